//! Runs a printer's tables: from a tree to its trace, and from the trace to boxes.

pub(crate) mod applying;
mod attributes;
pub(crate) mod boxes;
pub(crate) mod compiled;
mod printer;
mod registry;
mod render;
mod trace;
pub(crate) mod tracer;

pub(crate) use attributes::{AttributeReader, AttributeSource};
pub(crate) use boxes::{Filler, add_text};
pub use printer::{Printer, Settings};
pub use registry::Printers;
pub use trace::Trace;
