//! The box side of a path table, with the list notations of the paper's Figure 1.
//!
//! The paper has one iteration a box. With more, each rank is a sum over the other iterations' counts.

use std::fmt;

use super::Op;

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
    fn after(&self, front: &Self) -> Self {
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
    /// The index of the son, given the `lengths` of the sublists and which time of its iteration it is.
    pub(crate) fn index(&self, lengths: &[u32], time: usize) -> usize {
        let length = |sublist: u32| lengths.get(sublist as usize).copied().unwrap_or(0) as usize;
        let iterations =
            self.before.iterations.iter().map(|&(sublist, size)| length(sublist) * size as usize);
        let within = self
            .within
            .map(|(rank, size)| time.saturating_mul(size as usize).saturating_add(rank as usize - 1));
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
            return write!(f, "*_{}^{{{},{size},{within}}}", braced(rank), self.after.plus(size - within));
        }
        match rank.iterations.pop() {
            None => write!(f, "{rank}"),
            Some((_, size)) => write!(f, "-_{}^{{{rank},{size}}}", braced(self.after.plus(1))),
        }
    }
}

/// The path of each dummy of a box builder, in order.
pub(super) fn of_dummies(builder: &[Op]) -> Vec<Vec<BoxStep>> {
    let mut paths = son(&mut builder.iter().peekable());
    paths.iter_mut().for_each(|path| path.reverse());
    paths
}

type Ops<'a> = std::iter::Peekable<std::slice::Iter<'a, Op>>;

/// Reads one son, and gives the paths to the dummies in it, backwards.
fn son(ops: &mut Ops<'_>) -> Vec<Vec<BoxStep>> {
    match ops.next() {
        Some(Op::Dummy { .. }) => vec![Vec::new()],
        Some(Op::Open(_) | Op::OpenGroup) => sons(ops),
        Some(Op::Gap(_)) => son(ops),
        Some(Op::Choose { arms, .. }) => {
            let arm = |_| (son(ops), ops.next()).0;
            arms[1..].iter().flat_map(arm).collect()
        }
        _ => Vec::new(),
    }
}

fn sons(ops: &mut Ops<'_>) -> Vec<Vec<BoxStep>> {
    let mut count = Count::default();
    // The sublist of the iteration that is open, and its sons so far.
    let mut iteration = None;
    let mut found = Vec::new();
    while ops.next_if(|op| matches!(op, Op::Close | Op::CloseGroup)).is_none() {
        match ops.next_if(|op| matches!(op, Op::Gap(_) | Op::Repeat { .. } | Op::Again { .. })) {
            Some(Op::Repeat { sublist, .. }) => iteration = Some((*sublist, 0)),
            Some(Op::Again { .. }) => count.iterations.extend(iteration.take()),
            Some(_) => {}
            None => {
                iteration.iter_mut().for_each(|(_, size)| *size += 1);
                found.extend(
                    son(ops).into_iter().map(|path| (path, count.clone(), iteration.map(|(_, rank)| rank))),
                );
                count.fixed += u32::from(iteration.is_none());
            }
        }
    }
    let finish = |(mut path, before, rank): (Vec<BoxStep>, Count, Option<u32>)| {
        let mut after = count.after(&before);
        let within = rank.map(|rank| (rank, after.iterations.remove(0).1));
        after.fixed -= u32::from(within.is_none());
        path.push(BoxStep { before, after, within });
        path
    };
    found.into_iter().map(finish).collect()
}
