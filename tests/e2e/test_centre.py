"""A centre and its sites, through a real Mosquitto."""

import signal

from broker import payload
from peers import wait_for
from playwright.sync_api import expect
from program import station
from test_backup import back_up, restore_while_running
from test_trends import enter


def site(broker, name="hill", more="", keys="acknowledge = true"):
    return f"""
        plant.site = "{name}"
        [tags]
        x = {{ initial = 0, writable = true, limits = [0, 100000], unit = "m³/h", description = "Flow" }}
        guarded = {{ initial = false, writable = true, write_if = "x > 5" }}
        closed = {{ initial = 1, writable = true }}
        {more}
        [alarms.high]
        when = "x == 99999"
        text = "Flow <b>high</b>"
        priority = "high"
        [mqtt.cloud]
        {broker.secure(name)}
        publish = "sparkplug"
        writable = ["x", "guarded"]
        {keys}
    """


def centre(broker, sites=("hill",), more=""):
    sections = "".join(f'[sites.{name}]\noffline_after = "2s"\n' for name in sites)
    return f"""
        plant.site = "centre"
        [mqtt.cloud]
        {broker.secure("centre")}
        {sections}
        {more}
    """


def wait(program, name, **wanted):
    """A site's tag is not there until the site has been heard."""
    wait_for(lambda: program.call("GET", f"tags/{name}").ok)
    return program.wait(name, **wanted)


def alarm(program, name):
    return next((one for one in program.get("alarms")["alarms"] if one["name"] == name), {})


def wait_for_state(program, name, state):
    return wait_for(lambda: (found := alarm(program, name)).get("state") == state and (found or True))


def test_tags_show_and_writes_pass_both_gates(program, programs, broker):
    hill = programs("hill").run(site(broker))
    hill.wait("cloud.connected", value=True)
    program.run(
        centre(broker, more='[tags]\ndouble.formula = "hill.x * 2"\nboth.formula = "hill.guarded and true"')
    )
    tag = wait(program, "hill.x", value=0, quality="good")
    assert (tag["unit"], tag["description"], tag["limits"], tag["source"]) == (
        "m³/h",
        "Flow",
        [0, 100000],
        "site",
    )

    refused = program.write("hill.guarded", True)
    assert refused.status_code == 409 and "hill says: guarded is interlocked" in refused.text
    assert program.write("hill.closed", 2).status_code == 422
    assert program.write("hill.x", 7, token=program.new_token("viewer")).status_code == 403
    assert program.write("hill.x", 21).ok
    assert (
        hill.tag("x")["value"] == program.tag("hill.x")["value"] == program.tag("double")["value"] / 2 == 21
    )
    there, here = hill.get("audit")["entries"][0], program.get("audit")["entries"][0]
    assert (there["by"], there["via"], there["outcome"]) == (f"{here['by']} at centre", "mqtt", "done")
    assert (here["tag"], here["outcome"]) == ("hill.x", "done")
    assert program.get("communication")["links"] == ["cloud"]


def test_alarms_follow_their_site_and_acknowledgements_travel_back(program, programs, broker):
    hill, dale = programs("hill").run(site(broker)), programs("dale").run(site(broker, "dale", keys=""))
    program.run(centre(broker, ["hill", "dale"]))
    assert hill.write("x", 99999).ok and dale.write("x", 99999).ok
    shown = wait_for_state(program, "hill.high", "unacknowledged")
    assert (shown["text"], shown["priority"], shown["area"]) == ("hill: Flow <b>high</b>", "high", "hill")
    assert shown["raised"] == alarm(hill, "high")["raised"]
    assert program.call("POST", "alarms/hill.high/ack").ok
    assert hill.alarms()["high"] == program.alarms()["hill.high"] == "acknowledged"
    assert hill.write("x", 0).ok
    wait_for_state(program, "hill.high", None)
    journal = program.get("journal", alarm="hill.high")["entries"]
    assert [entry["event"] for entry in journal] == ["returned", "acknowledged", "raised"]
    assert journal[1]["by"].endswith(" at centre")

    wait_for_state(program, "dale.high", "unacknowledged")
    assert "acknowledge = true" in program.call("POST", "alarms/dale.high/ack").text
    assert program.alarms()["dale.high"] == "unacknowledged"

    # One alarm comes and goes, and another ends, while the centre is down.
    program.kill()
    assert hill.write("x", 99999).ok and hill.write("x", 0).ok
    assert dale.write("x", 0).ok and dale.call("POST", "alarms/high/ack").ok
    program.run()
    wait_for_state(program, "hill.high", "returned")
    wait_for_state(program, "dale.high", None)


