//! The names of a node's sons.
//!
//! A *field* is one name, with the ranks of the sons that have it. `fn f(x, y) z` may give the node
//! `(fn "f" "x" "y" "z")`, with these fields:
//!
//! ```text
//! name    the first son
//! params  a list: from after the first son to before the last
//! body    the last son
//! ```
//!
//! The ranks of these fields hold for any number of parameters, so all the `fn` of a grammar share
//! one [`Fields`], and a node stores nothing. `named.rs` says how a forest finds a node's fields.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

/// A place between two sons.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bound {
    /// After this many sons.
    After(u32),
    /// Before the last so many sons.
    BeforeLast(u32),
}

impl Bound {
    /// Returns how many sons are before this place, in a node that has `arity`.
    #[inline]
    pub(crate) fn index(self, arity: usize) -> usize {
        match self {
            Self::After(sons) => sons as usize,
            Self::BeforeLast(sons) => arity.saturating_sub(sons as usize),
        }
    }
}

/// Which sons of a node are meant.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Ranks {
    /// The sons between two places.
    Between(Bound, Bound),
    /// The sons at these rising indices, as for the keys of `(keys:a ":" values:b)*`.
    Scattered(Arc<[u32]>),
}

impl Ranks {
    fn of(indices: Range<usize>) -> Self {
        Self::Between(Bound::After(indices.start as u32), Bound::After(indices.end as u32))
    }

    /// Returns the indices in a node of `arity` sons, unless they are scattered.
    #[inline]
    pub(crate) fn range(&self, arity: usize) -> Option<Range<usize>> {
        let Self::Between(start, end) = self else { return None };
        Some(start.index(arity)..end.index(arity))
    }

    /// Returns the index among `arity` sons of the `nth` of these, from 0.
    #[inline]
    pub(crate) fn nth(&self, nth: usize, arity: usize) -> Option<usize> {
        match self {
            Self::Between(..) => self.range(arity)?.nth(nth),
            Self::Scattered(indices) => Some(*indices.get(nth)? as usize),
        }
    }

    /// Returns the indices in a node of `arity` sons.
    pub(crate) fn all(&self, arity: usize) -> impl Iterator<Item = usize> {
        (0..).map_while(move |nth| self.nth(nth, arity))
    }

    /// Returns the same sons of a node of `arity`, all counted from the front.
    pub(super) fn fixed(&self, arity: usize) -> Self {
        self.range(arity).map_or_else(|| self.clone(), Self::of)
    }
}

/// A name, and the sons that have it.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Field {
    pub(crate) name: Arc<str>,
    /// The name can repeat. It then stands for the list of its sons, even of one or of none.
    pub(crate) is_list: bool,
    pub(crate) ranks: Ranks,
}

/// All the fields of a node. Where two have one name, as in `{"a": 1, "a": 2}`, the last counts.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Fields(pub(crate) Vec<Field>);

/// Some sons in a row that have one name. A reader gathers these for each node.
#[derive(Clone, Copy, Hash)]
pub(crate) struct NamedRun<N> {
    pub(crate) name: N,
    pub(crate) is_list: bool,
    /// The index of the first son.
    pub(crate) start: u32,
    pub(crate) count: u32,
}

impl<N> NamedRun<N> {
    /// Makes the run of the one son at `index`.
    pub(crate) fn one(name: N, index: usize) -> Self {
        Self { name, is_list: false, start: index as u32, count: 1 }
    }

    pub(crate) fn indices(&self) -> Range<usize> {
        self.start as usize..(self.start + self.count) as usize
    }

    /// Returns this run with another `name`, for a node whose first son is at the index `first`.
    pub(crate) fn within<M>(&self, name: M, first: usize) -> NamedRun<M> {
        NamedRun {
            name,
            is_list: self.is_list,
            start: self.start - first as u32,
            count: self.count,
        }
    }
}

