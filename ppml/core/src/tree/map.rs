//! The maps that expressions compute: terms by the text of their keys.
//!
//! A map is a persistent hash trie, so a changed copy shares most of the original, and a look-up
//! compares one key. Users see the entries in the order of the keys, which is made when it is
//! needed.

use std::sync::Arc;

use rpds::HashTrieMap;
use rustc_hash::FxBuildHasher;

use super::{Term, deeper};

/// How many branches a node of the trie has. A change copies a node of each level.
const DEGREE: u8 = 8;

type Trie = HashTrieMap<Box<str>, Term, archery::ArcTK, FxBuildHasher>;

/// It is `None` until a map gets its first entry, and while it is being dropped.
#[derive(Clone, Default)]
pub(crate) struct Map(Option<Trie>);

impl Map {
    pub(crate) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, Trie::size)
    }

    #[inline]
    pub(crate) fn get(&self, key: &str) -> Option<&Term> {
        self.0.as_ref()?.get(key)
    }

    pub(crate) fn insert(&mut self, key: Box<str>, value: Term) {
        let empty = || Trie::new_with_hasher_and_degree_and_ptr_kind(FxBuildHasher, DEGREE);
        self.0.get_or_insert_with(empty).insert_mut(key, value);
    }

    pub(crate) fn remove(&mut self, key: &str) {
        if let Some(trie) = &mut self.0 {
            trie.remove_mut(key);
        }
    }

    /// Returns the keys with their values, in the order of the keys' characters.
    pub(crate) fn entries(&self) -> Vec<(&str, &Term)> {
        let mut entries = Vec::with_capacity(self.len());
        for (key, value) in self.0.iter().flatten() {
            entries.push((&**key, value));
        }
        entries.sort_by_key(|(key, _)| *key);
        entries
    }

    /// Returns the map as a list of `(key value)` lists, in the order of the keys.
    pub(crate) fn pairs(&self) -> Term {
        let pair = |(key, value): (&str, &Term)| Term::list([Term::text(key), value.clone()]);
        Term::list(self.entries().into_iter().map(pair))
    }

    /// Returns a map with the same keys, and with what `change` makes of each value.
    pub(crate) fn with_values(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let mut map = Self::default();
        for (key, value) in self.entries() {
            map.insert(key.into(), change(value));
        }
        map
    }
}

impl From<Map> for Term {
    fn from(map: Map) -> Self {
        Self::Map(Arc::new(map))
    }
}

/// Maps may nest very deep, so dropping their values needs room on the stack.
impl Drop for Map {
    fn drop(&mut self) {
        deeper(|| self.0 = None);
    }
}
