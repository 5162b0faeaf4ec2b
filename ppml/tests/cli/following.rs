//! Specs that follow the author's line breaks, and columns in groups.

use ppml::{Formatter, Grammar, Printer, Source, Style};

#[cfg(unix)]
use crate::pty::Session;
use crate::{Folder, render};

const GRAMMAR: &str = r##"grammar g is
  comment = /#[^\n]*/ | fenced(/\/\*/, "*/");
  file = entry* -> file;
  entry = /\w+/ "=" value -> set;
  value = /\w+/ | /'[^']*'/ | "(" value ")" | "[" separated(value, ",") ","? "]" -> list
    %left "+" -> plus;
end"##;

const SPEC: &str = r#"
  file[**all] -> [<columns> (**all)];
  set(*name, *value) -> [<h 1> *name "=" *value];
  plus(*a, *b) -> [<keep1 1, 4> *a "+" *b];
  list[] -> [<keep1 0> "[" "]"];
  list[*first, **rest] -> [<keep1 1, 2> "[" <0> *first (<h> "," **rest) <h> broken(",") <0, 0> "]"];"#;

/// Makes a formatter whose first `rules` come before those of [`SPEC`].
fn formatter(grammar: &str, rules: &str) -> Formatter {
    let spec = Source::new("g.ppml", format!("pretty printer p of g is {rules} {SPEC}"));
    let grammar = Grammar::compile(&Source::new("g.grammar", grammar)).unwrap();
    Formatter::new(grammar, Printer::compile(&spec).unwrap())
}

/// Checks that each text is formatted as wanted at a width of 20, and that what is wanted stays so.
#[track_caller]
fn prints(rules: &str, cases: &[(&str, &str)]) {
    let formatter = formatter(GRAMMAR, rules);
    for (text, wanted) in cases {
        for text in [text, wanted] {
            let printed = formatter.format(&Source::new("a.g", *text), 20).unwrap();
            assert_eq!(printed.trim_end(), *wanted, "{text:?}");
        }
    }
}

#[test]
fn a_keep_box_breaks_just_where_the_source_did() {
    prints(
        "",
        &[
            ("a=[1000000,2000000,3000000,]", "a = [1000000, 2000000, 3000000]"),
            ("a=[\n1,2,\n3]", "a = [\n  1, 2,\n  3,]"),
            ("a=[[1\n]]", "a = [[1,\n]]"),
            ("a=1+\n2\n+3", "a = 1 +\n    2\n    + 3"),
            ("a=[\n\n\n1\n\n]", "a = [\n\n  1,\n\n]"),
            // A separator stays with its item, and a dropped bracket leaves its line break.
            ("a=[1\n,2\n]", "a = [1,\n  2,\n]"),
            ("a=1+\n(2)", "a = 1 +\n    2"),
            // A line end inside a token or a comment is at no gap.
            ("a=['\n',1]", "a = ['\n', 1]"),
            ("a=[1,/*\n*/2]", "a = [1, /*\n*/ 2]"),
            ("a=[ # one\n1,\n# two\n2 # end\n]", "a = [ # one\n  1,\n  # two\n  2, # end\n]"),
        ],
    );
}

#[test]
fn a_keep_gap_does_so_in_any_box() {
    let set = r#"set(*name, *value) -> [<h 1> *name "=" <keep 1, 2> *value];"#;
    prints(set, &[("a\n=1", "a = 1"), ("a=\n1", "a =\n  1")]);
    let file = "file[**all] -> [<v> (<keep 2, 0, 0, 0> **all)];";
    prints(file, &[("a=1 b=2\n\nc=3", "a = 1  b = 2\nc = 3")]);
    let long = ("a=[1000000,2000000,3000000]", "a = [1000000, 2000000, 3000000]");
    prints(HOV_LIST, &[long, ("a=[1,2\n]", "a = [1, 2,\n]")]);
    // Each layout of a `first` box follows the source.
    let first = r#"plus(*a, *b) -> [<first> [<keep 9> *a "+" *b] [<keep 0> *a "+" *b]];"#;
    prints(first, &[("a=1+2", "a = 1+2"), ("a=1\n+2", "a = 1\n    +         2")]);
    // The brackets that a rule adds do not double a line break.
    let added = r#"plus(*a, *b) -> [<keep1 1, 2> *a "+" [<keep1 0, 2> "(" *b ")"]];"#;
    prints(added, &[("a=1+\n2", "a = 1 +\n  (2)")]);
    // Nor does a separator that it adds.
    let comma = r#"list(*x) -> [<keep1 0> "[" *x "," "]"];"#;
    prints(comma, &[("a=[1\n]", "a = [1,\n]")]);
}

