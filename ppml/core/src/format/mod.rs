//! From a grammar and a spec to a formatter that checks its own work.
//!
//! `formatter` is the entry point, and repeats a `job` until its result is stable. A job is one
//! pass: `weave` prints the trees with their comments, and `verify` parses the output and compares
//! it with the input. If that check fails, the job tries again with more precautions (`joints`,
//! `leaving`). Last, `guard` compares the encoded bytes.

mod columns;
mod directives;
mod formatter;
mod guard;
mod harmless;
mod job;
mod joints;
mod leaving;
mod order;
mod printing;
mod range;
mod settling;
mod style;
mod verify;
mod weave;

pub use formatter::Formatter;
pub(crate) use formatter::Formatting;
pub use style::Style;
