//! Which annotations of a node are still to be seen, after rules on that node have matched some.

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
pub(super) struct HiddenSets {
    sets: Vec<Bounds>,
    numbers: FxHashMap<Bounds, Hidden>,
}

impl HiddenSets {
    pub(super) fn new() -> Self {
        Self { sets: vec![Vec::new()], numbers: FxHashMap::default() }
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
        let bounds = &self.sets[hidden.0 as usize];
        let bound = |name| bounds.iter().find(|(known, _)| *known == name).map_or(0, |(_, bound)| *bound);
        let mut names = (bound(None).max(bound(name))..).map_while(|index| Some((index, name_at(index)?)));
        let visible =
            |&(index, found): &(usize, _)| if name.is_some() { found == name } else { index >= bound(found) };
        names.find(visible).map(|(index, _)| index)
    }

    /// `hidden`, with what was found for each name.
    pub(super) fn with(&mut self, hidden: Hidden, found: Vec<(Option<Symbol>, usize)>) -> Hidden {
        let mut bounds = self.sets[hidden.0 as usize].clone();
        for (name, index) in found {
            bounds.retain(|(known, _)| *known != name);
            bounds.push((name, index + 1));
        }
        bounds.sort_unstable();
        *self.numbers.entry(bounds).or_insert_with_key(|bounds| {
            self.sets.push(bounds.clone());
            Hidden(self.sets.len() as u32 - 1)
        })
    }
}
