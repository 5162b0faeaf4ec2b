//! `ppml query`

use crate::{Folder, Outcome, ppml, run};

fn query(pattern: &str, arguments: &str) -> Outcome {
    let folder = Folder::new(
        "(",
        "(part (^doc (pin x x))\r\n  (pin a 1 2)\n\t(é (pin \"g\u{9b}\" \"g\u{9b}\")))",
    );
    let mut command = ppml(folder.0.path(), "query");
    command.arg(pattern).args(arguments.split_whitespace());
    run(command, "(pin 7 7)")
}

#[test]
fn places_and_bindings() {
    let lines = r#"t.sexp:1:13: (pin x x)|  n = x|t.sexp:3:5: (pin "g\u{9b}" "g\u{9b}")|  n = "g\u{9b}"|<stdin>:1:1: (pin 7 7)|  n = 7"#;
    assert_eq!(query("pin(*n, *n)", "t.sexp -").text().replace('\n', "|"), lines);
    assert_eq!(query("*op[a(), **_]", "t.sexp --count").text(), "0");
    assert_eq!(
        query("*n where is_number(*n) and *n > 1", "t.sexp").text(),
        "t.sexp:2:12: 2\n  n = 2"
    );
}

#[test]
fn as_json() {
    let found: serde_json::Value =
        serde_json::from_str(&query("*op[*n, 1, **rest]", "t.sexp --json").text()).unwrap();
    let bindings = serde_json::json!({
        "op": {"tree": "\"pin\"", "text": "pin"},
        "n": {"tree": "a", "text": "a", "line": 2, "column": 8},
        "rest": {"tree": "(2)"},
    });
    assert_eq!(
        found,
        serde_json::json!([{"file": "t.sexp", "line": 2, "column": 3, "tree": "(pin a 1 2)", "bindings": bindings}])
    );
    assert_eq!(query("none()", "t.sexp --json").text(), "[]");
    assert!(!query("_", "t.sexp --json").text().contains('\u{9b}'));
}

#[test]
fn errors() {
    query("pin(", "t.sexp").refused(&["<pattern>:1:5"]);
    query("pin", "t.sexp").refused(&["`name[**_]`"]);
    query("pin(*n, _) where *n > 1 / 0", "t.sexp").refused(&["division by zero", "t.sexp:1:13"]);
    let outcome = query("pin[**_]", "s.ppml t.sexp --count");
    assert!(
        (outcome.status, outcome.out.as_str()) == (1, "3\n") && outcome.err.contains("s.ppml:1:1")
    );
}

/// A project whose `.g` files have a grammar of their own.
fn project() -> Folder {
    let grammar = r#"grammar g is word = /\w+/; file = ("def" word -> def | "use" word -> use)* -> file; end"#;
    let settings = "[[language]]\nfiles = ['*.g']\ngrammar = 'g.grammar'\n\
        [[language]]\nfiles = ['*.data']\nlang = 'sexp'";
    Folder::new("use *x -> *x;\nfile[**all] -> [<v> (**all)];", "(use y)")
        .with("g.grammar", grammar)
        .with("ppml.toml", settings)
        .with("a.g", "use x\n")
}

#[test]
fn each_file_is_read_in_its_language() {
    let folder =
        project().with("b.data", "(use z)").with("c.kicad_sym", "(use k)").with("d.txt", "(use t)");
    let found = folder.run("query 'use _' a.g t.sexp b.data c.kicad_sym d.txt").text();
    let wanted = "a.g:1:1: (use \"x\")|t.sexp:1:1: (use y)|b.data:1:1: (use z)|c.kicad_sym:1:1: (use k)|d.txt:1:1: (use t)";
    assert_eq!(found.replace('\n', "|"), wanted);
    let folder = folder.with("e.lua", "f(x == x)").with("broken.g", "use x use");
    assert_eq!(folder.run("query '<:expression< $x$ == $x$ >>' e.lua --count").text(), "1");
    assert_eq!(folder.run("query 'use _' a.g --grammar sexp --count").text(), "0");
    assert_eq!(folder.run("query 'use _' broken.g --recover --count").out, "2\n");
    assert_eq!(folder.run("query 'use _' t.sexp --recover").status, 2);
}

#[test]
fn so_it_is_by_the_other_commands_that_take_a_tree() {
    let folder = project().with("n.attr", "file[**all] -> .count = length(**all);");
    assert_eq!(folder.run("render s.ppml a.g").text(), "x");
    assert_eq!(
        folder.run("locate s.ppml a.g --at 1:1").text(),
        folder.run("locate s.ppml a.g --at 1:1 --grammar g.grammar").text()
    );
    assert_eq!(folder.run("update s.ppml a.g '1.c[(use w)]' --emit text").text(), "w");
    assert_eq!(folder.run("eval n.attr a.g").text(), "count = 1");
    let folder = folder.with("b.lua", "x = 1");
    let outcome = folder.run("render s.ppml b.lua");
    assert!(
        outcome.status == 0 && outcome.err.contains("warning: `b.lua` seems to be source"),
        "{}",
        outcome.err
    );
    // Faulty settings leave the language of a file open, unless its name says that it is a tree.
    let folder = folder.with("ppml.toml", "wide = 1");
    folder.run("query _ a.g").refused(&["ppml.toml:1:1"]);
    assert_eq!(folder.render("").text(), "y");
}
