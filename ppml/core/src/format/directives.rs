//! Finds the comments that ask for a part of the text to be left as it is.
//!
//! ```text
//! # fmt: off                all from here is fenced,
//! a  =  1
//! # fmt: on                 up to here, or else to the end of the block
//! b  =  2  # fmt: skip      this keeps the item before it
//! ```
//!
//! A spec can add words of its own. `weave/regions.rs` works out which parts of the output they
//! mean.

use std::ops::Range;

use crate::compile::{Conventions, Directive};
use crate::grammar::Signs;
use crate::tree::{Kind, Piece, Pieces};

const USUAL: [(&str, Directive); 3] =
    [("fmt: off", Directive::Off), ("fmt: on", Directive::On), ("fmt: skip", Directive::Skip)];

/// What the comments of one text ask for.
#[derive(Default)]
pub(super) struct Directives {
    /// The bytes between each `fmt: off` and its end, from their first token to their last.
    pub(super) fenced: Vec<Range<usize>>,
    /// The indices of the comments that stand after the item that they keep.
    pub(super) after_item: Vec<usize>,
    /// The indices of the comments that stand before the item that they keep.
    pub(super) before_item: Vec<usize>,
}

impl Directives {
    /// Finds the directives among `pieces`, in the usual words and in those of `conventions`.
    pub(super) fn of(pieces: Pieces<'_>, conventions: &Conventions, signs: &Signs) -> Self {
        let mut known = Vec::from_iter(
            conventions.directives.iter().map(|(words, directive)| (words.as_str(), *directive)),
        );
        known.extend(USUAL);
        let mut directives = Self::default();
        let found = comments_that_say(pieces, &known);
        let mut fenced_until = 0;
        for (rank, &(piece, directive)) in found.iter().enumerate() {
            match directive {
                Directive::Off if piece >= fenced_until => {
                    let next = found[rank + 1..]
                        .iter()
                        .find(|(_, later)| matches!(later, Directive::Off | Directive::On));
                    fenced_until = match next {
                        Some(&(on, Directive::On)) => on,
                        _ => end_of_block(pieces, signs, piece),
                    };
                    let mut tokens =
                        pieces.all[piece..fenced_until].iter().filter(|piece| piece.is_token());
                    if let Some(first) = tokens.next() {
                        let last = tokens.next_back().unwrap_or(first);
                        directives.fenced.push(first.span().start..last.span().end);
                    }
                }
                Directive::Skip if pieces.indentation(piece).is_none() => {
                    directives.after_item.push(piece)
                }
                // With nothing before it on its line, a `skip` can only mean what follows.
                Directive::Skip | Directive::SkipNext => directives.before_item.push(piece),
                Directive::Off | Directive::On => {}
            }
        }
        directives
    }

    pub(super) fn is_empty(&self) -> bool {
        self.fenced.is_empty() && self.after_item.is_empty() && self.before_item.is_empty()
    }
}

/// Returns the indices of the comments that have any of the `known` words, in their order, each
/// with what it asks for.
fn comments_that_say(pieces: Pieces<'_>, known: &[(&str, Directive)]) -> Vec<(usize, Directive)> {
    // Few texts have a directive, so one search of the bytes for its first word is quicker than a
    // look at each comment.
    let mut starts =
        Vec::from_iter(known.iter().filter_map(|(words, _)| words.split_whitespace().next()));
    starts.sort_unstable();
    starts.dedup();
    let offsets = starts
        .into_iter()
        .flat_map(|start| memchr::memmem::find_iter(pieces.text.as_bytes(), start));
    let mut near =
        Vec::from_iter(offsets.filter_map(|offset| pieces.at(offset + 1).checked_sub(1)));
    near.sort_unstable();
    near.dedup();
    let directive = |piece| {
        let said = known.iter().filter(|(words, _)| says(pieces.text_of(piece), words));
        said.max_by_key(|(words, _)| words.len()).map(|&(_, directive)| (piece, directive))
    };
    near.into_iter().filter(|&piece| !pieces.all[piece].is_token()).filter_map(directive).collect()
}

/// Returns the index of the token that ends the block around the comment at `piece`. That token
/// closes a bracket that was open at the comment, or starts a line further left than the line of
/// the token after the comment.
fn end_of_block(pieces: Pieces<'_>, signs: &Signs, piece: usize) -> usize {
    let mut own_indentation = None;
    let mut open_brackets = 0_usize;
    for index in (piece..pieces.all.len()).filter(|&index| pieces.all[index].is_token()) {
        let own = *own_indentation.get_or_insert_with(|| pieces.line_indentation(index).len());
        // The text of a string is no bracket, even if it is just one.
        let Piece { kind, is_tight, .. } = pieces.all[index];
        let text = pieces.text_of(index);
        let is_sign = kind == Kind::Literal || (!is_tight && text.len() <= 2);
        let closes = is_sign && signs.has_closer(text);
        let is_outdented = pieces.indentation(index).is_some_and(|it| it.len() < own);
        if open_brackets == 0 && (is_outdented || (closes && signs.opener_at_start(text).is_none()))
        {
            return index;
        }
        if is_sign && signs.has_opener(text) {
            open_brackets += 1;
        }
        if closes {
            open_brackets = open_brackets.saturating_sub(1);
        }
    }
    pieces.all.len()
}

/// Whether a comment starts with `words`, or ends with them after a sign or one word such as `rem`.
/// Blanks between them do not count.
fn says(comment: &str, words: &str) -> bool {
    let is_sign = |character: char| !character.is_alphanumeric();
    if !words.split_whitespace().all(|word| comment.contains(word)) {
        return false;
    }
    // The signs at its end, as in `keep!`, cannot be told from those that close the comment.
    let words = words.trim_end_matches(is_sign);
    // If `text` starts with the words, and the last one ends there, this is how much is left.
    let length_after = |text: &str| {
        let rest = words
            .split_whitespace()
            .try_fold(text, |rest, word| rest.trim_start().strip_prefix(word))?;
        Some(rest.len()).filter(|_| rest.chars().next().is_none_or(is_sign))
    };
    let text = comment.trim_matches(is_sign);
    let start = words.split_whitespace().next().and_then(|first| text.rfind(first)).unwrap_or(0);
    let before = text[..start].trim_end();
    let stands_apart =
        text[..start].ends_with(is_sign) && (before.ends_with(is_sign) || !before.contains(' '));
    length_after(text).is_some() || (stands_apart && length_after(&text[start..]) == Some(0))
}
