//! Each choice's table from the next byte to the alternatives that remain viable.

use std::num::NonZeroU8;

use once_cell::sync::OnceCell;

use super::probe::Probe;
use super::sets::Next;
use super::{ChoiceId, Graph, Matcher, Node, NodeId, Program, Sets};

/// The rank of an alternative in its choice.
pub(crate) type Alternative = u16;

/// Maps a byte to an alternative, to [`NOTHING`], or to [`CONFLICT`] plus the index of a conflict.
pub(crate) type Table = [u16; 256];
pub(crate) const CONFLICT: u16 = 0x8000;
pub(crate) const NOTHING: u16 = u16::MAX - 1;
pub(crate) const SCRIPTED: u16 = u16::MAX;

/// What prediction says of a choice, to a parser that cannot go back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Take(Alternative),
    Nothing,
    Open,
}

impl Verdict {
    /// Decides among the locally viable alternatives, each given with whether it is really viable.
    ///
    /// An alternative that only reaches a cut is in no successful parse, so it is no rival of an earlier
    /// one. It does bar the later ones, which the search must then be asked about.
    pub(super) fn among(mut viable: impl Iterator<Item = (Alternative, bool)>) -> Self {
        let first = viable.next();
        match first {
            _ if viable.any(|(_, real)| real) => Self::Open,
            Some((alternative, true)) => Self::Take(alternative),
            _ => Self::Nothing,
        }
    }

    /// Decides among alternatives by `byte` alone, given the bytes on which each can go on.
    pub(super) fn before<'a>(byte: u8, all: impl Iterator<Item = (Alternative, &'a Next)>) -> Self {
        let viable = all.filter(|(_, next)| next.local.contains(byte));
        Self::among(viable.map(|(rank, next)| (rank, next.real.contains(byte))))
    }
}

/// The first of two alternatives is taken before these bytes and no others.
///
/// Before the others the second is taken unseen. If it was not viable, what follows fails by itself.
#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    pub(crate) first: u8,
    pub(crate) second: Option<NonZeroU8>,
}

pub(crate) struct Choice {
    /// Empty if the choice may have one, which is not worked out yet.
    shortcut: OnceCell<Option<Shortcut>>,
    /// See [`Graph::commits`].
    pub(crate) commits: bool,
    /// Maps a byte to one of `lists`.
    list_of: [u8; 256],
    /// The distinct sets of locally viable alternatives.
    lists: Vec<Box<[Alternative]>>,
    conflicts: Vec<OnceCell<Box<Probe>>>,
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
                (0..).zip(&nexts).filter(|(_, next)| next.local.contains(byte)).map(|(rank, _)| rank),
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

impl Program {
    /// With one, the typed code never asks for a decision at `choice`.
    #[inline]
    pub(crate) fn shortcut(&self, choice: ChoiceId) -> Option<Shortcut> {
        *self.prediction().choices[choice.index()].shortcut.get_or_init(|| self.find_shortcut(choice))
    }

    fn find_shortcut(&self, choice: ChoiceId) -> Option<Shortcut> {
        let entries = (0..=u8::MAX).zip(self.prediction().typed_tables[choice.index()]);
        let mut special = entries.filter(|(_, entry)| !matches!(*entry, 1 | NOTHING));
        let (first, entry) = special.next().filter(|_| special.next().is_none())?;
        if entry == 0 {
            return Some(Shortcut { first, second: None });
        }
        // Only a literal of several bytes is worth building a probe for before it is needed.
        let Node::Terminal { terminal, .. } = self.graph.node(self.graph.alternatives[choice.index()][0])
        else {
            return None;
        };
        let Matcher::Literal(literal) = &self.graph.terminal(terminal).matcher else { return None };
        let second = NonZeroU8::new(*literal.bytes().filter(|_| !literal.any_case)?.get(1)?)?;
        self.probe_at(choice, entry, first)
            .takes_first_only_before(second.get())
            .then_some(Shortcut { first, second: Some(second) })
    }

    /// The lookahead for a table `entry` that is a conflict before `byte`. It is built when first needed.
    #[inline]
    pub(crate) fn probe_at(&self, choice: ChoiceId, entry: u16, byte: u8) -> &Probe {
        let conflict = &self.prediction().choices[choice.index()].conflicts[usize::from(entry - CONFLICT)];
        conflict.get_or_init(|| Box::new(Probe::new(self, choice, byte)))
    }
}
