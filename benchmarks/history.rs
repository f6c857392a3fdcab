//! The parts of `benchmarks/workload` that use the store directly, in virtual time. Each prints JSON.

use std::{
    f64::consts::TAU,
    fs,
    path::{Path, PathBuf},
    time::Instant,
};

use anyhow::{Context, Result, anyhow, ensure};
use clap::Parser;
use farwatch_engine::Change;
use farwatch_links::Clock;
use farwatch_plant::{Plant, Sample, Scaling, TagId, Time, Value, load_text};
use farwatch_store::{Point, Run, Store, TrendQuery};
use serde_json::{Value as Json, json};

const DAY: i64 = 86_400;
const START: Time = 1_800_000_000_000;
const CURSOR: &str = "benchmark";

#[derive(Parser)]
enum Command {
    /// Store so many seconds of the workload, as if Farwatch had just run for that long
    Age { plant: PathBuf, data: PathBuf, seconds: i64 },
    /// Compare what was stored since with what was served. `polls` is a JSON list with a count for each device
    Verify { plant: PathBuf, data: PathBuf, polls: String },
    /// Store noisy sines, read them back, and measure the file and a thinned trend
    Sines { data: PathBuf, tags: usize, days: i64 },
}

fn main() -> Result<()> {
    let load = |path: &Path| load_text(&fs::read_to_string(path)?).map_err(|report| anyhow!(report));
    let result = match Command::parse() {
        Command::Age { plant, data, seconds } => age(&load(&plant)?, &data, seconds),
        Command::Verify { plant, data, polls } => {
            verify(&load(&plant)?, &data, serde_json::from_str(&polls)?)
        }
        Command::Sines { data, tags, days } => sines(&data, tags, days),
    };
    println!("{}", result?);
    Ok(())
}

/// The same as `value` in devices.c.
fn served(device: u32, register: u32, poll: u32) -> u32 {
    let tag = (device * 1000 + register).wrapping_mul(2_654_435_761);
    let noise = (tag ^ poll).wrapping_mul(2_246_822_519) >> 30;
    ((tag >> 20) + 5 * poll + noise) & 4095
}

/// The device and register of a tag named as in `d7.r123`.
fn place(tag: &str) -> Option<(u32, u32)> {
    let (device, register) = tag.strip_prefix('d')?.split_once(".r")?;
    Some((device.parse().ok()?, register.parse().ok()?))
}

fn settle(store: &mut Store, now: Time) -> Result<()> {
    store.commit(now)?;
    while store.maintain(now)? {}
    Ok(())
}

fn age(plant: &Plant, data: &Path, seconds: i64) -> Result<Json> {
    let mut store = Store::open(data, Run::Real, plant)?;
    let tags: Vec<_> =
        (0..).zip(&plant.tags).filter_map(|(id, tag)| Some((TagId(id), place(&tag.name)?))).collect();
    let (start, mut random) = (Clock::system_time() - seconds * 1000, fastrand::Rng::with_seed(1));
    for second in 0..seconds {
        for device in tags.chunk_by(|a, b| a.1.0 == b.1.0) {
            let time = start + second * 1000 + random.i64(0..40);
            let change = |&(tag, (device, register))| Change {
                tag,
                time,
                sample: Sample::Good(f64::from(served(device, register, second as u32)).into()),
            };
            store.stage(device.iter().map(change).collect(), Vec::new());
        }
        settle(&mut store, start + second * 1000 + 40)?;
    }
    store.reader().keep_cursor(CURSOR, &store.reader().feed_end()?)?;
    Ok(json!({}))
}

fn verify(plant: &Plant, data: &Path, polls: Vec<u32>) -> Result<Json> {
    let store = Store::open(data, Run::Real, plant)?;
    let reader = store.reader();
    // By series: its place, how many of its polls were found, and the time of the last sample.
    let mut found = vec![(None, None, Time::MIN)];
    found.extend(reader.series(0)?.iter().map(|(_, tag)| (place(tag), None::<u32>, Time::MIN)));
    let mut cursor = reader.cursor(CURSOR)?.context("the folder was not aged")?;
    loop {
        let feed = reader.feed(Some(&cursor), 100_000)?;
        for (series, Point { time, sample }) in feed.samples {
            let (Some((device, register)), count, last) = &mut found[series as usize] else { continue };
            match (sample, count.as_mut()) {
                _ if time <= *last => continue,
                // The gap between the aged history and the run.
                (Sample::Bad(_), None) => *count = Some(0),
                (_, None) => {}
                (sample, Some(poll)) => {
                    let expected = f64::from(served(*device, *register, *poll));
                    // The top bit is how a device is made to raise its alarm.
                    let is_same =
                        [0.0, 32768.0].iter().any(|bit| sample == Sample::Good((expected + bit).into()));
                    ensure!(
                        is_same,
                        "d{device}.r{register} holds {sample:?} for poll {poll}, not {expected}"
                    );
                    *poll += 1;
                }
            }
            *last = time;
        }
        cursor = feed.next;
        if !feed.has_more {
            break;
        }
    }
    let mut samples = 0;
    for ((device, register), count) in found.iter().filter_map(|(place, count, _)| Some(((*place)?, *count)))
    {
        let polls = polls[device as usize];
        ensure!(count == Some(polls), "d{device}.r{register} holds {count:?} of {polls} polls");
        samples += u64::from(polls);
    }
    Ok(json!({ "samples": samples }))
}

