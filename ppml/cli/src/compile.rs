//! `ppml compile`: prints a spec's tables or Rust code, or a grammar's syntax diagrams.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ppml_core::Result;
use ppml_tools::grammar::diagrams;
use ppml_tools::project::NamedFile;

use super::console::Console;
use super::reading::{load_grammar, load_printer};

/// Show what a spec compiles to, or draw a grammar
#[derive(Args)]
#[command(after_help = "Examples:
  ppml compile spec.ppml --emit tables
  ppml compile spec.ppml --emit rust > src/printer.rs
  ppml compile calc.grammar --emit railroad > syntax.html")]
pub(super) struct Compile {
    /// The file of printing rules, or for diagrams the grammar file, or - for standard input
    spec: PathBuf,
    /// The printer to use, if the spec has several [default: the last]
    #[arg(long, value_name = "NAME")]
    printer: Option<String>,
    /// What to print
    #[arg(long, value_name = "WHAT", default_value = "tables")]
    emit: Emit,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// The matcher, the box builder and the path table
    Tables,
    /// The three tables as Rust source, which defines `pub fn printer() -> ppml::Printer`
    Rust,
    /// Of a grammar: one HTML page of syntax diagrams
    Railroad,
}

impl Compile {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let file = NamedFile::by_user(&self.spec);
        let printer = || load_printer(&file, self.printer.as_deref(), None, console);
        match self.emit {
            Emit::Tables => console.print(format_args!("{}", printer()?.tables())),
            Emit::Rust => console.print(format_args!("{}", printer()?.rust())),
            Emit::Railroad => {
                console.print(format_args!("{}", diagrams(&load_grammar(&file, None, console)?)))
            }
        }
    }
}
