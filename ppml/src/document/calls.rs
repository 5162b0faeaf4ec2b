//! The box-rule trace as a persistent tree, which an edit copies a path of.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use ppml_printer::BoxTree;

use super::times::{Time, Times};
use crate::print::applying::Setting;
use crate::tree::{Identity, Move, Term, deeper};

/// One application of a rule. `T` is what is known of it beyond the trace.
pub(super) struct Call<T> {
    /// The index of its path table.
    pub(super) rule: u32,
    /// Not yet set if the call was printed flat, and nothing has looked into it.
    pub(super) inside: OnceLock<Option<Inside<T>>>,
    pub(super) known: T,
}

pub(super) struct Inside<T> {
    /// Of each of the rule's sublists.
    pub(super) lengths: Box<[u32]>,
    pub(super) slots: Box<[Slot<T>]>,
}

/// Finds out what is inside a call.
pub(super) trait Opener<T> {
    /// `None` if a function has given two results for the same arguments.
    fn open(&self, call: &Call<T>) -> Option<Inside<T>>;

    /// The slots of one time of an iteration, each of which gives `size` sons.
    fn open_time(
        &self,
        _: &FlatIteration<T>,
        _size: usize,
        _time: usize,
    ) -> Option<Arc<[Slot<T>]>> {
        None
    }
}

/// What a document keeps of a call, to bring it up to date.
pub(super) struct Live {
    pub(super) subject: Subject,
    pub(super) boxes: BoxTree,
}

/// What a rule is applied to.
#[derive(Clone)]
pub(super) struct Subject {
    pub(super) node: Term,
    pub(super) setting: Setting,
    /// The calls before this one on the same node.
    pub(super) chain: u32,
    /// It is under a `first` box.
    pub(super) shareable: bool,
}

/// Calls with the same key have the same boxes.
pub(super) type Key = (Identity, Setting);

impl Subject {
    pub(super) fn key(&self) -> Option<Key> {
        Some((self.node.view().identity()?, self.setting))
    }
}

impl<T> Call<T> {
    pub(super) fn new(rule: u32, inside: Inside<T>, known: T) -> Self {
        Self { rule, inside: Some(inside).into(), known }
    }

    pub(super) fn inside(&self, opener: &dyn Opener<T>) -> Option<&Inside<T>> {
        self.inside.get_or_init(|| opener.open(self)).as_ref()
    }

    /// Its lengths and its slots, or none of either.
    pub(super) fn parts(&self, opener: &dyn Opener<T>) -> (&[u32], &[Slot<T>]) {
        self.inside(opener).map_or((&[], &[]), |inside| (&inside.lengths, &inside.slots))
    }
}

pub(super) enum Slot<T> {
    Filled(Filled<T>),
    /// The arm that a conditional took, and what is in it.
    Arm(u32, Arc<[Slot<T>]>),
    Iteration(Arc<Iteration<T>>),
}

/// A dummy.
pub(super) struct Filled<T> {
    pub(super) entry: u32,
    /// The moves of its tree path that its table cannot tell.
    pub(super) recorded: Option<Arc<Vec<Move>>>,
    /// `None` if a string fills it.
    pub(super) call: Option<Arc<Call<T>>>,
}

pub(super) struct Iteration<T> {
    pub(super) sublist: u32,
    /// How many sons it gives each time, once it has run.
    pub(super) size: usize,
    pub(super) times: Times<Arc<[Slot<T>]>>,
    /// Where the times are found that are only numbered.
    pub(super) flat: Option<Arc<FlatIteration<T>>>,
}

/// A long iteration as it was printed flat. Each of its times is opened when it is first looked at.
pub(super) struct FlatIteration<T> {
    /// What the rule was applied to, with the box that the iteration is in.
    pub(super) known: T,
    pub(super) run: Run,
    pub(super) pages: Box<[OnceLock<Page<T>>]>,
}

/// Room for the slots of some times in a row.
pub(super) type Page<T> = Box<[OnceLock<Option<Arc<[Slot<T>]>>>]>;

/// How to run an iteration of a rule again.
pub(super) struct Run {
    pub(super) rule: u32,
    /// Where its instructions are.
    pub(super) body: Range<usize>,
    pub(super) list: Term,
    pub(super) elements: Range<usize>,
    /// The index of its first son in the box.
    pub(super) first_son: usize,
}

impl Run {
    /// How many times a page has. Neither the list of the pages nor one of them is then large.
    pub(super) fn page_length(&self) -> usize {
        (self.elements.len().isqrt() / 4).max(8)
    }
}

impl<T> Iteration<T> {
    /// `None` as for [`Opener::open`].
    pub(super) fn time(&self, index: usize, opener: &dyn Opener<T>) -> Option<&[Slot<T>]> {
        let number = match self.times.get(index)? {
            Time::Known(slots) => return Some(slots),
            Time::Numbered(number) => number as usize,
        };
        let flat = self.flat.as_ref()?;
        let length = flat.run.page_length();
        let page = flat.pages[number / length]
            .get_or_init(|| (0..length).map(|_| OnceLock::new()).collect());
        page[number % length].get_or_init(|| opener.open_time(flat, self.size, number)).as_deref()
    }
}

impl<T> Drop for Call<T> {
    fn drop(&mut self) {
        deeper(|| drop(self.inside.take()));
    }
}

/// Gives each dummy in `slots` to `visit`, with the time of its iteration.
///
/// `times` says which times to look at, of an iteration over a sublist of some length.
pub(super) fn each_dummy<'c, T, E>(
    slots: &'c [Slot<T>],
    opener: &dyn Opener<T>,
    time: usize,
    times: &impl Fn(u32, usize) -> Vec<Range<usize>>,
    visit: &mut impl FnMut(&'c Filled<T>, usize) -> Result<(), E>,
) -> Result<(), E> {
    slots.iter().try_for_each(|slot| match slot {
        Slot::Filled(filled) => visit(filled, time),
        Slot::Arm(_, inside) => each_dummy(inside, opener, time, times, visit),
        Slot::Iteration(iteration) => {
            let mut wanted = times(iteration.sublist, iteration.times.len()).into_iter().flatten();
            wanted.try_for_each(|time| {
                each_dummy(
                    iteration.time(time, opener).unwrap_or_default(),
                    opener,
                    time,
                    times,
                    visit,
                )
            })
        }
    })
}

/// For [`each_dummy`].
pub(super) fn all_times(_: u32, length: usize) -> Vec<Range<usize>> {
    Vec::from_iter(Some(0..length))
}
