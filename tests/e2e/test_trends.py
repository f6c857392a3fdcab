"""The trend page by mouse, touch and keyboard, saved trends, and exports."""

import csv
import io
import re
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl, quote
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from peers import wait_for
from playwright.sync_api import expect
from test_alarm_pages import click
from test_pages import faults

TOKYO = ZoneInfo("Asia/Tokyo")
MARKUP = "<img src=x onerror=alert(1)>"
PLANT = f"""
    plant.time_zone = "Asia/Tokyo"
    tags.level = {{ initial = 50, writable = true, unit = "cm" }}
    tags.share = {{ formula = "100 / level", unit = "=1+1" }}
    tags.pump = {{ initial = false, writable = true }}
    tags.note = {{ initial = "=2+2", writable = true }}
    tags.passing = {{ initial = 0, history = false }}
    alarms.full = {{ when = "level > 80", priority = "high", text = "{MARKUP}" }}
    alarms.running = {{ when = "pump", text = "The pump runs" }}
"""
DEVICE = """
    [devices.a]
    link = { protocol = "modbus-tcp", host = "127.0.0.1", timeout = "300ms" }
    poll = "100ms"
    offline_after = "3s"
    tags.depth = { address = "hr:0", unit = "cm" }
    [simulation.signals]
    "a.depth" = { initial = 123 }
"""
# 09:00 to 11:00 in Tokyo.
START = datetime(2026, 1, 1, tzinfo=UTC)
MORNING = "from=2026-01-01T00:00:00Z&to=2026-01-01T02:00:00Z"


def enter(page, program, address, role="operator"):
    user = {"role": role, "password": "a long password"}
    assert program.call("PUT", f"users/{role}", token=program.new_token("admin"), json=user).ok
    login = {"name": role, "password": user["password"]}
    assert page.request.post(f"{program.url}/api/v1/login", data=login).ok
    page.goto(f"{program.url}/#/{address}")


def press(page, *names):
    click(page, "button", *names)


def chosen(page):
    return dict(parse_qsl(page.evaluate("location.hash").partition("?")[2]))


def expect_minutes(page, start, end):
    """Waits until the address holds that span, in minutes from START, and the chart has loaded it."""

    def is_shown():
        ends = [datetime.fromisoformat(chosen(page).get(key, START.isoformat())) for key in ("from", "to")]
        return [(one - START) / timedelta(minutes=1) for one in ends] == pytest.approx([start, end], abs=0.7)

    wait_for(is_shown)
    clock = datetime.fromisoformat(chosen(page)["from"]).astimezone(TOKYO)
    expect(page.locator("#trend[aria-busy=false] .period")).to_contain_text(f"{clock:%Y-%m-%d %H:%M:%S} –")


def spot(page, part):
    box = page.locator("#trend .overlay").first.bounding_box()
    return box["x"] + part * box["width"], box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*spot(page, start))
    page.mouse.down()
    page.mouse.move(*spot(page, end), steps=3)
    page.mouse.up()


def samples(program, name):
    return program.get(f"history/{name}")["samples"]


def moment(sample):
    return datetime.fromisoformat(sample["time"])


def span(start, end):
    return f"from={quote(start.isoformat())}&to={quote(end.isoformat())}"


