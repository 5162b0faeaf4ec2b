//! From a grammar file to a parser, for texts and for quotations.
//!
//! `load` finds the grammars that a file extends, `resolve` merges them into rules of [`form`]s,
//! and `lower` makes combinators of those. `reader` builds trees from what they match, and `parser`
//! wraps it all as a [`Grammar`]. The other files repair broken texts, or work something out from
//! the rules: a spec (`derive`), the brackets and separators (`signs`), the tokens that could run
//! together (`fusion`).

mod broken;
mod characters;
mod comments;
mod comparison;
#[cfg(feature = "cli")]
mod coverage;
mod derive;
#[cfg(feature = "cli")]
mod diagrams;
mod excerpt;
mod fence;
pub(crate) mod form;
mod functions;
mod fusion;
mod holes;
#[cfg(feature = "cli")]
pub(crate) mod lexicon;
mod load;
mod lower;
mod midline;
mod mistakes;
#[cfg(feature = "cli")]
mod notation;
mod parser;
mod quotation;
mod reader;
mod resolve;
mod runaway;
#[cfg(feature = "cli")]
mod sampling;
mod signs;
mod spots;
mod tightness;

pub(crate) use fusion::Fusion;
pub(crate) use load::beside;
pub use parser::Grammar;
pub(crate) use quotation::Quoter;
pub(crate) use signs::Signs;
pub(crate) use spots::is_small_change;
#[cfg(feature = "cli")]
pub(crate) use {coverage::Coverage, sampling::Sampler};
