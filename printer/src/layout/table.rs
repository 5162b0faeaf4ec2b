//! Lines up the cells of a table's rows.

use super::{Frame, Layout, Sink};
use crate::boxes::{Boxes, Son, Sons};
use crate::format::Kind;
use crate::measure::{Flags, Measure, NEVER_FITS};

pub(super) enum Alignment {
    /// Where the cell of each rank starts, from the start of its row.
    Table(Vec<usize>),
    /// The columns of the cells that are still to come, the next one last.
    Row(Vec<usize>),
}

/// The sons of `son`, if it is a row.
fn row(boxes: &Boxes, son: &Son) -> Option<Sons> {
    son.class.is_none().then(|| boxes.sons(son.item)).filter(|sons| sons.format.kind == Kind::H)
}

/// The cells that show, each with its rank and the spaces before it.
fn cells(boxes: &Boxes, mut row: Sons) -> impl Iterator<Item = (usize, usize, Son)> {
    let all = std::iter::from_fn(move || row.next(boxes)).enumerate();
    all.filter(|(_, (_, cell))| cell.measure.shows(Flags::NOT_BROKEN))
        .map(|(rank, (spacing, cell))| (rank, spacing.spaces.into(), cell))
}

/// What some rows ask of their table's columns. For each rank, the cells that come just before it:
/// their rank, and their greatest width with the gap.
#[derive(Default)]
pub(crate) struct Columns(Vec<Vec<(usize, usize)>>);

impl Columns {
    /// Each cell that shows comes with its rank and the spaces before it.
    pub(crate) fn add_row(&mut self, cells: impl Iterator<Item = (usize, usize, Measure)>) {
        let (mut before, mut one_line): (Option<(usize, Measure)>, _) = (None, true);
        for (rank, spaces, cell) in cells {
            self.0.resize(self.0.len().max(rank + 1), Vec::new());
            if let Some((earlier, measure)) = before.replace((rank, cell)) {
                one_line &= measure.width != NEVER_FITS && !measure.flags.has(Flags::ENDS_LINE);
                if one_line {
                    self.ask(rank, earlier, measure.width as usize + spaces);
                }
            }
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), Vec::new());
        for (rank, cells) in other.0.iter().enumerate() {
            cells.iter().for_each(|&(earlier, width)| self.ask(rank, earlier, width));
        }
    }

    fn ask(&mut self, rank: usize, earlier: usize, width: usize) {
        match self.0[rank].iter_mut().find(|(known, _)| *known == earlier) {
            Some((_, greatest)) => *greatest = width.max(*greatest),
            None => self.0[rank].push((earlier, width)),
        }
    }

    /// Where the cell of each rank starts, from the start of its row.
    pub(crate) fn stops(&self) -> Vec<usize> {
        let mut stops: Vec<usize> = Vec::new();
        for cells in &self.0 {
            let ends = cells.iter().map(|&(earlier, width)| stops[earlier] + width);
            stops.push(ends.chain(stops.last().copied()).max().unwrap_or(0));
        }
        stops
    }
}

impl Alignment {
    #[inline(never)]
    pub(super) fn of_table(boxes: &Boxes, mut rows: Sons) -> Box<Self> {
        let mut columns = Columns::default();
        while let Some((_, son)) = rows.next(boxes) {
            let cells = row(boxes, &son).into_iter().flat_map(|row| cells(boxes, row));
            columns.add_row(cells.map(|(rank, spaces, cell)| (rank, spaces, cell.measure)));
        }
        Box::new(Self::Table(columns.stops()))
    }
}

impl<S: Sink> Layout<'_, S> {
    /// Starts a son of a table or of a row.
    #[inline(never)]
    pub(super) fn start_aligned(&mut self, frame: &mut Frame, son: Son) -> Option<Frame> {
        let room = self.room_in(frame);
        match frame.alignment.as_deref_mut()? {
            Alignment::Table(stops) => {
                let Some(row) = row(self.boxes, &son) else { return self.start(son, room, false) };
                let mut columns: Vec<_> = cells(self.boxes, row)
                    .map(|(rank, ..)| self.pen.column + stops[rank])
                    .collect();
                columns.reverse();
                Some(Frame {
                    alignment: Some(Box::new(Alignment::Row(columns))),
                    ..self.frame(row, room, false)
                })
            }
            Alignment::Row(columns) => {
                self.put_spaces(columns.pop()?.saturating_sub(self.pen.column));
                // The columns were worked out for cells on one line. Only the last is free to
                // break.
                self.start(son, room, !columns.is_empty() && son.measure.width != NEVER_FITS)
            }
        }
    }
}
