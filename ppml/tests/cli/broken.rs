//! Texts with mistakes, under grammars that say nothing of them.

use serde_json::{Value, json};

use crate::{Folder, Outcome, repository};

fn recover(grammar: &str, text: impl AsRef<[u8]>, flags: &str) -> Outcome {
    let python = std::fs::read(repository().join("examples/python/python.grammar")).unwrap();
    let is_inline = grammar.contains(' ');
    let folder = Folder::empty().with("python", python).with("g", grammar).with("t", text);
    folder.run(&format!("parse {} t --recover {flags}", if is_inline { "g" } else { grammar }))
}

/// Each error as `line:column: message`.
fn errors(outcome: &Outcome) -> Vec<String> {
    let each = outcome.err.split("error: ").skip(1).map(|report| {
        let mut lines = report.lines();
        let (message, place) = (lines.next().unwrap(), lines.next().unwrap());
        format!("{}: {message}", place.split_once(':').unwrap().1)
    });
    each.collect()
}

/// Checks the errors of each text, and that its trees hold each of the pieces after it.
#[track_caller]
fn check(grammar: &str, cases: &[(&str, &[&str], &[&str])]) {
    for (text, wanted, pieces) in cases {
        let outcome = recover(grammar, text, "");
        assert_eq!(
            (outcome.status, errors(&outcome)),
            (1, Vec::from_iter(wanted.iter().map(|it| it.to_string()))),
            "{text}"
        );
        for piece in *pieces {
            assert!(
                outcome.out.contains(piece) || outcome.err.contains(piece),
                "no {piece} in {}{}",
                outcome.out,
                outcome.err
            );
        }
    }
}

#[test]
fn lua() {
    check(
        "lua",
        &[
            (
                "local t = {1, 2,, 3}\nlocal ok = true\nfor i = 1 10 do print(i) end\nlocal y = 2\nreturn y +\n",
                &[
                    "1:17: unexpected `,`",
                    "3:11: a `,` is missing here",
                    "5:11: an expression is missing here",
                ],
                &[
                    "(table (^skipped \",\") (number \"1\")",
                    "(list (^missing \"`,`\") (number \"1\") (number \"10\"))",
                ],
            ),
            (
                "first()\nlocal = 3\nlast()\n",
                &["2:7: a name is missing here"],
                &[
                    "(chain \"first\" (arguments))",
                    "(list (^missing \"a name\") \"\")",
                    "(chain \"last\" (arguments))",
                ],
            ),
            (
                "local a = 1\nlocal b = call(1,\n    2\nlocal c = 3\n",
                &["3:6: a `)` is missing here"],
                &["- this needs its `)`"],
            ),
            (
                "fucntion f(a)\n  return a\nend\n",
                &["1:1: unexpected `fucntion`"],
                &["did you mean `function`?", "(function "],
            ),
            ("x = 'a\ny = 2\n", &["1:5: this string is never closed"], &["(assign (list \"y\")"]),
            (
                "x = 1 --[[ a\ny = 2\n",
                &["1:7: this comment is never closed"],
                &["(assign (list \"x\") (list (number \"1\")))"],
            ),
            (
                "x = 1 @ # $ ? ! ? $\ny = 2\n",
                &[
                    "1:7: expected an operator, `,`, a statement, `;`, `return` or the end of the input, found `@`",
                ],
                &[],
            ),
        ],
    );
}

#[test]
fn indentation_tells_where_a_closer_or_an_opener_belongs() {
    let rest = "\nfunction g()\n    wait()\nend\n".repeat(300);
    check(
        "lua",
        &[
            (
                &format!("function f()\n    if ready then\n        go()\n    stop()\nend\n{rest}"),
                &["3:13: an `end` is missing here"],
                &["-- this needs its `end`", "(block (chain \"go\" (arguments)))) (chain \"stop\""],
            ),
            (
                &format!(
                    "function f()\n    go()\n{rest}function h()\n    do\n        go()\n    stop()\nend\n{rest}"
                ),
                &["2:9: an `end` is missing here", "1205:13: an `end` is missing here"],
                &[],
            ),
            ("M.f(a)\n    go()\n    stop()\nend\n", &["1:7: a `do` is missing here"], &["(do "]),
        ],
    );
    let text = "{\n  \"a\": {\n    \"b\": 1\n  ,\n  \"c\": 2\n}\n";
    check(
        "json",
        &[(text, &["3:11: a `}` is missing here"], &["(number \"1\")))) (member \"\\\"c\\\"\""])],
    );
}

