//! `ppml check`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::console::Console;
use crate::{Diagnostic, Grammar, Source};

/// Report the errors and warnings of specs and grammars
#[derive(Args)]
#[command(after_help = "Examples:
  ppml check --strict *.ppml
  ppml check calc.grammar calc.ppml")]
pub(super) struct Check {
    /// The files, or - for standard input. A grammar is also held against its specs among them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Fail on a warning too
    #[arg(long)]
    strict: bool,
}

impl Check {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        let mut failed = false;
        let mut report = |found: &[Diagnostic]| {
            failed |= found.iter().any(Diagnostic::is_error) || (self.strict && !found.is_empty());
            console.report(found);
        };
        let sources = self
            .files
            .iter()
            .filter_map(|file| console.read_spec(file).map_err(|error| report(error.diagnostics())).ok());
        let (grammars, specs): (Vec<_>, Vec<_>) = sources.partition(is_grammar);
        specs.iter().for_each(|spec| report(&crate::check(spec)));
        for source in &grammars {
            // Among several grammars, a spec goes with the one whose file has its name.
            let own: Vec<_> = specs
                .iter()
                .filter(|spec| grammars.len() == 1 || stem(spec) == stem(source))
                .cloned()
                .collect();
            report(
                &Grammar::compile(source)
                    .map_or_else(|error| error.diagnostics().to_vec(), |it| it.warnings(&own)),
            );
        }
        Outcome::unless(failed)
    }
}

fn stem(source: &Source) -> Option<&std::ffi::OsStr> {
    source.path()?.file_stem()
}

/// By its extension, or else by its first word.
fn is_grammar(source: &Source) -> bool {
    let first =
        || source.text().lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with("--"));
    match source.path().and_then(|path| path.extension()?.to_str()) {
        Some("grammar") => true,
        Some("ppml") => false,
        _ => first().is_some_and(|line| line.starts_with("grammar ")),
    }
}
