//! The operators of expressions: arithmetic, comparisons, and `++`.

use std::cmp::Ordering;

use super::context::{Context, Fault, fault};
use crate::syntax::ast::Operator;
use crate::tree::{Map, Number, Sequence, Term};

/// How long a computed list may be, unless the forest has more sons than this.
const MAX_LENGTH: usize = 1 << 24;

impl Context<'_> {
    /// Applies a binary operator other than `and` and `or`.
    #[inline(never)]
    pub(super) fn operate(
        &mut self,
        operator: Operator,
        a: &Term,
        b: &Term,
    ) -> Result<Term, Fault> {
        Ok(Term::truth(match operator {
            Operator::Equal => self.equal(a, b),
            Operator::Unequal => !self.equal(a, b),
            Operator::Less => self.compare(a, b)?.is_lt(),
            Operator::AtMost => self.compare(a, b)?.is_le(),
            Operator::Greater => self.compare(a, b)?.is_gt(),
            Operator::AtLeast => self.compare(a, b)?.is_ge(),
            Operator::Join => return self.concatenate(a, b),
            _ => return arithmetic(operator, self.number(a)?, self.number(b)?),
        }))
    }

    pub(super) fn negative(&self, operand: &Term) -> Result<Term, Fault> {
        match self.number(operand)? {
            Number::Float(float) => Ok(Term::float(-float)),
            integer => arithmetic(Operator::Subtract, Number::Integer(0), integer),
        }
    }

    /// Whether two terms are the same tree, as for a repeated variable. But a computed number
    /// equals any spelling of it: `1 + 1` equals a tree's `2.0`.
    #[inline]
    pub(super) fn equal(&self, a: &Term, b: &Term) -> bool {
        let is_number = |term: &Term| matches!(term, Term::Integer(_) | Term::Float(_));
        if is_number(a) || is_number(b) {
            let numbers = a.view().number(self.forest).zip(b.view().number(self.forest));
            return numbers.is_some_and(|(a, b)| order(a, b).is_eq());
        }
        self.forest.equal([(a.view(), b.view())])
    }

    /// Orders two values. Numbers go by size and come before other texts, which go by their
    /// characters.
    #[inline]
    pub(super) fn compare(&self, a: &Term, b: &Term) -> Result<Ordering, Fault> {
        Ok(match (a.view().number(self.forest), b.view().number(self.forest)) {
            // Two different integers of over 64 bits can read as the same float. It would be wrong
            // to call them equal, so that is an error.
            (Some(ours @ Number::Float(_)), Some(theirs))
                if ours == theirs
                    && let Some(huge) = [a, b].into_iter().find(|it| self.is_huge(it))
                    && self.text(a)? != self.text(b)? =>
            {
                return Err(self.too_large(huge));
            }
            (Some(a), Some(b)) => order(a, b),
            (ours, theirs) => {
                ours.is_none().cmp(&theirs.is_none()).then(self.text(a)?.cmp(&self.text(b)?))
            }
        })
    }

    /// Computes `a ++ b` of two maps, two texts or two lists. In maps, the entries of `b` win.
    #[inline(never)]
    fn concatenate(&mut self, a: &Term, b: &Term) -> Result<Term, Fault> {
        if let Term::Map(ours) = a {
            let (mut map, theirs) = (Map::clone(ours), self.map(b)?);
            self.spend(64 * theirs.len())?;
            for (key, value) in theirs.entries() {
                map.insert(key.into(), value.clone());
            }
            return Ok(map.into());
        }
        if a.view().is_value() {
            // In `*package ++ "." ++ *name`, the last value is the name proper.
            let last = if b.view().computed_from().is_some() { b } else { a };
            let (a, b) = (self.text(a)?, self.text(b)?);
            self.spend(a.len() + b.len())?;
            return Ok(Term::text_from(last, [a, b].concat()));
        }
        let sons = self.join(self.sons(a)?, self.sons(b)?)?;
        Ok(Term::node(None, sons))
    }

    /// Joins two sequences of sons. They are shared and not copied, so this costs few steps, and
    /// the length needs a limit of its own.
    pub(super) fn join(&mut self, a: Sequence, b: Sequence) -> Result<Sequence, Fault> {
        let length = a.len() + b.len();
        self.check_length(length)?;
        self.spend(16 * (length + 1).ilog2() as usize)?;
        Ok(a.then(self.forest, b))
    }

    /// Fails if a list may not have this `length`.
    pub(super) fn check_length(&self, length: usize) -> Result<(), Fault> {
        let limit = MAX_LENGTH.max(self.forest.son_count());
        if length <= limit {
            return Ok(());
        }
        Err(fault(format!("a list has over {limit} items"), "check that the recursion ends"))
    }
}

/// Orders two numbers exactly, even an integer and a float.
#[inline(always)]
fn order(a: Number, b: Number) -> Ordering {
    // Making a float of a large integer rounds it, which can give a false tie. A float of that size
    // is a whole number, so a tie is broken by comparing both as integers.
    let whole = |number| {
        if let Number::Integer(integer) = number {
            integer.into()
        } else {
            number.to_float() as i128
        }
    };
    match (a, b) {
        (Number::Integer(a), Number::Integer(b)) => a.cmp(&b),
        _ => a
            .to_float()
            .partial_cmp(&b.to_float())
            .unwrap_or(Ordering::Equal)
            .then_with(|| whole(a).cmp(&whole(b))),
    }
}

/// Applies a comparison to two integers.
#[inline(always)]
pub(super) fn compare_integers(operator: Operator, a: i64, b: i64) -> bool {
    match operator {
        Operator::Less => a < b,
        Operator::AtMost => a <= b,
        Operator::Greater => a > b,
        Operator::AtLeast => a >= b,
        Operator::Unequal => a != b,
        _ => a == b,
    }
}

/// Does arithmetic on two integers. Returns `None` for an overflow, a division by zero, or an
/// operator that is not arithmetic.
#[inline(always)]
pub(super) fn on_integers(operator: Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => a.checked_div(b),
        Operator::Remainder => (b != 0).then(|| a.wrapping_rem(b)),
        _ => None,
    }
}

/// Does arithmetic on two numbers. The result is an integer only if both are.
#[inline(always)]
fn arithmetic(operator: Operator, a: Number, b: Number) -> Result<Term, Fault> {
    let result = if let (Number::Integer(a), Number::Integer(b)) = (a, b) {
        on_integers(operator, a, b).map(Term::Integer)
    } else {
        let (a, b) = (a.to_float(), b.to_float());
        let result = match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            _ => a % b,
        };
        result.is_finite().then_some(Term::float(result))
    };
    result.ok_or_else(|| arithmetic_fault(operator, a, b))
}

#[cold]
fn arithmetic_fault(operator: Operator, a: Number, b: Number) -> Fault {
    let shown = |number| match number {
        Number::Integer(integer) => integer.to_string(),
        Number::Float(float) => format!("{float:?}"),
    };
    let operation = format!("{} {} {}", shown(a), operator.sign(), shown(b));
    if b.to_float() == 0.0 {
        fault(format!("division by zero: {operation}"), "test the divisor first")
    } else {
        let hint = "integers have 64 bits, and `float(*x)` goes to 1e308";
        fault(format!("overflow: {operation} is too large"), hint)
    }
}
