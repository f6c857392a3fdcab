//! Brings the tags that births describe into the running plant, by reloading it. Sites that are born
//! together share one reload.

use std::{collections::HashMap, sync::Arc, time::Duration};

use farwatch_plant::{Learned, Plant, RemoteTag};
use farwatch_runtime::{Handle, LineKind, ReloadError};
use tokio::{
    task::{JoinHandle, spawn_local},
    time::Instant,
};

use crate::{Result, off_thread, session::View};

/// It waits for births to pause for the first, but no longer than the second.
const GATHERING: [Duration; 2] = [Duration::from_millis(300), Duration::from_secs(5)];
const RETRY: Duration = Duration::from_secs(10);
/// Of all sites together.
const MAX_LEARNED: usize = 2_000_000;

/// What is to be tried again, and what went wrong.
type Outcome = (Learned, Vec<String>);

#[derive(Default)]
pub struct Learning {
    wanted: Learned,
    /// By site: the tags of its last birth, which the plant may not have yet.
    counts: HashMap<String, usize>,
    /// When to start, and the latest time for that.
    due: Option<(Instant, Instant)>,
    running: Option<JoinHandle<Outcome>>,
}

impl Learning {
    /// Whether the centre can take that many tags of this site.
    pub fn check_room(&self, plant: &Plant, site: &str, count: usize) -> Result<()> {
        let count_of = |name| self.counts.get(name).copied().or_else(|| Some(plant.learned.get(name)?.len()));
        let names = plant.sites.iter().map(|other| &other.name);
        let others: usize = names.filter(|name| *name != site).filter_map(count_of).sum();
        if others + count > MAX_LEARNED {
            return Err(format!("with its tags, the centre would have over {MAX_LEARNED}; publish fewer"));
        }
        Ok(())
    }

    pub fn want(&mut self, plant: &Plant, site: &str, tags: Arc<[RemoteTag]>) {
        self.counts.insert(site.to_owned(), tags.len());
        // What is being learned just now may be about to replace what the plant has.
        if self.running.is_none() && plant.learned.get(site) == Some(&tags) {
            self.wanted.remove(site);
            return;
        }
        self.wanted.insert(site.to_owned(), tags);
        let latest = self.due.map_or(Instant::now() + GATHERING[1], |(_, latest)| latest);
        self.due = Some((latest.min(Instant::now() + GATHERING[0]), latest));
    }

    pub async fn go_on(&mut self, view: &View) {
        if let Some(task) = self.running.take_if(|task| task.is_finished()) {
            let (again, problems) = task.await.unwrap_or_default();
            for problem in problems {
                view.note(LineKind::Failure, problem);
            }
            for (site, tags) in again {
                self.wanted.entry(site).or_insert(tags);
                self.due = Some((Instant::now() + RETRY, Instant::now() + RETRY));
            }
        }
        if self.running.is_none() && self.due.take_if(|(due, _)| *due <= Instant::now()).is_some() {
            let (handle, mut news) = (view.handle.latest(), std::mem::take(&mut self.wanted));
            news.retain(|site, tags| handle.plant.learned.get(site) != Some(tags));
            self.running = (!news.is_empty()).then(|| spawn_local(learn(handle, news)));
        }
    }
}

async fn learn(mut handle: Handle, news: Learned) -> Outcome {
    let (mut lots, mut again, mut problems) = (vec![news], Learned::new(), Vec::new());
    while let Some(mut lot) = lots.pop() {
        handle = handle.latest();
        match handle.learn(lot.clone()).await {
            Ok(_) => {
                let reader = handle.reader.clone();
                let kept = off_thread(move || reader.keep_learned(&lot)).await;
                problems.extend(kept.err().map(|why| format!("cannot store the tags of sites: {why}")));
            }
            // One site's tags must not keep out those of the others.
            Err(ReloadError::Mistakes(why)) => match lot.keys().nth(lot.len() / 2).cloned() {
                Some(middle) if lot.len() > 1 => lots.extend([lot.split_off(&middle), lot]),
                site => problems.push(format!(
                    "the tags of {} clash with this plant's files, and are left out: {why:.500}",
                    site.unwrap_or_default()
                )),
            },
            Err(why) => {
                problems.push(format!("the tags of sites cannot be added yet: {why}"));
                again.extend(lot);
            }
        }
    }
    (again, problems)
}
