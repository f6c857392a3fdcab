//! Runs a plant for months of virtual time, with faults, people who answer by SMS, strangers and reloads.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Weak},
    time::Duration,
};

use farwatch_engine::Actor;
use farwatch_links::Clock;
use farwatch_plant::{Injection, Plant, Role, Time, load, read_files};
use farwatch_runtime::{Core, Handle, Setup};
use farwatch_store::{Run, Store};

use crate::Simulator;

/// The start of 2026.
const EPOCH: Time = 1_767_225_600_000;
/// The store commits by tokio's time, so at this speed it does so 60 times less often.
const SPEED: u32 = 60;
/// The odds against each of these in one turn.
const FAULT: u32 = 24;
const STRANGER: u32 = 72;
const QUESTION: u32 = 144;
const RELOAD: u32 = 144;
/// A fault lasts for up to this many turns.
const LONGEST_FAULT: u64 = 72;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, Debug, Default)]
pub struct Happenings {
    pub faults: usize,
    pub messages: usize,
    pub acknowledgements: usize,
    pub strangers: usize,
    pub reloads: usize,
}

pub struct Soak {
    /// Of the plant as it was started. Whatever keeps such a handle must not keep later versions alive.
    first: Handle,
    root: PathBuf,
    dice: fastrand::Rng,
    turn_time: Duration,
    turn: u64,
    /// Each with the turn in which it ends.
    faults: Vec<(Injection, u64)>,
    versions: Vec<Weak<Plant>>,
    pub happenings: Happenings,
}

impl Soak {
    /// Runs a copy of the plant's folder, with its data, in `folder`. Call it in a tokio runtime with time paused.
    /// Something may happen every `turn_time`: at 10 minutes, that is six faults and one reload a day.
    pub fn start(plant: &Path, folder: &Path, turn_time: Duration, seed: u64) -> Result<Self> {
        let root = folder.join("plant");
        fs::create_dir(&root)?;
        for file in read_files(plant)? {
            fs::write(root.join(Path::new(&file.path).strip_prefix(plant)?), &file.bytes)?;
        }
        let sources = read_files(&root)?;
        let (plant, report) = load(&sources);
        let (plant, clock) = (Arc::new(plant.ok_or(report.to_string())?), Clock::simulated(EPOCH, SPEED));
        let (run, simulator) = (Run::Simulated, Simulator::new(plant.clone(), clock.clone()));
        let (store, origin) =
            (Store::open(&folder.join("data"), run, &plant)?, Some((root.as_path().into(), sources)));
        let (versions, connector) = (vec![Arc::downgrade(&plant)], Arc::new(simulator.clone()));
        let (core, first) = Core::start(Setup { plant, run, store, clock, connector, origin })?;
        tokio::spawn(simulator.run(|| {}));
        tokio::spawn(core.run(std::future::pending()));
        let (dice, happenings) = (fastrand::Rng::with_seed(seed), Happenings::default());
        Ok(Self { first, root, dice, turn_time, turn: 0, faults: Vec::new(), versions, happenings })
    }

    pub fn handle(&self) -> Handle {
        self.first.latest()
    }

    /// The engine's queues, the lines of the communication log in memory, and the versions of the plant that are.
    pub fn sizes(&self) -> Vec<(&'static str, usize)> {
        let handle = self.handle();
        let lines = handle.communication.lines().since(0).count();
        let versions = self.versions.iter().filter(|version| version.strong_count() > 0).count();
        [&handle.read(|engine| engine.queues())[..], &[("log lines", lines), ("versions", versions)]].concat()
    }

    /// Unless it `is_troubled`, nothing new happens, and what is broken is mended in its time.
    pub async fn run_for(&mut self, span: Duration, is_troubled: bool) -> Result<()> {
        for _ in 0..span.as_secs() / self.turn_time.as_secs() {
            self.turn += 1;
            let handle = self.handle();
            handle.clock.sleep_until(Some(handle.clock.mono() + self.turn_time)).await;
            let simulator = Simulator::of(&*handle.connector).ok_or("it is no simulation")?;
            let mended = self.faults.extract_if(.., |(_, end)| *end <= self.turn);
            mended.for_each(|(fault, _)| simulator.inject(fault, false));
            self.answer(&simulator);
            if is_troubled {
                self.make_trouble(&handle.plant, &simulator);
                if self.happens(RELOAD) {
                    self.reload(&handle).await?;
                }
            }
        }
        Ok(())
    }

    fn happens(&mut self, odds: u32) -> bool {
        self.dice.u32(..odds) == 0
    }

    /// Two in three alarm messages are acknowledged.
    fn answer(&mut self, simulator: &Simulator) {
        // Taken from the phone, whose memory is not the plant's.
        let texts = std::mem::take(&mut simulator.world().phone.texts);
        for text in texts.into_iter().filter(|text| !text.from_phone) {
            self.happenings.messages += 1;
            if let Some(at) =
                text.text.rfind("ACK ").filter(|_| text.number.starts_with('+') && !self.happens(3))
            {
                simulator.phone(&text.number, Some(&text.text[at..]));
                self.happenings.acknowledgements += 1;
            }
        }
    }

    fn make_trouble(&mut self, plant: &Plant, simulator: &Simulator) {
        if self.happens(FAULT)
            && let Some((fault, _)) = self.dice.choice(plant.injections())
            && self.faults.iter().all(|(other, _)| *other != fault)
        {
            simulator.inject(fault, true);
            self.faults.push((fault, self.turn + self.dice.u64(1..=LONGEST_FAULT)));
            self.happenings.faults += 1;
        }
        if self.happens(STRANGER) {
            let number = format!("+447700900{}", self.dice.u32(200..1000));
            simulator.phone(&number, Some(&format!("You have won prize {}", self.turn)));
            self.happenings.strangers += 1;
        }
        if self.happens(QUESTION)
            && let Some(phone) =
                self.dice.choice(&plant.people).and_then(|person| person.contact.phone.as_ref())
        {
            simulator.phone(phone, self.dice.choice(["STATUS", "ALARMS", "what is up?"]));
        }
    }

    /// A formula comes or goes, which moves the ids of tags.
    async fn reload(&mut self, handle: &Handle) -> Result<()> {
        let added = "[tags]\nsoak_a = { initial = 1 }\nsoak_b = { formula = 'soak_a + 1' }";
        fs::write(
            self.root.join("00-soak.toml"),
            if self.happenings.reloads.is_multiple_of(2) { added } else { "" },
        )?;
        // It is refused if a write or a message is stuck behind a fault.
        if handle.reload(Actor { name: "soak".to_owned(), role: Role::Admin, via: "signal" }).await.is_ok() {
            self.versions.retain(|version| version.strong_count() > 0);
            self.versions.push(Arc::downgrade(&self.handle().plant));
            self.happenings.reloads += 1;
        }
        Ok(())
    }
}
