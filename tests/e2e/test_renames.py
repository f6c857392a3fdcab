"""Tags, motors and devices that say what they were."""

import pytest
from peers import wait_for
from program import farwatch
from test_backup import back_up, restore_while_running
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


def named(plc, limit, motor, was=None):
    keys = [f', was = "{old}"' for old in was] if was else ["", ""]
    return plant(plc, limit=limit, motor=motor, was=("", "", *keys))


def settings(program, limit, motor):
    return [program.tag(name)["value"] for name in (limit, f"{motor}.mode")]


def set_both(program, limit, value, motor, mode):
    assert program.write(limit, value).ok and program.write(f"{motor}.mode", mode).ok
    program.wait("a.start", value=mode == "on")


@pytest.mark.parametrize("way", ["restart", "reload"])
@pytest.mark.parametrize(
    ("final", "former"), [(("limit", "p1"), ("most", "pump")), (("most", "pump"), ("limit", "p1"))]
)
def test_the_name_that_last_ran_wins_and_the_former_is_free(program, plc, way, final, former):
    def change(text):
        if way == "reload":
            assert reload(program, text).ok
        else:
            program.stop()
            program.run(text)
        program.wait("a.level", value=7)

    program.admin = program.new_token("admin")
    program.run(named(plc.start(hr=[7]), "limit", "p1")).wait("a.level", value=7)
    set_both(program, "limit", 60, "p1", "on")
    change(named(plc, "most", "pump"))
    set_both(program, "most", 70, "pump", "off")
    change(named(plc, *final, was=former))
    assert settings(program, *final) == [70, "off"]
    change(
        named(plc, *final)
        + f'{former[1]}.running = "a.start"\n[tags.{former[0]}]\ninitial = 5\nwritable = true'
    )
    assert settings(program, *final) == [70, "off"] and program.tag(former[0])["value"] == 5
    assert program.tag(f"{former[1]}.starts")["value"] == 0 and plc.get("coil:0") == [0]


def test_a_motor_that_left_the_plant_on_by_hand_does_not_come_back_so(program, plc):
    program.run(named(plc.start(hr=[7]), "limit", "p1")).wait("a.level", value=7)
    set_both(program, "limit", 60, "p1", "on")
    for names in [("most", "pump"), ("limit", "p1")]:
        program.stop()
        program.run(named(plc, *names))
    assert settings(program, "limit", "p1") == [60, "auto"]


def test_a_backup_from_before_a_rename_restores_under_the_new_names(program, plc):
    program.admin = program.new_token("admin")
    program.run(named(plc.start(hr=[7]), "limit", "p1")).wait("a.level", value=7)
    set_both(program, "limit", 60, "p1", "off")
    file = back_up(program)
    for was in [("limit", "p1"), None]:
        assert reload(program, named(plc, "most", "pump", was)).ok
    assert program.write("most", 70).ok
    restore_while_running(program, file)
    assert settings(program, "most", "pump") == [60, "off"]
    assert program.history("most")[:2] == [(50, "good"), (60, "good")]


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
