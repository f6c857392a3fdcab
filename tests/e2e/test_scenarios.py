"""farwatch test, on the reference plants and on spoilt copies of them."""

import shutil
from xml.etree import ElementTree

import pytest
from program import ROOT, farwatch


@pytest.mark.parametrize(
    "plant, rules",
    [
        ("plants/water-supply", range(1, 11)),
        # Rule 9 is about the faceplate.
        ("plants/coil-car", [1, 2, 3, 4, 5, 6, 7, 8, 10]),
        ("plants/wastewater-basin", range(1, 13)),
        # The others are about the pages, and are in test_level2.py.
        ("plants/scrap-line", [1, 2, 5, 6, 7, 8]),
        ("plants/grain-silos", range(1, 8)),
        ("tests/plants/call-outs", []),
        ("tests/plants/devices", []),
        ("tests/plants/dial-up", []),
        ("tests/plants/lines", []),
        ("tests/plants/opc-ua", []),
    ],
)
def test_every_scenario_holds(plant, rules):
    result = farwatch("test", ROOT / plant)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout
    titles = [line.partition(":")[0].split() for line in result.stdout.splitlines() if line.startswith("ok")]
    assert {int(word) for title in titles for word in title if word.isdigit()} >= set(rules)


def spoil(tmp_path, plant, file, old):
    copy = shutil.copytree(ROOT / "plants" / plant, tmp_path / plant)
    text = (copy / file).read_text()
    assert old in text
    (copy / file).write_text(text.replace(old, ""))
    return copy


def test_without_the_dry_run_permit_a_scenario_fails_and_says_how(tmp_path):
    plant = spoil(tmp_path, "water-supply", "control.toml", 'permit = "booster.level > booster.min_level"\n')
    result = farwatch("test", plant, "--only", "minimum level", "--junit", tmp_path / "out.xml")
    assert result.returncode == 1
    for words in (
        "pumps.toml:",
        "process.pumps == 0",
        "failed at 0:03:",
        "process.pumps is 1.25",
        "booster.low rises",
    ):
        assert words in result.stdout
    suite = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert "process.pumps == 0" in suite.find("testcase/failure").get("message")
    assert farwatch("test", plant, "--only", "minimum level").stdout == result.stdout


def test_the_numbers_of_alarms_decide_their_order_and_not_the_file(tmp_path):
    plant = shutil.copytree(ROOT / "plants/wastewater-basin", tmp_path / "plant")
    text = (plant / "control.toml").read_text(encoding="utf-8")
    (plant / "control.toml").write_text(text.replace("number = 3,", "number = 9,"), encoding="utf-8")
    result = farwatch("test", plant, "--only", "alarm order")
    assert result.returncode == 1 and "Pump 4 fault. Basin 30% full. ACK 3" in result.stdout, result.stdout


@pytest.mark.parametrize("output", ["to_recoiler", "lift", "collapse", "to_saddle"])
def test_without_any_steps_hold_a_scenario_fails(tmp_path, output):
    plant = shutil.copytree(ROOT / "plants/coil-car", tmp_path / "plant")
    text, outputs = (plant / "sequence.toml").read_text(), f'outputs = {{ "car.{output}"'
    assert f"hold = true\n{outputs}" in text
    (plant / "sequence.toml").write_text(text.replace(f"hold = true\n{outputs}", outputs))
    result = farwatch("test", plant, "--only", "hold")
    assert result.returncode == 1 and "FAILED  Rule 4" in result.stdout


