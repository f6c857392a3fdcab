//! Hides secrets in the lines that `check` quotes. Those lines have mistakes, so this cannot lean on the
//! parser: it goes by the look of a line, and takes a misspelt key for the real one.

use std::ops::Range;

use strsim::osa_distance;

const SECRET_WORDS: [&str; 13] = [
    "pass",
    "passwd",
    "pw",
    "pwd",
    "pin",
    "puk",
    "code",
    "secret",
    "token",
    "apikey",
    "url",
    "headers",
    "authorization",
];
/// Any other value of a webhook can hold a token.
const OPEN_IN_WEBHOOKS: [&str; 3] = ["method", "ca_file", "expect"];

/// Every byte and character keeps its place.
pub(super) fn without_secrets(text: &str) -> String {
    let mut hidden = vec![false; text.len()];
    for range in secret_values(text).into_iter().chain(logins_in_addresses(text)) {
        hidden[range].fill(true);
    }
    for (start, _) in text.match_indices("${") {
        let name = text[start + 2..].bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_');
        let end = start + 2 + name.count();
        if text[end..].starts_with('}') {
            hidden[start..=end].fill(false);
        }
    }
    let show = |(at, c): (usize, char)| match hidden[at] && !c.is_whitespace() && !"\"'".contains(c) {
        true => ['*', '·', '•', '𐄁'][c.len_utf8() - 1],
        false => c,
    };
    text.char_indices().map(show).collect()
}

fn resembles(word: &str, wanted: &str) -> bool {
    word.len().abs_diff(wanted.len()) <= 2
        && osa_distance(word, wanted) <= if wanted.len() > 4 { 2 } else { 1 }
}

/// `path` leads to it from the top of the file. A tag or device may well be called `pin`, so a table is secret only in a
/// webhook.
fn is_secret(path: &str, key: &str, is_table: bool) -> bool {
    let key = key.to_lowercase().replace(['"', '\''], "");
    let section = path.split('.').next().unwrap_or("").trim_matches([' ', '"', '\'']);
    let last = key.rsplit('.').next().unwrap_or("");
    let is_near = |word: &str| match section {
        "modems" => resembles(word, "pin"),
        "people" => resembles(word, "code"),
        _ => false,
    };
    let has_secret_word = last
        .split(['_', '-'])
        .chain([last.replace(['_', '-'], "").as_str()])
        .any(|word| SECRET_WORDS.contains(&word) || resembles(word, "password") || is_near(word));
    match resembles(section, "webhooks") {
        true => !OPEN_IN_WEBHOOKS.contains(&last),
        false => has_secret_word && !is_table,
    }
}

/// The length of the string at the start of `rest`. One that is not closed runs as far as it may.
fn string_length(rest: &[u8]) -> usize {
    let is_escape = |at: usize| matches!((rest[0], &rest[at..]), (b'"', [b'\\', b'"' | b'\\', ..]));
    let quote = if rest.starts_with(&[rest[0]; 3]) { &rest[..3] } else { &rest[..1] };
    let mut at = quote.len();
    while at < rest.len() && (rest[at] != b'\n' || quote.len() == 3) {
        if rest[at..].starts_with(quote) {
            return at + quote.len();
        }
        at += 1 + usize::from(is_escape(at));
    }
    at
}

fn line_length(rest: &[u8]) -> usize {
    rest.iter().position(|byte| *byte == b'\n').unwrap_or(rest.len())
}

/// The length of the value at the start of `rest`, with whatever follows it by mistake.
fn value_length(rest: &[u8], is_inline: bool) -> usize {
    let (mut at, mut depth) = (0, 0_usize);
    while let Some(byte) = rest.get(at) {
        match byte {
            b'\n' if depth == 0 => break,
            b',' | b'}' if depth == 0 && is_inline => break,
            b'"' | b'\'' => at += string_length(&rest[at..]) - 1,
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        at += 1;
    }
    at
}

fn secret_values(text: &str) -> Vec<Range<usize>> {
    let (bytes, mut found, mut table) = (text.as_bytes(), Vec::new(), String::new());
    let (mut at, mut depth, mut may_be_key, mut outermost) = (0, 0_usize, true, "");
    let run = |from: usize, fits: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| fits(byte)).count()
    };
    while let Some(byte) = bytes.get(at) {
        let is_in_key = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
        match byte {
            b'[' if depth == 0 && may_be_key => {
                let end = at + line_length(&bytes[at..]);
                table = text[at..end].trim_start_matches('[').split(']').next().unwrap_or("").to_lowercase();
                at = end;
            }
            b'#' => at += line_length(&bytes[at..]),
            _ if is_in_key(byte) || b"\"'".contains(byte) => {
                let start = at;
                while let Some(byte) = bytes.get(at).filter(|byte| is_in_key(byte) || b"\"'".contains(byte)) {
                    at += if is_in_key(byte) { 1 } else { string_length(&bytes[at..]) };
                }
                let value = run(at, |byte| b" \t=:".contains(byte));
                let is_key = may_be_key || bytes[at..value].contains(&b'=');
                if is_key && depth == 0 {
                    outermost = &text[start..at];
                }
                if is_key
                    && is_secret(
                        if table.is_empty() { outermost } else { &table },
                        &text[start..at],
                        bytes.get(value) == Some(&b'{'),
                    )
                {
                    at = value + value_length(&bytes[value..], depth > 0);
                    found.push(value..at);
                }
                may_be_key = false;
            }
            _ => {
                depth = (depth + usize::from(b"{[".contains(byte)))
                    .saturating_sub(usize::from(b"}]".contains(byte)));
                may_be_key = b"\n{,".contains(byte) || may_be_key && !b"=[".contains(byte);
                at += 1;
            }
        }
    }
    found
}

/// As in `host = "postgres://user:password@name"`.
fn logins_in_addresses(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.split(|c: char| c.is_whitespace() || c == '"').filter_map(move |word| {
        let (start, end) = (word.as_ptr().addr() - text.as_ptr().addr(), word.rfind('@')?);
        Some(start + word[..end].find(':')? + 1..start + end)
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn secrets_are_hidden_also_where_the_line_is_wrong_and_nothing_else_is() {
        // What is to be hidden is written as zeros.
        for text in [
            "[mail.m]\npasword = \"000\"\nuser = 'site'",
            "password: 00 00\n\"password\" '00\nhost = 'a'",
            "password = \"00\"00\"\npassword = \"\"\"\n00\n\"\"\"\nhost = 'a'",
            "modems.m = { pni = 0000, port = 'a' pin = '00' }\npeople.p.code = \"${CODE}\"",
            "[webhooks.w]\nurl = \"000${KEY}00\"\nmethod = 'PUT'\n[webhooks.w.json]\nk = '00'\n[tags]\nk = 'a'",
            "[postgres]\nhost = \"postgres:0000@name\"",
            "[tags]\npin = { address = 'hr:1' }\nbypass = true # password = it\nx.formula = 'pin > 1'",
        ] {
            assert_eq!(without_secrets(text), text.replace('0', "*"));
        }
    }

    proptest! {
        #[test]
        fn everything_keeps_its_place(text in r#"(pin|webhooks|\$\{|[ =:@"'\\\n,.#{}\[\]ač€😀]){0,40}"#) {
            let widths = |text: &str| text.chars().map(char::len_utf8).collect::<Vec<_>>();
            prop_assert_eq!(widths(&without_secrets(&text)), widths(&text));
        }
    }
}
