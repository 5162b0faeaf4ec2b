//! The expression language of specs, attribute files and rewrite rules.
//!
//! A [`Compiler`] turns each expression into instructions of one [`Program`], looking up constants
//! and functions in a [`Scope`] and variables in an [`Environment`]. A [`Machine`] runs those
//! instructions on slots that hold terms, and asks its [`Host`] for the tree that they are about.

mod brackets;
mod builtins;
mod clauses;
mod collecting;
mod compilation;
mod compile;
mod comprehension;
mod conditions;
mod constants;
mod context;
mod definitions;
mod environment;
mod faults;
mod host;
mod layout;
mod lints;
mod listing;
mod machine;
mod operators;
mod program;
mod recall;
mod scope;
mod shortcuts;

pub(crate) use brackets::{BRACKETED, BracketUses};
pub use builtins::Builtin;
pub(crate) use compilation::{AttributeUse, Compilation};
pub(crate) use compile::Compiler;
pub(crate) use environment::{Bound, Environment};
pub(crate) use host::{Fetched, Focus, Host};
pub(crate) use listing::ProgramListing;
pub(crate) use machine::{Machine, ReturnPoint};
pub use program::{
    BracketQuestion, Cases, Function, Instruction, Operand, Origin, Program, Variable,
};
pub(crate) use recall::Recall;
pub(crate) use scope::Scope;
