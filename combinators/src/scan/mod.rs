//! Reading bytes: sets of them, regular expressions and blanks. Nothing here knows a grammar.

mod byte_set;
mod dfa;
mod fence;
mod folded;
pub(crate) mod indented_text;
mod lines;
mod packed;
mod prefix;
mod ranges;
mod regex;
pub(crate) mod sample;
mod skipper;
pub(crate) mod tokens;
mod word;

pub(crate) use byte_set::{ByteSet, END, byte_at};
pub(crate) use dfa::{DfaState, Step};
pub(crate) use fence::Fence;
pub(crate) use lines::{Column, has_skipped_line_end, is_line_end, starts_line};
pub(crate) use regex::Regex;
pub(crate) use skipper::{Longer, Skipper};
pub(crate) use word::{Reserved, Word};

/// A place in the input, between two terminals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cursor {
    /// Where the next terminal starts: after the blanks.
    pub(crate) at: usize,
    /// Where the last terminal ended: before the blanks.
    pub(crate) token_end: usize,
}

impl Cursor {
    /// Returns the cursor after a terminal that ends at `token_end`, with the blanks skipped.
    /// `offside` matters only to a blank that joins lines.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn after(token_end: usize, text: &str, blank: &Skipper, offside: &Column) -> Self {
        Self { at: blank.skip_and_peek(text, token_end, Some(offside)).0, token_end }
    }
}

/// Returns whether a keyword that ends at `at` would run into a longer word, as `if` does in
/// `iffy`.
#[inline]
pub(crate) fn word_continues(text: &str, at: usize) -> bool {
    match text.as_bytes().get(at) {
        None => false,
        Some(byte) if byte.is_ascii() => byte.is_ascii_alphanumeric() || *byte == b'_',
        Some(_) => text[at..].starts_with(regex_syntax::is_word_character),
    }
}

/// Returns where `literal` ends, if it stands at `at`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn literal_end(literal: &str, text: &str, at: usize) -> Option<usize> {
    let end = at + literal.len();
    let found = text.as_bytes().get(at..end)?;
    // Literals are a few bytes long, so a call to `memcmp` costs more than the comparison.
    literal.bytes().zip(found).all(|(wanted, found)| wanted == *found).then_some(end)
}
