//! Builds the tree of a formula by precedence climbing.

use std::ops::Range;

use super::{
    Expression, Mistake, Operator, RESERVED, Term,
    lex::{Token, tokens},
};
use crate::{Value, parse_duration};

const MAX_NESTING: usize = 50;
const NOT: u8 = 3;
const COMPARISON: u8 = 4;
const SIGN: u8 = 7;

/// Name, operator, the least and most arguments, and an example.
const FUNCTIONS: [(&str, Operator, usize, usize, &str); 11] = [
    ("min", Operator::Min, 2, usize::MAX, "min(a, b)"),
    ("max", Operator::Max, 2, usize::MAX, "max(a, b)"),
    ("abs", Operator::Abs, 1, 1, "abs(a)"),
    ("round", Operator::Round, 1, 1, "round(a)"),
    ("sqrt", Operator::Sqrt, 1, 1, "sqrt(a)"),
    ("sin", Operator::Sin, 1, 1, "sin(radians)"),
    ("clamp", Operator::Clamp, 3, 3, "clamp(a, lowest, highest)"),
    ("if", Operator::If, 3, 3, "if(condition, then, otherwise)"),
    ("good", Operator::Good, 1, 1, "good(tag)"),
    ("on_delay", Operator::OnDelay(0), 2, 2, "on_delay(condition, 30s)"),
    ("off_delay", Operator::OffDelay(0), 2, 2, "off_delay(condition, 30s)"),
];

type Parsed = Result<Expression, Mistake>;

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    depth: usize,
    timers: usize,
}

/// Gives the tree and the number of its timers.
pub(super) fn parse(text: &str) -> Result<(Expression, usize), Mistake> {
    let mut parser = Parser { text, tokens: tokens(text)?, next: 0, depth: 0, timers: 0 };
    let root = parser.expression(0)?;
    match parser.peek() {
        None => Ok((root, parser.timers)),
        Some(Token::Symbol(")")) => Err(parser.mistake("this ) has no ( before it")),
        Some(Token::Symbol(",")) => Err(parser.mistake("unexpected comma; write decimals with a point: 0.5")),
        Some(_) => Err(parser.mistake("expected an operator here, such as +, <, and, or")),
    }
}

