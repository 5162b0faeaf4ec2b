//! Workloads for the benchmarks: generated inputs, and the product and its peers set up to run on them.

pub mod generate;
pub mod parse;
pub mod print;
mod race;

pub use race::{Race, Runner};
