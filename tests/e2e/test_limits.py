"""Input far past each limit is refused in a few words, by a program that has little memory to take."""

import os
import resource
import zipfile

import pytest
from broker import payload
from program import farwatch
from test_centre import centre, wait

CAP = 768 << 20
PLC = '[devices.plc]\nlink = { protocol = "s7", host = "127.0.0.1" }\ntags.x.address = "MW0"\n'


def refusal(*arguments):
    done = farwatch(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)))
    assert done.returncode == 1 and len(done.stderr) < 1 << 20, done.stderr[-1000:]
    return done.stderr


def lines(count, line):
    return "".join(line.replace("#", str(number)) + "\n" for number in range(count))


def formula(text):
    return f'[tags]\nx.initial = 1\nf.formula = "{text}"'


def template(body, devices, arguments=""):
    return f"[templates.t]\n{body}\n[devices]\n" + lines(devices, f'd# = {{ template = "t"{arguments} }}')


PLANTS = {
    "a log": (lambda: "2026-03-14 08:30:05;level;12,5\n" * 1_000_000, "the first 1000 are shown"),
    "one line": (lambda: "x = [" + "1," * 10_000_000, "longer than 1 MB"),
    "brackets": (lambda: "x = " + "[" * 100_000 + "]" * 100_000, "nested over 32 deep"),
    "dots": (lambda: "x." * 100_000 + "x = 1", "nested over 32 deep"),
    "a nested formula": (lambda: formula("(" * 400 + "x" + ")" * 400), "nested too deeply"),
    "a flat formula": (lambda: formula("x + " * 200_000 + "x"), "1000 words and signs"),
    "devices times tags": (
        lambda: template(lines(10_000, "tags.t#.initial = 0"), 10_000),
        "over three million tags",
    ),
    "slots times text": (
        lambda: template(f'defaults.p = "{"x" * 500_000}"\ndescription = "{"{{p}}" * 100_000}"', 1),
        "over 256 MB of text",
    ),
    "slots times a list": (
        lambda: template(f"defaults.p = {[[0] * 300] * 300}\nnotify = {['{{p}}'] * 10_000}", 1),
        "over 256 MB of text",
    ),
    "steps": (lambda: "[[sequences.s.steps]]\n" * 20_000, "up to 1000 steps"),
    "slots of a ring": (
        lambda: (
            PLC + '[rings.r]\ndevice = "plc"\nat = "DB1"\nslots = 10000\nrecord_size = 2000000\n'
            'fields.x.type = "INT"'
        ),
        "past the last address",
    ),
    "fields of a ring": (
        lambda: PLC + '[rings.r]\ndevice = "plc"\nat = "DB1"\n' + lines(20_000, 'fields.f#.type = "BOOL"'),
        "up to 5000 fields",
    ),
}


@pytest.mark.parametrize("case", PLANTS)
def test_a_plant_file(tmp_path, case):
    text, words = PLANTS[case]
    (tmp_path / "plant.toml").write_text(text())
    assert words in refusal("check", tmp_path)


def test_a_folder(tmp_path):
    (tmp_path / "plant.toml").write_text(PLC)
    odd = tmp_path / "odd.toml"
    odd.touch()
    os.truncate(odd, 8 << 30)
    assert "odd.toml, the plant's files hold over 256 MB" in refusal("check", tmp_path)
    for make, words in [(os.mkfifo, "is a pipe"), (lambda path: path.symlink_to("."), "lead back")]:
        odd.unlink()
        make(odd)
        assert words in refusal("check", tmp_path)
    odd.unlink()
    # No link leads back, but there are thirty million ways down.
    for level in range(5):
        (tmp_path / str(level)).mkdir()
        for number in range(75 if level < 4 else 0):
            (tmp_path / f"{level}/{number}").symlink_to(f"../{level + 1}")
    assert "a folder of its own" in refusal("check", tmp_path)


def test_a_drawing_and_a_scenario(tmp_path):
    plant, drawing = tmp_path / "plant.toml", tmp_path / "site.svg"
    plant.write_text(
        PLC + '[screens.main.symbols]\nx = { symbol = "drawing", at = [0, 0], file = "site.svg" }'
    )
    drawing.write_text('<svg viewBox="0 0 1 1">' + "<g>" * 500_000)
    assert "nested too deeply" in refusal("check", plant)
    os.truncate(drawing, 8 << 30)
    assert "larger than 2 MB" in refusal("check", plant)
    plant.write_text(PLC)
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios/long.toml").write_text('[[scenario]]\ntimeline = { expect = "true", for = "90y" }')
    assert "over 2 years" in refusal("test", plant)


