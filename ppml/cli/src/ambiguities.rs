//! The flag `--ambiguities`: `ppml parse` shows those of a text, and `ppml check` looks for a text
//! that has one.

use ppml_core::internal::{counted, quoted};
use ppml_core::{Diagnostic, Grammar, Result, Source};
use ppml_tools::grammar::ambiguity::{self, Findings, Kind, Search};

use super::Outcome;
use super::console::Console;

/// Shows the smallest stretches of `source` that have two trees. It is a failure if there are any.
pub(super) fn in_text(grammar: &Grammar, source: &Source, console: &Console) -> Result<Outcome> {
    let Findings { ambiguities, is_complete } = ambiguity::in_text(grammar, source)?;
    let summary = match (ambiguities.len(), is_complete) {
        (0, true) => "has only one tree".into(),
        (0, false) => "has too many parses to compare all, but those compared have one tree".into(),
        (count, true) => format!("has two trees in {}", counted(count, "place")),
        (count, false) => format!("has two trees in at least {}", counted(count, "place")),
    };
    let kinds = ambiguity::kinds(ambiguities);
    console.report(&diagnostics(&kinds));
    console.note(&format!("{} {summary}", quoted(source.name())));
    Ok(Outcome::unless(!kinds.is_empty()))
}

/// Looks for texts that `grammar` gives two trees, shows them, and says how far it has looked.
/// Returns whether it has found any.
pub(super) fn in_grammar(grammar: &Grammar, console: &Console) -> Result<bool> {
    let Search { kinds, texts, most_tokens, alternatives: (reached, all), ran_out_of_time } =
        ambiguity::search(grammar)?;
    console.report(&diagnostics(&kinds));
    let found = match kinds.len() {
        0 => "no ambiguity".into(),
        count => format!("{} of ambiguity", counted(count, "kind")),
    };
    console.note(&format!(
        "{}: {found} in {} of up to {}, which reach {reached} of {}{}",
        quoted(grammar.name()),
        counted(texts, "random text"),
        counted(most_tokens, "token"),
        counted(all, "alternative"),
        if ran_out_of_time { "; the time for more was over" } else { "" },
    ));
    Ok(!kinds.is_empty())
}

fn diagnostics(kinds: &[Kind]) -> Vec<Diagnostic> {
    kinds.iter().map(Kind::diagnostic).collect()
}
