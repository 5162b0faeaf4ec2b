//! A derived spec that prints a tree alone, where its rules would guess a token wrongly.

use std::path::Path;

use ppml::{Forest, Formatter, Grammar, Printer, Source, Style};

use crate::{Folder, Outcome};

/// Renders `tree` by the spec that is derived from a grammar with these `rules`.
fn render(rules: &str, tree: &str) -> Outcome {
    let grammar = format!("grammar g is {rules} word = /[a-z]+/; end");
    Folder::new("", tree)
        .with("g.grammar", grammar)
        .run("render derived t.sexp --input sexp --grammar g.grammar")
}

#[test]
fn one_operator_has_the_tokens_of_its_place() {
    let rules = r#"s = ("set" word -> x) ("[" (word -> x) "]" -> y) -> s;"#;
    assert_eq!(render(rules, "(s (x a) (y (x b)))").text(), "set a\n[b]");
}

#[test]
fn an_optional_token_is_written_only_where_it_parts_two_nodes() {
    let rules =
        r#"file = (e ";"?)* -> file; e = word | "[" e "]" -> list %postfix "[" e "]" -> at;"#;
    let text = render(rules, "(file a b (list c) d)").text();
    assert_eq!(String::from_iter(text.split_whitespace()), "ab;[c]d");
}

#[test]
fn a_dropped_regex_gets_a_short_text() {
    let rules = r#"s = word drop(/-{2,}>/) word -> arrow;"#;
    assert_eq!(render(rules, "(arrow a b)").text(), "a\n--> b");
}

#[test]
fn a_closing_tag_repeats_its_opening_one() {
    let rules = r#"e = "<" capture(tag, word) ">" e* "</" drop(same(tag)) ">" -> element;"#;
    let text = render(rules, "(element a (element b) (element c))").text();
    assert_eq!(String::from_iter(text.split_whitespace()), "<a><b></b><c></c></a>");
}

#[test]
fn a_tree_that_the_grammar_cannot_make_is_printed_with_a_warning() {
    let rules = r#"file = item* -> file; item = "let" word /\d+/ -> let;"#;
    let outcome = render(rules, "(file (let a 1)\n  (let 2 b))");
    assert_eq!((outcome.status, outcome.out.contains("let 2 b")), (0, true));
    for part in ["does not parse back", "makes no `let` with such sons", "t.sexp:2:3"] {
        assert!(outcome.err.contains(part), "{}", outcome.err);
    }
}

#[test]
fn the_trees_of_real_languages_parse_back() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let read = |path| Source::read(root.join(path)).unwrap();
    for (grammar, text) in [
        ("examples/python/python.grammar", "ppml/tests/python/corners.py"),
        ("examples/python/python.grammar", "ppml/tests/python/judge.py"),
        ("examples/ocaml/ocaml.grammar", "ppml/tests/ocaml/manual.ml"),
        ("examples/protobuf/protobuf.grammar", "examples/protobuf/shop/order.proto"),
        ("examples/recipe/recipe.grammar", "examples/recipe/bread.recipe"),
        ("examples/ml/ml.grammar", "examples/ml/sample.ml"),
        ("ppml/core/languages/lua.grammar", "ppml/tests/editors/neovim.lua"),
        ("ppml/core/languages/ppml.grammar", "examples/python/python.ppml"),
        ("ppml/core/languages/grammar.grammar", "examples/ocaml/ocaml.grammar"),
    ] {
        let grammar = Grammar::compile(&read(grammar)).unwrap();
        let printer = Printer::compile_for(&grammar.derived_spec(), None, &grammar).unwrap();
        let wanted = grammar.parse(&read(text)).unwrap();
        let tree = Forest::parse(&Source::new(text, wanted.to_string())).unwrap();
        let formatter = Formatter::new(grammar, printer);
        let printed = formatter.print(&tree, &Style::new(80)).unwrap_or_else(|it| panic!("{it}"));
        let found = formatter.grammar().parse(&Source::new("printed", printed)).unwrap();
        assert!(tops(&found) == tops(&wanted), "{text}");
    }
}

/// Returns the operator of each node, with the texts of its sons. Comments are left out.
fn tops(forest: &Forest) -> Vec<String> {
    let top = |node: ppml::Tree<'_>| {
        format!("{:?}", (node.operator(), Vec::from_iter(node.sons().map(|son| son.text()))))
    };
    forest.nodes().map(top).collect()
}
