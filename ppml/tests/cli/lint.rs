//! `ppml lint`: codes, fixes, output, and the built-in languages.

use serde_json::json;

use crate::names::{ATTRIBUTES, SETTINGS, check, parsed, project, reports};
use crate::{Folder, ppml, repository, run};

#[test]
fn comments_turn_codes_off() {
    check(
        "",
        ".",
        &[
            ("pass;# lint: allow pass\npass;", "a2 this does nothing"),
            ("# lint: allow pass\npass; pass;", "a3 this does nothing"),
            ("# lint: allow pass\n{ pass; pass; }\npass;", "a5 this does nothing"),
            ("{\n# lint: allow pass\npass; pass; }", "a4 this does nothing"),
            ("# lint: allow undefined, pass because it is so\ngoto l;pass;", ""),
            (
                "# lint: allow undefined-value, pas\ngoto l;pass;",
                "a2 there is no label `l`; a2 this does nothing",
            ),
            ("pass; pass; # lint: allow-file pass", ""),
            ("try <lint: allow pass>;pass;", "a1 this does nothing"),
        ],
    );
}

#[test]
fn the_settings_give_codes_their_levels() {
    for (settings, flags, status, heads) in [
        ("", "", 1, "warning[pass] error[undefined-label]"),
        ("warn = [\"undefined\"]", "", 0, "warning[pass] warning[undefined-label]"),
        ("allow = [\"undefined\"]", "--strict", 1, "warning[pass]"),
        ("allow = [\"undefined-label\"]\ndeny = [\"undefined\", \"pass\"]", "", 1, "error[pass]"),
        ("allow = [\"undefined\", \"pass\"]", "--strict", 0, ""),
    ] {
        let folder = project("pass; goto l;").with("ppml.toml", SETTINGS.to_owned() + settings);
        let outcome = folder.run(&format!("lint . {flags}"));
        let found = Vec::from_iter(
            outcome.err.lines().filter_map(|line| Some(&line[..=line.find("]: ")?])),
        );
        assert_eq!((outcome.status, found.join(" ").as_str()), (status, heads), "{settings}");
    }
    check(
        "allow = [\"pas\"]",
        ".",
        &[("", "`ppml.toml` names the code `pas`, which its language does not have")],
    );
}

#[test]
fn json_and_standard_input() {
    let folder = project("const apple = 1;");
    let flags = "lint - --json --grammar rules/toy.grammar --attributes rules/toy.attr";
    let outcome = run(ppml(folder.0.path(), flags), "use <a>;\r\nlabel aple; show aple;");
    let note = json!({"file": "<stdin>", "line": 2, "column": 7, "end_line": 2, "end_column": 11, "message": "there is this label `aple`"});
    let wanted = json!({
        "file": "<stdin>", "line": 2, "column": 18, "end_line": 2, "end_column": 22, "severity": "error", "code": "undefined-value",
        "message": "there is no value `aple`", "hint": "did you mean `apple`?", "notes": [note],
    });
    assert_eq!((outcome.status, parsed(&outcome), outcome.err), (1, vec![wanted], String::new()));
    assert_eq!(folder.run("lint . --json").text(), "[]");
    assert_eq!(folder.run("lint - --fix --lang lua").status, 2);
    assert!(reports(&folder, "none.toy").starts_with("cannot read `none.toy`"));
    assert!(
        reports(&folder, "a.toy --grammar none.grammar").starts_with("cannot read `none.grammar`")
    );
}

#[test]
fn a_fault_of_an_equation_is_said_once() {
    let folder =
        project("pass; pass;").with("rules/toy.attr", "pass() -> error \"x\" when 1 / 0 = 1;");
    let folder = folder.with("b.toy", "pass;");
    assert_eq!(reports(&folder, "a.toy b.toy").matches("division by zero").count(), 1);
}

#[test]
fn fixes() {
    let zeros = format!("const x = 1{};\n", " + 0".repeat(30));
    for (text, wanted) in [
        (
            "const x = 1   + 0; # one\nconst  y = 2 * x;\n",
            "const x = 1; # one\nconst  y = x + x;\n",
        ),
        ("label a;\npass;\n{ pass; }\nlabel b;\n", "label a;\n{ }\nlabel b;\n"),
        ("label a;\r\npass;\r\nconst x = 2 * 0;\r\n", "label a;\r\nconst x = 0;\r\n"),
        ("\u{feff}const x = 1 + 0;", "\u{feff}const x = 1;"),
        ("pass; # lint: allow pass\npass;\n", "pass; # lint: allow pass\n"),
        (&zeros, "const x = 1;\n"),
    ] {
        let folder = project("").with("a.toy", text);
        let outcome = folder.run("lint --fix a.toy");
        assert_eq!((outcome.status, outcome.err.as_str()), (0, "fixed 1 file\n"), "{text}");
        assert_eq!(String::from_utf8(folder.bytes("a.toy")).unwrap(), wanted);
    }
}

