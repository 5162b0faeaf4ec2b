//! The times of an iteration as a persistent list, in which those that nothing has looked at take
//! no room.

use std::ops::Range;

use crate::tree::{Forest, Leaf, Rope, Window};

#[derive(Clone)]
pub(super) enum Time<S> {
    Known(S),
    /// Its index when the iteration was printed.
    Numbered(u32),
}

#[derive(Clone)]
pub(super) enum Row<S> {
    Listed(Window<Time<S>>),
    Numbered(Range<u32>),
}

pub(super) type Times<S> = Rope<Row<S>>;

impl<S: Clone> Times<S> {
    pub(super) fn numbered(count: usize) -> Self {
        Self::Leaf(Row::Numbered(0..count as u32))
    }

    pub(super) fn get(&self, index: usize) -> Option<Time<&S>> {
        let (row, index) = self.find(index)?;
        Some(match row {
            Row::Numbered(numbers) => Time::Numbered(numbers.start + index as u32),
            Row::Listed(times) => match &times.items()[index] {
                Time::Known(slots) => Time::Known(slots),
                &Time::Numbered(number) => Time::Numbered(number),
            },
        })
    }
}

impl<S> Default for Row<S> {
    fn default() -> Self {
        Self::Numbered(0..0)
    }
}

impl<S> FromIterator<Time<S>> for Row<S> {
    fn from_iter<I: IntoIterator<Item = Time<S>>>(times: I) -> Self {
        Self::Listed(times.into_iter().collect())
    }
}

impl<S: Clone> Leaf for Row<S> {
    type Item = Time<S>;

    fn len(&self) -> usize {
        match self {
            Self::Listed(times) => times.len(),
            Self::Numbered(numbers) => numbers.len(),
        }
    }

    fn slice(&self, range: Range<usize>) -> Self {
        match self {
            Self::Listed(times) => Self::Listed(times.slice(range)),
            Self::Numbered(all) => {
                Self::Numbered(all.start + range.start as u32..all.start + range.end as u32)
            }
        }
    }

    fn item(&self, forest: &Forest, index: usize) -> Time<S> {
        match self {
            Self::Listed(times) => times.item(forest, index),
            Self::Numbered(numbers) => Time::Numbered(numbers.start + index as u32),
        }
    }
}
