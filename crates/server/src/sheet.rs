//! A table as a CSV or Excel download. Text in it never becomes a formula.

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use farwatch_plant::{Plant, Time, Value};
use farwatch_store::Page;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, XlsxError};
use serde::Deserialize;
use utoipa::{IntoParams, ToSchema};

use crate::Problem;

/// Excel takes no more in one cell.
const MAX_CELL: usize = 32_767;
pub(crate) const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/// `name` must be plain ASCII.
pub(crate) fn attachment(name: &str, kind: &str, bytes: Vec<u8>) -> Response {
    let disposition = format!("attachment; filename=\"{name}\"");
    ([(header::CONTENT_TYPE, kind.to_owned()), (header::CONTENT_DISPOSITION, disposition)], bytes)
        .into_response()
}

/// As much of a text as a cell takes.
pub(crate) fn fitted(text: &str) -> String {
    text.chars().take(MAX_CELL).collect()
}

/// Rounded down to a tenth of a per cent, so that only a whole reads as 100.
pub(crate) fn percent(share: f64) -> f64 {
    (share * 1000.0).floor() / 10.0
}

pub(crate) fn excel_time(plant: &Plant, time: Time) -> Result<ExcelDateTime, XlsxError> {
    ExcelDateTime::parse_from_str(&plant.local_time(time, "%Y-%m-%dT%H:%M:%S%.3f"))
}

#[derive(Clone, Copy, Default, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum SheetFormat {
    #[default]
    Csv,
    Xlsx,
}

#[derive(Deserialize, IntoParams)]
pub(crate) struct Download {
    /// Default csv.
    #[param(inline)]
    pub format: Option<SheetFormat>,
}

pub(crate) enum Cell {
    Empty,
    Text(String),
    Number(f64),
    Bool(bool),
    /// Shown in the plant's zone.
    Time(Time),
    /// Likewise, to the millisecond.
    Instant(Time),
}

impl From<Option<String>> for Cell {
    fn from(text: Option<String>) -> Self {
        text.map_or(Self::Empty, Self::Text)
    }
}

impl From<&Value> for Cell {
    fn from(value: &Value) -> Self {
        match value {
            Value::Bool(state) => Self::Bool(*state),
            Value::Number(number) => Self::Number(*number),
            // A spreadsheet would round a 64-bit counter.
            other => Self::Text(other.to_string()),
        }
    }
}

/// Bounds the memory that one export takes.
pub(crate) const MAX_ROWS: usize = 100_000;
/// Rows times the fields that a plant file declares, of which there can be hundreds.
const MAX_FIELD_CELLS: usize = 2_000_000;

/// All that `read` finds, unless that is too much. Each row has `fields` beside its fixed columns.
pub(crate) fn export_rows<T, E: Into<Problem>>(
    fields: usize,
    read: impl FnOnce(Page) -> Result<Vec<T>, E>,
) -> Result<Vec<T>, Problem> {
    let most = MAX_ROWS.min(MAX_FIELD_CELLS / fields.max(1) / 1000 * 1000).max(1000);
    let rows = read(Page { before: None, limit: most as u32 + 1 }).map_err(Into::into)?;
    let too_many =
        || Problem::invalid(format!("that is over {},000 entries; export a shorter time", most / 1000));
    Some(rows).filter(|rows| rows.len() <= most).ok_or_else(too_many)
}

pub(crate) fn headings<const N: usize>(columns: [(&str, u16); N]) -> impl Iterator<Item = (String, u16)> {
    columns.into_iter().map(|(heading, width)| (heading.to_owned(), width))
}

pub(crate) fn time_heading(plant: &Plant, what: &str) -> (String, u16) {
    (format!("{what} ({})", plant.time_zone.iana_name().unwrap_or("UTC")), 26)
}

pub(crate) struct Sheet<Rows> {
    /// That of the file, and of its one worksheet.
    pub name: &'static str,
    /// The heading of each, and its width in characters.
    pub columns: Vec<(String, u16)>,
    pub rows: Rows,
}

