"""A program that hangs ends, one that is only held up does not, and SIGTERM stops it whatever else hangs."""

import contextlib
import ctypes
import os
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest
from peers import wait_for
from program import BINARY, station

PTRACE_SEIZE, PTRACE_INTERRUPT, ALL_THREADS = 0x4206, 0x4207, 0x40000000
PLANT = '[plant]\nname = "Hill"\nsite = "hill"\n[tags]\nx = { initial = 0, writable = true }\n'
PATIENCE = 5
PTRACE_DETACH = 17
# As /proc shows a system call: an argument of futex, and the numbers on x86-64 and on Arm.
FUTEX_WAITS = ("0x80", "0x89")
EPOLL_WAITS = {"x86_64": ("232", "281")}.get(os.uname().machine, ("22",))


class Service:
    """Stands in for systemd, and can freeze single threads of the program that it has started."""

    def __init__(self, program):
        self.program, self.said, self.frozen = program, [], []
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(program.log.with_name("notify")))
        self.environment = {"NOTIFY_SOCKET": self.socket.getsockname(), "WATCHDOG_USEC": f"{PATIENCE}000000"}
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self):
        while message := self.socket.recv(4096):
            self.said += message.decode().splitlines()

    def start(self, plant):
        """Through a shell, which alone knows the process id for the environment."""
        program = self.program
        program.plant.write_text(plant)
        command = [BINARY, "run", program.plant, "--data", program.data, "--listen", program.address]
        with program.log.open("w") as log:
            program.process = subprocess.Popen(
                ["sh", "-c", 'WATCHDOG_PID=$$ exec "$@"', "sh", *command],
                stdout=log,
                stderr=log,
                env=os.environ | self.environment,
            )
        return self

    def hear(self, line):
        heard = len(self.said)
        wait_for(lambda: line in self.said[heard if line == "WATCHDOG=1" else 0 :])
        return self

    def threads(self, name):
        tasks = Path(f"/proc/{self.program.process.pid}/task").iterdir()
        return [int(task.name) for task in tasks if (task / "comm").read_text().startswith(name)]

    def freeze(self, threads):
        ptrace = ctypes.CDLL(None, use_errno=True).ptrace

        def catch(thread):
            """Only while it waits. Elsewhere it may hold a lock, and so take other threads with it."""
            task = Path(f"/proc/{self.program.process.pid}/task/{thread}")
            for request in (PTRACE_SEIZE, PTRACE_INTERRUPT):
                assert ptrace(request, thread, None, None) == 0, os.strerror(ctypes.get_errno())
            os.waitpid(thread, ALL_THREADS)
            call = (task / "syscall").read_text().split()
            if call[2] in FUTEX_WAITS or call[0] in EPOLL_WAITS:
                return True
            assert ptrace(PTRACE_DETACH, thread, None, None) == 0

        for thread in threads:
            wait_for(lambda thread=thread: catch(thread))
            self.frozen.append(thread)

    def has_ended(self):
        for thread in set(self.frozen) - {self.program.process.pid}:
            with contextlib.suppress(ChildProcessError):
                os.waitpid(thread, ALL_THREADS | os.WNOHANG)
        return self.program.process.poll() is not None

    def exit_code(self):
        wait_for(self.has_ended, 90)
        return self.program.process.returncode

    def close(self):
        self.program.process.kill()
        self.exit_code()
        self.socket.shutdown(socket.SHUT_RD)


@pytest.fixture
def services(programs):
    made = []
    yield lambda name: made.append(Service(programs(name))) or made[-1]
    for service in made:
        service.close()


def health(program):
    return program.http.get(f"{program.url}/healthz", timeout=10).status_code


