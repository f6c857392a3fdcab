//! From the bytes of files that may be half written to the lines that count.

use std::collections::{HashMap, HashSet};

use farwatch_plant::Folder;

const MAX_LINES: usize = 2000;
/// With those that are blank, repeated or ignored. Each costs time, on the thread that polls.
const MAX_WRITTEN_LINES: usize = 20_000;
const MAX_LINE: usize = 1000;
/// A last line with no line end is whole once it has been the same in this many readings.
const READINGS_TO_SETTLE: u32 = 3;

#[derive(Default)]
pub(super) struct Reader {
    /// How often in a row each such last line has been read.
    tails: HashMap<String, u32>,
    /// The lines of the last reading.
    known: HashSet<String>,
}

fn tidy(line: &str) -> String {
    crate::post::one_line(line, MAX_LINE)
}

impl Reader {
    pub fn read(&mut self, folder: &Folder, files: &[Vec<u8>]) -> Result<Vec<String>, String> {
        let like_a_log = |most| {
            format!("it holds over {most} lines, so it looks like a log and not a list of active alarms")
        };
        let count = |end: &u8| files.iter().flatten().filter(|byte| *byte == end).count();
        if b"\r\n".iter().any(|end| count(end) > MAX_WRITTEN_LINES) {
            return Err(like_a_log(MAX_WRITTEN_LINES));
        }
        let (mut lines, mut tails) = (Vec::new(), HashMap::new());
        for bytes in files {
            let text = folder.code_page.decode(bytes);
            if text.chars().filter(|c| c.is_control() && !c.is_whitespace()).count() > 8 + text.len() / 20 {
                return Err("one of its files is not plain text; narrow `files`, as in \"*.txt\"".to_owned());
            }
            let (whole, tail) = text.rsplit_once('\n').unwrap_or(("", &text));
            lines.extend(whole.lines().map(tidy));
            let tail = tidy(tail);
            let readings = self.tails.get(&tail).map_or(1, |readings| readings.saturating_add(1));
            let is_known = self.known.contains(&tail);
            tails.insert(tail.clone(), readings);
            lines.extend((is_known || readings >= READINGS_TO_SETTLE).then_some(tail));
        }
        let mut seen = HashSet::new();
        let is_ignored =
            |line: &String| folder.ignore.iter().any(|words| line.to_lowercase().contains(words));
        lines.retain(|line| !line.is_empty() && !is_ignored(line) && seen.insert(line.clone()));
        if lines.len() > MAX_LINES {
            return Err(like_a_log(MAX_LINES));
        }
        (self.tails, self.known) = (tails, seen);
        Ok(lines)
    }
}
