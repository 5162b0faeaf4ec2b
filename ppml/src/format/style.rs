//! What the users of a formatter choose, whatever its spec says.

use ppml_printer::Options;

/// The width and the indentation of formatted text.
///
/// ```
/// use ppml::{Formatter, Source, Style};
///
/// let text = Formatter::builtin("lua")?.format_with(&Source::new("a.lua", "do f() end"), &Style::new(80).tabs(4))?;
/// assert_eq!(text, "do\n\tf()\nend\n");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    width: usize,
    /// The cells of a level, and whether it is a tab.
    level: Option<(u8, bool)>,
}

impl Style {
    /// Lines of `width` cells, indented as the spec says.
    pub fn new(width: usize) -> Self {
        Self { width, level: None }
    }

    /// Indents each level by so many spaces.
    #[must_use]
    pub fn indent(self, spaces: u8) -> Self {
        Self { level: Some((spaces, false)), ..self }
    }

    /// Indents each level by a tab, which counts for so many cells. What lines up with a text is
    /// still in spaces.
    #[must_use]
    pub fn tabs(self, cells: u8) -> Self {
        Self { level: Some((cells.max(1), true)), ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn tab_width(self) -> usize {
        if let Some((cells, true)) = self.level { cells.into() } else { 4 }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn width(self) -> usize {
        self.width
    }

    #[cfg(feature = "cli")]
    pub(crate) fn narrowed(self, times: usize) -> Self {
        Self { width: self.width / times, ..self }
    }

    /// For a spec that indents a level by `level` cells.
    pub(super) fn options(self, level: u16) -> Options {
        let options = Options::new(self.width);
        self.level
            .into_iter()
            .fold(options, |options, (cells, is_tab)| options.levels(level, cells.into(), is_tab))
    }
}
