//! `ppml locate`, `ppml update`, and what `ppml render` says of places.

use crate::Folder;

const LIST: &str = r#"plus[*x,**y] -> [<h> *x ("+" **y)]; var *x -> *x;"#;
const BINARY: &str = r#"plus(*x,*y) -> [<h> *x "+" *y]; var *x -> *x;"#;
const SECTION: &str = r#"section(*name,*block) -> [<v> [<h 1> "begin" *name] *block [<h 1> "end" *name]]; var *x -> *x;"#;
const TWICE: &str = r#"plus(*x,*x) -> [<h> "2" *x]; plus(*x,*y) -> [<h> *x "+" *y]; var *x -> *x;"#;
const FLAT: &str = r#"(plus (var "x") (var "y") (var "z"))"#;
const RIGHT: &str = r#"(plus (var "x") (plus (var "y") (var "z")))"#;

#[track_caller]
fn answers(command: &str, cases: &[(&str, &str, &str, &str)]) {
    for (spec, tree, flags, wanted) in cases {
        let outcome = Folder::new(spec, tree).run(&format!("{command} s.ppml t.sexp {flags}"));
        assert_eq!(
            (outcome.out.trim_end().replace('\n', "|"), outcome.err),
            (wanted.to_string(), String::new()),
            "{spec} {flags}"
        );
    }
}

