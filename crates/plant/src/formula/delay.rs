//! A signal that follows its input once the input has held for a time.

use std::time::Duration;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Delay {
    output: bool,
    /// Since when the input has differed from the output, and when the output will follow.
    running: Option<(Duration, Duration)>,
}

impl Delay {
    pub fn starting_at(output: bool) -> Self {
        Self { output, running: None }
    }

    /// An unknown input holds the output and restarts the count: nobody saw the input hold meanwhile.
    pub fn update(&mut self, now: Duration, input: Option<bool>, on: Duration, off: Duration) -> bool {
        let since = self.running.take().map_or(now, |(since, _)| since);
        if let Some(input) = input.filter(|input| *input != self.output) {
            let due = since + if input { on } else { off };
            if now >= due {
                self.output = input;
            } else {
                self.running = Some((since, due));
            }
        }
        self.output
    }

    pub fn due(&self) -> Option<Duration> {
        self.running.map(|(_, due)| due)
    }
}
