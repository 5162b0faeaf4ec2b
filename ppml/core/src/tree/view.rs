//! Looking at a forest from outside the crate, and writing it back as S-expressions.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Forest, Notation, Son, View};
use crate::input::Place;

/// A node or a value of a [`Forest`]. It displays as an S-expression on one line. With `{:#}`,
/// that has the names which a grammar has given to sons.
///
/// Two trees are equal if they have the same operators and texts, whatever their forests, places
/// and annotations are. [`id`](Self::id) tells equal trees apart.
///
/// ```
/// use ppml::{Grammar, Source};
///
/// let text = "-- Twice.\nlocal x = f(1) + f(1)";
/// let forest = Grammar::builtin("lua")?.parse(&Source::new("a.lua", text))?;
/// let arguments = forest.node_at(text.find('(').unwrap()).unwrap();
/// let call = arguments.parent().unwrap();
/// assert_eq!(Vec::from_iter(call.tokens().map(|it| it.text())), ["f", "(", "1", ")"]);
/// assert_eq!(forest.nodes().filter(|&node| node == call).count(), 2);
///
/// let statement = call.ancestors().find(|it| it.operator() == Some("local")).unwrap();
/// assert_eq!(statement.comments().next().unwrap().text(), "-- Twice.");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub(crate) forest: &'a Forest,
    pub(crate) son: Son,
    /// The tree's father, if the tree was reached from there. Two missing values of a repaired text
    /// can be the same `Son`, and only this tells whose they are.
    father: Option<Son>,
}

/// Tells a node or a value from the others of its forest, as the key of a table of types would.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TreeId(Son);

impl Forest {
    /// The trees, in the order of the file.
    pub fn trees(&self) -> impl ExactSizeIterator<Item = Tree<'_>> + DoubleEndedIterator {
        self.roots.iter().map(|&son| Tree::new(self, son))
    }

    /// All the nodes, in the order of the file, each before its sons. Values are left out.
    pub fn nodes(&self) -> impl Iterator<Item = Tree<'_>> {
        let nodes = self.descendants(&self.roots).filter(|son| !son.is_value());
        nodes.map(|son| Tree::new(self, son))
    }

    /// The innermost node that has the byte at `offset` of the [source](Self::source).
    pub fn node_at(&self, offset: usize) -> Option<Tree<'_>> {
        self.source()?;
        let innermost = self.around(offset).filter(|son| !son.is_value()).last()?;
        Some(Tree::new(self, innermost))
    }
}

impl<'a> Tree<'a> {
    pub(crate) fn new(forest: &'a Forest, son: Son) -> Self {
        Self { forest, son, father: None }
    }

    /// Returns what tells this tree from the others of its forest, even from equal ones.
    pub fn id(self) -> TreeId {
        TreeId(self.son)
    }

