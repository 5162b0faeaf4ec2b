//! What the users of a formatter choose, whatever its spec says.

use ppml_printer::Options;

/// The width and the indentation of formatted text.
///
/// ```
/// use ppml::{Formatter, Source, Style};
///
/// let source = Source::new("a.lua", "do f() end");
/// let text = Formatter::builtin("lua")?.format_with(&source, &Style::new(80).tabs(4))?;
/// assert_eq!(text, "do\n\tf()\nend\n");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    width: usize,
    /// `None` leaves the indentation to the spec.
    level: Option<Level>,
}

/// One level of indentation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Level {
    cells: u8,
    is_tab: bool,
}

impl Style {
    /// Makes a style with lines of `width` cells, indented as the spec says.
    pub fn new(width: usize) -> Self {
        Self { width, level: None }
    }

    /// Indents each level by so many spaces.
    #[must_use]
    pub fn indent(self, spaces: u8) -> Self {
        Self { level: Some(Level { cells: spaces, is_tab: false }), ..self }
    }

    /// Indents each level by a tab, which counts for so many cells. What lines up with a text is
    /// still in spaces.
    #[must_use]
    pub fn tabs(self, cells: u8) -> Self {
        Self { level: Some(Level { cells: cells.max(1), is_tab: true }), ..self }
    }

    /// The width in cells.
    pub fn width(self) -> usize {
        self.width
    }

    /// Returns a style with this indentation, for lines of another `width`.
    #[must_use]
    pub fn with_width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// Returns the options of the layout, for a spec that indents a level by `level` cells.
    pub(super) fn options(self, level: u16) -> Options {
        let options = Options::new(self.width);
        match self.level {
            Some(own) => options.levels(level, own.cells.into(), own.is_tab),
            None => options,
        }
    }
}
