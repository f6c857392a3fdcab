//! A signal that follows its input once the input has held for a time.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Delay {
    output: bool,
    /// For how long the input has been seen to differ from the output.
    counted: Duration,
    /// Since when it is counting on, and when the output will follow.
    running: Option<(Duration, Duration)>,
}

impl Delay {
    pub fn starting_at(output: bool) -> Self {
        Self { output, ..Self::default() }
    }

    /// An unknown input holds the output and pauses the count. Starting it anew would let a flickering
    /// sensor hide an alarm for ever.
    pub fn update(&mut self, now: Duration, input: Option<bool>, on: Duration, off: Duration) -> bool {
        self.counted += self.running.take().map_or(Duration::ZERO, |(since, _)| now - since);
        if let Some(input) = input {
            match (if input { on } else { off }).checked_sub(self.counted) {
                Some(left) if input != self.output && !left.is_zero() => {
                    self.running = Some((now, now + left))
                }
                _ => *self = Self::starting_at(input),
            }
        }
        self.output
    }

    pub fn due(&self) -> Option<Duration> {
        self.running.map(|(_, due)| due)
    }
}
