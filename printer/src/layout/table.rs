//! Lines up the cells of a table's rows.
//!
//! The sons of a table that are `h` boxes are its rows, and their sons are cells. Cells of the same
//! rank start in the same column, its *stop*, which is as far left as every row allows:
//!
//! ```text
//! x      = 1
//! height = 22
//! ```
//!
//! A row's last cell pushes no stop to the right, and neither does a cell that is hidden or empty.
//!
//! In a `columns` box, each *group* of rows has stops of its own. A table is one group.

use super::{BoxFrame, Page, Sink, Typesetter};
use crate::boxes::{Boxes, Son, Sons};
use crate::format::{Breaks, Kind, Spacing};
use crate::hug::Shown;
use crate::measure::{Flags, Measure, NEVER_FITS};

/// The columns that the frame of a table or of a row keeps.
pub(super) enum Alignment {
    Table {
        /// For each group, where the cell of each rank starts, from the start of its row.
        stops: Vec<Vec<usize>>,
        /// For each son that is still to come, the index of its group if it is lined up.
        groups: std::vec::IntoIter<Option<u32>>,
    },
    /// The columns of the cells that are still to come, the next one last.
    Row(Vec<usize>),
}

/// Returns the cells of `son`, if it is a row: an `h` box.
fn row(boxes: &Boxes, son: &Son) -> Option<Sons> {
    if son.is_text() {
        return None;
    }
    Some(boxes.sons(son.item)).filter(|sons| sons.format.kind == Kind::H)
}

/// What a son of a table is to the groups.
#[derive(Clone, Copy)]
pub(crate) struct Membership {
    /// The rows before this son are in another group than those from here on.
    pub(crate) starts_group: bool,
    /// The son is lined up with its group, if it is a row.
    pub(crate) is_lined_up: bool,
}

impl Membership {
    /// Works it out for a `son` of a box of that `kind`. `fits` tells whether the son would fit on
    /// a line of its own. `inside` gives the sons that a box shows when it is broken, with its
    /// kind, and nothing for a text.
    pub(crate) fn of<T: Copy, I: Iterator<Item = Shown<T>>>(
        kind: Kind,
        son: Shown<T>,
        fits: bool,
        inside: impl Fn(T) -> Option<(Kind, I)>,
    ) -> Self {
        if kind == Kind::Table {
            return Self { starts_group: false, is_lined_up: true };
        }
        if !fits && son.measure.flags.has(Flags::BREAKS) && can_break(son.son, &inside) {
            return Self { starts_group: true, is_lined_up: false };
        }
        let Spacing { breaks, blank_lines, .. } = son.gap;
        if breaks == Breaks::Never {
            return Self { starts_group: false, is_lined_up: false };
        }
        let is_row = inside(son.son).is_some_and(|(kind, _)| kind == Kind::H);
        Self { starts_group: blank_lines > 0 || !is_row, is_lined_up: is_row }
    }
}

/// Returns whether a line can break at some gap in `top`, which has [`Flags::BREAKS`]. That flag
/// does not tell, since a text of several lines has it too.
///
/// A table or a `first` box is taken to have such a gap. So nested tables are not read again for
/// each one around them.
fn can_break<T, I: Iterator<Item = Shown<T>>>(
    top: T,
    inside: impl Fn(T) -> Option<(Kind, I)>,
) -> bool {
    let mut waiting = vec![top];
    while let Some(next) = waiting.pop() {
        let Some((kind, sons)) = inside(next) else { continue };
        if kind.has_rows() || kind == Kind::First {
            return true;
        }
        let mut is_line_ended = false;
        for (index, Shown { gap, measure, son }) in sons.enumerate() {
            if is_line_ended || (index > 0 && gap.breaks != Breaks::Never) {
                return true;
            }
            is_line_ended = measure.flags.has(Flags::ENDS_LINE);
            if measure.flags.has(Flags::BREAKS) {
                waiting.push(son);
            }
        }
    }
    false
}

/// A cell that shows.
pub(crate) struct Cell {
    /// The index of the cell in its row, counting those that do not show.
    pub(crate) rank: usize,
    /// The least spaces before it.
    pub(crate) spaces: usize,
    pub(crate) measure: Measure,
}

/// Returns the cells of `row` that show.
fn cells(boxes: &Boxes, mut row: Sons) -> impl Iterator<Item = Cell> {
    let all = std::iter::from_fn(move || row.next(boxes)).enumerate();
    all.map(|(rank, (gap, son))| Cell { rank, spaces: gap.spaces.into(), measure: son.measure })
        .filter(|cell| cell.measure.shows(Flags::NOT_BROKEN))
}

/// Says that a stop must be at least `width` cells right of the stop of the rank `earlier`.
#[derive(Clone, Copy)]
struct Distance {
    earlier: usize,
    width: usize,
}

