//! Line ends, and the columns that indentation compares.
//!
//! A column is kept as a place in the text and not as a number, because a tab has no fixed width.
//! To compare two columns is to compare their *margins*: the texts between the starts of their
//! lines and them. A tab and two spaces are right of a tab, whatever its width. A tab and four
//! spaces cannot be compared, and the parser reports that instead of guessing.

use std::cmp::Ordering;

use super::{Cursor, byte_at};

const FORM_FEED: u8 = 0x0C;

/// A comparison must come out the same under each of these tab widths.
const TAB_WIDTHS: [u64; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 1 << 20];

/// How far back the start of a column's line is looked for, beyond the length of the other line's
/// margin.
const REACH: usize = 1024;

#[inline(always)]
pub(crate) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Returns whether the next terminal is the first of the text, or the first since a line break was
/// read.
pub(crate) fn starts_line(text: &str, cursor: Cursor) -> bool {
    cursor.token_end.checked_sub(1).is_none_or(|before| is_line_end(byte_at(text, before)))
}

/// Returns whether the blank before the next terminal holds a line end.
#[inline]
pub(crate) fn has_skipped_line_end(text: &str, cursor: Cursor) -> bool {
    text.as_bytes()[cursor.token_end..cursor.at].iter().copied().any(is_line_end)
}

/// A column, given by an offset in the text. The default is the left edge.
///
/// The lowest bit says how other lines are measured against it: up to their first terminal if it is
/// set, and otherwise by their indentation. The two differ on a line that starts with a comment.
/// The other bits are the offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Column(pub(crate) usize);

impl Column {
    /// Returns the column of the terminal that starts at `at`.
    pub(crate) fn of_terminal(at: usize) -> Self {
        Self(at << 1 | 1)
    }

    /// Returns the column where the indentation ends, on the line whose first terminal is at
    /// `line`.
    pub(crate) fn of_line(text: &str, line: Cursor) -> Self {
        Self(indentation_end(text, line) << 1)
    }

    #[inline]
    fn offset(self) -> usize {
        self.0 >> 1
    }

    #[inline]
    fn is_of_terminal(self) -> bool {
        self.0 & 1 == 1
    }

    /// Returns the blanks that lead from the start of a line to this column.
    pub(crate) fn blanks(self, text: &str) -> String {
        let own = String::from_utf8_lossy(margin(&text.as_bytes()[..self.offset()]));
        own.chars().map(|character| if character == '\t' { '\t' } else { ' ' }).collect()
    }

    /// Compares the line whose first terminal is at `line` with this column: `Greater` if the line
    /// starts further right. Returns `None` if that depends on the width of a tab.
    #[inline]
    pub(crate) fn compare(self, text: &str, line: Cursor) -> Option<Ordering> {
        let end = if self.is_of_terminal() { line.at } else { indentation_end(text, line) };
        let (before_line, before_own) =
            (&text.as_bytes()[..end], &text.as_bytes()[..self.offset()]);
        let theirs = margin(before_line);
        // Usually the two margins are the same bytes.
        if before_own
            .strip_suffix(theirs)
            .is_some_and(|rest| rest.last().copied().is_none_or(resets))
        {
            return Some(Ordering::Equal);
        }
        // Many blocks may start on one long line, so no more of it is read than can matter.
        let reach = 4 * theirs.len() + if theirs.contains(&b'\t') { REACH } else { 4 };
        compare_margins(theirs, margin(&before_own[before_own.len().saturating_sub(reach)..]))
    }
}

/// Returns whether columns count from 0 again after `byte`.
fn resets(byte: u8) -> bool {
    is_line_end(byte) || byte == FORM_FEED
}

/// Returns the last line of `bytes`, which is what counts towards the column after them.
#[inline]
fn margin(bytes: &[u8]) -> &[u8] {
    &bytes[bytes.iter().rposition(|&byte| resets(byte)).map_or(0, |at| at + 1)..]
}

/// Returns where the spaces and tabs at the start of `line` end. A form feed is among them if the
/// blank skipped it.
#[inline]
fn indentation_end(text: &str, line: Cursor) -> usize {
    let mut end = line.token_end + super::ranges::leading_spaces(text.as_bytes(), line.token_end);
    while matches!(byte_at(text, end), b' ' | b'\t')
        || (byte_at(text, end) == FORM_FEED && end < line.at)
    {
        end += 1;
    }
    end
}

/// Returns whether one indentation reaches further right than another, whatever a tab's width.
pub(super) fn is_wider(first: &str, second: &str) -> bool {
    compare_margins(first.as_bytes(), second.as_bytes()) == Some(Ordering::Greater)
}

/// Compares the widths of two margins, or returns `None` if the width of a tab would decide.
fn compare_margins(first: &[u8], second: &[u8]) -> Option<Ordering> {
    if first.starts_with(second) || second.starts_with(first) {
        return Some(first.len().cmp(&second.len()));
    }
    let under = |tab| width(first, tab).cmp(&width(second, tab));
    let has_tabs = first.contains(&b'\t') || second.contains(&b'\t');
    Some(under(1)).filter(|&order| !has_tabs || TAB_WIDTHS.iter().all(|&tab| under(tab) == order))
}

/// Returns the width of `margin`, if a tab goes to the next multiple of `tab` and any other
/// character counts for one.
fn width(margin: &[u8], tab: u64) -> u64 {
    margin.iter().fold(0, |column, byte| match byte {
        b'\t' => column + tab - column % tab,
        // These bytes continue a character.
        0x80..0xC0 => column,
        _ => column + 1,
    })
}
