//! Finds what to leave as it is, where the check fails on a text that must not be refused.
//!
//! A derived spec formats any text that parses, and no comment may make a text unformattable. So if
//! the output of one statement does not parse, that statement is copied from the source. If the
//! check fails there again, the block around it is copied, and so on outwards.

use std::ops::Range;

use crate::tree::{Forest, Son};

/// So many nodes are left one at a time, since each try is a pass over the whole text. After that,
/// all those of the failing operator are left at once.
const SINGLES: usize = 16;

/// Adds to `left` the smallest node around `offset` that starts a line and is not yet among them.
/// Tells whether there was one.
pub(super) fn leave_more(forest: &Forest, offset: usize, left: &mut Vec<Range<usize>>) -> bool {
    let pieces = forest.pieces();
    let starts_line = |node: Son| {
        !forest.extent(node).is_empty()
            && pieces.indentation(pieces.at(forest.extent(node).start)).is_some()
    };
    let is_new = |node: Son| {
        !left
            .iter()
            .any(|it| it.start <= forest.extent(node).start && forest.extent(node).end <= it.end)
    };
    // At each level this is the last node that starts by `offset`, even if it has ended there: a
    // fault is often noticed just after the node that caused it.
    let around = |sons: &[Son]| {
        sons.get(sons.partition_point(|&son| forest.extent(son).start <= offset).checked_sub(1)?)
            .copied()
    };
    let nodes = std::iter::successors(around(&forest.roots), |&node| around(forest.sons(node)));
    let Some(node) =
        nodes.filter(|&node| !node.is_value() && starts_line(node) && is_new(node)).last()
    else {
        return false;
    };
    if left.len() < SINGLES {
        left.push(forest.extent(node));
        return true;
    }
    let mut pending = forest.roots.clone();
    while let Some(other) = pending.pop() {
        if other.operator() == node.operator() && starts_line(other) {
            left.push(forest.extent(other));
        } else {
            pending.extend(forest.sons(other));
        }
    }
    true
}
