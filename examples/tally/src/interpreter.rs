//! `tally run FILE`

use std::collections::HashMap;
use std::ffi::OsString;
use std::io::Write;

use ppml::{Diagnostic, Error, Evaluation, Language, Result, Tree, TreeId};

use crate::types::{definition, from_inside_out};

/// The most bytes that a text may have. Each `let` could double one.
const MAX_TEXT: usize = 1 << 20;

#[derive(Clone)]
enum Datum {
    Number(i64),
    Text(String),
}

impl Datum {
    fn into_text(self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text,
        }
    }
}

/// Runs the program that `arguments` name, unless `tally lint` would find an error in it.
pub fn run(language: &Language, arguments: &[OsString]) -> Result<()> {
    let [path] = arguments else {
        return Err(Diagnostic::error("give one file").with_hint("`tally run main.tally`").into());
    };
    let workspace = language.workspace(["."])?;
    Error::unless_empty(workspace.check(path).into_iter().filter(Diagnostic::is_error).collect())?;

    let (forest, mut names) = workspace.evaluate(path)?;
    let mut values = HashMap::new();
    for statement in forest.trees().flat_map(Tree::sons) {
        for node in from_inside_out(statement) {
            let value = evaluate(node, &values, &mut names).ok_or_else(|| {
                Diagnostic::error("this value is too large")
                    .at(node, "")
                    .with_hint("a number has 64 bits, and a text at most 1 MiB")
            })?;
            values.insert(node.id(), value);
        }
        if statement.operator() == Some("print") {
            let line = values[&statement.id()].clone().into_text();
            writeln!(std::io::stdout(), "{line}").map_err(|error| Diagnostic::output(&error))?;
        }
    }
    Ok(())
}

/// Computes `node` of a checked program from the `values` of its sons. `None` if it is too large.
fn evaluate<'a>(
    node: Tree<'a>,
    values: &HashMap<TreeId, Datum>,
    names: &mut Evaluation<'a>,
) -> Option<Datum> {
    let (first, last) = (node.sons().next()?, node.sons().next_back()?);
    let value = |tree: Tree<'_>| values.get(&tree.id()).cloned();
    Some(match (node.operator()?, value(first), value(last)) {
        ("number", ..) => Datum::Number(first.text()?.parse().ok()?),
        ("string", ..) => Datum::Text(first.text()?.trim_matches('"').into()),
        ("variable", ..) => value(definition(node, names)?)?,
        ("text", inside, _) => Datum::Text(inside?.into_text()),
        ("add", Some(Datum::Number(a)), Some(Datum::Number(b))) => Datum::Number(a.checked_add(b)?),
        ("add", Some(Datum::Text(a)), Some(Datum::Text(b))) => {
            Datum::Text(Some(a + &b).filter(|text| text.len() <= MAX_TEXT)?)
        }
        ("multiply", Some(Datum::Number(a)), Some(Datum::Number(b))) => {
            Datum::Number(a.checked_mul(b)?)
        }
        // A `group`, a `let` and a `print` have the value of their expression.
        (_, _, inside) => inside?,
    })
}
