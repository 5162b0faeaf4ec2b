//! `ppml test`

mod random;
mod saved;

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use rustc_hash::FxHashSet;

use super::Outcome;
use super::changing::Language;
use super::console::Console;
use crate::format::Formatting;
use crate::grammar::Coverage;
use crate::input::{Boundary, Place, counted, quoted, visible};
use crate::project::{self, Job, Preferences};
use crate::{Diagnostic, Printer, Result, Settings};
pub(super) use saved::results_of;

/// The most characters that an alternative or a rule is shown with.
const SHOWN: usize = 80;

/// Run a language's example files against their saved trees, formatted texts and errors
#[derive(Args)]
#[command(after_help = "Examples:
  ppml test calc
  ppml test --update calc/tests/new.calc
  ppml test --grammar calc.grammar --random 5000 --seed 7 tests

Languages are found as for `ppml fmt`.")]
pub(super) struct Test {
    /// The example files, and folders of them. Of a folder that has a folder `tests`, only that is
    /// taken
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    language: Language,
    /// Save the results as they are now
    #[arg(long)]
    update: bool,
    /// How many random texts of each grammar to format
    #[arg(long, value_name = "N", default_value_t = 200)]
    random: u32,
    /// The seed of the first random text. The others have the next ones
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Fail too if an alternative of a grammar or a rule of a spec is not reached
    #[arg(long)]
    strict: bool,
}

impl Test {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        if self.paths.iter().any(|path| super::is_standard_input(path)) {
            super::usage_error(
                "an example is a file, with its results beside it, and `-` is standard input",
            );
        }
        let mut paths = Vec::new();
        for path in &self.paths {
            let tests = path.join("tests");
            if !tests.is_dir() {
                paths.push(path.clone());
                continue;
            }
            if tests.is_symlink() {
                Boundary::around(&tests).refuse_outside(&tests)?;
            }
            paths.push(tests);
        }
        let mut languages = self.language.load(Preferences::default(), console)?.with_excluded();
        let (mut jobs, mut errors) = project::find(&paths, &mut languages);
        languages.check_printer()?;
        let own_files: FxHashSet<_> =
            jobs.iter().flat_map(|job| definition_files(job.formatter.parts())).collect();
        jobs.retain(|job| {
            !saved::is_result(&job.path)
                && !job.path.canonicalize().is_ok_and(|path| own_files.contains(&path))
        });
        if jobs.is_empty() && !errors.iter().any(Diagnostic::is_error) {
            errors = vec![Diagnostic::error("there is no example to run").with_hint(
                "name their language with `--grammar`, or map its files in a `ppml.toml`",
            )];
        }
        console.report(&errors);
        let mut failed = errors.iter().any(Diagnostic::is_error);
        while let Some(first) = jobs.first().map(|job| job.formatter.clone()) {
            let own =
                Vec::from_iter(jobs.extract_if(.., |job| Arc::ptr_eq(&job.formatter, &first)));
            failed |= !self.run_language(&own, console)?;
        }
        Ok(Outcome::unless(failed))
    }

    /// Tells whether all went well. There is at least one of the `examples`.
    fn run_language(&self, examples: &[Job], console: &Console) -> Result<bool> {
        let Formatting { grammar, printer } = examples[0].formatter.parts();
        let (mut coverage, mut used, mut differing, mut broken) =
            (Coverage::of(grammar)?, FxHashSet::default(), 0, 0);
        for example in examples {
            let outcome = console.read_input(&example.path).and_then(|source| {
                coverage.add(&source);
                if let Ok(forest) = grammar.parse(&source) {
                    used.extend(printer.trace(&forest, &Settings::new())?.rules());
                }
                saved::compare(example, &source, self.update, console)
            });
            differing += usize::from(matches!(outcome, Ok(false)));
            broken += usize::from(
                outcome.inspect_err(|error| console.report(error.diagnostics())).is_err(),
            );
        }
        let (unused, rules) = unused_rules(printer, &used);
        let missed = [coverage.missed(), unused.clone()].concat();
        for (place, what) in &missed {
            let ((line, column), name) = (place.line_and_column(), place.source.name());
            let what = what
                .char_indices()
                .nth(SHOWN)
                .map_or(what.clone(), |(end, _)| format!("{}…", &what[..end]));
            console.print(format_args!(
                "{}\n",
                visible(&format!("{name}:{line}:{column}: not reached: {what}"))
            ))?;
        }
        let seeds = (0..self.random).map(|count| self.seed.wrapping_add(count.into()));
        let (made, faulty) = random::run(&examples[0], seeds, console)?;
        let (reached, alternatives) = coverage.share();
        let verb = if self.update { "updated" } else { "differ" };
        let of_rules = if rules > 0 {
            format!(" and {} of {}", rules - unused.len(), counted(rules, "rule"))
        } else {
            String::new()
        };
        console.note(&format!(
            "{}: {}, {differing} {verb}, {broken} failed; {}, {faulty} failed; {reached} of {}{of_rules} reached",
            quoted(grammar.name()),
            counted(examples.len(), "example"),
            counted(made, "random text"),
            counted(alternatives, "alternative"),
        ));
        if differing > 0 && !self.update {
            console.note("if the new results are right, save them with `--update`");
        }
        Ok(broken + faulty == 0
            && (self.update || differing == 0)
            && (!self.strict || missed.is_empty()))
    }
}

/// Those of the grammar and the spec, which are no examples even if they are among them.
fn definition_files(Formatting { grammar, printer }: Formatting<'_>) -> Vec<PathBuf> {
    let grammars = grammar.lowering.rules.rules.values().map(|rule| &rule.place.source);
    let sources = grammars.chain(printer.tables.rules.iter().map(|rule| &rule.place.source));
    FxHashSet::from_iter(sources.filter_map(|source| source.path()))
        .into_iter()
        .filter_map(|path| path.canonicalize().ok())
        .collect()
}

/// The place and the pattern of each of the author's own rules that is not `used`, and how many
/// such rules there are in all.
fn unused_rules(printer: &Printer, used: &FxHashSet<u32>) -> (Vec<(Place, String)>, usize) {
    let (tables, written) = (&printer.tables, &printer.tables.rules[1..]);
    let top = tables
        .layers
        .last()
        .filter(|layer| !layer.file.ends_with("(derived)"))
        .map(|layer| layer.file.as_str());
    let mut own = Vec::from_iter(written.iter().filter(|rule| {
        rule.place.source.path().is_some() || Some(rule.place.source.name()) == top
    }));
    own.dedup_by_key(|rule| rule.number);
    let unused = own.iter().filter(|rule| !used.contains(&rule.number));
    let pattern = |place: &Place| {
        Vec::from_iter(place.source.text()[place.span.clone()].split_whitespace()).join(" ")
    };
    (unused.map(|rule| (rule.place.clone(), pattern(&rule.place))).collect(), own.len())
}
