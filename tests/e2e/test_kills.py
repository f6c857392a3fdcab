"""Kills at seeded random moments. KILLS and KILL_SEED in the environment choose how many, and which."""

import os
import random
import shutil
import sqlite3
import subprocess
import threading
import time
from contextlib import closing, suppress

import requests
from program import BINARY, ROOT

KILLS, SEED = int(os.environ.get("KILLS", 200)), int(os.environ.get("KILL_SEED", 1))
FORMATS = sorted((ROOT / "crates/store/src/formats").glob("plant-*.sql"), key=lambda step: int(step.stem[6:]))
# Each write of the setpoint moves all of these. A short retention has every round make and prune chunks.
LOAD = "\n".join(
    f'load{n} = {{ formula = "setpoint * {n + 1} / 7", retention = "{"1s" if n % 50 == 0 else "1d"}" }}'
    for n in range(100)
)
# These fill the journal, so that a round of compaction comes every ten writes or so.
BULK = "\n".join(
    f"""bulk{n}.formula = "if(setpoint % 2 == 0, '{"a" * 600}', '{"b" * 600}')" """ for n in range(40)
)


def plant(plc):
    return f"""
        [links.line]
        {plc.link}
        [devices.a]
        link = "line"
        poll = "50ms"
        tags.speed = {{ address = "hr:1", writable = true }}
        [tags]
        setpoint = {{ initial = 0, writable = true }}
        {LOAD}
        {BULK}
        [alarms.odd]
        when = "setpoint % 8 > 3"
        [buffers.recipe]
        device = "a"
        at = "hr:60"
        fields.id = {{ type = "INT" }}
        fields.amount = {{ type = "DINT", limits = [0, 1000000], default = 0 }}
        [recipes]
        buffer = "recipe"
        initial = [{{ id = 1, name = "Mix" }}]
    """


class Operator:
    """Works as fast as it can, and notes all that is confirmed to it."""

    def __init__(self, program):
        self.program, self.last = program, 0
        self.setpoint, self.in_doubt, self.version = 0, None, 1
        self.audit, self.journal, self.recipes, self.sampled = set(), set(), {}, []

    def check(self):
        found = self.program.tag("setpoint")["value"]
        assert found in (self.setpoint, self.in_doubt)
        self.setpoint, self.in_doubt = found, None
        for alarm in self.alarms():
            assert all(code <= alarm["code"] for code, _ in self.journal)
            assert (alarm["code"], "acknowledged") not in self.journal or alarm["state"] == "acknowledged"
        version = self.program.get("recipes/1")["version"]
        assert version in (self.version, self.version + 1)
        self.version = version

    def alarms(self):
        return [alarm for alarm in self.program.get("alarms")["alarms"] if alarm["name"] == "odd"]

    def work(self, dice, killer):
        """The fuse is lit after a number of writes, so that a slow machine gets as much done."""
        program, unsampled, fuse = self.program, [], self.last + dice.randrange(5)
        while True:
            if self.last == fuse:
                killer.start()
            self.in_doubt = self.last = self.last + 1
            assert program.write("setpoint", self.last).ok
            self.setpoint = self.last
            self.audit.add(("setpoint", self.last))
            # A sample is on disk with the commit after its own write's.
            self.sampled += unsampled
            unsampled = [self.last]
            match dice.randrange(6):
                case 0 | 1:
                    for alarm in self.alarms():
                        self.journal.add((alarm["code"], "raised"))
                        if (
                            alarm["state"] != "acknowledged"
                            and program.call("POST", f"alarms/odd/ack?code={alarm['code']}").ok
                        ):
                            self.journal.add((alarm["code"], "acknowledged"))
                case 2:
                    change = {"version": self.version, "name": "Mix", "values": {"amount": self.last}}
                    assert program.call("PUT", "recipes/1", json=change).ok
                    self.version += 1
                    self.recipes[self.version] = self.last
                case 3 if program.write("a.speed", self.last % 60000).ok:
                    self.audit.add(("a.speed", self.last % 60000))


