//! Picks the layout of a `first` box by trying each in turn.
//!
//! In `[<first> [<h> "f(" x ")"] [<v> "f(" x ")"]]`, the `h` box is laid out without writing
//! anything. If a line gets too long, the `v` box is taken. When `x` is such a box too, each level
//! would double the work. But what a box does depends only on its [`Situation`], whose numbers are
//! each at most about the width. So outcomes are remembered, and nested boxes cost a polynomial in
//! the width.

use rustc_hash::FxHashMap;

use super::{Pen, Sink, Surroundings, Typesetter};
use crate::boxes::{Class, Son};
use crate::measure::Flags;

/// All that the choice of a `first` box depends on.
#[derive(PartialEq, Eq, Hash)]
struct Situation {
    item: u32,
    column: usize,
    line_indent: usize,
    surroundings: Surroundings,
}

/// The first layout that fits, and where it leaves a pen that starts on line 0.
#[derive(Clone, Copy)]
struct Fit {
    layout: Son,
    pen: Pen,
}

/// The outcome of each situation met so far. It is `None` if no layout fits.
#[derive(Default)]
pub(super) struct Choices(FxHashMap<Situation, Option<Fit>>);

/// A sink that writes nothing.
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

impl<S: Sink> Typesetter<'_, S> {
    /// Returns the layout of the box `first` that the caller has to lay out: the first that fits,
    /// or else the last.
    ///
    /// Inside a trial, nothing has to be written. The pen is then moved past the box at once, or
    /// the trial fails, and the result is `None`.
    #[inline(never)]
    pub(super) fn choose(
        &mut self,
        first: &Son,
        surroundings: Surroundings,
        flat: bool,
    ) -> Option<Son> {
        let (boxes, mut sons) = (self.boxes, self.boxes.sons(first.item));
        let mut layouts =
            std::iter::from_fn(move || Some(sons.next_shown(boxes, Flags::NOT_FLAT)?.1));
        if flat {
            return layouts.next();
        }
        match self.first_that_fits(first.item, layouts.clone(), surroundings) {
            Some(Fit { pen, .. }) if S::TRIAL => {
                self.pen = Pen { line: self.pen.line.wrapping_add(pen.line), ..pen }
            }
            None if S::TRIAL => self.overflowed = true,
            Some(Fit { layout, .. }) => return Some(layout),
            None => return layouts.last(),
        }
        None
    }

    /// Tries the `layouts` of the box at `item` from the pen, unless the outcome is already known.
    fn first_that_fits(
        &mut self,
        item: u32,
        mut layouts: impl Iterator<Item = Son>,
        surroundings: Surroundings,
    ) -> Option<Fit> {
        let Self { boxes, page, .. } = *self;
        let pen = Pen { line: 0, ..self.pen };
        if pen.column > page.width {
            return None;
        }
        // Columns beyond the deepest indentation all act alike, so they are one situation.
        let surroundings = Surroundings {
            resume: page.max_indent.min(surroundings.resume as usize) as u32,
            ..surroundings
        };
        let situation =
            Situation { item, column: pen.column, line_indent: pen.line_indent, surroundings };
        if let Some(known) = self.choices.0.get(&situation) {
            return *known;
        }
        let found = layouts.find_map(|layout| {
            let mut trial = Typesetter {
                boxes,
                page,
                pen,
                sink: &mut Trial,
                choices: self.choices,
                overflowed: false,
            };
            stacker::maybe_grow(64 << 10, 4 << 20, || trial.whole(layout, surroundings, false));
            let fits = !trial.overflowed
                && (trial.pen.ended
                    || trial.pen.column + surroundings.trail as usize <= page.width);
            fits.then_some(Fit { layout, pen: trial.pen })
        });
        self.choices.0.insert(situation, found);
        found
    }
}
