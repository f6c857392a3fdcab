//! The form of names, and names with wildcards.

pub(crate) fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

/// A dot joins the parts of a name.
pub(crate) fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

/// Whether a formula could name it. It has room for the names of its site, device and block.
pub fn is_tag_name(name: &str) -> bool {
    name.len() <= 400
        && name.chars().all(is_in_name)
        && name.split('.').all(|part| part.starts_with(starts_name))
}

/// In `pattern`, `*` stands for any characters.
pub fn matches_pattern(pattern: &str, name: &str) -> bool {
    let Some((start, more)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = more.rsplit_once('*').unwrap_or(("", more));
    let inner = name.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    inner
        .and_then(|inner| middle.split('*').try_fold(inner, |rest, part| Some(rest.split_once(part)?.1)))
        .is_some()
}
