//! Trees and patterns in a language's own syntax.

use crate::Folder;

const GRAMMAR: &str = r#"grammar calc is
    e = delim(sum); sum = atom %left "+" -> add | ">>" -> shift;
    atom = name "(" separated(e, ",") ")" -> call | name -> var | /\d+/ -> num | /"[^"]*"/ -> string | "(" e ")";
    name = /[a-z]+/; end"#;

fn folder(rules: &str, text: &str) -> Folder {
    Folder::new(format!("pretty printer p of calc is {rules} end"), text)
        .with("calc.grammar", GRAMMAR)
}

#[test]
fn queries() {
    let files = folder("", r#"f(a + a, 1 + 2 + 3, g(), "$x$", a >> 1)"#);
    for (pattern, wanted) in [
        ("<:< $x$ + $x$ >>", r#"x = (var "a")"#),
        ("<:e<$_$ + 2+$*y$>>", r#"y = (num "3")"#),
        ("<:< $f$() >>", r#"f = "g""#),
        ("<:< f($_$, $**_$, $atom:last$) >>", r#"last = (shift (var "a") (num "1"))"#),
        ("<:e=< $x$ >> 1 >=>", r#"x = (var "a")"#),
        ("<:< g($**all$) >> where length(**all) = 0", "all = ()"),
        (r#"call[**_, <:< "$x$" >>, *y]"#, r#"y = (shift (var "a") (num "1"))"#),
    ] {
        let found = files.run(&format!("query '{pattern}' t.sexp --grammar calc.grammar")).text();
        assert_eq!(found.lines().skip(1).map(str::trim).collect::<Vec<_>>(), [wanted], "{pattern}");
    }
    let json = Folder::new("", "(array (true) (null))")
        .run("query '<:json.value< [true, $x$] >>' t.sexp --count");
    assert_eq!(json.text(), "1");
}

#[test]
fn rules_and_functions() {
    let rules = "function simple is simple(<:< $x$ + 0 >>) = simple(*x); simple(*x) = *x; end;
        <:< twice($x$) >> -> <:< $x$ + $x$ >>;
        <:< show($x$, $**more$) >> -> text(let *y = simple(*x) in <:< list($**more$, $y$) >>);
        add(*a, *b) -> [<h> *a \"+\" *b]; var *x -> *x;";
    let wanted = r#"a+a+(call "list" (num "1") (num "2") (var "b"))"#;
    let files = folder(rules, "twice(a) + show(b + 0 + 0, 1, 2)");
    assert_eq!(files.render("--grammar calc.grammar").text(), wanted);
    assert_eq!(files.run("fmt --write s.ppml").status, 0);
    assert_eq!(files.render("--grammar calc.grammar").text(), wanted);
}

#[test]
fn bad_quotations() {
    for (rule, pieces) in [
        ("<:< 1 + + $x$ >> -> *x", &["s.ppml:1:37", "in this quotation"][..]),
        ("<:< 1 $x$ >> -> *x", &["s.ppml:1:35"]),
        ("_ -> <:atm< 1 >>", &["did you mean `atom`?"]),
        ("_ -> <:< $atm:x$ >>", &["s.ppml:1:38", "no rule `atm`"]),
        ("_ -> <:< 1 + $x$ >>", &["s.ppml:1:42", "does not bind `x`"]),
        ("_ -> <:other.e< 1 >>", &["`other.grammar`"]),
        ("_ -> <:< 1 >", &["s.ppml:1:"]),
        (&format!("_ -> <:< 1{} >>", "+1".repeat(100_000)), &["levels deep"]),
    ] {
        let outcome = folder(rule, "").run("check s.ppml");
        assert_eq!(outcome.err.matches("error: ").count(), 1, "{}", outcome.err);
        outcome.refused(pieces);
    }
    Folder::new("_ -> <:< 1 >>", "").run("check s.ppml").refused(&["has no grammar"]);
}
