//! The box-rule trace: which rule printed each node.
//!
//! The paper's trace is a tree. Here it is one flat list of words, in the order in which the boxes
//! are built, and only the rules can tell where a call ends. With the rules
//!
//! ```text
//! plus[*x, **y] -> [<h> *x ("+" **y)];
//! var *x -> *x;
//! ```
//!
//! the sum `x+y+z` has the words `1 2 2 2 2`: rule 1, the length 2 of its sublist, and three calls
//! of rule 2. Its terminals are `x`, `y` and `z`.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::compile::{Rule, Tables, Visit};
use crate::tree::{Forest, Son, Term};

/// The word for an entry that might have made a call, but prints the next terminal as a string.
pub(super) const STRING: u32 = u32::MAX;
/// The word for a call that was made before. The next word is its number among the shareable calls.
pub(super) const SHARED: u32 = u32::MAX - 1;
/// A flag on a rule's index, set if a later call may share this one. Such calls are numbered in the
/// order in which they end.
pub(super) const SHAREABLE: u32 = 1 << 31;

/// The rules that a [`Printer`](crate::Printer) applied to a forest, from which its boxes are
/// built.
///
/// It displays as in the paper, a tree a line: `(1^2 (2) (2) (2))` is rule 1, with a sublist of two
/// elements, and three calls that used rule 2. `?2` is a conditional that took its second branch.
pub struct Trace<'a> {
    pub(super) tables: &'a Tables,
    pub(super) forest: &'a Forest,
    /// A call is written as the index of its rule and the length of each sublist of its pattern.
    /// Then come, in the order of the rule's visits: a call or [`STRING`] for each entry that is
    /// not a terminal, the arm of each conditional, and the length of each sublist of a `case`.
    pub(super) words: Vec<u32>,
    /// The value or node behind each string that is not written in a rule, in the order of the
    /// boxes.
    pub(super) terminals: Vec<Son>,
    /// The terms that are not in the forest. A [stand-in](Son::stand_in) is an index of this list.
    pub(super) computed: Vec<Term>,
}

/// What a walk over the words of a trace meets.
enum Event<'a> {
    /// A call starts, with the number of its rule and the lengths of its sublists.
    Open(u32, &'a [u32]),
    /// A call ends. If it is shareable, it gets this number.
    Close(Option<u32>),
    /// The shareable call with this number is used again.
    Shared(u32),
    /// A conditional takes the arm at this index.
    Arm(u32),
    /// A whole tree is only a value.
    Value,
}

impl Trace<'_> {
    /// Returns a rough count of the trace's calls and strings, to hold against a limit.
    pub(crate) fn length(&self) -> usize {
        self.words.len().max(self.terminals.len())
    }

    /// Reads the words as a tree, and gives each event to `visit` with the number of calls that are
    /// open around it.
    fn walk(&self, mut visit: impl FnMut(Event<'_>, usize) -> fmt::Result) -> fmt::Result {
        let mut words = &self.words[..];
        let mut shareable_numbers = 0..;
        let mut open: Vec<OpenCall<'_>> = Vec::new();
        while let Some(&word) = words.split_off_first() {
            match word {
                STRING if open.is_empty() => visit(Event::Value, 0)?,
                STRING => {}
                SHARED => visit(
                    Event::Shared(words.split_off_first().copied().unwrap_or_default()),
                    open.len(),
                )?,
                _ => {
                    let rule = &self.tables.rules[(word & !SHAREABLE) as usize];
                    let lengths = words.split_off(..rule.matched as usize).unwrap_or_default();
                    visit(Event::Open(rule.number, lengths), open.len())?;
                    open.push(OpenCall {
                        rule,
                        lengths,
                        next: 0,
                        rounds_left: 0,
                        is_shareable: word & SHAREABLE != 0,
                    });
                }
            }
            // Close each call that has no entry left to fill.
            while let (depth, Some(call)) = (open.len(), open.last_mut())
                && !call.advance(&mut words, |arm| visit(Event::Arm(arm), depth))?
            {
                let number = if call.is_shareable { shareable_numbers.next() } else { None };
                visit(Event::Close(number), depth - 1)?;
                open.pop();
            }
        }
        Ok(())
    }

    /// Returns the number of the rule of each call, from which the rules' coverage is counted.
    pub(crate) fn rules(&self) -> Vec<u32> {
        let mut numbers = Vec::new();
        let walked = self.walk(|event, _| {
            if let Event::Open(number, _) = event {
                numbers.push(number);
            }
            Ok(())
        });
        walked.expect("only the visitor can fail");
        numbers
    }

    /// Finds the calls that are used again. It maps the number of each to its rank in the order in
    /// which all calls start, which is where the display must label it.
    fn shared_calls(&self) -> Result<FxHashMap<u32, usize>, fmt::Error> {
        // The rank of each shareable call by its number, and the ranks of the open calls.
        let mut ranks = Vec::new();
        let mut open = Vec::new();
        let mut started = 0;
        let mut shared = FxHashMap::default();
        self.walk(|event, _| {
            match event {
                Event::Open(..) => {
                    open.push(started);
                    started += 1;
                }
                Event::Close(number) => {
                    if let (Some(rank), Some(_)) = (open.pop(), number) {
                        ranks.push(rank);
                    }
                }
                Event::Shared(number) => {
                    shared.insert(number, ranks[number as usize]);
                }
                Event::Value | Event::Arm(_) => {}
            }
            Ok(())
        })?;
        Ok(shared)
    }
}

/// A call that a walk is inside of, and how far its rule's visits have got.
struct OpenCall<'a> {
    rule: &'a Rule,
    lengths: &'a [u32],
    /// The index of the next visit.
    next: u32,
    rounds_left: u32,
    is_shareable: bool,
}

impl OpenCall<'_> {
    /// Goes to the next entry that has a word in the trace, and tells whether there is one. On the
    /// way it reads the `words` of iterations and conditionals, and gives each arm to `on_arm`.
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
                    self.rounds_left =
                        self.lengths.get(sublist as usize).copied().unwrap_or_else(&mut word);
                    self.next += if self.rounds_left == 0 { length } else { 0 };
                }
                Visit::Again { length } => {
                    self.rounds_left -= 1;
                    self.next -= if self.rounds_left == 0 { 0 } else { length };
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
        self.walk(|event, depth| {
            match event {
                Event::Close(_) => {}
                _ if depth > 0 => f.write_str(" ")?,
                _ => f.write_str(std::mem::replace(&mut separator, "\n"))?,
            }
            match event {
                Event::Open(rule, lengths) => {
                    if let Some(label) = label(started) {
                        write!(f, "#{label}=")?;
                    }
                    started += 1;
                    write!(f, "({rule}")?;
                    if lengths.iter().any(|&length| length > 0) {
                        for (at, length) in lengths.iter().enumerate() {
                            write!(f, "{}{length}", if at == 0 { '^' } else { ',' })?;
                        }
                    }
                    Ok(())
                }
                Event::Close(_) => f.write_str(")"),
                Event::Shared(number) => {
                    write!(f, "#{}#", label(shared[&number]).unwrap_or_default())
                }
                Event::Arm(index) => write!(f, "?{}", index + 1),
                Event::Value => f.write_str("(0)"),
            }
        })
    }
}

impl fmt::Debug for Trace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
