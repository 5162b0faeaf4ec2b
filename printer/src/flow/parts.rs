//! Lets other flows lay out stretches of a long list, so that several threads can print it.
//!
//! Once a list is known to be broken, all that follows a line break of it is laid out the same,
//! whatever came before:
//!
//! ```text
//! [
//!   "a",  ← the flow stops here
//!   "b",  ← one part
//!   "c",  ← another part
//!   "d"   ← the flow goes on
//! ]
//! ```
//!
//! So a *part* needs only a [`Seam`], which has the list's indentation, and must start with such a
//! line break.

use super::events::{Event, Sons, What};
use super::lines::BrokenBox;
use super::{Flow, OpenBox};
use crate::format::{Breaks, Kind};
use crate::measure::Flags;
use crate::output::Options;

/// What a part must know of the box whose sons it lays out.
#[derive(Clone, Copy)]
pub struct Seam {
    father: BrokenBox,
    max_size: usize,
    /// How many more bytes of text the flow may hold back.
    pub room: usize,
}

impl std::fmt::Debug for Seam {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Seam").field("room", &self.room).finish_non_exhaustive()
    }
}

impl<'a> Flow<'a> {
    /// Returns the seam after the last son, if the open box is known to break at each gap where it
    /// may.
    pub fn seam(&self) -> Option<Seam> {
        // Layout drops the event of an open box only by entering it.
        let is_entered = self.open.last().is_none_or(|open| open.event < self.dropped);
        if !is_entered || !self.sons.are_usual() || self.is_too_large || self.shows_classes() {
            return None;
        }
        let father = self.lines.broken_box(self.open.len())?;
        let room = self.lines.writer.room();
        (father.kind != Kind::Hv).then_some(Seam { father, max_size: self.max_size, room })
    }

    /// Makes a flow for more sons of the box at `seam`. It fails beyond `held` bytes of text.
    pub fn part(options: &'a Options, seam: &Seam, held: usize) -> Self {
        let mut part = Self::new(options, None, held, seam.max_size);
        // The box counts as one whose event has been laid out.
        part.open.push(OpenBox { event: 0, kind: seam.father.kind, outside: Sons::NONE });
        part.dropped = 1;
        part.sons = Sons::NONE.with_text().with_break(false);
        part.lines.enter(seam.father);
        part.awaits_break = true;
        part
    }

    /// Ends a [part](Self::part), as if a line break came next, and returns its text. Returns
    /// `None` if it has failed, or does not start with a line break.
    pub fn finish_part(mut self) -> Option<String> {
        self.lay_out(true);
        self.check().ok()?;
        self.lines.writer.into_part()
    }

    /// Adds the texts of `parts` that were made for the [seam](Self::seam) where this flow is. The
    /// next gap must be one at which a part could start.
    pub fn insert(&mut self, parts: Vec<String>) {
        self.lay_out(true);
        self.lines.writer.insert(parts);
    }

    /// Makes a part fail unless its first event, which is about to be laid out, breaks the line.
    pub(super) fn check_start_of_part(&mut self) {
        self.awaits_break = false;
        self.is_too_large |= !matches!(
            self.events.first(),
            Some(&Event { at: 0, what: What::Gap(spacing, Flags::NONE), .. })
                if spacing.breaks != Breaks::Never
        );
    }
}
