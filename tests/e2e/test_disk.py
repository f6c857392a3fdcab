"""A disk that takes no more, and files that are damaged or too new."""

import os
import resource
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing

import pytest
import requests
from peers import wait_for
from program import BINARY, farwatch, station
from test_backup import PLANT, back_up, contents

PUMP = """
    [motors.pump]
    command = "a.start"
    auto = "a.level < 20"
"""
START = 'start = { address = "coil:0", writable = true }'
PAGE = 4096


def limit_files(size, process=0):
    resource.prlimit(process, resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


def is_serving(program):
    try:
        return program.http.get(f"{program.url}/healthz", timeout=10).ok
    except requests.ConnectionError:
        assert program.process.poll() is None, program.process.stderr.read()
        return False


@pytest.mark.parametrize("is_full_at_start", [False, True])
def test_on_a_full_disk_the_plant_goes_on_from_memory_and_storing_resumes(
    program, plc, modem, is_full_at_start
):
    program.run(station(plc.start(hr=[2500]), modem, START, PUMP), SIM_PIN="1234").wait("a.level", value=250)
    assert program.write("limit", 60).ok
    if is_full_at_start:
        program.stop()
        program.process = subprocess.Popen(
            [BINARY, "run", program.plant, "--data", program.data, "--listen", program.address],
            env=os.environ | {"SIM_PIN": "1234"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: limit_files(0),
        )
        wait_for(lambda: is_serving(program))
    else:
        # This cuts a line of the communication log short.
        log = program.data / "communication.log"
        limit_files(wait_for(lambda: log.exists() and log.stat().st_size) + 5, program.process.pid)
    wait_for(lambda: "farwatch.storage_failed" in program.alarms())

    plc.set("hr:0", [100])
    wait_for(lambda: plc.get("coil:0") == [1] and modem.texts())
    assert program.alarms()["low"] == "unacknowledged"
    assert [program.write(tag, 30).status_code for tag in ("a.speed", "limit")] == [503, 503]
    assert (plc.get("hr:1"), program.tag("limit")["value"]) == ([0], 60)

    limit_files(resource.getrlimit(resource.RLIMIT_FSIZE)[0], program.process.pid)
    wait_for(lambda: program.alarms()["farwatch.storage_failed"] == "returned")
    assert program.write("a.speed", 5).ok
    if is_full_at_start:
        # It keeps its databases locked until its next start.
        with zipfile.ZipFile(back_up(program)) as backup:
            copy = backup.extract("plant.db", program.data.with_name("copy"))
        with closing(sqlite3.connect(copy)) as database:
            assert database.execute("SELECT outcome FROM audit WHERE tag = 'a.speed'").fetchall()[-1] == (
                "done",
            )
    program.kill()
    assert (10, "good") in program.run(SIM_PIN="1234").history("a.level")
    assert (program.tag("limit")["value"], len(modem.texts())) == (60, 1)
    lines = (program.data / "communication.log").read_text().splitlines()
    assert all(len(line.split("\t")[0]) == len("2026-01-01 00:00:00.000") for line in lines)


def test_a_disk_that_runs_out_is_an_alarm(program):
    program.run(PLANT + '[history]\nkeep_free = "1000000TB"')
    [alarm] = wait_for(lambda: program.get("alarms")["alarms"])
    assert alarm["name"] == "farwatch.disk_low" and "free" in alarm["text"]
    assert program.write("x", 1).ok


def test_a_database_beyond_its_size_loses_its_oldest_entries_and_says_so(program):
    program.run(PLANT).stop()
    with closing(sqlite3.connect(program.data / "plant.db")) as database, database:
        sql = "INSERT INTO journal VALUES (NULL, ?, 'high', 'raised', 'low', 0, ?, NULL, NULL, NULL, NULL)"
        database.executemany(sql, ((time, "x" * 100) for time in range(30_000)))
    program.run(PLANT + '[history]\nmax_size = "3MB"')
    with closing(sqlite3.connect(program.data / "plant.db")) as database:
        wait_for(lambda: database.execute("PRAGMA page_count").fetchone()[0] * PAGE <= 3e6)
        oldest, count = database.execute(
            "SELECT min(time), count(*) FROM journal WHERE alarm = 'high'"
        ).fetchone()
    assert oldest + count == 30_000 and count > 12_000
    [alarm] = wait_for(lambda: program.get("alarms")["alarms"])
    assert alarm["name"] == "farwatch.history_trimmed" and "3 MB" in alarm["text"]
    program.stop()
    assert (program.data / "plant.db").stat().st_size <= 3e6


@pytest.mark.parametrize("name", ["plant.db", "users.db"])
@pytest.mark.parametrize("end", ["stop", "kill"])
def test_a_file_that_is_damaged_or_too_new_is_refused_and_left_as_it_is(program, name, end):
    """A kill leaves a log beside the file, which SQLite would gladly copy into it."""
    program.run(PLANT).new_token("viewer")
    getattr(program, end)()
    file, folder = program.data / name, shutil.copytree(program.data, program.data.with_name("whole"))
    whole = file.read_bytes()

    def make_newer():
        with closing(sqlite3.connect(file)) as database:
            database.execute("PRAGMA user_version = 99")

    for content in [
        b"",
        b"x",
        b"junk" * (len(whole) // 4),
        whole[: 2 * PAGE],
        whole[: 2 * PAGE + 100],
        whole[: -5 * PAGE] + b"junk" * PAGE + whole[-PAGE:],
        None,
    ]:
        shutil.rmtree(program.data)
        shutil.copytree(folder, program.data)
        make_newer() if content is None else file.write_bytes(content)
        before = contents(program.data)
        commands = [("run", program.plant, "--listen", program.address), ("backup", folder / "backup.zip")]
        for command in commands + [("token", "list")] * (name == "users.db"):
            result = farwatch(*command, "--data", program.data)
            advice = "format 99" if content is None else f"farwatch restore FILE --data {program.data}"
            assert result.returncode == 1 and name in result.stderr and advice in result.stderr, result.stderr
            assert contents(program.data) == before


def damage_a_page(path):
    with closing(sqlite3.connect(path)) as database:
        [page] = database.execute("SELECT rootpage FROM sqlite_schema WHERE name = 'saved_trends'").fetchone()
    with path.open("r+b") as disk:
        disk.seek((page - 1) * PAGE)
        disk.write(b"junk" * (PAGE // 4))


def test_damage_that_a_scheduled_backup_finds_ends_all_writing(program):
    assert program.run(PLANT + '[backup]\nevery = "1s"').write("x", 5).ok
    program.stop()
    program.run()
    damage_a_page(program.data / "plant.db")
    wait_for(lambda: "farwatch.storage_failed" in program.alarms())
    assert program.write("x", 6).status_code == 503


def test_damage_that_is_found_while_running_ends_all_writing_and_a_restore_mends_it(program):
    assert program.run(PLANT).write("x", 5).ok
    file, path = back_up(program), program.data / "plant.db"
    damage_a_page(path)
    assert "farwatch restore" in program.call("GET", "trends").json()["detail"]
    [alarm] = wait_for(lambda: program.get("alarms")["alarms"])
    assert alarm["name"] == "farwatch.storage_failed" and "farwatch restore" in alarm["text"]
    before = contents(program.data)
    assert program.write("x", 6).status_code == 503
    farwatch("restore", file, "--data", program.data, check=True)
    wait_for(lambda: is_serving(program))
    assert program.tag("x")["value"] == 5 and program.write("x", 6).ok
    [aside] = program.data.glob("before-restore-*")
    assert all(contents(aside)[name] == before[name] for name in ("plant.db", "plant.db-wal"))


def test_a_database_that_is_deleted_under_a_running_plant_confirms_nothing(program):
    program.run(PLANT)
    (program.data / "plant.db").unlink()
    assert program.write("x", 1).status_code == 503
    wait_for(lambda: "farwatch.storage_failed" in program.alarms())
