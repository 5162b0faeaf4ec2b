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
mod tool;

pub use definition::{Check, Definition, Extensions, External, give_attributes};
pub use tool::Tool;
