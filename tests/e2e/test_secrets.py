"""Canaries in every place for a secret, while all that uses them fails."""

import base64
import io
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from peers import wait_for
from program import farwatch
from test_channels import smtp, tls  # noqa: F401
from test_opcua_security import make_certificate
from test_roles import concrete
from visitor import Visitor, set_user

NAMES = "CODE MAIL PATH QUERY HEADER BODY BASIC MQTT POSTGRES OPCUA"
CANARIES = {name: f"canary{name.lower()}7" for name in NAMES.split()} | {"PIN": "73190482"}


@pytest.fixture
def parrot():
    """A web service that refuses, and quotes what it was sent."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            self.send_response(403)
            self.end_headers()
            self.wfile.write(
                f"{self.path} {self.headers['X-Key']} {self.headers['Authorization']} {body}".encode()
            )

    server = HTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()


def mistakes(plant):
    """The plant with a mistake on each line that has a secret, for each kind of mistake."""
    for pattern, wrong in [
        (r"^ *(\w)(\w)(\w* = )", r"\2\1\3"),
        (r'"([ }]*)$', r"\1"),
        (r'"', ""),
        (r" = ", ": "),
        (r"^(.*)$", r"\1\n\1"),
        (r'(= )(".*")$', r"\1[\2]"),
    ]:
        lines = plant.splitlines()
        is_secret = re.compile("canary|CANARY|" + CANARIES["PIN"]).search
        yield "\n".join(re.sub(pattern, wrong, line) if is_secret(line) else line for line in lines)


def all_answers(program):
    names = {"alarms": "odd", "links": "plc", "screens": "overview", "tags": "x", "history": "x"}
    for path, methods in program.get("openapi.json")["paths"].items():
        if "get" in methods:
            url, login = program.url + concrete(path, names), {"Authorization": f"Bearer {program.token}"}
            with program.http.get(
                url + "?prefix=&tags=x", headers=login, stream=True, timeout=30
            ) as response:
                if path.endswith("stream"):
                    yield b"".join(
                        iter(response.iter_lines(chunk_size=None).__next__, b"event: alive")
                    ).decode()
                elif response.content.startswith(b"PK"):
                    book = zipfile.ZipFile(io.BytesIO(response.content))
                    yield from (book.read(name).decode() for name in book.namelist())
                else:
                    yield response.text


@pytest.mark.parametrize("source", ["file", "environment"])
def test_no_secret_gets_out(program, modem, smtp, tls, parrot, broker, database, opcua, tmp_path, source):  # noqa: F811
    secret = CANARIES if source == "file" else {name: f"${{CANARY_{name}}}" for name in CANARIES}
    environment = {f"CANARY_{name}": value for name, value in CANARIES.items()}
    opcua.start(login=["scada", "the right one"], **make_certificate(tmp_path, "plc")[0])
    modem.pin = "1111"
    plant = f"""
        plant = {{ name = "Site", site = "site" }}
        tags.x = {{ initial = 0, writable = true, sms = true }}
        alarms.odd = {{ when = "x > 0", notify = "all" }}
        rosters.all.people = ["duty"]
        {opcua.plant(link=f'user = "scada"{chr(10)}password = "{secret["OPCUA"]}"', offline_after="1s")}
        {smtp.keys.replace("${MAIL_PASSWORD}", secret["MAIL"])}
        {tls.ca_file}
        [modems.gsm]
        port = "{modem.port}"
        pin = "{secret["PIN"]}"
        [webhooks.hook]
        url = "{parrot}/bot{secret["PATH"]}/send?key={secret["QUERY"]}"
        headers = {{ X-Key = "{secret["HEADER"]}" }}
        json = {{ text = "{{text}}", auth = "{secret["BODY"]}" }}
        user = "site"
        password = "{secret["BASIC"]}"
        [people.duty]
        phone = "+447700900123"
        email = "duty@example.com"
        role = "operator"
        code = "{secret["CODE"]}"
        copy = ["office", "hook"]
        [mqtt.cloud]
        {re.sub("password = .*", f'password = "{secret["MQTT"]}"', broker.secure())}
        publish = "json"
        {database.section(password=f'"{secret["POSTGRES"]}"')}
    """
    program.token = program.new_token("admin")
    set_user(program, "boss", "admin", "canary login")
    program.run(plant, **environment).write("x", 1)
    failures = ["403 Forbidden", "check user and password", "PostgreSQL at", "refused the login", "PIN"]
    for words in failures:
        wait_for(lambda words=words: words in program.log.read_text() + "".join(all_answers(program)))
    assert modem.pins_tried == [CANARIES["PIN"]]
    # Someone enters the right PIN by hand.
    modem.pin, first_log = None, program.log.read_text()
    program.stop()
    program.run(**environment)
    for text in ["SET x 2 {}", "{} SET x", "SET nothing {}"]:
        modem.receive("+447700900123", text.format(CANARIES["CODE"]))
    program.wait("x", value=2)
    wait_for(lambda: not modem.stored)

    visitor = Visitor(program.url)
    shown = [
        first_log,
        visitor.log_in("canary in the wrong field").text,
        visitor.log_in("boss", "canary mistyped").text,
        visitor.log_in("boss", int(CANARIES["PIN"])).text,
        visitor.log_in("boss", "canary login").text,
        visitor.call("PUT", "session/password", json={"old": "canary old", "password": "canary new"}).text,
        program.call("POST", "users", json={"name": "ana", "role": "viewer", "password": "canary"}).text,
        program.call("GET", "tags", token="canary-token").text,
    ]
    for broken in mistakes(plant):
        program.plant.write_text(broken)
        checked, reloaded = farwatch("check", program.plant), program.call("POST", "reload")
        assert (checked.returncode, reloaded.status_code) == (1, 422)
        shown += [checked.stdout, checked.stderr, reloaded.text]
    shown += all_answers(program)
    program.stop()
    files = [program.log, *(path for path in program.data.rglob("*") if path.is_file())]
    shown = "\n".join(shown + [path.read_text(errors="replace") for path in files])

    basic = base64.b64encode(f"site:{CANARIES['BASIC']}".encode()).decode()
    for canary in ["canary", CANARIES["PIN"], basic, program.token, *visitor.cookies.values()]:
        assert [line[:300] for line in shown.splitlines() if canary in line] == []
