//! What a flow notes beside its flat text, which is all that layout reads.
//!
//! There is an *event* for each gap at which a line may break, for each son that is not plain text,
//! and for each box that holds one of those. Events are in the order of the text.

use std::collections::VecDeque;

use crate::boxes::{Boxes, Class};
use crate::format::{Breaks, Format, Kind, Spacing};
use crate::measure::{Flags, NEVER_FITS};

#[derive(Clone, Copy)]
pub(super) struct Event {
    /// The offset in the flat text at which it starts.
    pub(super) at: u32,
    /// How many cells come before it when all boxes are flat, modulo 2³².
    pub(super) cell: u32,
    /// How many boxes are around it.
    pub(super) depth: u32,
    pub(super) what: What,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum What {
    Box(BoxEvent),
    /// A gap, with the flags that hide it when its box is flat or when that is broken. Its spaces
    /// are in the flat text either way.
    Gap(Spacing, Flags),
    Unusual(Unusual),
}

/// The start of a box.
#[derive(Clone, Copy)]
pub(super) struct BoxEvent {
    pub(super) kind: Kind,
    pub(super) from_line: bool,
    pub(super) indent: i16,
    /// What the box holds. This and the next two fields are set when it is closed.
    pub(super) sons: Sons,
    /// The count of cells at its end.
    pub(super) end: u32,
    /// The index of the first event after it.
    pub(super) next: u32,
}

/// A son that cannot just be copied with the text around it. It may be empty, end its line, have
/// several lines, have a colour, show only under a condition, or be finished boxes.
#[derive(Clone, Copy)]
pub(super) struct Unusual {
    pub(super) width: u32,
    pub(super) head: u32,
    pub(super) flags: Flags,
    /// How many spaces of a gap come right before it. They are left out if they end a line.
    pub(super) spaces: u16,
    pub(super) content: Content,
}

#[derive(Clone, Copy)]
pub(super) enum Content {
    /// So many bytes of the flat text.
    Text { length: u32, class: Class },
    /// The only son of the finished boxes with this number.
    Boxes(u32),
}

impl BoxEvent {
    #[inline(always)]
    pub(super) fn new(format: Format) -> Self {
        let Spacing { from_line, indent, .. } = format.spacing;
        Self { kind: format.kind, from_line, indent, sons: Sons::NONE, end: 0, next: 0 }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.sons != Sons::NONE
    }

    /// Returns the width of the closed box, which starts at the count of cells `start`.
    #[inline(always)]
    pub(super) fn width(&self, start: u32) -> u32 {
        if self.sons.has(Sons::MUST_BREAK) { NEVER_FITS } else { self.end.wrapping_sub(start) }
    }
}

impl Unusual {
    /// Returns how many cells it adds to the count of the flat text.
    pub(super) fn flat_cells(&self) -> u32 {
        if self.flags.has(Flags::NOT_FLAT) || self.width == NEVER_FITS { 0 } else { self.width }
    }

    /// Returns how many bytes of the flat text it has.
    pub(super) fn length(&self) -> usize {
        if let Content::Text { length, .. } = self.content { length as usize } else { 0 }
    }
}

/// Returns how many cells a gap that the flags `hidden` hide adds to the count of the flat text.
#[inline(always)]
pub(super) fn flat_spaces(spacing: Spacing, hidden: Flags) -> u32 {
    if hidden.has(Flags::NOT_FLAT) { 0 } else { spacing.spaces.into() }
}

impl Event {
    pub(super) fn has_boxes(&self) -> bool {
        matches!(self.what, What::Unusual(Unusual { content: Content::Boxes(_), .. }))
    }

    /// Returns the count of cells at which a line may break here, if one may when the box around
    /// the event is broken.
    #[inline(always)]
    pub(super) fn possible_break(&self) -> Option<u32> {
        match self.what {
            What::Gap(spacing, hidden) => {
                let may_break = spacing.breaks != Breaks::Never && !hidden.has(Flags::NOT_BROKEN);
                may_break.then_some(self.cell)
            }
            What::Unusual(Unusual { head, flags, .. }) => {
                let may_break = flags.has(Flags::BREAKS) && !flags.has(Flags::NOT_BROKEN);
                may_break.then_some(self.cell.wrapping_add(head))
            }
            What::Box(_) => None,
        }
    }

