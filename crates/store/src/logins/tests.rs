use std::time::{Duration, Instant};

use tempfile::{TempDir, tempdir};

use super::{sessions::MAX_SESSIONS, *};

const DAY: i64 = 24 * 3600;
const PASSWORD: &str = "a long password";

/// A machine on which days pass at once.
struct Machine {
    folder: TempDir,
    logins: Logins,
    now: Moment,
}

impl Machine {
    fn boot(date: i64) -> Self {
        let folder = tempdir().unwrap();
        let logins = Logins::open(folder.path()).unwrap();
        logins.set_user("ana", Role::Operator, PASSWORD).unwrap();
        let mut machine = Self { folder, logins, now: Moment { instant: Instant::now(), date } };
        machine.restart(date);
        machine
    }

    fn restart(&mut self, date: i64) {
        self.now.date = date;
        self.logins = Logins::open(self.folder.path()).unwrap();
        let sessions = Sessions::resume(&self.logins.connection(), self.now).unwrap();
        *lock(&self.logins.sessions) = sessions;
    }

    fn pass(&mut self, days: i64) {
        self.now.instant += Duration::from_secs((days * DAY) as u64);
        self.now.date += days * DAY;
        self.logins.store_sessions_at(self.now);
    }

    fn log_in(&self) -> String {
        self.logins.start_session_at("ana", self.now).unwrap()
    }

    fn serves(&self, key: &str) -> bool {
        self.logins.find_session_at(key, self.now).unwrap().is_some()
    }

    fn set_disk_full(&self, is_full: bool) {
        self.logins.connection().pragma_update(None, "query_only", is_full).unwrap();
    }
}

/// Later than any day on which this test runs, since a new file takes the real date.
const TODAY: i64 = 4_000_000_000;

#[test]
fn a_session_ends_when_idle_or_old_whatever_the_date_and_however_often_it_restarts() {
    for boots_in_1970 in [false, true] {
        let mut machine = Machine::boot(if boots_in_1970 { 0 } else { TODAY });
        let (busy, forgotten) = (machine.log_in(), machine.log_in());
        for day in (20..=200).step_by(20) {
            machine.pass(20);
            machine.restart(if boots_in_1970 { 0 } else { machine.now.date });
            assert_eq!(machine.serves(&busy), day <= 180, "day {day}");
            assert!(day < 40 || !machine.serves(&forgotten));
        }
    }
}

#[test]
fn setting_the_clock_neither_ends_nor_lengthens_a_session() {
    let mut machine = Machine::boot(0);
    let key = machine.log_in();
    machine.restart(TODAY);
    assert!(machine.serves(&key), "the first start with a right date");
    for date in [TODAY + 9000 * DAY, 0, TODAY] {
        machine.now.date = date;
        machine.pass(29);
        assert!(machine.serves(&key));
    }
    machine.now.date = 0;
    machine.pass(31);
    assert!(!machine.serves(&key));
    machine.restart(0);
    assert!(!machine.serves(&key));
}

#[test]
fn the_time_while_stopped_counts() {
    for (days, serves) in [(29, true), (31, false)] {
        let mut machine = Machine::boot(TODAY);
        let key = machine.log_in();
        machine.restart(TODAY + days * DAY);
        assert_eq!(machine.serves(&key), serves);
    }
}

#[test]
fn on_a_full_disk_people_log_in_stay_in_and_log_out() {
    let mut machine = Machine::boot(TODAY);
    let (panel, leaving) = (machine.log_in(), machine.log_in());
    machine.set_disk_full(true);
    let (phone, forgotten) = (machine.log_in(), machine.log_in());
    machine.logins.end_session(&leaving);
    assert!(!machine.serves(&leaving));
    for _ in 0..3 {
        machine.pass(20);
        assert!(machine.serves(&panel) && machine.serves(&phone));
    }
    assert!(!machine.serves(&forgotten));
    machine.set_disk_full(false);
    machine.pass(1);
    machine.restart(machine.now.date);
    assert_eq!(
        [panel, phone, leaving, forgotten].map(|key| machine.serves(&key)),
        [true, true, false, false]
    );
}

#[test]
fn another_program_ends_sessions_whether_or_not_they_are_stored() {
    let changes: [fn(&Logins) -> bool; 3] = [
        |other| other.change_user("ana", Some(Role::Viewer), None, None).is_ok(),
        |other| other.change_user("ana", None, Some("another password"), None).is_ok(),
        |other| other.remove_user("ana").is_ok(),
    ];
    for change in changes {
        let mut machine = Machine::boot(TODAY);
        let stored = machine.log_in();
        machine.set_disk_full(true);
        let unstored = machine.log_in();
        assert!(change(&Logins::open(machine.folder.path()).unwrap()));
        assert!(!machine.serves(&stored) && !machine.serves(&unstored));
        machine.set_disk_full(false);
        machine.pass(1);
        assert!(!machine.serves(&unstored));
    }
}

#[test]
fn a_script_that_logs_in_each_time_ends_only_idle_sessions() {
    let mut machine = Machine::boot(TODAY);
    let (panel, first) = (machine.log_in(), machine.log_in());
    for _ in 0..MAX_SESSIONS - 1 {
        machine.now.instant += Duration::from_secs(1);
        assert!(machine.serves(&panel) && machine.serves(&machine.log_in()));
    }
    assert!(!machine.serves(&first));
}

#[test]
fn sessions_in_format_1_keep_their_time() {
    let folder = tempdir().unwrap();
    let old = database::open(&folder.path().join("users.db"), &database::USERS_STEPS[..1]).unwrap();
    old.execute("INSERT INTO users VALUES ('ana', 'viewer', '')", []).unwrap();
    for (key, left) in [("good", DAY), ("over", -DAY)] {
        old.execute("INSERT INTO sessions VALUES (?, 'ana', unixepoch() + ?)", (digest(key), left)).unwrap();
    }
    let logins = Logins::open(folder.path()).unwrap();
    assert_eq!(["good", "over"].map(|key| logins.find_session(key).unwrap().is_some()), [true, false]);
}

#[test]
fn once_closed_all_is_in_one_file() {
    let Machine { folder, logins, .. } = Machine::boot(TODAY);
    drop(logins);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}
