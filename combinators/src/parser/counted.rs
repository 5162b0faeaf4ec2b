//! Items that come a given number of times, or in any order.
//!
//! The graph has no counters, so they are unrolled. `a{1,3}` becomes `a (a a?)?`, and
//! `any_order((a, b))` becomes `a b | b a`. The item is lowered only once, as a routine, and each
//! count, or each set of items seen, has its own call of that.

use std::ops::{Bound, RangeBounds};

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Fork, Kind, Lowering, NodeId, RoutineId};

/// The highest count that can be asked for.
const MAX_COUNT: usize = 10_000;

/// Lowers `item` as a routine, which can then be called from many places.
fn routine_of(item: &mut impl Parser, lowering: &mut Lowering) -> RoutineId {
    lowering.part(Kind::Part, &mut |lowering, end| item.lower(lowering, end))
}

/// See [`Parser::repeated`].
#[derive(Debug)]
pub struct Repeated<P> {
    item: P,
    least: usize,
    /// One more than the highest count, if there is one.
    limit: Option<usize>,
    /// One turn for each item that may come. With no limit, the last one repeats.
    turns: Vec<Turn>,
}

/// The place of one item in a [`Repeated`].
#[derive(Clone, Copy, Debug)]
struct Turn {
    /// The choice between the item and stopping, unless the item is required.
    fork: Option<Fork>,
    call: NodeId,
}

impl<P> Repeated<P> {
    pub(super) fn new(item: P, counts: impl RangeBounds<usize>) -> Self {
        let least = match counts.start_bound() {
            Bound::Included(&least) => least,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let limit = match counts.end_bound() {
            Bound::Included(most) => most.checked_add(1),
            Bound::Excluded(&limit) => Some(limit),
            Bound::Unbounded => None,
        };
        Self { item, least, limit, turns: Vec::new() }
    }
}

impl<P: Parser> Parser for Repeated<P> {
    type Output<'i> = Vec<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if self.limit.is_some_and(|limit| limit <= self.least) {
            lowering.refuse("it repeats something by a range that holds no count");
            return next;
        }
        let counted = self.limit.map_or(self.least, |limit| limit - 1);
        if counted > MAX_COUNT {
            lowering.refuse(format!(
                "it counts past {MAX_COUNT}; use `many`, and check the length with `try_map`"
            ));
            return next;
        }
        let routine = routine_of(&mut self.item, lowering);
        // The turns are made from the last to the first, as each leads to the one after it.
        let mut entry = next;
        if self.limit.is_none() {
            let fork = lowering.open_fork();
            let call = lowering.call_part(routine, fork.node);
            lowering.close_fork(fork, vec![call, next]);
            self.turns.push(Turn { fork: Some(fork), call });
            entry = fork.node;
        }
        for index in (0..counted).rev() {
            let call = lowering.call_part(routine, entry);
            let fork = (index >= self.least).then(|| lowering.fork(vec![call, next]));
            self.turns.push(Turn { fork, call });
            entry = fork.map_or(call, |fork| fork.node);
        }
        self.turns.reverse();
        entry
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        let most = self.limit.map(|limit| limit.saturating_sub(1).to_string()).unwrap_or_default();
        self.item.describe(ebnf).suffixed(&format!("{{{},{most}}}", self.least))
    }

    #[inline]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let endless = self.turns.last().filter(|_| self.limit.is_none());
        let mut items = Vec::new();
        while let Some(&Turn { fork, call }) = self.turns.get(items.len()).or(endless) {
            if let Some(fork) = fork
                && !run.enters(fork, k)?
            {
                break;
            }
            items.push(self.item.run(run, &k.call(call, run.cursor()))?);
        }
        Some(items)
    }
}

/// See [`any_order`].
#[derive(Debug)]
pub struct AnyOrder<T> {
    items: T,
    /// A stage for each set of items that have been read. Its index has a bit for each of those.
    stages: Vec<OrderStage>,
}

/// The choice of the next item of an [`AnyOrder`], after some set of items.
#[derive(Debug, Default)]
struct OrderStage {
    /// The choice among `calls`, and last the way out if all the unread items are optional.
    fork: Fork,
    calls: Vec<ItemCall>,
}

#[derive(Clone, Copy, Debug)]
struct ItemCall {
    /// The place of the item in the tuple.
    index: usize,
    call: NodeId,
}