    /// Returns how many more cells it takes when its box is broken than when that is flat, if no
    /// line can break at it. For `broken(",")` that is 1.
    pub(super) fn growth(&self) -> i64 {
        let (flags, broken, flat) = match self.what {
            What::Gap(spacing, hidden) => {
                (hidden, spacing.spaces.into(), flat_spaces(spacing, hidden))
            }
            What::Unusual(son) => (son.flags, son.head, son.flat_cells()),
            What::Box(_) => return 0,
        };
        let broken = if flags.has(Flags::NOT_BROKEN) { 0 } else { broken };
        i64::from(broken) - i64::from(flat)
    }
}

/// Yes-or-no facts about the sons of a box.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Sons(u8);

impl Sons {
    /// The box has no son that takes room.
    pub(super) const NONE: Self = Self(0);
    /// Some son shows when the box is flat, so the next such son has a gap before it.
    pub(super) const SHOW_FLAT: Self = Self(1);
    /// Some son shows when the box is broken.
    pub(super) const SHOW_BROKEN: Self = Self(2);
    /// When the box is flat, its last text ends the line.
    pub(super) const END_LINE: Self = Self(4);
    /// In some layout, the last text ends the line. The next gap then needs an event, glued or not.
    pub(super) const MAY_END_LINE: Self = Self(8);
    /// A line may break in the box, at any depth.
    pub(super) const MAY_BREAK: Self = Self(16);
    /// The box cannot be flat.
    pub(super) const MUST_BREAK: Self = Self(32);
    /// The box holds an [`Unusual`] son, at any depth.
    pub(super) const UNUSUAL: Self = Self(64);

    const SHOW: Self = Self::SHOW_FLAT.with(Self::SHOW_BROKEN);
    /// The facts that come with an event, and that hold for all the boxes around too.
    const EVENTS: Self = Self::MAY_BREAK.with(Self::MUST_BREAK).with(Self::UNUSUAL);

    /// Returns whether any of `facts` holds.
    #[inline(always)]
    pub(super) fn has(self, facts: Self) -> bool {
        self.0 & facts.0 != 0
    }

    #[inline(always)]
    pub(super) const fn with(self, facts: Self) -> Self {
        Self(self.0 | facts.0)
    }

    #[inline(always)]
    pub(super) fn without(self, facts: Self) -> Self {
        Self(self.0 & !facts.0)
    }

    /// Returns whether the next gap shows in any layout, and breaks only if its own kind allows.
    #[inline(always)]
    pub(super) fn are_usual(self) -> bool {
        self.0 & Self::SHOW.with(Self::MAY_END_LINE).0 == Self::SHOW.0
    }

    pub(super) fn show_some(self) -> bool {
        self.has(Self::SHOW)
    }

    #[inline(always)]
    pub(super) fn have_events(self) -> bool {
        self.has(Self::EVENTS)
    }

    /// Returns the facts after a gap at which the line may break, or must if it `is_forced`.
    #[inline(always)]
    pub(super) fn with_break(self, is_forced: bool) -> Self {
        self.with(Self::MAY_BREAK).with(if is_forced { Self::MUST_BREAK } else { Self::NONE })
    }

    /// Returns the facts after an ordinary text.
    #[inline(always)]
    pub(super) fn with_text(self) -> Self {
        Self(self.0 & Self::EVENTS.0).with(Self::SHOW)
    }

    /// Returns the facts after a box that takes room, and whose own sons are `inner`.
    #[inline(always)]
    pub(super) fn with_box(self, inner: Self) -> Self {
        self.with_text().with(inner)
    }
}

/// The part of a flow that has not been laid out yet.
pub(super) struct Window<'a> {
    pub(super) text: &'a str,
    /// The count of cells at the end of `text`.
    pub(super) cell: u32,
    pub(super) events: &'a mut [Event],
    pub(super) boxes: &'a VecDeque<Boxes>,
    /// The number of the first of `boxes`.
    pub(super) dropped_boxes: u32,
    /// Nothing will be added.
    pub(super) is_complete: bool,
}

impl<'a> Window<'a> {
    /// Returns the finished boxes with that number.
    pub(super) fn boxes(&self, number: u32) -> &'a Boxes {
        &self.boxes[number.wrapping_sub(self.dropped_boxes) as usize]
    }
}
