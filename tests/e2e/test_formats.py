"""Data folders that earlier releases have written still open, with all that they hold.

After adding a format, run this file as a script: it records a folder of that format in tests/data.
"""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from peers import wait_for
from program import ROOT, Program, farwatch
from test_kills import FORMATS

FOLDERS = ROOT / "tests/data"
CURRENT = FOLDERS / f"format-{len(FORMATS)}"
PASSWORD = "only for this test"
LISTS = [
    "journal",
    "audit",
    "messages",
    "inbox",
    "records/production",
    "delays",
    "recipes/1/versions",
    "trends",
]
TAGS = ["plc.throughput", "plc.running", "note", "copy69"]
# The copies fill the journal, and the short retention has the first round make chunks of the first
# 64 tags. The others stay in pieces.
COPIES = "\n".join(f'copy{number}.formula = "plc.throughput"' for number in range(70))
EXTRA = f"""
[tags]
note = {{ initial = "none", writable = true }}
brief = {{ initial = 0, retention = "2min" }}
{COPIES}
[alarms.noted]
when = "note != 'none'"
"""


def holds(found, wanted):
    """An answer may have gained fields and entries."""
    if isinstance(wanted, dict):
        return all(key in found and holds(found[key], value) for key, value in wanted.items())
    if isinstance(wanted, list):
        rest = iter(found)
        return all(any(holds(one, value) for one in rest) for value in wanted)
    return found == wanted


def test_the_current_format_is_among_them():
    assert CURRENT.is_dir(), f"record it: python {__file__}"


@pytest.mark.parametrize("folder", sorted(FOLDERS.glob("format-*")), ids=lambda folder: folder.name)
def test_every_kind_of_data_is_read_back(program, folder):
    shutil.rmtree(program.data)
    shutil.copytree(folder / "data", program.data)
    recorded = json.loads((folder / "answers.json").read_text())
    program.plant, program.token = folder / "plant", recorded["token"]
    program.run(None, "--simulate")
    for path, answer in recorded["answers"].items():
        assert answer and holds(program.get(path), answer), path
    assert program.call("POST", "login", json={"name": "ann", "password": PASSWORD}).ok


def record(program):
    """The scrap line at speed, with one of everything that people can add."""
    program.plant = shutil.copytree(
        ROOT / "plants/scrap-line",
        CURRENT / "plant",
        ignore=shutil.ignore_patterns("scenarios", "screens.toml", "reports.toml"),
    )
    (program.plant / "note.toml").write_text(EXTRA.lstrip())
    farwatch("user", "set", "ann", "--role", "admin", "--data", program.data, input=PASSWORD, check=True)
    program.run(None, "--simulate")
    for method, path, body in [
        ("PUT", "tags/note", {"value": "Čista ☂"}),
        ("POST", "alarms/noted/ack", None),
        ("POST", "alarms/mill_overload/shelve", {"reason": "Test", "duration": "2min"}),
        ("PUT", "people/foreman", {"phone": "+447700900102"}),
        ("PUT", "recipes/1", {"version": 1, "name": "Cars", "values": {"dust_fan": 50}}),
        ("POST", "trends", {"name": "Feed", "tags": ["plc.throughput"], "seconds": 600}),
        ("POST", "simulation/sms", {"from": "+447700900102", "text": "STATUS"}),
        ("PUT", "simulation/speed", {"speed": 20}),
    ]:
        assert (answer := program.call(method, path, json=body)).ok, (path, answer.text)
    with closing(sqlite3.connect(program.data / "simulation.db")) as database:
        wait_for(lambda: database.execute("SELECT 1 FROM chunks, pieces, records, delays").fetchone(), 600)
    assert program.call("PUT", "simulation/speed", json={"speed": 1}).ok
    answers = {}
    for path in LISTS:
        answers[path] = {key: value for key, value in program.get(path).items() if isinstance(value, list)}
    for tag in TAGS:
        path = f"history/{tag}?from=2020-01-01T00:00:00Z&to={program.get('session')['time']}"
        samples = program.get(path)["samples"]
        answers[path] = {"samples": samples[:: len(samples) // 30 + 1]}
    answers["delays"]["entries"] = [one for one in answers["delays"]["entries"] if one["end"]]
    assert all(any(answer.values()) for answer in answers.values()), answers
    answers["tags/note"] = {"value": "Čista ☂"}
    answers["alarms"] = {"alarms": [{"name": "noted", "state": "acknowledged"}]}
    answers["roster"] = {"people": [{"phone": "+447700900102"}]}
    program.stop()
    (CURRENT / "data").mkdir()
    for name in ("simulation.db", "users.db"):
        with closing(sqlite3.connect(program.data / name)) as database:
            database.execute("VACUUM INTO ?", [str(CURRENT / "data" / name)])
    (CURRENT / "answers.json").write_text(json.dumps({"token": program.token, "answers": answers}) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        recorder = Program(Path(scratch))
        try:
            record(recorder)
        finally:
            recorder.kill()
