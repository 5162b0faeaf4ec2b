//! Builds a matcher from the rows of its patterns.
//!
//! Every test asks whether some *reading* of the tree lies in a range, so one decision makes a
//! reading once and branches on it for all rules. A rule that does not care about that reading is
//! copied into each branch, which is what keeps anything from being tested twice. Copies are paid
//! for from a budget that is proportional to the rules. Where that runs out, the rules are cut into
//! runs that need no copy, and a run that fails falls through to the next. Equal decisions are
//! shared.

use rustc_hash::FxHashMap;

use super::rows::Test;
use super::{Decision, Guard, Matcher, Reading, Step, Switch, Switches};
use crate::tree::deeper;

/// How many times over the rules' tests may be copied, and how many may be in any case.
const COPIES: usize = 3;
const FREE_COPIES: usize = 1024;

/// A rule that may still match, with the tests that it has left. Readings are numbered.
type Row = super::Row<usize>;

impl Row {
    /// The range that this row wants of a reading, if it cares.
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
    readings: Vec<Reading>,
    reading_numbers: FxHashMap<Reading, usize>,
    switches: Vec<Switch>,
    switch_numbers: FxHashMap<Switch, u32>,
    guards: Vec<Guard>,
    done: FxHashMap<(Vec<Row>, Decision), Decision>,
    budget: usize,
}

impl Matcher {
    /// A matcher with a start for each list of rows. In a list, earlier rows come first.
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
        Self { starts, switches: Switches::Table(builder.switches), guards: builder.guards }
    }
}

impl Builder {
    fn add(&mut self, row: &super::Row) -> Row {
        self.budget += COPIES * (row.tests.len() + 1);
        let tests = row.tests.iter().map(|&Test { ref reading, low, high }| Test {
            reading: self.number(reading),
            low,
            high,
        });
        Row { rule: row.rule, tests: tests.collect(), guarded: row.guarded }
    }

    fn number(&mut self, reading: &Reading) -> usize {
        self.reading_numbers.get(reading).copied().unwrap_or_else(|| {
            self.reading_numbers.insert(reading.clone(), self.readings.len());
            self.readings.push(reading.clone());
            self.readings.len() - 1
        })
    }

    /// The decision that picks the first of `rows` that matches, and goes to `fail` if none does.
    fn decide(&mut self, mut rows: Vec<Row>, mut fail: Decision) -> Decision {
        if let Some(certain) = rows.iter().position(|row| row.tests.is_empty() && !row.guarded) {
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
        let decision =
            deeper(|| match key.0.iter().take_while(|row| row.tests.is_empty()).count() {
                0 => self.switch(&key.0, fail).unwrap_or_else(|| self.fall_through(&key.0, fail)),
                passed => {
                    let rest = self.decide(key.0[passed..].to_vec(), fail);
                    key.0[..passed].iter().rev().fold(rest, |otherwise, row| {
                        self.guards.push(Guard { rule: row.rule, otherwise });
                        Decision::Guard(self.guards.len() as u32 - 1)
                    })
                }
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
            covered(range)
                .for_each(|branch| branches[branch].push(Row { tests: tests.clone(), ..*row }));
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

    fn count_from_the_front(&mut self, rows: &mut [Row], list: &[Step], arity: u32) {
        for test in rows.iter_mut().flat_map(|row| &mut row.tests) {
            if let Some(reading) = self.readings[test.reading].counted_from_the_front(list, arity) {
                test.reading = self.number(&reading);
            }
        }
    }

    /// Cuts `rows` into runs in which each row belongs to one branch, and chains them.
    fn fall_through(&mut self, mut rows: &[Row], fail: Decision) -> Decision {
        let mut runs = Vec::new();
        while let Some(first) = rows.first() {
            let reading = first.tests.first().map_or(usize::MAX, |test| test.reading);
            let (wanted, is_point) = (first.range(reading), |range: Option<(i64, i64)>| {
                range.is_some_and(|it| it.0 == it.1)
            });
            let joins = |row: &&Row| {
                let range = row.range(reading);
                (range == wanted && (wanted.is_some() || row.tests.is_empty()))
                    || (is_point(wanted) && is_point(range))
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