/// An item of an [`AnyOrder`] that has been lowered.
struct LoweredItem {
    is_optional: bool,
    routine: RoutineId,
}

impl LoweredItem {
    fn new(item: &mut impl Parser, lowering: &mut Lowering) -> Self {
        let is_optional = item.require();
        Self { is_optional, routine: routine_of(item, lowering) }
    }
}

/// Each of a tuple of up to ten `items` once, in any order. It gives their values in the order of
/// the tuple.
///
/// An item that is [`optional`](Parser::optional) may be left out.
///
/// ```
/// # use ppml_combinators::*;
/// let size = rule("size", || {
///     let number = || regex("[0-9]+").try_map(str::parse::<u32>);
///     let field = |name| (keyword(name), '=').ignore_then(number());
///     any_order((field("width"), field("height"), field("depth").optional()))
/// });
/// let size = Grammar::new(size, Blank::whitespace())?;
/// assert_eq!(size.parse("height = 2 width = 1"), Ok((1, 2, None)));
/// assert_eq!(size.parse("width = 1 width = 2").unwrap_err().expected(), ["`height`", "`depth`"]);
/// # Ok::<(), GrammarError>(())
/// ```
#[doc(alias = "permutation", alias = "unordered_seq")]
pub fn any_order<T>(items: T) -> AnyOrder<T> {
    AnyOrder { items, stages: Vec::new() }
}

impl<T> AnyOrder<T> {
    /// Makes the stages, and returns the first node of the one where no item has been read.
    fn lower_stages(
        &mut self,
        items: &[LoweredItem],
        lowering: &mut Lowering,
        next: NodeId,
    ) -> NodeId {
        self.stages.resize_with(1 << items.len(), OrderStage::default);
        // A stage leads only to those with a higher index, so those are made first.
        for seen in (0..self.stages.len()).rev() {
            let mut calls = Vec::new();
            let mut may_leave = true;
            for (index, item) in items.iter().enumerate() {
                if seen & (1 << index) == 0 {
                    let then = self.stages[seen | (1 << index)].fork.node;
                    calls.push(ItemCall { index, call: lowering.call_part(item.routine, then) });
                    may_leave &= item.is_optional;
                }
            }
            let mut entries: Vec<_> = calls.iter().map(|item| item.call).collect();
            if may_leave {
                entries.push(next);
            }
            self.stages[seen] = OrderStage { fork: lowering.fork(entries), calls };
        }
        self.stages[0].fork.node
    }
}

/// Implements [`Parser`] for the [`AnyOrder`] of each tuple that is longer than the one in the
/// brackets, by moving one more parser into the brackets each time.
macro_rules! orders {
    ([$($P:ident $index:tt)*]) => {};
    ([$($Done:ident $done:tt)*] $Last:ident $last:tt $($more:tt)*) => {
        orders!(@one $($Done $done)* $Last $last);
        orders!([$($Done $done)* $Last $last] $($more)*);
    };
    (@one $($P:ident $index:tt)*) => {
        impl<$($P: Parser),*> Parser for AnyOrder<($($P,)*)> {
            type Output<'i> = ($($P::Output<'i>,)*);

            fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
                let items = [$(LoweredItem::new(&mut self.items.$index, lowering)),*];
                self.lower_stages(&items, lowering, next)
            }

            fn describe(&self, ebnf: &mut Ebnf) -> Form {
                Form::sequence([$(self.items.$index.describe(ebnf)),*]).inside("any_order")
            }

            fn run<'i>(
                &self,
                run: &mut Run<'i, '_>,
                k: &Continuation<'_>,
            ) -> Option<Self::Output<'i>> {
                let mut values = ($($P::absent(),)*);
                let mut seen = 0;
                loop {
                    let stage = &self.stages[seen];
                    let chosen = usize::from(run.choose(stage.fork, k)?);
                    let Some(&ItemCall { index, call }) = stage.calls.get(chosen) else {
                        return Some(($(values.$index?,)*));
                    };
                    let k = k.call(call, run.cursor());
                    $(if index == $index {
                        values.$index = Some(self.items.$index.run(run, &k)?);
                    })*
                    seen |= 1 << index;
                }
            }
        }
    };
}

orders!([A 0] B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9);
