//! A place: some bytes of a text, which a diagnostic or an edit points at.

use std::ops::Range;

use super::Source;

/// A range of bytes.
pub(crate) type Span = Range<usize>;

/// Some bytes of a [`Source`].
#[derive(Clone, Debug)]
pub struct Place {
    pub(crate) source: Source,
    pub(crate) span: Span,
    /// The line and the column of a place whose text is not at hand, as in generated Rust.
    pub(super) position_without_text: Option<(u32, u32)>,
}

impl Place {
    /// The bytes `span` of [`source.text()`](Source::text). A span that leaves the text is cut to
    /// it, and one that splits a character takes all of that character.
    pub fn new(source: &Source, span: Range<usize>) -> Self {
        let text = source.text();
        let start = text.floor_char_boundary(span.start);
        let end = text.ceil_char_boundary(span.end).max(start);
        Self { source: source.clone(), span: start..end, position_without_text: None }
    }

    /// A place in a file of which `source` has only the name.
    #[doc(hidden)]
    pub fn without_text(source: &Source, line: u32, column: u32) -> Self {
        Self { position_without_text: Some((line, column)), ..Self::new(source, 0..0) }
    }

    /// The text that the place is in.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The place's bytes in [`source().text()`](Source::text).
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// The place's bytes in the text as the user has it, with its byte-order mark and its own line
    /// ends. See [`Source::original_text`].
    pub fn original_span(&self) -> Range<usize> {
        self.source.original_span(self.span())
    }

    /// The line and the column at which the place starts, both from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        self.position_of(self.span.start)
    }

    /// The line and the column just after the place, both from 1.
    pub fn end_line_and_column(&self) -> (usize, usize) {
        self.position_of(self.span.end)
    }

    fn position_of(&self, offset: usize) -> (usize, usize) {
        match self.position_without_text {
            Some((line, column)) => (line as usize, column as usize),
            None => self.source.line_and_column(offset),
        }
    }
}
