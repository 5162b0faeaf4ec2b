//! Trees in an arena, their S-expression files, and the terms that are computed from them.
//!
//! A [`Forest`] holds the trees of one file, and a [`Son`] is one of its nodes or values. A
//! [`Term`] is a son or something computed, and a [`View`] is a borrowed term. Programs see a son
//! as a [`Tree`] and a term as a [`Value`].

mod arena;
mod around;
mod build;
mod edit;
mod fields;
mod json;
mod map;
mod named;
mod notation;
mod pasted;
mod path;
mod pieces;
mod read;
mod rewrite;
mod rope;
mod scan;
mod serialized;
mod strings;
mod term;
mod token;
mod value;
mod view;
mod walk;

pub(crate) use arena::Symbols;
pub use arena::{Forest, Son, Symbol};
pub use build::{ToTree, TreeBuilder};
pub use edit::Edit;
pub(crate) use edit::{Action, Changed, Edited};
pub(crate) use fields::{Bound, Field, Fields, FieldsByArity, NamedRun, Ranks};
pub(crate) use map::Map;
pub use pasted::pasted_character;
pub(crate) use path::Move;
pub use path::{MultiplePath, Path};
pub use pieces::{Kind, Piece, Pieces};
pub(crate) use read::is_operator;
pub(crate) use rope::{Leaf, Rope, Sequence, Window};
pub use strings::quote;
pub(crate) use strings::{NUMBER, unescape};
pub use term::deeper;
pub(crate) use term::{Identity, Number, Term, Text, View};
pub(crate) use token::COMMENT_NAMES;
pub use token::Token;
pub use value::Value;
pub use view::{Tree, TreeId};
pub use walk::Notation;
