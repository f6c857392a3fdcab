//! One connection: the two handshakes, and then one job at a time.

use std::time::Duration;

use crate::{
    HeaderError, Request, Tsaps,
    iso::{self, Offer, Reader, Unit, WANTED_TPDU},
    pdu::{self, ACK, ACK_DATA, JOB, Pdu, Reply},
    plan::PduSize,
};

const WANTED_PDU: u16 = 960;
/// Less would not carry every plain value in one piece.
const SMALLEST_PDU: u16 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Line {
    pub tsaps: Tsaps,
    /// How long the PLC may take over each handshake and each job.
    pub timeout: Duration,
    pub pause_after_connect: Duration,
    pub pause_between_requests: Duration,
}

/// How far a connection has come since its socket was opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The ISO connection request, which names the TSAPs.
    Connect,
    /// The agreement on the PDU size.
    Setup,
    Jobs,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The socket could not be opened, or broke; the text is the caller's own.
    Link(String),
    /// The PLC ended the connection.
    Closed(Stage),
    Silence(Stage),
    /// The PLC answered with an error for the whole request.
    Denied(Stage, HeaderError),
    /// The stream does not hold S7comm.
    NotS7,
    /// A reply with our reference, but of another function or length.
    Mismatch,
}

pub(crate) enum Progress {
    Send(Vec<u8>),
    /// Jobs can now be sent.
    Ready,
    Answered(Result<Reply, HeaderError>),
    /// The connection is of no further use.
    Broken(Failure),
}

pub(crate) struct Client {
    line: Line,
    reader: Reader,
    pub stage: Stage,
    pub pdu_size: PduSize,
    tpdu_size: usize,
    reference: u16,
    pending: Option<Request>,
    pub has_sent_job: bool,
    /// When the answer is overdue or, with none awaited, when the next job may go.
    pub deadline: Duration,
}

impl Client {
    /// With the first bytes to send.
    pub fn connect(now: Duration, line: Line) -> (Self, Vec<u8>) {
        let client = Self {
            line,
            reader: Reader::default(),
            stage: Stage::Connect,
            pdu_size: PduSize(SMALLEST_PDU.into()),
            tpdu_size: WANTED_TPDU,
            reference: 1,
            pending: None,
            has_sent_job: false,
            deadline: now + line.timeout,
        };
        (client, Offer { reference: 1, tpdu_size: WANTED_TPDU, tsaps: line.tsaps }.connect())
    }

    pub fn is_waiting(&self) -> bool {
        self.stage != Stage::Jobs || self.pending.is_some()
    }

    pub fn send(&mut self, now: Duration, request: Request) -> Vec<u8> {
        (self.reference, self.has_sent_job) = (self.reference.wrapping_add(1), true);
        let bytes = iso::data(&request.encode(self.reference), self.tpdu_size);
        (self.pending, self.deadline) = (Some(request), now + self.line.timeout);
        bytes
    }

    pub fn receive(&mut self, bytes: &[u8]) {
        self.reader.push(bytes);
    }

    /// What has come of the bytes so far. Call it until it gives `None`.
    pub fn progress(&mut self, now: Duration) -> Option<Progress> {
        loop {
            let Ok(unit) = self.reader.take() else { return Some(Progress::Broken(Failure::NotS7)) };
            let progress = match (unit?, self.stage) {
                (Unit::Disconnect, stage) => Some(Progress::Broken(Failure::Closed(stage))),
                (Unit::Confirm(offer), Stage::Connect) => Some(self.set_up(now, offer)),
                (Unit::Data(bytes), Stage::Setup | Stage::Jobs) => match Pdu::decode(&bytes) {
                    Some(pdu) => self.take_pdu(now, &pdu),
                    None => Some(Progress::Broken(Failure::NotS7)),
                },
                _ => Some(Progress::Broken(Failure::NotS7)),
            };
            if progress.is_some() {
                return progress;
            }
        }
    }

    fn set_up(&mut self, now: Duration, offer: Offer) -> Progress {
        (self.stage, self.tpdu_size, self.deadline) =
            (Stage::Setup, offer.tpdu_size, now + self.line.timeout);
        let parameters = &pdu::setup(WANTED_PDU);
        let pdu = Pdu { kind: JOB, reference: self.reference, error: 0, parameters, data: &[] };
        Progress::Send(iso::data(&pdu.encode(), self.tpdu_size))
    }

    /// `None` for what is not the awaited answer.
    fn take_pdu(&mut self, now: Duration, pdu: &Pdu<'_>) -> Option<Progress> {
        let is_answer = pdu.kind == ACK_DATA || pdu.kind == ACK && pdu.error != 0;
        if !is_answer || pdu.reference != self.reference {
            return None;
        }
        let error = (pdu.error != 0).then_some(HeaderError(pdu.error));
        if self.stage == Stage::Setup {
            return Some(match (error, pdu::pdu_size_of(pdu.parameters)) {
                (Some(error), _) => Progress::Broken(Failure::Denied(Stage::Setup, error)),
                (None, Some(size @ SMALLEST_PDU..)) => {
                    (self.stage, self.pdu_size) = (Stage::Jobs, PduSize(size.min(WANTED_PDU).into()));
                    self.deadline = now + self.line.pause_after_connect;
                    Progress::Ready
                }
                (None, _) => Progress::Broken(Failure::Mismatch),
            });
        }
        let request = self.pending.take()?;
        self.deadline = now + self.line.pause_between_requests;
        Some(match (error, request.decode_reply(pdu)) {
            (Some(error), _) => Progress::Answered(Err(error)),
            (None, Some(reply)) => Progress::Answered(Ok(reply)),
            (None, None) => Progress::Broken(Failure::Mismatch),
        })
    }
}
