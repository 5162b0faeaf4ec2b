//! The arguments that say how an input is read: as S-expressions, or as text by a grammar.

use std::path::{Path, PathBuf};

use clap::Args;

use super::console::Console;
use crate::input::Builtin;
use crate::{Attributes, Forest, Grammar, Result, Source};

#[derive(Args)]
pub(super) struct Reading {
    /// Read source text with this grammar file, or with a built-in grammar such as `lua`
    #[arg(long, value_name = "FILE")]
    pub(super) grammar: Option<PathBuf>,
    /// The rule of the grammar that the text is [default: its first]
    #[arg(long, value_name = "RULE", requires = "grammar")]
    start: Option<String>,
}

impl Reading {
    pub(super) fn load(&self, console: &Console) -> Result<Option<Grammar>> {
        self.grammar.as_deref().map(|path| load_grammar(path, self.start.as_deref(), console)).transpose()
    }
}

/// The built-in language that `path` names, if there is no such file.
pub(super) fn builtin(path: &Path) -> Option<&'static Builtin> {
    Builtin::named(path.to_str()?).ok().filter(|_| !path.is_file())
}

pub(super) fn load_grammar(path: &Path, start: Option<&str>, console: &Console) -> Result<Grammar> {
    let grammar =
        Grammar::compile(&builtin(path).map_or_else(|| console.read(path), |it| Ok(it.grammar()))?)?;
    start.map(|rule| grammar.starting_at(rule)).unwrap_or(Ok(grammar))
}

pub(super) fn compile_attributes(source: &Source, grammar: Option<&Grammar>) -> Result<Attributes> {
    grammar.map_or_else(|| Attributes::compile(source), |grammar| Attributes::compile_for(source, grammar))
}

pub(super) fn parse(source: &Source, grammar: Option<&Grammar>) -> Result<Forest> {
    grammar.map_or_else(|| Forest::parse(source), |grammar| grammar.parse(source))
}
