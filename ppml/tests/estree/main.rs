//! examples/estree prints JavaScript from the JSON of acorn, which must read that text back to the
//! same tree.
//!
//! `forms.js` and `forms.mjs` have each kind of node, and each case that needs brackets beside one
//! that does not. They are written as the spec prints them.

use std::fs::read_to_string;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use ppml::{Forest, Options, Printer, Settings, Source};
use regex::Regex;
use serde_json::json;

static PRINTER: LazyLock<Printer> = LazyLock::new(|| {
    Printer::compile(&Source::read(in_repository("examples/estree/estree.ppml")).unwrap()).unwrap()
});

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// The path of a file of an npm package that `.ci/run` has installed.
fn installed(path: &str) -> PathBuf {
    in_repository("target/npm/node_modules").join(path)
}

fn printed(tree: &str) -> String {
    let forest = Forest::parse_json(&Source::new("tree.json", tree), None).unwrap();
    let mut text = Vec::new();
    PRINTER.write(&forest, &Settings::new().strict(), &Options::new(80), &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// Returns the JSON that acorn gives for `text`.
#[track_caller]
fn parsed(text: &str, is_module: bool) -> String {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    let mut acorn = Command::new("node");
    acorn.arg(installed("acorn/bin/acorn")).args(["--ecma2026", "--compact"]);
    if is_module {
        acorn.arg("--module");
    }
    let output = acorn.arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Checks that the file at `path` has the same tree once it is printed, and returns that text.
#[track_caller]
fn reprinted(path: &Path) -> String {
    // A string of the JSON cannot match, since its quotes are escaped.
    let positions = Regex::new(r#""start":\d+,"end":\d+"#).unwrap();
    let is_module = path.extension().is_some_and(|it| it == "mjs");
    let tree = parsed(&read_to_string(path).unwrap(), is_module);
    let text = printed(&tree);
    let again = parsed(&text, is_module);
    let is_same = positions.replace_all(&tree, "") == positions.replace_all(&again, "");
    assert!(is_same, "{} has another tree once it is printed", path.display());
    text
}

/// Adds the files of JavaScript in `folder` and below it.
fn collect_scripts(folder: &Path, scripts: &mut Vec<PathBuf>) {
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            collect_scripts(&path, scripts);
        } else if path.extension().is_some_and(|it| it == "js" || it == "mjs") {
            scripts.push(path);
        }
    }
}

#[test]
fn the_samples_tree_prints_as_its_source() {
    let [tree, source] = ["json", "mjs"]
        .map(|it| read_to_string(in_repository(&format!("examples/estree/sample.{it}"))).unwrap());
    assert_eq!(printed(&tree), source);
}

#[test]
fn a_literal_needs_no_raw_text() {
    let elements = json!([
        {"type": "Literal", "value": "a\"\n"},
        {"type": "Literal", "value": 1.5},
        {"type": "Literal", "value": "1.5"},
        {"type": "Literal", "value": null},
        {"type": "Literal", "value": null, "bigint": "10"},
        {"type": "Literal", "value": {}, "regex": {"pattern": "a+", "flags": "g"}},
    ]);
    let tree = json!({"type": "ArrayExpression", "elements": elements});
    assert_eq!(printed(&tree.to_string()), "[\"a\\\"\\n\", 1.5, \"1.5\", null, 10n, /a+/g]\n");
}

/// No text has this tree, but a program can make it.
#[test]
fn an_else_is_kept_from_an_inner_if() {
    let name = |name| json!({"type": "Identifier", "name": name});
    let stop = json!({"type": "BreakStatement"});
    let inner = json!({"type": "IfStatement", "test": name("c"), "consequent": stop});
    let then = json!({"type": "WhileStatement", "test": name("b"), "body": inner});
    let tree =
        json!({"type": "IfStatement", "test": name("a"), "consequent": then, "alternate": stop});
    assert_eq!(printed(&tree.to_string()), "if (a) {\n  while (b) if (c) break;\n} else break;\n");
}

#[test]
#[ignore = "it needs node, and acorn under target/npm"]
fn each_form_gets_just_the_brackets_that_it_needs() {
    let files =
        ["ppml/tests/estree/forms.js", "ppml/tests/estree/forms.mjs", "examples/estree/sample.mjs"];
    for path in files.map(in_repository) {
        assert_eq!(reprinted(&path), read_to_string(&path).unwrap());
    }
}

#[test]
#[ignore = "it needs node, and acorn and semver under target/npm"]
fn real_packages_keep_their_trees() {
    let mut scripts = Vec::new();
    collect_scripts(&installed("acorn/dist"), &mut scripts);
    collect_scripts(&installed("semver"), &mut scripts);
    assert!(scripts.len() > 50, "only {} files were found", scripts.len());
    for path in scripts {
        reprinted(&path);
    }
}
