//! The parsers that users write. Each has three jobs, which are the hidden methods of [`Parser`].
//!
//! - `lower` adds the parser to the grammar's graph, once. It is given the node that comes after
//!   it, and returns its own first node. So `"a"*` before the node `next` becomes a choice between
//!   the terminal `a`, which leads back to that choice, and `next`. The parser keeps the ids of its
//!   choices and calls.
//! - `run` is the *typed code*: it reads the text in direct style and makes the value. At a choice
//!   it asks the [`Run`] which way to go, and never goes back. Its argument `k` is the
//!   continuation: the calls that wait for it, which a search needs in order to see what follows a
//!   choice.
//! - `describe` gives its EBNF.
//!
//! The typed code is forced inline only in release builds. Without optimisation, inlined functions
//! do not share stack slots, and a rule's frame would take tens of kilobytes.

mod action;
mod blocks;
mod boxed;
mod branch;
mod capture;
mod checked;
mod choice;
mod control;
mod counted;
mod declared;
pub(crate) mod ebnf;
mod extension;
mod indented_text;
mod lines;
mod operators;
mod program;
mod recover;
mod recursion;
mod repeat;
mod rule;
mod sequence;
pub mod support;
mod terminal;
pub(crate) mod token;
mod word;

use std::any::Any;
use std::marker::PhantomData;
use std::ops::{Range, RangeBounds};

use crate::engine::search::Continuation;
use crate::engine::typed::Run;
use crate::error::Objection;
use crate::graph::{Blank, Lowering, NodeId};
use crate::shape::Shape;
use ebnf::{Ebnf, Form};

pub use action::{
    Map, MapBorrowed, MapSpan, MapState, MapStateBorrowed, Matched, Slice, Spanned, To, Validate,
};
pub use blocks::{Aligned, Indented, Offside, aligned, indented, offside};
pub use boxed::{Boxed, BoxedOf};
use branch::Branch;
pub use capture::{Capture, Same, capture, same};
pub use checked::{Fallible, Iter, OrGiveUp, iter};
pub use choice::{Alternatives, Choice, Optional, When, choice, when};
pub use control::{Delim, Labelled, Layout, Lookahead, Marked, followed_by, not};
pub use counted::{AnyOrder, Repeated, any_order};
pub use declared::{Declared, RuleSet, Rules};
pub use extension::Extension;
pub use indented_text::{IndentedText, indented_text};
pub use lines::{
    DeeperLine, LayoutTest, Lines, NextLine, deeper_line, lines, next_line, spaced, touching,
};
pub use operators::{Operators, OperatorsWithState, operators};
pub(crate) use program::program;
pub use recover::{Recover, RecoverAs};
pub use repeat::{Borrowing, Combine, Fold, Many, Plain, Separated};
use rule::Maker;
pub use rule::{Rule, RuleOf, family, rule};
pub use sequence::{Left, Right};
pub use terminal::{
    BlackBox, Class, Empty, End, Fail, Fenced, Regex, any, black_box, class, empty, end, fail,
    fenced, regex,
};
pub use word::{Identifier, Keyword, Literal, anycase, identifier, keyword, literal};

/// Writes `lower` and `describe` for a parser that reads just what the parser in its `$field` does.
macro_rules! reads_as {
    ($field:tt) => {
        fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId {
            self.$field.lower(lowering, next)
        }

        fn describe(&self, ebnf: &mut Ebnf) -> Form {
            self.$field.describe(ebnf)
        }
    };
}

use reads_as;

