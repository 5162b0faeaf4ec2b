//! Bad input gets a diagnostic with its cause and its place, and status 1.

use crate::Folder;

#[test]
fn bad_specs() {
    for (spec, place, cause) in [
        ("a() -> \"x\"\nb() -> \"y\"", "2:1", "expected `;`, found"),
        ("a() [<h>]", "1:5", "`->`"),
        ("a(*x -> *x", "1:6", "`)`"),
        ("a() -> [\"x\"]", "1:9", "a box starts with"),
        ("a() -> [<h> \"x\", \"y\"]", "1:16", "no commas"),
        ("a() -> \"x", "1:8", "this string is never closed"),
        ("a() -> “x”", "1:8", "typographic"),
        ("a()\u{a0}-> \"x\"", "1:4", "non-breaking"),
        ("(plus 1 2)", "1:1", "the spec comes first"),
        ("a()!99999999999 -> \"x\"", "1:5", "too large"),
        ("plus[**x, var *y, **z] -> \"1\";", "1:19", "second sublist"),
        ("**x -> \"1\"", "1:1", "not directly in a list"),
        ("a(*x, b[**x]) -> \"1\"", "1:9", "both a sublist and one tree"),
        ("var *x -> *x;\r\n\té[**left] -> [<h> (**lefd)];", "2:21", "did you mean `left`?"),
        ("a[**x] -> [<h> **x]", "1:16", "(**x)"),
        ("a[*x] -> [<h> (**x)]", "1:16", "not a sublist"),
        ("a[*x] -> [<h> (*x)]", "1:15", "no sublist"),
        ("a[**x] -> (**x)", "1:11", "not in a box"),
        ("a[**x] -> [<h> (**x (**x))]", "1:21", "inside another"),
        ("a(b[**x], b[**y]) -> [<h> (**x **y)]", "1:32", "two sublists"),
        ("*x -> ^note", "1:7", "*x^note"),
        ("a(_^n, _^n) -> ^n", "1:16", "twice"),
        ("a() -> [<hvo> \"x\"]", "1:10", "did you mean `hov`?"),
        ("a() -> [<h 1,2> \"x\"]", "1:14", "too many numbers"),
        ("a() -> [<h -1> \"x\"]", "1:12", "from 0 to 10000"),
        ("constant tab = 2; a() -> [<v tabs> \"x\"]", "1:30", "did you mean `tab`?"),
        ("constant a = 1;\nconstant a = 2;", "2:10", "defined twice"),
        ("a() -> [<h> \"x\" <1>]", "1:17", "no son follows"),
        ("a(*x) -> speling(*x)", "1:10", "did you mean `spelling`?"),
        ("a() -> [<h> broken(\",\")]", "1:13", "a box that can break"),
        ("a() -> eol([<h>])", "1:12", "a string or a variable"),
        ("prettyprinter a of l extends b end", "1:30", "`l-b.ppml`"),
        (
            "prettyprinter a of l extends b end prettyprinter b of l extends a",
            "1:30",
            "extends itself",
        ),
        ("a() -> \"x\"; prettyprinter a of l is", "1:27", "belongs to no printer"),
    ] {
        Folder::new(spec, "(t)").render("").refused(&[&format!("s.ppml:{place}\n"), cause]);
    }
}

#[test]
fn all_errors_after_parsing_come_at_once() {
    Folder::new("a() -> [<h> *x *y];\nb() -> [<q>]", "(t)")
        .run("compile s.ppml")
        .refused(&["1:13", "1:16", "2:10"]);
}

#[test]
fn an_error_in_a_base_names_its_file() {
    let folder = Folder::new("prettyprinter a of l extends b", "(t)");
    folder.with("l-b.ppml", "\nt() -> *x").render("").refused(&["l-b.ppml:2:8"]);
}

#[test]
fn a_missing_base_is_told_by_what_is_there() {
    for (header, piece) in [
        ("l extends l", "`l.ppml` has the printer `std` of `l`"),
        ("m extends l", "`l.ppml` has the printer `std` of `l`"),
        ("l extends two", "`l-two.ppml` has the printer `two` of `m`"),
        ("l extends sdt", "did you mean `std`?"),
        ("json extends pretier", "did you mean `prettier`?"),
        ("lua extends lua", "the choices are `std`"),
        ("m extends std", "create `m-std.ppml`"),
    ] {
        Folder::new(format!("prettyprinter a of {header}"), "(t)")
            .with("l.ppml", "prettyprinter std of l is end")
            .with("l-two.ppml", "prettyprinter two of m is end prettyprinter three of m is end")
            .render("")
            .refused(&["cannot find the printer", piece]);
    }
}

