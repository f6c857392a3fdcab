"""The scrap line's recipes, delays and logs, as an operator uses them in a browser."""

import re
from datetime import datetime, timedelta

from playwright.sync_api import expect
from test_alarm_pages import click
from test_plants_in_browser import open_plant


def fill(within, **texts):
    for label, text in texts.items():
        within.get_by_label(label, exact=True).fill(text)


def test_recipes_delays_and_logs(program, page):
    open_plant(program, page, "scrap-line", 1, by_itself=False)
    dialog, rows = page.get_by_role("dialog"), page.locator("main tbody tr")

    click(page, "link", "Recipes")
    click(page, "button", "Add recipe")
    fill(dialog, Name="Engines")
    speed = dialog.get_by_role("group", name="Mill").get_by_label("mill_speed")
    speed.fill("751")
    expect(speed).to_have_accessible_description(re.compile("Enter a value from 400 to 750"))
    click(page, "button", "Save")
    expect(dialog.get_by_role("alert")).to_contain_text("Check mill_speed")
    speed.fill("750")
    expect(speed).to_have_attribute("aria-invalid", "false")
    click(page, "button", "Save", "Copy Engines")
    expect(speed).to_have_value("750")
    dialog.get_by_label("Priority").select_option("Low")
    click(page, "button", "Save")
    expect(rows).to_have_count(6)
    for choice, count in [("false", 0), ("true", 6)]:
        page.get_by_label("PLC's list").select_option(choice)
        expect(page.locator("[data-recipe]")).to_have_count(count)
    page.get_by_label("Search recipes").fill("engines")
    expect(rows.locator("strong")).to_have_text(["Engines", "Engines copy"])
    page.get_by_label("Priority").select_option("Low")
    expect(rows.locator("strong")).to_have_text(["Engines copy"])
    click(page, "button", "Delete Engines copy", "Delete")
    expect(page.get_by_text("No recipe matches")).to_be_visible()
    [kept] = program.get("recipes", search="engines")["recipes"]
    assert (kept["name"], kept["values"]["mill_speed"]) == ("Engines", 750)

    noon = datetime.fromisoformat(program.get("session")["time"]).replace(hour=12, minute=0)

    def wall(days, minutes=0):
        return (noon + timedelta(days=days, minutes=minutes)).strftime("%Y-%m-%dT%H:%M")

    click(page, "link", "Delays", "Reasons")
    click(page, "button", "Add reason")
    fill(dialog, Name="Crane away")
    click(page, "button", "Save")
    expect(page.locator(".reason-list")).to_contain_text("Crane away")
    click(page, "link", "Overview")
    click(page, "button", "From/to")
    fill(page, From=wall(-5), To=wall(-1))
    for days, reason, comment in [(-2, "Crane away", "At the quay"), (-4, "Break", "Lunch")]:
        click(page, "button", "Add delay")
        fill(dialog, Start=wall(days), End=wall(days, 30), Comment=comment)
        dialog.get_by_label("Reason").select_option(reason)
        click(page, "button", "Save")
        expect(rows.filter(has_text=comment)).to_contain_text(reason)
    # An hour in the three days since the first delay, one of which may have a change of the clocks.
    expect(page.locator("main")).to_contain_text(re.compile(r"Availability\s*98\.[56] %"))
    bars = page.get_by_role("region", name="Time lost per reason").get_by_role("listitem")
    expect(bars).to_have_text([re.compile("(Crane away|Break).*30 min")] * 2)
    page.get_by_label("Reason", exact=True).select_option("Break")
    expect(rows).to_have_text([re.compile("Lunch")])
    fill(page, From=wall(-3))
    expect(page.get_by_text("No delay in this period matches")).to_be_visible()
    page.get_by_label("Reason", exact=True).select_option("All reasons")
    expect(rows).to_have_text([re.compile("At the quay")])
    fill(page, ID="999")
    expect(page.get_by_text("No delay in this period matches")).to_be_visible()

    click(page, "link", "Production")
    for number, lot in [(7001, "East yard"), (7002, "West yard")]:
        record = {"id": number, "name": lot, "recipe": 1}
        answer = program.call("POST", "simulation/rings/production", json={"values": record})
        assert answer.ok, answer.text
        expect(rows.filter(has_text=lot)).to_contain_text("Car bodies")
    fill(page, ID="7001")
    expect(rows).to_have_text([re.compile("East yard")])
    fill(page, From=wall(1))
    expect(page.get_by_text("No record matches")).to_be_visible()

    click(page, "link", "Log", "Communication")
    page.get_by_label("Kind").select_option("Failure")
    expect(page.get_by_text("No line matches")).to_be_visible()
    [cut] = [fault for fault in program.get("simulation")["faults"] if fault["kind"] == "cut"]
    assert program.call("PUT", f"simulation/faults/cut/{cut['target']}", json={"active": True}).ok
    expect(rows.first).to_contain_text("Failure")
