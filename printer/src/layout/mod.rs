//! Lays boxes out at a width, from the top down, with an explicit stack.
//!
//! Each son carries its measure, so whether it fits is one comparison, once its *trail* is known:
//! the width of the text glued after it. A box keeps the trail that it last worked out, so finding
//! trails reads each son once and the whole layout is linear. Only `first` boxes try anything out.

mod first;
mod progress;
mod table;

use crate::boxes::{Boxes, Class, Son, Sons};
use crate::cells;
use crate::format::{Breaks, Kind, Spacing};
use crate::measure::{Flags, Measure, NEVER_FITS};

use first::Choices;
pub(crate) use progress::Progress;
use table::Alignment;
pub(crate) use table::Columns;

/// Where laid-out text goes. Spaces and line breaks come with the text that follows them.
pub(crate) trait Sink {
    /// This only tries a layout, which ends at the first line that is too long.
    const TRIAL: bool = false;

    /// Whether texts have to come one by one, with their classes.
    fn wants_classes(&self) -> bool;
    fn spaces(&mut self, count: usize);
    fn line_breaks(&mut self, count: usize);
    /// Right after line breaks.
    fn tabs(&mut self, _count: usize) {}
    /// `text` is not empty.
    fn text(&mut self, text: &str, class: Class);
    fn has_failed(&self) -> bool;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Page {
    pub(crate) width: usize,
    pub(crate) max_indent: usize,
    pub(crate) levels: Option<Levels>,
}

/// How the boxes' levels of indentation are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Levels {
    /// The cells of one level in the boxes, and on the page.
    pub(crate) given: i16,
    pub(crate) shown: i16,
    pub(crate) are_tabs: bool,
}

impl Page {
    /// Where a line starts that a box indents by `indent` from `base`.
    #[inline(always)]
    fn indented(self, base: u32, indent: i16) -> u32 {
        let Some(Levels { given, shown, .. }) = self.levels else {
            return base.saturating_add_signed(indent.into());
        };
        base.saturating_add_signed(
            i32::from(indent / given) * i32::from(shown) + i32::from(indent % given),
        )
    }

    /// Whether `son` fits on one line from `column`, with `trail` glued after it.
    #[inline(always)]
    pub(crate) fn fits(self, column: usize, son: Measure, trail: usize) -> bool {
        let trail = if son.flags.has(Flags::ENDS_LINE) { 0 } else { trail };
        (column + trail).saturating_add(son.width as usize) <= self.width
    }
}

/// Where the next text goes.
#[derive(Clone, Copy, Default)]
struct Pen {
    column: usize,
    /// It is only compared, so it may wrap.
    line: u32,
    /// The indentation of the current line.
    line_indent: usize,
    /// How many cells of that are tabs.
    tabbed: u32,
    /// A text has ended the line, so the next gap breaks.
    ended: bool,
}

/// What a son has around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Room {
    /// At most one more than the page's width: any more would make no difference.
    trail: u32,
    /// Where a line goes on that had to break in an `h` box: the indentation of the nearest other
    /// box.
    resume: u32,
}

/// A box that is being laid out son by son.
struct Frame {
    sons: Sons,
    flat: bool,
    /// It is a `hug` box whose sons stay side by side.
    hugs: bool,
    any_shown: bool,
    /// The column that indentation counts from, and the cells of tabs on the line where the box
    /// starts.
    base: u32,
    tabbed: u32,
    room: Room,
    /// The line at the last gap where this box could break.
    line_at_gap: u32,
    /// The current son's trail, if the son ends at or before the item `trail_until`.
    trail: usize,
    trail_until: u32,
    alignment: Option<Box<Alignment>>,
}

struct Layout<'a, S> {
    boxes: &'a Boxes,
    page: Page,
    pen: Pen,
    sink: &'a mut S,
    choices: &'a mut Choices,
    overflowed: bool,
}

