//! Text as editors really save it.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const SAVE_AS: &str = "save it as UTF-8 (in Notepad: File, Save as, Encoding)";

/// A file that cannot be read, with its text as far as it can be guessed.
pub(super) struct Unreadable {
    pub text: String,
    /// Where in `text` the first doubtful character is.
    pub at: usize,
    pub message: String,
}

/// Reads UTF-8 and UTF-16, with or without a byte order mark. Line ends become `\n`.
pub(super) fn decode(bytes: &[u8]) -> Result<String, Unreadable> {
    let whole_file = |message| Unreadable { text: String::new(), at: 0, message };
    if matches!(
        bytes,
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] | [1..=255, 0, 0, 0, ..] | [0, 0, 0, 1..=255, ..]
    ) {
        return Err(whole_file(format!("this file is in the UTF-32 encoding; {SAVE_AS}")));
    }
    let foreign: [(&[u8], &str); 3] =
        [(b"PK\x03\x04", "an office document or ZIP archive"), (b"{\\rtf", "rich text"), (b"%PDF", "a PDF")];
    if let Some((_, what)) = foreign.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(whole_file(format!("this file is {what}, not plain text; write it in a text editor")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let body = &bytes[mark..];
    let (text, damaged) = encoding.decode_without_bom_handling(body);
    // Editors that do not know a mark keep it as text, and the next one adds another.
    let text = tidy(text.trim_start_matches('\u{feff}'));
    if !damaged {
        return Ok(text);
    }
    let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    let message = if encoding == UTF_8 {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(body, true);
        let guess = detector.guess(None, Utf8Detection::Deny).name();
        format!("this file is not UTF-8: its encoding looks like {guess}; {SAVE_AS}")
    } else {
        format!("this {} file is damaged or cut short here; {SAVE_AS}", encoding.name())
    };
    Err(Unreadable { text, at, message })
}

fn tidy(text: &str) -> String {
    // DOS tools end a file with Ctrl-Z.
    text.trim_end_matches('\u{1a}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
