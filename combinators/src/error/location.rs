//! Counts lines and columns for errors.
//!
//! The count only moves forward, so all the errors of a text take one pass over it. It also
//! outlives the text: a stream drops what it has parsed, and its errors still count from its start.

/// A place in the input, as a line and a column.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    /// How many bytes of the input come before the text that is still at hand.
    pub(super) dropped: usize,
    /// The offset of the place in the text at hand.
    at: usize,
    pub(super) line: usize,
    pub(super) column: usize,
    /// The last byte was a CR, so an LF now would end the same line.
    after_return: bool,
}

impl Location {
    pub(crate) const START: Self =
        Self { dropped: 0, at: 0, line: 1, column: 1, after_return: false };

    /// Moves forward to the offset `to` of `text`, which is the text at hand. It never moves back.
    pub(super) fn advance(&mut self, text: &str, to: usize) {
        for &byte in text.as_bytes().get(self.at..to).unwrap_or_default() {
            match byte {
                b'\n' if self.after_return => {}
                b'\n' | b'\r' => {
                    self.line += 1;
                    self.column = 1;
                }
                // These bytes continue a character of UTF-8.
                0x80..0xC0 => {}
                _ => self.column += 1,
            }
            self.after_return = byte == b'\r';
        }
        self.at = self.at.max(to);
    }

    /// Whether the text at hand starts where the input does. A stream asks, since it drops a
    /// byte-order mark only there.
    pub(crate) fn is_start(&self) -> bool {
        self.dropped == 0
    }

    /// Moves past all of `text`, which the caller then drops. The text at hand starts after it.
    pub(crate) fn pass(&mut self, text: &str) {
        self.advance(text, text.len());
        self.dropped += text.len();
        self.at = 0;
    }
}
