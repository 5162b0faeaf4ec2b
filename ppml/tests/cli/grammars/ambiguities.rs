//! `ppml check --ambiguities`, `ppml parse --ambiguities`, and a huge `--count`.

use crate::{Folder, Outcome};

const SUBTRACTIONS: &str = r#"file = (e ";")* -> file; e = e "-" e -> sub | /\d/;"#;

/// `rules` start on the second line of their file.
fn folder(rules: &str) -> Folder {
    Folder::empty().with("g.grammar", format!("grammar g is\n{rules}\nend\n"))
}

fn check(rules: &str) -> Outcome {
    folder(rules).run("check --ambiguities g.grammar")
}

fn parse(rules: &str, text: &str, flag: &str) -> Outcome {
    folder(rules).with("t", text).run(&format!("parse g.grammar t {flag}"))
}

#[track_caller]
fn passes(outcome: &Outcome, piece: &str) {
    assert!(outcome.status == 0 && outcome.err.contains(piece), "{}", outcome.err);
}

#[test]
fn a_grammar_with_two_trees_for_a_text_is_shown_with_both() {
    check(r#"e = e "-" e -> sub | /1/;"#).refused(&[
        "the rule `e` reads a text in two ways",
        "g.grammar:2:1",
        "│ 1 - 1 - 1\n",
        r#"read as (sub "1" (sub "1" "1"))"#,
        r#"also be (sub (sub "1" "1") "1")"#,
    ]);
    check("s = a | b;\na = \"x\" \"y\"? -> first;\nb = (\"x\" | \"z\") \"y\" -> second;").refused(
        &[
            "the rule `s` reads a text in two ways",
            "the two ways part here",
            "│ x y\n",
            "g.grammar:3:1",
            "read as (first)",
            "g.grammar:4:1",
            "also be (second)",
        ],
    );
    check(r#"s = "if" s ("else" s)? -> if | "x" -> x;"#).refused(&["│ if if x else x\n"]);
}

#[test]
fn an_ambiguity_is_found_deep_in_a_grammar_and_behind_left_recursion() {
    let level = |n| format!(r#"r{n} = "a" | "b" | "c" | "d" | r{n} "(" r{} ")" -> call;"#, n + 1);
    let rules = String::from_iter((0..12).map(level)) + r#"r12 = "x" -> one | "x" -> two;"#;
    check(&rules).refused(&["the rule `r12`", "(one)", "(two)", "1 kind of ambiguity"]);
}

#[test]
fn a_search_that_finds_nothing_says_how_far_it_has_looked() {
    let levels = check(r#"e = /\d/ | "(" e ")" %left "-" -> sub %left "*" -> mul;"#);
    passes(&levels, "`g`: no ambiguity in ");
    passes(&levels, "which reach 4 of 4 alternatives");
    passes(&check(r#"s = "if" delim(s ("else" s)?) -> if | "x" -> x;"#), "no ambiguity");
    Folder::empty()
        .with("a.ppml", "_ -> \"x\";")
        .run("check --ambiguities a.ppml")
        .refused(&["needs a grammar"]);
}

#[test]
fn two_parses_with_the_same_tree_are_no_ambiguity() {
    let rules = r#"file = item* -> file; item = /\d/ ";"? -> n | ";" | /\d/ "!"? -> n;"#;
    let text = "1; 2; 3;\n".repeat(100);
    assert!(parse(rules, &text, "--count").out.starts_with("about "));
    passes(&parse(rules, &text, "--ambiguities"), "has only one tree");
    passes(&check(rules), "no ambiguity");
    passes(&parse(r#"e = /\d/ %none "<" -> less;"#, "1<2", "--ambiguities"), "only one tree");
}

#[test]
fn a_tree_that_only_a_later_parse_has_is_found() {
    let rules = r#"file = item* -> file; item = a | b; a = "x" -> one | "y" -> y;
                   b = "x" -> one | ("x" -> one | "x" -> two) | "y" -> y;"#;
    let text = format!("{}x\n{}", "y\n".repeat(300), "y\n".repeat(300));
    parse(rules, &text, "--ambiguities").refused(&["t:301:1", "(two)", "in 1 place"]);
}

#[test]
fn the_smallest_stretches_of_a_text_are_shown() {
    parse(SUBTRACTIONS, "1;\r\n1-2;\r\n1-2-3;\r\n", "--ambiguities").refused(&[
        "t:3:1",
        "^^^^^ this is read as",
        "in 1 place",
    ]);
    parse(SUBTRACTIONS, "1-2-3-4-5-6-7-8;", "--ambiguities").refused(&[" ^^^^^ this is read as"]);
    parse(SUBTRACTIONS, "1-;", "--ambiguities").refused(&["t:1:3"]);
}

#[test]
fn one_cause_is_one_kind_whatever_nodes_it_makes() {
    let python = crate::repository().join("examples/python/python.grammar");
    let text = "with (a): pass\nwith (a + b): pass\nwith (a, b): pass\nx = (a)\n";
    let folder = Folder::empty().with("t", text);
    let shown = folder.run(&format!("parse '{}' t --ambiguities", python.display()));
    assert_eq!(shown.err.matches("error").count(), 1, "{}", shown.err);
    shown.refused(&["the rule `resources`", "t:1:6", "(group (name \"a\"))", "in 3 places"]);
}

#[test]
fn a_long_text_with_countless_parses_is_counted_and_shown_once() {
    let text = "1;\n1-2-3;\n".repeat(1000);
    let count = parse(SUBTRACTIONS, &text, "--count");
    // That is 2 to the power of 1000.
    assert_eq!(count.out, "about 1.1e301\n");
    passes(&count, "--ambiguities");
    let shown = parse(SUBTRACTIONS, &text, "--ambiguities");
    assert_eq!(shown.err.matches("error").count(), 1);
    shown.refused(&["t:2:1", "also at 4:1, 6:1, 8:1 and 996 more", "in 1000 places"]);
}

#[test]
fn a_text_with_too_many_parses_to_find_still_shows_a_stretch() {
    parse(SUBTRACTIONS, &format!("{}1;", "1-".repeat(1000)), "--ambiguities")
        .refused(&[" ^^^^^ this is read as", "in at least 1 place"]);
}
