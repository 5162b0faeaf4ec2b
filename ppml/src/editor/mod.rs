//! What an editor asks of a file, answered as plain data. It knows no protocol, and reads files
//! only through a workspace.
//!
//! Offsets are bytes of [`Document::source`], whose lines and columns are those of the file. Every
//! answer is also given for a repaired tree.

mod colours;
mod completion;
mod document;
mod fixes;
mod hover;
mod navigation;
mod occurrences;
mod outline;
mod reach;
mod rename;
mod snippets;

pub(crate) use completion::{Completion, Offer};
pub(crate) use document::{Document, Language};
pub(crate) use hover::Hover;
pub(crate) use outline::Symbol;
pub(crate) use snippets::Part;
