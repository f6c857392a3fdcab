"""Each reference plant, driven from its process screen as an operator and an admin would."""

import difflib
import re
import shutil

from peers import wait_for
from playwright.sync_api import expect
from program import ROOT
from test_main_job import set_up_admin
from test_pages import faults


def open_plant(program, page, name, speed, **signals):
    """Runs a copy of the plant with these simulated signals held, and gives the file of its screen."""
    folder = program.plant.parent / name
    shutil.copytree(ROOT / "plants" / name, folder)
    program.start("run", folder, "--simulate", "--data", program.data)
    simulate(program, **signals)
    assert program.call("PUT", "simulation/speed", json={"speed": speed}).ok
    page.set_viewport_size({"width": 1440, "height": 900})
    set_up_admin(page, program)
    expect(page.locator(".screen .face").first).to_be_visible()
    return folder / "screens.toml"


def simulate(program, **signals):
    for name, value in signals.items():
        assert program.call("PUT", f"simulation/signals/{name}", json={"value": value}).ok


def symbol(page, name):
    return page.locator(f'[data-symbol="{name}"] > *')


def faceplate(page, name):
    symbol(page, name).click()
    return page.locator(".faceplate")


def confirm(page, outcome="Done"):
    dialog = page.locator("dialog.dialog")
    dialog.get_by_role("button", name=re.compile("^Confirm")).click()
    expect(dialog).to_contain_text(outcome)
    dialog.get_by_role("button", name="Close").click()


def command(page, within, name, outcome="Done"):
    within.get_by_role("button", name=name, exact=True).click()
    confirm(page, outcome)


def set_point(page, name, text, outcome="Stored"):
    symbol(page, name).click()
    page.locator("dialog.dialog").get_by_role("textbox").fill(text)
    page.keyboard.press("Enter")
    confirm(page, outcome)


def drag(page, name, across, down):
    """Moves a symbol by this many cells, with the mouse."""
    cell = page.locator(".screen-sheet").evaluate(
        "sheet => parseFloat(sheet.style.getPropertyValue('--cell'))"
    )
    handle = page.locator(f'[data-handle="{name}"]')
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(
        box["x"] + box["width"] / 2 + across * cell, box["y"] + box["height"] / 2 + down * cell, steps=2
    )
    page.mouse.up()


def save(page):
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("The screen is saved.")).to_be_visible()


def changed_lines(before, after):
    return [line for line in difflib.ndiff(before.splitlines(), after.splitlines()) if line[0] in "+-"]


def assert_moves_and_saves(page, file, name):
    before = file.read_text()
    [line] = [line for line in before.splitlines() if line.startswith(f"{name} = {{ symbol")]
    across, down = map(int, re.findall(r"\d+", line.split("at = ")[1])[:2])
    page.get_by_role("button", name="Edit", exact=True).click()
    drag(page, name, 1, -1)
    save(page)
    moved = line.replace(f"at = [{across}, {down}]", f"at = [{across + 1}, {down - 1}]")
    assert changed_lines(before, file.read_text()) == [f"- {line}", f"+ {moved}"]
    expect(page.locator(f'[data-symbol="{name}"]')).to_have_attribute(
        "style", re.compile(rf"left: calc\({across + 1} ")
    )


