use super::*;

const PUMPS: &str = r#"
[devices.a]
link = { protocol = "modbus-tcp", host = "127.0.0.1" }
tags.level = { address = "hr:0" }
tags.c1 = { address = "hr:5.0", writable = true, read = false }
tags.c2 = { address = "hr:5.1", writable = true, read = false }
tags.c4 = { address = "coil:4", writable = true }
tags.jog = { address = "coil:0", writable = true }
tags.speed = { address = "hr:9", writable = true }
[tags]
empty = { formula = "a.level < 1" }
[motors.p1]
command = "a.c1"
[motors.p2]
command = "a.c2"
[motors.p4]
command = "a.c4"
[groups.lift]
members = ["p1", "p4"]
stages = [{ start = "a.level > 80", stop = "a.level < 20" }, { start = "a.level > 95", stop = "a.level < 60" }]
[cyclic_writes.pace]
tag = "a.speed"
value = "7"
[sequences.rinse]
abort = { dry = "empty" }
steps = [{ name = "soak", min_time = "1h" }]
[screens.main.symbols]
jog = { symbol = "button", at = [0, 0], tag = "a.jog", momentary = true }
[simulation.signals]
"a.level" = { initial = 90 }
"#;

/// Its first poll fails, and its second is far off.
const SILENT: &str = r#"
[devices.b]
link = { protocol = "modbus-tcp", host = "127.0.0.2" }
poll = "10min"
tags.ok = { address = "di:0" }
tags.run = { address = "coil:0", writable = true }
[simulation.signals."b.online"]
initial = false
"#;

/// p1 runs for its group, at a level between its start and its stop, and p2 runs by hand.
async fn pumps() -> Folder {
    let folder = Folder::start(&[("plant.toml", PUMPS.as_bytes())]);
    wait(2).await;
    folder.site.write("p2.mode", "on".into()).await.unwrap();
    folder.set_level(50.0);
    wait(2).await;
    assert_eq!(running(&folder), [true, true]);
    folder
}

fn running(folder: &Folder) -> [bool; 2] {
    ["a.c1", "a.c2"].map(|name| folder.field(name) == true.into())
}

#[tokio::test(start_paused = true)]
async fn a_stop_waits_for_no_new_input_and_takes_no_other_pump_along() {
    let mut folder = pumps().await;
    let text = PUMPS
        .replace("\"p4\"]", "\"p4\", \"p3\"]")
        .replace("command = \"a.c2\"", "command = \"a.c2\"\npermit = \"b.ok\"");
    let standby = "[motors.p3]\ncommand = 'b.run'\npermit = 'b.ok'";
    folder.put("plant.toml", &format!("{text}{SILENT}{standby}")).await.unwrap();
    wait(3).await;
    assert_eq!(running(&folder), [true, true]);
    folder.set_level(5.0);
    wait(3).await;
    assert!(folder.site.sample("b.ok").is_unread());
    assert_eq!(running(&folder), [false, true]);
}

#[tokio::test(start_paused = true)]
async fn a_stop_that_the_device_has_not_taken_is_not_abandoned() {
    let mut folder = pumps().await;
    let dead = Injection { kind: FaultKind::Dead, target: 0 };
    let without = PUMPS.replace("[motors.p2]\ncommand = \"a.c2\"", "").replace("tags.c2", "# tags.c2");
    folder.site.simulator.inject(dead, true);
    folder.site.write("p2.mode", "off".into()).await.unwrap();
    wait(120).await;
    let refusal = folder.put("plant.toml", &without).await.unwrap_err().to_string();
    assert!(refusal.contains("yet to take the stop"), "{refusal}");
    folder.site.simulator.inject(dead, false);
    wait(60).await;
    assert!(!running(&folder)[1]);
    folder.put("plant.toml", &without).await.unwrap();
}

#[tokio::test(start_paused = true)]
async fn a_renamed_motor_keeps_its_mode_and_a_moved_stage_its_run() {
    let mut folder = pumps().await;
    let stages = [
        "{ start = \"a.level > 80\", stop = \"a.level < 20\" }",
        "{ start = \"a.level > 95\", stop = \"a.level < 60\" }",
    ];
    let text = PUMPS.replace(&stages.join(", "), &format!("{}, {}", stages[1], stages[0]));
    folder.put("plant.toml", &text.replace("motors.p2", "motors.spare")).await.unwrap();
    wait(5).await;
    assert_eq!(
        (running(&folder), folder.site.sample("spare.mode")),
        ([true, true], Sample::Good("on".into()))
    );
    folder.site.write("spare.mode", "off".into()).await.unwrap();
    folder.put("plant.toml", PUMPS).await.unwrap();
    wait(5).await;
    assert_eq!(running(&folder), [true, false]);
}

#[tokio::test(start_paused = true)]
async fn a_held_button_and_a_formula_behind_an_abort_are_guarded_and_a_left_output_is_named() {
    let mut folder = pumps().await;
    for tag in ["a.jog", "rinse.start"] {
        folder.site.write(tag, true.into()).await.unwrap();
    }
    wait(2).await;
    for (from, to, reason) in
        [("coil:0", "coil:1", "a.jog is held"), ("a.level < 1\"", "a.level < 99\"", "its input empty")]
    {
        let refusal = folder.put("plant.toml", &PUMPS.replace(from, to)).await.unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
    let without = PUMPS.replace("[cyclic_writes.pace]\ntag = \"a.speed\"\nvalue = \"7\"", "");
    assert!(folder.put("plant.toml", &without).await.unwrap().warnings.contains("nothing drives a.speed"));
}

#[tokio::test(start_paused = true)]
async fn a_renamed_motor_goes_on_resting() {
    let text = |name: &str, was: &str| {
        format!("{PUMPS}[motors.{name}]\ncommand = 'a.jog'\nauto = 'a.level > 80'\nmin_rest = '1h'\n{was}")
            .replace("jog = { symbol", "# { symbol")
    };
    let mut folder = Folder::start(&[("plant.toml", text("old", "").as_bytes())]);
    for (level, runs) in [(90.0, true), (50.0, false), (90.0, false)] {
        folder.set_level(level);
        wait(5).await;
        assert_eq!(folder.field("a.jog"), runs.into());
    }
    for (name, was) in [("new", "was = 'old'"), ("newer", "")] {
        folder.put("plant.toml", &text(name, was)).await.unwrap();
        wait(5).await;
        assert_eq!(folder.field("a.jog"), false.into(), "{name}");
    }
    wait(3600).await;
    assert_eq!(folder.field("a.jog"), true.into());
}
