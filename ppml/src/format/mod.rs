//! From a grammar and a spec to a formatter that checks its own work.

mod formatter;
mod fusion;
mod guard;
mod removed;
mod verify;
mod weave;

pub use formatter::Formatter;
#[cfg(feature = "cli")]
pub(crate) use formatter::Formatting;
