"""The horn of a page that can hear of no alarms."""

import re

from playwright.sync_api import expect
from test_alarm_pages import click
from test_login_page import expect_sound, log_in
from test_main_job import set_up_admin
from test_pages import LISTEN, PLANT
from visitor import LEVEL, set_user

# The worker ticks ten times as fast, and the tab is not in view.
HIDDEN = """
    const post = Worker.prototype.postMessage;
    Worker.prototype.postMessage = function (period) { post.call(this, period / 10); };
    Object.defineProperty(document, "hidden", { value: true });
"""


def open_tab(page, program):
    tab = page.context.new_page()
    tab.goto(f"{program.url}/#/account")
    click(tab, "button", "Light")
    expect(tab.locator(".clock:not(.stopped)")).to_be_visible()
    return tab


def test_one_tap_silences_an_ended_login_in_every_tab_and_no_silenced_alarm_comes_back(program, page):
    page.context.add_init_script(LISTEN)
    set_up_admin(page, program.run(PLANT), "account")
    program.write("level", 85)
    click(page, "button", "Silence")
    prompt, late = open_tab(page, program), open_tab(page, program)
    late.route("**/api/v1/**", lambda route: route.abort())
    set_user(program, "boss", "admin")
    for tab in (page, prompt):
        expect_sound(tab, 1)
    click(page, "button", "Silence")
    late.unroute_all()
    for tab in (page, prompt, late):
        expect(tab.locator(".account-call .horn")).to_have_attribute("data-horn", "silenced")
        expect_sound(tab, 0)

    log_in(page)
    expect(page.locator(".top > .horn")).to_have_attribute("data-horn", "silenced")


def test_a_page_that_starts_without_the_server_sounds_if_it_was_logged_in(program, page):
    page.add_init_script(LISTEN)
    set_up_admin(page, program.run(LEVEL), "account")
    page.clock.install()
    page.route("**/api/v1/session", lambda route: route.abort())
    page.reload()
    page.locator("#lost").click()
    page.clock.fast_forward(10_000)
    expect_sound(page, 1)
    expect(page).to_have_title("(!) Connection to the server lost · Farwatch")
    page.unroute_all()
    page.clock.fast_forward(2_000)
    expect(page.locator(".top > .horn")).to_have_attribute("data-horn", "ready")
    expect_sound(page, 0)

    click(page, "button", "Log out")
    expect(page).to_have_title("Log in · Farwatch")
    page.route("**/api/v1/session", lambda route: route.abort())
    page.reload()
    expect(page.locator("#lost")).to_be_visible()
    expect(page.locator(".horn")).to_have_count(0)


def test_a_hidden_tab_sounds_for_an_alarm_and_for_a_lost_server(program, page):
    page.add_init_script(LISTEN + HIDDEN)
    set_up_admin(page, program.run(PLANT), "account")
    program.write("level", 85)
    expect(page).to_have_title(re.compile(r"^\(1\) "))
    click(page, "button", "Silence")
    program.kill()
    expect(page).to_have_title(re.compile(r"^\(!\) "))
    expect_sound(page, 1)


def test_a_lost_server_sounds_although_the_ticker_could_not_be_fetched(program, page):
    page.add_init_script(LISTEN)
    page.clock.install()
    page.context.route("**/ticker-*.js", lambda route: route.abort())
    with page.context.expect_event("requestfailed", lambda request: "/ticker-" in request.url):
        set_up_admin(page, program.run(LEVEL), "account")
    program.kill()
    expect(page.locator("#lost")).to_be_visible()
    page.clock.run_for(12_000)
    expect_sound(page, 1)
