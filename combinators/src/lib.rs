//! Scannerless parser combinators in which a grammar means what it says.
//!
//! An alternative or a repetition is reconsidered when what *follows* it fails, so `('a' | 'a' 'b') 'c'`
//! accepts `abc` and `'a'* 'a'` accepts `aa`. Yet actions run once, and results need no `Clone`. The
//! semantics are those of DeCaP (Lepigre and Raffalli, *Mêler combinateurs, continuations et EBNF pour une
//! analyse syntaxique efficace en OCaml*).
//!
//! ```
//! use ppml_combinators::{Blank, Grammar, Parser, Rule, choice, regex, rule};
//!
//! fn sum() -> Rule<f64> {
//!     rule("sum", || product().fold('+'.ignore_then(product()), |a, b| a + b))
//! }
//!
//! fn product() -> Rule<f64> {
//!     rule("product", || atom().fold('*'.ignore_then(atom()), |a, b| a * b))
//! }
//!
//! fn atom() -> Rule<f64> {
//!     rule("atom", || {
//!         let number = regex(r"[0-9]+(\.[0-9]+)?").try_map(str::parse).labelled("a number");
//!         choice((number, sum().delimited_by('(', ')')))
//!     })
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
//! | [`end`], [`empty`], [`fail`] | the end of the input, nothing, never | `()` |
//! | [`black_box`] | what your function says | its value |
//!
//! # Combining
//!
//! A tuple is a sequence, [`choice`] takes alternatives, and [`rule`] names a parser so that it can be
//! recursive. The rest are the methods of [`Parser`].

mod blank;
mod error;
mod grammar;
mod graph;
mod lower;
mod machine;
mod parser;
mod run;
mod scan;

pub use blank::Blank;
pub use error::{GrammarError, ParseError, ParseErrorKind};
pub use grammar::{Grammar, GrammarOf};
pub use parser::{
    Boxed, BoxedOf, Owned, Parser, Rule, RuleOf, Shape, any, black_box, choice, class, empty, end, fail,
    family, followed_by, keyword, literal, not, regex, rule,
};

/// The types that the combinators return. A program seldom needs to name them.
pub mod types {
    pub use crate::parser::{
        Alternatives, BlackBox, Choice, Class, Delim, Empty, End, Fail, Fold, Keyword, Labelled, Layout,
        Left, Literal, Lookahead, Many, Map, MapSpan, MapState, Optional, Regex, Right, Separated, Slice, To,
        TryMap,
    };
}
