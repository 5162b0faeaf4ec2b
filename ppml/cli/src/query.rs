//! `ppml query`: searches files for the nodes that match a pattern.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use ppml_core::internal::{Notation, quoted, visible, write_value};
use ppml_core::{Diagnostic, Grammar, Match, Pattern, Result, Source, Tree, Value};
use ppml_tools::project::{Choice, Extras, Languages};
use rustc_hash::FxHashMap;
use serde_json::json;

use super::Outcome;
use super::console::{Console, harmless_json};
use super::reading::Reading;

/// How many bytes of a tree a line shows.
const SHOWN: usize = 100;

/// Find the nodes that match a pattern
#[derive(Args)]
#[command(after_help = "Examples:
  ppml query 'pin(*name, *name)' part.sexp
  ppml query 'at(*x, *y, **_) where *x > 10' *.kicad_sym --json
  ppml query '<:expression< $x$ == $x$ >>' *.lua

A file's language comes from the nearest ppml.toml, or else from its name.")]
pub(super) struct Query {
    /// A pattern, as in a spec
    #[arg(allow_negative_numbers = true)]
    pattern: String,
    /// The files of S-expressions, of JSON or of source text, or - for standard input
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

/// How the files of one language are searched.
struct Search {
    /// The grammar that the files are read with, or `None` for trees.
    grammar: Option<Grammar>,
    pattern: Pattern,
}

impl Query {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        let mut languages = Languages::without_formatters(None, Extras::default(), console)?;
        let mut searches = FxHashMap::default();
        let mut files = Vec::new();
        for file in &self.files {
            let by_name = crate::tool()
                .language_of(file)
                .filter(|it| !it.is_tree && !self.reading.asks_for_trees())
                .map(|it| Choice::Builtin(it, None));
            let mut language = self.reading.language_of(file, &mut languages)?.or(by_name);
            self.prepare(&language, &mut searches, console)?;
            // A file of JSON is a text of its grammar, unless the pattern is for the trees in it.
            if let Search { grammar: Some(grammar), pattern } = &searches[&language]
                && self.reading.may_be_json_trees(file, language.as_ref())
                && pattern.is_foreign_to(grammar)
            {
                language = None;
                self.prepare(&language, &mut searches, console)?;
            }
            files.push((file, language));
        }
        let mut count = 0;
        let mut failed = false;
        console.write(|out| {
            for (file, language) in &files {
                match self.search(&searches[language], file, console, out, &mut count) {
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

    /// Adds the search for `language` to `searches`, unless it is there.
    fn prepare(
        &self,
        language: &Option<Choice>,
        searches: &mut FxHashMap<Option<Choice>, Search>,
        console: &Console,
    ) -> Result<()> {
        if !searches.contains_key(language) {
            let grammar = self.reading.grammar_of(language.as_ref(), console)?;
            let pattern = self.compile_pattern(grammar.as_ref())?;
            searches.insert(language.clone(), Search { grammar, pattern });
        }
        Ok(())
    }

    /// Compiles the pattern argument. If that fails and it names a file, the error says so.
    fn compile_pattern(&self, grammar: Option<&Grammar>) -> Result<Pattern> {
        compile_pattern(&Source::new("<pattern>", &self.pattern), grammar).map_err(|error| {
            if !Path::new(&self.pattern).is_file() {
                return error;
            }
            let swapped = Diagnostic::error(format!(
                "{} is a file, but a pattern goes here",
                quoted(&self.pattern)
            ));
            crate::with_cause(&error, swapped.with_hint("the pattern comes first, then the files"))
        })
    }

    /// Writes the matches in one file, and adds their number to `count`.
    fn search(
        &self,
        Search { grammar, pattern }: &Search,
        file: &Path,
        console: &Console,
        out: &mut dyn Write,
        count: &mut u64,
    ) -> Result<()> {
        let (source, forest) = self.reading.trees(file, grammar.as_ref(), console)?;
        let source = forest.source().unwrap_or(&source);
        for found in pattern.search(&forest) {
            let found = found?;
            let written = match (self.json, self.count) {
                (true, _) => {
                    write!(
                        out,
                        "{}\n{}",
                        if *count == 0 { '[' } else { ',' },
                        as_json(&found, source)
                    )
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

/// Compiles a pattern, which can have quotations if there is a `grammar`.
pub(super) fn compile_pattern(source: &Source, grammar: Option<&Grammar>) -> Result<Pattern> {
    match grammar {
        Some(grammar) => Pattern::compile_for(source, grammar),
        None => Pattern::compile(source),
    }
}

/// Writes `value` on one line, cut after `limit` bytes.
pub(super) fn shortened(value: &Value<'_>, limit: usize) -> String {
    write_value(value, Notation::Value, limit).unwrap_or_else(|start| start + "…")
}

/// Returns the line and the column where `tree` starts.
fn place(tree: Tree<'_>, source: &Source) -> (usize, usize) {
    source.line_and_column(tree.span().unwrap_or_default().start)
}

/// Writes a match as `file:line:column: tree`, and then a line for each of its variables.
fn write_lines(found: &Match<'_>, source: &Source, out: &mut dyn Write) -> io::Result<()> {
    let (line, column) = place(found.tree(), source);
    let shown = |value: &Value<'_>| visible(&shortened(value, SHOWN));
    writeln!(out, "{}:{line}:{column}: {}", visible(source.name()), shown(&found.tree().into()))?;
    found.bindings().try_for_each(|(name, value)| writeln!(out, "  {name} = {}", shown(value)))
}

/// Spells a match and its variables as one JSON object.
fn as_json(found: &Match<'_>, source: &Source) -> String {
    let described = |value: &Value<'_>| {
        let mut object = json!({ "tree": value.to_string() });
        if let Some(text) = value.text() {
            object["text"] = json!(text);
        }
        if let Some((line, column)) = value.tree().map(|tree| place(tree, source)) {
            object["line"] = json!(line);
            object["column"] = json!(column);
        }
        object
    };
    let mut object = described(&found.tree().into());
    object["file"] = json!(source.name());
    object["bindings"] = found.bindings().map(|(name, value)| (name, described(value))).collect();
    harmless_json(&object)
}
