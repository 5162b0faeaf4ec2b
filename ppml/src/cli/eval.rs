//! `ppml eval`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::console::{Console, harmless_json};
use super::reading::{self, Reading};
use super::{Outcome, refuse_shared_input};
use crate::tree::{Term, deeper};
use crate::{Diagnostic, Evaluation, Forest, Result, Value};

/// A value may take so many bytes to print, and so many more for each byte of the file.
const MAX_OUTPUT: (usize, usize) = (1 << 26, 16);

/// Compute the attributes of a tree, and report the errors that their checks find
#[derive(Args)]
#[command(after_help = "Examples:
  ppml eval binary.attr number.txt --grammar binary.grammar
  ppml eval sum.attr tree.sexp --json")]
pub(super) struct Eval {
    /// The file of equations, or - for standard input
    attributes: PathBuf,
    /// The file of S-expressions, or with --grammar of source text, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
    /// Print a JSON object for each tree
    #[arg(long)]
    json: bool,
    /// Print each tree, with the synthesized attributes that were computed as annotations
    #[arg(long, conflicts_with = "json")]
    decorated: bool,
}

impl Eval {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        refuse_shared_input(
            [&*self.attributes, &self.file].into_iter().chain(self.reading.grammar.as_deref()),
        );
        let grammar = self.reading.load(console)?;
        let attributes = reading::load_attributes(&self.attributes, grammar.as_ref(), console)?;
        let (_, forest) = reading::load_trees(&self.file, grammar.as_ref(), console)?;
        let mut evaluation = attributes.evaluate(&forest)?;
        let mut reports = evaluation.check();
        let text = self.results(&mut evaluation, &forest).unwrap_or_else(|error| {
            let is_new =
                |fault: &&Diagnostic| reports.last().is_none_or(|last| last.message() != fault.message());
            reports.extend(error.diagnostics().first().filter(is_new).cloned());
            String::new()
        });
        console.report(&reports);
        console.print(format_args!("{}", console.harmless(text)))?;
        Ok(Outcome::unless(reports.iter().any(Diagnostic::is_error)))
    }

    fn results<'a>(&self, evaluation: &mut Evaluation<'a>, forest: &'a Forest) -> Result<String> {
        let mut text = String::new();
        for tree in forest.trees() {
            let mut members = Vec::new();
            for (name, value) in evaluation.synthesized(tree)?.into_iter().filter(|_| !self.decorated) {
                let shown = written(&value, text.len())?;
                if self.json {
                    members.push((name, value));
                } else {
                    text += &format!("{name} = {shown}\n");
                }
            }
            if self.json {
                write_object(members.into_iter(), &mut text);
                text.push('\n');
            }
        }
        for tree in self.decorated.then(|| evaluation.decorated()).into_iter().flatten() {
            text += &(written(&tree, text.len())? + "\n");
        }
        Ok(text)
    }
}

/// `before` is how much there is to print already.
fn written(value: &Value<'_>, before: usize) -> Result<String> {
    let limit = MAX_OUTPUT.0 + MAX_OUTPUT.1 * value.forest.size();
    let error = |_| {
        Diagnostic::error(format!("the attributes take over {limit} bytes to print"))
            .hint("a value that holds another twice doubles at each level")
    };
    Ok(value.forest.written(value.term.view(), limit.saturating_sub(before)).map_err(error)?)
}

/// `serde_json` would overflow the stack on a deep value, so it writes only the leaves.
fn write_json(value: &Value<'_>, out: &mut String) {
    if let Some(entries) = value.entries() {
        return write_object(entries, out);
    }
    let Some(operator) = value.operator() else {
        let is_bare = value.term.view().spelling(value.forest).is_some_and(|it| !it.starts_with('"'));
        return *out += &harmless_json(&match (&value.term, value.integer(), value.float()) {
            (Term::Boolean(truth), ..) => json!(truth),
            (_, Some(integer), _) if is_bare => json!(integer),
            (_, _, Some(float)) if is_bare => json!(float),
            _ => json!(value.text()),
        });
    };
    if !operator.is_empty() {
        return write_object(
            [("operator", operator.into()), ("sons", Value::list(value.sons()))].into_iter(),
            out,
        );
    }
    out.push('[');
    for (index, item) in value.sons().enumerate() {
        out.extend((index > 0).then_some(','));
        deeper(|| write_json(&item, out));
    }
    out.push(']');
}

fn write_object<'v>(members: impl Iterator<Item = (&'v str, Value<'v>)>, out: &mut String) {
    out.push('{');
    for (index, (key, value)) in members.enumerate() {
        out.extend([if index > 0 { "," } else { "" }, &harmless_json(&json!(key)), ":"]);
        deeper(|| write_json(&value, out));
    }
    out.push('}');
}
