//! Follows paths in trees, and takes the readings that a matcher asks for.

use std::sync::Arc;

use super::annotations::{Hidden, HiddenSets};
use super::{Decision, Names, Part, Step, UNKNOWN, VALUE};
use crate::tree::{Forest, Son, Symbol, Term, View};

/// The names of some patterns, set against one forest. Its clones give a [`Hidden`] the same
/// meaning.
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
    Tree(View<'a>, Hidden),
    /// The first step picks one.
    Arguments(&'a [Term]),
}

impl<'a> Matching<'a> {
    pub(crate) fn new(names: &'a Names, forest: &'a Forest) -> Self {
        let operators = forest.symbols.names().map(|name| names.operators.find(name)).collect();
        Self { names, forest, operators, hidden: Arc::default() }
    }

    #[inline(always)]
    pub(crate) fn on_forest(&self, node: Son, hidden: Hidden, level: i64) -> OnForest<'_> {
        OnForest { matching: self, node, hidden, level }
    }

    #[inline(always)]
    pub(crate) fn on_terms<'b>(&'b self, root: Root<'b>, level: i64) -> OnTerms<'b> {
        OnTerms { matching: self, root, level }
    }

    /// As [`follow`](Self::follow), where nothing is computed.
    #[inline(always)]
    pub(crate) fn follow_son(
        &self,
        mut son: Son,
        mut hidden: Hidden,
        path: &[Step],
    ) -> Option<Son> {
        for step in path {
            let sons = self.forest.sons(son);
            son = match *step {
                Step::Son(index) => *sons.get(index as usize)?,
                Step::FromEnd(back) => *sons.get(sons.len().checked_sub(back as usize)?)?,
                Step::Annotation(name) => {
                    self.forest.annotations(son)[self.annotation(View::Son(son), hidden, name)?]
                }
            };
            hidden = Hidden::NONE;
        }
        Some(son)
    }

    #[inline(always)]
    pub(crate) fn follow<'b>(&self, root: Root<'b>, path: &[Step]) -> Option<View<'b>> {
        let (mut view, mut hidden, path) = match (root, path) {
            (Root::Tree(view, hidden), _) => (view, hidden, path),
            (Root::Arguments(terms), [Step::Son(index), rest @ ..]) => {
                (terms[*index as usize].view(), Hidden::NONE, rest)
            }
            (Root::Arguments(_), _) => return None,
        };
        for step in path {
            view = match *step {
                Step::Son(index) => view.son(self.forest, index as usize)?,
                Step::FromEnd(back) => {
                    view.son(self.forest, view.arity(self.forest)?.checked_sub(back as usize)?)?
                }
                Step::Annotation(name) => {
                    view.annotation(self.forest, self.annotation(view, hidden, name)?)?
                }
            };
            hidden = Hidden::NONE;
        }
        Some(view)
    }

    /// What a variable stands for, given the node at its path. A sublist is a list.
    #[inline(always)]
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

    #[inline(always)]
    pub(crate) fn operator(&self, view: View<'_>) -> Option<Symbol> {
        match view {
            View::Son(son) => self.operators[son.operator()?.0 as usize],
            View::Computed(_) => self.names.operators.find(view.operator(self.forest)?),
        }
    }

    pub(crate) fn operator_names(&self) -> impl Iterator<Item = &str> {
        self.names.operators.names()
    }

    #[inline(always)]
    fn head(&self, view: Option<View<'_>>) -> i64 {
        match view {
            Some(view) if view.is_value() => VALUE,
            _ => {
                view.and_then(|view| self.operator(view)).map_or(UNKNOWN, |symbol| symbol.0.into())
            }
        }
    }

    #[inline(always)]
    fn arity(&self, view: Option<View<'_>>) -> i64 {
        view.and_then(|view| view.arity(self.forest)).map_or(UNKNOWN, |arity| arity as i64)
    }

    #[inline(never)]
    fn text(&self, root: Root<'_>, path: &[Step]) -> i64 {
        let text = self.follow(root, path).and_then(|view| view.text(self.forest));
        text.and_then(|text| self.names.values.find(&text))
            .map_or(UNKNOWN, |symbol| symbol.0.into())
    }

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

    /// The index of the first annotation of `node` that is not hidden and is called `name`, or
    /// anything.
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

    /// Hides the first visible annotation of each of these `names`.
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

/// A tree that is being matched. Each method is the [`Reading`](super::Reading) of its name.
pub trait Probe {
    fn head(&self, path: &[Step]) -> i64;
    fn arity(&self, path: &[Step]) -> i64;
    fn text(&self, path: &[Step]) -> i64;
    fn level(&self) -> i64;
    fn exists(&self, path: &[Step]) -> i64;
    fn equal(&self, spots: [(&[Step], Part); 2]) -> i64;
    /// Runs the one of the two that is for its kind.
    fn run(
        &self,
        on_forest: fn(&OnForest<'_>, u32) -> Decision,
        on_terms: fn(&OnTerms<'_>, u32) -> Decision,
        switch: u32,
    ) -> Decision;
}

/// A node of the forest, which is the case to be fast for.
pub struct OnForest<'a> {
    matching: &'a Matching<'a>,
    node: Son,
    hidden: Hidden,
    level: i64,
}

pub struct OnTerms<'a> {
    matching: &'a Matching<'a>,
    root: Root<'a>,
    level: i64,
}

impl<'a> OnForest<'a> {
    #[inline(always)]
    fn at(&self, path: &[Step]) -> Option<View<'a>> {
        self.matching.follow_son(self.node, self.hidden, path).map(View::Son)
    }

    fn root(&self) -> Root<'a> {
        Root::Tree(View::Son(self.node), self.hidden)
    }
}

impl<'a> OnTerms<'a> {
    #[inline(always)]
    fn at(&self, path: &[Step]) -> Option<View<'a>> {
        self.matching.follow(self.root, path)
    }

    fn root(&self) -> Root<'a> {
        self.root
    }
}

macro_rules! probe {
    ($type:ident, |$on_forest:pat_param, $on_terms:pat_param| $own:expr) => {
        impl Probe for $type<'_> {
            #[inline(always)]
            fn head(&self, path: &[Step]) -> i64 {
                self.matching.head(self.at(path))
            }

            #[inline(always)]
            fn arity(&self, path: &[Step]) -> i64 {
                self.matching.arity(self.at(path))
            }

            fn text(&self, path: &[Step]) -> i64 {
                self.matching.text(self.root(), path)
            }

            #[inline(always)]
            fn level(&self) -> i64 {
                self.level
            }

            #[inline(never)]
            fn exists(&self, path: &[Step]) -> i64 {
                self.at(path).is_some().into()
            }

            fn equal(&self, spots: [(&[Step], Part); 2]) -> i64 {
                self.matching.equal(self.root(), spots)
            }

            #[inline(always)]
            fn run(
                &self,
                $on_forest: fn(&OnForest<'_>, u32) -> Decision,
                $on_terms: fn(&OnTerms<'_>, u32) -> Decision,
                switch: u32,
            ) -> Decision {
                $own(self, switch)
            }
        }
    };
}

probe!(OnForest, |code, _| code);
probe!(OnTerms, |_, code| code);
