//! Mistakes and warnings, each with its place in a file.

use std::{cell::Cell, collections::BTreeMap, fmt, num::NonZeroU16, ops::Range, sync::Arc};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

/// A template's mistake comes back with every device that uses it.
const MAX_PER_PLACE: usize = 3;
/// Of errors, and of warnings. Further ones are only counted. An import needs one for each of its tags.
const MAX_KEPT: usize = 100_000;
const MAX_PRINTED: usize = 1000;
/// In bytes. A message that quotes a longer text loses its middle, and a longer place is named but not shown.
const MAX_QUOTED: usize = 2000;
/// Each search for a suggestion reads every name, which is slow when a large plant is wrong throughout.
const MAX_COMPARISONS: usize = 2_000_000;
/// No name is longer, with those of its device and block.
const MAX_MISSPELT: usize = 300;
const MAX_CHOICES: usize = 32;

/// Small, and with a spare value for `Option`, since every tag has room for one at each key that it could
/// have. Of anything longer than 64 kB it holds the start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    /// Counted from 1.
    file: NonZeroU16,
    start: u32,
    length: u16,
}

impl Default for Span {
    fn default() -> Self {
        Self::new(0, 0..0)
    }
}

impl Span {
    pub fn new(file: usize, range: Range<usize>) -> Self {
        Self {
            file: NonZeroU16::MIN.saturating_add(file.try_into().unwrap_or(u16::MAX)),
            start: range.start.try_into().unwrap_or(u32::MAX),
            length: range.len().try_into().unwrap_or(u16::MAX),
        }
    }

    pub fn contains(self, other: Self) -> bool {
        self.file == other.file && self.start <= other.start && other.range().end <= self.range().end
    }

    /// In bytes, within one file.
    pub fn distance_to(self, other: Self) -> usize {
        let (own, other) = (self.range(), other.range());
        own.start.saturating_sub(other.end).max(other.start.saturating_sub(own.end))
    }

    fn file(self) -> usize {
        usize::from(self.file.get() - 1)
    }

    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.length)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub is_error: bool,
    pub path: String,
    pub line: usize,
    pub column: usize,
    /// The text that it is about.
    pub underlined: String,
    pub message: String,
}

#[derive(Debug)]
struct File {
    path: String,
    text: Arc<str>,
    line_starts: Vec<usize>,
}

/// All that `check` has to say. It prints with each place quoted and underlined.
#[derive(Debug, Default)]
pub struct Report {
    files: Vec<File>,
    /// Whether each is an error, and its message.
    found: BTreeMap<Span, Vec<(bool, String)>>,
    errors: usize,
    warnings: usize,
    comparisons: Cell<usize>,
    pub(crate) mentions: Vec<Mention>,
}

/// A place that names a tag of a site.
#[derive(Debug)]
pub(crate) struct Mention {
    pub name: String,
    /// The whole formula or text, and the name in it.
    pub text: Span,
    pub part: Span,
    pub is_found: bool,
}

impl Report {
    pub fn errors(&self) -> usize {
        self.errors
    }

    pub fn findings(&self) -> Vec<Finding> {
        let finding = |(span, is_error, message): (Span, bool, &str)| {
            let (file, range) = self.locate(span);
            let (line, column) = file.position(range.start);
            let (path, underlined) = (file.path.clone(), file.text[range].to_owned());
            Finding { is_error, path, line, column, underlined, message: message.to_owned() }
        };
        self.each().map(finding).collect()
    }

    pub(crate) fn add_file(&mut self, path: &str, text: String) -> usize {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.files.push(File { path: path.to_owned(), text: text.into(), line_starts });
        self.files.len() - 1
    }

    pub(crate) fn text(&self, file: usize) -> Arc<str> {
        self.files[file].text.clone()
    }

    pub(crate) fn path(&self, span: Span) -> &str {
        &self.files[span.file()].path
    }

    /// What the file has at that place.
    pub(crate) fn written(&self, span: Span) -> &str {
        let (file, range) = self.locate(span);
        &file.text[range]
    }

    pub(crate) fn error(&mut self, span: Span, message: impl Into<String>) {
        self.add(span, true, message.into());
    }

