//! Runs a printer's tables. `pass/` goes from a tree to its text at once.
//!
//! The paper's two passes serve all that needs more than the text: `tracer/` matches the tree and
//! records the box-rule trace (`trace.rs`), and `boxes.rs` builds the boxes from that.

pub(crate) mod applying;
mod attributes;
mod boxes;
mod files;
mod pass;
mod printer;
mod registry;
mod render;
mod trace;
pub(crate) mod tracer;

pub(crate) use attributes::{AttributeReader, AttributeSource};
use boxes::LimitedWriter;
pub(crate) use boxes::add_text;
pub(crate) use pass::PartialBoxes;
pub(crate) use pass::Pass;
pub use printer::{Printer, Settings};
pub use printer::{derived_printer, printer_awaiting};
pub use registry::Printers;
pub use trace::Trace;
