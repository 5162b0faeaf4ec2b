//! What layout needs to know of a son without looking inside it. A box's measure comes from its
//! sons'.

use crate::cells;
use crate::format::{Breaks, Kind, Spacing};

/// The width of what cannot be put on one line.
pub(crate) const NEVER_FITS: u32 = u32::MAX;

/// A few yes-or-no facts, in one byte so that an item stays at twelve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u8);

impl Flags {
    pub(crate) const NONE: Self = Self(0);
    /// It takes room and a gap. Only a box with nothing in it does not.
    pub(crate) const REAL: Self = Self(1);
    /// A line may break in it or must break after it, which is where its head stops.
    pub(crate) const BREAKS: Self = Self(2);
    pub(crate) const ENDS_LINE: Self = Self(4);
    /// Its one-line form is not simply its stretch of the text.
    pub(crate) const SCATTERED: Self = Self(8);
    /// A text that its box hides when flat, and one that it hides when broken.
    pub(crate) const NOT_FLAT: Self = Self(16);
    pub(crate) const NOT_BROKEN: Self = Self(32);
    /// A text whose bytes are not its cells.
    pub(crate) const WIDE: Self = Self(64);
    /// A wide text that ends its line, and is taken to have no width.
    pub(crate) const HANGS: Self = Self(128);

    #[inline(always)]
    pub(crate) fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    #[inline(always)]
    pub(crate) const fn with(self, flag: Self) -> Self {
        Self(self.0 | flag.0)
    }

    #[inline(always)]
    pub(crate) fn only(self, flags: Self) -> Self {
        Self(self.0 & flags.0)
    }

    /// How a text that shows only if its box is broken, or only if it is not, is hidden in that
    /// kind of box.
    pub(crate) fn hiding(if_broken: bool, kind: Kind) -> Self {
        match (kind, if_broken) {
            (Kind::Hov | Kind::Hv | Kind::Hug, true) => Self::NOT_FLAT,
            (Kind::Hov | Kind::Hv | Kind::Hug, false) => Self::NOT_BROKEN,
            (Kind::H | Kind::First, false) | (Kind::V | Kind::Table, true) => Self::NONE,
            _ => Self::NOT_FLAT.with(Self::NOT_BROKEN),
        }
    }

    #[inline(always)]
    fn without(self, flags: Self) -> Self {
        Self(self.0 & !flags.0)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Measure {
    /// The cells it takes on one line, or [`NEVER_FITS`].
    pub(crate) width: u32,
    /// The cells up to the first place where a line may break, as they are when its boxes are
    /// broken.
    pub(crate) head: u32,
    pub(crate) flags: Flags,
}

impl Measure {
    /// Whether it takes room and is not `hidden`.
    #[inline(always)]
    pub(crate) fn shows(self, hidden: Flags) -> bool {
        self.flags.only(Flags::REAL.with(hidden)) == Flags::REAL
    }

    #[inline(always)]
    pub(crate) fn of_text(text: &str, flags: Flags) -> Self {
        if flags.has(Flags::WIDE) {
            return Self::of_wide_text(text, flags);
        }
        Self::of_narrow_text(text.len() as u32, flags)
    }

    /// Each of its bytes takes one cell.
    #[inline(always)]
    pub(crate) fn of_narrow_text(length: u32, flags: Flags) -> Self {
        Self { width: length, head: length, flags }
    }

    pub(crate) fn of_wide_text(text: &str, flags: Flags) -> Self {
        let head = if flags.has(Flags::HANGS) {
            0
        } else {
            cells::width(cells::lines(text).next().unwrap_or_default()) as u32
        };
        if text.contains('\n') {
            return Self { width: NEVER_FITS, head, flags: flags.with(Flags::BREAKS) };
        }
        Self { width: head, head, flags }
    }
}

/// The measure of a box that is getting its sons.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sum {
    pub(crate) measure: Measure,
    /// A son shows when the box is flat, so the next one has a gap before it.
    pub(crate) any_flat: bool,
    any_broken: bool,
}

impl Sum {
    /// A box with no sons yet.
    #[inline(always)]
    pub(crate) fn of(kind: Kind) -> Self {
        // Even on one line, a table may have its cells padded.
        let flags = if kind == Kind::Table { Flags::SCATTERED } else { Flags::NONE };
        Self { measure: Measure { flags, ..Measure::default() }, ..Self::default() }
    }

    /// Adds a son that takes room.
    #[inline(always)]
    pub(crate) fn add(&mut self, spacing: Spacing, son: Measure) {
        let sum = &mut self.measure;
        if !son.flags.has(Flags::NOT_BROKEN) && !sum.flags.has(Flags::BREAKS) {
            if self.any_broken && spacing.breaks != Breaks::Never {
                sum.flags = sum.flags.with(Flags::BREAKS);
            } else {
                let spaces = if self.any_broken { spacing.spaces.into() } else { 0 };
                sum.head = sum.head.saturating_add(spaces).saturating_add(son.head);
                sum.flags = sum.flags.with(son.flags.only(Flags::BREAKS));
                self.any_broken = true;
            }
        }
        if !son.flags.has(Flags::NOT_FLAT) {
            let forced = spacing.breaks == Breaks::Always || sum.flags.has(Flags::ENDS_LINE);
            let gap = match (self.any_flat, forced) {
                (false, _) => 0,
                (true, false) => spacing.spaces.into(),
                (true, true) => NEVER_FITS,
            };
            sum.width = sum.width.saturating_add(gap).saturating_add(son.width);
            sum.flags = sum.flags.without(Flags::ENDS_LINE).with(son.flags.only(Flags::ENDS_LINE));
            self.any_flat = true;
        }
        sum.flags = sum.flags.with(Flags::REAL).with(son.flags.only(Flags::SCATTERED));
    }

    /// Adds a layout to a `first` box. On one line the box is its first layout. To what is glued
    /// before it, it is its last, which is the one that it can always fall back on.
    pub(crate) fn add_alternative(&mut self, son: Measure) {
        if son.flags.has(Flags::NOT_FLAT) {
            self.measure.flags = self.measure.flags.with(Flags::REAL).with(Flags::SCATTERED);
            return;
        }
        let flat = if self.any_flat { self.measure } else { son };
        let flags = Flags::REAL.with(Flags::SCATTERED).with(flat.flags.only(Flags::ENDS_LINE));
        self.measure = Measure {
            width: flat.width,
            head: son.head,
            flags: flags.with(son.flags.only(Flags::BREAKS)),
        };
        self.any_flat = true;
    }
}
