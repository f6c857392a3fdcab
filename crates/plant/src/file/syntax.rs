//! Parses TOML within limits, and words the parser's complaints.

use toml::de::{DeTable, DeValue, Error};

use super::report::{Report, Span};

/// Of tables and lists. It bounds the stack that walking them takes.
const MAX_DEPTH: usize = 32;
const TOO_DEEP: &str = "this is nested over 32 deep; is a closing bracket missing?";
/// In bytes. Finding a column takes as long as its line is.
const MAX_LINE: usize = 1 << 20;
/// Parsing takes many times a file's size, so a long one must first show in this many bytes that it is TOML.
const SAMPLE: usize = 64 << 10;
const MAX_SAMPLE_ERRORS: usize = 1000;

/// `None` if the syntax is broken, since what follows a broken line cannot be trusted.
pub(super) fn parse<'a>(text: &'a str, file: usize, report: &mut Report) -> Option<DeTable<'a>> {
    if let Some(line) = text.split('\n').find(|line| line.len() > MAX_LINE) {
        let at = line.as_ptr().addr() - text.as_ptr().addr();
        report.error(Span::new(file, at..at + 1), "this line is longer than 1 MB; is this a plant file?");
        return None;
    }
    if text.len() > MAX_LINE {
        let (table, errors) = DeTable::parse_recoverable(&text[..text.floor_char_boundary(SAMPLE)]);
        dismantle(table.into_inner());
        if errors.len() > MAX_SAMPLE_ERRORS && !tell(text, &errors, file, report) {
            return None;
        }
    }
    let (table, errors) = DeTable::parse_recoverable(text);
    let (table, is_whole) = (table.into_inner(), tell(text, &errors, file, report));
    match table.values().find_map(|value| too_deep(value, 1)) {
        None if is_whole => return Some(table),
        Some(range) if is_whole => report.error(Span::new(file, range), TOO_DEEP),
        _ => {}
    }
    dismantle(table);
    None
}

/// Reports one mistake for each line, and says whether the rest can be read in spite of them.
fn tell(text: &str, errors: &[Error], file: usize, report: &mut Report) -> bool {
    let is_duplicate = |message: &str| message.starts_with("duplicate key");
    let mut errors: Vec<_> =
        errors.iter().map(|error| (error.span().unwrap_or(0..0), error.message())).collect();
    errors.sort_by_key(|(range, _)| range.start);
    let mut next_line = 0;
    for (range, message) in &errors {
        let at = text.floor_char_boundary(range.start);
        if at < next_line {
            continue;
        }
        let start = text[..at].rfind('\n').map_or(0, |at| at + 1);
        let line = text[start..].split('\n').next().unwrap_or("");
        next_line = start + line.len() + 1;
        let message = if is_duplicate(message) {
            let name = text.get(range.clone()).unwrap_or("this key");
            format!("duplicate name: {name} is defined twice; rename or remove one")
        } else if message.contains("recursion") {
            TOO_DEEP.to_owned()
        } else {
            format!("{message}{}", syntax_hint(line))
        };
        report.error(Span::new(file, range.clone()), message);
    }
    errors.iter().all(|(_, message)| is_duplicate(message))
}

fn too_deep(value: &toml::Spanned<DeValue<'_>>, depth: usize) -> Option<std::ops::Range<usize>> {
    match value.get_ref() {
        _ if depth > MAX_DEPTH => Some(value.span()),
        DeValue::Array(list) => list.iter().find_map(|inner| too_deep(inner, depth + 1)),
        DeValue::Table(table) => table.values().find_map(|inner| too_deep(inner, depth + 1)),
        _ => None,
    }
}

/// Drops it without recursion. The parser limits dotted keys and brackets, but not their product.
fn dismantle(table: DeTable<'_>) {
    let mut pending = vec![DeValue::Table(table)];
    while let Some(value) = pending.pop() {
        match value {
            DeValue::Array(list) => pending.extend(list.into_iter().map(toml::Spanned::into_inner)),
            DeValue::Table(table) => pending.extend(table.into_iter().map(|(_, inner)| inner.into_inner())),
            _ => {}
        }
    }
}

fn syntax_hint(line: &str) -> &'static str {
    let has_decimal_comma = |run: &[u8]| run[0].is_ascii_digit() && run[1] == b',' && run[2].is_ascii_digit();
    let value = line.split_once('=').map_or("", |(_, value)| value.trim());
    if line.contains(['“', '”', '„', '‘', '’']) {
        "; this line has curly quotes, use plain ones: \""
    } else if line.contains(['\u{a0}', '\u{200b}', '\u{feff}']) {
        "; this line has an invisible character or a non-breaking space, type it again"
    } else if line.contains('\\') {
        "; put text with backslashes in single quotes: 'like\\this'"
    } else if line.as_bytes().windows(3).any(has_decimal_comma) && !value.contains('[') {
        "; write decimals with a point: 0.5"
    } else if value.starts_with('0') && value.len() > 1 && value.bytes().all(|byte| byte.is_ascii_digit()) {
        "; digits that start with 0 need quotes: \"0123\""
    } else if value.starts_with(|c: char| c.is_ascii_digit()) && value.ends_with(char::is_alphabetic) {
        "; a duration needs quotes: \"3s\""
    } else {
        ""
    }
}
