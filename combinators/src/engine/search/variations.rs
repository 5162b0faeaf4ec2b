//! Picks a few parses of a forest that between them take each way at each of its forks.
//!
//! A text of 200 statements with two parses each has 2^200 parses, but two of them show all there
//! is to see: the first, and the one that takes the other way in each statement. So each
//! *variation* differs from the first parse at many forks at once.
//!
//! Forks in short calls are varied first, while all others keep their first way. In `1-2-3-4`, a
//! variation of just `2-3-4` then comes before one of the whole.

use super::forest::Forest;
use super::log::{Entry, LogId};
use crate::graph::Alternative;

/// How many variations are made before longer calls are let in.
const ROUNDS_FOR_A_LENGTH: usize = 3;

/// The variations of one forest that are still to come.
pub(crate) struct Variations {
    /// For each fork, the last of its ways that was taken for the first time.
    taken: Vec<usize>,
    /// Only the forks in calls of at most so many bytes are varied. It is `None` once the forks of
    /// the first parse have all been.
    length: Option<usize>,
    rounds: usize,
}

impl Variations {
    pub(crate) fn of(forest: &Forest) -> Self {
        Self { taken: vec![0; forest.log.eithers.len()], length: Some(0), rounds: 0 }
    }

    /// Returns the decisions of the next variation, the first one last. `None` means that each way
    /// of each fork has been in one.
    pub(crate) fn next(&mut self, forest: &Forest) -> Option<Vec<Alternative>> {
        self.rounds += 1;
        while let Some(length) = self.length {
            let mut is_new = false;
            let mut shortest_left: Option<usize> = None;
            let decisions = walk(forest, |fork, ways| {
                let own = forest.lengths[fork];
                if self.taken[fork] + 1 == ways.len() {
                    return 0;
                }
                if own > length {
                    shortest_left = Some(shortest_left.map_or(own, |other| other.min(own)));
                    return 0;
                }
                is_new = true;
                self.taken[fork] += 1;
                self.taken[fork]
            });
            let longer = |length: usize| length + length / 4 + 1;
            if is_new {
                if self.rounds.is_multiple_of(ROUNDS_FOR_A_LENGTH) {
                    self.length = Some(longer(length));
                }
                return Some(decisions);
            }
            self.length = shortest_left.map(longer);
        }
        self.next_of_any_length(forest)
    }

    /// Returns a variation that heads for the ways that are left, wherever they are.
    fn next_of_any_length(&mut self, forest: &Forest) -> Option<Vec<Alternative>> {
        let mut is_open = vec![false; forest.log.len() as usize];
        let has_new = |is_open: &[bool], log: &LogId| is_open.get(log.index()) == Some(&true);
        forest.visit_parts_first(|log, parts| {
            let has_own = matches!(forest.log.get(log), Some(Entry::Either(fork))
                if self.taken[fork as usize] + 1 < parts.len());
            is_open[log.index()] = has_own || parts.iter().any(|part| has_new(&is_open, part));
        });
        has_new(&is_open, &forest.root).then(|| {
            walk(forest, |fork, ways| {
                if self.taken[fork] + 1 < ways.len() {
                    self.taken[fork] += 1;
                    return self.taken[fork];
                }
                // The ways take turns, since each also leads to all the text before the fork.
                let mut turns = (0..ways.len()).map(|turn| (turn + self.rounds) % ways.len());
                turns.find(|&way| has_new(&is_open, &ways[way])).unwrap_or(0)
            })
        })
    }
}

/// Returns the decisions of one parse, the first one last. `choose` gets the number and the ways of
/// each fork on it, and gives the index of the way to take.
fn walk(forest: &Forest, mut choose: impl FnMut(usize, &[LogId]) -> usize) -> Vec<Alternative> {
    let mut decisions = Vec::new();
    let mut work = vec![forest.root];
    while let Some(log) = work.pop() {
        match forest.log.get(log) {
            Some(Entry::Decision(before, decision)) => {
                decisions.push(decision);
                work.push(before);
            }
            Some(Entry::Both(before, after)) => work.extend([before, after]),
            Some(Entry::Either(fork)) => {
                let ways = &forest.log.eithers[fork as usize];
                work.push(ways[choose(fork as usize, ways)]);
            }
            None => {}
        }
    }
    decisions
}
