//! What the types that [`build::types`](crate::build::types) makes of a grammar have in common.
//!
//! ```text
//! expression = digits:/\d+/ -> number | "[" items:separated(expression, ",") "]" -> list
//!   %left "+" -> add;
//! ```
//!
//! Each operator becomes a struct, and each choice between operators an enum:
//!
//! ```
//! # use ppml::typed::{Missing, Span, Text};
//! pub enum Expression { Number(Number), List(List), Add(Box<Add>), Missing(Missing) }
//! pub struct Number { pub digits: Text, pub span: Span }
//! pub struct List { pub items: Vec<Expression>, pub span: Span }
//! pub struct Add { pub left: Expression, pub right: Expression, pub span: Span }
//! ```
//!
//! [`Typed`] converts a tree to those. They are [`ToTree`], so [`Forest::of`] converts them back,
//! and a spec can print them.

mod read;
mod span;
mod write;

use std::fmt;
use std::sync::Arc;

#[doc(hidden)]
pub use read::Reader;
pub use span::Span;
#[doc(hidden)]
pub use write::write;

use crate::{Forest, Result, ToTree, Tree, TreeBuilder};

/// How many levels of nodes [`Typed::from_tree`] converts.
///
/// Dropping, cloning, comparing and printing a typed tree are recursive, as code that matches on it
/// is. At this depth they fit in the 2 MiB of a thread's stack.
pub const MAX_DEPTH: usize = 500;

/// The annotation of a node in which a repair has put in a token.
const MISSING: &str = "missing";
/// The annotation that keeps [`Span::is_made_up`] in a forest that has no text to tell it by.
const MADE_UP: &str = "made-up";

/// A struct or an enum that was generated from a grammar, or a [`Text`].
///
/// Only generated code implements this.
pub trait Typed: ToTree + Sized + Send + Sync + 'static {
    /// The operators of the trees that convert to this type, with `None` for a value.
    #[doc(hidden)]
    const KINDS: &[Option<&str>];

    /// Converts `tree`, which is of one of the `KINDS`.
    #[doc(hidden)]
    fn read(tree: Tree<'_>, reader: &mut Reader) -> Result<Self>;

    /// Where this is in its text.
    fn span(&self) -> &Span;

    /// Converts a tree, which may be a repaired one. Its comments are left behind.
    ///
    /// # Errors
    ///
    /// If the grammar gives no such tree for this type, or it is over [`MAX_DEPTH`] levels deep.
    fn from_tree(tree: Tree<'_>) -> Result<Self> {
        Self::from_tree_within(tree, MAX_DEPTH)
    }

    /// Converts a tree of up to `max_depth` levels, for a thread whose stack has 4 KiB for each.
    ///
    /// # Errors
    ///
    /// As for [`from_tree`](Self::from_tree).
    fn from_tree_within(tree: Tree<'_>, max_depth: usize) -> Result<Self> {
        Reader::new(tree.forest, max_depth).convert(tree)
    }

    /// Converts each tree of a forest. A text that was beyond repair has none.
    ///
    /// # Errors
    ///
    /// As for [`from_tree`](Self::from_tree).
    fn from_forest(forest: &Forest) -> Result<Vec<Self>> {
        let mut reader = Reader::new(forest, MAX_DEPTH);
        let is_own = |tree: &Tree<'_>| Self::KINDS.contains(&tree.operator());
        let trees = forest.trees().filter(|tree| is_own(tree) || !read::is_damage(*tree));
        trees.map(|tree| reader.convert(tree)).collect()
    }
}

impl<T: Typed> Typed for Box<T> {
    const KINDS: &[Option<&str>] = T::KINDS;

    fn read(tree: Tree<'_>, reader: &mut Reader) -> Result<Self> {
        T::read(tree, reader).map(Self::new)
    }

    fn span(&self) -> &Span {
        T::span(self)
    }
}

/// A value of a tree: what a regex or a `token(…)` has read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Text {
    /// The text as it was written.
    Written(String, Span),
    /// The text has none here, and a repair has made one up.
    Missing(Span),
}

impl Text {
    /// The text, unless it is missing.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Written(text, _) => Some(text),
            Self::Missing(_) => None,
        }
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self::Written(text, Span::default())
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        String::from(text).into()
    }
}

impl Typed for Text {
    const KINDS: &[Option<&str>] = &[None];

    fn read(tree: Tree<'_>, _: &mut Reader) -> Result<Self> {
        let span = read::span_of(tree);
        if span.is_made_up() {
            return Ok(Self::Missing(span));
        }
        Ok(Self::Written(tree.text().unwrap_or_default().into(), span))
    }

    fn span(&self) -> &Span {
        let (Self::Written(_, span) | Self::Missing(span)) = self;
        span
    }
}

impl ToTree for Text {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        tree.add(self.as_str().unwrap_or_default());
    }
}

/// What an enum holds where its text has nothing, as after the `+` of `1 +`.
///
/// It hides the tree that the repair has made up, and converts back to that. All are equal.
#[derive(Clone)]
pub struct Missing {
    span: Span,
    made_up: Arc<dyn ToTree + Send + Sync>,
}

impl Missing {
    /// Where something should have been.
    pub fn span(&self) -> &Span {
        &self.span
    }
}

impl ToTree for Missing {
    fn to_tree(&self, tree: &mut TreeBuilder) {
        self.made_up.to_tree(tree);
    }
}

impl PartialEq for Missing {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Missing {}

impl fmt::Debug for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.span.fmt(f)
    }
}
