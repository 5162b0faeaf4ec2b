//! Scannerless parser combinators in which a grammar means what it says.
//!
//! An alternative or a repetition is reconsidered when what *follows* it fails, so `('a' | 'a' 'b') 'c'`
//! accepts `abc` and `'a'* 'a'` accepts `aa`. Yet actions run once, and results need no `Clone`. The
//! semantics are those of DeCaP (Lepigre and Raffalli, *Mêler combinateurs, continuations et EBNF pour une
//! analyse syntaxique efficace en OCaml*).
//!
//! ```
//! use ppml_combinators::{Blank, Grammar, grammar};
//!
//! grammar! {
//!     rule sum -> f64 { a:sum "+" b:product => a + b, product }
//!     rule product -> f64 { a:product "*" b:atom => a * b, atom }
//!     rule atom -> f64 { n:r"[0-9]+(\.[0-9]+)?".labelled("a number") =>? n.parse(), "(" sum ")" }
//! }
//!
//! let calculator = Grammar::new(sum(), Blank::whitespace())?;
//! assert_eq!(calculator.parse("2 * (3 + 4.5)"), Ok(15.0));
//!
//! let error = calculator.parse("2 * + 3").unwrap_err();
//! assert_eq!(error.to_string(), "1:5: expected a number or `(`, found `+`");
//! # Ok::<(), ppml_combinators::GrammarError>(())
//! ```
//!
//! Start with the [tutorial](guide::tutorial), or with the page for those who
//! [come from nom, pest or yacc](guide::coming_from). [Costs and limits](guide::limits) says what is slow.
//!
//! # Terminals
//!
//! A terminal matches once and is not reconsidered. The [`Blank`] is skipped after it.
//!
//! | Parser | Matches | Gives |
//! |---|---|---|
//! | `'x'`, `"text"`, [`literal`] | that text | `()` |
//! | [`keyword`] | that whole word | `()` |
//! | [`any`], [`class`] | one character | `char` |
//! | [`regex`] | a regular expression | `&str` |
//! | [`identifier`] | the same, but no reserved word | `&str` |
//! | [`end`], [`empty`], [`fail`] | the end of the input, nothing, never | `()` |
//! | [`black_box`] | what your function says | its value |
//!
//! # Combining
//!
//! | To | Use |
//! |---|---|
//! | Write rules in EBNF | [`grammar!`], which the default feature `macros` provides |
//! | Write them with functions | A tuple for a sequence, [`choice`], [`rule`], [`family`], and the methods of [`Parser`] |
//! | Parse operators | [`operators`], or left recursion |
//! | Give layout a meaning | [`lines`], [`indented`], [`touching`], [`Parser::change_layout`] |
//! | Keep slices of the input | [`Shape`] |
//! | Report several errors | [`Parser::recover_until`] |
//! | Get all parses, a prefix, or a stream | [`GrammarOf::parses`], [`GrammarOf::parse_prefix`], [`GrammarOf::items`] |
//! | Get a flat tree, with no actions | [`Parser::marked`], [`GrammarOf::marks`] |
//! | Add to a grammar, or make one at run time | [`Extension`], [`Declared`], [`RuleSet`] |
//! | Debug | [`GrammarOf::ebnf`], [`GrammarOf::conflicts`], [`GrammarOf::trace`] |

mod automaton;
mod blank;
mod ebnf;
mod error;
mod grammar;
mod graph;
mod library;
mod lower;
mod machine;
mod marks;
mod parser;
mod rule_key;
mod run;
mod scan;
mod tagged;

pub use blank::Blank;
pub use error::{GrammarError, ParseError, ParseErrorKind};
pub use grammar::{Conflict, Grammar, GrammarOf, Items, Parses, ReadError};
pub use marks::Mark;
pub use parser::{
    Boxed, BoxedOf, Declared, Extension, Matched, Operators, Owned, Parser, Rule, RuleOf, RuleSet, Rules,
    Shape, any, black_box, choice, class, empty, end, fail, family, followed_by, identifier, indented, iter,
    keyword, lines, literal, next_line, not, operators, regex, rule, spaced, touching, when,
};
#[cfg(feature = "macros")]
#[doc = include_str!("../docs/macro.md")]
pub use ppml_combinators_macros::grammar;
/// The notation is that of [`grammar!`]. It may start with `-> Type;`, as a group may.
///
/// ```
/// # use ppml_combinators::*;
/// let pair = rule("pair", || parser! { a:class("a-z") "=" b:r"[0-9]+" => (a, b.len()) });
/// assert_eq!(Grammar::new(pair, Blank::whitespace())?.parse("x = 123"), Ok(('x', 3)));
/// # Ok::<(), GrammarError>(())
/// ```
#[cfg(feature = "macros")]
pub use ppml_combinators_macros::parser;

/// Longer reading. Nothing here is for use in programs.
#[cfg(all(any(doc, doctest), feature = "macros"))]
pub mod guide {
    #[doc = include_str!("../docs/tutorial.md")]
    pub mod tutorial {}

    #[doc = include_str!("../docs/coming-from.md")]
    pub mod coming_from {}

    #[doc = include_str!("../docs/limits.md")]
    pub mod limits {}
}

/// Lets the macros report a value of the wrong type at its own alternative.
#[doc(hidden)]
pub fn __gives<S: Shape, P: for<'i> Parser<Output<'i> = S::Value<'i>>>(alternative: P) -> P {
    alternative
}

/// The types that the combinators return, and the traits that bound them. A program seldom names them.
pub mod types {
    pub use crate::parser::{
        Alternatives, BlackBox, Borrowing, Choice, Class, Combine, Delim, Empty, End, Fail, Fallible, Fold,
        Identifier, Indented, Iter, Keyword, Labelled, Layout, LayoutTest, Left, Lines, Literal, Lookahead,
        Many, Map, MapBorrowed, MapSpan, MapState, Marked, NextLine, Optional, OrGiveUp, Plain, Recover,
        Regex, Right, Separated, Slice, Spanned, To, When,
    };
}
