//! Sons that have names: in grammars, tree files, patterns, attribute files, queries and rewrites.

use crate::{Folder, render};

const GRAMMAR: &str = r##"grammar g is
  comment = /#[^\n]*/;
  word = /[a-z]+/;
  file = items:item* -> file;
  item = "let" name:word (":" type:type)? ("=" value:e)? ";" -> let
    | "fn" name:word "(" params:separated(word, ",") ")" body:e ";" -> fn
    | "map" (keys:word ":" values:e)* ";" -> map;
  type = name:word -> type;
  e = digits:/[0-9]+/ -> num | name:word -> var | "(" e ")"
    %left "+" -> add
    %postfix "[" arguments:separated(e, ",") "]" -> call;
end"##;

const SPEC: &str = r#"
  file{items: [**all]} -> [<v> (**all)];
  *e where *e in {let{name: *n}} -> [<h 1> "let" *n
    case *e of _{type: *t} -> <0> ":" *t end case
    case *e of _{value: *v} -> "=" *v end case <0> ";"];
  fn{body: *b, params: *ps, name: *n} -> [<h 1> "fn" *n <0> "(" <0> *ps <0> ")" *b <0> ";"];
  *e where *e in {map{keys: [**k], values: [**v]}} -> [<h 1> "map" (**k) "to" (**v) <0> ";"];
  [] -> [<h>];
  [*first, **rest] -> [<hov> *first (<h> "," **rest)];
  add{left: *a, right: *b} -> [<h 1> *a "+" *b];
  call{operand: *f, arguments: *all} -> [<h> *f "[" *all "]"];
  _{name: *n} -> *n;
  num{digits: *d} -> *d;
"#;

fn folder(text: &str) -> Folder {
    Folder::new(SPEC, "").with("g.grammar", GRAMMAR).with("a.g", text)
}

#[test]
fn a_grammar_names_sons_and_leaves_their_ranks() {
    let folder = folder("let a: t; let b = 1; fn f() g[]; map x: 1 y: 2;");
    assert_eq!(
        folder.run("parse g.grammar a.g").text(),
        r#"(file (let "a" (type "t")) (let "b" (num "1")) (fn "f" (call (var "g"))) (map "x" (num "1") "y" (num "2")))"#
    );
    let named = folder.run("parse g.grammar a.g --names").text();
    for piece in [
        r#"(let (^name : "a") (^type : (type (^name : "t"))))"#,
        r#"(let (^name : "b") (^value : (num (^digits : "1"))))"#,
        r#"(^params : [ ]) (^body : (call (^operand : (var (^name : "g"))) (^arguments : [ ])))"#,
        r#"(map (^keys : [ "x" ]) (^values : [ (num (^digits : "1")) ]) (^keys : [ "y" ])"#,
    ] {
        assert!(named.contains(piece), "no {piece} in {named}");
    }
}

#[test]
fn patterns_pick_the_same_sons_of_a_text_and_of_its_trees_in_either_form() {
    let folder =
        folder("let a: t; let b = 1 + c; let c; fn f(x, y) g[x]; fn g() h[]; map x: 1 y: 2;");
    let wanted =
        "let a: t;\nlet b = 1 + c;\nlet c;\nfn f(x, y) g[x];\nfn g() h[];\nmap x y to 1 2;";
    assert_eq!(folder.run("render s.ppml a.g --grammar g.grammar --strict").text(), wanted);
    let [sexp, json] =
        ["--names", "--json"].map(|it| folder.run(&format!("parse g.grammar a.g {it}")).text());
    let folder = folder.with("t.sexp", sexp).with("t.json", json);
    for run in ["t.sexp", "t.json", "t.sexp --select 1.s --color never", "t.json --depth 99"] {
        assert!(
            folder.run(&format!("render s.ppml {run}")).text().ends_with(&wanted[10..]),
            "{run}"
        );
    }
}

#[test]
fn a_formatter_keeps_the_comments_in_a_named_list() {
    let outcome = folder("fn f(x, # one\n y)   g[ ];\n\nlet   a=1;")
        .run("fmt a.g --grammar g.grammar --spec s.ppml");
    assert_eq!(outcome.text(), "fn f(x, # one\n     y) g[];\n\nlet a = 1;");
}

#[test]
fn expressions_read_sons_by_name() {
    let spec = r#"*e -> [<h 1> son(*e, "a") text(son(*e, "b")) son(*e, "c", "none")
        text(has_son(*e, "c")) join(names_of_sons(*e), ",")];"#;
    assert_eq!(render(spec, "(f (^a : 1) 2 (^b : [ 3 4 ]))", ""), "1 (3 4) none false a,,b,b");
    Folder::new(r#"*e -> son(*e, "z");"#, "(f 1)").render("").refused(&["has no son called `z`"]);
}

