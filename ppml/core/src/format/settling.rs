//! Tells whether formatting a result again could change it, so that most texts are formatted only
//! once.
//!
//! Where a comment goes depends on where it was: between which tokens, and whether it starts or
//! ends its line. In `f(a --[[why]] , b)` the comment may come to end a line. A second run would
//! see that, and break the boxes around it, which the first run did not know of.

use crate::grammar::Signs;
use crate::tree::Pieces;

/// Returns the comments of `printed` that do not stand as they did in `given`, by their indices
/// among its pieces. Both have the same comments.
pub(super) fn unsettled_comments(
    given: Pieces<'_>,
    printed: Pieces<'_>,
    signs: &Signs,
) -> Vec<usize> {
    let mut unsettled = Vec::new();
    for (old, new) in given.comments().zip(printed.comments()) {
        if Surroundings::of(given, signs, old) != Surroundings::of(printed, signs, new) {
            unsettled.push(new);
        }
    }
    unsettled
}

/// What the placing of a comment depends on.
#[derive(PartialEq)]
struct Surroundings<'a> {
    starts_line: bool,
    ends_line: bool,
    before: Neighbour<'a>,
    after: Neighbour<'a>,
}

/// What stands next to a comment.
#[derive(PartialEq)]
enum Neighbour<'a> {
    /// A sign, which a spec may add, drop or move.
    Sign(&'a str),
    /// A word, a value, a comment, or the edge of the text.
    Other,
}

impl<'a> Surroundings<'a> {
    /// Describes the surroundings of the comment whose index among `pieces` is `comment`.
    fn of(pieces: Pieces<'a>, signs: &Signs, comment: usize) -> Self {
        let ends_line = comment + 1 == pieces.all.len() || pieces.line_ends_before(comment + 1) > 0;
        let mut before = comment.checked_sub(1);
        // The last item of a broken list often gets a separator, which changes nothing for its
        // comment.
        if ends_line && before.is_some_and(|token| signs.is_separator(pieces.text_of(token))) {
            before = comment.checked_sub(2);
        }
        Self {
            starts_line: pieces.indentation(comment).is_some(),
            ends_line,
            before: Neighbour::at(pieces, before),
            after: Neighbour::at(pieces, Some(comment + 1)),
        }
    }
}

impl<'a> Neighbour<'a> {
    /// Describes the piece at `index`. `None` is before the start of the text.
    fn at(pieces: Pieces<'a>, index: Option<usize>) -> Self {
        let token =
            index.filter(|&index| pieces.all.get(index).is_some_and(|piece| piece.is_token()));
        match token.map(|token| pieces.text_of(token)) {
            Some(text)
                if text.bytes().all(|it| it.is_ascii_punctuation() && !b"'\"".contains(&it)) =>
            {
                Self::Sign(text)
            }
            _ => Self::Other,
        }
    }
}
