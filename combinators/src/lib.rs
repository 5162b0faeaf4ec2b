//! Scannerless parser combinators in which a grammar means what it says.
//!
//! An alternative or a repetition is reconsidered when what *follows* it fails, so
//! `('a' | 'a' 'b') 'c'` accepts `abc` and `'a'* 'a'` accepts `aa`. Yet actions run once, and
//! results need no `Clone`. The semantics are those of DeCaP (Lepigre and Raffalli, *Mêler
//! combinateurs, continuations et EBNF pour une analyse syntaxique efficace en OCaml*).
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
//! Start with the [tutorial](guide::tutorial), or with the page for those who [come from nom, pest
//! or yacc](guide::coming_from). [Costs and limits](guide::limits) says what is slow.
//!
//! # Terminals
//!
//! A terminal matches once and is not reconsidered. The [`Blank`] is skipped after it.
//!
//! | Parser | Matches | Gives |
//! |---|---|---|
//! | `'x'`, `"text"`, [`literal`] | that text | `()` |
//! | [`anycase`] | that text in any letter case | `()` |
//! | [`keyword`] | that whole word | `()` |
//! | [`any`], [`class`] | one character | `char` |
//! | [`regex`] | a regular expression | `&str` |
//! | [`identifier`] | a regular expression, but no reserved word | `&str` |
//! | [`fenced`] | all from an opening delimiter to the one that closes it | `&str` |
//! | [`same`] | the text of a [`capture`] again | `&str` |
//! | [`indented_text`] | the lines that are right of the block | `String` |
//! | [`end`], [`empty`], [`fail`] | the end of the input, nothing, never | `()` |
//! | [`black_box`] | what your function says | its value |
//!
//! # Combining
//!
//! | To | Use |
//! |---|---|
//! | Write rules in EBNF | [`grammar!`], which the default feature `macros` provides |
//! | Write them with functions | Tuples, [`choice`], [`rule`], [`family`], [`Parser`]'s methods |
//! | Count items, or take them in any order | [`Parser::repeated`], [`any_order`] |
//! | Parse operators | [`operators`], or left recursion |
//! | Give indentation a meaning | [`lines`], [`indented`], [`aligned`], [`offside`] |
//! | Go on in a line that is further right | [`deeper_line`] |
//! | Give blanks a meaning | [`touching`], [`Parser::change_layout`] |
//! | Keep slices of the input | [`Shape`] |
//! | Use an arena or an interner | [`GrammarOf::parse_with_borrowed`] |
//! | Report several errors | [`GrammarOf::parse_repairing`], [`Parser::validate`] |
//! | Leave out an item that cannot be read | [`Parser::recover_until`] |
//! | Keep an `Expr::Error(span)` for what cannot be read | [`Parser::recover_as`] |
//! | Give errors of your own type | [`Cause`] |
//! | Get all parses | [`GrammarOf::parses`] |
//! | Parse a prefix, or a stream | [`GrammarOf::parse_prefix`], [`GrammarOf::items`] |
//! | Get a flat tree, with no actions | [`Parser::marked`], [`GrammarOf::marks`] |
//! | Add to a grammar, or make one at run time | [`Extension`], [`Declared`], [`RuleSet`] |
//! | Debug | [`GrammarOf::ebnf`], [`GrammarOf::conflicts`], [`GrammarOf::trace`] |

mod engine;
mod erased;
mod error;
mod grammar;
mod graph;
mod parser;
mod scan;
mod shape;

pub use engine::marks::Mark;
#[doc(hidden)]
pub use engine::profile::{Fallback, FallbackCause, Profile, RuleCost};
#[doc(hidden)]
pub use engine::repair::{Damage, Repair};
pub use error::{Cause, GrammarError, ParseError, ParseErrorKind};
pub use grammar::{Conflict, Grammar, GrammarOf, Items, Parses, ReadError};
pub use graph::Blank;
pub use parser::{
    Boxed, BoxedOf, Declared, Extension, Matched, Operators, Parser, Rule, RuleOf, RuleSet, Rules,
    aligned, any, any_order, anycase, black_box, capture, choice, class, deeper_line, empty, end,
    fail, family, fenced, followed_by, identifier, indented, indented_text, iter, keyword, lines,
    literal, next_line, not, offside, operators, regex, rule, same, spaced, touching, when,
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
pub use shape::{Owned, Shape};

/// Longer reading. Nothing here is for use in programs.
#[cfg(all(any(doc, doctest), feature = "macros"))]
pub mod guide {
    #[doc = include_str!("../docs/tutorial.md")]
    pub mod tutorial {}

    #[doc = include_str!("../docs/coming-from.md")]
    pub mod coming_from {}

    #[doc = include_str!("../docs/borrowing.md")]
    pub mod borrowing {}

    #[doc = include_str!("../docs/limits.md")]
    pub mod limits {}
}

#[doc(hidden)]
pub use parser::support as __support;
#[doc(hidden)]
pub use scan::sample::sample_of_regex;

/// Terminals that compete as in a lexer, for the grammar files of `ppml`.
#[doc(hidden)]
pub mod tokens {
    pub use crate::parser::token::Token;
    pub use crate::scan::tokens::{
        Lexer, LexerError, ModeChange, Pattern, TokenOutcome, TokenRule,
    };
}

/// The types that the combinators return, and the traits that bound them. A program seldom names
/// them.
pub mod types {
    pub use crate::error::Objection;
    pub use crate::parser::{
        Aligned, Alternatives, AnyOrder, BlackBox, Borrowing, Capture, Choice, Class, Combine,
        DeeperLine, Delim, Empty, End, Fail, Fallible, Fenced, Fold, Identifier, Indented,
        IndentedText, Iter, Keyword, Labelled, Layout, LayoutTest, Left, Lines, Literal, Lookahead,
        Many, Map, MapBorrowed, MapSpan, MapState, MapStateBorrowed, Marked, NextLine, Offside,
        OperatorsWithState, Optional, OrGiveUp, Plain, Recover, RecoverAs, Regex, Repeated, Right,
        Same, Separated, Slice, Spanned, To, Validate, When,
    };
}
