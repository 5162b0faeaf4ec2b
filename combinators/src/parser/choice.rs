//! Alternatives and options.

use super::Parser;
use crate::graph::{Alternative, NodeId};
use crate::lower::Lowering;
use crate::machine::Continuation;
use crate::run::{Fork, Run};

/// What [`choice`] takes: a tuple of up to 16 parsers that give the same type, or a `Vec` of parsers.
#[diagnostic::on_unimplemented(
    message = "these are not alternatives",
    note = "`choice` takes a tuple or a `Vec` of parsers that all give the same type; use `map` or `to`"
)]
pub trait Alternatives: Send + Sync + 'static {
    /// The value of each alternative.
    type Output<'i>;

    #[doc(hidden)]
    fn lower_each(&mut self, lowering: &mut Lowering, next: NodeId) -> Vec<NodeId>;

    #[doc(hidden)]
    fn run_one<'i>(
        &self,
        which: Alternative,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<Self::Output<'i>>;
}

macro_rules! alternatives {
    ([$($P:ident $index:tt)*] $($Next:ident $next:tt $($more:tt)*)?) => {
        impl<A: Parser, $($P: for<'i> Parser<Output<'i> = A::Output<'i>>),*> Alternatives for (A, $($P,)*) {
            type Output<'i> = A::Output<'i>;

            fn lower_each(&mut self, lowering: &mut Lowering, next: NodeId) -> Vec<NodeId> {
                vec![self.0.lower(lowering, next), $(self.$index.lower(lowering, next)),*]
            }

            #[inline(always)]
            fn run_one<'i>(
                &self,
                which: Alternative,
                run: &mut Run<'i, '_>,
                k: &Continuation<'_>,
            ) -> Option<Self::Output<'i>> {
                match which {
                    $($index => self.$index.run(run, k),)*
                    _ => self.0.run(run, k),
                }
            }
        }

        alternatives!(@more [$($P $index)*] $($Next $next $($more)*)?);
    };
    (@more [$($done:tt)*]) => {};
    (@more [$($done:tt)*] $Next:ident $next:tt $($more:tt)*) => { alternatives!([$($done)* $Next $next] $($more)*); };
}

alternatives!([] B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);

impl<P: Parser> Alternatives for Vec<P> {
    type Output<'i> = P::Output<'i>;

    fn lower_each(&mut self, lowering: &mut Lowering, next: NodeId) -> Vec<NodeId> {
        self.iter_mut().map(|alternative| alternative.lower(lowering, next)).collect()
    }

    #[inline(always)]
    fn run_one<'i>(
        &self,
        which: Alternative,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<Self::Output<'i>> {
        self.get(usize::from(which))?.run(run, k)
    }
}

/// See [`choice`].
#[derive(Debug)]
pub struct Choice<A> {
    alternatives: A,
    fork: Fork,
}

/// The first of `alternatives` with which the whole parse succeeds.
///
/// One table lookup on the next byte picks the alternative, however many there are.
#[doc(alias = "alt", alias = "dispatch")]
pub fn choice<A: Alternatives>(alternatives: A) -> Choice<A> {
    Choice { alternatives, fork: Fork::default() }
}

impl<A: Alternatives> Parser for Choice<A> {
    type Output<'i> = A::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let entries = self.alternatives.lower_each(lowering, next);
        self.fork = lowering.fork(entries);
        self.fork.node
    }

    #[inline(always)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let which = run.choose(self.fork, k)?;
        self.alternatives.run_one(which, run, k)
    }
}

/// See [`Parser::optional`].
#[derive(Debug)]
pub struct Optional<P> {
    inner: P,
    fork: Fork,
}

impl<P> Optional<P> {
    pub(super) fn new(inner: P) -> Self {
        Self { inner, fork: Fork::default() }
    }
}

impl<P: Parser> Parser for Optional<P> {
    type Output<'i> = Option<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let present = self.inner.lower(lowering, next);
        self.fork = lowering.fork(vec![present, next]);
        self.fork.node
    }

    #[inline(always)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        Some(if run.enters(self.fork, k)? { Some(self.inner.run(run, k)?) } else { None })
    }
}
