//! The engines that run a grammar's graph on a text.
//!
//! The [`search`] defines what a graph means. The [`typed`] code and the [`automaton`] are the fast
//! ways to the same first parse, one with values and one with [`marks`], and the property tests
//! hold all three together. A [`repair`] makes a text that they accept of one that they refuse.

pub(crate) mod automaton;
pub(crate) mod marks;
pub(crate) mod profile;
pub(crate) mod repair;
pub(crate) mod search;
pub(crate) mod typed;
