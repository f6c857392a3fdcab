use std::fs;

use super::*;

fn open_real(folder: &Path) -> Store {
    Store::open(folder, Run::Real, &load_text(PLANT).unwrap()).unwrap()
}

fn keep(folder: &Path, records: Vec<Record>) {
    let mut store = open_real(folder);
    store.stage(vec![], records);
    store.commit(1).unwrap();
}

fn setpoint(value: f64) -> Vec<Record> {
    vec![Record::Kept { tag: "fast".into(), value: value.into() }]
}

#[test]
fn a_restore_sends_no_old_message_and_forgets_no_command_code_or_refused_pin() {
    let folder = tempdir().unwrap();
    let (data, file) = (folder.path().join("data"), folder.path().join("backup"));
    let (mut records, saved) = records();
    let untold = Occurrence { state: AlarmState::Unacknowledged, ..saved.alarms[0].clone() };
    records.push(Record::Alarm(untold.clone()));
    keep(&data, records);
    back_up(&data, &file, 0, Some(0)).unwrap();
    let command = Received {
        id: 40,
        time: 9,
        sent: Some(8),
        modem: "gsm".into(),
        number: "+447700900001".into(),
        person: Some("duty".into()),
        is_call: false,
        text: "STOP".into(),
        state: ReceivedState::Done,
        answer: None,
        keys: vec!["key".into()],
        parts: None,
    };
    let pin = Record::PinRefused { modem: "gsm".into(), fingerprint: "later".into() };
    let latched = Occurrence { code: 99, ..untold };
    keep(&data, vec![Record::Alarm(latched.clone()), Record::Received(command.clone()), pin]);
    open_real(&data).reader().keep_command_time(77).unwrap();

    restore(&file, &data, 0, || panic!()).unwrap();
    let store = open_real(&data);
    let now = store.saved().unwrap();
    assert_eq!((now.kept, now.messages, now.alarms, now.last_code), (saved.kept, vec![], vec![latched], 99));
    assert_eq!((now.received, &*now.refused_pins[0].1), (vec![Received { id: 1, ..command }], "later"));
    assert_eq!(store.reader().command_time().unwrap(), Some(77));
}

#[test]
fn the_next_start_finishes_a_restore_that_was_cut_off_at_any_step() {
    let steps = [
        ("restore.waiting", "restore.underway"),
        ("plant.db", "restore.underway/before-restore-1/plant.db"),
        ("users.db", "restore.underway/before-restore-1/users.db"),
        ("restore.underway/unpacked", "restore.underway/coming"),
        ("restore.underway/coming/users.db", "users.db"),
        ("restore.underway/coming/plant.db", "plant.db"),
        ("restore.underway/before-restore-1", "before-restore-1"),
    ];
    for done in 0..=steps.len() {
        let folder = tempdir().unwrap();
        let data = folder.path();
        for (place, value) in [(data.to_owned(), 1.0), (data.join("restore.waiting/unpacked"), 2.0)] {
            keep(&place, setpoint(value));
            Logins::open(&place).unwrap().create_token(&value.to_string(), Role::Viewer).unwrap();
        }
        fs::create_dir(data.join("restore.waiting/before-restore-1")).unwrap();
        steps[..done].iter().for_each(|(from, to)| fs::rename(data.join(from), data.join(to)).unwrap());
        assert_eq!(
            Logins::open(data).is_ok(),
            data.join("users.db").exists(),
            "no new one is made in between"
        );
        get_ready(data).unwrap();
        for (place, value) in [(data.join("before-restore-1"), 1.0), (data.to_owned(), 2.0)] {
            assert_eq!(open_real(&place).saved().unwrap().kept, [("fast".into(), value.into())], "{done}");
            assert_eq!(Logins::open(&place).unwrap().tokens().unwrap()[0].name, value.to_string());
        }
        assert!(!is_restore_waiting(data) && !data.join("restore.underway").exists());
    }
}

