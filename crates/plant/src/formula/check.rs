//! Finds the type of a formula, and every place where types do not fit.

use super::{Expression, Mistake, Operator, Term};
use crate::{Kind, TagId, Value, parse_duration};

pub(super) struct Checker<'a> {
    pub text: &'a str,
    pub kind_of: &'a dyn Fn(TagId) -> Option<Kind>,
    pub mistakes: Vec<Mistake>,
}

impl Checker<'_> {
    pub fn kind(&mut self, expression: &mut Expression) -> Option<Kind> {
        use Operator::*;
        let (operator, operands) = match &mut expression.term {
            Term::Constant(value) => return Some(value.kind()),
            Term::Tag(tag) => return (self.kind_of)(*tag),
            Term::Name(_) => return None,
            Term::Duration(_) => {
                self.complain(expression, "is a duration, which only on_delay and off_delay take");
                return None;
            }
            Term::Apply(operator, operands) => (*operator, &mut operands[..]),
        };
        match (operator, operands) {
            (And | Or | Not, operands) => self.all(operands, Kind::Bool).and(Some(Kind::Bool)),
            (Less | AtMost | Greater | AtLeast, operands) => {
                self.all(operands, Kind::Number).and(Some(Kind::Bool))
            }
            (Equal | Unequal, [left, right]) => self.alike(left, right).and(Some(Kind::Bool)),
            (Good, [operand]) => self.kind(operand).and(Some(Kind::Bool)),
            (If, [condition, then, otherwise]) => {
                self.expect(condition, Kind::Bool).and(self.alike(then, otherwise))
            }
            (OnDelay(_) | OffDelay(_), [condition, time]) => {
                self.time(time).and(self.expect(condition, Kind::Bool))
            }
            (_, operands) => self.all(operands, Kind::Number),
        }
    }

    fn all(&mut self, operands: &mut [Expression], wanted: Kind) -> Option<Kind> {
        let unfit =
            operands.iter_mut().filter_map(|operand| self.expect(operand, wanted).is_none().then_some(()));
        (unfit.count() == 0).then_some(wanted)
    }

    fn alike(&mut self, left: &mut Expression, right: &mut Expression) -> Option<Kind> {
        match self.kind(left) {
            Some(kind) => self.expect(right, kind),
            None => self.kind(right).and(None),
        }
    }

    fn expect(&mut self, expression: &mut Expression, wanted: Kind) -> Option<Kind> {
        let found = self.kind(expression)?;
        if found != wanted {
            let hint = match (found, wanted) {
                (Kind::Number, Kind::Bool) if matches!(expression.term, Term::Constant(_)) => {
                    "; write true or false"
                }
                (Kind::Number, Kind::Bool) => "; compare it, as in x > 0",
                (Kind::Bool, Kind::Number) => "; if(x, 1, 0) makes a number of it",
                _ => "",
            };
            self.complain(expression, &format!("is {found}, but {wanted} is needed here{hint}"));
        }
        (found == wanted).then_some(found)
    }

    /// A delay's time is a duration, bare or in quotes, or any number of seconds.
    fn time(&mut self, time: &mut Expression) -> Option<Kind> {
        if let Term::Constant(Value::Text(text)) = &time.term {
            let wrong = |message| self.mistakes.push(Mistake::new(time.part.clone(), message));
            time.term = Term::Duration(parse_duration(text).map_err(wrong).ok()?);
        }
        if matches!(time.term, Term::Duration(_)) {
            Some(Kind::Number)
        } else {
            self.expect(time, Kind::Number)
        }
    }

    fn complain(&mut self, expression: &Expression, complaint: &str) {
        let part = expression.part.clone();
        self.mistakes.push(Mistake::new(part.clone(), format!("{} {complaint}", &self.text[part])));
    }
}
