//! The matcher: one graph of decisions for all the patterns.
//!
//! Every test asks whether some *reading* of the tree lies in a range, so one decision makes a reading
//! once and branches on it for all rules. A rule that does not care about that reading is copied into each
//! branch, which is what keeps anything from being tested twice. Copies are paid for from a budget that
//! is proportional to the rules. Where that runs out, the rules are cut into runs that need no copy, and a
//! run that fails falls through to the next. Equal decisions are shared.

use rustc_hash::FxHashMap;

use super::{Step, Sublist};
use crate::tree::Symbol;

/// What [`Reading::Head`] gives for a value.
pub(crate) const VALUE: i64 = -2;
/// A reading that no pattern asks for.
pub(crate) const UNKNOWN: i64 = -1;

/// How many times over the rules' tests may be copied, and how many may be in any case.
const COPIES: usize = 3;
const FREE_COPIES: usize = 1024;

/// A number read off the tree.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reading {
    /// The number of a node's operator: the paper's `n`.
    Head(Box<[Step]>),
    /// The paper's `a`. A value has none.
    Arity(Box<[Step]>),
    /// The number of a value's text.
    Text(Box<[Step]>),
    Level,
    /// 1 if there is such an annotation.
    Exists(Box<[Step]>),
    /// 1 if the two are equal.
    Equal(Box<[Operand; 2]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    Tree(Box<[Step]>),
    Operator(Box<[Step]>),
    Sublist(Sublist),
}

/// Holds if the reading lies from `low` to `high`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Test<R = Reading> {
    pub(super) reading: R,
    pub(super) low: i64,
    pub(super) high: i64,
}

/// Where the matcher goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Decision {
    Rule(u32),
    Switch(u32),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Switch {
    pub(crate) reading: Reading,
    /// Ranges in rising order, with none in common.
    pub(super) cases: Vec<(i64, i64, Decision)>,
    pub(super) otherwise: Decision,
    /// The decision for each number from that of the first case on. Empty if they are too far apart.
    dense: Vec<Decision>,
}

impl Switch {
    fn new(reading: Reading, cases: Vec<(i64, i64, Decision)>, otherwise: Decision) -> Self {
        let (low, high) = (cases[0].0, cases[cases.len() - 1].1);
        let mut switch = Self { reading, cases, otherwise, dense: Vec::new() };
        if high.abs_diff(low) < 4 * switch.cases.len() as u64 {
            switch.dense = (low..=high).map(|number| switch.branch(number)).collect();
        }
        switch
    }

    #[inline(always)]
    pub(crate) fn branch(&self, number: i64) -> Decision {
        if !self.dense.is_empty() {
            return self
                .dense
                .get(number.wrapping_sub(self.cases[0].0) as usize)
                .copied()
                .unwrap_or(self.otherwise);
        }
        match self.cases.get(self.cases.partition_point(|case| case.1 < number)) {
            Some(&(low, _, decision)) if low <= number => decision,
            _ => self.otherwise,
        }
    }
}

pub(crate) struct Matcher {
    /// Where to start in each context.
    pub(crate) starts: Vec<Decision>,
    pub(crate) switches: Vec<Switch>,
}

/// A rule that may still match, with the tests that it has left.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    rule: u32,
    tests: Vec<Test<usize>>,
}

impl Row {
    /// The range that this row wants of a reading, if it cares.
    fn range(&self, reading: usize) -> Option<(i64, i64)> {
        let ranges =
            self.tests.iter().filter(|test| test.reading == reading).map(|test| (test.low, test.high));
        ranges.reduce(|(a, b), (c, d)| (a.max(c), b.min(d)))
    }
}

#[derive(Default)]
struct Builder {
    readings: Vec<Reading>,
    reading_numbers: FxHashMap<Reading, usize>,
    switches: Vec<Switch>,
    switch_numbers: FxHashMap<Switch, u32>,
    done: FxHashMap<(Vec<Row>, Decision), Decision>,
    budget: usize,
}

impl Matcher {
    /// Each rule comes with its context, its tests and its number, in order of priority.
    pub(super) fn new(rules: impl Iterator<Item = ((Symbol, Vec<Test>), u32)>, contexts: usize) -> Self {
        let mut builder = Builder { budget: FREE_COPIES, ..Builder::default() };
        let mut rows = vec![Vec::new(); contexts];
        for ((context, tests), rule) in rules {
            builder.budget += COPIES * (tests.len() + 1);
            let tests = tests.into_iter().map(|Test { reading, low, high }| Test {
                reading: builder.number(reading),
                low,
                high,
            });
            rows[context.0 as usize].push(Row { rule, tests: tests.collect() });
        }
        let starts = rows.into_iter().map(|rows| builder.decide(rows, Decision::Rule(0))).collect();
        Self { starts, switches: builder.switches }
    }
}

impl Builder {
    fn number(&mut self, reading: Reading) -> usize {
        *self.reading_numbers.entry(reading).or_insert_with_key(|reading| {
            self.readings.push(reading.clone());
            self.readings.len() - 1
        })
    }

