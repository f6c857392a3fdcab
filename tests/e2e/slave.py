"""A pymodbus slave in a process of its own, steered by JSON lines on standard input."""

import asyncio
import json
import logging
import sys

from pymodbus import FramerType
from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.server import ModbusSerialServer, ModbusTcpServer

UNITS = (1, 43)
SIZE = 300
MISSING = 50
# Those of a pumping station of plants/water-supply.
STATION = range(16384, 16390)


async def main(kind, place):
    requests = []

    def trace(sending, pdu):
        if not sending:
            requests.append([pdu.function_code, pdu.address, pdu.count])
        return pdu

    def block():
        # pymodbus counts its blocks from 1.
        return ModbusSparseDataBlock(
            {address + 1: 0 for address in [*range(SIZE), *STATION] if address != MISSING}, mutable=False
        )

    units = {unit: ModbusSlaveContext(di=block(), co=block(), ir=block(), hr=block()) for unit in UNITS}
    framer = {"tcp": FramerType.SOCKET, "ascii-pty": FramerType.ASCII}.get(kind, FramerType.RTU)
    options = {"framer": framer, "trace_pdu": trace, "ignore_missing_slaves": True}
    context = ModbusServerContext(units, single=False)
    if kind.endswith("pty"):
        server = ModbusSerialServer(context, port=place, baudrate=9600, **options)
    else:
        server = ModbusTcpServer(context, address=("127.0.0.1", int(place)), **options)

    while line := await asyncio.to_thread(sys.stdin.readline):
        answer = None
        match json.loads(line):
            case ["serve"]:
                await server.serve_forever(background=True)
            case ["set", unit, function, address, values]:
                units[unit].setValues(function, address, values)
            case ["get", unit, function, address, count]:
                answer = [int(value) for value in units[unit].getValues(function, address, count)]
            case ["requests"]:
                answer = requests
        print(json.dumps(answer), flush=True)


# It would print a traceback for each read of the missing register.
logging.disable()
asyncio.run(main(*sys.argv[1:]))
