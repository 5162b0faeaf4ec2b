//! `ppml derive`: prints the spec that is derived from a grammar.

use std::path::PathBuf;

use clap::Args;
use ppml_core::{Formatter, Result};
use ppml_tools::project::NamedFile;

use super::console::Console;
use super::reading::load_grammar;

/// The width that the spec is formatted for.
const WIDTH: usize = 100;

/// Print the spec that is derived from a grammar, to start your own from
#[derive(Args)]
#[command(after_help = "Example:\n  ppml derive calc.grammar > calc.ppml")]
pub(super) struct Derive {
    /// The grammar file, or a built-in grammar such as `lua`
    grammar: PathBuf,
}

impl Derive {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let spec = load_grammar(&NamedFile::by_user(&self.grammar), None, console)?.derived_spec();
        console.print(format_args!(
            "{}",
            console.harmless(Formatter::builtin("ppml")?.format(&spec, WIDTH)?)
        ))
    }
}
