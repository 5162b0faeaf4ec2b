//! Scopes, imports and attributes across files, in the language of `tests/toy`.

pub(crate) mod folders;
mod lua;
pub(crate) mod spellings;
pub(crate) mod terraform;

use serde_json::Value;

use crate::{Folder, Outcome};

pub(crate) const GRAMMAR: &str = include_str!("../toy/toy.grammar");
pub(crate) const ATTRIBUTES: &str = include_str!("../toy/toy.attr");
pub(crate) const SETTINGS: &str = "[[language]]\nfiles = [\"*.toy\"]\ngrammar = \"rules/toy.grammar\"\nattributes = \"rules/toy.attr\"\n";

/// `|` divides the files `a.toy`, `b.toy` and so on. A line ends after each `; `.
pub(crate) fn project(texts: &str) -> Folder {
    let folder =
        Folder::empty().with("rules/toy.grammar", GRAMMAR).with("rules/toy.attr", ATTRIBUTES);
    texts.split(" | ").zip('a'..).fold(
        folder.with("ppml.toml", SETTINGS),
        |folder, (text, name)| {
            folder.with(&format!("{name}.toy"), text.replace("; ", ";\n") + "\n")
        },
    )
}

pub(crate) fn parsed(outcome: &Outcome) -> Vec<Value> {
    serde_json::from_str(&outcome.out)
        .unwrap_or_else(|_| panic!("no JSON: {}{}", outcome.out, outcome.err))
}

/// The reports of `lint`. A `show` is its value, and any other has its file and line, as `a3`, and
/// its notes in brackets.
pub(crate) fn reports(folder: &Folder, arguments: &str) -> String {
    let placed = |it: &Value| {
        let message = it["message"].as_str().unwrap();
        let file = it["file"]
            .as_str()
            .filter(|_| it["code"] != "show")
            .map(|it| it.trim_start_matches("./"));
        file.map_or(message.into(), |file| {
            format!("{}{} {message}", file.trim_end_matches(".toy"), it["line"])
        })
    };
    let whole = |it: &Value| {
        let notes =
            it["notes"].as_array().unwrap().iter().map(|note| format!(" [{}]", placed(note)));
        placed(it) + &String::from_iter(notes)
    };
    let outcome = folder.run(&format!("lint --json {arguments}"));
    let all = parsed(&outcome);
    assert_eq!(outcome.status, i32::from(all.iter().any(|it| it["severity"] == "error")));
    Vec::from_iter(all.iter().map(whole)).join("; ")
}

/// `settings` are more of the language's.
#[track_caller]
pub(crate) fn check(settings: &str, arguments: &str, cases: &[(&str, &str)]) {
    let differing = cases.iter().filter_map(|(texts, wanted)| {
        let found =
            reports(&project(texts).with("ppml.toml", SETTINGS.to_owned() + settings), arguments);
        (found != *wanted).then(|| format!("{texts}\n   gives {found}\n  wanted {wanted}\n"))
    });
    let differing = String::from_iter(differing);
    assert!(differing.is_empty(), "\n{differing}");
}

#[test]
fn scopes() {
    check(
        "",
        ".",
        &[
            ("show x; const x = 1; { show x; const x = 2; } show x;", "1; 2; 1"),
            ("const x = 1; { show x; let x = x + 1; show x; }", "1; 2"),
            (
                "show x; let x = 1;",
                "a1 there is no value `x` [a2 this variable `x` is not seen from there]",
            ),
            (
                "let x = x;",
                "a1 there is no value `x` [a1 this variable `x` is not seen from there]",
            ),
            ("const x = 1; { show x; rec x = x; }", "1"),
            (
                "{ const x = 1; } show x;",
                "a2 there is no value `x` [a1 this constant `x` is not seen from there]",
            ),
            ("const x = 1; fun f(x) { show x; } show x;", "0; 1"),
            ("show answer; { const answer = 1; show answer; }", "42; 1"),
            ("label x; const x = 1; record x {} goto x; show x;", "1"),
            ("const x = 1; { label x; show x; }", "1"),
            ("const x = 1; goto x;", "a2 there is no label `x` [a1 there is this constant `x`]"),
            (
                "label l; { goto l; } fun f() { goto l; }",
                "a3 there is no label `l` [a1 this label `l` is not seen from there]",
            ),
        ],
    );
}

