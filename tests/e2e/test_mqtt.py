"""What a site publishes to a real Mosquitto, as other people's libraries read it."""

import json
import signal
import socket
from datetime import datetime

from broker import PASSWORD, now, payload, properties, value_of
from peers import wait_for
from program import station
from pysparkplug import NBirth
from test_postgres import count

NCMD = "spBv1.0/farwatch/NCMD/hill"


def plant(port, publish="sparkplug", more="", tags=""):
    return f"""
        plant.site = "hill"
        [tags]
        x = {{ initial = 0, writable = true, limits = [0, 1000], unit = "m³/h" }}
        closed = {{ initial = 0, writable = true }}
        odd.formula = "x % 2 == 1"
        {tags}
        [alarms.high]
        when = "x > 900"
        text = 'High "flow": {{x}}'
        [mqtt.cloud]
        {f'host = "127.0.0.1:{port}"' if port else ""}
        publish = "{publish}"
        writable = ["x"]
        alarm_after = "0s"
        {more}
    """


def milliseconds(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def recorded(program):
    return {(milliseconds(one["time"]), one["value"]) for one in program.get("history/x")["samples"]}


def test_a_node_is_born_counts_its_messages_and_dies(program, broker):
    host = broker.client()
    program.run(plant(broker.port))
    [birth] = wait_for(lambda: host.sparkplug("NBIRTH"))
    metrics = {metric.name: metric for metric in birth.metrics}
    assert birth.HasField("seq") and birth.seq == 0 and abs(birth.timestamp - now()) < 30_000
    assert all(metric.datatype and metric.timestamp for metric in birth.metrics)
    assert (metrics["bdSeq"].datatype, value_of(metrics["bdSeq"])) == (4, 0)
    rebirth = metrics.pop("Node Control/Rebirth")
    assert (rebirth.datatype, value_of(rebirth), rebirth.HasField("alias")) == (11, False, False)
    assert len({metric.alias for metric in metrics.values()}) == len(metrics)
    assert properties(metrics["x"]) == {
        "readOnly": False,
        "engUnit": "m³/h",
        "limitLow": 0,
        "limitHigh": 1000,
    }
    assert properties(metrics["closed"]) == {"readOnly": True}
    assert {one.name: one.value for one in NBirth.decode(host.messages[0].payload).metrics}["odd"] is False

    count(program, range(1, 100))
    # Each answer is a message, so the sequence number wraps.
    for value in range(100, 400):
        host.send(NCMD, payload({"x": float(value)}))
    wait_for(lambda: host.values("x")[-1] == 399)
    live = host.metrics("x")[1:]
    assert [value_of(metric) for metric in live] == list(range(1, 400))
    assert {(metric.timestamp, value_of(metric)) for metric in live} <= recorded(program)
    assert not any(metric.name or metric.HasField("datatype") for metric in live)
    wait_for(lambda: len(host.sparkplug("NDATA")) > 300)
    numbers = [one.seq for one in host.sparkplug("NBIRTH", "NDATA")]
    assert numbers == [place % 256 for place in range(len(numbers))]
    assert {(one.qos, one.retain) for one in host.messages if "NCMD" not in one.topic} == {(0, False)}

    host.send(NCMD, payload({"Node Control/Rebirth": True}, timestamp=None))
    again = wait_for(lambda: host.sparkplug("NBIRTH")[1:])[0]
    assert (
        again.seq == 0
        and {one.name: value_of(one) for one in again.metrics}.items() >= {"bdSeq": 0, "x": 399}.items()
    )

    program.kill()
    [death] = wait_for(lambda: host.sparkplug("NDEATH"))
    assert [(one.name, value_of(one)) for one in death.metrics] == [("bdSeq", 0)] and not death.HasField(
        "seq"
    )
    assert host.messages[-1].qos == 1


def test_quality_and_wide_counters_arrive(program, broker, plc):
    plc.start(hr=[500, 0, 0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE])
    more = f'[mqtt.cloud]\nhost = "127.0.0.1:{broker.port}"\npublish = "sparkplug"\ntags = ["a.*"]'
    text = station(plc, tags='total = { address = "hr:2", type = "u64" }', more=more)
    host = broker.client()
    program.run(text.replace("[plant]", '[plant]\nsite = "hill"').replace('"6s"', '"1s"'))
    wait_for(lambda: host.values("a/total")[-1:] == [2**64 - 2])
    assert "Quality" not in properties(host.metrics("a/level")[-1]) and not host.metrics("margin")
    plc.stop()
    bad = wait_for(lambda: (last := host.metrics("a/level")[-1]).is_null and last)
    assert properties(bad) == {"Quality": 0, "Reason": program.tag("a.level")["reason"]}
    assert (50, {"Quality": 500}) in [(value_of(one), properties(one)) for one in host.metrics("a/level")]


def test_json_leaves_the_present_state_with_the_broker(program, broker):
    early = broker.client()
    count(program.run(plant(broker.port, "json")), [950.5])
    wait_for(lambda: any(one["alarms"] for one in early.json("farwatch/hill/alarms")))
    late = broker.client()
    wanted = {"value": 950.5, "quality": "good", "time": program.get("history/x")["samples"][-1]["time"]}
    assert wait_for(lambda: late.json("farwatch/hill/tags/x")) == [wanted]
    [alarm] = wait_for(lambda: late.json("farwatch/hill/alarms"))[0]["alarms"]
    assert (alarm["name"], alarm["state"], alarm["text"]) == ("high", "unacknowledged", 'High "flow": 950.5')
    program.stop()
    wait_for(lambda: [one["online"] for one in late.json("farwatch/hill/status")] == [True, False])


def test_tls_and_login_and_what_is_said_when_they_fail(program, broker):
    host, good = broker.client(), broker.secure().replace(PASSWORD, "${MQTT_PASSWORD}")
    mistakes = {
        "refused the login": good.replace('"farwatch"', '"nobody"'),
        "set ca_file": good.replace(f'ca_file = "{broker.ca_file}"', "tls = true"),
        "not valid for name": good.replace("127.0.0.1", "localhost"),
        "needs tls = true": good.replace(f'ca_file = "{broker.ca_file}"', ""),
        "this port has TLS": good.replace(str(broker.tls_port), str(broker.port)),
    }
    for hint, section in mistakes.items():
        program.run(plant(None, more=section), MQTT_PASSWORD=PASSWORD)
        wait_for(lambda hint=hint: hint in program.log.read_text())
        wait_for(lambda: "cloud.broker_failed" in program.alarms())
        assert PASSWORD not in program.log.read_text() + json.dumps(program.get("alarms"))
        program.kill()
    assert not host.messages
    program.run(plant(None, more=good), MQTT_PASSWORD=PASSWORD)
    assert wait_for(lambda: host.values("x"))[0] == 0


def test_a_reload_adds_changes_and_removes_a_broker(program, broker):
    host, text = broker.client(), plant(broker.port, more='keep_alive = "2s"')

    def reload(text):
        program.plant.write_text(text)
        program.process.send_signal(signal.SIGHUP)

    program.run(text.partition("[mqtt")[0])
    reload(text)
    alias = wait_for(lambda: host.metrics("x"))[0].alias
    reload(text.replace("[tags]", "[tags]\nfirst.initial = 7"))
    assert wait_for(lambda: host.values("first"))[0] == 7
    assert host.metrics("x")[-1].alias == alias and not host.sparkplug("NDEATH")
    wait_for(lambda: host.values("Node Info/Heartbeat")[:3] == [4, 4, 4])
    reload(text.partition("[mqtt")[0])
    wait_for(lambda: host.sparkplug("NDEATH"))


def test_it_is_not_connected_while_the_broker_that_a_reload_names_has_yet_to_answer(program, broker):
    program.run(plant(broker.port)).wait("cloud.connected", value=True)
    with socket.create_server(("127.0.0.1", 0)) as mute:
        program.plant.write_text(plant(mute.getsockname()[1]))
        program.process.send_signal(signal.SIGHUP)
        program.wait("cloud.connected", value=False)
        assert "after a reload" in wait_for(lambda: program.get("alarms")["alarms"])[0]["text"]


def test_a_simulation_does_not_connect(program, programs, broker):
    host = broker.client()
    program.run(plant(broker.port), "--simulate")
    programs("real").run(plant(broker.port).replace('"hill"', '"dale"'))
    wait_for(lambda: host.sparkplug("NDATA", node="dale"))
    assert not host.sparkplug("NBIRTH") and "MQTT is off" in program.log.read_text()
