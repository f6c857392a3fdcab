"""What all pages share: the frame, the banner and horn, faceplates, and the pages for admins."""

import re

import pytest
from peers import wait_for
from playwright.sync_api import expect
from program import ROOT
from test_alarm_pages import click
from test_main_job import set_up_admin

AXE = ROOT / "web/node_modules/axe-core/axe.min.js"
PLANT = """
    plant = { name = "Hill", time_zone = "Asia/Tokyo" }
    tags.level = { initial = 50.5, writable = true, limits = [0, 100], unit = "cm", description = "Level" }
    alarms.full = { when = "level > 80", text = "Tank full", priority = "medium" }
    alarms.spilling = { when = "level > 90", text = "Tank spilling", priority = "critical" }
"""
# Counts the sounds that have been started and not stopped.
LISTEN = """
    window.sounding = 0;
    for (const [method, step] of [["start", 1], ["stop", -1]]) {
        const real = AudioBufferSourceNode.prototype[method];
        AudioBufferSourceNode.prototype[method] = function () { window.sounding += step; real.call(this); };
    }
"""


def walk(page):
    """Opens each page of the menu, and each of its tabs, and gives its address once it has loaded."""

    def addresses(links):
        return links.evaluate_all("links => links.map(link => link.hash)")

    waiting, seen = addresses(page.locator(".navigation a")), set()
    while waiting:
        seen.add(address := waiting.pop())
        page.evaluate("hash => location.hash = hash", address)
        expect(page.locator(f'[aria-current][href="{address}"]').first).to_be_attached()
        expect(page.locator(f'main nav.segments [aria-current]:not([href="{address}"])')).to_have_count(0)
        expect(page.locator("main h1")).to_be_attached()
        expect(page.locator("main").get_by_text("Loading…")).to_have_count(0)
        tabs = addresses(page.locator("main nav.segments a"))
        waiting += [tab for tab in tabs if tab not in seen and tab not in waiting]
        yield address


