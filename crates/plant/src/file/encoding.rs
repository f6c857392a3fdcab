//! Text as editors really save it.

use std::collections::{HashMap, VecDeque};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

const SAVE_AS: &str = "save it as UTF-8 (in Notepad: File, Save as, Encoding)";
/// Guessing is slow, and more bytes than these do not make it better.
const MAX_EVIDENCE: usize = 1 << 20;

/// A file that cannot be read, with its text as far as it can be guessed.
pub(crate) struct Unreadable {
    pub text: String,
    /// Where in `text` the first doubtful character is.
    pub at: usize,
    pub message: String,
}

/// Reads UTF-8 and UTF-16, with or without a byte order mark. Line ends become `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Unreadable> {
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
    let (encoding, mark) = sniff(bytes);
    let body = &bytes[mark..];
    let (text, damaged) = encoding.decode_without_bom_handling(body);
    // Editors that do not know a mark keep it as text, and the next one adds another.
    let text = tidy(text.trim_start_matches('\u{feff}'));
    if !damaged {
        return Ok(text);
    }
    let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    let message = if encoding == UTF_8 {
        let guess = guess(body, None).name();
        format!("this file is not UTF-8: its encoding looks like {guess}; {SAVE_AS}")
    } else {
        format!("this {} file is damaged or cut short here; {SAVE_AS}", encoding.name())
    };
    Err(Unreadable { text, at, message })
}

/// The opposite of `decode`: `text` with the encoding, mark and line ends of `original`.
pub(crate) fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark) = sniff(original);
    let before = encoding.decode_without_bom_handling(&original[mark..]).0;
    let usual = match before.matches('\r').count() * 2 > before.matches('\n').count() {
        true if before.contains('\n') => "\r\n",
        true => "\r",
        false => "\n",
    };
    // A file that has been through several editors has mixed ends, and each line keeps its own.
    let mut written: HashMap<&str, VecDeque<&str>> = HashMap::new();
    for line in before.split_inclusive('\n').filter(|line| line.ends_with('\n')) {
        written.entry(line.trim_end_matches(['\r', '\n'])).or_default().push_back(line);
    }
    let restore = |line: &str| {
        let Some(bare) = line.strip_suffix('\n') else { return line.to_owned() };
        written
            .get_mut(bare)
            .and_then(VecDeque::pop_front)
            .map_or_else(|| format!("{bare}{usual}"), str::to_owned)
    };
    let text: String = text.split_inclusive('\n').map(restore).collect();
    let mut bytes = original[..mark].to_vec();
    if encoding == UTF_8 {
        bytes.extend(text.bytes());
    } else {
        let order = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
        bytes.extend(text.encode_utf16().flat_map(order));
    }
    bytes
}

/// The Unicode encoding that a file seems to be in, and the length of its byte order mark.
fn sniff(bytes: &[u8]) -> (&'static Encoding, usize) {
    // Plain text has no zero bytes, but in UTF-16 every space, digit and line end has one.
    let zeros = |first| bytes.iter().skip(first).step_by(2).take(512).filter(|byte| **byte == 0).count();
    // A few stray zeros say nothing.
    let prevails = |own: usize, other: usize| own > other * 2 && own * 24 >= bytes.len().min(1024);
    Encoding::for_bom(bytes).unwrap_or_else(|| match (zeros(0), zeros(1)) {
        (even, odd) if prevails(odd, even) => (UTF_16LE, 0),
        (even, odd) if prevails(even, odd) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// The code page that text seems to be in, if it is not Unicode.
pub fn guess(bytes: &[u8], country: Option<&str>) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // The file may be cut short inside a character.
    detector.feed(&bytes[..bytes.len().min(MAX_EVIDENCE)], false);
    detector.guess(country.map(str::as_bytes), Utf8Detection::Deny)
}

/// How to read another program's file if it is not in Unicode.
#[derive(Debug)]
pub enum CodePage {
    Known(&'static Encoding),
    /// With the plant's country as a hint, in lower case.
    Guessed(Option<String>),
}

impl CodePage {
    /// Takes "windows-1250", "cp1250" or "1250".
    pub fn named(name: &str) -> Option<Self> {
        let find = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        find(name).or_else(|| find(&format!("windows-{name}"))).map(Self::Known)
    }

    /// Reads a file that may be half written. Line ends become `\n`.
    pub fn decode(&self, bytes: &[u8]) -> String {
        // Room that a writer has reserved and not yet filled reads as zeros.
        let filled = &bytes[..bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)];
        let (unicode, mark) = sniff(filled);
        let text = if unicode == UTF_8 {
            filled[mark..]
                .split_inclusive(|byte| *byte == b'\n')
                .map(|line| self.decode_line(line, mark > 0))
                .collect()
        } else {
            let whole = &bytes[mark..filled.len().next_multiple_of(2).min(bytes.len())];
            unicode.decode_without_bom_handling(whole).0.into_owned()
        };
        tidy(&text.replace('\u{feff}', ""))
    }

    /// Each line is judged alone, so that it reads the same whatever else the file holds.
    fn decode_line(&self, line: &[u8], is_marked: bool) -> String {
        let count = |(valid, invalid): (usize, usize), chunk: std::str::Utf8Chunk<'_>| {
            (valid + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), invalid + chunk.invalid().len())
        };
        let encoding = match (self, line.utf8_chunks().fold((0, 0), count)) {
            (_, (valid, invalid)) if valid >= invalid || is_marked => UTF_8,
            (Self::Known(encoding), _) => encoding,
            (Self::Guessed(country), _) => guess(line, country.as_deref()),
        };
        encoding.decode_without_bom_handling(line).0.into_owned()
    }
}

fn tidy(text: &str) -> String {
    // DOS tools end a file with Ctrl-Z.
    text.trim_end_matches('\u{1a}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}
