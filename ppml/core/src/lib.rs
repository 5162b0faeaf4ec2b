//! The core of [ppml](https://docs.rs/ppml): grammars, trees, printers, attributes and formatters.
//!
//! Programs use it through the crate `ppml`, which has the same paths and the guide.

mod attributes;
pub mod build;
#[doc(hidden)]
mod compile;
mod document;
mod editing;
#[doc(hidden)]
mod expr;
mod format;
#[doc(hidden)]
pub mod generated;
mod grammar;
mod input;
mod inspect;
#[doc(hidden)]
pub mod internal;
#[doc(hidden)]
mod matching;
mod names;
mod print;
mod query;
mod source;
mod syntax;
mod tree;
pub mod typed;

pub use attributes::Attributes;
pub use compile::check;
pub use document::{Document, Occurrence, SavedTrace, Update};
pub use format::{Formatter, Style};
pub use grammar::Grammar;
pub use input::{
    Diagnostic, Disk, Error, Files, Fix, Label, Memory, Place, Replacement, Result, Source,
};
pub use names::{Evaluation, Workspace};
/// The crate of boxes and their layout, for the types that the ones here lead to.
pub use ppml_printer as printer;
pub use ppml_printer::{BoxEdit, BoxTree, Boxes, Layout, LineChange, Options, Position, Theme};
pub use print::{Printer, Printers, Settings, Trace};
pub use query::{Match, Pattern, Rewriter};
pub use source::TextEdit;
pub use syntax::names::LintLevel;
pub use tree::{Edit, Forest, MultiplePath, Path, ToTree, Token, Tree, TreeBuilder, TreeId, Value};
