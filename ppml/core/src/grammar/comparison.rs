//! Holds a parse against an earlier one, without building a second forest.
//!
//! The formatter must know that its output has the trees of its input. If it has, the same grammar
//! nearly always makes the same nodes in the same order for both: for `[1,2]` as for `[1, 2]`, two
//! numbers and then an array. So the [reader](super::reader) only compares each node that it would
//! make with the next node of the earlier forest.

use crate::tree::{Forest, Son, Symbol};

pub(super) struct Comparison<'a> {
    /// The earlier forest.
    forest: &'a Forest,
    /// The text of that forest.
    old_text: &'a str,
    /// The text that is being parsed.
    new_text: &'a str,
    /// The index of the node that should be made next.
    next: u32,
    differs: bool,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(forest: &'a Forest, [old_text, new_text]: [&'a str; 2]) -> Self {
        Self { forest, old_text, new_text, next: 0, differs: false }
    }

    /// Compares `sons` with those of the next node, and returns the node that would have been made.
    /// A [`Son`] holds its operator, so that is compared when the node is itself a son or a root.
    #[inline(always)]
    pub(super) fn node(&mut self, operator: Symbol, sons: &[Son]) -> Son {
        let node = Son::node(self.next, operator);
        self.differs |= self.next as usize >= self.forest.node_count()
            || !self.are_equal(self.forest.sons(node), sons);
        self.next += 1;
        node
    }

    /// Whether all nodes were made alike, and `roots` are those of the earlier forest. If not, the
    /// trees may still be equal, with their nodes made in another order.
    pub(super) fn ends_with(&self, roots: &[Son]) -> bool {
        !self.differs && self.are_equal(&self.forest.roots, roots)
    }

    /// Whether two lists have the same nodes, and values with the same text.
    #[inline(always)]
    fn are_equal(&self, old: &[Son], new: &[Son]) -> bool {
        let mut are_equal = old.len() == new.len();
        for (old, new) in old.iter().zip(new) {
            are_equal &= match (old.value_span(), new.value_span()) {
                (Some(_), Some(_)) if old.has_escape() || new.has_escape() => {
                    old.text_in(self.old_text) == new.text_in(self.new_text)
                }
                (Some(old), Some(new)) => {
                    self.old_text.as_bytes()[old] == self.new_text.as_bytes()[new]
                }
                _ => old == new,
            };
        }
        are_equal
    }
}
