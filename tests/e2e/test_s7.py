"""The S7 client against snap7's native server. Python or snap7 packs the bytes, never our own code."""

import signal
import struct
from datetime import datetime, timedelta

import pytest
from peers import Steered, free_port, wait_for
from playwright.sync_api import expect
from program import ROOT
from snap7 import util


class Snap7(Steered):
    def __init__(self):
        self.port = free_port()

    def start(self):
        self.launch("s7_server.py", str(self.port))
        self.ask("serve")
        return self

    def set(self, area, start, data):
        self.ask("set", area, start, list(data))

    def get(self, area, start, count):
        return bytearray(self.ask("get", area, start, count))

    def plant(self, tags, route="rack = 0\nslot = 2"):
        lines = "\n".join(f"{name} = {{ {keys}, writable = true }}" for name, keys in tags.items())
        return f"""
            [devices.a]
            link = {{ protocol = "s7", host = "127.0.0.1:{self.port}", timeout = "2s" }}
            {route}
            poll = "100ms"
            offline_after = "6s"
            [devices.a.tags]
            {lines}
        """


@pytest.fixture
def s7():
    s7 = Snap7().start()
    yield s7
    s7.stop()


# The address, where that is, the type, its form for struct, a value to read, and one to write.
NUMBERS = [
    ("DB1.DBB1", "DB1", 1, "u8", "B", 200, 255),
    ("%MB3", "M", 3, "SINT", "b", -100, 127),
    ("EW4", "I", 4, "WORD", "H", 65_000, 258),
    ("AW7", "Q", 7, "INT", "h", -1234, -32768),
    ("VD1000", "DB1", 1000, "DWORD", "I", 4_000_000_001, 16_909_060),
    ("DB2.DBD8192", "DB2", 8192, "DINT", "i", -2_000_000_001, 7),
    ("MD20", "M", 20, "REAL", "f", 1234.5, -0.1),
    ("DB2.DBB19000", "DB2", 19000, "u64", "Q", 2**64 - 3, 2**63 + 1),
    ("DB1.DBX8.0", "DB1", 8, "i64", "q", -(2**62) - 1, -2),
    ("DB1.DBD18", "DB1", 18, "LREAL", "d", 1 / 3, -1e300),
]


def test_every_number_and_bit_reads_and_writes_in_every_area(program, s7):
    tags = {f"n{n}": f'address = "{row[0]}", type = "{row[3]}"' for n, row in enumerate(NUMBERS)}
    bits = {"DB1.DBX0.3": "DB1", "I0.3": "I", "Q0.3": "Q", "M0.3": "M"}
    tags |= {f"b{n}": f'address = "{address}"' for n, address in enumerate(bits)}
    tags["ph"] = 'address = "IW64", type = "INT", raw = [0, 27648], range = [0, 14], signal = "4-20mA"'
    for _, area, start, _, form, value, _ in NUMBERS:
        s7.set(area, start, struct.pack(f">{form}", value))
    s7.set("I", 64, struct.pack(">h", 13824))
    program.run(s7.plant(tags)).wait("a.ph", value=7)
    for n, (_, area, start, _, form, first, second) in enumerate(NUMBERS):
        assert program.tag(f"a.n{n}")["value"] == first
        assert program.write(f"a.n{n}", second).json()["value"] == second
        assert s7.get(area, start, struct.calcsize(form) + 1) == struct.pack(f">{form}x", second)
    for n, area in enumerate(bits.values()):
        for before, value, after in [(0x51, True, 0x59), (0xFF, False, 0xF7)]:
            s7.set(area, 0, [before])
            assert program.write(f"a.b{n}", value).json()["value"] is value
            assert s7.get(area, 0, 1)[0] == after
    s7.set("I", 64, struct.pack(">h", -6912))
    assert "wire break" in program.wait("a.ph", quality="bad", value=None)["reason"]


