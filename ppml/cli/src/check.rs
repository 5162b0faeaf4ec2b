//! `ppml check`: finds the mistakes in the files that define a language, each alone and against the
//! others. The language server uses it too.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use ppml_core::internal::reports_without_outside_text;
use ppml_core::{Attributes, Diagnostic, Grammar, Printer, Result, Source};
use ppml_tools::project::NamedFile;

use super::console::Console;
use super::kind::Kind;
use super::reading::compile_attributes;
use super::{Outcome, ambiguities};

/// Report the errors and warnings of specs, grammars and attribute files
#[derive(Args)]
#[command(after_help = "Examples:
  ppml check --strict *.ppml
  ppml check calc.grammar calc.ppml
  ppml check --ambiguities calc.grammar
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
    /// Look for a short text that a grammar gives two trees, and fail if there is one
    #[arg(long)]
    ambiguities: bool,
}

impl Check {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        let mut failed = false;
        let mut report = |found: &[Diagnostic]| {
            failed |= found.iter().any(Diagnostic::is_error) || (self.strict && !found.is_empty());
            console.report(&reports_without_outside_text(found));
        };
        let mut sources = Vec::new();
        for file in &self.files {
            match console.read_rules(&NamedFile::by_user(file), Kind::Spec) {
                Ok(source) => sources.push(source),
                Err(error) => report(error.diagnostics()),
            }
        }
        let with_attributes = |attributes: &Attributes| {
            if self.selector {
                console.print(format_args!("{}", attributes.selector()))?;
            }
            Ok(())
        };
        check_all(&sources, &mut report, with_attributes);
        let is_ambiguous = self.ambiguities && any_is_ambiguous(&sources, console, &mut report);
        Outcome::unless(failed || is_ambiguous)
    }
}

/// Looks for ambiguities in each sound grammar among `sources`, and returns whether there are any.
fn any_is_ambiguous(
    sources: &[Source],
    console: &Console,
    report: &mut dyn FnMut(&[Diagnostic]),
) -> bool {
    let grammars = Vec::from_iter(sources.iter().filter(|it| kind_of(it) == Kind::Grammar));
    if grammars.is_empty() && !sources.is_empty() {
        let error = Diagnostic::error("`--ambiguities` needs a grammar");
        report(&[
            error.with_hint("for those of a text, run `ppml parse GRAMMAR FILE --ambiguities`")
        ]);
    }
    let mut is_ambiguous = false;
    for grammar in grammars.into_iter().flat_map(Grammar::compile) {
        match ambiguities::in_grammar(&grammar, console) {
            Ok(has_found) => is_ambiguous |= has_found,
            Err(error) => report(error.diagnostics()),
        }
    }
    is_ambiguous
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
    for source in sources {
        report(kind_of(source).if_empty(source).as_slice());
    }
    for spec in &specs {
        report(&ppml_core::check(spec));
    }
    let mut compiled = Vec::new();
    for &source in &grammars {
        let own: Vec<_> = specs
            .iter()
            .filter(|spec| goes_with(spec, source, &grammars))
            .map(|&it| it.clone())
            .collect();
        let grammar =
            Grammar::compile(source).inspect_err(|error| report(error.diagnostics())).ok();
        if let Some(grammar) = &grammar {
            report(&grammar.warnings(&own));
        }
        compiled.push((source, grammar));
    }
    for &source in &equations {
        let grammar =
            match compiled.iter().find(|(grammar, _)| goes_with(source, grammar, &grammars)) {
                // Its grammar has errors, which are reported already.
                Some((_, None)) => continue,
                Some((_, Some(grammar))) => Some(grammar),
                None => None,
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

/// Returns the kind that `source` is checked as. What is no grammar or attribute file is a spec.
fn kind_of(source: &Source) -> Kind {
    Kind::of(source)
        .filter(|kind| matches!(kind, Kind::Grammar | Kind::Attributes))
        .unwrap_or(Kind::Spec)
}

/// Whether `file` belongs to the language of `other`. `peers` are all the files of `other`'s kind.
/// If there are several, the names decide: `calc.ppml` goes with `calc.grammar`.
fn goes_with(file: &Source, other: &Source, peers: &[&Source]) -> bool {
    peers.len() == 1
        || file.path().and_then(Path::file_stem) == other.path().and_then(Path::file_stem)
}
