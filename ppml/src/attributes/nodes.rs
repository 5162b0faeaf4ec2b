//! Numbers the nodes of some trees, and knows the father of each.

use rustc_hash::FxHashMap;

use crate::input::Diagnostic;
use crate::tree::{Forest, Identity, Son, Symbol, Term, View};

/// A node's operator plus one, its father plus one, and its index. As plain zeros, a table of them
/// is not written before it is used.
type Link = [u32; 3];

/// A node of the forest has its index for a number, and those that edits have made come after. Each
/// is linked when it is reached from above.
pub(crate) struct Nodes<'a> {
    pub(crate) forest: &'a Forest,
    links: Vec<Link>,
    pub(crate) roots: Vec<u32>,
    computed: Vec<Term>,
    numbers: FxHashMap<Identity, u32>,
    are_all_linked: bool,
}

impl<'a> Nodes<'a> {
    /// No node may be in the trees twice.
    pub(crate) fn new(forest: &'a Forest, roots: &[Term]) -> Self {
        let (mut pending, mut computed, mut numbers) =
            (roots.to_vec(), Vec::new(), FxHashMap::default());
        while let Some(term) = pending.pop() {
            let Some(identity @ Identity::Computed(_)) = term.view().identity() else { continue };
            pending.extend(
                term.view().sons(forest).filter(|son| son.as_node().is_some()).map(View::to_term),
            );
            numbers.insert(identity, (forest.node_count() + computed.len()) as u32);
            computed.push(term);
        }
        let links = vec![[0; 3]; forest.node_count() + computed.len()];
        let mut nodes =
            Self { forest, links, roots: Vec::new(), computed, numbers, are_all_linked: false };
        for (root, index) in roots.iter().zip(0..) {
            let Some((number, operator)) = nodes.identify(root.view()) else { continue };
            nodes.links[number as usize] = [operator, 0, index];
            nodes.roots.push(number);
        }
        nodes
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.links.len()
    }

    #[inline(always)]
    pub(crate) fn view(&self, node: u32) -> View<'_> {
        match (node as usize).checked_sub(self.forest.node_count()) {
            None => View::Son(Son::node(node, Symbol(self.links[node as usize][0] - 1))),
            Some(index) => View::Computed(&self.computed[index]),
        }
    }

    /// As [`Forest::look_ahead`], with the links too.
    #[inline(always)]
    pub(super) fn look_ahead(&mut self, node: u32) {
        self.forest.look_ahead(node);
        if let Some(link) = self.links.get_mut(node as usize + Forest::AHEAD) {
            link[0] |= std::hint::black_box(0);
        }
    }

    /// A root has none.
    #[inline(always)]
    pub(crate) fn father(&self, node: u32) -> Option<u32> {
        self.links[node as usize][1].checked_sub(1)
    }

    /// Among its father's sons, or among the roots.
    #[inline(always)]
    pub(crate) fn index(&self, node: u32) -> u32 {
        self.links[node as usize][2]
    }

    #[inline(always)]
    pub(crate) fn arity(&self, node: u32) -> u32 {
        self.view(node).arity(self.forest).unwrap_or(0) as u32
    }

    /// Its number, and the first word of its link.
    #[inline(always)]
    fn identify(&self, view: View<'_>) -> Option<(u32, u32)> {
        match view {
            View::Son(son) => Some((son.index(), son.operator()?.0 + 1)),
            View::Computed(_) => Some((*self.numbers.get(&view.identity()?)?, 1)),
        }
    }

    /// The son at `index`, if that is a node.
    #[inline(always)]
    pub(crate) fn son(&mut self, father: u32, index: u32) -> Option<u32> {
        let (number, operator) =
            self.identify(self.view(father).son(self.forest, index as usize)?)?;
        self.links[number as usize] = [operator, father + 1, index];
        Some(number)
    }

    /// All of them, each before its sons.
    pub(crate) fn all(&mut self) -> Vec<u32> {
        let (mut all, mut pending) = (Vec::new(), Vec::from_iter(self.roots.iter().rev().copied()));
        while let Some(node) = pending.pop() {
            pending.extend((0..self.arity(node)).rev().filter_map(|index| self.son(node, index)));
            all.push(node);
        }
        self.are_all_linked = true;
        all
    }

    pub(crate) fn link_all(&mut self) {
        if !self.are_all_linked {
            self.all();
        }
    }

    #[cold]
    pub(crate) fn not_a_node(&self, view: View<'_>) -> Diagnostic {
        Diagnostic::error(format!("{} has no attributes", self.forest.sketch(view)))
            .at(self.forest.place_of(view), "")
            .with_hint("only the tree's own nodes have; test for a value with `is_value`")
    }

    /// The number of a node, if it is in the trees and in no annotation.
    pub(crate) fn number(&mut self, view: View<'_>) -> Option<u32> {
        let (number, _) = self.identify(view)?;
        if self.links[number as usize][0] == 0 {
            self.link_all();
        }
        (self.links[number as usize][0] > 0).then_some(number)
    }
}
