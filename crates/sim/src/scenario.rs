//! Runs a scenario: the real engine, drivers and store against the simulator, on one thread, with time
//! paused. Nothing in it depends on the machine, so every run gives the same result.

mod judge;
mod story;

use std::{
    path::Path,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use farwatch_engine::{Actor, RecipeChange, RejectionCause};
use farwatch_links::Clock;
use farwatch_plant::{Act, Moment, Plant, Role, Scenario, When};
use farwatch_runtime::{Core, Handle, Setup};
use farwatch_store::{Run, Store};
use judge::{Judge, Phase};
use tokio::{sync::Notify, task::JoinHandle};

use crate::{Simulator, lock};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Verdict {
    /// How far it ran, in plant time.
    pub plant_time: Duration,
    /// The expectation, the time, the actual values, and the events just before.
    pub failure: Option<String>,
}

/// The error is about the machine, not the plant.
pub fn run_scenario(plant: &Arc<Plant>, scenario: &Arc<Scenario>) -> std::io::Result<Verdict> {
    let folder = tempfile::tempdir()?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
    runtime.block_on(async {
        let simulator = Simulator::new(plant.clone(), Clock::simulated(scenario.starts, 1));
        simulator.world().files = Some(vec![String::new(); plant.folders.len()]);
        let judge = Mutex::new(Judge::new(plant.clone(), scenario.clone(), simulator.clone()));
        let shared = Arc::new(Shared { judge, news: Notify::new() });
        let stepped = shared.clone();
        tokio::spawn(simulator.clone().run(move || stepped.look(|_| {})));
        let mut run = Runner { plant, simulator, shared, folder: folder.path(), farwatch: None };
        for index in 0..scenario.timeline.len() {
            if run.shared.judge().failure.is_none() {
                run.play(index, &scenario.timeline[index]).await?;
            }
        }
        let failure = run.shared.judge().close();
        Ok(Verdict { plant_time: run.simulator.clock.mono(), failure })
    })
}

struct Shared {
    judge: Mutex<Judge>,
    /// Rung when the scenario has failed, or what it waits for has come.
    news: Notify,
}

impl Shared {
    fn judge(&self) -> MutexGuard<'_, Judge> {
        lock(&self.judge)
    }

    /// Judges the moment, after `update` has told the judge what is new.
    fn look(&self, update: impl FnOnce(&mut Judge)) {
        let mut judge = self.judge();
        update(&mut judge);
        judge.look();
        if judge.is_decided() {
            self.news.notify_one();
        }
    }
}

struct Runner<'a> {
    plant: &'a Arc<Plant>,
    simulator: Simulator,
    shared: Arc<Shared>,
    folder: &'a Path,
    farwatch: Option<(Handle, JoinHandle<farwatch_store::Result<()>>)>,
}

