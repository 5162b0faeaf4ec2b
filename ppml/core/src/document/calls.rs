//! The box-rule trace as a persistent tree. An edit copies one path of it, and shares the rest.
//!
//! A *call* is one application of a rule to a node. It has a *slot* for each dummy, conditional and
//! iteration that its box builder met. An iteration runs one *round* for each element of its
//! sublist, and each round has slots of its own. So `plus[*x, **y] -> [<h> *x ("+" **y)]` on
//! `x+y+z` is a call with two slots: the dummy for `x`, and an iteration of two rounds.
//!
//! A call that was printed flat has boxes but no slots yet. It is *opened*, which finds its slots,
//! when something first looks into it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ppml_printer::BoxTree;

use super::rounds::{Round, Rounds};
use crate::print::applying::CallSetting;
use crate::tree::{Identity, Move, Term, deeper};

/// One application of a rule. `T` is [`CallState`] in a document, and `()` in a saved trace, which
/// has neither tree nor boxes.
pub(super) struct Call<T> {
    /// The index of the rule.
    pub(super) rule: u32,
    /// Unset until the call is opened. It holds `None` if opening has failed.
    pub(super) inside: OnceLock<Option<Inside<T>>>,
    pub(super) state: T,
}

/// What the trace records of a call besides its rule.
pub(super) struct Inside<T> {
    /// The length of each of the rule's sublists.
    pub(super) lengths: Box<[u32]>,
    pub(super) slots: Box<[Slot<T>]>,
}

/// Finds the slots of calls and rounds that were printed flat.
pub(super) trait Opener<T> {
    /// Opens a call. Returns `None` if the rule no longer fits its boxes, which happens only when
    /// an external function has given two results for the same arguments.
    fn open(&self, call: &Call<T>) -> Option<Inside<T>>;

    /// Returns the index of the path table of `call`.
    fn table_of(&self, call: &Call<T>) -> usize {
        call.rule as usize
    }

    /// Opens one round of an iteration whose rounds give `size` sons each.
    fn open_round(
        &self,
        _: &FlatIteration<T>,
        _size: usize,
        _round: usize,
    ) -> Option<Arc<[Slot<T>]>> {
        None
    }
}

/// What a document keeps of a call to bring it up to date: its input and its output.
pub(super) struct CallState {
    pub(super) subject: Subject,
    pub(super) boxes: BoxTree,
}

/// The node that a rule is applied to, and all else that the caller passes to it.
#[derive(Clone)]
pub(super) struct Subject {
    pub(super) node: Term,
    pub(super) setting: CallSetting,
    /// How many calls in a row before this one were on the same node. It serves to catch loops.
    pub(super) chain: u32,
    /// Whether the call is under a `first` box, whose other layouts may share it.
    pub(super) shareable: bool,
}

/// Calls with the same key have the same boxes.
pub(super) type Key = (Identity, CallSetting);

impl Subject {
    /// Returns the key by which an equal call can be found. A call on a value has none.
    pub(super) fn key(&self) -> Option<Key> {
        Some((self.node.view().identity()?, self.setting))
    }
}

impl<T> Call<T> {
    pub(super) fn new(rule: u32, inside: Inside<T>, state: T) -> Self {
        Self { rule, inside: Some(inside).into(), state }
    }

    /// Returns the inside of the call, and opens it if this is the first look.
    pub(super) fn inside(&self, opener: &dyn Opener<T>) -> Option<&Inside<T>> {
        self.inside.get_or_init(|| opener.open(self)).as_ref()
    }

    /// Returns the lengths of the sublists and the slots. Both are empty if opening fails.
    pub(super) fn parts(&self, opener: &dyn Opener<T>) -> (&[u32], &[Slot<T>]) {
        self.inside(opener).map_or((&[], &[]), |inside| (&inside.lengths, &inside.slots))
    }
}

/// What became of one dummy, conditional or iteration of a box builder in one call.
pub(super) enum Slot<T> {
    Filled(Filled<T>),
    /// The index of the arm that a conditional took, and the slots of that arm.
    Arm(u32, Arc<[Slot<T>]>),
    Iteration(Arc<Iteration<T>>),
}

/// A dummy, and what fills it.
pub(super) struct Filled<T> {
    /// The index of the dummy's entry in the path table.
    pub(super) entry: u32,
    /// The moves of the entry's tree path that the table cannot tell, one for each
    /// [`TreeStep::Recorded`](super::table::TreeStep::Recorded).
    pub(super) recorded: Option<Arc<Vec<Move>>>,
    /// `None` if a string fills it.
    pub(super) call: Option<Arc<Call<T>>>,
}

