"""The pages for alarms, messages and the roster, on a simulated plant."""

from peers import wait_for
from playwright.sync_api import expect
from test_main_job import set_up_admin, write_from_page

MARKUP = '<img src=x onerror="alert(1)"> & "so"'
PLANT = f"""
    plant = {{ time_zone = "Asia/Tokyo", phone_region = "GB", notify = "on_call" }}
    tags.level = {{ initial = 50, writable = true, unit = "cm" }}
    modems.gsm.port = "modem"
    people.duty = {{ phone = "07700 900101", role = "operator" }}
    people.spare = {{ phone = "07700 900102", role = "operator" }}
    rosters.on_call.people = ["duty"]
    [alarms.full]
    tag = "level"
    high = 80
    adjustable = [10, 90]
    latch = true
    area = "Pit"
    text = '{MARKUP}'
"""


def click(page, role, *names):
    for name in names:
        page.get_by_role(role, name=name, exact=True).last.click()


def test_an_operator_works_an_alarm_from_limit_to_journal(program, page):
    set_up_admin(page, program.run(PLANT, "--simulate"), "alarms")
    click(page, "link", "Settings")
    write_from_page(page, "full.high", "40").get_by_role("button", name="Close").last.click()
    click(page, "link", "Active")
    row = page.locator('[data-alarm="full"]')
    expect(row).to_contain_text(MARKUP)
    click(page, "button", "Shelve full")
    page.get_by_label("Reason").fill("Sensor is being cleaned")
    click(page, "button", "Shelve")
    expect(row).to_have_attribute("data-state", "shelved")
    click(page, "button", "Unshelve full")
    expect(row).to_have_attribute("data-state", "unacknowledged")
    program.write("level", 5)
    click(page, "button", "Reset full")
    expect(row).to_have_attribute("data-state", "returned")

    click(page, "link", "Journal")
    page.get_by_label("Search the journal").fill("cleaned")
    expect(page.locator("tbody tr")).to_have_count(1)
    with page.expect_download() as download:
        click(page, "button", "Download CSV")
    assert len(download.value.path().read_text().splitlines()) == 2
    refusal = {"status": 422, "content_type": "application/problem+json", "json": {"detail": "Too many"}}
    page.route("**/journal/export?*", lambda route: route.fulfill(**refusal))
    click(page, "button", "Download Excel")
    expect(page.get_by_role("alert")).to_have_text("Too many")
    click(page, "link", "Health")
    expect(page.get_by_role("region", name="Most frequent")).to_contain_text(MARKUP)
    assert program.get("alarm-health")["total"] == 2


def test_the_roster_is_changed_from_the_page_and_the_phone_answers(program, page):
    set_up_admin(page, program.run(PLANT, "--simulate"))
    click(page, "link", "Roster")
    click(page, "button", "Edit spare")
    page.get_by_label("Phone", exact=True).fill("07700 900155")
    click(page, "button", "Save", "Add stand-in to on_call")
    page.get_by_role("checkbox", name="spare").check()
    click(page, "button", "Add stand-in")
    expect(page.get_by_role("list", name="On call now")).to_contain_text("spare")
    audited = [(entry["by"], entry["tag"]) for entry in program.get("audit")["entries"]]
    assert audited == [("boss", "rosters.on_call.stand_in"), ("boss", "people.spare.phone")]

    program.write("level", 99)
    click(page, "link", "Simulation")
    page.get_by_role("button", name="Tap to reply ACK 1").click()
    click(page, "button", "Send")
    wait_for(lambda: program.alarms() == {"full": "acknowledged"})
    click(page, "link", "Messages")
    expect(page.locator("tbody tr").last).to_contain_text("+447700900155")
    click(page, "link", "Received")
    expect(page.locator("tbody tr")).to_contain_text([f"Acknowledged: {MARKUP}"])


def test_a_viewer_can_change_nothing_and_sees_no_numbers(program):
    program.run(PLANT, "--simulate")
    viewer, why = program.new_token("viewer"), {"reason": "x", "duration": "1h"}
    for method, path, body in [
        ("POST", "alarms/full/reset", None),
        ("POST", "alarms/full/shelve", why),
        ("DELETE", "alarms/full/shelve", None),
        ("PUT", "people/duty", {"phone": "07700 900666"}),
        ("POST", "people/duty/test", {}),
        ("POST", "rosters/on_call/stand-ins", {"people": ["spare"]}),
        ("DELETE", "rosters/on_call/stand-ins/1", None),
        ("POST", "simulation/sms", {"from": "07700 900101", "text": "HELP"}),
        *[("GET", path, None) for path in ("roster", "inbox", "messages", "alarms/full/who")],
    ]:
        assert program.call(method, path, viewer, json=body).status_code == 403, path
    assert program.call("POST", "alarms/full/out-of-service", json=why).status_code == 403
    assert "900101" not in program.call("GET", "simulation", viewer).text
