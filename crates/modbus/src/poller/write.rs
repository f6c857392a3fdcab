//! One write, from the read that may precede it to the read that shows its result.

use std::time::Duration;

use super::{Action, schedule::Schedule};
use crate::{Exception, Failure, Item, Request, Table, plan::Block};

/// Which functions a device takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WriteFunction {
    /// 5 or 6 for one address, 16 for several.
    #[default]
    Auto,
    /// Only 5 and 6.
    Single,
    /// Only 15 and 16.
    Multiple,
}

impl WriteFunction {
    pub(super) fn request(self, table: Table, start: u16, words: Vec<u16>) -> Request {
        match (words.as_slice(), self) {
            (&[word], Self::Auto | Self::Single) => Request::WriteSingle { table, start, word },
            _ => Request::WriteMultiple { table, start, words },
        }
    }
}

#[derive(Clone, Debug)]
pub struct Write {
    pub id: u64,
    pub device: usize,
    pub table: Table,
    pub start: u16,
    pub words: Vec<u16>,
    /// The bits of the first and the last word that belong to this write. The others keep the device's value.
    pub first_mask: u16,
    pub last_mask: u16,
    /// From then on it is never sent.
    pub expires: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum WriteError {
    /// Its time ran out before it could be sent.
    Expired,
    /// The device could not be reached, so it was not sent.
    NotSent(Failure),
    Refused(Exception),
    /// It was sent and not confirmed: it may or may not have been carried out.
    Unconfirmed(Failure),
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Stage {
    Queued,
    Reading,
    Ready,
    Writing,
    ReadBack(Block),
}

pub(super) struct Job {
    pub write: Write,
    pub stage: Stage,
}

impl Job {
    pub fn new(write: Write) -> Self {
        Self { write, stage: Stage::Queued }
    }

    pub fn is_started(&self) -> bool {
        self.stage != Stage::Queued
    }

    pub fn is_writing(&self) -> bool {
        self.stage == Stage::Writing
    }

    /// `None` while a reply is awaited, and once it has been sent.
    pub fn expires(&self) -> Option<Duration> {
        matches!(self.stage, Stage::Queued | Stage::Ready).then_some(self.write.expires)
    }

    fn is_partial(&self) -> bool {
        self.write.first_mask & self.write.last_mask != u16::MAX
    }

    fn item(&self) -> Item {
        Item { table: self.write.table, start: self.write.start, count: self.write.words.len() as u16 }
    }

    pub fn request(&mut self, device: &Schedule) -> Request {
        match &self.stage {
            Stage::ReadBack(block) => block.span.read(),
            // A device in doubt is read first: a write to a stalled one could wait in its buffers and
            // be carried out long after we reported it as failed.
            Stage::Queued if self.is_partial() || !device.is_answering() => {
                self.stage = Stage::Reading;
                self.item().read()
            }
            _ => {
                self.stage = Stage::Writing;
                let Write { table, start, ref words, .. } = self.write;
                device.config.write_function.request(table, start, words.clone())
            }
        }
    }

    /// Takes the device's answer to the first read or to the write. Gives the result if that ends it.
    pub fn advance(
        &mut self,
        answer: Result<Vec<u16>, Exception>,
        device: &Schedule,
    ) -> Option<Result<(), WriteError>> {
        match answer {
            // A whole register need not be readable to be written.
            Err(_) if self.stage == Stage::Reading && !self.is_partial() => self.stage = Stage::Ready,
            Err(exception) => return Some(Err(WriteError::Refused(exception))),
            Ok(present) if self.stage == Stage::Reading => {
                let Write { words, first_mask, last_mask, .. } = &mut self.write;
                for (at, mask) in [(0, *first_mask), (words.len().saturating_sub(1), *last_mask)] {
                    if let (Some(word), Some(present)) = (words.get_mut(at), present.get(at)) {
                        *word = *word & mask | present & !mask;
                    }
                }
                self.stage = Stage::Ready;
            }
            Ok(_) => match device.block_of(self.item()) {
                Some(block) => self.stage = Stage::ReadBack(block),
                None => return Some(Ok(())),
            },
        }
        None
    }

    /// Ends the write because the device is out of reach. How far it had come decides the result.
    pub fn abandon(&self, failure: Failure) -> Action {
        self.end(match (&self.stage, failure) {
            // What passed for its confirmation may have been its echo.
            (Stage::ReadBack(_), echo @ Failure::UnexpectedEcho) => Err(WriteError::Unconfirmed(echo)),
            (Stage::ReadBack(_), _) => Ok(()),
            (Stage::Writing, Failure::Exception(exception)) if !exception.leaves_outcome_open() => {
                Err(WriteError::Refused(exception))
            }
            (Stage::Writing, failure) => Err(WriteError::Unconfirmed(failure)),
            (_, failure) => Err(WriteError::NotSent(failure)),
        })
    }

    pub fn end(&self, result: Result<(), WriteError>) -> Action {
        Action::Written { id: self.write.id, device: self.write.device, result }
    }
}