    /// The decision that picks the first of `rows` that matches, and goes to `fail` if none does.
    fn decide(&mut self, mut rows: Vec<Row>, mut fail: Decision) -> Decision {
        if let Some(certain) = rows.iter().position(|row| row.tests.is_empty()) {
            fail = Decision::Rule(rows[certain].rule);
            rows.truncate(certain);
        }
        if rows.is_empty() {
            return fail;
        }
        let key = (rows, fail);
        if let Some(&known) = self.done.get(&key) {
            return known;
        }
        let decision = stacker::maybe_grow(64 << 10, 4 << 20, || {
            self.switch(&key.0, fail).unwrap_or_else(|| self.fall_through(&key.0, fail))
        });
        self.done.insert(key, decision);
        decision
    }

    /// Branches on the first row's first reading. `None` if the copies would be over the budget.
    fn switch(&mut self, rows: &[Row], fail: Decision) -> Option<Decision> {
        let reading = rows[0].tests[0].reading;
        let ranges: Vec<_> = rows.iter().map(|row| row.range(reading)).collect();
        let segments = segments(ranges.iter().flatten().copied());
        // The last branch is for the numbers in no segment.
        let covered = |range: &Option<(i64, i64)>| match *range {
            Some((low, high)) => {
                segments.partition_point(|it| it.0 < low)..segments.partition_point(|it| it.1 <= high)
            }
            None => 0..segments.len() + 1,
        };
        let copies = rows
            .iter()
            .zip(&ranges)
            .map(|(row, range)| covered(range).len().saturating_sub(1) * row.tests.len());
        self.budget = self.budget.checked_sub(copies.sum())?;
        let mut branches = vec![Vec::new(); segments.len() + 1];
        for (row, range) in rows.iter().zip(&ranges) {
            let tests: Vec<_> = row.tests.iter().filter(|test| test.reading != reading).copied().collect();
            covered(range)
                .for_each(|branch| branches[branch].push(Row { rule: row.rule, tests: tests.clone() }));
        }
        let otherwise = self.decide(branches.pop().unwrap_or_default(), fail);
        let mut cases: Vec<(i64, i64, Decision)> = Vec::new();
        for ((low, high), mut rows) in segments.into_iter().zip(branches) {
            if let (Reading::Arity(list), true) = (self.readings[reading].clone(), low == high) {
                self.count_from_the_front(&mut rows, &list, low as u32);
            }
            match (self.decide(rows, fail), cases.last_mut()) {
                (decision, _) if decision == otherwise => {}
                (decision, Some(last)) if last.2 == decision && last.1 + 1 == low => last.1 = high,
                (decision, _) => cases.push((low, high, decision)),
            }
        }
        Some(if cases.is_empty() {
            otherwise
        } else {
            self.share(Switch::new(self.readings[reading].clone(), cases, otherwise))
        })
    }

    /// Once a list's arity is known, a son counted from its end is the same place as one counted from its front.
    fn count_from_the_front(&mut self, rows: &mut [Row], list: &[Step], arity: u32) {
        for test in rows.iter_mut().flat_map(|row| &mut row.tests) {
            let mut reading = self.readings[test.reading].clone();
            if let Reading::Head(path) | Reading::Arity(path) | Reading::Text(path) | Reading::Exists(path) =
                &mut reading
                && let Some(&[Step::FromEnd(back), ..]) = path.strip_prefix(list)
                && let Some(index) = arity.checked_sub(back)
            {
                path[list.len()] = Step::Son(index);
                test.reading = self.number(reading);
            }
        }
    }

    /// Cuts `rows` into runs in which each row belongs to one branch, and chains them.
    fn fall_through(&mut self, mut rows: &[Row], fail: Decision) -> Decision {
        let mut runs = Vec::new();
        while let Some(first) = rows.first() {
            let reading = first.tests[0].reading;
            let (wanted, is_point) =
                (first.range(reading), |range: Option<(i64, i64)>| range.is_some_and(|it| it.0 == it.1));
            let joins = |row: &&Row| {
                row.range(reading) == wanted || (is_point(wanted) && is_point(row.range(reading)))
            };
            let (run, rest) = rows.split_at(rows.iter().take_while(joins).count());
            runs.push(run);
            rows = rest;
        }
        runs.into_iter().rev().fold(fail, |fail, run| self.decide(run.to_vec(), fail))
    }

    fn share(&mut self, switch: Switch) -> Decision {
        Decision::Switch(*self.switch_numbers.entry(switch).or_insert_with_key(|switch| {
            self.switches.push(switch.clone());
            self.switches.len() as u32 - 1
        }))
    }
}

/// Cuts the numbers that `ranges` cover into segments, each wholly inside or outside every range.
fn segments(ranges: impl Iterator<Item = (i64, i64)>) -> Vec<(i64, i64)> {
    let edges = ranges
        .filter(|(low, high)| low <= high)
        .flat_map(|(low, high)| [(i128::from(low), 1), (i128::from(high) + 1, -1)]);
    let mut edges: Vec<(i128, i32)> = edges.collect();
    edges.sort_unstable();
    let mut inside = 0;
    let segments = edges.windows(2).filter_map(|pair| {
        inside += pair[0].1;
        (inside > 0 && pair[0].0 < pair[1].0).then(|| (pair[0].0 as i64, (pair[1].0 - 1) as i64))
    });
    segments.collect()
}
