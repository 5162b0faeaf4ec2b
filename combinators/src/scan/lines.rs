//! Line ends and indentation.

use super::{Cursor, Skipper, byte_at};

/// Where the line end at `at` ends, together with the lines after it that hold only blanks.
pub(crate) fn line_break_end(text: &str, mut at: usize, blank: &Skipper) -> Option<usize> {
    let mut end = None;
    while matches!(byte_at(text, at), b'\n' | b'\r') {
        end = Some(at + 1);
        at = blank.skip(text, at + 1);
    }
    end
}

/// The cursor at the first terminal of the next line that has one, if the current line ends at `at`.
pub(crate) fn next_line(text: &str, at: usize, blank: &Skipper) -> Option<Cursor> {
    Some(Cursor::after(line_break_end(text, at, blank)?, text, blank)).filter(|next| next.at < text.len())
}

/// The spaces and tabs at the start of the line that starts at `line`.
pub(crate) fn indentation(text: &str, line: usize) -> &str {
    let rest = text.get(line..).unwrap_or_default();
    &rest[..rest.len() - rest.trim_start_matches([' ', '\t']).len()]
}
