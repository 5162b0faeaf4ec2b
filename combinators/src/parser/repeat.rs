//! The Kleene operators and separated lists. They are loops of the graph, and of the typed code.

use std::marker::PhantomData;

use super::ebnf::{Ebnf, Form};
use super::{Branch, Matched, Parser};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Lowering, NodeId};
use crate::shape::{Owned, Shape};

/// Lowers `item*`. Returns the loop's choice, and the first node of the item, where `item+` starts.
fn lower_loop(item: &mut impl Parser, lowering: &mut Lowering, next: NodeId) -> (Branch, NodeId) {
    let fork = lowering.open_fork();
    let again = item.lower(lowering, fork.node);
    lowering.close_fork(fork, vec![again, next]);
    (Branch::new(fork, lowering), again)
}

/// Runs `item`, and adds its value to `items`.
#[cfg_attr(not(debug_assertions), inline(always))]
fn push_next<'i, P: Parser>(
    items: &mut Vec<P::Output<'i>>,
    item: &P,
    run: &mut Run<'i, '_>,
    k: &Continuation<'_>,
) -> Option<()> {
    items.reserve(1);
    let value = item.run(run, k)?;
    // There always is room, so `forget` is never reached. But the test shows the compiler that
    // nothing here grows the vector or drops the value, and it then makes the value in its place.
    if items.len() < items.capacity() {
        items.push(value)
    } else {
        std::mem::forget(value)
    }
    Some(())
}

/// See [`Parser::many`] and [`Parser::many1`].
#[derive(Debug)]
pub struct Many<P> {
    item: P,
    at_least_one: bool,
    more: Branch,
}

impl<P> Many<P> {
    pub(super) fn new(item: P, at_least_one: bool) -> Self {
        Self { item, at_least_one, more: Branch::default() }
    }
}

impl<P: Parser> Parser for Many<P> {
    type Output<'i> = Vec<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let item;
        (self.more, item) = lower_loop(&mut self.item, lowering, next);
        if self.at_least_one { item } else { self.more.node() }
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.item.describe(ebnf).suffixed(if self.at_least_one { "+" } else { "*" })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let mut items = Vec::new();
        let mut more = self.at_least_one || self.more.enters(run, k)?;
        while more {
            push_next(&mut items, &self.item, run, k)?;
            more = self.more.enters(run, k)?;
        }
        Some(items)
    }
}

/// How a [`Fold`] takes in one more item. It is public only to bound that type.
pub trait Combine<P: Parser>: Send + Sync + 'static {
    /// The shape of the value so far.
    type Shape: Shape;

    /// Folds `item` into `value`. `matched` is all that the fold has read so far.
    #[doc(hidden)]
    fn combine<'i>(
        &self,
        value: Value<'i, Self::Shape>,
        item: P::Output<'i>,
        matched: Matched<'i>,
    ) -> Value<'i, Self::Shape>;
}

type Value<'i, S> = <S as Shape>::Value<'i>;

/// The function of [`Parser::fold`].
pub struct Plain<F, T>(pub(super) F, pub(super) PhantomData<fn() -> T>);

impl<P: Parser, T: 'static, F: for<'i> Fn(T, P::Output<'i>) -> T + Send + Sync + 'static> Combine<P>
    for Plain<F, T>
{
    type Shape = Owned<T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<'i>(&self, value: T, item: P::Output<'i>, _: Matched<'i>) -> T {
        (self.0)(value, item)
    }
}

/// The function of [`Parser::fold_borrowed`].
pub struct Borrowing<F, S>(pub(super) F, pub(super) PhantomData<fn() -> S>);

impl<P: Parser, S: Shape, F> Combine<P> for Borrowing<F, S>
where
    F: for<'i> Fn(S::Value<'i>, P::Output<'i>, Matched<'i>) -> S::Value<'i> + Send + Sync + 'static,
{
    type Shape = S;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn combine<'i>(
        &self,
        value: S::Value<'i>,
        item: P::Output<'i>,
        matched: Matched<'i>,
    ) -> S::Value<'i> {
        (self.0)(value, item, matched)
    }
}

