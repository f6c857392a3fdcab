"""The Modbus master against pymodbus."""

import signal
import struct

import pytest
from peers import wait_for
from program import ROOT, farwatch, station

EVERY_LINK = pytest.mark.parametrize("plc", ["tcp", "rtu-over-tcp", "pty"], indirect=True)


def words(form, value, order="abcd"):
    """Packed by Python, so that the byte orders are checked against something other than our own code."""
    packed = struct.pack(("<" if order in ("cdab", "dcba") else ">") + form, value)
    word_form = "<" if order in ("cdab", "badc") else ">"
    return list(struct.unpack(f"{word_form}{len(packed) // 2}H", packed))


NUMBERS = [
    ("i16", "h", -1234, "abcd"),
    ("DWORD", "I", 4_000_000_001, "abcd"),
    ("i32", "i", -2_000_000_001, "cdab"),
    ("f32", "f", 1234.5, "badc"),
    ("REAL", "f", -0.1, "dcba"),
    ("u64", "Q", 2**64 - 3, "cdab"),
    ("i64", "q", -(2**62) - 1, "abcd"),
    ("f64", "d", 1 / 3, "dcba"),
]


@pytest.mark.parametrize("plc", ["tcp", "rtu-over-tcp", "pty", "ascii-pty"], indirect=True)
def test_every_function_and_type_reads_and_writes(program, plc):
    tags = "\n".join(
        f'n{n} = {{ address = "hr:{100 + 4 * n}", type = "{kind}", order = "{order}", writable = true }}'
        for n, (kind, _, _, order) in enumerate(NUMBERS)
    )
    tags += """
        flag = { address = "40003.4", writable = true }
        byte = { address = "hr:3", type = "u8", byte = "high", writable = true }
        label = { address = "hr:4", type = "string", length = 3, writable = true }
        coil = { address = "coil:9", writable = true }
        input = { address = "10001" }
        flow = { address = "ir:0", raw = [4000, 20000], range = [0, 80], signal = "4-20mA" }
    """
    other = """
        [devices.b]
        link = "line"
        write_function = "multiple"
        tags.coil = { address = "coil:20", writable = true }
        tags.word = { address = "hr:20", writable = true }
    """
    plc.start(hr=[900, 0, 0xFF0F, 0x0011, 0, 0x0022], di=[1], ir=[12000])
    program.run(station(plc, tags=tags, more=other))
    program.wait("a.flow", value=40)
    assert program.tag("a.input")["value"] is True
    for n, (_, form, value, order) in enumerate(NUMBERS):
        assert program.write(f"a.n{n}", value).json()["value"] == value
        assert plc.get(f"hr:{100 + 4 * n}", struct.calcsize(form) // 2) == words(form, value, order)
    for name, value in {"a.flag": True, "a.byte": 255, "a.label": "abc", "a.coil": True}.items():
        assert program.write(name, value).json()["value"] == value
    assert plc.get("hr:2", 4) == [0xFF1F, 0xFF11, 0x6162, 0x6322]
    assert [program.write("b.coil", True).status_code, program.write("b.word", 7).status_code] == [200, 200]
    assert (plc.get("coil:9"), plc.get("coil:20"), plc.get("hr:20")) == ([1], [1], [7])

    requests = plc.requests()
    assert {function for function, _, _ in requests} == {1, 2, 3, 4, 5, 6, 15, 16}
    assert (3, 0, 6) in requests and (16, 20, 1) in requests
    plc.set("ir:0", [0])
    assert "wire break" in program.wait("a.flow", quality="bad", value=None)["reason"]


@EVERY_LINK
def test_with_the_slave_stopped_values_decay_and_no_write_comes_late(program, plc):
    program.run(station(plc.start(hr=[2500])))
    program.wait("a.level", value=250)
    plc.stop()
    assert program.wait("a.level", quality="stale")["value"] == 250
    assert program.tag("margin")["quality"] != "good"
    refusal = program.write("a.speed", 33)
    assert refusal.status_code in (502, 504)
    assert "not written, as a cannot be reached" in refusal.json()["detail"]
    assert "a is offline" in program.wait("a.level", quality="bad", value=None)["reason"]
    assert program.tag("a.online")["value"] is False
    wait_for(lambda: "a.offline" in program.alarms())
    assert "low" not in program.alarms()

    plc.start(hr=[2600])
    program.wait("a.level", value=260, quality="good")
    wait_for(lambda: len(plc.requests()) > 10)
    assert {function for function, _, _ in plc.requests()} == {3}
    assert program.history("a.level") == [(250, "good"), (250, "stale"), (None, "bad"), (260, "good")]
    assert program.alarms()["a.offline"] == "returned"
    assert program.get("audit")["entries"][0]["outcome"] == "failed"


@pytest.mark.parametrize("plc", ["tcp", "pty"], indirect=True)
def test_a_frozen_slave_finds_no_write_in_its_buffers(program, plc):
    program.run(station(plc.start(hr=[2500])))
    program.wait("a.level", value=250)
    plc.process.send_signal(signal.SIGSTOP)
    program.wait("a.level", quality="stale")
    assert program.write("a.speed", 33).status_code == 504
    plc.process.send_signal(signal.SIGCONT)
    program.wait("a.level", quality="good")
    assert plc.get("hr:1") == [0]


@pytest.mark.parametrize("plc", ["pty"], indirect=True)
def test_a_missing_port_is_an_alarm_and_is_found_later(program, plc):
    program.run(station(plc))
    wait_for(lambda: {"line.port_failed", "a.offline"} <= program.alarms().keys())
    assert "no such port" in program.tag("a.level")["reason"]
    plc.start(hr=[2500])
    program.wait("a.level", value=250)


@EVERY_LINK
def test_a_refused_address_spoils_only_its_own_tag(program, plc):
    tags = "\n".join(f'r{n} = {{ address = "hr:{n}", writable = true }}' for n in range(48, 53))
    plc.start(hr=[2500]).set("hr:51", [7])
    program.run(station(plc, tags=tags))
    program.wait("a.r51", value=7)
    tags = program.get("tags", prefix="a.r")["tags"]
    assert [tag["quality"] for tag in tags] == ["good", "good", "bad", "good", "good"]
    assert "refuses to give hr:50" in tags[2]["reason"]
    assert program.write("a.r50", 1).status_code == 502


def test_a_simulated_run_opens_no_real_port_and_keeps_its_own_data(program, plc, modem):
    program.run(station(plc.start(hr=[2500]), modem), "--simulate")
    assert program.write("a.speed", 12.5).json()["value"] == 12.5
    assert program.write("limit", 77).status_code == 200
    wait_for(lambda: [sms["state"] for sms in program.get("messages")["entries"]] == ["sent"])
    assert (plc.requests(), modem.texts(), modem.echo) == ([], [], True)
    program.stop()
    program.run(SIM_PIN="1234").wait("a.level", value=250)
    assert (program.tag("limit")["value"], program.alarms()) == (50, {})
    assert program.history("a.speed") == [(0, "good")]


@pytest.mark.parametrize("plc", ["rtu-over-tcp"], indirect=True)
def test_the_water_supplys_booster_has_its_registers_where_the_station_does(program, plc):
    """The simulator is built from the plant file, so no scenario can find a wrong address."""
    stations = (ROOT / "plants/water-supply/stations.toml").read_text(encoding="utf-8")
    template, _, devices = stations.partition("[devices.well]")
    plc.start().set("hr:16384", [0, 8192, 1, 26214], unit=43)
    program.run(f"""
        {template.replace('poll = "3min"', 'poll = "200ms"')}
        {devices[devices.index("[devices.booster]") :]}
        [links.radio]
        {plc.link}
        timeout = "3s"
        [motors]
        p1.command = "booster.p1_start"
        p2.command = "booster.p2_start"
    """).wait("booster.heartbeat_echo", value=1)
    assert [program.tag(f"booster.{name}")["text"] for name in ("flow", "level")] == ["250", "400"]
    bits = ["p1_running", "p1_fault", "p2_running", "p2_fault", "mains", "door_open"]
    for bit, name in enumerate(bits):
        plc.set("hr:16384", [1 << bit], unit=43)
        program.wait(f"booster.{name}", value=True)
        assert [other for other in bits if program.tag(f"booster.{other}")["value"]] == [name]
    for tag, mode, word in [("p1.mode", "on", 0b01), ("p2.mode", "on", 0b11), ("p1.mode", "off", 0b10)]:
        plc.set("hr:16388", [0], unit=43)
        assert program.write(tag, mode).ok
        wait_for(lambda word=word: plc.ask("get", 43, 3, 16388, 2) == [1, word])
    wait_for(lambda: plc.requests()[-2:] == [(3, 16384, 4), (16, 16388, 2)])


@pytest.mark.parametrize(
    "device, tag, complaint",
    [
        ("max_registers = 3", 'type = "f64"', "takes 4 registers"),
        ('write_function = "single"', 'type = "f32", writable = true', "needs function 16"),
        ("", 'type = "string", length = 248, writable = true', "at most 246"),
    ],
)
def test_a_value_that_would_need_two_requests_is_a_mistake(tmp_path, device, tag, complaint):
    (tmp_path / "plant.toml").write_text(f"""
        [devices.a]
        link = {{ protocol = "modbus-tcp", host = "127.0.0.1" }}
        {device}
        tags.x = {{ address = "hr:0", {tag} }}
    """)
    result = farwatch("check", tmp_path)
    assert result.returncode == 1 and complaint in result.stdout + result.stderr
