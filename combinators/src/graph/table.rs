//! Each choice's table from the next byte to the alternatives that remain viable.
//!
//! For `"if" … | "in" … | number`, a digit selects the third alternative, `i` is a *conflict*
//! between the first two, and any other byte selects nothing. A conflict is looked into further by
//! a [`Probe`], which is built when a text first meets it.

use std::num::NonZeroU8;

use once_cell::sync::OnceCell;

use super::probe::Probe;
use super::sets::Next;
use super::{Alternative, Graph, NodeId, Sets, Verdict};

/// Maps a byte to an alternative, to [`NOTHING`], or to [`CONFLICT`] plus the index of a conflict.
pub(crate) type Table = [u16; 256];
/// Entries from this one on, but for the two below, leave several alternatives.
pub(crate) const CONFLICT: u16 = 0x8000;
/// No alternative can succeed before this byte.
pub(crate) const NOTHING: u16 = u16::MAX - 1;
/// The loop of a left-recursive rule may have decided this choice already, so the typed code has to
/// ask that first.
pub(crate) const SCRIPTED: u16 = u16::MAX;

/// A test that replaces the table of a choice of two: the first alternative is taken exactly before
/// these one or two bytes.
///
/// Before any other text the second is taken without a look. If it was not viable, what follows
/// fails by itself.
#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    pub(crate) first: u8,
    pub(crate) second: Option<NonZeroU8>,
}

/// What prediction knows of one choice, besides its table.
pub(crate) struct Choice {
    /// The shortcut, if there is one. The cell is empty while that has not been worked out.
    pub(super) shortcut: OnceCell<Option<Shortcut>>,
    /// See [`Graph::commits`].
    pub(crate) commits: bool,
    /// Maps a byte to one of `lists`.
    list_of: [u8; 256],
    /// The distinct sets of alternatives that the search has to try before some byte: those that
    /// can read it, or can reach a cut.
    lists: Vec<Box<[Alternative]>>,
    /// The probe for each conflict in the table.
    pub(super) conflicts: Vec<OnceCell<Box<Probe>>>,
}

impl Choice {
    /// Works out the prediction for the choice whose alternatives start at `entries`.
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
            // Every alternative treats this byte as it does the one before.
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

    /// Encodes `verdict` for the table. Each open verdict gets a conflict of its own.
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

    /// Says that the typed code of this choice can use a shortcut, so that one is looked for when
    /// asked.
    pub(super) fn allow_shortcut(&mut self) {
        self.shortcut.take();
    }

    pub(super) fn has_conflicts(&self) -> bool {
        !self.conflicts.is_empty()
    }

    /// Returns the probe for an `entry` of the table, if that is a conflict whose probe has been
    /// built.
    #[inline(always)]
    pub(crate) fn probe(&self, entry: u16) -> Option<&Probe> {
        Some(self.conflicts.get(usize::from(entry - CONFLICT))?.get()?)
    }

    /// Returns the alternatives that the search has to try before `byte`.
    #[inline]
    pub(crate) fn viable(&self, byte: u8) -> &[Alternative] {
        &self.lists[usize::from(self.list_of[usize::from(byte)])]
    }
}
