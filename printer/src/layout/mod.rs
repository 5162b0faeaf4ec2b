//! Lays flat [`Boxes`] out at a width, from the top down, with an explicit stack.
//!
//! A box stays on one line if it fits there together with its *trail*: the text that is glued after
//! it, up to the next place where a line may break. In `[<h> "f(" [<hov> "a," "b"] ");"]`, the
//! trail of the `hov` box is `);`. So at a width of 7 that box breaks, although `f(a, b` would fit:
//!
//! ```text
//! f(a,
//!   b);
//! ```
//!
//! Each son carries its measure, so whether it fits is one comparison once its trail is known. A
//! box keeps the trail that it last worked out, so finding trails reads each son once and the whole
//! layout is linear. Only `first` boxes try anything out.

mod first;
mod pen;
mod progress;
mod table;

use crate::boxes::{Boxes, Class, Son, Sons};
use crate::format::{Breaks, Kind, Spacing};
use crate::hug::{self, Shown};
use crate::measure::{Flags, Measure, NEVER_FITS};

use first::Choices;
pub(crate) use pen::{Margin, Pen};
pub(crate) use progress::{Progress, Unfinished};
use table::Alignment;
pub(crate) use table::{Cell, Columns, Membership};

/// Receives laid-out text. It holds spaces and line breaks back until a text follows them.
pub(crate) trait Sink {
    /// The sink is only used to try a layout out, which stops at the first line that is too long.
    const TRIAL: bool = false;

    /// Returns whether texts have to come one by one, with their classes. If not, a whole flat box
    /// may come as one text.
    fn wants_classes(&self) -> bool;
    fn spaces(&mut self, count: usize);
    fn line_breaks(&mut self, count: usize);
    /// Starts the indentation with tabs. It is called right after `line_breaks`.
    fn tabs(&mut self, _count: usize) {}
    /// Adds a text, which is never empty.
    fn text(&mut self, text: &str, class: Class);
    /// Returns whether writing has failed, at which layout stops.
    fn has_failed(&self) -> bool;
}

/// The options that layout reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Page {
    pub(crate) width: usize,
    pub(crate) max_indent: usize,
    pub(crate) levels: Option<Levels>,
}

/// How the boxes' levels of indentation are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Levels {
    /// The cells of one level in the boxes.
    pub(crate) given: i16,
    /// The cells of one level on the page.
    pub(crate) shown: i16,
    pub(crate) are_tabs: bool,
}

impl Page {
    /// Returns the column of a line that a box indents by `indent` from the column `base`. Whole
    /// levels are scaled, and what is left over is not.
    #[inline(always)]
    pub(crate) fn indented(self, base: u32, indent: i16) -> u32 {
        let Some(Levels { given, shown, .. }) = self.levels else {
            return base.saturating_add_signed(indent.into());
        };
        base.saturating_add_signed(
            i32::from(indent / given) * i32::from(shown) + i32::from(indent % given),
        )
    }

    /// Returns whether `son` fits on one line from `column`, with `trail` cells glued after it.
    #[inline(always)]
    pub(crate) fn fits(self, column: usize, son: Measure, trail: usize) -> bool {
        let trail = if son.flags.has(Flags::ENDS_LINE) { 0 } else { trail };
        (column + trail).saturating_add(son.width as usize) <= self.width
    }
}

/// What the layout of a son needs to know of the boxes around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Surroundings {
    /// The width of the text glued after the son. It is capped at one more than the page's width,
    /// since any more would make no difference.
    pub(crate) trail: u32,
    /// The column at which the text goes on if a line has to break in an `h` box, as after a line
    /// comment. It is the indentation of the nearest box of another kind.
    pub(crate) resume: u32,
}

/// A box that is being laid out son by son.
struct BoxFrame {
    sons: Sons,
    /// The box is known to fit on its line, so none of its gaps breaks.
    flat: bool,
    /// It is a `hug` box whose sons stay side by side.
    hugs: bool,
    /// A son has been shown, so the next one has a gap before it.
    any_shown: bool,
    margin: Margin,
    surroundings: Surroundings,
    /// The line at the last gap where this box could break.
    line_at_gap: u32,
    /// The trail of the current son. It is valid for the sons that end at or before the item
    /// `trail_until`, which are glued together and so share the end of their trails.
    trail: usize,
    trail_until: u32,
    /// The columns, if the box is a table or a row of one.
    alignment: Option<Box<Alignment>>,
}

