//! What users choose for a file whatever its language is. Flags, `ppml.toml` and `.editorconfig`
//! each give a part.

use std::str::FromStr;

use ppml_core::Style;

const WIDTH: usize = 80;
const TAB_WIDTH: u8 = 4;
pub(super) const MAX_INDENT: u8 = 100;

/// One level of indentation.
#[derive(Clone, Copy)]
pub enum Indent {
    Spaces(u8),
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

#[derive(Clone, Copy, Default)]
pub struct Preferences {
    pub width: Option<usize>,
    pub indent: Option<Indent>,
    /// The cells that a tab counts for.
    pub tab_width: Option<u8>,
}

impl Preferences {
    /// These, and what they leave out from `weaker`.
    pub(super) fn or(self, weaker: Self) -> Self {
        Self {
            width: self.width.or(weaker.width),
            indent: self.indent.or(weaker.indent),
            tab_width: self.tab_width.or(weaker.tab_width),
        }
    }

    /// How many cells a tab is shown as.
    pub fn cells_of_tab(self) -> usize {
        let own = self.tab_width.filter(|_| matches!(self.indent, Some(Indent::Tab)));
        own.unwrap_or(TAB_WIDTH).max(1).into()
    }

    pub fn style(self) -> Style {
        let style = Style::new(self.width.unwrap_or(WIDTH));
        match self.indent {
            Some(Indent::Spaces(spaces)) => style.indent(spaces),
            Some(Indent::Tab) => style.tabs(self.tab_width.unwrap_or(TAB_WIDTH)),
            None => style,
        }
    }
}
