//! The plain data that the parts of the matcher share: paths into a tree, and decisions.

use crate::tree::Symbol;

/// What [`Reading::Head`](super::Reading::Head) gives for a value.
pub const VALUE: i64 = -2;
/// What a reading gives where no pattern can match: for a missing subtree, say, or for an operator
/// that no pattern names.
pub const UNKNOWN: i64 = -1;

/// One move down from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Step {
    /// The son at this index, from 0.
    Son(u32),
    /// The son this far from the end: 1 is the last.
    FromEnd(u32),
    /// The son whose name is the text of this number, or the list of those that have it.
    Named(Symbol),
    /// The first annotation that is not hidden, of this name or of any.
    Annotation(Option<Symbol>),
}

/// Which part of the node at its path a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// The subtree itself, as for `*x`.
    Whole,
    /// The name of an operator or of an annotation, as for the `*op` of `*op(*x)`.
    Operator,
    /// All sons but so many at the front and so many at the back. The `**rest` of
    /// `[*first, **rest]` is `Sublist(1, 0)`.
    Sublist(u32, u32),
}

/// A part of the tree that is being matched: the path to a node, and which part of that node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spot {
    pub path: Box<[Step]>,
    pub part: Part,
}

/// Where the matcher goes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decision {
    /// The number of the pattern that matches, or 0 if none does.
    Rule(u32),
    /// The index of a switch, which reads the tree and branches.
    Switch(u32),
    /// The index of a guard, which needs a `where` condition computed.
    Guard(u32),
}
