//! A workbook is a zip file, and a small one can unpack to gigabytes.

use std::io::{self, Cursor, Read};

const MB: u64 = 1 << 20;
const MAX_UNPACKED: u64 = 50 * MB;
/// The sheet reader holds these whole, in many times their size. Sheets it only passes through.
const MAX_TEXTS: u64 = 8 * MB;
const MAX_OTHER: u64 = 2 * MB;
const MAX_PARTS: usize = 2000;

/// The sizes that a zip file states can be false, so this unpacks it, to nowhere. What is no zip file, or
/// is damaged, is left for the sheet reader to explain.
pub(super) fn check_size(bytes: &[u8]) -> Result<(), String> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let advice = "copy the recipes into a new workbook";
    if archive.len() > MAX_PARTS {
        return Err(format!("it has over {MAX_PARTS} parts; {advice}"));
    }
    let mut room = MAX_UNPACKED;
    for index in 0..archive.len() {
        let Ok(part) = archive.by_index(index) else { continue };
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        let (most, what) = if name.ends_with("sharedstrings.xml") {
            (MAX_TEXTS, "its texts")
        } else if ["styles.xml", "workbook.xml", ".rels", "theme1.xml"].iter().any(|end| name.ends_with(end))
        {
            (MAX_OTHER, "its styles and names")
        } else {
            (MAX_UNPACKED, "its contents")
        };
        let mut part = part.take(most + 1);
        let _ = io::copy(&mut part, &mut io::sink());
        let too_large = |what: &str, most: u64| format!("{what} unpack to over {} MB; {advice}", most / MB);
        if part.limit() == 0 {
            return Err(too_large(what, most));
        }
        room = room
            .checked_sub(most + 1 - part.limit())
            .ok_or_else(|| too_large("its contents", MAX_UNPACKED))?;
    }
    Ok(())
}
