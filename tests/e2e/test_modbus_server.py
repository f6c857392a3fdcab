"""The Modbus server, polled by mbpoll and pymodbus, in front of a pymodbus PLC."""

import socket
import struct

import pytest
import serial
from masters import client, mbpoll, outcome, rtu
from peers import Cable, free_port, wait_for
from program import farwatch, station
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient

MAP = """
    "hr:0" = { tag = "a.level", scale = 0.1 }
    "hr:1" = { tag = "a.speed", scale = 0.01, writable = true }
    "hr:2" = { tag = "limit", type = "f32", order = "cdab", writable = true }
    "hr:4" = { tag = "a.speed", scale = 0.1 }
    "ir:0" = { tag = "margin", type = "f32" }
    "ir:2" = { quality = "a.level" }
    "di:0" = { quality = "a.level" }
    "coil:0" = { tag = "a.pump", writable = true }
    "coil:1" = { tag = "a.fan", writable = true }
"""
TAGS = """
    pump = { address = "coil:5", writable = true }
    fan = { address = "coil:6", writable = true, write_if = "not value or level > 100" }
"""


def server(name, keys):
    return f"[servers.{name}]\n{keys}\n[servers.{name}.map]\n{MAP}"


def on_port(port, more="", protocol="tcp"):
    return f'protocol = "modbus-{protocol}"\nlisten = "127.0.0.1:{port}"\n{more}'


def run(program, plc, *servers):
    program.run(station(plc.start(hr=[123, 45]), tags=TAGS, more="\n".join(servers)))
    program.wait("a.level", quality="good")


def logged(program, words, times=1):
    wait_for(lambda: program.log.read_text().count(words) >= times)


def is_closed(connection):
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True


@pytest.fixture
def cable(tmp_path):
    cable = Cable(tmp_path / "near", tmp_path / "far")
    yield cable
    cable.unplug()


@pytest.mark.parametrize("is_serial", [False, True])
def test_mbpoll_reads_and_writes(program, plc, cable, is_serial):
    cable.plug()
    place = cable.far if is_serial else free_port()
    keys = f'protocol = "modbus-rtu"\nport = "{cable.near}"' if is_serial else on_port(place)
    run(program, plc, server("scada", keys))
    logged(program, "scada: serving on")
    assert mbpoll(place, "-r 0 -c 2") == [123, 450]
    assert mbpoll(place, "-r 0 -t 3:float -B") == [-37.7]
    assert mbpoll(place, "-r 0 -t 1") == [1]

    assert mbpoll(place, "-r 1", 2550) == []
    assert plc.get("hr:1") == [255]
    assert mbpoll(place, "-r 2 -t 4:float", 75.5) == []
    assert program.tag("limit")["value"] == 75.5
    assert mbpoll(place, "-r 0 -t 0", 1, 0) == []
    assert plc.get("coil:5", 2) == [1, 0]

    assert mbpoll(place, "-r 1", 5001) == "Illegal data value"
    assert mbpoll(place, "-r 1 -t 0", 1) == "Slave device or server failure"
    for refused in (["-r 4", 1], ["-r 2", 1], ["-r 5"]):
        assert mbpoll(place, *refused) == "Illegal data address"
    assert (plc.get("hr:1"), plc.get("coil:6")) == ([255], [0])
    entries = program.get("audit")["entries"]
    assert {(entry["by"], entry["via"]) for entry in entries} == {
        (f"scada ({cable.near if is_serial else '127.0.0.1'})", "modbus")
    }
    assert [entry["outcome"] for entry in entries] == ["refused"] * 2 + ["done"] * 4

    plc.stop()
    wait_for(lambda: program.tag("a.level")["quality"] != "good")
    assert mbpoll(place, "-r 0") == "Slave device or server failure"
    assert mbpoll(place, "-r 0 -t 1") == [0]
    assert mbpoll(place, "-r 1", 100) == "Slave device or server failure"


