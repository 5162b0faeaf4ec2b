//! Sequences: tuples of parsers, and the pairs that keep one value.

use super::ebnf::{Ebnf, Form};
use super::{Parser, reads_as};
use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::graph::{Lowering, NodeId};

/// Lowers the parts of a tuple from the last to the first, since each needs the first node of the
/// one after it.
macro_rules! lower_backwards {
    ($parts:ident $lowering:ident $next:ident) => { $next };
    ($parts:ident $lowering:ident $next:ident $index:tt $($rest:tt)*) => {{
        let next = lower_backwards!($parts $lowering $next $($rest)*);
        $parts.$index.lower($lowering, next)
    }};
}

/// Implements [`Parser`] for each tuple that is longer than the one in the brackets, by moving one
/// more parser into the brackets each time.
macro_rules! sequences {
    ([$($P:ident $index:tt)*]) => {};
    ([$($P:ident $index:tt)*] $Last:ident $last:tt $($more:tt)*) => {
        /// The parsers one after another. It gives the tuple of their values.
        impl<$($P: Parser,)* $Last: Parser> Parser for ($($P,)* $Last,) {
            type Output<'i> = ($($P::Output<'i>,)* $Last::Output<'i>,);

            fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
                lower_backwards!(self lowering next $($index)* $last)
            }

            fn describe(&self, ebnf: &mut Ebnf) -> Form {
                Form::sequence([$(self.$index.describe(ebnf),)* self.$last.describe(ebnf)])
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn run<'i>(
                &self,
                run: &mut Run<'i, '_>,
                k: &Continuation<'_>,
            ) -> Option<Self::Output<'i>> {
                Some(($(self.$index.run(run, k)?,)* self.$last.run(run, k)?,))
            }
        }

        sequences!([$($P $index)* $Last $last] $($more)*);
    };
}

sequences!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);

/// See [`Parser::then_ignore`].
#[derive(Debug)]
pub struct Left<A, B>(pub(super) (A, B));

impl<A: Parser, B: Parser> Parser for Left<A, B> {
    type Output<'i> = A::Output<'i>;

    reads_as!(0);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        Some(self.0.run(run, k)?.0)
    }
}

/// See [`Parser::ignore_then`].
#[derive(Debug)]
pub struct Right<A, B>(pub(super) (A, B));

impl<A: Parser, B: Parser> Parser for Right<A, B> {
    type Output<'i> = B::Output<'i>;

    reads_as!(0);

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>> {
        let (ignored, kept) = &self.0;
        ignored.run(run, k)?;
        kept.run(run, k)
    }
}
