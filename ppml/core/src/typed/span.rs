//! The link from a typed node back to its text and its tree.

use std::fmt;

use crate::tree::Son;
use crate::{Forest, Place, Tree, TreeId};

/// Where a typed node or a text came from. A node that a program makes has `Span::default()`.
///
/// A reference to one serves as the place of a [`Diagnostic`](crate::Diagnostic). All spans are
/// equal, so that `==` on typed nodes compares only what they say.
#[derive(Clone, Default)]
pub struct Span {
    /// This is boxed to keep the nodes small, and with them the frames of code that moves them.
    origin: Option<Box<Origin>>,
}

#[derive(Clone)]
struct Origin {
    son: Son,
    place: Option<Place>,
    is_made_up: bool,
    /// The index of the field of each son, by rank. It is empty if the fields have their sons one
    /// after the other, which those of `(keys:k ":" values:v)*` do not.
    order: Vec<usize>,
}

impl Span {
    pub(super) fn of(tree: Tree<'_>, is_made_up: bool) -> Self {
        let origin = Origin { son: tree.son, place: tree.place(), is_made_up, order: Vec::new() };
        Self { origin: Some(origin.into()) }
    }

    /// The place in the text, if the tree was read from one.
    pub fn place(&self) -> Option<Place> {
        self.origin.as_ref()?.place.clone()
    }

    /// The [id](Tree::id) of the tree that was converted. A table with these as keys answers for
    /// the tree under an editor's pointer.
    pub fn id(&self) -> Option<TreeId> {
        Some(Tree::new(Forest::none(), self.origin.as_ref()?.son).id())
    }

    /// The tree that was converted, to read its attributes or its comments. It is `None` unless
    /// `forest` is the one that was read from this span's text.
    pub fn tree<'a>(&self, forest: &'a Forest) -> Option<Tree<'a>> {
        let Origin { son, place, .. } = self.origin.as_deref()?;
        let (place, son) = (place.as_ref()?, *son);
        // Two grammars can have read the same text, and the id of one is nothing to the other.
        let is_known = son.operator().is_none_or(|operator| {
            (son.index() as usize) < forest.node_count()
                && (operator.0 as usize) < forest.symbols.names().len()
        });
        let is_there =
            is_known && forest.source.is(place.source()) && forest.extent(son) == place.span;
        is_there.then(|| Tree::new(forest, son))
    }

    /// Whether the text has nothing of this, and a repair has made up all of it.
    ///
    /// An enum and a [`Text`](super::Text) say so by their variant `Missing`. This is for a struct.
    pub fn is_made_up(&self) -> bool {
        self.origin.as_ref().is_some_and(|origin| origin.is_made_up)
    }

    pub(super) fn order(&self) -> &[usize] {
        self.origin.as_ref().map_or(&[], |origin| &origin.order)
    }

    pub(super) fn with_order(mut self, order: Vec<usize>) -> Self {
        if let Some(origin) = &mut self.origin
            && !order.is_sorted()
        {
            origin.order = order;
        }
        self
    }
}

impl From<&Span> for Option<Place> {
    fn from(span: &Span) -> Self {
        span.place()
    }
}

impl PartialEq for Span {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Span {}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place() {
            Some(place) => place.span.fmt(f),
            None => f.write_str("nowhere"),
        }
    }
}

impl<'a> Tree<'a> {
    /// The forest that the tree is in.
    pub fn forest(self) -> &'a Forest {
        self.forest
    }
}
