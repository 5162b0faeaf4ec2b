//! Compiles a spec to the paper's three products: a matcher, a box builder and path tables.
//!
//! `load.rs` finds the printers, `spec.rs` compiles their definitions and patterns, `skeleton.rs`
//! makes each rule's builder and path table, and `tables.rs` joins the patterns into one matcher.
//! `steps.rs` derives from those what prints in one pass.

mod box_paths;
mod check;
mod conventions;
mod dummies;
mod formats;
mod grammar_check;
mod layers;
mod listing;
mod load;
mod rule;
mod runs;
mod rust;
mod skeleton;
mod spec;
pub(crate) mod steps;
mod tables;

pub use box_paths::{BoxStep, Count};
pub use check::check;
pub(crate) use check::context_of_text;
pub use conventions::{Conventions, Directive};
pub use layers::Layer;
pub(crate) use load::Which;
pub use load::{AwaitedGrammar, printer_names};
pub use rule::{Entry, Look, Mode, Op, Rule, Show, Visit};
pub(crate) use runs::{Callee, Run};
pub(crate) use rust::Rust;
pub use tables::{Tables, Words};
