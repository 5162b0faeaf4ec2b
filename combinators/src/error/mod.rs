//! What goes wrong: in a grammar when it is built, or in a text when it is parsed.

mod action;
mod failure;
mod location;
mod wording;

use std::error::Error;
use std::fmt;
use std::ops::Range;

pub use action::{Cause, GiveUp, Objection};
pub(crate) use failure::{Account, Failure, Misfit};
pub(crate) use location::Location;
use wording::token_at;
pub(crate) use wording::{END_OF_INPUT, excerpt, listed, mismatch, quoted};

/// A grammar that cannot be used, such as one with a bad regex or an endless loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GrammarError {
    rule: String,
    problem: String,
}

impl GrammarError {
    pub(crate) fn new(rule: &str, problem: impl Into<String>) -> Self {
        Self { rule: rule.into(), problem: problem.into() }
    }

    /// The name of the rule at fault.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// What is wrong with that rule.
    pub fn message(&self) -> &str {
        &self.problem
    }
}

impl fmt::Display for GrammarError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "in rule `{}`: {}", self.rule, self.problem)
    }
}

impl Error for GrammarError {}

/// Why a text was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParseErrorKind {
    /// No alternative could go on.
    Unexpected,
    /// An action gave up.
    GaveUp,
    /// The text is nested beyond the grammar's depth limit.
    TooDeep,
    /// The search among the text's parses has passed its limit.
    TooAmbiguous,
    /// An item of a stream is beyond the limit on its size.
    TooLong,
}

/// A text that the grammar does not accept, at the furthest place that any alternative reached.
///
/// It displays as `line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(Box<Details>);

/// The contents of a [`ParseError`]. They are boxed so that a `Result` stays small.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ParseErrorKind,
    line: usize,
    column: usize,
    account: Account,
    cause: Option<Cause>,
}

impl ParseError {
    /// Puts a `failure` in `text` into words.
    ///
    /// `location` is where `text` starts in the whole input, or any later place that is not past
    /// the error. It is moved to the error, ready for the next one.
    pub(crate) fn new(
        failure: Failure,
        text: &str,
        max_depth: u32,
        location: &mut Location,
    ) -> Self {
        let at_token = |at: usize, message: String| {
            let span = at..at + token_at(text, at).len();
            Account { span, message, ..Account::default() }
        };
        let mut cause = None;
        let (kind, mut account) = match failure {
            Failure::Unexpected { at, expected, misfit } => {
                let message = match misfit.message() {
                    Some(message) => message.into(),
                    None => mismatch(&expected, token_at(text, at)),
                };
                (ParseErrorKind::Unexpected, Account { expected, ..at_token(at, message) })
            }
            Failure::Told(account) => (ParseErrorKind::Unexpected, *account),
            Failure::GaveUp(GiveUp { message, span, cause: given }) => {
                cause = given;
                (ParseErrorKind::GaveUp, Account { span, message, ..Account::default() })
            }
            Failure::TooAmbiguous { at } => {
                let message = "the text up to here can be read in too many ways to search them all";
                (ParseErrorKind::TooAmbiguous, at_token(at, message.into()))
            }
            Failure::TooDeep { at, left } => {
                let message = format!("nested more than {} levels deep", max_depth - left);
                (ParseErrorKind::TooDeep, at_token(at, message))
            }
            Failure::TooLong { at, limit } => {
                let message = format!("this item is over {limit} bytes long");
                (ParseErrorKind::TooLong, at_token(at, message))
            }
        };
        location.advance(text, account.span.start);
        let Location { dropped, line, column, .. } = *location;
        account.span = dropped + account.span.start..dropped + account.span.end;
        Self(Box::new(Details { kind, line, column, account, cause }))
    }

    /// Puts all the `failures` of one text into words, in the order of that text.
    pub(crate) fn all(mut failures: Vec<Failure>, text: &str, max_depth: u32) -> Vec<Self> {
        let mut location = Location::START;
        failures.sort_by_key(Failure::offset);
        failures
            .into_iter()
            .map(|failure| Self::new(failure, text, max_depth, &mut location))
            .collect()
    }

    /// Why the text was refused.
    pub fn kind(&self) -> ParseErrorKind {
        self.0.kind
    }

    /// The bytes at fault: what was found, or what the action that gave up was given.
    pub fn span(&self) -> Range<usize> {
        self.0.account.span.clone()
    }

    /// The line, from 1. LF, CRLF and CR each end a line.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.0.column
    }

    /// The names of the terminals and labels that could have stood there, in the grammar's order.
    pub fn expected(&self) -> &[String] {
        &self.0.account.expected
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.account.message
    }

    /// What to try, such as a keyword that may be meant. Only a
    /// [repair](crate::GrammarOf::parse_repairing) has one.
    pub fn hint(&self) -> Option<&str> {
        self.0.account.hint.as_deref()
    }

    /// Labels for the bytes that have to do with the error: what was expected, or the opener of a
    /// missing closer.
    pub fn related(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        self.0.account.related.iter().map(|(span, label)| (span.clone(), label.as_str()))
    }

    /// What to try for any error of its kind.
    #[doc(hidden)]
    pub fn advice(&self) -> &str {
        self.0.account.advice.unwrap_or("the mistake may also be a little before this")
    }

    /// The offset at which [`expected`](Self::expected) holds.
    #[doc(hidden)]
    pub fn stuck_at(&self) -> usize {
        self.0.account.stuck_at.unwrap_or(self.0.account.span.start)
    }

    /// The error that an action gave as a [`Cause`], if that is an `E`.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        self.0.cause.as_ref()?.downcast_ref()
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.0.line, self.0.column, self.0.account.message)
    }
}

impl Error for ParseError {}
