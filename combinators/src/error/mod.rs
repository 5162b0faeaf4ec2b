//! What goes wrong: in a grammar when it is built, or in a text when it is parsed.

mod action;

use std::error::Error;
use std::fmt;
use std::ops::Range;

pub use action::{Cause, GiveUp, Objection};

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

    /// What is wrong with it.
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

/// A mistake in the words of a repair, which knows more than what was expected.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Account {
    pub(crate) span: Range<usize>,
    pub(crate) message: String,
    pub(crate) expected: Vec<String>,
    pub(crate) hint: Option<String>,
    /// What to try, for want of a hint.
    pub(crate) advice: Option<&'static str>,
    pub(crate) related: Vec<(Range<usize>, String)>,
    /// Where the parse was stuck, if that is not the start of `span`.
    pub(crate) stuck_at: Option<usize>,
}

/// What is wrong with a line that no block takes. Of several findings at one place, the greatest
/// counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Misfit {
    /// It is right of every block that is open.
    Indent,
    /// The list of what was expected says it best.
    Other,
    Tabs,
}

/// A parse error, before it is put in words.
pub(crate) enum Failure {
    Unexpected {
        at: usize,
        expected: Vec<String>,
        misfit: Misfit,
    },
    Told(Box<Account>),
    GaveUp(GiveUp),
    /// An item of a stream is over this many bytes.
    TooLong {
        at: usize,
        limit: usize,
    },
    /// With how many levels were left, if it is the stack that ran out.
    TooDeep {
        at: usize,
        left: u32,
    },
    TooAmbiguous {
        at: usize,
    },
}

impl Failure {
    /// Whether the text may be sound, but is beyond a limit.
    pub(crate) fn is_a_limit(&self) -> bool {
        matches!(self, Self::TooLong { .. } | Self::TooDeep { .. } | Self::TooAmbiguous { .. })
    }

    /// The same, in the text of which its own is a repair.
    pub(crate) fn moved(mut self, origin: impl Fn(Range<usize>) -> Range<usize>) -> Self {
        match &mut self {
            Self::Unexpected { at, .. }
            | Self::TooLong { at, .. }
            | Self::TooDeep { at, .. }
            | Self::TooAmbiguous { at } => *at = origin(*at..*at).start,
            Self::Told(account) => account.span = origin(account.span.clone()),
            Self::GaveUp(give_up) => give_up.span = origin(give_up.span.clone()),
        }
        self
    }

    pub(crate) fn offset(&self) -> usize {
        match self {
            Self::Unexpected { at, .. }
            | Self::TooLong { at, .. }
            | Self::TooDeep { at, .. }
            | Self::TooAmbiguous { at } => *at,
            Self::Told(account) => account.span.start,
            Self::GaveUp(give_up) => give_up.span.start,
        }
    }
}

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
    /// The search among its parses has passed its limit.
    TooAmbiguous,
    /// An item of a stream is beyond the limit on its size.
    TooLong,
}

/// A text that the grammar does not accept, at the furthest place that any alternative reached.
///
/// It displays as `line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ParseErrorKind,
    line: usize,
    column: usize,
    account: Account,
    cause: Option<Cause>,
}

impl Misfit {
    pub(crate) fn message(self) -> Option<&'static str> {
        match self {
            Self::Indent => Some("unexpected indent: no block can start on this line"),
            Self::Tabs => Some(
                "this line's indentation depends on the width of a tab; indent it as the lines above are",
            ),
            Self::Other => None,
        }
    }
}

