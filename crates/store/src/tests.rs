use farwatch_engine::*;
use farwatch_plant::{Priority, Role, Sample, TagId, Time, Value, load_text};
use tempfile::{TempDir, tempdir};

use super::*;

mod backups;
mod limits;
mod renames;
mod restores;

pub(crate) const PLANT: &str =
    "[tags]\nfast = { initial = 0 }\nslow = { initial = 0 }\nbrief = { initial = 0, retention = '1h' }";

pub(crate) fn open(folder: &TempDir, plant: &str) -> Store {
    Store::open(folder.path(), Run::Simulated, &load_text(plant).unwrap()).unwrap()
}

pub(crate) fn point(time: Time, number: f64) -> Point {
    Point { time, sample: Sample::Good(Value::Number(number)) }
}

pub(crate) fn change(tag: usize, Point { time, sample }: Point) -> Change {
    Change { tag: TagId(tag), time, sample }
}

pub(crate) fn trend(store: &Store, tag: &str, from: Time, to: Time, points: Option<usize>) -> Trend {
    store.reader().trend(&TrendQuery { tag: tag.into(), from, to, points }).unwrap()
}

pub(crate) fn wave(second: i64) -> Point {
    point(second * 1000, if second == 12_345 { 9999.5 } else { (second % 977) as f64 / 8.0 })
}

fn records() -> (Vec<Record>, Saved) {
    let (alarm, text, priority) = ("low".to_owned(), "It's low; --".to_owned(), Priority::High);
    let acknowledged = Some((2, "op".to_owned()));
    let state = AlarmState::Acknowledged;
    let occurrence = Occurrence {
        alarm: alarm.clone(),
        state,
        code: 7,
        text: text.clone(),
        raised: 1,
        returned: None,
        acknowledged,
        is_latched: true,
    };
    let (by, via, tag, new) = ("op".into(), "api".into(), "fast".to_owned(), Value::Number(0.1 + 0.2));
    let outcome = AuditOutcome::Pending;
    let write = AuditEntry {
        id: 3,
        time: 4,
        by,
        via,
        tag: tag.clone(),
        old: None,
        new: new.clone(),
        outcome,
        reason: None,
    };
    let message = Message {
        id: 9,
        queued: 1,
        alarm,
        priority,
        person: "duty".into(),
        kind: MessageKind::Reminder,
        code: Some(7),
        via: Some("gsm".into()),
        channel: Some("gsm".into()),
        reference: None,
        address: "+447700900001".into(),
        text,
        state: MessageState::Waiting,
        parts_sent: 1,
        attempts: 2,
        unknown_attempts: 1,
        problem: Some("no network".into()),
        sent: None,
    };
    let alive = |roster: &str| Memo::Alive { roster: roster.into(), time: 5 };
    let records = vec![
        Record::Remember(alive("kept")),
        Record::Remember(alive("gone")),
        Record::Forget(alive("gone").key()),
        Record::Kept { tag: tag.clone(), value: Value::Bool(true) },
        Record::Kept { tag: tag.clone(), value: new.clone() },
        Record::Alarm(occurrence.clone()),
        Record::Alarm(Occurrence {
            alarm: "gone".into(),
            state: AlarmState::Normal,
            code: 8,
            ..occurrence.clone()
        }),
        Record::Audit(write.clone()),
        Record::Message(message.clone()),
        Record::Message(Message { id: 10, state: MessageState::Sent, ..message.clone() }),
        Record::PinRefused { modem: "gsm".into(), fingerprint: "f".into() },
    ];
    let saved = Saved {
        kept: vec![(tag, new)],
        alarms: vec![occurrence],
        messages: vec![message],
        writes: vec![write],
        refused_pins: vec![("gsm".into(), "f".into())],
        last_code: 8,
        last_audit_id: 3,
        last_message_id: 10,
        last_writes: vec![("fast".into(), 4)],
        memos: vec![alive("kept")],
        ..Saved::default()
    };
    (records, saved)
}

