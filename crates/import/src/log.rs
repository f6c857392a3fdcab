//! What an import has to say, each thing with its place in the file.

use std::{collections::HashSet, fmt, rc::Rc};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    /// All but the number, such as "list.csv, line".
    origin: Rc<str>,
    pub line: usize,
}

impl Place {
    pub fn in_text(path: &str) -> Self {
        Self { origin: format!("{path}, line").into(), line: 1 }
    }

    pub fn in_sheet(path: &str, sheet: &str) -> Self {
        Self { origin: format!("{path}, sheet {}, row", quoted(sheet)).into(), line: 1 }
    }

    pub fn at(&self, line: usize) -> Self {
        Self { origin: self.origin.clone(), line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.origin, self.line)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Remark {
    /// It is about a row or member that gave no tag.
    pub is_left_out: bool,
    pub text: String,
}

impl fmt::Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_left_out { "left out" } else { "note" }, self.text)
    }
}

/// Why there are no tags at all.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    pub message: String,
    pub left_out: Vec<Remark>,
}

#[derive(Default)]
pub(crate) struct Log {
    pub remarks: Vec<Remark>,
    said: HashSet<Remark>,
    topics: HashSet<&'static str>,
    questions: Vec<String>,
}

impl Log {
    pub fn note(&mut self, place: impl fmt::Display, text: impl fmt::Display) {
        self.add(Remark { is_left_out: false, text: format!("{place}: {text}") });
    }

    /// For what holds for many rows: only the first is named.
    pub fn note_once(&mut self, topic: &'static str, place: &Place, text: impl fmt::Display) {
        if self.topics.insert(topic) {
            self.note(place, text);
        }
    }

    pub fn leave_out(&mut self, place: &Place, reason: impl fmt::Display) {
        self.add(Remark { is_left_out: true, text: format!("{place}: {reason}") });
    }

    /// Dooms the import. Reading goes on with any answer, so that one run finds all the questions.
    pub fn ask(&mut self, topic: &'static str, place: &Place, question: impl fmt::Display) {
        if self.topics.insert(topic) {
            self.questions.push(format!("{place}: {question}"));
        }
    }

    pub fn unanswered(&mut self) -> Result<(), String> {
        if self.questions.is_empty() {
            return Ok(());
        }
        // They may rest on the answers that were made up.
        self.remarks.clear();
        Err(self.questions.join("\n"))
    }

    fn add(&mut self, remark: Remark) {
        if self.said.insert(remark.clone()) {
            self.remarks.push(remark);
        }
    }
}

/// Text from the file, short and safe for a terminal.
pub(crate) fn quoted(text: &str) -> String {
    let short: String = text.chars().take(60).collect();
    let shown = match crate::text::tidy(&short) {
        blank if blank.is_empty() => short.trim().escape_default().to_string(),
        shown => shown,
    };
    format!("\"{shown}{}\"", if short.len() < text.len() { "…" } else { "" })
}

pub(crate) fn listed<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    let mut texts = texts.into_iter();
    let first: Vec<_> = texts.by_ref().take(20).map(quoted).collect();
    first.join(", ") + if texts.next().is_some() { ", …" } else { "" }
}
