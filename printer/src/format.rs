//! How a box combines its sons, and what can change for one gap.

use std::fmt;

/// Which combinator a box has. Each is explained at its constructor of [`Format`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    H,
    V,
    Hov,
    Hv,
    First,
    Table,
    Hug,
    Columns,
    Keep,
}

impl Kind {
    /// Returns whether a box of this kind lines up the cells of its rows.
    pub(crate) fn has_rows(self) -> bool {
        matches!(self, Self::Table | Self::Columns)
    }

    fn name(self) -> &'static str {
        match self {
            Self::H => "h",
            Self::V => "v",
            Self::Hov => "hov",
            Self::Hv => "hv",
            Self::First => "first",
            Self::Table => "table",
            Self::Hug => "hug",
            Self::Columns => "columns",
            Self::Keep => "keep",
        }
    }
}

/// Whether a line breaks at a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Breaks {
    Never,
    /// The line breaks if the box is broken. In an `hv` box, it does only if the next son needs it.
    Maybe,
    Always,
}

/// A gap between two sons, with all its numbers known. A [`Gap`] may leave some to its box.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Spacing {
    pub(crate) breaks: Breaks,
    /// Indentation counts from that of the line where the box starts, not from the box's column.
    pub(crate) from_line: bool,
    pub(crate) spaces: u16,
    pub(crate) indent: i16,
    pub(crate) blank_lines: u16,
}

impl Spacing {
    /// Returns the spaces of this gap, if no line may break at it.
    pub fn glued_spaces(self) -> Option<u16> {
        (self.breaks == Breaks::Never).then_some(self.spaces)
    }

    /// Returns this gap with line breaks forbidden, if its box `hugs`: if that is a `hug` box whose
    /// sons stay side by side.
    #[inline(always)]
    pub(crate) fn glued_if(self, hugs: bool) -> Self {
        if hugs { Self { breaks: Breaks::Never, ..self } } else { self }
    }

    /// Returns whether the line breaks at this gap, in a broken box of that `kind`.
    ///
    /// `ended` says that the text before the gap must end its line. `son_moves_down` is asked only
    /// in an `hv` box, and says that the next son cannot stay on the current line.
    #[inline(always)]
    pub(crate) fn breaks_line(
        self,
        kind: Kind,
        ended: bool,
        son_moves_down: impl FnOnce() -> bool,
    ) -> bool {
        match self.breaks {
            _ if ended => true,
            Breaks::Never => false,
            Breaks::Maybe if kind == Kind::Hv => son_moves_down(),
            Breaks::Maybe | Breaks::Always => true,
        }
    }
}

/// Shows the Rust that makes this gap for a flow.
impl fmt::Debug for Spacing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let overrides = Overrides { fields: BREAKS | SPACES | INDENT | BLANK_LINES, kept: None };
        write!(f, "Format::hov().spacing({:?})", overrides.to_gap(*self))
    }
}

/// A box's combinator with its parameters: `<hov 1,2,0>` is `Format::hov().indent(2)`.
///
/// Something *fits* if it holds no forced line break and, on one line, ends within the width
/// together with the text glued after it, up to the next place where a line may break. A box that
/// fits takes one line.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    pub(crate) kind: Kind,
    pub(crate) spacing: Spacing,
    /// The most blank lines that a formatter keeps between two sons. See
    /// [`keeping`](Self::keeping).
    pub(crate) kept: u8,
}

impl Format {
    /// Returns the format of that kind with its default numbers.
    pub(crate) const fn of(kind: Kind) -> Self {
        let (breaks, spaces) = match kind {
            Kind::H | Kind::First => (Breaks::Never, 0),
            Kind::V | Kind::Table | Kind::Columns => (Breaks::Always, 0),
            Kind::Hov | Kind::Hv | Kind::Hug => (Breaks::Maybe, 1),
            Kind::Keep => (Breaks::Never, 1),
        };
        Self {
            kind,
            spacing: Spacing { breaks, from_line: false, spaces, indent: 0, blank_lines: 0 },
            kept: 1,
        }
    }

