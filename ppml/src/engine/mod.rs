//! Runs a printer's tables: from a tree to its trace, and from the trace to boxes.

mod annotations;
mod boxes;
mod matching;
mod printer;
mod trace;
mod tracing;

pub use printer::{Printer, Settings};
pub use trace::Trace;
