//! Pretty printing of trees from a page of PPML rules.
//!
//! A [`Printer`] is compiled from a spec. It matches the trees of a [`Forest`], which gives a
//! [`Trace`]; the trace gives [`Boxes`]; and those are laid out at a width.
//!
//! ```
//! use ppml::{Forest, Options, Printer, Settings, Source};
//!
//! let spec = r#"
//!     plus[*x, **y] -> [<hv 1,2,0> *x ([<h 1> "+" **y])];
//!     var *x -> *x;
//! "#;
//! let printer = Printer::compile(&Source::new("sum.ppml", spec))?;
//! let forest = Forest::parse(&Source::new("sum.sexp", "(plus (var alpha) (var beta) (var gamma))"))?;
//! assert_eq!(printer.render(&forest, 80)?, "alpha + beta + gamma\n");
//!
//! let trace = printer.trace(&forest, &Settings::new().strict())?;
//! assert_eq!(trace.to_string(), "(1^2 (2) (2) (2))");
//! assert_eq!(trace.boxes()?.render(&Options::new(12)), "alpha + beta\n  + gamma\n");
//! # Ok::<(), ppml::Error>(())
//! ```
//!
//! A [`Grammar`] reads source text into a forest, and with a printer it makes a [`Formatter`].
//!
//! [`Attributes`] compute over a forest, and a printer can show what they compute. In a
//! [`Workspace`], they resolve names across files.
//!
//! A [`Document`] keeps the link between each node and its place on the screen, and follows edits.
//!
//! The default feature `cli` builds the `ppml` command. The library does not need it.

mod attributes;
pub mod build;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
mod compile;
mod document;
#[cfg(feature = "cli")]
mod editor;
#[doc(hidden)]
mod expr;
mod format;
#[doc(hidden)]
pub mod generated;
mod grammar;
mod input;
#[doc(hidden)]
mod matching;
mod names;
mod print;
#[cfg(feature = "cli")]
mod project;
mod query;
mod sorting;
mod source;
mod syntax;
mod tree;

pub use attributes::Attributes;
#[doc(inline)]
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
pub use syntax::names::Level as LintLevel;
pub use tree::{Edit, Forest, MultiplePath, Path, ToTree, Token, Tree, TreeBuilder, TreeId, Value};
