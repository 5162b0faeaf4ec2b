//! What specs mean.

use ppml::{Formatter, Source};

use crate::{Folder, render};

const BINARY: &str = r#"plus(*x,*y) -> [<h> *x "+" *y]; var *x -> *x;"#;
const LIST: &str = r#"plus[*x,**y] -> [<h> *x ("+" **y)]; var *x -> *x;"#;
const FLAT: &str = r#"(plus (var "x") (var "y") (var "z"))"#;
const LEFT: &str = r#"(plus (plus (var "x") (var "y")) (var "z"))"#;
const RIGHT: &str = r#"(plus (var "x") (plus (var "y") (var "z")))"#;

#[test]
fn text_boxes_and_trace_of_the_paper() {
    assert_eq!(render(LIST, FLAT, ""), "x+y+z");
    assert_eq!(render(LIST, FLAT, "--emit boxes"), r#"[<h> "x" "+" "y" "+" "z"]"#);
    assert_eq!(render(LIST, FLAT, "--emit trace"), "(1^2 (2) (2) (2))");
    assert_eq!(render(BINARY, RIGHT, "--emit boxes"), r#"[<h> "x" "+" [<h> "y" "+" "z"]]"#);
    assert_eq!(
        render(BINARY, &format!("{RIGHT} (var a) 1"), "--emit trace"),
        "(1 (2) (1 (2) (2)))\n(2)\n(0)"
    );
    assert_eq!(
        render(r#"plus[**x,*y] -> [<h> "…" *y]; var *x -> *x"#, FLAT, "--emit trace"),
        "(1^2 (2))"
    );
}

#[test]
fn headers_ends_and_semicolons_are_optional() {
    let (rules, last) = (BINARY, BINARY.trim_end_matches(';'));
    for spec in [
        format!("pretty printer std of exp is {rules} end pretty printer"),
        format!("prettyprinter std of exp is rules {last} end prettyprinter;"),
        format!("-- a comment\npretty printer std of exp is {last}\nend -- another"),
        format!("pretty printer std of exp is {last}"),
        format!("pretty printer a of exp is {last} pretty printer b of exp extends a is rules"),
        format!("pretty printer a of exp is {rules} end pretty printer b of exp extends a end"),
    ] {
        assert_eq!(render(&spec, LEFT, ""), "x+y+z", "{spec}");
    }
}

#[test]
fn no_word_is_reserved() {
    let spec = r#"end() -> "1"; rules() -> "2"; default *x -> *x; constant[] -> "4"; in *class -> *class;
                  set-info *x -> *x; "<=" *x -> *x; ""[**x] -> [<h> (**x)]; été 'é' -> "9""#;
    let tree = "(end) (rules) (default 3) (constant) (in 5) (set-info 6) (<= 7) (8 ()) (été é)";
    assert_eq!(render(spec, tree, "--strict").replace('\n', ""), "123456789");
}

#[test]
fn a_rule_may_start_with_a_bracket_or_a_sign_after_a_keyword() {
    for keyword in ["is rules", "extends base", "extends base is"] {
        for (rule, tree) in [
            ("[*a, *b] ->", "(1 2)"),
            ("-1 ->", "-1"),
            ("is[*a] ->", "(is 1)"),
            ("rules[*a] ->", "(rules 1)"),
            ("rules (*a) ->", "(rules 1)"),
        ] {
            let spec = format!(
                "pretty printer base of l is pretty printer std of l {keyword}\n{rule} \"found\""
            );
            assert_eq!(render(&spec, tree, ""), "found", "{spec}");
            let formatted =
                Formatter::builtin("ppml").unwrap().format(&Source::new("s", &*spec), 80).unwrap();
            assert_eq!(render(&formatted, tree, ""), "found", "{formatted}");
        }
    }
}

#[test]
fn extension_comes_first_and_keeps_each_printers_constants() {
    let base = r#"pretty printer std of exp is constant sign = "+"; default <h 1>;
                  plus(*x,*y) -> [<h> *x sign *y]; var *x -> *x; end"#;
    let spec = r#"pretty printer spc of exp extends std
                    constant sign = "&"; plus(plus(*x,*y),*z) -> [<h> "(" *x sign *y ")" *z];
                  end pretty printer"#;
    let tree = format!("{LEFT} {RIGHT}");
    assert_eq!(
        Folder::new(spec, &tree).with("exp-std.ppml", base).render("").text(),
        "( x & y ) z\nx + y + z"
    );
    assert_eq!(render(&format!("{spec}\n{base}"), LEFT, ""), "x + y + z");
    assert_eq!(
        render(&format!("{spec}\n{base}"), LEFT, "--printer spc --emit trace"),
        "(1 (3) (3) (3))"
    );
}

#[test]
fn a_base_is_looked_for_last_in_the_spec_named_for_its_language() {
    let spec = |name, language| {
        format!(r#"prettyprinter std of {language} is constant c = 1; null() -> "{name}" end"#)
    };
    let folder = Folder::new("prettyprinter a of l extends std is t() -> c end", "(null)")
        .with("l.ppml", spec("language", "l") + " prettyprinter b of l extends std end");
    assert_eq!(folder.render("").text(), "language");
    let linted = folder.run("lint --strict s.ppml l.ppml");
    assert_eq!((linted.status, linted.err.as_str()), (0, ""));
    assert_eq!(folder.with("std.ppml", spec("own", "l")).render("").text(), "own");

    let folder = Folder::new("prettyprinter a of json extends std", "(null)");
    assert_eq!(folder.with("json.ppml", spec("language", "json")).render("").text(), "null");
}

#[test]
fn a_shared_base_comes_after_all_that_extend_it() {
    let spec = r#"prettyprinter base of l is _ -> "base" end
                  prettyprinter a of l extends base is x() -> "a" end
                  prettyprinter b of l extends base is x() -> "b"; y() -> "b" end
                  prettyprinter c of l extends a, b end"#;
    assert_eq!(render(spec, "(x) (y) (z)", ""), "a\nb\nbase");
}

#[test]
fn holophrasting() {
    let elided = |rules: &str, depth| render(&format!(r#"*x!0 -> "..."; {rules}"#), RIGHT, depth);
    assert_eq!(elided(BINARY, "--depth 2"), "x+...+...");
    assert_eq!(elided(BINARY, ""), "x+y+z");
    assert_eq!(elided(&BINARY.replace("*y]", "*y!+1]"), "--depth 1"), "...+y+z");
    assert_eq!(elided(&BINARY.replace("*y]", "*y!-5]"), "--depth 3"), "x+...");
    assert_eq!(elided(&BINARY.replace("*y]", "*y!1]"), ""), "x+...+z");
    assert_eq!(render(r#"*x!0 -> "."; *x -> [<h> "a" *x]"#, "(t)", "--depth 3"), "aaa.");
}

#[test]
fn contexts_hide_every_other_rule() {
    let spec = r#"plus(*x,*y) -> [<h> *x "+" par::*y]; var *x -> *x; par:plus(*x,*y) -> [<h> "(" *x "+" *y ")"];"#;
    assert_eq!(render(spec, RIGHT, ""), "x+(y+z)");
    assert_eq!(render(spec, LEFT, ""), "x+(var y)+(var z)");
    assert_eq!(render(spec, "(plus (var a) (var b))", "--context par"), "(a+b)");
}

#[test]
fn each_annotation_prints_once_and_has_no_rank() {
    let spec =
        format!(r#"*x^c -> [<h> "<" ^c ">" *x]; plus(*x^d, *y) -> [<h> ^d "!" *x *y]; {BINARY}"#);
    assert_eq!(
        render(&spec, "(plus (^c 1) (var x) (^e 0) (^c (var two)) (var (^c 3) y))", ""),
        "<1><two>x+<3>y"
    );
    assert_eq!(render(&spec, "(plus (var (^d 1) (^c 2) x) (var y))", ""), "1!<2>xy");
    assert_eq!(
        render(r#"*x^*n -> [<h 1> *n ^*n *x]; t() -> "t""#, "(t (^a 1) (^b 2) (^a 3))", ""),
        "a 1 b 2 a 3 t"
    );
}

#[test]
fn values_compare_by_their_text() {
    let spec =
        r#"p("x", 3) -> "both"; num 1.5 -> "num"; p(*a, *a) -> "same"; *f[*f] -> "own"; _ -> "no""#;
    let tree = r#"(p x "3") (p x 3.0) (num 1.5) (num (n 1.5)) (p (q "\u0041" (^c 1)) (q A)) (p (q a) (q a b)) (g g) (g (g))"#;
    assert_eq!(render(spec, tree, "").replace('\n', " "), "both no num no same no own no");
}

#[test]
fn several_sublists_each_iterated_many_times() {
    let spec = r#"f(l[**a], l[**a]) -> "twins";
                  f(l[*sep, **a], l[**b, _]) -> [<h> (**a *sep) "|" ([<h> **b **b]) "|" (**a)]"#;
    assert_eq!(
        render(spec, "(f (l , 1 2) (l 3 4 5)) (f (l 1 2) (l 1 2))", ""),
        "1,2,|3344|12\ntwins"
    );
    assert_eq!(render(spec, "(f (l ,) (l 3 4))", "--emit trace"), "(2^0,1)");
}

#[test]
fn arity_and_negative_ranks() {
    let spec = r#"plus [**x, var *y] -> "1"; plus [var *x, var *y, **z] -> "2"; plus [*x, var *y, *z, var *t, **u] -> "3";"#;
    let tree = "(plus (var a)) (plus (var a) (var b) (num 1)) (plus (num 1) (var b) (num 2) (var c) (num 3)) (plus)";
    assert_eq!(render(spec, tree, ""), "1\n2\n3\n(plus)");
}

#[test]
fn rule_0_prints_the_operator_and_its_sons() {
    assert_eq!(
        render(LIST, r#"(times (var "left") ((a) "b c") ()) word"#, ""),
        "(times left ((a) b c) ())\nword"
    );
    assert_eq!(render("-- no rule", "(times 10 20)", "--width 10"), "(times 10\n  20)");
}

#[test]
fn classic_boxes() {
    let shown = |skeleton: &str, width: u32| {
        render(&format!("t[**x] -> {skeleton}"), "(t)", &format!("--width {width}"))
    };
    assert_eq!(shown(r#"[<hv 1,2,0> "aaa" "bbb" "cc" "ddd" "e"]"#, 8), "aaa bbb\n  cc ddd\n  e");
    assert_eq!(shown(r#"[<hov 1,2,0> "{" "aa" "bb" <1,0,0> "}"]"#, 8), "{\n  aa\n  bb\n}");
    assert_eq!(
        shown(r#"[<h> "(f (" [<hov 1,1,0> "g" "aa" "bb"] "))"]"#, 12),
        "(f (g\n     aa\n     bb))"
    );
    assert_eq!(shown(r#"[<v 2,1> "a" [<h> (**x)] "b"]"#, 80), "a\n\n  b");
    assert_eq!(shown(r#"[<h 1> "a" "" "b" ""]"#, 80), "a  b");
    assert_eq!(
        (shown(r#"[<hov> "東京" "大阪"]"#, 9), shown(r#"[<hov> "東京" "大阪"]"#, 8)),
        ("東京 大阪".into(), "東京\n大阪".into())
    );
    assert_eq!(shown(r#"[<hov> "👩‍🔬" "e\u0301"]"#, 4), "👩‍🔬 e\u{301}");
}

#[test]
fn a_gap_before_an_iteration_is_for_its_first_son() {
    let spec = r#"t[**x] -> [<h 1> "a" <3> (<2> **x) "z"]"#;
    assert_eq!(render(spec, "(t 1 2) (t)", ""), "a   1  2 z\na z");
}

#[test]
fn constants_and_defaults() {
    let spec = r#"constant tab = 3; constant step = tab; default <v step,1>, <h 2>; t() -> [<v> [<h> "a" tab] <-1> [<v 0> "b" "c"]]"#;
    assert_eq!(
        render(spec, "(t)", "--emit boxes"),
        r#"[<v 3,1> [<h 2> "a" "3"] <-1,1> [<v 0,1> "b" "c"]]"#
    );
}

#[test]
fn modern_boxes() {
    let list = r#"l[*a, **b] -> [<h> "x = " [<hov1 1,2,0> "[" <0> *a (<h> "," **b) <h> broken(",") <h> flat(";") <0,0> "]"]];
                  c *text -> eol(*text); raw *text -> verbatim(*text)"#;
    assert_eq!(render(list, "(l 1 2)", ""), "x = [1, 2;]");
    assert_eq!(render(list, "(l 1 2)", "--width 10"), "x = [\n  1,\n  2,\n]");
    assert_eq!(render(list, r##"(l (c "# no") 2)"##, ""), "x = [\n  # no\n  ,\n  2,\n]");
    assert_eq!(render(list, r#"(l (raw "a \n b"))"#, ""), "x = [\n  a \n b,\n]");
    let table = r#"t[**r] -> [<table> (**r)]; r[**c] -> [<h 1> (**c)]"#;
    assert_eq!(render(table, "(t (r a = 1) (r long := 2))", ""), "a    =  1\nlong := 2");
}

#[test]
fn layouts_of_a_first_box_share_their_calls() {
    let spec = r#"f(*x) -> [<first> [<h> "f(" *x ")"] [<v1> "f(" *x ")"]]; x() -> "x""#;
    assert_eq!(render(spec, "(f (f (x)))", "--emit trace"), "(1 #1=(1 #2=(2) #2#) #1#)");
    assert_eq!(render(spec, "(f (f (x)))", "--width 5"), "f(f(\nx\n))");
    let deep = "(f ".repeat(200) + "(x)" + &")".repeat(200);
    assert_eq!(
        render(spec, &deep, "").replace('\n', ""),
        "f(".repeat(200) + "x" + &")".repeat(200)
    );
}

#[test]
fn value_functions() {
    let spec = r#"t(*a, *b) -> [<h 1> *a spelling(*a) identitypp(*b) stringpp(*a) integerpp(*b) spelling(*b)]"#;
    assert_eq!(
        render(spec, r#"(t "a\"\x41\q" (n 07))"#, ""),
        r#"a"A\q "a\"\x41\q" 07 a"A\q 07 (n 07)"#
    );
}

#[test]
fn classes_reach_into_calls_and_term_classes_do_not() {
    let spec = r#"t(*x) -> [<h> in class = a : [<h> "1" *x] in term class = b : [<h> "2" *x [<h> "3"]]];
                  u *v -> [<h> *v in class = b : "!"]"#;
    let folder = Folder::new(spec, "(t (u v))").with("theme", "a = red\nb = blue");
    let coloured = folder.render("--color always --theme theme").text();
    assert_eq!(
        coloured.replace("\x1b[31m", "<a ").replace("\x1b[34m", "<b ").replace("\x1b[0m", ">"),
        "<a 1><a v><b !><b 2>v<b !><b 3>"
    );
}

#[test]
fn a_bare_name_in_a_set_is_any_node_with_that_operator() {
    let spec = r#"*x where *x in {neg, mul(_, _), nil} -> "one"; *op[**_] where *op in {add,} -> "two"; _ -> "no""#;
    assert_eq!(
        render(spec, "(neg 1) (nil) (neg 1 2) (mul 1 2) (mul 1) (add 1)", ""),
        "one\none\none\none\nno\ntwo"
    );
    let spec = r#"f(*x) -> if *x in {a, true} then "yes" else "no" end if"#;
    assert_eq!(render(spec, "(f (a 1)) (f true) (f (true)) (f (b))", ""), "yes\nyes\nno\nno");
}

#[test]
fn sections_have_several_entries_and_a_package_is_passed_over() {
    let spec = r#"prettyprinter p of T is
        auxillary package "my.helpers"; auxiliary package my.helpers;
        constant wide = 3; sign = "+";
        default <h wide>; <v 2>;
        external f(*a); g();
        g(*x) -> *x;
        auxillary(*x) -> [<v> [<h> *x sign] *x];
        constant last = 1; package *x -> last
        end prettyprinter"#;
    let folder = Folder::new(spec, "(auxillary (g a)) (package b)");
    assert_eq!(folder.render("").text(), "a   +\n  a\n1");
    assert_eq!(folder.run("fmt --write s.ppml").status, 0);
    assert_eq!(folder.render("").text(), "a   +\n  a\n1");
    let formatted = String::from_utf8(folder.bytes("s.ppml")).unwrap();
    let entries = "  constant wide = 3;\n           sign = \"+\";\n  default <h wide>, <v 2>;\n  external f(*a);\n           g();\n";
    assert!(formatted.contains(entries), "{formatted}");
    Folder::new("a *x -> mangle(*x)", "(a b)")
        .render("")
        .refused(&["no function `mangle`", "`external`"]);
}
