//! Finds the lines in which two layouts differ, looking only into the parts that they do not share.
//!
//! When one statement of a long file is edited, the new layout is mostly made of the same objects
//! as the old one. Each layout is therefore cut into a short list of [`Chunk`]s: the shared parts,
//! which are not looked into, and the texts and flat boxes between them. Where the two lists have
//! the same chunks in a row, the lines are known to be equal. Only the lines in between are
//! rendered, and compared as strings.

use rustc_hash::FxHashMap;

use super::memoised::PartLayout;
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
    /// Returns how many lines are above this change, once the changes before it have been made.
    pub fn first(&self) -> usize {
        self.first
    }

    /// Returns how many lines are removed.
    pub fn removed(&self) -> usize {
        self.removed
    }

    /// Returns the lines that take their place, as [`Layout::lines`] gives them.
    pub fn lines(&self) -> &[String] {
        &self.lines
    }
}

/// A part of a layout that is not looked into. Two chunks with the same address that start in the
/// same column show the same text.
struct Chunk {
    address: usize,
    /// The address is that of a [`PartLayout`], and not that of a text or of a flat box.
    is_laid: bool,
    column: usize,
    first_line: usize,
    last_line: usize,
}

/// Lines that are the same in both layouts.
struct SameLines {
    old_start: usize,
    new_start: usize,
    count: usize,
}

/// Cuts `part` into chunks and adds them to `found`. Only the layouts for which `enters` holds are
/// looked into.
fn collect_chunks(part: Placed<'_>, enters: &impl Fn(&PartLayout) -> bool, found: &mut Vec<Chunk>) {
    if part.laid.is_some_and(enters) {
        return deeper(|| {
            for (_, son) in part.inside() {
                collect_chunks(son, enters, found);
            }
        });
    }
    let address = part.laid.map_or(part.tree.address(), |laid| std::ptr::from_ref(laid).addr());
    found.push(Chunk {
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

/// Returns the changes that turn the lines of `old` into those of `new`. The parts of `new` that
/// are not shared are those made by the pass with the number `pass`.
fn changes(old: &Layout, new: &Layout, pass: u64) -> Vec<LineChange> {
    let mut new_chunks = Vec::with_capacity(64);
    collect_chunks(new.placed(), &|laid| laid.pass == pass, &mut new_chunks);
    let laid = new_chunks.iter().enumerate().filter(|(_, chunk)| chunk.is_laid);
    let kept: FxHashMap<usize, usize> = laid.map(|(index, chunk)| (chunk.address, index)).collect();
    let mut old_chunks = Vec::with_capacity(64);
    let is_gone = |laid: &PartLayout| !kept.contains_key(&std::ptr::from_ref(laid).addr());
    collect_chunks(old.placed(), &is_gone, &mut old_chunks);

    let mut changes = Vec::new();
    let (mut old_done, mut new_done) = (0, 0);
    for SameLines { old_start, new_start, count } in same_lines(&old_chunks, &new_chunks, &kept) {
        // Empty lines at the end of a layout are not part of its text.
        let count = count
            .min(old.line_count().saturating_sub(old_start))
            .min(new.line_count().saturating_sub(new_start));
        if count > 0 {
            let (before, after) = (old.lines(old_done..old_start), new.lines(new_done..new_start));
            compare(new_done, &before, after, &mut changes);
            old_done = old_start + count;
            new_done = new_start + count;
        }
    }
    let (before, after) =
        (old.lines(old_done..old.line_count()), new.lines(new_done..new.line_count()));
    compare(new_done, &before, after, &mut changes);
    changes
}

/// Returns, from the top down, the stretches of lines that hold the same chunks in both layouts.
/// `kept` maps the address of each shared layout to its index in `new`.
fn same_lines(old: &[Chunk], new: &[Chunk], kept: &FxHashMap<usize, usize>) -> Vec<SameLines> {
    if old.is_empty() || new.is_empty() {
        return Vec::new();
    }
    // Here `a` is always an index in `old`, and `b` one in `new`.
    let lines_moved = |a: usize, b: usize| new[b].first_line.wrapping_sub(old[a].first_line);
    // A stretch grows both ways from a pair of chunks that are likely to be the same: the first
    // two, two that are a shared layout, or the last two.
    let shared =
        old.iter().enumerate().filter_map(|(a, chunk)| Some((a, *kept.get(&chunk.address)?)));
    let seeds = [(0, 0)].into_iter().chain(shared).chain([(old.len() - 1, new.len() - 1)]);
    let mut found = Vec::new();
    let (mut old_done, mut new_done) = (0, 0);
    for (a, b) in seeds {
        let moved = lines_moved(a, b);
        let are_same = |a: usize, b: usize| {
            old[a].address == new[b].address
                && old[a].column == new[b].column
                && lines_moved(a, b) == moved
        };
        if a < old_done || b < new_done || !are_same(a, b) {
            continue;
        }
        let before = (1..=(a - old_done).min(b - new_done))
            .take_while(|step| are_same(a - step, b - step))
            .count();
        let after = (1..(old.len() - a).min(new.len() - b))
            .take_while(|step| are_same(a + step, b + step))
            .count();
        let (old_first, new_first) = (a - before, b - before);
        old_done = a + after + 1;
        new_done = b + after + 1;

        // The first and the last line may differ if other chunks are on them too.
        let shares_first = continues_line(old, old_first) || continues_line(new, new_first);
        let shares_last = continues_line(old, old_done) || continues_line(new, new_done);
        let old_start = old[old_first].first_line + usize::from(shares_first);
        let new_start = new[new_first].first_line + usize::from(shares_first);
        let old_end = old[old_done - 1].last_line + usize::from(!shares_last);
        found.push(SameLines { old_start, new_start, count: old_end.saturating_sub(old_start) });
    }
    found
}

/// Returns whether there is a chunk at `index` that starts on the line where the one before ends.
fn continues_line(chunks: &[Chunk], index: usize) -> bool {
    (1..chunks.len()).contains(&index) && chunks[index - 1].last_line >= chunks[index].first_line
}

/// Adds the changes that turn the lines `before` into the lines `after`, which start at the line
/// `first` of the new layout.
///
/// If both have as many lines, each run of differing lines is a change. Otherwise there is one
/// change, without the lines that are equal at the start and at the end.
fn compare(first: usize, before: &[String], mut after: Vec<String>, changes: &mut Vec<LineChange>) {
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
