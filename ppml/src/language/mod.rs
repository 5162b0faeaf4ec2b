//! From a grammar file to a parser, and from that and a spec to a formatter that checks its own work.

mod builtin;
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
mod verify;
mod weave;

#[cfg(feature = "cli")]
pub(crate) use builtin::Builtin;
pub use format::Formatter;
#[cfg(feature = "cli")]
pub(crate) use format::Formatting;
pub use grammar::Grammar;