def assert_a_viewer_changes_nothing(program, page, file, setpoint, tag):
    """Logs in as a viewer, who finds nothing to write with, and is refused by the API too."""
    screen = program.get(f"screens/{program.get('screens')['screens'][0]['name']}")
    before, value = file.read_text(), program.tag(tag)["value"]
    account = {"name": "guest", "password": "only looking, thanks"}
    assert page.request.put(
        f"{program.url}/api/v1/users/guest", data={"role": "viewer", "password": account["password"]}
    ).ok
    assert page.request.post(f"{program.url}/api/v1/login", data=account).ok
    page.reload()
    expect(symbol(page, setpoint)).to_have_attribute("data-quality", "good")
    expect(page.get_by_role("button", name=re.compile("^(Edit|New screen)$"))).to_have_count(0)
    expect(page.locator("button.push:enabled")).to_have_count(0)
    plate = faceplate(page, setpoint)
    expect(plate.get_by_role("button", disabled=True).first).to_be_visible()
    # A sequence's row of steps only scrolls.
    expect(plate.locator(".faceplate-body button:enabled:not([data-active])")).to_have_count(0)

    path, change = f"screens/{screen['name']}", {"revision": screen["revision"], "layout": {}}
    for method, route, body in [
        ("PUT", f"tags/{tag}", {"value": value}),
        ("PUT", path, change),
        ("POST", f"{path}/check", change),
        ("DELETE", f"{path}?revision={screen['revision']}", None),
        ("POST", "holds", {"tag": tag}),
    ]:
        assert page.request.fetch(f"{program.url}/api/v1/{route}", method=method, data=body).status == 403, (
            route
        )
    assert file.read_text() == before


def test_water_supply(program, page):
    file = open_plant(program, page, "water-supply", 60, mishaps=False, demand_a=0, relay_flow=0)
    simulate(program, **{"tower_a.level": 450})
    expect(symbol(page, "tower_a")).to_contain_text("450 cm")
    expect(symbol(page, "p2")).to_contain_text("Stopped")
    for site in ("well", "booster", "tower_a", "relay", "tower_b"):
        for name, words in [("link", "Online"), ("mains", "Present"), ("door", "Shut")]:
            expect(symbol(page, f"{site}_{name}")).to_contain_text(words)
    for pump in ("well", "p1", "p2", "relay_p1", "relay_p2"):
        expect(symbol(page, f"{pump}_hours")).to_contain_text(re.compile(r"\d h"))
    for tags in ("booster.level, tower_a.level, tower_b.level", "well.flow, booster.flow"):
        expect(page.get_by_role("img", name=f"Chart of {tags}")).to_be_visible()
    command(page, faceplate(page, "p2"), "On")
    expect(symbol(page, "p2")).to_contain_text(re.compile("Running.*HAND"))
    expect(page.locator('[data-pipe="from_p2"]')).to_have_attribute("data-flow", "flowing")
    page.keyboard.press("Escape")

    set_point(page, "lead_start", "340,5")
    set_point(page, "lead_start", "530", outcome="must stay below lead_stop")
    assert program.tag("lead_start")["value"] == 340.5
    assert_moves_and_saves(page, file, "p1")
    expect(symbol(page, "p2")).to_have_attribute("data-look", "on")

    page.set_viewport_size({"width": 390, "height": 844})
    expect(page.locator(".screen-panels h2")).to_have_count(7)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert symbol(page, "p2").bounding_box()["width"] >= 70

    assert_a_viewer_changes_nothing(program, page, file, "lead_start", "lead_start")
    page.keyboard.press("Escape")
    expect(faceplate(page, "p2").get_by_role("button", name="Auto", exact=True)).to_be_disabled()
    assert page.request.put(f"{program.url}/api/v1/tags/p2.mode", data={"value": "auto"}).status == 403


def test_wastewater_basin(program, page):
    file = open_plant(program, page, "wastewater-basin", 2, mishaps=False, **{"plc.p3_temperature": 99})
    pump = symbol(page, "p3")
    expect(pump).to_contain_text("Faulted")
    expect(pump.locator(".alarm-mark")).to_have_attribute("data-state", "unacknowledged")
    assert faults(page) == []
    viewer = program.new_token("viewer")
    assert program.call("POST", "alarms/p3.fault/ack", token=viewer).status_code == 403
    assert program.write("p3.reset", True, token=viewer).status_code == 403

    plate = faceplate(page, "p3")
    plate.get_by_role("button", name=re.compile("^Acknowledge")).click()
    expect(pump.locator(".alarm-mark")).to_have_attribute("data-state", "acknowledged")
    simulate(program, **{"plc.p3_temperature": 40})
    expect(symbol(page, "p3_temperature")).to_contain_text("40 °C")
    expect(pump).to_contain_text("Faulted")
    command(page, plate, "Reset")
    expect(pump.locator(".alarm-mark")).to_have_count(0)
    expect(pump).not_to_contain_text("Faulted")
    page.keyboard.press("Escape")

    set_point(page, "flow_setpoint", "70")
    expect(symbol(page, "flow_setpoint")).to_contain_text("70 m³/h")
    assert_moves_and_saves(page, file, "v1")
    assert_a_viewer_changes_nothing(program, page, file, "flow_setpoint", "flow_setpoint")


