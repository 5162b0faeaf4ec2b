//! Keeps the line breaks of a match, and the comments at them, where its replacement is like it.
//!
//! A replacement is mostly written on one line, and the text that it matches may have several. With
//! `old($a$, $b$) -> new($b$, $a$, 0)`:
//!
//! ```text
//! old(                        new(
//!   width, -- in cells          height,
//!   height              ->      width, -- in cells
//! )                             0
//!                             )
//! ```
//!
//! So some gaps of the template give way to bytes of the source. [`lists`] finds those in lists
//! with an item on each line, and [`alike`] those between any other tokens that stay side by side.
//! A gap in which the rule's author has put a line break or a comment always stays.

mod alike;
mod lists;

use std::ops::Range;

use super::filled::Element;
use crate::grammar::Signs;
use crate::syntax::template::Template;
use crate::tree::{Forest, Son};

/// A match, and the replacement for it.
pub(super) struct Comparison<'a> {
    pub(super) forest: &'a Forest,
    pub(super) signs: &'a Signs,
    pub(super) node: Son,
    pub(super) bytes: Range<usize>,
    /// The bytes of each variable of the pattern.
    pub(super) variables: &'a [Range<usize>],
    pub(super) template: &'a Template,
    pub(super) elements: &'a [Element<'a>],
}

/// What a replacement keeps of the lines of its match.
#[derive(Default)]
pub(super) struct Lines {
    /// For each element, what takes the place of the gap before it.
    pub(super) gaps: Vec<Option<KeptGap>>,
    /// The comments that go away with items which the replacement does not have.
    pub(super) dropped: Vec<Range<usize>>,
}

/// Bytes of the source that take the place of a gap of the template.
#[derive(Clone)]
pub(super) struct KeptGap {
    pub(super) stretches: Vec<Range<usize>>,
    /// The bracket that the lines are indented from. With none, it is the start of the match.
    pub(super) opener: Option<Opener>,
}

/// An opening bracket that both a match and its replacement have.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Opener {
    /// Where it ends in the source.
    pub(super) end: usize,
    /// The bracket's index among the elements.
    pub(super) element: usize,
}

impl Lines {
    /// Returns all the bytes of the source that are kept.
    pub(super) fn stretches(&self) -> impl Iterator<Item = &Range<usize>> {
        self.gaps.iter().flatten().flat_map(|gap| &gap.stretches)
    }

    /// Whether some of `bytes` are kept or dropped already.
    pub(super) fn has_used(&self, bytes: &Range<usize>) -> bool {
        self.stretches().chain(&self.dropped).any(|used| overlap(used, bytes))
    }
}

impl Comparison<'_> {
    /// Finds the gaps of the source that the replacement keeps.
    pub(super) fn kept_lines(&self) -> Lines {
        let mut lines = Lines { gaps: vec![None; self.elements.len()], dropped: Vec::new() };
        // A search for a line break would read a nest of matches once for each level, so this looks
        // only at what is in no hole.
        let originals = alike::originals(self);
        if alike::has_line_break(self, &originals) {
            lists::keep(self, &mut lines);
            alike::keep(self, &originals, &mut lines);
        }
        lines
    }

    /// Whether the gap before the element at `index` can still give way to one of the source.
    fn is_free(&self, index: usize, lines: &Lines) -> bool {
        let is_plain = |element: &Element<'_>| element.gap.trim_matches([' ', '\t']).is_empty();
        index > 0 && self.elements.get(index).is_some_and(is_plain) && lines.gaps[index].is_none()
    }
}

fn overlap(a: &Range<usize>, b: &Range<usize>) -> bool {
    a.start < b.end && b.start < a.end
}

fn is_word(token: &str) -> bool {
    token.starts_with(|it: char| it.is_alphanumeric() || it == '_')
}
