use farwatch_plant::{Scaling, Value};
use proptest::{collection::vec, prelude::*};

use super::{thin::Thinner, *};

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

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_chunk_gives_back_exactly_what_went_in(points in points(), scaled: bool) {
        prop_assert_eq!(&packed::decode(&packed::sealed(&points, scaled.then_some(SCALING))).unwrap(), &points);
        prop_assert_eq!(&packed::decode(&packed::loose(&plain::encode(&points))).unwrap(), &points);
    }

    #[test]
    fn damaged_samples_never_crash(bytes in vec(any::<u8>(), 0..40), layout in 0..3u8) {
        let decoded = packed::decode(&[&[layout][..], &bytes].concat());
        prop_assert!(layout < 2 || decoded.is_err());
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
fn a_scaled_signal_is_stored_as_its_raw_numbers() {
    let point = |index: i32| {
        let raw = (2000.0 * (f64::from(index) / 100.0).sin()).round() + f64::from(index * 7919 % 5);
        Point { time: i64::from(index) * 1000, sample: Sample::Good(Value::Number(SCALING.apply(raw))) }
    };
    let points: Vec<_> = (0..2048).map(point).collect();
    let bytes = packed::sealed(&points, Some(SCALING));
    assert_eq!(packed::decode(&bytes).unwrap(), points);
    assert!(bytes.len() < points.len(), "{} bytes", bytes.len());
}
