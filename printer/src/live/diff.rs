//! Finds the lines in which two layouts differ, looking only into the parts that they do not share.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::memoised::Laid;
use super::placed::Placed;
use super::{BoxTree, Layout, deeper};

/// Some lines that take the place of others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineChange {
    first: usize,
    removed: usize,
    lines: Vec<String>,
}

impl LineChange {
    /// How many lines are above it, once the changes before it have been made.
    pub fn first(&self) -> usize {
        self.first
    }

    /// How many lines go.
    pub fn removed(&self) -> usize {
        self.removed
    }

    /// The lines that come, as [`Layout::lines`] gives them.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }
}

/// A part that is not looked into. Two with the same address, that start in the same column, look
/// the same.
struct Token {
    address: usize,
    /// The address is that of a layout, and not of a text or a box on one line.
    is_laid: bool,
    column: usize,
    first_line: usize,
    last_line: usize,
}

fn tokens(part: Placed<'_>, enters: &impl Fn(&Laid) -> bool, found: &mut Vec<Token>) {
    if part.laid.is_some_and(enters) {
        return deeper(|| part.inside().for_each(|(_, son)| tokens(son, enters, found)));
    }
    let address = part.laid.map_or(part.tree.address(), |laid| std::ptr::from_ref(laid).addr());
    found.push(Token {
        address,
        is_laid: part.laid.is_some(),
        column: part.start.column,
        first_line: part.start.line,
        last_line: part.end().line,
    });
}

impl Layout {
    /// Shows `tree` instead, and gives the lines that changed, from the top down.
    ///
    /// What the two trees share is not laid out again, unless it has moved sideways.
    pub fn update(&mut self, tree: &BoxTree) -> Vec<LineChange> {
        let new = Self::new(tree, &self.options);
        let old = std::mem::replace(self, new);
        changes(&old, self, self.laid.pass)
    }
}

/// `pass` made the parts of `new` that were not there before.
fn changes(old: &Layout, new: &Layout, pass: u64) -> Vec<LineChange> {
    let [mut theirs, mut ours] = [(); 2].map(|()| Vec::with_capacity(64));
    tokens(new.placed(), &|laid| laid.pass == pass, &mut ours);
    let laid = ours.iter().enumerate().filter(|(_, token)| token.is_laid);
    let kept: FxHashMap<usize, usize> = laid.map(|(index, token)| (token.address, index)).collect();
    let enters = |laid: &Laid| !kept.contains_key(&std::ptr::from_ref(laid).addr());
    tokens(old.placed(), &enters, &mut theirs);

    let (mut changes, mut done) = (Vec::new(), [0, 0]);
    let counts = [old.line_count(), new.line_count()];
    for (starts, length) in same_lines(&theirs, &ours, &kept) {
        let length = length
            .min(counts[0].saturating_sub(starts[0]))
            .min(counts[1].saturating_sub(starts[1]));
        if length > 0 {
            compare([old, new], [done[0]..starts[0], done[1]..starts[1]], &mut changes);
            done = starts.map(|start| start + length);
        }
    }
    compare([old, new], [done[0]..counts[0], done[1]..counts[1]], &mut changes);
    changes
}

/// Stretches of lines that are the same in both: where each starts in the old and in the new, and
/// its length.
fn same_lines(
    old: &[Token],
    new: &[Token],
    kept: &FxHashMap<usize, usize>,
) -> Vec<([usize; 2], usize)> {
    let shift = |a: usize, b: usize| new[b].first_line.wrapping_sub(old[a].first_line);
    let same = |a: usize, b: usize, by: usize| {
        (old[a].address, old[a].column) == (new[b].address, new[b].column) && shift(a, b) == by
    };
    // Each grows from a pair that is likely to be the same: the first, one that is kept, or the
    // last.
    let seeds =
        old.iter().enumerate().filter_map(|(a, token)| Some((a, *kept.get(&token.address)?)));
    let last = old.len().checked_sub(1).zip(new.len().checked_sub(1));
    let (mut found, mut done) = (Vec::new(), (0, 0));
    for (a, b) in last.map(|_| (0, 0)).into_iter().chain(seeds).chain(last) {
        if a < done.0 || b < done.1 || !same(a, b, shift(a, b)) {
            continue;
        }
        let before = (1..=(a - done.0).min(b - done.1))
            .take_while(|it| same(a - it, b - it, shift(a, b)))
            .count();
        let after = (1..(old.len() - a).min(new.len() - b))
            .take_while(|it| same(a + it, b + it, shift(a, b)))
            .count();
        let (theirs, ours) = (a - before..a + after + 1, b - before..b + after + 1);
        let [shares_first, shares_last] = shared_lines(old, &theirs);
        let [also_first, also_last] = shared_lines(new, &ours);
        let skipped = usize::from(shares_first || also_first);
        let starts = [old[theirs.start].first_line + skipped, new[ours.start].first_line + skipped];
        let end = old[theirs.end - 1].last_line + usize::from(!shares_last && !also_last);
        found.push((starts, end.saturating_sub(starts[0])));
        done = (theirs.end, ours.end);
    }
    found
}

/// Whether another token is on the first line of those in `range`, and whether one is on the last.
fn shared_lines(tokens: &[Token], range: &Range<usize>) -> [bool; 2] {
    let follows_on_line = |at: usize| {
        (1..tokens.len()).contains(&at) && tokens[at - 1].last_line >= tokens[at].first_line
    };
    [range.start, range.end].map(follows_on_line)
}

fn compare(
    [old, new]: [&Layout; 2],
    [theirs, ours]: [Range<usize>; 2],
    changes: &mut Vec<LineChange>,
) {
    let (first, before, mut after) = (ours.start, old.lines(theirs), new.lines(ours));
    if before.len() == after.len() {
        for (index, line) in
            after.into_iter().enumerate().filter(|(index, line)| *line != before[*index])
        {
            match changes.last_mut().filter(|last| last.first + last.lines.len() == first + index) {
                Some(last) => {
                    last.removed += 1;
                    last.lines.push(line);
                }
                None => {
                    changes.push(LineChange { first: first + index, removed: 1, lines: vec![line] })
                }
            }
        }
        return;
    }
    let front = before.iter().zip(&after).take_while(|(a, b)| a == b).count();
    let back = before[front..]
        .iter()
        .rev()
        .zip(after[front..].iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    after.truncate(after.len() - back);
    changes.push(LineChange {
        first: first + front,
        removed: before.len() - front - back,
        lines: after.split_off(front),
    });
}
