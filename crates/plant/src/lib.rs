//! Plant files, read into one checked model.

mod address;
mod alarm;
mod build;
mod callout;
mod contact;
mod control;
mod data;
mod drawing;
mod duration;
mod esta;
mod exchange;
mod fault;
mod file;
mod formula;
mod line_load;
mod link;
mod model;
mod mqtt;
mod name;
pub mod opcua;
mod period_report;
mod postgres;
mod printout;
mod record_field;
mod region;
mod remote;
mod role;
mod scenario;
mod schedule;
mod screen;
mod secret;
mod server;
mod signal;
mod simulation;
mod value;
mod webhook;
mod word;

pub use address::{Address, Place, Words};
pub use alarm::*;
pub use build::scenario::load_scenarios;
pub use callout::*;
pub use contact::*;
pub use control::*;
pub use data::{BackupPlan, DataMatter, DataRules, Rhythm, show_size};
pub use drawing::Drawing;
pub use duration::{parse_duration, show_duration};
pub use esta::{Cell, Esta, EstaWrite, RawWrite};
pub use exchange::*;
pub use farwatch_gsm::Quirk;
pub use farwatch_modbus::{Item, MAX_WRITE_REGISTERS, WriteFunction};
pub use farwatch_s7::Quirk as PlcQuirk;
pub use fault::*;
pub use file::{
    encoding::{CodePage, guess as guess_code_page},
    report::{Finding, Report},
    schema::{json_schema, scenario_schema},
    source::{ReadError, SourceFile, read_files, read_scenario_files},
};
use file::{root::Root, shape::Shape, source, template, tree};
pub use formula::{Delay, Fault, Formula, RESERVED, text::LiveText};
pub use link::*;
pub use model::*;
pub use mqtt::*;
pub use name::{is_tag_name, matches_pattern};
pub use period_report::*;
pub use postgres::*;
pub use printout::Printout;
pub use record_field::{DataType, RecordField};
pub use region::{Memory, Region};
pub use remote::{Misfit, load_centre};
pub use role::Role;
pub use scenario::*;
pub use schedule::*;
pub use screen::*;
pub use secret::*;
pub use server::*;
pub use signal::{Order, RawType, Scaling, Signal};
pub use simulation::*;
pub use value::{Kind, Quality, Sample, TagId, Time, Value};
pub use webhook::*;
pub use word::word;

/// Checks the files of a plant. There is a plant exactly when the report holds no error.
pub fn load(files: &[SourceFile]) -> (Option<Plant>, Report) {
    load_centre(files, &Learned::new(), Misfit::IsMistake)
}

fn load_once(files: &[SourceFile], knowledge: &remote::Knowledge<'_>) -> (Option<Plant>, Report) {
    let mut report = Report::default();
    let mut root = tree::Table::new();
    let (drawings, files): (Vec<_>, Vec<_>) = files.iter().partition(|file| file.is_drawing());
    let mut is_whole = !files.is_empty();
    for file in files {
        match source::add(file, &mut report).and_then(|file| tree::parse(file, &mut report)) {
            Some(mut table) => {
                tree::join_dotted_signals(&mut table);
                tree::join(&mut root, table, &[], &mut report);
            }
            None => is_whole = false,
        }
    }
    // With a file unread, every name defined in it would be reported as missing.
    if !is_whole {
        return (None, report);
    }
    let Some(templates) = template::take(&mut root, &mut report) else { return (None, report) };
    template::expand(&mut root, templates, &mut report);
    let root =
        Root::read(&tree::Node { span: Default::default(), item: tree::Item::Table(root) }, &mut report);
    let plant = root.and_then(|root| build::build(*root, &drawings, knowledge, &mut report));
    (plant.filter(|_| report.errors() == 0), report)
}

/// Loads a plant that is one text. The error is the printed report.
pub fn load_text(text: &str) -> Result<Plant, String> {
    let (plant, report) = load(&[SourceFile { path: "plant.toml".to_owned(), bytes: text.into() }]);
    plant.ok_or_else(|| report.to_string())
}

#[cfg(test)]
mod tests;
