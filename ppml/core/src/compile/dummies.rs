//! Finds the path of each dummy in the boxes of a rule, which is the box side of its path table.
//!
//! The builder of `[<v> "if" [<h> *a ("," **b)]]` has two dummies. The first is at `2.1.s`. The
//! second is in the second son too, and there it is the second of the two sons that each round of
//! an iteration gives.

use super::{BoxStep, Count, Op};

/// Returns the path of each dummy of a box builder, in order.
pub(super) fn paths(builder: &[Op]) -> Vec<Vec<BoxStep>> {
    let mut paths = son(&mut builder.iter().peekable());
    for path in &mut paths {
        path.reverse();
    }
    paths
}

type Ops<'a> = std::iter::Peekable<std::slice::Iter<'a, Op>>;

/// Reads the instructions of one son. Returns the path from it to each of its dummies, backwards.
fn son(ops: &mut Ops<'_>) -> Vec<Vec<BoxStep>> {
    match ops.next() {
        Some(Op::Dummy { .. }) => vec![Vec::new()],
        Some(Op::Open(_) | Op::OpenGroup) => sons(ops),
        Some(Op::Gap(_)) => son(ops),
        Some(Op::Choose { arms, .. }) => {
            // Each arm is one son, and takes the same rank.
            let mut paths = Vec::new();
            for _ in 1..arms.len() {
                paths.extend(son(ops));
                // Skip the `Leave` that ends the arm.
                ops.next();
            }
            paths
        }
        _ => Vec::new(),
    }
}

/// A dummy somewhere in a son of the box that is being read.
struct Found {
    /// The path from that son to the dummy, backwards.
    path: Vec<BoxStep>,
    /// The sons of the box before that son, or before its iteration.
    before: Count,
    /// The son's rank within a round, if it is in an iteration.
    rank: Option<u32>,
}

/// Reads the sons of a box, and the instruction that closes it. Returns the path from the box to
/// each of its dummies, backwards.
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
                let before = count.clone();
                match &mut iteration {
                    Some((_, size)) => *size += 1,
                    None => count.fixed += 1,
                }
                let rank = iteration.map(|(_, size)| size);
                for path in son(ops) {
                    found.push(Found { path, before: before.clone(), rank });
                }
            }
        }
    }
    // Only now is it known what comes after each son, and how many sons its iteration gives.
    let mut paths = Vec::new();
    for Found { mut path, before, rank } in found {
        let mut after = count.after(&before);
        let within = match rank {
            Some(rank) => {
                let (_, size) = after.iterations.remove(0);
                Some((rank, size))
            }
            None => {
                after.fixed -= 1;
                None
            }
        };
        path.push(BoxStep { before, after, within });
        paths.push(path);
    }
    paths
}
