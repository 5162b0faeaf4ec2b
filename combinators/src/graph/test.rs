//! Tests of the layout around the cursor. They read nothing.

use crate::scan::{self, Cursor, Skipper};

/// The start of the first line of the innermost block, which gives the block's indentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Block(pub(crate) usize);

impl Block {
    /// Outside any block, there is no indentation.
    pub(crate) const NONE: Self = Self(usize::MAX);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Test {
    /// No blank was skipped after the last terminal.
    Touching,
    Spaced,
    /// The line ends here, and the next one is indented as the block is.
    Aligned,
    /// The line ends here, and the next one has the block's indentation and more.
    Deeper,
    /// The current line has no indentation, or the cursor is not at its first terminal.
    Unindented,
}

impl Test {
    /// Whether it holds, and the offset that a failure is to be blamed on.
    pub(crate) fn judge(self, text: &str, cursor: Cursor, blank: &Skipper, block: Block) -> (bool, usize) {
        let starts_line = || cursor.token_end == 0 || text[..cursor.token_end].ends_with(['\n', '\r']);
        match self {
            Self::Touching => return (cursor.at == cursor.token_end, cursor.at),
            Self::Spaced => return (cursor.at > cursor.token_end, cursor.at),
            Self::Unindented => {
                return (!starts_line() || scan::indentation(text, cursor.token_end).is_empty(), cursor.at);
            }
            Self::Aligned | Self::Deeper => {}
        }
        let Some(next) = scan::next_line(text, cursor.at, blank) else { return (false, cursor.at) };
        let more = scan::indentation(text, next.token_end).strip_prefix(scan::indentation(text, block.0));
        (more.is_some_and(|more| more.is_empty() == (self == Self::Aligned)), next.at)
    }

    /// What an error says was expected. `on_next_line` is whether it is blamed on a later line.
    pub(crate) fn expected(self, on_next_line: bool) -> &'static str {
        match self {
            Self::Touching => "no blank before it",
            Self::Spaced => "a blank",
            Self::Aligned if on_next_line => "a line indented as one above",
            Self::Aligned => "the end of the line",
            Self::Deeper => "an indented line",
            Self::Unindented => "a line with no indentation",
        }
    }
}
