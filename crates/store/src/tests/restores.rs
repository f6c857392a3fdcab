//! A restore starts no motor, and silences no alarm.

use farwatch_plant::{Logic, Plant};

use super::*;

const MOTOR: &str = "tags.x = { initial = false, writable = true }\nmotors.p1.command = 'x'";

fn kept(tag: &str, value: impl Into<Value>) -> Record {
    Record::Kept { tag: tag.into(), value: value.into() }
}

/// Restores a backup of `then`, `times` over, into a folder that holds `now` as well, or else into a new one.
fn restored(then: Vec<Record>, now: Option<Vec<Record>>, times: usize) -> TempDir {
    let (folder, other) = (tempdir().unwrap(), tempdir().unwrap());
    let file = other.path().join("backup");
    let keep = |records| {
        let mut store = Store::open(folder.path(), Run::Real, &load_text(MOTOR).unwrap()).unwrap();
        store.stage(vec![], records);
        store.commit(1).unwrap();
    };
    keep(then);
    back_up(folder.path(), &file, 0, Some(0)).unwrap();
    let folder = if now.map(keep).is_some() { folder } else { tempdir().unwrap() };
    (0..times).for_each(|_| drop(restore(&file, folder.path(), 0, || panic!()).unwrap()));
    // As `trust-clock` does.
    Store::open_without_plant(folder.path()).unwrap();
    folder
}

fn saved(folder: &TempDir, plant: &Plant) -> Saved {
    Store::open(folder.path(), Run::Real, plant).unwrap().saved().unwrap()
}

/// As the engine shows it at its start.
fn value(folder: &TempDir, plant: &str, tag: &str) -> String {
    let plant = std::sync::Arc::new(load_text(plant).unwrap());
    let engine =
        Engine::new(plant.clone(), saved(folder, &plant), vec![], Now { mono: Default::default(), wall: 0 });
    engine.tag(plant.find_tag(tag).unwrap()).sample.value().unwrap().to_string()
}

#[test]
fn a_motor_is_on_by_hand_only_if_it_still_was_and_one_that_was_off_stays_off() {
    for (then, now, wanted) in [
        ("on", Some("on"), "on"),
        ("on", Some("auto"), "auto"),
        ("on", Some("off"), "off"),
        ("on", None, "auto"),
        ("auto", Some("off"), "off"),
        ("auto", Some("on"), "auto"),
        ("off", Some("on"), "off"),
        ("off", None, "off"),
    ] {
        for times in [1, 2] {
            let mode = |mode| vec![kept("p1.mode", mode)];
            let folder = restored(mode(then), now.map(mode), times);
            assert_eq!(value(&folder, MOTOR, "p1.mode"), wanted, "{then}, {now:?}, {times}");
        }
    }
}

#[test]
fn a_mode_and_a_fault_hold_whichever_name_the_plant_files_have() {
    let state = |motor| vec![kept(&format!("{motor}.mode"), "off"), kept(&format!("{motor}.fault"), "hot")];
    let renames = ["mode", "fault"].map(|part| (format!("p1.{part}"), format!("pump.{part}"))).into();
    let mut renamed = state("pump");
    renamed.extend([Record::Discard("p1.mode".into()), Record::Discard("p1.fault".into())]);
    renamed.push(Record::Remember(Memo::Names(Names { renames, ..Names::default() })));
    let newer = MOTOR.replace("p1", "pump") + "\nmotors.pump.was = 'p1'";
    for (now, plant, motor) in [(state("p1"), &*newer, "pump"), (renamed, MOTOR, "p1")] {
        let names = Names { left: Some(Default::default()), ..Names::default() };
        let then = vec![kept("p1.mode", "on"), kept("p1.fault", ""), Record::Remember(Memo::Names(names))];
        let folder = restored(then, Some(now), 1);
        let shown = ["mode", "fault"].map(|part| value(&folder, plant, &format!("{motor}.{part}")));
        assert_eq!(shown, ["off", "hot"], "{motor}");
    }
}

