//! A simulated year of water-supply, with faults. For each month it prints memory, queues, logs and tables.
//!
//! `cargo run --release --example year [DAYS] [SEED]`

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, anyhow};
use farwatch_sim::Soak;
use rusqlite::{Connection, OpenFlags};

const DAY: Duration = Duration::from_secs(24 * 3600);
const TURN: Duration = Duration::from_secs(600);
const MONTHS: u32 = 12;

type Figures = Vec<(String, u64)>;

fn memory() -> Result<Figures> {
    let status = fs::read_to_string("/proc/self/status")?;
    let field = |name: &str| {
        status.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next()?.parse().ok())
    };
    let fields =
        [("resident kB", "VmRSS:"), ("of which heap and stacks kB", "RssAnon:"), ("threads", "Threads:")];
    let read = |(label, name): (&str, &str)| Ok((label.to_owned(), field(name).context("no such figure")?));
    let files = fs::read_dir("/proc/self/fd")?.count() as u64;
    fields.into_iter().map(read).chain([Ok(("open files".to_owned(), files))]).collect()
}

fn disk(data: &Path) -> Result<Figures> {
    let mut figures = Vec::new();
    for (label, end) in [("logs kB", ".log"), ("database kB", ".db"), ("its write-ahead log kB", ".db-wal")] {
        let files =
            fs::read_dir(data)?.flatten().filter(|file| file.file_name().to_string_lossy().ends_with(end));
        let bytes: u64 = files.filter_map(|file| Some(file.metadata().ok()?.len())).sum();
        figures.push((label.to_owned(), bytes / 1000));
    }
    let database = Connection::open_with_flags(data.join("simulation.db"), OpenFlags::SQLITE_OPEN_READ_ONLY)?;
    // It must not add to the memory that is measured.
    database.pragma_update(None, "cache_size", 10)?;
    let mut tables = database.prepare(
        "SELECT 'table ' || tbl_name || ' kB', sum(pgsize) / 1000 FROM dbstat JOIN sqlite_schema USING (name) GROUP BY 1",
    )?;
    figures.extend(tables.query_map([], |row| row.try_into())?.collect::<rusqlite::Result<Figures>>()?);
    Ok(figures)
}

async fn run(days: u32, seed: u64) -> Result<Vec<Figures>> {
    let (folder, failed) = (tempfile::tempdir()?, |why| anyhow!("{why}"));
    let plant = Path::new(env!("CARGO_MANIFEST_DIR")).join("plants/water-supply");
    let (mut soak, mut months, started) =
        (Soak::start(&plant, folder.path(), TURN, seed).map_err(failed)?, Vec::new(), Instant::now());
    for month in 0..MONTHS {
        let (first, end) = (month * days / MONTHS, (month + 1) * days / MONTHS);
        let mut most = soak.sizes();
        for _ in 0..(end - first) * 24 {
            soak.run_for(DAY / 24, true).await.map_err(failed)?;
            most.iter_mut().zip(soak.sizes()).for_each(|((_, most), (_, size))| *most = size.max(*most));
        }
        let queues = most.into_iter().map(|(name, size)| (format!("most {name}"), size as u64)).collect();
        months.push(
            [vec![("day".to_owned(), end.into())], memory()?, queues, disk(&folder.path().join("data"))?]
                .concat(),
        );
        eprintln!("day {end} after {:.0} s: {:?}", started.elapsed().as_secs_f64(), soak.happenings);
    }
    Ok(months)
}

fn main() -> Result<()> {
    let argument = |place| std::env::args().nth(place);
    let (days, seed) =
        (argument(1).map_or(Ok(365), |days| days.parse())?, argument(2).map_or(Ok(1), |seed| seed.parse())?);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
    let months = runtime.block_on(run(days, seed))?;
    for (row, (label, _)) in months[0].iter().enumerate() {
        println!(
            "{label:28}{}",
            months.iter().map(|month| format!("{:7}", month[row].1)).collect::<String>()
        );
    }
    Ok(())
}
