//! Makes up for an outage from the store's feed, so it needs no buffer and outlives a restart.
//!
//! A place in the feed is kept once the broker has read all before it. What follows is sent again after an
//! outage, so a subscriber may get a sample twice.

use std::{
    collections::{HashMap, VecDeque},
    time::Duration,
};

use farwatch_engine::Change;
use farwatch_plant::Time;
use farwatch_store::{Cursor, Feed, Reader};
use tokio::time::Instant;

use crate::{Result, off_thread, session::View};

/// How often the feed is looked at while nothing is waiting in it.
const PERIOD: Duration = Duration::from_secs(1);
/// For the broker to pass on what it has read.
const MARGIN: Duration = Duration::from_secs(2);
/// In milliseconds, for a sample on its way from the engine to the store.
const STAGING: Time = 1000;
const NUDGE: Time = 20;
/// One portion is on the line at a time. Its size follows the line's speed, so live data never waits long.
const PORTIONS: [usize; 2] = [100, 10_000];
const PORTION_TIME: Duration = Duration::from_secs(1);

pub struct Backlog {
    reader: Reader,
    name: String,
    /// `None` if the store could not be read.
    kept: Option<Cursor>,
    kept_at: Instant,
    /// All before it has been sent on this connection, live or as history.
    sent: Option<Cursor>,
    /// It becomes `sent` at the next step, when the tap has been emptied once more.
    candidate: Option<Cursor>,
    /// Earlier values of `sent`, with their times.
    unconfirmed: VecDeque<(Instant, Cursor)>,
    /// Samples up to this time were not sent live.
    owed: Option<Time>,
    is_catching_up: bool,
    series: HashMap<i64, String>,
    portion: usize,
    /// When the last portion was sent, while it is on the line.
    on_line: Option<Instant>,
    next_step: Instant,
}

impl Backlog {
    pub async fn new(view: &View) -> Self {
        let mut backlog = Self {
            reader: view.handle.reader.clone(),
            name: format!("mqtt {}", view.broker().name),
            kept: None,
            kept_at: Instant::now(),
            sent: None,
            candidate: None,
            unconfirmed: VecDeque::new(),
            owed: None,
            is_catching_up: false,
            series: HashMap::new(),
            portion: PORTIONS[0],
            on_line: None,
            next_step: Instant::now(),
        };
        // A failure shows at the first step, which tries again.
        let _ = backlog.place().await;
        backlog
    }

    /// A broker that is new to this plant is owed nothing.
    async fn place(&mut self) -> Result<Cursor> {
        if let Some(sent) = &self.sent {
            return Ok(sent.clone());
        }
        let (reader, name) = (self.reader.clone(), self.name.clone());
        let find = move || match reader.cursor(&name)? {
            Some(kept) => Ok(kept),
            None => reader.feed_end().and_then(|end| reader.keep_cursor(&name, &end).map(|()| end)),
        };
        let place = off_thread(find).await?;
        self.kept = Some(place.clone());
        Ok(self.sent.insert(place).clone())
    }

    pub fn is_catching_up(&self) -> bool {
        self.is_catching_up
    }

    pub fn owe_until(&mut self, time: Time) {
        (self.owed, self.candidate) = (self.owed.max(Some(time)), None);
    }

    /// After the end of a connection.
    pub fn rewind(&mut self) {
        self.sent.clone_from(&self.kept);
        self.unconfirmed.clear();
        (self.candidate, self.on_line, self.is_catching_up) = (None, None, false);
        (self.portion, self.next_step) = (PORTIONS[0], Instant::now());
    }

