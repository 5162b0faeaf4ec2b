//! Trees in an arena, their S-expression files, and the terms that are computed from them.
//!
//! A [`Forest`] holds the trees of one file, and a [`Son`] is one of its nodes or values. A
//! [`Term`] is a son or something computed, and a [`View`] is a borrowed term. Programs see a son
//! as a [`Tree`] and a term as a [`Value`].

mod arena;
mod around;
mod build;
mod edit;
#[cfg(feature = "cli")]
mod pasted;
mod path;
mod pieces;
mod read;
mod rewrite;
mod rope;
mod strings;
mod term;
mod token;
mod value;
mod view;
mod walk;

pub use arena::{Forest, Symbol};
pub(crate) use arena::{Son, Symbols};
pub use build::{ToTree, TreeBuilder};
pub use edit::Edit;
pub(crate) use edit::{Action, Changed, Edited};
#[cfg(feature = "cli")]
pub(crate) use pasted::pasted_character;
pub(crate) use path::Move;
pub use path::{MultiplePath, Path};
pub(crate) use pieces::{Kind, Piece, Pieces};
pub(crate) use read::is_operator;
pub(crate) use rope::{Leaf, Rope, Sequence, Window};
pub(crate) use strings::{NUMBER, quote, unescape};
pub(crate) use term::{Identity, Map, Number, Term, Text, View, deeper};
pub(crate) use token::COMMENT_NAMES;
pub use token::Token;
pub use value::Value;
pub use view::{Tree, TreeId};
#[cfg(feature = "cli")]
pub(crate) use walk::Notation;
