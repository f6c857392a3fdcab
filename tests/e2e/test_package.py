"""The Debian package, packed around the program under test and unpacked into a folder."""

import gzip
import os
import re
import shlex
import subprocess

import program as built
from program import ROOT, assert_is_understood


def run(*command, **options):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, **options).stdout


def test_the_package_has_a_sound_unit_completions_man_pages_and_a_demo_that_runs(
    program, tmp_path, monkeypatch
):
    package = run(
        ROOT / "scripts/package",
        built.BINARY,
        tmp_path,
        env=os.environ | {"DPKG_DEB_COMPRESSOR_TYPE": "none"},
    ).strip()
    root = tmp_path / "root"
    run("dpkg-deb", "--raw-extract", package, root)
    assert re.search(r"^Depends: adduser, .*libc6 \(>=", (root / "DEBIAN/control").read_text(), re.MULTILINE)
    assert (root / "etc/farwatch/environment").stat().st_mode & 0o777 == 0o600
    run("md5sum", "--check", "--quiet", "DEBIAN/md5sums", cwd=root)
    for script in ("postinst", "prerm", "postrm"):
        run("sh", "-n", root / "DEBIAN" / script)

    unit = root / "lib/systemd/system/farwatch.service"
    flags = re.search("^#FARWATCH_FLAGS=(.*)", (root / "etc/farwatch/environment").read_text(), re.MULTILINE)[
        1
    ]
    for line in re.findall("^Exec.*=/usr/bin/(farwatch .*)", unit.read_text(), re.MULTILINE):
        assert_is_understood(line.replace("$FARWATCH_FLAGS", flags))
    unit.write_text(unit.read_text().replace("/usr/bin/", f"{root}/usr/bin/"))
    assert "farwatch.service" not in run(
        "systemd-analyze", "verify", "--man=no", unit, stderr=subprocess.STDOUT
    )
    # Its scale runs from 0 to 100, and a service with no hardening is at about 95.
    run("systemd-analyze", "security", "--offline=true", "--threshold=25", unit)

    completions = shlex.quote(f"{root}/usr/share/bash-completion/completions/farwatch")
    typed = "COMP_WORDS=(farwatch run --si) COMP_CWORD=2; _farwatch farwatch --si run; echo $COMPREPLY"
    assert run("bash", "-c", f". {completions}; {typed}") == "--simulate\n"
    for name, words in [("farwatch", "farwatch demo"), ("farwatch-token-create", "operator")]:
        assert words in gzip.decompress((root / f"usr/share/man/man1/{name}.1.gz").read_bytes()).decode()
    changelog = root / "usr/share/doc/farwatch/changelog.gz"
    assert f"_{run('dpkg-parsechangelog', '-l', changelog, '-S', 'Version').strip()}_" in package
    notices = gzip.decompress((root / "usr/share/doc/farwatch/libraries.gz").read_bytes()).decode()
    assert all(f"\n{library} " in notices for library in ("async-opcua", "tokio", "preact", "uplot"))

    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    monkeypatch.setattr(built, "BINARY", root / "usr/bin/farwatch")
    assert "<title>" in program.start("demo").http.get(program.url).text
    program.stop()
    assert list((tmp_path / "empty").iterdir()) == []
