//! Attribute grammars: their compiler, the test of strong non-circularity, and the evaluator of one
//! file's equations.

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
