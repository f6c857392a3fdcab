//! Whole plants on in-memory streams, with time paused: simulator, drivers, engine and store.

mod clock;
mod opcua;
mod reload;
mod s7;
mod soak;
mod transfers;

use std::path::Path;

use farwatch_engine::{Actor, Rejection, RejectionCause};
use farwatch_plant::{Quality, Role, Sample, SourceFile, Value, load, load_text, read_files};
use farwatch_runtime::{Core, Handle, Setup};
use farwatch_store::{Run, Store};

use super::*;

struct Site {
    handle: Handle,
    simulator: Simulator,
    _folder: tempfile::TempDir,
}

impl Site {
    fn start(plant: Plant) -> Self {
        Self::start_from(plant, None)
    }

    fn start_from(plant: Plant, origin: Option<(Arc<Path>, Vec<SourceFile>)>) -> Self {
        let (plant, folder, clock) = (Arc::new(plant), tempfile::tempdir().unwrap(), Clock::simulated(0, 1));
        let store = Store::open(folder.path(), Run::Simulated, &plant).unwrap();
        let simulator = Simulator::new(plant.clone(), clock.clone());
        let connector = Arc::new(simulator.clone());
        let (core, handle) =
            Core::start(Setup { plant, run: Run::Simulated, store, clock, connector, origin }).unwrap();
        tokio::spawn(simulator.clone().run(|| {}));
        tokio::spawn(core.run(std::future::pending()));
        Self { handle, simulator, _folder: folder }
    }

    fn sample(&self, name: &str) -> Sample {
        self.handle.read(|engine| engine.tag(engine.plant().find_tag(name).unwrap()).sample.clone())
    }

    fn number(&self, name: &str) -> f64 {
        self.sample(name).value().unwrap().as_number().unwrap()
    }

    async fn write(&self, name: &str, value: Value) -> Result<(), Rejection> {
        let actor = Actor { name: "test".into(), role: Role::Operator, via: "test" };
        self.handle.write(self.handle.plant.find_tag(name).unwrap(), value, actor).await
    }

    fn texts(&self) -> Vec<String> {
        self.simulator.world().texts().map(|sms| sms.text.clone()).collect()
    }
}

async fn until(seconds: u64, site: &Site) {
    site.simulator.clock.sleep_until(Some(Duration::from_secs(seconds))).await;
}

const RADIO: &str = r#"
[links.radio]
protocol = "modbus-rtu"
port = "/dev/no-such-port"
[templates.tank]
parameters = ["unit"]
link = "radio"
unit_id = "{{unit}}"
poll = "5s"
offline_after = "1min"
tags.level = { address = "hr:0", scale = 0.1 }
tags.fill = { address = "hr:1.0", writable = true }
tags.lamp = { address = "hr:1.7", writable = true }
alarms.high = { when = "level >= 100", text = "{{name}} je poln: {level:.0} č", notify = "all" }
[devices]
a = { template = "tank", with = { unit = 1 } }
b = { template = "tank", with = { unit = 2 } }
[modems.gsm]
port = "/dev/no-such-modem"
pin = "${NOT_SET_ANYWHERE}"
[people.duty]
phone = "+447700900123"
[rosters.all]
people = ["duty"]
[simulation.signals]
"a.level" = { initial = 40, rate = "if(a.fill, 60, 0)", per = "1min", limits = [0, 100] }
"b.online" = { formula = "time < 100 or time > 300" }
"#;

#[tokio::test(start_paused = true)]
async fn a_command_moves_the_process_and_its_alarm_is_texted() {
    let site = Site::start(load_text(RADIO).unwrap());
    site.write("a.lamp", Value::Bool(true)).await.unwrap();
    site.write("a.fill", Value::Bool(true)).await.unwrap();
    assert_eq!(
        [site.sample("a.lamp"), site.sample("a.fill")].map(|sample| sample.as_bool()),
        [Some(true); 2]
    );
    until(31, &site).await;
    assert!((69.0..=70.1).contains(&site.number("a.level")), "{}", site.number("a.level"));
    until(90, &site).await;
    assert_eq!(site.texts(), ["a je poln: 100 č ACK 1"]);
}

#[tokio::test(start_paused = true)]
async fn one_dead_unit_leaves_the_other_alone_and_gets_no_late_write() {
    let site = Site::start(load_text(RADIO).unwrap());
    let qualities = || [site.sample("a.level").quality(), site.sample("b.level").quality()];
    until(120, &site).await;
    assert_eq!(qualities(), [Quality::Good, Quality::Stale]);
    assert_eq!(site.write("b.fill", Value::Bool(true)).await.unwrap_err().cause, RejectionCause::Timeout);
    until(200, &site).await;
    assert_eq!(qualities(), [Quality::Good, Quality::Bad]);
    assert!(site.texts()[0].starts_with("b is offline: unit 2 did not answer in 1 s"), "{:?}", site.texts());
    until(340, &site).await;
    assert_eq!((qualities(), site.sample("b.fill").as_bool()), ([Quality::Good; 2], Some(false)));
}

#[tokio::test(start_paused = true)]
async fn the_water_supply_demo_moves_and_texts_within_its_first_minute() {
    let files = read_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../plants/water-supply")).unwrap();
    let (plant, report) = load(&files);
    assert_eq!(report.to_string(), "");
    let site = Site::start(plant.unwrap());
    let levels = || ["booster.level", "tower_a.level", "tower_b.level"].map(|name| site.number(name));
    until(5, &site).await;
    let first = levels();
    until(40 * u64::from(site.handle.plant.simulation.speed), &site).await;
    assert!(
        first.iter().zip(levels()).all(|(first, now)| (first - now).abs() > 5.0),
        "{first:?} {:?}",
        levels()
    );
    assert!(!site.texts().is_empty());
}