/// See [`Parser::fold`].
#[derive(Debug)]
pub struct Fold<A, P, C> {
    first: A,
    item: P,
    combine: C,
    more: Branch,
}

impl<A, P, C> Fold<A, P, C> {
    pub(super) fn new(first: A, item: P, combine: C) -> Self {
        Self { first, item, combine, more: Branch::default() }
    }
}

impl<A, P: Parser, C: Combine<P>> Parser for Fold<A, P, C>
where
    A: for<'i> Parser<Output<'i> = Value<'i, C::Shape>>,
{
    type Output<'i> = A::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.more = lower_loop(&mut self.item, lowering, next).0;
        self.first.lower(lowering, self.more.node())
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        Form::sequence([self.first.describe(ebnf), self.item.describe(ebnf).suffixed("*")])
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor().at;
        let mut value = self.first.run(run, k)?;
        while self.more.enters(run, k)? {
            let item = self.item.run(run, k)?;
            value = self.combine.combine(value, item, Matched::since(start, run));
        }
        Some(value)
    }
}

/// See [`Parser::separated_by`].
#[derive(Debug)]
pub struct Separated<P, S> {
    item: P,
    separator: S,
    at_least_one: bool,
    allow_trailing: bool,
    /// Whether an item comes: at the start, and after a separator that may be trailing.
    before_item: Branch,
    /// Whether a separator comes after an item.
    after_item: Branch,
}

impl<P, S> Separated<P, S> {
    pub(super) fn new(item: P, separator: S) -> Self {
        Self {
            item,
            separator,
            at_least_one: false,
            allow_trailing: false,
            before_item: Branch::default(),
            after_item: Branch::default(),
        }
    }

    /// Refuses the empty list.
    #[must_use]
    #[doc(alias = "separated_list1")]
    pub fn at_least_one(self) -> Self {
        Self { at_least_one: true, ..self }
    }

    /// Accepts a separator after the last item.
    #[must_use]
    pub fn allow_trailing(self) -> Self {
        Self { allow_trailing: true, ..self }
    }
}

impl<P: Parser, S: Parser> Parser for Separated<P, S> {
    type Output<'i> = Vec<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let after_item = lowering.open_fork();
        let item = self.item.lower(lowering, after_item.node);
        if self.allow_trailing || !self.at_least_one {
            let before_item = lowering.fork(vec![item, next]);
            self.before_item = Branch::new(before_item, lowering);
        }
        let after_separator = if self.allow_trailing { self.before_item.node() } else { item };
        let separator = self.separator.lower(lowering, after_separator);
        lowering.close_fork(after_item, vec![separator, next]);
        self.after_item = Branch::new(after_item, lowering);
        if self.at_least_one { item } else { self.before_item.node() }
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        describe_list(
            self.item.describe(ebnf),
            self.separator.describe(ebnf),
            self.at_least_one,
            self.allow_trailing,
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let mut items = Vec::new();
        let mut more = self.at_least_one || self.before_item.enters(run, k)?;
        while more {
            push_next(&mut items, &self.item, run, k)?;
            if !self.after_item.enters(run, k)? {
                break;
            }
            self.separator.run(run, k)?;
            more = !self.allow_trailing || self.before_item.enters(run, k)?;
        }
        Some(items)
    }
}

/// Returns the EBNF of a [`Separated`], such as `(item ("," item)* ","?)?`.
fn describe_list(item: Form, separator: Form, at_least_one: bool, allow_trailing: bool) -> Form {
    let more = Form::sequence([separator.clone(), item.clone()]).suffixed("*");
    let mut parts = vec![item, more];
    if allow_trailing {
        parts.push(separator.suffixed("?"));
    }
    let list = Form::sequence(parts);
    if at_least_one { list } else { list.suffixed("?") }
}
