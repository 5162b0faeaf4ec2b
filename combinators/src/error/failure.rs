//! Parse errors as the engines give them: with byte offsets, and mostly not yet in words.

use std::ops::Range;

use super::GiveUp;

/// The full description of one mistake. A repair writes its own, as it knows more than what was
/// expected: "a `)` is missing here", with a label on the `(`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Account {
    pub(crate) span: Range<usize>,
    pub(crate) message: String,
    pub(crate) expected: Vec<String>,
    /// What to try for this very mistake, such as "did you mean `while`?".
    pub(crate) hint: Option<String>,
    /// What to try for any mistake of its kind. It is shown if there is no hint.
    pub(crate) advice: Option<&'static str>,
    /// Other places that have to do with the mistake, each with its label.
    pub(crate) related: Vec<(Range<usize>, String)>,
    /// Where the parse was stuck, if that is not the start of `span`.
    pub(crate) stuck_at: Option<usize>,
}

/// What is wrong with the indentation of a line that no block takes. Of several findings at one
/// place, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Misfit {
    /// The line is further right than every block that is open.
    Indent,
    /// Nothing special is wrong: the list of what was expected says it best.
    Other,
    /// Which block the line belongs to depends on the width of a tab.
    Tabs,
}

impl Misfit {
    /// Returns the message that replaces the list of what was expected, if there is one.
    pub(crate) fn message(self) -> Option<&'static str> {
        match self {
            Self::Indent => Some("unexpected indent: no block can start on this line"),
            Self::Tabs => Some(
                "this line's indentation depends on the width of a tab; \
                 indent it as the lines above are",
            ),
            Self::Other => None,
        }
    }
}

/// A parse error, before it has a line and a column and is put in words.
pub(crate) enum Failure {
    /// No alternative could go on at the offset `at`.
    Unexpected { at: usize, expected: Vec<String>, misfit: Misfit },
    /// A repair has described the mistake.
    Told(Box<Account>),
    /// An action has refused what was parsed.
    GaveUp(GiveUp),
    /// The item of a stream that starts at `at` is over `limit` bytes long.
    TooLong { at: usize, limit: usize },
    /// The text is nested too deep. `left` is how many more levels the limit on depth would have
    /// allowed, which is 0 unless it is the stack that ran out.
    TooDeep { at: usize, left: u32 },
    /// The search among the parses has used up its steps.
    TooAmbiguous { at: usize },
}

impl Failure {
    /// Whether the text may be sound, but is beyond a limit.
    pub(crate) fn is_a_limit(&self) -> bool {
        matches!(self, Self::TooLong { .. } | Self::TooDeep { .. } | Self::TooAmbiguous { .. })
    }

    /// Moves a failure in a repaired text to the input. `origin` maps a span from one to the other.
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

    /// Returns the offset at which the bytes at fault start.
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