#[test]
fn a_qualifier_passes_over_definitions_with_no_members() {
    let grammar = r#"grammar g is
        word = /\w+/;
        file = item* -> file;
        item = "box" word "{" item* "}" -> box | "leaf" word -> leaf
          | "see" separated1(word, ".") -> see | "try" word -> try;
    end"#;
    // Both nodes define one kind, so the kind alone does not tell which has members.
    let attributes = r#"allow unused;
        box[*name, **_] -> defines thing *name, scope;
        leaf *name -> defines thing *name;
        see[**names] -> refers thing **names qualified;
        try *name -> refers thing *name optional;"#;
    for (text, wanted) in [
        ("box a { leaf x } box b { leaf a see a.x }", ""),
        ("box a { leaf x } box b { box a {} see a.x }", "a1 there is no thing `x` in `a`"),
        ("leaf a see a.x", "a1 there is no name with members `a` [a1 there is this thing `a`]"),
        ("try a see b", "a1 there is no thing `b`"),
    ] {
        let folder =
            project(text).with("rules/toy.grammar", grammar).with("rules/toy.attr", attributes);
        assert_eq!(reports(&folder, "a.toy"), wanted, "{text}");
    }
}

#[test]
fn the_word_fixed_is_still_free_as_a_name() {
    let attributes =
        "fixed thing \"a\"; fixed thing; fixed *name -> defines thing *name, error *name;";
    let grammar = "grammar g is file = (/\\w+/ -> fixed)* -> file; end";
    let folder = project("x").with("rules/toy.grammar", grammar).with("rules/toy.attr", attributes);
    assert!(reports(&folder, "a.toy").contains("a1 x"));
    assert_eq!(
        folder.run("fmt rules/toy.attr").text().lines().take(2).collect::<Vec<_>>(),
        ["fixed thing \"a\";", "fixed thing;"]
    );
    folder
        .with("rules/toy.attr", "fixed nothing;")
        .run("lint a.toy")
        .refused(&["nothing defines a name of the kind"]);
}

#[test]
fn duplicates() {
    check(
        "",
        ".",
        &[
            (
                "const x = 1; const x = 2; show x;",
                "a2 `x` is defined twice [a1 the first is this constant `x`]; 1",
            ),
            (
                "let x = 1; const x = 2;",
                "a2 `x` is defined twice [a1 the first is this variable `x`]",
            ),
            (
                "const x = 1; let x = 2;",
                "a2 `x` is defined twice [a1 the first is this constant `x`]",
            ),
            ("fun f(x, x) {}", "a1 `x` is defined twice [a1 the first is this parameter `x`]"),
            ("package p {} package p {}", ""),
            (
                "package p { label l; } package p { label l; }",
                "a2 `l` is defined twice [a1 the first is this label `l`]",
            ),
        ],
    );
    check(
        "allow = [\"duplicate-variable\"]",
        ".",
        &[("let x = 1; show x; let x = x + 1; show x;", "1; 2")],
    );
}

#[test]
fn unused_names() {
    check(
        "warn = [\"unused\"]",
        ".",
        &[
            ("const x = 1; private y = 1; private _z = 1;", "a2 the constant `y` is never used"),
            (
                "fun f(x, y) { show x; label l; }",
                "a1 the parameter `y` is never used; 0; a2 the label `l` is never used",
            ),
            (
                "use <b>; use <c>; show y; | const x = 1; | const y = 2;",
                "a1 nothing of `./b.toy` is used; 2",
            ),
            ("use <b>; show y; | pub use <c>; | const y = 2;", "2"),
            ("use <b>; show y; | const x = 1;", "a2 there is no value `y`"),
        ],
    );
}

/// The value of a `var` is its line.
#[test]
fn members_and_aliases() {
    check(
        "",
        ".",
        &[
            ("record A { record B { var x: int; } } var v: A.B; show v.x;", "1"),
            (
                "record A { var x: int; record A { var x: int; } var v: .A; var w: A; show v.x; show w.x; }",
                "1; 2",
            ),
            ("record A { var b: B; } record B { var x: int; } var a: A; show a.b.x;", "2"),
            ("record A {} var v: A.B;", "a1 there is no type `B` in `A`"),
            ("var v: A.B.C; show v.x;", "a1 there is no name with members `A`"),
            ("record A {} const x = 1; var a: A; show a.x.y.z;", "a3 there is no value `x` in `A`"),
            ("var n: int; show n.x;", "a2 there is no value `x` in `int`"),
            (
                "type T = U; type U = A; record A { record B {} var x: int; } var t: T; var b: T.B; show t.x;",
                "3",
            ),
            ("type T = Nope; var t: T; var u: T.X; show t.x;", "a1 there is no type `Nope`"),
            (
                "record A { var x: int; var y: int; } record B: A { var y: int; show x; } var b: B; show b.y;",
                "1; 3",
            ),
            ("record A { var x: int; } record B { var x: int; } record C: B, A { show x; }", "2"),
            (
                "record A: B { var x: int; } record B: A { show x; show y; }",
                "1; a3 there is no value `y`",
            ),
            ("record A: Nope { show x; }", "a1 there is no type `Nope`"),
        ],
    );
}

