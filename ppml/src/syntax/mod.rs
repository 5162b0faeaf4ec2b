//! The parser of spec, grammar and attribute files, written with the combinators. It checks only the form.

pub(crate) mod ast;
pub(crate) mod attributes;
mod definition;
mod expression;
pub(crate) mod grammar;
mod hints;
mod pattern;
pub(crate) mod quotation;
mod skeleton;
mod spec;
mod tokens;

pub(crate) use expression::KEYWORDS;
pub(crate) use skeleton::SHOWING;
pub(crate) use spec::{parse_pattern, parse_spec};
pub(crate) use tokens::is_name;
