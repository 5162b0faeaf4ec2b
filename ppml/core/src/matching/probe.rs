//! Follows paths in trees, and takes the readings that a matcher asks for.
//!
//! A matcher knows operators and texts by its own numbers, and a forest by others. [`Matching`]
//! translates between the two. A [`Probe`] joins it to the one tree that is being matched.

use std::sync::Arc;

use super::annotations::{Hidden, HiddenSets};
use super::{Names, Part, Step, UNKNOWN, VALUE};
use crate::tree::{Forest, Son, Symbol, Term, View};

/// What is needed to match the trees of one forest against one set of patterns. Its clones give a
/// [`Hidden`] the same meaning.
#[derive(Clone)]
pub(crate) struct Matching<'a> {
    names: &'a Names,
    pub(crate) forest: &'a Forest,
    /// The patterns' number for each of the forest's operators.
    operators: Arc<[Option<Symbol>]>,
    hidden: Arc<HiddenSets>,
}

/// What paths start from.
#[derive(Clone, Copy)]
pub(crate) enum Root<'a> {
    /// One tree, with the annotations of its root that are hidden.
    Tree(View<'a>, Hidden),
    /// The arguments of a function. The first step of a path picks one of them.
    Arguments(&'a [Term]),
}

impl<'a> Matching<'a> {
    pub(crate) fn new(names: &'a Names, forest: &'a Forest) -> Self {
        let operators = forest.symbols.names().map(|name| names.operators.find(name)).collect();
        Self { names, forest, operators, hidden: Arc::default() }
    }

    /// Returns the probe for a node of the forest that is called at `level`.
    #[inline(always)]
    pub(crate) fn on_forest(&self, node: Son, hidden: Hidden, level: i64) -> OnForest<'_> {
        OnForest { matching: self, node, hidden, level }
    }

    /// Returns the probe for trees that may have computed parts.
    #[inline(always)]
    pub(crate) fn on_terms<'b>(&'b self, root: Root<'b>, level: i64) -> OnTerms<'b> {
        OnTerms { matching: self, root, level }
    }

    /// Does as [`follow`](Self::follow), for a tree that is wholly in the forest.
    #[inline(always)]
    pub(crate) fn follow_son(&self, son: Son, hidden: Hidden, path: &[Step]) -> Option<Son> {
        self.follow(Root::Tree(View::Son(son), hidden), path)?.origin()
    }

    /// Returns the subtree at `path`, if there is one. Only the root can have hidden annotations.
    #[inline(always)]
    pub(crate) fn follow<'b>(&self, root: Root<'b>, path: &[Step]) -> Option<View<'b>> {
        let (view, hidden, path) = match (root, path) {
            (Root::Tree(view, hidden), _) => (view, hidden, path),
            (Root::Arguments(terms), [Step::Son(index), rest @ ..]) => {
                (terms[*index as usize].view(), Hidden::NONE, rest)
            }
            (Root::Arguments(_), _) => return None,
        };
        match (view, path) {
            (_, []) => Some(view),
            (View::Son(son), &[Step::Son(index)]) => {
                self.forest.sons(son).get(index as usize).copied().map(View::Son)
            }
            _ => self.follow_any(view, hidden, path),
        }
    }

    #[inline(never)]
    fn follow_any<'b>(
        &self,
        mut view: View<'b>,
        mut hidden: Hidden,
        path: &[Step],
    ) -> Option<View<'b>> {
        for step in path {
            view = match *step {
                Step::Son(index) => view.son(self.forest, index as usize)?,
                Step::FromEnd(back) => {
                    view.son(self.forest, view.arity(self.forest)?.checked_sub(back as usize)?)?
                }
                Step::Named(name) => self.forest.named(view, self.names.values.name(name))?,
                Step::Annotation(name) => {
                    view.annotation(self.forest, self.annotation(view, hidden, name)?)?
                }
            };
            hidden = Hidden::NONE;
        }
        Some(view)
    }

    /// Returns the index of the son of `node` that a [`Step::Named`] leads to, unless that is a
    /// list.
    pub(crate) fn index_of_named(&self, node: View<'_>, name: Symbol) -> Option<usize> {
        self.forest.index_of_named(node, self.names.values.name(name))
    }

    /// Returns what a variable stands for, given the node at its path. A sublist becomes a list.
    pub(crate) fn part(&self, node: View<'_>, part: Part) -> Term {
        match part {
            Part::Whole => node.to_term(),
            Part::Operator => Term::text(node.operator(self.forest).unwrap_or_default()),
            Part::Sublist(before, after) => {
                let range = node.between(self.forest, before, after);
                Term::node(None, node.sequence(self.forest).slice(self.forest, range))
            }
        }
    }

    /// Returns the patterns' number for the operator of `view`, if it is a node and they know its
    /// operator. Matchers switch on this number, and attributes look up a node's sort and rules by
    /// it.
    #[inline(always)]
    pub(crate) fn operator(&self, view: View<'_>) -> Option<Symbol> {
        match view {
            View::Son(son) => self.operators[son.operator()?.0 as usize],
            View::Computed(_) => self.computed_operator(view),
        }
    }

    #[inline(never)]
    fn computed_operator(&self, view: View<'_>) -> Option<Symbol> {
        self.names.operators.find(view.operator(self.forest)?)
    }

    /// Returns the operators that the patterns know, in the order of their numbers.
    pub(crate) fn operator_names(&self) -> impl Iterator<Item = &str> {
        self.names.operators.names()
    }

    /// Returns the `Head` reading of a subtree, which may be missing.
    #[inline(always)]
    pub(crate) fn head(&self, view: Option<View<'_>>) -> i64 {
        match view {
            Some(view) if view.is_value() => VALUE,
            _ => {
                view.and_then(|view| self.operator(view)).map_or(UNKNOWN, |symbol| symbol.0.into())
            }
        }
    }

    #[inline(always)]
    pub(crate) fn arity(&self, view: Option<View<'_>>) -> i64 {
        view.and_then(|view| view.arity(self.forest)).map_or(UNKNOWN, |arity| arity as i64)
    }

    /// Returns the patterns' number for the text of the value at `path`, or [`UNKNOWN`].
    #[inline(never)]
    fn text(&self, root: Root<'_>, path: &[Step]) -> i64 {
        let text = self.follow(root, path).and_then(|view| view.text(self.forest));
        text.and_then(|text| self.names.values.find(&text))
            .map_or(UNKNOWN, |symbol| symbol.0.into())
    }

    /// Returns 1 if two parts of the tree are equal, 0 if they differ, and [`UNKNOWN`] if one is
    /// missing.
    #[inline(never)]
    fn equal(&self, root: Root<'_>, [(a, ours), (b, theirs)]: [(&[Step], Part); 2]) -> i64 {
        let (Some(a), Some(b)) = (self.follow(root, a), self.follow(root, b)) else {
            return UNKNOWN;
        };
        if (ours, theirs) == (Part::Whole, Part::Whole) {
            return self.forest.equal([(a, b)]).into();
        }
        self.forest.equal([(self.part(a, ours).view(), self.part(b, theirs).view())]).into()
    }

    /// Returns the index of the first annotation of `node` that is not hidden and is called `name`.
    /// If `name` is `None`, any name will do.
    #[inline(never)]
    pub(crate) fn annotation(
        &self,
        node: View<'_>,
        hidden: Hidden,
        name: Option<Symbol>,
    ) -> Option<usize> {
        self.hidden.first_visible(hidden, name, |index| {
            Some(self.operator(node.annotation(self.forest, index)?))
        })
    }

    /// Returns `hidden` with the first visible annotation of each of `names` added. A rule that has
    /// matched those does this before it prints the same node again.
    #[inline(never)]
    pub(crate) fn hide(
        &mut self,
        node: View<'_>,
        hidden: Hidden,
        names: &[Option<Symbol>],
    ) -> Hidden {
        let found = names
            .iter()
            .filter_map(|&name| Some((name, self.annotation(node, hidden, name)?)))
            .collect();
        self.hidden.with(hidden, found)
    }
}

