//! `ppml check`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use ppml_core::internal::reports_without_outside_text;
use ppml_core::{Attributes, Diagnostic, Grammar, Printer, Result, Source};
use ppml_tools::project::NamedFile;

use super::Outcome;
use super::console::Console;
use super::kind::Kind;
use super::reading::compile_attributes;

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
    /// Print the argument selector of each attribute file: what each synthesized attribute needs
    /// from above
    #[arg(long)]
    selector: bool,
}

impl Check {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        let mut failed = false;
        let mut report = |found: &[Diagnostic]| {
            failed |= found.iter().any(Diagnostic::is_error) || (self.strict && !found.is_empty());
            console.report(&reports_without_outside_text(found));
        };
        let sources = self.files.iter().filter_map(|file| {
            console
                .read_rules(&NamedFile::by_user(file), Kind::Spec)
                .map_err(|error| report(error.diagnostics()))
                .ok()
        });
        let sources: Vec<_> = sources.collect();
        let with_attributes = |attributes: &Attributes| match self.selector {
            true => console.print(format_args!("{}", attributes.selector())),
            false => Ok(()),
        };
        check_all(&sources, &mut report, with_attributes);
        Outcome::unless(failed)
    }
}

/// Reports what is wrong or suspect in `sources`, and shows each sound attribute file to
/// `with_attributes`.
pub(super) fn check_all(
    sources: &[Source],
    report: &mut dyn FnMut(&[Diagnostic]),
    with_attributes: impl Fn(&Attributes) -> Result<()>,
) {
    let [specs, grammars, equations] = [Kind::Spec, Kind::Grammar, Kind::Attributes]
        .map(|kind| Vec::from_iter(sources.iter().filter(|it| kind_of(it) == kind)));
    sources.iter().for_each(|source| report(kind_of(source).if_empty(source).as_slice()));
    specs.iter().for_each(|spec| report(&ppml_core::check(spec)));
    let mut compiled = Vec::new();
    for &source in &grammars {
        let own: Vec<_> = specs
            .iter()
            .filter(|spec| goes_with(spec, source, &grammars))
            .map(|&it| it.clone())
            .collect();
        let grammar =
            Grammar::compile(source).inspect_err(|error| report(error.diagnostics())).ok();
        grammar.iter().for_each(|grammar| report(&grammar.warnings(&own)));
        compiled.push((source, grammar));
    }
    for &source in &equations {
        let grammar =
            match compiled.iter().find(|(grammar, _)| goes_with(source, grammar, &grammars)) {
                Some((_, None)) => continue,
                found => found.and_then(|(_, grammar)| grammar.as_ref()),
            };
        let checked = compile_attributes(source, grammar).map(Arc::new).and_then(|attributes| {
            report(attributes.warnings());
            with_attributes(&attributes)?;
            let own = specs.iter().filter(|spec| goes_with(spec, source, &equations));
            own.flat_map(|spec| Printer::compile(spec))
                .try_for_each(|mut it| it.set_attributes(attributes.clone()))
        });
        report(checked.as_ref().err().map_or(&[], |error| error.diagnostics()));
    }
}

fn kind_of(source: &Source) -> Kind {
    Kind::of(source)
        .filter(|kind| matches!(kind, Kind::Grammar | Kind::Attributes))
        .unwrap_or(Kind::Spec)
}

/// Where `other` has `peers` of its kind, a file goes with the one that has its name.
fn goes_with(file: &Source, other: &Source, peers: &[&Source]) -> bool {
    peers.len() == 1
        || file.path().and_then(Path::file_stem) == other.path().and_then(Path::file_stem)
}
