//! The tests that a pattern makes, and what follows from passing them.
//!
//! A [`Row`] is a pattern as a list of tests. An [`Outline`] sums up what it asks of the root, so
//! that most nodes can be matched without a matcher. [`Facts`] compare two rows: every tree that
//! matches `add(zero(), *y)` also matches `add(*x, *y)`, and none matches `neg(*x)`.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::{Reading, Step, UNKNOWN, VALUE};
use crate::tree::Symbol;

/// A test, which holds if the reading lies from `low` to `high`, both included.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Test<R = Reading> {
    pub(super) reading: R,
    pub(super) low: i64,
    pub(super) high: i64,
}

/// A pattern as the matcher sees it. Each test comes after those that make sure that its subtree
/// exists.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Row<R = Reading> {
    /// The number that the matcher gives for this row, from 1.
    pub(crate) rule: u32,
    pub(crate) tests: Vec<Test<R>>,
    /// Whether there is also a `where` condition to compute.
    pub(crate) guarded: bool,
}

/// What a pattern asks of a node, without looking into its sons.
#[derive(Clone)]
pub(crate) struct Outline {
    /// The numbers of the operators that the node may have.
    pub(crate) heads: RangeInclusive<i64>,
    pub(crate) arities: RangeInclusive<i64>,
    /// A bit for each son that must be a value.
    values: u32,
    /// Whether the fields above are all that the pattern asks.
    asks_nothing_else: bool,
}

impl Outline {
    /// Whether the pattern is sure to match a node that has one of its operators and `arity` sons.
    /// `is_value` tells whether the son at an index is a value.
    #[inline(always)]
    pub(crate) fn takes(&self, arity: usize, is_value: impl Fn(usize) -> bool) -> bool {
        if !(self.asks_nothing_else && self.arities.contains(&(arity as i64))) {
            return false;
        }
        let mut values = self.values;
        // Clear the bit of each son that is a value, from the lowest, and stop at one that is not.
        while values != 0 && is_value(values.trailing_zeros() as usize) {
            values &= values - 1;
        }
        values == 0
    }
}

impl Row {
    /// Returns this row with one more test for each subtree whose operator it names: that the
    /// subtree has an arity. A matcher built from such rows knows that `add[**_]` is never a value,
    /// which the search for unreachable patterns needs.
    pub(super) fn with_implied_arities(&self) -> Self {
        let arities = self.tests.iter().filter_map(|test| match &test.reading {
            Reading::Head(path) if test.low >= 0 => {
                Some(Test { reading: Reading::Arity(path.clone()), low: 0, high: i64::MAX })
            }
            _ => None,
        });
        Self { tests: self.tests.iter().cloned().chain(arities).collect(), ..*self }
    }

    /// Returns the operators that the pattern names, at any depth.
    pub(crate) fn operators(&self) -> impl Iterator<Item = Symbol> {
        let heads = self.tests.iter().filter(|test| matches!(test.reading, Reading::Head(_)));
        heads.filter_map(|test| u32::try_from(test.low).ok().map(Symbol))
    }

    /// Whether the pattern takes nodes of any operator, whatever their level and their annotations.
    pub(crate) fn is_generic(&self) -> bool {
        let is_general = |test: &Test| {
            matches!(test.reading, Reading::Arity(_))
                || (matches!(test.reading, Reading::Head(_)) && test.low == VALUE)
        };
        !self.guarded && self.tests.iter().all(is_general)
    }

    /// Returns what the pattern asks of its root.
    pub(crate) fn outline(&self) -> Outline {
        let mut outline = Outline {
            heads: 0..=i64::MAX,
            arities: 0..=i64::MAX,
            values: 0,
            asks_nothing_else: !self.guarded,
        };
        for Test { reading, low, high } in &self.tests {
            let narrow = |range: &mut RangeInclusive<i64>| {
                *range = *low.max(range.start())..=*high.min(range.end())
            };
            match (reading, reading.path()) {
                (Reading::Head(_), Some([])) => narrow(&mut outline.heads),
                // Only a value has a text, so no operator is left.
                (Reading::Text(_), Some([])) => outline.heads = VALUE..=VALUE,
                (Reading::Arity(_), Some([])) => narrow(&mut outline.arities),
                (Reading::Head(_), Some(&[Step::Son(index @ ..32)])) if *high == VALUE => {
                    outline.values |= 1 << index
                }
                _ => outline.asks_nothing_else = false,
            }
        }
        outline
    }

