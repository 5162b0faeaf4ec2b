//! Actions: they change a parser's value, and only [`TryMap`] changes what it accepts.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::Parser;
use crate::graph::{GiveUp, Judge, Kind, NodeId, RoutineId};
use crate::lower::Lowering;
use crate::machine::Continuation;
use crate::run::Run;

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

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.inner.lower(lowering, next)
    }

    #[inline(always)]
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

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.inner.lower(lowering, next)
    }

    #[inline(always)]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        let start = run.cursor.at;
        let value = self.inner.run(run, k)?;
        Some((self.action)(value, run.span_from(start)))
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
        lowering.use_state::<S>();
        self.inner.lower(lowering, next)
    }

    #[inline(always)]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        let start = run.cursor.at;
        let value = self.inner.run(run, k)?;
        let span = run.span_from(start);
        Some((self.action)(run.state.downcast_mut()?, value, span))
    }
}

/// See [`Parser::to`].
#[derive(Debug)]
pub struct To<P, T>(pub(super) P, pub(super) T);

impl<P: Parser, T: Clone + Send + Sync + 'static> Parser for To<P, T> {
    type Output<'i> = T;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.0.lower(lowering, next)
    }

    #[inline(always)]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        self.0.run(run, k).map(|_| self.1.clone())
    }
}

/// See [`Parser::slice`].
#[derive(Debug)]
pub struct Slice<P>(pub(super) P);

impl<P: Parser> Parser for Slice<P> {
    type Output<'i> = &'i str;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.0.lower(lowering, next)
    }

    #[inline(always)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<&'i str> {
        let start = run.cursor.at;
        self.0.run(run, k)?;
        run.text.get(run.span_from(start))
    }
}

/// See [`Parser::try_map`].
pub struct TryMap<P, F, T, E> {
    /// Shared with the graph once it is lowered, for the search to run it too.
    parts: Arc<(P, F)>,
    node: NodeId,
    routine: RoutineId,
    types: PhantomData<fn() -> Result<T, E>>,
}

impl<P, F, T, E> TryMap<P, F, T, E> {
    pub(super) fn new(inner: P, action: F) -> Self {
        let (node, routine) = Default::default();
        Self { parts: Arc::new((inner, action)), node, routine, types: PhantomData }
    }
}

#[inline(always)]
fn attempt<P: Parser, T, E: ToString>(
    (inner, action): &(P, impl for<'i> Fn(P::Output<'i>) -> Result<T, E>),
    run: &mut Run<'_, '_>,
    k: &Continuation<'_>,
) -> Option<T> {
    let start = run.cursor.at;
    let outcome = action(inner.run(run, k)?);
    outcome
        .map_err(|why| run.gave_up = Some(GiveUp { message: why.to_string(), span: run.span_from(start) }))
        .ok()
}

impl<P: Parser, T: 'static, E: ToString + 'static, F> Parser for TryMap<P, F, T, E>
where
    F: for<'i> Fn(P::Output<'i>) -> Result<T, E> + Send + Sync + 'static,
{
    type Output<'i> = T;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let inner = &mut Arc::get_mut(&mut self.parts).expect("a parser is lowered once").0;
        (self.node, self.routine) =
            lowering.wrap(Kind::Rule, next, |lowering, end| inner.lower(lowering, end));
        let (parts, blank) = (Arc::clone(&self.parts), lowering.blank);
        let judge: Judge = Arc::new(move |program, text, cursor, decisions| {
            let mut state = ();
            let mut run = Run::new(program, text, cursor, program.graph.blank(blank), &mut state, u32::MAX);
            run.decisions = decisions;
            attempt(&parts, &mut run, &Continuation::DONE);
            run.gave_up.map_or(Ok(()), Err)
        });
        lowering.graph.routines[self.routine.index()].kind = Kind::Check(judge);
        self.node
    }

    #[inline(always)]
    fn run(&self, run: &mut Run<'_, '_>, k: &Continuation<'_>) -> Option<T> {
        // A search that began inside could not rebuild the values made so far, so it begins here.
        // Either way no search starts below, and the continuation needs no frame for this call.
        if !run.program.predictable[self.routine.index()] {
            run.next_decision(self.node, k)?;
        }
        attempt(&self.parts, run, k)
    }
}
