//! What is made from the rules of a grammar, other than a parser.

mod coverage;
mod diagrams;
pub mod lexicon;
mod notation;
mod sampling;

pub use coverage::Coverage;
pub use diagrams::diagrams;
pub use sampling::Sampler;
