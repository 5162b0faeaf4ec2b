//! From a grammar file to a parser, for texts and for quotations.
//!
//! `load` finds the grammars that a file extends, `resolve` merges them into rules of [`form`]s,
//! and `lower` makes combinators of those. `reader` builds trees from what they match, and `parser`
//! wraps it all as a [`Grammar`]. The other files repair broken texts, or work something out from
//! the rules: a spec (`derive`), the brackets and separators (`signs`), the tokens that could run
//! together (`fusion`), the nodes of a tree that need brackets (`brackets`).

pub(crate) mod antlr;
mod brackets;
mod broken;
mod captures;
mod characters;
mod comments;
mod comparison;
mod derive;
mod excerpt;
mod fence;
#[doc(hidden)]
pub(crate) mod form;
mod functions;
mod fusion;
mod holes;
pub(crate) mod kinds;
pub(crate) mod layouts;
mod load;
mod lower;
mod midline;
mod mistakes;
mod naming;
mod other_parses;
mod parameters;
mod parser;
mod profile;
mod quotation;
mod quoted_text;
mod reader;
mod resolve;
mod runaway;
mod signs;
pub(crate) mod sons;
mod spots;
mod tightness;
mod tokens;

pub(crate) use brackets::{Brackets, Pair, PlacedBrackets};
pub use fence::Fence;
pub(crate) use fusion::Fusion;
pub(crate) use load::beside;
pub(crate) use lower::Lowering;
pub use parser::Grammar;
pub(crate) use quotation::Quoter;
pub use signs::Signs;
pub(crate) use spots::is_small_change;