def source(members, types=""):
    return f"{types}DATA_BLOCK DB1\nSTRUCT\n{members}\nEND_STRUCT;\nEND_DATA_BLOCK\n"


def doubling(level):
    return f'TYPE "T{level}" STRUCT a : "T{level + 1}"; b : "T{level + 1}"; END_STRUCT; END_TYPE\n'


LISTS = {
    "size": (lambda: "x" * (21 << 20), "larger than 20 MB"),
    "cells": (lambda: "Name,Address\nx" + "," * 2_000_000, "two million cells"),
    "rows": (lambda: "Name,Address\n" + "x,?\n" * 100_001, "over 100000 rows"),
    "signs": (lambda: source(";" * 19_000_000), "two million words"),
    "structs": (lambda: source("a : STRUCT " * 100_000), "nested too deeply"),
    "an array": (lambda: source("a : ARRAY[0..2000000000, 0..2000000000] OF BOOL;"), "over 50000 tags"),
    "types": (
        lambda: source(
            'a : "T0";', "".join(map(doubling, range(30))) + 'TYPE "T30" STRUCT END_STRUCT END_TYPE\n'
        ),
        "over 50000 tags",
    ),
}


@pytest.mark.parametrize("case", LISTS)
def test_an_import(tmp_path, case):
    text, words = LISTS[case]
    (tmp_path / "list").write_text(text())
    assert words in refusal("import", tmp_path / "list", "--device", "plc")


def xlsx(rows):
    def relation(kind, target):
        kind = f"http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}"
        return [f'<Relationships><Relationship Id="a" Type="{kind}" Target="{target}"/></Relationships>']

    return {
        "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": relation("worksheet", "worksheets/1.xml"),
        "xl/workbook.xml": ['<workbook><sheets><sheet name="List" r:id="a"/></sheets></workbook>'],
        "xl/worksheets/1.xml": [
            '<worksheet><dimension ref="A1:XFD1048576"/><sheetData>',
            *rows,
            "</sheetData></worksheet>",
        ],
    }


WORKBOOKS = {
    "a gigabyte": (xlsx([" " * (1 << 20)] * 1024), "unpacks to over 100 MB"),
    "far cells": (
        xlsx(f'<row><c r="XFD{row}"><v>1</v></c></row>' for row in range(1, 9999)),
        "two million cells",
    ),
    "a formula for all": (
        xlsx(
            [f'<row><c><f t="array" ref="A1:A1048576">{"1" * 1_000_000}</f></c></row>']
            + ["<row><c/></row>"] * 100_000
        ),
        "unpacks to over 100 MB",
    ),
    "repeated cells": (
        {
            "content.xml": [
                '<table:table><table:table-row table:number-rows-repeated="1000000">',
                '<table:table-cell office:value="1" table:number-columns-repeated="16000"/>',
            ]
        },
        "two million cells",
    ),
}


@pytest.mark.parametrize("case", WORKBOOKS)
def test_a_workbook(tmp_path, case):
    parts, words = WORKBOOKS[case]
    with zipfile.ZipFile(tmp_path / "book", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, pieces in parts.items():
            with book.open(name, "w") as part:
                part.writelines(piece.encode() for piece in pieces)
    assert words in refusal("import", tmp_path / "book", "--device", "plc")


def test_what_a_site_sends_to_its_centre(program, broker):
    node = broker.client()
    # Otherwise the C library reserves address space for each thread, which it never uses.
    program.run(centre(broker), MALLOC_ARENA_MAX="1").wait("cloud.connected", value=True)
    resource.prlimit(program.process.pid, resource.RLIMIT_AS, (CAP, CAP))

    def send(kind, message):
        node.send(f"spBv1.0/farwatch/{kind}/hill", message)

    send("NBIRTH", payload({"note": "short"}, seq=0))
    wait(program, "hill.note", value="short")
    send("NDATA", payload({"note": "x" * 100_000}, seq=1))
    assert "over 64 KB" in program.wait("hill.note", quality="bad")["reason"]
    send("NDATA", payload({"note": "short"}, seq=2))
    program.wait("hill.note", value="short")
    send("NBIRTH", b"\x12\x00" * 5_000_000)
    assert "over 250000 metrics" in program.wait("hill.note", quality="bad")["reason"]
    send("NBIRTH", payload({"note": "again"}, seq=0))
    program.wait("hill.note", value="again")
