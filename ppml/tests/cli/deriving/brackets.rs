//! `bracketed` and `needs_brackets`, in derived specs and in written ones.

use crate::Folder;

const CALC: &str = r#"grammar calc is
  word = /[a-z]+/; comment = /#.*/;
  e = word -> var | "(" e ")" %left "+" -> add %left "*" -> mul;
end"#;
const RULES: &str = r#"var *x -> *x;
  add(*a, *b) -> [<h 1> bracketed(*a) "+" bracketed(*b)];
  mul(*a, *b) -> [<h 1> bracketed(*a) "*" bracketed(*b)];"#;
const PRODUCT: &str = "(mul (add (var a) (var b)) (var c))";

/// Returns a folder with `calc.grammar`, a spec of it that has `rules`, and `tree`.
fn calc(rules: &str, tree: &str) -> Folder {
    Folder::new(format!("pretty printer std of calc is {rules} end"), tree)
        .with("calc.grammar", CALC)
}

/// Checks that the spec derived from a grammar with these `rules` prints each text as wanted.
#[track_caller]
fn derived_prints(rules: &str, cases: &[(&str, &str)]) {
    let grammar = format!("grammar g is {rules} word = /[a-z]+/; end");
    for (text, wanted) in cases {
        let folder = Folder::empty().with("g.grammar", &grammar).with("t", text);
        assert_eq!(folder.run("render derived t --grammar g.grammar").text(), *wanted);
    }
}

