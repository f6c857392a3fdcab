import os
import shutil

import pytest
from broker import Broker
from database import Database
from opcua_peer import Asyncua
from peers import Modem, Plc
from playwright.sync_api import expect, sync_playwright
from program import Program

QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)


@pytest.fixture
def program(tmp_path):
    program = Program(tmp_path)
    yield program
    program.kill()
    if program.log.exists():
        print(program.log.read_text())


@pytest.fixture
def plc(request, tmp_path):
    plc = Plc(tmp_path, getattr(request, "param", "tcp"))
    yield plc
    plc.stop()


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.close()


@pytest.fixture
def opcua():
    server = Asyncua()
    yield server
    server.stop()


@pytest.fixture
def modem(tmp_path):
    modem = Modem(tmp_path)
    yield modem
    modem.stop()


@pytest.fixture
def programs(tmp_path):
    """Makes further programs, each in a folder of that name."""
    made = []

    def make(name):
        (tmp_path / name).mkdir()
        made.append(Program(tmp_path / name))
        return made[-1]

    yield make
    for program in made:
        program.kill()
        if program.log.exists():
            print(program.log.read_text())


@pytest.fixture(scope="session")
def postgres():
    server = Database()
    yield server
    server.close()


@pytest.fixture
def database(postgres):
    """Running, and empty."""
    if not postgres.process:
        postgres.start()
    postgres.reset()
    postgres.write("log", b"")
    return postgres


@pytest.fixture(scope="session")
def browser():
    path = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert path, "install Chromium, or set CHROMIUM to its path"
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET.split())


@pytest.fixture
def page(browser, program):
    """Fails the test if the page throws, breaks its security policy, or asks for anything from elsewhere."""
    faults = []
    with browser.new_context(ignore_https_errors=True) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith(program.url) or faults.append(request.url))
        yield page
    assert not faults