#[test]
fn from_nodes_to_boxes_and_back() {
    let noted = r#"*x^note -> [<v> ^note *x]; p(*a, _) -> [<h> "東" *a];"#;
    let choosing = r#"l[**x] -> [<h> (case **x of p[**_, *z] -> "<" *z; *o -> *o end case)]"#;
    answers(
        "locate",
        &[
            (BINARY, RIGHT, "--node 2.1.s", "3.1.s 1:3-1:4"),
            (BINARY, RIGHT, "--node 2.1.1.s --node s", "s 1:1-1:6|3.1.s 1:3-1:4"),
            (BINARY, RIGHT, "--box 3.1.s", "2.1.s"),
            (BINARY, RIGHT, "--at 1:4", "2.s"),
            (SECTION, "(section (var ab) (var body))", "--node 1.s", "1.2.s 1:7-1:9|3.2.s 3:5-3:7"),
            (
                r#"plus[*x,**y,*z] -> [<h> *x ("+" **y) "+" *z]; var *x -> *x;"#,
                FLAT,
                "--node 3.s",
                "5.s 1:5-1:6",
            ),
            (r#"plus[**x,*y] -> [<h> "..." "+" *y]; var *x -> *x;"#, FLAT, "--box 3.s", "3.s"),
            (
                r#"plus[**x,*y] -> [<h> "..." "+" *y]; var *x -> *x;"#,
                FLAT,
                "--node 2.1.s",
                "s 1:1-1:6",
            ),
            (r#"plus(var *x, _) -> [<h> "a" *x]"#, RIGHT, "--node 1.s", "2.s 1:2-1:3"),
            (r#"plus(var *x, _) -> [<h> "a" *x]"#, RIGHT, "--at 1:2", "1.s"),
            (TWICE, "(plus (var x) (var x))", "--node 2.s", "2.s 1:2-1:3"),
            (TWICE, "(plus (var x) (var x))", "--box 2.s --all", "1.s|2.s"),
            (
                noted,
                "(p (^note a) (^note b) 1 2)",
                "--node ^note:2.s --node 1.s",
                "2.1.s 2:1-2:2|2.2.2.s 3:3-3:4",
            ),
            (noted, "(p (^note a) (^note b) 1 2)", "--at 2:1", "^note:2.s"),
            (choosing, "(l 1 (p 2 3 4) 5)", "--node 2.3.s --node 3.s", "2.2.s 1:3-1:4|3.s 1:4-1:5"),
            (&format!(r#"*x!0 -> "…"; {BINARY}"#), RIGHT, "--depth 1 --node 2.2.s", "3.s 1:3-1:4"),
            (
                r#"f(*x) -> [<first> [<h> "long " *x] *x]"#,
                "(f a)",
                "-w 3 --node 1.s",
                "2.s 1:1-1:2",
            ),
            (r#"f(*x) -> [<h> "a" *x]; e() -> [<h>]"#, "(f (e))", "--node 1.s", "s 1:1-1:2"),
            (BINARY, "(var a) (plus (var b) (var c))", "--node 2.2.s", "2.3.s 2:3-2:4"),
        ],
    );
}

#[test]
fn the_box_edits_are_minimal() {
    let last = r#"l[*a, **x, *z] -> [<h> *a <1> (**x ",") *z]"#;
    let choosing = r#"l[**x] -> [<h> (if **x > 1 then "big" else **x end if) length([**x])]"#;
    answers(
        "update",
        &[
            (BINARY, RIGHT, "2.1.c[(w)]", "3.1.c"),
            (BINARY, RIGHT, "2.1.1.c[w]", "3.1.c"),
            (LIST, FLAT, "4.i[(t)]", "6.i|7.i"),
            (LIST, FLAT, "1.i[(t)]", "1.c|2.i|3.i"),
            (LIST, FLAT, "1.d", "1.c|2.d|2.d"),
            (LIST, FLAT, "3.d", "4.d|4.d"),
            (LIST, FLAT, "^note.i[1]", ""),
            (last, "(l 1 2 3)", "4.i[4]", "4.i|5.i|6.c"),
            (choosing, "(l 1 2)", "2.c[3]", ""),
            (choosing, "(l 1 2)", "2.c[0] 1.d", "2.c|1.d|2.c"),
            (TWICE, "(plus (var x) (var x))", "2.1.c[y]", "c"),
            (LIST, FLAT, "'1.i[(var t)]' 3.d --emit text", "t+x+z"),
            (
                LIST,
                FLAT,
                "'1.c[(var x), (var a)]' '2.1.c[y, b]' '3.d[(var z)]' --emit boxes",
                r#"[<h> "a" "+" "b"]"#,
            ),
            (
                SECTION,
                "(section (var a) (var body))",
                "1.1.c[b] --emit lines",
                "@ 1 -1 +1|begin b|@ 3 -1 +1|end b",
            ),
        ],
    );
}

#[test]
fn an_edited_file_keeps_its_comments_and_its_spacing() {
    let file = "; head\n(l\n  ; first\n  (a  1.50) ; after\n  (b \"\\x41\"))";
    answers(
        "update",
        &[
            (
                LIST,
                file,
                "1.1.c[2] 3.i[(c)] --emit tree",
                "; head|(l|  ; first|  (a  2) ; after|  (b \"\\x41\")|  (c))",
            ),
            (LIST, file, "1.d --emit tree", "; head|(l|  ; first| ; after|  (b \"\\x41\"))"),
            (LIST, "((a) b)", "1.d --emit tree", "( \"b\")"),
            (LIST, "(l)", "1.i[a] 1.i[b] ^n.i[c] --emit tree", "(l b a (^n c))"),
        ],
    );
}

#[test]
fn a_selection_is_marked() {
    let folder = Folder::new(SECTION, "(section (l 東 b) (var body))");
    assert_eq!(
        folder.render("--select 1.s").text(),
        "begin (l 東 b)\n      ^^^^^^^^\nbody\nend (l 東 b)\n    ^^^^^^^^"
    );
    assert!(
        folder.render("--select 2.s --color always").text().contains("\n\x1b[7mbody\x1b[0m\nend")
    );
}

#[test]
fn the_source_map() {
    let map: serde_json::Value =
        serde_json::from_str(&Folder::new(BINARY, RIGHT).render("--emit map").text()).unwrap();
    let place = |column| serde_json::json!({"line": 1, "column": column});
    let node = serde_json::json!({
        "path": "2.s", "box": "3.s", "operator": "plus", "rule": 1, "start": place(3), "end": place(6), "source": place(17),
    });
    assert_eq!(
        (&map["text"], &map["nodes"][2], map["nodes"].as_array().unwrap().len()),
        (&"x+y+z\n".into(), &node, 5)
    );
}

/// As version 1 of the format has it. Every later release reads this.
const SAVED: &str = r#"(ppml-trace 1 one)
(rule 3 (atom (tree 0) (box)))
(call 0 () (0))
(call 0 () (0))
(call 0 () (0))
(rule 2 (all (tree (element 0)) (box (0 (within 0 2))) (each 0)) (all (tree (after 0 0)) (box (0 (after 0 2)))))
(call 1 (2) (each 0 (t (0 0)) (t (0 1))) (1 2))
(rule 1 (all (tree ?) (box (0))) (all (tree) (box (1))))
(call 2 () (0 "^note.s") (1 3))
(rule none (all (tree (element 0)) (box (0 (within 0 1))) (each 0)))
(call 3 (1) (each 0 (t (0 4))))
(end)"#;

#[test]
fn a_saved_trace_translates_paths_alone() {
    let spec = r#"*x^note -> [<v> ^note *x]; plus[**x, *y] -> [<h> (**x "+") *y]; var *x -> *x"#;
    let folder = Folder::new(spec, "(plus (^note n) (var x) (var y) (var z))");
    assert_eq!(folder.render("--emit paths").text(), SAVED);
    let locate = |trace: &str, flags| {
        Folder::new("", "").with("saved", trace).run(&format!("locate --trace saved {flags}"))
    };
    assert_eq!(locate(SAVED, "--node 3.s --node 2.1.s").text(), "2.3.s\n2.5.s");
    assert_eq!(locate(SAVED, "--box 1.s").text(), "^note.s");
    locate(&SAVED.replace("trace 1", "trace 2"), "--box s").refused(&["version 2"]);
    locate(&SAVED.replace("(end)", ""), "--box s").refused(&["cut short"]);
    locate(&SAVED.replace("(1 3)", "(1 4)"), "--box s").refused(&["saved:9:1", "damaged"]);
    locate(FLAT, "--box s").refused(&["no saved trace"]);
}

#[test]
fn bad_paths_and_edits() {
    for (arguments, cause) in [
        ("update 9.d", "`9.s` is outside the tree"),
        ("update 1.d 3.d", "has 2 sons"),
        ("update 5.i[a]", "`5.s` is outside"),
        ("update 1.1.1.c[a]", "is a value"),
        ("update ^note.d", "no such annotation"),
        ("update d", "the root"),
        ("update 0.d", "a rank from 1"),
        ("update 1.x", "`c`, `i` or `d`"),
        ("update 1.c", "number of trees"),
        ("update 1.c[(a]", "never closed"),
        ("update 1.c[a", "a last `]`"),
        ("update 1.d[(b)]", "is not at `1.s`"),
        ("update 1.d 1.d 1.d --strict", "no rule prints `plus` with 0 sons"),
        ("locate --node 1.2", "a rank from 1"),
        ("locate --node 4.s", "outside the tree"),
        ("locate --box 6.s", "has 5 sons"),
        ("locate --at 2:1", "nothing is shown at 2:1"),
        ("render --select x", "a last `s`"),
        ("view", "needs a terminal"),
    ] {
        let (command, rest) = arguments.split_once(' ').unwrap_or((arguments, ""));
        Folder::new(LIST, FLAT).run(&format!("{command} s.ppml t.sexp {rest}")).refused(&[cause]);
    }
}

#[test]
fn deep_trees_and_nested_layouts() {
    let depth = 100_000;
    let folder =
        Folder::new(r#"a(*x) -> [<h> "(" *x ")"]"#, "(a ".repeat(depth) + "x" + &")".repeat(depth));
    assert_eq!(
        folder.run(&format!("locate s.ppml t.sexp --at 1:{}", depth + 1)).text(),
        "1.".repeat(depth) + "s"
    );
    assert_eq!(
        folder.run(&format!("update s.ppml t.sexp {}c[y]", "1.".repeat(60_000))).text(),
        "2.".repeat(60_000) + "c"
    );
    let folder = Folder::new(
        r#"a(*x) -> [<first> [<h> "(" *x ")"] [<v 1> "(" *x ")"]]"#,
        "(a ".repeat(60) + "x" + &")".repeat(60),
    );
    assert_eq!(
        folder
            .run(&format!("locate s.ppml t.sexp --node {}s", "1.".repeat(60)))
            .text()
            .lines()
            .count(),
        1
    );
    assert_eq!(
        folder.run(&format!("update s.ppml t.sexp {}c[y]", "1.".repeat(60))).text().lines().count(),
        61
    );
    folder
        .with("s.ppml", "a(*x) -> [<h> *x *x]")
        .run("locate s.ppml t.sexp --node s")
        .refused(&["print too much"]);
}
