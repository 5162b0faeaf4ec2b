//! `ppml fmt`: formats source files. The work on the files is in `changing.rs`.

use std::path::PathBuf;

use clap::Args;
use ppml_core::Result;
use ppml_tools::project::{Indent, Preferences};

use super::Outcome;
use super::changing::{Changing, Language};
use super::console::Console;

/// Format source files, and check that nothing but their layout changes
#[derive(Args)]
#[command(after_help = "Examples:
  ppml fmt data.json
  ppml fmt --check .
  ppml fmt --printer prettier --indent tab package.json
  ppml fmt --grammar calc.grammar input.calc
  ppml fmt --write --grammar calc.grammar --spec calc.ppml input.calc
  ppml fmt --stdin-filepath src/main.lua -

A file's language comes from the nearest ppml.toml, or else from its name.")]
pub(super) struct Fmt {
    /// Files and folders, or - for standard input
    #[arg(required_unless_present = "stdin_filepath", value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    language: Language,
    /// The spaces of one level of indentation, or `tab` [default: that of ppml.toml, or the spec's]
    #[arg(long, value_name = "N|tab")]
    indent: Option<Indent>,
    /// The width in terminal cells [default: that of ppml.toml, or 80]
    #[arg(short, long, value_name = "CELLS")]
    width: Option<usize>,
    #[command(flatten)]
    changing: Changing,
}

impl Fmt {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        let preferences = Preferences { width: self.width, indent: self.indent, tab_width: None };
        let languages = self.language.load(preferences, console)?;
        let found = self.changing.find(&self.files, languages, console)?;
        self.changing
            .run(found, console, &|job, source| job.formatter.format_with(source, &job.style))
    }
}
