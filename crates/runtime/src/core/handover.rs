//! Changes to a new version of the plant in one step, at a moment when nothing is half done.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use farwatch_engine::{Actor, Changes};
use farwatch_plant::{Plant, SourceFile};
use tokio::sync::oneshot;

use super::Core;
use crate::{Handle, lock, secrets::Secrets};

/// How long it waits for that moment.
const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct Revision {
    pub plant: Arc<Plant>,
    pub sources: Arc<[SourceFile]>,
    /// From the present plant.
    pub changes: Changes,
    pub actor: Actor,
    /// For the audit trail.
    pub summary: String,
    /// The error says why nothing was changed.
    pub answer: oneshot::Sender<Result<(), String>>,
}

impl Core {
    pub(super) fn await_rest(&mut self, revision: Revision) {
        self.waiting_revision = Some((revision, self.clock.mono() + PATIENCE * self.clock.speed()));
    }

    /// Says whether there is a new engine.
    pub(super) fn hand_over_if_at_rest(&mut self) -> bool {
        // What an ending loop has reported must reach the engine that knows it.
        let Some((revision, until)) = self.waiting_revision.take_if(|_| self.eras.is_drained()) else {
            return false;
        };
        let (objection, unrest) = self.present.read(|engine| {
            (engine.objection_to_reload(&revision.plant, &revision.changes), engine.unrest(&revision.changes))
        });
        let result = match (objection, unrest) {
            _ if self.stop_by.is_some() => Err("Farwatch is stopping".to_owned()),
            (Some(why), _) => Err(why),
            (None, Some(_)) if self.clock.mono() < until => {
                self.waiting_revision = Some((revision, until));
                return false;
            }
            (None, Some(why)) => Err(format!("{why}; try again later")),
            (None, None) => self.hand_over(&revision),
        };
        let is_done = result.is_ok();
        let _ = revision.answer.send(result);
        is_done
    }

    fn hand_over(&mut self, revision: &Revision) -> Result<(), String> {
        let (Revision { plant, changes, .. }, now) = (revision, self.clock.now());
        let refused = self.present.read(|engine| engine.refused_pins());
        let Secrets { codes, pins, forgotten } =
            Secrets::find(plant, self.present.run, &refused).map_err(|why| why.to_string())?;
        let mut engine = lock(&self.present.engine).successor(plant.clone(), changes, codes, now);
        engine.note_reload(revision.summary.clone(), &revision.actor);
        let (era, events) = self.eras.begin(changes);
        forgotten.into_iter().for_each(|event| drop(events.send(event)));
        let handle = Handle {
            plant: plant.clone(),
            sources: revision.sources.clone(),
            connector: self.present.connector.adopt(plant),
            engine: Arc::new(Mutex::new(engine)),
            era,
            events,
            taps: Default::default(),
            ..Handle::clone(&self.present)
        };
        self.writer.adopt(plant.clone(), now.wall);
        self.log.adopt(plant.clone(), changes);
        self.recorder.adopt(plant.clone(), changes);
        self.loops.start(&handle.context(), pins, Some((&self.present.plant, changes)));
        // The old one must last until the new one can be found.
        let handle = Arc::new(handle);
        self.newest.send_replace(Arc::downgrade(&handle));
        self.present = handle;
        Ok(())
    }
}
