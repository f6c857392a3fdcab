"""A browser's requests, from a loopback address of its own."""

import json

import requests
from program import farwatch
from requests.adapters import HTTPAdapter

PASSWORD = "a long password"
LEVEL = "tags.level = { initial = 1, writable = true }"


def set_user(program, name, role, password=PASSWORD):
    farwatch("user", "set", name, "--role", role, "--data", program.data, input=password, check=True)


def events(response):
    """Those of a live stream, as they arrive."""
    assert response.status_code == 200, response.text
    lines = response.iter_lines(chunk_size=None)
    return (json.loads(line.removeprefix(b"data:")) for line in lines if line.startswith(b"data:"))


def values(response):
    return (tag["value"] for event in events(response) for tag in event.get("tags", []))


class Visitor(requests.Session):
    def __init__(self, url, address="127.0.0.1", verify=True):
        super().__init__()
        self.url, self.verify, self.trust_env = url, verify, False
        adapter = HTTPAdapter()
        adapter.init_poolmanager(1, 10, source_address=(address, 0))
        self.mount(url, adapter)

    def call(self, method, path, **options):
        return self.request(method, f"{self.url}/api/v1/{path}", timeout=30, **options)

    def log_in(self, name, password=PASSWORD, **options):
        return self.call("POST", "login", json={"name": name, "password": password}, **options)

    def write(self, name, value, **headers):
        return self.call("PUT", f"tags/{name}", json={"value": value}, headers=headers)
