//! Numbers the nodes of some trees, and knows the father of each.
//!
//! Attributes are stored in tables by the number of their node, and an inherited one is defined by
//! the node's father. A forest has no pointers to fathers. So a node is *linked* to its father when
//! it is reached from above, and the whole tree is walked only if someone asks about a node that
//! has not been.

use rustc_hash::FxHashMap;

use crate::input::Diagnostic;
use crate::tree::{Forest, Identity, Son, Symbol, Term, View};

/// What is known of a node once it is linked, at the three indices below.
///
/// It is a plain array that starts as zeros, so that a table of links comes from the allocator
/// without being written. The pages that no node touches then cost nothing.
type Link = [u32; 3];
/// The number of the node's operator plus one, or just 1 for a computed node. It is 0 until the
/// node is linked.
const OPERATOR: usize = 0;
/// The number of the node's father plus one, or 0 for a root.
const FATHER: usize = 1;
/// The node's index among its father's sons, or among the roots.
const INDEX: usize = 2;

/// The nodes of some trees, by number. A node of the forest has its own index for a number. The
/// *computed* nodes, which edits have made, come after those.
pub(crate) struct Nodes<'a> {
    pub(crate) forest: &'a Forest,
    links: Vec<Link>,
    pub(crate) roots: Vec<u32>,
    computed: Vec<Term>,
    /// The number of each computed node.
    numbers: FxHashMap<Identity, u32>,
    are_all_linked: bool,
}

impl<'a> Nodes<'a> {
    /// Numbers the nodes under `roots`, and links the roots. No node may be in the trees twice.
    pub(crate) fn new(forest: &'a Forest, roots: &[Term]) -> Self {
        let mut pending = roots.to_vec();
        let mut computed = Vec::new();
        let mut numbers = FxHashMap::default();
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

    /// Returns the node of this number, which must have been linked.
    #[inline(always)]
    pub(crate) fn view(&self, node: u32) -> View<'_> {
        match (node as usize).checked_sub(self.forest.node_count()) {
            None => View::Son(Son::node(node, Symbol(self.links[node as usize][OPERATOR] - 1))),
            Some(index) => View::Computed(&self.computed[index]),
        }
    }

    /// Brings the nodes and the links that a walk will soon need into the processor's cache.
    /// [`Forest::look_ahead`] says why.
    #[inline(always)]
    pub(super) fn look_ahead(&mut self, node: u32) {
        self.forest.look_ahead(node);
        if let Some(link) = self.links.get_mut(node as usize + Forest::AHEAD) {
            // This changes nothing, and the compiler cannot remove it.
            link[OPERATOR] |= std::hint::black_box(0);
        }
    }

    /// Returns the father of a linked node, or `None` for a root.
    #[inline(always)]
    pub(crate) fn father(&self, node: u32) -> Option<u32> {
        self.links[node as usize][FATHER].checked_sub(1)
    }

    /// Returns the index of a linked node among its father's sons, or among the roots.
    #[inline(always)]
    pub(crate) fn index(&self, node: u32) -> u32 {
        self.links[node as usize][INDEX]
    }

    #[inline(always)]
    pub(crate) fn arity(&self, node: u32) -> u32 {
        self.view(node).arity(self.forest).unwrap_or(0) as u32
    }

    /// Returns the number of a node, and what its link has at [`OPERATOR`]. Returns `None` for a
    /// value, or for a computed node that is not in the trees.
    #[inline(always)]
    pub(super) fn identify(&self, view: View<'_>) -> Option<(u32, u32)> {
        match view {
            View::Son(son) if self.forest.is_named_list(son) => None,
            View::Son(son) => Some((son.index(), son.operator()?.0 + 1)),
            View::Computed(_) => Some((*self.numbers.get(&view.identity()?)?, 1)),
        }
    }

    /// Links the son of `father` at `index` and returns its number, if that son is a node.
    #[inline(always)]
    pub(crate) fn son(&mut self, father: u32, index: u32) -> Option<u32> {
        let son = self.identify(self.view(father).son(self.forest, index as usize)?)?;
        Some(self.link(son, father, index))
    }

    /// Links the son of `father` at `index`, given its number and what its link has at
    /// [`OPERATOR`]. Returns that number.
    #[inline(always)]
    pub(super) fn link(&mut self, (number, operator): (u32, u32), father: u32, index: u32) -> u32 {
        self.links[number as usize] = [operator, father + 1, index];
        number
    }

    /// Links all the nodes and returns their numbers, each before those of its sons.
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

    /// Returns the error for reading an attribute of something that has no number.
    #[cold]
    pub(crate) fn not_a_node(&self, view: View<'_>) -> Diagnostic {
        Diagnostic::error(format!("{} has no attributes", self.forest.sketch(view)))
            .at(self.forest.place_of(view), "")
            .with_hint("only the tree's own nodes have; test for a value with `is_value`")
    }

    /// Returns the number of a node, and makes sure that it is linked. Returns `None` if it is not
    /// in the trees, or is inside an annotation.
    pub(crate) fn number(&mut self, view: View<'_>) -> Option<u32> {
        let (number, _) = self.identify(view)?;
        if self.links[number as usize][OPERATOR] == 0 {
            self.link_all();
        }
        (self.links[number as usize][OPERATOR] > 0).then_some(number)
    }
}
