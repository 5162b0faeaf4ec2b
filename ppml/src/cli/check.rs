//! `ppml check`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::Outcome;
use super::console::Console;
use super::reading::compile_attributes;
use crate::{Diagnostic, Grammar, Printer, Source};

/// Report the errors and warnings of specs, grammars and attribute files
#[derive(Args)]
#[command(after_help = "Examples:
  ppml check --strict *.ppml
  ppml check calc.grammar calc.ppml
  ppml check calc.attr --selector")]
pub(super) struct Check {
    /// The files, or - for standard input. Those of one language are also held against each other
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Fail on a warning too
    #[arg(long)]
    strict: bool,
    /// Print the argument selector of each attribute file: what each synthesized attribute needs from above
    #[arg(long)]
    selector: bool,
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
        let sources: Vec<_> = sources.collect();
        let [specs, grammars, equations] = [Kind::Spec, Kind::Grammar, Kind::Attributes]
            .map(|kind| Vec::from_iter(sources.iter().filter(|it| Kind::of(it) == kind)));
        specs.iter().for_each(|spec| report(&crate::check(spec)));
        let mut compiled = Vec::new();
        for &source in &grammars {
            let own: Vec<_> = specs
                .iter()
                .filter(|spec| goes_with(spec, source, &grammars))
                .map(|&it| it.clone())
                .collect();
            let grammar = Grammar::compile(source).inspect_err(|error| report(error.diagnostics())).ok();
            grammar.iter().for_each(|grammar| report(&grammar.warnings(&own)));
            compiled.push((source, grammar));
        }
        for &source in &equations {
            let grammar = match compiled.iter().find(|(grammar, _)| goes_with(source, grammar, &grammars)) {
                Some((_, None)) => continue,
                found => found.and_then(|(_, grammar)| grammar.as_ref()),
            };
            let checked = compile_attributes(source, grammar).map(Arc::new).and_then(|attributes| {
                report(attributes.warnings());
                if self.selector {
                    console.print(format_args!("{}", attributes.selector()))?;
                }
                let own = specs.iter().filter(|spec| goes_with(spec, source, &equations));
                own.flat_map(|spec| Printer::compile(spec))
                    .try_for_each(|mut it| it.set_attributes(attributes.clone()))
            });
            report(checked.as_ref().err().map_or(&[], |error| error.diagnostics()));
        }
        Outcome::unless(failed)
    }
}

/// Where `other` has `peers` of its kind, a file goes with the one that has its name.
fn goes_with(file: &Source, other: &Source, peers: &[&Source]) -> bool {
    peers.len() == 1 || file.path().and_then(Path::file_stem) == other.path().and_then(Path::file_stem)
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Spec,
    Grammar,
    Attributes,
}

impl Kind {
    /// By its extension, or else by its first word.
    fn of(source: &Source) -> Self {
        let mut lines =
            source.text().lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("--"));
        let word = lines.next().and_then(|line| Some(line.split_once(' ')?.0));
        match (source.path().and_then(|path| path.extension()?.to_str()), word) {
            (Some("ppml"), _) => Self::Spec,
            (Some("attr"), _) | (_, Some("attributes" | "sort")) => Self::Attributes,
            (Some("grammar"), _) | (_, Some("grammar")) => Self::Grammar,
            _ => Self::Spec,
        }
    }
}
