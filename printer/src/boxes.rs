//! Finished boxes, stored flat: a list of items in the order of the text, and one string.
//!
//! The string is the whole document on one line, with the spaces of its gaps. So printing a box
//! that fits is one copy of a slice of it, and layout enters only the boxes that break. For
//! example, `[<hov> "a" "bb"]` has the string `a bb` and these items:
//!
//! ```text
//! Open { Hov, 0..4 }   Extent { width 4, head 1 }   Gap   Text { 0..1 }   Text { 2..4 }
//! ```
//!
//! A text or a box is known by the index of its first item.

use crate::format::{Format, Gap, Kind, Overrides, Spacing};
use crate::measure::{Condition, Flags, Measure};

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

/// One entry of the flat list. `start..end` is a range of bytes in [`Boxes::text`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Item {
    Text {
        flags: Flags,
        class: Class,
        start: u32,
        end: u32,
    },
    /// Starts a box. It is followed by its `Extent`, by its default `Gap` unless it is an `h` box
    /// (which needs only `spaces`), and then by its sons.
    Open {
        kind: Kind,
        spaces: u16,
        start: u32,
        end: u32,
    },
    /// The [`Measure`] of the box just opened, and in `next` the index of the first item after that
    /// box. A `head` of `u16::MAX` was too long to store, and is read as the whole width.
    Extent {
        flags: Flags,
        head: u16,
        width: u32,
        next: u32,
    },
    /// Replaces the box's own gap before the next son.
    Gap(Spacing, Overrides),
    /// Shows the text or box that starts at this index once more.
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
    /// The texts that were added with a condition, in order. Only the conversion to a
    /// [`BoxTree`](crate::BoxTree) needs this list: layout reads the flags of the texts.
    pub(crate) conditionals: Vec<ConditionalText>,
}

#[derive(Clone, Copy)]
pub(crate) struct ConditionalText {
    pub(crate) item: u32,
    pub(crate) condition: Condition,
}

/// The start or the end of a [group](crate::Builder::open_group).
#[derive(Clone, Copy)]
pub(crate) struct Bracket {
    /// The box that the group is in.
    pub(crate) parent: u32,
    /// The item that the bracket comes before.
    pub(crate) at: u32,
    pub(crate) opens: bool,
}

/// A text or a box, read from its items.
#[derive(Clone, Copy)]
pub(crate) struct Son {
    pub(crate) item: u32,
    pub(crate) measure: Measure,
    /// With `end`, the range of [`Boxes::text`] that holds its one-line form.
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// The class of a text. It is `None` exactly for a box.
    pub(crate) class: Option<Class>,
}

impl Son {
    #[inline(always)]
    pub(crate) fn is_text(&self) -> bool {
        self.class.is_some()
    }
}

/// A cursor over the sons of one box.
#[derive(Clone, Copy)]
pub(crate) struct Sons {
    /// The first item of the box.
    pub(crate) item: u32,
    pub(crate) format: Format,
    /// The next item to read.
    pub(crate) at: u32,
    /// The first item after the box.
    pub(crate) end: u32,
}

impl Boxes {
    /// Returns the bytes of memory that the boxes take.
    #[inline]
    pub(crate) fn size(&self) -> usize {
        self.text.len() + self.items.len() * size_of::<Item>()
    }

    /// Returns the first text or box that was added outside any box, and takes room.
    pub(crate) fn first_son(&self) -> Option<Son> {
        Some(self.sons(0).next_shown(self, Flags::NONE)?.1)
    }

    /// Returns the slice of the one-line text that `son` covers.
    #[inline(always)]
    pub(crate) fn text_of(&self, son: &Son) -> &str {
        &self.text[son.start as usize..son.end as usize]
    }

    /// Returns the target of each [`Item::Again`]. A son that is repeated twice comes twice.
    pub(crate) fn shared_items(&self) -> impl Iterator<Item = u32> {
        self.items
            .iter()
            .filter_map(|item| if let Item::Again(of) = item { Some(*of) } else { None })
    }

    /// Returns the condition of the text at `item`, if it shows only where its box is broken, or
    /// only where that is flat.
    pub(crate) fn condition_of(&self, item: u32) -> Option<Condition> {
        let index = self.conditionals.binary_search_by_key(&item, |text| text.item).ok()?;
        Some(self.conditionals[index].condition)
    }

    /// Returns the son that starts at `item`, and the index of the item after it. For an
    /// [`Item::Again`], the son is the one that it repeats.
    #[inline(always)]
    pub(crate) fn son(&self, item: u32) -> (Son, u32) {
        match self.items[item as usize] {
            Item::Again(original) => (self.original(original).0, item + 1),
            _ => self.original(item),
        }
    }

    /// Does what [`son`](Self::son) does, for an `item` that is known not to be an `Again`.
    #[inline(always)]
    fn original(&self, item: u32) -> (Son, u32) {
        match self.items[item as usize..] {
            [Item::Text { flags, class, start, end }, ..] => {
                let bytes = start as usize..end as usize;
                let measure = Measure::of_text_by(bytes.len(), flags, || &self.text[bytes]);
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

    /// Returns a cursor at the first son of the box that starts at `item`.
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
    /// Returns the gap that [`Builder::gap`](crate::Builder::gap) set before the next son, if any.
    pub(crate) fn given_gap(&self, boxes: &Boxes) -> Option<Gap> {
        match boxes.items[self.at as usize..self.end as usize] {
            [Item::Gap(spacing, overrides), ..] => Some(overrides.to_gap(spacing)),
            _ => None,
        }
    }

    /// Returns the next son with the gap before it, even if that son is empty or hidden.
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

    /// Returns the next son that takes room and has none of the flags `hidden`, with its gap.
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
