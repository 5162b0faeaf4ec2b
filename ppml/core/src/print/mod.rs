//! Runs a printer's tables, in the paper's two passes. `tracer/` matches the tree and records the
//! box-rule trace (`trace.rs`), and `boxes.rs` builds the boxes from that.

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
