//! The figures of a report, from one pass over a tag's samples. Only good values count.

use farwatch_plant::{Sample, Statistic, Time, Value};

use crate::{Point, Reader, Result, history::height};

/// A counter that falls by less than this share has run backwards. One that falls by more was reset.
const BACKWARDS: f64 = 0.1;

/// What a tag did in one stretch of time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// The milliseconds for which its value was good.
    good: Time,
    extremes: Option<(f64, f64)>,
    /// Value times milliseconds. True counts as 1.
    integral: f64,
    increase: f64,
    starts: u32,
}

impl Tally {
    /// `None` if it was never good. A total is the value times seconds.
    pub fn get(&self, statistic: Statistic) -> Option<f64> {
        let (min, max) = self.extremes?;
        Some(match statistic {
            Statistic::Min => min,
            // Rounding must not put the mean of a steady value beside it.
            Statistic::Mean => (self.integral / self.good as f64).clamp(min, max),
            Statistic::Max => max,
            Statistic::Total => self.integral / 1000.0,
            Statistic::Increase => self.increase,
            Statistic::Hours => self.integral / 3_600_000.0,
            Statistic::Starts => self.starts.into(),
        })
    }

    /// The share of a stretch of that length for which the value was good.
    pub fn coverage(&self, length: Time) -> f64 {
        self.good as f64 / length.max(1) as f64
    }

    pub fn join(self, other: Self) -> Self {
        let both = [self.extremes, other.extremes].into_iter().flatten();
        Self {
            good: self.good + other.good,
            extremes: both.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
            integral: self.integral + other.integral,
            increase: self.increase + other.increase,
            starts: self.starts + other.starts,
        }
    }
}

pub struct TallyQuery<'a> {
    pub tag: &'a str,
    /// When each row begins, and then when the last one ends.
    pub edges: &'a [Time],
    /// Nothing is known before the first of these, or from the second on.
    pub known: (Time, Time),
    pub wraps_at: Option<f64>,
}

struct Tallier<'a> {
    query: &'a TallyQuery<'a>,
    rows: Vec<Tally>,
    row: usize,
    /// All before this time has been counted.
    counted: Time,
    /// The value in force, if it is good.
    held: Option<f64>,
    /// The last value that was read. It outlasts a gap, as a counter goes on counting meanwhile.
    last_read: Option<Value>,
}

fn whole(value: &Value) -> Option<i128> {
    if let Value::Wide(integer) = value { Some(*integer) } else { None }
}

/// How far a counter has counted between two readings.
fn counted(old: &Value, new: &Value, wraps_at: Option<f64>) -> Option<f64> {
    let (from, to) = (old.as_number()?, new.as_number()?);
    let step = whole(old).zip(whole(new)).map_or(to - from, |(from, to)| (to - from) as f64);
    Some(match wraps_at {
        Some(limit) if step < -limit / 2.0 => step + limit,
        Some(limit) if step > limit * (1.0 - BACKWARDS) => step - limit,
        _ if step < -from.abs() * BACKWARDS => to.max(0.0),
        _ => step,
    })
}

impl Tallier<'_> {
    /// Counts the value in force up to `time`.
    fn advance(&mut self, time: Time) {
        while let Some(tally) = self.rows.get_mut(self.row) {
            let end = self.query.edges[self.row + 1];
            let length = time.min(end) - self.counted;
            if let Some(value) = self.held.filter(|_| length > 0) {
                let (extremes, integral) = (Some((value, value)), value * length as f64);
                *tally = tally.join(Tally { good: length, extremes, integral, ..Tally::default() });
            }
            self.counted += length.max(0);
            if time < end {
                break;
            }
            self.row += 1;
        }
    }

    fn push(&mut self, Point { time, sample }: Point) {
        let is_inside = time >= self.counted;
        self.advance(time);
        self.held = None;
        match sample {
            Sample::Good(new) => {
                if let (true, Some(tally), Some(old)) =
                    (is_inside, self.rows.get_mut(self.row), &self.last_read)
                {
                    tally.starts += u32::from((old, &new) == (&Value::Bool(false), &Value::Bool(true)));
                    tally.increase += counted(old, &new, self.query.wraps_at).unwrap_or(0.0);
                }
                (self.held, self.last_read) = (height(&new), Some(new));
            }
            Sample::Stale(value) => drop(self.last_read.get_or_insert(value)),
            Sample::Bad(_) => {}
        }
    }
}

impl TallyQuery<'_> {
    /// One for each row. `scan` visits the last sample before a span, and then every one within it, ends included.
    pub fn over(
        &self,
        scan: impl FnOnce((Time, Time), &mut dyn FnMut(Point)) -> Result<()>,
    ) -> Result<Vec<Tally>> {
        let [first, .., last] = *self.edges else { return Ok(Vec::new()) };
        let (from, to) = (self.known.0.max(first), self.known.1.min(last));
        let rows = vec![Tally::default(); self.edges.len() - 1];
        let mut tallier = Tallier { query: self, rows, row: 0, counted: from, held: None, last_read: None };
        if from < to {
            scan((from, to - 1), &mut |point| tallier.push(point))?;
            tallier.advance(to);
        }
        Ok(tallier.rows)
    }
}

impl Reader {
    /// However many samples there are, it holds one chunk of them at a time.
    pub fn tally(&self, query: &TallyQuery<'_>) -> Result<Vec<Tally>> {
        query.over(|(from, to), visit| self.scan(query.tag, from, to, visit))
    }
}

#[cfg(test)]
mod tests;