/// A tree that is being matched. Each method but the first three is the
/// [`Reading`](super::Reading) of its name.
pub(crate) trait Probe {
    fn matching(&self) -> &Matching<'_>;
    fn root(&self) -> Root<'_>;
    /// Returns the subtree at `path`, if there is one.
    fn at(&self, path: &[Step]) -> Option<View<'_>>;

    fn level(&self) -> i64;

    #[inline(always)]
    fn head(&self, path: &[Step]) -> i64 {
        self.matching().head(self.at(path))
    }

    #[inline(always)]
    fn arity(&self, path: &[Step]) -> i64 {
        self.matching().arity(self.at(path))
    }

    fn text(&self, path: &[Step]) -> i64 {
        self.matching().text(self.root(), path)
    }

    #[inline(never)]
    fn exists(&self, path: &[Step]) -> i64 {
        self.at(path).is_some().into()
    }

    fn equal(&self, spots: [(&[Step], Part); 2]) -> i64 {
        self.matching().equal(self.root(), spots)
    }
}

/// The probe for a tree that is wholly in the forest. This is the usual case, and the faster one.
pub(crate) struct OnForest<'a> {
    matching: &'a Matching<'a>,
    node: Son,
    hidden: Hidden,
    level: i64,
}

/// The probe for trees that may have computed parts, such as the arguments of a function.
pub(crate) struct OnTerms<'a> {
    matching: &'a Matching<'a>,
    root: Root<'a>,
    level: i64,
}

impl Probe for OnForest<'_> {
    fn matching(&self) -> &Matching<'_> {
        self.matching
    }

    fn root(&self) -> Root<'_> {
        Root::Tree(View::Son(self.node), self.hidden)
    }

    #[inline(always)]
    fn at(&self, path: &[Step]) -> Option<View<'_>> {
        self.matching.follow(self.root(), path)
    }

    fn level(&self) -> i64 {
        self.level
    }
}

impl Probe for OnTerms<'_> {
    fn matching(&self) -> &Matching<'_> {
        self.matching
    }

    fn root(&self) -> Root<'_> {
        self.root
    }

    #[inline(always)]
    fn at(&self, path: &[Step]) -> Option<View<'_>> {
        self.matching.follow(self.root, path)
    }

    fn level(&self) -> i64 {
        self.level
    }
}