    /// Gives the samples to send now, which are to be followed by a ping.
    pub async fn step(&mut self, view: &View, confirmed: Instant) -> Result<Vec<Change>> {
        if let Some(since) = self.on_line {
            if confirmed < since {
                return Ok(Vec::new());
            }
            let wanted = if since.elapsed() < PORTION_TIME { self.portion * 2 } else { self.portion / 2 };
            (self.portion, self.on_line) = (wanted.clamp(PORTIONS[0], PORTIONS[1]), None);
        }
        if Instant::now() < self.next_step {
            return Ok(Vec::new());
        }
        self.next_step = Instant::now() + PERIOD;
        self.keep(view, confirmed).await?;
        let depth = view.broker().publication.as_ref().map_or(Duration::ZERO, |own| own.max_backlog);
        match self.owed.filter(|_| !depth.is_zero()) {
            Some(until) => self.read(view, until, depth).await,
            None => {
                let reader = self.reader.clone();
                let end = off_thread(move || reader.feed_end()).await?;
                self.candidate.replace(end).into_iter().for_each(|safe| self.advance(safe));
                (self.owed, self.is_catching_up) = (None, false);
                Ok(Vec::new())
            }
        }
    }

    fn advance(&mut self, place: Cursor) {
        if self.sent.as_ref() != Some(&place) {
            self.unconfirmed.push_back((Instant::now(), place.clone()));
            self.sent = Some(place);
        }
    }

    async fn keep(&mut self, view: &View, confirmed: Instant) -> Result<()> {
        let connection = &view.broker().connection;
        // A host that has died is missed only after its keep-alive, which is taken to be like this one.
        let margin =
            MARGIN + connection.primary_host.as_ref().map_or(Duration::ZERO, |_| connection.keep_alive * 2);
        let mut safe = None;
        while let Some((_, place)) = self.unconfirmed.pop_front_if(|(time, _)| *time + margin <= confirmed) {
            safe = Some(place);
        }
        let Some(place) = safe else { return Ok(()) };
        self.kept = Some(place.clone());
        if self.unconfirmed.is_empty() || self.kept_at.elapsed() >= connection.keep_alive / 2 {
            let (reader, name) = (self.reader.clone(), self.name.clone());
            off_thread(move || reader.keep_cursor(&name, &place)).await?;
            self.kept_at = Instant::now();
        }
        Ok(())
    }

    async fn read(&mut self, view: &View, until: Time, depth: Duration) -> Result<Vec<Change>> {
        let (reader, place, most) = (self.reader.clone(), self.place().await?, self.portion);
        let last_series = self.series.keys().copied().max().unwrap_or(0);
        let read = move || {
            Ok((reader.stored_until()?, reader.feed(Some(&place), most)?, reader.series(last_series)?))
        };
        let (stored_until, Feed { samples, next, has_more, .. }, series) = off_thread(read).await?;
        self.series.extend(series);
        let (plant, oldest) =
            (&view.handle.plant, view.handle.now().saturating_sub_unsigned(depth.as_secs() * 1000));
        let published = view.broker().publication.as_ref().map_or(&[][..], |own| &own.tags);
        // The store moves a time on if the last was no earlier, and far if the clock has been set back.
        let live = until + NUDGE..=view.handle.now();
        let owed =
            samples.into_iter().filter(|(_, point)| point.time >= oldest && !live.contains(&point.time));
        let changes: Vec<_> = owed
            .filter_map(|(series, point)| {
                let name = self.series.get(&series)?;
                let tag = plant.find_tag(name).or_else(|| plant.former_names.get(name).copied())?;
                published.binary_search_by_key(&tag, |(tag, _)| *tag).ok()?;
                Some(Change { tag, time: point.time, sample: point.sample })
            })
            .collect();
        self.advance(next);
        // The second case is a clock that has been set back.
        if !has_more && (stored_until >= until + STAGING || view.handle.now() < until) {
            self.owed = None;
        }
        self.is_catching_up = has_more || self.owed.is_some() && self.is_catching_up;
        if has_more {
            self.next_step = Instant::now();
        }
        if changes.is_empty() {
            self.portion = if has_more { (most * 2).min(PORTIONS[1]) } else { most };
        } else {
            self.on_line = Some(Instant::now());
        }
        Ok(changes)
    }
}
