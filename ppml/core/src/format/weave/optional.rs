//! Keeps a comment on a line of its own from changing the layout, where the line breaks anyway.
//!
//! A comment forces the boxes around it to break. A `hug` or a `first` box that holds it may then
//! choose another layout, although those boxes were broken already:
//!
//! ```text
//! run(
//!     {
//!         -- with this forced, the call would hug the table
//!         first_long_item,
//!     },
//!     function() … end
//! )
//! ```
//!
//! So such a comment is first laid out as *optional*: it takes no part in any choice, and shows
//! only if its box breaks. A tag after it tells whether it did show. Those that did not are forced
//! in the next try.

use rustc_hash::FxHashSet;

use super::comments::Note;
use super::draft::{Draft, Id};

/// The character on both sides of a tag's number. Unicode reserves it for a program's own use.
const TAG: char = '\u{FDD0}';
/// After so many tries, all comments are forced.
const MAX_TRIES: usize = 3;

/// The comments that are still laid out as optional.
#[derive(Default)]
pub(super) struct OptionalComments {
    /// The comments' indices among the pieces of the source.
    pieces: FxHashSet<usize>,
    tries: usize,
}

impl OptionalComments {
    /// Picks the comments among `notes` for which being optional could make a difference. If
    /// `source` itself has the character of the tags, none is picked.
    pub(super) fn of(draft: &Draft<'_>, notes: &[Note], source: &str) -> Self {
        let candidates = Vec::from_iter(notes.iter().filter(|note| note.optional_gap.is_some()));
        if candidates.is_empty() || source.contains(TAG) {
            return Self::default();
        }
        let matters = where_breaks_matter(draft);
        let is_worth_trying =
            |note: &&Note| matters[note.father as usize] || note.optional_gap != Some(note.gap);
        let pieces = candidates.into_iter().filter(is_worth_trying).map(|note| note.piece);
        Self { pieces: pieces.collect(), tries: 0 }
    }

    /// Returns whether the comment of `note` is optional.
    pub(super) fn has(&self, note: &Note) -> bool {
        self.pieces.contains(&note.piece)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// Returns what to print after the comment of `note`. It is empty unless that comment is
    /// optional.
    pub(super) fn tag(&self, note: &Note) -> String {
        if self.has(note) { format!("{TAG}{}{TAG}", note.piece) } else { String::new() }
    }

    /// Returns `printed` without its tags, if it shows all the optional comments. If not, those
    /// that are missing are forced from now on, and the text must be laid out again.
    pub(super) fn finish(&mut self, printed: String) -> Option<String> {
        if self.pieces.is_empty() {
            return Some(printed);
        }
        let mut text = String::with_capacity(printed.len());
        let mut shown = FxHashSet::default();
        for (rank, part) in printed.split(TAG).enumerate() {
            match part.parse::<usize>() {
                Ok(piece) if rank % 2 == 1 => {
                    shown.insert(piece);
                }
                _ => text += part,
            }
        }
        if shown == self.pieces {
            return Some(text);
        }
        self.tries += 1;
        self.pieces.retain(|piece| shown.contains(piece) && self.tries < MAX_TRIES);
        None
    }
}

/// Tells, for each part, whether a forced line break in it could change the choice of a `hug` or a
/// `first` box.
fn where_breaks_matter(draft: &Draft<'_>) -> Vec<bool> {
    let mut matters = vec![false; draft.parts.len()];
    // The boxes in which a line must have broken so far. Those around them know that already.
    let mut has_broken = vec![false; draft.parts.len()];
    for (id, part) in draft.parts.iter().enumerate().skip(1).filter(|(_, part)| part.is_shown) {
        let father = part.father as usize;
        if matters[father]
            && draft.gap_before(id as Id).must_break
            && draft.shown_elder(id as Id).is_some()
        {
            has_broken[father] = true;
        }
        let is_choice = part.format().is_some_and(|format| format.is_hug() || format.is_first());
        matters[id] = is_choice || (matters[father] && !has_broken[father]);
    }
    matters
}
