"""Changed plant files, applied to the running program."""

import os
import signal
import subprocess

import pytest
from masters import client, outcome
from peers import free_port, wait_for
from program import BINARY, station

PUMP = 'pump = { address = "coil:0", writable = true }'
MOTOR = '[motors.p1]\ncommand = "a.pump"\n'
WRITES = {5, 6, 15, 16}


def reload(program, text):
    program.plant.write_text(text)
    return program.call("POST", "reload", token=program.admin)


def start(program, text, **environment):
    program.admin = program.new_token("admin")
    program.run(text, **environment).wait("a.level", quality="good")


def test_a_signal_applies_good_files_and_leaves_the_pump_the_alarm_and_the_modem_alone(program, plc, modem):
    plc.start(hr=[100])
    commands = []
    modem.spy = lambda command, _: commands.append(command)
    start(program, station(plc, modem, tags=PUMP, more=MOTOR), SIM_PIN="1234")
    assert program.write("p1.mode", "on").ok
    wait_for(lambda: plc.get("coil:0") == [1] and "sent to duty" in program.log.read_text())
    alarms, greetings = program.get("alarms"), commands.count("ATE0")
    writes = [request for request in plc.requests() if request[0] in WRITES]

    program.plant.write_text(station(plc, modem, tags=PUMP, more=MOTOR + "[alarms.x]\nwhen = 'a.levle > 1'"))
    program.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "not reloaded" in program.log.read_text() and "a.level" in program.log.read_text())
    program.plant.write_text(
        station(plc, modem, tags=PUMP, more=MOTOR + "[tags.twice]\nformula = 'a.level * 2'")
    )
    program.process.send_signal(signal.SIGHUP)
    wait_for(lambda: program.call("GET", "tags/twice").ok)
    plc.set("hr:0", [110])
    program.wait("twice", value=22)

    assert program.get("alarms") == alarms
    assert [request for request in plc.requests() if request[0] in WRITES] == writes
    assert (len(modem.messages), commands.count("ATE0")) == (1, greetings)
    assert program.history("a.level") == [(10, "good"), (11, "good")]
    entry = wait_for(lambda: [one for one in program.get("audit")["entries"] if one["tag"] == "plant files"])
    assert [(one["via"], "added the tag twice" in one["new"]) for one in entry] == [("signal", True)]

    program.stop()
    program.run(SIM_PIN="1234")
    assert program.history("twice")[:2] == [(20, "good"), (22, "good")]


@pytest.mark.parametrize("plc", ["pty"], indirect=True)
def test_only_an_admin_reloads_and_a_changed_link_opens_its_port_anew(program, plc):
    start(program, station(plc.start(hr=[700, 0, 33])))
    assert program.call("POST", "reload").status_code == 403
    refused = reload(program, station(plc, tags="flow = { adress = 'hr:2' }"))
    assert refused.status_code == 422 and "plant.toml:" in refused.json()["detail"]
    unset = reload(program, station(plc, more="[modems.gsm]\nport = '/nowhere'\npin = '${NOT_SET}'"))
    assert unset.status_code == 409 and "NOT_SET" in unset.json()["detail"]

    with program.call("GET", "stream", stream=True) as stream:
        applied = reload(program, station(plc, tags="flow = { address = 'hr:2' }"))
        assert applied.json()["changes"][1:] == ["added the tag a.flow", "restarted the link line"]
        assert "event: alarms" in stream.text
    program.wait("a.flow", value=33)
    assert program.history("a.level") == [(70, "good")]
    assert program.get("journal")["entries"] == []


def test_a_modbus_client_keeps_its_connection_until_its_server_goes(program, plc):
    port = free_port()

    def plant(tag):
        keys = f'protocol = "modbus-tcp"\nlisten = "127.0.0.1:{port}"\nmap."hr:0" = "{tag}"'
        return station(plc, more=f"[servers.scada]\n{keys}")

    start(program, station(plc.start(hr=[700])))
    assert reload(program, plant("a.level")).ok
    master = client(port)
    connection = master.socket
    assert outcome(master.read_holding_registers(0)) == [70]
    assert reload(program, plant("limit")).ok
    wait_for(lambda: outcome(master.read_holding_registers(0)) == [50])
    assert master.socket is connection
    assert reload(program, station(plc)).ok
    connection.settimeout(30)
    assert connection.recv(1) == b""


def test_closing_its_terminal_stops_it(program):
    near, far = os.openpty()
    command = ["setsid", "--ctty", "--wait", BINARY, "demo", "--listen", program.address]
    program.process = subprocess.Popen(command, stdin=far, stdout=far, stderr=far)
    os.close(far)
    said = b""
    while b"http://" not in said:
        said += os.read(near, 1000)
    os.close(near)
    assert program.process.wait(30) == 0


def test_a_write_that_comes_again_after_a_reload_is_not_done_again(program):
    tag = "tags.x = { initial = 0, writable = true }"
    program.admin, once = program.new_token("admin"), {"Idempotency-Key": "k"}
    assert program.run(tag).write("x", 5, headers=once).ok and program.write("x", 6).ok
    assert reload(program, f"tags.first.initial = 1\n{tag}").ok
    assert program.write("x", 5, headers=once).json()["value"] == 6