    /// Side by side, with no space. A son starts where the last line of the one before ends.
    pub const fn h() -> Self {
        Self::of(Kind::H)
    }

    /// One son a line.
    pub const fn v() -> Self {
        Self::of(Kind::V)
    }

    /// Side by side with one space if the whole box fits, or else one son a line.
    #[doc(alias = "group", alias = "consistent")]
    pub const fn hov() -> Self {
        Self::of(Kind::Hov)
    }

    /// Fills lines, with one space. A son stays on the line if it fits and the son before took one
    /// line.
    #[doc(alias = "fill", alias = "inconsistent")]
    pub const fn hv() -> Self {
        Self::of(Kind::Hv)
    }

    /// Shows one son: the first that keeps all its lines within the width, or else the last.
    ///
    /// Use [`Builder::again`](crate::Builder::again) for what the sons have in common.
    #[doc(alias = "union", alias = "alternatives")]
    pub const fn first() -> Self {
        Self::of(Kind::First)
    }

    /// One son a line. The sons that are `h` boxes are rows, and their own sons line up in columns
    /// by rank.
    #[doc(alias = "align")]
    pub const fn table() -> Self {
        Self::of(Kind::Table)
    }

    /// A [`table`](Self::table) whose rows line up in groups.
    ///
    /// A group ends at a blank line, at a line that is no row, and at a *tall* son, which is one
    /// that does not fit on a line of its own and has a gap that can break. A tall row is not lined
    /// up, and neither is one that is glued to the son before it.
    ///
    /// ```
    /// use ppml_printer::{Doc, Format, Options};
    ///
    /// let row = |key: &str, value| Doc::new(Format::h().spaces(1), [Doc::text(key), value]);
    /// let tall = Doc::new(Format::v(), [Doc::text("2"), Doc::text("3")]);
    /// let (one, four) = (Doc::text("1"), Doc::text("4"));
    /// let rows = [row("x", one.clone()), row("size", one), row("yy", tall), row("z", four)];
    /// let text = Doc::new(Format::columns(), rows).display(&Options::new(80)).to_string();
    /// assert_eq!(text, "x    1\nsize 1\nyy 2\n   3\nz 4");
    /// ```
    pub const fn columns() -> Self {
        Self::of(Kind::Columns)
    }

    /// Lays out as [`hov`](Self::hov) does, but the sons stay side by side if one of them can break
    /// and the first line then fits.
    ///
    /// That son is the first that cannot be on one line, or else the last that can break. It is
    /// never the first son.
    #[doc(alias = "conditional_group", alias = "overflow")]
    pub const fn hug() -> Self {
        Self::of(Kind::Hug)
    }

    /// Side by side, with one space, until a formatter breaks its gaps as its source text does.
    /// Unlike an `h` box, it has an indentation, and is no row of a table.
    #[doc(hidden)]
    pub const fn keep() -> Self {
        Self::of(Kind::Keep)
    }

    /// Returns the format for a box whose gaps a formatter has [decided](Gap::decided). Its
    /// conditional texts then go by whether it `has_line_break`, and not by whether it fits.
    #[must_use]
    #[doc(hidden)]
    pub fn decided(self, has_line_break: bool) -> Self {
        match (self.kind, has_line_break) {
            (Kind::Keep, true) => Self { kind: Kind::Hov, ..self },
            (Kind::Hov | Kind::Hv | Kind::Hug, false) => Self { kind: Kind::Keep, ..self },
            _ => self,
        }
    }

    /// Sets the most blank lines that a formatter keeps of a source text. Layout does not read it.
    #[must_use]
    #[doc(hidden)]
    pub const fn keeping(mut self, blank_lines: u8) -> Self {
        self.kept = blank_lines;
        self
    }

    /// Sets the spaces between two sons on one line: `dx`.
    #[must_use]
    pub const fn spaces(mut self, spaces: u16) -> Self {
        self.spacing.spaces = spaces;
        self
    }

