//! The texts that users hand us, and what we tell them about those texts.

mod boundary;
mod builtin;
mod diagnostic;
mod encoding;
mod error;
mod files;
mod fix;
mod limit;
mod lines;
mod opener;
mod original;
mod place;
mod report;
mod source;
mod withholding;
mod wording;

pub(crate) use boundary::is_in_version_control;
pub(crate) use builtin::Builtin;
pub use diagnostic::{Diagnostic, Label};
pub(crate) use error::tidy;
pub use error::{Error, Result};
pub use files::{Disk, Files, Memory};
pub(crate) use fix::{DeferredEdits, apply_replacements};
pub use fix::{Fix, Replacement};
pub(crate) use limit::Limit;
pub(crate) use lines::LineIndex;
pub(crate) use opener::Opener;
pub use place::Place;
pub(crate) use place::Span;
pub use source::Source;
pub(crate) use wording::{
    asking_if_meant, closest, counted, did_you_mean, hint_if_misspelt, listing_choices, quoted,
};
#[cfg(feature = "cli")]
pub(crate) use {
    boundary::{Boundary, NamedBy, NamedFile, is_repository},
    encoding::{Assumption, encoding_named},
    files::absolute,
    report::visible,
    withholding::without_outside_text,
    wording::lookalike_hint,
};
