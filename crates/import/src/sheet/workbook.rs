//! The sheets of an .xlsx or .ods file.

use std::{
    collections::{BTreeMap, HashSet},
    io::{Cursor, Read},
};

use calamine::{Data, Dimensions, Ods, Reader, SheetVisible, Xlsx};
use farwatch_plant::SourceFile;

use super::{Cell, MAX_CELLS, Row, Sheet, Stored, TOO_LARGE, delimited, ods};
use crate::{
    Options,
    log::{Log, Place, listed, quoted},
};

const MAX_UNPACKED: u64 = 100 * 1024 * 1024;
const TOO_BULKY: &str = "it unpacks to over 100 MB; copy the list alone into a new file";
const EMPTY_CELL: &str = "<c r=\"A1\"/>";
const MAX_ROWS: u32 = 1 << 20;
const MAX_SHEETS: usize = 500;
/// Of XML, in all parts. The reader keeps some that no cell uses.
const MAX_MARKS: usize = 6 * MAX_CELLS;

pub(crate) fn of_workbook(file: &SourceFile, options: &Options, log: &mut Log) -> Result<Vec<Sheet>, String> {
    let mut book =
        Book { path: &file.path, options, log, sheets: Vec::new(), rows: BTreeMap::new(), cells: 0 };
    let read = match unpack(&file.bytes) {
        Ok(Some(content)) => book.read_ods(&file.bytes, &content),
        Ok(None) => book.read_xlsx(&file.bytes),
        Err(why) => Err(why),
    };
    read.map(|()| book.sheets).map_err(|why| format!("{}: {why}", file.path))
}

fn unreadable(why: impl std::fmt::Display) -> String {
    format!("it is damaged, or is not a workbook; save it as .xlsx or .ods ({})", quoted(&why.to_string()))
}

/// Bounds the size before a reader takes it all in. Gives the content of an OpenDocument file.
fn unpack(bytes: &[u8]) -> Result<Option<Vec<u8>>, String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    let (mut size, mut marks, mut piece) = (0, 0, vec![0; 64 << 10]);
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(unreadable)?;
        while let count @ 1.. = part.read(&mut piece).map_err(unreadable)? {
            size += count as u64;
            marks += piece[..count].iter().filter(|byte| **byte == b'<').count();
            if size > MAX_UNPACKED {
                return Err(TOO_BULKY.to_owned());
            } else if marks > MAX_MARKS {
                return Err(TOO_LARGE.to_owned());
            }
        }
    }
    let (Ok(mut part), mut content) = (archive.by_name("content.xml"), Vec::new()) else { return Ok(None) };
    part.read_to_end(&mut content).map_err(unreadable)?;
    Ok(Some(content))
}

struct Book<'a> {
    path: &'a str,
    options: &'a Options,
    log: &'a mut Log,
    sheets: Vec<Sheet>,
    /// Of the sheet that is being read.
    rows: BTreeMap<u32, Vec<Cell>>,
    cells: usize,
}

