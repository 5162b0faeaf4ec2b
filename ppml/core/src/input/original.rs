//! Leads from the text that a grammar has read back to the text that the user has.
//!
//! A source drops its byte-order mark, and a grammar reads a copy with `\n` for each line end. So
//! in `"\u{feff}a\r\nb"`, the node `b` has the span `2..3`, where the user's bytes are `6..7`.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::UTF_8;

use super::Source;

const MARK: &str = "\u{feff}";

/// What a copy with other line ends knows of the source that it was made from.
pub(super) struct Original {
    source: Source,
    /// The offset in the copy of each `\n` that stands for a CRLF.
    shortened: Vec<u32>,
}

impl Original {
    /// Records where `copy` is shorter than `source`. It must be the text of `source` with `\n` for
    /// some lone CRs, and for every CRLF or for none.
    pub(super) fn new(source: &Source, copy: &str) -> Self {
        let mut shortened = Vec::new();
        if copy.len() < source.text().len() {
            for (count, at) in
                memchr::memmem::find_iter(source.text().as_bytes(), "\r\n").enumerate()
            {
                shortened.push((at - count) as u32);
            }
        }
        Self { source: source.clone(), shortened }
    }

    /// Converts an `offset` of the copy to one of the source that it was made from.
    fn offset_from_copy(&self, offset: usize) -> usize {
        offset + self.shortened.partition_point(|&at| (at as usize) < offset)
    }

    /// Converts an `offset` of the source to one of its copy, by a binary search for the number of
    /// CRs that were dropped before it.
    fn offset_in_copy(&self, offset: usize) -> usize {
        // The nth CRLF is n bytes further on in the original than in the copy.
        let (mut low, mut high) = (0, self.shortened.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.shortened[middle] as usize + middle < offset {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        offset - low
    }
}

impl Source {
    /// The text as the user has it: with its byte-order mark, and with its own line ends even if
    /// this is the [source of a forest](crate::Forest::source), which has `\n` for each.
    ///
    /// These are the bytes of the file, if that is UTF-8. For any other, it is the decoded text.
    ///
    /// ```
    /// use ppml::{Grammar, Source};
    ///
    /// let file = "\u{feff}[1,\r\n true]";
    /// let forest = Grammar::builtin("json")?.parse(&Source::new("a.json", file))?;
    /// let source = forest.source().unwrap();
    /// let node = forest.node_at(source.offset_from_original(10)).unwrap();
    /// assert_eq!(&file[node.place().unwrap().original_span()], "true");
    /// assert_eq!(source.original_text(), file);
    /// # Ok::<(), ppml::Error>(())
    /// ```
    pub fn original_text(&self) -> Cow<'_, str> {
        let text = self.as_read().text();
        if self.mark_length() > 0 { [MARK, text].concat().into() } else { text.into() }
    }

    /// Converts a `span` of [`text`](Self::text) to one of [`original_text`](Self::original_text).
    pub fn original_span(&self, span: Range<usize>) -> Range<usize> {
        let span = self.span_in(self.as_read(), span).unwrap_or_default();
        span.start + self.mark_length()..span.end + self.mark_length()
    }

    /// Converts an `offset` of [`original_text`](Self::original_text) to one of
    /// [`text`](Self::text).
    pub fn offset_from_original(&self, offset: usize) -> usize {
        let converted = match self.original() {
            Some(original) => original.offset_in_copy(original.source.offset_from_original(offset)),
            None => offset.saturating_sub(self.mark_length()),
        };
        self.text().floor_char_boundary(converted)
    }

    /// The source as it was read or given, which is this one unless this is a grammar's copy.
    pub fn as_read(&self) -> &Self {
        self.original().map_or(self, |original| original.source.as_read())
    }

    /// Converts a `span` of this source to one of `other`, if this is `other` or a copy of it. A
    /// source that was read again and has the same name and text counts as the same.
    pub(crate) fn span_in(&self, other: &Self, span: Range<usize>) -> Option<Range<usize>> {
        if self.is(other) {
            return Some(span);
        }
        if let Some(original) = self.original() {
            let moved = original.offset_from_copy(span.start)..original.offset_from_copy(span.end);
            if let Some(found) = original.source.span_in(other, moved) {
                return Some(found);
            }
        }
        (self.name() == other.name() && self.text() == other.text()).then_some(span)
    }

    /// How the first line of the text ends. It is `\n` for a text of one line.
    pub(crate) fn first_line_end(&self) -> &'static str {
        let text = self.text();
        match text.find(['\r', '\n']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') && !rest.contains('\n') => "\r",
            _ => "\n",
        }
    }

    /// How many bytes the original text has before this one's first character.
    fn mark_length(&self) -> usize {
        let saved = self.saved();
        if saved.has_mark && saved.encoding == UTF_8 { MARK.len() } else { 0 }
    }
}
