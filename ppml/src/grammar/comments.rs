//! Finds the comments between a text's tokens, which makes a source tree of its forest.

use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::parser::Grammar;
use crate::source::{SourceTree, without_skipped_returns};
use crate::tree::{Forest, Kind, Piece};

impl Grammar {
    /// With no `tokens`, they are found when they are first asked for.
    pub(super) fn source_tree(&self, mut forest: Forest, tokens: Option<Vec<Piece>>) -> SourceTree {
        if let Some(tokens) = tokens {
            let pieces = among(tokens, forest.source.text(), self);
            forest.source =
                without_skipped_returns(&forest.source, &pieces).unwrap_or(forest.source);
            forest.pieces = pieces.into();
        }
        let own = AssertUnwindSafe((self.lowering.clone(), self.start.clone()));
        forest.find_pieces = Some(Arc::new(move |source| {
            let (lowering, start) = &*own;
            let Ok(grammar) = Self::new(lowering.clone(), start) else { return Vec::new() };
            let again = grammar.read_if_sound(source, true);
            let again = again.unwrap_or_else(|| grammar.read_broken(source, true).0);
            again.forest.pieces.into_inner().unwrap_or_default()
        }));
        SourceTree { forest, has_annotations: false }
    }
}

/// `tokens`, with what was skipped between them and is worth keeping.
fn among(tokens: Vec<Piece>, text: &str, grammar: &Grammar) -> Vec<Piece> {
    let (mut pieces, mut at) = (Vec::with_capacity(tokens.len() + tokens.len() / 8), 0);
    // A line end that is in no tree is layout, even if the grammar reads it as a token.
    let is_layout =
        |token: &Piece| token.kind == Kind::Literal && text[token.span()].trim_ascii().is_empty();
    for token in tokens {
        if text.as_bytes()[token.span().start] <= b' ' && is_layout(&token) {
            continue;
        }
        if !matches!(text.as_bytes().get(at..token.span().start), Some([] | [b' '])) {
            add_skipped(text, at..token.span().start, grammar, &mut pieces);
        }
        at = token.span().end;
        pieces.push(token);
    }
    add_skipped(text, at..text.len(), grammar, &mut pieces);
    pieces
}

fn add_skipped(
    text: &str,
    Range { start: mut at, end }: Range<usize>,
    grammar: &Grammar,
    pieces: &mut Vec<Piece>,
) {
    while let Some(length) = text
        .as_bytes()
        .get(at..end)
        .and_then(|gap| gap.iter().position(|byte| !byte.is_ascii_whitespace()))
    {
        let (start, rest) = (at + length, &text[at + length..]);
        let comment = grammar.skipped(true, rest);
        // What only a local blank knows is taken to go on to the end of the gap.
        at = end.min(
            comment.or_else(|| grammar.skipped(false, rest)).map_or(end, |length| start + length),
        );
        // Any other space may be half of a character, if the text was decoded wrongly.
        let skipped = text[start..at].trim_end_matches([' ', '\t', '\r', '\n']);
        let is_remark = |it: char| {
            it.is_alphanumeric() || !(it.is_ascii() || it.is_whitespace() || grammar.skips(it))
        };
        let kind = comment
            .map(|_| Kind::Comment)
            .or_else(|| skipped.contains(is_remark).then_some(Kind::Remark));
        pieces.extend(kind.map(|kind| Piece::new(&(start..start + skipped.len()), kind)));
    }
}
