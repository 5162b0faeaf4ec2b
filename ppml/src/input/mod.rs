//! The texts that users hand us, and what we tell them about those texts.

mod boundary;
mod builtin;
mod diagnostic;
mod encoding;
mod limit;
mod report;
mod source;
mod withholding;

pub(crate) use boundary::is_in_version_control;
pub(crate) use builtin::Builtin;
pub use diagnostic::{Diagnostic, Error, Place, Result};
pub(crate) use diagnostic::{Span, counted, did_you_mean, quoted, tidy, tidy_by};
pub(crate) use limit::Limit;
pub(crate) use source::Opener;
pub use source::Source;
#[cfg(feature = "cli")]
pub(crate) use {
    boundary::{Boundary, NamedBy, NamedFile, is_repository},
    diagnostic::lookalike_hint,
    encoding::{Assumption, encoding_named},
    report::visible,
    withholding::without_outside_text,
};
