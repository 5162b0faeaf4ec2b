//! `ppml check`

use crate::{Folder, ppml, repository, run};

/// Each diagnostic as its first line, then its places.
fn findings(spec: &str) -> (i32, Vec<String>) {
    let outcome = Folder::new(spec, "").run("check s.ppml");
    let mut found: Vec<String> = Vec::new();
    for line in outcome.err.lines() {
        if line.starts_with("error: ") || line.starts_with("warning: ") {
            found.push(line.into());
        } else if let Some((_, place)) = line.split_once("─ s.ppml:") {
            *found.last_mut().unwrap() += &format!(" {place}");
        }
    }
    (outcome.status, found)
}

#[test]
fn rules_that_can_never_fire() {
    for (patterns, places) in [
        (&["plus[**x]", "a()", "plus[*x, *y]"][..], "3:1 1:1"),
        (&["*x", "a()"], "2:1 1:1"),
        (&["_[**_]", "a(1)"], "2:1 1:1"),
        (&["v *x", "v 1"], "2:1 1:1"),
        (&["l[**_, a()]", "l[b(), a()]"], "2:1 1:1"),
        (&["p(*x, *x)", "p(*y, *y)"], "2:1 1:1"),
        (&["*x!3", "a()!2"], "2:1 1:1"),
        (&["l[]", "m[]", "l[_, **_]", "l[**_]"], "4:1 1:1 3:1"),
        (&["a()", "b()", "*x where *x in {a(), b()}"], "3:1 1:1 2:1"),
        (&["*x where *x in {a()} and *x in {b()}"], "1:1"),
    ] {
        let spec: String = patterns.iter().map(|pattern| format!("{pattern} -> \"\";\n")).collect();
        assert_eq!(
            findings(&spec),
            (0, vec![format!("warning: this rule can never fire {places}")]),
            "{spec}"
        );
    }
    let clauses = "function f is\nf(_) = 1;\nf(2) = 2; end; a(*x) -> f(*x)";
    assert_eq!(findings(clauses).1, ["warning: this clause can never fire 3:1 2:1"]);
}

#[test]
fn sound_specs_are_silent() {
    for spec in [
        r#"p(*x, *x) -> ""; p(_, _) -> ""; v 1 -> ""; v *x -> ""; v(_) -> """#,
        r#"a(*x) where *x > 1 -> ""; a(_) -> ""; *x^c -> [<h> ^c *x]; *x!0 -> "…"; b() -> """#,
        r#"a() -> ""; *x where *x in {a(), b()} -> """#,
        r#"prettyprinter a of l is t(_) -> ""; end prettyprinter b of l extends a t[**_] -> "" end"#,
        r#"*x where *x in {a()} -> c:*x; c:a() -> ""; c:*x -> *x"#,
        r#"*x!0 -> ""; *x -> [<h> "-" *x]"#,
        r#"*x -> if *x = 1 then *x end if"#,
        r#"constant a = 1; constant b = a; function f is f(0) = b; f(*n) = f(*n - 1); end; t(*n) -> f(*n)"#,
    ] {
        assert_eq!(findings(spec), (0, Vec::new()), "{spec}");
    }
    let all = "check --strict brackets/brackets.ppml calls/calls.ppml json/json.ppml program/program.ppml sexp/sexp.ppml";
    let outcome = run(ppml(&repository().join("examples"), all), "");
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
}

#[test]
fn what_is_undefined_or_unused() {
    let spec = "constant tab = 2;\nfunction f is f(0) = tab; f(_) = f(0); end;\na(*x) -> iner:*x;\ninner:_ -> \"\"";
    let found = [
        "warning: the constant `tab` is never used 1:10",
        "warning: the function `f` is never used 2:10",
        "warning: the context `iner` is not defined: no rule is in it 3:10",
        "warning: the context `inner` is never used 4:1",
    ];
    assert_eq!(findings(spec), (0, found.map(String::from).into()));
    let outcome = Folder::new(spec, "").run("check --strict s.ppml");
    assert!(outcome.status == 1 && outcome.err.contains("did you mean `inner`?"));
}

#[test]
fn loops() {
    let rules = "error: the rules loop: this call prints the same node again and again";
    for (spec, finding) in [
        ("*x -> [<h> \"a\" *x]", format!("{rules} 1:16")),
        ("*x where *x in {a(_)} -> c:*x;\nc:b() -> \"\"; c:*y -> *y", format!("{rules} 1:26 2:22")),
        (
            "function f is f(0) = 1; f(p(*a)) = f(p[*a]); end; *x -> text(f(*x))",
            "error: the function `f` loops: it calls itself with the same arguments 1:36".into(),
        ),
        (
            "function f is f(*n) = 1 + f(*n - 1); end; function g is g() = f(1); end; _ -> g()",
            "error: the function `f` loops: every clause leads back to it 1:27".into(),
        ),
    ] {
        assert_eq!(findings(spec), (1, vec![finding]));
    }
}

#[test]
fn all_errors_come_in_one_run() {
    let spec = r#"prettyprinter one of l is
a() -> [<h> ";" , ];
b() -> *missing;
function f is
  f(*x) = *x + ;
  f(*x) = 1 1;
end f;
c(*x) -> case *x of 1 -> ]; 2 -> "b"; end case;
d(*x) -> [<h> f(*x) g(*x)];
end
prettyprinter two of l extends nowhere
e() -> [<q>]"#;
    let (status, found) = findings(spec);
    let places: Vec<_> = found.iter().map(|it| it.rsplit(' ').next().unwrap()).collect();
    assert_eq!(
        (status, places),
        (1, vec!["2:17", "3:8", "5:16", "6:13", "8:26", "9:21", "11:32", "12:10"]),
        "{found:#?}"
    );
    Folder::new("a() -> *x", "")
        .run("check missing.ppml s.ppml")
        .refused(&["missing.ppml", "s.ppml:1:8"]);
}
