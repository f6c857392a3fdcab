"""HTTPS, by Farwatch itself and by nginx with the manual's settings."""

import hashlib
import re
import shutil
import socket
import ssl
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from broker import is_open
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from peers import free_port, wait_for
from playwright.sync_api import expect
from program import ROOT, farwatch
from test_api import assert_problem
from test_main_job import set_up_admin
from visitor import LEVEL, Visitor, set_user, values


def fingerprint(program, name="127.0.0.1"):
    """That of the certificate being served, which must be good for `name`."""
    context, port = ssl.create_default_context(cafile=program.http.verify), int(program.address.split(":")[1])
    with context.wrap_socket(socket.create_connection(("127.0.0.1", port)), server_hostname=name) as line:
        return hashlib.sha256(line.getpeercert(binary_form=True)).digest().hex(":").upper()


def expect_https(program, trusted):
    program.url, program.http.verify = f"https://{program.address}", str(trusted)


@pytest.fixture
def issue(tmp_path):
    """Writes a new certificate and its key, by way of an intermediate authority."""
    root = trustme.CA()
    root.cert_pem.write_to_path(tmp_path / "ca.pem")

    def issue(kind=trustme.KeyType.ECDSA, **dates):
        made = root.create_child_ca().issue_cert("127.0.0.1", key_type=kind, **dates)
        (tmp_path / "chain.pem").write_bytes(b"".join(part.bytes() for part in made.cert_chain_pems))
        made.private_key_pem.write_to_path(tmp_path / "key.pem")
        return tmp_path / "chain.pem", tmp_path / "key.pem"

    return issue


def test_a_generated_certificate_is_private_lasts_and_serves_the_page(program, page):
    folder = program.data / "tls"
    expect_https(program, folder / "certificate.pem")
    first = fingerprint(program.run(LEVEL, "--https"), "localhost")
    assert first in program.log.read_text()
    assert [path.stat().st_mode & 0o777 for path in (folder, folder / "key.pem")] == [0o700, 0o600]
    made = x509.load_pem_x509_certificate((folder / "certificate.pem").read_bytes())
    assert (made.not_valid_before_utc.year, made.not_valid_after_utc.year) == (1970, 9999)

    set_up_admin(page, program, "tags")
    program.write("level", 42)
    expect(page.locator('[data-tag="level"] .value')).to_contain_text("42")
    [cookie] = page.context.cookies()
    assert cookie["secure"] and cookie["name"].startswith("__Host-")

    plain = Visitor(f"http://{program.address}")
    assert plain.get(plain.url, allow_redirects=False).headers["Location"] == f"{program.url}/"
    assert_problem(refusal := plain.log_in("boss"), 400)
    assert "https://" in refusal.json()["detail"]

    program.stop()
    assert fingerprint(program.run(LEVEL, "--https")) == first
    program.stop()
    program.run(LEVEL, "--https", "--host-name", "pumps.example.com")
    assert (second := fingerprint(program, "pumps.example.com")) != first
    program.stop()
    (folder / "key.pem").write_text("")
    assert fingerprint(program.run(LEVEL, "--https")) != second
    assert re.search("making a new certificate.*key.pem holds no whole", program.log.read_text())


def test_a_renewed_certificate_is_taken_up_and_a_half_renewed_one_is_not(program, issue, tmp_path):
    expect_https(program, tmp_path / "ca.pem")
    chain, key = issue(trustme.KeyType.RSA)
    first = fingerprint(program.run(LEVEL, "--tls-cert", chain, "--tls-key", key))
    stream = values(program.call("GET", "stream?tags=level", stream=True))
    assert next(stream) == 1
    trustme.CA().private_key_pem.write_to_path(key)
    wait_for(lambda: fingerprint(program) == first and "keeps its old certificate" in program.log.read_text())
    assert fingerprint(program) == first
    issue()
    wait_for(lambda: fingerprint(program) != first)
    program.write("level", 2)
    assert next(stream) == 2


def test_a_certificate_that_is_about_to_expire_is_warned_of(program, issue, tmp_path):
    expect_https(program, tmp_path / "ca.pem")
    end = datetime.now(UTC) + timedelta(days=3)
    chain, key = issue(not_after=end)
    program.run(LEVEL, "--tls-cert", chain, "--tls-key", key)
    wait_for(lambda: f"{chain} expires on {end:%Y-%m-%d}" in program.log.read_text())


