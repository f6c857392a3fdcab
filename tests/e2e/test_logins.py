"""Throttling, the end of sessions, requests from other sites, and a lost password."""

import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from peers import wait_for
from playwright.sync_api import expect
from program import farwatch, station
from test_api import assert_problem
from test_screens import JOG, SCREEN, is_on
from visitor import LEVEL, PASSWORD, Visitor, set_user, values


def test_guesses_are_throttled_and_logged_and_the_owner_still_gets_in(program, page):
    set_user(program, "boss", "admin")
    program.run(LEVEL)

    def guess(number):
        forged = {"X-Forwarded-For": f"127.0.1.{number}"}
        return Visitor(program.url).log_in("Boss", f"guess {number}", headers=forged).status_code

    with ThreadPoolExecutor(20) as pool:
        statuses = list(pool.map(guess, range(20)))
    # Two passwords are checked at a time.
    assert statuses.count(401) in (5, 6) and set(statuses) == {401, 429}
    refusal = Visitor(program.url).log_in("boss")
    assert_problem(refusal, 429)
    assert 0 < int(refusal.headers["Retry-After"]) <= 60
    page.goto(program.url)
    page.get_by_label("Name").fill("boss")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    expect(page.get_by_text("Too many failed attempts. Try again in")).to_be_visible()
    wait_for(lambda: 'from 127.0.0.1 for "boss"; further attempts must wait' in program.log.read_text())

    owner, change = Visitor(program.url, "127.0.0.2"), {"old": "a guess", "password": PASSWORD}
    assert owner.log_in("boss").ok
    tries = [owner.call("PUT", "session/password", json=change).status_code for _ in range(6)]
    assert tries == [422] * 5 + [429]
    setup = {"key": "a guess", "name": "thief", "password": PASSWORD}
    assert [owner.post(f"{program.url}/setup", json=setup).status_code for _ in range(6)] == [403] * 5 + [429]


def test_a_session_ends_when_it_is_idle_and_when_it_is_old(program):
    set_user(program, "ana", "operator")
    program.run(LEVEL, "--session-idle", "3s", "--session-max", "6s")
    idle, watching, start = Visitor(program.url), Visitor(program.url), time.monotonic()
    # Sent by hand, as a client would drop the cookie by itself.
    for visitor in (watching, idle):
        visitor.headers["Cookie"] = visitor.log_in("ana").headers["Set-Cookie"].split(";")[0]
    stream = values(watching.call("GET", "stream?tags=level", stream=True))
    time.sleep(4.1)
    assert_problem(idle.call("GET", "tags"), 401)
    assert list(stream) == [1] and time.monotonic() - start > 6
    assert_problem(watching.call("GET", "tags"), 401)


def test_losing_a_login_ends_its_stream_and_lets_go_of_its_button(program, plc):
    program.run(station(plc.start(hr=[2000, 0, 0]), tags=JOG, more=SCREEN))
    admin, data = program.new_token("admin"), ("--data", program.data)
    # The hold goes by name, so this token keeps renewing it: only the end of the login can end it.
    namesake = farwatch("token", "create", "ana", "--role", "operator", *data).stdout.strip()
    for number, end_login in enumerate(
        [
            lambda: program.call("PATCH", "users/ana", admin, json={"role": "viewer"}),
            lambda: program.call("DELETE", "users/ana", admin),
            lambda: set_user(program, "ana", "viewer"),
            lambda: farwatch("user", "remove", "ana", *data),
        ]
    ):
        set_user(program, "ana", "operator")
        ana = Visitor(program.url)
        assert ana.log_in("ana").ok
        stream = values(ana.call("GET", "stream?tags=limit", stream=True))
        next(stream)
        hold = wait_for(lambda ana=ana: ana.call("POST", "holds", json={"tag": "a.jog"}).json().get("id"))

        def renew(hold=hold):
            return program.call("PUT", f"holds/{hold}", namesake).status_code

        wait_for(lambda: renew() == 204)
        assert is_on(plc)
        end_login()
        assert program.write("limit", 100 + number).ok
        wait_for(lambda: renew() == 409)
        wait_for(lambda: not is_on(plc))
        assert list(stream) == []
        assert_problem(ana.call("GET", "session"), 401)


