//! Whether to believe the machine's date. Where it is not believed, the date is counted on from the last that was.

use farwatch_engine::{ClockDoubt, ClockFault, EARLIEST_DATE, LONGEST_STOP};
use farwatch_plant::Time;

const MINUTE: Time = 60_000;
const DAY: Time = 24 * 60 * MINUTE;
/// A clock is believed if it goes back by no more than this, which covers one that was set in the wrong zone.
const MOST_BEHIND: Time = DAY;
const WORTH_TELLING: Time = 10 * MINUTE;
/// For this long after a start, a leap is most likely the network making up for the time without power.
const STARTING: Time = 10 * MINUTE;

pub(super) struct Calendar {
    /// The latest date that has been given or stored.
    latest: Time,
    /// The monotonic time of the last look, and what the machine showed then.
    seen: Time,
    shown: Time,
    is_counting: bool,
    /// The last leap, and the monotonic time until which it is doubted.
    leap: Option<(ClockDoubt, Time)>,
}

impl Calendar {
    pub fn new(mono: Time, latest: Time) -> Self {
        Self { latest, seen: mono, shown: latest, is_counting: false, leap: None }
    }

    /// Gives the date to go by.
    pub fn look(&mut self, mono: Time, shown: Time) -> Time {
        let counted = self.latest + mono - self.seen;
        let is_settled = !self.is_counting && mono > STARTING;
        if self.latest >= EARLIEST_DATE && shown - counted > if is_settled { DAY } else { LONGEST_STOP } {
            self.leap = Some((ClockDoubt { fault: ClockFault::Leapt, shown, expected: counted }, mono + DAY));
        }
        self.is_counting = shown < counted - if shown < EARLIEST_DATE { 0 } else { MOST_BEHIND };
        let date = if self.is_counting { counted } else { shown };
        (self.latest, self.seen, self.shown) = (self.latest.max(date), mono, shown);
        date
    }

    /// As of the last look.
    pub fn doubt(&self) -> Option<ClockDoubt> {
        let fault = match self.shown {
            ..EARLIEST_DATE => ClockFault::Unset,
            _ if self.is_counting => ClockFault::FarBehind,
            shown if shown < self.latest - WORTH_TELLING => ClockFault::Behind,
            _ => return self.leap.filter(|(_, until)| self.seen < *until).map(|(leap, _)| leap),
        };
        Some(ClockDoubt { fault, shown: self.shown, expected: self.latest })
    }

    pub fn turn_back(&mut self, by: Time) {
        (self.latest, self.is_counting, self.leap) = (self.latest - by, false, None);
    }
}

#[cfg(test)]
mod tests {
    use ClockFault::*;

    use super::*;

    const TODAY: Time = EARLIEST_DATE + 500 * DAY;

    /// Looks once a minute, from the first minute on.
    fn follow(latest: Time, shown: &[Time]) -> Vec<(Time, Option<ClockFault>)> {
        let mut calendar = Calendar::new(0, latest);
        let look = |(minute, shown): (Time, &Time)| {
            (calendar.look(minute * MINUTE, *shown), calendar.doubt().map(|doubt| doubt.fault))
        };
        (1..).zip(shown).map(look).collect()
    }

    #[test]
    fn a_clock_from_the_factory_is_not_believed_until_it_is_set() {
        for (boot, fault) in [(0, Unset), (EARLIEST_DATE + DAY, FarBehind)] {
            let expected =
                [(TODAY + MINUTE, Some(fault)), (TODAY + 2 * MINUTE, Some(fault)), (TODAY + 9 * DAY, None)];
            assert_eq!(follow(TODAY, &[boot, boot + MINUTE, TODAY + 9 * DAY]), expected);
        }
    }

    #[test]
    fn with_nothing_stored_an_unset_clock_is_all_there_is() {
        assert_eq!(follow(0, &[DAY, TODAY]), [(DAY, Some(Unset)), (TODAY, None)]);
        assert_eq!(follow(DAY, &[5]), [(DAY + MINUTE, Some(Unset))]);
    }

    #[test]
    fn a_clock_that_goes_back_by_hours_is_believed_and_doubted_until_it_has_caught_up() {
        let shown = [TODAY - MINUTE, TODAY - DAY / 2, TODAY];
        assert_eq!(follow(TODAY, &shown), [(shown[0], None), (shown[1], Some(Behind)), (TODAY, None)]);
    }

    #[test]
    fn a_leap_is_doubted_for_a_day_unless_a_stop_explains_it() {
        assert_eq!(follow(TODAY, &[TODAY + 300 * DAY])[0].1, None);
        assert_eq!(follow(TODAY, &[TODAY + 400 * DAY])[0].1, Some(Leapt));
        let shown = |minute| TODAY + minute * MINUTE + if minute < 20 { 0 } else { 2 * DAY };
        let dates = follow(TODAY, &Vec::from_iter((1..2000).map(shown)));
        assert_eq!(dates.iter().filter(|(_, fault)| *fault == Some(Leapt)).count(), 24 * 60);
        assert_eq!((dates[18].1, dates[19]), (None, (shown(20), Some(Leapt))));
    }
}
