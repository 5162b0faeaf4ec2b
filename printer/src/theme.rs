//! Themes: the terminal style of each class.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use anstyle::Style;

/// The terminal style of each class. A class with no style is plain.
///
/// The default styles `keyword`, `operator`, `punctuation`, `string`, `number`, `constant`,
/// `comment`, `function`, `type`, `property`, `variable`, `heading`, `warning` and `error`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Theme {
    styles: BTreeMap<String, Style>,
}

/// A line of a theme that cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ThemeError {
    line: usize,
    span: Range<usize>,
    message: String,
}

impl ThemeError {
    /// Returns the bytes of the theme that are at fault.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Returns what is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for ThemeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)
    }
}

impl std::error::Error for ThemeError {}

impl Default for Theme {
    fn default() -> Self {
        Self { styles: BTreeMap::new() }
            .with(include_str!("default.theme"))
            .expect("the default theme is valid")
    }
}

impl Theme {
    /// Returns this theme, with the classes that `text` names restyled.
    ///
    /// Each line is `class = style`, a comment that starts with `#`, or empty. A style is written
    /// as in Git's configuration, with or without quotes: up to two colours (text, then
    /// background), each a name, a number to 255 or `#rrggbb`, and any of `bold`, `dim`, `italic`,
    /// `ul`, `reverse`, `strike`.
    ///
    /// ```
    /// use ppml_printer::Theme;
    ///
    /// let theme = Theme::default().with("keyword = bold #ff8700\ncomment = normal")?;
    /// # Ok::<(), ppml_printer::ThemeError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// At the first line that is none of these.
    pub fn with(mut self, text: &str) -> Result<Self, ThemeError> {
        let lines = text.lines().flat_map(|line| line.split('\r')).map(str::trim).zip(1..);
        for (line, number) in lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#')) {
            // `part` is a slice of `text`, so its address gives its offset.
            let error = |part: &str, message: String| {
                let start = part.as_ptr().addr() - text.as_ptr().addr();
                ThemeError { line: number, span: start..start + part.len(), message }
            };
            let parts = line
                .split_once('=')
                .map(|(class, style)| (class.trim(), style.trim().trim_matches('"')));
            let Some((class, style)) = parts.filter(|(class, _)| !class.is_empty()) else {
                return Err(error(line, "expected `class = style`".into()));
            };
            let parsed = parse_style(style).ok_or_else(|| {
                match style.split_whitespace().find(|word| parse_style(word).is_none()) {
                    Some(word) => {
                        error(word, format!("`{}` is no colour and no effect", word.escape_debug()))
                    }
                    None => error(style, "a style has at most two colours".into()),
                }
            })?;
            self.styles.insert(class.into(), parsed);
        }
        Ok(self)
    }

    /// Returns the style of a class, as the `anstyle` crate has it.
    pub fn style(&self, class: &str) -> Style {
        self.styles.get(class).copied().unwrap_or_default()
    }

    /// Returns the escape sequence that starts a text of `class`. It is empty if the class is
    /// plain.
    pub(crate) fn escape(&self, class: &str) -> String {
        self.style(class).render().to_string()
    }
}

/// Reads a style in Git's notation, such as `bold red`.
fn parse_style(style: &str) -> Option<Style> {
    // The library cuts `#rrggbb` by bytes, so it gets nothing but ASCII.
    if !style.is_ascii() {
        return None;
    }
    anstyle_git::parse(style).ok()
}
