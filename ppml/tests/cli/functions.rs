//! Expressions, functions and conditionals.

use crate::{Folder, render};

/// What `expression` prints, with `definitions` in scope and `*t` bound to a small tree.
fn folder(definitions: &str, expression: &str) -> Folder {
    let spec = format!(
        "function main is main(*t) = {expression}; end;\n{definitions}\ntop(*t) -> text(main(*t));"
    );
    Folder::new(spec, "(top (pair (^note hi) 007 \"é x\"))")
}

#[test]
fn operators_and_built_in_functions() {
    for (expression, value) in [
        ("1 + 2 * 3 - 4 - -5", "8"),
        ("[7 / 2, -7 / 2, 7 % 4, 7 / 2.0, 1e2, -(1 + 1)]", "(3 -3 3 3.5 100.0 -2)"),
        (
            "[nth(*t, 1) + 1, nth(*t, 1) = 7, nth(*t, 1) = \"7\", 2 = 2.0, \"10\" < \"9\", \"a\" < \"b\"]",
            "(8 true false true false true)",
        ),
        (
            "[1 <> 2, 1 != 1, 1 == 1, 2 >= 2, 9007199254740993 > 9007199254740992.0]",
            "(true false true true true)",
        ),
        ("not 1 > 2 and true or 1 / 0 = 0", "true"),
        (
            "[*t = pair[\"007\", \"é x\"], *t = pair[7, \"é x\"], {1: 2} = {\"1\": 2}, {1: 2} = {1: 3}]",
            "(true false true false)",
        ),
        ("\"a\" ++ 1 + 1 ++ \"b\"", "a2b"),
        ("[[1] ++ [2, 3], {\"a\": 1, \"b\": 2} ++ {\"a\": 3}]", "((1 2 3) {\"a\": 3, \"b\": 2})"),
        ("if false then 1 elsif true then 2 else 1 / 0 end if", "2"),
        ("let *op[*n, **rest] = *t in *op[**rest, *n-1]", "(pair \"é x\" 6)"),
        ("let *m = 1 in {*m: *m}", "{\"1\": 1}"),
        ("[case *t of a() -> 1; _^note -> ^note; end case, case 1 of 2 -> 3 end]", "(hi ())"),
        ("case 5 of *n where *n > 9 -> 1; *n where *n > 1 -> *n * 2; _ -> 3; end case", "10"),
        (
            "let *n = \"007\" in [*t in {a(), pair(*n, _)}, *t in {pair(_, *n)}, *t in {pair(_, *new)}]",
            "(true false true)",
        ),
        (
            "[abs(-2), abs(1.5), min(2, 1), max([3, 9, 4]), pow(2, 10), pow(2, -1), pow(-1, 101), sqrt(9)]",
            "(2 1.5 1 9 1024 0.5 -1 3.0)",
        ),
        (
            "[floor(-1.5), ceil(1.2), round(2.5), integer(-1.9), integer(n[\"12\"]), float(1)]",
            "(-2 2 3 -1 12 1.0)",
        ),
        (
            "[text(*t), spelling(nth(*t, -1)), width(\"東a\"), length(\"東a\")]",
            r#"("(pair (^note hi) 007 \"é x\")" "\"é x\"" 3 2)"#,
        ),
        (
            "upper(\"é\") ++ lower(\"A\") ++ trim(\" b \") ++ repeat(\"-\", 2) ++ replace(\"aba\", \"a\", \"c\")",
            "Éab--cbc",
        ),
        (
            "[starts_with(\"ab\", \"a\"), ends_with(\"ab\", \"a\"), contains(\"ab\", \"b\"), contains([1], 1.0), contains({}, 1)]",
            "(true false true true false)",
        ),
        (
            "[join(split(\"a,b\", \",\"), \"+\"), join(split(\"éa\", \"\")), slice(\"éabc\", 2, -2), slice(range(1, 4), 3), slice([], 5, 9)]",
            "(\"a+b\" \"éa\" \"ab\" (3 4) ())",
        ),
        (
            "[reverse([1, 2]), sort([\"b\", 10, p[9, 0], \"a\"]), operator(*t), sons(*t), annotations(*t, \"note\")]",
            "((2 1) ((p 9 0) 10 \"a\" \"b\") \"pair\" (007 \"é x\") (hi))",
        ),
        (
            "[is_value(*t), is_value(1), is_number(\"1.5\"), is_number(\"inf\")]",
            "(false true true false)",
        ),
        (
            "let *m = put({\"b\": 1}, \"a\", 2) in [get(*m, \"a\"), get(*m, 1, 0), keys(*m), values(remove(*m, \"a\")), length(*m)]",
            "(2 0 (\"a\" \"b\") (1) 2)",
        ),
    ] {
        assert_eq!(folder("", expression).render("").text(), value, "{expression}");
    }
}