#[test]
fn levels_are_lines_or_rules() {
    let cases =
        [("((a + b)) * (c)", "(a + b) * c"), ("(a + b) + (c + (d * e))", "a + b + (c + d * e)")];
    derived_prints(r#"e = word | "(" e ")" %left "+" -> add %left "*" -> mul;"#, &cases);
    derived_prints(
        r#"sum = sum "+" product -> add | product; product = product "*" atom -> mul | atom;
           atom = word | group; group = "(" sum ")";"#,
        &cases,
    );
}

#[test]
fn a_level_may_be_a_list_or_be_told_by_a_value() {
    derived_prints(
        r#"e = all ("or" all)+ -> or | all; all = atom ("and" atom)+ -> and | atom;
           atom = word | "(" e ")";"#,
        &[("(a or b) or (c and d) or (e or f) and g", "(a or b) or c and d or (e or f) and g")],
    );
    derived_prints(
        r#"e = word | "(" e ")" %left /[+-]/ -> binary %left /[*%]/ -> binary;"#,
        &[("(a - b) % c + (d * e)", "(a - b) % c + d * e")],
    );
}

#[test]
fn each_place_has_its_own_brackets() {
    derived_prints(
        r#"e = word -> var | "begin" e "end" %left ":" t -> typed %left "+" -> add;
           t = word -> named | "{" t "}" %right "->" -> arrow;"#,
        &[("begin a : {p -> q} -> {r} b end + c", "begin a: {p -> q} -> r b end + c")],
    );
}

#[test]
fn a_sign_does_not_continue_the_son_before_it() {
    let folder = Folder::new(
        r#"apply(*f, *x) -> [<h 1> bracketed(*f) bracketed(*x)]; neg(*x) -> [<h> "-" bracketed(*x)];
           sub(*a, *b) -> [<h 1> bracketed(*a) "-" bracketed(*b)];"#,
        "(-f) (-x) (y) - (-z)",
    );
    let grammar = r#"grammar g is
      e = /[a-z]/ | "(" e ")" %left "-" -> sub %left () -> apply %prefix "-" -> neg; end"#;
    let text = folder.with("g.grammar", grammar).render("--grammar g.grammar").text();
    assert_eq!(text, "-f (-x) y - -z");
}

#[test]
fn a_son_that_has_no_brackets_is_closed_inside_or_outside() {
    let spec = r#"match[*x, **arms] -> [<h 1> "match" bracketed(*x) (bracketed(**arms))];
        arms[**arms] -> [<h 1> (bracketed(**arms))]; arm(*x) -> [<h 1> "|" bracketed(*x)];"#;
    for arms in ["arm+", "(arm+ -> arms)"] {
        let grammar = format!(
            r#"grammar g is e = word | "(" e ")" | "match" e {arms} -> match;
               arm = "|" e -> arm; word = /[a-z]+/; end"#
        );
        let folder = Folder::new(spec, "match a | (match b | c) | (match d | e)");
        let text = folder.with("g.grammar", grammar).render("--grammar g.grammar").text();
        assert_eq!(text, "match a | (match b | c) | match d | e");
    }
    let bare = CALC.replace(r#"| "(" e ")""#, "");
    assert_eq!(calc(RULES, PRODUCT).with("calc.grammar", bare).render("").text(), "a + b * c");
}

#[test]
fn json_may_have_its_members_in_any_order() {
    let rules = r#"var{name: *x} -> *x;
      add{left: *a, right: *b} -> [<h 1> bracketed(*a) "+" bracketed(*b)];"#;
    let var = |name| format!(r#"{{"type": "var", "at": 1, "name": "{name}"}}"#);
    let add = |a, b| format!(r#"{{"type": "add", "right": {b}, "at": 1, "left": {a}}}"#);
    let tree = add(add(var("a"), var("b")), add(var("c"), var("d")));
    let folder = calc(rules, "").with("t.json", tree);
    assert_eq!(folder.run("render s.ppml t.json").text(), "a + b + (c + d)");
}

#[test]
fn a_spec_can_lay_its_brackets_out() {
    let rules = format!(
        r#"mul(*a, *b) -> [<h 1> if needs_brackets(*a) then "(" *a ")" else *a end if "*" *b];
           {RULES}"#
    );
    let trees = format!("{PRODUCT} (mul (var a) (var b))");
    assert_eq!(calc(&rules, &trees).render("").text(), "( a + b ) * c\na * b");
}

#[test]
fn a_call_has_its_context_and_may_be_deep_in_a_pattern_or_computed() {
    let rules = format!(
        r#"mul(mul(*a, *b), *c) -> [<h 1> loud:bracketed(*a) "**" bracketed(*b) *c];
           loud:*x -> [<h> "!" *x]; square(*x) -> mul[*x, var["two"]]; {RULES}"#
    );
    let trees = format!("(mul {PRODUCT} (var d)) (square (add (var a) (var b)))");
    assert_eq!(calc(&rules, &trees).render("").text(), "(!a + b) ** c d\n(a + b) * two");
}

#[test]
fn a_function_or_an_operator_hides_the_names() {
    let operator = r#"f(*x) -> bracketed(*x); bracketed(*x) -> [<h> "<" *x ">"];"#;
    assert_eq!(Folder::new(operator, "(f a)").render("").text(), "<a>");
    let function = r#"function bracketed is bracketed(*x) = upper(*x); end bracketed;
        function needs_brackets is needs_brackets(*x) = true; end needs_brackets;
        f(*x) -> if needs_brackets(*x) then bracketed(*x) end if;"#;
    assert_eq!(Folder::new(function, "(f a)").render("").text(), "A");
}

#[test]
fn misuses_are_refused() {
    let pieces = ["the printer has none", "s.ppml:2", "--grammar"];
    Folder::new(RULES, PRODUCT).render("").refused(&pieces);
    let headed = "pretty printer std of calc is f(*x) -> text(needs_brackets(*x)); end";
    Folder::new(headed, "").render("").refused(&["put `calc.grammar` beside this file"]);
    calc("f(*x) -> upper(bracketed(*x));", "").render("").refused(&["inside an expression"]);
    calc("f(*x) -> bracketed(*x, *x);", "").render("").refused(&["too many arguments"]);
    calc("f[**x] -> bracketed(**x);", "").render("").refused(&["is a sublist"]);
    let rust = calc(RULES, "").run("compile s.ppml --emit rust").text();
    assert!(rust.starts_with("compile_error!(\"this spec takes its brackets from a"), "{rust}");
}

#[test]
fn a_saved_derived_spec_needs_no_grammar() {
    let spec = calc("", "").run("derive calc.grammar").text();
    let folder = Folder::new(spec, PRODUCT);
    assert_eq!(folder.render("").text(), "a + b * c");
    assert_eq!(folder.with("calc.grammar", CALC).render("").text(), "(a + b) * c");
}

#[test]
fn tokens_that_a_node_always_has_are_no_brackets() {
    let grammar = r#"grammar g is e = /a/ -> a | "(" e ")" -> group | "do" body -> do;
        body = "{" e "}"; end"#;
    let folder = Folder::empty().with("g.grammar", grammar).with("t", "do {(a)}");
    assert!(!folder.run("derive g.grammar").text().contains("bracketed"));
    let folder = folder.with("s.ppml", "do(*x) -> [<h> \"do{\" bracketed(*x) \"}\"]; _ -> \"x\";");
    assert_eq!(folder.run("render s.ppml t --grammar g.grammar").text(), "do{x}");
}

#[test]
fn a_formatter_keeps_spare_brackets_only_with_a_derived_spec() {
    let folder = calc(RULES, "").with("t", "((a+b))*(c) # why\n+(d*e)");
    let format = |flags| folder.run(&format!("fmt t --grammar calc.grammar {flags}")).text();
    assert_eq!(format(""), "((a + b)) * (c) # why\n  + (d * e)");
    assert_eq!(format("--spec s.ppml"), "(a + b) * c # why\n  + d * e");
}

#[test]
fn a_document_finds_a_son_in_its_brackets_and_updates_them() {
    let folder = calc(RULES, PRODUCT);
    let located = folder.run("locate s.ppml t.sexp --node 1.2.s").text();
    assert!(located.contains("1.2.3.s"), "{located}");
    let update = |edit| folder.run(&format!("update s.ppml t.sexp '{edit}' --emit text")).text();
    assert_eq!(update("1.c[(var x)]"), "x * c");
    assert_eq!(update("2.c[(mul (var x) (var y))]"), "(a + b) * (x * y)");
}

#[test]
fn the_tables_are_listed_and_the_spec_is_sound() {
    let folder = calc(RULES, PRODUCT);
    let tables = folder.run("compile s.ppml").text();
    assert!(tables.contains("opening bracket of"), "{tables}");
    assert_eq!(folder.run("check --strict calc.grammar s.ppml").status, 0);
}

#[test]
fn a_built_replacement_gets_its_brackets() {
    let folder = calc("", "").with("t", "(a + b) * c\n");
    let rewrite = "rewrite --grammar calc.grammar 'mul(*a, *b)' 'mul[*b, add[*b, *a]]' t";
    assert_eq!(folder.run(rewrite).text(), "c * (c + (a + b))");
}

#[test]
fn a_tree_may_be_deep() {
    let depth = 100_000;
    let tree = "(add (var a) ".repeat(depth) + "(var b)" + &")".repeat(depth);
    let wanted = "a + (".repeat(depth - 1) + "a + b" + &")".repeat(depth - 1);
    assert!(calc(RULES, &tree).render("").text() == wanted);
}
