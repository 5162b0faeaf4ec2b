//! Tries the ways to share out the sons of a list among several sublists.
//!
//! The matcher finds each son by a fixed path, which the `0` of `f(**a, 0, **b)` does not have. So
//! that pattern is compiled as if it were `f([**a], 0, [**b])`, and is matched against each *split*
//! of the node. The splits of `f(1, 0, 2)` are:
//!
//! ```text
//! [[], 1, [0, 2]]      [[1], 0, [2]]      [[1, 0], 2, []]
//! ```
//!
//! The matcher gets a list of trees: first the node, and then a split of each such list in it.

use std::ops::ControlFlow;

use super::{Hidden, Matching, Part, Root, Step};
use crate::tree::{Term, View, deeper};

/// A list of a pattern that has several sublists.
#[derive(Clone)]
pub(crate) struct SplitList {
    /// The path to the list, in the trees before its own split.
    pub(super) path: Box<[Step]>,
    /// For each of the list's patterns, whether it is a sublist.
    pub(super) is_sublist: Vec<bool>,
}

impl SplitList {
    /// Counts the patterns that each take one son.
    pub(super) fn least_arity(&self) -> usize {
        self.is_sublist.iter().filter(|&&is_sublist| !is_sublist).count()
    }
}

/// Gives `visit` the list of `trees` followed by a split of each of `lists`, for all combinations
/// of splits, until it breaks. An earlier sublist is first as short as it can be.
/// It gets `None` for a combination in which a list is missing or too short.
pub(crate) fn for_each_split<T>(
    matching: &Matching<'_>,
    lists: &[SplitList],
    trees: &mut Vec<Term>,
    visit: &mut dyn FnMut(Option<Term>) -> ControlFlow<T>,
) -> ControlFlow<T> {
    let so_far = Term::list(trees.iter().cloned());
    let [list, later @ ..] = lists else { return visit(Some(so_far)) };
    let node = matching.follow(Root::Tree(so_far.view(), Hidden::NONE), &list.path);
    let spare = node.and_then(|node| node.arity(matching.forest)?.checked_sub(list.least_arity()));
    let (Some(node), Some(spare)) = (node, spare) else { return visit(None) };
    // The last sublist starts with all the sons that the other patterns leave.
    let mut lengths = vec![0; list.is_sublist.len() - list.least_arity() - 1];
    lengths.push(spare);
    loop {
        trees.push(split(matching, node, list, &lengths));
        deeper(|| for_each_split(matching, later, trees, visit))?;
        trees.pop();
        if !advance(&mut lengths) {
            return ControlFlow::Continue(());
        }
    }
}

/// Returns the split of `node` in which the sublists of `list` have these `lengths`.
fn split(matching: &Matching<'_>, node: View<'_>, list: &SplitList, lengths: &[usize]) -> Term {
    let arity = list.least_arity() + lengths.iter().sum::<usize>();
    let mut lengths = lengths.iter();
    let mut parts = Vec::new();
    let mut start = 0;
    for &is_sublist in &list.is_sublist {
        if is_sublist && let Some(length) = lengths.next() {
            let after = arity - start - length;
            parts.push(matching.part(node, Part::Sublist(start as u32, after as u32)));
            start += length;
        } else {
            parts.extend(node.son(matching.forest, start).map(View::to_term));
            start += 1;
        }
    }
    Term::list(parts)
}

/// Changes `lengths` to the next with the same sum, in the order of a dictionary: `0 0 2`, `0 1 1`,
/// `0 2 0`, `1 0 1` and so on. Returns false after the last.
fn advance(lengths: &mut [usize]) -> bool {
    let Some(giver) = lengths.iter().rposition(|&length| length > 0).filter(|&it| it > 0) else {
        return false;
    };
    let rest = std::mem::take(&mut lengths[giver]) - 1;
    lengths[giver - 1] += 1;
    lengths[lengths.len() - 1] = rest;
    true
}
