"""What stands around the program that is measured: devices, a modem, browsers and gauges."""

import os
import queue
import selectors
import socket
import subprocess
import tempfile
import threading
import time
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@contextmanager
def running(*command: object) -> Iterator[subprocess.Popen[str]]:
    """What it logs is shown only if something goes wrong."""
    words, pipe = [str(word) for word in command], subprocess.PIPE
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(words, stdin=pipe, stdout=pipe, stderr=log, text=True) as process,
    ):
        try:
            yield process
        except Exception:
            log.seek(0)
            print(*log.readlines()[-20:], sep="")
            raise
        finally:
            process.terminate()


@dataclass
class Gauge:
    """Reads what a process has used, in all its threads and in the kernel."""

    pid: int

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def megabytes(self, key: str = "VmRSS") -> float:
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6

    def peak_megabytes(self) -> float:
        return self.megabytes("VmHWM")


class Devices:
    """Talks to devices.c."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        assert process.stdin and process.stdout
        self.commands, self.answers = process.stdin, process.stdout
        self.ports = self.answers.readline().split()

    def ask(self, command: str) -> str:
        print(command, file=self.commands, flush=True)
        return self.answers.readline()


class Modem:
    """Takes every SMS, and notes when its two commands came: AT+CMGF, and after a pause AT+CMGS."""

    ANSWERS = {b"AT+CPIN?": b"+CPIN: READY", b"AT+CREG?": b"+CREG: 0,1", b"AT+CSQ": b"+CSQ: 20,99"} | {
        b'AT+CPMS="%s"' % store: b"+CPMS: 0,20,0,20,0,20" for store in (b"SM", b"ME", b"SR")
    }

    def __init__(self) -> None:
        self.end, far = os.openpty()
        tty.setraw(far)
        self.port = os.ttyname(far)
        self.commands: queue.Queue[tuple[float, float]] = queue.Queue()
        # When every command but AT+CMGS came.
        self.others: list[float] = []
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self) -> None:
        pending = b""
        while True:
            pending = (pending + os.read(self.end, 4096)).rpartition(b"\x1b")[2]
            if pending.endswith(b"\x1a"):
                os.write(self.end, b"\r\n+CMGS: 1\r\n\r\nOK\r\n")
            elif not pending.endswith(b"\r"):
                continue
            elif b"AT+CMGS" in pending:
                self.commands.put((self.others[-1], time.monotonic()))
                os.write(self.end, b"\r\n> ")
            elif pending.strip():
                self.others.append(time.monotonic())
                os.write(self.end, b"\r\n%s\r\n\r\nOK\r\n" % self.ANSWERS.get(pending.strip(), b""))
            pending = b""


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def open_stream(port: int, token: str, query: str) -> socket.socket:
    stream = socket.create_connection(("127.0.0.1", port))
    head = f"Host: 127.0.0.1:{port}\r\nAuthorization: Bearer {token}"
    stream.sendall(f"GET /api/v1/stream?{query} HTTP/1.1\r\n{head}\r\n\r\n".encode())
    return stream


def watch(streams: list[socket.socket], seconds: float) -> list[int]:
    """Reads them for that long, and gives how many updates of tags each got."""
    updates, end = [0] * len(streams), time.monotonic() + seconds
    with selectors.DefaultSelector() as selector:
        for index, stream in enumerate(streams):
            selector.register(stream, selectors.EVENT_READ, index)
        while time.monotonic() < end:
            for key, _ in selector.select(0.1):
                received = streams[key.data].recv(1 << 20)
                assert received, "a stream was closed"
                updates[key.data] += received.count(b"event: tags")
    return updates
