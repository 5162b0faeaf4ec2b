//! Attribute files: `ppml eval`, `--attributes`, and what `ppml check` says of them.

use crate::{Folder, Outcome, ppml, repository, run};

const SORTS: &str = "sort e = n(value) | add(e, e) | list(e*);\n";

fn eval(equations: &str, tree: &str, flags: &str) -> Outcome {
    Folder::new("", tree)
        .with("a.attr", format!("{SORTS}{equations}"))
        .run(&format!("eval a.attr t.sexp {flags}"))
}

fn example(name: &str, arguments: &str, input: &str) -> Outcome {
    run(ppml(&repository().join("examples").join(name), arguments), input)
}

#[test]
fn a_rule_may_start_with_a_bracket_after_a_keyword() {
    for keyword in ["rules", "attributes a of l is"] {
        let file = format!("{keyword}\n[_] -> .n = 1; sort e = \"\"(value); synthesized n;");
        let folder = Folder::new("", "(7)").with("a.attr", file);
        assert_eq!(folder.run("eval a.attr t.sexp").text(), "n = 1");
        assert!(folder.run("fmt a.attr").text().contains("[_] -> .n = 1;\n"));
    }
}

#[test]
fn binary_numbers() {
    let eval = |flags| {
        example(
            "binary",
            &format!("eval binary.attr number.txt --grammar binary.grammar {flags}"),
            "",
        )
        .text()
    };
    assert_eq!(eval(""), "value = 13.25");
    let selector = "number: value()\nbits: value(scale)\nbits: length()\nbit: value(scale)";
    assert_eq!(example("binary", "check binary.attr --selector", "").text(), selector);
    let decorated = eval("--decorated");
    let (whole, part) = decorated.split_once("(more (^value 0.25)").unwrap();
    assert_eq!([whole, part].map(|it| it.matches("^length").count()), [0, 2], "{decorated}");
}

