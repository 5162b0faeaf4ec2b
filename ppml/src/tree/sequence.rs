//! The sons of a computed node: a balanced rope whose leaves may be stretches of a forest.
//!
//! So taking the rest of a list, or putting a son into one, copies nothing but a path.

use std::ops::Range;
use std::sync::Arc;

use super::{Forest, Term, View};

/// Two leaves are merged while they are no longer than this together.
const LEAF: usize = 16;

#[derive(Clone)]
pub(crate) enum Sequence {
    /// A stretch of the arena's sons.
    Stored(Range<u32>),
    Terms(Arc<[Term]>, Range<u32>),
    Joined(Arc<Join>),
}

/// The heights of its halves differ by one at most.
pub(crate) struct Join {
    halves: [Sequence; 2],
    len: u32,
    height: u8,
}

impl Default for Sequence {
    fn default() -> Self {
        Self::Stored(0..0)
    }
}

impl FromIterator<Term> for Sequence {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Self {
        let terms: Arc<[Term]> = terms.into_iter().collect();
        let len = terms.len() as u32;
        Self::Terms(terms, 0..len)
    }
}

impl Sequence {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Stored(range) | Self::Terms(_, range) => range.len(),
            Self::Joined(join) => join.len as usize,
        }
    }

    #[inline]
    pub(crate) fn get<'a>(mut self: &'a Self, forest: &Forest, mut index: usize) -> Option<View<'a>> {
        if index >= self.len() {
            return None;
        }
        loop {
            match self {
                Self::Stored(range) => return Some(View::Son(forest.stored(range.start as usize + index))),
                Self::Terms(terms, range) => return Some(terms[range.start as usize + index].view()),
                Self::Joined(join) => match index.checked_sub(join.halves[0].len()) {
                    None => self = &join.halves[0],
                    Some(rest) => (self, index) = (&join.halves[1], rest),
                },
            }
        }
    }

    /// `range` must lie within the sequence.
    pub(crate) fn slice(&self, forest: &Forest, range: Range<usize>) -> Self {
        let within = |own: &Range<u32>| own.start + range.start as u32..own.start + range.end as u32;
        match self {
            _ if range.is_empty() => Self::default(),
            _ if range.len() == self.len() => self.clone(),
            Self::Stored(own) => Self::Stored(within(own)),
            Self::Terms(terms, own) => Self::Terms(terms.clone(), within(own)),
            Self::Joined(join) => {
                let [left, right] = &join.halves;
                let cut = left.len();
                let left = left.slice(forest, range.start.min(cut)..range.end.min(cut));
                left.then(forest, right.slice(forest, range.start.max(cut) - cut..range.end.max(cut) - cut))
            }
        }
    }

    /// The two one after the other. Together they must be under 2³² long.
    pub(crate) fn then(self, forest: &Forest, other: Self) -> Self {
        match (&self, &other) {
            _ if other.len() == 0 => self,
            _ if self.len() == 0 => other,
            _ if self.len() + other.len() <= LEAF => {
                let terms = |it: &Self, index| it.get(forest, index).map(View::to_term);
                let all = (0..self.len() + other.len())
                    .filter_map(|index| terms(&self, index).or_else(|| terms(&other, index - self.len())));
                all.collect()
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

    fn pair(left: Self, right: Self) -> Self {
        let (len, height) = ((left.len() + right.len()) as u32, left.height().max(right.height()) + 1);
        Self::Joined(Arc::new(Join { halves: [left, right], len, height }))
    }

    /// A pair, rotated if one half is too high.
    fn balanced(left: Self, right: Self) -> Self {
        match (&left, &right) {
            (Self::Joined(high), _) if high.height > right.height() + 1 => match high.halves.clone() {
                [outer, Self::Joined(inner)] if inner.height > outer.height() => {
                    let [a, b] = inner.halves.clone();
                    Self::pair(Self::pair(outer, a), Self::pair(b, right))
                }
                [outer, inner] => Self::pair(outer, Self::pair(inner, right)),
            },
            (_, Self::Joined(high)) if high.height > left.height() + 1 => match high.halves.clone() {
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
            let front = rope.slice(forest, 0..at).then(forest, [Term::Integer(number)].into_iter().collect());
            rope = front.then(forest, rope.slice(forest, end..plain.len()));
            plain.splice(at..end, [number]);
        }
        let found = (0..rope.len()).map(|index| rope.get(forest, index).unwrap().text(forest).unwrap());
        assert!(found.eq(plain.iter().map(i64::to_string)));
        assert!(rope.height() < 20, "{}", rope.height());
    }
}
