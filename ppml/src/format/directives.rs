//! Finds the comments that ask for a part of the text to be left as it is.

use std::ops::Range;

use crate::compile::{Conventions, Directive};
use crate::grammar::Signs;
use crate::tree::{Kind, Piece, Pieces};

const USUAL: [(&str, Directive); 3] =
    [("fmt: off", Directive::Off), ("fmt: on", Directive::On), ("fmt: skip", Directive::Skip)];

#[derive(Default)]
pub(super) struct Directives {
    /// Each from its first token to its last.
    pub(super) fenced: Vec<Range<usize>>,
    /// The indices of the comments that keep the item before them, and of those that keep the one
    /// after them.
    pub(super) after_item: Vec<usize>,
    pub(super) before_item: Vec<usize>,
}

impl Directives {
    pub(super) fn of(pieces: Pieces<'_>, conventions: &Conventions, signs: &Signs) -> Self {
        let own =
            conventions.directives.iter().map(|(words, directive)| (words.as_str(), *directive));
        let (known, mut directives) = (Vec::from_iter(own.chain(USUAL)), Self::default());
        let found = comments_that_say(pieces, &known);
        let mut fenced_until = 0;
        for (rank, &(piece, directive)) in found.iter().enumerate() {
            match directive {
                Directive::Off if piece >= fenced_until => {
                    let next = found[rank + 1..]
                        .iter()
                        .find(|it| matches!(it.1, Directive::Off | Directive::On));
                    let on = next.filter(|next| next.1 == Directive::On).map(|next| next.0);
                    fenced_until = on.unwrap_or_else(|| end_of_block(pieces, signs, piece));
                    let mut tokens =
                        pieces.all[piece..fenced_until].iter().filter(|piece| piece.is_token());
                    let (first, last) = (tokens.next(), tokens.next_back());
                    directives.fenced.extend(
                        first.map(|first| first.span().start..last.unwrap_or(first).span().end),
                    );
                }
                // With nothing before it on its line, it can only mean what follows.
                Directive::Skip if pieces.indentation(piece).is_none() => {
                    directives.after_item.push(piece)
                }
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

/// The indices of the comments that have any of the `known` words, in their order, each with what
/// it asks for.
fn comments_that_say(pieces: Pieces<'_>, known: &[(&str, Directive)]) -> Vec<(usize, Directive)> {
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

/// The index of the token that ends what the comment at `piece` is in. That closes its brackets, or
/// starts a line further left than the line of the token after the comment.
fn end_of_block(pieces: Pieces<'_>, signs: &Signs, piece: usize) -> usize {
    let (mut own_indentation, mut open_brackets) = (None, 0_usize);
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
        open_brackets += usize::from(is_sign && signs.has_opener(text));
        open_brackets -= usize::from(closes).min(open_brackets);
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
    let after = |text: &str| {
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
    after(text).is_some() || (stands_apart && after(&text[start..]) == Some(0))
}
