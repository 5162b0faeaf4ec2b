//! `ppml import`: prints the grammar that a `.g4` file of ANTLR is read as.

use std::path::PathBuf;

use clap::Args;
use ppml_core::internal::{Imported, is_of_antlr};
use ppml_core::{Formatter, Grammar, Result, Source};

use super::console::Console;
use super::reading::read_input;

/// The width that the grammar is formatted for.
const WIDTH: usize = 100;

/// Print a grammar of ANTLR 4 as one of ppml, to keep and to edit
#[derive(Args)]
#[command(after_help = "Example:\n  ppml import JavaParser.g4 > java.grammar")]
pub(super) struct Import {
    /// The .g4 file of the parser. Its lexer and its imports are found beside it
    file: PathBuf,
}

impl Import {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let source = read_input(&self.file, console)?;
        let imported = Imported::of(&source)?;
        // Compiled from the `.g4`, a grammar has its errors at their places there.
        if is_of_antlr(&source) {
            Grammar::compile(&source)?;
        }
        console.report(&imported.warnings);
        let text = Source::new("<import>", imported.text());
        let text = Formatter::builtin("grammar")?.format(&text, WIDTH)?;
        console.print(format_args!("{}", console.harmless(text)))
    }
}
