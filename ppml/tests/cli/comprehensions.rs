//! Comprehensions, and the functions that sum a list up.

use crate::{Folder, render};

/// A spec that prints `expression`, with `*t` bound to a small tree.
fn folder(expression: &str) -> Folder {
    let spec =
        format!("function main is main(*t) = {expression}; end;\ntop(*t) -> text(main(*t));");
    Folder::new(spec, "(top (row (n 3) (s b) (n 1) (s a) (n 2)))")
}

#[test]
fn mapping_filtering_sorting_and_grouping() {
    for (expression, value) in [
        ("[*x * 2 for n *x in *t]", "(6 2 4)"),
        ("[*x for n *x in *t where *x > 1]", "(3 2)"),
        ("[*x for *x in []]", "()"),
        ("[*a ++ *b for s *a in *t for *b in [1, 2]]", r#"("b1" "b2" "a1" "a2")"#),
        ("[[*y for *y in range(1, *x)] for n *x in *t]", "((1 2 3) (1) (1 2))"),
        ("p[0, *x for s *x in *t, 9]", "(p 0 b a 9)"),
        ("let *x = 7 in [[*x for *x in [1]], *x]", "((1) 7)"),
        ("[*x for _(*x) in *t sorted by *x]", "(1 2 3 a b)"),
        ("[*x for *op(*x) in *t sorted by *op]", "(3 1 2 b a)"),
        ("[*x for n *x in *t sorted by [*x % 2, -*x]]", "(2 3 1)"),
        ("[*x for *op(*x) in *t grouped by *op]", r#"(("n" (3 1 2)) ("s" (b a)))"#),
        ("{*op: *x for *op(*x) in *t}", "{\"n\": 2, \"s\": a}"),
        ("[*key ++ *value for [*key, *value] in {\"b\": 1, \"a\": 2}]", r#"("a2" "b1")"#),
        ("[sum(*x for n *x in *t), sum([]), sum([1, 0.5]), max(*x for n *x in *t)]", "(6 0 1.5 3)"),
        ("[any([]), all([]), any([false, true]), all([false, true])]", "(false true true false)"),
        ("[any(*x > 2 for n *x in *t), all(*x > 2 for n *x in *t)]", "(true false)"),
        // The second item would divide by zero.
        ("[any(6 / *x = 2 for *x in [3, 0]), all(6 / *x = 1 for *x in [3, 0])]", "(true false)"),
        ("zip([1, 2, 3], [\"a\", \"b\"])", r#"((1 "a") (2 "b"))"#),
    ] {
        assert_eq!(folder(expression).render("").text(), value, "{expression}");
    }
}

#[test]
fn a_mistake_is_named() {
    for (expression, cause) in [
        ("[*x for *x in 5]", "found `5`"),
        ("[*x for *x in *t where 5]", "found `5`"),
        ("[[*x for *x in *t], *x]", "does not bind `x`"),
        ("any(*x for n *x in *t)", "found `3`"),
        ("sum(*t)", "expected a number"),
        ("{1: 2, *x: 3 for *x in *t}", "a map with `for` has one entry"),
        ("[1 for _ in range(1, 100000) for _ in range(1, 100000) where false]", "compute too much"),
    ] {
        folder(expression).render("").refused(&[cause, "s.ppml:1:"]);
    }
}

#[test]
fn a_skeleton_prints_one() {
    let spec = "l[**x] -> m[*n for n *n in **x sorted by *n]; m[**x] -> [<h 1> (**x)];";
    assert_eq!(render(spec, "(l (n 2) (o) (n 1))", ""), "1 2");
}

#[test]
fn the_words_yield_to_the_users_own() {
    let spec = "constant for = 1; sorted = 2; by = 3;
        function zip is zip(*x) = [for, sorted, by, *x]; end;
        top(*x) -> [<h 1> text(zip(*x)) sum(*x, 5) all(*x)];
        sum(*a, *b) -> [<h> *a \"+\" *b];
        all(*a) -> [<h> \"all \" *a];";
    assert_eq!(render(spec, "(top 4)", ""), "(1 2 3 4) 4+5 all 4");
}