/// What some rows require of their table's stops: for each rank, its least distance from each rank
/// that comes just before it in some row.
#[derive(Clone, Default)]
pub(crate) struct Columns(Vec<Vec<Distance>>);

impl Columns {
    /// Adds what a row with these `cells` requires.
    pub(crate) fn add_row(&mut self, cells: impl Iterator<Item = Cell>) {
        let mut previous: Option<Cell> = None;
        // The cells after a line break in the row require nothing.
        let mut is_on_first_line = true;
        for cell in cells {
            self.0.resize(self.0.len().max(cell.rank + 1), Vec::new());
            if let Some(Cell { rank: earlier, measure, .. }) = previous {
                is_on_first_line &=
                    measure.width != NEVER_FITS && !measure.flags.has(Flags::ENDS_LINE);
                if is_on_first_line {
                    let width = measure.width as usize + cell.spaces;
                    self.require(cell.rank, Distance { earlier, width });
                }
            }
            previous = Some(cell);
        }
    }

    /// Adds what the rows of `other` require.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), Vec::new());
        for (rank, distances) in other.0.iter().enumerate() {
            for &distance in distances {
                self.require(rank, distance);
            }
        }
    }

    /// Records a least distance for the stop of `rank`. Of two from the same rank, the greater
    /// stays.
    fn require(&mut self, rank: usize, distance: Distance) {
        match self.0[rank].iter_mut().find(|known| known.earlier == distance.earlier) {
            Some(known) => known.width = known.width.max(distance.width),
            None => self.0[rank].push(distance),
        }
    }

    /// Returns where the cell of each rank starts, counted from the start of its row.
    pub(crate) fn stops(&self) -> Vec<usize> {
        let mut stops: Vec<usize> = Vec::new();
        for distances in &self.0 {
            let mut stop = stops.last().copied().unwrap_or(0);
            for distance in distances {
                stop = stop.max(stops[distance.earlier] + distance.width);
            }
            stops.push(stop);
        }
        stops
    }
}

impl Alignment {
    /// Works out the groups and the stops of a table, by reading all its `sons`. `base` is the
    /// column that its indentation counts from.
    #[inline(never)]
    pub(super) fn of_table(boxes: &Boxes, sons: Sons, page: Page, base: u32) -> Box<Self> {
        let shown = |mut sons: Sons| {
            let all = std::iter::from_fn(move || sons.next_shown(boxes, Flags::NOT_BROKEN));
            all.map(|(gap, son)| Shown { gap, measure: son.measure, son })
        };
        let inside = |son: Son| {
            let sons = (!son.is_text()).then(|| boxes.sons(son.item))?;
            Some((sons.format.kind, shown(sons)))
        };
        let mut stops = Vec::new();
        let mut groups = Vec::new();
        let mut columns = Columns::default();
        for son in shown(sons) {
            let row = row(boxes, &son.son);
            let fits = page.fits(page.indented(base, son.gap.indent) as usize, son.measure, 0);
            let membership = Membership::of(sons.format.kind, son, fits, inside);
            if membership.starts_group {
                stops.push(std::mem::take(&mut columns).stops());
            }
            if let Some(row) = row
                && membership.is_lined_up
            {
                columns.add_row(cells(boxes, row));
            }
            groups.push(membership.is_lined_up.then_some(stops.len() as u32));
        }
        stops.push(columns.stops());
        Box::new(Self::Table { stops, groups: groups.into_iter() })
    }
}

impl<S: Sink> Typesetter<'_, S> {
    /// Starts a son of a table or of a row, as [`start`](Self::start) does for other boxes. A row
    /// gets a frame that knows its columns, and a cell is first moved to its column.
    #[inline(never)]
    pub(super) fn start_aligned(&mut self, frame: &mut BoxFrame, son: Son) -> Option<BoxFrame> {
        let surroundings = self.surroundings_in(frame);
        match frame.alignment.as_deref_mut()? {
            Alignment::Table { stops, groups } => {
                let (Some(group), Some(row)) = (groups.next()?, row(self.boxes, &son)) else {
                    return self.start(son, surroundings, false);
                };
                let stops = &stops[group as usize];
                let mut columns: Vec<_> =
                    cells(self.boxes, row).map(|cell| self.pen.column + stops[cell.rank]).collect();
                columns.reverse();
                Some(BoxFrame {
                    alignment: Some(Box::new(Alignment::Row(columns))),
                    ..self.frame(row, surroundings, false)
                })
            }
            Alignment::Row(columns) => {
                self.put_spaces(columns.pop()?.saturating_sub(self.pen.column));
                // The columns were worked out for cells on one line. Only the last is free to
                // break.
                self.start(
                    son,
                    surroundings,
                    !columns.is_empty() && son.measure.width != NEVER_FITS,
                )
            }
        }
    }
}