#[test]
fn imports() {
    check(
        "",
        "a.toy",
        &[
            (
                "use <b>; use <c>; const x = 1; show x; show y; | const x = 2; const y = 2; | const y = 3;",
                "1; 2",
            ),
            ("use <b>; show x; | use <c>; | const x = 3;", "a2 there is no value `x`"),
            ("use <b>; show x; | pub use <c>; | pub use <d>; | const x = 4;", "4"),
            (
                "use <b>; show x; | private x = 2;",
                "a2 there is no value `x` [b1 this constant `x` is private]",
            ),
            ("use <b>; show x; | const x = y; private y = 2;", "2"),
            (
                "import <b> as m; show m::x; show m::y; | pub use <c>; const x = 2; | const y = 3;",
                "2; 3",
            ),
            (
                "import <b> as m; show x; | const x = 2;",
                "a2 there is no value `x` [b1 this constant `x` is not seen from there]",
            ),
            (
                "import <b> as m; show m::y; | use <c>; | const y = 3;",
                "a2 there is no value `y` in `m`",
            ),
            ("from <b> pick x; show x; | from <c> pick x; | const x = 3;", "3"),
            ("from <b> pick y; show y; | const x = 2;", "a1 there is no value `y` in `b.toy`"),
            (
                "pub use <b>; const x = 1; show y; show z; | pub use <a>; const y = x + 1;",
                "2; a4 there is no value `z`",
            ),
            ("use <a>; const x = 1; show x;", "1"),
            (
                "use <b>; package p.q { var v: R; var w: p.q.S; show v.x; record S {} } | package p { record R { var x: int; } }",
                "1",
            ),
            (
                "use <b>; use <c>; var v: p.R; var w: p.S; | package p { record R {} } | package p { record S {} }",
                "",
            ),
            (
                "use <b>; var v: R; show v.s.x; | use <c>; record R { var s: S; } | label l; record S { var x: int; }",
                "2",
            ),
            ("try <none>; show x;", "a2 there is no value `x`"),
        ],
    );
    check(
        "deny = [\"import-cycle\", \"shadowed-import\"]",
        ".",
        &[
            (
                "use <b>; | use <c>; | use <b>;",
                "b1 this file imports itself; c1 this file imports itself",
            ),
            ("use <b>; use <c>; | use <d>; | use <d>; | pass;", "d1 this does nothing"),
            ("use <a>;", "a1 this file imports itself"),
            (
                "use <b>; let x = 1; const y = 1; | const x = 2; private y = 2;",
                "a2 `x` is defined twice [b1 the first is this constant `x`]",
            ),
        ],
    );
}

#[test]
fn a_missing_or_broken_import_is_one_error() {
    check(
        "",
        "a.toy",
        &[
            (
                "use <none>; show x; var v: T; show v.y; const z = 1; show z;",
                "a1 cannot find `none.toy`; 1",
            ),
            (
                "import <none> as m; show m::x; show y;",
                "a1 cannot find `none.toy`; a3 there is no value `y`",
            ),
            ("from <none> pick x; show x;", "a1 cannot find `none.toy`"),
            (
                "use <b>; show x; show y; | const x = 2; const = 3;",
                "a1 `b.toy` has errors [b2 a name is missing here]; 2",
            ),
        ],
    );
    check(
        "",
        ".",
        &[
            ("use <b>; show y; | const = 3;", "b1 a name is missing here"),
            ("use <b>; show y; | pub use <none>;", "b1 cannot find `none.toy`"),
        ],
    );
}

