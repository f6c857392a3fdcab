//! CSV and its kin.

use super::{Cell, MAX_CELLS, Row, Sheet, TOO_LARGE};
use crate::{Options, list::heading_score, log::Place};

const SEPARATORS: [u8; 4] = *b"|,;\t";
/// The separator is chosen by this many bytes.
const SAMPLE: usize = 32 * 1024;

pub(crate) fn of_text(path: &str, text: &str, options: &Options) -> Result<Sheet, String> {
    let place = Place::in_text(path);
    let sheet = parse(&place, text, options)?;
    Ok(unfold(&sheet, options).unwrap_or(sheet))
}

/// A spreadsheet that opens a CSV with the wrong separator keeps each line in one cell.
pub(super) fn unfold(sheet: &Sheet, options: &Options) -> Option<Sheet> {
    if sheet.rows.iter().any(|row| row.cells.len() > 1) {
        return None;
    }
    let (mut text, mut line) = (String::new(), 1);
    for row in &sheet.rows {
        text += &"\n".repeat(row.place.line.saturating_sub(line));
        text += row.text(0);
        line = row.place.line;
    }
    let unfolded = parse(&sheet.rows.first()?.place, &text, options).ok()?;
    Some(Sheet { name: sheet.name.clone(), ..unfolded })
}

fn parse(place: &Place, text: &str, options: &Options) -> Result<Sheet, String> {
    let first = text.lines().next().unwrap_or("");
    let declared = match first.trim_start_matches('"').to_ascii_lowercase().as_bytes() {
        [b's', b'e', b'p', b'=', separator, ..] if separator.is_ascii() => Some(*separator),
        _ => None,
    };
    let text = if declared.is_some() { &text[first.len()..] } else { text };
    let sample = &text[..text.floor_char_boundary(SAMPLE)];
    // The one that shows headings, or else the one that divides the most lines.
    let merit = |separator: &u8| {
        let rows: Vec<_> = records(place, sample, *separator).map(|(row, _)| row).collect();
        let headings = rows.iter().take(100).map(|row| heading_score(row, options)).max();
        (headings, rows.iter().filter(|row| row.cells.len() > 1).count())
    };
    let separator = declared.or_else(|| SEPARATORS.into_iter().max_by_key(merit)).unwrap_or(b',');
    let mark = char::from(separator);
    // Quotes count only straight after a separator, but people type a space there.
    let is_spaced = sample.matches(&format!("{mark} ")).count() * 2 > sample.matches(mark).count();
    let text = if is_spaced { &text.replace(&format!("{mark} \""), &format!("{mark}\"")) } else { text };
    let (mut rows, mut cells, mut widest) = (Vec::new(), 0, 0);
    for (row, swallowed) in records(place, text, separator) {
        if swallowed >= widest.max(3) - 1 {
            let place = &row.place;
            return Err(format!("{place}: a quotation mark is not closed, and swallows the rows below it"));
        }
        widest = widest.max(row.cells.len());
        cells += row.cells.len();
        if cells > MAX_CELLS {
            return Err(format!("{}: {TOO_LARGE}", row.place));
        }
        rows.extend(Some(row).filter(|row| row.filled().next().is_some()));
    }
    Ok(Sheet { name: String::new(), rows, separator: Some(mark) })
}

/// With each row, the most separators on a further line of one of its cells.
fn records<'a>(place: &'a Place, text: &'a str, separator: u8) -> impl Iterator<Item = (Row, usize)> + 'a {
    let mut reader = csv::ReaderBuilder::new();
    let reader = reader.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // The text is in memory and is UTF-8, so no record fails.
    reader.into_records().flatten().map(move |record| {
        let (byte, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
        // A record's position is that of the blank lines before it.
        let blank = text.bytes().skip(byte).take_while(|byte| *byte == b'\n').count();
        let further = record.iter().flat_map(|cell| cell.lines().skip(1));
        let most = further.map(|line| line.bytes().filter(|byte| *byte == separator).count()).max();
        let is_unclosed = record.iter().next_back().is_some_and(|last| {
            last.trim_end().contains('\n') && last.contains(char::from(separator)) && text.ends_with(last)
        });
        // One more than there is room for, so that the file is refused.
        let cells = record.iter().take(MAX_CELLS + 1).map(Cell::text).collect();
        let row = Row { place: place.at(line + blank), cells };
        (row, if is_unclosed { usize::MAX } else { most.unwrap_or(0) })
    })
}
