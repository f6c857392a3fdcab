"""What was confirmed outlives kill -9, and messages go exactly once."""

import sqlite3
import time

from peers import wait_for
from program import farwatch, station


def states(program):
    return [sms["state"] for sms in program.get("messages")["entries"]]


def test_acknowledgements_kept_tags_and_history_survive_kill(program, plc, modem):
    program.run(station(plc.start(hr=[2500]), modem), SIM_PIN="1234")
    for level in (250, 120, 30):
        plc.set("hr:0", [level * 10])
        program.wait("a.level", value=level)
    wait_for(lambda: states(program) == ["sent"])
    assert program.call("POST", "alarms/low/ack").status_code == 200
    assert program.write("limit", 66.5).status_code == 200
    program.kill()

    program.run(SIM_PIN="1234")
    assert (program.alarms(), program.tag("limit")["value"]) == ({"low": "acknowledged"}, 66.5)
    plc.set("hr:0", [200])
    program.wait("a.level", value=20)
    # Nothing confirms a sample, and a kill may cost the last second of them.
    time.sleep(1)
    program.kill()
    plc.stop()

    history = program.run(SIM_PIN="1234").history("a.level")
    assert history[:4] == [(250, "good"), (120, "good"), (30, "good"), (None, "bad")]
    assert (20, "good") in history and history[-1] == (None, "bad")
    assert (program.alarms()["low"], len(modem.texts())) == ("acknowledged", 1)


def test_a_waiting_message_goes_after_a_restart_and_only_once(program, plc, modem):
    modem.registered = False
    program.run(station(plc.start(hr=[100]), modem), SIM_PIN="1234")
    wait_for(lambda: states(program) == ["waiting"])
    program.kill()
    modem.registered = True
    program.run(SIM_PIN="1234")
    wait_for(lambda: states(program) == ["sent"])
    program.kill()

    # Messages go in order, so a repeat of the first would come before the second.
    program.run(SIM_PIN="1234").wait("a.level", value=10)
    for level in (90, 20):
        plc.set("hr:0", [level * 10])
        program.wait("a.level", value=level)
    wait_for(lambda: states(program) == ["sent", "sent"])
    assert [text for _, text in modem.texts()] == ["Level low: 10 cm ACK 1", "Level low: 20 cm ACK 2"]


def test_long_and_accented_texts_arrive_whole(program, plc, modem):
    texts = ["Pump [1] costs 5 € @ night; ü " * 8 + "end.", "Črpalka\x1a\r\nATD112; žari 🔥 " * 4 + "konec"]
    escaped = [text.encode("unicode_escape").decode().replace("\\x", "\\u00") for text in texts]
    more = "\n".join(
        f'[alarms.t{n}]\nwhen = "a.level > 0"\nnotify = "on_call"\ntext = "{text}"'
        for n, text in enumerate(escaped)
    )
    program.run(station(plc.start(hr=[2500]), modem, more=more), SIM_PIN="1234")
    wait_for(lambda: states(program) == ["sent", "sent"])
    assert "".join(text for _, text in modem.texts()) == f"{texts[0]} ACK 1{texts[1]} ACK 2"
    headers = [sms["user_data"]["header"]["elements"][0]["data"] for sms in modem.messages]
    parts = [(header["reference"], header["part_number"], header["parts_count"]) for header in headers]
    assert parts == [(1, 1, 2), (1, 2, 2), (2, 1, 2), (2, 2, 2)]
    assert [sms["dcs"]["encoding"] for sms in modem.messages] == ["gsm", "gsm", "ucs2", "ucs2"]


def test_a_refused_pin_is_not_tried_again_until_it_is_changed(program, plc, modem):
    modem.pin = "4321"
    program.run(station(plc.start(hr=[100]), modem), SIM_PIN="90210777")
    wait_for(lambda: "gsm.modem_failed" in program.alarms())
    program.kill()
    program.run(SIM_PIN="90210777")
    wait_for(lambda: "refused the PIN" in program.log.read_text())
    assert "90210777" not in program.log.read_text()
    program.stop()
    program.run(SIM_PIN="4321")
    wait_for(modem.texts)
    assert modem.pins_tried == ["90210777", "4321"]


def test_with_the_database_blocked_alarms_still_go_out_and_writes_are_refused(program, plc, modem):
    program.run(station(plc.start(hr=[2500]), modem), SIM_PIN="1234").wait("a.level", value=250)
    blocker = sqlite3.connect(program.data / "plant.db", isolation_level=None)
    blocker.execute("BEGIN IMMEDIATE")
    plc.set("hr:0", [100])
    wait_for(modem.texts)
    wait_for(lambda: program.alarms().keys() == {"low", "farwatch.storage_failed"})
    assert (program.write("a.speed", 5).status_code, plc.get("hr:1")) == (503, [0])
    blocker.close()
    wait_for(lambda: program.alarms()["farwatch.storage_failed"] == "returned")
    program.kill()
    assert program.run(SIM_PIN="1234").history("a.level")[:2] == [(250, "good"), (10, "good")]
    assert states(program) == ["sent"]


def test_a_second_copy_on_one_folder_is_refused(program):
    program.run("[tags]\nx = { initial = 1 }")
    second = farwatch("run", program.plant, "--data", program.data, "--listen", "127.0.0.1:0")
    assert second.returncode == 1 and "another Farwatch is running" in second.stderr