    /// Sets the indentation of later lines, from the column where the box starts: `i`.
    #[must_use]
    #[doc(alias = "nest")]
    pub const fn indent(mut self, indent: i16) -> Self {
        self.spacing.indent = indent;
        self
    }

    /// Sets the blank lines between two sons on different lines: `dy`.
    #[must_use]
    pub const fn blank_lines(mut self, blank_lines: u16) -> Self {
        self.spacing.blank_lines = blank_lines;
        self
    }

    /// Counts the indentation from that of the line where the box starts: `v1`, `hov1` and `hv1`.
    #[must_use]
    pub const fn hanging(mut self) -> Self {
        self.spacing.from_line = true;
        self
    }

    /// Writes the numbers that this kind of box takes, with the values of `spacing`.
    pub(crate) fn write_numbers(self, spacing: Spacing, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Spacing { spaces, indent, blank_lines, .. } = spacing;
        match self.kind {
            Kind::H | Kind::First => write!(f, "{spaces}"),
            Kind::V | Kind::Table | Kind::Columns => write!(f, "{indent},{blank_lines}"),
            Kind::Hov | Kind::Hv | Kind::Hug | Kind::Keep => {
                write!(f, "{spaces},{indent},{blank_lines}")
            }
        }
    }

    /// Returns whether this is the format of a [`first`](Self::first) box.
    #[doc(hidden)]
    pub fn is_first(self) -> bool {
        self.kind == Kind::First
    }

    /// Returns whether this is the format of a [`hug`](Self::hug) box.
    #[doc(hidden)]
    pub fn is_hug(self) -> bool {
        self.kind == Kind::Hug
    }

    /// Returns whether this is the format of an [`h`](Self::h) box.
    #[doc(hidden)]
    pub fn is_h(self) -> bool {
        self.kind == Kind::H
    }

    /// Returns whether this is the format of a [`table`](Self::table), or of
    /// [`columns`](Self::columns).
    #[doc(hidden)]
    pub fn is_table(self) -> bool {
        self.kind.has_rows()
    }

    /// Returns `gap` as a [`Flow`](crate::Flow) takes it, in a box of this format.
    #[doc(hidden)]
    #[inline]
    pub fn spacing(self, gap: Gap) -> Spacing {
        gap.applied_to(self.spacing)
    }

    /// Fills in what `gap` leaves to a box of this format. For [`Gap::new`], the result is the
    /// box's own gap.
    #[doc(hidden)]
    pub fn resolve(self, gap: Gap) -> ResolvedGap {
        let Spacing { breaks, spaces, indent, blank_lines, .. } = gap.applied_to(self.spacing);
        ResolvedGap {
            may_break: breaks != Breaks::Never,
            must_break: breaks == Breaks::Always,
            spaces,
            indent,
            is_from_line: self.spacing.from_line,
            blank_lines,
            kept: gap.overrides.kept.unwrap_or(self.kept),
            says_kept: gap.overrides.kept.is_some(),
            follows_source: gap.overrides.has(FOLLOWS_SOURCE)
                || (self.kind == Kind::Keep && !gap.overrides.has(BREAKS)),
        }
    }

    /// Shows the gap that `gap` makes in a box of this format, in the notation of PPML.
    #[doc(hidden)]
    pub fn display_gap(self, gap: Gap) -> impl fmt::Display {
        let spacing = gap.applied_to(self.spacing);
        fmt::from_fn(move |f| {
            if !gap.overrides.has(FOLLOWS_SOURCE) {
                return write!(f, "{}", self.display_spacing(spacing));
            }
            write!(f, "<keep {}>", fmt::from_fn(|f| Self::hov().write_numbers(spacing, f)))
        })
    }

    /// Shows a gap of this box in the notation of PPML: `<1,2,0>` if it breaks as the box's own gap
    /// does, and otherwise `<v 2,0>` or `<h 1>`.
    pub(crate) fn display_spacing(self, spacing: Spacing) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let (name, like) = match spacing.breaks {
                breaks if breaks == self.spacing.breaks => ("", self),
                Breaks::Always => ("v ", Self::v()),
                Breaks::Never | Breaks::Maybe => ("h ", Self::h()),
            };
            write!(f, "<{name}{}>", fmt::from_fn(|f| like.write_numbers(spacing, f)))
        })
    }
}

