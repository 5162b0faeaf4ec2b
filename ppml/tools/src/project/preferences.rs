//! What users choose for a file whatever its language is. Flags, `ppml.toml` and `.editorconfig`
//! each give a part.

use std::str::FromStr;

use ppml_core::Style;

const DEFAULT_WIDTH: usize = 80;
const DEFAULT_TAB_WIDTH: u8 = 4;
/// The most spaces that one level of indentation may have.
pub(super) const MAX_INDENT: u8 = 100;

/// One level of indentation.
#[derive(Clone, Copy)]
pub enum Indent {
    /// A level is this many spaces.
    Spaces(u8),
    /// A level is one tab.
    Tab,
}

impl FromStr for Indent {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(spaces @ 0..=MAX_INDENT) => Ok(Self::Spaces(spaces)),
            _ if text == "tab" => Ok(Self::Tab),
            _ => Err(format!("an indentation is `tab`, or a number of spaces up to {MAX_INDENT}")),
        }
    }
}

/// The user's choices of layout. A field is `None` where nothing was chosen.
#[derive(Clone, Copy, Default)]
pub struct Preferences {
    /// The number of cells that a line should fit in.
    pub width: Option<usize>,
    /// One level of indentation. Without it, the spec decides.
    pub indent: Option<Indent>,
    /// The cells that a tab counts for.
    pub tab_width: Option<u8>,
}

impl Preferences {
    /// Fills in what these preferences leave open from `weaker`.
    pub(super) fn or(self, weaker: Self) -> Self {
        Self {
            width: self.width.or(weaker.width),
            indent: self.indent.or(weaker.indent),
            tab_width: self.tab_width.or(weaker.tab_width),
        }
    }

    /// Returns how many cells the viewer shows a tab as. `tab_width` counts only if the indentation
    /// is by tabs.
    pub fn cells_of_tab(self) -> usize {
        let own = self.tab_width.filter(|_| matches!(self.indent, Some(Indent::Tab)));
        own.unwrap_or(DEFAULT_TAB_WIDTH).max(1).into()
    }

    /// Makes the style to print with, using the defaults for what was not chosen.
    pub fn style(self) -> Style {
        let style = Style::new(self.width.unwrap_or(DEFAULT_WIDTH));
        match self.indent {
            Some(Indent::Spaces(spaces)) => style.indent(spaces),
            Some(Indent::Tab) => style.tabs(self.tab_width.unwrap_or(DEFAULT_TAB_WIDTH)),
            None => style,
        }
    }
}
