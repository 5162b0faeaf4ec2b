//! Trees in JSON.

use crate::Folder;

/// Returns the trees of `json` as S-expressions.
#[track_caller]
fn trees(json: &str, flags: &str) -> String {
    let folder = Folder::new("*x -> text([*x]);", "");
    let lists = folder.with("t.json", json).run(&format!("render s.ppml t.json {flags}")).text();
    Vec::from_iter(lists.lines().map(|list| &list[1..list.len() - 1])).join("\n")
}

#[test]
fn each_kind_of_object_is_a_node() {
    for (json, wanted) in [
        (
            r#"{"type": "a", "x": 1.50, "y": null, "z": [null, true]}"#,
            "(a (^x : 1.50) (^z : (null true)))",
        ),
        (r#"{"x": {"kind": "k", "_type": "b"}, "_type": "a"}"#, r#"(a (^x : (b (^kind : "k"))))"#),
        (r#"{"kind": "k", "x": {"type": "b"}, "type": "a"}"#, r#"(a (^kind : "k") (^x : (b)))"#),
        (r#"{"x": {"type": "b"}}"#, r#"((^x : ((^type : "b"))))"#),
        (r#"{"type": 1}"#, "((^type : 1))"),
        (r#"[{"type": "a"}, [{"x": {"kind": "c"}, "kind": "b"}]]"#, "((a) ((b (^x : (c)))))"),
        (r#"{"Add": [{"Var": "a"}, {"Neg": {"Int": 1}}]}"#, r#"(Add (Var "a") (Neg (Int 1)))"#),
        (r#"{"Let": {"type": "int"}}"#, r#"(Let (^type : "int"))"#),
        (r#"{"Name": "x", "Tag": null}"#, r#"((^Name : "x"))"#),
        (r#"{"a b": {}, "\u0061": [], "a": 2}"#, r#"((^_ "a b" : ()) (^a : ()) (^a : 2))"#),
        ("{\"A\": 1}\r\n{\"type\": \"b\"}\n\n", "(A 1)\n(b)"),
        (
            r#"{"operator": "f", "sons": [{"field": "x", "text": "1"}, {"text": "2"}]}"#,
            r#"(f (^x : "1") "2")"#,
        ),
        (r#"{"trees": [1], "height": 2}"#, "((^trees : (1)) (^height : 2))"),
    ] {
        assert_eq!(trees(json, ""), wanted, "{json}");
    }
    assert_eq!(trees(r#"{"t": "a", "type": "x"}"#, "--tag t"), r#"(a (^type : "x"))"#);
}

#[test]
fn a_string_has_the_escapes_of_json() {
    let json = r#"{"s": "\/\b\u00e9\ud83d\ude00\ud800\\u0041"}"#;
    let folder =
        Folder::new("{s: *s} -> [<h 1> verbatim(*s) spelling(*s)];", "").with("t.json", json);
    let text = folder.run("render s.ppml t.json").text();
    assert_eq!(text, format!("/\u{8}é😀\u{fffd}\\u0041 {}", &json[6..json.len() - 1]));
}

#[test]
fn equal_objects_have_equal_keys() {
    let spec = r#"[*x, *x] -> "same"; _ -> "other";"#;
    let folder =
        Folder::new(spec, "").with("t.jsonl", "[{\"a\":1},{\"a\":1}]\n[{\"a\":1},{\"b\":1}]");
    assert_eq!(folder.run("render s.ppml t.jsonl").text(), "same\nother");
}

#[test]
fn our_own_json_gives_the_same_trees() {
    let folder =
        Folder::new("*x -> text(*x);", "").with("a.lua", "-- Why.\nlocal a = f('\\n', {})");
    let json = folder.run("parse lua a.lua --json").text();
    let wanted = folder.run("parse lua a.lua --names").text();
    assert_eq!(folder.with("t.json", json).run("render s.ppml t.json").text(), wanted);
}

#[test]
fn a_fault_is_shown_at_its_place() {
    for (json, place, piece) in [
        ("", "1:1", "holds no tree"),
        ("{\"a\": 1,\n \"b\" 2}", "2:6", "expected `:`, found `2`"),
        ("[1, 2,]", "1:7", "no comma after a last item"),
        ("[1 2]", "1:4", "a comma may be missing"),
        ("[1}", "1:3", "expected `,` or `]`"),
        ("{]", "1:2", "expected `,` or `}`"),
        ("[[1]", "1:1", "this `[` is never closed"),
        ("{a: 1}", "1:2", "a key in double quotes"),
        ("[\"a\n\"]", "1:2", "never closed"),
        ("[\"a\tb\"]", "1:4", "control character"),
        ("[\"\\x41\"]", "1:3", "no such escape"),
        ("[\"\\u12é\"]", "1:3", "no such escape"),
        ("[01]", "1:2", "found `01`"),
        ("[1.]", "1:2", "found `1.`"),
        ("[nullx]", "1:2", "found `nullx`"),
        ("[NaN]", "1:2", "no such number"),
        ("// a\n1", "1:1", "no comments"),
        ("(a b)", "1:1", "`--input sexp`"),
        ("{} }", "1:4", "expected a value"),
        (&"[".repeat(1_500_001), "1:1500001", "levels deep"),
    ] {
        let folder = Folder::new("_ -> \"\";", "").with("t.json", json);
        folder.run("render s.ppml t.json").refused(&[&format!("t.json:{place}"), piece]);
    }
}

#[test]
fn json_that_is_read_as_s_expressions_gets_a_warning() {
    let folder = Folder::new("{a: *a} -> *a;", "{\"a\": 1}");
    let outcome = folder.render("");
    assert!(outcome.err.contains("seems to be JSON") && outcome.err.contains("`--input json`"));
    assert_eq!(folder.render("--input json").text(), "1");
    assert_eq!(folder.with("t.json", "(a)").run("render s.ppml t.json --input sexp").text(), "(a)");
}

#[test]
fn every_command_reads_json() {
    let spec = "call{callee: *f, arguments: [**all]} -> [<h 1> *f (**all)];";
    let json = "{\"arguments\": [1,\n 22], \"type\": \"call\", \"callee\": \"f\"}";
    let folder = Folder::new(spec, "").with("t.json", json);
    assert!(folder.run("locate s.ppml t.json --node 1.2.s").text().contains("1:5"));
    assert_eq!(folder.run("update s.ppml t.json 1.1.d 2.c[g] --emit text").text(), "g 22");
    let tree = folder.run("update s.ppml t.json 1.1.d --emit tree").text();
    assert_eq!(tree, r#"(call (^arguments : (22)) (^callee : "f"))"#);
    // A pattern for the grammar of JSON still searches its text.
    assert_eq!(folder.run("query 'call{arguments: [_, *x]}' t.json --count").text(), "1");
    assert_eq!(folder.run("query '_{callee: _}' t.json --count").text(), "1");
    assert_eq!(folder.run("query 'member(_, _)' t.json --count").text(), "3");
    assert_eq!(folder.run("query 'member(_, _)' t.json --count --input json").text(), "0");
}

#[test]
fn a_node_with_no_rule_has_its_names_listed() {
    let folder = Folder::new("a() -> 1;", "").with("t.json", r#"{"type": "b", "x": 1, "y z": 2}"#);
    folder.run("render s.ppml t.json --strict").refused(&["its sons have the names `x`, `y z`"]);
}
