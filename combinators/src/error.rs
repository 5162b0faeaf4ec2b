//! What goes wrong: in a grammar when it is built, or in a text when it is parsed.

use std::fmt;
use std::ops::Range;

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

impl std::error::Error for GrammarError {}

/// An action's refusal of what was parsed.
#[derive(Clone, Debug)]
pub(crate) struct GiveUp {
    pub(crate) message: String,
    pub(crate) span: Range<usize>,
}

/// What is wrong with a line that no block takes. Of several findings at one place, the greatest counts.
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
    pub(crate) fn offset(&self) -> usize {
        match self {
            Self::Unexpected { at, .. }
            | Self::TooLong { at, .. }
            | Self::TooDeep { at, .. }
            | Self::TooAmbiguous { at } => *at,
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
    span: Range<usize>,
    line: usize,
    column: usize,
    expected: Vec<String>,
    message: String,
}

impl ParseError {
    /// `origin` is where `text` starts in the whole input, or any later place that is not past the error.
    pub(crate) fn new(failure: Failure, text: &str, max_depth: u32, origin: &mut Location) -> Self {
        let token = |at: usize| at..at + token_at(text, at).len();
        let (kind, span, message, expected) = match failure {
            Failure::Unexpected { at, expected, misfit } => {
                let message = match misfit {
                    Misfit::Indent => "unexpected indent: no block can start on this line".into(),
                    Misfit::Tabs => {
                        "this line's indentation depends on the width of a tab; indent it as the lines above are".into()
                    }
                    Misfit::Other => mismatch(&expected, token_at(text, at)),
                };
                (ParseErrorKind::Unexpected, token(at), message, expected)
            }
            Failure::GaveUp(give_up) => (ParseErrorKind::GaveUp, give_up.span, give_up.message, Vec::new()),
            Failure::TooAmbiguous { at } => (
                ParseErrorKind::TooAmbiguous,
                token(at),
                "the text up to here can be read in too many ways to search them all".into(),
                Vec::new(),
            ),
            Failure::TooDeep { at, left } => (
                ParseErrorKind::TooDeep,
                token(at),
                format!("nested more than {} levels deep", max_depth - left),
                Vec::new(),
            ),
            Failure::TooLong { at, limit } => (
                ParseErrorKind::TooLong,
                token(at),
                format!("this item is over {limit} bytes long"),
                Vec::new(),
            ),
        };
        origin.advance(text, span.start);
        let (line, column, span) =
            (origin.line, origin.column, origin.dropped + span.start..origin.dropped + span.end);
        Self(Box::new(Details { kind, span, line, column, expected, message }))
    }

    /// Why the text was refused.
    pub fn kind(&self) -> ParseErrorKind {
        self.0.kind
    }

    /// The bytes at fault: what was found, or what the action that gave up was given.
    pub fn span(&self) -> Range<usize> {
        self.0.span.clone()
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
        &self.0.expected
    }

    /// What went wrong, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.0.line, self.0.column, self.0.message)
    }
}

impl std::error::Error for ParseError {}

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
    let word =
        rest.chars().take(LONGEST).take_while(|&c| c.is_alphanumeric() || c == '_').map(char::len_utf8).sum();
    &rest[..usize::max(word, rest.chars().next().map_or(0, char::len_utf8))]
}

fn mismatch(expected: &[String], found: &str) -> String {
    let found = match found {
        "" => END_OF_INPUT.into(),
        "\n" | "\r" => "the end of the line".into(),
        _ => quoted(found),
    };
    match expected {
        [] => format!("did not expect {found}"),
        [only] => format!("expected {only}, found {found}"),
        [most @ .., last] => format!("expected {} or {last}, found {found}", most.join(", ")),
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
    pub(crate) const START: Self = Self { dropped: 0, at: 0, line: 1, column: 1, after_return: false };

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
