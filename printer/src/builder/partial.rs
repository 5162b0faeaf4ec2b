//! Lets a [`Stream`](crate::Stream) print boxes that are not finished, and drop what it has
//! printed.
//!
//! Suppose that an open `hv` box has a thousand words so far. Whether the line breaks before a word
//! depends only on what could share a line with it. So all but the last line's worth of words can
//! be laid out now, and later sons cannot change the result. Their items are then removed, and only
//! the first items of the open box stay.

use super::{Builder, OpenBox};
use crate::boxes::{Boxes, Item};
use crate::format::Kind;
use crate::measure::{Flags, Measure};

impl Builder {
    /// Returns the boxes so far, as if all were closed here, and the index of an item up to which
    /// they can be laid out for good. Returns `None` if nothing can be printed yet.
    ///
    /// More than `width` cells of text come after that item, which is further than any decision
    /// before it looks.
    pub(crate) fn so_far(&mut self, width: usize) -> Option<(&Boxes, u32)> {
        // The first line of a table or a `hug` box can depend on its last son.
        let reads_all_sons =
            |open: &OpenBox| open.format.kind.has_rows() || open.format.kind == Kind::Hug;
        let is_undecided = || self.around.iter().chain([&self.current]).any(reads_all_sons);
        // In a deep nest of little else, entering the open boxes would take more memory than it
        // frees.
        let deepest = self.around.capacity();
        let only_nest = deepest > 1000 && self.boxes.items.len() < 8 * deepest;
        if self.keeps_all || self.shares || only_nest || self.error.is_some() || is_undecided() {
            return None;
        }
        // Go back from the end until more than a line's worth of text that surely shows is passed.
        let mut cells = 0_usize;
        let limit = self.boxes.items.iter().rposition(|item| {
            if let &Item::Text { flags, start, end, .. } = item
                && !flags.has(Flags::NOT_FLAT.with(Flags::NOT_BROKEN))
            {
                let text = &self.boxes.text[start as usize..end as usize];
                cells = cells.saturating_add(Measure::of_text(text, flags).width as usize);
            }
            cells > width
        })?;
        let mut open = self.current;
        for depth in (0..self.around.len()).rev() {
            open = self.seal_unfinished(open, self.around[depth]);
        }
        self.seal(open);
        Some((&self.boxes, limit as u32))
    }

    /// Writes the items of `inner` as if it ended here, and returns `outer` as it would then be.
    /// Both are copies, so the builder's open boxes stay as they are.
    fn seal_unfinished(&mut self, mut inner: OpenBox, mut outer: OpenBox) -> OpenBox {
        // What it holds so far must not be copied out as if it were all.
        inner.sum.measure.flags = inner.sum.measure.flags.with(Flags::SCATTERED);
        self.seal(inner);
        if inner.sum.measure.flags.has(Flags::TAKES_ROOM) {
            outer.sum.add(inner.before, inner.sum.measure);
        }
        outer
    }

    /// Drops the items before `next` and their text, except the first items of the boxes `entered`,
    /// which layout is still inside of. The indices in `entered` and `next` are updated.
    pub(crate) fn forget(&mut self, entered: Vec<&mut u32>, next: &mut u32) {
        // Move the first items of each entered box to the front of the list.
        let mut kept = 0;
        let mut still_open = self.around.iter_mut().chain([&mut self.current]).peekable();
        for item in entered {
            let first_son = self.boxes.sons(*item).at;
            let length = first_son - *item;
            self.boxes.items.copy_within(*item as usize..first_son as usize, kept as usize);
            if let Some(open) = still_open.next_if(|open| open.item == *item) {
                open.item = kept;
            }
            *item = kept;
            kept += length;
        }

        // The other open boxes start at `next` or later, so they keep all their items and text.
        let dropped = *next - kept;
        let mut needed_from = self.boxes.text.len() as u32;
        for open in still_open {
            open.item -= dropped;
            needed_from = needed_from.min(open.rollback);
        }
        self.boxes.items.drain(kept as usize..*next as usize);
        *next = kept;
        self.boxes.brackets.clear();
        self.boxes.conditionals.clear();
        self.last = None;
        self.epoch = self.epoch.wrapping_add(1);

        for item in &self.boxes.items[kept as usize..] {
            if let Item::Text { start, .. } | Item::Open { start, .. } = item {
                needed_from = needed_from.min(*start);
            }
        }
        self.boxes.text.drain(..needed_from as usize);
        self.shift_back(dropped, needed_from);
    }

    /// Corrects the indices and offsets that remain, after so many `items` and `bytes` of text
    /// have been dropped before them.
    fn shift_back(&mut self, items: u32, bytes: u32) {
        for item in &mut self.boxes.items {
            match item {
                Item::Text { start, end, .. } | Item::Open { start, end, .. } => {
                    *start = start.saturating_sub(bytes);
                    *end = end.saturating_sub(bytes);
                }
                Item::Extent { next, .. } => *next -= items,
                Item::Gap(..) | Item::Again(_) => {}
            }
        }
        for open in self.around.iter_mut().chain([&mut self.current]) {
            open.start = open.start.saturating_sub(bytes);
            open.rollback = open.rollback.saturating_sub(bytes);
        }
    }
}
