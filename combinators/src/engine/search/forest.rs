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
    pub(super) log: Log,
    /// The list that stands for the decisions of any whole parse.
    pub(super) root: LogId,
    /// How many lists each entry of the log stands for, saturating. It is 0 if the root does not
    /// lead to the entry.
    counts: Vec<u128>,
    /// For each *fork*, which is a place where ways meet, how many bytes its call had read by then.
    pub(super) lengths: Vec<usize>,
}

impl Forest {
    /// Finds all the parses of the text from `cursor`. It is an error if there is none.
    pub(crate) fn new(env: Environment<'_>, cursor: Cursor) -> Result<Self, Stop> {
        let start = Start::of_routine(&env, ROOT, cursor);
        let mut scratch = Scratch::default();
        // This search always ends in a failure, once it has nothing left to try.
        let (accepted, memo) = match Machine::search(env, Task::All, &mut scratch, start) {
            (Err(Stop::NoParse), it) if !it.accepted.is_empty() => (it.accepted, it.memo),
            (outcome, _) => return Err(outcome.err().unwrap_or(Stop::NoParse)),
        };
        let root = scratch.log.either(accepted);
        let mut lengths = vec![env.text.len(); scratch.log.eithers.len()];
        for (&(_, cursor, frame), &log) in memo.iter().flat_map(|memo| &memo.visited) {
            let frame = scratch.frames.get(frame);
            // Where only the first way counts, the log may be that of an earlier fork.
            if !frame.context.committed
                && let Some(Entry::Either(fork)) = scratch.log.get(log)
            {
                lengths[fork as usize] = cursor.at.saturating_sub(frame.start.at);
            }
        }
        let mut forest = Self { counts: Vec::new(), log: scratch.log, root, lengths };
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

    /// Fills in `counts`.
    fn count_all(&mut self) {
        let mut counts = vec![0; self.log.len() as usize];
        self.visit_parts_first(|log, parts| {
            let of_parts = parts.iter().map(|part| counts.get(part.index()).copied().unwrap_or(1));
            counts[log.index()] = match self.log.get(log) {
                Some(Entry::Either(_)) => of_parts.fold(0, u128::saturating_add),
                _ => of_parts.fold(1, u128::saturating_mul),
            };
        });
        self.counts = counts;
    }

    /// Returns the decimal logarithm of the number of parses, however many there are.
    pub(crate) fn magnitude(&self) -> f64 {
        let mut all = vec![0.0; self.log.len() as usize];
        self.visit_parts_first(|log, parts| {
            let of_parts = parts.iter().map(|part| all.get(part.index()).copied().unwrap_or(0.0));
            all[log.index()] = match self.log.get(log) {
                Some(Entry::Either(_)) => {
                    let most = of_parts.clone().fold(0.0, f64::max);
                    most + of_parts.map(|it| 10_f64.powf(it - most)).sum::<f64>().log10()
                }
                _ => of_parts.sum(),
            };
        });
        all[self.root.index()]
    }

    /// Gives `visit` each entry that the root leads to with the lists that it is made of, after it
    /// has had those.
    pub(super) fn visit_parts_first(&self, mut visit: impl FnMut(LogId, &[LogId])) {
        let mut is_done = vec![false; self.log.len() as usize];
        let mut work = vec![self.root];
        while let Some(&log) = work.last() {
            let parts: &[LogId] = match self.log.get(log) {
                Some(Entry::Decision(before, _)) => &[before],
                Some(Entry::Both(before, after)) => &[before, after],
                Some(Entry::Either(index)) => &self.log.eithers[index as usize],
                None => &[],
            };
            // An entry stays on the stack until all its parts are done.
            work.extend(parts.iter().filter(|part| is_done.get(part.index()) == Some(&false)));
            if work.last() == Some(&log) {
                work.pop();
                if !std::mem::replace(&mut is_done[log.index()], true) {
                    visit(log, parts);
                }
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