def test_mouse_and_keys_zoom_and_pan(program, page):
    enter(page, program.run(PLANT), f"trend?tags=level,pump&{MORNING}")
    expect_minutes(page, 0, 120)
    drag(page, 0.25, 0.75)
    expect_minutes(page, 30, 90)
    page.keyboard.down("Shift")
    drag(page, 0.25, 0.75)
    page.keyboard.up("Shift")
    expect_minutes(page, 0, 60)
    page.mouse.move(*spot(page, 0.5))
    page.mouse.wheel(0, -300)
    expect_minutes(page, 15, 45)
    page.go_back()
    expect_minutes(page, 0, 60)

    page.mouse.move(0, 0)
    page.keyboard.press("Shift+ArrowRight")
    expect_minutes(page, 15, 75)
    page.keyboard.press("-")
    expect_minutes(page, -15, 105)
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#trend .readout")).to_contain_text("Values at 2026-01-01 10:4")
    page.keyboard.press("End")
    expect(page.get_by_role("button", name="Live")).to_have_attribute("aria-pressed", "true")
    press(page, "Zoom in")
    wait_for(lambda: chosen(page) == {"tags": "level,pump", "range": "1800s"})

    press(page, "Period…")
    page.get_by_label("From").fill("2026-01-01T09:20")
    page.get_by_label("To", exact=True).fill("2026-01-01T09:10")
    press(page, "Show")
    expect(page.get_by_role("dialog")).to_contain_text("“To” is before “From”.")
    page.get_by_label("To", exact=True).fill("2026-01-01T09:50")
    press(page, "Show")
    expect_minutes(page, 20, 50)
    page.mouse.dblclick(*spot(page, 0.5))
    wait_for(lambda: "from" not in chosen(page))


def test_fingers_pinch_pan_and_read_on_a_phone(program, browser):
    with browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True, is_mobile=True) as phone:
        page = phone.new_page()
        enter(page, program.run(PLANT), f"trend?tags=level,pump&{MORNING}")
        expect_minutes(page, 0, 120)
        screen = phone.new_cdp_session(page)

        def touch(*positions):
            for index, parts in enumerate([*positions, []]):
                points = [
                    dict(zip("xy", spot(page, part), strict=True), id=n) for n, part in enumerate(parts)
                ]
                kind = "touchEnd" if not parts else "touchMove" if index else "touchStart"
                screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

        touch([0.375, 0.625], [0.3, 0.7], [0.25, 0.75])
        expect_minutes(page, 30, 90)
        touch([0.75], [0.5], [0.25])
        expect_minutes(page, 60, 120)
        touch([0.525])
        expect(page.locator("#trend .readout")).to_contain_text("Values at 2026-01-01 10:31")
        touch([0.525], [0.6], [0.775])
        expect(page.locator("#trend .readout")).to_contain_text("Values at 2026-01-01 10:46")
        assert page.evaluate("[document.documentElement.scrollWidth, visualViewport.scale]") == [390, 1]


def line_pixels(page, part):
    """How many pixels of the first line's colour there are in a strip of the plot around that place."""
    return page.locator("#trend canvas").first.evaluate(
        """(canvas, x) => {
            const pen = canvas.getContext("2d");
            const left = x - canvas.getBoundingClientRect().left - 14;
            const { data } = pen.getImageData(left, 0, 28, canvas.height);
            return data.filter((red, at) => at % 4 == 0 && data[at + 2] - red > 40).length;
        }""",
        spot(page, part)[0],
    )


def test_stale_and_bad_stretches_never_look_good(program, page):
    enter(page, program.run(PLANT + DEVICE, "--simulate"), "trend?tags=a.depth&range=20s")
    legend = page.locator('[data-line="a.depth"]')
    expect(legend).to_have_text(re.compile(r"123 cm$"))
    assert program.call("PUT", "simulation/faults/dead/a", json={"active": True}).ok
    expect(legend).to_contain_text("Bad")
    good, stale, bad = wait_for(
        lambda: (last := samples(program, "a.depth")[-3:])[-1]["quality"] == "bad" and last
    )
    assert [good["quality"], stale["quality"]] == ["good", "stale"]
    later = moment(bad) + timedelta(seconds=0.2)
    wait_for(lambda: moment(program.get("session")) > later)

    drawn = []
    for start, end, words in [
        (moment(good), moment(stale), "123 cm"),
        (moment(stale), moment(bad), "123 cmStale"),
        (moment(bad), later, "— cmBad"),
    ]:
        page.goto(f"{program.url}/#/trend?tags=a.depth&{span(start, end)}")
        page.reload()
        page.mouse.move(*spot(page, 0.5))
        expect(page.locator("#trend .readout")).to_contain_text("Values at")
        expect(legend.locator(".figure-at")).to_have_text(words)
        drawn.append(line_pixels(page, 0.5))
    solid, dashed, gap = drawn
    assert solid > dashed > gap == 0

    press(page, "Live")
    expect(page.locator("#trend[aria-busy=false]")).to_be_visible()
    program.kill()
    expect(page.locator("#trend > header")).to_contain_text("Not live")


