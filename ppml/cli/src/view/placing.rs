//! Puts the text in sight on the cells of the screen, and finds the text at a cell.
//!
//! A fragment may need more cells than the layout gave it: an Arabic ligature counts as one but is
//! two letters, and some characters are shown by their code. The rest of its line then moves right,
//! so that nothing is covered.

use std::ops::Range;

use ppml_core::Position;
use ppml_printer::Fragment;
use ratatui::buffer::CellWidth;
use unicode_segmentation::UnicodeSegmentation;

use super::state::Viewer;

/// A fragment of the layout, with the cells of the screen that it takes.
pub(super) struct Placed<'a> {
    pub(super) fragment: Fragment<'a>,
    /// The fragment's columns, counted from the left edge of the screen. They may be out of sight.
    pub(super) cells: Range<isize>,
    /// The fragment's graphemes that are in sight, each with its first column.
    pub(super) symbols: Vec<(u16, String)>,
}

/// Places the fragments on these `lines` that may be in sight.
pub(super) fn placed<'a>(viewer: &'a Viewer<'_, '_>, lines: Range<usize>) -> Vec<Placed<'a>> {
    let left = viewer.state.corner.column;
    let width = usize::from(viewer.size.columns);
    let mut all = Vec::<Placed<'_>>::new();
    for fragment in viewer.layout().fragments(lines, left..left + width) {
        let before =
            all.last().filter(|before| before.fragment.position.line == fragment.position.line);
        let column = fragment.position.column as isize;
        let start = before.map_or(column - left as isize, |it| {
            it.cells.end + column - end(&it.fragment) as isize
        });
        let (length, symbols) = symbols(&fragment.text, start, width as isize);
        all.push(Placed {
            cells: start..start + length.max(fragment.width as isize),
            fragment,
            symbols,
        });
    }
    all
}

/// Returns the position in the layout that the screen shows at `row` and `column`, for a click.
pub(super) fn position_at(viewer: &Viewer<'_, '_>, row: usize, column: usize) -> Position {
    let line = viewer.state.corner.line + row;
    let cell = column as isize;
    let column =
        match placed(viewer, line..line + 1).iter().rfind(|placed| placed.cells.start <= cell) {
            Some(Placed { fragment, cells, .. }) if cell < cells.end => fragment.position.column,
            Some(Placed { fragment, cells, .. }) => end(fragment) + cell.abs_diff(cells.end),
            None => viewer.state.corner.column + column,
        };
    Position { line, column }
}

fn end(fragment: &Fragment<'_>) -> usize {
    fragment.position.column + fragment.width
}

/// Places the graphemes of `text` from the column `start` on, until they pass the `edge` of the
/// screen. Returns how many cells they take, and those in sight with their columns.
fn symbols(text: &str, start: isize, edge: isize) -> (isize, Vec<(u16, String)>) {
    let mut cell = start;
    let mut symbols = Vec::<(u16, String)>::new();
    for grapheme in text.graphemes(true) {
        // What has no width goes with the symbol before it, or else on a space.
        let (base, width) = match grapheme.cell_width() as isize {
            0 if cell > start => {
                if let Some((_, last)) = symbols.last_mut() {
                    last.push_str(grapheme);
                }
                continue;
            }
            0 => (" ", 1),
            width => ("", width),
        };
        if cell >= 0 && cell + width <= edge {
            symbols.push((cell as u16, [base, grapheme].concat()));
        }
        cell += width;
        if cell > edge {
            break;
        }
    }
    (cell - start, symbols)
}