def test_a_page_of_another_site_or_name_can_do_nothing(program):
    set_user(program, "ana", "operator")
    ana = Visitor(program.run(LEVEL, "--host-name", "Pumps.example.com").url)
    cookie = ana.log_in("ana").headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Strict"} <= set(cookie) and "Secure" not in cookie
    for headers in [
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site", "Origin": program.url},
    ]:
        assert_problem(ana.write("level", 5, **headers), 403)
        assert_problem(ana.log_in("ana", headers=headers), 403)
    assert ana.write("level", 2, Origin=program.url).ok
    asking = ana.call("OPTIONS", "tags/level", headers={"Origin": "http://127.0.0.1:1"})
    assert not [name for name in asking.headers if name.lower().startswith("access-control")]
    for host, status in [
        ("pumps.EXAMPLE.com:80", 200),
        ("localhost", 200),
        ("[::1]:1", 200),
        ("a.example", 421),
    ]:
        assert ana.get(program.url, headers={"Host": host}).status_code == status


def test_stations_behind_two_ports_of_one_host_do_not_share_a_cookie(program):
    set_user(program, "ana", "operator")
    ana, names = Visitor(program.run(LEVEL).url), set()
    for headers in [
        {},
        {"Host": "localhost"},
        {"Host": "localhost:8001"},
        {"Host": "[::1]:8002"},
        {"X-Forwarded-Host": "localhost:8003"},
    ]:
        cookie = ana.log_in("ana", headers=headers).headers["Set-Cookie"].split(";")[0]
        assert ana.call("GET", "session", headers=headers | {"Cookie": cookie}).ok
        names.add(cookie.split("=")[0])
    assert len(names) == 5


def test_the_policy_lets_no_injected_script_or_style_work(program, browser):
    with browser.new_context() as context:
        page, said = context.new_page(), []
        page.on("console", lambda line: said.append(line.text))
        policy = page.goto(program.run(LEVEL).url).headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        markup = '<img src="data:," onerror="window.ran = true"><p id="x" style="width: 7px">'
        page.evaluate("markup => document.body.insertAdjacentHTML('beforeend', markup)", markup)
        # Every other test of the page listens for these words.
        wait_for(lambda: page.title() and sum("Content Security Policy" in line for line in said) >= 2)
        assert page.evaluate("[window.ran, x.clientWidth == 7]") == [None, False]


def test_a_lost_password_is_reset_while_it_runs(program):
    set_user(program, "boss", "admin")
    thief = Visitor(program.run(LEVEL).url)
    assert thief.log_in("boss").ok
    for name, data, complaint in [
        ("bos", program.data, "no user bos"),
        ("boss", "nowhere", "no data folder"),
    ]:
        assert complaint in farwatch("user", "set", name, "--data", data, input="a new password").stderr
    farwatch("user", "set", "boss", "--data", program.data, input="a new password", check=True)
    assert_problem(thief.call("GET", "session"), 401)
    assert_problem(thief.log_in("boss"), 401)
    assert thief.log_in("boss", "a new password").json()["role"] == "admin"


@pytest.mark.parametrize("is_journal", [True, False])
def test_the_setup_link_stays_out_of_the_journal(program, is_journal):
    program.log.touch()
    program.data = program.data.rename(program.data.with_name("Ana's data"))
    stream = (program.log if is_journal else program.data).stat()
    said = program.run(LEVEL, JOURNAL_STREAM=f"{stream.st_dev}:{stream.st_ino}").log.read_text()
    hint = re.search("Make one with: sudo (.*)", said)
    assert ("key=" in said, bool(hint)) == (not is_journal, is_journal)
    if hint:
        subprocess.run(hint[1], shell=True, cwd="/", input=PASSWORD, text=True, check=True)
        assert Visitor(program.url).log_in("admin").json()["role"] == "admin"
