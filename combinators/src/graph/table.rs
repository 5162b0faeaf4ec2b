//! Each choice's table from the next byte to the alternatives that remain viable.

use std::num::NonZeroU8;

use once_cell::sync::OnceCell;

use super::probe::Probe;
use super::sets::Next;
use super::{Alternative, Graph, NodeId, Sets, Verdict};

/// Maps a byte to an alternative, to [`NOTHING`], or to [`CONFLICT`] plus the index of a conflict.
pub(crate) type Table = [u16; 256];
pub(crate) const CONFLICT: u16 = 0x8000;
pub(crate) const NOTHING: u16 = u16::MAX - 1;
pub(crate) const SCRIPTED: u16 = u16::MAX;

/// The first of two alternatives is taken before these bytes and no others.
///
/// Before the others the second is taken unseen. If it was not viable, what follows fails by
/// itself.
#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    pub(crate) first: u8,
    pub(crate) second: Option<NonZeroU8>,
}

pub(crate) struct Choice {
    /// Empty if the choice may have one, which is not worked out yet.
    pub(super) shortcut: OnceCell<Option<Shortcut>>,
    /// See [`Graph::commits`].
    pub(crate) commits: bool,
    /// Maps a byte to one of `lists`.
    list_of: [u8; 256],
    /// The distinct sets of locally viable alternatives.
    lists: Vec<Box<[Alternative]>>,
    pub(super) conflicts: Vec<OnceCell<Box<Probe>>>,
}

impl Choice {
    pub(super) fn new(graph: &Graph, sets: &Sets, entries: &[NodeId]) -> (Self, Table) {
        let nexts: Vec<_> = entries.iter().map(|&entry| sets.next(graph, entry)).collect();
        let mut choice = Self {
            shortcut: OnceCell::with_value(None),
            commits: graph.commits(entries),
            list_of: [0; 256],
            lists: Vec::new(),
            conflicts: Vec::new(),
        };
        let edges = Next::edges(&nexts);
        let (mut viable, mut verdict) = (Vec::new(), Verdict::Nothing);
        let table = std::array::from_fn(|index| {
            let byte = index as u8;
            if !edges.contains(byte) {
                choice.list_of[index] = choice.list_of[index - 1];
                return choice.entry(verdict);
            }
            viable.clear();
            viable.extend(
                (0..)
                    .zip(&nexts)
                    .filter(|(_, next)| next.local.contains(byte))
                    .map(|(rank, _)| rank),
            );
            let known = choice.lists.iter().position(|list| list.iter().eq(&viable));
            choice.list_of[index] = known.unwrap_or_else(|| {
                choice.lists.push(viable.as_slice().into());
                choice.lists.len() - 1
            }) as u8;
            verdict = Verdict::before(byte, (0..).zip(&nexts));
            choice.entry(verdict)
        });
        (choice, table)
    }

    #[inline(always)]
    fn entry(&mut self, verdict: Verdict) -> u16 {
        match verdict {
            Verdict::Take(alternative) => alternative,
            Verdict::Nothing => NOTHING,
            Verdict::Open => {
                self.conflicts.push(OnceCell::new());
                CONFLICT + self.conflicts.len() as u16 - 1
            }
        }
    }

    pub(super) fn allow_shortcut(&mut self) {
        self.shortcut.take();
    }

    pub(super) fn has_conflicts(&self) -> bool {
        !self.conflicts.is_empty()
    }

    /// The lookahead for an `entry` of its table, if that is a conflict and has needed it before.
    #[inline(always)]
    pub(crate) fn probe(&self, entry: u16) -> Option<&Probe> {
        Some(self.conflicts.get(usize::from(entry - CONFLICT))?.get()?)
    }

    /// The alternatives that the search has to try before `byte`.
    #[inline]
    pub(crate) fn viable(&self, byte: u8) -> &[Alternative] {
        &self.lists[usize::from(self.list_of[usize::from(byte)])]
    }
}
