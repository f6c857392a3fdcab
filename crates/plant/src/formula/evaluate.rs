//! Works out a checked formula. A result is only as good as the inputs that decide it.

use std::{cmp::Ordering, time::Duration};

use super::{Delay, Expression, Operator, Term};
use crate::{Sample, TagId, Value, duration::LONGEST};

/// Why a formula has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    BadInput(TagId),
    Arithmetic(&'static str),
}

/// A value, and whether it is stale.
type Outcome = Result<(Value, bool), Fault>;

pub(super) struct Evaluator<'a, 'b> {
    pub now: Duration,
    pub read: &'b dyn Fn(TagId) -> &'a Sample,
    pub timers: &'b mut [Delay],
}

const ILL_TYPED: Fault = Fault::Arithmetic("an input has the wrong type");

impl Evaluator<'_, '_> {
    /// Every operand is evaluated, needed or not, so that the timers in it keep running.
    pub fn evaluate(&mut self, expression: &Expression) -> Outcome {
        match &expression.term {
            Term::Constant(value) => Ok((value.clone(), false)),
            Term::Duration(duration) => Ok((Value::Number(duration.as_secs_f64()), false)),
            Term::Name(_) => Err(ILL_TYPED),
            Term::Tag(tag) => match (self.read)(*tag) {
                Sample::Good(value) => Ok((value.clone(), false)),
                Sample::Stale(value) => Ok((value.clone(), true)),
                Sample::Bad(_) => Err(Fault::BadInput(*tag)),
            },
            Term::Apply(operator, operands) => match &operands[..] {
                [only] => {
                    let operands = [self.evaluate(only)];
                    self.apply(*operator, &operands)
                }
                [left, right] => {
                    let operands = [self.evaluate(left), self.evaluate(right)];
                    self.apply(*operator, &operands)
                }
                many => {
                    let operands: Vec<_> = many.iter().map(|operand| self.evaluate(operand)).collect();
                    self.apply(*operator, &operands)
                }
            },
        }
    }

    fn apply(&mut self, operator: Operator, operands: &[Outcome]) -> Outcome {
        use Operator::*;
        match (operator, operands) {
            (And | Or, [left, right]) => logic(operator == Or, left, right),
            (Not, [operand]) => truth(operand).map(|(state, stale)| (Value::Bool(!state), stale)),
            // Otherwise `not good(x)` would be true at every start.
            (Good, [Err(Fault::BadInput(tag))]) if (self.read)(*tag).is_unread() => {
                Err(Fault::BadInput(*tag))
            }
            (Good, [operand]) => Ok((Value::Bool(matches!(operand, Ok((_, false)))), false)),
            (If, [condition, then, otherwise]) => {
                let (state, doubt) = truth(condition)?;
                if state { then } else { otherwise }.clone().map(|(value, stale)| (value, stale || doubt))
            }
            (OnDelay(timer) | OffDelay(timer), [condition, time]) => {
                let inputs = truth(condition).and_then(|condition| Ok((condition, number(time)?)));
                let seconds =
                    inputs.map_or(0.0, |(_, (seconds, _))| seconds.clamp(0.0, LONGEST.as_secs_f64()));
                let (time, none) = (Duration::from_secs_f64(seconds), Duration::ZERO);
                let (on, off) = if matches!(operator, OnDelay(_)) { (time, none) } else { (none, time) };
                let output =
                    self.timers[timer].update(self.now, inputs.ok().map(|((state, _), _)| state), on, off);
                inputs.map(|((_, stale), (_, stale_time))| (Value::Bool(output), stale || stale_time))
            }
            (Equal | Unequal | Less | AtMost | Greater | AtLeast, [left, right]) => {
                let ((left, stale_left), (right, stale_right)) = (left.clone()?, right.clone()?);
                Ok((Value::Bool(holds(operator, compare(&left, &right)?)), stale_left || stale_right))
            }
            _ => arithmetic(operator, operands),
        }
    }
}

fn truth(outcome: &Outcome) -> Result<(bool, bool), Fault> {
    match *outcome {
        Ok((Value::Bool(state), stale)) => Ok((state, stale)),
        Ok(_) => Err(ILL_TYPED),
        Err(fault) => Err(fault),
    }
}

fn number(outcome: &Outcome) -> Result<(f64, bool), Fault> {
    let (value, stale) = outcome.as_ref().map_err(|fault| *fault)?;
    Ok((value.as_number().ok_or(ILL_TYPED)?, *stale))
}

/// One true operand decides an `or`, and one false an `and`, whatever the other's quality. So
/// `fire or flood` still raises its alarm when the flood sensor is dead.
fn logic(deciding: bool, left: &Outcome, right: &Outcome) -> Outcome {
    let operands = [truth(left), truth(right)];
    let decided =
        operands.iter().flatten().filter(|(state, _)| *state == deciding).map(|(_, stale)| *stale).min();
    match decided {
        Some(stale) => Ok((Value::Bool(deciding), stale)),
        None => Ok((Value::Bool(!deciding), operands[0]?.1 | operands[1]?.1)),
    }
}

fn compare(left: &Value, right: &Value) -> Result<Ordering, Fault> {
    match (left, right) {
        (Value::Bool(left), Value::Bool(right)) => Ok(left.cmp(right)),
        (Value::Text(left), Value::Text(right)) => Ok(left.cmp(right)),
        (Value::Wide(left), Value::Wide(right)) => Ok(left.cmp(right)),
        _ => left.as_number().zip(right.as_number()).and_then(|(l, r)| l.partial_cmp(&r)).ok_or(ILL_TYPED),
    }
}

fn holds(comparison: Operator, order: Ordering) -> bool {
    match comparison {
        Operator::Equal => order.is_eq(),
        Operator::Unequal => order.is_ne(),
        Operator::Less => order.is_lt(),
        Operator::AtMost => order.is_le(),
        Operator::Greater => order.is_gt(),
        _ => order.is_ge(),
    }
}

fn arithmetic(operator: Operator, operands: &[Outcome]) -> Outcome {
    use Operator::*;
    let stale = operands.iter().try_fold(false, |stale, operand| Ok(stale | number(operand)?.1))?;
    // The difference of two large counters is often small, and must not drown in rounding.
    if let (Subtract, [Ok((Value::Wide(left), _)), Ok((Value::Wide(right), _))]) = (operator, operands)
        && let Ok(difference) = i64::try_from(left - right)
    {
        return Ok((Value::integer(difference.into()), stale));
    }
    let mut numbers = operands.iter().flat_map(number).map(|(number, _)| number);
    let mut next = || numbers.next().ok_or(ILL_TYPED);
    let first = next()?;
    let result = match operator {
        Add => first + next()?,
        Subtract => first - next()?,
        Multiply => first * next()?,
        Divide | Remainder => match next()? {
            0.0 => return Err(Fault::Arithmetic("division by zero")),
            divisor if operator == Divide => first / divisor,
            divisor => first % divisor,
        },
        Negate => -first,
        Abs => first.abs(),
        Round => first.round(),
        Sqrt if first < 0.0 => return Err(Fault::Arithmetic("square root of a negative number")),
        Sqrt => first.sqrt(),
        Sin => first.sin(),
        Clamp => first.max(next()?).min(next()?),
        Min => numbers.fold(first, f64::min),
        Max => numbers.fold(first, f64::max),
        _ => return Err(ILL_TYPED),
    };
    if !result.is_finite() {
        return Err(Fault::Arithmetic("the result is too large"));
    }
    // Adding zero turns a negative zero into a plain one.
    Ok((Value::Number(result + 0.0), stale))
}
