//! What is made from the rules of a grammar, other than a parser: syntax diagrams, random texts,
//! reports of coverage and of ambiguity, and the colours and settings of editors. This module is
//! for the command, and may change in any release.
//!
//! A *form* is an expression of a grammar, such as `"(" item* ")"`. An *anonymous* rule is one that
//! the grammar's reader has made for a part of another rule.

pub mod ambiguity;
mod coverage;
mod diagrams;
pub mod lexicon;
mod notation;
mod sampling;

pub use coverage::Coverage;
pub use diagrams::diagrams;
pub use sampling::Sampler;