/// The functions of the exercise that destructuring and matching are taken from.
const LISP: &str = r#"
    function assoc2 is
      assoc2(*key, [[*k, *v], **rest]) =
        if *key = *k then *v elsif length(**rest) > 0 then assoc2(*key, **rest) else [] end if;
    end assoc2;
    function list is list(**all) = **all; end list;
    function list_star is
      list_star(*last) = *last;
      list_star(*first, **rest) = [*first] ++ list_star(**rest);
    end list_star;
    function match is
      match(*tree) = case *tree of [[*x, 1], [*y, *x]] -> {"x": *x, "y": *y}; _ -> "fail"; end case;
    end match;
    function assoc3 is
      assoc3(**tree) = case **tree of
        [_, []] -> [];
        [*key, [[*key, *v], **_]] -> *v;
        [*key, [[_, _], **rest]] -> assoc3(*key, [**rest]);
        _ -> error("wrong use of assoc3");
      end case;
    end assoc3;
"#;

#[test]
fn destructuring_and_matching() {
    for (expression, value) in [
        (r#"[assoc2("x", [["y", 1], ["x", 2]]), assoc2("z", [["y", 1]])]"#, "(2 ())"),
        (
            "[list(), list(1, 2), list_star(1, 2, [3, 4]), list_star([5])]",
            "(() (1 2) (1 2 3 4) (5))",
        ),
        (r#"match([["a", 1], ["b", "a"]])"#, r#"{"x": "a", "y": "b"}"#),
        (r#"match([["a", 2], ["b", "a"]]) ++ match([["a", 1], ["b", "c"]])"#, "failfail"),
        (r#"[assoc3("x", []), assoc3("x", [["y", 1], ["x", 2]])]"#, "(() 2)"),
    ] {
        assert_eq!(folder(LISP, expression).render("").text(), value, "{expression}");
    }
    for (expression, cause) in [
        ("assoc2(1, [])", "too few arguments for `assoc2`: `()` has 0 sons"),
        ("assoc2(1, [[1, 2, 3]])", "too many arguments for `assoc2`: `(1 2 3)` has 3 sons"),
        ("assoc2(1)", "too few arguments: `assoc2` takes 2"),
        ("assoc2(1, 2, 3)", "too many arguments: `assoc2` takes 2"),
        ("assoc2(1, 2)", "no clause of `assoc2` fits `1`, `2`"),
        ("let [**none] = [] in list_star(**none)", "too few arguments for `list_star`: it got 0"),
        ("let [_] = [1, 2] in 0", "too many arguments for this pattern"),
        ("assoc3(1)", "wrong use of assoc3"),
    ] {
        folder(LISP, expression).render("").refused(&[cause, "s.ppml:"]);
    }
}

#[test]
fn clauses_share_their_tests() {
    let listing = folder(LISP, "0").run("compile s.ppml").text();
    let assoc3 = listing.split("assoc3, of a list:").nth(1).unwrap().split("\ne").next().unwrap();
    for test in ["(a(t↓1.s) == 2)", "(n(t↓1.2.s) == \"\")", "(a(t↓1.2.1.s) == 2)", "call assoc3"]
    {
        assert_eq!(assoc3.matches(test).count(), 1, "{test} in {assoc3}");
    }
}

#[test]
fn faults_come_with_the_chain_of_calls() {
    let definitions =
        "function f is f(0) = g(0); f(*n) = f(*n - 1); end;\nfunction g is g(*n) = 1 / *n; end;";
    let chain = [
        "division by zero: 1 / 0",
        "s.ppml:3:25",
        "call of `g`",
        "call of `f`, 5 times",
        "call of `main`",
        "t.sexp:1:1",
    ];
    folder(definitions, "f(5)").render("").refused(&chain);
    folder(definitions, "f(-1)")
        .render("")
        .refused(&["runaway recursion in `f`", "call of `main`"]);
    let growing = "function d is d(*s) = d(*s ++ *s); end; function e is e(0) = 0; e(*n) = e(*n - 1) + e(*n - 1); end;";
    for (expression, cause) in [
        ("9223372036854775807 + 1", "overflow"),
        ("-9223372036854775808 / -1", "overflow"),
        ("1e308 * 10", "overflow"),
        ("1.0 % 0", "division by zero"),
        ("sqrt(-1)", "no number"),
        ("round(1e30)", "too large"),
        ("pow(2, 64)", "too large"),
        ("*t + 1", "expected a number, found `(pair"),
        ("n[1] + 1", "atomic node"),
        ("if 1 then 2 else 3 end", "expected `true` or `false`"),
        ("nth([1], 0)", "no item 0"),
        ("get({}, 1)", "no key `1`"),
        ("{[]: 1}", "a string or a number"),
        ("min([])", "a list with an item"),
        ("repeat(\"ab\", 9223372036854775807)", "compute too much"),
        ("range(-9223372036854775808, 9223372036854775807)", "compute too much"),
        ("d(\"x\")", "compute too much"),
        ("d([1])", "a list has over"),
        ("e(100)", "compute too much"),
    ] {
        folder(growing, expression).render("").refused(&[cause, "s.ppml:"]);
    }
}

#[test]
fn deep_and_shared_terms() {
    let definitions = "function nest is nest(0) = {}; nest(*n) = if *n % 2 = 0 then [nest(*n - 1)] else {0: nest(*n - 1)} end; end;
        function twice is twice(0) = []; twice(*n) = let *x = twice(*n - 1) in [*x, *x]; end;";
    let expression =
        "[nest(200000) = nest(200000), length(text(nest(200000))), twice(90) = twice(90)]";
    assert_eq!(folder(definitions, expression).render("").text(), "(true 900002 true)");
    let sum = vec!["1"; 50_000].join(" + ");
    assert_eq!(folder("", &sum).render("").text(), "50000");
    let length = "function n is n(l[]) = 0; n(l[_, **r]) = 1 + n(l[**r]); end; *l -> n(*l)";
    assert_eq!(render(length, &format!("(l{})", " x".repeat(500_000)), ""), "500000");
}

#[test]
fn conditionals_lay_their_items_out_in_the_box_around() {
    let spec = r#"l(*n) -> [<hov> "a" <0> if *n = 1 then "b" "c" elsif *n = 2 then "d" end if "e"];
        top(*n) -> if *n > 1 then *n "!" else *n end if"#;
    let trees = "(l 1) (l 2) (l 3) (top 1) (top 2)";
    assert_eq!(render(spec, trees, ""), "ab c e\nad e\na e\n1\n2!");
    assert_eq!(render(spec, "(l 1)", "--width 1"), "a\nb\nc\ne");
    let boxes = r#"[<hov> "a" (<0,0,0> "b" "c") "e"]|[<hov> "a" <0,0,0> "d" "e"]|[<hov> "a" <0,0,0> [<h>] "e"]|"1"|[<h> "2" "!"]"#;
    assert_eq!(render(spec, trees, "--emit boxes").replace('\n', "|"), boxes);
    assert_eq!(render(spec, "(l 2) (top 2)", "--emit trace"), "(1 ?2)\n(2 ?1)");
    let tables = Folder::new(r#"l(*a, *b) -> [<h> if true then *a *b else *b end if *a]"#, "")
        .run("compile s.ppml")
        .text();
    assert!(
        tables.contains("  1.s → 1.1.s\n  2.s → 1.2.s\n  2.s → 1.s\n  1.s → 2.s\n"),
        "{tables}"
    );
}

#[test]
fn case_in_a_skeleton() {
    let spec = r#"function halves is halves(*n) = [*n / 2, *n - *n / 2]; end;
        l[**x] -> [<h 1> (case **x of p(*a, *b) where *a < *b -> *b *a; *v where is_value(*v) -> halves(*v); end case)];
        m(*n, *l) -> [<h> case halves(*n) of [*a, **more] -> *a ("+" **more) end case case *l of k[**y] -> (":" **y) end case]"#;
    assert_eq!(render(spec, "(l (p 1 2) (p 2 1) 5) (m 7 (k a b))", ""), "2 1 (2 3)\n3+4:a:b");
    assert_eq!(render(spec, "(m 7 (k a (l)))", "--emit trace"), "(2 ?1 ?1 (1))");
}

#[test]
fn a_call_prints_its_result_by_the_rules() {
    let spec = r#"function swap is swap(pair(*a, *b)) = pair(*b, n[1, "s"]); end;
        top(*p) -> [<h 1> c:swap(*p) swap(*p) n[*p] spelling(upper("a")) get({"m": {"k": 1}}, "m")];
        c:pair(*a, *b) -> [<h> *a "," *b];
        n[*v, **r] -> [<h> "<" *v (**r) ">"]"#;
    assert_eq!(
        render(spec, "(top (pair x y))", ""),
        r#"y,<1s> (pair y <1s>) <(pair x y)> "A" ((k 1))"#
    );
    Folder::new("*x -> grow[*x]", "(t)").render("").refused(&["the rules never end", "s.ppml:1:7"]);
}

#[test]
fn where_chooses_among_rules() {
    let spec = r#"
        *e where *e in {f(*a, _), g(_, *a)} and *a in {n(*v)} and *v > 1 -> [<h> "big " *v];
        h(*x where *x in {1, 2}, *y) where *y in {*x} -> "twice";
        *op(*a, *b) where *op in {"f", "g"} -> "small";"#;
    let trees = "(f (n 2) 0) (g 0 (n 3)) (g 0 (n 1)) (h 2 2) (h 3 3) (h 1 2)";
    assert_eq!(render(spec, trees, ""), "big 2\nbig 3\nsmall\ntwice\n(h 3 3)\n(h 1 2)");
    assert_eq!(render(spec, "(g 0 (n 3)) (f 0 0)", "--emit trace"), "(1)\n(3)");
}

#[test]
fn a_printer_has_the_functions_of_its_bases() {
    let spec =
        "prettyprinter a of l is function f is f() = 1; end; function g is g() = 2; end; a() -> f(); end
        prettyprinter b of l extends a function f is f() = g() + 1; end f; b() -> f(); end";
    assert_eq!(render(spec, "(a) (b)", ""), "1\n3");
}

#[test]
fn bad_expressions() {
    let nested = format!("a() -> f({}1{})", "(".repeat(50_000), ")".repeat(50_000));
    let crossed = format!(
        "a({}) -> \"\"",
        (0..12).map(|n| format!("*x{n} where *x{n} in {{1, 2}}")).collect::<Vec<_>>().join(",")
    );
    for (spec, place, cause) in [
        ("a(*x) -> if *x \"a\" end if", "1:16", "`then`"),
        ("a(*x) -> [<h> if *x then \"a\"]", "1:29", "`end if`"),
        ("a(*x) -> text(*x +)", "1:19", "an expression"),
        ("a(*x) -> text(x)", "1:15", "write `*x`"),
        ("a(*x) -> lenght(*x)", "1:10", "did you mean `length`?"),
        ("a(*x) -> length(*x, 1)", "1:10", "`length(x)`"),
        ("a(*x) -> text(eol(*x))", "1:15", "around the call"),
        ("a() -> text(99999999999999999999)", "1:13", "too large"),
        ("function f is f(_) = 1; g(_) = 2; end;", "1:25", "not of `f`"),
        ("function f is f(_!1) = 1; end;", "1:18", "no level"),
        ("function f is f() = 1; end; external f();", "1:38", "defined twice"),
        ("function eol is eol(_) = 1; end;", "1:10", "another name"),
        ("*e where *e in {f(*a), g()} -> *a", "1:32", "does not bind `a`"),
        ("*x -> case *x of _^c -> ^c end case", "1:18", "a rule of its own"),
        ("external f(*x); *x -> f(*x)", "1:23", "not registered"),
        (&nested, "1:", "levels deep"),
        (&crossed, "1:1", "combinations"),
    ] {
        Folder::new(spec, "(t)").render("").refused(&[&format!("s.ppml:{place}"), cause]);
    }
}

#[test]
fn an_integer_of_over_64_bits_is_not_rounded_in_silence() {
    let folder = |item| {
        Folder::new(
            format!("go(*a, *b) -> {item};"),
            "(go 18446744073709551614 18446744073709551615)",
        )
    };
    for item in ["text(*a % 10)", "text(*a < *b)", "abs(*a)"] {
        folder(item).render("").refused(&["s.ppml:1:", "`18446744073709551614` has over 64 bits"]);
    }
    let item = "text([*a > 1, *a <= *a, *a = *b, float(*a) / 1e19 > 1.8])";
    assert_eq!(folder(item).render("").text(), "(true true false true)");
}

#[test]
fn a_newcomers_mistake_is_named() {
    for (spec, cause) in [
        ("function not is not(_) = 1; end;", "`not` is a word of expressions"),
        ("constant and = 2;", "`and` is a word of expressions"),
        ("function f is f() = 1; end g;", "this ends the function `f`"),
        ("function f(*x) = 1;", "a function is written"),
        ("pretty printer x is a() -> 1;", "a header is written"),
        ("a(*x) -> *x\nb() -> 1;", "expected `!` or `;`, found `b`"),
        ("a(*x) -> *x + 1;", "`text(*x + 1)`"),
        ("a(*x) -> if true then 1 elif *x = 1 then 2 end if;", "did you mean `elsif`?"),
        ("a(*x) where true && false -> 1;", "write `and`"),
        ("# why\na() -> 1;", "a comment starts with `--`"),
        ("<:e< 1 > -> 1;", "a quotation is written"),
        ("+(*x) -> 1;", "needs quotes"),
        ("function f is f(_) = 1; end; a(*x) -> [<h> f (*x)];", "put `(` right after `f`"),
        ("a(*x) -> text(*x + \"b\");", "joined with `++`"),
    ] {
        Folder::new(spec, "(a x)").render("").refused(&["s.ppml:", cause]);
    }
}