#[test]
fn what_failed_to_be_stored_is_stored_once_the_disk_is_back() {
    let folder = tempdir().unwrap();
    let mut store = open(&folder, PLANT);
    let (records, saved) = records();
    store.stage(vec![change(0, wave(1))], records);
    store.connection.pragma_update(None, "query_only", true).unwrap();
    assert!(store.commit(1000).is_err());
    store.connection.pragma_update(None, "query_only", false).unwrap();
    store.commit(1000).unwrap();
    assert_eq!(trend(&store, "fast", 0, 1000, None).samples, [wave(1)]);
    assert_eq!(
        store.reader().messages(Page { before: Some(10), limit: 5 }).unwrap(),
        [(saved.messages[0].clone(), vec![])]
    );
    drop(store);
    assert_eq!(open(&folder, PLANT).saved().unwrap(), saved);
    assert_eq!(
        Store::open(folder.path(), Run::Real, &load_text(PLANT).unwrap()).unwrap().saved().unwrap(),
        Saved::default()
    );
}

#[test]
fn a_folder_in_use_and_files_not_ours_are_refused_untouched() {
    let folder = tempdir().unwrap();
    let refusal =
        || Store::open(folder.path(), Run::Simulated, &load_text(PLANT).unwrap()).err().unwrap().to_string();
    let store = open(&folder, PLANT);
    assert!(refusal().contains("another Farwatch"));
    store.connection.pragma_update(None, "user_version", 99).unwrap();
    drop(store);
    let path = folder.path().join("simulation.db");
    for (bytes, words) in [(std::fs::read(&path).unwrap(), "format 99"), (vec![7; 5000], "simulation.db")] {
        std::fs::write(&path, &bytes).unwrap();
        assert!(refusal().contains(words), "{}", refusal());
        assert!(std::fs::read(&path).unwrap() == bytes);
    }
}

#[test]
fn logins_are_checked_and_no_secret_is_stored() {
    let folder = tempdir().unwrap();
    let logins = Logins::open(folder.path()).unwrap();
    assert!(logins.set_user("Boss", Role::Admin, "short").is_err() && !logins.has_admin().unwrap());
    let boss = logins.set_user("Boss", Role::Admin, "first password").unwrap();
    assert_eq!(logins.check_password("boss", "first password").unwrap(), Some(boss.clone()));
    assert_eq!(logins.check_password("boss", "other password").unwrap(), None);
    assert!(logins.remove_user("boss").is_err(), "the only admin stays");

    let (key, token) =
        (logins.start_session("Boss").unwrap(), logins.create_token("script", Role::Viewer).unwrap());
    assert_eq!((logins.find_session(&key).unwrap(), logins.find_token(&key).unwrap()), (Some(boss), None));
    assert_eq!(logins.find_token(&token).unwrap().unwrap().role, Role::Viewer);
    for file in std::fs::read_dir(folder.path()).unwrap() {
        let text = String::from_utf8_lossy(&std::fs::read(file.unwrap().path()).unwrap()).into_owned();
        assert!([&key, &token, "first password"].iter().all(|secret| !text.contains(secret)));
    }
    logins.set_user("Boss", Role::Admin, "second password").unwrap();
    logins.revoke_tokens("script").unwrap();
    assert_eq!((logins.find_session(&key).unwrap(), logins.find_token(&token).unwrap()), (None, None));
}

#[test]
fn a_file_in_format_1_opens_whole() {
    let folder = tempdir().unwrap();
    let old = database::open(&folder.path().join("simulation.db"), &database::PLANT_STEPS[..1]).unwrap();
    old.execute_batch(
        "INSERT INTO alarms VALUES ('low', 'unacknowledged', 7, 'Low.', 1, NULL, NULL, NULL);
         INSERT INTO journal VALUES (1, 1, 'low', 'raised', 'high', 7, 'Low.', NULL);
         INSERT INTO messages VALUES (3, 1, 'low', 'high', 'duty', '+447700900001', 'Low. ACK 7', 'waiting', 0, 2, 0, 'no', NULL)",
    )
    .unwrap();
    assert_eq!(read_memos(folder.path(), Run::Simulated).unwrap(), []);
    let store = open(&folder, PLANT);
    let Saved { alarms, messages, last_code: 7, .. } = store.saved().unwrap() else { panic!() };
    assert_eq!((alarms[0].state, alarms[0].is_latched), (AlarmState::Unacknowledged, false));
    assert_eq!(
        (messages[0].kind, &*messages[0].address, &*messages[0].text),
        (MessageKind::Alarm, "+447700900001", "Low. ACK 7")
    );
    let journal = store.reader().journal(&JournalFilter::default(), Page { before: None, limit: 9 }).unwrap();
    assert_eq!((journal[0].1.code, journal[0].1.event), (Some(7), AlarmEvent::Raised));
}
