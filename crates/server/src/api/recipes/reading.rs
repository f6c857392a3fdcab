//! From a workbook, as people really keep them, to changes of recipes.

use std::{
    collections::{BTreeMap, HashMap},
    io::{Cursor, Read},
};

use calamine::{Data, Reader, SheetVisible, Xlsx};
use farwatch_engine::{RecipeEdit, Recipes};
use farwatch_plant::{Kind, RecipeBook, RecipeContent, RecipePriority, RecordField, Value};

use unicode_normalization::UnicodeNormalization;

use super::{in_force, unpacking::check_size};

const MAX_SHEETS: usize = 20;
const MAX_ROWS: usize = 50_000;
const MAX_CELLS: usize = 1_000_000;
/// In bytes, of one cell and of all. Any number of cells can point to the same long text.
const MAX_TEXT: [usize; 2] = [100_000, 20_000_000];
pub(super) const MAX_PROBLEMS: usize = 10_000;
/// A title or a note may stand above the headings.
const MAX_ROWS_ABOVE: usize = 20;
/// Those that an export has, and that say nothing to an import.
const PASSED_OVER: [&str; 2] = ["changed", "changed_by"];

/// By row and column, counted from 0. It has no blank cells.
type Table = BTreeMap<u32, BTreeMap<u32, Data>>;

#[derive(Default)]
pub(super) struct Import {
    pub edits: Vec<RecipeEdit>,
    pub unchanged: usize,
}

/// Without its unit or letter case, and with an underscore for a space.
fn heading(cell: &Data) -> String {
    let text = cell.to_string().nfkc().collect::<String>().to_lowercase();
    text.split(['(', '[']).next().unwrap_or("").split_whitespace().collect::<Vec<_>>().join("_")
}

/// What stands in brackets, if anything.
fn unit(text: &str) -> Option<String> {
    let (_, rest) = text.split_once(['(', '['])?;
    Some(plain(rest.trim_end().strip_suffix([')', ']']).unwrap_or(rest)))
}

fn plain(unit: &str) -> String {
    unit.nfkc().filter(|letter| !letter.is_whitespace()).collect::<String>().to_lowercase()
}

/// Whether any cell has Excel's percent format, which shows 0.8 as 80 %. The sheet reader does not say which.
fn has_percent_format(bytes: &[u8]) -> Option<bool> {
    let (mut archive, mut styles) = (zip::ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
    archive.by_name("xl/styles.xml").ok()?.read_to_string(&mut styles).ok()?;
    let (formats, of_cells) = styles.split_once("<cellXfs")?;
    Some(
        formats.contains("0%")
            || formats.contains("0\\ %")
            || ["numFmtId=\"9\"", "numFmtId=\"10\""].iter().any(|id| of_cells.contains(id)),
    )
}

fn is_known(book: &RecipeBook, heading: &str) -> bool {
    let mut own = RecipeBook::OWN_FIELDS.iter().chain(&PASSED_OVER).chain(&["priority"]);
    own.any(|known| *known == heading) || parameter(book, heading).is_some()
}

fn parameter<'a>(book: &'a RecipeBook, heading: &str) -> Option<&'a RecordField> {
    book.parameters.iter().find(|field| field.name.to_lowercase() == heading)
}

/// The first visible sheet that has a column of names, from its headings on.
fn table(bytes: &[u8], book: &RecipeBook) -> Result<Table, String> {
    let unreadable =
        |why| format!("this is not an Excel workbook, or it has a password; save it as .xlsx ({why})");
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let visible = workbook.sheets_metadata().iter().filter(|sheet| sheet.visible == SheetVisible::Visible);
    let (mut count, mut all_text) = (0, 0);
    for name in visible.take(MAX_SHEETS).map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        // A sheet that is only a chart has no cells.
        let (Ok(mut cells), mut table) = (workbook.worksheet_cells_reader(&name), Table::new()) else {
            continue;
        };
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            let ((row, column), data) = (cell.get_position(), Data::from(cell.get_value().clone()));
            let text = data.to_string();
            all_text += text.len();
            if text.len() > MAX_TEXT[0] || all_text > MAX_TEXT[1] {
                return Err("it has over 100 kB of text in a cell, or over 20 MB in all".to_owned());
            } else if !text.trim().is_empty() {
                count += 1;
                table.entry(row).or_default().insert(column, data);
            }
            if count > MAX_CELLS || table.len() > MAX_ROWS {
                return Err("it has over 50,000 rows or a million cells; split it".to_owned());
            }
        }
        let with_name = table
            .iter()
            .take(MAX_ROWS_ABOVE)
            .filter(|(_, cells)| cells.values().any(|cell| heading(cell) == "name"));
        let known = |cells: &BTreeMap<u32, Data>| {
            cells.values().filter(|cell| is_known(book, &heading(cell))).count()
        };
        if let Some((&row, _)) = with_name.min_by_key(|(_, cells)| std::cmp::Reverse(known(cells))) {
            return Ok(table.split_off(&row));
        }
    }
    Err("no sheet has a row of headings with the column name; export the recipes to see the form".to_owned())
}

