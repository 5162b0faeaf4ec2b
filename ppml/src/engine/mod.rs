//! Runs a printer's tables: from a tree to its trace, and from the trace to boxes.

mod applying;
mod boxes;
mod document;
mod printer;
mod query;
mod registry;
mod target;
mod trace;
mod tracing;

pub use document::{Document, Occurrence, SavedTrace, Update};
pub use printer::{Printer, Settings};
#[cfg(feature = "cli")]
pub(crate) use query::Search;
pub use query::{Match, Pattern};
pub use registry::Printers;
pub(crate) use target::Target;
pub use trace::Trace;
