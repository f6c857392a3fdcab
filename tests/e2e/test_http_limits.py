"""Requests, uploads and connections past their limits."""

import io
import resource
import socket
import subprocess
import zipfile
from contextlib import ExitStack

import openpyxl
from peers import wait_for
from program import BINARY, station
from test_api import PLANT, assert_problem
from visitor import Visitor, values


def connect(program, source="127.0.0.1"):
    port = int(program.address.split(":")[1])
    return socket.create_connection(("127.0.0.1", port), timeout=30, source_address=(source, 0))


def workbook(part=None, old=b"", new=b""):
    """One recipe, with a change to one of its parts."""
    book, saved, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["name"], ["Two"]):
        book.active.append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as target:
        parts = {"xl/sharedStrings.xml": b"<sst></sst>"} | {n: source.read(n) for n in source.namelist()}
        for name, content in parts.items():
            assert name != part or old in content
            target.writestr(name, content.replace(old, new + old) if name == part else content)
    return changed.getvalue()


def test_what_is_too_large_is_refused_clearly(program):
    program.token = program.new_token("admin")
    program.run(PLANT, "--simulate")
    for method, path, size, limit in [
        ("POST", "login", 1 << 20, "64 kB"),
        ("PUT", "screens/overview", 1 << 20, "512 kB"),
        ("POST", "recipes/import", 11 << 20, "10 MB"),
    ]:
        for body in (bytes(size), iter([bytes(size)])):
            assert_problem(refusal := program.call(method, path, data=body), 413)
            assert limit in refusal.json()["detail"]
    with connect(program) as line:
        line.sendall(b"POST /api/v1/login HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000000\r\n\r\n")
        assert line.recv(12) == b"HTTP/1.1 413"
    assert program.call("GET", "tags", headers={"Padding": "x" * 70_000}).status_code == 431
    assert program.call("GET", "tags", headers={f"H{n}": "x" for n in range(101)}).status_code == 431
    assert_problem(program.call("GET", f"tags?search={'a+' * 3000}"), 414)

    sheet, texts = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
    assert program.call("POST", "recipes/import", data=workbook()).json()["added"] == 1
    for change, complaint in [
        ((sheet, b"</sheetData>", b" " * (60 << 20)), "unpack to over 50 MB"),
        ((texts, b"</sst>", b"<si/>" * (2 << 20)), "its texts unpack to over 8 MB"),
        (("xl/styles.xml", b"</cellXfs>", b"<xf/>" * (1 << 20)), "styles and names unpack to over 2 MB"),
        (
            (sheet, b"</sheetData>", b'<row><c t="str"><v>%b</v></c></row>' % (b"x" * 200_000)),
            "100 kB of text in a cell",
        ),
        ((sheet, b"</sheetData>", b"<row><c><v>1</v></c></row>" * 50_000), "over 50,000 rows"),
    ]:
        assert_problem(refusal := program.call("POST", "recipes/import", data=workbook(*change)), 422)
        assert complaint in refusal.json()["detail"]


def test_a_long_list_of_tags_comes_in_parts_and_is_whole(program):
    program.run("[tags]\n" + "\n".join(f"t{n}.initial = {n}" for n in range(1700)))
    for query, wanted in [("", range(1700)), ("&offset=7&limit=1000", range(7, 1007))]:
        response = program.call("GET", f"tags?prefix=t{query}")
        assert response.headers["Transfer-Encoding"] == "chunked"
        assert ([tag["value"] for tag in response.json()["tags"]], response.json()["total"]) == (
            list(wanted),
            1700,
        )


def test_a_crowd_keeps_out_neither_the_operator_nor_the_plc(program, plc):
    program.plant.write_text(station(plc))
    with program.log.open("w") as log:
        program.process = subprocess.Popen(
            [BINARY, "run", program.plant, "--data", program.data, "--listen", program.address],
            stdout=log,
            stderr=log,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 128)),
        )
    wait_for(program.link)
    with ExitStack() as held:
        # A quarter of the files are for connections, and half of those for streams.
        streams = [
            held.enter_context(program.call("GET", "stream?tags=limit", stream=True)) for _ in range(17)
        ]
        assert_problem(streams.pop(), 503)
        for number in range(300):
            held.enter_context(connect(program, "127.0.0.2")).sendall(b"GET / HT" * (number % 2))
        plc.start(hr=[1230, 0])
        program.http = Visitor(program.url)
        program.wait("a.level", value=123)
        assert program.write("limit", 77).ok
        assert all(77 in values(stream) for stream in streams)
    wait_for(lambda: program.call("GET", "stream", stream=True).ok)
