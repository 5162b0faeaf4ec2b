//! The body of a rule that calls itself on the left, as `grammar!` writes it.
//!
//! In `sum = sum "+" term | sum "-" term | term`, the alternatives that start with the rule itself
//! are *growths*, and the others are *seeds*. The rule is lowered to a loop, a seed and then any
//! growths: `term ("+" term | "-" term)*`. That costs what a fold does.
//!
//! If the rule is extended, or is also left-recursive in some other way, such a loop would miss
//! some parses. It is then lowered *as written*, and the left-corner transformation deals with it.

use super::ebnf::{Ebnf, Form};
use super::{Alternatives, Branch, Matched, Parser, RuleOf};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::erased::Lent;
use crate::graph::{Alternative, Fork, Lowering, NodeId};
use crate::shape::Shape;

/// A list of growths: `()`, or a [`Growth`] and a list.
pub trait Growths<S: Shape>: Send + Sync + 'static {
    /// How many there are.
    const COUNT: Alternative;

    /// Lowers what each growth reads after its left call, and adds its first node to `entries`.
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId, entries: &mut Vec<NodeId>);

    /// Adds to `forms` the EBNF of what each growth reads after its left call.
    fn describe(&self, ebnf: &mut Ebnf, forms: &mut Vec<Form>);

    /// Reads the rest of the growth with the index `which`, and runs its action. Its left operand
    /// is `left`, which was read from the offset `start` on.
    fn grow<'i>(
        &self,
        which: Alternative,
        start: usize,
        left: S::Value<'i>,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>>;
}

impl<S: Shape> Growths<S> for () {
    const COUNT: Alternative = 0;

    fn lower(&mut self, _: &mut Lowering, _: NodeId, _: &mut Vec<NodeId>) {}

    fn describe(&self, _: &mut Ebnf, _: &mut Vec<Form>) {}

    #[inline(always)]
    fn grow<'i>(
        &self,
        _: Alternative,
        _: usize,
        _: S::Value<'i>,
        _: &mut Run<'i, '_>,
        _: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        None
    }
}

/// What an alternative reads after its left call, and its action.
pub struct Growth<P, F> {
    rest: P,
    action: F,
    /// Tells the lowering which state the action uses.
    declare: fn(&mut Lowering),
}

/// Puts a growth before the list `others`. Its action gets the left operand, the value of `rest`,
/// and all that they cover.
pub fn growth<S: Shape, P: Parser>(
    rest: P,
    action: impl for<'i> Fn(S::Value<'i>, P::Output<'i>, Matched<'i>) -> S::Value<'i>
    + Send
    + Sync
    + 'static,
    others: impl Growths<S>,
) -> impl Growths<S> {
    let action = typed::<S, P, _>(move |_, left, rest, all| Some(action(left, rest, all)));
    (Growth { rest, action, declare: |_| {} }, others)
}

/// As [`growth`], for an action that first gets the state of the shape `T`.
pub fn growth_with_state<T: Shape, S: Shape, P: Parser>(
    rest: P,
    action: impl Send
    + Sync
    + 'static
    + for<'i> Fn(&mut T::Value<'i>, S::Value<'i>, P::Output<'i>, Matched<'i>) -> S::Value<'i>,
    others: impl Growths<S>,
) -> impl Growths<S> {
    let action = typed::<S, P, _>(move |state, left, rest, all| {
        Some(action(state.get::<T>()?, left, rest, all))
    });
    (Growth { rest, action, declare: Lowering::use_state::<T> }, others)
}

/// Gives a closure the signature of a growth's action.
fn typed<S: Shape, P: Parser, F>(action: F) -> F
where
    F: for<'i> Fn(
        &mut Lent<'i, '_>,
        S::Value<'i>,
        P::Output<'i>,
        Matched<'i>,
    ) -> Option<S::Value<'i>>,
{
    action
}

impl<S: Shape, P: Parser, F, G: Growths<S>> Growths<S> for (Growth<P, F>, G)
where
    F: for<'i> Fn(
        &mut Lent<'i, '_>,
        S::Value<'i>,
        P::Output<'i>,
        Matched<'i>,
    ) -> Option<S::Value<'i>>,
    F: Send + Sync + 'static,
{
    const COUNT: Alternative = 1 + G::COUNT;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId, entries: &mut Vec<NodeId>) {
        let (first, others) = self;
        (first.declare)(lowering);
        entries.push(first.rest.lower(lowering, next));
        others.lower(lowering, next, entries);
    }

    fn describe(&self, ebnf: &mut Ebnf, forms: &mut Vec<Form>) {
        let (first, others) = self;
        forms.push(first.rest.describe(ebnf));
        others.describe(ebnf, forms);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn grow<'i>(
        &self,
        which: Alternative,
        start: usize,
        left: S::Value<'i>,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<S::Value<'i>> {
        let (first, others) = self;
        // The test of the count is a constant, which spares the last growth a comparison.
        if G::COUNT > 0 && which > 0 {
            return others.grow(which - 1, start, left, run, k);
        }
        let rest = first.rest.run(run, k)?;
        let all = Matched::since(start, run);
        (first.action)(&mut run.state, left, rest, all)
    }
}

