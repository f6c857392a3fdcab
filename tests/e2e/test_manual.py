"""The manual's examples, commands and links, and what it says of the source."""

import json
import re
import shlex
import shutil
import subprocess
import tomllib

import jsonschema
from peers import free_port, wait_for
from program import BINARY, ROOT, assert_is_understood, farwatch

PAGES = {path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
MANUAL = "\n".join(PAGES.values())


def page(name):
    return PAGES[ROOT / f"docs/{name}.md"]


def blocks(kind, text):
    return re.findall(rf"```{kind}\n(.*?)```", text, re.DOTALL)


def test_every_plant_in_the_manual_checks_clean_and_fits_the_schema(tmp_path):
    schema = json.loads(farwatch("schema").stdout)
    examples = blocks("toml", MANUAL)
    assert len(examples) > 5
    for example in filter(lambda example: "[[scenario]]" not in example, examples):
        (tmp_path / "plant.toml").write_text(example, encoding="utf-8")
        result = farwatch("check", tmp_path)
        assert result.returncode == 0, result.stderr
        jsonschema.validate(tomllib.loads(example), schema)


def test_scenarios_fit_their_schema_and_the_one_in_the_manual_holds(tmp_path):
    schema = json.loads(farwatch("schema", "--scenario").stdout)
    assert schema == json.loads((ROOT / "docs/scenario.schema.json").read_text())
    for path in ROOT.glob("plants/*/scenarios/*.toml"):
        jsonschema.validate(tomllib.loads(path.read_text(encoding="utf-8")), schema)
    plant = shutil.copytree(ROOT / "plants/water-supply", tmp_path / "plant")
    example = blocks("toml", page("scenarios"))[0]
    (plant / "scenarios/from-the-manual.toml").write_text(example)
    result = farwatch("test", plant, "--only", "from-the-manual")
    assert result.returncode == 0, result.stdout


def test_the_first_sms_comes_as_its_page_says(program, plc, modem, tmp_path):
    plc.start(hr=[423])
    text = page("first-sms").replace(":502", f":{plc.place}").replace("/dev/ttyUSB1", str(modem.port))
    (tmp_path / "station").mkdir()
    (tmp_path / "station/plant.toml").write_text(blocks("toml", text)[0])
    *steps, run = [shlex.split(line)[1:] for line in blocks("sh", text)]
    said = [farwatch(*step, cwd=tmp_path, check=True).stdout for step in steps]
    assert " 423 " in said[0] and "No mistakes" in said[1] and len(modem.texts()) == 1

    assert run == ["run", "station"]
    program.start("run", tmp_path / "station", "--data", program.data).wait("tank.level", quality="good")
    exchanges = re.findall(r"^\| `(.*)` \| `(.*)` \|$", text, re.MULTILINE)
    assert len(exchanges) == 3
    for sent, answer in exchanges:
        modem.receive("+447700900123", sent)
        wait_for(lambda answer=answer: any(text.startswith(answer) for _, text in modem.texts()))
    assert program.alarms() == {"tank_low": "acknowledged"}


def test_the_commissioning_tools_print_what_their_page_shows(tmp_path):
    (tmp_path / "plant.toml").write_text("""
        [devices.booster]
        link = { protocol = "modbus-tcp", host = "127.0.0.1" }
        unit_id = 43
        tags.volume = { address = "ir:10", type = "f32", order = "cdab" }
        tags.word = { address = "hr:5" }
        [simulation.signals]
        "booster.volume".initial = 1234.56
        "booster.word".initial = 0xA5F0
    """)
    address = f"127.0.0.1:{free_port()}"
    examples = blocks("console", page("commissioning").replace("127.0.0.1:5020", address))[:-1]
    assert len(examples) == 4

    def steady(text):
        """Without the times, and the number of polls that fit in one."""
        return re.sub(r"\d+\.\d m?s|(?<=requests )\s*\d+|(?<=answered )\s*\d+|(?<=Lost 0 of )\d+", "N", text)

    with subprocess.Popen(
        [BINARY, "simulate", tmp_path, "--listen", address], stdout=subprocess.PIPE
    ) as devices:
        try:
            assert devices.stdout.readline()
            for command, _, shown in (example.partition("\n") for example in examples):
                assert steady(farwatch(*shlex.split(command)[2:], check=True).stdout) == steady(shown)
        finally:
            devices.kill()


def test_every_command_line_in_the_manual_is_understood():
    lines = "".join(blocks("sh", MANUAL) + blocks("console", MANUAL))
    start = r"^(?:\$ |sudo |sudo -u farwatch |\w+=\$\()?"
    found = re.findall(rf"{start}(farwatch .*)", lines, re.MULTILINE)
    found += [
        quoted
        for quoted in re.findall(r"`(farwatch [^`]*)`", MANUAL)
        if not re.search(r"\b[A-Z]{3,}\b", quoted)
    ]
    assert len(found) > 50
    for line in set(found):
        assert_is_understood(line)


def test_every_key_of_a_plant_or_scenario_is_in_the_manual():
    def keys(schema):
        if isinstance(schema, dict):
            yield from schema.get("properties", {})
            schema = list(schema.values())
        for part in schema if isinstance(schema, list) else []:
            yield from keys(part)

    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", MANUAL) + blocks("toml", MANUAL))))
    for flags in ([], ["--scenario"]):
        assert set(keys(json.loads(farwatch("schema", *flags).stdout))) - quoted == set()


def test_the_messages_that_troubleshooting_quotes_are_the_programs():
    program = BINARY.read_bytes()
    quoted = re.findall(r"^\| `([^`]+ [^`]+)` \|", page("troubleshooting"), re.MULTILINE)
    assert len(quoted) > 10
    assert [words for words in quoted if words.encode() not in program] == []


def test_every_link_leads_somewhere_and_every_page_is_listed():
    def anchors(text):
        headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", text, flags=re.DOTALL), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append(f"{path.name}: {file}#{anchor}")
    assert broken == []
    assert [
        path.name for path in ROOT.glob("docs/*.md") if f"(docs/{path.name}" not in PAGES[ROOT / "README.md"]
    ] == []


def test_the_source_is_laid_out_as_the_architecture_says():
    text = page("architecture")
    paths = re.findall(r"`((?:crates|src|tests|web|fuzz|packaging)(?:/[\w./-]+)?)`", text)
    assert [path for path in paths if not (ROOT / path).exists()] == []
    layers = {
        name: at for at, line in enumerate(blocks("text", text)[0].splitlines()) for name in line.split()
    }
    assert layers.keys() == {path.name for path in ROOT.glob("crates/*")}
    for name, layer in layers.items():
        manifest = tomllib.loads((ROOT / f"crates/{name}/Cargo.toml").read_text())
        used = {key.removeprefix("farwatch-") for key in manifest.get("dependencies", {})} & layers.keys()
        assert all(layers[other] < layer for other in used), name
        assert name not in ("engine", "store") or used <= {"plant", "engine"}