    pub(crate) fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.add(span, false, message.into());
    }

    /// `file:line:column`, for a message that points at a second place.
    pub(crate) fn place(&self, span: Span) -> String {
        let (file, range) = self.locate(span);
        let (line, column) = file.position(range.start);
        format!("{}:{line}:{column}", file.path)
    }

    /// The place of `text[part]`, where `text` was read from `span` and may hold escapes or parameters.
    pub(crate) fn narrow(&self, span: Span, text: &str, part: Range<usize>) -> Span {
        let written = self.written(span);
        let fragment = text.get(part.clone()).filter(|fragment| !fragment.is_empty());
        let start = written.find(text).map(|at| at + part.start).or_else(|| written.find(fragment?));
        start.map_or(span, |at| {
            Span::new(span.file(), span.range().start + at..span.range().start + at + part.len())
        })
    }

    /// "; did you mean X?" for the nearest candidate, if one is near.
    pub(crate) fn suggest<'a>(
        &self,
        wrong: &str,
        candidates: impl Iterator<Item = &'a str>,
    ) -> Option<String> {
        if self.errors > 100 || self.comparisons.get() > MAX_COMPARISONS || wrong.len() > MAX_MISSPELT {
            return None;
        }
        let wrong = wrong.to_lowercase();
        let allowed = ((wrong.chars().count() + 1) / 3).clamp(1, 4);
        let distance = |candidate: &str| {
            self.comparisons.update(|count| count + 1);
            let candidate = candidate.to_lowercase();
            let is_short_form = candidate.rsplit_once('.').is_some_and(|(_, last)| last == wrong)
                || candidate.strip_prefix(&wrong).is_some_and(|rest| matches!(rest, "_id" | "s"));
            match candidate.len().abs_diff(wrong.len()) {
                _ if is_short_form => 1,
                difference if difference > 2 * allowed => usize::MAX,
                _ => strsim::osa_distance(&wrong, &candidate),
            }
        };
        let (distance, nearest) = candidates.map(|name| (distance(name), name)).min()?;
        (distance <= allowed).then(|| format!("; did you mean {nearest}?"))
    }

    /// A suggestion, or else the list of a few candidates.
    pub(crate) fn hint(&self, wrong: &str, candidates: &[&str]) -> String {
        self.hint_among(wrong, candidates.iter().copied())
    }

    pub(crate) fn hint_among<'a>(
        &self,
        wrong: &str,
        candidates: impl Iterator<Item = &'a str> + Clone,
    ) -> String {
        let few: Vec<_> = candidates.clone().take(MAX_CHOICES + 1).collect();
        self.suggest(wrong, candidates).unwrap_or_else(|| match few.len() {
            0 => "; none is defined".to_owned(),
            1..=MAX_CHOICES => format!("; the choices are {}", few.join(", ")),
            _ => String::new(),
        })
    }

    fn add(&mut self, span: Span, is_error: bool, mut message: String) {
        let count = if is_error { &mut self.errors } else { &mut self.warnings };
        if *count >= MAX_KEPT {
            *count += 1;
            return;
        }
        if message.len() > MAX_QUOTED {
            let [from, to] =
                [MAX_QUOTED / 4, message.len() - MAX_QUOTED / 4].map(|at| message.floor_char_boundary(at));
            message = format!("{} … {}", &message[..from], &message[to..]);
        }
        let here = self.found.entry(span).or_default();
        let room = here.iter().filter(|(was_error, _)| *was_error == is_error).count() < MAX_PER_PLACE;
        if room && here.iter().all(|(_, earlier)| *earlier != message) {
            here.push((is_error, message));
            *count += 1;
        }
    }

    pub(crate) fn each(&self) -> impl Iterator<Item = (Span, bool, &str)> {
        self.found
            .iter()
            .flat_map(|(span, here)| here.iter().map(|(is_error, text)| (*span, *is_error, &**text)))
    }

    fn locate(&self, span: Span) -> (&File, Range<usize>) {
        let file = &self.files[span.file()];
        (
            file,
            file.text.floor_char_boundary(span.range().start)..file.text.ceil_char_boundary(span.range().end),
        )
    }
}

impl File {
    fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line, self.text[self.line_starts[line - 1]..offset].chars().count() + 1)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Apart, so that warnings never crowd out a mistake.
        let mut room = [MAX_PRINTED; 2];
        let mut blanked = BTreeMap::new();
        for (span, is_error, message) in self.each() {
            let room = &mut room[usize::from(is_error)];
            let Some(left) = room.checked_sub(1) else { continue };
            *room = left;
            let (file, range) = self.locate(span);
            let (line, _) = file.position(range.start);
            let from = file.line_starts[line - 1];
            let to = file.text[range.end..].find('\n').map_or(file.text.len(), |at| range.end + at);
            if to - from > MAX_QUOTED {
                let level = if is_error { "error" } else { "warning" };
                let message = message.replace(char::is_control, " ");
                writeln!(f, "{level}: {message}\n --> {}\n", self.place(span))?;
                continue;
            }
            let text =
                blanked.entry(span.file).or_insert_with(|| super::blanking::without_secrets(&file.text));
            let snippet = Snippet::source(&text[from..to]).line_start(line).path(&file.path);
            let underline = AnnotationKind::Primary.span(range.start - from..range.end - from);
            let level = if is_error { Level::ERROR } else { Level::WARNING };
            let group = level.primary_title(message).element(snippet.annotation(underline));
            writeln!(f, "{}\n", Renderer::plain().render(&[group]))?;
        }
        for (count, what) in [(self.warnings, "warnings"), (self.errors, "mistakes")] {
            if count > MAX_PRINTED {
                writeln!(f, "Of {count} {what}, the first {MAX_PRINTED} are shown.")?;
            }
        }
        Ok(())
    }
}