#[test]
fn imports_stay_inside_the_roots() {
    let folder = project("const x = 1;")
        .with(
            "in/ppml.toml",
            format!("roots = [\".\", \"lib\"]\n{}", SETTINGS.replace("rules/", "../rules/")),
        )
        .with("in/lib/l.toy", "const x = 2;")
        .with("in/sub/s.toy", "const x = 3;");
    let linted = |path: &str| {
        std::fs::write(folder.path("in/sub/main.toy"), format!("use <{path}>; show x;")).unwrap();
        reports(&folder, "in/sub/main.toy")
    };
    let outside = |path: &str| {
        format!("in/sub/main1 `{path}.toy` is outside the folders that imports are found in")
    };
    assert_eq!(["l", "lib/l", "../lib/l", "./s", "sub/s"].map(linted), ["2", "2", "2", "3", "3"]);
    assert_eq!(linted("s"), "in/sub/main1 cannot find `s.toy`");
    for path in ["../../a", "../../none", "lib/../../a", folder.path("a").to_str().unwrap()] {
        assert_eq!(linted(path), outside(path));
    }
    #[cfg(unix)]
    {
        for (target, link) in
            [("../a.toy", "in/out.toy"), ("..", "in/up"), ("lib/l.toy", "in/near.toy")]
        {
            std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
        }
        assert_eq!(
            ["out", "up/a", "near"].map(linted),
            [outside("out"), outside("up/a"), "2".into()]
        );
    }
    assert_eq!(
        reports(&project("use <l>; show x;").with("lib/l.toy", "const x = 2;"), "a.toy --root lib"),
        "2"
    );
    let missing = project("pass;").with("ppml.toml", "roots = [\"none\"]");
    assert_eq!(reports(&missing, "a.toy"), "ppml.toml1 there is no folder `none`");
}

#[test]
fn a_cycle_is_shown_with_its_chain() {
    check(
        "",
        ".",
        &[
            ("const x = x; show x; show x;", "a1 this depends on itself"),
            (
                "const x = y; const y = x; show y; show x;",
                "a1 this depends on itself [a2 `value` of this is needed]",
            ),
            (
                "type A = B; type B = A; var v: A; show v.x;",
                "a1 this depends on itself [a2 what this stands for is needed]",
            ),
            (
                "use <b>; const x = y; show x; | use <c>; const y = z; | use <a>; const z = x;",
                "a2 this depends on itself [b2 `value` of this is needed] [c2 `value` of this is needed]",
            ),
            (
                "from <b> pick x; | from <a> pick x;",
                "a1 this depends on itself [b1 what this stands for is needed]; b1 this depends on itself [a1 what this stands for is needed]",
            ),
            (
                "use <b>; show x; | const x = y; const y = x;",
                "b1 this depends on itself [b2 `value` of this is needed]",
            ),
            ("use <b>; show x; | const x = x; show x;", "b1 this depends on itself"),
            ("record A: A.B {}", "a1 this depends on itself [a1 the definition of this is needed]"),
        ],
    );
}

#[test]
fn nothing_is_invented_around_damage() {
    check(
        "warn = [\"unused\"]",
        ".",
        &[
            ("{ const x 1; show x; }", "a1 an `=` is missing here"),
            ("{ cnst x = 1; show x; }", "a1 unexpected `cnst`"),
            (
                "{ const = 1; } const z = 1; show x; goto l;",
                "a1 a name is missing here; a4 there is no label `l`",
            ),
            (
                "{\nfun f(x {\nshow y; }\nshow z; }",
                "a2 a `)` is missing here [a2 this needs its `)`]; a5 there is no value `z`",
            ),
            ("use b>; show x; | const x = 1;", "a1 expected a path, found `b`"),
            (
                "{\nconst x = 1 +; show x; show y; show 2; }",
                "a2 a term is missing here; a4 there is no value `y`; 2",
            ),
        ],
    );
}

