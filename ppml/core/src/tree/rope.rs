//! A persistent list, as a rope: a balanced binary tree whose leaves are slices of shared arrays.
//!
//! The sons of a computed node are such a list, and a leaf may be a slice of a forest's own sons.
//! So taking the rest of a list, or inserting into one of a million sons, copies only one path of
//! the rope. The rope is balanced as an AVL tree is.

use std::ops::Range;
use std::sync::Arc;

use super::{Forest, Term, View};

/// Two leaves are merged while they are no longer than this together.
const LEAF: usize = 16;

/// A short list that a rope can have as a leaf. Slicing one must not copy its items.
pub(crate) trait Leaf: Clone + FromIterator<Self::Item> + Default {
    type Item;

    fn len(&self) -> usize;
    fn slice(&self, range: Range<usize>) -> Self;
    /// Returns the item at `index`. A leaf of terms may have to read it from `forest`.
    fn item(&self, forest: &Forest, index: usize) -> Self::Item;
}

/// A slice of a shared array.
#[derive(Clone)]
pub(crate) struct Window<T> {
    /// `None` if the window is empty, which saves an allocation. [`Terms`] gives it a further use.
    array: Option<Arc<[T]>>,
    range: Range<u32>,
}

impl<T> Window<T> {
    #[inline]
    pub(crate) fn items(&self) -> &[T] {
        let range = self.range.start as usize..self.range.end as usize;
        self.array.as_deref().map_or(&[], |all| &all[range])
    }
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self { array: None, range: 0..0 }
    }
}

impl<T> FromIterator<T> for Window<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter();
        if items.size_hint().1 == Some(0) {
            return Self::default();
        }
        let all: Arc<[T]> = items.collect();
        let len = all.len() as u32;
        Self { array: Some(all), range: 0..len }
    }
}

impl<T: Clone> Leaf for Window<T> {
    type Item = T;

    #[inline]
    fn len(&self) -> usize {
        self.range.len()
    }

    fn slice(&self, range: Range<usize>) -> Self {
        let start = self.range.start;
        Self {
            array: self.array.clone(),
            range: start + range.start as u32..start + range.end as u32,
        }
    }

    fn item(&self, _: &Forest, index: usize) -> T {
        self.items()[index].clone()
    }
}

/// A leaf of terms. If its window has no array, its range is one of the forest's own sons.
#[derive(Clone, Default)]
pub(crate) struct Terms(Window<Term>);

impl Terms {
    #[inline]
    fn view(&self, forest: &Forest, index: usize) -> View<'_> {
        let index = self.0.range.start as usize + index;
        match &self.0.array {
            Some(terms) => terms[index].view(),
            None => View::Son(forest.stored(index)),
        }
    }
}

impl FromIterator<Term> for Terms {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Self {
        Self(terms.into_iter().collect())
    }
}

impl Leaf for Terms {
    type Item = Term;

    #[inline]
    fn len(&self) -> usize {
        self.0.len()
    }

    fn slice(&self, range: Range<usize>) -> Self {
        Self(self.0.slice(range))
    }

    fn item(&self, forest: &Forest, index: usize) -> Term {
        self.view(forest, index).to_term()
    }
}

/// The sons or the annotations of a computed node.
pub(crate) type Sequence = Rope<Terms>;

impl Sequence {
    /// Returns the list of the sons at these indices of a forest's arena, without copying them.
    pub(super) fn stored(sons: Range<u32>) -> Self {
        Self::Leaf(Terms(Window { array: None, range: sons }))
    }

    /// Whether this is just a slice of a forest, and so owns no term.
    pub(super) fn is_stored(&self) -> bool {
        matches!(self, Self::Leaf(Terms(Window { array: None, .. })))
    }

    #[inline]
    pub(crate) fn get(&self, forest: &Forest, index: usize) -> Option<View<'_>> {
        self.find(index).map(|(leaf, index)| leaf.view(forest, index))
    }
}

#[derive(Clone)]
pub(crate) enum Rope<L> {
    Leaf(L),
    Joined(Arc<Join<L>>),
}

/// Two ropes, one after the other. Their heights differ by one at most.
pub(crate) struct Join<L> {
    halves: [Rope<L>; 2],
    len: u32,
    height: u8,
}

impl<L: Leaf> Default for Rope<L> {
    fn default() -> Self {
        Self::Leaf(L::default())
    }
}

impl<L: Leaf> FromIterator<L::Item> for Rope<L> {
    fn from_iter<I: IntoIterator<Item = L::Item>>(items: I) -> Self {
        Self::Leaf(items.into_iter().collect())
    }
}