def test_a_live_trend_grows_by_what_is_new_and_marks_its_alarms(program, page):
    asked = []
    page.on("request", lambda request: "/history/" in request.url and asked.append(request.url))
    enter(page, program.run(PLANT), "trend?tags=level,note,gone&range=5m")
    expect(page.get_by_text("A text tag cannot be drawn.")).to_be_visible()
    expect(page.get_by_text("No alarms to mark in this period")).to_be_visible()
    program.write("pump", True)
    program.write("level", 90)
    page.get_by_role("button", name=re.compile("^Alarm at")).click()
    expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text([re.compile(re.escape(MARKUP))])
    assert "last=300" in asked[0] and "from=" in asked[-1]
    press(page, "Close")
    page.locator("#trend").get_by_label("Alarms", exact=True).select_option("All")
    expect(page.get_by_role("button", name=re.compile("^2 alarms from"))).to_be_visible()

    assert not faults(page)

    press(page, "Remove gone")
    expect(page.get_by_text("The plant has no tag of this name.")).to_have_count(0)
    page.get_by_role("combobox", name="Add a tag").fill("pum")
    page.get_by_role("option", name="pump").click()
    expect(page.locator(".pane.bool")).to_contain_text("pumpOn")
    assert chosen(page)["tags"] == "level,note,pump"


def test_the_cursor_reads_a_thinned_line_exactly(program, page):
    counter = """
        links.line = { protocol = "modbus-tcp", host = "127.0.0.1", timeout = "1h" }
        devices.a = { link = "line", poll = "1s", tags.n.address = "hr:0" }
        simulation = { speed = 1000, step = "1s", signals."a.n".formula = "time % 10000" }
    """
    program.run(PLANT + counter, "--simulate")
    wait_for(lambda: program.get("history/a.n", last=99999, points=1300)["thinned"])
    assert program.call("PUT", "simulation/speed", json={"speed": 1}).ok
    every = program.get("history/a.n", last=99999)["samples"]
    page.set_viewport_size({"width": 400, "height": 800})
    enter(page, program, f"trend?tags=a.n&{span(moment(every[0]), moment(every[-1]))}")
    with page.expect_request(lambda request: request.url.endswith("points=4")) as asked:
        page.mouse.move(*spot(page, 0.5))
    time = datetime.fromisoformat(dict(parse_qsl(asked.value.url))["to"])
    held = [sample["value"] for sample in every if moment(sample) <= time][-1]
    expect(page.locator(".figure-at")).to_have_text(str(held))


def test_a_saved_trend_is_shared_and_linked_to_but_a_viewer_changes_none(program, page):
    enter(page, program.run(PLANT), "trend?tags=level,pump&range=6h")
    press(page, "Save")
    page.get_by_label("Name").fill(f"Črpka {MARKUP}")
    press(page, "Save")
    expect(page.locator("#trend h2")).to_have_text(f"Črpka {MARKUP}")
    press(page, "24 h", "Save")
    expect(page.get_by_role("dialog")).to_contain_text("which operator saved")
    press(page, "Replace")
    expect(page.locator("#trend h2")).to_be_visible()
    press(page, "Link")
    links = []
    for index in range(3):
        page.get_by_label("It shows").select_option(index=index)
        links.append(page.get_by_label("Address").input_value())
    press(page, "Copy")
    expect(page.get_by_text("Copied.")).to_be_visible()
    assert links[0] == f"{program.url}/#/trend?tags=level,pump&range=24h" and "&from=" in links[1]

    page.close()
    program.kill()
    page = page.context.new_page()
    enter(page, program.run(), links[2].partition("#/")[2], role="viewer")
    expect(page.locator("#trend h2")).to_have_text(f"Črpka {MARKUP}")
    assert chosen(page) == {"tags": "level,pump", "range": "24h"}
    press(page, "1 h", "Open")
    expect(page.get_by_role("button", name=re.compile("^(Save|Delete)"))).to_have_count(0)
    page.get_by_role("link", name="Črpka").click()
    wait_for(lambda: chosen(page)["range"] == "24h")
    viewer, trend = program.new_token("viewer"), {"name": "Mine", "tags": ["level"]}
    assert program.call("POST", "trends", token=viewer, json=trend).status_code == 403
    assert program.call("DELETE", "trends/1", token=viewer).status_code == 403
    assert len(program.get("trends")["trends"]) == 1


