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

use super::{BoxFrame, Sink, Typesetter};
use crate::boxes::{Boxes, Son, Sons};
use crate::format::Kind;
use crate::measure::{Flags, Measure, NEVER_FITS};

/// The columns that the frame of a table or of a row keeps.
pub(super) enum Alignment {
    /// Where the cell of each rank starts, from the start of its row.
    Table(Vec<usize>),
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
#[derive(Default)]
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
    /// Works out the stops of a table, by reading all its `rows`.
    #[inline(never)]
    pub(super) fn of_table(boxes: &Boxes, mut rows: Sons) -> Box<Self> {
        let mut columns = Columns::default();
        while let Some((_, son)) = rows.next(boxes) {
            if let Some(row) = row(boxes, &son) {
                columns.add_row(cells(boxes, row));
            }
        }
        Box::new(Self::Table(columns.stops()))
    }
}

impl<S: Sink> Typesetter<'_, S> {
    /// Starts a son of a table or of a row, as [`start`](Self::start) does for other boxes. A row
    /// gets a frame that knows its columns, and a cell is first moved to its column.
    #[inline(never)]
    pub(super) fn start_aligned(&mut self, frame: &mut BoxFrame, son: Son) -> Option<BoxFrame> {
        let surroundings = self.surroundings_in(frame);
        match frame.alignment.as_deref_mut()? {
            Alignment::Table(stops) => {
                let Some(row) = row(self.boxes, &son) else {
                    return self.start(son, surroundings, false);
                };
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
