//! The tokens and comments of a text that a grammar has read, which are together called *pieces*.
//!
//! `x = 1 -- One.` has four: a value, a literal, a value and a comment. The white space between
//! them is not stored, but can be had as the gap before each.

use std::ops::Range;

use once_cell::sync::OnceCell;

/// A token, or a comment.
#[derive(Clone, Copy)]
pub struct Piece {
    pub(crate) start: u32,
    pub(crate) end: u32,
    /// What it is to the tree.
    pub kind: Kind,
    /// Whether it was read under `blanks(none, …)`, as the parts of a string with holes are.
    pub(crate) is_tight: bool,
    /// Whether it is an `indented-text()`. Unlike those of other tokens, its lines may be moved.
    pub(crate) is_indented_text: bool,
}

/// What a piece is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A token that the grammar spells out, such as a keyword or a sign.
    Literal,
    /// A token that is a value of the tree, such as a name.
    Value,
    /// Tokens that are in no tree, since they did not parse or an edit has removed them.
    Skipped,
    /// What the rule `comment` has matched.
    Comment,
    /// Text that a blank has skipped, and that has letters or digits. It is in no tree and is not
    /// declared as a comment, but a formatter must not lose it.
    Remark,
}

impl Piece {
    pub(crate) fn new(span: &Range<usize>, kind: Kind) -> Self {
        Self {
            start: span.start as u32,
            end: span.end as u32,
            kind,
            is_tight: false,
            is_indented_text: false,
        }
    }

    /// Returns its bytes in the text.
    pub fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Whether it is a token whose later lines must keep their indentation.
    pub(crate) fn fixes_its_lines(self) -> bool {
        self.is_token() && !self.is_indented_text
    }

    /// Whether it is a token, and not a comment or a remark.
    pub fn is_token(self) -> bool {
        matches!(self.kind, Kind::Literal | Kind::Value | Kind::Skipped)
    }
}

/// All the pieces of a text, in their order. Where a method is about what comes before a piece, the
/// index may be one past the last, which stands for the end of the text.
#[derive(Clone, Copy)]
pub struct Pieces<'a> {
    /// The whole text.
    pub text: &'a str,
    /// The pieces, which do not overlap.
    pub all: &'a [Piece],
    /// For each [`BLOCK`] of the text, the index of the first piece that starts in it or later. It
    /// is made on first use.
    pub(super) blocks: &'a OnceCell<Vec<u32>>,
}

/// How many bytes of the text have one entry in [`Pieces::blocks`].
const BLOCK: usize = 32;

impl<'a> Pieces<'a> {
    /// Returns the text of the piece at `index`.
    pub fn text_of(self, index: usize) -> &'a str {
        &self.text[self.all[index].span()]
    }

    /// Returns the index of the first piece that starts at `offset` or later, in constant time.
    pub fn at(self, offset: usize) -> usize {
        let blocks = self.blocks.get_or_init(|| {
            let mut blocks = vec![self.all.len() as u32; self.text.len() / BLOCK + 1];
            for (index, piece) in self.all.iter().enumerate().rev() {
                blocks[piece.span().start / BLOCK] = index as u32;
            }
            // A block in which no piece starts takes the entry of the next.
            for block in (1..blocks.len()).rev() {
                blocks[block - 1] = blocks[block - 1].min(blocks[block]);
            }
            blocks
        });
        let first = blocks.get(offset / BLOCK).map_or(self.all.len(), |&first| first as usize);
        first + self.all[first..].iter().take_while(|piece| piece.span().start < offset).count()
    }

    /// Returns the indices of the pieces that start in `span`.
    pub fn within(self, span: Range<usize>) -> Range<usize> {
        self.at(span.start)..self.at(span.end.max(span.start))
    }

    /// Returns the text between the piece at `index` and the one before it.
    pub(crate) fn gap_before(self, index: usize) -> &'a str {
        let start = index.checked_sub(1).map_or(0, |before| self.all[before].span().end);
        let end = self.all.get(index).map_or(self.text.len(), |piece| piece.span().start);
        &self.text[start..end]
    }

    /// Counts the line ends in the gap before the piece at `index`.
    pub fn line_ends_before(self, index: usize) -> usize {
        self.gap_before(index).bytes().filter(|&byte| byte == b'\n').count()
    }

    /// The spaces and tabs before the piece at `index`, if it is the first of its line.
    pub fn indentation(self, index: usize) -> Option<&'a str> {
        let gap = self.gap_before(index);
        let line = match gap.rfind('\n') {
            Some(end) => &gap[end + 1..],
            None if index == 0 => gap,
            None => return None,
        };
        Some(&line[..line.len() - line.trim_start_matches([' ', '\t']).len()])
    }

    /// Returns the indentation of the line that the piece at `index` is on. A piece of several
    /// lines counts as being on one.
    pub fn line_indentation(self, index: usize) -> &'a str {
        (0..=index).rev().find_map(|index| self.indentation(index)).unwrap_or_default()
    }

    /// Returns the indices of the comments and the remarks.
    pub fn comments(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.all.len()).filter(move |&index| !self.all[index].is_token())
    }
}
