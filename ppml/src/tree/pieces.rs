//! The tokens and the comments of a text that a grammar has read, and how they were laid out.

use std::ops::Range;

use once_cell::sync::OnceCell;

/// A token, or a comment.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) start: u32,
    pub(crate) end: u32,
    pub(crate) kind: Kind,
    /// It was read under `blanks(none, …)`, as the pieces of a string with holes are.
    pub(crate) is_tight: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Literal,
    Value,
    /// Tokens that are in no tree, since they did not parse or an edit has removed them.
    Skipped,
    Comment,
    /// What a blank skipped that has letters or digits. It is in no tree, but a formatter keeps it.
    Remark,
}

impl Piece {
    pub(crate) fn new(span: &Range<usize>, kind: Kind) -> Self {
        Self { start: span.start as u32, end: span.end as u32, kind, is_tight: false }
    }

    pub(crate) fn span(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub(crate) fn is_token(self) -> bool {
        matches!(self.kind, Kind::Literal | Kind::Value | Kind::Skipped)
    }
}

/// All the pieces of a text, in their order. An index may be that of the end of the text.
#[derive(Clone, Copy)]
pub(crate) struct Pieces<'a> {
    pub(crate) text: &'a str,
    pub(crate) all: &'a [Piece],
    /// For each [`BLOCK`] of the text, the index of the first that starts there or later.
    pub(super) blocks: &'a OnceCell<Vec<u32>>,
}

/// A number of bytes.
const BLOCK: usize = 32;

impl<'a> Pieces<'a> {
    pub(crate) fn text_of(self, index: usize) -> &'a str {
        &self.text[self.all[index].span()]
    }

    /// The index of the first that starts at `offset` or later.
    pub(crate) fn at(self, offset: usize) -> usize {
        let blocks = self.blocks.get_or_init(|| {
            let mut blocks = vec![self.all.len() as u32; self.text.len() / BLOCK + 1];
            (0..self.all.len())
                .rev()
                .for_each(|index| blocks[self.all[index].span().start / BLOCK] = index as u32);
            (1..blocks.len())
                .rev()
                .for_each(|block| blocks[block - 1] = blocks[block - 1].min(blocks[block]));
            blocks
        });
        let first = blocks.get(offset / BLOCK).map_or(self.all.len(), |&first| first as usize);
        first + self.all[first..].iter().take_while(|piece| piece.span().start < offset).count()
    }

    /// The indices of those that start in `span`.
    pub(crate) fn within(self, span: Range<usize>) -> Range<usize> {
        self.at(span.start)..self.at(span.end.max(span.start))
    }

    /// What was skipped right before the piece at `index`.
    pub(crate) fn gap_before(self, index: usize) -> &'a str {
        let start = index.checked_sub(1).map_or(0, |before| self.all[before].span().end);
        let end = self.all.get(index).map_or(self.text.len(), |piece| piece.span().start);
        &self.text[start..end]
    }

    pub(crate) fn line_ends_before(self, index: usize) -> usize {
        self.gap_before(index).bytes().filter(|&byte| byte == b'\n').count()
    }

    /// The spaces and tabs before the piece at `index`, if it is the first of its line.
    pub(crate) fn indentation(self, index: usize) -> Option<&'a str> {
        let gap = self.gap_before(index);
        let line = gap.rfind('\n').map(|end| &gap[end + 1..]).or((index == 0).then_some(gap))?;
        Some(&line[..line.len() - line.trim_start_matches([' ', '\t']).len()])
    }

    /// That of the first piece of its line. A piece of several lines counts as being on one.
    pub(crate) fn line_indentation(self, index: usize) -> &'a str {
        (0..=index).rev().find_map(|index| self.indentation(index)).unwrap_or_default()
    }

    pub(crate) fn comments(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.all.len()).filter(move |&index| !self.all[index].is_token())
    }
}
