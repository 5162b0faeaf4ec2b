//! Definitions and references across files, and what is reported of a file.
//!
//! One walk over a tree makes its [index](index::Index), which depends on no other file. References
//! are then resolved by need, as attributes are, and each may need the other. A [`Session`] holds
//! both for all the files that it reads.

mod allowing;
mod checks;
mod crossing;
mod damage;
mod evaluation;
mod files;
mod imports;
mod index;
mod indexing;
mod lookup;
mod reporting;
mod resolving;
mod session;
mod workspace;

pub use evaluation::Evaluation;
pub(crate) use files::Files;
pub(crate) use session::Session;
pub use workspace::Workspace;
#[cfg(feature = "cli")]
pub(crate) use {
    files::{FileId, Fix, Lint, Unit, absolute},
    lookup::{Search, Start},
    session::{Held, Referent},
};
