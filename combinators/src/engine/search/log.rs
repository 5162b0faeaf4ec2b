//! The decisions of a search, as lists that share their parts.
//!
//! A choice point has to keep the decisions up to it, and a remembered call those inside it. To
//! copy them would take quadratic time. So a list, or *log*, is only the index of an [`Entry`],
//! which refers to older ones. The log `0, 1` is `Decision(Decision(EMPTY, 0), 1)`.

use crate::graph::Alternative;

/// A list of decisions, as an index into the [`Log`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LogId(u32);

impl LogId {
    /// The list with no decisions. No entry has this index.
    pub(super) const EMPTY: Self = Self(u32::MAX);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub(super) enum Entry {
    /// A list, and one more decision after it.
    Decision(LogId, Alternative),
    /// One list, and another after it.
    Both(LogId, LogId),
    /// Any one of the lists that [`Log::eithers`] has at this index. Only a search for all parses
    /// makes these.
    Either(u32),
}

/// The entries of all the lists of one search.
#[derive(Default)]
pub(super) struct Log {
    entries: Vec<Entry>,
    pub(super) eithers: Vec<Vec<LogId>>,
}

impl Log {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
        self.eithers.clear();
    }

    pub(super) fn len(&self) -> u32 {
        self.entries.len() as u32
    }

    pub(super) fn truncate(&mut self, len: u32) {
        self.entries.truncate(len as usize);
    }

    /// Returns the list `before` with `decision` after it.
    pub(super) fn push_decision(&mut self, before: LogId, decision: Alternative) -> LogId {
        self.push(Entry::Decision(before, decision))
    }

    /// Returns the list `before` with the list `after` after it.
    pub(super) fn concat(&mut self, before: LogId, after: LogId) -> LogId {
        match (before, after) {
            (only, LogId::EMPTY) | (LogId::EMPTY, only) => only,
            _ => self.push(Entry::Both(before, after)),
        }
    }

    /// Returns a list that stands for any of `ways`, and for those that
    /// [`add_way`](Self::add_way) adds later.
    pub(super) fn either(&mut self, ways: Vec<LogId>) -> LogId {
        self.eithers.push(ways);
        self.push(Entry::Either(self.eithers.len() as u32 - 1))
    }

    /// Has `either`, and so each list that is built on it, stand for `other` too.
    pub(super) fn add_way(&mut self, either: LogId, other: LogId) {
        if let Some(Entry::Either(index)) = self.get(either) {
            self.eithers[index as usize].push(other);
        }
    }

    /// Returns the entry of `log`, or `None` for the empty list.
    pub(super) fn get(&self, log: LogId) -> Option<Entry> {
        self.entries.get(log.index()).copied()
    }

    fn push(&mut self, entry: Entry) -> LogId {
        self.entries.push(entry);
        LogId(self.len() - 1)
    }

    /// Pushes the decisions of `log` on `decisions`, the first one last. Where it stands for
    /// several lists, the first is taken.
    pub(super) fn write_reversed(&self, mut log: LogId, decisions: &mut Vec<Alternative>) {
        let mut earlier = Vec::new();
        loop {
            log = match self.get(log) {
                Some(Entry::Decision(before, decision)) => {
                    decisions.push(decision);
                    before
                }
                Some(Entry::Either(index)) => self.eithers[index as usize][0],
                Some(Entry::Both(before, after)) => {
                    earlier.push(before);
                    after
                }
                None => match earlier.pop() {
                    Some(before) => before,
                    None => return,
                },
            };
        }
    }
}