def test_strings_and_times_read_and_write(program, s7):
    tags = {
        "name": 'address = "DB1.DBB0", type = "string", length = 8',
        "long": 'address = "DB1.DBB100", type = "STRING"',
        "code": 'address = "DB1.DBB11", type = "chars", length = 3',
        "time": 'address = "DB1.DBD20", type = "TIME"',
        "s5": 'address = "DB1.DBW24", type = "S5TIME"',
        "dt": 'address = "DB1.DBB26", type = "DATE_AND_TIME"',
        "dtl": 'address = "DB1.DBB34", type = "DTL"',
    }
    block = bytearray(46)
    util.set_string(block, 0, "Basin", 8)
    util.set_fstring(block, 11, "A1", 3)
    util.set_time(block, 20, "1:2:3:4.500")
    block[24:] = bytes.fromhex("2127 9912312359599996") + struct.pack(
        ">H6BI", 2026, 3, 14, 7, 8, 30, 5, 250_000_000
    )
    s7.set("DB1", 0, block)
    program.run(s7.plant(tags, "local_tsap = 0x0300\nremote_tsap = '02.00'")).wait("a.name", value="Basin")
    read = [program.tag(f"a.{name}")["value"] for name in tags]
    assert read == ["Basin", "", "A1", 93784.5, 127, "1999-12-31 23:59:59.999", "2026-03-14 08:30:05.250"]

    written = ["Pit", "x" * 254, "B22", -1.5, 2.5, "2031-07-01 06:05:04.321", "2040-02-29 23:00:01.000"]
    for name, value in zip(tags, written, strict=True):
        assert program.write(f"a.{name}", value).json()["value"] == value
    block = s7.get("DB1", 0, 356)
    assert [
        util.get_string(block, 0),
        util.get_string(block, 100),
        util.get_fstring(block, 11, 3),
    ] == written[:3]
    assert (block[0], block[100], util.get_dint(block, 20)) == (8, 254, -1500)
    assert util.get_s5time(block, 24) == "0:00:02.500000"
    assert datetime.fromisoformat(util.get_dt(block, 26)) == datetime.fromisoformat(written[5])
    assert util.get_dtl(block, 34) == datetime.fromisoformat(written[6])

    assert program.write("a.name", "too long!").status_code == 422
    assert program.write("a.dt", "tomorrow").status_code == 422
    s7.set("DB1", 0, [4])
    assert "holds only 4 characters" in program.write("a.name", "Basin").json()["detail"]
    assert s7.get("DB1", 0, 5) == b"\x04\x03Pit"
    s7.set("DB1", 26, b"\xaa")
    program.wait("a.dt", quality="bad", value=None)


def test_many_items_keep_their_places_and_a_refused_one_spoils_only_itself(program, s7):
    tags = {f"b{block}": f'address = "DB{block}.DBB1"' for block in range(100, 145)}
    tags |= {f"w{at}": f'address = "DB1.DBW{at}"' for at in range(0, 2000, 2)}
    tags |= {f"end{at}": f'address = "DB3.DBW{at}"' for at in range(4, 14, 2)}
    tags["missing"] = 'address = "DB99.DBW0"'
    for block in range(100, 145):
        s7.set(f"DB{block}", 1, [block])
    s7.set("DB1", 0, struct.pack(">1000H", *range(0, 2000, 2)))
    s7.set("DB3", 0, struct.pack(">5H", *range(0, 10, 2)))
    program.run(s7.plant(tags)).wait("a.w2", value=2)
    found = {tag["name"][2:]: tag for tag in program.get("tags", prefix="a.")["tags"]}
    bad = {"end10": "out of range", "end12": "out of range", "missing": "no such object"}
    for name in tags:
        if name in bad:
            assert bad[name] in found[name]["reason"] and "optimised block access" in found[name]["reason"]
        else:
            assert (found[name]["value"], found[name]["quality"]) == (int(name.lstrip("bwend")), "good")
    assert program.write("a.end10", 1).status_code == 502


def test_a_stopped_or_frozen_plc_gets_no_late_write(program, s7):
    s7.set("M", 0, [0, 7])
    program.run(s7.plant({"x": 'address = "MW0"'})).wait("a.x", value=7)
    s7.process.send_signal(signal.SIGSTOP)
    program.wait("a.x", value=7, quality="stale")
    assert program.write("a.x", 33).status_code == 504
    s7.process.send_signal(signal.SIGCONT)
    program.wait("a.x", quality="good")
    assert s7.get("M", 0, 2) == b"\x00\x07"

    s7.stop()
    assert "a is offline" in program.wait("a.x", quality="bad", value=None)["reason"]
    assert program.write("a.x", 33).status_code == 502
    s7.start()
    program.wait("a.x", value=0, quality="good")


def test_the_wastewater_demo_pumps_and_texts_within_its_first_minute(program, page):
    page.goto(program.start("demo", "wastewater-basin").link())
    page.get_by_role("link", name="Control", exact=True).click()
    expect(page.locator('[data-block="p2"]')).to_have_attribute("data-state", "running")
    page.get_by_role("link", name="Simulation", exact=True).click()
    expect(page.locator("#phone")).to_contain_text("Pump 2 fault. Basin", timeout=45_000)


def s7_string(text):
    return struct.pack("BB20s", 20, len(text), text.encode())