/// A 12-bit sine with a period of an hour and Gaussian noise of 1.5 counts, read up to 20 ms early or late.
/// Once a day a reading fails, and on day 100 there is a spike.
struct Sine {
    random: fastrand::Rng,
    scaling: Scaling,
    phase: f64,
}

impl Sine {
    const SPIKE: i64 = 100 * DAY + 1234;

    fn at(&mut self, second: i64) -> Point {
        let noise = (-2.0 * (1.0 - self.random.f64()).ln()).sqrt() * (TAU * self.random.f64()).cos() * 1.5;
        let raw = (2048.0 + 2000.0 * (TAU * second as f64 / 3600.0 + self.phase).sin() + noise).round();
        let sample = match second {
            Self::SPIKE => Sample::Good(self.scaling.apply(4095.0).into()),
            _ if second % DAY == 40_000 => Sample::bad("the device does not answer"),
            _ => Sample::Good(self.scaling.apply(raw).into()),
        };
        Point { time: START + second * 1000 + self.random.i64(-20..=20), sample }
    }
}

fn sines(data: &Path, tags: usize, days: i64) -> Result<Json> {
    let mut text =
        "links.lan = { protocol = 'modbus-tcp', host = '127.0.0.1:502' }\n[devices.d]\nlink = 'lan'\n"
            .to_owned();
    text.extend((0..tags).map(|tag| {
        format!("tags.s{tag} = {{ address = 'hr:{tag}', raw = [0, 4095], range = [-40, 120.5], retention = '800d' }}\n")
    }));
    let plant = load_text(&text).map_err(|report| anyhow!(report))?;
    let sine = |tag: usize| -> Option<_> {
        let id = plant.find_tag(&format!("d.s{tag}"))?;
        let (random, scaling) = (fastrand::Rng::with_seed(tag as u64), plant.tag(id).signal()?.scaling?);
        Some((id, Sine { random, scaling, phase: tag as f64 }))
    };
    let all_sines = || (0..tags).map(sine).collect::<Option<Vec<_>>>().context("a tag is missing");

    let (mut store, mut sines) = (Store::open(data, Run::Simulated, &plant)?, all_sines()?);
    for minute in 0..days * DAY / 60 {
        let mut changes = Vec::new();
        for second in minute * 60..minute * 60 + 60 {
            for (tag, sine) in &mut sines {
                let Point { time, sample } = sine.at(second);
                changes.push(Change { tag: *tag, time, sample });
            }
        }
        store.stage(changes, Vec::new());
        settle(&mut store, START + minute * 60_000 + 60_000)?;
    }
    drop(store);
    let bytes: u64 = fs::read_dir(data)?.map(|file| Ok(file?.metadata()?.len())).sum::<Result<_>>()?;

    let store = Store::open(data, Run::Simulated, &plant)?;
    let query = |tag: TagId, from: i64, to: i64, points| {
        let (tag, from, to) =
            (plant.tag(tag).name.clone(), START + from * 1000 - 500, START + to * 1000 - 500);
        store.reader().trend(&TrendQuery { tag, from, to, points })
    };
    let (first, peak) = (sines[0].0, sines[0].1.scaling.apply(4095.0));
    let (began, memory) = (Instant::now(), reset_peak_memory()?);
    let thinned = query(first, 0, days * DAY, Some(1000))?.samples;
    let (millis, growth) = (began.elapsed().as_secs_f64() * 1000.0, peak_memory()? - memory);
    let has_spike = thinned.iter().any(|point| point.sample.value() == Some(&Value::Number(peak)));
    ensure!(has_spike || days * DAY <= Sine::SPIKE, "the thinned trend lost the spike");
    let mut slowest: f64 = 0.0;
    for span in 1..=days.min(60) {
        let began = Instant::now();
        query(first, 0, span * DAY, Some(1000))?;
        slowest = slowest.max(began.elapsed().as_secs_f64() * 1000.0);
    }
    for (tag, mut sine) in all_sines()? {
        for day in 0..days {
            let stored = query(tag, day * DAY, (day + 1) * DAY, None)?.samples;
            ensure!(
                stored.into_iter().eq((day * DAY..(day + 1) * DAY).map(|second| sine.at(second))),
                "day {day} differs"
            );
        }
    }
    Ok(json!({
        "bytes_per_sample": bytes as f64 / (tags as i64 * days * DAY) as f64,
        "points": thinned.len(), "ms": millis, "kB": growth, "slowest_shorter_ms": slowest,
    }))
}

fn reset_peak_memory() -> Result<u64> {
    fs::write("/proc/self/clear_refs", "5")?;
    peak_memory()
}

/// In kB.
fn peak_memory() -> Result<u64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no VmHWM")?;
    Ok(line.trim_end_matches("kB").trim().parse()?)
}
