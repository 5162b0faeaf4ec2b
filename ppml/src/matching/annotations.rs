//! Which annotations of a node are still to be seen, after rules on that node have matched some.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::tree::Symbol;

/// A set of hidden annotations of one node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Hidden(u32);

impl Hidden {
    pub(crate) const NONE: Self = Self(0);
}

/// For a name, or for any name: the annotations below this index are hidden.
///
/// Annotations are matched in order, so this stays small however many a node has.
type Bounds = Vec<(Option<Symbol>, usize)>;

/// The sets met so far. Equal ones have one number, so that equal calls are seen to be equal.
#[derive(Default)]
pub(super) struct HiddenSets {
    /// From number 1.
    sets: boxcar::Vec<Bounds>,
    numbers: Mutex<FxHashMap<Bounds, Hidden>>,
}

impl HiddenSets {
    fn bounds(&self, hidden: Hidden) -> &[(Option<Symbol>, usize)] {
        hidden.0.checked_sub(1).map_or(&[], |index| &self.sets[index as usize])
    }

    /// The index of the first annotation that is not hidden and is called `name`, or anything.
    ///
    /// `name_at` gives the name of each annotation that the node has, if the spec knows that name.
    pub(super) fn first_visible(
        &self,
        hidden: Hidden,
        name: Option<Symbol>,
        name_at: impl Fn(usize) -> Option<Option<Symbol>>,
    ) -> Option<usize> {
        let bounds = self.bounds(hidden);
        let bound =
            |name| bounds.iter().find(|(known, _)| *known == name).map_or(0, |(_, bound)| *bound);
        let mut names =
            (bound(None).max(bound(name))..).map_while(|index| Some((index, name_at(index)?)));
        let visible = |&(index, found): &(usize, _)| {
            if name.is_some() { found == name } else { index >= bound(found) }
        };
        names.find(visible).map(|(index, _)| index)
    }

    /// `hidden`, with what was found for each name.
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
