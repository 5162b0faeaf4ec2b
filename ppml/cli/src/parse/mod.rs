//! `ppml parse`: prints the tree of a text, or lists or counts its parses if it is ambiguous.

pub(super) mod json;

use std::path::PathBuf;

use clap::Args;
use ppml_core::{Diagnostic, Result};
use ppml_tools::project::NamedFile;

use super::console::Console;
use super::reading::{load_grammar, read_input};
use super::refuse_shared_input;

/// How many parses `--all` lists.
const MAX_PARSES: u128 = 1_000_000;

/// Print the tree of a text
#[derive(Args)]
#[command(after_help = "Examples:
  ppml parse calc.grammar input.calc
  ppml parse lua broken.lua --recover --json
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
    /// Print the trees and the errors as JSON, with their offsets in bytes
    #[arg(long, conflicts_with_all = ["all", "count"])]
    json: bool,
    /// Print the names of the sons too
    #[arg(long, conflicts_with_all = ["all", "count", "json"])]
    names: bool,
    /// The rule that the text is [default: the first]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
}

impl Parse {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        refuse_shared_input([&*self.grammar, &self.file]);
        let grammar =
            load_grammar(&NamedFile::by_user(&self.grammar), self.start.as_deref(), console)?;
        let source = read_input(&self.file, console)?;
        if !self.all && !self.count {
            let (forest, errors) = grammar.parse_recovering(&source);
            console.report_recovered(&errors);
            let forest = (errors.is_empty() || self.recover).then_some(&forest);
            if self.json {
                console.write_io(|out| json::write(&source, forest, &errors, out))?;
            } else if let Some(forest) = forest.filter(|_| self.names) {
                console.print(format_args!("{forest:#}"))?;
            } else if let Some(forest) = forest {
                console.print(format_args!("{forest}"))?;
            }
            return Ok(());
        }
        let count = grammar.count(&source)?;
        let shown = format!("{count}{}", if count == u128::MAX { " or more" } else { "" });
        if self.count {
            return console.print(format_args!("{shown}\n"));
        }
        if count > MAX_PARSES {
            let error = Diagnostic::error(format!(
                "there are {shown} parses, and `--all` lists {MAX_PARSES} at most"
            ));
            return Err(error
                .with_hint("look at a shorter text, or declare the precedence of the operators")
                .into());
        }
        console.write(|out| {
            grammar.parse_all(&source, |forest| {
                let trees: Vec<_> = forest.trees().map(|tree| tree.to_string()).collect();
                Ok(writeln!(out, "{}", trees.join(" "))
                    .map_err(|error| Diagnostic::output(&error))?)
            })
        })
    }
}
