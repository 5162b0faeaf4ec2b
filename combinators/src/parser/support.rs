//! What the code that the macros write needs. Nothing here is for use by hand.

pub use super::recursion::{growth, growth_with_state, recursion};
use super::{Fallible, Parser, RuleOf};
pub use crate::error::GiveUp;
use crate::error::Objection;
use crate::shape::Shape;

/// Returns `alternative`, which must give the shape `S`. It lets the macros report a value of the
/// wrong type at its own alternative.
pub fn gives<S: Shape, P: for<'i> Parser<Output<'i> = S::Value<'i>>>(alternative: P) -> P {
    alternative
}

/// Gives the error of an action a type that the macros can name. Its span is set when the action
/// gives up.
#[inline(always)]
pub fn erased<R: Fallible>(result: R) -> Result<R::Ok, GiveUp> {
    result.into_result().map_err(|error| error.about(0..0))
}

/// The result of an action that must not borrow.
///
/// If it does borrow, the compiler says "lifetime may not live long enough", and no library can
/// change those words. But the message also names the closure's result type. So the macros wrap the
/// result in a type whose name is the advice, such as [`ToBorrowWriteMapBorrowed`].
pub trait Advice {
    /// The result itself.
    type Value;

    /// Unwraps the result.
    fn value(self) -> Self::Value;
}

/// Declares wrappers that implement [`Advice`].
macro_rules! advice {
    ($($(#[$doc:meta])* $Name:ident;)*) => {$(
        $(#[$doc])*
        pub struct $Name<T>(pub T);

        impl<T> Advice for $Name<T> {
            type Value = T;

            #[inline(always)]
            fn value(self) -> T {
                self.0
            }
        }
    )*};
}

advice! {
    /// For an action in a group that has no type.
    ToBorrowStartTheGroupWithItsType;
    /// For a closure in a call of `map`.
    ToBorrowWriteMapBorrowed;
}

/// As [`Parser::map`], for an action that gives its result as some [`Advice`].
pub fn map<P: Parser, A: Advice<Value: 'static>>(
    parser: P,
    action: impl for<'i> Fn(P::Output<'i>) -> A + Send + Sync + 'static,
) -> impl for<'i> Parser<Output<'i> = A::Value> {
    parser.map(move |value| action(value).value())
}

/// What a rule's parameter stands for where it is an item all by itself: that rule, or a call of
/// that function.
pub trait Mention<P> {
    /// Returns the parser that the parameter stands for.
    fn mention(&self) -> P;
}

impl<S: Shape> Mention<Self> for RuleOf<S> {
    fn mention(&self) -> Self {
        self.clone()
    }
}

impl<P, F: Fn() -> P> Mention<P> for F {
    fn mention(&self) -> P {
        self()
    }
}
