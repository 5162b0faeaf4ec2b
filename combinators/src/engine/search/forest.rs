//! All the parses of a text, shared in one graph, so that they can be counted and fetched by rank.
//!
//! With `e = e "+" e | "1"`, a sum of 20 terms has over a billion parses, but they all consist of
//! the same few hundred partial sums.
//!
//! The search remembers from the start and fails at each success. Wherever two ways meet, the log
//! gets a list that stands for either. So an exponential number of parses takes polynomial time and
//! space.

use super::log::{Entry, Log, LogId};
use super::{Machine, Scratch, Start, Stop, Task};
use crate::graph::{Alternative, Environment, ROOT};
use crate::scan::Cursor;

pub(crate) struct Forest {
    log: Log,
    /// The list that stands for the decisions of any whole parse.
    root: LogId,
    /// How many lists each entry of the log stands for, saturating. It is 0 until the entry has
    /// been counted, and stays so if the root does not lead to it.
    counts: Vec<u128>,
}

impl Forest {
    /// Finds all the parses of the text from `cursor`. It is an error if there is none.
    pub(crate) fn new(env: Environment<'_>, cursor: Cursor) -> Result<Self, Stop> {
        let start = Start::of_routine(&env, ROOT, cursor);
        let mut scratch = Scratch::default();
        // This search always ends in a failure, once it has nothing left to try.
        let accepted = match Machine::search(env, Task::All, &mut scratch, start) {
            (Err(Stop::NoParse), machine) if !machine.accepted.is_empty() => machine.accepted,
            (outcome, _) => return Err(outcome.err().unwrap_or(Stop::NoParse)),
        };
        let root = scratch.log.either(accepted);
        let mut forest =
            Self { counts: vec![0; scratch.log.len() as usize], log: scratch.log, root };
        forest.count_all();
        Ok(forest)
    }

    /// Returns how many parses there are, saturating.
    pub(crate) fn count(&self) -> u128 {
        self.count_of(self.root)
    }

    fn count_of(&self, log: LogId) -> u128 {
        // The empty list has no entry.
        self.counts.get(log.index()).copied().unwrap_or(1)
    }

    /// Fills in `counts`. An entry stays on the stack until all its parts are counted.
    fn count_all(&mut self) {
        let mut work = vec![self.root];
        while let Some(&log) = work.last() {
            let parts: &[LogId] = match self.log.get(log) {
                Some(Entry::Decision(before, _)) => &[before],
                Some(Entry::Both(before, after)) => &[before, after],
                Some(Entry::Either(index)) => &self.log.eithers[index as usize],
                None => &[],
            };
            work.extend(parts.iter().filter(|&&part| self.count_of(part) == 0));
            if work.last() == Some(&log) {
                work.pop();
                let counts = parts.iter().map(|&part| self.count_of(part));
                self.counts[log.index()] = match self.log.get(log) {
                    Some(Entry::Either(_)) => counts.fold(0, u128::saturating_add),
                    _ => counts.fold(1, u128::saturating_mul),
                };
            }
        }
    }

    /// Returns the decisions of the parse of that `rank`, the first one last. Rank 0 is the first
    /// parse.
    pub(crate) fn decisions(&self, rank: u128) -> Vec<Alternative> {
        let mut decisions = Vec::new();
        // Each log that is still to be written, with the rank of the list that is wanted of it.
        let mut work = vec![(self.root, rank)];
        while let Some((log, mut rank)) = work.pop() {
            match self.log.get(log) {
                Some(Entry::Decision(before, decision)) => {
                    decisions.push(decision);
                    work.push((before, rank));
                }
                Some(Entry::Both(before, after)) => {
                    // The rank is a number of two digits, of which the later part is the lower.
                    work.extend([
                        (before, rank / self.count_of(after)),
                        (after, rank % self.count_of(after)),
                    ]);
                }
                Some(Entry::Either(index)) => {
                    for &way in &self.log.eithers[index as usize] {
                        if rank < self.count_of(way) {
                            work.push((way, rank));
                            break;
                        }
                        rank -= self.count_of(way);
                    }
                }
                None => {}
            }
        }
        decisions
    }
}