    pub(crate) fn tests_level(&self) -> bool {
        self.tests.iter().any(|test| test.reading == Reading::Level)
    }
}

/// What is known of every tree that passes a row's tests: a range for some readings.
pub(crate) struct Facts {
    ranges: FxHashMap<Reading, (i64, i64)>,
}

impl Facts {
    /// Returns what the tests of `row` say, and what they imply: that only a value has a text, and
    /// that only a node has an arity.
    pub(crate) fn of(row: &Row) -> Self {
        let mut facts = Self { ranges: FxHashMap::default() };
        for test in &row.tests {
            let (reading, range) =
                (facts.counted_from_the_front(&test.reading), (test.low, test.high));
            match &reading {
                Reading::Text(path) => facts.learn(Reading::Head(path.clone()), (VALUE, VALUE)),
                Reading::Head(path) if test.low >= 0 => {
                    facts.learn(Reading::Arity(path.clone()), (0, i64::MAX))
                }
                Reading::Head(path) => {
                    facts.learn(Reading::Arity(path.clone()), (UNKNOWN, UNKNOWN))
                }
                _ => {}
            }
            facts.learn(reading, range);
        }
        facts
    }

    /// Returns what is known of the nodes that pass the tests of `row`, or `None` if no node can.
    pub(crate) fn of_nodes(row: &Row) -> Option<Self> {
        let mut facts = Self::of(row);
        facts.learn(Reading::Arity(Box::default()), (0, i64::MAX));
        (!facts.are_impossible()).then_some(facts)
    }

    /// Narrows the known range of `reading`.
    fn learn(&mut self, reading: Reading, (low, high): (i64, i64)) {
        let known = self.ranges.entry(reading).or_insert((low, high));
        *known = (known.0.max(low), known.1.min(high));
    }

    /// Returns `reading` with a path that counts from the front in each node whose arity is known,
    /// so that one subtree has one path.
    fn counted_from_the_front(&self, reading: &Reading) -> Reading {
        let mut reading = reading.clone();
        for depth in 0..reading.path().map_or(0, <[_]>::len) {
            let path = reading.path().unwrap_or_default();
            if matches!(path[depth], Step::FromEnd(_))
                && let Some(&(low, high)) = self.ranges.get(&Reading::Arity(path[..depth].into()))
                && low == high
                && let Some(counted_from_the_front) =
                    reading.counted_from_the_front(&path[..depth], low as u32)
            {
                reading = counted_from_the_front;
            }
        }
        reading
    }

    /// Returns the least and the greatest number that `reading` can give, if anything is known of
    /// it.
    pub(super) fn range(&self, reading: &Reading) -> Option<(i64, i64)> {
        let from_the_end = |step: &Step| matches!(step, Step::FromEnd(_));
        if reading.path().is_some_and(|path| path.iter().any(from_the_end)) {
            return self.ranges.get(&self.counted_from_the_front(reading)).copied();
        }
        self.ranges.get(reading).copied()
    }

    /// Whether the facts contradict each other, so that no tree has them all.
    pub(super) fn are_impossible(&self) -> bool {
        self.ranges.values().any(|(low, high)| low > high)
    }

    /// Whether every tree with these facts is sure to match `row`.
    pub(crate) fn imply(&self, row: &Row) -> bool {
        !row.guarded && self.pass(row)
    }

    /// Whether every tree with these facts passes the tests of `row`, whatever its condition says.
    pub(crate) fn pass(&self, row: &Row) -> bool {
        let holds = |test: &Test| {
            self.range(&test.reading).is_some_and(|it| test.low <= it.0 && it.1 <= test.high)
        };
        row.tests.iter().all(holds)
    }

    /// Whether every tree with these facts is sure to fail a test of `row`.
    pub(crate) fn exclude(&self, row: &Row) -> bool {
        let fails = |test: &Test| {
            self.range(&test.reading).is_some_and(|it| it.1 < test.low || test.high < it.0)
        };
        row.tests.iter().any(fails)
    }
}
