"""Process screens: quality, momentary buttons, drawings, the generated overview and the editor."""

import re

from peers import wait_for
from playwright.sync_api import expect
from program import station
from test_main_job import set_up_admin
from test_pages import faults
from test_plants_in_browser import changed_lines, drag, save, symbol
from test_trends import enter

JOG = 'jog = { address = "hr:2.0", writable = true }'
SCREEN = """
# The yard.
[screens.main.symbols]
tank = { symbol = "tank", at = [0, 0], tag = "a.level", range = [0, 400] }  # by the gate
jog = { symbol = "button", at = [10, 4], label = "Jog", tag = "a.jog", momentary = true }
"""
DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 90 60" onload="window.ran = true">
  <script>window.ran = true</script>
  <rect id="motor" width="30" height="30" onclick="window.ran = true"/>
  <text id="level" y="50" font-size="8">?</text>
</svg>"""


def open_station(program, page, plc, screen=SCREEN):
    program.run(station(plc.start(hr=[2000, 0, 0]), tags=JOG, more=screen))
    set_up_admin(page, program)


def is_on(plc):
    return plc.get("hr:2") == [1]


def test_a_value_that_cannot_be_trusted_does_not_look_good(program, page, plc):
    streams = []
    page.on("request", lambda request: "/stream" in request.url and streams.append(request.url))
    open_station(program, page, plc)
    tank = symbol(page, "tank")
    expect(tank).to_contain_text("200 cm")
    assert streams[-1].endswith("?tags=a.jog,a.level")
    plc.stop()
    expect(tank).to_contain_text(re.compile("200 cm.*Stale"))
    expect(tank).to_contain_text(re.compile("— cm.*Bad"))
    expect(tank.locator(".contents")).to_have_count(0)
    program.kill()
    expect(tank).to_contain_text("Not live")
    expect(page.locator(".screen.lost")).to_be_visible()
    expect(symbol(page, "jog")).to_be_disabled()


def test_a_link_does_not_read_online_while_its_device_is_silent(program, page, plc):
    screen = f'{SCREEN}link = {{ symbol = "link", at = [10, 0], device = "a" }}'
    program.run(station(plc.start(hr=[2000, 0, 0]), tags=JOG, more=screen).replace('"6s"', '"5min"'))
    set_up_admin(page, program)
    link = symbol(page, "link")
    expect(link).to_contain_text("Online")
    plc.stop()
    expect(link).to_contain_text("No answer")
    expect(link).to_have_attribute("data-quality", "stale")
    plc.start(hr=[2000, 0, 0])
    expect(link).to_contain_text("Online")


def test_a_momentary_button_lets_go_however_the_press_ends(program, page, plc):
    open_station(program, page, plc)
    jog = symbol(page, "jog")
    jog.click()
    expect(jog).to_contain_text("Hold to run")
    assert not [entry for entry in program.get("audit")["entries"] if entry["tag"] == "a.jog"]

    def press(down=page.mouse.down):
        expect(jog).to_have_attribute("data-stage", "idle")
        jog.evaluate("button => button.click()")
        jog.hover()
        down()
        expect(jog).to_have_attribute("data-stage", "on")
        assert is_on(plc)

    def assert_off():
        # The page's routes are served only while Playwright is being called.
        wait_for(lambda: (page.is_closed() or page.evaluate("true")) and not is_on(plc))

    press()
    page.mouse.up()
    assert_off()

    press(lambda: page.keyboard.down("Space"))
    page.keyboard.up("Space")
    assert_off()

    touch, box = page.context.new_cdp_session(page), jog.bounding_box()

    def finger(kind, *heights):
        points = [{"x": box["x"] + 20, "y": box["y"] + height} for height in heights]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    press(lambda: finger("touchStart", 10))
    finger("touchMove", 120)
    assert_off()
    finger("touchEnd")

    press()
    page.route("**/holds/*", lambda route: route.abort())
    expect(page.locator(".screen-problem")).to_contain_text("not confirmed to be off")
    assert_off()
    page.mouse.up()
    page.unroute("**/holds/*")

    press()
    page.close()
    assert_off()


def test_a_hold_ends_across_a_reload_an_outage_and_a_crash(program, plc):
    program.run(station(plc.start(hr=[2000, 0, 0]), tags=JOG, more=SCREEN))

    def begin():
        made = wait_for(lambda: program.call("POST", "holds", json={"tag": "a.jog"}).json().get("id"))
        return f"holds/{made}"

    def switch_on():
        hold = begin()
        wait_for(lambda: program.call("PUT", hold).status_code == 204)
        assert is_on(plc)

    assert program.call("POST", "holds", json={"tag": "a.speed"}).status_code == 422
    # A press that arrives after its release moves nothing.
    hold = begin()
    assert program.call("POST", "holds", json={"tag": "a.jog"}).status_code == 409
    assert [program.call(method, hold).status_code for method in ("DELETE", "PUT")] == [204, 409]
    assert not is_on(plc)

    admin, text = program.new_token("admin"), program.plant.read_text()
    switch_on()
    program.plant.write_text(text.replace(JOG, f'first = {{ address = "hr:3" }}\n{JOG}'))
    assert program.call("POST", "reload", token=admin).ok
    wait_for(lambda: not is_on(plc))

    switch_on()
    plc.stop()
    wait_for(lambda: "a.jog may still be on" in program.log.read_text())
    plc.start(hr=[2000, 0, 1])
    wait_for(lambda: not is_on(plc))

    switch_on()
    program.kill()
    plc.set("hr:2", [1])
    program.run()
    wait_for(lambda: not is_on(plc))


def test_a_drawing_shows_tags_and_runs_nothing(program, page, plc):
    program.plant.with_name("site.svg").write_text(DRAWING)
    bound = 'file = "site.svg", bind = { motor = "a.jog", level = "a.level" }'
    open_station(program, page, plc, f'{SCREEN}site = {{ symbol = "drawing", at = [18, 0], {bound} }}')
    motor = page.locator('[data-bound="a.jog"]')
    expect(page.locator('[data-bound="a.level"]')).to_have_text("200 cm")
    expect(motor).to_have_attribute("data-look", "off")
    plc.set("hr:2", [1])
    expect(motor).to_have_attribute("data-look", "on")
    motor.click()
    expect(page.locator('[data-faceplate="a.jog"]')).to_be_visible()
    assert page.evaluate("window.ran") is None
    assert "window.ran" not in program.call("GET", "screens/main").text


def test_the_overview_is_edited_and_saved_as_the_first_screen(program, page, plc):
    open_station(program, page, plc, "")
    before = program.plant.read_text()
    expect(symbol(page, "a_level")).to_contain_text("200 cm")
    page.get_by_role("button", name="Edit", exact=True).click()
    page.get_by_role("button", name="Tank", exact=True).click()
    page.keyboard.press("Shift+ArrowRight")
    page.get_by_label("Tag", exact=True).fill("a.levl")
    expect(page.locator(".check-findings")).to_contain_text(re.compile("tank:.*a.level"))
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".save-failure")).to_contain_text("a.levl")
    assert program.plant.read_text() == before
    assert faults(page) == []

    page.get_by_label("Tag", exact=True).fill("a.level")
    page.get_by_label("Range: From").fill("0")
    page.get_by_label("Range: To").fill("400,5")
    page.get_by_role("button", name="Pipe to…").click()
    page.locator('[data-handle="a_level"]').click()
    page.locator('[data-handle="margin"]').click()
    page.keyboard.press("Delete")
    page.locator('[data-handle="a_level"]').click()
    page.keyboard.press("Delete")
    expect(page.locator("[data-pipe]")).to_have_count(0)
    for key in ["Control+z", "Control+z", "Control+y"]:
        page.keyboard.press(key)
    save(page)

    expect(symbol(page, "tank")).to_contain_text("200 cm")
    after = program.plant.read_text()
    assert after.startswith(before)
    assert 'size = [7, 7], tag = "a.level", range = [0, 400.5] }' in after
    assert 'to_a_level = { from = "tank", to = "a_level" }' in after
    assert "margin = {" not in after.removeprefix(before)


def test_a_mistyped_number_blocks_saving_and_leaves_no_trace(program, page, plc):
    open_station(program, page, plc)
    before = program.plant.read_text()
    page.get_by_role("button", name="Edit", exact=True).click()
    drag(page, "jog", 0, 1)
    button = page.get_by_role("button", name="Save", exact=True)
    for label, keys in [("Range: To", "1,500"), ("Across", "250"), ("Range: To", ["4", "Backspace"])]:
        page.locator('[data-handle="tank"]').click()
        page.get_by_label(label, exact=True).select_text()
        for key in keys:
            page.keyboard.press(key)
        expect(page.locator(".mistake")).to_be_visible()
        expect(button).to_be_disabled()
        page.keyboard.press("Control+s")
        page.get_by_role("button", name="Done", exact=True).click()
        expect(button).to_be_enabled()
    save(page)
    assert program.plant.read_text() == before.replace("[10, 4]", "[10, 5]")

    page.get_by_role("button", name="Edit", exact=True).click()
    page.locator('[data-handle="tank"]').click()
    for end in ("From", "To"):
        page.get_by_label(f"Range: {end}").clear()
    expect(page.locator(".mistake")).to_have_count(0)
    expect(page.locator(".check-findings")).to_contain_text("a.level has no range")


def test_no_edit_is_lost_to_a_conflict(program, page, plc):
    open_station(program, page, plc)
    before = program.plant.read_text()
    page.get_by_role("button", name="Edit", exact=True).click()
    drag(page, "tank", 2, 1)
    page.get_by_role("link", name="Alarms", exact=True).click()
    expect(page.locator(".screen-editor")).to_have_count(0)
    page.go_back()

    # By touch: a tap selects, and then it can be dragged.
    jog, touch = page.locator('[data-handle="jog"]'), page.context.new_cdp_session(page)
    jog.click()
    box = jog.bounding_box()
    for kind, down in [("touchStart", [0.5]), ("touchMove", [1.5]), ("touchEnd", [])]:
        points = [{"x": box["x"] + 20, "y": box["y"] + part * box["height"]} for part in down]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(page.get_by_label("Down", exact=True)).to_have_value("6")

    screen = program.get("screens/main")
    screen["layout"]["symbols"][1]["label"] = "Inch"
    change = {"revision": screen["revision"], "layout": screen["layout"]}
    assert program.call("PUT", "screens/main", json=change).status_code == 403
    assert program.call("PUT", "screens/main", json=change, token=program.new_token("admin")).ok
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("button", name="Put my changes on their version").click()
    expect(page.locator(".save-failure")).to_have_count(0)

    program.plant.write_text(program.plant.read_text().replace("[0, 400]", "[0, 500]"))
    page.get_by_role("button", name="Save", exact=True).click()
    page.get_by_role("button", name="Reload the plant's files").click()
    expect(page.locator(".save-failure")).to_have_count(0)
    save(page)
    assert [line for line in changed_lines(before, program.plant.read_text()) if line[0] == "+"] == [
        '+ tank = { symbol = "tank", at = [2, 1], tag = "a.level", range = [0, 500] }  # by the gate',
        '+ jog = { symbol = "button", at = [10, 6], label = "Inch", tag = "a.jog", momentary = true }',
    ]


def test_a_screen_whose_name_is_a_number_keeps_its_place_and_its_link(program, page):
    enter(page, program.run('screens.main.title = "Yard"\nscreens.2.title = "Line 2"'), "screens")
    tabs = page.get_by_role("navigation", name="Screens").get_by_role("link")
    expect(tabs).to_have_text(["Yard", "Line 2"])
    tabs.last.click()
    expect(page.locator('[data-screen="2"]')).to_be_visible()


def test_a_screen_is_added_and_deleted(program, page, plc):
    open_station(program, page, plc)
    before = program.plant.read_text()
    page.get_by_role("button", name="New screen").click()
    page.get_by_label("Title of the screen").fill("Dvorište <b>2</b>")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Frame", exact=True).click()
    save(page)
    expect(page.get_by_role("link", name="Dvorište <b>2</b>")).to_have_attribute("aria-current", "page")
    page.get_by_role("button", name="Edit", exact=True).click()
    page.get_by_role("button", name="Delete this screen").click()
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(symbol(page, "tank")).to_be_visible()
    assert program.plant.read_text().rstrip() == before.rstrip()