impl<Rows: Iterator<Item = Vec<Cell>>> Sheet<Rows> {
    pub fn download(self, plant: &Plant, format: SheetFormat) -> Result<Response, Problem> {
        let name = self.name;
        Ok(match format {
            SheetFormat::Csv => {
                let bytes = self.csv(plant).map_err(Problem::internal)?;
                attachment(&format!("{name}.csv"), "text/csv; charset=utf-8", bytes)
            }
            SheetFormat::Xlsx => {
                attachment(&format!("{name}.xlsx"), XLSX, self.xlsx(plant).map_err(Problem::internal)?)
            }
        })
    }

    fn csv(self, plant: &Plant) -> csv::Result<Vec<u8>> {
        // Without the mark, Excel reads the file in the machine's code page.
        let mut bytes = "\u{feff}".as_bytes().to_vec();
        let mut writer = csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(&mut bytes);
        writer.write_record(self.columns.iter().map(|(heading, _)| defuse(heading)))?;
        for row in self.rows {
            writer.write_record(row.into_iter().map(|cell| match cell {
                Cell::Empty => String::new(),
                Cell::Text(text) => defuse(&text),
                Cell::Number(number) => number.to_string(),
                Cell::Bool(state) => state.to_string(),
                Cell::Time(time) => plant.local_time(time, "%Y-%m-%d %H:%M:%S"),
                Cell::Instant(time) => plant.local_time(time, "%Y-%m-%d %H:%M:%S%.3f"),
            }))?;
        }
        writer.flush()?;
        drop(writer);
        Ok(bytes)
    }

    fn xlsx(self, plant: &Plant) -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet().set_name(self.name)?.set_freeze_panes(1, 0)?;
        let (bold, date) = (Format::new().set_bold(), Format::new().set_num_format("yyyy-mm-dd hh:mm:ss"));
        let instant = Format::new().set_num_format("yyyy-mm-dd hh:mm:ss.000");
        for (column, (heading, width)) in (0..).zip(&self.columns) {
            sheet
                .write_string_with_format(0, column, fitted(heading), &bold)?
                .set_column_width(column, *width)?;
        }
        let mut last = 0;
        for (row, cells) in (1..).zip(self.rows) {
            for (column, cell) in (0..).zip(cells) {
                match cell {
                    Cell::Empty => continue,
                    Cell::Text(text) => sheet.write_string(row, column, fitted(&text)),
                    Cell::Number(number) => sheet.write_number(row, column, number),
                    Cell::Bool(state) => sheet.write_boolean(row, column, state),
                    Cell::Time(time) => {
                        sheet.write_datetime_with_format(row, column, excel_time(plant, time)?, &date)
                    }
                    Cell::Instant(time) => {
                        sheet.write_datetime_with_format(row, column, excel_time(plant, time)?, &instant)
                    }
                }?;
            }
            last = row;
        }
        sheet.autofilter(0, 0, last, self.columns.len().saturating_sub(1) as u16)?;
        workbook.save_to_buffer()
    }
}

/// CSV has no way to say that a cell is text, so an apostrophe goes before what would start a formula.
/// Where the list separator is a semicolon, a spreadsheet also starts a cell after each of those, and
/// after each line end.
fn defuse(text: &str) -> String {
    // Old programs take Ctrl-Z for the end of the file.
    let text = text.replace(['\u{1a}', '\0'], "\u{fffd}");
    let guard = |cell: &str| {
        let starts_formula = cell.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        format!("{}{cell}", if starts_formula { "'" } else { "" })
    };
    text.split_inclusive([';', '\t', '\n', '\r']).map(guard).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_export_with_many_fields_has_fewer_rows() {
        for (fields, most) in [(0, 100_000), (20, 100_000), (300, 6000)] {
            let export = |stored: u32| {
                export_rows(fields, |page| Ok::<_, Problem>(vec![(); stored.min(page.limit) as usize]))
            };
            assert_eq!(export(most).unwrap().len(), most as usize);
            assert!(export(most + 1).is_err());
        }
    }
}