#[test]
fn specs_and_eval_read_across_files() {
    let spec = "pretty printer values of toy extends derived is show(*x) -> [<h 1> \"show\" *x.value \";\"]; end";
    let folder = project("use <b>; show x + 1; | const x = 2;").with("values.ppml", spec);
    let flags = "--grammar rules/toy.grammar --attributes rules/toy.attr";
    let rendered = folder.run(&format!("render values.ppml a.toy {flags}"));
    assert_eq!((rendered.status, rendered.out.as_str()), (0, "use <b>;\nshow 3 ;\n"));
    assert!(rendered.err.starts_with("warning[show]: 3"), "{}", rendered.err);
    let by_value = "pretty printer wide of toy extends derived is
        show(*x) where *x.value = 3 -> [<h 4> \"show\" *x <0> \";\"]; end";
    let folder = folder.with("wide.ppml", by_value);
    assert_eq!(
        folder.run(&format!("fmt a.toy --spec wide.ppml {flags}")).text(),
        "use <b>;\nshow    x + 1;"
    );
    let eval =
        |flag| folder.run(&format!("eval rules/toy.attr a.toy --grammar rules/toy.grammar {flag}"));
    assert_eq!(parsed(&eval("--diagnostics"))[0]["message"], "3");
    let quiet = eval("--quiet");
    assert!(quiet.out.is_empty() && quiet.err.starts_with("warning[show]: 3"), "{}", quiet.err);
    let folder = folder.with("b.toy", "");
    folder
        .run(&format!("render values.ppml a.toy {flags}"))
        .refused(&["the definition of `x` is not known"]);
}

#[test]
fn wrong_statements_are_refused() {
    let kinds = String::from_iter((0..65).map(|it| format!("builtin k{it} \"a\";")));
    for (rules, message) in [
        ("label *n -> defines label *n; goto *n -> refers lable *n;", "did you mean `label`?"),
        ("label *n -> defines label or goal *n;", "a definition is of one kind"),
        ("label *n -> defines label *n public;", "this statement has no part `public`"),
        ("label *n -> defines label *n private private;", "has `private` twice"),
        ("label *n -> defines label *n onward afterward;", "`onward` or `afterward`"),
        ("label *n -> defines label *n inside;", "opens no scope"),
        ("label *n -> defines label *m;", "does not bind `m`"),
        ("label *n -> defines label *n; allow unused-lable;", "did you mean `unused-label`?"),
        (
            "label *n -> defines label *n; goto *n -> refers label *n when .resolved;",
            "before all names are known",
        ),
        ("label *n -> defines label *n, error text(.definition);", "this refers to no name"),
        (&kinds, "over 64 kinds"),
    ] {
        let outcome = project("label l; goto l;").with("rules/toy.attr", rules).run("lint a.toy");
        assert!(outcome.status == 1 && outcome.err.contains(message), "{rules}\n{}", outcome.err);
    }
}

#[test]
fn the_new_words_are_not_reserved() {
    let rules = "sort e = scope(refers(value)) | allow(value); constant code = 1; constant private = 2;
        scope(*defines) -> .file = *defines.definition + code + private; refers *n -> .definition = *n; allow *n -> .file = 0;";
    assert_eq!(
        Folder::new(rules, "(scope (refers 4))").run("eval s.ppml t.sexp").text(),
        "file = 7"
    );
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|it| line(it) + "\n").collect()
}

#[test]
fn many_definitions_of_one_name() {
    let text = lines(100_000, |_| "label x; show x;".into()) + "const x = 7;";
    let folder = project(&text).with("ppml.toml", format!("{SETTINGS}allow = [\"show\"]"));
    assert!(folder.run("lint a.toy").err.ends_with("99999 errors and 0 warnings in 1 file\n"));
}

#[test]
fn long_chains_and_deep_scopes() {
    let aliases = |count| {
        lines(count, |it| format!("type T{it} = T{};", it + 1))
            + &format!("record T{count} {{ const x = 7; }} var v: T0; show v.x;")
    };
    assert_eq!(reports(&project(&aliases(15_000)), "."), "7");
    assert_eq!(
        reports(&project(&aliases(30_000)), "."),
        "a19999 over 20000 definitions wait for each other"
    );
    let values = lines(15_000, |it| format!("const c{it} = c{} + 1;", it + 1))
        + "const c15000 = 0; show c0;";
    assert_eq!(reports(&project(&values), "."), "15000");
    let nested = |depth| format!("const x = 7; {}show x;{}", "{".repeat(depth), "}".repeat(depth));
    assert_eq!(reports(&project(&nested(2000)), "."), "7");
    assert_eq!(reports(&project(&nested(50_000)), "."), "a2 scopes nest over 2000 deep");
}

#[test]
fn ten_thousand_files_import_each_other() {
    let file = |it: usize| format!("use <../f/{}>; const x{it} = x{} + 1;", it + 1, it + 1);
    let folder = project("use <f/0>; show x0;").with("f/10000.toy", "use <./0>; const x10000 = 0;");
    let folder =
        (0..10_000).fold(folder, |folder, it| folder.with(&format!("f/{it}.toy"), file(it)));
    assert_eq!(reports(&folder, "a.toy"), "10000");
    let folder = folder.with("ppml.toml", format!("{SETTINGS}deny = [\"import-cycle\"]"));
    assert!(
        folder.run("lint a.toy f").err.ends_with("10001 errors and 1 warning in 10002 files\n")
    );
}