def test_a_site_that_dies_or_freezes_goes_bad_and_so_do_all_without_a_broker(program, programs, broker):
    hill, dale = programs("hill").run(site(broker)), programs("dale")
    dale.run(site(broker, "dale", keys='keep_alive = "2s"'))
    quiet = 'write_timeout = "2s"\noffline_alarm.suppress_when = "not cloud.connected"'
    program.run(centre(broker, ["hill", "dale"], f'{quiet}\n[tags]\nsum.formula = "hill.x + dale.x"'))
    assert hill.write("x", 99999).ok
    program.wait("sum", value=99999)
    wait_for_state(program, "hill.high", "unacknowledged")
    hill.kill()
    assert "left the broker" in program.wait("hill.x", quality="bad", value=None)["reason"]
    assert (program.tag("sum")["quality"], program.tag("dale.x")["quality"]) == ("bad", "good")
    wait_for_state(program, "hill.offline", "unacknowledged")
    assert "nothing was sent" in program.write("hill.x", 1).text
    assert not program.call("POST", "alarms/hill.high/ack").ok

    program.kill()
    assert program.run().tag("hill.x")["unit"] == "m³/h" and program.tag("hill.x")["quality"] == "bad"
    assert alarm(program, "hill.high").items() >= {"state": "unacknowledged", "input_bad": True}.items()
    hill.run()
    program.wait("sum", value=99999)
    assert len(program.get("journal", alarm="hill.high")["entries"]) == 1

    dale.process.send_signal(signal.SIGSTOP)
    assert program.write("dale.x", 5).status_code == 504
    program.wait("dale.x", quality="bad")
    dale.process.send_signal(signal.SIGCONT)
    program.wait("dale.x", quality="good", value=0)

    broker.kill()
    assert "no connection to the broker" in program.wait("hill.x", quality="bad")["reason"]
    wait_for_state(program, "hill.offline", "unacknowledged")
    assert program.alarms().get("dale.offline") != "unacknowledged"
    broker.start()
    program.wait("sum", value=99999)


def test_two_sites_under_one_name_are_both_disbelieved(program, programs, broker):
    hill = programs("hill").run(site(broker))
    assert hill.write("x", 99999).ok
    wait(program.run(centre(broker)), "hill.x", value=99999)
    programs("copy").run(site(broker))
    wait_for(lambda: "give each its own site" in (program.tag("hill.x")["reason"] or ""))
    wait_for_state(program, "hill.offline", "unacknowledged")
    assert "nothing was sent" in program.write("hill.x", 1).text
    assert {value for value, _ in program.history("hill.x")} == {99999, None}
    assert [entry["event"] for entry in program.get("journal", alarm="hill.high")["entries"]] == ["raised"]


def test_a_site_and_its_centre_each_go_on_from_a_backup(program, programs, broker):
    hill = programs("hill").run(site(broker))
    wait(program.run(centre(broker)), "hill.x", quality="good")
    assert program.write("hill.x", 99999).ok
    wait_for_state(program, "hill.high", "unacknowledged")
    of_site, of_centre = back_up(hill), back_up(program)
    assert program.call("POST", "alarms/hill.high/ack").ok
    hill.plant.write_text(site(broker, more="new.initial = 7"))
    hill.process.send_signal(signal.SIGHUP)
    wait(program, "hill.new", value=7)
    assert program.write("hill.x", 1).ok

    restore_while_running(program, of_centre)
    wait(program, "hill.new", value=7)
    program.wait("hill.x", value=1)
    wait_for_state(program, "hill.high", None)

    restore_while_running(hill, of_site)
    program.wait("hill.x", value=99999, quality="good")
    assert wait_for_state(program, "hill.high", "unacknowledged")["raised"] == alarm(hill, "high")["raised"]
    assert program.call("POST", "alarms/hill.high/ack").ok and program.write("hill.x", 2).ok
    assert hill.tag("x")["value"] == 2 and "high" not in hill.alarms()


def test_an_open_page_shows_a_new_site_and_acknowledges_its_alarm(page, program, programs, broker):
    enter(page, program.run(centre(broker).replace('"2s"', '"1h"')), "tags")
    expect(page.get_by_text("The site is publishing")).to_be_visible()
    hill = programs("hill").run(site(broker))
    expect(page.get_by_text("m³/h")).to_be_visible()
    assert hill.write("x", 99999).ok
    expect(page.get_by_text("hill: Flow <b>high</b>")).to_be_visible()
    page.get_by_role("button", name="Acknowledge").click()
    wait_for_state(hill, "high", "acknowledged")