impl<S: Sink> Layout<'_, S> {
    /// Lays out `son` and all that is in it.
    fn whole(&mut self, son: Son, room: Room) {
        let mut frames = Vec::from_iter(self.start(son, room, false));
        self.advance(&mut frames, u32::MAX);
    }

    /// Goes on in `frames`, the innermost last, until they end or the item `limit` is reached.
    fn advance(&mut self, frames: &mut Vec<Frame>, limit: u32) {
        while let Some(frame) = frames.last_mut()
            && frame.sons.at < limit
            && !self.overflowed
            && !self.sink.has_failed()
        {
            match frame.sons.next_shown(self.boxes, frame.hidden()) {
                Some((spacing, son)) => {
                    if let Some(inner) = self.next_son(frame, spacing.glued_if(frame.hugs), son) {
                        frames.push(inner);
                    }
                }
                None => _ = frames.pop(),
            }
        }
    }

    /// Makes the gap before `son`, and starts it.
    #[inline(always)]
    fn next_son(&mut self, frame: &mut Frame, spacing: Spacing, son: Son) -> Option<Frame> {
        if frame.sons.at <= frame.trail_until {
            frame.trail -= usize::from(spacing.spaces) + son.measure.head as usize;
        }
        if std::mem::replace(&mut frame.any_shown, true) {
            self.gap(frame, spacing, &son);
        }
        if frame.alignment.is_some() {
            return self.start_aligned(frame, son);
        }
        if self.put_whole(&son, frame.flat) {
            return None;
        }
        let room = self.room_in(frame);
        self.start(son, room, frame.flat)
    }

    #[inline(always)]
    fn gap(&mut self, frame: &mut Frame, spacing: Spacing, son: &Son) {
        let kind = frame.sons.format.kind;
        let breaks = !frame.flat
            && spacing.breaks_line(kind, self.pen.ended, || {
                let trail = self.trail(frame);
                self.pen.line != frame.line_at_gap || !self.fits(son, spacing.spaces.into(), trail)
            });
        if !breaks {
            self.put_spaces(spacing.spaces.into());
        } else if spacing.breaks != Breaks::Never {
            self.break_line(
                spacing.blank_lines,
                self.page.indented(frame.base, spacing.indent),
                frame,
            );
        } else {
            self.break_line(0, frame.resume(self.page), frame);
        }
        if breaks || spacing.breaks != Breaks::Never {
            frame.line_at_gap = self.pen.line;
        }
    }

    #[inline(always)]
    fn room_in(&self, frame: &mut Frame) -> Room {
        let trail = if frame.flat { 0 } else { self.trail(frame).min(self.page.width + 1) };
        Room { trail: trail as u32, resume: frame.resume(self.page) }
    }

    /// The width of what is glued after the son that `frame` has just given.
    #[inline(always)]
    fn trail(&self, frame: &mut Frame) -> usize {
        if frame.sons.at <= frame.trail_until {
            return frame.trail;
        }
        let mut rest = frame.sons;
        frame.trail = 0;
        loop {
            frame.trail_until = rest.at;
            match rest.next_shown(self.boxes, frame.hidden()) {
                None => frame.trail += frame.room.trail as usize,
                Some((spacing, _)) if spacing.breaks != Breaks::Never && !frame.hugs => {}
                Some((spacing, next)) => {
                    frame.trail += usize::from(spacing.spaces) + next.measure.head as usize;
                    if !next.measure.flags.has(Flags::BREAKS) {
                        continue;
                    }
                }
            }
            return frame.trail;
        }
    }

    #[inline(always)]
    fn fits(&self, son: &Son, spaces: usize, trail: usize) -> bool {
        self.page.fits(self.pen.column + spaces, son.measure, trail)
    }

    /// Puts `son` down if that takes no more than copying its text.
    #[inline(always)]
    fn put_whole(&mut self, son: &Son, flat: bool) -> bool {
        let apart = if flat { Flags::SCATTERED } else { Flags::SCATTERED.with(Flags::BREAKS) };
        let whole =
            son.class.is_some() || !(son.measure.flags.has(apart) || self.sink.wants_classes());
        if whole {
            self.put_text(son);
        }
        whole
    }

    /// Lays `son` out, or gives the frame in which that goes on.
    #[inline(always)]
    fn start(&mut self, mut son: Son, room: Room, mut flat: bool) -> Option<Frame> {
        loop {
            flat = flat || self.fits(&son, 0, room.trail as usize);
            if self.put_whole(&son, flat) {
                return None;
            }
            let sons = self.boxes.sons(son.item);
            if sons.format.kind != Kind::First {
                return Some(self.frame(sons, room, flat));
            }
            son = self.choose(&son, room, flat)?;
        }
    }

    #[inline(always)]
    fn frame(&self, sons: Sons, room: Room, flat: bool) -> Frame {
        let Pen { column, line, line_indent, .. } = self.pen;
        let base = u32::try_from(if sons.format.spacing.from_line { line_indent } else { column })
            .unwrap_or(u32::MAX);
        let alignment = (sons.format.kind == Kind::Table && !flat)
            .then(|| Alignment::of_table(self.boxes, sons));
        Frame {
            sons,
            flat,
            hugs: sons.format.kind == Kind::Hug && !flat && self.hugs(sons),
            any_shown: false,
            base,
            tabbed: self.pen.tabbed,
            room,
            line_at_gap: line,
            trail: 0,
            trail_until: 0,
            alignment,
        }
    }

    #[inline(always)]
    fn put_spaces(&mut self, count: usize) {
        self.pen.column += count;
        self.sink.spaces(count);
    }

    #[inline(never)]
    fn hugs(&self, sons: Sons) -> bool {
        let boxes = self.boxes;
        let shown = |mut sons: Sons, hidden| {
            std::iter::from_fn(move || sons.next_shown(boxes, hidden))
                .map(|(gap, son)| (gap, son.measure, son))
        };
        let inside = |son: Son| {
            let sons = son.class.is_none().then(|| boxes.sons(son.item));
            sons.filter(|sons| sons.format.kind != Kind::First)
                .map(|sons| shown(sons, Flags::NOT_BROKEN))
        };
        let room = self.page.width.checked_sub(self.pen.column);
        room.is_some_and(|room| crate::hug::hugs(shown(sons, Flags::NOT_FLAT), room, inside))
    }

    #[inline(always)]
    fn break_line(&mut self, blank_lines: u16, indent: u32, frame: &Frame) {
        let (count, indent) =
            (u32::from(blank_lines) + 1, self.page.max_indent.min(indent as usize));
        self.sink.line_breaks(count as usize);
        let mut tabbed = 0;
        if let Some(Levels { shown, are_tabs: true, .. }) = self.page.levels {
            // What lines up with a text is in spaces, and so is all that is indented from there.
            let is_aligned = frame.base != frame.tabbed && frame.sons.format.kind != Kind::H;
            let tabs = if is_aligned { frame.tabbed.min(indent as u32) } else { indent as u32 }
                / shown as u32;
            self.sink.tabs(tabs as usize);
            tabbed = tabs * shown as u32;
        }
        self.sink.spaces(indent - tabbed as usize);
        let line = self.pen.line.wrapping_add(count);
        self.pen = Pen { column: indent, line, line_indent: indent, tabbed, ended: false };
    }

    #[inline(always)]
    fn put_text(&mut self, son: &Son) {
        let text = self.boxes.text_of(son);
        self.pen.ended = son.measure.flags.has(Flags::ENDS_LINE);
        if text.is_empty() {
            return;
        }
        self.sink.text(text, son.class.unwrap_or_default());
        if son.measure.width == NEVER_FITS {
            return self.pass_lines(text);
        }
        self.pen.column += son.measure.width as usize;
        self.overflowed |= S::TRIAL && self.pen.column > self.page.width;
    }

    /// Moves the pen over a text of several lines.
    fn pass_lines(&mut self, text: &str) {
        for (index, line) in cells::lines(text).enumerate() {
            if index > 0 {
                (self.pen.column, self.pen.line) = (0, self.pen.line.wrapping_add(1));
            }
            self.pen.column += cells::width(line);
            self.overflowed |= S::TRIAL && self.pen.column > self.page.width;
        }
    }
}

impl Frame {
    /// Where a line goes on that had to break at a gap where none should.
    #[inline(always)]
    fn resume(&self, page: Page) -> u32 {
        match self.sons.format {
            format if format.kind == Kind::H => self.room.resume,
            format => page.indented(self.base, format.spacing.indent),
        }
    }

    /// The texts that it does not show.
    #[inline(always)]
    fn hidden(&self) -> Flags {
        if self.flat || self.hugs { Flags::NOT_FLAT } else { Flags::NOT_BROKEN }
    }
}
