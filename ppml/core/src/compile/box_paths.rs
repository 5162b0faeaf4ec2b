//! The box side of a path table, with the list notations of the paper's Figure 1.
//!
//! A rule's path table links the place of each variable in the tree to its place in the rule's box.
//! Navigation uses it to find the boxes of a node, and the nodes of a box.
//!
//! In `plus[*x, **y, *z] -> [<h> *x ("+" **y) "+" *z]`, the rank of the box of `*z` depends on the
//! length `m` of `**y`: it is `3 + 2m`. So a step down from a box is a formula, not a number. The
//! paper has one iteration a box. With more, a rank has a term for each iteration before it.

use std::fmt;

/// A number of sons of a box, as a formula in the lengths of the rule's sublists.
#[derive(Clone, Default)]
pub struct Count {
    /// The sons that are in no iteration.
    pub fixed: u32,
    /// For each iteration, the index of its sublist and how many sons each of its rounds gives.
    pub iterations: Vec<(u32, u32)>,
}

impl Count {
    fn plus(&self, sons: u32) -> Self {
        Self { fixed: self.fixed + sons, ..self.clone() }
    }

    /// Returns the sons of a whole box, which `self` counts, that come after its beginning `front`.
    pub(super) fn after(&self, front: &Self) -> Self {
        Self {
            fixed: self.fixed - front.fixed,
            iterations: self.iterations[front.iterations.len()..].to_vec(),
        }
    }
}

/// It displays as `3+2m1`, where `m1` is the length of the rule's first sublist.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.fixed)?;
        self.iterations.iter().try_for_each(|(sublist, size)| write!(f, "+{size}m{}", sublist + 1))
    }
}

/// One move down from a box.
#[derive(Clone, Default)]
pub struct BoxStep {
    /// The sons before this one, or before its iteration.
    pub before: Count,
    /// The sons after it, or after its iteration.
    pub after: Count,
    /// If the son is in an iteration: its rank within a round, from 1, and how many sons a round
    /// gives.
    pub within: Option<(u32, u32)>,
}

impl BoxStep {
    /// Returns the index of the son in the box that one application of the rule has made, given the
    /// `lengths` of the sublists that it matched and the `round` of the son's iteration. The sum
    /// saturates, since a saved trace may hold any numbers.
    pub(crate) fn index(&self, lengths: &[u32], round: usize) -> usize {
        let length = |sublist: u32| lengths.get(sublist as usize).copied().unwrap_or(0) as usize;
        let iterations =
            self.before.iterations.iter().map(|&(sublist, size)| length(sublist) * size as usize);
        let within = self.within.map(|(rank, size)| {
            round.saturating_mul(size as usize).saturating_add(rank as usize - 1)
        });
        iterations.chain(within).fold(self.before.fixed as usize, usize::saturating_add)
    }
}

/// It displays as in the paper: `3` for a fixed rank, `*_3^{2,2,2}` for a son in an iteration, and
/// `-_1^{3,2}` for one after an iteration.
impl fmt::Display for BoxStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let braced = |count: Count| {
            if count.iterations.is_empty() { count.to_string() } else { format!("{{{count}}}") }
        };
        let mut rank = self.before.plus(self.within.map_or(1, |(rank, _)| rank));
        if let Some((within, size)) = self.within {
            return write!(
                f,
                "*_{}^{{{},{size},{within}}}",
                braced(rank),
                self.after.plus(size - within)
            );
        }
        match rank.iterations.pop() {
            None => write!(f, "{rank}"),
            Some((_, size)) => write!(f, "-_{}^{{{rank},{size}}}", braced(self.after.plus(1))),
        }
    }
}
