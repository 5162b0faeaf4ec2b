//! Converts between byte offsets and the protocol's positions.
//!
//! A position is a line and a column, and clients count both differently. In `é=1`, the `=` is at
//! column 2 in bytes but at column 1 in UTF-16. A CR with no LF after it (a "lone return") ends a
//! line by the protocol, but not in Neovim or Helix.

use std::cell::Cell;

use gen_lsp_types::{Position, Range};
use ppml_core::Source;
use ppml_core::internal::LineIndex;

pub(super) type Span = std::ops::Range<usize>;

/// What a position counts along its line.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Unit {
    Bytes,
    #[default]
    Utf16,
}

/// How a client counts its way through a text.
#[derive(Clone, Copy, Default)]
pub(super) struct Counting {
    pub(super) unit: Unit,
    /// The client is known to take a lone CR for a character of its line, against the protocol.
    pub(super) keeps_lone_returns: bool,
}

impl Counting {
    /// Whether a CR that no LF follows ends a line of `text`.
    fn ends_lines_at_lone_returns(self, text: &str) -> bool {
        !self.keeps_lone_returns || !text.contains('\n')
    }

    /// Whether `text` has a lone CR, and it is not known if the client ends a line there.
    ///
    /// Editors that follow the protocol seldom send one among LFs, since they unify the line ends
    /// of a file as they read it. A text with no LF is one line in Neovim, unless the user has set
    /// `fileformat=mac`.
    pub(super) fn is_unsure_of(self, text: &str) -> bool {
        let is_known =
            if text.contains('\n') { self.keeps_lone_returns } else { !self.keeps_lone_returns };
        !is_known && has_lone_return(text)
    }
}

/// Whether `text` has a CR with no LF after it.
pub(super) fn has_lone_return(text: &str) -> bool {
    memchr::memchr_iter(b'\r', text.as_bytes()).any(|at| !text[at..].starts_with("\r\n"))
}

/// The lines of a text, as the client counts them.
pub(super) struct Lines<'a> {
    text: &'a str,
    unit: Unit,
    index: LineIndex,
    /// The bytes of a byte-order mark that offsets count and `text` lacks.
    hidden_mark: usize,
    /// The last offset that was asked for, and its position. A long line is mostly gone through
    /// from left to right.
    last: Cell<(usize, Position)>,
}

impl Unit {
    fn length(self, text: &str) -> u32 {
        if self == Self::Bytes || text.is_ascii() {
            text.len() as u32
        } else {
            text.encode_utf16().count() as u32
        }
    }
}

impl<'a> Lines<'a> {
    /// The lines of a `text` that the client has.
    pub(super) fn new(text: &'a str, counting: Counting) -> Self {
        let index = LineIndex::with_lone_returns(text, counting.ends_lines_at_lone_returns(text));
        Self {
            text,
            unit: counting.unit,
            index,
            hidden_mark: 0,
            last: (0, Position::new(0, 0)).into(),
        }
    }

    /// The lines of a file that the client has not opened. It would hide a byte-order mark.
    pub(super) fn of_closed_file(source: &'a Source, counting: Counting) -> Self {
        let source = source.as_read();
        Self { hidden_mark: source.original_span(0..0).start, ..Self::new(source.text(), counting) }
    }

    /// Whether `position` is inside a character, as between the halves of a UTF-16 pair.
    pub(super) fn splits_a_character(&self, position: Position) -> bool {
        let offset = self.offset(position);
        let is_inside_line =
            self.text[offset - self.hidden_mark..].starts_with(|it| it != '\n' && it != '\r');
        is_inside_line && self.position(offset).character < position.character
    }

    /// Returns the byte offset of a position. A position past the end of its line or of the text
    /// gives that end, and one inside a character gives the character's start.
    pub(super) fn offset(&self, Position { line, character }: Position) -> usize {
        let line_span = self.index.span_of(line as usize);
        let content = self.text[line_span.clone()].trim_end_matches(['\n', '\r']);
        let mut units = 0;
        for (at, it) in content.char_indices() {
            units += self.unit.length(&content[at..at + it.len_utf8()]);
            if units > character {
                return self.hidden_mark + line_span.start + at;
            }
        }
        self.hidden_mark + line_span.start + content.len()
    }

    /// Returns the bytes of `range`, whichever of its ends comes first.
    pub(super) fn span(&self, range: Range) -> Span {
        self.offset(range.start.min(range.end))..self.offset(range.end.max(range.start))
    }

    /// Returns the position of the character that has the byte at `offset`.
    pub(super) fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset.saturating_sub(self.hidden_mark));
        let line = self.index.line_of(offset);
        let (from, before) = match self.last.get() {
            (last, position) if position.line as usize == line && last <= offset => {
                (last, position.character)
            }
            _ => (self.index.span_of(line).start, 0),
        };
        let character = before + self.unit.length(&self.text[from..offset]);
        let position = Position::new(line as u32, character);
        self.last.set((offset, position));
        position
    }

    pub(super) fn range(&self, span: &Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// Cuts `span` at its line ends, and returns the ranges of the parts that are not empty.
    pub(super) fn by_line(&self, span: &Span) -> impl Iterator<Item = Range> {
        let mut start = span.start;
        let text = self.text.get(span.start - self.hidden_mark..span.end - self.hidden_mark);
        text.unwrap_or_default().split(['\n', '\r']).filter_map(move |part| {
            let content = start..start + part.len();
            start = content.end + 1;
            (!content.is_empty()).then(|| self.range(&content))
        })
    }
}
