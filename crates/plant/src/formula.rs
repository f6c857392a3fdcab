//! Formulas: parsed, checked for types, and evaluated with the quality of their inputs.

mod check;
mod delay;
mod evaluate;
mod lex;
mod parse;
pub(crate) mod text;

use std::{ops::Range, time::Duration};

pub use delay::Delay;
pub use evaluate::Fault;

use crate::{Kind, Sample, TagId, Value};

/// Words that cannot name a tag.
pub const RESERVED: [&str; 5] = ["and", "or", "not", "true", "false"];

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mistake {
    /// The part of the formula's text that it is about.
    pub part: Range<usize>,
    pub message: String,
}

impl Mistake {
    fn new(part: Range<usize>, message: impl Into<String>) -> Self {
        Self { part, message: message.into() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    Or,
    And,
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Min,
    Max,
    Abs,
    Round,
    Sqrt,
    Sin,
    Clamp,
    If,
    Good,
    /// Each has the number of its timer.
    OnDelay(usize),
    OffDelay(usize),
}

#[derive(Clone, Debug, PartialEq)]
enum Term {
    Constant(Value),
    Duration(Duration),
    Name(String),
    Tag(TagId),
    Apply(Operator, Vec<Expression>),
}

#[derive(Clone, Debug, PartialEq)]
struct Expression {
    part: Range<usize>,
    term: Term,
}

impl Expression {
    fn visit(&mut self, visitor: &mut impl FnMut(&mut Self)) {
        visitor(self);
        if let Term::Apply(_, operands) = &mut self.term {
            operands.iter_mut().for_each(|operand| operand.visit(visitor));
        }
    }
}

/// A parsed formula whose names and types are not yet known to be right.
#[derive(Clone, Debug)]
pub(crate) struct Unchecked {
    text: String,
    root: Expression,
    timers: usize,
    inputs: Vec<TagId>,
}

impl Unchecked {
    pub fn parse(text: &str) -> Result<Self, Mistake> {
        let (root, timers) = parse::parse(text)?;
        Ok(Self { text: text.to_owned(), root, timers, inputs: Vec::new() })
    }

    /// Every name that has not been bound, and where it stands.
    pub fn names(&mut self) -> Vec<(String, Range<usize>)> {
        let mut names = Vec::new();
        self.root.visit(&mut |expression| {
            if let Term::Name(name) = &expression.term {
                // Its part takes in any brackets around it.
                let start =
                    expression.part.start + self.text[expression.part.clone()].find(name).unwrap_or(0);
                names.push((name.clone(), start..start + name.len()));
            }
        });
        names
    }

    pub fn bind(&mut self, name: &str, tag: TagId) {
        self.root.visit(&mut |expression| {
            if matches!(&expression.term, Term::Name(here) if here == name) {
                expression.term = Term::Tag(tag);
            }
        });
        if !self.inputs.contains(&tag) {
            self.inputs.push(tag);
        }
    }

    pub fn inputs(&self) -> &[TagId] {
        &self.inputs
    }

    /// `kind_of` gives `None` for a tag with a mistake of its own. Then the list of mistakes can be empty.
    pub fn check(mut self, kind_of: &dyn Fn(TagId) -> Option<Kind>) -> Result<Formula, Vec<Mistake>> {
        let mut checker = check::Checker { text: &self.text, kind_of, mistakes: Vec::new() };
        match checker.kind(&mut self.root) {
            Some(kind) if checker.mistakes.is_empty() => Ok(Formula {
                text: self.text,
                kind,
                inputs: self.inputs,
                root: self.root,
                timers: self.timers,
            }),
            _ => Err(checker.mistakes),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    pub text: String,
    pub kind: Kind,
    pub inputs: Vec<TagId>,
    root: Expression,
    timers: usize,
}

impl Formula {
    /// If it is just `tag` or `not tag`: that tag, and the state of it that makes the formula true.
    pub fn as_contact(&self) -> Option<(TagId, bool)> {
        match &self.root.term {
            Term::Tag(tag) => Some((*tag, true)),
            Term::Apply(Operator::Not, operands)
                if let [Expression { term: Term::Tag(tag), .. }] = &operands[..] =>
            {
                Some((*tag, false))
            }
            _ => None,
        }
    }

    /// The state that `evaluate` needs from one call to the next.
    pub fn timers(&self) -> Vec<Delay> {
        vec![Delay::default(); self.timers]
    }

    /// The value, and whether it rests on a stale input. Call it again when a timer is due.
    pub fn evaluate<'a>(
        &self,
        now: Duration,
        read: &dyn Fn(TagId) -> &'a Sample,
        timers: &mut [Delay],
    ) -> Result<(Value, bool), Fault> {
        evaluate::Evaluator { now, read, timers }.evaluate(&self.root)
    }
}

#[cfg(test)]
mod tests;
