//! Builds a matcher from the rows of its patterns.
//!
//! Trying patterns one by one would read the same part of a tree again and again. These three all
//! look at the root's operator or at its first son:
//!
//! ```text
//! 1. add(zero(), *y)      2. add(*x, *y)      3. neg(*x)
//! ```
//!
//! The matcher reads each once, and branches for all the rules together:
//!
//! ```text
//! operator of the root
//!   add: arity of the root
//!     2: operator of son 1
//!       zero: rule 1 if that son has no sons, else rule 2
//!       anything else: rule 2
//!   neg: rule 3 if the root has one son
//! ```
//!
//! Every test asks whether some *reading* of the tree (an operator, an arity, a text) lies in a
//! range. A rule that does not care about a reading, as rule 2 does not about son 1, is copied into
//! each branch. That keeps anything from being tested twice, but could make the graph exponential.
//! So copies are paid for from a budget that is proportional to the rules. Where that runs out, the
//! rules are cut into runs that need no copy, and a run that fails falls through to the next. Equal
//! decisions are shared.

use rustc_hash::FxHashMap;

use super::rows::Test;
use super::{Decision, Guard, Matcher, Reading, Step, Switch};
use crate::tree::deeper;

/// How many copies each test of a rule adds to the budget.
const COPIES: usize = 3;
/// The budget that a matcher starts with, so that a small one never runs out.
const FREE_COPIES: usize = 1024;

/// A rule that may still match, with the tests that it has left. Here a reading is an index into
/// [`Builder::readings`].
type Row = super::Row<usize>;

impl Row {
    /// Returns the least and the greatest value of `reading` that this row accepts, or `None` if
    /// the row does not test that reading.
    fn range(&self, reading: usize) -> Option<(i64, i64)> {
        let ranges = self
            .tests
            .iter()
            .filter(|test| test.reading == reading)
            .map(|test| (test.low, test.high));
        ranges.reduce(|(a, b), (c, d)| (a.max(c), b.min(d)))
    }
}

#[derive(Default)]
struct Builder {
    /// The readings that the rows make, each once.
    readings: Vec<Reading>,
    reading_numbers: FxHashMap<Reading, usize>,
    switches: Vec<Switch>,
    switch_numbers: FxHashMap<Switch, u32>,
    guards: Vec<Guard>,
    /// What [`Builder::decide`] has returned for each pair of arguments.
    known_decisions: FxHashMap<(Vec<Row>, Decision), Decision>,
    /// How many more tests may be copied.
    budget: usize,
}

impl Matcher {
    /// Builds a matcher with a start for each list of rows. Within a list, the first row that
    /// matches wins.
    pub(crate) fn new<'a>(
        lists: impl IntoIterator<Item = impl IntoIterator<Item = &'a super::Row>>,
    ) -> Self {
        let mut builder = Builder { budget: FREE_COPIES, ..Builder::default() };
        let lists: Vec<Vec<Row>> = lists
            .into_iter()
            .map(|rows| rows.into_iter().map(|row| builder.add(row)).collect())
            .collect();
        let starts =
            lists.into_iter().map(|rows| builder.decide(rows, Decision::Rule(0))).collect();
        Self { starts, switches: builder.switches, guards: builder.guards }
    }
}

impl Builder {
    /// Numbers the readings of `row`, and adds the row's share to the budget.
    fn add(&mut self, row: &super::Row) -> Row {
        self.budget += COPIES * (row.tests.len() + 1);
        let tests = row.tests.iter().map(|&Test { ref reading, low, high }| Test {
            reading: self.number(reading),
            low,
            high,
        });
        Row { rule: row.rule, tests: tests.collect(), guarded: row.guarded }
    }

    /// Returns the index of `reading`, and gives it one if it is new.
    fn number(&mut self, reading: &Reading) -> usize {
        self.reading_numbers.get(reading).copied().unwrap_or_else(|| {
            self.reading_numbers.insert(reading.clone(), self.readings.len());
            self.readings.push(reading.clone());
            self.readings.len() - 1
        })
    }

    /// Returns the decision that picks the first of `rows` that matches, and goes to `fail` if none
    /// does.
    fn decide(&mut self, mut rows: Vec<Row>, mut fail: Decision) -> Decision {
        // A row with nothing left to check always matches, so the rows after it do not matter.
        if let Some(certain) = rows.iter().position(|row| row.tests.is_empty() && !row.guarded) {
            fail = Decision::Rule(rows[certain].rule);
            rows.truncate(certain);
        }
        if rows.is_empty() {
            return fail;
        }
        let key = (rows, fail);
        if let Some(&known) = self.known_decisions.get(&key) {
            return known;
        }
        let rows = &key.0;
        let decision = deeper(|| {
            if rows[0].tests.is_empty() {
                self.try_guards(rows, fail)
            } else {
                self.switch(rows, fail).unwrap_or_else(|| self.fall_through(rows, fail))
            }
        });
        self.known_decisions.insert(key, decision);
        decision
    }

