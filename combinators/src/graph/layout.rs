//! What indentation means to a parse: the columns in force, the routines that set them, and the
//! tests that read them.
//!
//! ```text
//! if x:
//!     a
//!     b
//! c
//! ```
//!
//! After `:` the test [`Deeper`](Test::Deeper) holds, and a routine sets the block's column to that
//! of `a`. After `a` the test [`Aligned`](Test::Aligned) holds, so the block goes on. After `b` it
//! does not, so the routine returns and the outer column is in force again.

use std::cmp::Ordering;

use super::{Captures, CapturesId};
use crate::error::Misfit;
use crate::scan::{self, Column, Cursor, Skipper};

/// What the calls around a place have set for it: two columns, and the captures. Outside any block,
/// both columns are the left edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Margins {
    /// Where the lines of the innermost block start.
    pub(crate) block: Column,
    /// A blank that joins lines skips a line end before a terminal that is right of this.
    pub(crate) offside: Column,
    pub(crate) captures: CapturesId,
}

/// The column that a routine sets, from the place where it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Margin {
    /// A block with the indentation of its first line.
    Indented,
    /// A block at the column of its first terminal.
    Aligned,
    /// No block: only the column that further lines must be right of.
    Offside,
    /// No column: what the caller has read so far becomes the capture with this tag.
    Capture(u32),
}

impl Margins {
    /// Returns the columns inside a routine that is called at `cursor` and sets `margin`. A block
    /// sets the offside column too, so that its own lines are not joined.
    ///
    /// `start` is where the routine counts as having started, which for a capture is earlier.
    #[inline]
    pub(crate) fn inside(
        self,
        margin: Margin,
        text: &str,
        start: usize,
        cursor: Cursor,
        all: &Captures,
    ) -> Self {
        let offside = Column::of_terminal(cursor.at);
        let block = match margin {
            Margin::Capture(tag) => {
                let captures = all.with(self.captures, tag, start, cursor.token_end.max(start));
                return Self { captures, ..self };
            }
            Margin::Offside => self.block,
            Margin::Indented if scan::starts_line(text, cursor) => Column::of_line(text, cursor),
            Margin::Indented | Margin::Aligned => offside,
        };
        Self { block, offside, ..self }
    }
}

/// A test of the layout around the cursor. It reads nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    /// No blank was skipped after the last terminal.
    Touching,
    /// Some blank was skipped after the last terminal.
    Spaced,
    /// The line ends here, and the next one is in the block's column.
    Aligned,
    /// The line ends here, and the next one is right of the block's column.
    Deeper,
    /// The blank has joined a line, which is right of the block's column.
    Joined,
    /// The current line has no indentation, or the cursor is not at its first terminal.
    Unindented,
    /// The line ends here, and no later one has a terminal.
    Last,
}

/// A test that has failed, for an error message.
pub(crate) struct Fault {
    pub(crate) at: usize,
    pub(crate) expected: &'static str,
    pub(crate) misfit: Misfit,
}

impl Test {
    /// For a test of the next line, returns how that line must compare with the block's column.
    pub(crate) fn wanted_line(self) -> Option<Ordering> {
        match self {
            Self::Aligned => Some(Ordering::Equal),
            Self::Deeper => Some(Ordering::Greater),
            _ => None,
        }
    }

    /// Runs the test at `cursor`, under `blank`, in a block whose column is `block`.
    #[inline]
    pub(crate) fn holds(self, text: &str, cursor: Cursor, blank: &Skipper, block: Column) -> bool {
        match self {
            Self::Touching => cursor.at == cursor.token_end,
            Self::Spaced => cursor.at > cursor.token_end,
            Self::Aligned | Self::Deeper => {
                blank.next_line(text, cursor.at).and_then(|line| block.compare(text, line))
                    == self.wanted_line()
            }
            Self::Joined => {
                scan::has_skipped_line_end(text, cursor)
                    && blank.next_line(text, blank.skip(text, cursor.token_end)).is_some_and(
                        |line| {
                            line.at == cursor.at
                                && block.compare(text, line) == Some(Ordering::Greater)
                        },
                    )
            }
            Self::Unindented => {
                !scan::starts_line(text, cursor)
                    || Column::default().compare(text, cursor) == Some(Ordering::Equal)
            }
            Self::Last => blank
                .line_break_end(text, cursor.at)
                .is_some_and(|end| blank.skip(text, end) == text.len()),
        }
    }

    /// Explains why the test does not hold. Returns `None` for a test that only picks between two
    /// ways to read the same thing, and so is never the user's mistake.
    pub(crate) fn fault(
        self,
        text: &str,
        cursor: Cursor,
        blank: &Skipper,
        block: Column,
    ) -> Option<Fault> {
        let line = self.wanted_line().and_then(|_| blank.next_line(text, cursor.at));
        let misfit = match line.map(|line| block.compare(text, line)) {
            Some(None) => Misfit::Tabs,
            Some(Some(Ordering::Greater)) => Misfit::Indent,
            None if self == Self::Unindented => Misfit::Indent,
            _ => Misfit::Other,
        };
        let expected = match self {
            Self::Touching => "no blank before it",
            Self::Spaced => "a blank",
            Self::Aligned if line.is_some() => "a line indented as one above",
            Self::Aligned => "the end of the line",
            Self::Deeper => "an indented line",
            Self::Unindented => "a line with no indentation",
            Self::Joined | Self::Last => return None,
        };
        Some(Fault { at: line.unwrap_or(cursor).at, expected, misfit })
    }
}
