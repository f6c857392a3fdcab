//! The machine's clock is wrong, and is set. The simulator's, and so the network's, is right.

use std::sync::atomic::{AtomicI64, Ordering};

use farwatch_engine::{AlarmAction, AlarmState};
use farwatch_store::{JournalFilter, LogFilter, Page, TrendQuery};
use tokio::{sync::oneshot, task::JoinHandle};

use super::*;

const MINUTE: Time = 60_000;
const DAY: Time = 24 * 60 * MINUTE;
const TODAY: Time = 1_800_000_000_000;
const YEARS: Time = 3000 * DAY;
const ALL: Page = Page { before: None, limit: 99 };
const DUTY: &str = "+447700900001";

const PLANT: &str = r#"
[plant]
time_zone = "UTC"
[devices.a]
link = { protocol = "modbus-rtu", port = "/dev/no-such-port" }
poll = "1min"
tags.minutes = { address = "hr:0" }
tags.runs = { address = "di:0" }
[motors.p1]
running = "a.runs"
[tags]
x = { initial = 0, writable = true, sms = true }
[alarms]
called = { when = "x == 1", notify = "all" }
shelved = { when = "x == 1" }
[delays]
when = "x == 1"
[modems.gsm]
port = "/dev/no-such-modem"
[people]
duty = { phone = "+447700900001", role = "operator" }
boss = { phone = "+447700900002", role = "operator" }
[rosters.all]
people = ["duty", "boss"]
escalate_after = "20min"
[simulation.signals]
"a.minutes" = { formula = "time / 60" }
"a.runs" = { initial = true }
"#;

struct Cabinet {
    folder: tempfile::TempDir,
    simulator: Simulator,
    /// How far the machine's clock is ahead.
    error: Arc<AtomicI64>,
    running: Option<(Handle, oneshot::Sender<()>, JoinHandle<farwatch_store::Result<()>>)>,
}

fn admin() -> Actor {
    Actor { name: "test".into(), role: Role::Admin, via: "test" }
}

impl Cabinet {
    async fn start(error: Time) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("plant.toml"), PLANT).unwrap();
        let simulator = Simulator::new(Arc::new(load_text(PLANT).unwrap()), Clock::simulated(TODAY, 1));
        tokio::spawn(simulator.clone().run(|| {}));
        let mut cabinet = Self { folder, simulator, error: Arc::default(), running: None };
        cabinet.restart(error).await;
        cabinet
    }

    async fn restart(&mut self, error: Time) {
        if let Some((_, stop, task)) = self.running.take() {
            drop(stop);
            task.await.unwrap().unwrap();
        }
        self.set_clock(error);
        let (right, error, root) =
            (self.simulator.clock.clone(), self.error.clone(), self.folder.path().join("plant.toml"));
        let clock = Clock::following(move || right.now().wall + error.load(Ordering::Relaxed));
        let (plant, run) = (self.simulator.plant.clone(), Run::Simulated);
        let (store, connector) =
            (Store::open(self.folder.path(), run, &plant).unwrap(), Arc::new(self.simulator.clone()));
        let origin = Some((root.as_path().into(), read_files(&root).unwrap()));
        let (core, handle) = Core::start(Setup { plant, run, store, clock, connector, origin }).unwrap();
        let (stop, stopped) = oneshot::channel();
        self.running = Some((handle, stop, tokio::spawn(core.run(async { drop(stopped.await) }))));
    }

    fn set_clock(&self, error: Time) {
        self.error.store(error, Ordering::Relaxed);
    }

    async fn pass(&self, minutes: u64) {
        tokio::time::sleep(Duration::from_secs(minutes * 60)).await;
    }

    fn handle(&self) -> Handle {
        self.running.as_ref().unwrap().0.latest()
    }

    fn phone(&self) -> Simulator {
        Simulator::of(&*self.handle().connector).unwrap()
    }

    async fn write(&self, value: f64) {
        let handle = self.handle();
        handle.write(handle.plant.find_tag("x").unwrap(), value.into(), admin()).await.unwrap();
    }

    async fn answer_to(&self, text: &str) -> String {
        self.phone().phone(DUTY, Some(text));
        self.pass(1).await;
        self.phone().world().texts().last().unwrap().text.clone()
    }

    fn state(&self, alarm: &str) -> AlarmState {
        self.handle().read(|engine| engine.alarm_state(engine.find_alarm(alarm).unwrap()))
    }

    /// The text of the clock's alarm, while it stands.
    fn complaint(&self) -> Option<String> {
        let mut alarms = self.handle().read(|engine| engine.alarms()).into_iter();
        alarms.find(|alarm| alarm.name == "farwatch.clock_wrong" && alarm.is_active).map(|alarm| alarm.text)
    }

    /// By how many minutes each good sample's stamp is off.
    fn errors_in_history(&self) -> Vec<Time> {
        let query = TrendQuery { tag: "a.minutes".into(), from: Time::MIN, to: Time::MAX, points: None };
        let samples = self.handle().reader.trend(&query).unwrap().samples.into_iter();
        samples
            .filter_map(|point| {
                Some((point.time - TODAY) / MINUTE - point.sample.value()?.as_number()? as Time)
            })
            .collect()
    }

    fn has_true_history(&self, minutes: usize) -> bool {
        let errors = self.errors_in_history();
        errors.len() >= minutes && errors.iter().all(|error| error.abs() <= 1)
    }
}