fn infix(token: Token<'_>) -> Option<(Operator, u8)> {
    Some(match token {
        Token::Word(word) if word.eq_ignore_ascii_case("or") => (Operator::Or, 1),
        Token::Word(word) if word.eq_ignore_ascii_case("and") => (Operator::And, 2),
        Token::Symbol("==" | "=") => (Operator::Equal, COMPARISON),
        Token::Symbol("!=" | "<>") => (Operator::Unequal, COMPARISON),
        Token::Symbol("<") => (Operator::Less, COMPARISON),
        Token::Symbol("<=") => (Operator::AtMost, COMPARISON),
        Token::Symbol(">") => (Operator::Greater, COMPARISON),
        Token::Symbol(">=") => (Operator::AtLeast, COMPARISON),
        Token::Symbol("+") => (Operator::Add, 5),
        Token::Symbol("-") => (Operator::Subtract, 5),
        Token::Symbol("*") => (Operator::Multiply, 6),
        Token::Symbol("/") => (Operator::Divide, 6),
        Token::Symbol("%") => (Operator::Remainder, 6),
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<Token<'a>> {
        self.tokens.get(self.next).map(|(token, _)| *token)
    }

    /// About the next token, or the last if there is none.
    fn mistake(&self, message: impl Into<String>) -> Mistake {
        let token = self.tokens.get(self.next).or(self.tokens.last());
        Mistake::new(token.map_or(0..self.text.len(), |(_, part)| part.clone()), message)
    }

    fn take(&mut self, symbol: &str) -> bool {
        let found = self.peek() == Some(Token::Symbol(symbol));
        self.next += usize::from(found);
        found
    }

    /// Reads operators that bind tighter than `above`.
    fn expression(&mut self, above: u8) -> Parsed {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(self.mistake("this formula is nested too deeply; split it over several tags"));
        }
        let mut left = self.operand()?;
        let mut compared = false;
        while let Some((operator, level)) = self.peek().and_then(infix).filter(|(_, level)| *level > above) {
            if level == COMPARISON && std::mem::replace(&mut compared, true) {
                return Err(self.mistake("comparisons cannot be chained; write a < b and b < c"));
            }
            self.next += 1;
            let right = self.expression(level)?;
            left = Expression {
                part: left.part.start..right.part.end,
                term: Term::Apply(operator, vec![left, right]),
            };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed {
        let Some((token, part)) = self.tokens.get(self.next).cloned() else {
            let is_empty = self.tokens.is_empty();
            return Err(self.mistake(if is_empty {
                "the formula is empty"
            } else {
                "a value must follow this"
            }));
        };
        self.next += 1;
        let wrong = |message: String| Mistake::new(part.clone(), message);
        let too_large = || wrong("this number is too large".to_owned());
        let term = match token {
            Token::Number(digits) => Term::Constant(number(digits).ok_or_else(too_large)?),
            Token::Hex(digits) => Term::Constant(Value::integer(
                u64::from_str_radix(digits, 16).map_err(|_| too_large())?.into(),
            )),
            Token::Duration(text) => Term::Duration(parse_duration(text).map_err(|_| {
                wrong(format!("{text} is neither a number nor a duration such as 30s; numbers take no unit"))
            })?),
            Token::Text(text) => Term::Constant(Value::Text(text.into())),
            Token::Symbol("-") => Term::Apply(Operator::Negate, vec![self.expression(SIGN)?]),
            Token::Symbol("+") => return self.expression(SIGN),
            Token::Symbol("(") => {
                let inner = self.expression(0)?;
                self.close(&part)?;
                inner.term
            }
            Token::Word(word) => match word.to_ascii_lowercase().as_str() {
                "not" => Term::Apply(Operator::Not, vec![self.expression(NOT)?]),
                state @ ("true" | "false") => Term::Constant(Value::Bool(state == "true")),
                lower if RESERVED.contains(&lower) => {
                    return Err(wrong(format!("expected a value before {word}")));
                }
                lower if self.take("(") => self.call(lower, &part)?,
                _ => Term::Name(word.to_owned()),
            },
            Token::Symbol(symbol) => return Err(wrong(format!("expected a value before {symbol}"))),
        };
        Ok(Expression { part: part.start..self.tokens[self.next - 1].1.end, term })
    }

    fn close(&mut self, opened: &Range<usize>) -> Result<(), Mistake> {
        match self.peek() {
            _ if self.take(")") => Ok(()),
            None => Err(Mistake::new(opened.clone(), "this bracket is never closed")),
            Some(_) => Err(self.mistake("expected an operator or ) here")),
        }
    }

    fn call(&mut self, name: &str, part: &Range<usize>) -> Result<Term, Mistake> {
        let Some(&(_, operator, least, most, example)) = FUNCTIONS.iter().find(|function| function.0 == name)
        else {
            let names = FUNCTIONS.map(|function| function.0).join(", ");
            return Err(Mistake::new(part.clone(), format!("no function {name}; the functions are {names}")));
        };
        let mut arguments = vec![self.expression(0)?];
        while self.take(",") {
            arguments.push(self.expression(0)?);
        }
        self.close(part)?;
        if !(least..=most).contains(&arguments.len()) {
            return Err(Mistake::new(part.clone(), format!("wrong number of arguments; write {example}")));
        }
        let operator = match operator {
            Operator::OnDelay(_) => Operator::OnDelay(self.timers),
            Operator::OffDelay(_) => Operator::OffDelay(self.timers),
            other => return Ok(Term::Apply(other, arguments)),
        };
        self.timers += 1;
        Ok(Term::Apply(operator, arguments))
    }
}

fn number(digits: &str) -> Option<Value> {
    let whole = digits.parse::<u64>().ok().map(|whole| Value::integer(whole.into()));
    whole.or_else(|| digits.parse().ok().filter(|number: &f64| number.is_finite()).map(Value::Number))
}
