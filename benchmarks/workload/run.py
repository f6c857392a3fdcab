"""Measures Farwatch beside libmodbus and a pymodbus script. benchmarks/run starts it."""

import argparse
import json
import resource
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import requests
from rig import Devices, Gauge, Modem, free_port, open_stream, running, watch

HERE = Path(__file__).parent
DEVICES, REGISTERS, WARM_UP = 100, 1000, 10
# A tag's samples are compressed after 1,024 to 1,843 of them. After this many seconds of history, that goes
# on at its lasting rate from the first second of a run.
AGE = 1900
PASSWORD = "for the benchmark"
CALL_OUT = """
[plant]
notify = "on_call"
[messages]
digest_after = 1000000
[modems.gsm]
port = "{port}"
daily_limit = 10000
[people.duty]
phone = "+447700900123"
[rosters.on_call]
people = ["duty"]
"""


def output(*command: object, typed: str = "") -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, input=typed, stdout=subprocess.PIPE, text=True).stdout


def plant_text(ports: list[str], modem: Modem) -> str:
    lines = [CALL_OUT.format(port=modem.port)]
    for device, port in enumerate(ports):
        lines.append(f'[links.l{device}]\nprotocol = "modbus-tcp"\nhost = "127.0.0.1:{port}"')
        lines.append(f'[devices.d{device}]\nlink = "l{device}"\npoll = "1s"\n[devices.d{device}.tags]')
        lines += [f'r{register} = {{ address = "hr:{register}" }}' for register in range(REGISTERS)]
        lines.append(f'[alarms.a{device}]\nwhen = "d{device}.r0 > 4095"\ntext = "Device {device}"')
    return "\n".join(lines)


@dataclass
class Bench:
    programs: Path
    folder: Path
    seconds: int

    def build(self) -> None:
        libmodbus = shlex.split(output("pkg-config", "--cflags", "--libs", "libmodbus"))
        for name, libraries in (("devices", []), ("read_only", libmodbus)):
            output("cc", "-O2", "-Wall", "-o", self.folder / name, HERE / f"{name}.c", *libraries)

    def history(self, *arguments: object) -> dict[str, Any]:
        return dict(json.loads(output(self.programs / "examples/history", *arguments)))

    @contextmanager
    def devices(self, count: int) -> Iterator[Devices]:
        with running(self.folder / "devices", count) as process:
            yield Devices(process)

    def other(self, name: str, *command: object) -> float:
        seconds = min(self.seconds, 40)
        with self.devices(DEVICES) as devices, running(*command, *devices.ports) as process:
            gauge = Gauge(process.pid)
            time.sleep(3)
            before = gauge.cpu_seconds()
            time.sleep(seconds)
            cpu, polls = (gauge.cpu_seconds() - before) / seconds, devices.ask("freeze").split()
            assert min(map(int, polls)) >= seconds, f"{name} fell behind"
            print(f"{name}: {cpu:.4f} CPU s/s, peak {gauge.peak_megabytes():.0f} MB")
            return cpu

    def compare(self) -> None:
        floor = self.other("libmodbus", self.folder / "read_only")
        script = self.other(
            "pymodbus and SQLite", sys.executable, HERE / "script.py", self.folder / "rows.db"
        )
        cpu = self.farwatch(DEVICES, self.seconds, with_browsers=True)
        print(f"  CPU is {cpu / script:.2f} of the script's, and {cpu / floor:.1f} times libmodbus's")

    def tenfold(self) -> None:
        self.farwatch(10 * DEVICES, min(self.seconds, 100), with_browsers=False)

    def farwatch(self, count: int, seconds: int, with_browsers: bool) -> float:
        program, plant, data = (
            self.programs / "farwatch",
            self.folder / "plant.toml",
            self.folder / f"d{count}",
        )
        modem, port = Modem(), free_port()
        with self.devices(count) as devices:
            plant.write_text(plant_text(devices.ports, modem))
            self.history("age", plant, data, AGE)
            token = output(program, "token", "create", "b", "--role", "viewer", "--data", data).strip()
            began = time.monotonic()
            with running(program, "run", plant, "--data", data, "--listen", f"127.0.0.1:{port}") as process:
                assert process.stdout and process.stdout.readline()
                print(f"Farwatch, {count * REGISTERS:,} tags: started in {time.monotonic() - began:.1f} s")
                time.sleep(WARM_UP)
                cpu = under_load(Gauge(process.pid), devices, modem, seconds)
                if with_browsers:
                    with_100_browsers(Gauge(process.pid), devices, port, token, min(seconds, 40))
                # The last alarm's bit must be gone before the values stop.
                time.sleep(2)
                polls = [int(polls) for polls in devices.ask("freeze").split()]
                time.sleep(2)
        assert min(polls) >= WARM_UP + seconds, "Farwatch fell behind"
        print(f"  all {self.history('verify', plant, data, polls)['samples']:,} samples served are stored")
        return cpu

    def plants(self) -> None:
        """Each on simulated devices, with someone who loads the page, follows every tag, and logs in."""
        program = self.programs / "farwatch"
        for plant in sorted(path for path in (HERE / "../../plants").iterdir() if path.is_dir()):
            data, port = ("--data", self.folder / plant.name), free_port()
            output(program, "user", "set", "b", "--role", "admin", *data, typed=PASSWORD)
            token = output(program, "token", "create", "b", "--role", "viewer", *data).strip()
            with running(
                program, "run", plant, "--simulate", *data, "--listen", f"127.0.0.1:{port}"
            ) as process:
                assert process.stdout and process.stdout.readline()
                requests.get(f"http://127.0.0.1:{port}/").raise_for_status()
                with open_stream(port, token, "prefix=") as stream:
                    watch([stream], min(self.seconds, 10))
                gauge, login = Gauge(process.pid), {"name": "b", "password": PASSWORD}
                before, own = gauge.peak_megabytes(), gauge.megabytes("RssAnon")
                requests.post(f"http://127.0.0.1:{port}/api/v1/login", json=login).raise_for_status()
                print(
                    f"{plant.name}: peak {before:.1f} MB, of which {own:.1f} MB are not mapped files;",
                    end=" ",
                )
                print(f"{gauge.peak_megabytes():.1f} MB with a login")

    def disk(self) -> None:
        month = self.history("sines", self.folder / "month", 20, 30)
        print(f"20 sines for a month: {month['bytes_per_sample']:.3f} bytes a sample, all read back exactly")
        year = self.history("sines", self.folder / "year", 1, 365)
        print(f"1 sine for a year: {year['bytes_per_sample']:.3f} bytes a sample, all read back exactly")
        print(f"  thinned to {year['points']} points in {year['ms']:.1f} ms and {year['kB']} kB, spike kept")
        print(f"  the slowest span of 1 to 60 days took {year['slowest_shorter_ms']:.0f} ms")


