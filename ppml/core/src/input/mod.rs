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
pub use boundary::{Boundary, NamedBy, is_repository};
pub use builtin::Builtin;
pub use diagnostic::{Diagnostic, Label};
pub use encoding::{Assumption, encoding_named};
pub use error::{Error, Result, tidy};
pub use files::{Disk, Files, Memory, absolute};
pub(crate) use fix::{DeferredEdits, apply_replacements};
pub use fix::{Fix, Replacement};
pub(crate) use limit::Limit;
pub use lines::LineIndex;
pub use opener::Opener;
pub use place::Place;
pub(crate) use place::Span;
pub use report::visible;
pub use source::Source;
pub use withholding::{reports_without_outside_text, without_outside_text};
pub(crate) use wording::{asking_if_meant, closest, hint_if_misspelt, listing_choices};
pub use wording::{counted, did_you_mean, lookalike_hint, quoted};
