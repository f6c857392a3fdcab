use super::*;

const OUTPUTS: &str = "start = { address = 'hr:5.0', writable = true }\nspeed = { address = 'hr:6', writable = true, limits = [10, 50] }\n";
const MOTOR: &str = "[motors.p1]\ncommand = 'a.start'\n";

#[test]
fn each_mistake_in_a_block_is_reported_once_at_its_place() {
    let stage = "stages = { start = 'true', stop = 'false' }";
    for (more, underlined, words) in [
        (format!("{MOTOR}[valves.v]\ncommand = \"a.start\""), "\"a.start\"", "already driven by p1"),
        (
            format!("{MOTOR}[sequences.s]\nsteps = {{ outputs = {{ 'a.start' = true }} }}"),
            "'a.start'",
            "two blocks",
        ),
        (format!("word = {{ address = 'hr:5', writable = true }}\n{MOTOR}"), "'a.start'", "through a.word"),
        (
            format!("{MOTOR}[devices.b]\nlink = 'lan'\ntags.x = {{ address = 'hr:5.0', writable = true }}"),
            "'a.start'",
            "through b.x",
        ),
        (format!("{MOTOR}permit = 'a.levle > 5'"), "a.levle", "did you mean a.level?"),
        (format!("{MOTOR}permit = 'a.level'"), "'a.level'", "true or false is needed"),
        (format!("{MOTOR}start_time = '5s'"), "start_time", "needs running"),
        (format!("{MOTOR}alarm.text = '{{p1.hour}}'"), "p1.hour", "did you mean p1.hours?"),
        (format!("{MOTOR}[groups.g]\nmembers = ['p2']\n{stage}"), "p2", "did you mean p1?"),
        (format!("{MOTOR}auto = 'true'\n[groups.g]\nmembers = ['p1']\n{stage}"), "'p1'", "auto condition"),
        (format!("{MOTOR}[groups.p1]\nmembers = []"), "p1", "duplicate name"),
        (
            "[devices.a.valves.v]\ncommand = 'start'\nclose_command = 'a.start'".into(),
            "'a.start'",
            "another tag",
        ),
        ("[motors.p1]\ncommand = 'a.running'".into(), "'a.running'", "not writable"),
        ("[motors.p1]\ncommand = 'a.speed'".into(), "'a.speed'", "is a number"),
        ("[sequences.s]\nsteps = { outputs = { 'a.speed' = 20 } }".into(), "'a.speed'", "would be set to 0"),
        (
            "[sequences.s]\nsteps = { min_time = '9s', max_time = '5s' }".into(),
            "'5s'",
            "no shorter than min_time",
        ),
        (
            "[sequences.s]\nsteps = { permissives.up = 'true', no_bypass = 'upp' }".into(),
            "'upp'",
            "did you mean up?",
        ),
        ("[pids.c]\noutput = 'a.speed'\ninput = 'a.level'\nsetpoint = 5\ngain = -1".into(), "-1", "action"),
        (
            "[tags]\nx = { initial = 5, writable = true, below = 'y' }\ny = { initial = 5 }".into(),
            "'y'",
            "must be below",
        ),
        ("x = { address = 'hr:7.1', writable = true, read = false }".into(), "read", "needs a block"),
    ] {
        let found = errors(&format!("{DEVICE}{OUTPUTS}{more}"));
        assert_eq!(found.len(), 1, "{more}: {found:#?}");
        assert_eq!(found[0].underlined, underlined, "{more}");
        assert!(found[0].message.contains(words), "{more}: {}", found[0].message);
    }
}

#[test]
fn a_template_can_hold_blocks() {
    let plant = plant(
        "[templates.t]\nlink = 'lan'\ntags.start = { address = 'coil:9', writable = true }\nmotors.pump.command = 'start'\n\
         groups.duty = { members = 'pump', stages = { start = 'pump.hours < 1', stop = 'false' } }\n\
         [devices.x]\ntemplate = 't'\n[devices.y]\ntemplate = 't'\nunit_id = 2",
    );
    assert_eq!(
        plant.blocks.iter().map(|block| &block.name).collect::<Vec<_>>(),
        ["x.pump", "y.pump", "x.duty", "y.duty"]
    );
    assert_eq!(
        (tag(&plant, "y.start").driver, plant.blocks[1].actuator().unwrap().group),
        (Some(1), Some(3))
    );
}

#[test]
fn each_mistake_in_a_scenario_is_reported_at_its_place() {
    let plant = plant(&format!("{OUTPUTS}{MOTOR}running = 'a.running'"));
    for (moment, underlined, words) in [
        ("expect = 'process.a.levle > 1'", "process.a.levle", "did you mean process.a.level?"),
        ("alarm = 'p1.falt'", "'p1.falt'", "did you mean p1.fault?"),
        ("expect = 'true', set = { a.level = true }", "true", "a.level is a number"),
        ("expect = 'true', inject = { trip = 'p1' }", "'p1'", "cannot have the fault trip"),
        ("expect = 'true', inject = { brokn = 'p1' }", "brokn", "did you mean broken?"),
        ("expect = 'true', by = '1s', within = '1s'", "by", "cannot be combined"),
        ("no_sms = '', within = '1h'", "within", "write for"),
        ("expct = 'true'", "expct", "did you mean expect?"),
    ] {
        let found =
            load_scenarios(&plant, &[file("s.toml", format!("[[scenario]]\ntimeline = [{{ {moment} }}]"))])
                .1
                .findings();
        assert!(
            found.len() == 1 && found[0].underlined == underlined && found[0].message.contains(words),
            "{moment}: {found:#?}"
        );
    }
    let (_, report) =
        load_scenarios(&plant, &[file("s.toml", "[[scenario]]\ntimeline = [{ after = '1s' }]")]);
    assert!(report.to_string().contains("proves nothing"));
}

#[test]
fn sms_opens_a_block_but_never_a_bypass() {
    let plant = plant(&format!(
        "{OUTPUTS}{MOTOR}sms = true\n\
         [pids.c]\nsms = true\noutput = 'a.speed'\ninput = 'a.level'\nsetpoint = 5\ngain = 1\n\
         [sequences.s]\nsms = true\nsteps.permissives = {{ mode = 'true', output = 'true', setpoint = 'true' }}"
    ));
    let open = plant.tags.iter().filter(|tag| tag.write.as_ref().is_some_and(|rules| rules.sms));
    assert_eq!(
        open.map(|tag| tag.name.as_str()).collect::<Vec<_>>().join(" "),
        "p1.mode p1.reset c.mode c.output s.start s.suspend s.resume s.abort s.reset"
    );
}

#[test]
fn a_default_safe_state_that_could_not_be_written_is_warned_of() {
    let warnings = |keys: &str| {
        let text = format!("{DEVICE}{OUTPUTS}[cyclic_writes.c]\ntag = 'a.speed'\n{keys}");
        let (plant, report) = load(&[file("plant.toml", text)]);
        assert!(plant.is_some(), "{report}");
        report.findings().into_iter().map(|finding| finding.message).collect::<String>()
    };
    assert!(warnings("value = 'a.level'").contains("a.speed would be set to 0, but its limits are 10 to 50"));
    assert_eq!(["value = 'a.level'\nsafe_state = 10", "value = 20"].map(warnings), ["", ""]);
}