def test_a_thread_that_hangs_ends_the_program(services, broker, database):
    mqtt = f'[mqtt.cloud]\nhost = "127.0.0.1:{broker.port}"\npublish = "json"'
    cases = [
        ("postgres", "PostgreSQL forwarding", database.section()),
        ("mqtt", "MQTT", mqtt),
        ("server", "the HTTP server", ""),
        ("outstation", "the Modbus servers", ""),
        ("main", "the engine", ""),
    ]
    hung = []
    for thread, name, more in cases:
        service = services(thread).start(PLANT + more).hear("READY=1").hear("WATCHDOG=1")
        assert health(service.program) == 200
        service.freeze([service.program.process.pid] if thread == "main" else service.threads(thread))
        hung.append((service, f"no sign of life from {name}"))
    wait_for(lambda: health(service.program) == 503)
    for service, why in hung:
        assert service.exit_code() == 1
        assert f"{why}, so Farwatch ends" in service.program.log.read_text()
        assert service.said[0] == "STATUS=Starting" and "STATUS=Hill is running" in service.said
        assert "WATCHDOG=1" not in service.said[service.said.index(f"STATUS={why}") :]


def test_neither_a_stalled_disk_nor_a_suspension_nor_a_slow_start_is_a_hang(services, tmp_path):
    disk, stall = tmp_path / "disk.so", tmp_path / "stall"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-o", disk, Path(__file__).with_name("stalling_disk.c")], check=True
    )
    stalled, suspended = services("stalled"), services("suspended")
    stalled.environment |= {"LD_PRELOAD": str(disk), "STALL": str(stall)}
    for service in (stalled, suspended):
        service.start(PLANT).hear("READY=1")
    assert stalled.program.write("x", 1).ok
    stall.touch()
    suspended.program.process.send_signal(signal.SIGSTOP)
    # Opening a pipe takes until it has a reader.
    slow = services("slow")
    os.mkfifo(slow.program.data / "plant.lock")
    slow.start(PLANT).hear("EXTEND_TIMEOUT_USEC=30000000")
    slow.program.process.send_signal(signal.SIGHUP)
    time.sleep(PATIENCE + 2)

    suspended.program.process.send_signal(signal.SIGCONT)
    for service in (stalled, suspended):
        assert health(service.hear("WATCHDOG=1").hear("WATCHDOG=1").program) == 200
    wait_for(lambda: stalled.program.alarms() == {"farwatch.storage_failed": "unacknowledged"})
    assert stalled.program.write("x", 2).status_code == 503
    assert not slow.has_ended() and "READY=1" not in slow.said
    for service in (stalled, suspended, slow):
        service.program.process.terminate()
    assert [service.hear("STOPPING=1").exit_code() for service in (stalled, suspended, slow)] == [1, 0, 0]
    assert "the last data may not be stored" in stalled.program.log.read_text()


def test_sigterm_stores_the_last_samples_although_every_peer_hangs(program, plc, modem):
    released = threading.Event()
    modem.spy = lambda command, _: command == "PDU" and released.wait(60)
    with contextlib.ExitStack() as stack:
        stack.callback(released.set)
        # It takes connections, and says nothing.
        mute = f"127.0.0.1:{stack.enter_context(socket.create_server(('127.0.0.1', 0))).getsockname()[1]}"
        more = f"""
            [devices.dead]
            link = {{ protocol = "modbus-tcp", host = "{mute}" }}
            tags.y = {{ address = "hr:0" }}
            [mqtt.cloud]
            host = "{mute}"
            publish = "json"
            [mail.office]
            host = "{mute}"
            from = "site@example.com"
            [people.boss]
            email = "boss@example.com"
            [rosters.by_mail]
            people = ["boss"]
            [alarms.mailed]
            when = "a.level < limit"
            notify = "by_mail"
        """
        plant = station(plc.start(hr=[100]), modem, more=more).replace("[plant]", '[plant]\nsite = "hill"')
        program.run(plant, SIM_PIN="1234")
        stream = stack.enter_context(program.call("GET", "stream", stream=True))
        wait_for(lambda: stream.ok and modem.announced)
        program.process.terminate()
        # It polls for as long as it waits for its messages.
        plc.set("hr:0", [110])
        assert program.process.wait(60) == 0
    plc.stop()
    assert program.run(SIM_PIN="1234").history("a.level") == [(10, "good"), (11, "good"), (None, "bad")]


def test_sigterm_stores_a_sample_that_has_just_come(program, plc):
    program.run(station(plc.start(hr=[1000]))).wait("a.level", value=100)
    plc.set("hr:0", [1100])
    program.wait("a.level", value=110)
    program.stop()
    plc.stop()
    assert program.run().history("a.level") == [(100, "good"), (110, "good"), (None, "bad")]
