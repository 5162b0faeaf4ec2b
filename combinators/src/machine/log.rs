//! The decisions of a search, as lists that share their beginnings and the parses of remembered rules.

use crate::graph::Alternative;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct LogId(u32);

impl LogId {
    pub(super) const EMPTY: Self = Self(u32::MAX);
}

#[derive(Clone, Copy)]
enum Entry {
    Decision(LogId, Alternative),
    Both(LogId, LogId),
}

#[derive(Default)]
pub(super) struct Log {
    entries: Vec<Entry>,
}

impl Log {
    pub(super) fn clear(&mut self) {
        self.entries.clear();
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

    fn push(&mut self, entry: Entry) -> LogId {
        self.entries.push(entry);
        LogId(self.len() - 1)
    }

    /// Pushes the decisions of `log`, the first one last.
    pub(super) fn unwind(&self, mut log: LogId, decisions: &mut Vec<Alternative>) {
        let mut earlier = Vec::new();
        loop {
            log = match self.entries.get(log.0 as usize) {
                Some(&Entry::Decision(before, decision)) => {
                    decisions.push(decision);
                    before
                }
                Some(&Entry::Both(before, after)) => {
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
