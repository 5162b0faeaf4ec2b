//! Grammar files whose layout means something, and the tokens that real languages have.

use crate::grammars::{folder, parse};

const OUTLINE: &str = r#"blank = /[ \t\f]+/; comment = /#[^\n]*/ | /\{[^}]*\}/;
    node = aligned("*" node) -> list | aligned(field) -> record | /\w+/;
    field = /\w+/ "=" (/\w+/ | indented(node))? -> field;"#;

const EQUATIONS: &str = r#"blank = /[ \t]+/; comment = /--[^\n]*/; word = /[a-z]+/;
    file = aligned(equation);
    equation = offside(word "=" term ("where" aligned(equation) -> where)?) -> eq;
    term = "do" aligned(term) -> do | "if" word ":" indented(term) -> if | word+ -> apply;"#;

const BLOCKS: &str =
    r#"blank = /[ \t\f]+/; file = lines(entry); entry = /\w/ (":" indented(entry))? -> e;"#;

#[track_caller]
fn trees(rules: &str, text: &str) -> String {
    parse(rules, text, "").text().replace('"', "").replace('\n', "|")
}

#[test]
fn a_block_starts_where_its_first_item_does() {
    for (text, wanted) in [
        ("* a = 1\n  b = 2\n* c\n", "(list (record (field a 1) (field b 2)) c)"),
        ("* a =\n  b =\n    c = 2", "(list (record (field a) (field b (record (field c 2)))))"),
        ("* * * a\n  * b\n* c", "(list (list (list a) b) c)"),
        ("\n\n  * a\n\n  * b\n\n \n", "(list a b)"),
        ("*\ta = 1\n \tb = 2", "(list (record (field a 1) (field b 2)))"),
        ("word\r\n", "word"),
    ] {
        assert_eq!(trees(OUTLINE, text), wanted, "{text}");
    }
    let commented = trees(OUTLINE, "# top\n* {é} a = 1\n  {e} b = 2 # why\n");
    assert_eq!(commented.matches("(field").count(), 2, "{commented}");
    parse(OUTLINE, "* a = 1\n b = 2\n", "")
        .refused(&["in.txt:2:2", "a line indented as one above"]);
    parse(OUTLINE, "* a = 1\n   b = 2\n", "").refused(&["in.txt:2:4", "unexpected indent"]);
    parse(OUTLINE, "* a = 1 b = 2\n", "").refused(&["in.txt:1:9", "the end of the line"]);
}

