//! A parse as a flat list of the parts that were marked.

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

    /// What its parser was marked with.
    #[inline]
    pub fn tag(&self) -> u32 {
        self.tag
    }

    /// The bytes that were read, without the blanks around them.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start..self.end
    }

    /// How many marks are inside it, at any depth. They are the ones just before it.
    #[inline]
    pub fn inner(&self) -> usize {
        self.inner
    }
}

/// The marks that the typed code has met.
#[derive(Default)]
pub(crate) struct Marks {
    pub(crate) all: Vec<Mark>,
    /// On the way to a left call: how many at the end belong to that call, and so come after what
    /// is read now.
    pub(crate) ahead: usize,
}

impl Marks {
    /// How many come before the cursor.
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.all.len() - self.ahead
    }

    /// `before` is the count at the start of `span`.
    pub(crate) fn add(&mut self, tag: u32, span: Range<usize>, before: usize) {
        let count = self.count();
        self.all.insert(count, Mark::new(tag, span, count - before));
    }
}
