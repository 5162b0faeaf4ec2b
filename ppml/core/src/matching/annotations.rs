//! Keeps track of which annotations of a node have already been matched.
//!
//! A rule such as `*x^comment -> [<v> ^comment *x]` prints an annotation and then the same node
//! again. If that second call still saw the comment, the rule would apply for ever. So the call
//! *hides* the annotation that was matched, and the next match sees the node's next comment, or
//! none.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::tree::Symbol;

/// The number of a set of hidden annotations of one node. [`HiddenSets`] holds the sets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Hidden(u32);

impl Hidden {
    pub(crate) const NONE: Self = Self(0);
}

/// A set of hidden annotations. Each entry has a name, or `None` for any name, and an index: the
/// annotations of that name below the index are hidden.
///
/// Annotations are matched in order, so this stays small however many a node has.
type Bounds = Vec<(Option<Symbol>, usize)>;

/// The sets of hidden annotations met so far. Equal sets have one number, so that equal calls are
/// seen to be equal.
#[derive(Default)]
pub(super) struct HiddenSets {
    /// The set `Hidden(n)` is at index `n - 1`. The empty set is not stored.
    sets: boxcar::Vec<Bounds>,
    numbers: Mutex<FxHashMap<Bounds, Hidden>>,
}

impl HiddenSets {
    fn bounds(&self, hidden: Hidden) -> &[(Option<Symbol>, usize)] {
        hidden.0.checked_sub(1).map_or(&[], |index| &self.sets[index as usize])
    }

    /// Returns the index of the first annotation that is not hidden and is called `name`. If `name`
    /// is `None`, any name will do.
    ///
    /// `name_at` gives the name of the node's annotation at an index: `None` past the last
    /// annotation, and `Some(None)` for a name that no pattern uses.
    pub(super) fn first_visible(
        &self,
        hidden: Hidden,
        name: Option<Symbol>,
        name_at: impl Fn(usize) -> Option<Option<Symbol>>,
    ) -> Option<usize> {
        let bounds = self.bounds(hidden);
        let bound =
            |name| bounds.iter().find(|(known, _)| *known == name).map_or(0, |(_, bound)| *bound);
        let mut index = bound(None).max(bound(name));
        loop {
            let found = name_at(index)?;
            let is_wanted = if name.is_some() { found == name } else { index >= bound(found) };
            if is_wanted {
                return Some(index);
            }
            index += 1;
        }
    }

    /// Returns the set that hides the annotations in `found` as well as those in `hidden`. Each is
    /// given by the name that the pattern asked for, and the index at which it was found.
    pub(super) fn with(&self, hidden: Hidden, found: Vec<(Option<Symbol>, usize)>) -> Hidden {
        let mut bounds = self.bounds(hidden).to_vec();
        for (name, index) in found {
            bounds.retain(|(known, _)| *known != name);
            bounds.push((name, index + 1));
        }
        bounds.sort_unstable();
        let mut numbers = self.numbers.lock().unwrap_or_else(PoisonError::into_inner);
        *numbers
            .entry(bounds)
            .or_insert_with_key(|bounds| Hidden(self.sets.push(bounds.clone()) as u32 + 1))
    }
}
