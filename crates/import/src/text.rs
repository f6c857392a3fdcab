//! From bytes to text, and from text to forms that can be compared.

use farwatch_plant::{CodePage, SourceFile, guess_code_page};
use unicode_normalization::UnicodeNormalization;

use crate::{
    Options,
    log::{Log, Place},
};

const FOREIGN: [(&[u8], &str); 6] = [
    (b"\xD0\xCF\x11\xE0", "an old Office file, or has a password; save it as .xlsx without one"),
    (b"%PDF", "a PDF; copy its table into a spreadsheet"),
    (b"{\\rtf", "rich text; copy its table into a spreadsheet"),
    (b"SQLite format", "a database, not a data block source; export its table as CSV"),
    (b"\xFF\xFE\0\0", "in the UTF-32 encoding; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "in the UTF-32 encoding; save it as UTF-8"),
];

pub(crate) fn decode(file: &SourceFile, options: &Options, log: &mut Log) -> Result<String, String> {
    let SourceFile { path, bytes } = file;
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(format!("{path} is {what}"));
    }
    let is_legacy = str::from_utf8(bytes).is_err() && !bytes.contains(&0);
    let page = match &options.encoding {
        Some(name) => CodePage::named(name)
            .ok_or_else(|| format!("--encoding {name} is not known; write it like windows-1250"))?,
        None if is_legacy => {
            // The whole file is better evidence than each of its lines.
            let guess = guess_code_page(bytes, None);
            let name = if is_western(bytes) { "windows-1252" } else { guess.name() };
            log.note(
                path,
                format!("it is read as {name}; if letters look wrong, name another with --encoding"),
            );
            CodePage::named(name).unwrap_or(CodePage::Known(guess))
        }
        None => CodePage::Guessed(None),
    };
    let text = page.decode(bytes);
    if text.contains('\0') {
        return Err(format!("{path} is neither text nor a workbook; save it as CSV in UTF-8, or as .xlsx"));
    }
    if let Some(line) = text.lines().position(|line| line.contains(char::REPLACEMENT_CHARACTER)) {
        let place = Place::in_text(path).at(line + 1);
        log.note(place, "a letter here is damaged, or in another encoding; check its tag's name and unit");
    }
    if text.trim().is_empty() {
        return Err(format!("{path} is empty"));
    }
    if text.trim_start().starts_with('<') && text.trim_end().ends_with('>') {
        return Err(format!(
            "{path} is XML or HTML; save a list as .xlsx, or in TIA Portal use \"Generate source from blocks\""
        ));
    }
    Ok(text)
}

/// Whether all but ASCII is the signs of units, and German letters. A detector takes the "m³" of such a file for
/// Polish, and its "µS" for Chinese.
fn is_western(bytes: &[u8]) -> bool {
    bytes.iter().enumerate().all(|(at, byte)| match char::from(*byte) {
        '³' => !bytes.get(at + 1).is_some_and(u8::is_ascii_alphabetic),
        letter => letter.is_ascii() || "\u{a0}\u{96}°²µ·×äöüÄÖÜßé".contains(letter),
    })
}

/// On one line, with single spaces and nothing invisible.
pub(crate) fn tidy(text: &str) -> String {
    let is_invisible = |c: &char| {
        matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}')
            || matches!(c, '\u{2060}'..='\u{2069}' | '\u{feff}')
    };
    let text =
        if text.is_ascii() { text } else { &text.nfc().filter(|c| !is_invisible(c)).collect::<String>() };
    let words = text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}

/// In lower-case ASCII, without signs.
pub(crate) fn words(text: &str) -> Vec<String> {
    let plain = deunicode::deunicode(text).to_ascii_lowercase();
    plain
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// The same for "Data type", "DATA_TYPE" and "DataType".
pub(crate) fn key(text: &str) -> String {
    words(text).concat()
}

/// Whether `word` is in a list with spaces between its words.
pub(crate) fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