#[test]
fn scheduled_backups_keep_the_newest_whatever_the_clock_did_and_touch_no_other_file() {
    const HOUR: Time = 3_600_000;
    let folder = tempdir().unwrap();
    let (data, place) = (folder.path(), folder.path().join("backups"));
    keep(data, setpoint(1.0));
    let plan = |site| {
        load_text(&format!("plant.site = '{site}'\nbackup.keep = 2\n{PLANT}")).unwrap().data.backup.unwrap()
    };
    back_up_by_plan(data, &plan("hill-top"), 0, Some(0)).unwrap();
    for hour in [5, 6, 7, 1] {
        back_up_by_plan(data, &plan("hill"), hour * HOUR, Some(0)).unwrap();
    }
    assert!(
        back_up_by_plan(data, &plan("hill"), 8 * HOUR, Some(u64::MAX / 2)).is_err(),
        "it would fill the disk"
    );
    let mut names: Vec<_> = fs::read_dir(place).unwrap().map(|entry| entry.unwrap().file_name()).collect();
    names.sort();
    let wanted = ["19700101T010000Z", "19700101T070000Z", "top-19700101T000000Z"];
    assert_eq!(names, wanted.map(|end| std::ffi::OsString::from(format!("farwatch-hill-{end}.zip"))));
    assert_eq!(last_planned_backup(data, &plan("hill"), 2 * HOUR), Some(HOUR));
}

#[test]
fn a_restore_follows_later_renames_as_far_as_the_plant_files_do() {
    let renames = vec![("fast".to_owned(), "quick".to_owned()), ("quick".to_owned(), "swift".to_owned())];
    for name in ["fast", "quick", "swift"] {
        let folder = tempdir().unwrap();
        let (data, file) = (folder.path().join("data"), folder.path().join("backup"));
        let mut store = open_real(&data);
        store.stage(vec![change(0, point(1, 5.0))], setpoint(5.0));
        store.commit(2).unwrap();
        drop(store);
        back_up(&data, &file, 0, Some(0)).unwrap();
        keep(
            &data,
            vec![Record::Remember(Memo::Names(Names { renames: renames.clone(), ..Names::default() }))],
        );
        for _ in 0..2 {
            restore(&file, &data, 0, || panic!()).unwrap();
        }
        let plant = load_text(&format!("tags.{name}.initial = 0")).unwrap();
        let store = Store::open(&data, Run::Real, &plant).unwrap();
        assert_eq!(store.saved().unwrap().kept, [(name.into(), 5.0.into())]);
        assert_eq!(trend(&store, name, 0, 10, None).samples[0], point(1, 5.0));
    }
}

#[test]
fn a_damaged_simulation_is_left_out_of_the_backup_of_a_real_plant() {
    for content in [vec![], b"junk".repeat(2048)] {
        let folder = tempdir().unwrap();
        let (data, file) = (folder.path().join("data"), folder.path().join("backup"));
        keep(&data, setpoint(1.0));
        fs::write(data.join("simulation.db"), content).unwrap();
        let warning = back_up(&data, &file, 0, Some(0)).unwrap().warning.unwrap();
        assert!(warning.contains("simulation.db is left out") && !warning.contains("restore"), "{warning}");
        restore(&file, &data, 0, || panic!()).unwrap();
        assert_eq!(open_real(&data).saved().unwrap().kept, [("fast".into(), 1.0.into())]);
    }
}

#[test]
fn a_log_that_is_left_without_its_database_is_kept_aside() {
    let folder = tempdir().unwrap();
    for turn in ["1", "2"] {
        fs::write(folder.path().join("plant.db-wal"), turn).unwrap();
        drop(open_real(folder.path()));
        fs::remove_file(folder.path().join("plant.db")).unwrap();
        assert_eq!(
            fs::read_to_string(folder.path().join(format!("plant.db-wal.left-{turn}"))).unwrap(),
            turn
        );
    }
}