#[test]
fn json_and_python() {
    let members =
        ["(number \"2\")", "(true (^skipped \"tru\")", "(member \"\\\"c\\\"\" (number \"3\"))"];
    check(
        "json",
        &[
            (
                r#"{"a": [1 2], "b": tru, "c": 3}"#,
                &["1:10: a `,` is missing here", "1:19: unexpected `tru`"],
                &members,
            ),
            (
                "[1 2, 3",
                &["1:4: a `,` is missing here", "1:8: a `]` is missing here"],
                &["(number \"3\")"],
            ),
            ("[[[1", &["1:5: 3 `]` are missing here"], &[]),
            ("[\"a\\qb\", 2]", &["1:4: a string cannot hold `\\q`"], &["(number \"2\")"]),
        ],
    );
    check(
        "python",
        &[
            (
                "def f(x)\n    y = g(x,\n          2\n    z = 1\n      w = 2\n    return y\n",
                &[
                    "1:9: a `:` is missing here",
                    "3:12: a `)` is missing here",
                    "5:7: unexpected indent: no block can start on this line",
                ],
                &["(assign (name \"w\") (number \"2\")) (return (name \"y\")))"],
            ),
            (
                "if a:\n    x = \n    y = 2\nelse:\n    pass\n",
                &["2:9: an expression is missing here"],
                &["(else (block (pass)))"],
            ),
        ],
    );
}

#[test]
fn grammars_of_a_few_lines() {
    let items = r#"grammar m is word = /[A-Za-z]+/; file = (("message" | "service" | "enum") word "{" "}" -> item)* -> file; end"#;
    check(items, &[("mesage A {}", &["1:1: unexpected `mesage`"], &["did you mean `message`?"])]);
    let words = r"grammar c is comment = /\/\*(?s:.*?)\*\//; file = /\w+/* -> file; end";
    check(
        words,
        &[(
            "a /* b\nc\n",
            &["1:3: this comment is never closed"],
            &["(file (^skipped \"/* b\\nc\") \"a\")"],
        )],
    );
    let chains = r#"grammar a is all = (e ";")* -> all; e = /\d/ -> digit %none "<" -> less; end
        grammar b extends a is e |= "(" e ")" -> group; end"#;
    let chained = "this operator cannot follow another of its level";
    let wanted =
        [&*format!("1:4: {chained}"), "1:12: a `)` is missing here", &*format!("1:22: {chained}")];
    check(
        chains,
        &[
            ("1<2<3; (1<2; 1<2; 1<2<3;", &wanted, &[]),
            ("1<;", &["1:3: a digit is missing here"], &[]),
        ],
    );
    let bindings = r#"grammar l is blank = / +/; word = /[a-z]+/; all = aligned(one); one = offside(word "=" word+ ("where" all)?) -> bind; end"#;
    check(
        bindings,
        &[(
            "a = b\n  c\n  where d = e\n        f = = g\nh = i\n",
            &["4:13: unexpected `=`"],
            &["(bind \"h\" \"i\")"],
        )],
    );
}

#[test]
fn the_tree_as_json_has_the_offsets_of_the_file() {
    let parsed = |text: &str, flags| {
        serde_json::from_str::<Value>(&recover("json", text, flags).out).unwrap()
    };
    let number = json!({"operator": "number", "start": 1, "end": 2, "sons": [{"text": "1", "start": 1, "end": 2}]});
    assert_eq!(
        parsed("[1]", "--json"),
        json!({"trees": [{"operator": "array", "start": 0, "end": 3, "sons": [number]}], "errors": []})
    );
    let broken = parsed("\u{feff}[\r\n\"é\"\r\n22]", "--json");
    assert_eq!(
        broken["trees"][0]["sons"][1]["sons"][0],
        json!({"text": "22", "start": 12, "end": 14})
    );
    assert_eq!(
        broken["trees"][0]["annotations"],
        json!([{"name": "missing", "start": 10, "end": 10, "text": "`,`"}])
    );
    assert_eq!(
        (&broken["errors"][0]["start"], &broken["errors"][0]["end"]),
        (&json!(12), &json!(14))
    );
    let plain = Folder::empty().with("t", "[1 2]").run("parse json t --json");
    let plain = (plain.status, serde_json::from_str::<Value>(&plain.out).unwrap());
    assert_eq!(
        (plain.0, &plain.1["trees"], &plain.1["errors"][0]["message"]),
        (1, &json!([]), &json!("a `,` is missing here"))
    );
}

