//! Lists with a row for each signal.

mod columns;
mod content;
mod entry;
mod meaning;
mod modbus;
mod numbering;
mod pasted;
mod role;
mod s7;
mod scale;
mod section;
mod spelling;
mod written;

use entry::Entry;
use numbering::Numbering;
pub use role::Role;
pub(crate) use section::heading_score;

use crate::{
    Options,
    log::{Log, listed, quoted},
    sheet::Sheet,
    source::{Layout, Library},
    tag::Tag,
};

/// Each gives a tag or a remark.
const MAX_ROWS: usize = 2 * crate::MAX_TAGS;

/// What each row is read with.
struct Reader<'a> {
    options: &'a Options,
    library: &'a Library,
    layout: Layout<'a>,
    log: &'a mut Log,
    /// Some row calls its bytes reversed, without saying how.
    has_reversed: bool,
}

pub(crate) fn read(
    sheets: &[Sheet],
    library: &Library,
    options: &Options,
    log: &mut Log,
) -> Result<Vec<Tag>, String> {
    let sections = section::find(sheets, options, log)?;
    if sections.iter().map(|section| section.rows.len()).sum::<usize>() > MAX_ROWS {
        return Err(format!("the list has over {MAX_ROWS} rows; import it in parts"));
    }
    let mut reader = Reader { options, library, layout: Layout::new(library), log, has_reversed: false };
    let (blocks, lists): (Vec<_>, Vec<_>) = sections.iter().partition(|it| pasted::is_block(it, options));
    if let [_, second, ..] = blocks[..]
        && blocks.iter().any(|block| block.sheet != blocks[0].sheet)
    {
        let place = &second.columns.place;
        return Err(format!(
            "{place}: several sheets hold a data block, but --db is for one; choose it with --sheet"
        ));
    }
    let members: Vec<_> = blocks.iter().flat_map(|section| section.entries(reader.log)).collect();
    pasted::read(&members, &mut reader)?;
    let entries: Vec<_> = lists.iter().flat_map(|section| section.entries(reader.log)).collect();
    let entries = of_one_device(entries, options, reader.log)?;
    reader.has_reversed = entries.iter().any(|entry| modbus::is_reversed(entry, options));
    let numbering = Numbering::of(&entries, options, reader.log);
    for entry in &entries {
        let read = entry.check().and_then(|()| match s7::address(entry, options) {
            Some(address) => s7::read(entry, address?, &mut reader),
            None => modbus::read(entry, &numbering, &mut reader),
        });
        if let Err(reason) = read {
            entry.leave_out(&reason, reader.log);
        }
    }
    Ok(reader.layout.tags)
}

/// A list can hold all the devices of a line, each with the same addresses.
fn of_one_device<'a>(
    mut entries: Vec<Entry<'a>>,
    options: &Options,
    log: &mut Log,
) -> Result<Vec<Entry<'a>>, String> {
    let id = |entry: &Entry<'a>| entry.get(Role::UnitId);
    let mut ids: Vec<_> = entries.iter().map(id).filter(|id| !id.is_empty()).collect();
    ids.sort_unstable();
    ids.dedup();
    match (&options.unit_id, entries.first()) {
        (Some(wanted), _) if !ids.contains(&wanted.as_str()) => {
            let known = if ids.is_empty() { "no column of them".to_owned() } else { listed(ids) };
            return Err(format!("no row has the unit id {}; the list has {known}", quoted(wanted)));
        }
        (Some(wanted), _) => entries.retain(|entry| {
            if id(entry).is_empty() {
                entry.leave_out("it has no unit id", log);
            }
            id(entry) == wanted
        }),
        (None, Some(first)) if ids.len() > 1 => {
            let question = format!("the list is for the devices {}; choose one with --unit-id", listed(ids));
            log.ask("unit id", &first.columns.place, question);
        }
        _ => {}
    }
    Ok(entries)
}
