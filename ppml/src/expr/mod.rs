//! The expression language: compiled once to instructions, and run on a stack machine.

mod builtins;
mod clauses;
mod compile;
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
mod scope;
mod shortcuts;

pub use builtins::Builtin;
pub(crate) use compile::Compiler;
pub(crate) use environment::{Bound, Environment};
pub(crate) use host::{Focus, Host};
pub(crate) use listing::ProgramListing;
pub(crate) use machine::Machine;
pub use program::{Cases, Function, Instruction, Origin, Program, Variable};
pub(crate) use scope::{Read, Scope, Workshop};
