"""The login page: its horn, its words, and a setup link that has been used."""

import re

from playwright.sync_api import expect
from test_alarm_pages import click
from test_main_job import set_up_admin
from test_pages import LISTEN, faults
from visitor import LEVEL, PASSWORD, Visitor, set_user


def log_in(page, password=PASSWORD):
    page.locator("[name=name]").fill("boss")
    page.locator("[name=password]").fill(password)
    page.locator("form button.primary").click()


def expect_sound(page, count):
    page.wait_for_function("count => sounding === count", arg=count)


def test_the_horn_sounds_when_a_login_ends_but_not_after_a_logout(program, page):
    page.context.add_init_script(LISTEN)
    set_up_admin(page, program.run(LEVEL), "account")
    set_user(program, "boss", "admin")
    expect(page).to_have_title("(!) Log in · Farwatch")
    expect_sound(page, 1)
    assert faults(page) == []
    click(page, "button", "Silence")
    expect_sound(page, 0)

    # A panel that starts again has still lost its login, and a wrong password does not bring it back.
    page.reload()
    log_in(page, "a guess")
    expect(page.get_by_text("The name or password is wrong.")).to_be_visible()
    expect_sound(page, 1)

    other = page.context.new_page()
    other.goto(program.url)
    log_in(other)
    expect(page.get_by_role("navigation", name="Pages")).to_be_visible()
    expect_sound(page, 0)
    click(other, "button", "Log out")
    for tab in (other, page):
        expect(tab).to_have_title("Log in · Farwatch")
        expect(tab.locator(".horn")).to_have_count(0)
        expect_sound(tab, 0)


def test_a_used_link_leads_to_the_login_which_refuses_in_croatian_and_counts_down(program, page):
    link = program.run(LEVEL).link()
    set_user(program, "boss", "admin")
    page.goto(link)
    expect(page.get_by_role("heading")).to_have_text("Log in")
    with page.expect_navigation():
        click(page, "button", "Hrvatski")
    log_in(page, "a guess")
    expect(alert := page.get_by_role("alert")).to_have_text("Ime ili lozinka nisu točni.")

    for _ in range(5):
        Visitor(program.url).log_in("boss", "a guess")
    page.clock.install()
    log_in(page)
    expect(alert).to_contain_text(re.compile(r"\d+ s"))
    first = int(re.search(r"\d+", alert.inner_text())[0])
    page.clock.fast_forward(10_000)
    assert 0 < int(re.search(r"\d+", alert.inner_text())[0]) <= first - 10
    page.clock.fast_forward(60_000)
    expect(alert).to_have_count(0)
