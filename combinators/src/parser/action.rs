//! Actions: they change a parser's value, and not what it accepts.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;

use super::ebnf::{Ebnf, Form};
use super::{Parser, reads_as};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::error::Objection;
use crate::graph::{Kind, Lowering, NodeId, SPELLED, Strictness};
use crate::shape::{Owned, Shape};

/// Declares a parser that holds an inner parser and an action.
macro_rules! action {
    ($(#[$doc:meta])* $Name:ident<$($T:ident),*>) => {
        $(#[$doc])*
        pub struct $Name<P, F, $($T),*> {
            inner: P,
            action: F,
            types: PhantomData<($(fn() -> $T,)*)>,
        }

        impl<P, F, $($T),*> $Name<P, F, $($T),*> {
            pub(super) fn new(inner: P, action: F) -> Self {
                Self { inner, action, types: PhantomData }
            }
        }
    };
}

action! {
    /// See [`Parser::map`].
    Map<T>
}

impl<P: Parser, T: 'static, F> Parser for Map<P, F, T>
where
    F: for<'i> Fn(P::Output<'i>) -> T + Send + Sync + 'static,
{
    type Output<'i> = T;

    reads_as!(inner);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        Some((self.action)(self.inner.run(run, k)?))
    }
}

action! {
    /// See [`Parser::map_span`].
    MapSpan<T>
}

impl<P: Parser, T: 'static, F> Parser for MapSpan<P, F, T>
where
    F: for<'i> Fn(P::Output<'i>, Range<usize>) -> T + Send + Sync + 'static,
{
    type Output<'i> = T;

    reads_as!(inner);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        let start = run.cursor().at;
        let value = self.inner.run(run, k)?;
        Some((self.action)(value, run.input_span_from(start)))
    }
}

action! {
    /// See [`Parser::map_state`].
    MapState<S, T>
}

impl<P: Parser, S: Any, T: 'static, F> Parser for MapState<P, F, S, T>
where
    F: for<'i> Fn(&mut S, P::Output<'i>, Range<usize>) -> T + Send + Sync + 'static,
{
    type Output<'i> = T;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lowering.use_state::<Owned<S>>();
        self.inner.lower(lowering, next)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        let start = run.cursor().at;
        let value = self.inner.run(run, k)?;
        let span = run.input_span_from(start);
        Some((self.action)(run.state.get::<Owned<S>>()?, value, span))
    }
}

/// See [`Parser::to`].
#[derive(Debug)]
pub struct To<P, T>(pub(super) P, pub(super) T);

impl<P: Parser, T: Clone + Send + Sync + 'static> Parser for To<P, T> {
    type Output<'i> = T;

    reads_as!(0);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        self.0.run(run, k).map(|_| self.1.clone())
    }
}

/// See [`Parser::slice`].
#[derive(Debug)]
pub struct Slice<P> {
    pub(super) inner: P,
    /// In a program for a repaired text, `inner` is a routine of its own and this is its call. A
    /// repair can then see that an edit would change the slice.
    pub(super) call: Option<NodeId>,
}

impl<P: Parser> Parser for Slice<P> {
    type Output<'i> = &'i str;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        if lowering.purpose.strictness == Strictness::Sound {
            return self.inner.lower(lowering, next);
        }
        let (call, _) = lowering.wrap(Kind::Marked(SPELLED), next, &mut |lowering, end| {
            self.inner.lower(lowering, end)
        });
        self.call = Some(call);
        call
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<&'i str> {
        let start = run.cursor().at;
        let inside = self.call.map(|call| k.call(call, run.cursor()));
        self.inner.run(run, inside.as_ref().unwrap_or(k))?;
        run.slice(run.span_from(start))
    }
}

/// The text that a parser read, without the blanks around it.
#[derive(Clone, Copy, Debug)]
pub struct Matched<'i> {
    input: &'i str,
    start: usize,
    end: usize,
}

impl<'i> Matched<'i> {
    /// Returns what `run` has read from the offset `start` up to its last terminal.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn since(start: usize, run: &Run<'i, '_>) -> Self {
        let Range { start, end } = run.input_span_from(start);
        Self { input: run.input, start, end }
    }

    /// The bytes of the input that were read.
    #[inline]
    pub fn span(self) -> Range<usize> {
        self.start..self.end
    }

    /// The text itself.
    #[inline]
    pub fn text(self) -> &'i str {
        &self.input[self.span()]
    }
}

action! {
    /// See [`Parser::map_borrowed`].
    MapBorrowed<S>
}

impl<P: Parser, S: Shape, F> Parser for MapBorrowed<P, F, S>
where
    F: for<'i> Fn(P::Output<'i>, Matched<'i>) -> S::Value<'i> + Send + Sync + 'static,
{
    type Output<'i> = S::Value<'i>;

    reads_as!(inner);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        let start = run.cursor().at;
        let value = self.inner.run(run, k)?;
        Some((self.action)(value, Matched::since(start, run)))
    }
}

action! {
    /// See [`Parser::map_state_borrowed`].
    MapStateBorrowed<T, S>
}

impl<P: Parser, T: Shape, S: Shape, F> Parser for MapStateBorrowed<P, F, T, S>
where
    F: for<'i> Fn(&mut T::Value<'i>, P::Output<'i>, Matched<'i>) -> S::Value<'i>
        + Send
        + Sync
        + 'static,
{
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        lowering.use_state::<T>();
        self.inner.lower(lowering, next)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        let start = run.cursor().at;
        let value = self.inner.run(run, k)?;
        let all = Matched::since(start, run);
        Some((self.action)(run.state.get::<T>()?, value, all))
    }
}

/// See [`Parser::spanned`].
#[derive(Debug)]
pub struct Spanned<P>(pub(super) P);

impl<P: Parser> Parser for Spanned<P> {
    type Output<'i> = (P::Output<'i>, Range<usize>);

    reads_as!(0);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor().at;
        Some((self.0.run(run, k)?, run.input_span_from(start)))
    }
}

action! {
    /// See [`Parser::validate`].
    Validate<E>
}

impl<P: Parser, E: Objection + 'static, F> Parser for Validate<P, F, E>
where
    F: for<'i> Fn(&mut P::Output<'i>) -> Result<(), E> + Send + Sync + 'static,
{
    type Output<'i> = P::Output<'i>;

    reads_as!(inner);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let start = run.cursor().at;
        let mut value = self.inner.run(run, k)?;
        if let Err(error) = (self.action)(&mut value) {
            run.errors.push(error.about(run.span_from(start)));
        }
        Some(value)
    }
}