/// See [`recursion`].
pub struct Recursion<S: Shape, A, G> {
    own: RuleOf<S>,
    /// For each alternative as it was written, whether it is a growth.
    order: &'static [bool],
    seeds: A,
    growths: G,
    /// In the loop, the choice of a seed if there are several. As written, the choice of any
    /// alternative.
    first: Option<Fork>,
    /// In the loop, the choice of a growth or of none.
    more: Branch,
    /// As written, each growth's left call. Empty in the loop.
    left_calls: Vec<RuleOf<S>>,
}

/// Returns the body of the rule `own`. `order` says of each alternative, as they were written,
/// whether it is the next of the `growths` or the next of the `seeds`.
pub fn recursion<S: Shape, A, G>(
    own: RuleOf<S>,
    order: &'static [bool],
    seeds: A,
    growths: G,
) -> Recursion<S, A, G> {
    Recursion {
        own,
        order,
        seeds,
        growths,
        first: None,
        more: Branch::default(),
        left_calls: Vec::new(),
    }
}

impl<S: Shape, A, G> Recursion<S, A, G> {
    /// Merges something of each seed and of each growth, in the order in which they were written.
    fn as_written<T>(&self, seeds: Vec<T>, growths: Vec<T>) -> Vec<T> {
        let mut seeds = seeds.into_iter();
        let mut growths = growths.into_iter();
        let next = |&is_growth: &bool| if is_growth { growths.next() } else { seeds.next() };
        self.order.iter().filter_map(next).collect()
    }

    /// Chooses an alternative of a rule that was lowered as written. Returns its index among the
    /// seeds or among the growths. For a growth it also makes the left call, and returns its value.
    #[inline(never)]
    fn start_as_written<'i>(
        &self,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<(Alternative, Option<S::Value<'i>>)> {
        let (before, rest) = self.order.split_at_checked(run.choose(self.first?, k)?.into())?;
        let grows = *rest.first()?;
        let rank = before.iter().filter(|&&other| other == grows).count();
        let left = if grows { Some(self.left_calls[rank].run(run, k)?) } else { None };
        Some((rank as Alternative, left))
    }
}

impl<S: Shape, A, G: Growths<S>> Parser for Recursion<S, A, G>
where
    A: for<'i> Alternatives<Output<'i> = S::Value<'i>>,
{
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let mut growths = Vec::new();
        let entries = if lowering.makes_a_loop_of(self.own.key()) {
            let more = lowering.open_fork();
            self.growths.lower(lowering, more.node, &mut growths);
            growths.push(next);
            lowering.close_fork(more, growths);
            self.more =
                if G::COUNT == 1 { Branch::new(more, lowering) } else { Branch::of_many(more) };
            match self.seeds.lower_each(lowering, more.node) {
                seeds if seeds.len() == 1 => return seeds[0],
                seeds => seeds,
            }
        } else {
            self.growths.lower(lowering, next, &mut growths);
            self.left_calls = vec![self.own.clone(); growths.len()];
            for (entry, call) in growths.iter_mut().zip(&mut self.left_calls) {
                *entry = call.lower(lowering, *entry);
            }
            let seeds = self.seeds.lower_each(lowering, next);
            self.as_written(seeds, growths)
        };
        self.first.insert(lowering.fork(entries)).node
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        let own = self.own.describe(ebnf);
        // Rules are printed in the order of their first mention, so the kind of alternative that
        // was written first is described first.
        let starts_with_a_growth = self.order[0];
        let mut rests = Vec::new();
        let seeds;
        if starts_with_a_growth {
            self.growths.describe(ebnf, &mut rests);
            seeds = self.seeds.describe_each(ebnf);
        } else {
            seeds = self.seeds.describe_each(ebnf);
            self.growths.describe(ebnf, &mut rests);
        }
        let growths = rests.into_iter().map(|rest| Form::sequence([own.clone(), rest]));
        Form::choice(self.as_written(seeds, growths.collect()))
    }

    /// As a loop, this reads a seed and then any growths. As written, it reads one seed or one
    /// growth. The two are interleaved so that each alternative's code is inlined only once.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        let start = run.cursor().at;
        let is_loop = self.left_calls.is_empty();
        let (rank, left) = match self.first {
            None => (0, None),
            Some(fork) if is_loop => (run.choose(fork, k)?, None),
            Some(_) => self.start_as_written(run, k)?,
        };
        let (mut value, mut which) = match left {
            Some(left) => (left, rank),
            None => match self.seeds.run_one(rank, run, k)? {
                seed if is_loop => (seed, G::COUNT),
                seed => return Some(seed),
            },
        };
        loop {
            if is_loop {
                // The alternative after the last growth leaves the loop.
                which = if G::COUNT == 1 {
                    (!self.more.enters(run, k)?).into()
                } else {
                    self.more.choose(run, k)?
                };
                if which >= G::COUNT {
                    return Some(value);
                }
            }
            value = self.growths.grow(which, start, value, run, k)?;
            if !is_loop {
                return Some(value);
            }
        }
    }
}
