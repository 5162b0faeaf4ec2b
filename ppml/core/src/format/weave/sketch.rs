//! Picks the parts of a draft that need not be printed to learn what happens to some comments.
//!
//! Two questions are about a few comments only: whether the [optional](super::optional) ones show,
//! and whether a second run would move those that the first has [not
//! settled](crate::format::settling). A statement with a forced line break before and after it has
//! no effect on the layout of the others. So unless it has such a comment, a *sketch* of the text
//! just copies it from the source.

use super::Landmarks;
use super::comments::Note;
use super::draft::{Draft, Id, What};

pub(super) struct Sketch<'a> {
    /// For each part, whether it holds one of the comments that matter.
    has_comment: Vec<bool>,
    /// The places of the comments that are not settled.
    doubted: &'a Landmarks,
}

impl<'a> Sketch<'a> {
    /// Makes a sketch that prints the comments of `notes` and the places in `doubted`.
    pub(super) fn of<'n>(
        draft: &Draft<'_>,
        notes: impl Iterator<Item = &'n Note>,
        doubted: &'a Landmarks,
    ) -> Self {
        let mut has_comment = vec![false; draft.parts.len()];
        for note in notes {
            let mut id = note.father;
            while !std::mem::replace(&mut has_comment[id as usize], true) {
                id = draft[id].father;
            }
        }
        Self { has_comment, doubted }
    }

    /// Returns whether the part `id` is copied.
    pub(super) fn copies(&self, draft: &Draft<'_>, id: Id) -> bool {
        let part = &draft[id];
        let starts_line = |id| draft.gap_before(id).must_break;
        // Each line counts for a `first` box, and each row for a table.
        let is_free =
            part.layout == 0 && !draft[part.father].format().is_some_and(|it| it.is_table());
        matches!(part.what, What::Box(_) | What::Call)
            && starts_line(id)
            && is_free
            && !self.has_comment[id as usize]
            && !part.tokens.is_empty()
            && draft.shown_elder(id).is_some()
            && draft.shown_younger(id).is_some_and(starts_line)
            && !self.doubted.touch(part.tokens)
    }
}
