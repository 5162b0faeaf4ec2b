//! From a grammar and a spec to a formatter that checks its own work.

mod columns;
mod directives;
mod formatter;
mod guard;
mod harmless;
mod job;
mod joints;
mod leaving;
mod order;
mod range;
mod settling;
mod style;
mod verify;
mod weave;

pub use formatter::Formatter;
pub(crate) use formatter::Formatting;
pub use style::Style;