#[test]
fn oversized_specs() {
    let nested = format!("a() -> {}{}", "[<h>".repeat(100_000), "]".repeat(100_000));
    Folder::new(nested, "(t)").render("").refused(&["s.ppml:1:", "levels deep"]);
    Folder::new(format!("a({}) -> \"x\"", "1,".repeat(3000)), "(t)")
        .render("")
        .refused(&["s.ppml:1:1", "2000 tests"]);
}

#[test]
fn bad_trees() {
    for (tree, place, cause) in [
        ("(a\r(b (c)\r", "2:1", "never closed"),
        ("(a))", "1:4", "closes nothing"),
        ("(a \"b)", "1:4", "string is never closed"),
        ("(a (^n 1 2))", "1:4", "exactly one son"),
        ("(^n 1)", "1:1", "not inside a node"),
        ("; nothing\n", "1:1", "holds no tree"),
        ("", "1:1", "holds no tree"),
    ] {
        Folder::new("--", tree).render("").refused(&[&format!("t.sexp:{place}\n"), cause]);
    }
}

#[test]
fn a_report_neither_echoes_controls_nor_a_whole_long_line() {
    let outcome = Folder::new("--", format!("(a {}\x1b[2J))", "é ".repeat(100_000))).render("");
    assert!(outcome.err.len() < 1000 && !outcome.err.contains('\x1b'), "{}", outcome.err);
    outcome.refused(&["t.sexp:1:200009", r"\u{1b}[2J"]);
}

#[test]
fn rules_that_loop() {
    for (spec, flags) in [
        ("*x -> [<h> \"a\" *x];", ""),
        ("*x -> [<h> \"a\" *x];", "--depth 5"),
        ("*x -> *x!+1", "--depth 5"),
        ("*x -> [<first> *x!3 *x]", ""),
        ("*x -> a:*x; a:*x -> b:*x; b:*x -> *x", ""),
    ] {
        Folder::new(spec, "\n (t)").render(flags).refused(&[
            "s.ppml:1:",
            "t.sexp:2:2",
            "the rules loop",
        ]);
    }
}

#[test]
fn rules_that_double_their_output() {
    let tree = "(a ".repeat(100) + "x" + &")".repeat(100);
    for spec in ["a(*x) -> [<h> *x *x]", "a(*x) -> [<first> [<h> *x *x]]"] {
        Folder::new(spec, &tree).render("").refused(&["print too much"]);
    }
}

#[test]
fn faults_that_only_a_tree_shows() {
    let folder = Folder::new("t(*x) -> c:*x; n(*x) -> eol(*x)", "(t (<= 1 2))");
    folder.render("--strict").refused(&[
        "t.sexp:1:4",
        "`<=` with 2 sons in the context `c`",
        r#"c:"<="[**x]"#,
    ]);
    folder.with("t.sexp", "(n (a 1 2))").render("").refused(&[
        "s.ppml:1:29",
        "t.sexp:1:4",
        "needs a value",
    ]);
}

#[test]
fn bad_arguments() {
    let folder = Folder::new("prettyprinter std of l is inner:_ -> \"x\"", "(t)")
        .with("theme", "\nkeyword = blod");
    folder.render("--context iner").refused(&["did you mean `inner`?"]);
    folder.render("--printer fancy").refused(&["no printer `fancy`", "`std`"]);
    folder.render("--theme theme").refused(&["theme:2:11", "blod"]);
    folder.run("render s.ppml missing.sexp").refused(&["`missing.sexp`", "no such file"]);
    folder.run("render . t.sexp").refused(&["folder"]);
    for usage in [
        "",
        "render s.ppml",
        "render - -",
        "render s.ppml t.sexp --width x",
        "compile s.ppml --emit java",
    ] {
        assert_eq!(folder.run(usage).status, 2, "{usage}");
    }
}
