//! Goes through the events of a flow, decides where its lines break, and copies its flat text to
//! the output.
//!
//! The decisions are those of `layout/`. One that depends on sons which have not come yet cannot be
//! taken, so the functions here then give `None`, and are tried again with more of the flow. The
//! text between two line breaks is one copy, however many boxes it is in.

use std::io;

use super::events::{BoxEvent, Content, Event, Sons, Unusual, What, Window, flat_spaces};
use super::hugging;
use super::trail::{Place, Trails};
use crate::format::{Breaks, Kind, Spacing};
use crate::layout::{Margin, Page, Pen, Sink, Surroundings, lay_out_son};
use crate::measure::{Flags, NEVER_FITS};
use crate::output::{Options, Writer};

/// A box that does not fit on its line.
#[derive(Clone, Copy)]
pub(super) struct BrokenBox {
    pub(super) kind: Kind,
    margin: Margin,
    /// The column at which the text goes on if a line has to break at a glued gap.
    resume: u32,
    /// The line at the last gap where this box could break.
    line_at_gap: u32,
}

/// What decides whether a son fits on a line.
struct Extent {
    width: u32,
    ends_line: bool,
    /// The place right after the son, unless it is a box that is still open.
    end: Option<Place>,
}

/// How far the layout of a flow has got.
pub(super) struct Lines<'a> {
    pub(super) writer: Writer<'a>,
    page: Page,
    pen: Pen,
    /// The count of cells in the flat text at which the pen is.
    cell: u32,
    /// How many bytes of the flat text have been copied or left out. This lags behind the pen.
    copied: usize,
    /// The last broken box of each depth. Those around the next event are up to date.
    broken: Vec<BrokenBox>,
    trails: Trails,
}

impl<'a> Lines<'a> {
    pub(super) fn new(
        options: &'a Options,
        out: Option<&'a mut dyn io::Write>,
        held: usize,
    ) -> Self {
        let pen = Pen::at_start(options);
        let margin = pen.margin(Kind::V, false);
        Self {
            writer: Writer::new(options, out).holding(held),
            page: options.page(),
            pen,
            cell: 0,
            copied: 0,
            broken: vec![BrokenBox { kind: Kind::V, margin, resume: margin.base, line_at_gap: 0 }],
            trails: Trails::new(),
        }
    }

    /// Returns the broken box that is `depth` boxes deep, among those around the next event.
    pub(super) fn broken_box(&self, depth: usize) -> Option<BrokenBox> {
        self.broken.get(depth).copied()
    }

    /// Goes into a box that another flow has broken.
    pub(super) fn enter(&mut self, father: BrokenBox) {
        self.broken.push(father);
    }

    pub(super) fn has_failed(&self) -> bool {
        self.writer.has_failed()
    }

    pub(super) fn cell(&self) -> u32 {
        self.cell
    }

    /// Returns how many bytes of the flat text are no longer needed, and counts from there on.
    pub(super) fn take_copied(&mut self) -> usize {
        std::mem::take(&mut self.copied)
    }

    /// Lays out as many events as can be decided, and returns their number.
    pub(super) fn advance(&mut self, window: &mut Window<'_>) -> usize {
        self.trails = Trails::new();
        let mut index = 0;
        while let Some(event) = window.events.get(index)
            && !self.has_failed()
        {
            self.move_to(event.cell);
            let next = match event.what {
                What::Gap(spacing, hidden) => self.gap(window, index, spacing, hidden),
                What::Box(own) => self.start_box(window, index, own),
                What::Unusual(son) => self.unusual(window, index, son, false),
            };
            let Some(next) = next else { break };
            index = next;
        }
        let mut end = window.text.len();
        match window.events.get(index) {
            Some(waiting) => end = waiting.at as usize,
            None => self.move_to(window.cell),
        }
        // Spaces at the end may be those of a gap, and turn out to end a line.
        if !window.is_complete {
            end = window.text[..end].trim_end_matches(' ').len();
        }
        self.copy_until(window, end);
        index
    }

    /// Moves the pen along its line, to that count of cells in the flat text.
    #[inline(always)]
    fn move_to(&mut self, cell: u32) {
        self.pen.column += cell.wrapping_sub(self.cell) as usize;
        self.cell = cell;
    }

