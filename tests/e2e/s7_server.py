"""snap7's native server in a process of its own, steered by JSON lines on standard input."""

import ctypes
import json
import sys

from snap7.server import Server
from snap7.type import SrvArea

SIZES = {"I": 100, "Q": 100, "M": 100, "DB1": 2000, "DB2": 20_000, "DB3": 10}
SIZES |= {f"DB{number}": 4 for number in range(100, 145)}
# Those of plants/scrap-line.
SIZES |= {"DB10": 554, "DB11": 348, "DB12": 16, "DB20": 54, "DB21": 524}
AREAS = {"I": SrvArea.PE, "Q": SrvArea.PA, "M": SrvArea.MK}

server = Server(log=False)
memory = {name: (ctypes.c_uint8 * size)() for name, size in SIZES.items()}
for name, cells in memory.items():
    server.register_area(AREAS.get(name, SrvArea.DB), int(name[2:] or 0), cells)

for line in sys.stdin:
    answer = None
    match json.loads(line):
        case ["serve"]:
            server.start_to("127.0.0.1", int(sys.argv[1]))
        case ["set", area, start, data]:
            memory[area][start : start + len(data)] = data
        case ["get", area, start, count]:
            answer = memory[area][start : start + count]
    print(json.dumps(answer), flush=True)
