//! A name that is computed, as by `lower(*name)`, is served where it is written.

use super::tokens::completed;
use super::{Editor, assert_refused, items};
use crate::names::spellings::project;

#[test]
fn a_rename_changes_each_spelling_and_keeps_the_quotes() {
    let mut editor = Editor::new(project());
    for (text, wanted) in [
        ("state Id$0le goto IDLE all idle \"Idle\";", "state Busy goto Busy all Busy \"Busy\";"),
        ("state \"Idle\" jump $0\"IDLE\" goto idle", "state \"Busy\" jump \"Busy\" goto Busy"),
        ("state \"Idle\"$0 state Other", "state \"Busy\" state Other"),
        ("set $x get $$0x", "set $Busy get $Busy"),
        ("in A { state a$0 } reach a.A", "in A { state Busy } reach a.Busy"),
        ("in A { state a } reach $0a.A", "in Busy { state a } reach Busy.A"),
        ("field s$0ize call size", "field Busy call Busy"),
    ] {
        let answer = editor.open("a.g", text).rename("Busy");
        assert_eq!(editor.renamed(&answer, "a.g"), wanted);
    }
    let answer = editor.open("a.g", "state \"$0A\" jump \"a\"").rename("Very Busy");
    assert_eq!(editor.renamed(&answer, "a.g"), "state \"Very Busy\" jump \"Very Busy\"");
    let range = editor.ask("prepareRename");
    assert_eq!(editor.slice(&range), "A");
}

#[test]
fn a_rename_goes_by_the_name_that_would_be_computed() {
    let mut editor = Editor::new(project());
    for (text, new, why) in [
        ("state $0Idle state Busy", "BUSY", "would be defined twice"),
        ("state $0Idle goto stop", "Stop", "would come to mean something else"),
        ("state \"$0Idle\" goto idle", "Very Busy", "no name in this language"),
        ("state $0Idle\n% IDLE", "Busy", "error of syntax"),
        ("field $0size call get_size", "length", "would come to mean something else"),
        ("field size call $0get_size", "length", "is not written where it is defined"),
    ] {
        assert_refused(&editor.open("a.g", text).rename(new), why);
    }
}

#[test]
fn a_use_leads_to_the_spelling_of_its_definition() {
    let mut editor = Editor::new(project());
    let found = editor.open("a.g", "goto I$0DLE\nstate \"Idle\"\nall \"idle\";").ask("definition");
    assert_eq!(editor.slice(&found[0]["range"]), "Idle");
    let found = editor.ask("references");
    let spellings = Vec::from_iter(items(&found).iter().map(|it| editor.slice(&it["range"])));
    assert_eq!(spellings, ["IDLE", "Idle", "idle"]);
    assert!(editor.ask("hover").to_string().contains(r#"state \"Idle\""#));

    let found = editor.open("a.g", "state Idle field size call $0get_size").ask("definition");
    assert_eq!(editor.slice(&found[0]["range"]), "size");
    let symbols = editor.ask("documentSymbol");
    assert_eq!(Vec::from_iter(items(&symbols).iter().map(|it| &it["name"])), ["Idle", "size"]);
}

#[test]
fn completion_offers_the_spelling_of_the_definition() {
    let mut editor = Editor::new(project());
    let before = "state VeryIdle state \"A Bit\" set $size field len tag \"T\" in P { state In }\n";
    for (text, wanted) in [
        ("goto $0", &["goto \"A Bit\"", "goto VeryIdle", "goto stop"][..]),
        ("goto \"$0\"", &["goto \"A Bit\"", "goto \"VeryIdle\"", "goto \"stop\""]),
        ("jump \"A B$0\"", &["jump \"A Bit\"", "jump \"VeryIdle\"", "jump \"stop\""]),
        ("jump \"V$0", &["jump \"A Bit", "jump \"VeryIdle", "jump \"stop"]),
        ("jump $0", &["jump \"A Bit\"", "jump \"VeryIdle\"", "jump \"stop\""]),
        ("get $s$0", &["get $size"]),
        ("get $$0", &["get $size"]),
        ("call $0", &["call get_len", "call len"]),
        ("reach p.$0", &["reach p.In"]),
        ("see \"$0\"", &["see \"T\""]),
        ("see $0", &["see \"T\""]),
        ("state \"$0\"", &[]),
    ] {
        editor.open("a.g", &format!("{before}{text}"));
        assert_eq!(completed(&mut editor), wanted, "{text}");
    }
}

#[test]
fn brackets_and_single_quotes_are_quotes_too() {
    let grammar = r"grammar g is word = /\w+/;
      file = (/def\b/ name -> def | /use\b/ name -> use | /see\b/ /'\w*'/ -> use)* -> file;
      name = word | /\[[^\]]*\]/; end";
    let attributes = r#"function key is key(*n) = upper(substitute(*n, "['\\[\\]]", "")); end key;
      def(_, *name) -> defines var key(*name); use(_, *name) -> refers var key(*name);"#;
    let mut editor = Editor::new(project().with("g.grammar", grammar).with("g.attr", attributes));
    assert_eq!(completed(editor.open("a.g", "def [A b]\nuse $0")), ["use [A b]"]);
    assert_eq!(completed(editor.open("a.g", "def [Ab]\nsee $0")), ["see 'Ab'"]);
    let answer = editor.open("a.g", "def [Größe] use GRÖSSE$0").rename("Size");
    assert_eq!(editor.renamed(&answer, "a.g"), "def [Size] use Size");
}