    /// Copies the flat text up to the offset `end`, before which there must be a text.
    #[inline(always)]
    fn copy_until(&mut self, window: &Window<'_>, end: usize) {
        if end > self.copied {
            self.writer.plain_text(window.text, self.copied..end);
            self.copied = end;
        }
    }

    /// Lays out the gap at `index` of a broken box. Returns the index of the next event.
    #[inline(always)]
    fn gap(
        &mut self,
        window: &Window<'_>,
        index: usize,
        spacing: Spacing,
        hidden: Flags,
    ) -> Option<usize> {
        let event = &window.events[index];
        let father = self.broken[event.depth as usize];
        let next_cell = event.cell.wrapping_add(flat_spaces(spacing, hidden));
        if hidden.has(Flags::NOT_BROKEN) {
            self.leave_out_spaces(window, event, spacing);
            self.cell = next_cell;
            return Some(index + 1);
        }
        // In an `hv` box, a son moves down if the one before took several lines or if it does not
        // fit.
        let breaks = match spacing.breaks {
            _ if self.pen.ended => true,
            Breaks::Never => false,
            Breaks::Maybe if father.kind == Kind::Hv && self.pen.line == father.line_at_gap => {
                let start = Place { event: index + 1, cell: next_cell };
                let son = son_at(window, start, event.at + u32::from(spacing.spaces));
                !self.fits(window, spacing.spaces.into(), &son)?
            }
            Breaks::Maybe | Breaks::Always => true,
        };
        self.cell = next_cell;
        if !breaks {
            self.pen.column += usize::from(spacing.spaces);
            return Some(index + 1);
        }
        self.leave_out_spaces(window, event, spacing);
        let (blank_lines, indent) = match spacing.breaks {
            Breaks::Never => (0, father.resume),
            _ => (spacing.blank_lines, self.page.indented(father.margin.base, spacing.indent)),
        };
        self.pen.break_line(&mut self.writer, self.page, father.margin, blank_lines, indent);
        self.broken[event.depth as usize].line_at_gap = self.pen.line;
        Some(index + 1)
    }

    /// Copies the text up to a `gap`, and passes over its spaces.
    #[inline(always)]
    fn leave_out_spaces(&mut self, window: &Window<'_>, gap: &Event, spacing: Spacing) {
        self.copy_until(window, gap.at as usize);
        self.copied = gap.at as usize + usize::from(spacing.spaces);
    }

    /// Returns whether `son` fits on the pen's line after so many `spaces`, with its trail.
    #[inline(always)]
    fn fits(&mut self, window: &Window<'_>, spaces: usize, son: &Extent) -> Option<bool> {
        let end = (self.pen.column + spaces).saturating_add(son.width as usize);
        let Some(room) = self.page.width.checked_sub(end) else { return Some(false) };
        let after = son.end?;
        if son.ends_line {
            return Some(true);
        }
        let trail = self.trails.at(window, after);
        if trail.cells > room { Some(false) } else { trail.is_whole.then_some(true) }
    }

    /// Passes the box at `index` if it fits, and else enters it. Returns the index of the next
    /// event.
    #[inline(always)]
    fn start_box(&mut self, window: &mut Window<'_>, index: usize, own: BoxEvent) -> Option<usize> {
        let Event { cell, depth, .. } = window.events[index];
        if self.fits(window, 0, &box_extent(window, cell, own))? {
            if own.sons.has(Sons::UNUSUAL) {
                self.flat_box(window, index + 1..own.next as usize);
            }
            return Some(own.next as usize);
        }
        if own.kind == Kind::Hug {
            // The first line of a `hug` box can depend on its last son.
            if !own.is_closed() {
                return None;
            }
            if let Some(room) = self.page.width.checked_sub(self.pen.column)
                && hugging::hugs(window, index, room)
            {
                hugging::keep_side_by_side(window.events, index);
                self.trails = Trails::new();
            }
        }
        let margin = self.pen.margin(own.kind, own.from_line);
        let resume = match own.kind {
            Kind::H => self.broken[depth as usize].resume,
            _ => self.page.indented(margin.base, own.indent),
        };
        self.broken.truncate(depth as usize + 1);
        self.broken.push(BrokenBox { kind: own.kind, margin, resume, line_at_gap: self.pen.line });
        Some(index + 1)
    }