def test_a_wrong_certificate_or_key_is_told_and_no_key_is_shown(program, issue, tmp_path):
    chain, key = issue()
    other, locked, cut = (tmp_path / name for name in ("other", "locked", "cut"))
    trustme.CA().private_key_pem.write_to_path(other)
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    own = serialization.load_pem_private_key(key.read_bytes(), None)
    locked.write_bytes(own.private_bytes(*form, serialization.BestAvailableEncryption(b"phrase")))
    cut.write_text(key.read_text().replace("\n", ""))
    program.plant.write_text(LEVEL)
    for files, complaint in [
        ((chain, other), f"{other} is not the key of the first certificate in {chain}"),
        ((key, chain), f"{key} holds no whole certificate"),
        ((chain, cut), f"{cut} holds no whole private key"),
        ((chain, locked), f"{locked} has a passphrase"),
        ((tmp_path / "none", key), f"cannot read {tmp_path}/none"),
    ]:
        flags = "--listen", program.address, "--tls-cert", files[0], "--tls-key", files[1]
        result = farwatch("run", program.plant, "--data", program.data, *flags)
        assert result.returncode == 1 and complaint in result.stderr
        assert key.read_text().splitlines()[1] not in result.stderr


@pytest.mark.parametrize("flags", [[], ["--https"]])
def test_listening_beyond_loopback_without_https_is_warned_of(program, flags):
    if flags:
        expect_https(program, program.data / "tls/certificate.pem")
    program.address = program.address.replace("127.0.0.1", "0.0.0.0")
    assert ("without encryption" in program.run(LEVEL, *flags).log.read_text()) == (not flags)


@pytest.fixture
def nginx(program, issue, tmp_path):
    """Gives a function that makes its visitors."""
    (chain, key), port = issue(), free_port()
    server = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/access.md").read_text(), re.DOTALL)[1]
    for written, here in [
        ("listen 443", f"listen 127.0.0.1:{port}"),
        ("127.0.0.1:8080", program.address),
        ("/etc/ssl/pumps/fullchain.pem", chain),
        ("/etc/ssl/pumps/privkey.pem", key),
    ]:
        assert written in server
        server = server.replace(written, str(here))
    folders = "".join(f"{kind}_temp_path .;" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    alone = "daemon off; master_process off; pid nginx.pid; events {}"
    (tmp_path / "nginx.conf").write_text(f"{alone} http {{ access_log off; {folders} {server} }}")
    binary = shutil.which("nginx") or ROOT / "target/nginx/usr/sbin/nginx"
    prefix = tmp_path / "nginx"
    prefix.mkdir()
    process = subprocess.Popen([binary, "-p", prefix, "-c", tmp_path / "nginx.conf", "-e", "stderr"])
    wait_for(lambda: process.poll() is not None or is_open(port))
    assert process.poll() is None
    yield lambda address: Visitor(f"https://127.0.0.1:{port}", address, str(tmp_path / "ca.pem"))
    process.kill()
    process.wait()


def test_it_works_behind_nginx(program, nginx):
    set_user(program, "ana", "operator")
    program.run(LEVEL, "--trust-proxy", "127.0.0.1")
    ana = nginx("127.0.0.2")
    assert "Secure" in ana.log_in("ana", headers={"Origin": ana.url}).headers["Set-Cookie"].split("; ")
    # As long a list of tags as a large screen has.
    stream = values(ana.call("GET", f"stream?tags=level{',another.tag' * 3000}", stream=True))
    assert next(stream) == 1
    assert ana.write("level", 2, Origin=ana.url).ok
    assert next(stream) == 2
    for origin in ["https://127.0.0.1:1", ana.url.replace("https", "http")]:
        assert_problem(ana.write("level", 3, Origin=origin), 403)
    # Farwatch itself answers an upload of 9 MB: this plant has no recipes.
    assert_problem(ana.call("POST", "recipes/import", data=bytes(9 << 20)), 404)


@pytest.mark.parametrize(
    ("flags", "blamed"), [(["--trust-proxy", "127.0.0.1"], "127.0.0.3"), ([], "127.0.0.1")]
)
def test_the_clients_address_is_taken_only_from_a_trusted_proxy(program, nginx, flags, blamed):
    set_user(program, "ana", "operator")
    program.run(LEVEL, *flags)
    stranger, forged = nginx("127.0.0.3"), {"X-Forwarded-For": "127.0.0.2"}
    assert [stranger.log_in("ana", "guess", headers=forged).status_code for _ in range(6)] == [401] * 5 + [
        429
    ]
    assert nginx("127.0.0.2").log_in("ana").status_code == (200 if flags else 429)
    wait_for(lambda: f"failed login from {blamed} " in program.log.read_text())
    assert ("add --trust-proxy 127.0.0.1" in program.log.read_text()) == (not flags)
