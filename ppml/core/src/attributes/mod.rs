//! Attribute grammars, after Jourdan's report on strongly non-circular ones: their compiler, the
//! test of circularity, and the evaluator of one file's equations.
//!
//! ```text
//! sort sum = add(sum, sum) | num(value);
//! add(*a, *b) -> .value = *a.value + *b.value;
//! ```
//!
//! A *sort* says which trees there are. A *rule* has a pattern and the equations for the nodes that
//! match it. A *synthesized* attribute is defined by its node's own rule, and an *inherited* one by
//! the rule of the node's father. An *occurrence* is an attribute at a position in a rule, such as
//! `*a.value`. An *instance* is an attribute of one node of a tree.
//!
//! `compile/` makes [`Attributes`] of a file. To check it, `sorts.rs` works out which sons each
//! operator can have, `productions.rs` sets the rules against those, `dependencies.rs` draws a
//! graph for each production, and `circularity.rs` looks for cycles. `store.rs` and `evaluator.rs`
//! compute instances by need.

mod circularity;
mod compile;
mod dependencies;
mod evaluator;
mod fit;
mod grammar;
mod guards;
mod levels;
mod meanings;
pub(crate) mod naming;
mod nodes;
mod predefined;
mod productions;
mod shapes;
mod sorts;
mod store;
mod system;

pub(crate) use evaluator::{World, perform, value};
pub(crate) use levels::{Levels, covers};
pub(crate) use nodes::Nodes;
pub(crate) use shapes::Shapes;
pub(crate) use sorts::VALUE;
pub(crate) use store::{Instance, Store, Task};
pub use system::Attributes;
pub(crate) use system::{Check, Rule};
pub(crate) use system::{Meaning, Meanings};
