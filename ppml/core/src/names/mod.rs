//! Resolves names across files, and gathers what is reported of each file.
//!
//! The model is a scope graph, as in Statix. With the attribute file of `docs/names.md`, take:
//!
//! ```text
//! // main.shapes                           // plane.shapes
//! use plane;                               shape Plane { shape Point { x: number; } }
//! shape Line { from: Plane.Point; }
//! ```
//!
//! - `indexing` walks each file alone and makes its [`Index`](index::Index). That of `main.shapes`
//!   has two scopes (the top and the body of `Line`), one import, the definitions `Line` and
//!   `from`, and the references `Plane` and `Point`.
//! - `imports` finds that `use plane` means `plane.shapes`, whose top is then seen from the top of
//!   `main.shapes`.
//!   An import such as `./*.shapes` means a *group* of files: see `patterns` and `groups`.
//! - `lookup` searches the graph. It looks for `Plane` in the body of `Line`, then at the top, then
//!   through the import.
//! - `resolving` says where each search starts, and keeps the answer. `Point` is looked for among
//!   the members of whatever `Plane` resolves to.
//! - `reporting` turns the answers into diagnostics, such as "there is no shape `Piont` in
//!   `Plane`".
//!
//! References are resolved on demand, as attributes are, and each may need the other. A
//! [`Session`](session::Session) holds both for all the files that one thread reads. What threads
//! share is in the `FileSet` behind a [`Workspace`].

mod allowing;
mod checking;
mod clashes;
mod contested;
mod crossing;
mod damage;
mod evaluation;
mod file_set;
mod fixing;
mod groups;
mod imports;
mod index;
mod indexing;
mod lookup;
mod node_checks;
mod patterns;
mod printing;
mod queries;
mod reporting;
mod resolving;
mod session;
mod spelling;
mod watching;
mod workspace;

pub use evaluation::Evaluation;
pub use evaluation::{check_roots, declared_attributes, evaluate_among, own_attribute};
pub use queries::{Candidate, Definition, Meaning, Mention, Names};
pub use watching::{WorkspaceSetup, knows_path, paths_needed_by, paths_on_disk};
pub use workspace::Workspace;
