//! The words of a source. Any text gives tokens, since the code between the declarations is never parsed.

use std::collections::HashMap;

/// With comments.
pub(super) const MAX_TOKENS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Word,
    /// A name, without its double quotes.
    Quoted,
    /// Without its single quotes.
    Text,
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub sort: Sort,
    pub text: &'a str,
    pub line: usize,
}

impl Token<'_> {
    /// Whether it is this keyword or sign.
    pub fn is(&self, text: &str) -> bool {
        matches!(self.sort, Sort::Word | Sort::Sign) && self.text.eq_ignore_ascii_case(text)
    }
}

/// Also gives the comment of each line that has one. It stops once it is past `MAX_TOKENS`.
pub(super) fn tokens(source: &str) -> (Vec<Token<'_>>, HashMap<usize, &str>) {
    let (mut tokens, mut comments) = (Vec::<Token<'_>>::new(), HashMap::new());
    let (mut rest, mut line) = (source, 1);
    let is_in_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '#');
    while let Some(first) = rest.chars().next().filter(|_| tokens.len() + comments.len() <= MAX_TOKENS) {
        let line_end = || rest.find('\n').unwrap_or(rest.len());
        let mut push = |sort, text| tokens.push(Token { sort, text, line });
        let length = if first.is_whitespace() {
            first.len_utf8()
        } else if rest.starts_with("//") {
            comments.insert(line, &rest[2..line_end()]);
            line_end()
        } else if rest.starts_with("(*") || rest.starts_with("/*") {
            let end = rest[2..].find(if first == '(' { "*)" } else { "*/" }).map_or(rest.len(), |at| at + 2);
            comments.insert(line, &rest[2..end]);
            rest.len().min(end + 2)
        } else if first == '"' || first == '\'' {
            let end = closing(rest, first);
            push(if first == '"' { Sort::Quoted } else { Sort::Text }, &rest[1..end]);
            end + usize::from(rest[end..].starts_with(first))
        } else if is_in_word(first) {
            let end = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
            // A title is free text.
            if rest[..end].eq_ignore_ascii_case("TITLE") && rest[end..].trim_start().starts_with('=') {
                line_end()
            } else {
                push(Sort::Word, &rest[..end]);
                end
            }
        } else {
            let end = if rest.starts_with(":=") || rest.starts_with("..") { 2 } else { first.len_utf8() };
            push(Sort::Sign, &rest[..end]);
            end
        };
        line += rest[..length].matches('\n').count();
        rest = &rest[length..];
    }
    (tokens, comments)
}

/// Where the text in quotes ends, which is with its line at the latest. In a string, `$'` is a quote.
fn closing(text: &str, quote: char) -> usize {
    let mut is_escaped = false;
    let is_end = |(_, c): &(usize, char)| {
        let is_end = *c == '\n' || (*c == quote && !is_escaped);
        is_escaped = !is_escaped && *c == '$' && quote == '\'';
        is_end
    };
    text.char_indices().skip(1).find(is_end).map_or(text.len(), |(at, _)| at)
}
