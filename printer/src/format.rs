//! How a box combines its sons, and what can change for one gap.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    H,
    V,
    Hov,
    Hv,
    First,
    Table,
    Hug,
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::H => "h",
            Self::V => "v",
            Self::Hov => "hov",
            Self::Hv => "hv",
            Self::First => "first",
            Self::Table => "table",
            Self::Hug => "hug",
        }
    }
}

/// Whether a line breaks at a gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Breaks {
    Never,
    /// As the `hov` or `hv` box decides.
    Maybe,
    Always,
}

/// What stands between two sons.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Spacing {
    pub(crate) breaks: Breaks,
    /// Indentation counts from that of the line where the box starts, not from the box's column.
    pub(crate) from_line: bool,
    pub(crate) spaces: u16,
    pub(crate) indent: i16,
    pub(crate) blank_lines: u16,
}

impl Spacing {
    /// What it is in a `hug` box whose sons stay side by side.
    #[inline(always)]
    pub(crate) fn glued_if(self, hugs: bool) -> Self {
        if hugs { Self { breaks: Breaks::Never, ..self } } else { self }
    }

    /// Whether the line breaks here, in a broken box of that kind. `ended` is whether a text has
    /// ended the line.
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

/// A box's combinator with its parameters: `<hov 1,2,0>` is `Format::hov().indent(2)`.
///
/// Something *fits* if it holds no forced line break and, on one line, ends within the width
/// together with the text glued after it, up to the next place where a line may break. A box that
/// fits takes one line.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format {
    pub(crate) kind: Kind,
    pub(crate) spacing: Spacing,
    /// See [`keeping`](Self::keeping).
    pub(crate) kept: u8,
}

impl Format {
    pub(crate) const fn of(kind: Kind) -> Self {
        let (breaks, spaces) = match kind {
            Kind::H | Kind::First => (Breaks::Never, 0),
            Kind::V | Kind::Table => (Breaks::Always, 0),
            Kind::Hov | Kind::Hv | Kind::Hug => (Breaks::Maybe, 1),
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

    /// As [`hov`](Self::hov), but its sons stay side by side if one of them can break and the first
    /// line then fits.
    ///
    /// That son is the first that cannot be on one line, or else the last that can break. It is
    /// never the first son.
    #[doc(alias = "conditional_group", alias = "overflow")]
    pub const fn hug() -> Self {
        Self::of(Kind::Hug)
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
            Kind::V | Kind::Table => write!(f, "{indent},{blank_lines}"),
            Kind::Hov | Kind::Hv | Kind::Hug => write!(f, "{spaces},{indent},{blank_lines}"),
        }
    }

    /// Whether it is a [`first`](Self::first).
    #[doc(hidden)]
    pub fn is_first(self) -> bool {
        self.kind == Kind::First
    }

    /// Whether it is a [`hug`](Self::hug).
    #[doc(hidden)]
    pub fn is_hug(self) -> bool {
        self.kind == Kind::Hug
    }

    /// Whether it is an [`h`](Self::h).
    #[doc(hidden)]
    pub fn is_h(self) -> bool {
        self.kind == Kind::H
    }

    /// Whether it is a [`table`](Self::table).
    #[doc(hidden)]
    pub fn is_table(self) -> bool {
        self.kind == Kind::Table
    }

    /// What `gap` comes to in a box of this format. With [`Gap::new`], that is the box's own gap.
    #[doc(hidden)]
    pub fn resolve(self, gap: Gap) -> ResolvedGap {
        let Spacing { breaks, spaces, indent, blank_lines, .. } = gap.applied_to(self.spacing);
        ResolvedGap {
            may_break: breaks != Breaks::Never,
            must_break: breaks == Breaks::Always,
            spaces,
            indent,
            blank_lines,
            kept: gap.given.kept.unwrap_or(self.kept),
            says_kept: gap.given.kept.is_some(),
        }
    }

    /// Shows the gap that `gap` makes in a box of this format, in the notation of PPML.
    #[doc(hidden)]
    pub fn display_gap(self, gap: Gap) -> impl fmt::Display {
        self.display_spacing(gap.applied_to(self.spacing))
    }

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

/// The notation of PPML, with the numbers only where they are not the default: `<hov 1,2,0>`.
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

/// The Rust that makes it: `Format::hov().indent(2)`.
impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (own, usual) = (self.spacing, Self::of(self.kind).spacing);
        write!(
            f,
            "Format::{}(){}",
            self.kind.name(),
            if own.from_line { ".hanging()" } else { "" }
        )?;
        let changed = [
            (SPACES, own.spaces != usual.spaces),
            (INDENT, own.indent != usual.indent),
            (BLANK_LINES, own.blank_lines != usual.blank_lines),
        ];
        let fields = changed.iter().filter(|it| it.1).map(|it| it.0).sum();
        Given { fields, kept: Some(self.kept).filter(|&it| it != 1) }.of(own).write_setters(f)
    }
}

