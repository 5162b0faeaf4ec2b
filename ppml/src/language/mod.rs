//! From a grammar file to a parser, and from that and a spec to a formatter that checks its own work.

mod comments;
mod fence;
mod form;
mod format;
mod fusion;
mod grammar;
mod line_ends;
mod load;
mod lower;
mod reader;
mod resolve;
mod sorts;
mod verify;
mod weave;

pub use format::Formatter;
#[cfg(feature = "cli")]
pub(crate) use format::Formatting;
pub use grammar::Grammar;
