//! The JSON Schema of what `ppml export` prints for a language.
//!
//! Each operator has a definition. Its `sons` are any of its named sons, each with its `field` and
//! with the operators that the grammar allows there, and `contains` says how often each may come.

use ppml_core::internal::{NodeKind, SonKind, node_kinds};
use ppml_core::{Diagnostic, Result};
use serde_json::{Map, Value, json};

use crate::Outcome;
use crate::console::{Console, harmless_json};
use crate::sources::{Listed, Sources};

/// Prints the schema for the one language of `sources`. Their files are not read.
pub(super) fn print(sources: &Sources, console: &Console) -> Result<Outcome> {
    let Listed { mut languages, groups, mut reports, .. } = sources.list_own(console)?;
    reports.append(&mut languages.errors);
    let mut grammars = Vec::from_iter(groups.iter().map(|group| group.workspace.grammar()));
    grammars.dedup_by_key(|grammar| grammar.name());
    if grammars.len() > 1 {
        let error = Diagnostic::error("these files are of several languages");
        reports.push(error.with_hint("a schema is for one; name only files of that"));
    }
    console.report_all(&reports);
    let ([grammar], false) = (&grammars[..], reports.iter().any(Diagnostic::is_error)) else {
        return Ok(Outcome::Failure);
    };
    let (roots, nodes) = node_kinds(grammar);
    console.print(format_args!("{}\n", harmless_json(&schema(grammar.name(), &roots, &nodes))))?;
    Ok(Outcome::Success)
}

fn schema(language: &str, roots: &SonKind, nodes: &[NodeKind]) -> Value {
    let mut definitions = Map::from_iter(nodes.iter().map(|it| (key(&it.operator), node(it))));
    let [string, index] = [json!({"type": "string"}), json!({"type": "integer", "minimum": 0})];
    let value =
        json!({"text": string, "start": index, "end": index, "field": string, "refers": index});
    definitions.insert("value".into(), object(value, &["text", "start", "end"]));
    let trees = json!({"type": "array", "items": any_of(roots)});
    let file = json!({"file": string, "imported": {"const": true}, "trees": trees});
    let files = json!({"files": {"type": "array", "items": object(file, &["file", "trees"])}});
    let mut schema = object(files, &["files"]);
    schema["$schema"] = json!("https://json-schema.org/draft/2020-12/schema");
    schema["title"] = json!(language);
    schema["$defs"] = definitions.into();
    schema
}

/// Returns the schema of an object that has no other `properties` than these.
fn object(properties: Value, required: &[&str]) -> Value {
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

/// Returns the key of an operator's definition. It needs no escape in a reference, and is not that
/// of a value: `+` has `node-.2b`.
fn key(operator: &str) -> String {
    let mut key = String::from("node-");
    for byte in operator.bytes() {
        if byte.is_ascii_alphanumeric() || b"-_".contains(&byte) {
            key.push(byte.into());
        } else {
            key += &format!(".{byte:02x}");
        }
    }
    key
}

/// Returns the schema of a tree that is of any of the kinds of `son`. It is chosen by the operator
/// first, so that a validator goes into each subtree once.
fn any_of(son: &SonKind) -> Value {
    let reference = |key: &str| json!({"$ref": format!("#/$defs/{key}")});
    let has = |operator| json!({"required": ["operator"], "properties": {"operator": operator}});
    let mut cases = Vec::new();
    for operator in &son.operators {
        cases.push(
            json!({"if": has(json!({"const": operator})), "then": reference(&key(operator))}),
        );
    }
    let otherwise = if son.has_value { reference("value") } else { json!(false) };
    if cases.is_empty() {
        return otherwise;
    }
    json!({"if": has(json!({"enum": son.operators})), "then": {"allOf": cases}, "else": otherwise})
}

fn node(NodeKind { operator, sons }: &NodeKind) -> Value {
    let is_called = |name: &Option<String>| match name {
        Some(name) => json!({"required": ["field"], "properties": {"field": {"const": name}}}),
        None => json!({"not": {"required": ["field"]}}),
    };
    let (mut item, mut counts) = (json!(false), Vec::new());
    for son in sons.iter().rev() {
        item = json!({"if": is_called(&son.name), "then": any_of(son), "else": item});
        let mut count =
            json!({"contains": is_called(&son.name), "minContains": u8::from(!son.is_optional)});
        if !son.repeats {
            count["maxContains"] = json!(1);
        }
        counts.push(count);
    }
    let mut list = json!({"type": "array", "items": item});
    if !counts.is_empty() {
        list["allOf"] = counts.into();
    }
    let [string, index] = [json!({"type": "string"}), json!({"type": "integer", "minimum": 0})];
    let properties = json!({
        "operator": {"const": operator},
        "start": index,
        "end": index,
        "field": string,
        "lists": {"type": "array", "items": string},
        "annotations": {"type": "array", "items": {"type": "object", "required": ["name", "text"]}},
        "refers": index,
        "id": index,
        "attributes": {"type": "object"},
        "sons": list,
    });
    object(properties, &["operator", "start", "end", "id", "attributes", "sons"])
}
