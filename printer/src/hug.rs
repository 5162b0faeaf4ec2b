//! Decides whether the sons of a `hug` box stay side by side.
//!
//! The arguments of a call are often a `hug` box. If they do not fit on one line, they need not go
//! one below the other: it may be enough that the last one breaks inside itself.
//!
//! ```text
//! each(items, {      in place of      each(items,
//!   work                                   { work })
//! })
//! ```
//!
//! That is allowed if the first line, here `each(items, {`, fits. Its width is added up from the
//! measures along that line, so no layout is tried out. Both the flat layout and the editable one
//! ask here, which is why the type of a son is a parameter.

use crate::format::{Breaks, Spacing};
use crate::measure::{Flags, Measure, NEVER_FITS};

/// A son that shows, with the gap before it.
pub(crate) struct Shown<T> {
    pub(crate) gap: Spacing,
    pub(crate) measure: Measure,
    pub(crate) son: T,
}

/// Returns whether a `hug` box with these `sons`, which does not fit on one line, can keep them
/// side by side with a first line of at most `room` cells.
///
/// `inside` gives the sons that a box shows when it is broken. It gives `None` for a text and for a
/// `first` box, whose head is then taken as their first line.
pub(crate) fn hugs<T, Inner: Iterator<Item = Shown<T>>>(
    sons: impl Iterator<Item = Shown<T>>,
    room: usize,
    inside: impl Fn(T) -> Option<Inner>,
) -> bool {
    let mut line = SideBySide::new();
    let mut has_ended_line = false;
    for (rank, mut shown) in sons.enumerate() {
        let forces_break = if rank == 0 {
            shown.measure.width == NEVER_FITS
        } else {
            has_ended_line || shown.gap.breaks == Breaks::Always
        };
        if forces_break {
            return false;
        }
        has_ended_line = shown.measure.flags.has(Flags::ENDS_LINE);
        if rank == 0 {
            // The first son is never the one that breaks.
            shown.measure.flags = Flags::NONE;
        }
        if !line.must_break() {
            line.add(shown);
        }
    }
    let Some(mut breaking) = line.breaking else { return false };

    // Go down into the son that breaks, until the place is found where the first line ends.
    let mut width = breaking.width_before;
    while width <= room {
        let Some(sons) = inside(breaking.son) else {
            return width + breaking.measure.head as usize <= room;
        };
        let mut line = SideBySide::new();
        for (rank, shown) in sons.enumerate() {
            // A box that has a gap of its own breaks there, and keeps what comes before it flat.
            if rank > 0 && shown.gap.breaks != Breaks::Never {
                return width + line.width <= room;
            }
            line.add(shown);
            if line.must_break() {
                break;
            }
        }
        let Some(inner) = line.breaking else { return width + line.width <= room };
        width += inner.width_before;
        breaking = inner;
    }
    false
}

/// Adds up sons that are side by side, and finds the one that breaks: the first that must, or else
/// the last that can.
struct SideBySide<T> {
    is_empty: bool,
    /// The width of all the sons so far when they are flat, with their gaps.
    width: usize,
    breaking: Option<Breaking<T>>,
}

/// The son in which the first line ends.
struct Breaking<T> {
    width_before: usize,
    measure: Measure,
    son: T,
}

impl<T> SideBySide<T> {
    fn new() -> Self {
        Self { is_empty: true, width: 0, breaking: None }
    }

    /// Returns whether a son has been added that cannot be flat. No more should be added then.
    fn must_break(&self) -> bool {
        self.breaking.as_ref().is_some_and(|son| son.measure.width == NEVER_FITS)
    }

    fn add(&mut self, Shown { gap, measure, son }: Shown<T>) {
        if !self.is_empty {
            self.width += usize::from(gap.spaces);
        }
        self.is_empty = false;
        if measure.width == NEVER_FITS || measure.flags.has(Flags::BREAKS) {
            self.breaking = Some(Breaking { width_before: self.width, measure, son });
        }
        self.width = self.width.saturating_add(measure.width as usize);
    }
}