impl Runner<'_> {
    /// Starts Farwatch if it is not running. Until it is needed, the timeline can arrange the process.
    async fn handle(&mut self) -> std::io::Result<Handle> {
        if let Some((handle, _)) = &self.farwatch {
            return Ok(handle.clone());
        }
        let (plant, clock, shared) = (self.plant.clone(), self.simulator.clock.clone(), self.shared.clone());
        let store = Store::open(self.folder, Run::Simulated, &plant).map_err(std::io::Error::other)?;
        let setup = Setup {
            plant,
            run: Run::Simulated,
            store,
            clock,
            connector: Arc::new(self.simulator.clone()),
            origin: None,
        };
        let observer =
            Box::new(move |engine: &_, effects: &_| shared.look(|judge| judge.follow(engine, effects)));
        let (core, handle) = Core::start_observed(setup, observer).map_err(std::io::Error::other)?;
        self.farwatch = Some((handle.clone(), tokio::spawn(core.run(std::future::pending()))));
        tokio::task::yield_now().await;
        Ok(handle)
    }

    /// Lets time pass until `end`, or until the judge has decided something.
    async fn wait(&self, end: Duration) {
        let clock = &self.simulator.clock;
        while clock.mono() < end && !self.shared.judge().is_decided() {
            clock.timeout(end - clock.mono(), self.shared.news.notified()).await;
        }
    }

    async fn play(&mut self, index: usize, moment: &Moment) -> std::io::Result<()> {
        let clock = self.simulator.clock.clone();
        let time = |when| match when {
            When::At(time) => time,
            When::After(time) => clock.mono() + time,
        };
        if let Some(begins) = moment.begins.map(time).filter(|begins| *begins != clock.mono()) {
            if begins < clock.mono() {
                self.shared.judge().fail(
                    &moment.place,
                    "the timeline is already past this time; use after, or a later at",
                    &[],
                );
            }
            self.handle().await?;
            self.wait(begins).await;
        }
        for act in &moment.actions {
            if self.shared.judge().failure.is_none() {
                self.act(act, &moment.place).await?;
            }
        }
        self.shared.look(|_| {});
        if moment.expectations.is_empty() {
            return Ok(());
        } else if moment.deadline.map(time).is_some_and(|deadline| deadline < clock.mono()) {
            self.shared.judge().fail(&moment.place, "the timeline is already past the time in by", &[]);
        }
        self.handle().await?;
        self.shared.look(|judge| judge.phase = Phase::Awaiting(index));
        self.wait(moment.deadline.map_or(Duration::ZERO, time)).await;
        self.shared.judge().end_waiting(index);
        self.wait(clock.mono() + moment.lasts).await;
        self.shared.judge().rest();
        Ok(())
    }

    async fn act(&mut self, act: &Act, place: &str) -> std::io::Result<()> {
        let actor = Actor { name: "operator".to_owned(), role: Role::Operator, via: "scenario" };
        // A repair ends every fault that its target could have.
        if matches!(act, Act::Inject(fault, false) if !self.simulator.world().has_fault(*fault)) {
            return Ok(());
        }
        self.shared.judge().story.act(self.plant, self.simulator.clock.mono(), act);
        let (mut answer, mut expected) = (Ok(()), &None);
        match act {
            Act::Set(id, value) => self.simulator.world().set(*id, value.clone()),
            Act::Release(id) => self.simulator.world().release(*id),
            Act::Inject(fault, is_on) => self.simulator.inject(*fault, *is_on),
            Act::Write(tag, value, refusal) => {
                (answer, expected) = (self.handle().await?.write(*tag, value.clone(), actor).await, refusal)
            }
            Act::Alarm(alarm, action, refusal) => {
                // Taking an alarm out of service needs an admin.
                let (name, actor) =
                    (self.plant.alarms[*alarm].name.clone(), Actor { role: Role::Admin, ..actor });
                (answer, expected) =
                    (self.handle().await?.act_on_alarm(name, action.clone(), actor).await, refusal)
            }
            Act::Record { ring, values, times } => {
                let (mut world, now) = (self.simulator.world(), self.simulator.clock.mono());
                let written = (0..*times).try_for_each(|_| world.write_record(*ring, values, now));
                answer = written.map_err(|why| RejectionCause::Value.because(why));
            }
            Act::Clear(device) => self.simulator.world().clear_blocks(*device),
            Act::Limits(parameter, limits) => {
                let change = RecipeChange::Limits { parameter: parameter.clone(), limits: *limits };
                answer = self
                    .handle()
                    .await?
                    .change_recipes(change, Actor { role: Role::Admin, ..actor })
                    .await
                    .map(drop);
            }
            Act::Phone { number, text } => self.simulator.phone(number, text.as_deref()),
            Act::File(folder, text) => {
                self.simulator.world().files.iter_mut().for_each(|files| files[*folder].clone_from(text))
            }
            Act::Restart(pause) => self.cut_power(*pause).await?,
        }
        let complaint = match (answer, expected) {
            (Ok(()), None) => return Ok(()),
            (Err(refusal), None) if refusal.cause == RejectionCause::Deferred => return Ok(()),
            (Err(refusal), Some(words)) if refusal.text.contains(words) => return Ok(()),
            (Ok(()), Some(_)) => "expected it to be refused, but it was done".to_owned(),
            (Err(refusal), Some(words)) => {
                format!("expected a refusal with {words:?}, but it said: {}", refusal.text)
            }
            (Err(refusal), None) => format!("the operator was refused: {}", refusal.text),
        };
        self.shared.judge().fail(place, &complaint, &[]);
        Ok(())
    }

    /// Farwatch gets no warning, and the process goes on without it.
    async fn cut_power(&mut self, pause: Duration) -> std::io::Result<()> {
        if let Some((_, task)) = self.farwatch.take() {
            task.abort();
            // Its only result is that it was cancelled. Waiting for it frees the database.
            let _ = task.await;
        }
        self.shared.look(Judge::forget_farwatch);
        self.wait(self.simulator.clock.mono() + pause).await;
        self.handle().await.map(drop)
    }
}
