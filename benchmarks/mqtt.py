"""Measures bytes on the line to a Mosquitto of its own, and a centre's load: mqtt.py PATH_TO_FARWATCH [SITES]

The sites of the centre are played by one client, which repeats the birth of a real site under each name.
"""

import select
import socket
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from kit import Gauge, of_tests

TAGS, WRITES = 100, 50
CHANGES_PER_MESSAGE, SECONDS = 10, 20


class Meter(threading.Thread):
    """Relays one connection, and counts its bytes in both directions."""

    def __init__(self, far: int) -> None:
        super().__init__(daemon=True)
        self.listener, self.far, self.count = socket.create_server(("127.0.0.1", 0)), far, 0
        self.port = self.listener.getsockname()[1]
        self.start()

    def run(self) -> None:
        ends = [self.listener.accept()[0], socket.create_connection(("127.0.0.1", self.far))]
        while True:
            for end in select.select(ends, [], [])[0]:
                if not (data := end.recv(1 << 16)):
                    return
                self.count += len(data)
                ends[end is ends[0]].sendall(data)


def site(section: str, publish: str) -> str:
    tags = "".join(
        f'"pump_{number}.flow" = {{ formula = "all / {number + 3}", unit = "m³/h" }}\n'
        for number in range(TAGS - 2)
    )
    return f"""
        plant.site = "hill"
        [tags]
        all = {{ initial = 0, writable = true }}
        "booster.level" = {{ initial = 0, writable = true }}
        {tags}
        [mqtt.cloud]
        {section}
        publish = "{publish}"
    """


def measure_line(program: Any, broker: Any, publish: str) -> None:
    meter = Meter(broker.tls_port)
    program.run(site(broker.secure().replace(str(broker.tls_port), str(meter.port)), publish))
    program.wait("cloud.connected", value=True)
    time.sleep(4)
    print(f"{publish}: {meter.count} bytes to connect with TLS and tell of {TAGS} tags")
    for tag, changes in [("booster.level", 1), ("all", TAGS - 1)]:
        before = meter.count
        for value in range(WRITES):
            assert program.write(tag, 200.1 + value).ok
            time.sleep(0.25)
        print(
            f"{publish}: {(meter.count - before) / WRITES / changes:.1f} bytes a change, {changes} at a time"
        )
    program.kill()


def measure_centre(program: Any, broker: Any, birth: Any, count: int) -> None:
    wait_for, client = of_tests("peers").wait_for, broker.client("nothing")
    names = [f"site_{number}" for number in range(count)]

    def send(kind: str, payload: Any, seconds: float) -> None:
        data, start = payload.SerializeToString(), time.monotonic()
        for place, name in enumerate(names):
            client.mqtt.publish(f"spBv1.0/farwatch/{kind}/{name}", data)
            time.sleep(max(0, start + seconds * place / count - time.monotonic()))

    def until_last_tag(what: str, since: float, **wanted: Any) -> None:
        tag = f"{names[-1]}.pump_0.flow"
        wait_for(lambda: program.call("GET", f"tags/{tag}").json().items() >= wanted.items(), 600)
        print(f"centre: {time.monotonic() - since:.1f} s {what}")

    sections = "".join(f"[sites.{name}]\n" for name in names)
    program.run(f'plant.site = "centre"\nmqtt.cloud.host = "127.0.0.1:{broker.port}"\n{sections}')
    program.wait("cloud.connected", value=True)
    gauge, start = Gauge(program.process.pid), time.monotonic()
    send("NBIRTH", birth, count / 250)
    until_last_tag(f"from the first birth until {count} new sites of {TAGS} tags show", start, quality="good")

    aliases = [metric.alias for metric in birth.metrics if metric.name.startswith("pump_")]
    cpu, start = gauge.cpu_seconds(), time.monotonic()
    for seq in range(1, SECONDS + 1):
        data = type(birth)(timestamp=birth.timestamp, seq=seq)
        for alias in aliases[:CHANGES_PER_MESSAGE]:
            data.metrics.add(alias=alias, timestamp=birth.timestamp, double_value=seq)
        send("NDATA", data, 1)
    until_last_tag("behind after the last message", time.monotonic(), value=SECONDS)
    load = (gauge.cpu_seconds() - cpu) / (time.monotonic() - start)
    print(f"centre: {load:.2f} CPU seconds a second at {count * CHANGES_PER_MESSAGE} changes a second")
    assert all(program.tag(f"{name}.pump_0.flow")["value"] == SECONDS for name in names)

    broker.kill()
    until_last_tag("from the broker's death until its tags are bad", time.monotonic(), quality="bad")
    print(f"centre: {gauge.peak_megabytes():.0f} MB at its peak")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        broker, programs = of_tests("broker").Broker(Path(folder)), []
        try:
            for name in ["sparkplug", "json", "centre"]:
                (Path(folder) / name).mkdir()
                programs.append(of_tests("program").Program(Path(folder) / name))
            host = broker.client("spBv1.0/farwatch/NBIRTH/hill")
            measure_line(programs[0], broker, "sparkplug")
            measure_line(programs[1], broker, "json")
            measure_centre(programs[2], broker, host.sparkplug("NBIRTH")[0], int([*sys.argv, "1000"][2]))
        finally:
            for program in programs:
                program.kill()
            broker.close()


if __name__ == "__main__":
    main()
