//! Rules with parameters, captures, indented texts, and lines that go on further right.

use crate::grammars::{folder, parse};

const LIST: &str = r#"list(item, sign) = "[" separated(item, sign) "]" -> list;"#;
const MARKUP: &str =
    r#"e = "<" capture(tag, /[a-z]+/) ">" e* "</" drop(same(tag)) ">" -> element;"#;
const JOBS: &str = r#"blank = / +/; comment = /#.*/; file = aligned(entry) -> file;
    entry = /\w+/ ":" ("|" indented-text() -> text | indented(entry) -> map) -> entry;"#;
const JOBS_SPEC: &str = r#"file[**all] -> [<v> (**all)];
    entry(*k, map[**all]) -> [<v 2> [<h> *k ":"] (**all)];
    entry(*k, text *t) -> [<v 2> [<h> *k ": |"] *t];"#;

#[track_caller]
fn gives(rules: &str, text: &str, trees: &str) {
    assert_eq!(parse(rules, text, "").text().replace('"', ""), trees, "{rules} on {text:?}");
}

#[test]
fn parameters_stand_for_forms() {
    let nested = format!(r#"{LIST} s = list(list(/\d/, ","), ";");"#);
    gives(&nested, "[[1,2];[3]]", "(list (list 1 2) (list 3))");
    // The rule comes back to arguments that it has had.
    gives(r#"s = f("a", "b"); f(x, y) = x f(y, x)? -> n;"#, "aba", "(n (n (n)))");
    gives(r#"s = f("a"); f(x) = x f("b" "c")? -> n;"#, "abcbc", "(n (n (n)))");
    gives(r#"s = e(/\d/); e(x) = e(x) "-" x -> sub | x;"#, "1-2-3", "(sub (sub 1 2) 3)");
    gives(r#"s = e(/\d/); e(x) = x %left "-" -> sub;"#, "1-2-3", "(sub (sub 1 2) 3)");
    gives(r#"s = k("if") -> s; k(w) = anycase(w);"#, "IF", "(s)");
    // A parameter hides a rule, and a rule with parameters a form.
    gives(r#"s = f(/\d/); x = "a"; f(x) = x;"#, "1", "1");
    gives(r#"s = token(/\d/); token(x) = x x -> two;"#, "1 2", "(two 1 2)");
    // Arguments that are shown alike are still apart.
    let long = "a".repeat(40);
    let rules = format!(r#"s = f("{long}1") f("{long}2"); f(x) = x -> n;"#);
    gives(&rules, &format!("{long}1{long}2"), "(n)\n(n)");
}

#[test]
fn brackets_after_a_plain_rule_are_a_group() {
    gives(r#"s = f("b")* -> s; f = /a/;"#, "abb", "(s a)");
    gives(r#"s = same("b") capture("c") -> s; same = /a/; capture = /a/;"#, "abac", "(s a a)");
    gives(r#"s = f(/a/); f(x) = x("b")+ -> s;"#, "abb", "(s a)");
}

#[test]
fn an_extension_changes_each_instance() {
    let base = format!(r#"s = list(/\d/, ",") list(/x/, ";"); {LIST} end grammar h extends g is"#);
    gives(&format!("{base} list(one, _) |= one -> only;"), "1 [x]", "(only 1)\n(list x)");
    gives(&format!("{base} list(a, b) = a b -> pair;"), "1, x;", "(pair 1)\n(pair x)");
}

#[test]
fn mistakes_with_parameters_and_tags_are_explained() {
    for (rules, message) in [
        (r#"s = f("a", "b"); f(x) = x;"#, "takes 1 argument, not 2"),
        (r#"s = f ("a"); f(x) = x;"#, "write `f(x)`, with no space"),
        (r#"s = f("a", "b"); f = "c";"#, "`f` has no parameters"),
        (r#"s = lisst("a", "b"); list(a, b) = a b;"#, "did you mean `list`?"),
        (r#"s = f("a"); f(item) = iten;"#, "did you mean `item`?"),
        (r#"s = f("a", "b"); f(x, x) = x;"#, "the parameter `x` is defined twice"),
        (r#"s = f("a"); f(x) = x; f(x, y) |= y;"#, "no rule `f` with 2 parameters"),
        (r#"s = "a"; blank(x) = x;"#, "cannot have parameters"),
        (r#"s = f("a"); f(x) = x | f(x x);"#, "grows to over 2000 parts"),
        (&format!("s = {};", "capture(t, /a/) ".repeat(101)), "over 100 captures"),
        (r#"s = f("a"); f(x) = x | f(x "a") f(x "b");"#, "too many different arguments"),
        (r#"s = f("a"?); f(x) = x*;"#, r#"the rule `f("a"?)` cannot be parsed"#),
        (r#"s = f(/a/); f(x) = soft(x);"#, "its rule is called here"),
        (r#"f(x) = x;"#, "no rule to start with"),
        (r#"s = capture(tag, /a/) same(tga);"#, "did you mean `tag`?"),
        (r#"s = ("<" capture(tag, /a/)) same(tag);"#, "a bracket around it ends"),
        (r#"s = capture("tag", /a/);"#, "write `capture(tag, item)`"),
        (r#"s = "|" indented-text();"#, "a blank that skips line ends"),
        (r#"blank = / +/; s = offside("|" indented-text());"#, "put `blanks(none, …)` around it"),
    ] {
        parse(rules, "a", "").refused(&[message]);
    }
    let unused = folder(&format!(r#"s = "a"; {LIST}"#), "").run("check g.grammar");
    assert!(unused.err.contains("the rule `list` is never used"), "{}", unused.err);
}

#[test]
fn the_new_forms_pass_the_other_tools() {
    let rules = format!(r#"file = list(e, ",") -> file; {LIST} list(a, b) |= b a; {MARKUP}"#);
    let files = folder(&rules, "[<a><b></b></a>,<c></c>]");
    for command in ["check --strict", "lint --strict"] {
        let outcome = files.run(&format!("{command} g.grammar"));
        assert_eq!(outcome.status, 0, "{}", outcome.err);
    }
    let formatted = files.run("fmt g.grammar").text();
    assert!(formatted.contains(LIST) && formatted.contains(MARKUP), "{formatted}");
    let text = files.run("fmt --grammar g.grammar in.txt").text();
    assert_eq!(String::from_iter(text.split_whitespace()), "[<a><b></b></a>,<c></c>]");
    let outcome = folder(r#"s = f("a"); f(item) = iten;"#, "").run("lint g.grammar");
    assert!(outcome.err.contains("did you mean `item`?"), "{}", outcome.err);
}

#[test]
fn an_alternative_is_covered_with_any_arguments() {
    let rules = r#"s = f("a") f("b"); f(x) = x -> one | "-" x -> minus | "+" x -> plus;"#;
    let outcome = folder(rules, "a -b").run("test --update --random 0 --grammar g.grammar in.txt");
    let report = outcome.out + &outcome.err;
    assert_eq!(report.matches("not reached: in f, ").count(), 1, "{report}");
    assert!(report.contains("3 of 4 alternatives"), "{report}");
}

#[test]
fn same_reads_the_innermost_capture() {
    gives(MARKUP, "<a><b></b><c></c></a>", "(element a (element b) (element c))");
    parse(MARKUP, "<a><b></c></a>", "").refused(&["1:9", "`b`"]);
    gives(r#"s = "[" drop(capture(n, /=*/)) body; body = /\w/ same(n) "]";"#, "[==a==]", "a\n==");
    gives(r#"s = capture(a, /\w/) capture(b, /\w/) same(a) same(b) -> s;"#, "xyxy", "(s x y x y)");
    // The capture is reconsidered, as any part is.
    gives(r#"s = capture(x, token(/\w/+)) drop(same(x));"#, "abab", "ab");
    let deep = format!("{}{}", "<a><b>".repeat(10_000), "</b></a>".repeat(10_000));
    assert_eq!(parse(MARKUP, &deep, "--count").text(), "1");
}

#[test]
fn a_repair_puts_in_the_captured_text() {
    let outcome = parse(MARKUP, "<a><bc></bc>", "--recover");
    assert_eq!(outcome.err.matches("error").count(), 1, "{}", outcome.err);
    assert!(outcome.out.contains(r#"(element "bc")"#), "{}", outcome.out);
}

#[test]
fn an_indented_text_is_one_string() {
    let text = |body: &str| parse(JOBS, &format!("a: | # note\n{body}b: |\n z\n"), "").text();
    for (body, string) in [
        ("  x # kept\n\n    y\n", r#""x # kept\n\n  y""#),
        ("\n    # first\n  y\n\n\n", r#""  # first\ny""#),
        ("\tx\n\t\ty\n", r#""x\n\ty""#),
        ("  x\r\n   y\r\n", r#""x\n y""#),
    ] {
        assert!(text(body).contains(string), "{}", text(body));
    }
    parse(JOBS, "a: |\nb: |\n z\n", "").refused(&["an indented text"]);
    let by = |regex: &str| JOBS.replace("text()", &format!("text(/{regex}/)"));
    assert!(parse(&by(" "), "a: |\n   x\n  y", "").text().contains(r#""  x\n y""#));
    assert!(parse(&by(" +"), "a: |\n   x\n  # y", "").text().contains(r#""x""#));
}

#[test]
fn a_repair_makes_no_text_of_broken_lines() {
    let outcome =
        parse(JOBS, "a:\n  b: |\n    x\n  c ? d: |\n    y\n  e ? f: |\n    z\n", "--recover");
    assert!(outcome.out.contains(r#"(entry "b" (text "x"))"#), "{}", outcome.out);
    assert!(outcome.out.contains(r#"(text "z")"#), "{}", outcome.out);
}

#[test]
fn an_indented_text_moves_as_a_whole() {
    let wanted = "job:\n  run: |\n      if x:\n\n    # y  \n  b: |\n    z\n";
    let text = "job:\n      run: |\n           if x:\n\n         # y  \n      b: |\n       z\n";
    let with_comment = |text: &str| text.replacen('|', "| # c", 1);
    let with_returns = |text: &str| text.replace('\n', "\r\n");
    for change in [str::to_owned as fn(&str) -> String, with_comment, with_returns] {
        let files = folder(JOBS, &change(text)).with("s.ppml", JOBS_SPEC);
        assert_eq!(files.run("fmt --grammar g.grammar --spec s.ppml in.txt").out, change(wanted));
    }
    let files = folder(JOBS, text).with("s.ppml", JOBS_SPEC);
    assert_eq!(files.run("render s.ppml --grammar g.grammar in.txt").out, wanted);
    let derived = files.run("fmt --grammar g.grammar in.txt").text();
    assert!(derived.contains("\n      if x:\n\n    # y  \n"), "{derived}");
    // A spec that flattens the text is refused.
    let flattening = JOBS_SPEC.replace("*t];", "trim(*t)];");
    let files = folder(JOBS, "a: |\n    x\n   y\n").with("s.ppml", flattening);
    files.run("fmt --grammar g.grammar --spec s.ppml in.txt").refused(&[]);
}

#[test]
fn an_indented_text_moves_with_a_part_that_is_copied() {
    let text = "old:\n    # fmt: skip\n    b:   |\n       x\n        y\n    c:   |\n     z\n";
    let files = folder(JOBS, text).with("s.ppml", JOBS_SPEC);
    let formatted = files.run("fmt --grammar g.grammar --spec s.ppml in.txt").text();
    assert_eq!(formatted, "old:\n  # fmt: skip\n  b:   |\n     x\n      y\n  c: |\n    z");
    let files = folder(JOBS, "old:\n    b: |\n       x\n        y\n");
    let rewritten = files.run(r#"rewrite --grammar g.grammar 'entry("old", map(*e))' *e in.txt"#);
    assert_eq!(rewritten.text(), "b: |\n   x\n    y");
}

#[test]
fn lines_go_on_further_right() {
    let sums = r#"blank = / +/; s = aligned(/\d/ ("+" deeper()? /\d/)* -> sum);"#;
    gives(sums, "1 +\n    2 +\n  3\n4", "(sum 1 2 3)\n(sum 4)");
    parse(sums, "1 +\n2", "").refused(&["an indented line"]);
    // A local blank joins lines as the one around it does, but `none` does not.
    let words =
        |blank| format!(r"blank = / +/; s = aligned(offside(blanks({blank}, /\w/+) -> w));");
    gives(&words("/[ ,]+/"), "a, b,\n  c\nd", "(w a b c)\n(w d)");
    parse(&words("none"), "ab\n  c\nd", "").refused(&[]);
}
