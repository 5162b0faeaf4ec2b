//! Finished boxes, stored flat: a list of items in the order of the text, and one string.
//!
//! The string is the whole document on one line, gaps included. So a box that fits is one copy of a
//! stretch of it, and layout enters only the boxes that break.

use crate::format::{Format, Gap, Given, Kind, Spacing};
use crate::measure::{Flags, Measure};

/// A style class, as numbered by [`Builder::class`](crate::Builder::class).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Class(pub(crate) u16);

impl Class {
    /// No style.
    pub const NONE: Self = Self(0);

    /// Returns where its name is in [`Boxes::classes`], unless it is [`NONE`](Self::NONE).
    pub(crate) fn index(self) -> Option<usize> {
        usize::from(self.0).checked_sub(1)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Item {
    Text {
        flags: Flags,
        class: Class,
        start: u32,
        end: u32,
    },
    /// A box. Then come its `Extent`, its own `Gap` unless it is an `h`, and its sons.
    Open {
        kind: Kind,
        spaces: u16,
        start: u32,
        end: u32,
    },
    /// `next` is the item after the box. A head too long to store is taken as the whole width.
    Extent {
        flags: Flags,
        head: u16,
        width: u32,
        next: u32,
    },
    /// Replaces the box's own gap before the next son.
    Gap(Spacing, Given),
    /// The son at that item, once more.
    Again(u32),
}

const _: () = assert!(size_of::<Item>() == 12);

/// Boxes that are ready to be laid out at any width. A [`Builder`](crate::Builder) makes them.
///
/// They display in the notation of PPML, one top box a line: `[<h> "x" "+" "y"]`.
#[derive(Clone)]
pub struct Boxes {
    /// Item 0 is a `v` box around all that was built.
    pub(crate) items: Vec<Item>,
    pub(crate) text: String,
    /// The name of class `n` is at `n - 1`.
    pub(crate) classes: Vec<String>,
    /// Where groups open and close, in order. Layout does not see them.
    pub(crate) brackets: Vec<Bracket>,
    /// The texts that show only if their box is broken, or with `false` only if it is not. Layout
    /// reads their flags.
    pub(crate) conditionals: Vec<(u32, bool)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Bracket {
    /// The box that it is in, and the item that it comes before.
    pub(crate) parent: u32,
    pub(crate) at: u32,
    pub(crate) opens: bool,
}

/// A text or a box, read from its items.
#[derive(Clone, Copy)]
pub(crate) struct Son {
    pub(crate) item: u32,
    pub(crate) measure: Measure,
    /// Its stretch of the text.
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// `None` for a box.
    pub(crate) class: Option<Class>,
}

/// The sons of a box that are still to come.
#[derive(Clone, Copy)]
pub(crate) struct Sons {
    /// The box.
    pub(crate) item: u32,
    pub(crate) format: Format,
    pub(crate) at: u32,
    pub(crate) end: u32,
}

impl Boxes {
    #[inline(always)]
    pub(crate) fn text_of(&self, son: &Son) -> &str {
        &self.text[son.start as usize..son.end as usize]
    }

    /// The item of each son that is shown again, as often as it is.
    pub(crate) fn shared_items(&self) -> impl Iterator<Item = u32> {
        self.items
            .iter()
            .filter_map(|item| if let Item::Again(of) = item { Some(*of) } else { None })
    }

    pub(crate) fn if_broken(&self, item: u32) -> Option<bool> {
        let index = self.conditionals.binary_search_by_key(&item, |it| it.0).ok()?;
        Some(self.conditionals[index].1)
    }

    /// The son that starts at `item`, and the item after it.
    #[inline(always)]
    pub(crate) fn son(&self, item: u32) -> (Son, u32) {
        match self.items[item as usize] {
            Item::Again(original) => (self.original(original).0, item + 1),
            _ => self.original(item),
        }
    }

    #[inline(always)]
    fn original(&self, item: u32) -> (Son, u32) {
        match self.items[item as usize..] {
            [Item::Text { flags, class, start, end }, ..] => {
                let measure = match flags.has(Flags::WIDE) {
                    true => Measure::of_wide_text(&self.text[start as usize..end as usize], flags),
                    false => Measure::of_narrow_text(end - start, flags),
                };
                (Son { item, measure, start, end, class: Some(class) }, item + 1)
            }
            [Item::Open { start, end, .. }, Item::Extent { flags, head, width, next }, ..] => {
                let head = if head == u16::MAX { width.max(head.into()) } else { head.into() };
                (
                    Son { item, measure: Measure { width, head, flags }, start, end, class: None },
                    next,
                )
            }
            _ => unreachable!("a son starts with a text or a box"),
        }
    }

    /// The sons of the box at `item`.
    #[inline(always)]
    pub(crate) fn sons(&self, item: u32) -> Sons {
        match self.items[item as usize..] {
            [Item::Open { kind: Kind::H, spaces, .. }, Item::Extent { next, .. }, ..] => {
                Sons { item, format: Format::h().spaces(spaces), at: item + 2, end: next }
            }
            [Item::Open { kind, .. }, Item::Extent { next, .. }, Item::Gap(spacing, _), ..] => {
                Sons { item, format: Format { kind, spacing, kept: 1 }, at: item + 3, end: next }
            }
            _ => unreachable!("only a box has sons"),
        }
    }
}

impl Sons {
    /// The gap before the next son, as the builder was given it.
    pub(crate) fn given_gap(&self, boxes: &Boxes) -> Option<Gap> {
        match boxes.items[self.at as usize..self.end as usize] {
            [Item::Gap(spacing, given), ..] => Some(given.of(spacing)),
            _ => None,
        }
    }

    /// The next son by rank, with the gap before it.
    #[inline(always)]
    pub(crate) fn next(&mut self, boxes: &Boxes) -> Option<(Spacing, Son)> {
        if self.at == self.end {
            return None;
        }
        let mut spacing = self.format.spacing;
        if let Item::Gap(local, _) = boxes.items[self.at as usize] {
            spacing = local;
            self.at += 1;
        }
        let (son, next) = boxes.son(self.at);
        self.at = next;
        Some((spacing, son))
    }

    /// The next son that takes room and is not `hidden`.
    #[inline(always)]
    pub(crate) fn next_shown(&mut self, boxes: &Boxes, hidden: Flags) -> Option<(Spacing, Son)> {
        loop {
            let (spacing, son) = self.next(boxes)?;
            if son.measure.shows(hidden) {
                return Some((spacing, son));
            }
        }
    }
}
