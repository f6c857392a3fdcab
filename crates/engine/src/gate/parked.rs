//! Writes that wait for a call. Their interlocks are tested once the station has been read in it.

use std::time::Duration;

use farwatch_plant::TagId;

use super::{Gate, Request};
use crate::{Actor, AuditEntry, Engine, Record, Rejection, RejectionCause, RequestId, storage::Then};

/// For each station.
const MAX_PARKED: usize = 100;

impl Gate {
    pub fn parked_for(&self) -> impl Iterator<Item = usize> {
        self.parked.iter().filter_map(|request| request.device)
    }

    pub fn first_expiry(&self) -> Option<Duration> {
        self.parked.iter().filter_map(|request| request.parked_until).min()
    }
}

impl Engine {
    pub(super) fn park(&mut self, mut request: Request, device: usize) {
        let is_full = self.gate.parked_for().filter(|other| *other == device).count() >= MAX_PARKED;
        let refusal = (self
            .precheck(request.tag, &request.entry.new, request.role, &request.entry.via)
            .err())
        .or_else(|| self.storage.check().err())
        .or_else(|| self.call_refusal(device, true))
        .or_else(|| is_full.then(|| RejectionCause::Timeout.because("too many writes wait for its call")));
        if let Some(refusal) = refusal {
            return self.end_write(request, Err(refusal));
        }
        self.drop_parked(request.tag);
        if request.parked_until.is_none() {
            request.parked_until = Some(self.end_of_patience(device));
            let text = format!("it waits for a call to {}", self.plant.devices[device].name);
            self.storage
                .record(Record::Audit(AuditEntry { reason: Some(text.clone()), ..request.entry.clone() }));
            if request.entry.via != Actor::SMS {
                self.note_write(request.tag, request.entry.time);
            }
            if request.id != RequestId::BY_SMS {
                self.storage.then(Then::Answer(request.id, Err(RejectionCause::Deferred.because(text))));
                request.id = RequestId::NOBODY;
            }
        }
        self.gate.parked.push(request);
    }

    /// A START that a STOP has overtaken must not run the motor for a moment.
    pub(crate) fn drop_parked(&mut self, tag: TagId) {
        let is_same = |earlier: &Request| earlier.tag == tag && self.plant.tag(tag).device().is_some();
        if let Some(at) = self.gate.parked.iter().position(is_same) {
            let earlier = Request { parked_until: None, ..self.gate.parked.remove(at) };
            self.end_write(earlier, Err(Rejection::overtaken()));
        }
    }

    /// They go ahead of what was asked after them.
    pub(crate) fn resume_writes(&mut self) {
        for request in std::mem::take(&mut self.gate.parked).into_iter().rev() {
            let Some(device) = request.device else { continue };
            if request.parked_until <= Some(self.now.mono) {
                self.end_write(request, Err(self.no_call(device)));
            } else if self.is_reachable(device) {
                self.gate.queue.push_front(Request { asked: self.now.mono, ..request });
            } else if let Some(refusal) = self.call_refusal(device, true) {
                self.end_write(request, Err(refusal));
            } else {
                self.gate.parked.insert(0, request);
            }
        }
    }

    /// Whether a write to it is on its way, and not waiting for a call.
    pub(crate) fn is_writing_to(&self, device: usize) -> bool {
        let Gate { queue, accepted, sent, .. } = &self.gate;
        let accepted = accepted.iter().map(|(request, _)| request);
        queue.iter().chain(accepted).chain(sent.values()).any(|request| request.device == Some(device))
    }

    /// Whoever was told that it waits has gone, and must not take it for done.
    pub(super) fn tell_of_failure(&mut self, request: &Request, why: &Rejection) {
        let is_unheard = request.parked_until.is_some() && request.id == RequestId::NOBODY;
        if let Some(device) = request.device.filter(|_| is_unheard) {
            let AuditEntry { tag: name, new, by, .. } = &request.entry;
            self.tell_of_lost_write(
                device,
                &format!("The write of {new} to {name} by {by} failed: {}", why.text),
            );
        }
    }
}
