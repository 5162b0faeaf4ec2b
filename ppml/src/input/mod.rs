//! The texts that users hand us, and what we tell them about those texts.

mod diagnostic;
mod report;
mod source;

pub use diagnostic::{Diagnostic, Error, Result};
pub(crate) use diagnostic::{Place, Span, did_you_mean, quoted};
pub use source::Source;
