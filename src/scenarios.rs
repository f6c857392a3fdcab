//! `farwatch test`.

use std::{
    fs,
    io::{self, Write},
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use farwatch_plant::Scenario;
use farwatch_sim::{Verdict, run_scenario};
use quick_xml::{Writer, events::BytesText};

use crate::{
    plants::{self, count},
    say,
};

struct Outcome {
    scenario: Arc<Scenario>,
    verdict: Verdict,
    took: Duration,
}

pub fn test(path: &Path, only: Option<&str>, junit: Option<&Path>) -> Result<()> {
    let plant = Arc::new(plants::read(path)?);
    let mut scenarios = plants::scenarios(&plant, path)?;
    ensure!(
        !scenarios.is_empty(),
        "there is nothing to test; write a [[scenario]] in a .toml file in the plant's folder `scenarios`"
    );
    let words = only.unwrap_or_default().to_lowercase();
    let is_wanted = |scenario: &Scenario| {
        let file = Path::new(&scenario.file).file_name().unwrap_or_default().display();
        format!("{} {file}", scenario.name).to_lowercase().contains(&words)
    };
    scenarios.retain(is_wanted);
    ensure!(!scenarios.is_empty(), "no scenario has {words:?} in its name");

    let mut outcomes = Vec::new();
    for scenario in scenarios.into_iter().map(Arc::new) {
        let start = Instant::now();
        let verdict =
            run_scenario(&plant, &scenario).with_context(|| format!("cannot run {:?}", scenario.name))?;
        match &verdict.failure {
            None => say(format_args!("ok      {} ({})", scenario.name, roughly(verdict.plant_time))),
            Some(failure) => {
                say(format_args!("FAILED  {}\n\n    {}\n", scenario.name, failure.replace('\n', "\n    ")))
            }
        }
        outcomes.push(Outcome { scenario, verdict, took: start.elapsed() });
    }
    let failed = outcomes.iter().filter(|outcome| outcome.verdict.failure.is_some()).count();
    if let Some(file) = junit {
        let mut xml = Vec::new();
        write_junit(&mut xml, &plant.name, &outcomes, failed)?;
        fs::write(file, xml).with_context(|| format!("cannot write {}", file.display()))?;
    }
    say(format_args!("\n{} passed, {failed} failed", outcomes.len() - failed));
    ensure!(failed == 0, "{} failed", count(failed, "scenario"));
    Ok(())
}

fn roughly(time: Duration) -> String {
    match time.as_secs() {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds => format!("{} h", seconds / 3600),
    }
}

/// XML cannot hold control characters, even escaped.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

fn write_junit(out: &mut impl Write, suite: &str, outcomes: &[Outcome], failed: usize) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    let cases = |writer: &mut Writer<_>| {
        for Outcome { scenario, verdict, took } in outcomes {
            let (name, file, time) =
                (printable(&scenario.name), printable(&scenario.file), format!("{:.3}", took.as_secs_f64()));
            let case = writer.create_element("testcase").with_attributes([
                ("name", &*name),
                ("classname", &file),
                ("time", &time),
            ]);
            match verdict.failure.as_deref().map(printable) {
                None => case.write_empty()?,
                Some(failure) => case.write_inner_content(|writer| {
                    let element = writer
                        .create_element("failure")
                        .with_attribute(("message", failure.lines().nth(1).unwrap_or("")));
                    element.write_text_content(BytesText::new(&failure)).map(drop)
                })?,
            };
        }
        Ok(())
    };
    let (name, tests, failures) = (printable(suite), outcomes.len().to_string(), failed.to_string());
    let mut writer = Writer::new_with_indent(out, b' ', 2);
    let suite = writer.create_element("testsuite").with_attributes([
        ("name", &*name),
        ("tests", &tests),
        ("failures", &failures),
    ]);
    suite.write_inner_content(cases).map(drop)
}