#[test]
fn a_line_that_is_further_right_goes_on_with_the_one_above() {
    for (text, wanted) in [
        ("f = g a\n\n b\n     c\nh =\n i\n", "(eq f (apply g a b c))|(eq h (apply i))"),
        (
            "f = a\n  where a = b\n         c\n        d = e\ng = h",
            "(eq f (apply a) (where (eq a (apply b c)) (eq d (apply e))))|(eq g (apply h))",
        ),
        (
            "f = do a\n        b\n       c\n  where\n c = d",
            "(eq f (do (apply a b) (apply c)) (where (eq c (apply d))))",
        ),
        ("f = if a:\n  b\n   c\n  d", "(eq f (if a (apply b c) (apply d)))"),
    ] {
        assert_eq!(trees(EQUATIONS, text), wanted, "{text}");
    }
    assert!(trees(EQUATIONS, "f = a -- one\n-- two\n  b\n").ends_with(" a b))"));
    parse(EQUATIONS, "f = a\n  where a = b\n   c = d\n", "").refused(&["in.txt:3:4"]);
    parse(EQUATIONS, "f =\na\n", "").refused(&["in.txt:1:4"]);
    parse(r#"s = offside("a");"#, "a", "").refused(&["skips line ends"]);
    parse(r#"blank = / +/; s = aligned(s "a") | "b";"#, "b", "")
        .refused(&["left-recursive", "`aligned`"]);
}

#[test]
fn tabs_and_form_feeds() {
    for text in ["a:\n\tb:\n\t\tc\n\td", "a:\n  b:\n\t  c\n  d", "\x0ca:\n \x0c b:\n  c\n\x0c\n d"]
    {
        assert_eq!(trees(BLOCKS, text), "(e a (e b (e c)) (e d))", "{text:?}");
    }
    for text in ["a:\n\tb\n        c", "a:\n    b:\n\tc", "a:\n\tb:\n         c"] {
        parse(BLOCKS, text, "").refused(&["in.txt:3:", "depends on the width of a tab"]);
    }
    for (text, place) in
        [("a\n b", "in.txt:2:2"), (" a", "in.txt:1:2"), ("a:\n b\n  c", "in.txt:3:3")]
    {
        parse(BLOCKS, text, "").refused(&[place, "unexpected indent"]);
    }
}

#[test]
fn very_many_blocks_on_one_line() {
    let text = format!("{}a\n* b\n", "* ".repeat(50_000));
    assert_eq!(
        folder(OUTLINE, &text).run("parse g.grammar in.txt").text().matches("(list").count(),
        50_000
    );
}

#[test]
fn words_in_any_case_and_soft_keywords() {
    let all =
        r#"word = anycase(/[a-zé_]+/); s = "select" word+ (soft("limit") /\d/)? "équi"? -> s;"#;
    assert_eq!(trees(all, "SeLeCt a Selected LIMIT Limit 1 ÉQUI"), "(s a Selected LIMIT 1)");
    parse(all, "select SELECT", "").refused(&["in.txt:1:8"]);
    let one = r#"word = /[a-zA-Z]+/; s = (anycase("null") -> null | "if" -> if | anycase("0x") /\d/ -> hex | word)*;"#;
    assert_eq!(trees(one, "NULL Nullable IF if 0X1"), "(null)|Nullable|IF|(if)|(hex 1)");
    let soft = r#"word = /[a-z]+/; s = (soft("on") word "!" -> on | word "." -> name)*;"#;
    assert_eq!(trees(soft, "on on! on. only."), "(on on)|(name on)|(name only)");
    parse(soft, "only!", "").refused(&["in.txt:1:5"]);
    parse("s = soft(/a/);", "", "").refused(&["wrong arguments", "soft(\"match\")"]);
}

#[test]
fn dropped_parts_and_fences() {
    assert_eq!(trees(r#"s = /\w/ drop(/=+/ n) /\w/ -> s; n = /\d/ -> n;"#, "a === 1 b"), "(s a b)");
    let here = r#"s = (fenced(/<<([^\n]+)\n/, /(?m)^\t*$1$/) -> doc | /\w+/)*;"#;
    assert_eq!(trees(here, "<<A.\nAb\nA. x\n\tA.\ny"), r"(doc <<A.\nAb\nA. x\n\tA.)|y");
    parse(here, "x <<END\nENDING\n", "").refused(&["in.txt:1:3", "`<<END` is never closed"]);
    let pod = r#"s = (fenced(/(?m)^=pod/, "=cut") -> pod | /\S+/)*;"#;
    assert_eq!(trees(pod, "a =pod =cut\n=pod b =cut"), "a|=pod|=cut|(pod =pod b =cut)");
    parse("s = fenced(/a/, /$1/);", "", "").refused(&["no group 1"]);
}

#[test]
fn a_rule_hides_a_form_of_its_name() {
    for name in ["aligned", "offside", "anycase", "soft", "drop"] {
        let rules = format!(r#"s = {name}("x" | "y")* !{name}(/z/) -> s; {name} = /a/;"#);
        assert_eq!(trees(&rules, "a x y z"), "(s a z)");
    }
}

#[test]
fn a_local_blank_can_leave_comments_alone() {
    let rules = |middle| {
        format!(r##"comment = /#[^\n]*/; s = blanks(/\s+/, {middle} "'" /[^' ]+/* "'") -> s;"##)
    };
    assert_eq!(trees(&rules("none,"), "'a #b c' # d"), "(s (^comment-inside # d) a #b c)");
    parse(&rules(""), "'a #b c'", "").refused(&["in.txt:1:9"]);
}

#[test]
fn a_loose_prefix_takes_in_all_that_is_tighter() {
    let rules = r#"e = /\w/ %prefix "\\" /\w/ "." -> fn %left "+" -> add;"#;
    assert_eq!(trees(rules, r"f + \x. x + y"), "(add f (fn x (add x y)))");
}

#[test]
fn a_language_with_such_layout_is_formatted() {
    let spec = r#"eq(*name, *term) -> [<h 1> *name "=" *term];
        eq(*name, *term, where[**all]) -> [<v 2> eq(*name, *term) [<h 1> "where" [<v> (**all)]]];
        apply[**words] -> [<hv 1, 2> (**words)];"#;
    let files = folder(EQUATIONS, "f=a\n b -- why\n where  a=b\n        c=d\n          e\n\ng=h\n")
        .with("s.ppml", spec);
    let wanted = "f = a b -- why\n  where a = b\n        c = d e\n\ng = h";
    assert_eq!(files.run("fmt --grammar g.grammar --spec s.ppml in.txt").text(), wanted);
    let query =
        r#"comment = /--[^\n]*/; word = anycase(/[a-z]+/); s = "select" word "from" word -> s;"#;
    let files = folder(query, "SELECT a -- one\n From -- two\n b")
        .with("s.ppml", r#"s(*a, *b) -> [<v> [<h 1> "select" *a] [<hv> "from" *b]]"#);
    assert_eq!(
        files.run("fmt --grammar g.grammar --spec s.ppml in.txt").text(),
        "select a -- one\nfrom -- two\nb"
    );
}

#[test]
fn text_that_is_in_no_tree_may_be_respelled() {
    let rules = r#"s = anycase("été") /\w/ drop(rule) /\w/ -> s; rule = /[─-]+/;"#;
    let files =
        folder(rules, "ÉTÉ a ─── b").with("s.ppml", r#"s(*a, *b) -> [<h 1> "été" *a "--" *b]"#);
    assert_eq!(files.run("fmt --grammar g.grammar --spec s.ppml in.txt").text(), "été a -- b");
}

/// The first line of each warning of `ppml check`.
fn warnings(rules: &str, spec: &str) -> Vec<String> {
    let flags = if spec.is_empty() { "" } else { "s.ppml" };
    let outcome = folder(rules, "").with("s.ppml", spec).run(&format!("check g.grammar {flags}"));
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    outcome
        .err
        .lines()
        .filter_map(|line| line.strip_prefix("warning: "))
        .map(str::to_owned)
        .collect()
}

#[test]
fn check_warns_of_lines_inside_a_line() {
    let found = |rules: &str| warnings(&format!("blank = / +/; {rules}"), "").len();
    for rules in [
        r#"s = lines("-" s | "x");"#,
        r#"s = "a"? t; t = lines("x");"#,
        r#"s = ("a" | lines("x") "b")+;"#,
    ] {
        assert_eq!(found(rules), 1, "{rules}");
    }
    for rules in [
        r#"s = "---" "\n" lines("x");"#,
        r#"s = "a" newline() lines("x");"#,
        r#"s = aligned("-" aligned("x"));"#,
    ] {
        assert_eq!(found(rules), 0, "{rules}");
    }
    assert!(
        folder(r#"blank = / +/; s = "-" lines("x");"#, "")
            .run("check g.grammar")
            .err
            .contains("aligned")
    );
}

#[test]
fn check_warns_of_a_mistyped_level() {
    let base = r#"e = /\d/ %left<sum> "+" -> add; end grammar h extends g is"#;
    assert_eq!(
        warnings(&format!(r#"{base} e |= %left<summ> "-" -> sub;"#), ""),
        ["there is no level `summ` to join"]
    );
    assert_eq!(
        warnings(&format!(r#"{base} e |= %left<sum> "-" -> sub %left<product> "*" -> mul;"#), ""),
        [""; 0]
    );
}

#[test]
fn check_holds_the_sons_of_each_operator_against_the_spec() {
    let rules = r#"s = "if" n n ("else" n)? -> if | "[" n* "]" -> list | "-" n -> neg | "+" n -> pos; n = /\d/ -> n;"#;
    let found = |spec: &str| warnings(rules, &format!("n *x -> *x; {spec}"));
    let signs = r#"*op(*x) where *op in {"neg", "pos"} -> *x;"#;
    assert_eq!(
        found(&format!(r#"{signs} if[_, _, **_] -> ""; list[] -> ""; list[_, **_] -> "";"#)),
        [""; 0]
    );
    assert_eq!(
        found(&format!(r#"{signs} if(_, _) -> ""; list[_, **_] -> "";"#)),
        [
            "the spec has no rule for the operator `if` with 3 sons",
            "the spec has no rule for the operator `list` with no son"
        ]
    );
    assert_eq!(
        found(r#"*op[**_] where *op in {"if", "list", "neg"} -> "";"#),
        ["the spec has no rule for the operator `pos`"]
    );
    for wrong in ["neg(_, _)", "neg *x", "if(list[], _)", r#"*op() where *op in {"neg", "pos"}"#] {
        assert_eq!(
            found(&format!(r#"{wrong} -> ""; _[**_] -> "";"#)),
            ["this pattern fits no tree of the grammar"],
            "{wrong}"
        );
    }
    assert_eq!(found(r#"neg(*a, *b) -> *a; pos(*x) -> neg[*x, *x]; _[**_] -> "";"#), [""; 0]);
}
