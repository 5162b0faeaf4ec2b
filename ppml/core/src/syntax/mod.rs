//! The parsers of ppml's own files: specs, grammars, attribute files and rewrite rules. They are
//! written with the combinators, and check only the form. What the names mean is for the compilers.
//!
//! Most functions here return a rule of such a grammar, and are named after what it reads.

pub(crate) mod ast;
pub(crate) mod attributes;
mod definition;
mod expression;
pub(crate) mod grammar;
mod hints;
pub(crate) mod names;
mod pattern;
pub(crate) mod quotation;
mod rewrites;
mod size;
mod skeleton;
mod spec;
pub(crate) mod template;
mod text_block;
mod tokens;

pub(crate) use expression::KEYWORDS;
pub(crate) use rewrites::parse_rewrites;
pub(crate) use size::check as check_size_of_rules;
pub(crate) use skeleton::SHOWING;
pub(crate) use spec::{parse_pattern, parse_spec};
pub use tokens::is_name;

/// Returns an operator as a pattern writes it: in quotes, unless it is a name.
pub(crate) fn as_operator(name: &str) -> String {
    if is_name(name) { name.into() } else { crate::tree::quote(name) }
}
