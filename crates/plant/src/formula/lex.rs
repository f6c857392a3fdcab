//! Cuts a formula into tokens.

use std::ops::Range;

use winnow::{
    LocatingSlice, Parser, Result,
    ascii::{digit0, digit1, hex_digit1},
    combinator::{alt, delimited, opt, preceded, repeat},
    stream::Location,
    token::{one_of, take_till, take_while},
};

use super::Mistake;
use crate::name::{is_in_name, starts_name};

/// Bounds the depth of the tree, and so the stack that walking it takes.
const MAX_TOKENS: usize = 1000;

type Input<'a> = LocatingSlice<&'a str>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Number(&'a str),
    Hex(&'a str),
    /// A number with a unit, such as `30s`.
    Duration(&'a str),
    Text(&'a str),
    Word(&'a str),
    Symbol(&'a str),
}

pub(super) fn tokens(text: &str) -> std::result::Result<Vec<(Token<'_>, Range<usize>)>, Mistake> {
    let mut input = Input::new(text);
    let mut tokens = Vec::new();
    loop {
        let _: Result<&str> = take_while(0.., char::is_whitespace).parse_next(&mut input);
        let at = input.current_token_start();
        let Some(first) = text[at..].chars().next() else { return Ok(tokens) };
        if tokens.len() == MAX_TOKENS {
            let message =
                format!("a formula can have {MAX_TOKENS} words and signs; split it over several tags");
            return Err(Mistake::new(at..text.len(), message));
        }
        let unknown = |_| Mistake::new(at..at + first.len_utf8(), complaint(first));
        tokens.push(token.with_span().parse_next(&mut input).map_err(unknown)?);
    }
}

fn complaint(character: char) -> String {
    match character {
        '&' => "write `and` for &".to_owned(),
        '|' => "write `or` for |".to_owned(),
        '!' => "write `not` for !".to_owned(),
        '"' | '\'' => "this text has no closing quote".to_owned(),
        '{' | '}' => "a formula names tags without braces".to_owned(),
        other => format!("{other} has no meaning in a formula"),
    }
}

fn token<'a>(input: &mut Input<'a>) -> Result<Token<'a>> {
    let symbol = alt((alt(("<=", ">=", "==", "!=", "<>")), one_of(b"<>=+-*/%(),").take()));
    alt((
        preceded("0x", hex_digit1).map(Token::Hex),
        (number, opt(duration_rest)).with_taken().map(|((number, unit), whole)| match unit {
            Some(()) => Token::Duration(whole),
            None => Token::Number(number),
        }),
        word.map(Token::Word),
        delimited('"', take_till(0.., '"'), '"').map(Token::Text),
        delimited('\'', take_till(0.., '\''), '\'').map(Token::Text),
        symbol.map(Token::Symbol),
    ))
    .parse_next(input)
}

fn number<'a>(input: &mut Input<'a>) -> Result<&'a str> {
    let digits = alt(((digit1, opt(('.', digit0))).void(), ('.', digit1).void()));
    (digits, opt((one_of(['e', 'E']), opt(one_of(['+', '-'])), digit1))).take().parse_next(input)
}

/// The unit of `1h`, and any further parts, as in `1h 30min`.
fn duration_rest(input: &mut Input<'_>) -> Result<()> {
    let unit = || take_while(1.., char::is_alphabetic);
    preceded(unit(), repeat(0.., (opt(' '), digit1, unit()))).parse_next(input)
}

fn word<'a>(input: &mut Input<'a>) -> Result<&'a str> {
    (one_of(starts_name), take_while(0.., is_in_name)).take().parse_next(input)
}