def run_scrap_line(program, s7, more=""):
    """Its own declarations, against a PLC that is not built from them."""
    for block, slots in [("DB10", 5), ("DB11", 10), ("DB12", 2)]:
        s7.set(block, 4, struct.pack(">H", slots))
    files = [ROOT / f"plants/scrap-line/{name}.toml" for name in ("production", "recipes")]
    return program.run(f"""
        plant.time_zone = "UTC"
        devices.plc.link = {{ protocol = "s7", host = "127.0.0.1:{s7.port}", timeout = "2s" }}
        devices.plc.tags.running.address = "DB1.DBX0.0"
        {"".join(file.read_text(encoding="utf-8") for file in files)}
        {more}
    """)


def test_the_scrap_lines_rings_give_a_record_only_once_their_counters_agree(program, s7):
    def words(block, at, *numbers, form="H"):
        s7.set(block, at, struct.pack(f">{len(numbers)}{form}", *numbers))

    def taken(ring):
        return [entry["values"] for entry in reversed(program.get(f"records/{ring}")["entries"])]

    s7.set("DB1", 0, [1])
    s7.set("DB2", 0, struct.pack(">IHH3iI", 2**32 - 1, 1, 3, 10, 0, 0, 2**32 - 1))
    wide = '[rings.wide]\ndevice = "plc"\nat = "DB2"\nslots = 3\ncounter = "UDINT"\nfields.id.type = "DINT"'
    run_scrap_line(program, s7, wide).wait("wide.count", value=1)

    words("DB10", 0, 2)
    for slot, name in enumerate(["East yard", "Harbour"]):
        s7.set("DB10", 12 + 108 * slot, struct.pack(">i", 71 + slot) + s7_string(name))
    words("DB10", 2, 2)
    # The other ring wraps meanwhile, which also shows that the unequal counters have been seen.
    for count, slot in [(0, 2), (1, 3)]:
        words("DB2", 0, count, form="I")
        words("DB2", 4 + 4 * slot, 11 + count, form="i")
        words("DB2", 4, slot)
        words("DB2", 20, count, form="I")
        program.wait("wide.last.id", value=11 + count)
    assert [program.tag(name)["value"] for name in ("production.count", "wide.count")] == [0, 3]
    words("DB10", 552, 2)
    wait_for(lambda: len(taken("production")) == 2)
    assert [(one["id"], one["name"]) for one in taken("production")] == [(71, "East yard"), (72, "Harbour")]

    day = (datetime.now() - timedelta(days=2)).date()
    start, end = (struct.pack(">H6BI", day.year, day.month, day.day, 1, 8, at, 0, 0) for at in (10, 25))
    words("DB11", 0, 1, 1)
    s7.set("DB11", 6, struct.pack(">i", 1) + start + end + struct.pack(">hi", 2, 72))
    words("DB11", 346, 1)
    (delay,) = wait_for(lambda: program.get("delays")["entries"])
    assert (delay["start"][:16], delay["end"][:16]) == (f"{day}T08:10", f"{day}T08:25")
    assert (delay["duration"], delay["reason_name"]) == (900, "Jam in the feed")


def test_the_scrap_lines_plc_gets_the_first_twenty_recipes_and_the_one_that_it_asks_for(program, s7):
    run_scrap_line(program, s7).wait("request.fault", value="")
    for number in range(5, 23):
        new = {"name": f"Mix {number}", "priority": "main" if number == 22 else "normal", "values": {}}
        assert program.call("POST", "recipes", json=new).ok
    first = {1: "Car bodies", 2: "Light mixed", 22: "Mix 22", 3: "White goods"}
    first |= {number: f"Mix {number}" for number in range(5, 21)}
    entries = b"".join(struct.pack(">i", number) + s7_string(name) for number, name in first.items())
    wait_for(lambda: (block := s7.get("DB21", 0, 524)) == block[:2] + entries + block[:2])

    s7.set("DB12", 0, struct.pack(">3H2iH", 1, 1, 2, 4, 0, 1))
    program.wait("recipes.send", value=4)
    values = struct.pack(">2f3h?x2hi", 5, 45, 720, 480, 1855, True, 80, 65, 60_000)
    assert s7.get("DB20", 0, 54) == struct.pack(">Hi", 1, 4) + s7_string("Heavy plate") + values + b"\0\1"
    program.stop()
    log = [line.split("\t")[3:] for line in (program.data / "communication.log").read_text().splitlines()]
    assert ["connection", f"opened 127.0.0.1:{s7.port}"] in log
    assert any(kind == "request" and "recipe 4, version 1, asked for by plc" in text for kind, text in log)
