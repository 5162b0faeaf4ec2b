//! What layout needs to know of a text or a box without looking inside it.
//!
//! To decide whether a box fits, layout must not walk through all that it holds. So each box gets a
//! [`Measure`] when it is closed, added up from those of its sons. For example, `[<h> "f(" [<hov>
//! "a," "b"] ")"]` has the *width* 7, that of `f(a, b)`. Its *head* is 4, that of `f(a,`, after
//! which a line may first break. The head is what a text glued before the box has to leave room
//! for.

use crate::cells;
use crate::format::{Breaks, Kind, Spacing};

/// The width of what cannot be put on one line.
pub(crate) const NEVER_FITS: u32 = u32::MAX;

/// When a conditional text shows, such as the last comma of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Condition {
    /// Only if its box takes several lines.
    IfBroken,
    /// Only if its box takes one line.
    IfFlat,
}

/// Yes-or-no facts about a son. They share one byte, so that an item takes only twelve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags(u8);

impl Flags {
    pub(crate) const NONE: Self = Self(0);
    /// The son takes room and a gap. Every text does, even an empty one, and so does every box that
    /// has a text somewhere in it.
    pub(crate) const TAKES_ROOM: Self = Self(1);
    /// A line may break in the son or must break after it, so its head stops there.
    pub(crate) const BREAKS: Self = Self(2);
    /// Nothing may follow the son on its last line, as after a line comment.
    pub(crate) const ENDS_LINE: Self = Self(4);
    /// The son cannot be printed flat by copying its slice of the one-line text, for example
    /// because it holds a hidden text or a shared box.
    pub(crate) const SCATTERED: Self = Self(8);
    /// The son is hidden when its box is flat.
    pub(crate) const NOT_FLAT: Self = Self(16);
    /// The son is hidden when its box is broken.
    pub(crate) const NOT_BROKEN: Self = Self(32);
    /// The width of the text is not simply its length in bytes.
    pub(crate) const WIDE: Self = Self(64);
    /// The text ends its line and counts as having no width. It is always `WIDE` too.
    pub(crate) const HANGS: Self = Self(128);
    /// The flags of a text that ends its line.
    pub(crate) const ENDING_LINE: Self = Self::ENDS_LINE.with(Self::BREAKS);
    /// The flags of a text that ends its line, and may stick out.
    pub(crate) const OVERHANGING: Self = Self::ENDING_LINE.with(Self::WIDE).with(Self::HANGS);

    /// Returns whether any of the bits of `flag` is set.
    #[inline(always)]
    pub(crate) fn has(self, flag: Self) -> bool {
        self.0 & flag.0 != 0
    }

    #[inline(always)]
    pub(crate) const fn with(self, flag: Self) -> Self {
        Self(self.0 | flag.0)
    }

    /// Returns those of `flags` that are set.
    #[inline(always)]
    pub(crate) fn only(self, flags: Self) -> Self {
        Self(self.0 & flags.0)
    }

    /// Returns the flags that hide a text with this `condition` in a box of this `kind`.
    ///
    /// An `h` box counts as always flat and a `v` box as always broken, so in those the text shows
    /// either always or never.
    pub(crate) fn hiding(condition: Condition, kind: Kind) -> Self {
        use Condition::{IfBroken, IfFlat};
        match (kind, condition) {
            (Kind::Hov | Kind::Hv | Kind::Hug, IfBroken) => Self::NOT_FLAT,
            (Kind::Hov | Kind::Hv | Kind::Hug, IfFlat) => Self::NOT_BROKEN,
            (Kind::H | Kind::First | Kind::Keep, IfFlat) => Self::NONE,
            (Kind::V | Kind::Table | Kind::Columns, IfBroken) => Self::NONE,
            _ => Self::NOT_FLAT.with(Self::NOT_BROKEN),
        }
    }

    #[inline(always)]
    pub(crate) fn without(self, flags: Self) -> Self {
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
    /// Returns whether the son takes room and has none of the flags `hidden`.
    #[inline(always)]
    pub(crate) fn shows(self, hidden: Flags) -> bool {
        self.flags.only(Flags::TAKES_ROOM.with(hidden)) == Flags::TAKES_ROOM
    }

    /// Measures `text`, whose `flags` say whether it is [wide](Flags::WIDE).
    #[inline(always)]
    pub(crate) fn of_text(text: &str, flags: Flags) -> Self {
        Self::of_text_by(text.len(), flags, || text)
    }

    /// Measures a text of `length` bytes. Only a wide one is fetched by calling `text`, which
    /// spares layout the checks of slicing a string for each ordinary word.
    #[inline(always)]
    pub(crate) fn of_text_by<'t>(
        length: usize,
        flags: Flags,
        text: impl FnOnce() -> &'t str,
    ) -> Self {
        if flags.has(Flags::WIDE) {
            return Self::of_wide_text(text(), flags);
        }
        Self { width: length as u32, head: length as u32, flags }
    }

    /// Measures a text by counting its cells. A text of several lines never fits.
    fn of_wide_text(text: &str, flags: Flags) -> Self {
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

/// The measure of a box so far, while its sons are being added.
#[derive(Clone, Copy, Default)]
pub(crate) struct MeasureSum {
    pub(crate) measure: Measure,
    /// Some son so far shows when the box is flat, so the next such son has a gap before it.
    pub(crate) any_flat: bool,
    /// Some son so far shows when the box is broken.
    any_broken: bool,
}

impl MeasureSum {
    /// Returns the sum for a box of this kind that has no sons yet.
    #[inline(always)]
    pub(crate) fn of(kind: Kind) -> Self {
        // Even on one line, a table may have its cells padded.
        let flags = if kind.has_rows() { Flags::SCATTERED } else { Flags::NONE };
        Self { measure: Measure { flags, ..Measure::default() }, ..Self::default() }
    }

    /// Adds a son that takes room, with `spacing` as the gap before it.
    #[inline(always)]
    pub(crate) fn add(&mut self, spacing: Spacing, son: Measure) {
        let sum = &mut self.measure;
        // The head is measured with the box broken, and grows until a line may break.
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
        // The width is measured with the box flat, which a forced line break makes impossible.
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
        sum.flags = sum.flags.with(Flags::TAKES_ROOM).with(son.flags.only(Flags::SCATTERED));
    }

    /// Adds one layout of a `first` box.
    ///
    /// The box has the width of its first layout, which is the one shown when it is flat. It has
    /// the head of its last, since that is the layout that it can always fall back on.
    pub(crate) fn add_alternative(&mut self, son: Measure) {
        if son.flags.has(Flags::NOT_FLAT) {
            self.measure.flags = self.measure.flags.with(Flags::TAKES_ROOM).with(Flags::SCATTERED);
            return;
        }
        let flat = if self.any_flat { self.measure } else { son };
        let flags =
            Flags::TAKES_ROOM.with(Flags::SCATTERED).with(flat.flags.only(Flags::ENDS_LINE));
        self.measure = Measure {
            width: flat.width,
            head: son.head,
            flags: flags.with(son.flags.only(Flags::BREAKS)),
        };
        self.any_flat = true;
    }
}