def faults(page):
    """What axe finds serious or critical in either theme."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE.read_text())
    found = []
    for theme, rules in [("light", {}), ("dark", {"runOnly": ["color-contrast"]})]:
        page.emulate_media(color_scheme=theme)
        expect(page.locator("html")).to_have_attribute("data-theme", theme)
        report = page.evaluate("rules => axe.run({ ...rules, resultTypes: ['violations'] })", rules)
        found += [
            (theme, rule["id"], node["html"], node["failureSummary"])
            for rule in report["violations"]
            for node in rule["nodes"]
            if node["impact"] in ("serious", "critical")
        ]
    return found


def assert_fits_a_phone(page):
    desk = page.viewport_size
    page.set_viewport_size({"width": 390, "height": 844})
    expect(page.locator(".as-tabs")).to_be_visible()
    try:
        page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
    finally:
        page.set_viewport_size(desk)
    expect(page.locator(".as-sidebar")).to_be_visible()


@pytest.mark.parametrize(
    ("plant", "pages"),
    [
        (
            "water-supply",
            "screens alarms control trend tags reports messages roster log simulation admin account",
        ),
        ("scrap-line", "recipes production delays"),
    ],
    ids=["water-supply", "scrap-line"],
)
def test_every_page_is_accessible_in_both_themes_and_fits_a_phone(program, page, plant, pages):
    page.goto(program.start("demo", plant).link())
    for name in pages.split():
        expect(page.locator(f'.navigation [href="#/{name}"]')).to_be_visible()
    checked, found = set(), {}
    for address in walk(page):
        if (name := address.split("/")[1]) in pages.split():
            checked.add(name)
            found[address] = faults(page)
            assert_fits_a_phone(page)
    assert {address: faults for address, faults in found.items() if faults} == {}
    assert checked == set(pages.split())


def test_the_login_a_faceplate_and_a_confirmation_are_accessible(program, page):
    page.goto(program.run(PLANT).url)
    expect(page.get_by_role("button", name="Log in")).to_be_visible()
    assert faults(page) == []
    page.get_by_role("heading").evaluate("heading => heading.style.color = 'var(--grid)'")
    assert [fault[:2] for fault in faults(page)] == [("light", "color-contrast"), ("dark", "color-contrast")]
    set_up_admin(page, program, "tags")
    program.write("level", 95)
    page.locator('[data-tag="level"] .tag-name button').press("Enter")
    faceplate = page.get_by_role("dialog", name="Level")
    expect(faceplate).to_contain_text("Tank spilling")
    assert faults(page) == []
    assert_fits_a_phone(page)
    faceplate.get_by_role("button", name="Set level").press("Enter")
    expect(page.get_by_label("New value")).to_be_focused()
    assert faults(page) == []
    page.keyboard.press("Escape")
    expect(faceplate.get_by_role("button", name="Set level")).to_be_focused()
    page.keyboard.press("Escape")
    expect(faceplate).to_be_hidden()
    expect(page.locator('[data-tag="level"] .tag-name button')).to_be_focused()


@pytest.mark.parametrize("language", ["en", "hr"])
def test_the_first_load_is_under_250_kb(program, page, language):
    page.add_init_script(f"""localStorage["farwatch.preferences"] = '{{"language": "{language}"}}'""")
    page.goto(program.start("demo").link())
    expect(page.locator('main [data-quality="good"]').first).to_be_visible()
    expect(page.locator("html")).to_have_attribute("lang", language)
    page.evaluate("document.fonts.ready.then(() => {})")
    sizes = page.evaluate(
        "performance.getEntries().filter(one => one.transferSize).map(one => [one.name, one.transferSize])"
    )
    assert any("ScreensPage" in name for name, _ in sizes)
    print("first load:", total := sum(size for _, size in sizes), "bytes")
    assert total < 250_000


def test_the_banner_shows_the_most_urgent_alarm_and_the_horn_is_silenced_until_the_next(program, page):
    page.add_init_script(LISTEN)
    set_up_admin(page, program.run(PLANT), "account")
    banner, horn = page.get_by_role("region", name="Most urgent alarm"), page.locator(".top > .horn")

    def expect_horn(state):
        expect(horn).to_have_attribute("data-horn", state)
        page.wait_for_function("count => sounding === count", arg=int(state == "sounding"))

    expect_horn("ready")
    program.write("level", 85)
    expect(banner).to_contain_text("Tank full")
    expect_horn("sounding")
    horn.click()
    expect_horn("silenced")
    assert program.alarms() == {"full": "unacknowledged"}

    program.write("level", 95)
    expect(banner).to_contain_text("Tank spilling")
    expect_horn("sounding")
    click(page, "button", "Acknowledge: Tank spilling")
    expect_horn("silenced")
    expect(banner).to_contain_text("Tank full")
    assert program.alarms() == {"spilling": "acknowledged", "full": "unacknowledged"}

    click(page, "button", "Change password")
    program.write("level", 85)
    program.write("level", 95)
    expect_horn("sounding")
    above = page.get_by_role("dialog").get_by_role("button", name="Silence")
    page.set_viewport_size({"width": 390, "height": 844})
    wait_for(lambda: above.bounding_box() == pytest.approx(horn.bounding_box(), abs=1))
    above.click()
    expect_horn("silenced")
    expect(page.get_by_label("Current password")).to_be_visible()


def test_the_horn_sounds_for_an_alarm_that_came_and_went(program, page):
    program.run(PLANT)
    for level, state in [(85, "unacknowledged"), (50, "returned")]:
        program.write("level", level)
        wait_for(lambda state=state: program.alarms() == {"full": state})
    set_up_admin(page, program, "account")
    horn = page.locator(".top > .horn")
    expect(horn).to_have_attribute("data-horn", "sounding")
    click(page, "button", "Acknowledge: Tank full")
    expect(horn).to_have_attribute("data-horn", "ready")


def test_preferences_are_kept_and_croatian_writes_a_decimal_comma(program, page):
    set_up_admin(page, program.run(PLANT), "account")
    click(page, "button", "Dark", "Classic", "Hrvatski")
    click(page, "link", "Varijable")
    for attribute, value in [("lang", "hr"), ("data-theme", "dark"), ("data-palette", "classic")]:
        expect(page.locator("html")).to_have_attribute(attribute, value)
    row = page.locator('[data-tag="level"]')
    expect(row.locator(".value")).to_have_text("50,5")
    row.locator(".tag-do button").click()
    page.get_by_role("dialog").get_by_role("textbox").fill("12,25")
    page.keyboard.press("Enter")
    expect(page.locator(".new-value")).to_have_text("12,25 cm")
    page.get_by_role("dialog").locator("button.primary").click()
    program.wait("level", value=12.25)


def test_an_admin_manages_users_and_tokens_and_finds_that_in_the_audit_trail(program, page):
    set_up_admin(page, program.run(PLANT), "admin")
    click(page, "button", "Remove boss", "Remove")
    expect(page.get_by_role("dialog")).to_contain_text("this is the only admin")
    click(page, "button", "Cancel", "Add user")
    for label, text in [
        ("Name", "<ana>/1"),
        ("Password", "her password"),
        ("Repeat password", "her password"),
    ]:
        page.get_by_label(label, exact=True).fill(text)
    click(page, "button", "Add user", "Change role of <ana>/1")
    page.get_by_role("radio", name="Operator").check()
    click(page, "button", "Save")
    expect(page.locator('[data-holder="<ana>/1"]')).to_contain_text("Operator")

    click(page, "link", "Tokens")
    click(page, "button", "Create token")
    page.get_by_label("Name", exact=True).fill("logger")
    click(page, "button", "Create token")
    secret = page.locator(".secret").inner_text()
    assert program.call("GET", "session", secret).json()["role"] == "viewer"
    click(page, "button", "Close", "Revoke logger", "Revoke")
    expect(page.locator('[data-holder="logger"]')).to_have_count(0)
    assert program.call("GET", "session", secret).status_code == 401

    click(page, "link", "Log")
    page.get_by_label("Search the audit trail").fill("<ana>")
    expect(page.locator("tbody tr")).to_contain_text(["viewer → operator", "viewer"])
    click(page, "button", "Log out")
    page.get_by_label("Name", exact=True).fill("<ana>/1")
    page.get_by_label("Password", exact=True).fill("her password")
    click(page, "button", "Log in")
    expect(page.get_by_role("link", name="Roster", exact=True)).to_be_visible()
    expect(page.get_by_role("link", name="Admin", exact=True)).to_have_count(0)


def test_the_page_reloads_the_plant_only_if_its_files_pass(program, page):
    set_up_admin(page, program.run(PLANT), "admin/files")
    program.plant.write_text(PLANT.replace("level > 80", "lvel > 80"))
    click(page, "button", "Reload plant files", "Check and apply")
    expect(page.get_by_role("group", name="Report of the check")).to_contain_text("plant.toml:4:")
    program.plant.write_text(PLANT.replace("Hill", "Valley"))
    click(page, "button", "Reload plant files", "Check and apply")
    expect(page.get_by_role("main")).to_contain_text("The files were applied")
    expect(page.locator(".plant")).to_have_text("Valley")


def test_a_reload_refreshes_the_page_without_a_scare_and_keeps_what_was_typed(program, page):
    set_up_admin(page, program.run(PLANT), "tags")
    click(page, "button", "Set level")
    page.get_by_label("New value").fill("150")
    page.evaluate("""new MutationObserver(() => window.wasLost ||= !!document.querySelector("#lost"))
        .observe(document.body, { subtree: true, childList: true, attributes: true })""")
    wider = PLANT.replace("[0, 100]", "[0, 200]").replace('"Level"', '"Depth"')
    program.plant.write_text(wider + 'tags.flow.initial = 7\nsequences.flush.steps = [{ name = "drain" }]')
    assert program.call("POST", "reload", program.new_token("admin")).status_code == 200
    expect(page.get_by_role("dialog")).to_contain_text("Depth")
    expect(page.locator('[data-tag="flow"]')).to_have_attribute("data-quality", "good")
    click(page, "button", "Continue", "Confirm write")
    program.wait("level", value=150)
    click(page, "button", "Close")
    expect(page.get_by_role("link", name="Control", exact=True)).to_be_visible()
    assert page.evaluate("wasLost") is False


def test_the_page_catches_up_after_a_sleep_without_a_network(program, page):
    set_up_admin(page, program.run(PLANT), "tags")
    row = page.locator('[data-tag="level"]')
    expect(row).to_have_attribute("data-quality", "good")
    page.context.set_offline(True)
    page.evaluate("const awake = Date.now; Date.now = () => awake() + 3_600_000; null")
    expect(page.locator("#lost")).to_be_visible()
    expect(row).to_have_attribute("data-quality", "unknown")
    expect(row.get_by_role("button", name="Set level")).to_be_disabled()
    program.write("level", 85)
    page.context.set_offline(False)
    expect(row.locator(".value")).to_have_text("85")
    expect(row).to_have_attribute("data-quality", "good")
    expect(page.get_by_role("region", name="Most urgent alarm")).to_contain_text("Tank full")


def test_the_tag_list_draws_and_streams_only_the_rows_in_view(program, page):
    streams = []
    page.on("request", lambda request: "/stream" in request.url and streams.append(request.url))
    tags = "\n".join(f"tags.t{n:04} = {{ initial = {n}, writable = true }}" for n in range(3000))
    set_up_admin(page, program.run(tags), "tags")
    expect(page.locator('[data-tag="t0000"]')).to_have_attribute("data-quality", "good")
    page.evaluate("scrollTo(0, 2000 * 52)")
    row = page.locator('[data-tag="t2005"]')
    expect(row).to_be_in_viewport()
    program.write("t2005", 7)
    expect(row.locator(".value")).to_have_text("7")
    drawn = page.locator("[data-tag]").evaluate_all("rows => rows.map(row => row.dataset.tag)")
    assert len(drawn) <= 60
    wait_for(lambda: page.evaluate("1") and re.findall(r"t\d{4}", streams[-1]) == drawn)