#[test]
fn a_repaired_tree_can_be_queried_printed_and_evaluated() {
    let count = "attributes count of json is\n synthesized count on value;\n array[**x] -> .count = length([**x]);\n *other -> .count = 0;\nend";
    let folder = Folder::new(
        "*x^missing -> [<h> *x \"<\" ^missing \">\"]; array[**x] -> [<h 1> (**x)]; number *x -> *x;",
        "[1 2, 3]",
    )
    .with("a.attr", count);
    for (command, wanted) in [
        ("query '_^missing' t.sexp --count", "1\n"),
        ("render s.ppml t.sexp", "1 2 3<`,`>\n"),
        ("eval a.attr t.sexp", "count = 3\n"),
    ] {
        let outcome = folder.run(&format!("{command} --grammar json --recover"));
        assert_eq!(
            (outcome.status, errors(&outcome), &*outcome.out),
            (1, vec!["1:4: a `,` is missing here".into()], wanted)
        );
    }
}

#[test]
fn fmt_lists_all_errors_and_writes_nothing() {
    let text = "x = = 1\n".repeat(80);
    let folder = Folder::empty().with("a.lua", &text);
    let outcome = folder.run("fmt --write a.lua");
    assert_eq!(
        (outcome.status, errors(&outcome).len(), folder.bytes("a.lua")),
        (1, 80, text.into_bytes())
    );
}

#[test]
fn specs_grammars_and_attribute_files_are_repaired_too() {
    for (name, text, wanted) in [
        (
            "a.ppml",
            "a(*x) -> [<h> *x\n  \"+\";\nb(*x,, *y) -> *x;\n",
            ["2:6: a `]` is missing here", "3:6: unexpected `,`"],
        ),
        (
            "a.grammar",
            "gramar a is\n  a = (b | \"x\";\n  b = \"y\";\nend\n",
            ["1:1: unexpected `gramar`", "2:15: a `)` is missing here"],
        ),
        (
            "a.attr",
            "synthesised v on t;\nsort t = n(t);\nn(*a) -> .v = (*a.v + 1;\n",
            ["1:1: unexpected `synthesised`", "3:24: a `)` is missing here"],
        ),
    ] {
        assert_eq!(errors(&Folder::empty().with(name, text).run(&format!("check {name}"))), wanted);
    }
}

#[test]
fn a_mistake_after_a_long_right_recursion() {
    for list in ["s l -> more | s", "s l? -> more", "s | s l"] {
        let grammar = format!(r#"grammar g is f = l -> f; l = {list}; s = /[a-z]/ ";"; end"#);
        let outcome = recover(&grammar, "a;\n".repeat(5000) + "a a;", "");
        assert_eq!(errors(&outcome), ["5001:3: a `;` is missing here"], "{list}");
    }
}

#[test]
fn a_sign_that_is_put_into_a_spec_may_be_read_as_an_operator() {
    Folder::new("k is a where*e in y e a*b end", "").run("check s.ppml").refused(&["s.ppml:1:"]);
}

#[test]
fn a_rule_may_have_itself_after_a_line_break() {
    for (rule, text) in [(r#""\n" l"#, "\na"), ("indented(l)", "\n a"), ("newline() (l -> m)", "a")]
    {
        let grammar =
            format!(r#"grammar g is blank = / +/; f = "do" l -> f; l = {rule} | /[a-z]/ ";"; end"#);
        let outcome = recover(&grammar, format!("do {text}"), "");
        assert!(
            matches!(&errors(&outcome)[..], [only] if only.contains("`;`")),
            "{rule}: {}",
            outcome.err
        );
        assert_eq!(errors(&recover(&grammar, "do ?", "")).len(), 1, "{rule}");
    }
}

#[test]
fn very_many_errors_are_all_found() {
    let outcome = recover("json", format!("[{}]", "{\"a\" 1},\n".repeat(100_000) + "0"), "");
    assert_eq!(
        (errors(&outcome).len(), outcome.out.matches("(number \"1\")").count()),
        (100_000, 100_000)
    );
}

#[test]
fn noise_and_another_language_give_a_tree() {
    let mut rng = fastrand::Rng::with_seed(1);
    let noise = Vec::from_iter(std::iter::repeat_with(|| rng.u8(1..)).take(20_000));
    let other = std::fs::read(repository().join("ppml/tests/ocaml/manual.ml")).unwrap();
    for (grammar, root) in [("lua", "(block"), ("python", "(module")] {
        for text in [&noise, &other] {
            let outcome = recover(grammar, text, "");
            assert!(
                outcome.status == 1 && outcome.out.starts_with(root),
                "{grammar}: {:.200}",
                outcome.out
            );
        }
    }
}
