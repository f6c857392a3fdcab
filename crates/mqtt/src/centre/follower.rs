//! Whether one site can be believed: births, deaths, sequence numbers and silence. No I/O.

use std::{sync::Arc, time::Duration};

use farwatch_engine::SiteNews;
use farwatch_plant::{Plant, RemoteTag};
use srad_types::payload::Payload;
use tokio::time::Instant;

use super::{
    birth::{self, Birth},
    learning::Learning,
    runs::Runs,
};
use crate::{
    Result,
    sparkplug::{Answer, decode},
};

/// Between requests for a birth, to a site that is sending data and to one that is silent.
const ASK_AGAIN: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(60)];
/// For a birth that has been asked for.
const BIRTH_TIME: Duration = Duration::from_secs(30);
const LEFT: &str = "it has left the broker";
const UNHEARD: &str = "it has not been heard since the centre connected";

#[derive(Default)]
pub struct Step {
    pub news: Option<SiteNews>,
    pub answers: Vec<Answer>,
    /// After each birth.
    pub to_learn: Option<Arc<[RemoteTag]>>,
}

pub struct Follower {
    /// Its place among the plant's sites.
    pub index: usize,
    /// Or why it is offline.
    life: Result<Birth>,
    /// Whether that reason has been told, and is about the site itself.
    is_explained: bool,
    runs: Runs,
    seq: u8,
    heard: Option<Instant>,
    asked: Option<Instant>,
}

impl Follower {
    pub fn new() -> Self {
        Self {
            index: 0,
            life: Err(UNHEARD.to_owned()),
            is_explained: false,
            runs: Runs::default(),
            seq: 0,
            heard: None,
            asked: None,
        }
    }

    pub fn is_online(&self) -> bool {
        self.life.is_ok()
    }

    /// Gives all that is known.
    pub fn adopt(&mut self, plant: &Plant, index: usize) -> SiteNews {
        self.index = index;
        match &mut self.life {
            Ok(birth) => birth.attach(plant, index),
            Err(why) => SiteNews::Lost(why.clone()),
        }
    }

    /// The centre has lost its broker. Says whether that is news.
    pub fn cut_off(&mut self, why: &str) -> bool {
        let before = std::mem::replace(&mut self.life, Err(why.to_owned()));
        (self.is_explained, self.heard, self.asked) = (false, None, None);
        before.err().as_deref() != Some(why)
    }

    fn lose(&mut self, why: String) -> String {
        (self.life, self.is_explained) = (Err(why.clone()), true);
        why
    }

    /// `kind` is the message type in the topic.
    pub fn hear(
        &mut self,
        plant: &Plant,
        learning: &Learning,
        kind: &str,
        bytes: &[u8],
        now: Instant,
    ) -> Step {
        // The metrics of devices are not shown, but their messages count in the sequence.
        if !["NBIRTH", "NDEATH", "NDATA", "DBIRTH", "DDATA", "DDEATH"].contains(&kind) {
            return Step::default();
        }
        self.heard = Some(now);
        let payload = decode(bytes).map_err(|why| format!("one of its messages is refused, as {why}"));
        match payload.and_then(|payload| self.take(plant, learning, kind, &payload, now)) {
            Ok(step) => step,
            Err(why) if self.life.as_ref().err() == Some(&why) => Step::default(),
            Err(why) => Step { news: Some(SiteNews::Lost(self.lose(why))), ..Step::default() },
        }
    }

    fn take(
        &mut self,
        plant: &Plant,
        learning: &Learning,
        kind: &str,
        payload: &Payload,
        now: Instant,
    ) -> Result<Step> {
        let seq = payload.seq.and_then(|seq| u8::try_from(seq).ok());
        if kind == "NBIRTH" {
            let mut birth = Birth::read(payload)?;
            self.runs.admit(birth.run, now)?;
            learning.check_room(plant, &plant.sites[self.index].name, birth.tags.len())?;
            self.seq = seq.ok_or("its birth has no sequence number")?;
            let (news, to_learn) = (Some(birth.attach(plant, self.index)), Some(birth.tags.clone()));
            self.life = Ok(birth);
            return Ok(Step { news, answers: Vec::new(), to_learn });
        }
        let Ok(birth) = &mut self.life else { return Ok(Step::default()) };
        if kind == "NDEATH" {
            // With another number, it is the will of an earlier connection.
            let is_late = birth.number.zip(birth::number(payload)).is_some_and(|(own, dead)| own != dead);
            return if is_late { Ok(Step::default()) } else { Err(LEFT.to_owned()) };
        }
        self.seq = self.seq.wrapping_add(1);
        if seq != Some(self.seq) {
            return Err("some of its messages were lost".to_owned());
        }
        let (news, answers) = if kind == "NDATA" { birth.follow(payload)? } else { (None, Vec::new()) };
        Ok(Step { news, answers, to_learn: None })
    }

    /// A new reason for it to be offline. All that the broker had by `confirmed` has been heard.
    pub fn overdue(&mut self, confirmed: Instant, has_had_time: bool) -> Option<String> {
        match &self.life {
            Ok(birth) => {
                let limit = birth.heartbeat? * 2;
                let why = (confirmed > self.heard? + limit)
                    .then(|| format!("it was silent for {} s", limit.as_secs()))?;
                Some(self.lose(why))
            }
            Err(_) if self.runs.has_lapsed(confirmed, BIRTH_TIME) => Some(self.lose(LEFT.to_owned())),
            Err(_) => (has_had_time && !self.is_explained).then(|| self.lose(UNHEARD.to_owned())),
        }
    }

    /// Whether to ask it for a birth now.
    pub fn is_to_be_asked(&mut self, now: Instant) -> bool {
        if self.is_explained && self.runs.is_in_doubt(now) {
            // So it is asked as soon as it can be believed.
            self.asked = None;
            return false;
        }
        let pause = ASK_AGAIN[usize::from(self.heard < self.asked)];
        let is_due = !self.is_online() && self.asked.is_none_or(|asked| now >= asked + pause);
        if is_due {
            self.asked = Some(now);
        }
        is_due
    }
}
