//! `ppml test`: compares a language's examples with their saved results, formats random texts of
//! its grammar, and lists the alternatives and rules that no example reaches.

mod random;
mod saved;

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use ppml_core::internal::{GrammarInfo, PrinterInfo, counted, quoted, visible};
use ppml_core::{Diagnostic, Formatter, Place, Printer, Result};
use ppml_tools::grammar::Coverage;
use ppml_tools::project::{self, Job, Preferences};
use rustc_hash::FxHashSet;

use super::changing::Language;
use super::console::Console;
use super::{Outcome, is_standard_input, usage_error};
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
        if self.paths.iter().any(|path| is_standard_input(path)) {
            usage_error(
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
                crate::tool().boundary_around(&tests).refuse_outside(&tests)?;
            }
            paths.push(tests);
        }
        let mut languages = self.language.load(Preferences::default(), console)?.with_excluded();
        let (mut jobs, mut errors) = project::find(&paths, &mut languages);
        languages.check_printer()?;
        let own_files: FxHashSet<_> =
            jobs.iter().flat_map(|job| definition_files(&job.formatter)).collect();
        jobs.retain(|job| {
            !saved::is_result(&job.path)
                && !job.path.canonicalize().is_ok_and(|path| own_files.contains(&path))
        });
        if jobs.is_empty() && !errors.iter().any(Diagnostic::is_error) {
            let hint = if crate::tool().is_general {
                "name their language with `--grammar`, or map its files in a `ppml.toml`"
            } else {
                "name a file of the language, or a folder that has some"
            };
            errors = vec![Diagnostic::error("there is no example to run").with_hint(hint)];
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

    /// Tests one language on its `examples`, of which there is at least one, and prints a summary.
    /// Returns whether it has passed.
    fn run_language(&self, examples: &[Job], console: &Console) -> Result<bool> {
        let grammar = examples[0].formatter.grammar();
        let printer = examples[0].formatter.printer();
        let mut coverage = Coverage::of(grammar)?;
        let mut used = FxHashSet::default();
        let mut differing = 0;
        let mut broken = 0;
        for example in examples {
            let outcome = console.read_input(&example.path).and_then(|source| {
                coverage.add(&source);
                if let Ok(forest) = grammar.parse(&source) {
                    used.extend(PrinterInfo(printer).rules_applied(&forest)?);
                }
                saved::compare(example, &source, self.update, console)
            });
            match outcome {
                Ok(true) => {}
                Ok(false) => differing += 1,
                Err(error) => {
                    console.report(error.diagnostics());
                    broken += 1;
                }
            }
        }
        let (unused, rules) = unused_rules(printer, &used);
        let missed = [coverage.missed(), unused.clone()].concat();
        for (place, what) in &missed {
            let (line, column) = place.line_and_column();
            let name = place.source().name();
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
        let random::Tally { made, failed: faulty } = random::run(&examples[0], seeds, console)?;
        let (reached, alternatives) = coverage.share();
        let verb = if self.update { "updated" } else { "differ" };
        let of_rules = if rules > 0 {
            format!(" and {} of {}", rules - unused.len(), counted(rules, "rule"))
        } else {
            String::new()
        };
        console.note(&format!(
            "{}: {}, {differing} {verb}, {broken} failed; {}, {faulty} failed; \
             {reached} of {}{of_rules} reached",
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

/// Returns the canonical paths of the files of a grammar and its spec. They are no examples, even
/// if they lie among them.
fn definition_files(formatter: &Formatter) -> Vec<PathBuf> {
    let of_grammar = GrammarInfo(formatter.grammar()).rules().rules.values().map(|it| &it.place);
    let of_spec = PrinterInfo(formatter.printer()).rules().into_iter().map(|(_, place)| place);
    let paths = FxHashSet::from_iter(of_grammar.chain(of_spec).filter_map(|it| it.source().path()));
    paths.into_iter().filter_map(|path| path.canonicalize().ok()).collect()
}

/// Returns the place and the pattern of each of the author's own rules whose number is not in
/// `used`, and how many rules the author has in all.
fn unused_rules(printer: &Printer, used: &FxHashSet<u32>) -> (Vec<(Place, String)>, usize) {
    // Rules that are in no file are built in or derived. They count only if they are the printer's
    // own.
    let own_file = PrinterInfo(printer).files().last().filter(|name| !name.ends_with("(derived)"));
    let mut own = PrinterInfo(printer).rules();
    own.retain(|(_, it)| it.source().path().is_some() || Some(it.source().name()) == own_file);
    let mut unused = Vec::new();
    for &(number, place) in &own {
        if !used.contains(&number) {
            let words = place.source().text()[place.span()].split_whitespace();
            unused.push((place.clone(), Vec::from_iter(words).join(" ")));
        }
    }
    (unused, own.len())
}
