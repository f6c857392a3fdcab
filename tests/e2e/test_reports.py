"""Reports: their figures against the history, the page, paper, the workbook, and mail against aiosmtpd."""

import io
import re
import sqlite3
from contextlib import closing
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from aiosmtpd.controller import Controller
from peers import free_port, wait_for
from playwright.sync_api import expect
from test_channels import Inbox
from test_pages import faults
from test_trends import TOKYO, enter, moment, press

TITLE = "=1+1 <b>Črpka</b>"
TAGS = """
    tags.gate = { initial = 1, writable = true }
    tags.flow = { formula = "600 / gate", unit = "l/min" }
    tags.pump = { initial = false, writable = true }
"""


class MoodyInbox(Inbox):
    is_refusing = False

    async def handle_DATA(self, *given):
        return "451 Try again later" if self.is_refusing else await super().handle_DATA(*given)


@pytest.fixture
def inbox():
    inbox = MoodyInbox()
    controller = Controller(inbox, hostname="127.0.0.1", port=free_port())
    controller.start()
    inbox.port = controller.port
    yield inbox
    controller.stop()


def plant(inbox, day_starts, zone="Asia/Tokyo"):
    return f"""
        plant = {{ name = "Site", time_zone = "{zone}" }}
        mail.office = {{ host = "127.0.0.1:{inbox.port}", encryption = "none", from = "site@example.com" }}
        people.boss.email = "boss@example.com"
        {TAGS}
        [reports.water]
        title = "{TITLE}"
        day_starts = "{day_starts:%H:%M}"
        columns = [{{ tag = "flow", title = "{TITLE}", show = ["min", "mean", "max", "total"] }}, "pump"]
        mail_to = "boss"
    """


def mails(program):
    return [(mail["state"], mail["attempts"]) for mail in program.get("reports/water/mail")["mails"]]


def held(program, name, row):
    """Each good value of a row's time, with the seconds for which it held."""
    history = program.get(f"history/{name}", **{"from": row["from"], "to": row["to"]})
    samples = [sample | {"time": row["from"]} for sample in [history["before"]] if sample] + history[
        "samples"
    ]
    ends = [*samples[1:], {"time": row["to"]}]
    steps = [
        (one["value"], (moment(end) - moment(one)).total_seconds())
        for one, end in zip(samples, ends, strict=True)
    ]
    return [(value, seconds) for value, seconds in steps if value is not None]


def test_a_simulated_day_is_tallied_and_mailed_once_to_the_simulated_phone(program, inbox, page):
    turn = datetime.now(TOKYO) + timedelta(minutes=70)
    program.run(plant(inbox, turn), "--simulate")
    day = program.get("reports")["reports"][0]["today"]
    assert program.call("PUT", "simulation/faults/dead/office", json={"active": True}).ok
    # A gate of 0 makes the flow bad.
    for gate, pump in [(2, True), (0, False), (4, True)]:
        program.write("gate", gate)
        program.write("pump", pump)
    assert program.call("PUT", "simulation/speed", json={"speed": 1000}).ok
    wait_for(lambda: "farwatch.report_failed" in program.alarms())
    assert mails(program)[0][1] >= 6
    assert program.call("PUT", "simulation/faults/dead/office", json={"active": False}).ok
    wait_for(lambda: mails(program)[0][0] == "sent")
    wait_for(lambda: program.alarms()["farwatch.report_failed"] == "returned")
    assert program.call("PUT", "simulation/speed", json={"speed": 1}).ok

    report = program.get("reports/water", period=day)
    assert report["complete"] and len(report["rows"]) == 24
    for row in [*report["rows"][-2:], report["total"]]:
        length = (moment({"time": row["to"]}) - moment({"time": row["from"]})).total_seconds()
        flows, (flow, pump) = held(program, "flow", row), row["cells"]
        good, amount = sum(seconds for _, seconds in flows), sum(value * seconds for value, seconds in flows)
        assert flow["values"] == pytest.approx([min(flows)[0], amount / good, max(flows)[0], amount / 60_000])
        assert flow["coverage"] == pytest.approx(good / length)
        assert pump["values"][0] == pytest.approx(sum(on * s for on, s in held(program, "pump", row)) / 3600)
    assert report["rows"][-1]["cells"][0] == {"values": [150, 150, 150, pytest.approx(9)], "coverage": 1}
    assert report["rows"][0]["cells"][0] == {"values": [None] * 4, "coverage": 0}
    assert report["total"]["cells"][1]["values"][1] == 2

    (message,) = program.get("simulation")["messages"]
    assert message["number"] == "boss@example.com" and not inbox
    assert message["text"].startswith(f"{TITLE}, {day} (simulated)") and "Incomplete" in message["text"]

    enter(page, program, f"reports?period={day}")
    expect(page.locator("#report h2")).to_have_text(f"{TITLE} · {day}")
    rows = page.locator("#report tbody tr")
    expect(rows.last.get_by_role("cell")).to_have_text(["150.0", "150.0", "150.0", "9.000", "1.00", "0"])
    expect(rows.first.get_by_role("cell")).to_have_text(["—"] * 6)
    expect(rows.nth(22)).to_contain_text("%")
    expect(page.locator('[data-column="flow"]')).to_contain_text("Coverage4.")
    with page.expect_download() as download:
        press(page, "Export to Excel")
    assert download.value.suggested_filename == f"water-{day}.xlsx"
    sheet = openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes())).active
    lines = list(sheet.values)
    assert lines[3][2] == f"{TITLE}\nflow" and all(cell.data_type != "f" for row in sheet for cell in row)
    assert lines[5][2:] == (None, None, None, None, 0, None, None, 0)
    assert lines[28][2:] == pytest.approx((150, 150, 150, 9, 100, 1, 0, 100))
    assert lines[29][2:6] == pytest.approx(report["total"]["cells"][0]["values"])

    press(page, "Mail now", "Mail now")
    expect(page.get_by_text("The report was mailed.")).to_be_visible()
    expect(page.locator(".report-mail li")).to_have_text(
        [re.compile("by operator.*Sent"), re.compile("attempts")]
    )
    assert len(program.get("simulation")["messages"]) == 2 and not inbox
    assert not faults(page)
    rows.last.get_by_role("link").click()
    expect(page.locator("#trend [data-line]")).to_have_count(2)