impl ParseError {
    /// `origin` is where `text` starts in the whole input, or any later place that is not past the
    /// error.
    pub(crate) fn new(failure: Failure, text: &str, max_depth: u32, origin: &mut Location) -> Self {
        let plain = |span, message| Account { span, message, ..Account::default() };
        let (token, mut cause) = (|at: usize| at..at + token_at(text, at).len(), None);
        let (kind, mut account) = match failure {
            Failure::Unexpected { at, expected, misfit } => {
                let message = misfit
                    .message()
                    .map_or_else(|| mismatch(&expected, token_at(text, at)), String::from);
                (ParseErrorKind::Unexpected, Account { expected, ..plain(token(at), message) })
            }
            Failure::Told(account) => (ParseErrorKind::Unexpected, *account),
            Failure::GaveUp(give_up) => {
                cause = give_up.cause;
                (ParseErrorKind::GaveUp, plain(give_up.span, give_up.message))
            }
            Failure::TooAmbiguous { at } => {
                let message = "the text up to here can be read in too many ways to search them all";
                (ParseErrorKind::TooAmbiguous, plain(token(at), message.into()))
            }
            Failure::TooDeep { at, left } => (
                ParseErrorKind::TooDeep,
                plain(token(at), format!("nested more than {} levels deep", max_depth - left)),
            ),
            Failure::TooLong { at, limit } => (
                ParseErrorKind::TooLong,
                plain(token(at), format!("this item is over {limit} bytes long")),
            ),
        };
        origin.advance(text, account.span.start);
        account.span = origin.dropped + account.span.start..origin.dropped + account.span.end;
        Self(Box::new(Details { kind, line: origin.line, column: origin.column, account, cause }))
    }

    /// The errors of one text, in its order.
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

    /// Labels for the bytes that have to do with it: what was expected, or the opener of a missing
    /// closer.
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

pub(crate) const END_OF_INPUT: &str = "the end of the input";

/// Puts text between backquotes, with the characters that would not show escaped.
pub(crate) fn quoted(text: &str) -> String {
    let shown = |character: char| match character {
        '"' | '\'' | '\\' => character.to_string(),
        _ => character.escape_debug().to_string(),
    };
    format!("`{}`", text.chars().map(shown).collect::<String>())
}

/// The word or the one character at `at`.
fn token_at(text: &str, at: usize) -> &str {
    const LONGEST: usize = 24;
    let rest = &text[at..];
    let word = rest
        .chars()
        .take(LONGEST)
        .take_while(|&c| c.is_alphanumeric() || c == '_')
        .map(char::len_utf8)
        .sum();
    &rest[..usize::max(word, rest.chars().next().map_or(0, char::len_utf8))]
}

/// What a message calls the text that was `found`.
pub(crate) fn shown(found: &str) -> String {
    match found {
        "" => END_OF_INPUT.into(),
        "\n" | "\r" => "the end of the line".into(),
        _ => quoted(found),
    }
}

/// `a, b or c`, with that `conjunction`.
pub(crate) fn listed(names: &[String], conjunction: &str) -> String {
    match names {
        [most @ .., last] if !most.is_empty() => {
            format!("{} {conjunction} {last}", most.join(", "))
        }
        _ => names.concat(),
    }
}

pub(crate) fn mismatch(expected: &[String], found: &str) -> String {
    match expected {
        [] => format!("did not expect {}", shown(found)),
        _ => format!("expected {}, found {}", listed(expected, "or"), shown(found)),
    }
}

/// The first few characters of `text`.
pub(crate) fn excerpt(text: &str) -> &str {
    &text[..text.floor_char_boundary(40)]
}

/// A line and a column, which move forward through a text.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    /// How many bytes of the input come before the text that is still at hand.
    dropped: usize,
    at: usize,
    line: usize,
    column: usize,
    after_return: bool,
}

impl Location {
    pub(crate) const START: Self =
        Self { dropped: 0, at: 0, line: 1, column: 1, after_return: false };

    fn advance(&mut self, text: &str, to: usize) {
        for &byte in text.as_bytes().get(self.at..to).unwrap_or_default() {
            match byte {
                b'\n' if self.after_return => {}
                b'\n' | b'\r' => (self.line, self.column) = (self.line + 1, 1),
                0x80..0xC0 => {}
                _ => self.column += 1,
            }
            self.after_return = byte == b'\r';
        }
        self.at = self.at.max(to);
    }

    pub(crate) fn is_start(&self) -> bool {
        self.dropped == 0
    }

    /// Moves past all of `text`. The text at hand then starts here.
    pub(crate) fn pass(&mut self, text: &str) {
        self.advance(text, text.len());
        (self.dropped, self.at) = (self.dropped + text.len(), 0);
    }
}