def test_the_overview_and_a_faceplate_show_a_sites_alarm_at_its_tag(page, program, programs, broker):
    text = site(broker, more='level = { formula = "x / 2", unit = "cm" }')
    hill = programs("hill").run(text.replace("x == 99999", "level > 10"))
    wait(program.run(centre(broker)), "hill.level", quality="good")
    assert hill.write("x", 30).ok
    shown = wait_for_state(program, "hill.high", "unacknowledged")
    assert (shown["site"], shown["about"]) == ("hill", ["hill.level", "hill.x"])
    enter(page, program, "screens", role="admin")
    page.locator(".face.alarmed").filter(has_text="cm").click()
    expect(page.get_by_role("dialog")).to_contain_text("hill: Flow <b>high</b>")

    hill.kill()
    program.kill()
    assert alarm(program.run(), "hill.high")["about"] == shown["about"]


def test_the_alarm_pages_offer_only_what_a_centre_can_do_in_plain_words(page, program, programs, broker):
    assert programs("hill").run(site(broker)).write("x", 99999).ok
    page.set_viewport_size({"width": 1100, "height": 800})
    enter(page, program.run(centre(broker, ["hill", "dale"])), "alarms", role="admin")
    expect(page.get_by_role("row").filter(has_text="hill.high").get_by_role("button")).to_have_text(
        ["Acknowledge"]
    )
    page.get_by_text("Settings", exact=True).click()
    row = page.locator('[data-setting="dale.offline"]')
    expect(row).to_contain_text("The site is offline")
    lines = """node => {
        const range = document.createRange();
        range.selectNodeContents(node);
        return new Set([...range.getClientRects()].map((box) => box.top)).size;
    }"""
    assert row.get_by_text("Unacknowledged").evaluate(lines) == 1
    page.get_by_role("link", name="Process").click()
    expect(page.locator(".face.alarmed").filter(has_text="dale is offline")).to_be_visible()


def test_a_site_may_change_its_tags(program, programs, broker):
    hill = programs("hill").run(site(broker, more="old.initial = 1\nkind.initial = 2"))
    program.run(centre(broker, more='[tags]\nmore.formula = "hill.kind + 1"'))
    program.wait("more", value=3)
    hill.plant.write_text(site(broker, more='new.initial = "text"\nkind.formula = "x > 0"'))
    hill.process.send_signal(signal.SIGHUP)
    wait(program, "hill.new", value="text")
    assert program.call("GET", "tags/hill.old").status_code == 404 and program.tag("more")["quality"] == "bad"
    assert "hill.kind" in wait_for_state(program, "hill.tags_missing", "unacknowledged")["text"]
    assert program.tag("hill.x")["quality"] == "good"


def test_a_write_reaches_a_plc_and_its_silence_reaches_the_centre(program, programs, broker, plc):
    plc.start(hr=[900, 0])
    more = f'[mqtt.cloud]\n{broker.secure()}\npublish = "sparkplug"\nwritable = ["a.speed"]'
    programs("hill").run(station(plc, more=more).replace("[plant]", '[plant]\nsite = "hill"'))
    wait(program.run(centre(broker)), "hill.a.level", value=90)
    assert program.write("hill.a.speed", 42.5).ok and plc.get("hr:1") == [425]
    plc.stop()
    program.wait("hill.a.level", value=90, quality="stale")
    assert program.write("hill.a.speed", 1).status_code in (502, 504)


def test_a_node_of_another_make_is_believed_only_in_sequence(program, broker):
    node = broker.client()
    program.run(centre(broker))

    def send(kind, values, seq=None):
        node.send(f"spBv1.0/farwatch/{kind}/hill", payload(values, seq=seq))

    def be_born(level):
        send("NBIRTH", {"bdSeq": 4, "Node Control/Rebirth": False, "tank/level": level}, 0)
        wait(program, "hill.tank.level", value=level, writable=False)

    [request] = wait_for(lambda: node.sparkplug("NCMD"))[0].metrics
    assert (request.name, request.boolean_value) == ("Node Control/Rebirth", True)
    [online] = node.json("spBv1.0/STATE/centre")
    be_born(1.0)
    send("NDEATH", {"bdSeq": 3})
    send("DDATA", {"other": 1.0}, 1)
    send("NDATA", {"tank/level": 2.0}, 2)
    program.wait("hill.tank.level", value=2)
    send("NDATA", {"tank/level": 3.0}, 4)
    assert "lost" in program.wait("hill.tank.level", quality="bad")["reason"]
    wait_for(lambda: len(node.sparkplug("NCMD")) > 1)
    be_born(4.0)
    node.send("spBv1.0/farwatch/NDATA/hill", b"\xff\xff")
    assert "not a Sparkplug" in program.wait("hill.tank.level", quality="bad")["reason"]
    assert 3 not in [value for value, _ in program.history("hill.tank.level")]
    program.kill()
    wait_for(lambda: node.json("spBv1.0/STATE/centre") == [online, online | {"online": False}])