def test_a_mail_that_fell_due_is_retried_and_sent_once_across_restarts_and_reloads(program, inbox):
    def stored(sql):
        with closing(sqlite3.connect(program.data / "plant.db", timeout=20)) as database, database:
            return database.execute(sql).fetchall()

    turn = datetime.now(TOKYO) - timedelta(hours=12)
    program.run(plant(inbox, turn))
    wait_for(lambda: stored("SELECT * FROM report_readers"))
    program.stop()
    assert not inbox, "a new reader is owed nothing from before"
    # As if Farwatch had been off since yesterday.
    stored("UPDATE report_readers SET since = since - 86400000")

    inbox.is_refusing = True
    program.run()
    wait_for(lambda: mails(program) == [("retrying", 1)])
    assert "Try again later" in program.get("reports/water/mail")["mails"][0]["problem"]
    program.kill()
    inbox.is_refusing = False
    program.run()
    wait_for(lambda: mails(program) == [("sent", 2)])
    ((recipients, mail),) = inbox
    day = (turn - timedelta(days=1)).date()
    assert recipients == ["boss@example.com"] and mail["Subject"] == f"Site: {TITLE}, {day}"
    assert "No good values." in mail.get_body().get_content()
    (attachment,) = mail.iter_attachments()
    assert attachment.get_filename() == f"water-{day}.xlsx"
    assert openpyxl.load_workbook(io.BytesIO(attachment.get_content())).active["A30"].value == "Whole day"

    program.kill()
    program.run()
    program.plant.write_text(plant(inbox, turn).replace(TITLE, "Water"), encoding="utf-8")
    assert program.call("POST", "reload", token=program.new_token("admin")).status_code == 200
    wait_for(lambda: program.get("reports")["reports"][0]["title"] == "Water")
    asked = program.call("POST", "reports/water/mail", json={})
    assert asked.json() == {"outcomes": [{"person": "boss", "problem": None}]}
    assert mails(program) == [("sent", 1), ("sent", 2)]
    assert [mail["Subject"] for _, mail in inbox[1:]] == [f"Site: Water, {turn.date()} so far"]


def pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))


def test_a_viewer_reads_and_prints_days_on_which_the_clocks_change(program, inbox, page):
    wide = ", ".join(['{ tag = "flow", show = ["min", "mean", "max", "total"] }'] * 6)
    text = plant(inbox, datetime(2026, 1, 1, tzinfo=ZoneInfo("UTC")), "Europe/Zagreb")
    enter(
        page, program.run(f"{text}\n[reports.wide]\ncolumns = [{wide}]"), "reports?period=2025-10", "viewer"
    )
    labels = page.locator("#report tbody th")
    expect(labels).to_have_count(31)
    assert pages(page) == 1
    page.get_by_role("link", name="Sun 26 Oct").click()
    expect(labels).to_have_count(25)
    assert labels.all_inner_texts()[1:5] == ["01:00", "02:00 UTC+2", "02:00 UTC+1", "03:00"]
    page.get_by_label("Day", exact=True).fill("2025-03-30")
    expect(labels).to_have_count(23)
    page.get_by_label("Report", exact=True).select_option("wide")
    expect(page.locator("#report h2")).to_have_text("wide · 2025-03-30")
    assert pages(page) == 2
    page.get_by_label("Report", exact=True).select_option("water")
    press(page, "Month")
    expect(page.locator("#report h2")).to_contain_text("March 2025")
    expect(page.get_by_role("button", name="Mail now")).to_have_count(0)
    page.set_viewport_size({"width": 390, "height": 844})
    wait_for(lambda: page.evaluate("document.documentElement.scrollWidth") == 390)

    viewer = program.new_token("viewer")
    assert program.call("POST", "reports/water/mail", token=viewer, json={}).status_code == 403
    assert not inbox
    for path, status, words in [
        ("reports/water?period=2025-02-30", 422, "a day such as"),
        ("reports/water?period=2999-01", 422, "has not begun"),
        ("reports/wide/mail", 422, "mailed to nobody"),
        ("reports/other", 404, "no report other"),
    ]:
        answer = program.call("GET", path)
        assert answer.status_code == status and words in answer.text, path


def test_a_plant_without_reports_gets_an_overview_and_a_hint_that_works(program, page):
    enter(page, program.run(TAGS), "reports")
    expect(page.locator("#report h2")).to_contain_text("Overview")
    expect(page.locator('[data-column="flow"]')).to_contain_text("Mean600.0 l/min")
    hint = page.locator("pre").inner_text()
    program.kill()
    assert [report["name"] for report in program.run(TAGS + hint).get("reports")["reports"]] == ["daily"]
