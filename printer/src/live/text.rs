//! The texts of a [`BoxTree`](super::BoxTree).

use std::sync::Arc;

use crate::cells;
use crate::format::Kind;
use crate::measure::{Condition, Flags, Measure};

/// A text to put in a [`BoxTree`](super::BoxTree). Its methods mean what those of
/// [`Builder`](crate::Builder) do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    pub(super) text: Box<str>,
    pub(super) class: Option<Arc<str>>,
    pub(super) measure: Measure,
    /// When the text shows, if it does not always.
    pub(super) condition: Option<Condition>,
}

impl Text {
    /// Makes a text whose control characters, other than tabs and line ends, become pictures.
    pub fn new(text: &str) -> Self {
        let mut visible = String::with_capacity(text.len());
        cells::push_visible(&mut visible, text, false);
        Self::verbatim(visible)
    }

    /// Makes a text that keeps every byte.
    pub fn verbatim(text: impl Into<Box<str>>) -> Self {
        let text = text.into();
        let flags = if cells::is_simple(&text) {
            Flags::TAKES_ROOM
        } else {
            Flags::TAKES_ROOM.with(Flags::WIDE)
        };
        Self { measure: Measure::of_text(&text, flags), text, class: None, condition: None }
    }

    /// Puts the text in the class of that name.
    #[must_use]
    pub fn class(self, name: impl Into<Arc<str>>) -> Self {
        let name = name.into();
        Self { class: Some(name), ..self }
    }

    /// Shows the text only if its box is broken.
    #[must_use]
    pub fn if_broken(self) -> Self {
        Self { condition: Some(Condition::IfBroken), ..self }
    }

    /// Shows the text only if its box is on one line.
    #[must_use]
    pub fn if_flat(self) -> Self {
        Self { condition: Some(Condition::IfFlat), ..self }
    }

    /// Makes the text the last of its line.
    #[must_use]
    pub fn ending_line(mut self) -> Self {
        self.measure.flags = self.measure.flags.with(Flags::ENDS_LINE).with(Flags::BREAKS);
        self
    }

    /// Returns the measure of the text as a son of that kind of box, which decides when a
    /// conditional text is hidden.
    pub(super) fn measure_in(&self, kind: Kind) -> Measure {
        let hidden = self.condition.map_or(Flags::NONE, |condition| Flags::hiding(condition, kind));
        Measure { flags: self.measure.flags.with(hidden), ..self.measure }
    }

    /// Returns how many line ends the text holds.
    pub(super) fn line_breaks(&self) -> usize {
        if self.measure.flags.has(Flags::WIDE) { self.text.matches('\n').count() } else { 0 }
    }

    /// Returns the column after the text, if it starts at `column`.
    pub(super) fn end_column(&self, column: usize) -> usize {
        match self.line_breaks() {
            0 => column + self.measure.width as usize,
            _ => cells::lines(&self.text).next_back().map_or(0, cells::width),
        }
    }
}
