//! Holds formatted text to the tokens that a lexer would find, which need not be those of our
//! parse.
//!
//! With the rules `e "&" e`, `"&" e` and `e "&&" e`, the first parse of `a && b` may be `a & &b`.
//! Printed so, it still has the same tree, but the language's own compiler reads another program. A
//! *joint* is a place between two touching tokens where the grammar could also read one longer
//! terminal. Formatting must neither open a joint, nor make a new one of two tokens that were
//! apart.

use rustc_hash::FxHashMap;

use crate::grammar::Grammar;
use crate::input::{Diagnostic, Place};
use crate::source::SourceTree;
use crate::tree::{Kind, Pieces};

/// The joints of a text, as the indices of the tokens after them.
pub(super) struct Joints<'a> {
    tree: &'a SourceTree,
    tokens: Vec<usize>,
}

/// The texts of two tokens in a row.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub(super) left: String,
    pub(super) right: String,
}

impl<'a> Joints<'a> {
    /// Finds the places that would be joints if each terminal were allowed everywhere. This is
    /// quick.
    pub(super) fn possible(grammar: &Grammar, tree: &'a SourceTree) -> Self {
        Self { tree, tokens: grammar.fusion().joints(tree.pieces()) }
    }

    /// Keeps the joints at which the grammar does allow the longer terminal. This takes a slow
    /// reading of the text.
    pub(super) fn real(&self, grammar: &Grammar) -> Self {
        let answers = grammar.unbroken(self.tree.source().text(), &self.offsets());
        let real = self.tokens.iter().zip(answers).filter(|(_, is_real)| *is_real);
        Self { tree: self.tree, tokens: real.map(|(&token, _)| token).collect() }
    }

    /// Returns the offset of each joint in its text.
    pub(super) fn offsets(&self) -> Vec<usize> {
        let pieces = self.tree.pieces();
        self.tokens.iter().map(|&token| pieces.all[token].span().start).collect()
    }

    pub(super) fn count(&self) -> usize {
        self.tokens.len()
    }

    /// Whether both texts have their joints between the same pairs of tokens, and at the same
    /// places. A place is counted in values, since a spec may add or drop other tokens.
    pub(super) fn are_like(&self, other: &Self) -> bool {
        self.count() == other.count()
            && self.pairs().eq(other.pairs())
            && self.values() == other.values()
    }

    /// Returns the pairs of tokens that have a joint more often here than in `other`.
    pub(super) fn pairs_beyond(&self, other: &Self) -> Vec<Pair> {
        let mut surplus = FxHashMap::<Pair, isize>::default();
        for pair in self.pairs() {
            *surplus.entry(pair).or_default() += 1;
        }
        for pair in other.pairs() {
            *surplus.entry(pair).or_default() -= 1;
        }
        surplus.into_iter().filter(|(_, count)| *count > 0).map(|(pair, _)| pair).collect()
    }

    /// Returns the error for the first of these joints that `printed` lacks.
    pub(super) fn opened(&self, printed: &Self) -> Diagnostic {
        let pieces = self.tree.pieces();
        let kept =
            self.pairs().zip(printed.pairs()).take_while(|(own, other)| own == other).count();
        let both =
            |&token: &usize| pieces.all[token - 1].span().start..pieces.all[token].span().end;
        let place = self.tokens.get(kept).map(|token| Place::new(self.tree.source(), both(token)));
        Diagnostic::error("formatting would split what can also be read as one token")
            .at(place, "this")
            .with_hint(
                "nothing was written; let the spec print both parts, \
                 or let the grammar prefer the longer token",
            )
    }

    /// Returns the two tokens of each joint.
    fn pairs(&self) -> impl Iterator<Item = Pair> {
        let pieces = self.tree.pieces();
        self.tokens.iter().map(move |&token| Pair {
            left: pieces.text_of(token - 1).into(),
            right: pieces.text_of(token).into(),
        })
    }

    /// Returns, for each joint, how many values are between it and the joint before.
    fn values(&self) -> Vec<usize> {
        let Pieces { all, .. } = self.tree.pieces();
        let mut counts = Vec::new();
        let mut start = 0;
        for &token in &self.tokens {
            counts.push(all[start..token].iter().filter(|piece| piece.kind == Kind::Value).count());
            start = token;
        }
        counts
    }
}
