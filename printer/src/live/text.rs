//! The texts of a [`BoxTree`](super::BoxTree).

use std::sync::Arc;

use crate::cells;
use crate::format::Kind;
use crate::measure::{Flags, Measure};

/// A text to put in a [`BoxTree`](super::BoxTree). Its methods mean what those of
/// [`Builder`](crate::Builder) do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    pub(super) text: Box<str>,
    pub(super) class: Option<Arc<str>>,
    pub(super) measure: Measure,
    /// It shows only if its box is broken, or only if it is not.
    pub(super) if_broken: Option<bool>,
}

impl Text {
    /// A text whose control characters, other than tabs and line ends, become pictures.
    pub fn new(text: &str) -> Self {
        let mut visible = String::with_capacity(text.len());
        cells::push_visible(&mut visible, text, false);
        Self::verbatim(visible)
    }

    /// A text that keeps every byte.
    pub fn verbatim(text: impl Into<Box<str>>) -> Self {
        let text = text.into();
        let flags =
            if cells::is_simple(&text) { Flags::REAL } else { Flags::REAL.with(Flags::WIDE) };
        Self { measure: Measure::of_text(&text, flags), text, class: None, if_broken: None }
    }

    /// Puts it in the class of that name.
    #[must_use]
    pub fn class(self, name: impl Into<Arc<str>>) -> Self {
        let name = name.into();
        Self { class: Some(name), ..self }
    }

    /// Shows it only if its box is broken.
    #[must_use]
    pub fn if_broken(self) -> Self {
        Self { if_broken: Some(true), ..self }
    }

    /// Shows it only if its box is on one line.
    #[must_use]
    pub fn if_flat(self) -> Self {
        Self { if_broken: Some(false), ..self }
    }

    /// Makes it the last text of its line.
    #[must_use]
    pub fn ending_line(mut self) -> Self {
        self.measure.flags = self.measure.flags.with(Flags::ENDS_LINE).with(Flags::BREAKS);
        self
    }

    /// Its measure as a son of that kind of box.
    pub(super) fn measure_in(&self, kind: Kind) -> Measure {
        let hidden = self.if_broken.map_or(Flags::NONE, |if_broken| Flags::hiding(if_broken, kind));
        Measure { flags: self.measure.flags.with(hidden), ..self.measure }
    }

    /// How many line ends it holds.
    pub(super) fn line_breaks(&self) -> usize {
        if self.measure.flags.has(Flags::WIDE) { self.text.matches('\n').count() } else { 0 }
    }

    /// The column after it, if it starts at `column`.
    pub(super) fn end_column(&self, column: usize) -> usize {
        match self.line_breaks() {
            0 => column + self.measure.width as usize,
            _ => cells::lines(&self.text).next_back().map_or(0, cells::width),
        }
    }
}
