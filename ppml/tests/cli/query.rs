//! `ppml query`

use crate::{Folder, Outcome, ppml, run};

fn query(pattern: &str, arguments: &str) -> Outcome {
    let folder =
        Folder::new("(", "(part (^doc (pin x x))\r\n  (pin a 1 2)\n\t(é (pin \"g\u{9b}\" \"g\u{9b}\")))");
    let mut command = ppml(folder.0.path(), "query");
    command.arg(pattern).args(arguments.split_whitespace());
    run(command, "(pin 7 7)")
}

#[test]
fn places_and_bindings() {
    let lines = r#"t.sexp:1:13: (pin x x)|  n = x|t.sexp:3:5: (pin "g\u{9b}" "g\u{9b}")|  n = "g\u{9b}"|<stdin>:1:1: (pin 7 7)|  n = 7"#;
    assert_eq!(query("pin(*n, *n)", "t.sexp -").text().replace('\n', "|"), lines);
    assert_eq!(query("*op[a(), **_]", "t.sexp --count").text(), "0");
    assert_eq!(query("*n where is_number(*n) and *n > 1", "t.sexp").text(), "t.sexp:2:12: 2\n  n = 2");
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
    assert!((outcome.status, outcome.out.as_str()) == (1, "3\n") && outcome.err.contains("s.ppml:1:1"));
}