def test_an_operator_deletes_a_trend_and_bad_ones_are_refused(program, page):
    program.run(PLANT)
    for change, status, words in [
        ({}, 200, "Mine"),
        ({"name": " mine "}, 409, "already saved"),
        ({"name": " "}, 422, "1 to 60 characters"),
        ({"tags": []}, 422, "from 1 to 8 tags"),
        ({"tags": ["levle"]}, 404, "levle"),
        ({"seconds": 0}, 422, "seconds must be"),
        ({"from": "2026-01-01T00:00:00Z"}, 422, "come together"),
    ]:
        answer = program.call("POST", "trends", json={"name": "Mine", "tags": ["level"]} | change)
        assert answer.status_code == status and words in answer.text, change
    enter(page, program, "trend?saved=Other")
    expect(page.get_by_text("No trend is saved as “Other”.")).to_be_visible()
    press(page, "Open", "Delete “Mine”", "Delete")
    expect(page.get_by_text("None yet.")).to_be_visible()
    assert program.get("trends") == {"trends": []}


def test_exports_keep_quality_the_plants_time_and_text_as_text(program, page):
    program.run(PLANT)
    for value in (0, 25):
        program.write("level", value)
    enter(page, program, "trend?tags=share,pump")
    expect(page.locator("#trend[aria-busy=false]")).to_be_visible()

    def export(rows, kind):
        press(page, "Export")
        page.get_by_label("Rows").select_option(rows)
        page.get_by_label("File").select_option(kind)
        with page.expect_download() as download:
            press(page, "Export")
        expect(page.get_by_role("dialog")).to_have_count(0)
        assert download.value.suggested_filename == f"trend.{kind}"
        return download.value.path().read_bytes()

    sheet = openpyxl.load_workbook(io.BytesIO(export("", "xlsx"))).active
    rows = [row for row in sheet.values if row[1] == "share"]
    assert [row[2:5] for row in rows] == [(2, "=1+1", "good"), (None, "=1+1", "bad"), (4, "=1+1", "good")]
    assert rows[1][5] and all(cell.data_type != "f" for row in sheet for cell in row)
    recorded = [moment(sample) for sample in samples(program, "share")]
    assert [row[0].replace(tzinfo=TOKYO) for row in rows] == recorded

    hours = list(csv.DictReader(io.StringIO(export("3600", "csv").decode("utf-8-sig"))))
    assert len(hours) == 2 and hours[1]["From (Asia/Tokyo)"].endswith(":00:00")
    good = [hour for hour in hours if hour["share max (=1+1)"]]
    assert good[-1]["share max (=1+1)"] == "4" and float(good[0]["share good (%)"]) < 100

    text = program.call("GET", "trends/export", params={"tags": "note"}).content.decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text)))[1][1:3] == ["note", "'=2+2"]
    for query, words in [
        ({"tags": "passing"}, "not recorded"),
        ({"tags": "note", "every": 60}, "is text"),
        ({"tags": "level", "every": 0}, "divide an hour"),
        ({"tags": "level", "every": 1, "from": "2020-01-01T00:00:00Z"}, "over 100,000"),
    ]:
        answer = program.call("GET", "trends/export", params=query)
        assert answer.status_code == 422 and words in answer.text, query
