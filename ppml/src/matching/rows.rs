//! The tests that a pattern makes, and what follows from passing them.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::{Reading, Step, VALUE};
use crate::tree::Symbol;

/// Holds if the reading lies from `low` to `high`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Test<R = Reading> {
    pub(super) reading: R,
    pub(super) low: i64,
    pub(super) high: i64,
}

/// A pattern as the matcher sees it. Each test comes after those that say its place exists.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Row<R = Reading> {
    /// From 1.
    pub(crate) rule: u32,
    pub(crate) tests: Vec<Test<R>>,
    /// It has a condition too.
    pub(crate) guarded: bool,
}

/// What a pattern asks of a node, without looking into its sons.
#[derive(Clone)]
pub(crate) struct Outline {
    pub(crate) heads: RangeInclusive<i64>,
    pub(crate) arities: RangeInclusive<i64>,
    /// A bit for each son that must be a value.
    values: u32,
    /// It asks nothing else.
    is_whole: bool,
}

impl Outline {
    /// Whether the pattern is sure to match a node of one of its operators. `is_value` tells of a
    /// son.
    #[inline(always)]
    pub(crate) fn takes(&self, arity: usize, is_value: impl Fn(usize) -> bool) -> bool {
        if !(self.is_whole && self.arities.contains(&(arity as i64))) {
            return false;
        }
        let mut values = self.values;
        while values != 0 && is_value(values.trailing_zeros() as usize) {
            values &= values - 1;
        }
        values == 0
    }
}

impl Row {
    /// The same, with a test that each node whose operator it knows has an arity.
    pub(super) fn spelled_out(&self) -> Self {
        let arities = self.tests.iter().filter_map(|test| match &test.reading {
            Reading::Head(path) if test.low >= 0 => {
                Some(Test { reading: Reading::Arity(path.clone()), low: 0, high: i64::MAX })
            }
            _ => None,
        });
        Self { tests: self.tests.iter().cloned().chain(arities).collect(), ..*self }
    }

    /// Those that it asks for.
    pub(crate) fn operators(&self) -> impl Iterator<Item = Symbol> {
        let heads = self.tests.iter().filter(|test| matches!(test.reading, Reading::Head(_)));
        heads.filter_map(|test| u32::try_from(test.low).ok().map(Symbol))
    }

    /// Whether it takes nodes of any operator, whatever their level and their annotations.
    pub(crate) fn is_generic(&self) -> bool {
        let is_general = |test: &Test| {
            matches!(test.reading, Reading::Arity(_))
                || (matches!(test.reading, Reading::Head(_)) && test.low == VALUE)
        };
        !self.guarded && self.tests.iter().all(is_general)
    }

    pub(crate) fn outline(&self) -> Outline {
        let mut outline = Outline {
            heads: 0..=i64::MAX,
            arities: 0..=i64::MAX,
            values: 0,
            is_whole: !self.guarded,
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
                _ => outline.is_whole = false,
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
    pub(crate) fn of(row: &Row) -> Self {
        let mut facts = Self { ranges: FxHashMap::default() };
        for test in &row.tests {
            let (reading, range) = (facts.settled(&test.reading), (test.low, test.high));
            match &reading {
                Reading::Text(path) => facts.learn(Reading::Head(path.clone()), (VALUE, VALUE)),
                Reading::Head(path) if test.low >= 0 => {
                    facts.learn(Reading::Arity(path.clone()), (0, i64::MAX))
                }
                Reading::Head(path) => facts.learn(Reading::Arity(path.clone()), (-1, -1)),
                _ => {}
            }
            facts.learn(reading, range);
        }
        facts
    }

    /// The same, of the trees that are nodes. `None` if there are none.
    pub(crate) fn of_nodes(row: &Row) -> Option<Self> {
        let mut facts = Self::of(row);
        facts.learn(Reading::Arity(Box::default()), (0, i64::MAX));
        (!facts.are_impossible()).then_some(facts)
    }

    fn learn(&mut self, reading: Reading, (low, high): (i64, i64)) {
        let known = self.ranges.entry(reading).or_insert((low, high));
        *known = (known.0.max(low), known.1.min(high));
    }

    /// `reading`, counting from the front in each list whose length is known.
    fn settled(&self, reading: &Reading) -> Reading {
        let mut reading = reading.clone();
        for depth in 0..reading.path().map_or(0, <[_]>::len) {
            let path = reading.path().unwrap_or_default();
            if matches!(path[depth], super::Step::FromEnd(_))
                && let Some(&(low, high)) = self.ranges.get(&Reading::Arity(path[..depth].into()))
                && low == high
                && let Some(settled) = reading.counted_from_the_front(&path[..depth], low as u32)
            {
                reading = settled;
            }
        }
        reading
    }

    pub(super) fn range(&self, reading: &Reading) -> Option<(i64, i64)> {
        let from_the_end = |step: &super::Step| matches!(step, super::Step::FromEnd(_));
        if reading.path().is_some_and(|path| path.iter().any(from_the_end)) {
            return self.ranges.get(&self.settled(reading)).copied();
        }
        self.ranges.get(reading).copied()
    }

    pub(super) fn are_impossible(&self) -> bool {
        self.ranges.values().any(|(low, high)| low > high)
    }

    /// Whether all these trees match `row`.
    pub(crate) fn imply(&self, row: &Row) -> bool {
        !row.guarded && self.pass(row)
    }

    /// Whether they all pass its tests, whatever its condition says.
    pub(crate) fn pass(&self, row: &Row) -> bool {
        let holds = |test: &Test| {
            self.range(&test.reading).is_some_and(|it| test.low <= it.0 && it.1 <= test.high)
        };
        row.tests.iter().all(holds)
    }

    /// Whether none of them does.
    pub(crate) fn exclude(&self, row: &Row) -> bool {
        let fails = |test: &Test| {
            self.range(&test.reading).is_some_and(|it| it.1 < test.low || test.high < it.0)
        };
        row.tests.iter().any(fails)
    }
}