#[test]
fn a_typed_language() {
    let outcome = example("typed", "eval typed.attr bad.typed --grammar typed.grammar", "");
    let reports: Vec<_> = outcome
        .err
        .lines()
        .filter(|line| line.starts_with("error") || line.contains("┌─"))
        .collect();
    let wanted = [
        "error: expected int, found string",
        "  ┌─ bad.typed:1:32",
        "error: `inner` is not bound",
        "  ┌─ bad.typed:2:7",
    ];
    assert_eq!((outcome.status, &reports[..]), (1, &wanted[..]));
    let files = "typed.ppml - --grammar typed.grammar --attributes typed.attr";
    let text = "let a = 1; let b = a; let c = b < b;";
    let coloured = example("typed", &format!("render {files} --color always"), text).out;
    assert_eq!(
        ["a", "b", "c"].map(|name| coloured.contains(&format!("m{name}\x1b"))),
        [false, false, true]
    );
    let edited =
        example("typed", &format!(r#"update {files} '1.2.c[(string "x")]' --emit text"#), text);
    assert_eq!(edited.out, "let a: string = x;\nlet b: string = a;\nlet c: bool = b < b;\n");
    assert!(edited.status == 0 && edited.err.contains("`c` is never used"), "{}", edited.err);
    example("typed", "render typed.ppml - --grammar typed.grammar", text)
        .refused(&["--attributes", "typed.ppml:"]);
    assert_eq!(
        example("typed", "check --strict typed.attr typed.grammar typed.ppml", "").status,
        0
    );
}

#[test]
fn equations_compute() {
    let tree = "(list (n 1)\n  (add (n 2) (n 3)) (list))";
    for (equations, wanted) in [
        (
            "list[**x] -> .t = **x.text, .l = **x.line, .c = **x.column, .r = **x.rank",
            r#"{"t":["(n 1)","(add (n 2) (n 3))","(list)"],"l":[1,2,2],"c":[7,3,21],"r":[1,2,3]}"#,
        ),
        (
            "list[**_] -> .a = 1073741823, .b = .a + 1, .c = -.b, .d = .c - 1",
            r#"{"a":1073741823,"b":1073741824,"c":-1073741824,"d":-1073741825}"#,
        ),
        ("threaded k = []; n *v -> .k = .k ++ [*v]", r#"{"k-out":[1,2,3]}"#),
        (
            "threaded k = 1; n *v -> .k-out = .k-in + *v; list[*a, **x] -> **x.k = 10, .k = **x.k + *a.k",
            r#"{"k-out":17}"#,
        ),
        (
            "inherited d on e = 0; list[**x] -> **x.d = .d + **x.rank, .v = **x.v; n _ -> .v = .d",
            r#"{"v":[1,2,[]]}"#,
        ),
        (
            "list[**x] -> .a = if true then .b else 1 / 0 end if, .b = {1: n[2.5, true]}, .c = undefined",
            r#"{"a":{"1":{"operator":"n","sons":[2.5,true]}},"b":{"1":{"operator":"n","sons":[2.5,true]}}}"#,
        ),
        ("list[*a, **_] where *a = n[2] -> .v = 0; list[**_] -> .v = \"1\"", r#"{"v":"1"}"#),
    ] {
        assert_eq!(eval(equations, tree, "--json").text(), wanted, "{equations}");
    }
    let sync = "add(*a, _) -> .v = 1 after *a.v; n _ -> .v = 2; list[**_] -> .v = 3";
    assert_eq!(
        eval(sync, "(add (n 1) (n 2))", "--decorated").text(),
        "(add (^v 1) (n (^v 2) 1) (n 2))"
    );
}

#[test]
fn bad_equations() {
    for (equations, pieces) in [
        (
            "synthesized v on e; n _ -> .v = 1",
            &["no equation gives `v` of `list`", "a.attr:1:33"][..],
        ),
        ("n _ -> .v = .up", &["there is no attribute `up`", "2:13"]),
        ("inherited up; n _ -> .v = .up", &["no equation gives `up` to the sons of `add`"]),
        ("global up; n _ -> .v = .up", &["a root needs `up`", "2:19"]),
        ("n _ -> .v = 1,\n .v = 2", &["two equations", "3:3", "2:8"]),
        ("n _ -> .v = 1;\nn *x -> .w = 2", &["never fire", "3:1"]),
        ("addd(_, _) -> .v = 1", &["did you mean `add`?"]),
        ("add(_) -> .v = 1", &["no node of the sorts"]),
        ("synthesized v on f", &["no sort `f`"]),
        ("sort f = g(ee)", &["no sort `ee`"]),
        ("add(*a, _) -> .v = 1, *a.v = 2", &["`v` is synthesized"]),
        ("add(add(*a, _), _) -> .v = *a.v", &["not a son"]),
        ("n *x -> .v = *x.v", &["a value has no attribute `v`"]),
        ("function f is f(*x) = *x.v; end; n _ -> .v = f(.node)", &["only an equation"]),
        ("n _ -> .v = 1 .w = 2", &["2:15", "put `,` between"]),
        (
            "global d = 0;\nadd(*a, _) -> *a.d = *a.v;\nn _ -> .v = .d;\nlist[**_] -> .v = 0",
            &["form a cycle", "3:15", "4:8"],
        ),
        ("n _ -> .v = 1 after .w, .w = .v", &["form a cycle"]),
    ] {
        eval(equations, "(n 1)", "").refused(pieces);
    }
    Folder::new("", "").with("a.attr", "").run("check a.attr").refused(&["no sorts"]);
    let spec =
        Folder::new("n _ -> .valu", "(n 1)").with("a.attr", format!("{SORTS} n _ -> .value = 1"));
    spec.run("check a.attr s.ppml").refused(&["s.ppml:1:8", "did you mean `value`?"]);
}

#[test]
fn what_is_not_strongly_non_circular_is_refused_as_that() {
    let equations = "sort top = top(x); sort x = p() | q();
        top(*x) -> *x.i = *x.b, *x.j = *x.a, .v = *x.a;
        p() -> .a = .i, .b = 0;
        q() -> .a = 0, .b = .j;";
    let check = |text: &str| Folder::new("", "").with("a.attr", text).run("check a.attr");
    check(equations).refused(&[
        "not strongly non-circular, although no tree has a cycle",
        "3:16",
        "4:24",
    ]);
    check(&equations.replace(".b = 0", ".b = .j")).refused(&["these equations form a cycle"]);
}

#[test]
fn faults_name_the_node() {
    let sum = "add(*a, *b) -> .v = *a.v / *b.v; n *x -> .v = *x; list[**_] -> .v = undefined;";
    for (tree, pieces) in [
        (
            "(add (n 1)\n(add (n 1) (n 0)))",
            &["division by zero", "t.sexp:2:1", "while computing `v`"][..],
        ),
        (
            "(add (n 1) (list))",
            &["`v` of this `list` is undefined", "t.sexp:1:12", "by this equation"],
        ),
        ("(odd)", &["is of no sort"]),
        ("1101.01", &["is of no sort", "--grammar"]),
    ] {
        eval(sum, tree, "").refused(pieces);
    }
    for (tree, piece) in [
        ("(add (n 1) (odd))", "`v` of this `odd` has no equation"),
        ("(add (n 1) 2)", "`2` has no attributes"),
        ("(add)", "has no equation"),
    ] {
        let folder = Folder::new("_ -> .v;", tree).with("a.attr", format!("{SORTS}{sum}"));
        folder.render("--attributes a.attr").refused(&[piece]);
    }
    let thread = "sort s = row(x+); sort x = x(); threaded k on x; row[**l] -> **l.k = **l.k, .v = **l.k; x() -> .k = 1";
    Folder::new("_ -> .v;", "(row)")
        .with("a.attr", thread)
        .render("--attributes a.attr")
        .refused(&["depends on itself"]);
    let doubling = "list[*a] -> .v = [*a.v, *a.v]; _ -> .v = 0";
    eval(doubling, &("(list ".repeat(60) + &")".repeat(60)), "").refused(&["bytes to print"]);
}

/// Copying an environment at each level would take 5,000,000,000 steps, far more than a tree of
/// this size may.
#[test]
fn deep_and_long_programs() {
    let lets = |open: &str| {
        (0..100_000).map(|n| format!("{open} let v{} = v{n};", n + 1)).collect::<String>()
    };
    for program in
        [lets("{") + "print v100000;" + &"}".repeat(100_000), lets("") + "print v100000;"]
    {
        let outcome = example(
            "typed",
            "eval typed.attr - --grammar typed.grammar",
            &format!("let v0 = 0;{program}"),
        );
        assert!(outcome.text().starts_with("variables = 100001\n"));
    }
    let deep = "(list ".repeat(100_000) + &")".repeat(100_000);
    for flags in ["--json", "--decorated"] {
        let equations =
            if flags == "--json" { "list[**x] -> .v = **x.v; _ -> .v = 0" } else { "_ -> .v = 0" };
        assert!(eval(equations, &deep, flags).text().len() > 200_000);
    }
}

#[test]
fn attribute_files_are_formatted() {
    let text = "sort e=n(value)|l[(e,'x'())*];global a,b on e={};rules n*x->.v=*x.text after .a,error\"e\"at *x when .b";
    let wanted = "sort e = n(value) | l[(e, 'x'())*];\nglobal a, b on e = {};\nrules\nn *x -> .v = *x.text after .a, error \"e\" at *x when .b;";
    assert_eq!(Folder::new("", "").with("a.attr", text).run("fmt a.attr").text(), wanted);
    let mine = Folder::new(
        "pretty printer mine of json extends std is null() -> \"nil\"; end",
        "[null,1]",
    );
    assert_eq!(mine.render("--grammar json").text(), "[nil, 1]");
}

#[test]
fn a_sort_that_is_declared_twice_is_refused() {
    let folder = Folder::new("", "").with("a.attr", "sort t = a(value) | b(t+);\nsort t = c();");
    folder.run("check a.attr").refused(&["there already is a sort `t`", "a.attr:2:6"]);
}

#[test]
fn conditions_read_the_predefined_attributes() {
    let equations = "function late is late(*n) = *n.line > 1; end;
        list[*a, **r] where late(*a) -> .v = [\"late\"]; list[**r] -> .v = **r.v; add(_, _) -> .v = 0;
        n _ where .rank = 2 -> .v = .text; n _ -> .v = .column;";
    assert_eq!(eval(equations, "(list (n a) (n b))", "").text(), r#"v = (7 "(n b)")"#);
    assert_eq!(eval(equations, "(list\n(n a))", "").text(), r#"v = ("late")"#);
}

#[test]
fn a_check_at_a_sublist_is_run_for_each_of_its_sons() {
    let equations = "n *x -> .v = *x; add(_, _) -> .v = 0;
        list[_, **r] -> .v = 0, warning \"over \" ++ text(**r.v) at **r when **r.v > 1; list[] -> .v = 0;";
    let outcome = eval(equations, "(list (n 9) (n 2) (n 1) (n 3))", "");
    let reports = Vec::from_iter(
        outcome.err.lines().filter(|it| it.contains("warning") || it.contains("t.sexp")),
    );
    assert_eq!(reports.concat(), "warning: over 2  ┌─ t.sexp:1:13warning: over 3  ┌─ t.sexp:1:25");
}

#[test]
fn a_tree_must_fit_the_sorts() {
    let count = "threaded k = 0; n _ -> .k = .k + 1;";
    for (tree, pieces) in [
        (
            "(list (n a) (n b) (n c) (lsit (n d)) (n e))",
            ["t.sexp:1:25", "son 4 of `list`", "did you mean `list`?"],
        ),
        ("(list (n a) (n b) (n c) (n d) e)", ["t.sexp:1:31", "son 5 of `list`", "a.attr:1:"]),
        ("(add (n a b) (n c))", ["t.sexp:1:6", "`n` cannot have 2 sons", "a.attr:1:"]),
        ("(n (n a))", ["t.sexp:1:4", "son 1 of `n`", "a.attr:1:"]),
    ] {
        eval(count, tree, "").refused(&pieces);
    }
}

#[test]
fn what_is_printed_can_be_read_again() {
    let equations = "n *x -> .m = {\"k\": [*x, *x]};";
    assert_eq!(eval(equations, "(n a)", "--decorated").text(), r#"(n (^m (("k" ("a" a)))) a)"#);
    let values =
        "(list (n 12345678901234567890123) (n 0.10) (n 007) (n .5) (n true) (n null) (n \"1\"))";
    assert_eq!(
        eval("n *x -> .v = *x; add(_, _) -> .v = 0; list[**r] -> .v = **r.v;", values, "--json")
            .text(),
        r#"{"v":[12345678901234567890123,0.10,7,0.5,true,"null","1"]}"#
    );
    assert!(
        eval(equations, "(list (n a))", "")
            .err
            .contains("warning: the root has no synthesized attribute")
    );
}

/// A folder with `text`, its grammar, and the attribute file of these `rules`.
fn sums(rules: &str, text: &str) -> Folder {
    let grammar = r#"grammar g is
        file = ("print" e -> print | "let" /[a-z]+/ "=" e -> let)* -> file;
        e = /[0-9]+/ -> int | /'.'/ -> char %left "+" -> add | "-" -> sub;
    end"#;
    let types = r#"int _ -> .type = "int"; char _ -> .type = "char";"#;
    Folder::empty()
        .with("g.grammar", grammar)
        .with("g.attr", format!("{types}\n{rules}"))
        .with("a.g", text)
}

#[test]
fn a_condition_on_the_operator_picks_the_nodes_of_a_rule() {
    let patterns = [
        r#"*op(*a, *b) where *op in {"add", "sub"}"#,
        "*op(*a, *b) where *op in {add, sub}",
        r#"*op(*a, *b) where *op = "add" or "sub" = *op"#,
        r#"*op(*a, *b) where *op <> "let" and not *op in {file}"#,
        r#"*e where *e in {*op(*a, *b)} and operator(*e) in {"add", "sub"}"#,
        "*e where *e in {*op(*a, *b)} and not *e in {let, file}",
        "*e where *e in {add, sub} and *e in {*op(*a, *b)}",
    ];
    for pattern in patterns {
        // `let` has two sons too, and the first is a value, which has no type.
        let rule =
            format!(r#"{pattern} -> .type = *a.type, error "mixed" when *a.type <> *b.type;"#);
        let folder = sums(&rule, "let x = 1 + 2\nprint 1 - 'c'");
        let outcome = folder.run("eval g.attr a.g --grammar g.grammar --quiet");
        assert_eq!(outcome.err.matches("error").count(), 1, "{pattern}: {}", outcome.err);
        assert!(
            outcome.err.starts_with("error: mixed\n  ┌─ a.g:2:7"),
            "{pattern}: {}",
            outcome.err
        );
    }
}

#[test]
fn an_operator_that_a_condition_leaves_out_still_needs_its_equation() {
    let folder = sums("", "")
        .with("g.attr", "synthesized size on e; *op(_) where *op in {int} -> .size = 1;");
    folder.run("check g.grammar g.attr").refused(&["`size`", "`char`"]);
    let outcome = sums(r#"*op(_, _) where *op in {"mul"} -> .type = "int";"#, "")
        .run("check g.grammar g.attr");
    assert!(
        outcome.status == 0 && outcome.err.contains("warning: no node of the sorts"),
        "{}",
        outcome.err
    );
}

#[test]
fn printing_shows_the_checks_that_fail_and_keeps_its_status() {
    let rule = r#"add(*a, *b) -> error "mixed" when *a.type <> *b.type, warning "a sum";"#;
    let folder = sums(rule, "print 1 + 'c'");
    let run = |command: &str| {
        let outcome = folder.run(&format!("{command} --grammar g.grammar --attributes g.attr"));
        assert!(
            outcome.status == 0 && outcome.err.contains("warning: a sum"),
            "{command}: {}",
            outcome.err
        );
        outcome
    };
    let rendered = run("render derived a.g");
    assert_eq!(rendered.out, "print 1 + 'c'\n");
    assert!(
        rendered.err.contains("error: mixed") && rendered.err.contains("a.g:1:7"),
        "{}",
        rendered.err
    );
    assert!(run("locate derived a.g --at 1:1").err.contains("error: mixed"));
    // The checks are of the tree as the edits leave it.
    assert!(run("update derived a.g '1.1.1.c[(int 5)]'").err.contains("error: mixed"));
    assert!(!run("update derived a.g '1.1.2.c[(int 5)]'").err.contains("mixed"));
}
