//! How a spec's rules get the attributes that they read, such as `*x.type`.
//!
//! Printing does not know how attributes are computed, or that they may come from other files. It
//! asks through these two traits, so the main job does not stand on the linter.

use crate::input::Diagnostic;
use crate::tree::{Forest, Term, View};

/// Computes the attributes that the rules of one printer read.
pub(crate) trait AttributeSource: Send + Sync {
    /// Makes ready to compute attributes of `roots`, which are the trees of `forest`, or what edits
    /// have made of them.
    fn reader<'a>(
        &'a self,
        forest: &'a Forest,
        roots: &[Term],
    ) -> Result<Box<dyn AttributeReader + 'a>, Diagnostic>;

    /// Whether an attribute may depend on the files that a tree imports.
    fn follows_imports(&self) -> bool;
}

/// Gives the attributes of the trees that are being printed, and keeps what it has computed.
pub(crate) trait AttributeReader: Send + Sync {
    /// The attribute of `node` whose name has the index `name` among the texts of the spec.
    fn read(&mut self, name: u32, node: View<'_>) -> Result<Term, Diagnostic>;
}
