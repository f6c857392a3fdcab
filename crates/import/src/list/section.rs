//! Finds the headings in a sheet, and the rows that stand under them.

use super::{
    Entry, Role,
    columns::Columns,
    content::has_digit,
    written::{self, Written},
};
use crate::{
    Options,
    log::{Log, Place, quoted},
    sheet::{Row, Sheet},
    source::{self, Type, UNOPTIMISE},
    text::{is_among, key},
};

pub(super) struct Section<'a> {
    pub sheet: &'a str,
    pub columns: Columns,
    pub rows: &'a [Row],
    /// The line above the headings, if it is a title.
    title: Option<&'a str>,
}

/// The role of each column: by hand, or else with the rank of its heading.
fn roles(headings: Option<&Row>, options: &Options) -> Vec<(usize, Role, Option<usize>)> {
    let texts = || headings.iter().flat_map(|row| &row.cells).map(|cell| &cell.text).enumerate();
    let by_hand = options.columns.iter().filter_map(|wanted| {
        let named = texts().find(|(_, text)| wanted.is_headed(text)).map(|(column, _)| column);
        Some((named.or_else(|| wanted.position())?, wanted.role, None))
    });
    let mut roles: Vec<_> = by_hand.collect();
    let known = texts().filter_map(|(column, text)| Some((column, Role::of_heading(text)?)));
    let is_free = |(column, (role, _)): &(usize, (Role, usize))| {
        roles.iter().all(|(taken, given, _)| taken != column && given != role)
    };
    let known: Vec<_> = known.filter(is_free).collect();
    roles.extend(known.into_iter().map(|(column, (role, rank))| (column, role, Some(rank))));
    roles
}

fn has(roles: &[(usize, Role, Option<usize>)], wanted: &[Role]) -> bool {
    roles.iter().any(|(_, role, _)| wanted.contains(role))
}

fn is_enough(roles: &[(usize, Role, Option<usize>)]) -> bool {
    let places = roles.iter().filter(|(_, role, _)| matches!(role, Role::Address | Role::Offset)).count();
    // Beside "Address", "Register" can head the names.
    (places > 0 && has(roles, &[Role::Name, Role::Description]))
        || (places > 1 && has(roles, &[Role::Type, Role::Unit]))
}

/// The number of known headings, or 0 if this is no row of headings.
pub(crate) fn heading_score(row: &Row, options: &Options) -> usize {
    let roles = roles(Some(row), options);
    let is_text = |(column, ..): &&(usize, Role, _)| row.text(*column).contains(char::is_alphabetic);
    let is_named = |(column, _, rank): &(usize, Role, Option<usize>)| {
        rank.is_some() || options.columns.iter().all(|wanted| wanted.position() != Some(*column))
    };
    let named = roles.iter().filter(|role| is_named(role)).count();
    let mut places = roles.iter().filter(|(_, role, _)| matches!(role, Role::Address | Role::Offset));
    let is_heading = places.any(|role| is_text(&role) && !is_address(row.text(role.0)));
    // A signal can be called "Text" and be described as "Address".
    let least = if row.filled().any(|text| has_digit(text) && is_address(text)) { 3 } else { 2 };
    if is_enough(&roles) && is_heading && named >= least { named } else { 0 }
}

fn is_address(text: &str) -> bool {
    Written::parse(text, false).is_some() || text.parse::<farwatch_s7::Address>().is_ok()
}

fn title(row: &Row) -> Option<&str> {
    row.filled().next().filter(|_| row.filled().count() == 1)
}

pub(super) fn find<'a>(
    sheets: &'a [Sheet],
    options: &Options,
    log: &mut Log,
) -> Result<Vec<Section<'a>>, String> {
    let mut sections = Vec::new();
    for sheet in sheets.iter().filter(|sheet| !sheet.rows.is_empty()) {
        let rows = &sheet.rows[..];
        let starts: Vec<_> = (0..rows.len()).filter(|at| heading_score(&rows[*at], options) > 0).collect();
        let mut add = |headings: Option<&Row>, roles: &[_], rows: &'a [Row], title, log: &mut Log| {
            let Some(place) = headings.or(rows.first()).map(|row| row.place.clone()) else { return };
            let columns = Columns::new(place, headings, roles, rows, sheet.separator, log);
            sections.push(Section { sheet: &sheet.name, columns, rows, title });
        };
        for (index, &start) in starts.iter().enumerate() {
            let (headings, end) =
                (Some(&rows[start]), starts.get(index + 1).map_or(rows.len(), |next| *next));
            let title = rows[..start].last().and_then(title);
            add(headings, &roles(headings, options), &rows[start + 1..end], title, log);
        }
        if let Some(&first) = starts.first() {
            for row in
                rows[..first].iter().filter(|row| row.filled().count() > 2 && row.filled().any(is_address))
            {
                log.note(&row.place, "this stands above the headings, and is passed over");
            }
        } else if let Some(roles) = without_headings(rows, options) {
            add(None, &roles, rows, None, log);
        } else if sheets.len() > 1 {
            log.note(
                &rows[0].place,
                "this sheet has no headings for a name and an address, and is passed over",
            );
        }
    }
    if sections.is_empty() {
        return Err(no_headings(sheets, options));
    }
    for wanted in options.columns.iter().filter(|wanted| wanted.position().is_none()) {
        let mut headings = sections.iter().flat_map(|section| &section.columns.headings);
        if !headings.any(|heading| wanted.is_headed(heading)) {
            return Err(format!(
                "--column: there is no heading {}; give the column's letter",
                quoted(&wanted.column)
            ));
        }
    }
    Ok(sections)
}