@pytest.mark.parametrize(
    "scenario, complaint",
    [
        (
            'never = "x > 1"\ntimeline = [{ write = { x = 2 } }, { write = { x = 0 } }]',
            "expected never: x > 1",
        ),
        ('always = "1 / x > 0"\ntimeline = [{ after = "1s" }]', "proves nothing"),
        ("timeline = [{ write = { x = 2 }, refused = true }]", "but it was done"),
        ('timeline = [{ write = { x = 20 }, expect = "true" }]', "outside its limits"),
        ('timeline = [{ at = "9s" }, { at = "5s", expect = "true" }]', "already past"),
        ('timeline = [{ after = "9s", expect = "true", by = "5s" }]', "already past"),
        ('timeline = [{ expect = "process.time < 60", for = "2min" }]', "failed at 0:01:00"),
        ('timeline = [{ sms = "anything", within = "1h" }]', "an SMS"),
        ('timeline = [{ state = { high = "shelved" } }]', "to be shelved; it is normal"),
    ],
)
def test_each_kind_of_expectation_can_fail(tmp_path, scenario, complaint):
    (tmp_path / "plant.toml").write_text("""
        tags.x = { initial = 0, writable = true, limits = [0, 9] }
        alarms.high.when = "x > 8"
        modems.gsm.port = "modem"
    """)
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios/one.toml").write_text(
        f"[[scenario]]\n{scenario}", encoding="utf-16", newline="\r\n"
    )
    result = farwatch("test", tmp_path / "plant.toml")
    assert result.returncode == 1 and complaint in result.stdout, result.stdout + result.stderr


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("plants/*")))
def test_each_demo_runs_so_fast_that_an_alarm_goes_out_in_its_first_minute(program, tmp_path, name):
    assert program.http.get(program.start("demo", name).link()).ok
    speed = program.http.get(f"{program.url}/api/v1/simulation").json()["speed"]
    program.stop()
    plant = shutil.copytree(ROOT / "plants" / name, tmp_path / name)
    timeline = f'[{{ sms = "ACK", by = "{50 * speed}s" }}]'
    (plant / "scenarios/visitor.toml").write_text(f"[[scenario]]\ntimeline = {timeline}")
    result = farwatch("test", plant, "--only", "visitor.toml")
    assert "1 passed, 0 failed" in result.stdout, result.stdout + result.stderr


def test_a_sequence_has_more_than_eight_steps_of_sixteen_permissives_and_can_forbid_bypasses(program):
    permissives = ", ".join(f'p{number} = "open != {number}"' for number in range(1, 21))
    steps = [f'{{ name = "s{at}", min_time = "1s", permissives = {{ {permissives} }} }}' for at in range(12)]
    program.plant.write_text(f"""
        tags.open = {{ initial = 0, writable = true }}
        sequences.long = {{ bypass = false, steps = [{", ".join(steps)}] }}
    """)
    (scenarios := program.plant.parent / "scenarios").mkdir()
    (scenarios / "long.toml").write_text("""
        [[scenario]]
        timeline = [
          { write = { long.start = true }, expect = "long.step == 11", within = "11s" },
          { write = { open = 20 }, expect = "long.step == 11", for = "1min" },
          { write = { open = 0 }, expect = "long.state == 'done'", within = "2s" },
        ]
    """)
    result = farwatch("test", program.plant)
    assert result.returncode == 0, result.stdout + result.stderr
    assert program.run().write("long.s11.bypass.p20", True).status_code == 404


@pytest.mark.parametrize(
    "moment, complaint",
    [
        ('send = "HELP", from_name = "0770090000"', "a number goes in from"),
        ('send = "HELP", from_name = "Twelve signs"', "up to 11"),
        ('send = "HELP", from_name = "Bank", from = "duty"', "cannot be combined with from"),
        ('inject = { noise = "cpu" }', "cpu cannot have the fault noise"),
    ],
)
def test_a_sender_or_a_fault_that_cannot_be_is_a_mistake(tmp_path, moment, complaint):
    plant = shutil.copytree(ROOT / "tests/plants/devices", tmp_path / "plant")
    (plant / "scenarios/one.toml").write_text(f'[[scenario]]\ntimeline = [{{ {moment}, expect = "true" }}]')
    result = farwatch("check", plant)
    assert result.returncode == 1 and complaint in result.stdout + result.stderr
