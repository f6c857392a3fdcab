"""What a site does while its line or its primary host is away, and afterwards."""

import signal
import time

import pytest
from broker import value_of
from peers import wait_for
from test_mqtt import milliseconds, plant, recorded
from test_postgres import count


@pytest.mark.parametrize("publish", ["sparkplug", "json"])
def test_an_outage_is_made_up_for_even_across_a_restart(program, broker, publish):
    host, line = broker.client(), broker.line()
    program.run(plant(line.port, publish, 'keep_alive = "2s"')).wait("cloud.connected", value=True)
    count(program, range(1, 20))
    # What is sent into a line that has gone silent is lost without an error.
    line.process.send_signal(signal.SIGSTOP)
    count(program, range(20, 40))
    wait_for(lambda: "cloud.broker_failed" in program.alarms())
    assert (
        "silent" in program.get("alarms")["alarms"][0]["text"] and not program.tag("cloud.connected")["value"]
    )
    line.cut()
    count(program, range(40, 150))
    program.kill()
    count(program.run(), range(150, 300))
    line.mend()
    program.wait("cloud.connected", value=True)
    count(program, range(300, 320))

    def received():
        if publish == "sparkplug":
            return {(metric.timestamp, value_of(metric)) for metric in host.metrics("x", history=True)}
        past = [
            one for lot in host.json("farwatch/hill/history") for one in lot["samples"] if one["tag"] == "x"
        ]
        return {(milliseconds(one["time"]), one["value"]) for one in past + host.json("farwatch/hill/tags/x")}

    wanted = {one for one in recorded(program) if one[1] != 0}
    assert {value for _, value in wanted} == {*range(1, 320), None}
    wait_for(lambda: received() >= wanted)
    program.wait("cloud.catching_up", value=False)
    assert program.alarms()["cloud.broker_failed"] == "returned"
    if publish == "sparkplug":
        assert not set(host.values("x")) & set(range(20, 299))


def test_what_a_stalled_line_could_not_carry_follows_as_history(program, broker):
    host, line = broker.client(), broker.line()
    tags = "".join(f't{number}.formula = "x / {number + 2}"\n' for number in range(100))
    program.run(plant(line.port, tags=tags)).wait("cloud.connected", value=True)
    line.process.send_signal(signal.SIGSTOP)
    for value in range(1, 61):
        count(program, [value])
        time.sleep(0.1)
    line.process.send_signal(signal.SIGCONT)
    wait_for(lambda: set(map(value_of, host.metrics("x", history=True))) == set(range(61)))
    live = host.values("x")
    assert live[-1] == 60 and 59 not in live and len(host.sparkplug("NBIRTH")) == 1


def test_it_publishes_only_while_its_primary_host_is_online(program, broker):
    host, state = broker.client(), "spBv1.0/STATE/centre"
    program.run(plant(broker.port, more='primary_host = "centre"'))
    wait_for(lambda: "waiting for the primary host centre" in str(program.get("alarms")))
    count(program, [1, 2])
    assert not host.messages
    host.send(state, {"online": True, "timestamp": 500}, retain=True)
    wait_for(lambda: 1 in map(value_of, host.metrics("x", history=True)))
    host.send(state, {"online": False, "timestamp": 499})
    count(program, [3])
    wait_for(lambda: 3 in host.values("x"))
    assert not host.sparkplug("NDEATH")
    host.send(state, {"online": False, "timestamp": 500}, retain=True)
    wait_for(lambda: host.sparkplug("NDEATH"))
    host.send(state, {"online": True, "timestamp": 600}, retain=True)
    wait_for(lambda: host.values("bdSeq") == [0, 1])
