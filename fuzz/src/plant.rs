//! Plant files, their scenarios and their formulas.

use std::time::Duration;

use farwatch_plant::{Report, Sample, Source, SourceFile, Value, load, load_scenarios, load_text};

use crate::{joined, parts};

/// Each finding has a place, and can be printed.
fn inspect(report: &Report) {
    let findings = report.findings();
    assert!(findings.iter().all(|found| found.line > 0 && found.column > 0 && !found.message.is_empty()));
    assert_eq!(report.to_string().is_empty(), findings.is_empty());
}

/// There is a plant exactly if no mistake is reported. A part that starts with `@` is a scenario.
pub fn file(input: &[u8]) -> bool {
    let (mut files, mut scenarios) = (Vec::new(), Vec::new());
    for (number, part) in parts(input).enumerate().take(8) {
        let file = |bytes: &[u8]| SourceFile { path: format!("{number}.toml"), bytes: bytes.to_vec() };
        match part {
            [b'@', rest @ ..] if number > 0 => scenarios.push(file(rest)),
            _ => files.push(file(part)),
        }
    }
    let (plant, report) = load(&files);
    inspect(&report);
    assert_eq!(plant.is_some(), report.errors() == 0, "{report}");
    let Some(plant) = plant else { return false };
    inspect(&load_scenarios(&plant, &scenarios).1);
    for (id, tag) in plant.tags.iter().enumerate().filter(|(_, tag)| !tag.is_hidden) {
        assert_eq!(plant.find_tag(&tag.name).map(|found| found.0), Some(id), "{}", tag.name);
    }
    true
}

/// Without its comments, in which a fuzzer would waste its time.
macro_rules! reference {
    ($($path:literal),*) => {
        joined(&[$(&{
            let text = include_str!(concat!("../../plants/", $path, ".toml"));
            let lines = text.split_inclusive('\n').filter(|line| !line.starts_with('#'));
            String::from(if $path.contains("scenarios") { "@" } else { "" }) + &lines.collect::<String>()
        }),*])
    };
}

pub fn file_seeds() -> Vec<Vec<u8>> {
    vec![
        include_bytes!("../seeds/commands.toml").into(),
        include_bytes!("../seeds/links.toml").into(),
        reference!("coil-car/plant", "coil-car/sequence", "coil-car/simulation", "coil-car/scenarios/aborts"),
        reference!("coil-car/plant", "coil-car/sequence", "coil-car/screens", "coil-car/reports"),
        reference!("scrap-line/plant", "scrap-line/production", "scrap-line/recipes"),
        reference!("wastewater-basin/plant", "wastewater-basin/control", "wastewater-basin/call-outs"),
    ]
}

/// `None` if it has a mistake.
fn evaluate(formula: &str) -> Option<Result<(Value, bool), farwatch_plant::Fault>> {
    let tags = "x.initial = 4\nold.initial = 1\ndead.initial = 0\nyes.initial = true\nname.initial = 'a'";
    let plant =
        load_text(&format!("plant.time_zone = 'UTC'\n[tags]\n{tags}\nf.formula = '''{formula} '''")).ok()?;
    let sample = |name: &str| match name {
        "x" => Sample::Good(Value::Number(4.0)),
        "old" => Sample::Stale(Value::integer(u64::MAX.into())),
        "yes" => Sample::Good(Value::Bool(true)),
        "name" => Sample::Good("a".into()),
        _ => Sample::bad("wire break"),
    };
    let samples: Vec<_> = plant.tags.iter().map(|tag| sample(&tag.name)).collect();
    let tag = plant.tag(plant.find_tag("f")?);
    assert!(matches!(tag.source, Source::Formula(_)));
    let (formula, mut outcome) = (tag.formula()?, None);
    let mut timers = formula.timers();
    for now in [0, 30, 1 << 30].map(Duration::from_secs) {
        let result = formula.evaluate(now, &|id| &samples[id.0], &mut timers);
        if let Ok((value, _)) = &result {
            assert!(value.kind() == formula.kind && value.as_number().is_none_or(f64::is_finite), "{value}");
        }
        assert_ne!(result, Err(farwatch_plant::Fault::Arithmetic("an input has the wrong type")));
        outcome = Some(result);
    }
    outcome
}

/// One that passes the check gives a finite value of its type, and means the same in brackets.
pub fn formula(input: &[u8]) -> bool {
    let Some(text) = str::from_utf8(input).ok().filter(|text| !text.contains("'''")) else { return false };
    let Some(outcome) = evaluate(text) else { return false };
    // The brackets may take it over a limit.
    assert!(evaluate(&format!("({text})")).map_or(text.len() > 40, |bracketed| bracketed == outcome));
    true
}

pub fn formula_seeds() -> Vec<Vec<u8>> {
    let seeds = [
        "-x * 2.5e1 % 0x10 + min(x, old, 3) / max(1, abs(dead))",
        "not yes and x <= 4 or good(dead) <> false",
        "if(name == \"a\", clamp(round(sqrt(x)), 0, 1), sin(old - 18446744073709551610))",
        "on_delay(yes, 1min 30s) or off_delay(x > 1, '5s') and on_delay(true, x)",
    ];
    seeds.map(Vec::from).into()
}