def under_load(gauge: Gauge, devices: Devices, modem: Modem, seconds: int) -> float:
    """Raises an alarm about every second meanwhile. Gives the CPU seconds per second."""
    devices.ask("late")
    began, before = time.monotonic(), gauge.cpu_seconds()
    delays: list[list[float]] = []
    at_idle: list[float] = []
    memory: list[float] = []
    while time.monotonic() < began + seconds:
        assert modem.commands.empty(), "an SMS came that no alarm explains"
        replied = float(devices.ask(f"alarm {len(delays) * 37 % len(devices.ports)}"))
        delays.append([(came - replied) * 1000 for came in modem.commands.get(timeout=10)])
        # Farwatch leaves 100 ms after each command, so one of its routine commands keeps the modem that long.
        if modem.others[-2] < replied - 0.1:
            at_idle.append(delays[-1][0])
        memory.append(gauge.megabytes())
        time.sleep(0.3)
    cpu, third = (gauge.cpu_seconds() - before) / (time.monotonic() - began), len(memory) // 3
    thirds = ", ".join(f"{max(memory[at * third : (at + 1) * third]):.0f}" for at in range(3))
    print(f"  {cpu:.4f} CPU s/s over {seconds} s; polls at most {float(devices.ask('late')):.3f} s apart")
    print(f"  peak {gauge.peak_megabytes():.0f} MB with loading; {thirds} MB in the thirds of the run")
    for command, millis in zip(("AT+CMGF", "AT+CMGS"), zip(*delays, strict=True), strict=True):
        usual, slow = statistics.median(millis), statistics.quantiles(millis, n=100, method="inclusive")[98]
        print(f"  reply to {command}: median {usual:.1f} ms, p99 {slow:.1f} ms of {len(millis)} alarms")
    slow = statistics.quantiles(at_idle, n=100, method="inclusive")[98]
    print(f"  to AT+CMGF, of the {len(at_idle)} that found the modem idle: p99 {slow:.1f} ms")
    return cpu


def with_100_browsers(gauge: Gauge, devices: Devices, port: int, token: str, seconds: int) -> None:
    """99 follow a screen of 100 tags each. One asks for every tag, and reads nothing."""
    screens = (",".join(f"d{device}.r{register}" for register in range(100)) for device in range(99))
    with ExitStack() as stack:
        before = gauge.cpu_seconds()
        stack.enter_context(open_stream(port, token, "prefix="))
        updates = watch(
            [stack.enter_context(open_stream(port, token, f"tags={tags}")) for tags in screens], seconds
        )
        cpu, gap = (gauge.cpu_seconds() - before) / seconds, float(devices.ask("late"))
    print(f"  100 browsers, one stalled: polls at most {gap:.3f} s apart, {cpu:.3f} CPU s/s,", end=" ")
    print(f"peak {gauge.peak_megabytes():.0f} MB; the others got {min(updates)}+ updates in {seconds} s")


def main() -> None:
    parts = ["compare", "tenfold", "plants", "disk"]
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    parser.add_argument("--programs", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--seconds", type=int, default=600, help="how long Farwatch is measured")
    parser.add_argument("--only", choices=parts, action="append")
    arguments = parser.parse_args()
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    # Not in /tmp, which may be in memory.
    with tempfile.TemporaryDirectory(dir=arguments.programs) as folder:
        bench = Bench(arguments.programs, Path(folder), arguments.seconds)
        bench.build()
        for part in arguments.only or parts:
            getattr(bench, part)()


if __name__ == "__main__":
    main()
