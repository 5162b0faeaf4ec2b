//! Parsers whose type is erased.

use super::Parser;
use super::ebnf::{Ebnf, Form};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Lowering, NodeId};
use crate::shape::{Owned, Shape};

/// The methods of [`Parser`] in a form that can be a trait object. `Parser` cannot be one, as its
/// `Output` is generic in a lifetime; the shape `S` names that type here.
pub(super) trait Body<S: Shape>: Send + Sync {
    fn lower_body(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId;
    fn describe_body(&self, ebnf: &mut Ebnf) -> Form;
    fn run_body<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>>;
}

impl<S: Shape, P: for<'i> Parser<Output<'i> = S::Value<'i>>> Body<S> for P {
    fn lower_body(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.lower(lowering, next)
    }

    fn describe_body(&self, ebnf: &mut Ebnf) -> Form {
        self.describe(ebnf)
    }

    fn run_body<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        self.run(run, k)
    }
}

/// A parser of `T` whose type is erased. See [`Parser::boxed`].
pub type Boxed<T> = BoxedOf<Owned<T>>;

/// A parser of the shape `S` whose type is erased. See [`Parser::boxed`].
pub struct BoxedOf<S: Shape>(pub(super) Box<dyn Body<S>>);

impl<S: Shape> BoxedOf<S> {
    /// Erases the type of `parser`.
    pub fn new(parser: impl for<'i> Parser<Output<'i> = S::Value<'i>>) -> Self {
        Self(Box::new(parser))
    }
}

impl<S: Shape> Parser for BoxedOf<S> {
    type Output<'i> = S::Value<'i>;

    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
        self.0.lower_body(lowering, next)
    }

    fn describe(&self, ebnf: &mut Ebnf) -> Form {
        self.0.describe_body(ebnf)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<S::Value<'i>> {
        self.0.run_body(run, k)
    }
}
