"""Logins, roles, errors and the OpenAPI document."""

import re
from urllib.parse import urlsplit

import jsonschema
import openapi_spec_validator
import pytest
from program import farwatch
from visitor import events

PLANT = """
[tags]
level = { initial = 1, writable = true, limits = [0, 1000], unit = "cm" }
note = { initial = "", writable = true }
double = { formula = "level * 2" }
on = { initial = false, writable = true }
[sequences.q]
steps = { permissives.wet = "level > 0", outputs.on = true }
[alarms.any]
when = "level > 0"
[devices.plc]
link = { protocol = "s7", host = "127.0.0.1" }
tags.idle.address = "M0.0"
[rings.made]
device = "plc"
at = "DB1"
slots = 2
fields.id.type = "INT"
[buffers.out]
device = "plc"
at = "DB2"
fields.id.type = "INT"
[recipes]
buffer = "out"
initial = [{ id = 1, name = "One" }]
[delays]
when = "level > 1"
[mail.office]
host = "127.0.0.1:25"
from = "site@example.com"
[people.boss]
email = "boss@example.com"
[reports.level]
columns = "level"
mail_to = "boss"
"""


@pytest.fixture
def api(program):
    return program.run(PLANT, "--simulate")


def assert_problem(response, status):
    assert (response.status_code, response.headers["Content-Type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status and response.json()["detail"]


def test_every_route_needs_a_login_and_answers_as_documented(api):
    document = api.get("openapi.json")
    openapi_spec_validator.validate(document)
    assert api.write("level", 2).status_code == 200
    admin = api.new_token("admin")
    routes = {path: methods for path, methods in document["paths"].items() if path.startswith("/api/v1/")}
    for path, methods in (routes | {"/api/v1/nothing": {"delete": {}}}).items():
        path = path.replace("alarms/{name}", "alarms/farwatch.undelivered")
        path = re.sub(r"records/{\w+}", "records/made", path).replace("{id}", "1")
        path = path.replace("links/{name}", "links/plc").replace("screens/{name}", "screens/overview")
        path = path.replace("{name}", "level").removeprefix("/api/v1/")
        for method, operation in methods.items():
            if path != "login":
                assert_problem(api.call(method, path, token="wrong"), 401)
                assert_problem(api.http.request(method, f"{api.url}/api/v1/{path}"), 401)
            if method == "get" and not path.endswith(("stream", "/export")):
                schema = operation["responses"]["200"]["content"]["application/json"]["schema"]
                answer = api.call("GET", path, token=admin).json()
                jsonschema.validate(answer, schema | {"components": document["components"]})


def test_roles_and_bad_requests(api):
    viewer = api.new_token("viewer")
    assert api.call("GET", "tags/level", token=viewer).status_code == 200
    assert_problem(api.write("level", 2, token=viewer), 403)
    assert_problem(api.call("POST", "alarms/any/ack", token=viewer), 403)
    assert_problem(api.call("GET", "messages", token=viewer), 403)
    assert_problem(api.call("PUT", "users/x", json={"role": "admin", "password": "12345678"}), 403)
    for name, value in [("level", 1001), ("level", "5"), ("level", True), ("level", None), ("double", 1)]:
        assert_problem(api.write(name, value), 422)
    assert_problem(api.call("PUT", "tags/level", data="{value: 5"), 422)
    assert_problem(api.call("PUT", "tags/level", data="[5]"), 422)
    assert_problem(api.write("note", "x" * 65_536), 413)
    assert_problem(api.write("nothing", 1), 404)
    assert_problem(api.call("POST", "alarms/nothing/ack"), 404)
    assert_problem(api.call("POST", "tags"), 405)
    assert_problem(api.call("GET", "history/level?from=yesterday"), 422)
    assert_problem(api.call("GET", "history/level?points=-1"), 400)
    assert api.history("level") == [(1, "good")]
    assert [entry["outcome"] for entry in api.get("audit")["entries"]] == ["refused"] * 5


def test_the_setup_link_works_once_and_sessions_end(api):
    key = urlsplit(api.link()).fragment.partition("key=")[2]
    admin = {"name": "boss", "password": "a long password"}
    tags = f"{api.url}/api/v1/tags"
    assert_problem(api.http.post(f"{api.url}/setup", json=admin | {"key": key[::-1]}), 403)
    assert_problem(api.http.post(f"{api.url}/setup", json=admin | {"key": key, "password": "short"}), 422)
    assert api.http.post(f"{api.url}/setup", json=admin | {"key": key}).json()["role"] == "admin"
    assert_problem(api.http.post(f"{api.url}/setup", json=admin | {"key": key}), 403)
    assert_problem(api.http.get(f"{api.url}/enter?key={key}"), 403)
    assert_problem(
        api.http.put(f"{tags}/level", json={"value": 5}, headers={"Origin": "http://127.0.0.1:1"}), 403
    )
    api.stop()
    assert "key=" not in api.run().link()
    assert api.http.get(tags).status_code == 200

    farwatch("user", "set", "boss", "--role", "admin", "--data", api.data, input="another one\n", check=True)
    assert_problem(api.http.get(tags), 401)
    assert_problem(api.http.post(f"{api.url}/api/v1/login", json=admin), 401)
    assert api.http.post(f"{api.url}/api/v1/login", json=admin | {"password": "another one"}).ok
    assert api.http.post(f"{api.url}/api/v1/logout").status_code == 204
    assert_problem(api.http.get(tags), 401)


def test_the_stream_gives_changes_until_the_token_is_revoked(api):
    stream = events(api.call("GET", "stream?tags=level,note", stream=True))
    changes = ({tag["name"]: tag["value"] for tag in event["tags"]} for event in stream if "tags" in event)
    assert next(changes) == {"level": 1, "note": ""}
    api.write("note", "two\n\ndata: lines")
    assert next(changes) == {"note": "two\n\ndata: lines"}
    farwatch("token", "revoke", "an operator", "--data", api.data, check=True)
    assert list(changes) == []


def test_a_large_stream_comes_in_parts_holds_up_no_alarm_and_misses_no_change(program):
    program.run("[tags]\n" + "\n".join(f"t{n} = {{ initial = 0, writable = true }}" for n in range(2500)))
    stream = events(program.call("GET", "stream?prefix=t", stream=True))
    changes = ({tag["name"]: tag["value"] for tag in event["tags"]} for event in stream if "tags" in event)
    assert len(next(changes)) == 1000 and "alarms" in next(stream)
    assert [len(next(changes)) for _ in range(2)] == [1000, 500]
    for name in ["t2499", "t0", "t1000"]:
        program.write(name, 7)
        assert next(change for change in changes if name in change)[name] == 7


def test_a_write_that_comes_twice_under_one_key_is_done_once(api):
    for _ in range(2):
        assert api.write("level", 5, headers={"Idempotency-Key": "k"}).status_code == 200
    assert len(api.get("audit")["entries"]) == 1


def test_history_is_thinned_with_its_peaks(api):
    for value in [500 + n % 7 for n in range(30)] + [999, 0] + [500 + n % 5 for n in range(30)]:
        api.write("level", value)
    whole = "from=2000-01-01T01:00:00+01:00&to=2100-01-01T00:00:00Z"
    values = [sample["value"] for sample in api.get(f"history/level?{whole}&points=12")["samples"]]
    assert len(values) <= 12 and {0, 999} <= set(values)