/// A gap with all its numbers. See [`Format::resolve`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct ResolvedGap {
    /// It is not glued.
    pub may_break: bool,
    /// It always ends the line.
    pub must_break: bool,
    /// For when the line does not break here.
    pub spaces: u16,
    /// For when it does.
    pub indent: i16,
    /// For when it does.
    pub blank_lines: u16,
    /// The most blank lines that are kept of a source text.
    pub kept: u8,
    /// The gap itself gives that number.
    pub says_kept: bool,
}

/// Changes the gap before one son. What is not set stays as the box has it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Gap {
    /// Its fields that are not given are those of [`Gap::new`].
    spacing: Spacing,
    given: Given,
}

/// What a [`Gap`] has that its [`Spacing`] does not tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Given {
    /// A bit for each of the other fields that is set.
    fields: u8,
    kept: Option<u8>,
}

const BREAKS: u8 = 1;
const SPACES: u8 = 2;
const INDENT: u8 = 4;
const BLANK_LINES: u8 = 8;

impl Given {
    pub(crate) fn of(self, spacing: Spacing) -> Gap {
        Gap { spacing: Gap { spacing, given: self }.applied_to(Gap::new().spacing), given: self }
    }

    #[inline(always)]
    fn has(self, field: u8) -> bool {
        self.fields & field != 0
    }
}

impl Default for Gap {
    #[inline]
    fn default() -> Self {
        Self { spacing: Format::h().spacing, given: Given::default() }
    }
}

impl Gap {
    #[inline]
    pub(crate) fn given(self) -> Given {
        self.given
    }

    #[inline]
    fn with(self, field: u8, spacing: Spacing) -> Self {
        Self { spacing, given: Given { fields: self.given.fields | field, ..self.given } }
    }

    /// A gap that breaks as its box decides.
    pub fn new() -> Self {
        Self::default()
    }

    /// A gap with no space, at which the line never breaks.
    pub fn glued() -> Self {
        Self::new().with(BREAKS | SPACES, Format::h().spacing)
    }

    /// A gap at which the line always breaks.
    #[doc(alias = "hardline")]
    pub fn line() -> Self {
        Self::new().with(BREAKS, Format::v().spacing)
    }

    /// Sets the spaces, for when the line does not break here.
    #[must_use]
    pub fn spaces(self, spaces: u16) -> Self {
        self.with(SPACES, Spacing { spaces, ..self.spacing })
    }

    /// Sets the indentation, for when it does.
    #[must_use]
    pub fn indent(self, indent: i16) -> Self {
        self.with(INDENT, Spacing { indent, ..self.spacing })
    }

    /// Sets the blank lines, for when it does.
    #[must_use]
    pub fn blank_lines(self, blank_lines: u16) -> Self {
        self.with(BLANK_LINES, Spacing { blank_lines, ..self.spacing })
    }

    /// As [`Format::keeping`].
    #[must_use]
    #[doc(hidden)]
    pub fn keeping(self, blank_lines: u8) -> Self {
        Self { given: Given { kept: Some(blank_lines), ..self.given }, ..self }
    }

    fn write_setters(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { spacing: Spacing { spaces, indent, blank_lines, .. }, given } = self;
        let setters = [
            (SPACES, "spaces", spaces.into()),
            (INDENT, "indent", i32::from(indent)),
            (BLANK_LINES, "blank_lines", blank_lines.into()),
        ];
        for (_, name, number) in setters.into_iter().filter(|setter| given.has(setter.0)) {
            write!(f, ".{name}({number})")?;
        }
        given.kept.map_or(Ok(()), |lines| write!(f, ".keeping({lines})"))
    }

    #[inline]
    pub(crate) fn applied_to(self, own: Spacing) -> Spacing {
        let Self { spacing, given } = self;
        Spacing {
            breaks: if given.has(BREAKS) { spacing.breaks } else { own.breaks },
            from_line: own.from_line,
            spaces: if given.has(SPACES) { spacing.spaces } else { own.spaces },
            indent: if given.has(INDENT) { spacing.indent } else { own.indent },
            blank_lines: if given.has(BLANK_LINES) { spacing.blank_lines } else { own.blank_lines },
        }
    }
}

/// The Rust that makes it: `Gap::line().indent(2)`.
impl fmt::Debug for Gap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.given.has(BREAKS).then_some(self.spacing.breaks) {
            None | Some(Breaks::Maybe) => "Gap::new()",
            Some(Breaks::Never) => "Gap::glued()",
            Some(Breaks::Always) => "Gap::line()",
        })?;
        self.write_setters(f)
    }
}
