//! The tokens and comments of a tree, as programs see them.

use std::fmt;
use std::ops::Range;

use super::{Forest, Kind, Piece, Tree};
use crate::input::Place;

/// The names of the annotations that hold a node's comments: those before it, those after it, and
/// those between its own tokens.
pub(crate) const COMMENT_NAMES: [&str; 3] = ["comment", "comment-after", "comment-inside"];

/// A token or a comment of a text that a [`Grammar`](crate::Grammar) has read.
#[derive(Clone, Copy)]
pub struct Token<'a> {
    forest: &'a Forest,
    piece: Piece,
}

impl<'a> Token<'a> {
    /// The token as it was written, with `\n` for each line end.
    pub fn text(self) -> &'a str {
        &self.forest.source.text()[self.span()]
    }

    /// The token's bytes in the [source](Forest::source) of its forest.
    pub fn span(self) -> Range<usize> {
        self.piece.span()
    }

    /// Where the token is, for a diagnostic or for the user's own bytes.
    pub fn place(self) -> Place {
        Place::new(&self.forest.source, self.span())
    }

    /// Whether the grammar spells the token out, as it does a keyword or a sign. Other tokens are
    /// values of the tree, comments, or text that a repair has skipped.
    pub fn is_literal(self) -> bool {
        self.piece.kind == Kind::Literal
    }
}

impl From<Token<'_>> for Option<Place> {
    fn from(token: Token<'_>) -> Self {
        Some(token.place())
    }
}

impl fmt::Debug for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} at {:?}", self.text(), self.span())
    }
}

impl Forest {
    /// All the tokens, in the order of the text. There are none unless a grammar has read it.
    ///
    /// A parse does not keep its tokens, so the first call may parse the text again.
    pub fn tokens(&self) -> impl DoubleEndedIterator<Item = Token<'_>> {
        self.as_tokens(self.pieces().all).filter(|token| token.piece.is_token())
    }

    /// All the comments, in the order of the text.
    pub fn comments(&self) -> impl DoubleEndedIterator<Item = Token<'_>> {
        self.as_tokens(self.pieces().all).filter(|token| token.piece.kind == Kind::Comment)
    }

    fn as_tokens<'a>(&'a self, pieces: &'a [Piece]) -> impl DoubleEndedIterator<Item = Token<'a>> {
        pieces.iter().map(|&piece| Token { forest: self, piece })
    }
}

impl<'a> Tree<'a> {
    /// The tokens that the tree covers, also those of its sons. See [`Forest::tokens`].
    pub fn tokens(self) -> impl DoubleEndedIterator<Item = Token<'a>> {
        let pieces = self.forest.pieces();
        let covered = &pieces.all[pieces.within(self.forest.extent(self.son))];
        self.forest.as_tokens(covered).filter(|token| token.piece.is_token())
    }

    /// The comments that belong to this node, in the order of the text: those right before it,
    /// those between its own tokens, and one after it on its last line.
    ///
    /// A comment belongs to one node only, the largest that it stands beside.
    pub fn comments(self) -> impl DoubleEndedIterator<Item = Token<'a>> {
        let forest = self.forest;
        let is_comment = move |name: &str| forest.is_raw && COMMENT_NAMES.contains(&name);
        self.annotations().filter(move |(name, _)| is_comment(name)).map(move |(_, text)| Token {
            forest,
            piece: Piece::new(&forest.extent(text.son), Kind::Comment),
        })
    }
}
