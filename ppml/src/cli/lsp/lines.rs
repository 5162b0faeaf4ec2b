//! Between offsets and the protocol's positions.

use gen_lsp_types::{Position, Range};

use crate::input::Span;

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

pub(super) fn has_lone_return(text: &str) -> bool {
    memchr::memchr_iter(b'\r', text.as_bytes()).any(|at| !text[at..].starts_with("\r\n"))
}

/// The lines of a text, as the client counts them.
pub(super) struct Lines<'a> {
    text: &'a str,
    unit: Unit,
    starts: Vec<usize>,
    /// The units before the text on its first line, where the client has a byte-order mark.
    mark: u32,
    /// The last offset that was asked for, and its position. A long line is mostly gone through
    /// from left to right.
    last: std::cell::Cell<(usize, Position)>,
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
    /// Offsets are those of `text`, and lines those of `original`, which the client has. The two
    /// are the same, or a grammar has made `text` of it: with no byte-order mark, and with LF for
    /// line ends.
    pub(super) fn new(text: &'a str, original: &str, counting: Counting) -> Self {
        let unit = counting.unit;
        let (original, mark) = match original.strip_prefix('\u{feff}') {
            Some(unmarked) if text.len() <= unmarked.len() => (unmarked, unit.length("\u{feff}")),
            _ => (original, 0),
        };
        let has_lost_crlf = text.len() < original.len();
        let ends_at_lone_returns = counting.ends_lines_at_lone_returns(original);
        let mut starts = vec![0];
        // How many bytes of `original` so far are not in `text`.
        let mut lost = 0;
        for at in memchr::memchr2_iter(b'\n', b'\r', original.as_bytes()) {
            if original[at..].starts_with("\r\n") {
                lost += usize::from(has_lost_crlf);
            } else if ends_at_lone_returns || original[at..].starts_with('\n') {
                starts.push(text.floor_char_boundary(at + 1 - lost));
            }
        }
        Self { text, unit, starts, mark, last: (0, Position::new(0, mark)).into() }
    }

    /// Whether `position` is inside a character, as between the halves of a UTF-16 pair.
    pub(super) fn splits_a_character(&self, position: Position) -> bool {
        let offset = self.offset(position);
        let is_inside_line = self.text[offset..].starts_with(|it| it != '\n' && it != '\r');
        is_inside_line && self.position(offset).character < position.character
    }

    /// One that is past the end of its line or of the text is at that end, and one inside a
    /// character before it.
    pub(super) fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(&start) = self.starts.get(line as usize) else { return self.text.len() };
        let own = self.text
            [start..self.starts.get(line as usize + 1).map_or(self.text.len(), |&it| it)]
            .trim_end_matches(['\n', '\r']);
        let mut left = character.saturating_sub(if line == 0 { self.mark } else { 0 });
        let is_beyond = |&(at, it): &(usize, char)| {
            left.checked_sub(self.unit.length(&own[at..at + it.len_utf8()]))
                .map(|rest| left = rest)
                .is_none()
        };
        start + own.char_indices().find(is_beyond).map_or(own.len(), |(at, _)| at)
    }

    pub(super) fn span(&self, range: Range) -> Span {
        self.offset(range.start.min(range.end))..self.offset(range.end.max(range.start))
    }

    pub(super) fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let (from, before) = match self.last.get() {
            (last, position) if position.line as usize == line && last <= offset => {
                (last, position.character)
            }
            _ => (self.starts[line], if line == 0 { self.mark } else { 0 }),
        };
        self.last.set((
            offset,
            Position::new(line as u32, before + self.unit.length(&self.text[from..offset])),
        ));
        self.last.get().1
    }

    pub(super) fn range(&self, span: &Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// `span`, cut at its line ends, without the parts that are then empty.
    pub(super) fn by_line(&self, span: &Span) -> impl Iterator<Item = Range> {
        let mut start = span.start;
        self.text[span.clone()].split(['\n', '\r']).filter_map(move |part| {
            let own = start..start + part.len();
            start = own.end + 1;
            (!own.is_empty()).then(|| self.range(&own))
        })
    }
}
