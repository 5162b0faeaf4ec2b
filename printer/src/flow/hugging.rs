//! Lets [`hug`](crate::hug) decide on a `hug` box of a flow, and carries the decision out.
//!
//! That decision reads the sons of boxes, and a flow has no event for most of those. But all the
//! plain text between two events can count as one son, since no line breaks in it. So the sons of
//! `[<hug> "(" <h> "a" <h> "," [<hov> …]]` are read as `(a,` and a box.

use super::events::{Content, Event, Sons, What, Window, flat_spaces};
use crate::boxes::{self, Boxes};
use crate::format::{Breaks, Format, Kind, Spacing};
use crate::hug::{self, Shown};
use crate::measure::{Flags, Measure};

/// Where the sons of a son are found.
#[derive(Clone, Copy)]
enum Son<'a> {
    Text,
    /// The box of the event at this index.
    Box(usize),
    Finished(&'a Boxes, boxes::Son),
}

/// Returns whether the closed `hug` box at `index` keeps its sons side by side, if its first line
/// may take `room` cells.
#[inline(never)]
pub(super) fn hugs(window: &Window<'_>, index: usize, room: usize) -> bool {
    let sons = OwnSons::of(window, index, Flags::NOT_FLAT);
    hug::hugs(sons, room, |son| sons_when_broken(window, son))
}

/// Returns the sons that `son` shows when it is broken, unless it is a text or a `first` box.
fn sons_when_broken<'w>(
    window: &'w Window<'_>,
    son: Son<'w>,
) -> Option<Box<dyn Iterator<Item = Shown<Son<'w>>> + 'w>> {
    match son {
        Son::Box(index) => Some(Box::new(OwnSons::of(window, index, Flags::NOT_BROKEN))),
        Son::Finished(boxes, son) if !son.is_text() => {
            let mut sons = Some(boxes.sons(son.item)).filter(|it| it.format.kind != Kind::First)?;
            Some(Box::new(std::iter::from_fn(move || {
                let (gap, son) = sons.next_shown(boxes, Flags::NOT_BROKEN)?;
                Some(Shown { gap, measure: son.measure, son: Son::Finished(boxes, son) })
            })))
        }
        Son::Text | Son::Finished(..) => None,
    }
}

/// Changes the events of the `hug` box at `index`, so that its gaps are glued and it shows the sons
/// that it would if it were flat.
pub(super) fn keep_side_by_side(events: &mut [Event], index: usize) {
    let What::Box(hug) = events[index].what else { return };
    let as_if_flat = |flags: Flags| {
        if flags.has(Flags::NOT_FLAT) {
            flags.with(Flags::NOT_BROKEN)
        } else {
            flags.without(Flags::NOT_BROKEN)
        }
    };
    let mut next = index + 1;
    while next < hug.next as usize {
        next += 1;
        match &mut events[next - 1].what {
            What::Box(inner) => next = inner.next as usize,
            What::Gap(spacing, hidden) => {
                spacing.breaks = Breaks::Never;
                *hidden = as_if_flat(*hidden);
            }
            What::Unusual(son) => son.flags = as_if_flat(son.flags),
        }
    }
}

/// Goes through the sons of one closed box of a flow.
struct OwnSons<'w> {
    window: &'w Window<'w>,
    /// The indices of the events in the box that are still to be read.
    events: std::ops::Range<usize>,
    /// The counts of cells up to which the sons have been given, and at the end of the box.
    cell: u32,
    end: u32,
    /// The gap before the next son, if it has an event.
    gap: Option<Spacing>,
    /// The flag of the sons that do not show.
    hidden: Flags,
}

impl<'w> OwnSons<'w> {
    fn of(window: &'w Window<'_>, index: usize, hidden: Flags) -> Self {
        let Event { cell, what: What::Box(own), .. } = window.events[index] else {
            unreachable!("only a box has sons")
        };
        Self { window, events: index + 1..own.next as usize, cell, end: own.end, gap: None, hidden }
    }

    fn shown(&mut self, width: u32, head: u32, flags: Flags, son: Son<'w>) -> Shown<Son<'w>> {
        let gap = self.gap.take().unwrap_or(Format::h().spacing);
        Shown { gap, measure: Measure { width, head, flags }, son }
    }
}

impl<'w> Iterator for OwnSons<'w> {
    type Item = Shown<Son<'w>>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let event = self.window.events[self.events.clone()].first();
            let text_end = event.map_or(self.end, |event| event.cell);
            let width = text_end.wrapping_sub(std::mem::replace(&mut self.cell, text_end));
            if width > 0 {
                return Some(self.shown(width, width, Flags::NONE, Son::Text));
            }
            let index = self.events.next()?;
            match event?.what {
                What::Gap(spacing, hidden) => {
                    self.cell = self.cell.wrapping_add(flat_spaces(spacing, hidden));
                    self.gap = Some(spacing).filter(|_| !hidden.has(self.hidden));
                }
                What::Box(own) => {
                    let width = own.width(self.cell);
                    (self.events.start, self.cell) = (own.next as usize, own.end);
                    let mut flags = Flags::NONE;
                    if own.sons.has(Sons::MAY_BREAK) {
                        flags = flags.with(Flags::BREAKS);
                    }
                    if own.sons.has(Sons::END_LINE) {
                        flags = flags.with(Flags::ENDS_LINE);
                    }
                    // The head of a box is not read, since its own sons are.
                    return Some(self.shown(width, 0, flags, Son::Box(index)));
                }
                What::Unusual(unusual) => {
                    self.cell = self.cell.wrapping_add(unusual.flat_cells());
                    let mut son = Son::Text;
                    if let Content::Boxes(number) = unusual.content
                        && let boxes = self.window.boxes(number)
                        && let Some(first) = boxes.first_son()
                    {
                        son = Son::Finished(boxes, first);
                    }
                    if !unusual.flags.has(self.hidden) {
                        return Some(self.shown(unusual.width, unusual.head, unusual.flags, son));
                    }
                }
            }
        }
    }
}
