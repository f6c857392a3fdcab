//! `farwatch import`: its options, and what goes to which stream.

use std::{
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, ensure};
use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
    value_parser,
};
use farwatch_import::{Column, MAX_FILE_SIZE, Numbers, Options, Order, Remark, ScaleIs, Table, import};
use farwatch_plant::SourceFile;

use crate::plants::count;

/// The tags are printed, but some rows gave none. 1 is any other failure, and 2 a wrong command line.
const INCOMPLETE: u8 = 3;

pub const EXAMPLES: &str = "\
Examples:
  farwatch import signals.xlsx --device booster > my-plant/booster-tags.toml
  farwatch import meter.csv --device meter --table ir --base 1 --column name=Messwert
  farwatch import Station.db --device station --db 10 --types Drive.udt

Exit code: 0 if all was imported, 3 if some rows were left out, 1 if nothing was printed.";

#[derive(Args)]
pub struct Import {
    /// A list (.csv, .tsv, .xlsx, .ods) or a data block source (.db, .udt, .scl, .awl)
    file: PathBuf,
    /// The device that gets the tags
    #[arg(long, value_name = "NAME")]
    device: String,
    /// The file's encoding, such as windows-1250, if it is not Unicode. Default: detected
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Map a column by heading or letter, as in address=C or ignore=Offset. Can be repeated
    #[arg(long = "column", value_name = "ROLE=COLUMN", help_heading = "Lists")]
    columns: Vec<Column>,
    /// Read only this sheet. Can be repeated
    #[arg(long = "sheet", value_name = "NAME", help_heading = "Lists")]
    sheets: Vec<String>,
    /// What a type of the list stands for, as in T5=u32. Can be repeated
    #[arg(long = "type", value_name = "WORD=TYPE", value_parser = type_name, help_heading = "Lists")]
    type_names: Vec<(String, String)>,
    /// Whether a scale such as 10 multiplies the raw number or divides it
    #[arg(long, value_parser = one_of([("factor", ScaleIs::Factor), ("divisor", ScaleIs::Divisor)]), help_heading = "Lists")]
    scale: Option<ScaleIs>,
    /// The decimal mark, for numbers such as 1,000
    #[arg(long, value_name = "MARK", value_parser = one_of([("point", '.'), ("comma", ',')]), help_heading = "Lists")]
    decimal: Option<char>,

    /// The number that the list gives to the first register
    #[arg(long, value_name = "0|1", value_parser = value_parser!(u8).range(0..=1), help_heading = "Modbus")]
    base: Option<u8>,
    /// How addresses are written. Classic ones name their table, as 40001 does
    #[arg(long, value_name = "FORM", value_parser = one_of(NUMBERS), help_heading = "Modbus")]
    numbers: Option<Numbers>,
    /// The table of rows that name none
    #[arg(long, value_parser = one_of(TABLES), help_heading = "Modbus")]
    table: Option<Table>,
    /// The byte order of long numbers, where the list leaves it open
    #[arg(long, value_parser = one_of(Order::NAMES), help_heading = "Modbus")]
    order: Option<Order>,
    /// Take only the rows of this unit id, from a list of several devices
    #[arg(long, value_name = "ID", help_heading = "Modbus")]
    unit_id: Option<String>,

    /// The number of the data block
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..), help_heading = "S7")]
    db: Option<u16>,
    /// The block to take, from a source with several
    #[arg(long, value_name = "NAME", help_heading = "S7")]
    block: Option<String>,
    /// Sources of the UDTs that are used, or a folder of .udt files
    #[arg(long, value_name = "FILE", help_heading = "S7")]
    types: Vec<PathBuf>,
}

const NUMBERS: [(&str, Numbers); 3] =
    [("classic", Numbers::Classic), ("decimal", Numbers::Decimal), ("hex", Numbers::Hex)];
const TABLES: [(&str, Table); 4] = [
    ("hr", Table::HoldingRegister),
    ("ir", Table::InputRegister),
    ("coil", Table::Coil),
    ("di", Table::DiscreteInput),
];

fn one_of<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.map(|(name, _)| name)).try_map(move |given| {
        choices.iter().find(|(name, _)| *name == given).map(|(_, value)| *value).ok_or("it is not known")
    })
}

fn type_name(text: &str) -> Result<(String, String), &'static str> {
    let (word, meant) = text.rsplit_once('=').ok_or("write WORD=TYPE, such as T5=u32")?;
    Ok((word.trim().to_owned(), meant.trim().to_owned()))
}

/// Reads one byte more than an import takes, so that it can refuse the file.
fn read(path: &Path) -> Result<SourceFile> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_SIZE as u64 + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    Ok(SourceFile { path: path.display().to_string(), bytes })
}

fn read_types(path: &Path) -> Result<Vec<SourceFile>> {
    if !path.is_dir() {
        return Ok(vec![read(path)?]);
    }
    let entries = fs::read_dir(path).and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> = entries.with_context(|| format!("cannot read {}", path.display()))?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("udt")));
    paths.retain(|path| path.is_file());
    ensure!(!paths.is_empty(), "there is no .udt file in {}", path.display());
    paths.sort();
    let (mut files, mut size) = (Vec::new(), 0);
    // What has been read by then is enough for the import to refuse them.
    while let Some(path) = paths.get(files.len()).filter(|_| size <= MAX_FILE_SIZE) {
        let file = read(path)?;
        size += file.bytes.len();
        files.push(file);
    }
    Ok(files)
}

fn tell(remarks: &[Remark]) {
    for remark in remarks {
        let _ = writeln!(io::stderr(), "{remark}");
    }
}

pub fn run(command: Import) -> Result<ExitCode> {
    let types: Vec<_> = command.types.iter().map(|path| read_types(path)).collect::<Result<_>>()?;
    let options = Options {
        device: command.device,
        base: command.base,
        numbers: command.numbers,
        table: command.table,
        order: command.order,
        scale: command.scale,
        decimal_mark: command.decimal,
        columns: command.columns,
        type_names: command.type_names,
        sheets: command.sheets,
        unit_id: command.unit_id,
        encoding: command.encoding,
        db: command.db,
        block: command.block,
        types: types.concat(),
    };
    let imported = import(&read(&command.file)?, &options).inspect_err(|refusal| tell(&refusal.left_out))?;
    io::stdout().write_all(imported.toml.as_bytes()).context("cannot print the tags")?;
    tell(&imported.remarks);
    let left_out = imported.remarks.iter().filter(|remark| remark.is_left_out).count();
    let rest =
        if left_out > 0 { format!(", and left out {}", count(left_out, "row")) } else { String::new() };
    let _ = writeln!(io::stderr(), "Imported {}{rest}.", count(imported.tags, "tag"));
    Ok(ExitCode::from(if left_out > 0 { INCOMPLETE } else { 0 }))
}