#[test]
fn what_only_looks_like_a_name_in_a_tree_file_is_as_before() {
    let spec = "*e -> text(names_of_sons(*e));";
    assert_eq!(render(spec, "(f a: 1 :b 2 (^c: 3) (^d :) (^ e : 4))", ""), r#"("" "" "" "" "")"#);
    for tree in ["(f (^a : 1 2))", "(f (^a : [ 1))", "(f (^a : (^b : 1)))", "(^a : 1)"] {
        Folder::new(spec, tree).render("").refused(&["annotation", "`(^name : son)`"]);
    }
    let odd = r#"(f (^_ "a b" : 1) (^c : "[]") (^d : [ ]))"#;
    assert_eq!(render("*e -> text(*e);", odd, ""), odd);
}

#[test]
fn a_large_file_keeps_its_names_where_it_is_read_in_halves() {
    let items = "(n (^v : 1)) ".repeat(120_000);
    let tree =
        format!("(all (^first : 0) (^items : [ {items} ]) (^more : [ {items} ]) (^last : 2))");
    let spec = r#"all{first: *a, items: *i, more: *m, last: *z} ->
        text([*a, sum(*v for n{v: *v} in *i), length(*m), *z]);"#;
    assert_eq!(render(spec, &tree, ""), "(0 120000 120000 2)");
}

#[test]
fn check_finds_names_that_no_son_has() {
    let check = |spec: &str| folder("").with("s.ppml", spec).run("check g.grammar s.ppml").err;
    let found = check("let{nmae: *n} -> *n; fn{body: add{lfet: *x}} -> *x; *x -> \"\";");
    for piece in ["no son of `let` is called `nmae`", "`name`", "no son of `add` is called `lfet`"]
    {
        assert!(found.contains(piece), "{found}");
    }
    assert_eq!(check("*e where *e in {let{name: *n}, fn{name: *n}} -> *n; *x -> \"\";"), "");
    Folder::new("f{all: **x} -> [<h> (**x)];", "(f)").render("").refused(&["`all: [**x]`"]);
    let grammar = "grammar g is a = sign:\"+\" /x/ -> a; end";
    let found = Folder::empty().with("g.grammar", grammar).run("check g.grammar").err;
    assert!(found.contains("no son gets the name `sign`"), "{found}");
}

#[test]
fn equations_go_through_named_sons() {
    let attributes = r#"
        file{items: [**all]} -> .total = sum(**all.total);
        let{value: *v} -> .total = *v.total, *v.scale = 1;
        fn{params: *ps, body: *b} -> .total = *b.total, *b.scale = length(*ps);
        *e where *e in {let, map, var} -> .total = 0;
        num{digits: *d} -> .total = .scale * *d;
        add{right: *b, left: *a} -> .total = *a.total + *b.total;
        call{arguments: [**all]} -> .total = sum(**all.total);
        global scale = 1;"#;
    let folder = folder("let a: t; let b = 1 + 2; let c: t = 4; fn f(x, y) g[10, 20];")
        .with("a.attr", attributes);
    assert_eq!(folder.run("eval a.attr a.g --grammar g.grammar").text(), "total = 67");
    let refused = |rule: &str, pieces: &[&str]| {
        let folder = self::folder("").with("a.attr", rule);
        folder.run("eval a.attr a.g --grammar g.grammar").refused(pieces);
    };
    refused("let{vaule: *v} -> .x = 1;", &["no son of `let` is called `vaule`", "`value`"]);
    refused("map{values: [**v]} -> .x = **v.x;", &["the rank of this named son is not known"]);
}

#[test]
fn declared_sorts_name_the_sons_of_json() {
    let attributes = "sort e = Add(left: e, right: e) | Num(value: value, note: value?);
        Add{left: *a, right: *b} -> .value = *a.value - *b.value; Num{value: *n} -> .value = *n + 0;";
    let num = |n| format!(r#"{{"type": "Num", "value": {n}, "note": null}}"#);
    let folder = |first, second| {
        let tree = format!(r#"{{"type": "Add", "{first}": {}, "{second}": {}}}"#, num(5), num(3));
        Folder::empty().with("a.attr", attributes).with("t.json", tree).run("eval a.attr t.json")
    };
    assert_eq!(folder("left", "right").text(), "value = 2");
    folder("right", "left").refused(&["son 1 of `Add` is not called `left`"]);
}

#[test]
fn queries_and_rewrites_pick_sons_by_name() {
    let folder = folder("fn f(x, y) g[x,  y];\nlet a = h[];\n");
    let found = folder.run("query 'fn{params: [_, *second]}' a.g --grammar g.grammar").text();
    assert!(found.ends_with("second = \"y\""), "{found}");
    let rewrite =
        "rewrite 'call{operand: var \"g\", arguments: [**all]}' '<:e< h[1, $**all$] >>' a.g";
    let outcome = folder.run(&format!("{rewrite} --grammar g.grammar"));
    assert_eq!(outcome.text(), "fn f(x, y) h[1, x,  y];\nlet a = h[];");
}

#[test]
fn an_edit_keeps_the_names_and_the_comments_of_a_tree_file() {
    let folder =
        Folder::new("f{b: [**all]} -> [<h 1> (**all)];", "(f (^a : 1) ; why\n (^b : [ 2 3 ]))\n");
    let after = |edit: &str| folder.run(&format!("update s.ppml t.sexp {edit} --emit tree")).text();
    assert_eq!(after("3.c[4]"), "(f (^a : 1) ; why\n (^b : [ 2 4 ]))");
    assert_eq!(after("4.i[4] 1.d"), "(f ; why\n (^b : [ 2 3 4 ]))");
}
