//! A file's line ends. A grammar sees `\n` if they are all alike, and a formatter gives them back as they were.

use super::reader::Piece;
use crate::input::Source;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct LineEnds {
    /// The most frequent.
    usual: &'static str,
    pub(crate) are_alike: bool,
}

impl LineEnds {
    /// Those of a text that is taken as it is.
    pub(crate) const PLAIN: Self = Self { usual: "\n", are_alike: true };

    pub(crate) fn of(text: &str) -> Self {
        if memchr::memchr(b'\r', text.as_bytes()).is_none() {
            return Self::PLAIN;
        }
        let [both, returns, feeds] = ["\r\n", "\r", "\n"].map(|end| text.matches(end).count());
        match (both, returns - both, feeds - both) {
            (_, 0, 0) => Self { usual: "\r\n", are_alike: true },
            (0, _, 0) => Self { usual: "\r", are_alike: true },
            (both, _, feeds) => Self { usual: if both > feeds { "\r\n" } else { "\n" }, are_alike: false },
        }
    }

    /// `source` with `\n` for each line end, if that changes it and can be undone.
    pub(crate) fn normalised(self, source: &Source) -> Option<Source> {
        (self.are_alike && self.usual != "\n")
            .then(|| source.with_text(source.text().replace(self.usual, "\n")))
    }

    /// Gives `text` these line ends. If they differ, those inside its `pieces` are as they were already.
    pub(crate) fn restored(self, text: String, pieces: &[Piece]) -> String {
        if self == Self::PLAIN {
            return text;
        }
        let (mut out, mut at) = (String::with_capacity(text.len()), 0);
        for piece in pieces.iter().filter(|_| !self.are_alike) {
            out.extend([&text[at..piece.span().start].replace('\n', self.usual), &text[piece.span()]]);
            at = piece.span().end;
        }
        if self.usual == "\n" { out + &text[at..] } else { out + &text[at..].replace('\n', self.usual) }
    }
}
