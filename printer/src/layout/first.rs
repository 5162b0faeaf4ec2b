//! Picks the layout of a `first` box by trying each.
//!
//! What a box does depends only on where it starts and on what is around it, each of which is at
//! most about the width. So outcomes are remembered, and nested boxes cost a polynomial in the
//! width.

use rustc_hash::FxHashMap;

use super::{Layout, Pen, Room, Sink};
use crate::boxes::{Class, Son};
use crate::measure::Flags;

/// A box's item, with the column and the line's indentation where it starts.
type Situation = (u32, usize, usize, Room);

/// For each situation met, the first layout that fits and where it leaves a pen that starts on line
/// 0.
#[derive(Default)]
pub(super) struct Choices(FxHashMap<Situation, Option<(Son, Pen)>>);

struct Trial;

impl Sink for Trial {
    const TRIAL: bool = true;

    fn wants_classes(&self) -> bool {
        false
    }

    fn spaces(&mut self, _: usize) {}

    fn line_breaks(&mut self, _: usize) {}

    fn text(&mut self, _: &str, _: Class) {}

    fn has_failed(&self) -> bool {
        false
    }
}

impl<S: Sink> Layout<'_, S> {
    /// The layout to show. In a trial there is nothing to show, and the pen moves at once.
    #[inline(never)]
    pub(super) fn choose(&mut self, first: &Son, room: Room, flat: bool) -> Option<Son> {
        let (boxes, mut sons) = (self.boxes, self.boxes.sons(first.item));
        let mut layouts =
            std::iter::from_fn(move || Some(sons.next_shown(boxes, Flags::NOT_FLAT)?.1));
        if flat {
            return layouts.next();
        }
        match self.first_that_fits(first.item, layouts.clone(), room) {
            Some((_, pen)) if S::TRIAL => {
                self.pen = Pen { line: self.pen.line.wrapping_add(pen.line), ..pen }
            }
            None if S::TRIAL => self.overflowed = true,
            Some((layout, _)) => return Some(layout),
            None => return layouts.last(),
        }
        None
    }

    fn first_that_fits(
        &mut self,
        item: u32,
        mut layouts: impl Iterator<Item = Son>,
        room: Room,
    ) -> Option<(Son, Pen)> {
        let (boxes, page, pen) = (self.boxes, self.page, Pen { line: 0, ..self.pen });
        if pen.column > page.width {
            return None;
        }
        let room = Room { resume: page.max_indent.min(room.resume as usize) as u32, ..room };
        let situation = (item, pen.column, pen.line_indent, room);
        if let Some(known) = self.choices.0.get(&situation) {
            return *known;
        }
        let found = layouts.find_map(|layout| {
            let mut trial = Layout {
                boxes,
                page,
                pen,
                sink: &mut Trial,
                choices: self.choices,
                overflowed: false,
            };
            stacker::maybe_grow(64 << 10, 4 << 20, || trial.whole(layout, room));
            let fits = !trial.overflowed
                && (trial.pen.ended || trial.pen.column + room.trail as usize <= page.width);
            fits.then_some((layout, trial.pen))
        });
        self.choices.0.insert(situation, found);
        found
    }
}