#[test]
fn a_run_or_a_bypass_that_has_ended_since_the_backup_is_not_taken_up() {
    let more = "groups.g = { members = 'p1', stages = { start = 'false', stop = 'false' } }
                sequences.q.steps = { name = 'one', permissives.ready = 'x' }";
    let plant = load_text(&format!("{MOTOR}\n{more}")).unwrap();
    let flag = |logic: &Logic| match logic {
        Logic::Actuator(motor) => motor.commanded,
        Logic::Group(group) => group.stages[0].is_active,
        _ => plant.find_tag("q.one.bypass.ready").unwrap(),
    };
    let flags = |state: bool| -> Vec<_> {
        plant.blocks.iter().map(|block| kept(&plant.tag(flag(&block.logic)).name, state)).collect()
    };
    for (now, wanted) in [(Some(true), 3), (Some(false), 0), (None, 0)] {
        let kept = saved(&restored(flags(true), now.map(flags), 1), &plant).kept;
        assert_eq!(kept.iter().filter(|(_, value)| *value == true.into()).count(), wanted, "{now:?}");
    }
}

#[test]
fn an_alarm_is_out_of_service_only_if_it_was_just_before_the_restore() {
    let aside = |alarm: &str| {
        let (state, text, reason) = (AlarmState::OutOfService, String::new(), "repair".to_owned());
        Memo::Aside(Aside { alarm: alarm.into(), state, text, since: 0, until: None, by: None, reason })
    };
    let then = || ["mended", "broken"].map(|alarm| Record::Remember(aside(alarm))).into();
    let since = vec![Record::Forget(aside("mended").key())];
    for (now, wanted) in [(Some(since), vec![aside("broken")]), (None, vec![])] {
        let mut memos = saved(&restored(then(), now, 1), &load_text(MOTOR).unwrap()).memos;
        memos.retain(|memo| matches!(memo, Memo::Aside(_)));
        assert_eq!(memos, wanted);
    }
}

#[test]
fn a_motor_that_is_out_of_the_plant_at_the_restore_comes_back_off() {
    let folder = restored(vec![kept("p1.mode", "auto")], Some(vec![kept("p1.mode", "off")]), 1);
    saved(&folder, &load_text("").unwrap());
    assert_eq!(value(&folder, MOTOR, "p1.mode"), "off");
}

#[test]
fn a_backup_of_data_that_has_just_been_restored_keeps_a_motor_off() {
    let folder = restored(vec![kept("p1.mode", "auto")], Some(vec![kept("p1.mode", "off")]), 1);
    let (other, file) = (tempdir().unwrap(), folder.path().join("second"));
    back_up(folder.path(), &file, 0, Some(0)).unwrap();
    restore(&file, other.path(), 0, || panic!()).unwrap();
    assert_eq!(value(&other, MOTOR, "p1.mode"), "off");
}

#[test]
fn a_name_that_another_motor_has_taken_does_not_start_the_one_that_had_it() {
    for (new, mode, wanted) in [("bore", "off", "off"), ("well", "off", "off"), ("bore", "auto", "auto")] {
        let renames = vec![("p1.mode".to_owned(), format!("{new}.mode"))];
        let names = Record::Remember(Memo::Names(Names { renames, ..Names::default() }));
        let now = vec![kept(&format!("{new}.mode"), mode), kept("p1.mode", "on"), names];
        assert_eq!(value(&restored(vec![kept("p1.mode", "on")], Some(now), 1), MOTOR, "p1.mode"), wanted);
    }
}

#[test]
fn a_restore_that_cannot_carry_over_what_is_off_changes_nothing() {
    let (folder, plant) = (tempdir().unwrap(), load_text(MOTOR).unwrap());
    let (file, database) = (folder.path().join("backup"), Run::Real.database(folder.path()));
    drop(Store::open(folder.path(), Run::Real, &plant).unwrap());
    // It stands for a disk that fills up between the unpacking and the swap.
    let failing =
        "CREATE TRIGGER failing BEFORE INSERT ON refused_pins BEGIN SELECT raise(FAIL, 'no room'); END";
    rusqlite::Connection::open(&database).unwrap().execute_batch(failing).unwrap();
    back_up(folder.path(), &file, 0, Some(0)).unwrap();
    rusqlite::Connection::open(&database).unwrap().execute_batch("DROP TRIGGER failing").unwrap();
    let mut store = Store::open(folder.path(), Run::Real, &plant).unwrap();
    let refusal = Record::PinRefused { modem: "gsm".into(), fingerprint: "1".into() };
    store.stage(vec![], vec![kept("p1.mode", "off"), refusal]);
    store.commit(1).unwrap();
    drop(store);

    let why = restore(&file, folder.path(), 0, || panic!()).err().unwrap().to_string();
    assert!(why.starts_with("nothing was restored") && why.contains("no room"), "{why}");
    assert_eq!(value(&folder, MOTOR, "p1.mode"), "off");
}
