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
mod queries;
mod reporting;
mod resolving;
mod session;
mod watching;
mod workspace;

pub use evaluation::Evaluation;
pub use evaluation::{check_roots, evaluate_among, own_attribute};
pub use queries::{Definition, Meaning, Mention, Names};
pub use watching::{WorkspaceSetup, knows_path, paths_needed_by, paths_on_disk};
pub use workspace::Workspace;
