//! Thinning that hides nothing that matters: peaks, gaps, and the value that holds afterwards.

use farwatch_plant::{Quality, Time};

use super::{Point, plain};
use crate::Result;

/// How many samples can stand for a stretch of time.
const PICKS: usize = 4;

/// The samples that stand for one stretch of time. Picking from picks gives the same picks, so a
/// chunk's own serve as its summary.
#[derive(Clone, Default)]
pub(super) struct Picks {
    highest: Option<Point>,
    lowest: Option<Point>,
    /// The first of the worst quality, which is the very first if all are good.
    worst: Option<Point>,
    last: Option<Point>,
}

fn height(point: &Point) -> Option<f64> {
    super::height(point.sample.value()?)
}

impl Picks {
    /// Samples come in the order of time.
    pub fn push(&mut self, point: Point) {
        if let Some(here) = height(&point) {
            if self.highest.as_ref().and_then(height).is_none_or(|highest| here > highest) {
                self.highest = Some(point.clone());
            }
            if self.lowest.as_ref().and_then(height).is_none_or(|lowest| here < lowest) {
                self.lowest = Some(point.clone());
            }
        }
        let quality = |point: &Point| -> Quality { point.sample.quality() };
        if self.worst.as_ref().is_none_or(|worst| quality(&point) > quality(worst)) {
            self.worst = Some(point.clone());
        }
        self.last = Some(point);
    }

    fn into_points(self, most: usize) -> Vec<Point> {
        let mut points: Vec<_> =
            [self.highest, self.lowest, self.worst, self.last].into_iter().flatten().take(most).collect();
        points.sort_by_key(|point| point.time);
        points.dedup_by_key(|point| point.time);
        points
    }

    pub fn of(points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        let mut picks = Self::default();
        points.into_iter().for_each(|point| picks.push(point));
        picks.into_points(PICKS)
    }
}

/// The few samples that stand for a chunk in a thinned trend.
pub(super) struct Summary {
    /// The longest stretch that one set of picks stands for. `None` if one stands for the whole chunk.
    pub grain: Option<Time>,
    pub points: Vec<Point>,
}

impl Summary {
    /// Comes before the grain, where there is one. No plain sample starts with it.
    const GRAIN: u8 = 0x80;

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.grain.inspect(|grain| plain::put(&mut bytes, (Self::GRAIN, grain)));
        bytes.extend(plain::encode(&self.points));
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let (grain, points) = match bytes.strip_prefix(&[Self::GRAIN]) {
            Some(mut rest) => (Some(plain::take(&mut rest)?), rest),
            None => (None, bytes),
        };
        Ok(Self { grain, points: plain::decode(points)? })
    }
}

/// Keeps every sample while there are no more than `most`, and the picks of equal stretches after that.
pub(super) struct Thinner {
    most: usize,
    from: Time,
    width: Time,
    all: Option<Vec<Point>>,
    stretches: Vec<Picks>,
}

impl Thinner {
    pub fn new(most: usize, from: Time, to: Time) -> Self {
        let count = (most / PICKS).max(1) as Time;
        Self {
            most,
            from,
            width: (to - from).max(0) / count + 1,
            all: Some(Vec::new()),
            stretches: Vec::new(),
        }
    }

    /// Whether the summary of `count` samples from `first` to `last` will do in their place. Picks
    /// that reach across two stretches can hide a peak only behind a higher one, half a stretch away at most.
    pub fn takes_summary(&mut self, (first, last): (Time, Time), count: usize, summary: &Summary) -> bool {
        if self.all.as_ref().is_some_and(|all| all.len() + count > self.most) {
            self.start_thinning();
        }
        let is_fine = summary.grain.unwrap_or(last - first) <= self.width / 2;
        self.is_thinning() && (is_fine || self.stretch(first) == self.stretch(last))
    }

    pub fn is_thinning(&self) -> bool {
        self.all.is_none()
    }

    pub fn push(&mut self, point: Point) {
        match &mut self.all {
            Some(all) if all.len() < self.most => all.push(point),
            _ => {
                self.start_thinning();
                let stretch = self.stretch(point.time);
                self.stretches[stretch].push(point);
            }
        }
    }

    pub fn finish(self) -> Vec<Point> {
        self.all.unwrap_or_else(|| {
            self.stretches.into_iter().flat_map(|picks| picks.into_points(self.most)).collect()
        })
    }

    fn start_thinning(&mut self) {
        if let Some(all) = self.all.take() {
            self.stretches = vec![Picks::default(); (self.most / PICKS).max(1)];
            all.into_iter().for_each(|point| self.push(point));
        }
    }

    fn stretch(&self, time: Time) -> usize {
        (((time - self.from).max(0) / self.width) as usize).min(self.stretches.len() - 1)
    }
}
