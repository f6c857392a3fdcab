use farwatch_plant::{Scaling, Value};
use proptest::{collection::vec, prelude::*};

use super::{
    columns::{Columns, KnownTimes},
    integers::Shape,
    thin::{Picks, Thinner},
    *,
};

mod clocks;
mod feeds;
mod former_formats;
mod mishaps;
mod stored;

const SCALING: Scaling = Scaling { multiply: 500.0, add: 0.0, divide: 32767.0 };

fn sample() -> impl Strategy<Value = Sample> {
    let value = prop_oneof![
        8 => (0..4096i32).prop_map(|raw| Value::Number(SCALING.apply(raw.into()))),
        1 => any::<i32>().prop_map(|whole| Value::Number(whole.into())),
        1 => (prop::num::f64::NORMAL | prop::num::f64::NEGATIVE | prop::num::f64::POSITIVE).prop_map(Value::Number),
        1 => any::<bool>().prop_map(Value::Bool),
        1 => any::<u64>().prop_map(|whole| Value::integer(whole.into())),
        1 => "\\PC{0,5}".prop_map(|text| Value::Text(text.into())),
    ];
    (value, 0..20).prop_map(|(value, quality)| match quality {
        0 => Sample::bad("broken"),
        1 => Sample::Stale(value),
        _ => Sample::Good(value),
    })
}

fn points() -> impl Strategy<Value = Vec<Point>> {
    vec((1..5000i64, sample()), 1..200).prop_map(|steps| {
        let point = |time: &mut Time, (step, sample)| {
            *time += step;
            Some(Point { time: *time, sample })
        };
        steps.into_iter().scan(1_800_000_000_000, point).collect()
    })
}

fn pack(points: &[Point], scaling: Option<Scaling>) -> Vec<u8> {
    packed::encode(&Columns::of(points), scaling, &mut KnownTimes::default()).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_chunk_gives_back_exactly_what_went_in(points in points(), scaled: bool) {
        prop_assert_eq!(&packed::decode(&pack(&points, scaled.then_some(SCALING))).unwrap(), &points);
        prop_assert_eq!(&plain::decode(&plain::encode(&points)).unwrap(), &points);
        let (mut run, mut columns) = (mixed::Run::default(), Columns::default());
        points.iter().for_each(|point| run.push(63, point.time, &point.sample));
        mixed::for_each(&run.bytes, |_, time, payload| columns.push(time, payload)).unwrap();
        prop_assert_eq!(&columns.points().unwrap(), &points);
    }

    #[test]
    fn any_integers_come_back(steps in vec(prop_oneof![20 => -9..9i64, 1 => any::<i64>()], 0..300), order in 0..3) {
        let mut values = steps;
        for _ in 0..order {
            (1..values.len()).for_each(|index| values[index] = values[index].wrapping_add(values[index - 1]));
        }
        let mut bytes = Vec::new();
        integers::put(&mut bytes, &values, Shape::Signal).unwrap();
        prop_assert_eq!(integers::take(&mut &bytes[..], values.len()).unwrap(), values);
    }

    #[test]
    fn the_picks_of_columns_are_those_of_their_samples(raws in vec(0..9i32, 1..40)) {
        let point = |(time, raw): (Time, i32)| Point { time, sample: Sample::Good(Value::Number(raw.into())) };
        let points: Vec<_> = (0..).zip(raws).map(point).collect();
        prop_assert_eq!(Columns::of(&points).picks().unwrap(), Picks::of(points));
    }

    #[test]
    fn damaged_samples_never_crash(points in points(), place: prop::sample::Index, byte: u8, layout in 0..4u8) {
        let mut bytes = pack(&points, None);
        *place.get_mut(&mut bytes) = byte;
        let _ = mixed::for_each(&bytes, |_, _, payload| payload.sample().map(drop));
        let _ = packed::decode(&bytes);
        bytes[0] = layout;
        let _ = packed::parts(&bytes, (0, Time::MAX)).map(|parts| parts.into_iter().map(packed::decode).count());
        bytes[0] = 4;
        prop_assert!(packed::decode(&bytes).is_err());
    }

    #[test]
    fn thinning_keeps_peaks_gaps_and_the_end(points in points(), most in 4..80usize) {
        let mut thinner = Thinner::new(most, points[0].time, points[points.len() - 1].time);
        points.iter().for_each(|point| thinner.push(point.clone()));
        let thinned = thinner.finish();
        let marks = |points: &[Point]| {
            let numbers = || points.iter().filter_map(|point| match point.sample.value()? {
                Value::Bool(state) => Some(f64::from(u8::from(*state))),
                other => other.as_number(),
            });
            let worst = points.iter().map(|point| point.sample.quality()).max();
            (numbers().reduce(f64::min), numbers().reduce(f64::max), worst, points.last().cloned())
        };
        prop_assert_eq!(marks(&thinned), marks(&points));
        prop_assert!(thinned.len() <= most && thinned.is_sorted_by(|a, b| a.time < b.time));
        prop_assert!(points.len() > most || thinned == points);
    }
}

#[test]
fn a_noisy_scaled_signal_with_jitter_takes_about_a_byte_a_sample() {
    let mut random = fastrand::Rng::with_seed(1);
    let point = |index: i32| {
        let raw = (2000.0 * (f64::from(index) / 573.0).sin()).round() + f64::from(random.i32(-2..=2));
        let time = 1_800_000_000_000 + i64::from(index) * 1000 + random.i64(-20..=20);
        Point { time, sample: Sample::Good(Value::Number(SCALING.apply(raw))) }
    };
    let points: Vec<_> = (0..1000).map(point).collect();
    let bytes = pack(&points, Some(SCALING));
    assert_eq!(packed::decode(&bytes).unwrap(), points);
    assert!(bytes.len() < 1150, "{} bytes", bytes.len());
}
