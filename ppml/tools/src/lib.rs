//! The tools that [ppml](https://docs.rs/ppml) builds on its core: an editor's answers, a project's
//! files and settings, and what is made from a grammar's rules.
//!
//! Programs use [`editor`] through the crate `ppml`. The rest is for the command, and may change in
//! any release.

mod definition;
pub mod editor;
#[cfg(feature = "command")]
pub mod grammar;
#[cfg(feature = "command")]
pub mod project;
mod side_by_side;
mod tool;

pub use definition::{Check, Definition, Extensions, External, give_attributes};
pub use side_by_side::grammar_and_printer;
pub use tool::Tool;
