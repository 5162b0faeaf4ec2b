//! Finds what stands between the tokens of a source, its *trivia*: comments and line ends.
//!
//! [`Landmarks`] tell quickly whether a node has any that matter. [`Trivia`] describes those
//! between two tokens in detail, for the code that places them.

use std::ops::Range;

use super::draft::Extent;
use crate::grammar::Signs;
use crate::tree::{Kind, Pieces};

/// The places where a source has something to weave in. A node that touches none of them is printed
/// by its rules alone.
#[derive(Default)]
pub(crate) struct Landmarks {
    /// Each run of comments, with a byte of the token on either side, and each blank line. Both the
    /// starts and the ends are in rising order.
    places: Vec<Extent>,
}

impl Landmarks {
    /// Finds the comments and the blank lines of a text.
    pub(crate) fn of(pieces: Pieces<'_>) -> Self {
        let mut places = Vec::new();
        let mut blank_lines = Self::blank_lines(pieces.text).peekable();
        let mut comments = pieces.comments().peekable();
        while let Some(first) = comments.next() {
            let mut last = first;
            while let Some(next) = comments.next_if_eq(&(last + 1)) {
                last = next;
            }
            let start = first.checked_sub(1).map_or(0, |before| pieces.all[before].end - 1);
            let end = pieces.all.get(last + 1).map_or(u32::MAX, |after| after.start + 1);
            while let Some(blank) = blank_lines.next_if(|blank| blank.start < end) {
                if blank.start < start {
                    places.push(blank);
                }
            }
            places.push(Extent { start, end });
        }
        places.extend(blank_lines);
        Self { places }
    }

    /// Returns the places of some `comments`, which are in rising order.
    pub(crate) fn around(pieces: Pieces<'_>, comments: &[usize]) -> Self {
        let mut places: Vec<Extent> = Vec::new();
        for &comment in comments {
            if places.last().is_some_and(|run| pieces.all[comment].start < run.end) {
                continue;
            }
            let before = pieces.all[..comment].iter().rfind(|piece| piece.is_token());
            let after = pieces.all[comment..].iter().find(|piece| piece.is_token());
            let start = before.map_or(0, |before| before.end - 1);
            places.push(Extent { start, end: after.map_or(u32::MAX, |after| after.start + 1) });
        }
        Self { places }
    }

    /// Returns landmarks that every node touches, so that all are spelled out.
    pub(crate) fn everywhere() -> Self {
        Self { places: vec![Extent { start: 0, end: u32::MAX }] }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// Whether a text may have any blank line. It need not have `\n` for its line ends yet.
    pub(crate) fn has_blank_line(text: &str) -> bool {
        Self::blank_lines(text).next().is_some()
    }

    /// Returns the line end of each blank line of `text`.
    fn blank_lines(text: &str) -> impl Iterator<Item = Extent> {
        let bytes = text.as_bytes();
        let mut start = 0;
        let line_end = if memchr::memchr(b'\n', bytes).is_some() { b'\n' } else { b'\r' };
        let is_blank = move |&end: &usize| {
            bytes[std::mem::replace(&mut start, end + 1)..end]
                .iter()
                .rev()
                .all(u8::is_ascii_whitespace)
        };
        memchr::memchr_iter(line_end, bytes).filter(is_blank).map(|end| Extent::of(end..end + 1))
    }

    /// Whether any landmark overlaps `node`.
    pub(super) fn touch(&self, node: Extent) -> bool {
        let next = self.places.partition_point(|place| place.end <= node.start);
        self.places.get(next).is_some_and(|place| place.start < node.end)
    }
}

/// A comment, with the line ends around it.
#[derive(Clone, Copy)]
pub(super) struct Comment {
    /// The comment's index among the pieces of the source.
    pub(super) piece: usize,
    /// The number of line ends before it.
    pub(super) above: usize,
    /// The number of line ends after it.
    pub(super) below: usize,
}

/// What stands between two tokens that are printed. Tokens that are not printed count as blanks.
#[derive(Default)]
pub(super) struct Trivia {
    pub(super) comments: Vec<Comment>,
    /// The number of line ends right before the second token.
    pub(super) above: usize,
    /// The index of the second token among the pieces.
    pub(super) next: usize,
}

impl Trivia {
    /// Replaces this by what stands in `span`, without the comments that start at the sorted
    /// offsets `taken`. One value is reused for a whole text, to save allocations.
    pub(super) fn read(
        &mut self,
        pieces: Pieces<'_>,
        signs: &Signs,
        span: Range<usize>,
        taken: &[u32],
    ) {
        let inside = pieces.within(span);
        self.above = 0;
        self.next = inside.end;
        self.comments.clear();
        for piece in inside.start..=inside.end {
            // The end of the text counts as a line end.
            let is_end = piece == pieces.all.len();
            self.above = self.above.max(pieces.line_ends_before(piece)).max(is_end.into());
            if self.comments.is_empty()
                && piece > inside.start
                && piece < inside.end
                && ends_dropped_line(pieces, signs, piece)
            {
                self.above = 0;
            }
            if let Some(last) = self.comments.last_mut() {
                last.below = self.above;
            }
            if piece < inside.end
                && !pieces.all[piece].is_token()
                && taken.binary_search(&pieces.all[piece].start).is_err()
            {
                self.comments.push(Comment {
                    piece,
                    above: std::mem::take(&mut self.above),
                    below: 0,
                });
            }
        }
    }

    /// Splits the comments into three runs: those that end the line of the first token, those on
    /// lines of their own, and those on the line of the second token. `follows_token` is false at
    /// the start of the text.
    pub(super) fn kinds(&self, follows_token: bool) -> [&[Comment]; 3] {
        let inline =
            self.comments.iter().rposition(|comment| comment.below > 0).map_or(0, |last| last + 1);
        let trailing =
            self.comments[..inline].iter().take_while(|it| follows_token && it.above == 0).count();
        [&self.comments[..trailing], &self.comments[trailing..inline], &self.comments[inline..]]
    }
}

/// Whether `piece` is a comment on the line of a closer or a separator that is not printed. That
/// token ends what stands before it, so the comment trails the last printed token, even if the
/// dropped one was on a later line.
fn ends_dropped_line(pieces: Pieces<'_>, signs: &Signs, piece: usize) -> bool {
    let follows_token = !pieces.all[piece].is_token()
        && pieces.all[piece - 1].kind == Kind::Literal
        && pieces.line_ends_before(piece) == 0;
    follows_token && signs.is_closer_or_separator(pieces.text_of(piece - 1))
}
