//! Writes the values of attributes, as text or as JSON.

use ppml_core::internal::{Notation, deeper, write_value};
use ppml_core::{Diagnostic, Forest, Result, Tree, Value};
use serde::de::IgnoredAny;
use serde_json::json;

use super::console::harmless_json;

/// A value may take so many bytes to print, and so many more for each byte of the file.
const MAX_OUTPUT: usize = 1 << 26;
const MAX_OUTPUT_PER_BYTE: usize = 16;

/// Gives the id of a node that is to be written as `{"refers": id}`, and not with its sons.
pub(super) type Ids<'a> = &'a dyn Fn(Tree<'_>) -> Option<usize>;

/// Spells `value`, or fails if the output would grow beyond its limit. Values share their parts, so
/// a small one can have an enormous text. `before` is how many bytes there are to print already.
pub(super) fn written(
    value: &Value<'_>,
    forest: &Forest,
    notation: Notation,
    before: usize,
) -> Result<String> {
    let size = forest.source().map_or(0, |source| source.text().len());
    let limit = MAX_OUTPUT.saturating_add(size.saturating_mul(MAX_OUTPUT_PER_BYTE));
    let error = |_| {
        Diagnostic::error(format!("the attributes take over {limit} bytes to print"))
            .with_hint("a value that holds another twice doubles at each level")
    };
    Ok(write_value(value, notation, limit.saturating_sub(before)).map_err(error)?)
}

/// Appends `value` as JSON. `serde_json` would overflow the stack on a deep value, so it is used
/// only for the leaves.
pub(super) fn write_json(value: &Value<'_>, ids: Ids<'_>, out: &mut String) {
    if let Some(id) = value.tree().and_then(ids) {
        return out.push_str(&format!("{{\"refers\":{id}}}"));
    }
    if let Some(entries) = value.entries() {
        return write_object(entries, ids, out);
    }
    let Some(operator) = value.operator() else {
        out.push_str(&leaf_json(value));
        return;
    };
    if !operator.is_empty() {
        return write_object(
            [("operator", operator.into()), ("sons", Value::list(value.sons()))].into_iter(),
            ids,
            out,
        );
    }
    out.push('[');
    for (index, item) in value.sons().enumerate() {
        if index > 0 {
            out.push(',');
        }
        deeper(|| write_json(&item, ids, out));
    }
    out.push(']');
}

/// Spells a value that has no sons in JSON: as a number or a boolean if it is written as one, and
/// otherwise as a string.
fn leaf_json(value: &Value<'_>) -> String {
    let spelling = value.to_string();
    let is_bare = !spelling.starts_with('"');
    match (value.integer(), value.float(), value.boolean()) {
        (None, None, None) => harmless_json(&json!(value.text())),
        // No digit is lost where JSON can spell it alike.
        _ if is_bare && serde_json::from_str::<IgnoredAny>(&spelling).is_ok() => spelling,
        (Some(integer), ..) if is_bare => integer.to_string(),
        (_, Some(float), _) if is_bare && spelling.contains(['.', 'e', 'E']) => {
            json!(float).to_string()
        }
        _ => harmless_json(&json!(value.text())),
    }
}

pub(super) fn write_object<'v>(
    members: impl Iterator<Item = (&'v str, Value<'v>)>,
    ids: Ids<'_>,
    out: &mut String,
) {
    out.push('{');
    for (index, (key, value)) in members.enumerate() {
        if index > 0 {
            out.push(',');
        }
        out.push_str(&harmless_json(&json!(key)));
        out.push(':');
        deeper(|| write_json(&value, ids, out));
    }
    out.push('}');
}
