//! Numbers the nodes of some trees, and knows the father of each.

use rustc_hash::FxHashMap;

use crate::tree::{Forest, Identity, Son, Term, View};

/// The father of a root.
pub(super) const NOBODY: u32 = u32::MAX;
/// The rule of a node that has not been matched.
pub(super) const UNMATCHED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Link {
    /// For a node that an edit has made, a stand-in. It is a value until the node has been reached.
    son: Son,
    pub(super) father: u32,
    pub(super) index: u32,
    pub(super) rule: u32,
}

/// A node of the forest has its index for a number. It is linked when it is first reached from above.
pub(super) struct Nodes<'a> {
    pub(super) forest: &'a Forest,
    pub(super) links: Vec<Link>,
    pub(super) roots: Vec<u32>,
    computed: Vec<Term>,
    numbers: FxHashMap<Identity, u32>,
    are_all_linked: bool,
}

impl<'a> Nodes<'a> {
    /// No node may be in the trees twice.
    pub(super) fn new(forest: &'a Forest, roots: &[Term]) -> Self {
        let unreached = Link { son: Son::value(0..0, false), father: NOBODY, index: 0, rule: UNMATCHED };
        let (links, (computed, numbers)) = (vec![unreached; forest.node_count()], Default::default());
        let mut nodes = Self { forest, links, roots: Vec::new(), computed, numbers, are_all_linked: false };
        let mut pending = roots.to_vec();
        while let Some(term) = pending.pop() {
            let Some(identity @ Identity::Computed(_)) = term.view().identity() else { continue };
            pending.extend(term.view().sons(forest).filter(|son| son.as_node().is_some()).map(View::to_term));
            nodes.numbers.insert(identity, nodes.links.len() as u32);
            nodes.links.push(Link { son: Son::stand_in(nodes.computed.len()), ..unreached });
            nodes.computed.push(term);
        }
        for (root, index) in roots.iter().zip(0..) {
            let found = nodes.identify(root.view());
            nodes.roots.extend(found.map(|(number, _)| number));
            found.into_iter().for_each(|found| nodes.link(found, NOBODY, index));
        }
        nodes
    }

    #[inline(always)]
    pub(super) fn view(&self, node: u32) -> View<'_> {
        let son = self.links[node as usize].son;
        son.stands_for().map_or(View::Son(son), |index| View::Computed(&self.computed[index]))
    }

    #[inline(always)]
    pub(super) fn arity(&self, node: u32) -> u32 {
        self.view(node).arity(self.forest).unwrap_or(0) as u32
    }

    #[inline(always)]
    fn identify(&self, view: View<'_>) -> Option<(u32, Son)> {
        match view {
            View::Son(son) => (!son.is_value()).then(|| (son.index(), son)),
            View::Computed(_) => {
                self.numbers.get(&view.identity()?).map(|&it| (it, self.links[it as usize].son))
            }
        }
    }

    #[inline(always)]
    fn link(&mut self, (number, son): (u32, Son), father: u32, index: u32) {
        let link = &mut self.links[number as usize];
        (link.son, link.father, link.index) = (son, father, index);
    }

    /// The son at `index`, if that is a node.
    #[inline(always)]
    pub(super) fn son(&mut self, father: u32, index: u32) -> Option<u32> {
        let found = self.identify(self.view(father).son(self.forest, index as usize)?)?;
        self.link(found, father, index);
        Some(found.0)
    }

    /// All of them, each before its sons.
    pub(super) fn all(&mut self) -> Vec<u32> {
        let (mut all, mut pending) = (Vec::new(), Vec::from_iter(self.roots.iter().rev().copied()));
        while let Some(node) = pending.pop() {
            pending.extend((0..self.arity(node)).rev().filter_map(|index| self.son(node, index)));
            all.push(node);
        }
        self.are_all_linked = true;
        all
    }

    /// The number of a node, if it is in the trees and in no annotation.
    pub(super) fn number(&mut self, view: View<'_>) -> Option<u32> {
        let (number, son) = self.identify(view)?;
        if self.links[number as usize].father == NOBODY
            && !self.are_all_linked
            && self.roots.first() != Some(&number)
        {
            self.all();
        }
        (self.links[number as usize].son == son).then_some(number)
    }
}
