//! A text as a tree: its nodes, their tokens, and the comments and line ends between those.

mod annotations;
mod edits;
mod line_ends;
mod removed;

pub use edits::TextEdit;
#[cfg(feature = "cli")]
pub(crate) use edits::changes;
pub(crate) use edits::{applied, smallest_edits};
pub(crate) use line_ends::{LineEnds, without_skipped_returns};

use crate::input::Source;
use crate::tree::{Forest, Pieces};

/// What a grammar has read. A node's tokens are the pieces in its extent, and its own those that
/// are in no son's. What did not parse is a piece too.
pub(crate) struct SourceTree {
    pub(crate) forest: Forest,
    /// Its comments were made annotations, which is done only on request.
    pub(crate) has_annotations: bool,
}

impl SourceTree {
    /// It has `\n` for each line end.
    pub(crate) fn source(&self) -> &Source {
        &self.forest.source
    }

    pub(crate) fn pieces(&self) -> Pieces<'_> {
        self.forest.pieces()
    }
}
