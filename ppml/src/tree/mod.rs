//! Trees in an arena, and their S-expression files.

mod arena;
mod read;
mod strings;
mod view;

pub use arena::Forest;
pub(crate) use arena::{Son, Symbol, Symbols};
pub(crate) use strings::{NUMBER, quote, unescape};
pub use view::Tree;
