"""Tags, motors and devices that say what they were."""

import pytest
from peers import wait_for
from program import farwatch
from test_postgres import count, site, values, wait_until_complete
from test_reload import reload


def plant(plc, device="a", level="level", limit="limit", motor="p1", was=("", "", "", "")):
    return f"""
        [templates.station]
        poll = "100ms"
        tags.{level} = {{ address = "hr:0" {was[1]} }}
        tags.start = {{ address = "coil:0", writable = true }}
        tags.target = {{ initial = 1, writable = true }}
        [links.line]
        {plc.link}
        [devices]
        {device} = {{ template = "station", link = "line" {was[0]} }}
        [tags]
        {limit} = {{ initial = 50, writable = true {was[2]} }}
        [motors]
        {motor} = {{ command = "{device}.start", running = "{device}.start" {was[3]} }}
    """


@pytest.mark.parametrize("way", ["restart", "reload"])
def test_history_kept_values_modes_and_counts_follow_a_rename(program, plc, way):
    program.admin = program.new_token("admin")
    program.run(plant(plc.start(hr=[7]))).wait("a.level", value=7)
    assert all(program.write(*one).ok for one in [("limit", 60), ("a.target", 2), ("p1.mode", "on")])
    program.wait("p1.starts", value=1)
    assert program.write("p1.mode", "off").ok
    program.wait("a.start", value=False)
    plc.set("hr:0", [8])
    program.wait("a.level", value=8)

    names = ("well", "depth", "most", "pump")
    renamed = plant(plc, *names, was=[f', was = "{old}"' for old in ("a", "level", "limit", "p1")])
    if way == "reload":
        assert reload(program, renamed).ok
    else:
        program.stop()
        program.run(renamed)

    def assert_carried_over():
        kept = [program.tag(name)["value"] for name in ("most", "well.target", "pump.mode")]
        assert kept == [60, 2, "off"] and program.tag("pump.starts")["value"] == 1
        wait_for(lambda: [value for value, _ in program.history("well.depth") if value][:2] == [7, 8])
        assert program.history("most")[:2] == [(50, "good"), (60, "good")]

    assert_carried_over()
    program.stop()
    program.run(plant(plc, *names) + "\n[tags.limit]\ninitial = 5\nwritable = true")
    assert_carried_over()
    assert program.tag("limit")["value"] == 5 and program.history("limit") == [(5, "good")]


def test_postgres_has_a_renamed_tag_under_its_new_name(program, database):
    program.admin = program.new_token("admin")
    count(program.run(site(database, more='old.formula = "x"')), [1])
    wait_until_complete(database)
    assert reload(program, site(database, more='new = { formula = "x", was = "old" }')).ok
    count(program, [2])
    wait_for(lambda: 2 in values(database, tag="new"))
    assert values(database, tag="new")[:2] == [0, 1] and not values(database, tag="old")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('tags.b = { initial = 0, was = "a" }', "a is still a tag"),
        ('tags.b = { initial = 0, was = "z" }\ntags.c = { initial = 0, was = "z" }', "both b and c were z"),
        ("history.max_size = 500", 'a size such as "500MB"'),
        ('history.max_size = "5kB"', "at least 1MB"),
        ('backup.at = "3 at night"', "not a time of day"),
        ('backup = { at = "03:00", every = "1h" }', "choose one"),
    ],
)
def test_mistakes_in_the_keys_of_stored_data_are_reported(tmp_path, text, words):
    (plant := tmp_path / "plant.toml").write_text(f"tags.a.initial = 0\n{text}")
    result = farwatch("check", plant)
    assert result.returncode == 1 and words in result.stdout + result.stderr
