//! Names for result types that do not mention the input's lifetime.

use std::borrow::Cow;
use std::marker::PhantomData;

/// A result type, for any lifetime of the input. It lets one grammar serve inputs that live
/// differently.
///
/// Most results borrow nothing, and [`Rule<T>`](crate::Rule) is all that they need. A type that
/// borrows is its own shape, by convention with `'static` for its lifetime:
///
/// ```
/// use ppml_combinators::{Blank, GrammarOf, Parser, RuleOf, Shape, regex};
///
/// #[derive(Debug, PartialEq)]
/// struct Pair<'i>(&'i str, &'i str);
///
/// impl Shape for Pair<'static> {
///     type Value<'i> = Pair<'i>;
/// }
///
/// fn pairs() -> RuleOf<Vec<Pair<'static>>> {
///     RuleOf::<Vec<Pair>>::new("pairs", || {
///         let pair = (regex(r"\w+"), '=', regex(r"\w+"));
///         pair.map_borrowed::<Pair, _>(|(key, (), value), _| Pair(key, value)).many()
///     })
/// }
///
/// let grammar = GrammarOf::new(pairs(), Blank::whitespace())?;
/// assert_eq!(grammar.parse(&String::from("a = b")).unwrap(), [Pair("a", "b")]);
/// # Ok::<(), ppml_combinators::GrammarError>(())
/// ```
///
/// [`grammar!`](crate::grammar!) writes the shapes for you, wherever a rule's type mentions `'i`.
pub trait Shape: 'static {
    /// The result of parsing an input that lives for `'i`.
    type Value<'i>: 'i;
}

/// The shape of a `T` that borrows nothing from the input.
#[derive(Debug)]
pub struct Owned<T>(PhantomData<fn() -> T>);

impl<T: 'static> Shape for Owned<T> {
    type Value<'i> = T;
}

impl Shape for &'static str {
    type Value<'i> = &'i str;
}

impl Shape for Cow<'static, str> {
    type Value<'i> = Cow<'i, str>;
}

impl<S: Shape> Shape for Vec<S> {
    type Value<'i> = Vec<S::Value<'i>>;
}

impl<S: Shape> Shape for Option<S> {
    type Value<'i> = Option<S::Value<'i>>;
}

impl<S: Shape, E: 'static> Shape for Result<S, E> {
    type Value<'i> = Result<S::Value<'i>, E>;
}

impl<A: Shape, B: Shape> Shape for (A, B) {
    type Value<'i> = (A::Value<'i>, B::Value<'i>);
}
