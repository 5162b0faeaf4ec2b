//! Lends out boxes that are not finished, and drops the part of them that has been printed.

use super::{Builder, Open};
use crate::boxes::{Boxes, Item};
use crate::format::Kind;
use crate::measure::{Flags, Measure};

impl Builder {
    /// The boxes so far, as if all were closed here, and an item before which that changes no
    /// decision.
    ///
    /// A decision reads only what could share the line, so it is safe with over `width` cells after
    /// it.
    pub(crate) fn so_far(&mut self, width: usize) -> Option<(&Boxes, u32)> {
        let reads_all_sons = |open: &Open| matches!(open.format.kind, Kind::Table | Kind::Hug);
        let is_undecided = || self.around.iter().chain([&self.current]).any(reads_all_sons);
        // In a deep nest of little else, entering the open boxes would take more memory than it
        // frees.
        let deepest = self.around.capacity();
        let only_nest = deepest > 1000 && self.boxes.items.len() < 8 * deepest;
        if self.keeps_all || self.shares || only_nest || self.error.is_some() || is_undecided() {
            return None;
        }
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

    /// Seals `inner`, and gives `outer` as it would be after that.
    fn seal_unfinished(&mut self, mut inner: Open, mut outer: Open) -> Open {
        // What it holds so far must not be copied out as if it were all.
        inner.sum.measure.flags = inner.sum.measure.flags.with(Flags::SCATTERED);
        self.seal(inner);
        if inner.sum.measure.flags.has(Flags::REAL) {
            outer.sum.add(inner.before, inner.sum.measure);
        }
        outer
    }

    /// Drops the items before `next`, but for those that start the boxes `entered`. All are
    /// renumbered.
    pub(crate) fn forget(&mut self, entered: Vec<&mut u32>, next: &mut u32) {
        let (cut, mut kept) = (*next, 0);
        let mut still_open = self.around.iter_mut().chain([&mut self.current]).peekable();
        for item in entered {
            let first_son = self.boxes.sons(*item).at;
            self.boxes.items.copy_within(*item as usize..first_son as usize, kept as usize);
            still_open
                .next_if(|open| open.item == *item)
                .into_iter()
                .for_each(|open| open.item = kept);
            (*item, kept) = (kept, kept + first_son - *item);
        }
        let mut printed = self.boxes.text.len() as u32;
        for open in still_open {
            (open.item, printed) = (open.item - (cut - kept), printed.min(open.rollback));
        }
        self.boxes.items.drain(kept as usize..cut as usize);
        self.boxes.brackets.clear();
        self.boxes.conditionals.clear();
        (*next, self.last) = (kept, None);
        self.epoch = self.epoch.wrapping_add(1);

        let starts = self.boxes.items[kept as usize..].iter().filter_map(|item| match item {
            Item::Text { start, .. } | Item::Open { start, .. } => Some(*start),
            _ => None,
        });
        let printed = starts.fold(printed, u32::min);
        self.boxes.text.drain(..printed as usize);
        let shift = |offset: &mut u32| *offset = offset.saturating_sub(printed);
        for item in &mut self.boxes.items {
            match item {
                Item::Text { start, end, .. } | Item::Open { start, end, .. } => {
                    [start, end].into_iter().for_each(shift)
                }
                Item::Extent { next, .. } => *next -= cut - kept,
                Item::Gap(..) | Item::Again(_) => {}
            }
        }
        for open in self.around.iter_mut().chain([&mut self.current]) {
            [&mut open.start, &mut open.rollback].into_iter().for_each(shift);
        }
    }
}