/// A piece of grammar, with the value it gives.
///
/// A `char` or a `&'static str` is a parser of itself, and a tuple of parsers is their sequence.
/// The other terminals are [functions of this crate](crate#terminals), and the methods here combine
/// them.
///
/// The trait cannot be implemented outside this crate; [`black_box`] turns a function into a
/// parser.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a parser",
    note = "a rule is used by calling its function; a `String` needs `literal(…)`"
)]
pub trait Parser: Send + Sync + Sized + 'static {
    /// The value, which may borrow from an input that lives for `'i`.
    type Output<'i>;

    /// Adds this parser to the graph before the node `next`, and returns its first node.
    #[doc(hidden)]
    fn lower(&mut self, lowering: &mut Lowering, next: NodeId) -> NodeId;

    /// Returns the EBNF of this parser, and tells `ebnf` of the rules that it mentions.
    #[doc(hidden)]
    fn describe(&self, ebnf: &mut Ebnf) -> Form;

    /// Reads this parser at the cursor and returns its value. `None` ends the whole parse.
    #[doc(hidden)]
    fn run<'i>(&self, run: &mut Run<'i, '_>, k: &Continuation<'_>) -> Option<Self::Output<'i>>;

    /// If this parser is an option, makes it always read its item, and returns `true`.
    /// [`any_order`] needs this, as it decides by itself which items are left out.
    #[doc(hidden)]
    fn require(&mut self) -> bool {
        false
    }

    /// Returns the value that an option has when [`any_order`] leaves it out. Other parsers have
    /// none.
    #[doc(hidden)]
    fn absent<'i>() -> Option<Self::Output<'i>> {
        None
    }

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
    #[doc(alias = "many0")]
    fn many(self) -> Many<Self> {
        Many::new(self, false)
    }

    /// This at least once, as many times as possible first: `g+`.
    fn many1(self) -> Many<Self> {
        Many::new(self, true)
    }

    /// This a number of times that is in `counts`, as many as possible first. The bounds are at
    /// most 10,000.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let colour = rule("colour", || {
    ///     '#'.ignore_then(class("0-9a-f").repeated(3..=6)).map(|all| all.len())
    /// });
    /// let colour = Grammar::new(colour, Blank::none())?;
    /// assert!(colour.parse("#fa0") == Ok(3) && colour.parse("#fa").is_err());
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(
        alias = "repeat",
        alias = "count",
        alias = "many_m_n",
        alias = "exactly",
        alias = "at_most"
    )]
    fn repeated(self, counts: impl RangeBounds<usize>) -> Repeated<Self> {
        Repeated::new(self, counts)
    }

    /// This any number of times, with `separator` between. It gives a `Vec` of the items' values.
    /// See [`Separated::at_least_one`] to refuse the empty list, and [`Separated::allow_trailing`]
    /// to accept a separator after the last item.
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
    fn fold<P, T, F>(self, item: P, combine: F) -> Fold<Self, P, Plain<F, T>>
    where
        Self: for<'i> Parser<Output<'i> = T>,
        P: Parser,
        F: for<'i> Fn(T, P::Output<'i>) -> T + Send + Sync + 'static,
    {
        Fold::new(self, item, Plain(combine, PhantomData))
    }

    /// As [`fold`](Self::fold), for a value of the [`Shape`] `S`. `combine` also gets all that was
    /// read so far.
    fn fold_borrowed<S: Shape, P: Parser, F>(
        self,
        item: P,
        combine: F,
    ) -> Fold<Self, P, Borrowing<F, S>>
    where
        F: for<'i> Fn(S::Value<'i>, P::Output<'i>, Matched<'i>) -> S::Value<'i>
            + Send
            + Sync
            + 'static,
    {
        Fold::new(self, item, Borrowing(combine, PhantomData))
    }

    /// Applies `action` to the value. Actions run once, and only along the parse that was chosen.
    ///
    /// The result cannot borrow from the input. If the compiler says "lifetime may not live long
    /// enough" of `action`, write `.map_borrowed::<&str, _>(|value, _| …)`, with the result's
    /// [`Shape`] in place of `&str`.
    #[doc(alias = "apply")]
    fn map<T, F>(self, action: F) -> Map<Self, F, T>
    where
        F: for<'i> Fn(Self::Output<'i>) -> T + Send + Sync + 'static,
    {
        Map::new(self, action)
    }

    /// As [`map`](Self::map), for a result that borrows from the input. See [`Shape`].
    #[doc(alias = "lifetime may not live long enough")]
    fn map_borrowed<S: Shape, F>(self, action: F) -> MapBorrowed<Self, F, S>
    where
        F: for<'i> Fn(Self::Output<'i>, Matched<'i>) -> S::Value<'i> + Send + Sync + 'static,
    {
        MapBorrowed::new(self, action)
    }

    /// Gives the value together with the bytes that were read, without the blanks around them.
    fn spanned(self) -> Spanned<Self> {
        Spanned(self)
    }

    /// Gives a clone of `value` in place of the value.
    #[doc(alias = "value", alias = "ignored", alias = "void")]
    fn to<T: Clone + Send + Sync + 'static>(self, value: T) -> To<Self, T> {
        To(self, value)
    }

    /// Applies `action` to the value and to the bytes that were read, without the blanks around
    /// them.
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

    /// As [`map_state`](Self::map_state), where the state has the [`Shape`] `T` and the result the
    /// shape `S`, so that both may borrow. See
    /// [`parse_with_borrowed`](crate::GrammarOf::parse_with_borrowed).
    fn map_state_borrowed<T: Shape, S: Shape, F>(self, action: F) -> MapStateBorrowed<Self, F, T, S>
    where
        F: for<'i> Fn(&mut T::Value<'i>, Self::Output<'i>, Matched<'i>) -> S::Value<'i>
            + Send
            + Sync
            + 'static,
    {
        MapStateBorrowed::new(self, action)
    }

    /// Applies an `action` that may give up. The parse then goes on as if this had not matched, and
    /// the error becomes the message if nothing gets further. One that is a [`Cause`](crate::Cause)
    /// keeps its type too.
    ///
    /// The search needs this value early, so `action` and the actions under it may run more than
    /// once.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let byte = rule("byte", || regex("[0-9]+").try_map(|digits| digits.parse::<u8>()));
    /// let error = Grammar::new(byte, Blank::none())?.parse("256").unwrap_err();
    /// assert_eq!(error.to_string(), "1:1: number too large to fit in target type");
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "give_up", alias = "verify", alias = "filter", alias = "map_res")]
    fn try_map<T: 'static, E, F>(self, action: F) -> OrGiveUp<Map<Self, F, Result<T, E>>>
    where
        E: Objection + 'static,
        F: for<'i> Fn(Self::Output<'i>) -> Result<T, E> + Send + Sync + 'static,
    {
        OrGiveUp::new(Map::new(self, action))
    }

    /// For a parser that gives a `Result`: gives up on an error, as [`try_map`](Self::try_map)
    /// does.
    fn or_give_up(self) -> OrGiveUp<Self> {
        OrGiveUp::new(self)
    }

    /// Applies an `action` that may report an error, and change the value, which is kept.
    ///
    /// The error does not steer the search, and `action` runs once.
    /// [`parse`](crate::GrammarOf::parse) fails with the first such error, while the methods that
    /// go on after errors give all of them beside the value.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let levels = rule("levels", || {
    ///     let level = regex("[0-9]+").try_map(str::parse::<u32>);
    ///     let clamp = |level: &mut u32| {
    ///         let is_too_high = *level > 9;
    ///         *level = (*level).min(9);
    ///         if is_too_high { Err("a level is at most 9") } else { Ok(()) }
    ///     };
    ///     level.validate(clamp).many()
    /// });
    /// let grammar = Grammar::new(levels, Blank::whitespace())?;
    /// let (levels, errors) = grammar.parse_recovering("1 12 3");
    /// assert_eq!(levels.unwrap(), [1, 9, 3]);
    /// assert_eq!(errors[0].to_string(), "1:3: a level is at most 9");
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "emit", alias = "report")]
    fn validate<E: Objection + 'static, F>(self, action: F) -> Validate<Self, F, E>
    where
        F: for<'i> Fn(&mut Self::Output<'i>) -> Result<(), E> + Send + Sync + 'static,
    {
        Validate::new(self, action)
    }

    /// This, then the rule that `next` picks from this one's value, giving that rule's value.
    ///
    /// Each rule that is picked is built once and kept, so `next` is best a [`family`]. Nothing can
    /// be predicted across the join, and as for [`try_map`](Self::try_map) these actions may run
    /// more than once.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// fn until_bracket(level: usize) -> Rule<String> {
    ///     family("long string", level, |&level| {
    ///         let close = || literal(format!("]{}]", "=".repeat(level)));
    ///         not(close()).ignore_then(any()).many().map(String::from_iter).then_ignore(close())
    ///     })
    /// }
    ///
    /// let long = rule("long", || {
    ///     regex(r"\[=*\[").then_with(|open| until_bracket(open.len() - 2))
    /// });
    /// assert_eq!(Grammar::new(long, Blank::none())?.parse("[=[a]]b]=]").unwrap(), "a]]b");
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "dependent_sequence", alias = "flat_map", alias = "and_then", alias = "bind")]
    fn then_with<S: Shape, F>(self, next: F) -> Iter<Map<Self, F, RuleOf<S>>>
    where
        F: for<'i> Fn(Self::Output<'i>) -> RuleOf<S> + Send + Sync + 'static,
    {
        iter(Map::new(self, next))
    }

    /// Marks a place where [`parse_recovering`](crate::GrammarOf::parse_recovering) goes on after
    /// an error.
    ///
    /// Where this item has an error, or is missing, its value is `None`, and the text is skipped up
    /// to `sync`, to the closer of a bracket around it, or to the end. Skipping passes over
    /// balanced brackets, and over the grammar's own strings and comments. `sync` itself is left
    /// for the grammar to read, with the line break before it if the grammar needs that. A keyword
    /// that the grammar cannot read where it stands is skipped too.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// let settings = rule("settings", || {
    ///     let setting = (class("a-z"), '=', class("0-9")).map(|(name, (), _)| name);
    ///     setting.recover_until(';').then_ignore(';').many()
    /// });
    /// let grammar = Grammar::new(settings, Blank::whitespace())?;
    /// let (value, errors) = grammar.parse_recovering("a=;b=2;c=;");
    /// assert_eq!(value.unwrap(), [None, Some('b'), None]);
    /// assert_eq!(errors.iter().map(ParseError::column).collect::<Vec<_>>(), [3, 10]);
    /// # Ok::<(), GrammarError>(())
    /// ```
    #[doc(alias = "recover_with", alias = "error", alias = "synchronize")]
    fn recover_until<S: Parser>(self, sync: S) -> Recover<Self, S> {
        Recover::new(self, sync)
    }

    /// Gives the value that `stand_in` makes, where this part is missing or cannot be read.
    ///
    /// It serves [`parse_repairing`](crate::GrammarOf::parse_repairing) and
    /// [`parse_recovering`](crate::GrammarOf::parse_recovering), which report the error as usual.
    /// `stand_in` gets what was skipped of the input. For a missing part that is empty, and lies
    /// right after the token before. [`parse`](crate::GrammarOf::parse) accepts and predicts just
    /// what it would without this method.
    ///
    /// The smallest such part around a mistake is replaced, so put this on the operands of an
    /// expression, and on statements. Of several parts with the very same span, the outermost one
    /// gives the value.
    ///
    /// ```
    /// # use ppml_combinators::*;
    /// #[derive(Debug, PartialEq)]
    /// enum Expr { Number(u8), Error(std::ops::Range<usize>) }
    ///
    /// let list = rule("list", || {
    ///     let number = regex("[0-9]+").try_map(str::parse).map(Expr::Number);
    ///     number.recover_as(|bad| Expr::Error(bad.span())).separated_by(',')
    /// });
    /// let list = Grammar::new(list, Blank::whitespace())?;
    /// let (value, errors) = list.parse_repairing("1, , 300");
    /// assert_eq!(value.unwrap(), [Expr::Number(1), Expr::Error(2..2), Expr::Error(5..8)]);
    /// assert_eq!(errors.len(), 2);
    /// # Ok::<(), GrammarError>(())
    /// ```
    ///
    /// No terminator has to be named: the skipping ends as soon as the text after it fits. To name
    /// one, use [`recover_until`](Self::recover_until) and an action that turns its `None` into
    /// your value. `recover_until(empty())` is `None` just where this method calls `stand_in`,
    /// which helps if the value needs the state, such as an arena.
    #[doc(alias = "recover_with", alias = "via_parser", alias = "placeholder", alias = "missing")]
    fn recover_as<F>(self, stand_in: F) -> RecoverAs<Self, F>
    where
        F: for<'i> Fn(Matched<'i>) -> Self::Output<'i> + Send + Sync + 'static,
    {
        RecoverAs::new(self, stand_in)
    }

    /// Gives the text that was read, without the blanks around it, in place of the value.
    #[doc(alias = "recognize", alias = "take", alias = "to_slice")]
    fn slice(self) -> Slice<Self> {
        Slice { inner: self, call: None }
    }

    /// Keeps the first success of this parser, whatever follows.
    ///
    /// On a repetition or an option this is the paper's delimited form, which gives nothing back.
    /// It also bounds how far a search runs, and what it has to keep in memory.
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

    /// Has [`marks`](crate::GrammarOf::marks) report each match of this parser, under `tag`.
    #[doc(alias = "capture")]
    fn marked(self, tag: u32) -> Marked<Self> {
        Marked::new(self, tag)
    }

    /// Where an error is at the start of this parser, it says that `label` was expected.
    #[doc(alias = "context", alias = "named")]
    fn labelled(self, label: impl Into<String>) -> Labelled<Self> {
        Labelled::new(self, label.into())
    }

    /// Skips `blank` between the terminals of this parser. The outer blank applies before and after
    /// it.
    fn change_layout(self, blank: Blank) -> Layout<Self> {
        Layout::inside(self, blank)
    }

    /// Skips no blank after this parser, so what follows has to touch it.
    fn ignore_next_blank(self) -> Layout<Self> {
        Layout::with_no_blank_after(self)
    }

    /// Erases the type, for parsers that are chosen or put in a list at run time.
    fn boxed<T: 'static>(self) -> Boxed<T>
    where
        Self: for<'i> Parser<Output<'i> = T>,
    {
        Boxed::<T>::new(self)
    }
}
