//! The one pattern compiler, and what runs its result. It serves printing rules, functions, `case`
//! and queries.

mod annotations;
mod compile;
mod listing;
mod matcher;
mod mentions;
mod paths;
mod pattern;
mod probe;
mod rows;
mod shadow;

pub(crate) use annotations::Hidden;
pub(crate) use listing::Listing;
pub use matcher::{Guard, Matcher, Reading, Switch, Switches};
pub(crate) use mentions::Mention;
pub use paths::{Decision, Part, Spot, Step, UNKNOWN, VALUE};
pub(crate) use pattern::{Alternative, Patterns};
pub(crate) use probe::{Matching, Root};
pub use probe::{OnForest, OnTerms, Probe};
pub(crate) use rows::{Facts, Outline, Row};
pub(crate) use shadow::report_unreachable;

use crate::tree::Symbols;

/// The names that patterns refer to by number.
#[derive(Default)]
pub(crate) struct Names {
    /// Operators and annotations.
    pub(crate) operators: Symbols,
    pub(crate) values: Symbols,
}