    /// Returns a decision for `rows` of which the first have passed all their tests. It tries the
    /// `where` conditions of those in order, and then goes on to the other rows.
    fn try_guards(&mut self, rows: &[Row], fail: Decision) -> Decision {
        let passed = rows.iter().take_while(|row| row.tests.is_empty()).count();
        let mut next = self.decide(rows[passed..].to_vec(), fail);
        for row in rows[..passed].iter().rev() {
            self.guards.push(Guard { rule: row.rule, otherwise: next });
            next = Decision::Guard(self.guards.len() as u32 - 1);
        }
        next
    }

    /// Returns a decision that branches on the first reading of the first row, or `None` if that
    /// would copy more tests than the budget allows.
    fn switch(&mut self, rows: &[Row], fail: Decision) -> Option<Decision> {
        let reading = rows[0].tests[0].reading;
        let ranges: Vec<_> = rows.iter().map(|row| row.range(reading)).collect();
        let segments = segments(ranges.iter().flatten().copied());
        // There is a branch for each segment, and a last one for the numbers in no segment. This
        // gives the branches that a row belongs in.
        let covered = |range: &Option<(i64, i64)>| match *range {
            Some((low, high)) => {
                segments.partition_point(|it| it.0 < low)
                    ..segments.partition_point(|it| it.1 <= high)
            }
            None => 0..segments.len() + 1,
        };
        let copies = rows
            .iter()
            .zip(&ranges)
            .map(|(row, range)| covered(range).len().saturating_sub(1) * row.tests.len().max(1));
        self.budget = self.budget.checked_sub(copies.sum())?;
        let mut branches = vec![Vec::new(); segments.len() + 1];
        for (row, range) in rows.iter().zip(&ranges) {
            let tests: Vec<_> =
                row.tests.iter().filter(|test| test.reading != reading).copied().collect();
            for branch in covered(range) {
                branches[branch].push(Row { tests: tests.clone(), ..*row });
            }
        }
        let otherwise = self.decide(branches.pop().unwrap_or_default(), fail);
        let mut cases: Vec<(i64, i64, Decision)> = Vec::new();
        for ((low, high), mut rows) in segments.into_iter().zip(branches) {
            if low == high
                && let Reading::Arity(list) = self.readings[reading].clone()
            {
                self.count_from_the_front(&mut rows, &list, low as u32);
            }
            // A case that leads where the default does is left out, and neighbours that lead to the
            // same decision are merged.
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

    /// Rewrites the tests that count from the end of the node at `list`, now that its `arity` is
    /// known. With two sons, `[**_, x()]` and `[_, y()]` then share their reading of the second.
    fn count_from_the_front(&mut self, rows: &mut [Row], list: &[Step], arity: u32) {
        for test in rows.iter_mut().flat_map(|row| &mut row.tests) {
            if let Some(reading) = self.readings[test.reading].counted_from_the_front(list, arity) {
                test.reading = self.number(&reading);
            }
        }
    }

    /// Returns a decision that copies no test. It cuts `rows` into runs in which each row belongs
    /// to one branch only, and tries each run when the one before it fails.
    fn fall_through(&mut self, mut rows: &[Row], fail: Decision) -> Decision {
        let mut runs = Vec::new();
        while let Some(first) = rows.first() {
            let reading = first.tests.first().map(|test| test.reading);
            let range_of = |row: &Row| row.range(reading?);
            let is_point = |range: Option<(i64, i64)>| range.is_some_and(|(low, high)| low == high);
            let wanted = range_of(first);
            // Two ranges that are equal, or are both single numbers, cannot overlap in part. Rows
            // that have only a guard left make a run of their own.
            let joins = |row: &&Row| {
                let range = range_of(row);
                (range == wanted && (wanted.is_some() || row.tests.is_empty()))
                    || (is_point(wanted) && is_point(range))
            };
            let (run, rest) = rows.split_at(rows.iter().take_while(joins).count());
            runs.push(run);
            rows = rest;
        }
        runs.into_iter().rev().fold(fail, |fail, run| self.decide(run.to_vec(), fail))
    }

    /// Adds `switch` to the matcher unless an equal one is there, and returns the decision for it.
    fn share(&mut self, switch: Switch) -> Decision {
        Decision::Switch(*self.switch_numbers.entry(switch).or_insert_with_key(|switch| {
            self.switches.push(switch.clone());
            self.switches.len() as u32 - 1
        }))
    }
}

/// Cuts the numbers that `ranges` cover into segments, each wholly inside or outside every range.
/// All bounds are inclusive: `(1, 5)` and `(3, 9)` give `(1, 2)`, `(3, 5)` and `(6, 9)`.
fn segments(ranges: impl Iterator<Item = (i64, i64)>) -> Vec<(i64, i64)> {
    // An edge is where a range starts (+1) or has just ended (-1), which can be past `i64::MAX`.
    let edges = ranges
        .filter(|(low, high)| low <= high)
        .flat_map(|(low, high)| [(i128::from(low), 1), (i128::from(high) + 1, -1)]);
    let mut edges: Vec<(i128, i32)> = edges.collect();
    edges.sort_unstable();
    let mut segments = Vec::new();
    let mut open_ranges = 0;
    for (&(start, change), &(end, _)) in edges.iter().zip(edges.iter().skip(1)) {
        open_ranges += change;
        if open_ranges > 0 && start < end {
            segments.push((start as i64, (end - 1) as i64));
        }
    }
    segments
}
