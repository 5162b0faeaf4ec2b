//! A parse as a flat list of the parts that were marked.
//!
//! Each part comes after the parts inside it, so a tree can be built with one stack. If sums and
//! numbers are marked, `1+2` gives the number at 0..1, the number at 2..3, and then the sum at
//! 0..3 with two marks inside.

use std::ops::Range;

/// One match of a [`marked`](crate::Parser::marked) parser. See
/// [`GrammarOf::marks`](crate::GrammarOf::marks).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    tag: u32,
    start: usize,
    end: usize,
    inner: usize,
}

impl Mark {
    #[inline(always)]
    pub(crate) fn new(tag: u32, span: Range<usize>, inner: usize) -> Self {
        Self { tag, start: span.start, end: span.end, inner }
    }

    /// Returns the tag that the parser was marked with.
    #[inline]
    pub fn tag(&self) -> u32 {
        self.tag
    }

    /// Returns the bytes that were read, without the blanks around them.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }

    /// Returns how many marks are inside this one, at any depth. They are the ones just before it
    /// in the list.
    #[inline]
    pub fn inner(&self) -> usize {
        self.inner
    }
}

/// The marks that the typed code has met.
#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) all: Vec<Mark>,
    /// How many marks at the end of `all` lie ahead of the cursor. A left-recursive rule parses its
    /// left operand first, and then runs its body from the start again. Until the body gets to
    /// that operand, new marks go in front of the operand's.
    pub(crate) ahead: usize,
}

impl Marks {
    /// Returns how many marks come before the cursor.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.all.len() - self.ahead
    }

    /// Adds the mark of a part that has just ended. `before` is what [`count`](Self::count) gave at
    /// its start.
    pub(crate) fn add(&mut self, tag: u32, span: Range<usize>, before: usize) {
        let count = self.count();
        self.all.insert(count, Mark::new(tag, span, count - before));
    }
}