/// A list that follows its source, and that breaks for the width if it has none.
const HOV_LIST: &str = r#"list[*first, **rest] ->
    [<hov1 1, 2> "[" <keep 0> *first (<h> "," <keep> **rest) <h> broken(",") <keep 0, 0> "]"];"#;

#[test]
fn with_no_source_the_box_decides() {
    let tree = "(file (set a (list 100 200)) (set bb 1))";
    assert_eq!(render(SPEC, tree, "-w 12"), "a  = [100, 200]\nbb = 1");
    let spec = format!("{HOV_LIST}{SPEC}");
    assert_eq!(render(&spec, tree, ""), "a  = [100, 200]\nbb = 1");
    assert_eq!(render(&spec, tree, "-w 12"), "a = [\n  100,\n  200,\n]\nbb = 1");
    let gaps = r#"a(*x) -> [<v> [<h> *x <keep 1> *x] <keep 1, 2> *x];"#;
    assert_eq!(render(gaps, "(a x)", ""), "x x\n  x");
}

#[test]
fn a_constant_may_still_be_called_keep() {
    let spec = r#"pretty printer p of g is constant keep = 3; keep-1 = 1;
        a(*x) -> [<hov> *x <keep> *x <keep, 0> *x <keep-1> *x <keep 2> *x];"#;
    assert_eq!(render(spec, "(a x)", ""), "x   x   x x  x");
    let folder = Folder::new(spec, "");
    let formatted = folder.run("fmt s.ppml -w 110").text();
    assert!(formatted.contains("*x <keep> *x <keep, 0> *x <keep-1> *x <keep 2> *x"), "{formatted}");
    Folder::new("a(*x) -> [<h> *x <keep 1, 2, 3, 4, 5> *x];", "(a x)")
        .render("")
        .refused(&["too many numbers for `keep`"]);
}

#[test]
fn columns_line_up_in_groups() {
    prints(
        "",
        &[
            ("a=1 bbb=2\n\ncc=3 d=4", "a   = 1\nbbb = 2\n\ncc = 3\nd  = 4"),
            ("a=1 bb=[\n2] ccc=3 d=4", "a = 1\nbb = [\n  2,]\nccc = 3\nd   = 4"),
            ("a=1 # one\nbb=2\n# two\nccc=3", "a  = 1 # one\nbb = 2\n# two\nccc = 3"),
            // Neither a row that is only too wide nor a text of several lines is tall.
            ("a=[1000000,2000000,3000000] bb=1", "a  = [1000000, 2000000, 3000000]\nbb = 1"),
            ("a='\n' bb=1", "a  = '\n'\nbb = 1"),
        ],
    );
    let shared_lines = "file[**all] -> [<columns> (<keep 1> **all)];";
    prints(shared_lines, &[("a=1 long=2\nbb=3", "a  = 1 long = 2\nbb = 3")]);
}

#[test]
fn a_document_groups_its_columns_again_after_an_edit() {
    let folder =
        Folder::new(format!("{HOV_LIST}{SPEC}"), "(file (set a 1) (set bb 2) (set cccc 3))");
    let edited =
        |edit| folder.run(&format!("update s.ppml t.sexp -w 12 --emit text '{edit}'")).text();
    assert_eq!(edited("2.2.c[5]"), "a    = 1\nbb   = 5\ncccc = 3");
    assert_eq!(edited("2.2.c[(list 100 200)]"), "a = 1\nbb = [\n  100,\n  200,\n]\ncccc = 3");
}

