//! The bytes of a chunk: a layout byte, then either plain samples or columns compressed with pco.
//!
//! The columns are times, forms and numbers, and then the plain payloads of all that is not a number.
//! Where it loses nothing, numbers are stored as the device's raw integers, which compress far better.

use farwatch_plant::{Scaling, Time, Value};
use pco::{
    ChunkConfig,
    data_types::Number,
    standalone::{simple_compress, simple_decompress},
};

use super::{
    Point,
    plain::{self, FLOAT, STALE, put, take},
};
use crate::{Error, Result};

const PLAIN: u8 = 0;
const COLUMNS: u8 = 1;

/// `run` holds plain samples.
pub(super) fn loose(run: &[u8]) -> Vec<u8> {
    [&[PLAIN], run].concat()
}

pub(super) fn sealed(points: &[Point], scaling: Option<Scaling>) -> Vec<u8> {
    let plain = loose(&plain::encode(points));
    columns(points, scaling).filter(|columns| columns.len() < plain.len()).unwrap_or(plain)
}

fn columns(points: &[Point], scaling: Option<Scaling>) -> Option<Vec<u8>> {
    let times: Vec<Time> = points.iter().map(|point| point.time).collect();
    let forms: Vec<u16> = points.iter().map(|point| plain::form_of(&point.sample).into()).collect();
    let (mut numbers, mut others) = (Vec::new(), Vec::new());
    for point in points {
        match point.sample.value() {
            Some(Value::Number(number)) => numbers.push(*number),
            _ => plain::put_payload(&mut others, &point.sample),
        }
    }
    let scaling = scaling.unwrap_or(Scaling { multiply: 1.0, add: 0.0, divide: 1.0 });
    let raw_of = |number: &f64| {
        let raw = scaling.invert(*number).round() as i64;
        (scaling.apply(raw as f64).to_bits() == number.to_bits()).then_some(raw)
    };
    let (factors, numbers) = match numbers.iter().map(raw_of).collect::<Option<Vec<i64>>>() {
        Some(raws) => (Some([scaling.multiply, scaling.add, scaling.divide]), compress(&raws)?),
        None => (None, compress(&numbers)?),
    };
    let mut bytes = vec![COLUMNS];
    put(&mut bytes, (compress(&times)?, compress(&forms)?, factors, numbers, others));
    Some(bytes)
}

fn compress<T: Number>(column: &[T]) -> Option<Vec<u8>> {
    simple_compress(column, &ChunkConfig::default()).ok()
}

fn decompress<T: Number>(bytes: &[u8]) -> Result<Vec<T>> {
    simple_decompress(bytes).map_err(|_| Error::Damaged)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Vec<Point>> {
    let mut bytes = match bytes {
        [PLAIN, run @ ..] => return plain::decode(run),
        [COLUMNS, columns @ ..] => columns,
        _ => return Err(Error::Damaged),
    };
    let (times, forms, factors, numbers, mut others): (_, _, Option<[f64; 3]>, _, &[u8]) = take(&mut bytes)?;
    let numbers: Vec<f64> = match factors.map(|[multiply, add, divide]| Scaling { multiply, add, divide }) {
        Some(scaling) => {
            decompress::<i64>(numbers)?.into_iter().map(|raw| scaling.apply(raw as f64)).collect()
        }
        None => decompress(numbers)?,
    };
    let mut numbers = numbers.into_iter();
    let point = |(time, form): (Time, u16)| {
        let sample = match form as u8 {
            form if form & !STALE == FLOAT => {
                plain::with_quality(Value::Number(numbers.next().ok_or(Error::Damaged)?), form)
            }
            form => plain::take_payload(&mut others, form)?,
        };
        Ok(Point { time, sample })
    };
    decompress(times)?.into_iter().zip(decompress(forms)?).map(point).collect()
}
