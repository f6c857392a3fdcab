//! What comes in while a write to the disk hangs. However long that lasts, it takes only so much memory.

use std::collections::BTreeMap;

use farwatch_engine::{Batch, Change};
use farwatch_plant::{Sample, TagId};
use farwatch_store::StagedRecords;
use tokio::{sync::mpsc::UnboundedReceiver, time::Instant};

use super::{Job, STALL};

/// Counted in samples, this is about 30 MB. A large plant brings more in one poll, so it holds only once the
/// write has stalled, which is an alarm.
const MOST: usize = 600_000;
const RECORD_WEIGHT: usize = 12;

#[derive(Default)]
pub(super) struct Backlog {
    jobs: Vec<Job>,
    weight: usize,
    overflow: Option<Overflow>,
}

/// Many batches in one.
#[derive(Default)]
struct Overflow {
    number: u64,
    /// Where each tag's gap begins, and its latest sample.
    tags: BTreeMap<TagId, (Change, Change)>,
    records: StagedRecords,
}

impl Backlog {
    /// Takes in all that comes until `work` is done. None is left behind, as the clock may be turned back next.
    pub async fn during<T>(
        &mut self,
        receiver: &mut UnboundedReceiver<Job>,
        work: impl Future<Output = T>,
    ) -> T {
        let (mut work, began) = (std::pin::pin!(work), Instant::now());
        let mut push = |job| self.push(job, began.elapsed() >= STALL);
        loop {
            tokio::select! {
                biased;
                done = &mut work => {
                    std::iter::from_fn(|| receiver.try_recv().ok()).for_each(push);
                    return done;
                }
                Some(job) = receiver.recv() => push(job),
            }
        }
    }

    fn push(&mut self, job: Job, has_stalled: bool) {
        match job {
            Job::Store(batch) if self.overflow.is_some() || has_stalled && self.weight >= MOST => {
                let overflow = self.overflow.get_or_insert_default();
                for change in batch.changes {
                    let gap = || Change { sample: Sample::bad("the disk could not store it"), ..change };
                    let (_, latest) = overflow.tags.entry(change.tag).or_insert_with(|| (gap(), gap()));
                    *latest = change;
                }
                overflow.number = batch.number;
                overflow.records.extend(batch.records);
                overflow.records.bound();
            }
            Job::Store(ref batch) => {
                self.weight += batch.changes.len() + (batch.records.len() + 1) * RECORD_WEIGHT;
                self.jobs.push(job);
            }
            Job::Adopt(..) => {
                self.end_overflow();
                self.jobs.push(job);
            }
        }
    }

    fn end_overflow(&mut self) {
        if let Some(Overflow { number, tags, mut records }) = self.overflow.take() {
            let changes = tags.into_values().flat_map(|(gap, latest)| [gap, latest]).collect();
            self.jobs.push(Job::Store(Batch { number, changes, records: records.take(), is_urgent: true }));
        }
    }

    pub fn take(&mut self) -> Vec<Job> {
        self.end_overflow();
        std::mem::take(self).jobs
    }
}

#[cfg(test)]
mod tests {
    use farwatch_engine::Record;

    use super::*;

    #[tokio::test]
    async fn what_came_just_before_the_work_ended_is_in_it_too() {
        let (mut backlog, (sender, mut receiver)) =
            (Backlog::default(), tokio::sync::mpsc::unbounded_channel());
        let batch = Batch { number: 1, changes: vec![], records: vec![], is_urgent: false };
        backlog.during(&mut receiver, async { sender.send(Job::Store(batch)).is_ok() }).await;
        assert_eq!(backlog.take().len(), 1);
    }

    #[tokio::test(start_paused = true)]
    async fn no_sample_is_dropped_before_the_stall_is_an_alarm() {
        for (wait, gaps) in [(STALL / 2, 0), (STALL, 1)] {
            let (mut backlog, (sender, mut receiver)) =
                (Backlog::default(), tokio::sync::mpsc::unbounded_channel());
            let send = |count| {
                let change = |time| Change { tag: TagId(0), time, sample: Sample::Good(1.0.into()) };
                let changes = (0..count).map(change).collect();
                sender
                    .send(Job::Store(Batch { number: 1, changes, records: vec![], is_urgent: false }))
                    .is_ok()
            };
            let write = async {
                tokio::time::sleep(wait).await;
                send(MOST as i64) && send(2)
            };
            assert!(backlog.during(&mut receiver, write).await);
            let Some(Job::Store(last)) = backlog.take().pop() else { panic!() };
            assert_eq!(last.changes.iter().filter(|change| change.sample.value().is_none()).count(), gaps);
        }
    }

    #[test]
    fn a_long_stall_ends_in_a_gap_and_the_latest_of_everything() {
        let mut backlog = Backlog::default();
        let change = |time| Change { tag: TagId(0), time, sample: Sample::Good((time as f64).into()) };
        let kept = |time| Record::Kept { tag: "hours".into(), value: (time as f64).into() };
        for time in 1..=100_000 {
            let (changes, records) = (vec![change(time)], vec![kept(time)]);
            backlog.push(Job::Store(Batch { number: time as u64, changes, records, is_urgent: false }), true);
        }
        let jobs = backlog.take();
        let Some(Job::Store(last)) = jobs.last() else { panic!() };
        assert!(jobs.len() < 30_000 && last.records.len() < 3000);
        assert_eq!((last.number, last.records.last()), (100_000, Some(&kept(100_000))));
        assert_eq!((last.changes[0].time, last.changes[0].sample.value()), (jobs.len() as i64, None));
        assert_eq!(last.changes[1..], [change(100_000)]);
    }
}