#[test]
#[cfg(unix)]
fn edits_in_the_viewer_keep_the_other_line_breaks() {
    let folder = Folder::new(SPEC, "a=[\n11,\n22,\n33,44\n]\nlong=5\n").with("g.grammar", GRAMMAR);
    let mut viewer = Session::of("view s.ppml t.sexp --grammar g.grammar", folder, 12, 60);
    viewer.press("/22\rdw", &["saved"]);
    assert_eq!(viewer.file(), "a = [\n  11,\n  33, 44,\n]\nlong = 5\n");
    viewer.press("/11\ra(plus 6 7)\r", &["6 + 7"]).press("w", &["saved"]);
    assert_eq!(viewer.file(), "a = [\n  11,\n  6 + 7,\n  33, 44,\n]\nlong = 5\n");
}

#[test]
fn lines_can_be_indented_by_their_brackets() {
    let setting = "setting indent-by-brackets = true; indent = 2;";
    prints(
        setting,
        &[
            ("a=1+\n2", "a = 1 +\n2"),
            ("a=[[1+\n2,\n]]", "a = [[1 +\n  2,\n]]"),
            (
                "a=[\n[\n# in\n1,\n],[\n2,\n],\n]",
                "a = [\n  [\n    # in\n    1,\n    ], [\n    2,\n  ],\n]",
            ),
            ("a=[1,\n# last\n]", "a = [1,\n  # last\n]"),
            ("a=['[',\n1,\n]", "a = ['[',\n  1,\n]"),
        ],
    );
    let text = Source::new("a.g", "a=[[\n[\n1,\n],\n]]");
    let tabbed = formatter(GRAMMAR, setting).format_with(&text, &Style::new(20).tabs(4)).unwrap();
    assert_eq!(tabbed, "a = [[\n\t[\n\t\t1,\n\t],\n]]\n");
}

#[test]
fn the_indentation_of_a_keep_box_is_taken_for_a_level() {
    let spec = r#"file[*x] -> *x; set(*a, *b) -> [<keep1 1, 3> *a "=" *b];"#;
    let folder = Folder::new(spec, "a=\n1").with("g.grammar", GRAMMAR);
    let printed = folder.run("fmt --grammar g.grammar --spec s.ppml --indent tab t.sexp").text();
    assert_eq!(printed, "a =\n\t1");
}

#[test]
fn the_blank_lines_around_a_text_can_stay() {
    let formatter = formatter(GRAMMAR, "setting outer-blank-lines = true;");
    for (text, wanted) in [
        ("\n \n# top\na=1\n\t\n\n ", "\n\n# top\na = 1\n\n\n"),
        ("a=1", "a = 1\n"),
        ("\r\na=1\r\n\r\n", "\r\na = 1\r\n\r\n"),
        ("\n\n", ""),
    ] {
        for text in [text, wanted] {
            assert_eq!(formatter.format(&Source::new("a.g", text), 80).unwrap(), wanted);
        }
    }
}

#[test]
fn conditions_ask_for_lines() {
    let open = |condition| {
        format!(
            r#"*all where *all in {{list(*x)}} and {condition} -> [<v1 2> "[" *x <0> "]"];
            list(*x) -> [<h> "[" *x "]"];"#
        )
    };
    let opened = "a = [\n  1\n]";
    prints(&open("spans_lines(*all)"), &[("a=[\n1]", opened), ("a=\n[1]\n", "a = [1]")]);
    prints(&open(r#"starts_line(*all, "]")"#), &[("a=[1\n ]", opened), ("a=\n[\n1]", "a = [1]")]);
    // The bracket of a son is not the node's own.
    prints(&open(r#"starts_line(*all, "]")"#), &[("a=[[1\n]]", "a = [[\n  1\n]]")]);
    let neutral = r#"*x -> [<h 1> text(spans_lines(*x)) text(starts_line(*x, ")"))];"#;
    assert_eq!(render(neutral, "(a)", ""), "false false");
}

#[test]
fn a_line_end_that_the_grammar_reads_is_no_token() {
    let grammar = r#"grammar g is blank = / +/; file = entry* -> file;
        entry = /\w+/ "=" "\n"? /\w+/ "\n" -> set; end"#;
    let rule = r#"*all where *all in {set(*a, *b)} and tokens(*all) = ["="] ->
        [<keep 1, 2> *a "=" <keep> if spans_lines(*all) then *b else <h> *b end if];"#;
    let printed = formatter(grammar, rule).format(&Source::new("a.g", "a = 1\nb=\n2\n"), 80);
    assert_eq!(printed.unwrap(), "a =1\nb =\n  2\n");
}