    /// Goes through the `events` in a flat box, for those that cannot just be copied.
    #[inline(never)]
    fn flat_box(&mut self, window: &Window<'_>, events: std::ops::Range<usize>) {
        for index in events {
            let event = &window.events[index];
            match event.what {
                What::Gap(spacing, hidden) if hidden.has(Flags::NOT_FLAT) => {
                    self.leave_out_spaces(window, event, spacing);
                }
                What::Unusual(son) => {
                    self.move_to(event.cell);
                    self.unusual(window, index, son, true);
                }
                What::Gap(..) | What::Box(_) => {}
            }
        }
    }

    /// Lays out the `son` at `index`, in a box that `is_flat` or is broken. Returns the index of
    /// the next event.
    #[inline(never)]
    fn unusual(
        &mut self,
        window: &Window<'_>,
        index: usize,
        son: Unusual,
        is_flat: bool,
    ) -> Option<usize> {
        let event = &window.events[index];
        let after = Place { event: index + 1, cell: event.cell.wrapping_add(son.flat_cells()) };
        let shows = !son.flags.has(if is_flat { Flags::NOT_FLAT } else { Flags::NOT_BROKEN });
        let mut surroundings = Surroundings { trail: 0, resume: 0 };
        if shows && !is_flat && event.has_boxes() {
            let trail = self.trails.at(window, after);
            if !trail.is_whole && trail.cells <= self.page.width {
                return None;
            }
            surroundings.trail = trail.cells.min(self.page.width + 1) as u32;
            surroundings.resume = self.broken[event.depth as usize].resume;
        }
        // The writer holds the spaces before the son back until some text follows.
        let start = event.at as usize;
        self.copy_until(window, start.saturating_sub(son.spaces.into()));
        self.writer.spaces(start - self.copied);
        (self.copied, self.cell) = (start + son.length(), after.cell);
        match son.content {
            _ if !shows => {}
            Content::Boxes(number) => {
                let (boxes, writer) = (window.boxes(number), &mut self.writer);
                self.pen = lay_out_son(boxes, self.page, self.pen, surroundings, is_flat, writer);
            }
            Content::Text { class, .. } => {
                let text = &window.text[start..self.copied];
                if !text.is_empty() {
                    self.writer.text(text, class);
                }
                self.pen.ended = son.flags.has(Flags::ENDS_LINE);
                if son.width == NEVER_FITS {
                    self.pen.pass_lines(text);
                } else {
                    self.pen.column += son.width as usize;
                }
            }
        }
        Some(after.event)
    }
}

/// Returns the extent of a box that starts at the count of cells `start`. If it is still open, its
/// width is that of its sons so far.
#[inline(always)]
fn box_extent(window: &Window<'_>, start: u32, own: BoxEvent) -> Extent {
    if !own.is_closed() {
        return Extent { width: window.cell.wrapping_sub(start), ends_line: false, end: None };
    }
    let end = Some(Place { event: own.next as usize, cell: own.end });
    Extent { width: own.width(start), ends_line: own.sons.has(Sons::END_LINE), end }
}

/// Returns the extent of the son at `start`, which is the offset `at` of the flat text.
///
/// Plain text has no event to say where it ends. It counts as the trail of a son of no width, which
/// comes to the same.
#[inline(always)]
fn son_at(window: &Window<'_>, start: Place, at: u32) -> Extent {
    match window.events.get(start.event).filter(|event| event.at == at).map(|event| event.what) {
        Some(What::Box(own)) => box_extent(window, start.cell, own),
        Some(What::Unusual(son)) => {
            let cell = start.cell.wrapping_add(son.flat_cells());
            let end = Some(Place { event: start.event + 1, cell });
            Extent { width: son.width, ends_line: son.flags.has(Flags::ENDS_LINE), end }
        }
        Some(What::Gap(..)) | None => Extent { width: 0, ends_line: false, end: Some(start) },
    }
}