def launch(program):
    command = [BINARY, "run", program.plant, "--data", program.data, "--listen", program.address]
    with program.log.open("w") as log:
        program.process = subprocess.Popen(command, stdout=log, stderr=log)


def time_to_start(program):
    began = time.monotonic()
    while not program.link():
        assert program.process.poll() is None and time.monotonic() < began + 60, program.log.read_text()
        time.sleep(0.003)
    return time.monotonic() - began


def assert_killed(program):
    program.kill()
    assert program.process.returncode == -9, program.log.read_text()


def everything(program, path):
    entries = program.get(path, limit=500)["entries"]
    while entries and (more := program.get(path, limit=500, before=entries[-1]["id"])["entries"]):
        entries += more
    return entries


def ask(program, sql):
    with closing(sqlite3.connect(program.data / "plant.db")) as database:
        return database.execute(sql).fetchall()


def test_nothing_confirmed_is_lost_and_the_database_always_opens(program, plc):
    program.plant.write_text(plant(plc.start()))
    dice, operator, start = random.Random(SEED), Operator(program), 0.1
    for kill in range(KILLS):
        moment = dice.random()
        launch(program)
        if kill % 4 == 0:
            time.sleep(moment * start)
        else:
            start = time_to_start(program)
            operator.check()
            killer = threading.Timer(moment * 0.06, program.process.kill)
            with suppress(requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                operator.work(random.Random(f"{SEED} {kill}"), killer)
            killer.join()
        assert_killed(program)

    program.run()
    operator.check()
    audit = {(one["tag"], one["new"]) for one in everything(program, "audit") if one["outcome"] == "done"}
    journal = {(one["code"], one["event"]) for one in everything(program, "journal") if one["alarm"] == "odd"}
    assert operator.audit <= audit and operator.journal <= journal
    recipes = dict(ask(program, "SELECT version, json_extract(fields, '$.amount') FROM recipes"))
    assert operator.recipes.items() <= recipes.items()
    history = [value for value, _ in program.history("load99") if value is not None]
    assert history == sorted(history) and {value * 100 / 7 for value in operator.sampled} <= set(history)
    assert ask(program, "PRAGMA integrity_check") == [("ok",)]
    [(rounds,)] = ask(program, "SELECT count(*) FROM rounds")
    assert operator.recipes and operator.journal and rounds
    print(f"{KILLS} kills: {len(operator.audit)} writes, {len(operator.journal)} alarm events,", end=" ")
    print(f"{len(operator.recipes)} recipes, {rounds} rounds of compaction")


def test_a_kill_while_a_file_is_made_or_brought_up_to_date_loses_nothing(program):
    program.plant.write_text("tags.x = { initial = 0, writable = true }")
    with closing(sqlite3.connect(program.data / "plant.db")) as old:
        old.executescript(f"""
            PRAGMA journal_mode = WAL; PRAGMA user_version = 1;
            PRAGMA application_id = {int.from_bytes(b"FARW")};
            {FORMATS[0].read_text()}
            INSERT INTO kept VALUES ('x', '42');
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
            INSERT INTO audit SELECT i, i, 'ann', 'api', 'x', NULL, i, 'done', NULL FROM n;
        """)
    older, dice = shutil.copytree(program.data, program.data.with_name("older")), random.Random(SEED)
    for is_new in (False, True):
        start = None
        for _ in range(1 + KILLS // 25):
            shutil.rmtree(program.data)
            if not is_new:
                shutil.copytree(older, program.data)
            launch(program)
            if start:
                time.sleep(dice.random() * start)
            start = start or time_to_start(program)
            assert_killed(program)
            program.run()
            assert ask(program, "PRAGMA user_version") == [(len(FORMATS),)]
            if not is_new:
                assert program.tag("x")["value"] == 42
                assert ask(program, "SELECT count(*) FROM settled_audit") == [(20000,)]
            program.kill()
