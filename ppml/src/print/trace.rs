//! The box-rule trace: which rule printed each node.

use std::fmt;

use rustc_hash::FxHashMap;

use super::compiled::BoxBuilder;
use crate::compile::{Rule, Tables, Visit};
use crate::tree::{Forest, Son, Term};

/// An entry that could have been a call met a value, or a node that it prints as one.
pub(super) const STRING: u32 = u32::MAX;
/// The same call was made before. The next word is its number among the shareable ones.
pub(super) const SHARED: u32 = u32::MAX - 1;
/// Added to a rule's number if a later call may share it. Such calls are numbered as they end.
pub(super) const SHAREABLE: u32 = 1 << 31;

/// The rules that a [`Printer`](crate::Printer) applied to a forest, from which its boxes are
/// built.
///
/// It displays as in the paper, a tree a line: `(1^2 (2) (2) (2))` is rule 1, with a sublist of two
/// elements, and three calls that used rule 2. `?2` is a conditional that took its second branch.
pub struct Trace<'a> {
    pub(super) tables: &'a Tables,
    pub(super) builders: &'static [Option<BoxBuilder>],
    pub(super) forest: &'a Forest,
    /// A call is its rule and the length of each sublist of its pattern. Then come, as its visits
    /// do: a call for each entry that may be one, the arm of each conditional, and the length of
    /// each other sublist.
    pub(super) words: Vec<u32>,
    /// What each string that is not the rule's own comes from, in the order of the boxes.
    pub(super) terminals: Vec<Son>,
    /// What the terminals stand in for, if they are not in the forest.
    pub(super) computed: Vec<Term>,
}

/// What a call of the trace is made of.
enum Piece<'a> {
    Open(u32, &'a [u32]),
    /// With its number, if it is shareable.
    Close(Option<u32>),
    Shared(u32),
    Arm(u32),
    /// A tree that is only a value.
    Value,
}

impl Trace<'_> {
    /// At least the number of its calls and values.
    pub(crate) fn length(&self) -> usize {
        self.words.len().max(self.terminals.len())
    }

    /// Gives each piece to `visit`, with the number of calls that are open around it.
    fn walk(&self, mut visit: impl FnMut(Piece<'_>, usize) -> fmt::Result) -> fmt::Result {
        let (mut words, mut shareable) = (&self.words[..], 0..);
        let mut open: Vec<OpenCall<'_>> = Vec::new();
        while let Some(&word) = words.split_off_first() {
            match word {
                STRING if open.is_empty() => visit(Piece::Value, 0)?,
                STRING => {}
                SHARED => visit(
                    Piece::Shared(words.split_off_first().copied().unwrap_or_default()),
                    open.len(),
                )?,
                _ => {
                    let rule = &self.tables.rules[(word & !SHAREABLE) as usize];
                    let lengths = words.split_off(..rule.matched as usize).unwrap_or_default();
                    visit(Piece::Open(rule.number, lengths), open.len())?;
                    open.push(OpenCall {
                        rule,
                        lengths,
                        next: 0,
                        times_left: 0,
                        is_shareable: word & SHAREABLE != 0,
                    });
                }
            }
            while let (depth, Some(call)) = (open.len(), open.last_mut())
                && !call.advance(&mut words, |arm| visit(Piece::Arm(arm), depth))?
            {
                visit(
                    Piece::Close(call.is_shareable.then(|| shareable.next()).flatten()),
                    depth - 1,
                )?;
                open.pop();
            }
        }
        Ok(())
    }

    /// The number of the rule of each call.
    #[cfg(feature = "cli")]
    pub(crate) fn rules(&self) -> Vec<u32> {
        let mut numbers = Vec::new();
        _ = self.walk(|piece, _| {
            numbers.extend(if let Piece::Open(number, _) = piece { Some(number) } else { None });
            Ok(())
        });
        numbers
    }

    /// For each call that is shared: its rank among all calls as they start, by its number.
    fn shared_calls(&self) -> Result<FxHashMap<u32, usize>, fmt::Error> {
        let (mut ranks, mut open, mut started, mut shared) =
            (Vec::new(), Vec::new(), 0.., FxHashMap::default());
        self.walk(|piece, _| {
            match piece {
                Piece::Open(..) => open.extend(started.next()),
                Piece::Close(number) => ranks.extend(open.pop().filter(|_| number.is_some())),
                Piece::Shared(number) => _ = shared.insert(number, ranks[number as usize]),
                Piece::Value | Piece::Arm(_) => {}
            }
            Ok(())
        })?;
        Ok(shared)
    }
}

struct OpenCall<'a> {
    rule: &'a Rule,
    lengths: &'a [u32],
    next: u32,
    times_left: u32,
    is_shareable: bool,
}

impl OpenCall<'_> {
    /// Goes to the next entry that may be a call, and tells whether there is one.
    fn advance(
        &mut self,
        words: &mut &[u32],
        mut on_arm: impl FnMut(u32) -> fmt::Result,
    ) -> Result<bool, fmt::Error> {
        let mut word = || words.split_off_first().copied().unwrap_or_default();
        while let Some(visit) = self.rule.visits.get(self.next as usize) {
            self.next += 1;
            match *visit {
                Visit::Entry(entry) if self.rule.entries[entry as usize].terminal => {}
                Visit::Entry(_) => return Ok(true),
                Visit::Repeat { sublist, length } => {
                    self.times_left =
                        self.lengths.get(sublist as usize).copied().unwrap_or_else(&mut word);
                    self.next += if self.times_left == 0 { length } else { 0 };
                }
                Visit::Again { length } => {
                    self.times_left -= 1;
                    self.next -= if self.times_left == 0 { 0 } else { length };
                }
                Visit::Choose { ref arms, .. } => {
                    let arm = word();
                    self.next += arms[arm as usize];
                    on_arm(arm)?;
                }
                Visit::Leave(length) => self.next += length,
            }
        }
        Ok(false)
    }
}

/// A call that the layouts of a `first` box share is written once, as `#1=(…)`, and is `#1#` from
/// then on.
impl fmt::Display for Trace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shared = self.shared_calls()?;
        let mut labelled: Vec<usize> = shared.values().copied().collect();
        labelled.sort_unstable();
        let label = |rank: usize| labelled.binary_search(&rank).ok().map(|index| index + 1);
        let (mut started, mut separator) = (0, "");
        self.walk(|piece, depth| {
            if !matches!(piece, Piece::Close(_)) {
                f.write_str(if depth == 0 {
                    std::mem::replace(&mut separator, "\n")
                } else {
                    " "
                })?;
            }
            match piece {
                Piece::Open(rule, lengths) => {
                    label(started).map_or(Ok(()), |label| write!(f, "#{label}="))?;
                    started += 1;
                    write!(f, "({rule}")?;
                    let shown =
                        if lengths.iter().all(|&length| length == 0) { &[] } else { lengths };
                    (shown.iter().enumerate()).try_for_each(|(at, length)| {
                        write!(f, "{}{length}", if at == 0 { '^' } else { ',' })
                    })
                }
                Piece::Close(_) => f.write_str(")"),
                Piece::Shared(number) => {
                    write!(f, "#{}#", label(shared[&number]).unwrap_or_default())
                }
                Piece::Arm(index) => write!(f, "?{}", index + 1),
                Piece::Value => f.write_str("(0)"),
            }
        })
    }
}

impl fmt::Debug for Trace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
