"""Users and tokens, through the API."""

import pytest
import requests
from test_api import assert_problem

PASSWORD = "a long password"


@pytest.fixture
def api(program):
    program.token = program.new_token("admin")
    program.run("tags.level = { initial = 1, writable = true }")
    assert add(program, "boss", "admin").status_code == 201
    return program


def add(api, name, role, password=PASSWORD):
    return api.call("POST", "users", json={"name": name, "role": role, "password": password})


def log_in(api, name, password=PASSWORD):
    browser = requests.Session()
    browser.trust_env = False
    assert browser.post(f"{api.url}/api/v1/login", json={"name": name, "password": password}).ok
    return lambda method, path, **body: browser.request(method, f"{api.url}/api/v1/{path}", json=body or None)


def roles(api):
    return {user["name"]: user["role"] for user in api.get("users")["users"]}


def test_the_last_admin_stays_an_admin(api):
    for method, body in [
        ("DELETE", None),
        ("PATCH", {"role": "operator", "password": "another one"}),
        ("PUT", {"role": "viewer", "password": "another one"}),
    ]:
        refusal = api.call(method, "users/BOSS", json=body)
        assert_problem(refusal, 422)
        assert "only admin" in refusal.json()["detail"]
    assert log_in(api, "boss")("GET", "session").json()["role"] == "admin"
    add(api, "deputy", "admin")
    assert api.call("DELETE", "users/boss").status_code == 204
    assert roles(api) == {"deputy": "admin"}


def test_a_bad_account_is_refused_and_replaces_nobody(api):
    assert_problem(add(api, " Boss ", "viewer"), 409)
    for name, role, password in [
        ("", "viewer", PASSWORD),
        ("..", "viewer", PASSWORD),
        ("ana", "owner", PASSWORD),
        ("ana", "viewer", "short"),
    ]:
        assert_problem(add(api, name, role, password), 422)
    assert_problem(api.call("PATCH", "users/boss", json={}), 422)
    assert_problem(api.call("PATCH", "users/ana", json={"role": "admin"}), 404)
    assert_problem(api.call("DELETE", "tokens/nothing"), 404)
    assert roles(api) == {"boss": "admin"}


def test_a_new_role_holds_at_once_and_a_new_password_ends_other_sessions(api):
    add(api, "ana", "operator")
    desk, phone = log_in(api, "ana"), log_in(api, "ana")
    assert desk("PUT", "tags/level", value=2).ok
    assert api.call("PATCH", "users/ana", json={"role": "viewer"}).ok
    assert_problem(desk("PUT", "tags/level", value=3), 401)
    desk, phone = log_in(api, "ana"), log_in(api, "ana")
    assert_problem(desk("PUT", "tags/level", value=3), 403)
    assert api.call("PATCH", "users/ana", json={"role": "operator"}).ok
    assert desk("PUT", "tags/level", value=3).ok
    assert_problem(desk("PUT", "session/password", old="not this one", password="another one"), 422)
    assert phone("GET", "session").ok
    assert desk("PUT", "session/password", old=PASSWORD, password="another one").status_code == 204
    assert (desk("GET", "session").status_code, phone("GET", "session").status_code) == (200, 401)
    log_in(api, "ana", "another one")


def test_changes_are_audited_without_their_secrets(api):
    boss = log_in(api, "boss")
    boss("POST", "users", name="ana", role="viewer", password=PASSWORD)
    boss("PATCH", "users/ANA", role="operator")
    boss("PATCH", "users/ana", password=PASSWORD)
    boss("DELETE", "users/ana")
    boss("DELETE", "users/boss")
    secret = boss("POST", "tokens", name="logger", role="viewer").json()["token"]
    assert api.call("GET", "tags", secret).ok
    [token] = [token for token in api.get("tokens")["tokens"] if token["name"] == "logger"]
    boss("DELETE", f"tokens/{token['id']}")
    assert_problem(api.call("GET", "tags", secret), 401)

    entries = [entry for entry in reversed(api.get("audit")["entries"]) if entry["by"] == "boss"]
    assert [(entry["tag"], entry["old"], entry["new"], entry["outcome"]) for entry in entries] == [
        ("users.ana", None, "viewer", "done"),
        ("users.ana", "viewer", "operator", "done"),
        ("users.ana", "operator", "operator, new password", "done"),
        ("users.ana", "operator", "removed", "done"),
        ("users.boss", "admin", "removed", "refused"),
        ("tokens.logger", None, "viewer", "done"),
        ("tokens.logger", "viewer", "revoked", "done"),
    ]
    written = api.call("GET", "audit/export").text + api.log.read_text()
    assert "tokens.logger" in written and PASSWORD not in written and secret not in written
    assert [entry["tag"] for entry in api.get("audit", search="BOSS", outcome="refused")["entries"]] == [
        "users.boss"
    ]
