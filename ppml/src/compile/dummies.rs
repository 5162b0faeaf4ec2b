//! Finds where the dummies of a box builder are.

use super::{BoxStep, Count, Op};

/// The path of each dummy of a box builder, in order.
pub(super) fn paths(builder: &[Op]) -> Vec<Vec<BoxStep>> {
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
                    son(ops)
                        .into_iter()
                        .map(|path| (path, count.clone(), iteration.map(|(_, rank)| rank))),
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
