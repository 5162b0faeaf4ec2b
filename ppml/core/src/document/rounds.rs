//! The rounds of an iteration as a persistent list, in which those that nothing has edited take no
//! room.
//!
//! An iteration of a million rounds that was printed flat is the one leaf `0..1000000`. Editing one
//! round splits the leaves on the way to it, and only the few rounds near it get listed.

use std::ops::Range;

use crate::tree::{Forest, Leaf, Rope, Window};

/// One round of an iteration, where `S` is its slots.
#[derive(Clone)]
pub(super) enum Round<S> {
    Known(S),
    /// The round is as it was printed flat, when it had this index. Its slots are found by that.
    Numbered(u32),
}

/// Some rounds in a row, as a leaf of the rope.
#[derive(Clone)]
pub(super) enum Row<S> {
    Listed(Window<Round<S>>),
    Numbered(Range<u32>),
}

pub(super) type Rounds<S> = Rope<Row<S>>;

impl<S: Clone> Rounds<S> {
    /// Returns `count` rounds that were printed flat.
    pub(super) fn numbered(count: usize) -> Self {
        Self::Leaf(Row::Numbered(0..count as u32))
    }

    pub(super) fn get(&self, index: usize) -> Option<Round<&S>> {
        let (row, index) = self.find(index)?;
        Some(match row {
            Row::Numbered(numbers) => Round::Numbered(numbers.start + index as u32),
            Row::Listed(rounds) => match &rounds.items()[index] {
                Round::Known(slots) => Round::Known(slots),
                &Round::Numbered(number) => Round::Numbered(number),
            },
        })
    }
}

impl<S> Default for Row<S> {
    fn default() -> Self {
        Self::Numbered(0..0)
    }
}

impl<S> FromIterator<Round<S>> for Row<S> {
    fn from_iter<I: IntoIterator<Item = Round<S>>>(rounds: I) -> Self {
        Self::Listed(rounds.into_iter().collect())
    }
}

impl<S: Clone> Leaf for Row<S> {
    type Item = Round<S>;

    fn len(&self) -> usize {
        match self {
            Self::Listed(rounds) => rounds.len(),
            Self::Numbered(numbers) => numbers.len(),
        }
    }

    fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Self::Listed(rounds) => Self::Listed(rounds.slice(range)),
            Self::Numbered(all) => {
                Self::Numbered(all.start + range.start as u32..all.start + range.end as u32)
            }
        }
    }

    fn item(&self, forest: &Forest, index: usize) -> Round<S> {
        match self {
            Self::Listed(rounds) => rounds.item(forest, index),
            Self::Numbered(numbers) => Round::Numbered(numbers.start + index as u32),
        }
    }
}
