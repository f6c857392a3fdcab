"""The built program under libfaketime, which sets its date and leaves its monotonic clock alone."""

import glob
import time
from datetime import UTC, datetime, timedelta

import pytest
from broker import value_of
from database import stored
from peers import wait_for
from program import farwatch
from test_reports import inbox, plant  # noqa: F401

DAY = 86400
YEARS = 3000 * DAY
PLANT = """
    [plant]
    site = "hill"
    time_zone = "UTC"
    [tags]
    x = { initial = 0, writable = true }
    [history]
    retention = "30d"
"""
EVER = {"from": "1970-01-01T00:00:00Z", "to": "2100-01-01T00:00:00Z"}


class Clock:
    def __init__(self, folder):
        self.file = folder / "date"
        libraries = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")
        assert libraries, "install faketime"
        self.environment = {
            "LD_PRELOAD": libraries[0],
            "FAKETIME_TIMESTAMP_FILE": str(self.file),
            "FAKETIME_NO_CACHE": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }

    def set(self, seconds_ahead):
        """Gives the environment of a program that is to follow it."""
        new = self.file.with_suffix(".new")
        new.write_text(f"{int(seconds_ahead):+}\n")
        new.replace(self.file)
        return self.environment


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path)


def recent(samples):
    """The values, each of which must have been stamped within minutes of now."""
    now = datetime.now(UTC)
    assert all(abs(moment - now) < timedelta(minutes=5) for moment, _, _ in samples), samples
    return [value for _, value, _ in samples if value]


def year(program):
    return datetime.fromisoformat(program.get("session")["time"]).year


def wait_for_year(program, seconds_ahead):
    wait_for(lambda: year(program) == (datetime.now(UTC) + timedelta(seconds=seconds_ahead)).year)


def test_history_and_both_feeds_recover_from_a_clock_that_was_years_ahead(program, clock, broker, database):
    host = broker.client()
    feeds = f'{database.section()}[mqtt.cloud]\nhost = "127.0.0.1:{broker.port}"\npublish = "sparkplug"'
    program.run(PLANT + feeds, **clock.set(0)).wait("cloud.connected", value=True)
    assert program.write("x", 1).ok
    clock.set(YEARS)
    wait_for(lambda: "farwatch.clock_wrong" in program.alarms())
    assert program.write("x", 2).ok
    clock.set(0)
    wait_for(lambda: program.alarms()["farwatch.clock_wrong"] == "returned")
    assert program.write("x", 3).ok
    assert list(dict.fromkeys(recent(stored(program, "x", **EVER)))) == [1, 2, 3]

    def forwarded():
        return recent([one for one in database.samples("hill", "x") if one[0] < datetime.now(UTC)])

    wait_for(lambda: set(forwarded()) == {1, 2, 3})
    last = wait_for(lambda: [metric for metric in host.metrics("x") if value_of(metric) == 3])[-1]
    assert abs(last.timestamp / 1000 - time.time()) < 300


def test_a_box_that_boots_in_1970_counts_on_from_its_data(program, clock):
    assert program.run(PLANT).write("x", 1).ok
    program.stop()
    assert program.run(**clock.set(DAY - time.time())).write("x", 2).ok
    wait_for(lambda: "The clock is not set: it showed 1970-01-0" in program.log.read_text())
    clock.set(0)
    wait_for(lambda: "no longer in doubt" in program.log.read_text())
    assert program.write("x", 3).ok
    assert recent(stored(program, "x", **EVER)) == [1, 1, 2, 3] and not program.alarms()


def test_data_that_was_ahead_from_the_first_is_moved_back_on_command(program, clock):
    assert program.run(PLANT, **clock.set(YEARS)).write("x", 1).ok
    assert "another Farwatch is running" in farwatch("trust-clock", "--data", program.data).stderr
    clock.set(0)
    wait_for(lambda: "run farwatch trust-clock" in program.log.read_text())
    program.stop()
    assert "moved back by 3000 days" in farwatch("trust-clock", "--data", program.data, check=True).stdout
    assert "nothing was changed" in farwatch("trust-clock", "--data", program.data, check=True).stdout
    assert program.run().write("x", 2).ok
    assert recent(stored(program, "x", **EVER)) == [1, 1, 2]
    assert len(program.get("audit")["entries"]) == 2 and "The clock" not in program.log.read_text()


def test_no_report_is_mailed_for_years_that_the_clock_has_skipped(program, clock, inbox):  # noqa: F811
    program.run(plant(inbox, datetime.now(UTC)), **clock.set(DAY - time.time()))
    wait_for_year(program, DAY - time.time())
    program.stop()
    program.run(**clock.set(0)).stop()
    # Only the day that falls due in this real stop is owed.
    program.run(**clock.set(DAY))
    wait_for(lambda: inbox)
    program.stop()
    assert len(inbox) == 1


def test_no_opc_ua_certificate_is_made_while_the_clock_is_not_set(program, clock, opcua):
    program.run(opcua.plant(link='security = "sign-and-encrypt"'), **clock.set(DAY - time.time()))
    wait_for(lambda: "the clock is not set; set it first" in program.log.read_text())
    assert not list((program.data / "opc-ua").iterdir())
