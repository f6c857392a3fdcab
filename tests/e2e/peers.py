"""What Farwatch talks to: a pymodbus PLC, a modem whose PDUs smspdudecoder reads, and their parts."""

import json
import os
import select
import socket
import subprocess
import sys
import threading
import time
import tty
from io import StringIO
from pathlib import Path

from smspdudecoder.fields import SMSSubmit

READ_FUNCTIONS = {"coil": 1, "di": 2, "hr": 3, "ir": 4}


def wait_for(look, seconds=30):
    """Gives the first true result of `look`."""
    end = time.monotonic() + seconds
    while not (result := look()):
        assert time.monotonic() < end, f"waited in vain for line {look.__code__.co_firstlineno}"
        time.sleep(0.03)
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def swapped(digits):
    return "".join(second + first for first, second in zip(digits[::2], digits[1::2] + "F", strict=False))


class Steered:
    """A peer in a process of its own, which answers each line of JSON with one."""

    process = None

    def launch(self, script, *arguments):
        command = [sys.executable, Path(__file__).with_name(script), *arguments]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.communicate()
        self.process = None

    def ask(self, *command):
        print(json.dumps(command), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


class Cable:
    """Two ptys that are joined for as long as it is plugged in."""

    def __init__(self, near, far):
        self.near, self.far, self.process = near, far, None

    def plug(self):
        ends = [f"pty,raw,echo=0,link={end}" for end in (self.near, self.far)]
        self.process = subprocess.Popen(["socat", *ends])
        wait_for(lambda: self.near.exists() and self.far.exists())

    def unplug(self):
        if self.process:
            self.process.kill()
            self.process.wait()
        for end in (self.near, self.far):
            end.unlink(missing_ok=True)


class OnPty:
    """A device on the pty `port`. Its `serve` runs in a thread, and has the other `end`."""

    def __init__(self, port):
        self.port, self.running = port, True
        self.end, self.far = os.openpty()
        tty.setraw(self.far)
        port.symlink_to(os.ttyname(self.far))
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()

    def stop(self):
        self.running = False
        self.thread.join()
        os.close(self.end)
        os.close(self.far)


class Plc(Steered):
    """`kind` is tcp, rtu-over-tcp, pty or ascii-pty."""

    def __init__(self, folder, kind):
        is_serial = kind.endswith("pty")
        self.kind, self.cable = kind, Cable(folder / "line", folder / "line-far") if is_serial else None
        self.place = str(self.cable.far if is_serial else free_port())
        protocol = {"tcp": "modbus-tcp", "ascii-pty": "modbus-ascii"}.get(kind, "modbus-rtu")
        where = f'port = "{self.cable.near}"' if is_serial else f'host = "127.0.0.1:{self.place}"'
        self.link = f'protocol = "{protocol}"\n{where}'

    def start(self, **tables):
        if self.cable:
            self.cable.plug()
        self.launch("slave.py", self.kind, self.place)
        for table, values in tables.items():
            self.set(f"{table}:0", values)
        self.ask("serve")
        return self

    def stop(self):
        """On a pty, this also unplugs the adapter."""
        super().stop()
        if self.cable:
            self.cable.unplug()

    def set(self, address, values, unit=1):
        table, number = address.split(":")
        self.ask("set", unit, READ_FUNCTIONS[table], int(number), values)

    def get(self, address, count=1):
        table, number = address.split(":")
        return self.ask("get", 1, READ_FUNCTIONS[table], int(number), count)

    def requests(self):
        return [tuple(request) for request in self.ask("requests")]


class Modem(OnPty):
    """Echoes until told not to, chatters, and asks for `pin` if it has one."""

    def __init__(self, folder):
        self.pin, self.registered, self.echo = None, True, True
        self.pins_tried, self.messages = [], []
        self.announced, self.stored = None, {}
        # It is shown each command, and each PDU as "PDU", before and after the modem acts on it.
        self.spy = lambda command, is_done: None
        super().__init__(folder / "modem")

    def serve(self):
        line = ""
        while self.running:
            if not select.select([self.end], [], [], 0.05)[0]:
                continue
            character = os.read(self.end, 1).decode("latin-1")
            reply = character if self.echo else ""
            if character == "\x1b":
                line, self.announced = "", None
            elif character == ("\x1a" if self.announced else "\r"):
                command = "PDU" if self.announced else line.strip()
                self.spy(command, False)
                reply += self.take(line) if self.announced else self.command(command)
                self.spy(command, True)
                line = ""
            else:
                line += character
            os.write(self.end, reply.replace("\n", "\r\n").encode("latin-1"))

    def command(self, line):
        name, _, argument = line.partition("=")
        if name == "AT+CPIN":
            self.pins_tried.append(argument.strip('"'))
            if self.pins_tried[-1] != self.pin:
                return "\n+CME ERROR: 16\n"
            self.pin = None
        elif name == "AT+CMGS":
            self.announced = int(argument)
            return '\n+CMTI: "SM",3\n\n> '
        elif name == "AT+CMGD":
            self.stored.pop(int(argument.split(",")[0]), None)
        self.echo &= name != "ATE0"
        answers = {
            "AT+CPIN?": "+CPIN: SIM PIN" if self.pin else "+CPIN: READY",
            "AT+CSQ": "+CSQ: 20,99",
            "AT+CMGL": "\n".join(
                f"+CMGL: {n},1,,{len(pdu) // 2 - 1}\n{pdu}" for n, pdu in [*self.stored.items()]
            ),
            "AT+CREG?": f"RING\n\n+CREG: 0,{1 if self.registered else 2}",
        }
        return f"\n{answers.get(name, '')}\n\nOK\n" if name else ""

    def take(self, pdu):
        length, self.announced = self.announced, None
        if len(pdu) // 2 != length + 1 + int(pdu[:2], 16):
            return "\n+CMS ERROR: 304\n"
        self.messages.append(SMSSubmit.decode(StringIO(pdu)))
        return f"\n+CMGS: {len(self.messages)}\n\nOK\n"

    def receive(self, number, text, age=0):
        """Stores an SMS-DELIVER in UCS-2, with its time in UTC."""
        digits, body = number.removeprefix("+"), text.encode("utf-16-be")
        sent = time.strftime("%y%m%d%H%M%S00", time.gmtime(time.time() - age))
        sender = f"{len(digits):02X}{91 if number.startswith('+') else 81}{swapped(digits)}"
        slot = min(set(range(1, 99)) - self.stored.keys())
        self.stored[slot] = f"0004{sender}0008{swapped(sent)}{len(body):02X}{body.hex().upper()}"
        os.write(self.end, f'\r\n+CMTI: "SM",{slot}\r\n'.encode())

    def texts(self):
        """Number and text of each PDU so far."""
        plus = {"international": "+"}
        return [
            (plus[sms["recipient"]["toa"]["ton"]] + sms["recipient"]["number"], sms["user_data"]["data"])
            for sms in self.messages
        ]
