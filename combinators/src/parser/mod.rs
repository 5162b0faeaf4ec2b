//! The typed parsers. Each lowers itself to the graph once, then runs as direct-style code.

mod action;
mod choice;
mod control;
mod repeat;
mod rule;
mod sequence;
mod shape;
mod terminal;

use std::any::Any;
use std::ops::Range;

use crate::blank::Blank;
use crate::graph::NodeId;
use crate::lower::Lowering;
use crate::machine::Continuation;
use crate::run::Run;

pub use action::{Map, MapSpan, MapState, Slice, To, TryMap};
pub use choice::{Alternatives, Choice, Optional, choice};
pub use control::{Delim, Labelled, Layout, Lookahead, followed_by, not};
pub use repeat::{Fold, Many, Separated};
pub(crate) use rule::RuleKey;
pub use rule::{Boxed, BoxedOf, Rule, RuleOf, family, rule};
pub use sequence::{Left, Right};
pub use shape::{Owned, Shape};
pub use terminal::{
    BlackBox, Class, Empty, End, Fail, Keyword, Literal, Regex, any, black_box, class, empty, end, fail,
    keyword, literal, regex,
};

/// A piece of grammar, with the value it gives.
///
/// A `char` or a `&'static str` is a parser of itself, and a tuple of parsers is their sequence. The
/// other terminals are [functions of this crate](crate#terminals), and the methods here combine them.
///
/// The trait cannot be implemented outside this crate; [`black_box`] turns a function into a parser.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a parser",
    note = "a rule is used by calling its function; a `String` needs `literal(…)`"
)]
pub trait Parser: Send + Sync + Sized + 'static {
    /// The value, which may borrow from an input that lives for `'i`.
    type Output<'i>;

    #[doc(hidden)]
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId;

    #[doc(hidden)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>>;

    /// This, then `next`, giving both values. The same as `(self, next)`.
    fn then<P: Parser>(self, next: P) -> (Self, P) {
        (self, next)
    }

    /// This, then `next`, giving this one's value.
    #[doc(alias = "terminated")]
    fn then_ignore<P: Parser>(self, next: P) -> Left<Self, P> {
        Left((self, next))
    }

    /// This, then `next`, giving the value of `next`.
    #[doc(alias = "preceded")]
    fn ignore_then<P: Parser>(self, next: P) -> Right<Self, P> {
        Right((self, next))
    }

    /// This between `open` and `close`, giving this one's value.
    #[doc(alias = "delimited", alias = "between")]
    fn delimited_by<O: Parser, C: Parser>(self, open: O, close: C) -> Right<O, Left<Self, C>> {
        open.ignore_then(self.then_ignore(close))
    }

    /// This or else `other`. For more than two alternatives, [`choice`] is faster.
    ///
    /// `other` is tried if this fails, and also if what *follows* fails:
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let s = rule("s", || ("a".or("ab"), "c").to(()));
    /// assert!(Grammar::new(s, Blank::none())?.parse("abc").is_ok());
    /// # Ok::<(), GrammarError>(())
    /// ```
    fn or<P>(self, other: P) -> Choice<(Self, P)>
    where
        P: for<'i> Parser<Output<'i> = Self::Output<'i>>,
    {
        choice((self, other))
    }

    /// This if possible, or else nothing: `g?`.
    #[doc(alias = "opt", alias = "or_not")]
    fn optional(self) -> Optional<Self> {
        Optional::new(self)
    }

    /// This any number of times, as many as possible first: `g*`.
    ///
    /// It gives items back if what follows needs them. `.many().delim()` is the form that does not.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let s = rule("s", || 'a'.many().then_ignore(('a', 'a')).map(|front| front.len()));
    /// assert_eq!(Grammar::new(s, Blank::none())?.parse("aaa"), Ok(1));
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "many0", alias = "repeated", alias = "repeat")]
    fn many(self) -> Many<Self> {
        Many::new(self, false)
    }

    /// This at least once, as many times as possible first: `g+`.
    fn many1(self) -> Many<Self> {
        Many::new(self, true)
    }

    /// This any number of times, with `separator` between.
    #[doc(alias = "separated", alias = "separated_list0", alias = "sep_by")]
    fn separated_by<S: Parser>(self, separator: S) -> Separated<Self, S> {
        Separated::new(self, separator)
    }

    /// This, then `item` any number of times, folded into this one's value from the left.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let difference = rule("difference", || {
    ///     let digit = || class("0-9").map(|digit| digit as i32 - '0' as i32);
    ///     digit().fold('-'.ignore_then(digit()), |left, right| left - right)
    /// });
    /// assert_eq!(Grammar::new(difference, Blank::none())?.parse("9-3-2"), Ok(4));
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "foldl", alias = "fixpoint")]
    fn fold<P, T, F>(self, item: P, combine: F) -> Fold<Self, P, F>
    where
        Self: for<'i> Parser<Output<'i> = T>,
        P: Parser,
        F: for<'i> Fn(T, P::Output<'i>) -> T + Send + Sync + 'static,
    {
        Fold::new(self, item, combine)
    }

    /// Applies `action` to the value. Actions run once, and only along the parse that was chosen.
    #[doc(alias = "apply")]
    fn map<T, F>(self, action: F) -> Map<Self, F, T>
    where
        F: for<'i> Fn(Self::Output<'i>) -> T + Send + Sync + 'static,
    {
        Map::new(self, action)
    }

    /// Gives a clone of `value` in place of the value.
    #[doc(alias = "value", alias = "ignored", alias = "void")]
    fn to<T: Clone + Send + Sync + 'static>(self, value: T) -> To<Self, T> {
        To(self, value)
    }

    /// Applies `action` to the value and to the bytes that were read, without the blanks around them.
    #[doc(alias = "apply_position", alias = "with_span", alias = "map_with")]
    fn map_span<T, F>(self, action: F) -> MapSpan<Self, F, T>
    where
        F: for<'i> Fn(Self::Output<'i>, Range<usize>) -> T + Send + Sync + 'static,
    {
        MapSpan::new(self, action)
    }

    /// As [`map_span`](Self::map_span), with the state given to
    /// [`parse_with`](crate::GrammarOf::parse_with): an arena, say, or a table of names.
    ///
    /// These actions run exactly once and in the order of the text, so they need no undoing.
    fn map_state<S: Any, T, F>(self, action: F) -> MapState<Self, F, S, T>
    where
        F: for<'i> Fn(&mut S, Self::Output<'i>, Range<usize>) -> T + Send + Sync + 'static,
    {
        MapState::new(self, action)
    }

    /// Applies an `action` that may give up. The parse then goes on as if this had not matched, and the
    /// error becomes the message if nothing gets further.
    ///
    /// The search needs this value early, so `action` and the actions under it may run more than once.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let byte = rule("byte", || regex("[0-9]+").try_map(|digits| digits.parse::<u8>()));
    /// let error = Grammar::new(byte, Blank::none())?.parse("256").unwrap_err();
    /// assert_eq!(error.to_string(), "1:1: number too large to fit in target type");
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "give_up", alias = "verify", alias = "filter", alias = "map_res")]
    fn try_map<T, E, F>(self, action: F) -> TryMap<Self, F, T, E>
    where
        E: ToString,
        F: for<'i> Fn(Self::Output<'i>) -> Result<T, E> + Send + Sync + 'static,
    {
        TryMap::new(self, action)
    }

    /// Gives the text that was read, without the blanks around it, in place of the value.
    #[doc(alias = "recognize", alias = "take", alias = "to_slice")]
    fn slice(self) -> Slice<Self> {
        Slice(self)
    }

    /// Keeps the first success of this parser, whatever follows.
    ///
    /// On a repetition or an option this is the paper's delimited form, which gives nothing back. It
    /// also bounds how far a search runs, and what it has to keep in memory.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let s = rule("s", || ('a'.many().delim(), 'a').to(()));
    /// assert!(Grammar::new(s, Blank::none())?.parse("aaa").is_err());
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "cut", alias = "commit", alias = "atomic", alias = "possessive")]
    fn delim(self) -> Delim<Self> {
        Delim::new(self)
    }

    /// Where an error is at the start of this parser, it says that `label` was expected.
    #[doc(alias = "context", alias = "named")]
    fn labelled(self, label: impl Into<String>) -> Labelled<Self> {
        Labelled::new(self, label.into())
    }

    /// Skips `blank` between the terminals of this parser. The outer blank applies before and after it.
    fn change_layout(self, blank: Blank) -> Layout<Self> {
        Layout::inside(self, blank)
    }

    /// Skips no blank after this parser, so what follows has to touch it.
    fn ignore_next_blank(self) -> Layout<Self> {
        Layout::glued(self)
    }

    /// Erases the type, for parsers that are chosen or put in a list at run time.
    fn boxed<T: 'static>(self) -> Boxed<T>
    where
        Self: for<'i> Parser<Output<'i> = T>,
    {
        Boxed::<T>::new(self)
    }
}