/// The rounds of one iteration in one call.
pub(super) struct Iteration<T> {
    pub(super) sublist: u32,
    /// How many sons each round gives. It is 0 until a round has run.
    pub(super) size: usize,
    pub(super) rounds: Rounds<Arc<[Slot<T>]>>,
    /// Where to find the rounds that are only [numbered](Round::Numbered), if there are any.
    pub(super) flat: Option<Arc<FlatIteration<T>>>,
}

/// A long iteration as it was printed flat. Each of its rounds is opened when it is first looked
/// at.
pub(super) struct FlatIteration<T> {
    /// What the rule was applied to, with the box that the iteration is in.
    pub(super) state: T,
    pub(super) plan: IterationPlan,
    /// The rounds that were opened. They are kept in pages, each allocated when it is first needed,
    /// so that one look into a list of a million elements takes little memory.
    pub(super) pages: Box<[OnceLock<Page<T>>]>,
}

/// Room for the slots of some rounds in a row.
pub(super) type Page<T> = Box<[OnceLock<Option<Arc<[Slot<T>]>>>]>;

/// All that is needed to run any one round of an iteration again.
pub(super) struct IterationPlan {
    pub(super) rule: u32,
    /// The indices of the instructions of one round, in the rule's box builder.
    pub(super) body: Range<usize>,
    pub(super) list: Term,
    /// The indices of the sons of `list` that the iteration goes over.
    pub(super) elements: Range<usize>,
    /// The index of its first son in the box.
    pub(super) first_son: usize,
}

impl IterationPlan {
    /// Returns how many rounds a page holds. It grows as the square root of their number, so that
    /// neither a page nor the list of the pages is large.
    pub(super) fn page_length(&self) -> usize {
        (self.elements.len().isqrt() / 4).max(8)
    }
}

impl<T> FlatIteration<T> {
    /// Returns the place for the slots of the round that had this `number` when it was printed.
    pub(super) fn cell(&self, number: usize) -> &OnceLock<Option<Arc<[Slot<T>]>>> {
        let length = self.plan.page_length();
        let page = self.pages[number / length]
            .get_or_init(|| (0..length).map(|_| OnceLock::new()).collect());
        &page[number % length]
    }
}

impl<T> Iteration<T> {
    /// Returns the slots of the round at `index`, and opens it if this is the first look. Returns
    /// `None` if there is no such round, or if [opening](Opener::open) fails.
    pub(super) fn round(&self, index: usize, opener: &dyn Opener<T>) -> Option<&[Slot<T>]> {
        let number = match self.rounds.get(index)? {
            Round::Known(slots) => return Some(slots),
            Round::Numbered(number) => number as usize,
        };
        let flat = self.flat.as_ref()?;
        flat.cell(number).get_or_init(|| opener.open_round(flat, self.size, number)).as_deref()
    }
}

/// Calls nest as deep as the tree, so dropping them needs room on the stack.
impl<T> Drop for Call<T> {
    fn drop(&mut self) {
        deeper(|| drop(self.inside.take()));
    }
}

/// Gives each dummy in `slots` to `visit`, with the round that it is in, and stops at the first
/// error. It does not go into the calls that fill them.
///
/// `round` is the round that `slots` belong to, or 0 outside any iteration. `rounds` is given the
/// sublist and the length of each iteration, and says which of its rounds to look at. The others
/// are not opened.
pub(super) fn each_dummy<'c, T, E>(
    slots: &'c [Slot<T>],
    opener: &dyn Opener<T>,
    round: usize,
    rounds: &impl Fn(u32, usize) -> Vec<Range<usize>>,
    visit: &mut impl FnMut(&'c Filled<T>, usize) -> Result<(), E>,
) -> Result<(), E> {
    slots.iter().try_for_each(|slot| match slot {
        Slot::Filled(filled) => visit(filled, round),
        Slot::Arm(_, inside) => each_dummy(inside, opener, round, rounds, visit),
        Slot::Iteration(iteration) => {
            let mut wanted =
                rounds(iteration.sublist, iteration.rounds.len()).into_iter().flatten();
            wanted.try_for_each(|round| {
                each_dummy(
                    iteration.round(round, opener).unwrap_or_default(),
                    opener,
                    round,
                    rounds,
                    visit,
                )
            })
        }
    })
}

/// Tells [`each_dummy`] to look at every round.
pub(super) fn all_rounds(_: u32, length: usize) -> Vec<Range<usize>> {
    Vec::from_iter(Some(0..length))
}
