//! Terms as a program sees them.

use std::borrow::Cow;
use std::fmt;

use super::{Forest, Number, Term, Text, Tree, View};

/// What an expression gives: a number, a string, a truth, a node, a list or a map.
///
/// It may hold parts of a [`Forest`], and clones in constant time. A list is a node with the empty
/// operator. It displays as an S-expression, and a map as `{"key": value}`.
///
/// A program makes one with `From`, [`node`](Self::node) or [`list`](Self::list): to return it from
/// a function that it has registered, or to put it into a tree with an [`Edit`](crate::Edit).
///
/// ```
/// use ppml::Value;
///
/// let pair = Value::node("pair", [Value::from("x"), Value::list([1.into(), 2.5.into()])]);
/// assert_eq!(pair.to_string(), r#"(pair "x" (1 2.5))"#);
/// assert_eq!(pair.sons().next().unwrap().text().unwrap(), "x");
/// ```
#[derive(Clone)]
pub struct Value<'a> {
    pub(crate) forest: &'a Forest,
    pub(crate) term: Term,
}

impl<'a> Value<'a> {
    pub(crate) fn new(forest: &'a Forest, term: Term) -> Self {
        Self { forest, term }
    }

    /// Returns the term for use in `forest`. If it holds parts of another forest, they are copied.
    pub(crate) fn into_term(self, forest: &Forest) -> Term {
        let own = std::ptr::eq(self.forest, forest) || std::ptr::eq(self.forest, Forest::none());
        if own { self.term } else { self.forest.detached(self.term.view()) }
    }

    /// Wraps `view`, which is a part of this value.
    fn inner(&self, view: View<'_>) -> Self {
        Self::new(self.forest, view.to_term())
    }

    /// Makes a node with this operator and these sons.
    pub fn node(operator: &str, sons: impl IntoIterator<Item = Self>) -> Self {
        // The node belongs to the forest of the first son that has one. Sons of others are copied.
        let mut forest = Forest::none();
        let sons = sons.into_iter().map(|son| {
            forest = if std::ptr::eq(forest, Forest::none()) { son.forest } else { forest };
            son.into_term(forest)
        });
        let term = Term::node(Some(Text::new(operator)), sons.collect());
        Self::new(forest, term)
    }

    /// Makes a list of these items.
    pub fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::node("", items)
    }

    /// The text of a string, a symbol, a number or a truth.
    pub fn text(&self) -> Option<Cow<'_, str>> {
        self.term.view().text(self.forest)
    }

    /// The integer that the value is or spells.
    pub fn integer(&self) -> Option<i64> {
        if let Number::Integer(integer) = self.term.view().number(self.forest)? {
            Some(integer)
        } else {
            None
        }
    }

    /// The number that the value is or spells.
    pub fn float(&self) -> Option<f64> {
        self.term.view().number(self.forest).map(Number::to_float)
    }

    /// The truth that the value is or spells.
    pub fn boolean(&self) -> Option<bool> {
        self.term.view().truth(self.forest)
    }

    /// The operator of a node, which is empty for a list.
    pub fn operator(&self) -> Option<&str> {
        self.term.view().operator(self.forest)
    }

    /// The sons of a node or the items of a list. Anything else has none.
    pub fn sons(&self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        self.term.view().sons(self.forest).map(|son| self.inner(son))
    }

    /// The son of a node that has this name. If the name can repeat, it is the list of those sons.
    pub fn son(&self, name: &str) -> Option<Self> {
        Some(self.inner(self.forest.named(self.term.view(), name)?))
    }

    /// The keys and values of a map, in the order of the keys.
    pub fn entries(&self) -> Option<impl Iterator<Item = (&str, Self)>> {
        let entries = self.term.view().as_map()?.entries();
        Some(entries.into_iter().map(|(key, value)| (key, self.inner(value.view()))))
    }

    /// The part of a forest that the value is, unless it was computed.
    pub fn tree(&self) -> Option<Tree<'a>> {
        if let Term::Son(son) = self.term { Some(Tree::new(self.forest, son)) } else { None }
    }
}

impl<'a> From<Tree<'a>> for Value<'a> {
    fn from(tree: Tree<'a>) -> Self {
        Self::new(tree.forest, Term::Son(tree.son))
    }
}

impl From<i64> for Value<'_> {
    fn from(integer: i64) -> Self {
        Self::new(Forest::none(), Term::Integer(integer))
    }
}

/// A float that is not finite becomes the string `inf`, `-inf` or `NaN`.
impl From<f64> for Value<'_> {
    fn from(float: f64) -> Self {
        if float.is_finite() {
            Self::new(Forest::none(), Term::float(float))
        } else {
            float.to_string().into()
        }
    }
}

impl From<bool> for Value<'_> {
    fn from(truth: bool) -> Self {
        Self::new(Forest::none(), Term::truth(truth))
    }
}

impl From<&str> for Value<'_> {
    fn from(text: &str) -> Self {
        Self::new(Forest::none(), Term::text(text))
    }
}

impl From<String> for Value<'_> {
    fn from(text: String) -> Self {
        Self::new(Forest::none(), Term::text(text))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.forest.write(self.term.view(), f)
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
