//! Looking at a forest from outside the crate, and writing it back as S-expressions.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use super::{Forest, Son, View};

/// A node or a value of a [`Forest`]. It displays as an S-expression on one line.
#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub(crate) forest: &'a Forest,
    pub(crate) son: Son,
}

impl Forest {
    /// The trees, in the order of the file.
    pub fn trees(&self) -> impl ExactSizeIterator<Item = Tree<'_>> + DoubleEndedIterator {
        self.roots.iter().map(|&son| Tree { forest: self, son })
    }
}

impl<'a> Tree<'a> {
    /// The operator of a node, which is empty for a list that does not start with a symbol.
    pub fn operator(self) -> Option<&'a str> {
        (!self.son.is_value()).then(|| self.forest.spelling(self.son))
    }

    /// The text of a value. That of a string has no quotes, and its escapes are decoded.
    pub fn text(self) -> Option<Cow<'a, str>> {
        self.son.is_value().then(|| self.forest.text(self.son))
    }

    /// A value as it was written.
    pub fn spelling(self) -> Option<&'a str> {
        self.son.is_value().then(|| self.forest.spelling(self.son))
    }

    /// The bytes of the [source](Forest::source) that it covers.
    pub fn span(self) -> Option<Range<usize>> {
        self.forest.source().map(|_| self.forest.extent(self.son))
    }

    /// The sons of a node, by rank. A value has none.
    pub fn sons(self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        self.forest.sons(self.son).iter().map(move |&son| Self { son, ..self })
    }

    /// The annotations of a node with their names, in the order of the file.
    pub fn annotations(
        self,
    ) -> impl ExactSizeIterator<Item = (&'a str, Self)> + DoubleEndedIterator {
        let forest = self.forest;
        (forest.annotations(self.son).iter())
            .map(move |&it| (forest.spelling(it), Self { forest, son: forest.sons(it)[0] }))
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.forest.write(View::Son(self.son), f)
    }
}

impl fmt::Display for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mut trees, mut after_bar) = (self.trees().peekable(), false);
        while let Some(tree) = trees.next() {
            // A line end between two bars could make one symbol of them, where a space does not.
            after_bar = tree.spelling().is_some_and(|value| after_bar || value.starts_with('|'));
            let goes_on = after_bar && trees.peek().is_some_and(|next| next.spelling().is_some());
            write!(f, "{tree}{}", if goes_on { ' ' } else { '\n' })?;
        }
        Ok(())
    }
}

impl fmt::Debug for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.trees()).finish()
    }
}