fn number(cell: &Data) -> Result<f64, String> {
    match cell {
        Data::Int(number) => Ok(*number as f64),
        // A formula's result can be a hair off, where Excel itself shows 15 digits.
        Data::Float(number) => Ok(format!("{number:.14e}").parse().unwrap_or(*number)),
        Data::String(text) => {
            let (text, wrong) = (text.trim(), || format!("{text:?} is not a number"));
            let thousands = |(whole, part): (&str, &str)| {
                part.len() == 3 && (1..=3).contains(&whole.trim_start_matches(['-', '0']).len())
            };
            if text.split_once([',', '.']).is_some_and(thousands) {
                return Err(format!(
                    "{text:?} is text that could have thousands or decimals; make the cell a number"
                ));
            }
            text.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(wrong)
        }
        Data::Error(error) => Err(format!("the cell shows {error}")),
        Data::Bool(_) => Err("it takes a number".to_owned()),
        _ => Err("Excel has made a date or time of it; make the cell a number".to_owned()),
    }
}

fn text(cell: &Data) -> Result<String, String> {
    match cell {
        Data::String(text) => Ok(text.trim().nfc().collect::<String>().replace('\u{a0}', " ")),
        Data::Int(_) | Data::Float(_) => Ok(cell.to_string()),
        Data::Error(error) => Err(format!("the cell shows {error}")),
        _ => Err("Excel has made a date or a truth value of it; make the cell text".to_owned()),
    }
}

fn whole(cell: &Data) -> Result<u64, String> {
    number(cell).and_then(|number| {
        (number.fract() == 0.0 && number >= 0.0)
            .then_some(number as u64)
            .ok_or(format!("{number} is not a whole number"))
    })
}

fn value(field: &RecordField, cell: Option<&Data>) -> Result<Value, String> {
    match (field.kind(), cell) {
        (Kind::Text, cell) => Ok(cell.map(text).transpose()?.unwrap_or_default().as_str().into()),
        (_, None) => Err("the cell is empty".to_owned()),
        (Kind::Number, Some(cell)) => number(cell).map(Value::Number),
        (Kind::Bool, Some(cell)) => match cell.to_string().trim().to_lowercase().as_str() {
            "true" | "on" | "yes" | "1" => Ok(Value::Bool(true)),
            "false" | "off" | "no" | "0" => Ok(Value::Bool(false)),
            _ => Err("it takes TRUE or FALSE".to_owned()),
        },
    }
}

struct Row<'a> {
    columns: &'a HashMap<String, u32>,
    cells: &'a BTreeMap<u32, Data>,
    has_percent_format: bool,
    problems: Vec<String>,
}

