//! `ppml eval`: evaluates an attribute file on a tree, and prints the attributes of the root.

use std::path::PathBuf;

use clap::Args;
use ppml_core::internal::Notation;
use ppml_core::{Diagnostic, Evaluation, Forest, Result};

use super::console::Console;
use super::reading::{Equations, Reading};
use super::values::{write_object, written};
use super::{Outcome, refuse_shared_input};

/// Compute the attributes of a tree, and report the errors that their checks find
#[derive(Args)]
#[command(after_help = "Examples:
  ppml eval binary.attr number.txt --grammar binary.grammar
  ppml eval sum.attr tree.sexp --json")]
pub(super) struct Eval {
    /// The file of equations, or - for standard input
    attributes: PathBuf,
    /// The file of S-expressions or of source text, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
    /// Print a JSON object for each tree
    #[arg(long)]
    json: bool,
    /// Print each tree, with the synthesized attributes that were computed as annotations
    #[arg(long, conflicts_with = "json")]
    decorated: bool,
    /// Print no attribute, and compute only those that the checks need
    #[arg(short, long, conflicts_with_all = ["json", "decorated"])]
    quiet: bool,
    /// As --quiet, and print the errors and warnings as a JSON array, as `ppml lint --json` does
    #[arg(long, conflicts_with_all = ["json", "decorated"])]
    diagnostics: bool,
}

impl Eval {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        refuse_shared_input(
            [&*self.attributes, &self.file].into_iter().chain(self.reading.grammar.as_deref()),
        );
        let outcome = self.evaluate(console);
        let (reports, text) =
            outcome.unwrap_or_else(|error| (error.diagnostics().into(), String::new()));
        if self.diagnostics {
            console.print_diagnostics(&reports)?;
        } else {
            console.report(&reports);
            console.print(format_args!("{}", console.harmless(text)))?;
        }
        Ok(Outcome::unless(reports.iter().any(Diagnostic::is_error)))
    }

    /// Returns the diagnostics to report, and the text to print.
    fn evaluate(&self, console: &Console) -> Result<(Vec<Diagnostic>, String)> {
        let grammar = self.reading.load(&self.file, console)?;
        let of_text = self.reading.of_text(grammar.as_ref());
        let equations = Equations::load(&self.attributes, of_text, &self.file, console)?;
        let (_, forest) = self.reading.trees(&self.file, grammar.as_ref(), console)?;
        let mut evaluation = equations.evaluate(&forest)?;
        evaluation.check_sorts()?;
        let mut reports = evaluation.check();
        if self.quiet || self.diagnostics {
            return Ok((reports, String::new()));
        }
        let text = self.results(&mut evaluation, &forest).unwrap_or_else(|error| {
            // The checks may have met the same fault already, or the same cycle from another start.
            let is_new = |fault: &&Diagnostic| {
                reports.last().is_none_or(|last| last.message() != fault.message())
                    && !(fault.is_cycle() && reports.iter().any(Diagnostic::is_cycle))
            };
            reports.extend(error.diagnostics().first().filter(is_new).cloned());
            String::new()
        });
        if text.is_empty() && reports.is_empty() && !equations.has_checks() {
            let hint = "declare one `on` the sort of the root, as in `synthesized value on tree;`";
            reports
                .push(Diagnostic::warning("the root has no synthesized attribute").with_hint(hint));
        }
        Ok((reports, text))
    }

    /// Returns the text to print: the synthesized attributes of each root as lines or as JSON, or
    /// the decorated trees.
    fn results<'a>(&self, evaluation: &mut Evaluation<'a>, forest: &'a Forest) -> Result<String> {
        let mut text = String::new();
        for tree in forest.trees() {
            let mut members = Vec::new();
            for (name, value) in
                evaluation.synthesized(tree)?.into_iter().filter(|_| !self.decorated)
            {
                let shown = written(&value, forest, Notation::Value, text.len())?;
                if self.json {
                    members.push((name, value));
                } else {
                    text += &format!("{name} = {shown}\n");
                }
            }
            if self.json {
                write_object(members.into_iter(), &|_| None, &mut text);
                text.push('\n');
            }
        }
        if self.decorated {
            for tree in evaluation.decorated() {
                text += &(written(&tree, forest, Notation::Tree, text.len())? + "\n");
            }
        }
        Ok(text)
    }
}