def test_grain_silos(program, page):
    file = open_plant(program, page, "grain-silos", 10, by_itself=False)
    expect(page.locator(".read-by-call")).to_contain_text("ago")
    symbol(page, "watch").click()
    confirm(page, "Stored")
    expect(symbol(page, "link")).to_contain_text("Connected")
    set_point(page, "dose3", "2400", outcome="Done")
    symbol(page, "start").click()
    confirm(page)
    expect(symbol(page, "blender")).to_contain_text("Running")
    assert program.tag("plc.dose3")["value"] == 2400

    simulate(program, **{"plc.transfer_fault": True})
    expect(symbol(page, "transfer")).to_contain_text("Faulted")
    faceplate(page, "transfer").get_by_role("button", name=re.compile("^Acknowledge")).click()
    wait_for(lambda: program.alarms().get("transfer_fault") == "acknowledged")
    page.keyboard.press("Escape")
    assert_moves_and_saves(page, file, "pit")
    assert_a_viewer_changes_nothing(program, page, file, "dose3", "plc.dose3")


def test_coil_car(program, page):
    file = open_plant(
        program, page, "coil-car", 1, mishaps=False, line_runs=False, **{"car.saddle_free": False}
    )
    sequence = symbol(page, "unload")
    expect(symbol(page, "free")).to_contain_text("Taken")
    bypass = next(block for block in program.get("blocks")["blocks"] if block["name"] == "unload")
    bypass = bypass["steps"][0]["permissives"][1]["bypass"]
    assert program.write(bypass, True, token=program.new_token("viewer")).status_code == 403
    if program.tag("unload.state")["value"] != "idle":
        # On a slow machine the first coil was ready before the line was stopped.
        program.write("unload.abort", True)
        program.write("unload.reset", True)

    symbol(page, "start").click()
    confirm(page, outcome="saddle_free")
    command(page, faceplate(page, "unload"), "Bypass saddle_free in step lower", "Stored")
    page.keyboard.press("Escape")
    expect(sequence).to_contain_text("1 bypassed")
    expect(sequence.locator(".stage").first).to_contain_text("Bypassed")
    symbol(page, "start").click()
    confirm(page)
    expect(sequence.locator(".stage.current")).to_be_visible()

    simulate(program, **{"car.gate_open": True})
    expect(sequence).to_contain_text(re.compile("Aborted.*gate_open"))
    expect(symbol(page, "gate")).to_have_class(re.compile("abnormal"))
    assert faults(page) == []
    assert_moves_and_saves(page, file, "free")
    assert_a_viewer_changes_nothing(program, page, file, "unload", bypass)


def test_scrap_line(program, page):
    file = open_plant(program, page, "scrap-line", 10, **{"plc.mill_current": 500})
    expect(symbol(page, "current")).to_contain_text("Above the normal band")
    set_point(page, "overload", "450")
    expect(symbol(page, "current").locator(".alarm-mark")).to_have_attribute("data-state", "unacknowledged")
    faceplate(page, "current").get_by_role("button", name=re.compile("^Acknowledge")).click()
    expect(symbol(page, "current").locator(".alarm-mark")).to_have_attribute("data-state", "acknowledged")
    page.keyboard.press("Escape")
    symbol(page, "recipes").click()
    expect(page.get_by_text("Car bodies").first).to_be_visible()
    page.go_back()
    assert_moves_and_saves(page, file, "throughput")
    assert_a_viewer_changes_nothing(program, page, file, "overload", "mill_overload.high")
