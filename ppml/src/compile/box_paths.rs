//! The box side of a path table, with the list notations of the paper's Figure 1.
//!
//! The paper has one iteration a box. With more, each rank is a sum over the other iterations'
//! counts.

use std::fmt;

/// A number of sons that depends on how often some iterations run.
#[derive(Clone, Default)]
pub struct Count {
    pub fixed: u32,
    /// For each iteration, its sublist and the sons that it gives each time.
    pub iterations: Vec<(u32, u32)>,
}

impl Count {
    fn plus(&self, sons: u32) -> Self {
        Self { fixed: self.fixed + sons, ..self.clone() }
    }

    /// What is left of this whole box after its beginning `front`.
    pub(super) fn after(&self, front: &Self) -> Self {
        Self {
            fixed: self.fixed - front.fixed,
            iterations: self.iterations[front.iterations.len()..].to_vec(),
        }
    }
}

/// `m1` is the length of the pattern's first sublist.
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
    /// If it is in an iteration: its rank there, and how many sons the iteration gives each time.
    pub within: Option<(u32, u32)>,
}

impl BoxStep {
    /// The index of the son, given the `lengths` of the sublists and which time of its iteration it
    /// is.
    pub(crate) fn index(&self, lengths: &[u32], time: usize) -> usize {
        let length = |sublist: u32| lengths.get(sublist as usize).copied().unwrap_or(0) as usize;
        let iterations =
            self.before.iterations.iter().map(|&(sublist, size)| length(sublist) * size as usize);
        let within = self.within.map(|(rank, size)| {
            time.saturating_mul(size as usize).saturating_add(rank as usize - 1)
        });
        iterations.chain(within).fold(self.before.fixed as usize, usize::saturating_add)
    }
}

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
