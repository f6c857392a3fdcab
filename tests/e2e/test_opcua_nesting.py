"""A server whose replies are nested without end takes down its own link, and nothing else."""

import contextlib
import socketserver
import struct
import threading
import time

import pytest
from peers import wait_for
from program import farwatch

NULL = struct.pack("<i", -1)
NO_SECURITY = b"http://opcfoundation.org/UA/SecurityPolicy#None"
OPENED, ENDPOINTS, READ = 449, 431, 634


def now():
    """In tenths of a microsecond since 1601."""
    return (int(time.time()) + 11_644_473_600) * 10**7


def reply(kind, diagnostics=b"\0", rest=b""):
    return struct.pack("<BBHqII", 1, 0, kind, now(), 1, 0) + diagnostics + NULL + b"\0\0\0" + rest


def diagnostics(depth):
    return b"\x40" * depth + b"\0"


class Conversation(socketserver.StreamRequestHandler):
    """Opens a channel without security, and answers the request that follows with `server.answer`."""

    def take(self):
        _, size = struct.unpack("<4sI", self.rfile.read(8))
        return self.rfile.read(size - 8)

    def send(self, kind, body):
        self.wfile.write(kind + struct.pack("<I", len(body) + 8) + body)

    def send_chunks(self, kind, security, request, body, first=2):
        pieces = [body[at : at + 8000] for at in range(0, len(body), 8000)]
        for number, piece in enumerate(pieces):
            sequence = struct.pack("<I", first + number) + request
            self.send(kind + (b"C" if number + 1 < len(pieces) else b"F"), security + sequence + piece)

    def handle(self):
        with contextlib.suppress(OSError, struct.error):
            self.take()
            self.send(b"ACKF", struct.pack("<5I", 0, 8192, 8192, 0, 0))
            security = struct.pack("<II", 1, len(NO_SECURITY)) + NO_SECURITY + NULL + NULL
            request = self.take()[len(security) + 4 :][:4]
            token = struct.pack("<IIIqI", 0, 1, 1, now(), 3_600_000) + NULL
            self.send_chunks(b"OPN", security, request, reply(OPENED, self.server.opening, token), first=1)
            self.send_chunks(b"MSG", struct.pack("<II", 1, 1), self.take()[12:16], self.server.answer)
            self.rfile.read()


@pytest.fixture
def server():
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Conversation) as server:
        server.daemon_threads, server.opening = True, diagnostics(0)
        server.host = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


def browse(server):
    done = farwatch("browse", "--host", server.host, "--security", "none", "--timeout", "20s")
    assert done.returncode == 1, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    "answer",
    [
        lambda: reply(ENDPOINTS, diagnostics(3_000_000), NULL),
        lambda: reply(READ, rest=struct.pack("<i", 1) + b"\x01\x17" * 1_000_000 + b"\0" + NULL),
        lambda: reply(ENDPOINTS, rest=NULL + bytes(4_200_000)),
    ],
    ids=["diagnostics", "values", "length"],
)
def test_a_reply_past_a_limit_is_refused(server, answer):
    server.answer = answer()
    assert "over 4 MB or nested too deeply" in browse(server)


def test_as_deep_as_the_standard_allows_is_read(server):
    server.answer = reply(ENDPOINTS, diagnostics(100), NULL)
    assert "offers" in browse(server)


def test_the_plant_goes_on(program, server):
    server.opening, server.answer = diagnostics(50_000), b""
    link = f'protocol = "opc-ua", host = "{server.host}", security = "none"'
    program.run(f"""
        devices.a = {{ link = {{ {link} }}, tags.level.address = "ns=2;i=1" }}
        tags.x = {{ initial = 0, writable = true }}
    """)
    wait_for(lambda: "nested too deeply" in program.call("GET", "links").text)
    assert program.write("x", 1).ok