impl Fields {
    /// Makes the fields of `runs`, with the strings that `share` gives for their names. The runs of
    /// a list are joined, and must be in order.
    pub(crate) fn of<'a>(
        runs: impl Iterator<Item = NamedRun<&'a str>>,
        mut share: impl FnMut(&str) -> Arc<str>,
    ) -> Self {
        let mut fields = Vec::with_capacity(runs.size_hint().0);
        // For each list, its index in `fields` and its ranges so far.
        let mut lists = FxHashMap::<&str, (usize, Vec<Range<usize>>)>::default();
        for run in runs {
            let Some((_, ranges)) = lists.get_mut(run.name).filter(|_| run.is_list) else {
                if run.is_list {
                    lists.insert(run.name, (fields.len(), vec![run.indices()]));
                }
                let ranks = Ranks::of(run.indices());
                fields.push(Field { name: share(run.name), is_list: run.is_list, ranks });
                continue;
            };
            match ranges.last_mut() {
                _ if run.count == 0 => {}
                Some(last) if Range::is_empty(last) => *last = run.indices(),
                Some(last) if last.end == run.start as usize => last.end = run.indices().end,
                _ => ranges.push(run.indices()),
            }
        }
        for (index, ranges) in lists.into_values() {
            fields[index].ranks = match &ranges[..] {
                [only] => Ranks::of(only.clone()),
                _ => Ranks::Scattered(ranges.into_iter().flatten().map(|it| it as u32).collect()),
            };
        }
        Self(fields)
    }

    /// Whether these are the fields of `runs`, one for each.
    pub(super) fn are_of<'a>(&self, mut runs: impl Iterator<Item = NamedRun<&'a str>>) -> bool {
        let is_of = |field: &Field, run: NamedRun<&str>| {
            *field.name == *run.name
                && field.is_list == run.is_list
                && field.ranks == Ranks::of(run.indices())
        };
        self.0.iter().all(|field| runs.next().is_some_and(|run| is_of(field, run)))
            && runs.next().is_none()
    }

    /// Returns the index of the field called `name`.
    #[inline]
    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.0.iter().rposition(|field| *field.name == *name)
    }

    /// Returns the field of each son, for a node of `arity` sons.
    pub(crate) fn by_rank(&self, arity: usize) -> Vec<Option<&Field>> {
        let mut fields = vec![None; arity];
        for field in &self.0 {
            for index in field.ranks.all(arity) {
                fields[index] = Some(field);
            }
        }
        fields
    }

    /// Whether the two give each of `arity` sons the same name.
    pub(crate) fn name_alike(&self, other: &Self, arity: usize) -> bool {
        let name = |field: Option<&Field>| field.map(|field| field.name.clone());
        std::ptr::eq(self, other)
            || self
                .by_rank(arity)
                .into_iter()
                .map(name)
                .eq(other.by_rank(arity).into_iter().map(name))
    }

    /// Returns the fields of a node of `arity` sons once a son is inserted at `index`, or is
    /// deleted there. A new son joins a list that it is in or beside, and otherwise has no name.
    pub(super) fn edited(&self, arity: usize, index: usize, inserts: bool) -> Self {
        let touches = |field: &Field| {
            field.is_list
                && match field.ranks.range(arity) {
                    Some(range) => (range.start..=range.end).contains(&index),
                    None => field.ranks.all(arity).any(|own| own + 1 == index),
                }
        };
        let joined = self.0.iter().position(touches).filter(|_| inserts);
        let moved = |own: usize| {
            if inserts { own + usize::from(own >= index) } else { own - usize::from(own > index) }
        };
        let mut fields = Vec::new();
        for (number, field) in self.0.iter().enumerate() {
            let is_joined = joined == Some(number);
            let ranks = match field.ranks.range(arity) {
                Some(range) if is_joined => Ranks::of(range.start..range.end + 1),
                Some(range) if !inserts && range.contains(&index) => {
                    Ranks::of(range.start..range.end - 1)
                }
                Some(range) => Ranks::of(moved(range.start)..moved(range.start) + range.len()),
                None => {
                    let kept = field.ranks.all(arity).filter(|&own| inserts || own != index);
                    let mut indices = Vec::from_iter(kept.map(|own| moved(own) as u32));
                    if is_joined {
                        indices.push(index as u32);
                        indices.sort_unstable();
                    }
                    Ranks::Scattered(indices.into())
                }
            };
            if field.is_list || ranks.nth(0, 0).is_some() {
                fields.push(Field { ranks, ..field.clone() });
            }
        }
        Self(fields)
    }
}

/// The fields that all the nodes of one operator have, by their number of sons.
#[derive(Clone, Default)]
pub(crate) struct FieldsByArity {
    pub(crate) exact: Vec<Option<Arc<Fields>>>,
    /// The fields of a node with more sons than `exact` has entries for.
    pub(crate) more: Option<Arc<Fields>>,
}

impl FieldsByArity {
    #[inline]
    pub(crate) fn get(&self, arity: usize) -> Option<&Arc<Fields>> {
        self.exact.get(arity).unwrap_or(&self.more).as_ref()
    }
}
