//! Finds the stretches of a text in which the trees of two parses differ.
//!
//! Both forests are followed down for as long as they have the same operator over the same text.
//! For `f(1-2-3); g()`, that leaves just the two trees of `1-2-3`. The last rule that both have
//! used for the same text on the way is the one in which they *part*.

use std::hash::BuildHasher;
use std::ops::Range;

use ppml_core::{Forest, Tree, TreeId};
use rustc_hash::FxHashMap;

use super::origins::{Origin, Origins};

/// Sons that differ are shown with their father, if that has at most so many bytes more than twice
/// theirs. It is then what has two trees, as an `if` is that may or may not have the `else`.
const FATHER_ALLOWANCE: usize = 24;

/// A hash of a row of trees, which the frames in it do not change. That of two rows in one can be
/// computed from theirs.
#[derive(Clone, Copy, PartialEq)]
struct Fingerprint {
    sum: u64,
    /// What the sum of a row before this one is multiplied by.
    shift: u64,
}

/// The fingerprint of each node of a forest.
pub(super) struct Fingerprints<'a> {
    forest: &'a Forest,
    of_nodes: FxHashMap<TreeId, Fingerprint>,
}

/// The brothers that each of two parses has for one stretch of the text.
pub(super) struct Difference<'a> {
    pub(super) trees: [Vec<Tree<'a>>; 2],
    /// The nodes that they are sons of, frames apart, unless they are roots.
    pub(super) fathers: Option<[Tree<'a>; 2]>,
    /// A node of the rule in which the parses part, unless that is above all nodes.
    pub(super) parting: Option<&'a Origin>,
}

impl Fingerprint {
    const EMPTY: Self = Self { sum: 0, shift: 1 };
    /// Sums are taken modulo this prime, and in this base.
    const PRIME: u128 = (1 << 61) - 1;
    const BASE: u64 = 0x1234_5678_9abc_def1;

    fn of_tree(content: impl std::hash::Hash) -> Self {
        Self { sum: hash(content), shift: Self::BASE }
    }

    fn followed_by(self, next: Self) -> Self {
        let shifted = |number: u64| u128::from(number) * u128::from(next.shift);
        let sum = (shifted(self.sum) + u128::from(next.sum)) % Self::PRIME;
        Self { sum: sum as u64, shift: (shifted(self.shift) % Self::PRIME) as u64 }
    }
}

impl<'a> Fingerprints<'a> {
    pub(super) fn of(forest: &'a Forest, origins: &Origins) -> Self {
        let mut prints = Self { forest, of_nodes: FxHashMap::default() };
        for node in Vec::from_iter(forest.nodes()).into_iter().rev() {
            let sons = prints.of_row(node.sons());
            let own = origins.operator(node).map(|it| Fingerprint::of_tree((it, sons.sum)));
            prints.of_nodes.insert(node.id(), own.unwrap_or(sons));
        }
        prints
    }

    fn of_row(&self, trees: impl IntoIterator<Item = Tree<'a>>) -> Fingerprint {
        let of_tree = |tree: Tree<'_>| match self.of_nodes.get(&tree.id()) {
            Some(&print) => print,
            None => Fingerprint::of_tree(tree.spelling()),
        };
        trees.into_iter().map(of_tree).fold(Fingerprint::EMPTY, Fingerprint::followed_by)
    }
}

fn hash(value: impl std::hash::Hash) -> u64 {
    std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default().hash_one(value)
}

impl<'a> Difference<'a> {
    /// Returns the bytes that the trees of either parse cover.
    pub(super) fn span(&self) -> Range<usize> {
        let spans = self.trees.iter().flatten().filter_map(|tree| tree.span());
        spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    /// Returns what is to be compared in place of these trees: the sons of two nodes that are
    /// alike, or what is in their frames. `None` means that they differ as they are.
    fn looked_into(&self, origins: &'a Origins) -> Option<Self> {
        if let (&[a], &[b]) = (&self.trees[0][..], &self.trees[1][..]) {
            let is_made_alike =
                a.operator().is_some() && (a.operator(), a.span()) == (b.operator(), b.span());
            let operator = origins.operator(a);
            if is_made_alike || (operator.is_some() && operator == origins.operator(b)) {
                return Some(Self {
                    trees: [a, b].map(|node| node.sons().collect()),
                    fathers: if operator.is_some() { Some([a, b]) } else { self.fathers },
                    parting: if is_made_alike { origins.of_node(a) } else { self.parting },
                });
            }
        }
        let has_frames = self.trees.iter().flatten().any(|&tree| origins.is_frame(tree));
        let unframed = |trees: &Vec<Tree<'a>>| origins.unframed(trees.iter().copied());
        has_frames.then(|| Self { trees: self.trees.each_ref().map(unframed), ..*self })
    }

    /// Returns the fathers of these trees in their place, if those are what has two trees.
    fn widened(self) -> Self {
        let Some([a, b]) = self.fathers.filter(|_| self.trees.iter().any(|row| row.len() != 1))
        else {
            return self;
        };
        let whole = Self { trees: [vec![a], vec![b]], fathers: None, ..self };
        if whole.span().len() <= 2 * self.span().len() + FATHER_ALLOWANCE { whole } else { self }
    }
}

/// Returns the smallest parts in which two parses of one text differ.
pub(super) fn differences<'a>(
    prints: [&Fingerprints<'a>; 2],
    origins: &'a Origins,
) -> Vec<Difference<'a>> {
    let roots = prints.map(|it| Vec::from_iter(it.forest.trees()));
    let mut pending = vec![Difference { trees: roots, fathers: None, parting: None }];
    let mut found = Vec::new();
    while let Some(outer) = pending.pop() {
        for trees in unequal_rows(&outer.trees, prints) {
            let part = Difference { trees, ..outer };
            match part.looked_into(origins) {
                Some(inner) => pending.push(inner),
                None => found.push(part.widened()),
            }
        }
    }
    found
}

/// Cuts the `brothers` of two parses wherever both have the end of a tree. Returns the rows between
/// those cuts that are not the same in both.
fn unequal_rows<'a>(
    [first, second]: &[Vec<Tree<'a>>; 2],
    prints: [&Fingerprints<'a>; 2],
) -> Vec<[Vec<Tree<'a>>; 2]> {
    if prints[0].of_row(first.iter().copied()) == prints[1].of_row(second.iter().copied()) {
        return Vec::new();
    }
    let end = |row: &[Tree<'_>]| row.last().and_then(|tree| tree.span()).map_or(0, |it| it.end);
    let mut rest = [first.iter().copied().peekable(), second.iter().copied().peekable()];
    let mut rows = Vec::new();
    loop {
        let mut row = rest.each_mut().map(|rest| Vec::from_iter(rest.next()));
        match (&row[0][..], &row[1][..]) {
            ([], []) => return rows,
            (&[a], &[b]) if prints[0].of_row([a]) == prints[1].of_row([b]) => continue,
            _ => {}
        }
        loop {
            let (behind, goal) = match end(&row[0]).cmp(&end(&row[1])) {
                std::cmp::Ordering::Less => (0, end(&row[1])),
                _ => (1, end(&row[0])),
            };
            let is_inside = |tree: &Tree<'_>| tree.span().is_some_and(|it| it.start < goal);
            match rest[behind].next_if(is_inside) {
                Some(tree) => row[behind].push(tree),
                None => break,
            }
        }
        rows.push(row);
    }
}