/// Shows the notation of PPML, with the numbers only if they are not the default: `<hov 1,2,0>`.
impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}{}", self.kind.name(), if self.spacing.from_line { "1" } else { "" })?;
        if (Spacing { from_line: false, ..self.spacing }) != Self::of(self.kind).spacing {
            f.write_str(" ")?;
            self.write_numbers(self.spacing, f)?;
        }
        f.write_str(">")
    }
}

/// Shows the Rust that makes the format: `Format::hov().indent(2)`.
impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (own, usual) = (self.spacing, Self::of(self.kind).spacing);
        write!(
            f,
            "Format::{}(){}",
            self.kind.name(),
            if own.from_line { ".hanging()" } else { "" }
        )?;
        let mut changed = Overrides::default();
        if own.spaces != usual.spaces {
            changed.fields |= SPACES;
        }
        if own.indent != usual.indent {
            changed.fields |= INDENT;
        }
        if own.blank_lines != usual.blank_lines {
            changed.fields |= BLANK_LINES;
        }
        if self.kept != 1 {
            changed.kept = Some(self.kept);
        }
        changed.to_gap(own).write_setters(f)
    }
}

/// A gap with all its numbers. See [`Format::resolve`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct ResolvedGap {
    /// The line may break here: the gap is not glued.
    pub may_break: bool,
    /// The line always breaks here.
    pub must_break: bool,
    /// The spaces that show if the line does not break here.
    pub spaces: u16,
    /// The indentation of the next line, if the line breaks here.
    pub indent: i16,
    /// The indentation counts from that of the line where the box starts.
    pub is_from_line: bool,
    /// The blank lines that show if the line breaks here.
    pub blank_lines: u16,
    /// The most blank lines that are kept of a source text.
    pub kept: u8,
    /// The number in `kept` comes from the gap itself, and not from its box.
    pub says_kept: bool,
    /// A formatter breaks the line here if, and only if, its source text does.
    pub follows_source: bool,
}

/// Changes the gap before one son. What is not set stays as the box has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gap {
    /// The fields that `overrides` does not list have the values of [`Gap::new`], so that equal
    /// gaps compare equal.
    spacing: Spacing,
    overrides: Overrides,
}

/// Which settings of its box a [`Gap`] overrides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Overrides {
    /// One of the bits below for each field of [`Spacing`] that the gap sets, and one for
    /// [`Gap::following_source`].
    fields: u8,
    /// The number overrides to [`Gap::keeping`].
    kept: Option<u8>,
}

const BREAKS: u8 = 1;
const SPACES: u8 = 2;
const INDENT: u8 = 4;
const BLANK_LINES: u8 = 8;
const FOLLOWS_SOURCE: u8 = 16;

impl Overrides {
    /// Rebuilds the gap that takes the overridden fields from `spacing` and sets no others.
    pub(crate) fn to_gap(self, spacing: Spacing) -> Gap {
        let spacing = Gap { spacing, overrides: self }.applied_to(Gap::new().spacing);
        Gap { spacing, overrides: self }
    }

    #[inline(always)]
    fn has(self, field: u8) -> bool {
        self.fields & field != 0
    }
}

impl Default for Gap {
    #[inline]
    fn default() -> Self {
        Self { spacing: Format::h().spacing, overrides: Overrides::default() }
    }
}

impl Gap {
    #[inline]
    pub(crate) fn overrides(self) -> Overrides {
        self.overrides
    }

    /// Returns the gap with this `spacing`, in which `field` now counts as set.
    #[inline]
    fn with(self, field: u8, spacing: Spacing) -> Self {
        Self {
            spacing,
            overrides: Overrides { fields: self.overrides.fields | field, ..self.overrides },
        }
    }

