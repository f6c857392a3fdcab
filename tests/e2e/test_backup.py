"""Backups and restores, beside a running plant and without one."""

import json
import os
import re
import resource
import shutil
import sqlite3
import zipfile
from contextlib import closing

from peers import wait_for
from program import farwatch, station

PLANT = """
    [tags]
    x = { initial = 0, writable = true }
    [alarms.high]
    when = "x > 10"
"""


def contents(folder):
    """SQLite's index of its log is made anew by whoever opens it, and holds no data."""
    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.endswith("-shm"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def back_up(program, name="backup.zip"):
    file = program.data.with_name(name)
    farwatch("backup", file, "--data", program.data, check=True)
    return file


def restore_while_running(program, file):
    links = program.log.read_text().count("http://")
    said = farwatch("restore", file, "--data", program.data, check=True).stdout
    wait_for(lambda: program.log.read_text().count("http://") > links)
    return said


def test_a_running_plant_is_backed_up_and_starts_again_on_the_backup(program, tmp_path):
    for keys in ("opc-ua", "tls"):
        (program.data / keys).mkdir()
        (program.data / keys / "key.pem").write_text(keys)
    assert program.run(PLANT).write("x", 20).ok and program.call("POST", "alarms/high/ack").ok
    file = back_up(program)
    assert file.stat().st_mode & 0o777 == 0o600
    later = program.new_token("viewer")
    (program.data / "tls/key.pem").write_text("later")
    assert program.write("x", 3).ok

    said = restore_while_running(program, file)
    assert program.process.poll() is None and "starts again" in said
    assert (program.tag("x")["value"], program.alarms()) == (20, {"high": "unacknowledged"})
    assert program.history("x")[:2] == [(0, "good"), (20, "good")]
    assert program.call("GET", "tags", later).status_code == 401
    assert program.get("audit")["entries"][0]["via"] == "restore"
    assert [(program.data / keys / "key.pem").read_text() for keys in ("opc-ua", "tls")] == ["opc-ua", "tls"]
    assert program.write("x", 4).ok
    program.stop()

    [program.data] = program.data.glob("before-restore-*")
    assert str(program.data) in said and (program.data / "tls/key.pem").read_text() == "later"
    assert program.run().tag("x")["value"] == 3


def test_a_backup_restores_into_a_new_folder_and_over_a_damaged_one(program, tmp_path):
    assert program.run(PLANT).write("x", 5).ok
    program.kill()
    file = back_up(program)
    for name in ("plant.db", "users.db"):
        (program.data / name).write_bytes(b"junk" * 2048)
    damaged = contents(program.data)
    for folder in (tmp_path / "new/data", program.data):
        program.data = folder
        farwatch("restore", file, "--data", program.data, check=True)
        assert program.run().tag("x")["value"] == 5
        program.kill()
    [aside] = program.data.glob("before-restore-*")
    assert {"plant.db", "plant.db-wal", "users.db"} <= contents(aside).keys()
    assert contents(aside).items() <= damaged.items()


def test_a_backup_that_is_damaged_foreign_or_too_new_changes_nothing(program, tmp_path):
    program.run(PLANT).stop()
    good, bad = back_up(program), tmp_path / "bad.zip"
    with zipfile.ZipFile(good) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    manifest, database = json.loads(files["farwatch-backup.json"]), files["plant.db"]

    def packed(changes, **manifest_changes):
        with zipfile.ZipFile(bad, "w") as archive:
            changes["farwatch-backup.json"] = json.dumps(manifest | manifest_changes)
            for name, content in (files | changes).items():
                archive.writestr(name, content)
        return bad.read_bytes()

    whole, before = good.read_bytes(), contents(program.data)
    for content, words in [
        (b"", "not a backup"),
        (database, "not a backup"),
        (whole[: len(whole) // 2], "not a backup"),
        (whole[:50_000] + bytes([whole[50_000] ^ 1]) + whole[50_001:], "checksum"),
        (packed({"plant.db": database[:16384] + b"junk" * 1024 + database[20480:]}), "malformed"),
        (packed({"plant.db": database[:63] + b"\x63" + database[64:]}), "newer format"),
        (packed({}, format=2), "newer format"),
        (packed({"tls/../../out": "x"}, files=["plant.db", "tls/../../out"]), "not a backup"),
    ]:
        bad.write_bytes(content)
        result = farwatch("restore", bad, "--data", program.data)
        assert result.returncode == 1 and words in result.stderr and "nothing was changed" in result.stderr
        assert contents(program.data) == before


def test_a_backup_that_fails_leaves_the_earlier_one_and_replaces_no_other_file(program, tmp_path):
    program.run(PLANT).stop()
    file = back_up(program)
    before = contents(tmp_path)

    def fails(file, data=program.data, **options):
        result = farwatch("backup", file, "--data", data, **options)
        assert result.returncode == 1 and contents(tmp_path) == before, result.stderr
        return result.stderr

    # One limit stops the copy of a database, and the other the packing.
    for limit in (40_000, file.stat().st_size - 1000):
        fails(file, preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "--data" in fails(file, tmp_path / "mistyped")
    assert "missing" in fails(tmp_path / "missing/backup.zip")
    for other in (program.plant, program.data, program.data / "plant.db"):
        assert "is not a backup" in fails(other)


def test_what_root_makes_belongs_to_the_owner_of_the_folder(program, tmp_path):
    """For an ordinary user, that is that user."""
    (program.data / "tls").mkdir()
    (program.data / "tls/key.pem").write_text("key")
    program.run(PLANT).stop()
    file, data = back_up(program), tmp_path / "service"
    data.mkdir()
    owner = os.getuid() or 4321
    os.chown(data, owner, -1)
    for command in (("token", "create", "t", "--role", "viewer"), ("restore", file), ("token", "list")):
        farwatch(*command, "--data", data, check=True)
        assert {(path.stat().st_uid, path.stat().st_mode & 0o077) for path in data.rglob("*")} == {(owner, 0)}


def test_a_message_that_waited_in_the_backup_is_not_sent_but_its_alarm_is_told_afresh(program, plc, modem):
    modem.registered = False
    program.run(station(plc.start(hr=[100]), modem), SIM_PIN="1234")
    wait_for(lambda: program.get("messages")["entries"])
    file = back_up(program)
    plc.set("hr:0", [200])
    restore_while_running(program, file)
    modem.registered = True
    assert [text for _, text in wait_for(modem.texts)] == ["Level low: 20 cm ACK 2"]
    assert program.get("messages")["entries"][1]["state"] == "cancelled"


def test_after_a_restore_a_standing_cause_is_told_and_an_old_call_out_is_not(program, plc, modem):
    text = station(plc.start(hr=[100]), modem).replace('["duty"]', '["duty"]\nrepeat_after = "1h"')
    program.run(text, SIM_PIN="1234")
    wait_for(lambda: [entry for entry in program.get("messages")["entries"] if entry["state"] == "sent"])
    calling = back_up(program, "calling.zip")
    assert program.call("POST", "alarms/low/ack").ok
    plc.set("hr:0", [50])
    restore_while_running(program, back_up(program))
    wait_for(lambda: "Level low: 5 cm ACK 2" in [text for _, text in modem.texts()])
    assert program.alarms() == {"low": "unacknowledged"}

    assert program.call("POST", "alarms/low/ack").ok
    plc.set("hr:0", [2000])
    restore_while_running(program, calling)
    wait_for(lambda: program.alarms() == {})
    assert len(program.get("messages")["entries"]) == 1


def test_what_has_latched_before_or_since_a_backup_is_latched_after_the_restore(program):
    text = """
        [tags]
        x = { initial = 0, writable = true }
        [alarms]
        before = { when = "x == 1", latch = true }
        since = { when = "x == 2", latch = true }
        [motors.pump]
        running = "x == 3"
        fault = "x == 2"
    """
    assert program.run(text).write("x", 1).ok and program.write("x", 0).ok
    file = back_up(program)
    assert program.write("x", 2).ok and program.write("x", 0).ok
    restore_while_running(program, file)
    wait_for(lambda: program.alarms().keys() == {"before", "since", "pump.fault"})
    assert program.tag("pump.faulted")["value"] is True


def test_an_alarm_whose_cause_a_restore_takes_away_still_needs_its_acknowledgement_or_reset(program):
    assert program.run(PLANT + '[alarms.trip]\nwhen = "x > 10"\nlatch = true').write("x", 0).ok
    file = back_up(program)
    assert program.write("x", 20).ok
    wait_for(lambda: program.call("POST", "alarms/trip/ack").ok)
    restore_while_running(program, file)
    wait_for(lambda: program.alarms() == {"high": "returned", "trip": "acknowledged"})
    assert program.call("POST", "alarms/trip/reset").ok
    assert program.alarms() == {"high": "returned"}


def test_a_plant_that_could_not_start_again_refuses_a_restore_and_runs_on(program):
    assert program.run(PLANT).write("x", 0).ok
    file = back_up(program)
    assert program.write("x", 3).ok
    for mistake, words in [
        ('[alarms.new]\nwhen = "nosuch > 1"', "nosuch"),
        ('[modems.gsm]\nport = "none"\npin = "${NEVER_SET}"', "NEVER_SET"),
    ]:
        program.plant.write_text(PLANT + mistake)
        result = farwatch("restore", file, "--data", program.data)
        assert result.returncode == 1 and "nothing was restored" in result.stderr and words in result.stderr
        assert program.tag("x")["value"] == 3 and not list(program.data.glob("*restore*"))
    program.plant.write_text(PLANT)
    assert "WARNING" not in restore_while_running(program, file)
    assert program.tag("x")["value"] == 0


def test_a_restore_says_whose_the_backup_is(program):
    assert program.run('plant.name = "Hill"' + PLANT).write("x", 1).ok
    file = back_up(program)
    program.stop()
    program.run('plant.name = "Dale"' + PLANT).stop()
    said = farwatch("restore", file, "--data", program.data, check=True).stdout
    assert "It is the data of Hill" in said and "WARNING: this folder held the data of Dale" in said


def test_scheduled_backups_are_thinned_out_and_a_failure_is_an_alarm(program, tmp_path):
    folder = tmp_path / "stick/backups"
    plan = f'[backup]\nfolder = "{folder}"\nevery = "1s"\nkeep = 2'
    assert program.run(PLANT + plan).write("x", 7).ok
    [alarm] = wait_for(lambda: program.get("alarms")["alarms"])
    assert alarm["name"] == "farwatch.backup_failed" and str(folder) in alarm["text"]
    folder.parent.mkdir()
    [first, *_] = wait_for(lambda: sorted(folder.glob("*.zip")))
    wait_for(lambda: not first.exists())
    assert program.alarms() == {"farwatch.backup_failed": "returned"}
    program.kill()
    assert len(made := sorted(folder.glob("*.zip"))) in (2, 3)
    from_the_future = made[0].rename(re.sub(r"-\d{4}(?=\d{4}T)", "-2999", str(made[0])))
    program.run()
    wait_for(lambda: not from_the_future.exists())
    program.kill()
    made = sorted(folder.glob("*.zip"))
    shutil.rmtree(program.data)
    farwatch("restore", made[-1], "--data", program.data, check=True)
    with closing(sqlite3.connect(program.data / "plant.db")) as database:
        assert float(database.execute("SELECT value FROM kept").fetchone()[0]) == 7