impl<L: Leaf> Rope<L> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Leaf(leaf) => leaf.len(),
            Self::Joined(join) => join.len as usize,
        }
    }

    /// The leaf that has the item at `index`, and its index there.
    #[inline]
    pub(crate) fn find(mut self: &Self, mut index: usize) -> Option<(&L, usize)> {
        loop {
            match self {
                Self::Leaf(leaf) => return (index < leaf.len()).then_some((leaf, index)),
                Self::Joined(join) => match index.checked_sub(join.halves[0].len()) {
                    None => self = &join.halves[0],
                    Some(rest) => (self, index) = (&join.halves[1], rest),
                },
            }
        }
    }

    /// Returns the items in `range`, which must lie within the rope.
    pub(crate) fn slice(&self, forest: &Forest, range: Range<usize>) -> Self {
        match self {
            _ if range.is_empty() => Self::default(),
            _ if range.len() == self.len() => self.clone(),
            Self::Leaf(leaf) => Self::Leaf(leaf.slice(range)),
            Self::Joined(join) => {
                let [left, right] = &join.halves;
                let cut = left.len();
                let left = left.slice(forest, range.start.min(cut)..range.end.min(cut));
                left.then(
                    forest,
                    right.slice(forest, range.start.max(cut) - cut..range.end.max(cut) - cut),
                )
            }
        }
    }

    /// Returns a copy without the item at `index` if it `removes`, and with `new` there if that is
    /// given. A long leaf is halved until it is short enough to copy.
    pub(crate) fn edited(
        &self,
        forest: &Forest,
        index: usize,
        removes: bool,
        new: Option<L::Item>,
    ) -> Self {
        let [left, right] = match self {
            Self::Leaf(leaf) if leaf.len() < 2 * LEAF => {
                let items = |range: Range<usize>| range.map(|at| leaf.item(forest, at));
                return items(0..index)
                    .chain(new)
                    .chain(items(index + usize::from(removes)..leaf.len()))
                    .collect();
            }
            Self::Leaf(leaf) => [0..leaf.len() / 2, leaf.len() / 2..leaf.len()]
                .map(|half| Self::Leaf(leaf.slice(half))),
            Self::Joined(join) => join.halves.clone(),
        };
        match index.checked_sub(left.len()) {
            None => left.edited(forest, index, removes, new).then(forest, right),
            Some(rest) => left.then(forest, right.edited(forest, rest, removes, new)),
        }
    }

    /// Returns this rope followed by `other`. Together they must be under 2³² long.
    pub(crate) fn then(self, forest: &Forest, other: Self) -> Self {
        match (&self, &other) {
            _ if other.len() == 0 => self,
            _ if self.len() == 0 => other,
            _ if self.len() + other.len() <= LEAF => {
                let places = [&self, &other]
                    .into_iter()
                    .flat_map(|rope| (0..).map_while(|index| rope.find(index)));
                places.map(|(leaf, index)| leaf.item(forest, index)).collect()
            }
            (Self::Joined(join), _) if join.height > other.height() + 1 => {
                let [left, right] = join.halves.clone();
                Self::balanced(left, right.then(forest, other))
            }
            (_, Self::Joined(join)) if join.height > self.height() + 1 => {
                let [left, right] = join.halves.clone();
                Self::balanced(self.then(forest, left), right)
            }
            _ => Self::pair(self, other),
        }
    }

    fn height(&self) -> u8 {
        if let Self::Joined(join) = self { join.height } else { 0 }
    }

    /// Joins two ropes whose heights differ by one at most.
    fn pair(left: Self, right: Self) -> Self {
        let len = (left.len() + right.len()) as u32;
        let height = left.height().max(right.height()) + 1;
        Self::Joined(Arc::new(Join { halves: [left, right], len, height }))
    }

    /// Joins two ropes whose heights differ by two at most, with a single or a double rotation if
    /// one is too high.
    fn balanced(left: Self, right: Self) -> Self {
        match (&left, &right) {
            (Self::Joined(high), _) if high.height > right.height() + 1 => {
                match high.halves.clone() {
                    [outer, Self::Joined(inner)] if inner.height > outer.height() => {
                        let [a, b] = inner.halves.clone();
                        Self::pair(Self::pair(outer, a), Self::pair(b, right))
                    }
                    [outer, inner] => Self::pair(outer, Self::pair(inner, right)),
                }
            }
            (_, Self::Joined(high)) if high.height > left.height() + 1 => match high.halves.clone()
            {
                [Self::Joined(inner), outer] if inner.height > outer.height() => {
                    let [a, b] = inner.halves.clone();
                    Self::pair(Self::pair(left, a), Self::pair(b, outer))
                }
                [inner, outer] => Self::pair(Self::pair(left, inner), outer),
            },
            _ => Self::pair(left, right),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_vector_and_stays_low() {
        let (forest, mut rng) = (Forest::none(), fastrand::Rng::with_seed(1));
        let (mut rope, mut plain) = (Sequence::default(), Vec::new());
        for number in 0..20_000 {
            let at = if number % 3 == 0 { 0 } else { rng.usize(..=plain.len()) };
            let end = plain.len().min(at + rng.usize(..2));
            let front = rope
                .slice(forest, 0..at)
                .then(forest, Sequence::from_iter([Term::Integer(number)]));
            rope = match number % 2 {
                0 => front.then(forest, rope.slice(forest, end..plain.len())),
                _ => rope.edited(forest, at, end > at, Some(Term::Integer(number))),
            };
            plain.splice(at..end, [number]);
        }
        let found =
            (0..rope.len()).map(|index| rope.get(forest, index).unwrap().text(forest).unwrap());
        assert!(found.eq(plain.iter().map(i64::to_string)));
        assert!(rope.height() < 20, "{}", rope.height());
    }
}
