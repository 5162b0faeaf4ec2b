//! Runs a printer's tables: from a tree to its trace, and from the trace to boxes.

mod applying;
mod boxes;
mod printer;
mod query;
mod registry;
mod trace;
mod tracing;

pub use printer::{Printer, Settings};
pub use query::{Match, Pattern};
pub use registry::Printers;
pub use trace::Trace;
