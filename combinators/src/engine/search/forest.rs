//! All the parses of a text, shared in one graph, so that they can be counted and fetched by rank.
//!
//! The search remembers from the start and fails at each success. Wherever two ways meet, the log
//! gets a list that stands for either. So an exponential number of parses takes polynomial time and
//! space.

use super::log::{Entry, Log, LogId};
use super::{Continuation, Goal, Machine, Scratch, Stop};
use crate::graph::{Alternative, Environment, ROOT};
use crate::scan::Cursor;

pub(crate) struct Forest {
    log: Log,
    root: LogId,
    /// How many lists each entry stands for, saturating. 0 if the root does not lead to it.
    counts: Vec<u128>,
}

impl Forest {
    pub(crate) fn new(env: Environment<'_>, cursor: Cursor) -> Result<Self, Stop> {
        let start = (env.program.graph.routine(ROOT).entry, cursor, &Continuation::DONE);
        let mut scratch = Scratch::default();
        let accepted = match Machine::search(env, Goal::All, &mut scratch, start) {
            (Err(Stop::NoParse), machine) if !machine.accepted.is_empty() => machine.accepted,
            (outcome, _) => return Err(outcome.err().unwrap_or(Stop::NoParse)),
        };
        let root = scratch.log.either(accepted);
        let mut forest =
            Self { counts: vec![0; scratch.log.len() as usize], log: scratch.log, root };
        forest.count_all();
        Ok(forest)
    }

    pub(crate) fn count(&self) -> u128 {
        self.count_of(self.root)
    }

    fn count_of(&self, log: LogId) -> u128 {
        self.counts.get(log.index()).copied().unwrap_or(1)
    }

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
            if work.pop_if(|top| *top == log).is_some() {
                let counts = parts.iter().map(|&part| self.count_of(part));
                self.counts[log.index()] = match self.log.get(log) {
                    Some(Entry::Either(_)) => counts.fold(0, u128::saturating_add),
                    _ => counts.fold(1, u128::saturating_mul),
                };
            }
        }
    }

    /// The decisions of the parse of that rank, the first one last. Rank 0 is the first parse.
    pub(crate) fn decisions(&self, rank: u128) -> Vec<Alternative> {
        let (mut decisions, mut work) = (Vec::new(), vec![(self.root, rank)]);
        while let Some((log, mut rank)) = work.pop() {
            match self.log.get(log) {
                Some(Entry::Decision(before, decision)) => {
                    decisions.push(decision);
                    work.push((before, rank));
                }
                Some(Entry::Both(before, after)) => {
                    work.extend([
                        (before, rank / self.count_of(after)),
                        (after, rank % self.count_of(after)),
                    ]);
                }
                Some(Entry::Either(index)) => {
                    let mut ways = self.log.eithers[index as usize].iter();
                    let way = ways.find(|&&way| {
                        rank.checked_sub(self.count_of(way)).map(|rest| rank = rest).is_none()
                    });
                    work.extend(way.map(|&way| (way, rank)));
                }
                None => {}
            }
        }
        decisions
    }
}
