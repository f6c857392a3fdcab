//! Signs of life from each thread and loop that matters, for the watchdog.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

/// How often each gives a sign.
pub(crate) const BEAT: Duration = Duration::from_millis(500);
/// Silence counts this many times less during work that may take long, such as the reload of a big plant.
const WHILE_EXCUSED: u32 = 20;
/// Likewise always, for a thread that reads the disk itself and on which no pump depends.
const FOR_READERS: u32 = 4;
/// A write that takes this long shows a disk that has stalled.
const STALL: Duration = Duration::from_secs(2);

struct Pulse {
    name: &'static str,
    reads_disk: bool,
    silence: Duration,
}

#[derive(Default)]
struct State {
    pulses: Vec<Pulse>,
    failure: Option<String>,
    is_excused: bool,
    /// For how long the disk has been at its present job.
    disk: Option<Duration>,
    worry: Option<String>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Condition {
    Alive,
    /// It may yet come back.
    Late(String),
    Dead(String),
}

/// Its clones share one state.
#[derive(Clone, Default)]
pub struct Vitals(Arc<Mutex<State>>);

impl Vitals {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `work`, and gives signs of life for as long as its thread has time for them. It must never end.
    pub fn watch<F: Future>(&self, name: &'static str, work: F) -> impl Future<Output = ()> + use<F> {
        self.follow(name, false, work)
    }

    /// Likewise, for a thread that a stalled disk can hold up.
    pub fn watch_reader<F: Future>(&self, name: &'static str, work: F) -> impl Future<Output = ()> + use<F> {
        self.follow(name, true, work)
    }

    fn follow<F: Future>(
        &self,
        name: &'static str,
        reads_disk: bool,
        work: F,
    ) -> impl Future<Output = ()> + use<F> {
        let (vitals, pulse) = (self.clone(), self.add(name, reads_disk));
        async move {
            let beat = async {
                loop {
                    vitals.beat(pulse);
                    tokio::time::sleep(BEAT).await;
                }
            };
            tokio::select! {
                biased;
                () = beat => {}
                _ = work => vitals.fail(format!("{name} has ended")),
            }
        }
    }

    pub(crate) fn add(&self, name: &'static str, reads_disk: bool) -> usize {
        let pulses = &mut self.state().pulses;
        pulses.push(Pulse { name, reads_disk, silence: Duration::ZERO });
        pulses.len() - 1
    }

    pub(crate) fn beat(&self, pulse: usize) {
        self.state().pulses[pulse].silence = Duration::ZERO;
    }

    pub(crate) fn fail(&self, why: String) {
        self.state().failure.get_or_insert(why);
    }

    /// It excuses every thread, since any may be waiting for the engine.
    pub(crate) fn excusing<T>(&self, work: impl FnOnce() -> T) -> T {
        self.state().is_excused = true;
        let result = work();
        self.state().is_excused = false;
        result
    }

    pub(crate) fn disk_is_busy(&self, is_busy: bool) {
        self.state().disk = is_busy.then_some(Duration::ZERO);
    }

    /// Counts `tick` as gone by. Time is counted so, and not measured, since a suspended process has not hung.
    pub fn examine(&self, tick: Duration, patience: Duration) -> Condition {
        let state = &mut *self.state();
        state.disk = state.disk.map(|busy| busy + tick);
        let tick = tick / if state.is_excused { WHILE_EXCUSED } else { 1 };
        for pulse in &mut state.pulses {
            pulse.silence += match pulse.reads_disk {
                true if state.disk >= Some(STALL) => Duration::ZERO,
                true => tick / FOR_READERS,
                false => tick,
            };
        }
        let silent = |limit| {
            let names = state.pulses.iter().filter(|pulse| pulse.silence >= limit).map(|pulse| pulse.name);
            Some(names.collect::<Vec<_>>().join(" or ")).filter(|names| !names.is_empty())
        };
        let say = |names| format!("no sign of life from {names}");
        let (dead, late) =
            (state.failure.clone().or(silent(patience).map(say)), silent(patience / 3).map(say));
        state.worry = dead.clone().or(late.clone());
        dead.map(Condition::Dead).or(late.map(Condition::Late)).unwrap_or(Condition::Alive)
    }

    /// What the last examination has found.
    pub fn worry(&self) -> Option<String> {
        self.state().worry.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// After how many seconds it is found dead, if within an hour.
    fn survives(vitals: &Vitals) -> Option<u64> {
        let [tick, patience] = [1, 30].map(Duration::from_secs);
        (1..3600).find(|_| matches!(vitals.examine(tick, patience), Condition::Dead(_)))
    }

    #[test]
    fn a_reload_and_a_stalled_disk_excuse_only_what_they_explain() {
        let silent = |reads_disk, is_disk_busy| {
            let vitals = Vitals::default();
            vitals.add("it", reads_disk);
            vitals.disk_is_busy(is_disk_busy);
            vitals
        };
        let cases = [(false, false), (false, true), (true, false), (true, true)];
        assert_eq!(
            cases.map(|(reads, busy)| survives(&silent(reads, busy))),
            [Some(30), Some(30), Some(120), None]
        );
        let vitals = silent(false, false);
        assert_eq!(vitals.excusing(|| survives(&vitals)), Some(600));
        assert_eq!(vitals.worry().as_deref(), Some("no sign of life from it"));
    }

    #[tokio::test]
    async fn work_that_ends_is_a_failure() {
        let vitals = Vitals::default();
        vitals.watch("the server", async {}).await;
        assert_eq!(vitals.examine(Duration::ZERO, BEAT), Condition::Dead("the server has ended".into()));
    }
}
