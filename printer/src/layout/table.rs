//! Lines up the cells of a table's rows.

use super::{Frame, Layout, Sink};
use crate::boxes::{Boxes, Son, Sons};
use crate::format::Kind;
use crate::measure::{Flags, NEVER_FITS};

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
    all.filter(|(_, (_, cell))| cell.measure.flags.only(Flags::REAL.with(Flags::NOT_BROKEN)) == Flags::REAL)
        .map(|(rank, (spacing, cell))| (rank, spacing.spaces.into(), cell))
}

impl Alignment {
    #[inline(never)]
    pub(super) fn of_table(boxes: &Boxes, mut rows: Sons) -> Box<Self> {
        // For each rank, the cells just before it: their rank, and their width with the gap.
        let mut after: Vec<Vec<(usize, usize)>> = Vec::new();
        while let Some((_, son)) = rows.next(boxes) {
            let mut before: Option<(usize, Son)> = None;
            let mut one_line = true;
            for (rank, spaces, cell) in row(boxes, &son).into_iter().flat_map(|row| cells(boxes, row)) {
                after.resize(after.len().max(rank + 1), Vec::new());
                if let Some((earlier, Son { measure, .. })) = before.replace((rank, cell)) {
                    one_line &= measure.width != NEVER_FITS && !measure.flags.has(Flags::ENDS_LINE);
                    after[rank].extend(one_line.then(|| (earlier, measure.width as usize + spaces)));
                }
            }
        }
        let mut stops: Vec<usize> = Vec::new();
        for cells in after {
            let ends = cells.into_iter().map(|(earlier, width)| stops[earlier] + width);
            stops.push(ends.chain(stops.last().copied()).max().unwrap_or(0));
        }
        Box::new(Self::Table(stops))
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
                let mut columns: Vec<_> =
                    cells(self.boxes, row).map(|(rank, ..)| self.pen.column + stops[rank]).collect();
                columns.reverse();
                Some(Frame {
                    alignment: Some(Box::new(Alignment::Row(columns))),
                    ..self.frame(row, room, false)
                })
            }
            Alignment::Row(columns) => {
                self.put_spaces(columns.pop()?.saturating_sub(self.pen.column));
                // The columns were worked out for cells on one line. Only the last is free to break.
                self.start(son, room, !columns.is_empty() && son.measure.width != NEVER_FITS)
            }
        }
    }
}
