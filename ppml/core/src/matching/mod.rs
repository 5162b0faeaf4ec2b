//! The pattern compiler, and the matcher that runs its result. They serve printing rules, attribute
//! rules, functions, `case` and queries.
//!
//! A list of patterns becomes a matcher in two steps. `pattern.rs` turns each pattern into a *row*
//! of tests, each of which asks whether a *reading* of the tree, such as the operator or the arity
//! of a subtree, lies in a range. `compile.rs` then merges the rows into one graph of decisions,
//! which `matcher.rs` runs. The readings themselves are taken in `probe.rs`.

mod annotations;
mod compile;
mod listing;
mod matcher;
mod mentions;
mod named;
mod paths;
mod pattern;
mod probe;
mod rows;
mod shadow;
mod splits;

pub(crate) use annotations::Hidden;
pub(crate) use listing::Listing;
pub use matcher::{Guard, Matcher, Reading, Switch};
pub(crate) use matcher::{MANY_SONS, OfArgument};
pub(crate) use mentions::Mention;
pub(crate) use named::unknown_name;
pub use paths::{Decision, Part, Spot, Step, UNKNOWN, VALUE};
pub(crate) use pattern::{Alternative, Patterns};
pub(crate) use probe::{Matching, Probe, Root};
pub(crate) use rows::{Facts, Outline, Row};
pub(crate) use shadow::report_unreachable;
pub(crate) use splits::{SplitList, for_each_split};

use crate::tree::Symbols;

/// The names that patterns refer to by number.
#[derive(Default)]
pub(crate) struct Names {
    /// The names of operators and of annotations.
    pub(crate) operators: Symbols,
    /// The texts that patterns compare values with, such as the `0` in `num "0"`, and the
    /// names of sons.
    pub(crate) values: Symbols,
}
