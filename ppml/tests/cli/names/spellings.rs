//! A name that is computed, as by `lower(*name)`, is reported where it is written.

use serde_json::Value;

use super::parsed;
use crate::Folder;

const GRAMMAR: &str = r#"grammar g is
  word = /\pL\w*/;
  file = item* -> file;
  item = "state" name -> state | "goto" name -> goto | "jump" quoted -> jump
    | "all" name+ ";" -> all
    | "set" /\$\w+/ -> set | "get" /\$\w+/ -> get | "field" word -> field | "call" word -> call
    | "in" word "{" item* "}" -> in | "reach" /[\w.]+/ -> reach
    | "tag" quoted -> tag | "see" quoted -> see;
  name = word | quoted;
  quoted = /"[^"\n]*"/;
end"#;

const ATTRIBUTES: &str = r#"
function key is
  key(*name) = lower(if starts_with(*name, "\"") then slice(*name, 2, -2) else *name end if);
end key;
builtin state "stop";
allow unused-package, unused-tag;

state *name -> defines state key(*name);
*e where *e in {goto *name, jump *name} -> refers state key(*name);
all[**names] -> refers state [key(*name) for *name in **names];
set *name -> defines variable slice(*name, 2);
get *name -> refers variable slice(*name, 2), warning "line " ++ *name.definition.line code show;
field *name -> defines getter "get_" ++ *name, defines field *name;
call *name -> refers getter or field *name;
in[*name, **_] -> scope shared package lower(*name);
reach *path -> refers state split(lower(*path), ".") qualified;
tag *name -> defines tag *name;
see *name -> refers tag *name;
"#;

pub(crate) fn project() -> Folder {
    let settings = "[[language]]\nfiles = ['*.g']\ngrammar = 'g.grammar'\nattributes = 'g.attr'\n";
    Folder::empty()
        .with("ppml.toml", settings)
        .with("g.grammar", GRAMMAR)
        .with("g.attr", ATTRIBUTES)
}

#[test]
fn a_report_underlines_and_quotes_the_spelling() {
    for (text, marked, message, hint) in [
        ("state Idle goto IDLE goto Idel", "[Idel]", "there is no state `Idel`", "`Idle`?"),
        ("state Idle all IDLE \"Idel\";", "\"[Idel]\"", "there is no state `Idel`", "`Idle`?"),
        (
            "state \"A Bit\" jump \"a bit\" goto ABit",
            "[ABit]",
            "there is no state `ABit`",
            "`\"A Bit\"`?",
        ),
        ("state Éa goto ÉA goto Stpo", "[Stpo]", "there is no state `Stpo`", "`stop`?"),
        ("state Idle goto idle state \"IDLE\"", "\"[IDLE]\"", "`IDLE` is defined twice", ""),
        ("state \"Idle\"", "\"[Idle]\"", "the state `Idle` is never used", ""),
        ("get $size", "$[size]", "there is no variable `size`", ""),
        ("set $size get $size", "[get $size]", "line 1", ""),
        (
            "field size call size call get_sise",
            "[get_sise]",
            "there is no getter or field `get_sise`",
            "`get_size`?",
        ),
        ("field size", "[size]", "the field `size` is never used", ""),
        ("in A { in B { } } reach A.b.A", "A.b.[A]", "there is no state `A` in `b`", ""),
    ] {
        let reports = parsed(&project().with("a.g", text).run("lint --json a.g"));
        let [report] = &reports[..] else { panic!("{text}: {reports:?}") };
        let mut shown = Vec::from_iter(text.chars());
        for (key, mark) in [("end_column", ']'), ("column", '[')] {
            shown.insert(report[key].as_u64().unwrap() as usize - 1, mark);
        }
        assert!(String::from_iter(shown).contains(marked), "{text}: {report}");
        assert_eq!(report["message"], message);
        assert!(report["hint"].as_str().unwrap_or("").ends_with(hint), "{text}: {report}");
    }
}

#[test]
fn export_links_the_value_that_a_name_is_computed_from() {
    let text = project().with("a.g", "state Idle all \"IDLE\";").run("export a.g").text();
    let items = &serde_json::from_str::<Value>(&text).unwrap()["files"][0]["trees"][0]["sons"];
    assert_eq!(items[1]["sons"][0]["refers"].as_u64().unwrap(), items[0]["id"]);
}
