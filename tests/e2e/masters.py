"""What polls Farwatch: mbpoll and pymodbus."""

import re
import subprocess

from peers import wait_for
from pymodbus.client import ModbusTcpClient
from pymodbus.framer import FramerRTU


def mbpoll(place, options, *values):
    """One request to a TCP port or a serial port. Gives the values read, or the error."""
    if isinstance(place, int):
        where = ["-p", str(place), "127.0.0.1"]
    else:
        where = ["-m", "rtu", "-b", "9600", "-P", "none", str(place)]
    command = ["mbpoll", "-1", "-0", "-o", "5", *options.split(), *where, *map(str, values)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    if done.returncode != 0:
        return done.stderr.strip().rpartition(": ")[2]
    return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)]


def client(port, source="127.0.0.1", **options):
    master = ModbusTcpClient(
        "127.0.0.1", port=port, source_address=(source, 0), retries=0, timeout=10, **options
    )
    wait_for(master.connect)
    return master


def outcome(reply):
    """The registers of a pymodbus reply, or its exception code."""
    return reply.exception_code if reply.isError() else reply.registers


def rtu(*body):
    return bytes(body) + FramerRTU.compute_CRC(bytes(body)).to_bytes(2, "big")
