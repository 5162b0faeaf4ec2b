//! The YAML example. PyYAML judges its formatter on the files of a Debian package.

use std::path::{Path, PathBuf};
use std::process::Command;

use ppml::{Formatter, Grammar, Printer, Source};

fn own(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn example(path: &str) -> Source {
    Source::read(own("../examples/yaml").join(path)).unwrap()
}

fn grammar() -> Grammar {
    Grammar::compile(&example("yaml.grammar")).unwrap()
}

fn formatter() -> Formatter {
    Formatter::new(grammar(), Printer::compile(&example("yaml.ppml")).unwrap())
}

/// Formats `source`, and checks that a second run changes nothing.
fn formatted(formatter: &Formatter, source: &Source) -> String {
    let format = |source| formatter.format(source, 80).unwrap_or_else(|error| panic!("{error}"));
    let once = format(source);
    assert_eq!(format(&Source::new("again", &once)), once, "{}", source.name());
    once
}

fn lines_of(command: &mut Command) -> Vec<String> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().lines().map(str::to_owned).collect()
}

/// Returns a digest of the events of each file.
fn events(files: &[PathBuf]) -> Vec<String> {
    lines_of(Command::new("/usr/bin/python3").arg(own("tests/yaml/events.py")).args(files))
}

#[test]
fn texts_have_their_trees() {
    let grammar = grammar();
    for (text, tree) in [
        (
            "a:\n- b\n- c: d\ne:",
            "(mapping (entry (plain a) (sequence (item (plain b)) (item (mapping (entry (plain c) (plain d)))))) (entry (plain e) (empty)))",
        ),
        ("a b:c#d\n", "(plain a b:c#d)"),
        ("- a\n\n  - b", "(sequence (item (plain a (gap) - b)))"),
        ("&a\n&b c: *a", "(with &a (mapping (entry (with &b (plain c)) (alias *a))))"),
        ("[a: b, {c:d}]", "(list (pair (plain a) (plain b)) (map (plain c:d)))"),
        ("a: |2\n    b\n  c\n", r"(mapping (entry (plain a) (block |2   b\nc)))"),
    ] {
        let found = grammar.parse(&Source::new("a.yaml", text)).unwrap().to_string();
        assert_eq!(found.replace('"', ""), format!("(stream (bare {tree}))\n"));
    }
}

#[test]
fn mistakes_are_refused() {
    let grammar = grammar();
    for text in [
        "a: b: c",
        "a: b\n  c: d",
        "a:\n    b: 1\n  c: 2",
        "a:\n\tb: 1",
        "-\t- a",
        "a: [b,\nc]",
        "a: 'b\nc'",
        "a: b # c\n  d",
        "[a,, b]",
        "[a]#b",
        "\"\\q\"",
        "'a\n---\nb'",
        "a: |\n    b\n  c",
        "a: |\n    \n  b",
        "a: &b &c d",
        "a: !t *b",
        "a: 1\n%YAML 1.2\n---",
    ] {
        assert!(grammar.parse(&Source::new("a.yaml", text)).is_err(), "{text:?}");
    }
}

#[test]
fn the_sample_is_formatted_as_prettier_does() {
    let wanted = example("tests/sample.yaml.formatted");
    assert_eq!(formatted(&formatter(), &example("tests/sample.yaml")), wanted.text());
}

#[test]
fn a_block_scalar_keeps_its_value() {
    let formatter = formatter();
    for (text, wanted) in [
        ("a:\n    b: |4\n          c\n        d\n", "a:\n  b: |2\n      c\n    d\n"),
        ("a: |+\n   b\n\n \n\nc: 1\n", "a: |+\n  b\n\n\n\nc: 1\n"),
        ("- > # a\n\n\n    b\n", "- > # a\n\n\n  b\n"),
        ("a: |+\n b\n\n", "a: |+\n  b\n\n"),
        ("a: |+\n\nb:   1\n", "a: |+\n\nb: 1\n"),
        ("a: |\n  b", "a: |-\n  b\n"),
    ] {
        assert_eq!(formatted(&formatter, &Source::new("a.yaml", text)), wanted);
    }
}

#[test]
#[ignore = "needs Debian's python3-yaml and ansible-core"]
fn pyyaml_finds_the_same_events_after_formatting() {
    let installed = lines_of(Command::new("dpkg").args(["-L", "ansible-core"]));
    let is_yaml = |name: &&String| name.ends_with(".yml") || name.ends_with(".yaml");
    let files = Vec::from_iter(installed.iter().filter(is_yaml).map(PathBuf::from));
    let (formatter, folder) = (formatter(), tempfile::tempdir().unwrap());
    let (mut copies, mut changed) = (Vec::new(), 0);
    for (index, file) in files.iter().enumerate() {
        let source = Source::read(file).unwrap();
        let text = formatted(&formatter, &source);
        changed += usize::from(text != source.text());
        copies.push(folder.path().join(format!("{index}.yaml")));
        std::fs::write(&copies[index], text).unwrap();
    }
    assert!(changed > 50, "only {changed} files have changed");
    let (before, after) = (events(&files), events(&copies));
    assert_eq!((before.len(), after.len()), (files.len(), files.len()));
    for ((file, before), after) in files.iter().zip(before).zip(after) {
        assert_eq!(before, after, "{}", file.display());
    }
}
