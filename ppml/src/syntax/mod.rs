//! The parser of spec files, written with the combinators. It checks only the form.

pub(crate) mod ast;
mod definition;
mod expression;
pub(crate) mod grammar;
mod pattern;
mod skeleton;
mod spec;
mod tokens;

pub(crate) use skeleton::SHOWING;
pub(crate) use spec::{parse_pattern, parse_spec};
pub(crate) use tokens::is_name;
