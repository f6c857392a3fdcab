//! Makes the backups that the plant file asks for. They only read, on a thread of their own.

use std::{path::Path, sync::Arc, time::Duration};

use farwatch_engine::Event;
use farwatch_plant::{BackupPlan, DataMatter};
use farwatch_store::{Run, back_up_by_plan, last_planned_backup};
use tokio::{
    task::spawn_blocking,
    time::{sleep, timeout},
};

use crate::{Handle, writer::joined};

/// The clock may be set, and a backup deleted, so it looks again this often.
const LOOK_PERIOD: Duration = Duration::from_secs(600);
/// A network share that has gone may never answer.
const PATIENCE: Duration = Duration::from_secs(3600);

/// One that was missed, or the very first, is made at once. A simulation makes none.
pub async fn keep_backups(mut handle: Handle, data: Arc<Path>) {
    loop {
        handle = handle.latest();
        let pause = match handle.plant.data.backup.clone().filter(|_| handle.run == Run::Real) {
            Some(plan) => Some(turn(&handle, plan, data.clone()).await),
            None => None,
        };
        tokio::select! {
            () = handle.retired() => {}
            () = sleep(pause.unwrap_or_default()), if pause.is_some() => {}
        }
    }
}

/// Makes one if one is due, and gives the time until the next look.
async fn turn(handle: &Handle, plan: BackupPlan, data: Arc<Path>) -> Duration {
    let (plant, now) = (handle.plant.clone(), handle.now());
    let rhythm = plan.rhythm;
    let mut work = spawn_blocking(move || {
        match last_planned_backup(&data, &plan, now).filter(|last| rhythm.next(&plant, *last) > now) {
            Some(last) => Ok(last),
            None => back_up_by_plan(&data, &plan, now, plant.data.keep_free)
                .inspect(|file| tracing::info!("backed up to {}", file.display()))
                .map(|_| now),
        }
    });
    let tell = |why: Option<String>| {
        let problem = why.map(|why| format!("The backup has failed: {why}"));
        let _ = handle.events.send(Event::Data { matter: DataMatter::Backup, problem });
    };
    let result = match timeout(PATIENCE, &mut work).await {
        Ok(result) => result,
        Err(_) => {
            tell(Some("it has not ended in an hour; check its disk".to_owned()));
            work.await
        }
    };
    let result = joined(result).await;
    result.as_ref().err().inspect(|error| handle.reader.heed(error));
    tell(result.as_ref().err().map(ToString::to_string));
    let wait = rhythm.next(&handle.plant, result.unwrap_or(now)) - handle.now();
    LOOK_PERIOD.min(Duration::from_millis(wait.max(0) as u64))
}
