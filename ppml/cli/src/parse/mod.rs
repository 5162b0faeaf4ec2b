//! `ppml parse`: prints the tree of a text, or looks into its parses: how many there are, where
//! they differ, and what they cost.

pub(super) mod json;

use std::path::PathBuf;

use clap::Args;
use ppml_core::{Diagnostic, Grammar, Result, Source};
use ppml_tools::project::NamedFile;

use super::console::Console;
use super::reading::{load_grammar, read_input};
use super::{Outcome, ambiguities, refuse_shared_input};

/// How many parses `--all` lists.
const MAX_PARSES: u128 = 1_000_000;
const WHERE_THEY_DIFFER: &str = "`--ambiguities` shows where their trees differ, if they do";

/// Print the tree of a text
#[derive(Args)]
#[command(after_help = "Examples:
  ppml parse calc.grammar input.calc
  ppml parse lua broken.lua --recover --json
  ppml parse calc.grammar input.calc --ambiguities
  echo '[1, 2]' | ppml parse json -")]
pub(super) struct Parse {
    /// The grammar file, or a built-in grammar such as `lua`
    grammar: PathBuf,
    /// The text, or - for standard input
    file: PathBuf,
    /// Print every parse, one a line
    #[arg(long)]
    all: bool,
    /// Print how many parses there are
    #[arg(long, conflicts_with = "all")]
    count: bool,
    /// Print the repaired tree of a broken text, after its errors
    #[arg(long, conflicts_with_all = ["all", "count"])]
    recover: bool,
    /// Stop at the first error, and do not repair the text to find others
    #[arg(long, conflicts_with_all = ["all", "count", "recover", "ambiguities", "profile"])]
    no_repair: bool,
    /// Print the trees and the errors as JSON, with their offsets in bytes
    #[arg(long, conflicts_with_all = ["all", "count"])]
    json: bool,
    /// Print the names of the sons too
    #[arg(long, conflicts_with_all = ["all", "count", "json"])]
    names: bool,
    /// Show the smallest stretches that have two trees, and fail if there are any
    #[arg(long, conflicts_with_all = ["all", "count", "recover", "json", "names"])]
    ambiguities: bool,
    /// Print the rules in which the parse spends its time and goes back
    #[arg(long, conflicts_with_all = ["all", "count", "recover", "json", "names", "ambiguities"])]
    profile: bool,
    /// The rule that the text is [default: the first]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
}

impl Parse {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        refuse_shared_input([&*self.grammar, &self.file]);
        let grammar =
            load_grammar(&NamedFile::by_user(&self.grammar), self.start.as_deref(), console)?;
        let source = read_input(&self.file, console)?;
        if self.ambiguities {
            return ambiguities::in_text(&grammar, &source, console);
        }
        if self.profile {
            let (table, warning) = grammar.profile(&source)?;
            console.print(format_args!("{}", console.harmless(table)))?;
            console.report(warning.as_slice());
        } else if self.all || self.count {
            self.print_parses(&grammar, &source, console)?;
        } else {
            self.print_first(&grammar, &source, console)?;
        }
        Ok(Outcome::Success)
    }

    /// Prints the trees of the first parse, or of the repaired text if that is wanted.
    fn print_first(&self, grammar: &Grammar, source: &Source, console: &Console) -> Result<()> {
        let (forest, errors) = if self.no_repair {
            match grammar.parse_without_repair(source) {
                Ok(forest) => (Some(forest), Vec::new()),
                Err(error) => (None, error.diagnostics().to_vec()),
            }
        } else {
            let (forest, errors) = grammar.parse_recovering(source);
            (Some(forest), errors)
        };
        console.report_recovered(&errors);
        let forest = forest.as_ref().filter(|_| errors.is_empty() || self.recover);
        match forest {
            _ if self.json => console.write_io(|out| json::write(source, forest, &errors, out)),
            Some(forest) if self.names => console.print(format_args!("{forest:#}")),
            Some(forest) => console.print(format_args!("{forest}")),
            None => Ok(()),
        }
    }

    /// Prints the number of parses, or the trees of each.
    fn print_parses(&self, grammar: &Grammar, source: &Source, console: &Console) -> Result<()> {
        let count = grammar.count(source)?;
        let shown = if count == u128::MAX { roughly(grammar, source)? } else { count.to_string() };
        if self.count {
            console.print(format_args!("{shown}\n"))?;
            if count == u128::MAX {
                console.note(WHERE_THEY_DIFFER);
            }
            return Ok(());
        }
        if count > MAX_PARSES {
            let error = Diagnostic::error(format!(
                "there are {shown} parses, and `--all` lists {MAX_PARSES} at most"
            ));
            return Err(error.with_hint(WHERE_THEY_DIFFER).into());
        }
        console.write(|out| {
            grammar.parse_all(source, |forest| {
                let trees: Vec<_> = forest.trees().map(|tree| tree.to_string()).collect();
                Ok(writeln!(out, "{}", trees.join(" "))
                    .map_err(|error| Diagnostic::output(&error))?)
            })
        })
    }
}

/// Words a number of parses that is too large to count exactly, as in `about 1.6e60`.
fn roughly(grammar: &Grammar, source: &Source) -> Result<String> {
    let first = grammar.parse(source)?;
    let magnitude = grammar.other_parses(first.source().unwrap_or(source))?.magnitude();
    // The exponent is that of the rounded number, so that 9.96 does not become 10.0.
    let exponent = (magnitude - 0.995_f64.log10()).floor();
    Ok(format!("about {:.1}e{exponent}", 10_f64.powf(magnitude - exponent)))
}
