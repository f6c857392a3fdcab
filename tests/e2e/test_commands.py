"""init, check, schema, and the help of every command."""

import json
import re
import shlex
import tomllib

import jsonschema
import pytest
from program import ROOT, assert_is_understood, farwatch


def test_the_starter_checks_clean_simulates_and_is_never_overwritten(program, tmp_path):
    folder = tmp_path / "my station"
    assert farwatch("init", folder).returncode == 0
    checked = farwatch("check", folder)
    assert (checked.returncode, checked.stderr) == (0, "")
    assert farwatch("test", folder).returncode == 0
    (folder / "plant.toml").write_text((folder / "plant.toml").read_text(), encoding="utf-16", newline="\r\n")
    assert "already there" in farwatch("init", folder).stderr

    program.start("run", folder, "--simulate", "--data", program.data).wait("tank.pump_running", value=False)
    assert program.write("tank.pump_start", True).status_code == 200
    program.wait("tank.pump_running", value=True)
    real = farwatch(
        "run", ROOT / "plants/water-supply", "--data", program.data, "--listen", "127.0.0.1:0", env={}
    )
    assert real.returncode == 1 and "SIM_PIN" in real.stderr


def test_check_and_run_report_every_mistake(tmp_path):
    (tmp_path / "a.toml").write_text(
        '[tags]\nlevel = { initial = 1, unti = "m" }\nx = { formula = "levle" }\n'
    )
    for command in ("check", "run"):
        result = farwatch(command, "a.toml", cwd=tmp_path)
        assert result.returncode == 1
        for words in ("a.toml:2:24", "a.toml:3:18", "no tag levle; did you mean level?", "2 mistakes"):
            assert words in result.stderr


def test_the_published_schema_is_current_and_fits_the_plants():
    schema = json.loads(farwatch("schema").stdout)
    assert schema == json.loads((ROOT / "docs/plant.schema.json").read_text())
    for path in [
        *ROOT.glob("plants/*/*.toml"),
        *ROOT.glob("tests/plants/*/*.toml"),
        ROOT / "src/starter/plant.toml",
    ]:
        jsonschema.validate(tomllib.loads(path.read_text(encoding="utf-8")), schema)
    for wrong in (
        "devices.a.tags.x.adress = 'hr:0'",
        "templates.t.unit_id = 'x'",
        "alarms.x.priority = 'big'",
    ):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(tomllib.loads(wrong), schema)


def commands(words=()):
    """Each command's words, and its help."""
    said = farwatch(*words, "--help", check=True).stdout
    yield list(words), said
    listed = re.search(r"^Commands:\n(.*?)\n\n", said, re.DOTALL | re.MULTILINE)
    for name in re.findall(r"^  (\S+)", listed[1], re.MULTILINE) if listed else []:
        if name != "help":
            yield from commands((*words, name))


def test_every_command_has_an_example_that_it_takes_and_a_place_in_the_manual():
    manual, found = (ROOT / "docs/running.md").read_text(), list(commands())
    assert len(found) > 25
    for words, said in found:
        examples = re.findall(r"^(?:Example: |  )(farwatch .*)", said, re.MULTILINE)
        assert any(shlex.split(example)[1 : len(words) + 1] == words for example in examples), words
        for example in examples:
            assert_is_understood(example)
        assert " ".join(words) in manual
