"""Faceplates, and the outcomes of their commands."""

import re

from playwright.sync_api import expect
from program import ROOT, station
from test_alarm_pages import click
from test_control import SIGNALS, command
from test_main_job import set_up_admin, write_from_page
from test_pages import assert_fits_a_phone, faults

PLANT = """
    plant.time_zone = "Asia/Tokyo"
    tags.clear = { initial = false, writable = true }
    tags.gate = { initial = false, writable = true }
    [sequences.flush]
    description = "Flushing"
    abort.gate_open = "gate"
    steps = [
      { name = "fill", permissives.gate_shut = "not gate", no_bypass = ["gate_shut"] },
      { name = "drain", permissives.way_clear = "clear", min_time = "1h" },
    ]
"""


def test_a_sequence_is_timed_bypassed_and_aborted_from_its_faceplate(program, page):
    page.add_init_script("""localStorage["farwatch.preferences"] = '{"palette": "classic"}'""")
    set_up_admin(page, program.run(PLANT), "control")
    click(page, "button", "Flushing")
    faceplate = page.locator(".faceplate")
    set_time = faceplate.get_by_role("button", name="Set flush.drain.min_time")
    set_time.click()
    page.get_by_label("New value").fill("900,5")
    click(page, "button", "Continue", "Confirm write")
    program.wait("flush.drain.min_time", value=900.5)
    page.keyboard.press("Escape")

    command(page, faceplate, "Start")
    expect(set_time).to_be_disabled()
    expect(faceplate.locator('[data-permissive="way_clear"]')).to_contain_text("Not met")
    expect(faceplate.get_by_role("button", name=re.compile("^Bypass"))).to_have_count(1)
    command(page, faceplate, "Bypass way_clear in step drain", "Stored")
    expect(faceplate.locator('[aria-current="step"]')).to_contain_text(re.compile("drain.*1 bypassed"))
    expect(faceplate.locator('[data-tag="flush.elapsed"]')).to_contain_text(re.compile(r"Elapsed\s*[1-9]"))
    assert faults(page) == []

    for value in (True, False):
        program.write("gate", value)
    expect(faceplate.locator(".reason")).to_contain_text(
        re.compile(r"at .*\d:\d\d: abort condition gate_open")
    )
    assert faults(page) == []
    assert_fits_a_phone(page)
    faceplate.get_by_role("link", name="Step 2 of 2").click()
    expect(faceplate.locator('[data-step="drain"]')).to_be_in_viewport()
    command(page, faceplate, "Undo bypass of way_clear in step drain", "Stored")
    bypasses = program.get("audit", search="bypass")["entries"]
    assert [(entry["by"], entry["new"]) for entry in bypasses] == [("boss", False), ("boss", True)]


def test_a_failure_is_shown_even_if_its_dialog_was_closed(program, page):
    set_up_admin(page, program.run("tags.level = { initial = 1, writable = true }"), "tags")
    held = []
    page.route("**/api/v1/tags/level", lambda route: held.append(route))
    expect(write_from_page(page, "level", "5")).to_contain_text("Writing…")
    click(page, "button", "Close")
    click(page, "link", "Alarms")
    held[0].continue_(post_data='{"value": "five"}')
    expect(page.get_by_role("alert")).to_contain_text(re.compile("Set level: Failed.*number"))
    click(page, "button", "Close")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_form_that_is_refused_after_its_dialog_was_closed_says_so(program, page):
    set_up_admin(page, program.run("tags.level.initial = 1"), "admin")
    held = []
    page.route("**/api/v1/users/boss", lambda route: held.append(route))
    click(page, "button", "Remove boss", "Remove", "Close")
    expect(page.get_by_role("dialog")).to_have_count(0)
    held[0].continue_()
    expect(page.get_by_role("alert")).to_contain_text(re.compile("Remove boss: Failed.*only admin"))


def test_a_mode_is_not_done_until_the_motor_has_obeyed(program, page, plc):
    motor = 'motors.p1 = { command = "a.p1_start", running = "a.p1_running", start_time = "5min" }'
    program.run(motor + station(plc.start(hr=[2000, 0, 0, 0]), tags=SIGNALS))
    set_up_admin(page, program, "control")
    pump, notice = page.locator('[data-block="p1"]'), page.locator(".dialog .notice")
    pump.get_by_role("button", name="On", exact=True).click()
    page.get_by_role("button", name="Confirm", exact=True).click()
    expect(notice).to_contain_text(re.compile("not carried out yet.*Starting.*its mode is on", re.S))
    plc.set("hr:3", [1])
    expect(notice).to_contain_text(re.compile("Done.*Running"))
    click(page, "button", "Close")

    plc.stop()
    command(page, pump, "Off", "Stored, but not confirmed")
    late = page.locator(".late-outcomes .notice")
    expect(late).to_have_class("notice warning")
    plc.start(hr=[2000, 0, 0, 0])
    expect(late).to_contain_text(re.compile("Done.*Stopped"))


def test_a_write_that_waits_for_a_call_is_followed_until_it_is_done(program, page):
    program.plant = ROOT / "plants/grain-silos"
    program.run(None, "--simulate").wait("plc.online", value=True)
    program.call("PUT", "simulation/speed", json={"speed": 5})
    program.wait("plc.call", value="idle")
    set_up_admin(page, program, "tags?search=dose3")
    with page.expect_response(lambda response: response.request.method == "PUT") as answer:
        dialog = write_from_page(page, "plc.dose3", "1234")
    assert answer.value.status == 202
    program.call("PUT", "simulation/speed", json={"speed": 30})
    expect(dialog).to_contain_text("Done")
    assert program.tag("plc.dose3")["value"] == 1234