impl Row<'_> {
    /// `None` if there is no such column, or the cell is at fault.
    fn read<T>(&mut self, name: &str, read: impl Fn(Option<&Data>) -> Result<T, String>) -> Option<T> {
        let cell = self.cells.get(self.columns.get(&name.to_lowercase())?);
        read(cell).map_err(|why| self.problems.push(format!("{name}: {why}"))).ok()
    }

    /// `None` if it changes nothing.
    fn edit(&mut self, book: &RecipeBook, all: &Recipes) -> (Option<u64>, Option<RecipeEdit>) {
        let [id, version] =
            ["id", "version"].map(|name| self.read(name, |cell| cell.map(whole).transpose()).flatten());
        let before = id.and_then(|id| all.get(id)).map(|view| &view.recipe);
        let as_before = before.map(|recipe| RecipeContent {
            values: in_force(book, &recipe.content),
            ..recipe.content.clone()
        });
        let priority = self.read("priority", |cell| {
            let known = |cell: &Data| {
                RecipePriority::ALL.into_iter().find(|priority| priority.name() == heading(cell))
            };
            cell.map(|cell| known(cell).ok_or("it takes main, normal or low".to_owned())).transpose()
        });
        let mut content = RecipeContent {
            name: self.read("name", |cell| cell.map(text).transpose()).flatten().unwrap_or_default(),
            priority: priority
                .flatten()
                .or(before.map(|recipe| recipe.content.priority))
                .unwrap_or(RecipePriority::Normal),
            values: as_before.clone().map(|content| content.values).unwrap_or_default(),
        };
        for field in &book.parameters {
            // An export leaves empty what a recipe has no value for.
            let is_as_before = |cell: Option<&Data>| {
                cell.is_none()
                    && as_before.as_ref().is_some_and(|before| !before.values.contains_key(&field.name))
            };
            let value =
                self.read(&field.name, |cell| (!is_as_before(cell)).then(|| value(field, cell)).transpose());
            let could_be_fraction = |number: &f64| {
                *number != 0.0
                    && field.unit.as_deref() == Some("%")
                    && field.bounds().is_some_and(|[low, high]| (low..=high).contains(&(number * 100.0)))
            };
            if let Some(Some(Value::Number(number))) = &value
                && self.has_percent_format
                && could_be_fraction(number)
            {
                self.problems.push(format!(
                    "{}: {number} may be shown as a percentage; use plain numbers, and no percent format in the workbook",
                    field.name
                ));
            }
            content.values.extend(value.flatten().map(|value| (field.name.clone(), value)));
        }
        let is_blank = |field: &RecordField| {
            self.columns.get(&field.name.to_lowercase()).is_none_or(|column| !self.cells.contains_key(column))
        };
        if before.is_none() && !book.parameters.is_empty() && book.parameters.iter().all(is_blank) {
            self.problems = vec!["it has no values; if it is a note, remove it".to_owned()];
        } else if version.is_some() && id.is_some_and(|id| all.was_deleted(id)) {
            self.problems.push(
                "this recipe has been deleted; remove the row, or clear the version to bring it back"
                    .to_owned(),
            );
        }
        if !self.problems.is_empty() || as_before.as_ref() == Some(&content) {
            return (id, None);
        } else if let Some((recipe, version)) =
            before.zip(version).filter(|(recipe, version)| recipe.version != *version)
        {
            self.problems.push(format!("{} has changed this recipe since version {version}; export it anew, or clear the version to overwrite that", recipe.by));
        }
        let problems = all.problems(book, id.unwrap_or(1), &content);
        self.problems.extend(problems.into_iter().map(|(field, why)| format!("{field}: {why}")));
        (id, Some(RecipeEdit { id, version: before.map(|recipe| recipe.version), content }))
    }
}

/// The error has every problem.
pub(super) fn read(bytes: &[u8], book: &RecipeBook, all: &Recipes) -> Result<Import, Vec<String>> {
    let mut table = table(bytes, book).map_err(|why| vec![why])?;
    let (mut columns, mut problems, mut unknown) = (HashMap::new(), Vec::new(), Vec::new());
    let headings = table.pop_first().map(|(_, cells)| cells).unwrap_or_default();
    for (&column, cell) in &headings {
        let name = heading(cell);
        let declared = parameter(book, &name).and_then(|field| field.unit.as_ref());
        if let Some((_, declared)) =
            unit(&cell.to_string()).zip(declared).filter(|(given, declared)| *given != plain(declared))
        {
            problems.push(format!("The column {cell} must be in {declared}"));
        }
        if !is_known(book, &name) {
            unknown.push(format!("The column {cell} is no parameter; rename or remove it"));
        } else if columns.insert(name, column).is_some() {
            problems.push(format!("The column {cell} is there twice"));
        }
    }
    if let Some(column) =
        table.values().flat_map(BTreeMap::keys).find(|column| !headings.contains_key(column))
    {
        unknown.push(format!("Column number {} has values, but no heading", column + 1));
    }
    // With nothing missing, a column that is not known cannot be a misspelt one.
    let mut wanted = book.parameters.iter().map(|field| field.name.as_str()).chain(["id", "priority"]);
    if wanted.any(|name| !columns.contains_key(&name.to_lowercase())) {
        problems.extend(unknown);
    }
    let has_percent_format = has_percent_format(bytes) == Some(true);
    let (mut import, mut rows_of_ids) = (Import::default(), HashMap::new());
    for (number, cells) in table
        .iter()
        .filter(|(_, cells)| cells.keys().any(|column| columns.values().any(|known| known == column)))
    {
        let mut row = Row { columns: &columns, cells, has_percent_format, problems: Vec::new() };
        let (id, edit) = row.edit(book, all);
        if let Some(first) = id.and_then(|id| rows_of_ids.insert(id, number + 1)) {
            row.problems.push(format!("its id is also in row {first}"));
        }
        problems.extend(row.problems.iter().map(|why| format!("Row {}: {why}", number + 1)));
        if problems.len() >= MAX_PROBLEMS {
            break;
        }
        import.unchanged += usize::from(edit.is_none());
        import.edits.extend(edit);
    }
    if problems.is_empty() { Ok(import) } else { Err(problems) }
}
