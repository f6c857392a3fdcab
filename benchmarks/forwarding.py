"""Measures forwarding to a PostgreSQL of its own, on loopback: forwarding.py PATH_TO_FARWATCH"""

import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from kit import Gauge, of_tests

TAGS, CHANGES = 1000, 1000


def cpu_seconds(database: Any) -> float:
    """Of the session that forwards."""
    ((pid,),) = database.ask("SELECT pid FROM pg_stat_activity WHERE usename = 'farwatch'")
    return Gauge(pid).cpu_seconds()


def wait_until_complete(database: Any) -> None:
    now = datetime.now(UTC)
    while not database.rows("SELECT 1 FROM farwatch.sites WHERE complete_until > %s", now):
        time.sleep(0.2)


def report(what: str, database: Any) -> int:
    """Gives the number of rows."""
    cpu = cpu_seconds(database)
    ((rows,),) = database.ask("SELECT count(*) FROM farwatch.samples")
    assert rows > TAGS * CHANGES
    sizes = "SELECT sum(pg_table_size(relid)), sum(pg_indexes_size(relid))"
    ((table, index),) = database.ask(
        f"{sizes} FROM pg_partition_tree('farwatch.samples') WHERE level = 1 AND isleaf"
    )
    print(
        f"{what}: {rows} rows of {table / rows:.1f} + {index / rows:.1f} bytes in table and index;", end=" "
    )
    print(f"{rows / cpu:.0f} rows for each CPU second of PostgreSQL")
    return int(rows)


def measure(program: Any, database: Any) -> None:
    tags = "".join(f't{number}.formula = "x / {number + 1}"\n' for number in range(TAGS))
    plant = f"plant.site = 'hill'\n[tags]\nx = {{ initial = 0, writable = true }}\n{tags}"
    program.run(plant + database.section())
    for value in range(CHANGES):
        assert program.write("x", value + 1).ok
    wait_until_complete(database)
    report("live", database)

    program.stop()
    database.reset()
    program.run()
    began = time.perf_counter()
    wait_until_complete(database)
    seconds = time.perf_counter() - began
    print(f"{report('catching up', database) / seconds:.0f} rows a second while catching up")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = of_tests("program").Program(Path(folder))
        database = of_tests("database").Database()
        try:
            database.kill()
            database.start("fsync=on")
            measure(program, database)
        finally:
            program.kill()
            database.close()


if __name__ == "__main__":
    main()
