//! The writes whose clients have yet to hear the outcome, so that a retry is not carried out a second time.

use std::time::Duration;

use farwatch_modbus::{Exception, Item};
use tokio::{sync::watch, time::Instant};

use crate::Refusal;

/// The most writes under way, of all clients together.
pub(crate) const MAX_WRITES: usize = 16;
/// For how long after a write a client that was never told of its success can ask again.
const RETRY_TIME: Duration = Duration::from_secs(5);

/// With the time at which it ended. `None` while it is under way.
type Outcome = Option<(Result<(), Exception>, Instant)>;

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Write {
    /// Without its port, since a client that has timed out often connects anew.
    pub client: String,
    pub span: Item,
    pub words: Vec<u16>,
}

/// A claim on the outcome of a write.
#[derive(Clone)]
pub(crate) struct Ticket(watch::Receiver<Outcome>);

impl Ticket {
    pub async fn outcome(&mut self) -> Result<(), Exception> {
        let outcome = self.0.wait_for(Option::is_some).await.ok().and_then(|outcome| *outcome);
        outcome.map_or(Err(crate::NOT_CONFIRMED), |(result, _)| result)
    }

    fn is_under_way(&self) -> bool {
        self.0.borrow().is_none()
    }
}

/// Whoever holds it must carry the write out.
pub(crate) struct Duty(watch::Sender<Outcome>);

impl Duty {
    pub fn end(self, result: Result<(), Exception>) {
        self.0.send_replace(Some((result, Instant::now())));
    }
}

#[derive(Default)]
pub(crate) struct Ledger(Vec<(Write, Ticket)>);

impl Ledger {
    /// A retry gets a ticket for its first try, and no duty.
    pub fn enter(&mut self, write: &Write) -> Result<(Ticket, Option<Duty>), Refusal> {
        self.0.retain(|(_, ticket)| {
            ticket.0.borrow().is_none_or(|(result, end)| result.is_ok() && end.elapsed() < RETRY_TIME)
        });
        if let Some((_, ticket)) = self.0.iter().find(|(earlier, _)| earlier == write) {
            return Ok((ticket.clone(), None));
        }
        let under_way = || self.0.iter().filter(|(_, ticket)| ticket.is_under_way());
        if under_way().any(|(earlier, _)| earlier.span.overlaps(write.span)) {
            return Err(Refusal::new(
                Exception::BUSY,
                "another write to the same address is still under way",
            ));
        } else if under_way().count() >= MAX_WRITES {
            return Err(too_many());
        }
        // After another value, the same write as before is a new command.
        self.0.retain(|(earlier, _)| !earlier.span.overlaps(write.span));
        let (duty, ticket) = watch::channel(None);
        self.0.push((write.clone(), Ticket(ticket.clone())));
        Ok((Ticket(ticket), Some(Duty(duty))))
    }

    /// Its client has been answered, so the same write again is a new command.
    pub fn settle(&mut self, ticket: &Ticket) {
        self.0.retain(|(_, other)| !other.0.same_channel(&ticket.0));
    }
}

pub(crate) fn too_many() -> Refusal {
    Refusal::new(Exception::BUSY, format!("{MAX_WRITES} writes are already under way"))
}
