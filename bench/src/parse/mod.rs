//! Parsing: the paper's calculator, and JSON to a tree.
//!
//! All sides share one conversion of numbers, one of strings, and one result type. Each is built
//! before it is timed, and none is asked for more than that it accepts the same language.

pub mod calc;
pub mod json;
#[cfg(bison)]
mod yacc;

use std::fmt::Debug;

use crate::{Race, Runner};

/// A parser that is ready to run on one text.
pub type Side<'a, T> = (&'static str, Box<dyn FnMut() -> Option<T> + 'a>);

/// The Debian packages that the `bison` rows need and that were not installed at build time.
pub const MISSING_PACKAGES: &str = env!("MISSING_PACKAGES");

/// The one conversion of numbers. It is given only text that a grammar has accepted.
#[inline]
pub fn number(digits: &str) -> f64 {
    digits.parse().unwrap_or(f64::NAN)
}

/// Checks that all `sides` give what the first does, then races them.
///
/// # Errors
///
/// Names the side that refuses the text or disagrees.
pub fn race<T: PartialEq + Debug>(
    workload: &str,
    bytes: usize,
    mut sides: Vec<Side<'_, T>>,
) -> Result<(), String> {
    agree(&mut sides)
        .map_err(|name| format!("{workload}: {name} refuses the text, or gives another result"))?;
    let runners = sides.into_iter().map(|(name, parse)| Runner::new(name, parse)).collect();
    Race { workload: workload.into(), bytes, runners }.run();
    Ok(())
}

/// The result that all `sides` give.
///
/// # Errors
///
/// The name of the first that gives none, or another.
pub fn agree<T: PartialEq>(sides: &mut [Side<'_, T>]) -> Result<T, &'static str> {
    let wanted = sides[0].1().ok_or(sides[0].0)?;
    sides.iter_mut().try_for_each(|(name, parse)| {
        if parse().as_ref() == Some(&wanted) { Ok(()) } else { Err(*name) }
    })?;
    Ok(wanted)
}

/// What the hand-written parsers share.
struct Scanner<'i> {
    text: &'i str,
    at: usize,
}

impl Scanner<'_> {
    #[inline(always)]
    fn peek(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(0)
    }

    /// Moves past `length` bytes and the blanks after them.
    #[inline(always)]
    fn pass(&mut self, length: usize) {
        self.at += length;
        while matches!(self.peek(), b' ' | b'\t' | b'\r' | b'\n') {
            self.at += 1;
        }
    }

    #[inline(always)]
    fn eat(&mut self, byte: u8) -> bool {
        (self.peek() == byte).then(|| self.pass(1)).is_some()
    }

    /// Moves past one digit or more.
    #[inline(always)]
    fn digits(&mut self) -> Option<()> {
        let start = self.at;
        while self.peek().is_ascii_digit() {
            self.at += 1;
        }
        (self.at > start).then_some(())
    }
}
