//! Alternatives and options.

use super::ebnf::{Ebnf, Form};
use super::{Branch, Parser};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Alternative, Fork, Lowering, Node, NodeId};

/// What [`choice`] takes: a tuple of up to 16 parsers that give the same type, or a `Vec` of
/// parsers.
#[diagnostic::on_unimplemented(
    message = "these are not alternatives",
    note = "`choice` takes a tuple or a `Vec` of parsers that all give the same type; \
            use `map` or `to`"
)]
pub trait Alternatives: Send + Sync + 'static {
    /// The value of each alternative.
    type Output<'i>;

    /// Lowers each alternative before `next`, and returns their first nodes.
    #[doc(hidden)]
    fn lower_each(&mut self, lowering: &mut Lowering, next: NodeId) -> Vec<NodeId>;

    /// Returns the EBNF of each alternative.
    #[doc(hidden)]
    fn describe_each(&self, ebnf: &mut Ebnf) -> Vec<Form>;

    /// Runs the alternative with the index `which`.
    #[doc(hidden)]
    fn run_one<'i>(
        &self,
        which: Alternative,
        run: &mut Run<'i, '_>,
        k: &Continuation<'_>,
    ) -> Option<Self::Output<'i>>;
}

/// Implements [`Alternatives`] for the tuple of `A` and the parsers in the brackets, and then for
/// each longer one, by moving the next parser into the brackets.
macro_rules! alternatives {
    ([$($P:ident $index:tt)*] $($Next:ident $next:tt $($more:tt)*)?) => {
        impl<A: Parser, $($P: for<'i> Parser<Output<'i> = A::Output<'i>>),*> Alternatives
            for (A, $($P,)*)
        {
            type Output<'i> = A::Output<'i>;

            fn lower_each(&mut self, lowering: &mut Lowering, next: NodeId) -> Vec<NodeId> {
                vec![self.0.lower(lowering, next), $(self.$index.lower(lowering, next)),*]
            }

            fn describe_each(&self, ebnf: &mut Ebnf) -> Vec<Form> {
                vec![self.0.describe(ebnf), $(self.$index.describe(ebnf)),*]
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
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
    (@more [$($done:tt)*] $Next:ident $next:tt $($more:tt)*) => {
        alternatives!([$($done)* $Next $next] $($more)*);
    };
}

alternatives!([] B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);

impl<P: Parser> Alternatives for Vec<P> {
    type Output<'i> = P::Output<'i>;

    fn lower_each(&mut self, lowering: &mut Lowering, next: NodeId) -> Vec<NodeId> {
        self.iter_mut().map(|alternative| alternative.lower(lowering, next)).collect()
    }

    fn describe_each(&self, ebnf: &mut Ebnf) -> Vec<Form> {
        let mut forms = Vec::new();
        for alternative in self {
            forms.push(alternative.describe(ebnf));
        }
        forms
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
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

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        Form::choice(self.alternatives.describe_each(ebnf))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let which = run.choose(self.fork, k)?;
        self.alternatives.run_one(which, run, k)
    }
}

/// See [`Parser::optional`].
#[derive(Debug)]
pub struct Optional<P> {
    inner: P,
    present: Branch,
}

impl<P> Optional<P> {
    pub(super) fn new(inner: P) -> Self {
        Self { inner, present: Branch::default() }
    }
}

impl<P: Parser> Parser for Optional<P> {
    type Output<'i> = Option<P::Output<'i>>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        let present = self.inner.lower(lowering, next);
        // `any_order` has taken over the choice of whether the item is there.
        if self.present.is_always() {
            return present;
        }
        let fork = lowering.fork(vec![present, next]);
        self.present = Branch::new(fork, lowering);
        fork.node
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.inner.describe(ebnf).suffixed("?")
    }

    fn require(&mut self) -> bool {
        self.present = Branch::always();
        true
    }

    fn absent<'i>() -> Option<Self::Output<'i>> {
        Some(None)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        Some(if self.present.enters(run, k)? { Some(self.inner.run(run, k)?) } else { None })
    }
}

/// See [`when`].
#[derive(Debug)]
pub struct When<P>(Option<P>);

/// The parser that `make` gives if `condition` holds, or else one that never matches.
///
/// The condition is tested when the grammar is built, as on the parameter of a
/// [`family`](crate::family).
#[doc(alias = "cond", alias = "guard")]
pub fn when<P: Parser>(condition: bool, make: impl FnOnce() -> P) -> When<P> {
    When(condition.then(make))
}

impl<P: Parser> Parser for When<P> {
    type Output<'i> = P::Output<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        match &mut self.0 {
            Some(parser) => parser.lower(lowering, next),
            None => lowering.node(Node::Fail { expected: None }),
        }
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        Form::choice(self.0.as_ref().map(|parser| parser.describe(ebnf)))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        self.0.as_ref()?.run(run, k)
    }
}
