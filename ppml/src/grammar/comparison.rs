//! Holds a parse against an earlier one, with no second forest.

use crate::tree::{Forest, Son, Symbol};

/// Follows the nodes of a forest in the order in which the same grammar made them.
pub(super) struct Comparison<'a> {
    forest: &'a Forest,
    /// The forest's text, and the one that is being parsed.
    texts: [&'a [u8]; 2],
    next: u32,
    differs: bool,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(forest: &'a Forest, texts: [&'a str; 2]) -> Self {
        Self { forest, texts: texts.map(str::as_bytes), next: 0, differs: false }
    }

    /// The node that would have been made. Its operator is compared where it is a son.
    #[inline(always)]
    pub(super) fn node(&mut self, operator: Symbol, sons: &[Son]) -> Son {
        let node = Son::node(self.next, operator);
        self.differs |= self.next as usize >= self.forest.node_count()
            || !self.are_equal(self.forest.sons(node), sons);
        self.next += 1;
        node
    }

    /// Whether all nodes were made alike, and these are the forest's roots. Equal trees may be made
    /// otherwise.
    pub(super) fn ends_with(&self, roots: &[Son]) -> bool {
        !self.differs && self.are_equal(&self.forest.roots, roots)
    }

    #[inline(always)]
    fn are_equal(&self, old: &[Son], new: &[Son]) -> bool {
        let mut are_equal = old.len() == new.len();
        for (old, new) in old.iter().zip(new) {
            are_equal &= match (old.value_span(), new.value_span()) {
                (Some(old), Some(new)) => self.texts[0][old] == self.texts[1][new],
                _ => old == new,
            };
        }
        are_equal
    }
}
