//! The tokens, brackets and spaces that a rewrite adds or leaves out to get the intended tree.

use super::{in_example, lua, rewrites, rewrites_in};
use crate::Folder;

#[test]
fn a_pair_that_loses_an_item_keeps_a_comma() {
    rewrites_in(
        "python",
        "<e< gone >> -> []",
        &[
            ("x = (gone, a)\n", "x = (a,)\n"),
            ("x = (a.b[1], gone)\n", "x = (a.b[1],)\n"),
            ("x = gone, f(a)\n", "x = f(a),\n"),
            ("x = (gone, a), [gone, b], (c, gone)\n", "x = (a,), [b], (c,)\n"),
        ],
    );
    rewrites_in(
        "python",
        "<e< f($**a$) >> -> <e< g(($**a$, 0)) >>",
        &[("f()\nf(1)\nf()\n", "g((0,))\ng((1, 0))\ng((0,))\n")],
    );
}

#[test]
fn a_statement_that_starts_with_a_bracket_gets_a_semicolon_where_it_needs_one() {
    rewrites(
        "<s< each($a$) >> -> <s< ($a$):each() >>",
        &[(
            "each(1)\nx = y\neach(2)\neach(3)\nx = 1\neach(4)\n",
            "(1):each()\nx = y\n;(2):each()\n;(3):each()\nx = 1\n(4):each()\n",
        )],
    );
    rewrites(
        "<s< each($a$) >> -> <s< $a$:each() >>",
        &[("x = y\neach('s')\n", "x = y\n;('s'):each()\n")],
    );
}

#[test]
fn brackets_that_cannot_be_empty_go_with_their_last_item() {
    rewrites_in(
        "protobuf",
        "option(path(part \"gone\"), _) -> []",
        &[(
            "message M { bool a = 1 [gone = 1]; bool b = 2 [gone = 1, c = 2]; bool d = 3 [gone = 1]; }",
            "message M { bool a = 1; bool b = 2 [c = 2]; bool d = 3; }",
        )],
    );
}

#[test]
fn a_keyword_is_found_too() {
    let grammar = r#"grammar g is
        word = /[a-z]+/;
        file = "list" word ("," word)+ -> list | "list" "only" word -> list;
    end"#;
    let folder = Folder::empty().with("g.grammar", grammar).with("t", "list gone, a\n");
    assert_eq!(folder.run("rewrite --grammar g.grammar '\"gone\"' '[]' t").text(), "list only a");
}

#[test]
fn no_token_is_added_that_changes_the_tree() {
    in_example("python", "<s< gone() >> -> []", "if x:\n    gone()\n")
        .refused(&["would not parse"]);
    in_example("python", "<e< gone >> -> []", "x = {gone}\n").refused(&["intended tree"]);
    lua("<e< gone >> -> []", "local a = 1 + gone\n").refused(&["intended tree"]);
}

#[test]
fn added_brackets_have_no_spaces_inside() {
    rewrites(
        "<e< neq($a$, $b$) >> -> <e< $a$ ~= $b$ >>; <e< neg($a$) >> -> <e< -$a$ >>",
        &[("x = #neq(a, b)", "x = #(a ~= b)"), ("x = #neq(a, b), neg(-1)", "x = #(a ~= b), - -1")],
    );
    rewrites_in(
        "python",
        "<e< double($a$) >> -> <e< $a$ * 2 >>",
        &[("x = f(double(a + b)).y[double(c).z]\n", "x = f((a + b) * 2).y[(c * 2).z]\n")],
    );
}
