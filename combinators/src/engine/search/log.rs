//! The decisions of a search, as lists that share their beginnings and the parses of remembered
//! rules.

use crate::graph::Alternative;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LogId(u32);

impl LogId {
    pub(super) const EMPTY: Self = Self(u32::MAX);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
pub(super) enum Entry {
    Decision(LogId, Alternative),
    Both(LogId, LogId),
    /// Any of the lists with this index.
    Either(u32),
}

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

    pub(super) fn then_decision(&mut self, before: LogId, decision: Alternative) -> LogId {
        self.push(Entry::Decision(before, decision))
    }

    pub(super) fn then_log(&mut self, before: LogId, after: LogId) -> LogId {
        match (before, after) {
            (only, LogId::EMPTY) | (LogId::EMPTY, only) => only,
            _ => self.push(Entry::Both(before, after)),
        }
    }

    /// A list that stands for `first`, and for those that [`or`](Self::or) adds later.
    pub(super) fn either(&mut self, first: Vec<LogId>) -> LogId {
        self.eithers.push(first);
        self.push(Entry::Either(self.eithers.len() as u32 - 1))
    }

    pub(super) fn or(&mut self, either: LogId, other: LogId) {
        if let Some(Entry::Either(index)) = self.get(either) {
            self.eithers[index as usize].push(other);
        }
    }

    /// `None` for the empty list.
    pub(super) fn get(&self, log: LogId) -> Option<Entry> {
        self.entries.get(log.index()).copied()
    }

    fn push(&mut self, entry: Entry) -> LogId {
        self.entries.push(entry);
        LogId(self.len() - 1)
    }

    /// Pushes the decisions of `log`, the first one last.
    pub(super) fn unwind(&self, mut log: LogId, decisions: &mut Vec<Alternative>) {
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