    /// The operator of a node, which is empty for a list that does not start with a symbol.
    pub fn operator(self) -> Option<&'a str> {
        (!self.son.is_value()).then(|| self.forest.spelling(self.son))
    }

    /// The text of a value. A string's has no quotes, and its escapes are decoded.
    pub fn text(self) -> Option<Cow<'a, str>> {
        self.son.is_value().then(|| self.forest.text(self.son))
    }

    /// A value as it was written.
    pub fn spelling(self) -> Option<&'a str> {
        self.son.is_value().then(|| self.forest.spelling(self.son))
    }

    /// The bytes of the [source](Forest::source) that the tree covers. That text has `\n` for each
    /// line end and no byte-order mark; [`place`](Self::place) also gives the user's own bytes.
    pub fn span(self) -> Option<Range<usize>> {
        self.forest.source().map(|_| self.forest.extent(self.son))
    }

    /// The place of the whole tree, for a diagnostic or an edit. `None` if it was read from no
    /// text.
    pub fn place(self) -> Option<Place> {
        Some(Place::new(self.forest.source()?, self.forest.extent(self.son)))
    }

    /// The sons of a node, by rank. A value has none.
    pub fn sons(self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        self.forest.sons(self.son).iter().map(move |&son| Self {
            son,
            father: Some(self.son),
            ..self
        })
    }

    /// The son that has this name, or the first if several have.
    #[doc(alias = "field")]
    pub fn son(self, name: &str) -> Option<Self> {
        self.sons_named(name).next()
    }

    /// The sons that have this name, by rank.
    pub fn sons_named(self, name: &str) -> impl Iterator<Item = Self> + use<'a> {
        let (sons, fields) = (self.forest.sons(self.son), self.forest.fields(View::Son(self.son)));
        let field = fields.and_then(|fields| Some(&fields.0[fields.find(name)?]));
        let indices = field.into_iter().flat_map(|field| field.ranks.all(sons.len()));
        indices.map(move |index| Self { son: sons[index], father: Some(self.son), ..self })
    }

    /// The sons of a node by rank, each with its name if it has one.
    pub fn sons_with_names(self) -> impl Iterator<Item = (Option<&'a str>, Self)> {
        let mut fields = self.forest.fields_by_rank(View::Son(self.son)).into_iter();
        self.sons().map(move |son| (fields.next().flatten().map(|field| &*field.name), son))
    }

    /// The names of this node's sons that can repeat, whether any son has them or not.
    #[doc(hidden)]
    pub fn names_of_lists(self) -> impl Iterator<Item = &'a str> {
        let fields = self.forest.fields(View::Son(self.son)).into_iter().flat_map(|it| &it.0);
        fields.filter(|field| field.is_list).map(|field| &*field.name)
    }

    /// The node that has this tree as a son. A root has none, nor has the value of an annotation.
    ///
    /// The first call walks the whole forest, and later ones take constant time.
    #[doc(alias = "father")]
    pub fn parent(self) -> Option<Self> {
        let father = self.father.or_else(|| self.forest.father(self.son))?;
        Some(Self::new(self.forest, father))
    }

    /// The tree's parent, the parent of that, and so on up to its root.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |tree| tree.parent())
    }

    /// The tree itself if it is a node, and all the nodes below it, each before its sons.
    #[doc(alias = "descendants", alias = "walk")]
    pub fn nodes(self) -> impl Iterator<Item = Self> {
        let nodes = self.forest.descendants(&[self.son]).filter(|son| !son.is_value());
        nodes.map(move |son| Self::new(self.forest, son))
    }

    /// The annotations of a node with their names, in the order of the file.
    pub fn annotations(
        self,
    ) -> impl ExactSizeIterator<Item = (&'a str, Self)> + DoubleEndedIterator {
        let forest = self.forest;
        (forest.annotations(self.son).iter())
            .map(move |&it| (forest.spelling(it), Self::new(forest, forest.sons(it)[0])))
    }
}

impl<'b> PartialEq<Tree<'b>> for Tree<'_> {
    fn eq(&self, other: &Tree<'b>) -> bool {
        let (ours, theirs) = (self.forest, other.forest);
        // Only where both share nodes can a pair come again, or for ever.
        let may_repeat = ours.shares && theirs.shares;
        let mut compared = FxHashSet::default();
        let mut pending = vec![(self.son, other.son)];
        while let Some((a, b)) = pending.pop() {
            if a.is_value() != b.is_value()
                || ours.text(a) != theirs.text(b)
                || ours.sons(a).len() != theirs.sons(b).len()
                || !ours.name_alike(View::Son(a), theirs, View::Son(b))
            {
                return false;
            }
            if !may_repeat || compared.insert((a, b)) {
                pending.extend(ours.sons(a).iter().copied().zip(theirs.sons(b).iter().copied()));
            }
        }
        true
    }
}

impl Eq for Tree<'_> {}

/// Two forests are equal if their trees are.
impl PartialEq for Forest {
    fn eq(&self, other: &Self) -> bool {
        self.trees().eq(other.trees())
    }
}

impl Eq for Forest {}

impl From<Tree<'_>> for Option<Place> {
    fn from(tree: Tree<'_>) -> Self {
        tree.place()
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let notation = if f.alternate() { Notation::NamedTree } else { Notation::Value };
        self.forest.write_as(notation, View::Son(self.son), f)
    }
}

impl fmt::Display for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut trees = self.trees().peekable();
        let mut after_bar = false;
        while let Some(tree) = trees.next() {
            // A line end between two bars could make one symbol of them, where a space does not.
            after_bar = tree.spelling().is_some_and(|value| after_bar || value.starts_with('|'));
            let goes_on = after_bar && trees.peek().is_some_and(|next| next.spelling().is_some());
            fmt::Display::fmt(&tree, f)?;
            f.write_str(if goes_on { " " } else { "\n" })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.forest.write(View::Son(self.son), f)
    }
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.trees()).finish()
    }
}