    /// A gap that breaks as its box decides.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    /// A gap with no space, at which the line never breaks.
    #[inline]
    pub fn glued() -> Self {
        Self::new().with(BREAKS | SPACES, Format::h().spacing)
    }

    /// A gap at which the line always breaks.
    #[doc(alias = "hardline")]
    #[inline]
    pub fn line() -> Self {
        Self::new().with(BREAKS, Format::v().spacing)
    }

    /// Sets the spaces, for when the line does not break here.
    #[must_use]
    #[inline]
    pub fn spaces(self, spaces: u16) -> Self {
        self.with(SPACES, Spacing { spaces, ..self.spacing })
    }

    /// Sets the indentation of the next line, for when the line breaks here.
    #[must_use]
    #[inline]
    pub fn indent(self, indent: i16) -> Self {
        self.with(INDENT, Spacing { indent, ..self.spacing })
    }

    /// Sets the blank lines, for when the line breaks here.
    #[must_use]
    #[inline]
    pub fn blank_lines(self, blank_lines: u16) -> Self {
        self.with(BLANK_LINES, Spacing { blank_lines, ..self.spacing })
    }

    /// Sets the most blank lines that a formatter keeps here, in place of [`Format::keeping`].
    #[must_use]
    #[doc(hidden)]
    pub fn keeping(self, blank_lines: u8) -> Self {
        Self { overrides: Overrides { kept: Some(blank_lines), ..self.overrides }, ..self }
    }

    /// Asks a formatter to break the line here just if its source text does. Layout does not read
    /// it.
    #[must_use]
    #[doc(hidden)]
    pub fn following_source(self) -> Self {
        self.with(FOLLOWS_SOURCE, self.spacing)
    }

    /// Returns the gap with the same numbers, at which the line always breaks if it `is_broken`,
    /// and otherwise never.
    #[must_use]
    #[doc(hidden)]
    pub fn decided(mut self, is_broken: bool) -> Self {
        let breaks = if is_broken { Breaks::Always } else { Breaks::Never };
        self.overrides.fields &= !FOLLOWS_SOURCE;
        self.with(BREAKS, Spacing { breaks, ..self.spacing })
    }

    /// Writes a method call, such as `.indent(2)`, for each number that the gap sets.
    fn write_setters(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { spacing: Spacing { spaces, indent, blank_lines, .. }, overrides } = self;
        let setters = [
            (SPACES, "spaces", spaces.into()),
            (INDENT, "indent", i32::from(indent)),
            (BLANK_LINES, "blank_lines", blank_lines.into()),
        ];
        for (field, name, number) in setters {
            if overrides.has(field) {
                write!(f, ".{name}({number})")?;
            }
        }
        if let Some(lines) = overrides.kept {
            write!(f, ".keeping({lines})")?;
        }
        if overrides.has(FOLLOWS_SOURCE) {
            f.write_str(".following_source()")?;
        }
        Ok(())
    }

    /// Returns the spacing that this gap comes to in a box whose default gap is `own`.
    #[inline]
    pub(crate) fn applied_to(self, own: Spacing) -> Spacing {
        let Self { spacing, overrides } = self;
        Spacing {
            breaks: if overrides.has(BREAKS) { spacing.breaks } else { own.breaks },
            from_line: own.from_line,
            spaces: if overrides.has(SPACES) { spacing.spaces } else { own.spaces },
            indent: if overrides.has(INDENT) { spacing.indent } else { own.indent },
            blank_lines: if overrides.has(BLANK_LINES) {
                spacing.blank_lines
            } else {
                own.blank_lines
            },
        }
    }
}

/// Shows the Rust that makes the gap: `Gap::line().indent(2)`.
impl fmt::Debug for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.overrides.has(BREAKS).then_some(self.spacing.breaks) {
            None | Some(Breaks::Maybe) => "Gap::new()",
            Some(Breaks::Never) => "Gap::glued()",
            Some(Breaks::Always) => "Gap::line()",
        })?;
        self.write_setters(f)
    }
}
