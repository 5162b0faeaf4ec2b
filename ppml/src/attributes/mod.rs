//! Attribute grammars: their compiler, the test of strong non-circularity, and the evaluator.

mod circularity;
mod compile;
mod dependencies;
mod evaluation;
mod evaluator;
mod fit;
mod grammar;
mod names;
mod nodes;
mod predefined;
mod productions;
mod shapes;
mod sorts;
mod store;
mod system;

pub use evaluation::Evaluation;
pub(crate) use evaluator::Evaluator;
pub(crate) use names::Meanings;
pub(crate) use shapes::Shapes;
pub(crate) use sorts::VALUE;
pub use system::Attributes;
