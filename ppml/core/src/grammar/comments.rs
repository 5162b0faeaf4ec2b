//! Finds the comments between a text's tokens, which makes a source tree of its forest.
//!
//! A parser skips comments as it skips spaces, and tells only where the tokens are. So each gap
//! between two tokens is scanned again here. The tokens and what is kept of the gaps are together
//! the *pieces* of a text: for `a --b`, the token `a` and the comment `--b`.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::parser::Grammar;
use crate::input::Span;
use crate::source::{SourceTree, without_skipped_returns};
use crate::tree::{Forest, Kind, Piece};

impl Grammar {
    /// Gives `forest` its pieces. If the `tokens` are not known, the text is parsed again when the
    /// pieces are first asked for.
    pub(super) fn source_tree(&self, mut forest: Forest, tokens: Option<Vec<Piece>>) -> SourceTree {
        if let Some(tokens) = tokens {
            let pieces = self.with_gaps(tokens, forest.source.text());
            if let Some(source) = without_skipped_returns(&forest.source, &pieces) {
                forest.source = source;
            }
            forest.pieces = pieces.into();
        }
        // The forest may outlive this grammar, so it keeps what is needed to make another.
        let recipe = AssertUnwindSafe((self.lowering.clone(), self.start.clone()));
        forest.find_pieces = Some(Arc::new(move |source| {
            let (lowering, start) = &*recipe;
            let Ok(grammar) = Self::new(lowering.clone(), start) else { return Vec::new() };
            let sound = grammar.read_if_sound(source, true);
            let tree = sound.unwrap_or_else(|| grammar.read_broken(source, true).0);
            tree.forest.pieces.into_inner().unwrap_or_default()
        }));
        SourceTree { forest, has_annotations: false }
    }

    /// Returns the `tokens` of `text`, and among them the comments and remarks of its gaps.
    fn with_gaps(&self, tokens: Vec<Piece>, text: &str) -> Vec<Piece> {
        let mut pieces = Vec::with_capacity(tokens.len() + tokens.len() / 8);
        let mut gap_start = 0;
        // With modes, only a lexer that has read all the text before a gap knows what is in it.
        let skipped = self.tokens().map(|tokens| tokens.lexer.comments(text));
        let mut skipped = skipped.as_deref();
        let mut scan_gap = |gap: Span, pieces: &mut Vec<Piece>| match &mut skipped {
            Some(skipped) => add_skipped_tokens(text, skipped, gap, pieces),
            None => self.scan_gap(text, gap, pieces),
        };
        for token in tokens {
            let span = token.span();
            // A line end that is in no tree is layout, even if the grammar reads it as a token. The
            // first byte rules out nearly all tokens quickly.
            let is_layout = text.as_bytes()[span.start] <= b' '
                && token.kind == Kind::Literal
                && text[span.clone()].trim_ascii().is_empty();
            if is_layout {
                continue;
            }
            // Most gaps are empty or one space.
            if !matches!(text.as_bytes().get(gap_start..span.start), Some([] | [b' '])) {
                scan_gap(gap_start..span.start, &mut pieces);
            }
            gap_start = span.end;
            pieces.push(token);
        }
        scan_gap(gap_start..text.len(), &mut pieces);
        pieces
    }

    /// Adds to `pieces` each comment in `gap`, and each *remark*: text that a `blank` has skipped,
    /// but that a formatter must not lose. With `blank = /\s+/ | /#.*/`, `# why` is a remark.
    fn scan_gap(&self, text: &str, gap: Span, pieces: &mut Vec<Piece>) {
        let mut at = gap.start;
        while let Some(unread) = text.as_bytes().get(at..gap.end)
            && let Some(spaces) = unread.iter().position(|byte| !byte.is_ascii_whitespace())
        {
            let start = at + spaces;
            let comment_length = self.skipped(true, &text[start..]);
            at = match comment_length.or_else(|| self.skipped(false, &text[start..])) {
                Some(length) => gap.end.min(start + length),
                // What only a local blank knows is taken to go on to the end of the gap.
                None => gap.end,
            };
            // Any other space may be half of a character, if the text was decoded wrongly.
            let skipped = text[start..at].trim_end_matches([' ', '\t', '\r', '\n']);
            let span = start..start + skipped.len();
            if comment_length.is_some() {
                pieces.push(Piece::new(&span, Kind::Comment));
            } else if skipped.contains(|character| self.is_worth_keeping(character)) {
                pieces.push(Piece::new(&span, Kind::Remark));
            }
        }
    }

    /// Whether skipped text with `character` in it is a remark. That holds for a letter or a digit,
    /// and for a character beyond ASCII that is no blank by itself.
    fn is_worth_keeping(&self, character: char) -> bool {
        character.is_alphanumeric()
            || !(character.is_ascii() || character.is_whitespace() || self.skips(character))
    }
}

/// Adds to `pieces` each of the `skipped` tokens that is in `gap`, as a comment, and takes from
/// them those that have been passed.
fn add_skipped_tokens(text: &str, skipped: &mut &[Span], gap: Span, pieces: &mut Vec<Piece>) {
    while let [span, rest @ ..] = skipped
        && span.start < gap.end
    {
        let token = &text[span.clone()];
        let start = span.end - token.trim_ascii_start().len();
        let comment = start..start + token.trim_ascii().len();
        if gap.start <= comment.start && comment.end <= gap.end {
            pieces.push(Piece::new(&comment, Kind::Comment));
        }
        *skipped = rest;
    }
}