#[test]
fn a_fix_that_cannot_be_made_leaves_its_text() {
    let restless = ATTRIBUTES.replace("fix .node -> []", "fix .node -> <:item< { pass; } >>");
    for (rules, text, wanted, message) in [
        // The language has no brackets.
        (
            ATTRIBUTES,
            "const x = 2 * 3 * 4;\npass;\n",
            "const x = 2 * 3 * 4;\n",
            "would not have the intended tree",
        ),
        (ATTRIBUTES, "pass;\nconst = 1;\n", "pass;\nconst = 1;\n", "a name is missing"),
        (&restless, "pass;\n", "pass;\n", "still change it after 10 rounds"),
    ] {
        let folder = project("").with("a.toy", text).with("rules/toy.attr", rules);
        let outcome = folder.run("lint --fix a.toy");
        assert!(outcome.status == 1 && outcome.err.contains(message), "{}", outcome.err);
        assert_eq!(String::from_utf8(folder.bytes("a.toy")).unwrap(), wanted);
    }
}

#[test]
fn lua() {
    for (text, wanted) in [
        ("local x = 1; local x = x; return x", ""),
        (
            "local function f() return f end; local g = function() return g end",
            "unused-local undefined-variable",
        ),
        ("function f() return g end; g = 1; print(f, h)", "undefined-variable"),
        ("repeat local x until x; for i = i, 2 do print(i) end", "undefined-variable"),
        (
            "local t = {}; function t:m() return self end; function t.f() return self end",
            "undefined-variable",
        ),
        ("goto a; ::a:: ::a:: return function() goto a end", "duplicate-label undefined-label"),
        ("return not (1 == 2)", "negated-equality"),
    ] {
        let found = parsed(&Folder::empty().with("a.lua", text).run("lint --json ."));
        assert_eq!(
            Vec::from_iter(found.iter().map(|it| it["code"].as_str().unwrap())).join(" "),
            wanted,
            "{text}"
        );
    }
    let folder = Folder::empty().with("a.lua", "return not (1 == 2) and not (3 == 4) == 5\n");
    assert_eq!(folder.run("lint --fix .").status, 0);
    assert_eq!(folder.bytes("a.lua"), b"return 1 ~= 2 and 3 ~= 4 == 5\n");
}

#[test]
fn the_repository_has_no_lint() {
    for paths in
        [".", "examples/protobuf", "ppml/cli/src/template", "ppml/tests/released/0.1/typed.ppml"]
    {
        let outcome = run(ppml(&repository(), &format!("lint --strict {paths}")), "");
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""), "{paths}");
    }
}

#[test]
fn our_own_files_resolve_their_names() {
    let base = "grammar base is file = item*; item = \"a\" -> a; end";
    let printer = "pretty printer base of own is function twice is twice(*x) = *x; end; constant gap = 1; end";
    for (name, text, wanted) in [
        ("own.grammar", "grammar own extends base is more = item; end", ""),
        ("own.grammar", "grammar own extends base is more = itme; end", "there is no rule `itme`"),
        (
            "own.grammar",
            "grammar own extends bsae is more = item; end",
            "there is no grammar `bsae`",
        ),
        (
            "own.grammar",
            "grammar own extends lua is more = statement | statment; end",
            "there is no rule `statment`",
        ),
        (
            "own.ppml",
            "pretty printer own of own extends base is a(*x) -> [<h gap> twice(*x)]; end",
            "",
        ),
        (
            "own.ppml",
            "pretty printer own of own extends base is a(*x) -> twcie(*x); end",
            "there is no function or operator `twcie`",
        ),
        (
            "own.ppml",
            "pretty printer own of own extends base is a(*x) -> [<h gpa> *x]; end",
            "there is no constant `gpa`",
        ),
        (
            "own.ppml",
            "pretty printer own of own extends bsae is a(*x) -> twice(*x); end",
            "there is no printer `bsae`",
        ),
        (
            "own.attr",
            "sort e = a(value); function f is f(*x) = 1; end; a *x -> .v = f(*x) + lenght(*x);",
            "there is no function or operator `lenght`",
        ),
    ] {
        let folder =
            Folder::empty().with("base.grammar", base).with("base.ppml", printer).with(name, text);
        assert_eq!(
            reports(&folder, name).trim_start_matches(&format!("{name}1 ")),
            wanted,
            "{text}"
        );
    }
}

#[test]
fn none_is_a_rule_of_any_grammar_unless_that_has_its_own() {
    for rules in
        ["blank = none; s = blanks(none, 'a') blanks(/ +/, none, 'b');", "s = none; none = 'a';"]
    {
        let outcome = Folder::empty()
            .with("g.grammar", format!("grammar g is {rules} end"))
            .run("lint g.grammar");
        assert_eq!((outcome.status, outcome.err.as_str()), (0, ""), "{rules}");
    }
    let folder = Folder::empty().with("g.grammar", "grammar g is s = nonee; end");
    let outcome = folder.run("lint g.grammar");
    assert!(
        outcome.status == 1 && outcome.err.contains("there is no rule `nonee`"),
        "{}",
        outcome.err
    );
}
