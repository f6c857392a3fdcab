mod blocks;
mod callouts;
mod drawings;
mod exchange;
mod files;
mod limits;
mod mistakes;
mod mqtt;
mod opcua;
mod postgres;
mod s7;
mod screen_edits;
mod screens;
mod servers;
mod signals;
mod templates;

use crate::*;

const DEVICE: &str = r#"
[links.lan]
protocol = "modbus-tcp"
host = "127.0.0.1"

[devices.a]
link = "lan"

[devices.a.tags]
level = { address = "hr:0", unit = "cm" }
running = { address = "coil:0" }
"#;

fn plant(more: &str) -> Plant {
    load_text(&format!("{DEVICE}{more}")).unwrap_or_else(|report| panic!("{report}"))
}

fn file(path: &str, bytes: impl Into<Vec<u8>>) -> SourceFile {
    SourceFile { path: path.to_owned(), bytes: bytes.into() }
}

fn errors(text: &str) -> Vec<Finding> {
    let (plant, report) = load(&[file("plant.toml", text)]);
    assert_eq!(plant.is_some(), report.errors() == 0, "{text}");
    report.findings().into_iter().filter(|finding| finding.is_error).collect()
}

fn tag<'a>(plant: &'a Plant, name: &str) -> &'a Tag {
    plant.tag(plant.find_tag(name).unwrap())
}
