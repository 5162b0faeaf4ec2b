//! Workloads for the benchmarks: generated inputs, and the product and its peers set up to run on
//! them.

pub mod antlr;
pub mod attributes;
pub mod editor;
pub mod format;
pub mod generate;
pub mod lint;
pub mod ocaml;
pub mod parse;
pub mod print;
mod race;
pub mod recovery;
pub mod render;
pub mod report;
pub mod rewrite;
pub mod text;
pub mod update;

/// The README's Rust is run as a test, here where all the crates are at hand.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// So is the manual's, which no package holds.
#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
#[doc = include_str!("../../docs/trees.md")]
struct Manual;

pub use race::{Race, Runner};
