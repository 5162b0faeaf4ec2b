//! Definitions and references across files, and what is reported of a file.
//!
//! One walk over a tree makes its [index](index::Index), which depends on no other file. References
//! are then resolved by need, as attributes are, and each may need the other. A [`Session`] holds
//! both for all the files that it reads.

mod allowing;
mod checking;
mod checks;
mod crossing;
mod damage;
mod evaluation;
mod file_set;
mod fixing;
mod imports;
mod index;
mod indexing;
mod lookup;
mod printing;
mod reporting;
mod resolving;
mod session;
mod workspace;

pub use evaluation::Evaluation;
pub use workspace::Workspace;
#[cfg(feature = "cli")]
pub(crate) use {
    file_set::{FileId, Unit},
    lookup::{Search, Start},
    session::{Held, Referent, Session},
};