#[tokio::test(start_paused = true)]
async fn timers_hours_and_delays_take_no_notice_of_a_step_and_a_reload() {
    for (error, then) in [(0, YEARS), (0, -5 * 60 * MINUTE), (0, -TODAY), (-TODAY, 0)] {
        let cabinet = Cabinet::start(error).await;
        cabinet.write(1.0).await;
        let shelve = AlarmAction::Shelve(Duration::from_secs(20 * 60), "test".into());
        cabinet.handle().act_on_alarm("shelved".into(), shelve, admin()).await.unwrap();
        cabinet.pass(10).await;
        cabinet.set_clock(then);
        cabinet.pass(1).await;
        cabinet.handle().reload(admin()).await.unwrap();
        let look =
            || (cabinet.state("shelved") == AlarmState::Shelved, cabinet.phone().world().texts().count());
        cabinet.pass(8).await;
        assert_eq!(look(), (true, 1), "{then}");
        cabinet.pass(2).await;
        assert_eq!(look(), (false, 2), "{then}");

        cabinet.write(0.0).await;
        cabinet.pass(9).await;
        let handle = cabinet.handle();
        let hours =
            handle.read(|engine| engine.tag(engine.plant().find_tag("p1.hours").unwrap()).sample.clone());
        assert!((0.4..0.51).contains(&hours.value().unwrap().as_number().unwrap()), "{hours:?}");
        let delays = handle.reader.delays(&LogFilter::default(), ALL).unwrap();
        assert_eq!(
            Vec::from_iter(delays.iter().map(|one| (one.end.unwrap() - one.start + 999) / MINUTE)),
            [21]
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_box_that_boots_in_1970_counts_on_and_says_so_if_it_stays_there() {
    let mut cabinet = Cabinet::start(0).await;
    cabinet.pass(5).await;
    cabinet.restart(-TODAY).await;
    cabinet.pass(9).await;
    assert_eq!(cabinet.complaint(), None);
    cabinet.pass(2).await;
    assert!(cabinet.complaint().unwrap().starts_with("The clock is not set: it showed 1970-01-01"));
    cabinet.restart(-TODAY).await;
    cabinet.pass(4).await;
    cabinet.set_clock(0);
    cabinet.pass(5).await;
    assert!(
        cabinet.complaint().is_none() && cabinet.has_true_history(24),
        "{:?}",
        cabinet.errors_in_history()
    );
}

#[tokio::test(start_paused = true)]
async fn a_clock_that_was_years_ahead_spoils_nothing() {
    for is_set_while_running in [true, false] {
        let mut cabinet = Cabinet::start(0).await;
        cabinet.pass(5).await;
        cabinet.restart(YEARS).await;
        cabinet.write(1.0).await;
        cabinet.pass(5).await;
        assert!(cabinet.complaint().unwrap().contains("leapt from 2027-01-15 08:05 to 2035"));
        let code = cabinet.phone().world().texts().last().unwrap().text.replace("called ", "");
        assert!(cabinet.answer_to(&code).await.starts_with("Acknowledged"));
        assert!(cabinet.answer_to("SET x 2").await.contains("The clock here says 2035"));
        match is_set_while_running {
            true => cabinet.set_clock(0),
            false => cabinet.restart(0).await,
        }
        cabinet.pass(5).await;
        assert_eq!(cabinet.answer_to("SET x 2").await, "Done: x = 2");
        assert!(
            cabinet.complaint().is_none() && cabinet.has_true_history(17),
            "{:?}",
            cabinet.errors_in_history()
        );
        let journal = cabinet.handle().reader.journal(&JournalFilter::default(), ALL).unwrap();
        assert!(
            journal.len() > 5 && journal.iter().all(|(_, entry)| (TODAY..TODAY + DAY).contains(&entry.time))
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_clock_that_is_set_far_back_moves_no_history() {
    let cabinet = Cabinet::start(0).await;
    cabinet.pass(5).await;
    cabinet.set_clock(-365 * DAY);
    cabinet.pass(5).await;
    assert!(cabinet.complaint().unwrap().contains("trust-clock") && cabinet.has_true_history(9));
}

#[tokio::test(start_paused = true)]
async fn a_slow_clock_is_not_taken_for_the_undoing_of_an_ordinary_stop() {
    let mut cabinet = Cabinet::start(-4 * DAY).await;
    cabinet.pass(5).await;
    cabinet.restart(0).await;
    cabinet.pass(5).await;
    let before = cabinet.errors_in_history();
    cabinet.restart(-7 * DAY / 2).await;
    cabinet.pass(15).await;
    assert!(cabinet.complaint().unwrap().contains("trust-clock"));
    cabinet.set_clock(0);
    assert_eq!(cabinet.errors_in_history()[..before.len()], before);
}

#[tokio::test(start_paused = true)]
async fn time_that_the_clock_skips_is_a_gap_in_history() {
    let cabinet = Cabinet::start(0).await;
    cabinet.pass(5).await;
    cabinet.set_clock(3 * DAY);
    cabinet.pass(1).await;
    let query = TrendQuery { tag: "a.runs".into(), from: TODAY + DAY, to: Time::MAX, points: None };
    let trend = cabinet.handle().reader.trend(&query).unwrap();
    assert_eq!(trend.before.unwrap().sample, Sample::bad("the clock was set"));
    assert_eq!(Vec::from_iter(trend.samples.iter().map(|point| point.sample.as_bool())), [Some(true)]);
}
