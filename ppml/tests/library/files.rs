//! Languages and projects that are in memory alone.

use std::sync::Arc;

use ppml::{Language, Memory, Source};

const BASE: &str = r#"grammar base is
  word = /[a-z]+/;
  file = item* -> file;
  item = "def" word -> def | word -> see;
end"#;
const NOTES: &str = r#"grammar notes extends base is item |= "use" word -> use; end"#;
const ATTRIBUTES: &str = r#"
  external file-of(*name);
  use *name -> imports file-of(*name);
  def *name -> defines note *name;
  see *name -> refers note *name;"#;
const PLAIN: &str = r#"pretty printer plain of notes is
  file[**items] -> [<v> (**items)];
  def *name -> [<h 1> "def" *name];
  use *name -> [<h 1> "use" *name];
  see *name -> *name;
end"#;
const SPEC: &str = r#"pretty printer std of notes extends plain is
  external same(*name);
  <:item< def apple >> -> [<h 3> "def" same("apple")];
end"#;

fn notes() -> Language {
    Language::new("notes", NOTES)
        .spec(SPEC)
        .attributes(ATTRIBUTES)
        .file("base.grammar", BASE)
        .file("plain.ppml", PLAIN)
        .external("same", |arguments| Ok(arguments[0].clone()))
        .external("file-of", |arguments| {
            Ok(format!("{}.notes", arguments[0].text().unwrap()).into())
        })
}

#[test]
fn a_language_in_memory_extends_and_quotes() {
    let text = notes().formatter().unwrap().format(&Source::new("a", "use  x def apple def b"), 80);
    assert_eq!(text.unwrap(), "use x\ndef   apple\ndef b\n");

    let error = Language::new("notes", NOTES).grammar().unwrap_err().to_string();
    assert!(error.contains("notes.grammar:1:") && error.contains("`base`"), "{error}");
}

#[test]
fn a_workspace_imports_from_memory_and_never_from_the_disk() {
    let disk = tempfile::tempdir().unwrap();
    std::fs::write(disk.path().join("real.notes"), "def pear").unwrap();
    let files = Memory::new()
        .with(disk.path().join("main.notes"), "use fruit apple")
        .with(disk.path().join("sub/../fruit.notes"), "def apple");
    let mut workspace = notes().workspace([disk.path()]).unwrap();
    workspace.set(disk.path().join("other.notes"), "use real pear");
    assert!(workspace.check(disk.path().join("other.notes")).is_empty());

    workspace.set_files(Arc::new(files));
    assert!(workspace.check(disk.path().join("main.notes")).is_empty());
    let reports = workspace.check(disk.path().join("other.notes"));
    assert_eq!(reports[0].code(), Some("missing-import"));
}

#[test]
fn a_root_in_memory_keeps_imports_inside_it() {
    let attributes = r#"use *name -> imports "../" ++ *name ++ ".notes";"#;
    let mut workspace = notes().attributes(attributes).workspace(["."]).unwrap();
    let files =
        Memory::new().with("a.notes", "use b").with("../b.notes", "").with("in/c.notes", "use a");
    workspace.set_files(Arc::new(files));
    assert!(workspace.check("a.notes")[0].message().contains("is outside the folders"));
    assert!(workspace.check("in/c.notes").iter().all(|report| !report.is_error()));
}