/// The state of one run of layout, which writes to `sink`.
struct Typesetter<'a, S> {
    boxes: &'a Boxes,
    page: Page,
    pen: Pen,
    sink: &'a mut S,
    choices: &'a mut Choices,
    /// In a trial, a line has turned out too long.
    overflowed: bool,
}

/// Lays out the first son of `boxes` from `pen`, as a part of a flow, and returns the pen after it.
/// With `flat`, it is in a box that is known to fit.
pub(crate) fn lay_out_son(
    boxes: &Boxes,
    page: Page,
    pen: Pen,
    surroundings: Surroundings,
    flat: bool,
    sink: &mut impl Sink,
) -> Pen {
    let choices = &mut Choices::default();
    let mut layout = Typesetter { boxes, page, pen, sink, choices, overflowed: false };
    if let Some(son) = boxes.first_son() {
        layout.whole(son, surroundings, flat);
    }
    layout.pen
}

impl<S: Sink> Typesetter<'_, S> {
    /// Lays out `son` and all that is in it.
    fn whole(&mut self, son: Son, surroundings: Surroundings, flat: bool) {
        let mut frames = Vec::from_iter(self.start(son, surroundings, flat));
        self.advance(&mut frames, u32::MAX);
    }

    /// Lays out the remaining sons of the boxes in `frames`, whose last is the innermost, until all
    /// have ended or the item `limit` is reached.
    fn advance(&mut self, frames: &mut Vec<BoxFrame>, limit: u32) {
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
                None => {
                    frames.pop();
                }
            }
        }
    }

    /// Writes the gap before `son` and starts that son. Returns a frame for it, if it has to be
    /// laid out son by son.
    #[inline(always)]
    fn next_son(&mut self, frame: &mut BoxFrame, spacing: Spacing, son: Son) -> Option<BoxFrame> {
        // This son was part of the trail of the one before it, so its own trail is the rest.
        if frame.sons.at <= frame.trail_until {
            frame.trail -= usize::from(spacing.spaces) + son.measure.head as usize;
        }
        if std::mem::replace(&mut frame.any_shown, true) {
            self.gap(frame, spacing, &son);
        }
        if frame.alignment.is_some() {
            return self.start_aligned(frame, son);
        }
        if self.put_if_copyable(&son, frame.flat) {
            return None;
        }
        let surroundings = self.surroundings_in(frame);
        self.start(son, surroundings, frame.flat)
    }

    /// Writes the gap before `son`, as spaces or as a line break.
    #[inline(always)]
    fn gap(&mut self, frame: &mut BoxFrame, spacing: Spacing, son: &Son) {
        let kind = frame.sons.format.kind;
        // In an `hv` box, a son moves down if the one before took several lines or if it does not
        // fit.
        let breaks = !frame.flat
            && spacing.breaks_line(kind, self.pen.ended, || {
                let trail = self.trail(frame);
                self.pen.line != frame.line_at_gap || !self.fits(son, spacing.spaces.into(), trail)
            });
        if !breaks {
            self.put_spaces(spacing.spaces.into());
        } else if spacing.breaks != Breaks::Never {
            let indent = self.page.indented(frame.margin.base, spacing.indent);
            self.pen.break_line(self.sink, self.page, frame.margin, spacing.blank_lines, indent);
        } else {
            // The gap is glued, but the text before it has ended the line.
            self.pen.break_line(self.sink, self.page, frame.margin, 0, frame.resume(self.page));
        }
        if breaks || spacing.breaks != Breaks::Never {
            frame.line_at_gap = self.pen.line;
        }
    }

    /// Returns the surroundings of the son that `frame` has just given.
    #[inline(always)]
    fn surroundings_in(&self, frame: &mut BoxFrame) -> Surroundings {
        let trail = if frame.flat { 0 } else { self.trail(frame).min(self.page.width + 1) };
        Surroundings { trail: trail as u32, resume: frame.resume(self.page) }
    }

    /// Returns the width of what is glued after the son that `frame` has just given. If no line can
    /// break in the rest of the box, that includes the box's own trail.
    #[inline(always)]
    fn trail(&self, frame: &mut BoxFrame) -> usize {
        if frame.sons.at <= frame.trail_until {
            return frame.trail;
        }
        let mut rest = frame.sons;
        frame.trail = 0;
        loop {
            frame.trail_until = rest.at;
            match rest.next_shown(self.boxes, frame.hidden()) {
                None => frame.trail += frame.surroundings.trail as usize,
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

    /// Returns whether `son` fits on the current line, after `spaces` and before `trail` cells.
    #[inline(always)]
    fn fits(&self, son: &Son, spaces: usize, trail: usize) -> bool {
        self.page.fits(self.pen.column + spaces, son.measure, trail)
    }

    /// Writes `son` if that takes no more than copying its slice of the text, and returns whether
    /// it did. That holds for a text, and for most boxes that are flat or cannot break.
    #[inline(always)]
    fn put_if_copyable(&mut self, son: &Son, flat: bool) -> bool {
        let obstacles = if flat { Flags::SCATTERED } else { Flags::SCATTERED.with(Flags::BREAKS) };
        let is_copyable =
            son.is_text() || !(son.measure.flags.has(obstacles) || self.sink.wants_classes());
        if is_copyable {
            self.put_text(son);
        }
        is_copyable
    }

    /// Decides whether `son` is flat, and either writes it at once or returns the frame in which it
    /// is to be laid out. A `first` box is replaced by the layout that it picks.
    #[inline(always)]
    fn start(
        &mut self,
        mut son: Son,
        surroundings: Surroundings,
        mut flat: bool,
    ) -> Option<BoxFrame> {
        loop {
            flat = flat || self.fits(&son, 0, surroundings.trail as usize);
            if self.put_if_copyable(&son, flat) {
                return None;
            }
            let sons = self.boxes.sons(son.item);
            if sons.format.kind != Kind::First {
                return Some(self.frame(sons, surroundings, flat));
            }
            son = self.choose(&son, surroundings, flat)?;
        }
    }

    /// Makes the frame for a box that starts at the pen.
    #[inline(always)]
    fn frame(&self, sons: Sons, surroundings: Surroundings, flat: bool) -> BoxFrame {
        let margin = self.pen.margin(sons.format.kind, sons.format.spacing.from_line);
        let alignment = (sons.format.kind.has_rows() && !flat)
            .then(|| Alignment::of_table(self.boxes, sons, self.page, margin.base));
        BoxFrame {
            sons,
            flat,
            hugs: sons.format.kind == Kind::Hug && !flat && self.hugs(sons),
            any_shown: false,
            margin,
            surroundings,
            line_at_gap: self.pen.line,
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

    /// Returns whether the `hug` box with these `sons`, which starts at the pen and does not fit,
    /// keeps them side by side.
    #[inline(never)]
    fn hugs(&self, sons: Sons) -> bool {
        let Some(room) = self.page.width.checked_sub(self.pen.column) else { return false };
        let boxes = self.boxes;
        let shown = |mut sons: Sons, hidden| {
            std::iter::from_fn(move || sons.next_shown(boxes, hidden)).map(|(gap, son)| Shown {
                gap,
                measure: son.measure,
                son,
            })
        };
        let inside = |son: Son| {
            if son.is_text() {
                return None;
            }
            let sons = boxes.sons(son.item);
            (sons.format.kind != Kind::First).then(|| shown(sons, Flags::NOT_BROKEN))
        };
        hug::hugs(shown(sons, Flags::NOT_FLAT), room, inside)
    }

    /// Writes the slice of the text that `son` covers, and moves the pen past it.
    #[inline(always)]
    fn put_text(&mut self, son: &Son) {
        let text = self.boxes.text_of(son);
        self.pen.ended = son.measure.flags.has(Flags::ENDS_LINE);
        if text.is_empty() {
            return;
        }
        self.sink.text(text, son.class.unwrap_or_default());
        if son.measure.width == NEVER_FITS {
            self.overflowed |= S::TRIAL && self.pen.overflows(text, self.page.width);
            return self.pen.pass_lines(text);
        }
        self.pen.column += son.measure.width as usize;
        self.overflowed |= S::TRIAL && self.pen.column > self.page.width;
    }
}

impl BoxFrame {
    /// Returns the column at which the text goes on, if a line has to break at a glued gap.
    #[inline(always)]
    fn resume(&self, page: Page) -> u32 {
        match self.sons.format {
            format if format.kind == Kind::H => self.surroundings.resume,
            format => page.indented(self.margin.base, format.spacing.indent),
        }
    }

    /// Returns the flag of the conditional texts that this box does not show.
    #[inline(always)]
    fn hidden(&self) -> Flags {
        if self.flat || self.hugs { Flags::NOT_FLAT } else { Flags::NOT_BROKEN }
    }
}