def test_pymodbus_reads_and_writes_in_every_framing(program, plc, cable):
    cable.plug()
    framers = {"tcp": FramerType.SOCKET, "rtu": FramerType.RTU, "ascii": FramerType.ASCII}
    ports = {name: free_port() for name in framers}
    on_line = server("line", f'protocol = "modbus-rtu"\nport = "{cable.near}"\nunit_id = 9')
    run(program, plc, on_line, *(server(name, on_port(ports[name], "unit_id = 9", name)) for name in ports))
    logged(program, "serving on", 4)
    masters = [client(ports[name], framer=framer) for name, framer in framers.items()]
    masters.append(ModbusSerialClient(str(cable.far), baudrate=9600, timeout=10, retries=0))
    for number, master in enumerate(masters, 1):
        high, low = struct.unpack(">HH", struct.pack(">f", 20.25 * number))
        assert not master.write_registers(1, [100 * number, low, high], slave=9).isError()
        assert outcome(master.read_holding_registers(0, count=5, slave=9)) == [
            123,
            100 * number,
            low,
            high,
            10 * number,
        ]
        assert not master.write_coil(0, number % 2 == 1, slave=9).isError()
        assert master.read_coils(0, slave=9).bits[0] == plc.get("coil:5")[0] == number % 2
        assert outcome(master.read_input_registers(2, slave=9)) == [2]
        assert outcome(master.mask_write_register(address=1, and_mask=0, or_mask=1, slave=9)) == 1
    assert outcome(masters[0].read_holding_registers(0, slave=255)) == [123]
    assert outcome(masters[0].read_holding_registers(0, slave=8)) == 10
    for number, (name, port) in enumerate(ports.items(), 7):
        link = ["--protocol", f"modbus-{name}", "--host", f"127.0.0.1:{port}", "--timeout", "5s"]
        assert (
            f"read back  {number}00" in farwatch("write", "hr:1", f"{number}00", "--unit", "9", *link).stdout
        )
        assert plc.get("hr:1") == [number * 10]
    assert "another program is using it" in farwatch("read", "hr:0", "--port", cable.near).stderr


def test_only_listed_clients_get_in_and_only_so_many(program, plc):
    port, brief = free_port(), free_port()
    keys = 'allow = ["127.0.0.2", "127.0.1.0/24"]\nallow_writes = "127.0.1.7"\nmax_clients = 2'
    run(
        program,
        plc,
        server("scada", on_port(port, keys)),
        server("brief", on_port(brief, 'idle_timeout = "1s"')),
    )
    reader, writer = client(port, "127.0.0.2"), client(port, "127.0.1.7")
    assert outcome(reader.write_register(1, 700)) == 1
    assert not writer.write_register(1, 800).isError()
    for to, source, sent, why in [
        (port, "127.0.0.1", b"", "turned 127.0.0.1 away, as it is not in allow"),
        (port, "127.0.1.8", b"", "turned 127.0.1.8 away, as max_clients is 2"),
        (brief, "127.0.0.2", b"", "turned 127.0.0.2 away, as it is not in allow"),
        (brief, "127.0.0.1", b"", "no valid request in 1 s"),
        (brief, "127.0.0.1", rtu(1, 3, 0, 9, 0, 1), 'set protocol = "modbus-rtu"'),
    ]:
        with socket.create_connection(("127.0.0.1", to), 10, (source, 0)) as connection:
            connection.sendall(sent)
            assert is_closed(connection)
        logged(program, why)
    assert outcome(reader.read_holding_registers(1)) == [800]


def test_a_shared_line_and_an_adapter_that_is_replugged(program, plc, cable):
    run(program, plc, server("line", f'protocol = "modbus-rtu"\nport = "{cable.near}"'))
    logged(program, "there is no such port")
    for _ in range(2):
        cable.plug()
        wait_for(lambda: mbpoll(cable.far, "-o 0.3 -r 0") == [123])
        with serial.Serial(str(cable.far), timeout=0.4) as line:
            write = rtu(1, 6, 0, 1, 0, 200)
            line.write(rtu(2, 3, 0, 0, 0, 4) + rtu(2, 3, 8, *write) + rtu(0, 6, 0, 1, 0, 200))
            assert line.read(1) == b""
            line.timeout = 10
            line.write(b"\xff" + rtu(1, 3, 0, 1, 0, 1))
            assert line.read(7) == rtu(1, 3, 2, *(450).to_bytes(2, "big"))
        cable.unplug()
    logged(program, "ignored a broadcast")
    assert program.get("audit")["entries"] == []


def test_a_port_in_use_is_reported_and_taken_once_it_is_free(program, plc):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        run(program, plc, server("scada", on_port(port)))
        logged(program, f"scada: cannot listen on 127.0.0.1:{port}: another program has that port")
        wait_for(lambda: program.alarms().get("scada.server_failed") == "unacknowledged")
    assert outcome(client(port).read_holding_registers(0)) == [123]
    wait_for(lambda: program.alarms()["scada.server_failed"] == "returned")


def test_a_simulated_run_serves_nothing_unless_told_and_then_only_on_sockets(program, plc):
    port = free_port()
    servers = server("scada", on_port(port)) + server(
        "line", 'protocol = "modbus-rtu"\nport = "/no/such/port"'
    )
    program.run(station(plc, tags=TAGS, more=servers), "--simulate").wait("a.level", quality="good")
    assert "The Modbus server scada is off" in program.log.read_text()
    assert mbpoll(port, "-r 2") == "Connection refused."
    program.stop()
    program.run(None, "--simulate", "--with-servers")
    wait_for(lambda: mbpoll(port, "-r 2 -t 4:float") == [50])
    log = program.log.read_text()
    assert "scada gives SIMULATED values" in log and "line is off" in log and "/no/such/port" not in log
