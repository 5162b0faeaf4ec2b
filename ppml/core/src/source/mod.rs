//! A text as a tree: its nodes, their tokens, and the comments and line ends between those.

mod annotations;
mod edits;
mod line_ends;
mod removed;

pub use edits::TextEdit;
pub use edits::changes;
pub(crate) use edits::{applied, smallest_edits};
pub(crate) use line_ends::{LineEnds, without_skipped_returns};

use crate::input::Source;
use crate::tree::{Forest, Pieces};

/// A text that a grammar has read: its trees, beside one list of its tokens and comments, which are
/// called *pieces*.
///
/// A node's tokens are the pieces in its extent, and its own tokens are those in no son's extent.
/// Text that did not parse is a piece too.
pub(crate) struct SourceTree {
    pub(crate) forest: Forest,
    /// Whether comments were made annotations, which [`attach_comments`](Self::attach_comments)
    /// does on request.
    pub(crate) has_annotations: bool,
}

impl SourceTree {
    /// Returns the text that the grammar has read, which has `\n` for each line end.
    pub(crate) fn source(&self) -> &Source {
        &self.forest.source
    }

    pub(crate) fn pieces(&self) -> Pieces<'_> {
        self.forest.pieces()
    }
}
