//! Finds trees by their place: the nodes around some bytes, and the father of a node.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Forest, Son};

impl Forest {
    /// The nodes, and perhaps a value, that have the byte at `offset`, the outermost first.
    pub(crate) fn around(&self, offset: usize) -> impl Iterator<Item = Son> {
        self.around_span(offset..offset.saturating_add(1))
    }

    /// Returns the nodes, and perhaps a value, that have all the bytes of `span`, from the
    /// outermost to the smallest. The formatter finds by this the list whose items it has printed
    /// in another order.
    pub(crate) fn around_span(&self, span: Range<usize>) -> impl Iterator<Item = Son> {
        let among = move |sons: &[Son]| Some(sons[self.rank_around(sons, span.clone())?]);
        std::iter::successors(among(&self.roots), move |&node| among(self.sons(node)))
    }

    /// The index of the one of `sons` that has all the bytes of `span`. The sons must be in the
    /// order of the text, as those of a node that was read are.
    pub(crate) fn rank_around(&self, sons: &[Son], span: Range<usize>) -> Option<usize> {
        let rank = sons.partition_point(|&son| self.extent(son).end < span.end);
        (self.extent(*sons.get(rank)?).start <= span.start).then_some(rank)
    }

    /// `starts` and all that is below them, each before its sons. What several nodes share comes
    /// once, so that a cycle ends.
    pub(crate) fn descendants(&self, starts: &[Son]) -> impl Iterator<Item = Son> + use<'_> {
        let mut pending = Vec::from_iter(starts.iter().rev().copied());
        let mut was_met = vec![false; if self.shares { self.node_count() } else { 0 }];
        std::iter::from_fn(move || {
            loop {
                let son = pending.pop()?;
                if !son.is_value()
                    && let Some(was_met) = was_met.get_mut(son.index() as usize)
                    && std::mem::replace(was_met, true)
                {
                    continue;
                }
                pending.extend(self.sons(son).iter().rev());
                return Some(son);
            }
        })
    }

    /// The node that has `son` among its sons. A root has none.
    ///
    /// The arena has no links upwards, since printing needs none. They are found in one walk, when
    /// the first is asked for.
    pub(super) fn father(&self, son: Son) -> Option<Son> {
        if self.is_named_list(son) {
            return Some(self.list(son).father);
        }
        let fathers = self.fathers.get_or_init(|| Fathers::of(self));
        if son.is_value() {
            fathers.of_values.get(&son).copied()
        } else {
            fathers.of_nodes[son.index() as usize]
        }
    }
}

/// The links upwards of a forest. A node that is shared has the first of its fathers.
#[derive(Clone)]
pub(super) struct Fathers {
    of_nodes: Vec<Option<Son>>,
    of_values: FxHashMap<Son, Son>,
}

impl Fathers {
    fn of(forest: &Forest) -> Self {
        let mut of_nodes = vec![None; forest.node_count()];
        let mut of_values = FxHashMap::default();
        for father in forest.descendants(&forest.roots) {
            for &son in forest.sons(father) {
                if son.is_value() {
                    of_values.entry(son).or_insert(father);
                } else {
                    of_nodes[son.index() as usize].get_or_insert(father);
                }
            }
        }
        // A cycle may lead back to a root, and a climb must end there all the same.
        for root in forest.roots.iter().filter(|root| !root.is_value()) {
            of_nodes[root.index() as usize] = None;
        }
        Self { of_nodes, of_values }
    }
}
