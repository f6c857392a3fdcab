"""Setting PostgreSQL up: logins, TLS, reloads, and the SQL of the manual."""

import re

import psycopg
import pytest
import trustme
from database import PASSWORD
from peers import free_port, wait_for
from program import ROOT
from test_postgres import assert_mirrored, count, problem, site, wait_until_complete
from test_reload import reload


def fault(program, words):
    wait_for(lambda: words in problem(program))


def manual(heading):
    """The SQL under it."""
    section = (ROOT / "docs/postgres.md").read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```sql\n(.*?)```", section, re.DOTALL)


def test_each_mistake_says_what_to_try_and_a_reload_mends_it_with_nothing_lost(program, database):
    program.admin = program.new_token("admin")
    count(program.run(site(database).split("[postgres]")[0], PG=PASSWORD, WRONG="not-this"), [1, 2])
    database.ask("CREATE DATABASE theirs", database="postgres")
    for keys, words in [
        ({"host": f'"127.0.0.1:{free_port()}"'}, "that the server is running"),
        ({"password": '"${WRONG}"'}, "check user and password"),
        ({"database": '"other"'}, "create it, or set database"),
        ({"database": '"theirs"'}, "let this user own the database"),
        ({"tls": "true"}, "switch ssl on in the server"),
    ]:
        assert reload(program, site(database, **keys)).ok
        fault(program, words)
    database.ask("DROP DATABASE theirs WITH (FORCE)", database="postgres")
    assert "UNSET" in reload(program, site(database, password='"${UNSET}"')).text
    good = site(database, password='"${PG}"')
    assert reload(program, good).ok
    assert_mirrored(program, database)
    assert not re.search("not-this|s3cret", program.log.read_text())

    assert reload(program, good.replace("m³/h", "l/s").replace("[tags]", "[tags]\nfirst.initial = 5")).ok
    count(program, [3])
    assert_mirrored(program, database)
    assert database.ask("SELECT unit FROM farwatch.tags WHERE name = 'x'") == [("l/s",)]
    assert [value for _, value, _ in database.samples("hill", "first")] == [5]
    assert reload(program, good.split("[postgres]")[0]).ok
    wait_for(lambda: not database.ask("SELECT 1 FROM pg_stat_activity WHERE usename = 'farwatch'"))


def test_tls_checks_the_authority_and_the_name(program, database, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trusted = f'"{tmp_path / "ca.pem"}"'
    own = database.write("own.pem", authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.bytes())
    rules = database.write("tls.conf", b"hostssl all all 127.0.0.1/32 scram-sha-256\n")
    program.admin = program.new_token("admin")
    database.kill()
    try:
        database.start("ssl=on", f"ssl_cert_file={own}", f"ssl_key_file={own}", f"hba_file={rules}")
        count(program.run(site(database)), [1])
        fault(program, "pg_hba.conf")
        for keys, words in [
            ({"tls": "true"}, "set ca_file"),
            ({"ca_file": '"none.pem"'}, "cannot read the ca_file"),
            ({"ca_file": trusted, "host": f'"localhost:{database.port}"'}, "not valid for name"),
        ]:
            assert reload(program, site(database, **keys)).ok
            fault(program, words)
        assert reload(program, site(database, ca_file=trusted)).ok
        assert_mirrored(program, database)
    finally:
        database.kill()


def test_the_manuals_logins_and_queries_work(program, programs, database):
    count(program.run(site(database)), [1, 2])
    wait_until_complete(database)
    (grants,) = manual("Many sites")
    database.ask(re.sub("PASSWORD '.*'", lambda _: "PASSWORD '" + PASSWORD.replace("'", "''") + "'", grants))
    # With no partition left, the second login has to make them.
    program.stop()
    partitions = "SELECT oid::regclass::text FROM pg_class WHERE relispartition AND relkind = 'r'"
    for (table,) in database.ask(partitions):
        database.ask(f"DROP TABLE {table}")
    dale = programs("dale").run(site(database, "dale", user='"dale"'))
    count(dale, [3, 4])
    assert_mirrored(dale, database, "dale")
    for query in manual("Queries"):
        query = query.replace("'hill'", "'dale'").replace("'booster.level'", "'x'")
        assert database.ask(query.replace("$__timeFilter(time)", "time <= now()"), user="grafana"), query
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        database.ask("DELETE FROM farwatch.samples", user="grafana")


def test_tables_of_a_later_version_are_left_alone(program, database):
    program.run(site(database))
    wait_until_complete(database)
    program.stop()
    database.ask("UPDATE farwatch.version SET version = version + 1")
    fault(program.run(), "update this Farwatch")


def test_a_simulation_leaves_the_database_alone(program, programs, database):
    count(program.run(site(database), "--simulate"), [1])
    programs("dale").run(site(database, "dale"))
    wait_until_complete(database, "dale")
    assert database.ask("SELECT name FROM farwatch.sites") == [("dale",)]
    assert "PostgreSQL is left alone" in program.log.read_text()
