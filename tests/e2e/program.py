"""The built program, as a user starts it."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import requests
from peers import free_port, wait_for

ROOT = Path(__file__).parents[2]
BINARY = Path(os.environ.get("FARWATCH", ROOT / "target/debug/farwatch"))


def farwatch(*arguments, **options):
    return subprocess.run([BINARY, *arguments], capture_output=True, text=True, timeout=300, **options)


def assert_is_understood(line):
    """The command line's commands and flags exist, and their values have the right form. Nothing is run."""
    words = shlex.split(re.split(r" [>|]|\)$", line)[0], comments=True)
    result = farwatch(*words[1:], "--help")
    assert result.returncode == 0, f"{line}\n{result.stderr}"


class Program:
    def __init__(self, folder):
        self.plant, self.data, self.log = folder / "plant.toml", folder / "data", folder / "log"
        self.address = f"127.0.0.1:{free_port()}"
        self.url = f"http://{self.address}"
        self.process = None
        self.http = requests.Session()
        self.http.trust_env = False
        self.token = self.new_token("operator")

    def new_token(self, role):
        made = farwatch("token", "create", f"an {role}", "--role", role, "--data", self.data, check=True)
        return made.stdout.removesuffix("\n")

    def run(self, plant=None, *flags, **environment):
        if plant:
            self.plant.write_text(plant, encoding="utf-8")
        return self.start("run", self.plant, "--data", self.data, *flags, **environment)

    def start(self, *arguments, **environment):
        with self.log.open("w") as log:
            command = [BINARY, *arguments, "--listen", self.address]
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | environment)
        wait_for(lambda: self.link() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log.read_text()
        assert self.http.get(f"{self.url}/healthz", timeout=10).status_code == 200
        return self

    def link(self):
        found = re.search(r"https?://\d\S+(?=\n)", self.log.read_text())
        return found and found[0]

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self):
        self.process.terminate()
        assert self.process.wait(20) == 0

    def call(self, method, path, token=None, headers=None, **options):
        headers = {"Authorization": f"Bearer {token or self.token}"} | (headers or {})
        return self.http.request(method, f"{self.url}/api/v1/{path}", headers=headers, timeout=30, **options)

    def get(self, path, **query):
        response = self.call("GET", path, params=query)
        assert response.status_code == 200, response.text
        return response.json()

    def tag(self, name):
        return self.get(f"tags/{name}")

    def wait(self, name, **wanted):
        """Gives the tag once it has these fields."""
        return wait_for(lambda: (tag := self.tag(name)).items() >= wanted.items() and tag)

    def write(self, name, value, **options):
        return self.call("PUT", f"tags/{name}", json={"value": value}, **options)

    def alarms(self):
        return {alarm["name"]: alarm["state"] for alarm in self.get("alarms")["alarms"]}

    def history(self, name):
        return [(sample["value"], sample["quality"]) for sample in self.get(f"history/{name}")["samples"]]


def station(plc, modem=None, tags="", more=""):
    """A plant with one PLC. Its link is patient, so that a busy test machine does not look like a fault."""
    call_out = f"""
        [modems.gsm]
        port = "{modem and modem.port}"
        pin = "${{SIM_PIN}}"
        [people.duty]
        phone = "07700 900123"
        role = "operator"
        [rosters.on_call]
        people = ["duty"]
    """
    return f"""
        [plant]
        name = "Test <b>station</b>"
        phone_region = "GB"
        time_zone = "Asia/Tokyo"
        [links.line]
        {plc.link}
        timeout = "2s"
        quiet_time = "200ms"
        [devices.a]
        link = "line"
        poll = "100ms"
        offline_after = "6s"
        [devices.a.tags]
        level = {{ address = "hr:0", scale = 0.1, unit = "cm" }}
        speed = {{ address = "hr:1", scale = 0.1, writable = true, limits = [0, 50], sms = true }}
        {tags}
        [tags]
        limit = {{ initial = 50, writable = true, limits = [10, 400] }}
        margin = {{ formula = "a.level - limit" }}
        [alarms.low]
        when = "a.level < limit"
        text = "Level low: {{a.level:.0}} cm"
        notify = {["on_call"] if modem else []}
        {call_out if modem else ""}
        {more}
    """
