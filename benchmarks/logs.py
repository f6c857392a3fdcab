"""Times the production and delay logs at a million entries each: logs.py PATH_TO_FARWATCH"""

import json
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from datetime import UTC, datetime
from pathlib import Path

from kit import Gauge, free_port, running

COUNT, SPACING, RUNS = 1_000_000, 120_000, 5
PLANT = Path(__file__).parents[1] / "plants/scrap-line"


def stamp(millis: int) -> str:
    return datetime.fromtimestamp(millis / 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def fill(path: Path, start: int) -> None:
    def fields(n: int) -> str:
        return json.dumps(
            {"id": n, "name": "North yard", "input": 3.7, "finished": stamp(start + n * SPACING)}
        )

    with sqlite3.connect(path) as database:
        database.executemany(
            "INSERT INTO records VALUES (?, 'production', ?, ?, ?, 'null')",
            ((n, start + n * SPACING, str(n), fields(n)) for n in range(1, COUNT + 1)),
        )
        database.executemany(
            "INSERT INTO delays VALUES (?1, ?2, ?2 + 30000, 'plc', ?1, ?3, '', NULL, 1, '{}', 0)",
            ((n, start + n * SPACING, n % 5 + 1) for n in range(1, COUNT + 1)),
        )


def paths(start: int, now: int) -> list[str]:
    middle, month = stamp((start + now) // 2), stamp(now - 30 * 86_400_000)
    of_both = ["", "before=1000", "id=500000"]
    return [
        *(f"records/production?{query}" for query in [*of_both, f"to={middle}"]),
        *(f"delays?{query}" for query in [*of_both, "reason=none", f"from={month}"]),
        f"delays/summary?from={month}",
        f"delays/summary?from={stamp(start)}",
        f"records/production/export?from={stamp(now - 99_000 * SPACING)}",
    ]


def main(program: str, data: str) -> None:
    address = f"127.0.0.1:{free_port()}"
    command = [program, "run", PLANT, "--simulate", "--data", data, "--listen", address]
    with running(*command) as process:
        assert process.stdout and process.stdout.readline()
    now = int(time.time() * 1000)
    start = now - (COUNT + 1) * SPACING
    fill(Path(data, "simulation.db"), start)
    token = subprocess.check_output(
        [program, "token", "create", "b", "--role", "viewer", "--data", data], text=True
    )
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    opener.addheaders = [("Authorization", f"Bearer {token.strip()}")]
    with running(*command) as process:
        assert process.stdout and process.stdout.readline()
        for path in paths(start, now):
            times = []
            for _ in range(RUNS):
                began = time.perf_counter()
                opener.open(f"http://{address}/api/v1/{path}").read()
                times.append(time.perf_counter() - began)
            print(f"{statistics.median(times) * 1000:8.1f} ms  {path}")
        print(f"{Gauge(process.pid).peak_megabytes():.0f} MB at its peak")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], folder)
