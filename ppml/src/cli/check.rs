//! `ppml check`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::console::Console;
use crate::{Diagnostic, Result};

/// Report the errors and warnings of specs
#[derive(Args)]
#[command(after_help = "Example:\n  ppml check --strict *.ppml")]
pub(super) struct Check {
    /// The files, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Fail on a warning too
    #[arg(long)]
    strict: bool,
}

impl Check {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        let mut failed = false;
        for file in &self.files {
            let found = match console.read_spec(file) {
                Ok(source) => crate::check(&source),
                Err(error) => error.diagnostics().to_vec(),
            };
            failed |= found.iter().any(Diagnostic::is_error) || (self.strict && !found.is_empty());
            console.report(&found);
        }
        Ok(Outcome::unless(failed))
    }
}