impl Book<'_> {
    fn read_xlsx(&mut self, bytes: &[u8]) -> Result<(), String> {
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
        // Sheets can share one part, and cells one formula, which the reader writes out for each.
        let mut room = MAX_UNPACKED;
        for name in self.chosen(workbook.sheets_metadata())? {
            let mut blanks = HashSet::new();
            // Cell by cell: as a range, one stray cell far away would fill the memory.
            let mut cells = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
            while let Some(found) = cells.next_cell().map_err(unreadable)? {
                let data: Data = found.get_value().clone().into();
                blanks
                    .extend((data == Data::Empty && blanks.len() < MAX_CELLS).then(|| found.get_position()));
                self.put(found.get_position(), cell(&data))?;
            }
            drop(cells);
            // A program that writes a workbook need not work out its formulas.
            let mut formulas = workbook.worksheet_cells_reader(&name).map_err(unreadable)?;
            while let Some(found) = formulas.next_formula().map_err(unreadable)? {
                let place = found.get_position();
                room =
                    room.checked_sub((EMPTY_CELL.len() + found.get_value().len()) as u64).ok_or(TOO_BULKY)?;
                if !found.get_value().is_empty() && blanks.contains(&place) {
                    self.put(
                        place,
                        Cell { text: "a formula without its result".to_owned(), stored: Stored::Spoilt },
                    )?;
                }
            }
            drop(formulas);
            self.finish(&name, &workbook.merge_cells_by_sheet_name(&name).map_err(unreadable)?)?;
        }
        Ok(())
    }

    fn read_ods(&mut self, bytes: &[u8], content: &[u8]) -> Result<(), String> {
        let merged = ods::survey(content)?;
        let mut workbook = Ods::new(Cursor::new(bytes)).map_err(unreadable)?;
        let all = workbook.sheet_names();
        for name in self.chosen(workbook.sheets_metadata())? {
            let range = workbook.worksheet_range(&name).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, data) in range.used_cells() {
                self.put((top + row as u32, left + column as u32), cell(data))?;
            }
            let merged = all.iter().position(|other| *other == name).and_then(|index| merged.get(index));
            self.finish(&name, merged.map_or(&[], Vec::as_slice))?;
        }
        Ok(())
    }

    fn chosen(&mut self, all: &[calamine::Sheet]) -> Result<Vec<String>, String> {
        let all: Vec<_> = all.iter().filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet).collect();
        if all.len() > MAX_SHEETS {
            return Err(format!("it has over {MAX_SHEETS} sheets; copy the list alone into a new file"));
        }
        let find = |wanted: &String| {
            let found =
                all.iter().find(|sheet| sheet.name.trim().to_lowercase() == wanted.trim().to_lowercase());
            let names = || listed(all.iter().map(|sheet| sheet.name.as_str()));
            found
                .map(|it| it.name.clone())
                .ok_or_else(|| format!("there is no sheet {wanted}; it has {}", names()))
        };
        if !self.options.sheets.is_empty() {
            return self.options.sheets.iter().map(find).collect();
        }
        let (visible, hidden): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| it.visible == SheetVisible::Visible);
        for sheet in hidden {
            let name = quoted(&sheet.name);
            self.log.note(self.path, format!("the sheet {name} is hidden, and is read only with --sheet"));
        }
        Ok(visible.into_iter().map(|sheet| sheet.name.clone()).collect())
    }

    fn put(&mut self, (row, column): (u32, u32), cell: Cell) -> Result<(), String> {
        if cell.text.is_empty() {
            return Ok(());
        }
        let (cells, column) = (self.rows.entry(row).or_default(), column as usize);
        // Long text counts as many cells, since a workbook can repeat it at no cost.
        self.cells += column.saturating_sub(cells.len()) + 1 + cell.text.len() / 64;
        if self.cells > MAX_CELLS || row >= MAX_ROWS {
            return Err(TOO_LARGE.to_owned());
        }
        cells.resize_with(cells.len().max(column + 1), Cell::default);
        cells[column] = cell;
        Ok(())
    }

    /// A cell that is merged downwards holds for each of its rows.
    fn finish(&mut self, name: &str, merged: &[Dimensions]) -> Result<(), String> {
        for Dimensions { start: (top, column), end: (bottom, _) } in
            merged.iter().filter(|it| it.start.0 < it.end.0)
        {
            let first = self.rows.get(top).and_then(|cells| cells.get(*column as usize));
            let Some(first) = first.filter(|cell| !cell.text.is_empty()).cloned() else { continue };
            for row in self.rows.range(top + 1..=*bottom).map(|(row, _)| *row).collect::<Vec<_>>() {
                self.put((row, *column), first.clone())?;
            }
        }
        let place = Place::in_sheet(self.path, name);
        let rows = std::mem::take(&mut self.rows).into_iter();
        let rows = rows.map(|(row, cells)| Row { place: place.at(row as usize + 1), cells }).collect();
        let sheet = Sheet { name: name.to_owned(), rows, separator: None };
        self.sheets.push(delimited::unfold(&sheet, self.options).unwrap_or(sheet));
        Ok(())
    }
}

fn cell(data: &Data) -> Cell {
    let (text, stored) = match data {
        Data::Empty | Data::String(_) | Data::Bool(_) => return Cell::text(&data.to_string()),
        Data::Int(number) => (number.to_string(), Stored::Number),
        // A spreadsheet shows 15 digits, and a formula's result can be off beyond them.
        Data::Float(number) => {
            (format!("{number:.14e}").parse().unwrap_or(*number).to_string(), Stored::Number)
        }
        Data::Error(error) => (error.to_string(), Stored::Spoilt),
        _ => ("a date or time".to_owned(), Stored::Spoilt),
    };
    Cell { text, stored }
}
