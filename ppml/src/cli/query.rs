//! `ppml query`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::Outcome;
use super::console::Console;
use super::reading::Reading;
use crate::input::{quoted, visible};
use crate::{Diagnostic, Grammar, Match, Pattern, Result, Source, Tree, Value};

/// How many bytes of a tree a line shows.
const SHOWN: usize = 100;

/// Find the nodes that match a pattern
#[derive(Args)]
#[command(after_help = "Examples:
  ppml query 'pin(*name, *name)' part.sexp
  ppml query 'at(*x, *y, **_) where *x > 10' *.kicad_sym --json
  ppml query '<:expression< $x$ == $x$ >>' *.lua --grammar lua")]
pub(super) struct Query {
    /// A pattern, as in a spec
    #[arg(allow_negative_numbers = true)]
    pattern: String,
    /// The files of S-expressions, or with --grammar of source text, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// Print a JSON array, with each tree in full
    #[arg(long)]
    json: bool,
    /// Print only how many matches there are
    #[arg(long, conflicts_with = "json")]
    count: bool,
}

impl Query {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        let grammar = self.reading.load(console)?;
        let pattern =
            Pattern::build(&Source::new("<pattern>", &self.pattern), grammar.as_ref()).map_err(|error| {
                let swapped = Diagnostic::error(format!(
                    "{} is a file, but a pattern goes here",
                    quoted(&self.pattern)
                ));
                let swapped = swapped.hint("the pattern comes first, then the files");
                if Path::new(&self.pattern).is_file() { error.with_cause(swapped) } else { error }
            })?;
        let (mut count, mut failed) = (0, false);
        console.write(|out| {
            for file in &self.files {
                match self.search((&pattern, grammar.as_ref()), file, console, out, &mut count) {
                    Err(error) if error.io_error_kind().is_none() => {
                        console.report(error.diagnostics());
                        failed = true;
                    }
                    outcome => outcome?,
                }
            }
            let end = match (self.json, self.count) {
                (true, _) => writeln!(out, "{}]", if count == 0 { "[" } else { "\n" }),
                (_, true) => writeln!(out, "{count}"),
                _ => Ok(()),
            };
            Ok(end.map_err(|error| Diagnostic::output(&error))?)
        })?;
        Ok(Outcome::unless(failed))
    }

    fn search(
        &self,
        (pattern, grammar): (&Pattern, Option<&Grammar>),
        file: &Path,
        console: &Console,
        out: &mut dyn Write,
        count: &mut u64,
    ) -> Result<()> {
        let (source, forest) = self.reading.trees(file, grammar, console)?;
        let source = forest.source().unwrap_or(&source);
        for found in pattern.search(&forest) {
            let found = found?;
            let written = match (self.json, self.count) {
                (true, _) => {
                    write!(out, "{}\n{}", if *count == 0 { '[' } else { ',' }, as_json(&found, source))
                }
                (_, true) => Ok(()),
                _ => write_lines(&found, source, out),
            };
            written.map_err(|error| Diagnostic::output(&error))?;
            *count += 1;
        }
        Ok(())
    }
}

fn place(tree: Tree<'_>, source: &Source) -> (usize, usize) {
    source.line_and_column(tree.span().unwrap_or_default().start)
}

fn write_lines(found: &Match<'_>, source: &Source, out: &mut dyn Write) -> io::Result<()> {
    let (line, column) = place(found.tree(), source);
    let shown = |value: &Value<'_>| visible(&value.shortened(SHOWN));
    writeln!(out, "{}:{line}:{column}: {}", visible(source.name()), shown(&found.tree().into()))?;
    found.bindings().try_for_each(|(name, value)| writeln!(out, "  {name} = {}", shown(value)))
}

fn as_json(found: &Match<'_>, source: &Source) -> String {
    let described = |value: &Value<'_>| {
        let mut object = json!({ "tree": value.to_string() });
        if let Some(text) = value.text() {
            object["text"] = json!(text);
        }
        if let Some((line, column)) = value.tree().map(|tree| place(tree, source)) {
            (object["line"], object["column"]) = (json!(line), json!(column));
        }
        object
    };
    let mut object = described(&found.tree().into());
    object["file"] = json!(source.name());
    object["bindings"] = found.bindings().map(|(name, value)| (name, described(value))).collect();
    super::console::harmless_json(&object)
}
