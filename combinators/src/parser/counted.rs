//! Items that come a given number of times, or in any order.
//!
//! The graph has no counters. Each item is a routine, and each count, or each set of items seen,
//! has its own call.

use std::ops::{Bound, RangeBounds};

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Fork, Kind, Lowering, NodeId, RoutineId};

/// The highest count that can be asked for.
const MAX_COUNT: usize = 10_000;

fn routine_of(item: &mut impl Parser, lowering: &mut Lowering) -> RoutineId {
    lowering.part(Kind::Part, &mut |lowering, end| item.lower(lowering, end))
}

/// See [`Parser::repeated`].
#[derive(Debug)]
pub struct Repeated<P> {
    item: P,
    least: usize,
    /// One more than the most.
    limit: Option<usize>,
    /// For each item: the choice of it, if it may be missing, and its call. With no limit, the last
    /// one repeats.
    turns: Vec<(Option<Fork>, NodeId)>,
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
        let (routine, mut entry) = (routine_of(&mut self.item, lowering), next);
        if self.limit.is_none() {
            let fork = lowering.open_fork();
            let call = lowering.call_part(routine, fork.node);
            lowering.close_fork(fork, vec![call, next]);
            self.turns.push((Some(fork), call));
            entry = fork.node;
        }
        for index in (0..counted).rev() {
            let call = lowering.call_part(routine, entry);
            let fork = (index >= self.least).then(|| lowering.fork(vec![call, next]));
            self.turns.push((fork, call));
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
        let (mut items, endless) = (Vec::new(), self.turns.last().filter(|_| self.limit.is_none()));
        while let Some(&(fork, call)) = self.turns.get(items.len()).or(endless) {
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
    /// For each set of items that were read, as bits: the choice of the next, and each one's index
    /// and call.
    stages: Vec<(Fork, Vec<(usize, NodeId)>)>,
}

/// Each of a tuple of up to ten `items` once, in any order. It gives their values in the order of
/// the tuple.
///
/// An item that is [`optional`](Parser::optional) may be left out.
///
/// ```
/// # use ppml_combinators::*;
/// let size = rule("size", || {
///     let field = |name| (keyword(name), '=').ignore_then(regex("[0-9]+").try_map(str::parse::<u32>));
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
    /// Each item is given as its routine, and whether it may be left out.
    fn lower_stages(
        &mut self,
        items: &[(bool, RoutineId)],
        lowering: &mut Lowering,
        next: NodeId,
    ) -> NodeId {
        self.stages.resize_with(1 << items.len(), Default::default);
        for seen in (0..self.stages.len()).rev() {
            let missing = || (0..items.len()).filter(|index| seen >> index & 1 == 0);
            let call = |index: usize| {
                (index, lowering.call_part(items[index].1, self.stages[seen | 1 << index].0.node))
            };
            let calls: Vec<_> = missing().map(call).collect();
            let leave = missing().all(|index| items[index].0).then_some(next);
            self.stages[seen] =
                (lowering.fork(calls.iter().map(|it| it.1).chain(leave).collect()), calls);
        }
        self.stages[0].0.node
    }
}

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
                let items = [$((self.items.$index.require(), routine_of(&mut self.items.$index, lowering))),*];
                self.lower_stages(&items, lowering, next)
            }

            fn describe(&self, ebnf: &mut Ebnf) -> Form {
                Form::sequence([$(self.items.$index.describe(ebnf)),*]).inside("any_order")
            }

            fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
                let (mut values, mut seen) = (($($P::absent(),)*), 0);
                loop {
                    let (fork, calls) = &self.stages[seen];
                    let Some(&(index, call)) = calls.get(usize::from(run.choose(*fork, k)?)) else {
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