/// Columns that are given by letter; or rows copied from TIA Portal, or a symbol table, which have no headings.
fn without_headings(rows: &[Row], options: &Options) -> Option<Vec<(usize, Role, Option<usize>)>> {
    let by_hand = roles(None, options);
    if is_enough(&by_hand) {
        return Some(by_hand);
    }
    let is_type =
        |text: &str| matches!(source::data_type(&Place::in_text(""), text), Some(Type::Elementary(_)));
    let is_offset = |text: &str| text.contains(['.', ',']) && super::s7::offset(text).is_some();
    let shape = |row: &Row| {
        let name = row.cells.iter().position(|cell| !cell.text.is_empty())?;
        let (second, third) = (row.text(name + 1), row.text(name + 2));
        let roles: &[_] = if is_type(second) && (is_offset(third) || third == "0") {
            &[Role::Name, Role::Type, Role::Offset]
        } else if second.parse::<farwatch_s7::Address>().is_ok() && is_type(third) {
            &[Role::Name, Role::Address, Role::Type, Role::Description]
        } else {
            return None;
        };
        Some(roles.iter().enumerate().map(|(at, role)| (name + at, *role, Some(0))).collect::<Vec<_>>())
    };
    // A row of unknown headings could give the same shape another meaning.
    let first = rows.iter().find(|row| row.filled().count() > 2)?;
    let shape = rows.iter().take(100).find_map(shape).filter(|_| first.filled().any(is_address))?;
    Some(by_hand.into_iter().chain(shape).collect())
}

fn no_headings(sheets: &[Sheet], options: &Options) -> String {
    let rows = sheets.iter().flat_map(|sheet| sheet.rows.iter().take(30));
    let nearest =
        rows.min_by_key(|row| std::cmp::Reverse((roles(Some(row), options).len(), row.filled().count())));
    let Some(row) = nearest else { return "the file has no rows".to_owned() };
    let (place, found) = (&row.place, roles(Some(row), options));
    if has(&found, &[Role::Type]) && row.filled().any(|text| is_among(&key(text), "startvalue startwert")) {
        return format!("{place}: this data block has no Offset column, so it is optimised. {UNOPTIMISE}");
    }
    let missing = if has(&found, &[Role::Name, Role::Description]) { "the address" } else { "the name" };
    format!(
        "{place}: no heading for {missing} is found among {}; say which columns to read, by heading or letter, as \
         in --column name=A --column address=B --column type=C",
        crate::log::listed(row.filled())
    )
}

impl Section<'_> {
    /// The rows that are meant as signals.
    pub fn entries(&self, log: &mut Log) -> Vec<Entry<'_>> {
        let titles = [self.columns.heading(Role::Address), self.title.unwrap_or(""), self.sheet];
        let mut titled = titles.into_iter().find_map(written::table_of_title);
        let mut entries = Vec::new();
        for row in self.rows {
            let entry = Entry { row, columns: &self.columns, titled };
            let (first, place) = (row.filled().next().unwrap_or(""), &row.place);
            let is_marked = first == "#" || first.starts_with("# ") || first.starts_with("//");
            let is_title = title(row).is_some() && !is_address(entry.get(Role::Address));
            if is_title {
                // A title that may mean another table ends the one before.
                let hints = "regist holding coil input output eingang ausgang digital discrete bits";
                let may_differ = hints.split(' ').any(|word| key(first).contains(word))
                    || written::functions_of_title(first).is_some();
                titled = written::table_of_title(first).or(titled.filter(|_| !may_differ));
            }
            let is_spare =
                is_among(&key(entry.name()), "reserved reserviert reserve spare unused notused frei");
            if !row.filled().any(|text| text.contains(char::is_alphanumeric))
                || (is_title && first.starts_with('#'))
            {
                continue;
            } else if is_title {
                log.note(place, format!("{} stands alone, and is taken for a title", quoted(first)));
            } else if is_marked {
                log.note(place, "this is marked as a comment, and is passed over");
            } else if is_spare && entry.get(Role::Type).is_empty() {
                log.note(place, format!("{} has no type, and is passed over", quoted(entry.name())));
            } else if self.columns.headings.is_empty() && entries.is_empty() && !row.filled().any(has_digit) {
                log.note(place, "this is taken for the headings");
            } else if entries.is_empty() && entry.name().is_empty() && !row.filled().any(has_digit) {
                log.ask(
                    "headings",
                    place,
                    "the headings seem to go on in this row; join them into one row".to_owned(),
                );
            } else {
                entries.push(entry);
            }
        }
        entries
    }
}
