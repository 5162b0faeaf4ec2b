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
//! let tree = "(plus (var alpha) (var beta) (var gamma))";
//! let forest = Forest::parse(&Source::new("sum.sexp", tree))?;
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
//! A [`build`] script can turn a grammar into [`typed`] structs and enums.
//!
//! [`Attributes`] compute over a forest, and a printer can show what they compute. In a
//! [`Workspace`], they resolve names across files.
//!
//! A [`Document`] keeps the link between each node and its place on the screen, and follows edits.
//!
//! A [`Language`] puts a grammar, a spec, attributes and your own Rust together, and its `main` is
//! a whole tool: a formatter, a linter and a language server. The [`editor`] module has that
//! server's answers as plain data.
//!
//! The default feature `cli` builds the `ppml` command. The library does not need it.

mod language;

pub use language::Language;
#[doc(hidden)]
pub use ppml_core::generated;
#[doc(inline)]
pub use ppml_core::{
    Attributes, BoxEdit, BoxTree, Boxes, Diagnostic, Disk, Document, Edit, Error, Evaluation,
    Files, Fix, Forest, Formatter, Grammar, Label, Layout, LineChange, LintLevel, Match, Memory,
    MultiplePath, Occurrence, Options, Path, Pattern, Place, Position, Printer, Printers,
    Replacement, Result, Rewriter, SavedTrace, Settings, Source, Style, TextEdit, Theme, ToTree,
    Token, Trace, Tree, TreeBuilder, TreeId, Update, Value, Workspace, build, check, typed,
};
/// The crate of boxes and their layout, for the types that the ones here lead to.
pub use ppml_printer as printer;
#[doc(inline)]
pub use ppml_tools::editor;

/// The Rust of the manual's page on tools is run as a test.
#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../../docs/own-tool.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../../docs/typed.md")]
struct ManualOfTypes;

/// The `ppml` command. It is public only for its binary.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli {
    /// Runs the command with the process's arguments.
    pub fn main() -> std::process::ExitCode {
        ppml_cli::main(ppml_tools::Tool::general(), Vec::new())
    }
}
