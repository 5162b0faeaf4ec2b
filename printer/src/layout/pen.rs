//! Where the next text goes, and how a line break moves that.

use super::{Levels, Page, Sink};
use crate::cells;
use crate::format::Kind;
use crate::output::Options;

/// Where the next text goes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pen {
    pub(crate) column: usize,
    /// A count that goes up whenever a line has ended. It is only tested for equality, so it may
    /// wrap around.
    pub(crate) line: u32,
    /// The indentation of the current line.
    pub(crate) line_indent: usize,
    /// How many cells of that are tabs.
    pub(crate) tabbed: u32,
    /// A text has ended the line, so the next gap breaks.
    pub(crate) ended: bool,
}

/// What the lines of a box are indented from.
#[derive(Clone, Copy)]
pub(crate) struct Margin {
    /// The column that indentation counts from.
    pub(crate) base: u32,
    /// The most cells of a line that may be tabs.
    max_tabbed: u32,
}

impl Pen {
    /// Returns the pen before any text.
    pub(crate) fn at_start(options: &Options) -> Self {
        let column = options.first_column();
        Self { column, line_indent: column, ..Self::default() }
    }

    /// Returns the margin of a box that starts here. With `from_line`, it is that of the line.
    #[inline(always)]
    pub(crate) fn margin(&self, kind: Kind, from_line: bool) -> Margin {
        let base = if from_line { self.line_indent } else { self.column };
        let base = u32::try_from(base).unwrap_or(u32::MAX);
        // What lines up with a text is in spaces, and so is all that is indented from there.
        let is_aligned = base != self.tabbed && kind != Kind::H;
        Margin { base, max_tabbed: if is_aligned { self.tabbed } else { u32::MAX } }
    }

    /// Ends the line at a gap of the box with that `margin`, and moves to the column `indent`.
    #[inline(always)]
    pub(crate) fn break_line(
        &mut self,
        sink: &mut impl Sink,
        page: Page,
        margin: Margin,
        blank_lines: u16,
        indent: u32,
    ) {
        let count = u32::from(blank_lines) + 1;
        let indent = page.max_indent.min(indent as usize);
        sink.line_breaks(count as usize);
        let mut tabbed = 0;
        if let Some(Levels { shown, are_tabs: true, .. }) = page.levels {
            let tabs = margin.max_tabbed.min(indent as u32) / shown as u32;
            sink.tabs(tabs as usize);
            tabbed = tabs * shown as u32;
        }
        sink.spaces(indent - tabbed as usize);
        let line = self.line.wrapping_add(count);
        *self = Self { column: indent, line, line_indent: indent, tabbed, ended: false };
    }

    /// Moves over a text of several lines.
    pub(crate) fn pass_lines(&mut self, text: &str) {
        self.column = cells::width(cells::lines(text).next_back().unwrap_or_default());
        self.line = self.line.wrapping_add(1);
    }

    /// Returns whether some line of `text` would end right of the column `width`.
    pub(super) fn overflows(&self, text: &str, width: usize) -> bool {
        let starts = std::iter::once(self.column).chain(std::iter::repeat(0));
        cells::lines(text).zip(starts).any(|(line, start)| start + cells::width(line) > width)
    }
}
