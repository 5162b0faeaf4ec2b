//! Boxes that can be edited, and a layout of them that is kept up to date.
//!
//! Both are persistent trees. An edit copies a path, and the next layout finds all the rest as it
//! left it. A tree that is made from flat boxes has objects only for the parts that have been
//! looked into.

mod diff;
mod edit;
mod layout;
mod memoised;
mod packed;
mod placed;
mod summary;
mod table;
mod text;
mod tree;

pub use diff::LineChange;
pub use edit::BoxEdit;
pub use layout::{Fragment, Layout};
pub use placed::Position;
pub use text::Text;
pub use tree::{BoxTree, Son};

/// Runs `work`, which recurses one level down a tree, on a new stack if this one is nearly full.
#[inline]
fn deeper<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, work)
}
