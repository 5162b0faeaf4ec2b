//! The built-in languages read their texts as their own readers do.

#[path = "own_syntax.rs"]
mod own_syntax;

use crate::{Folder, formats};

/// Checks that each text is refused at that column of its first line, with those words.
#[track_caller]
fn refuses(language: &str, cases: &[(&str, usize, &str)]) {
    for (text, column, words) in cases {
        let outcome = Folder::new("", text).run(&format!("fmt t.sexp --lang {language}"));
        outcome.refused(&[&format!("t.sexp:1:{column}\n"), words]);
    }
}

#[test]
fn kicad_has_comment_lines_and_its_own_symbols() {
    formats(
        "kicad -w 30",
        &[
            ("  # top (\n(a\n\t# (b \"\n(c))", "# top (\n(a\n  # (b \"\n  (c))\n"),
            ("(size  3\"x2\"  a;b  |c  '(d))", "(size 3\"x2\" a;b |c ' (d))\n"),
            ("(a  b\u{a0}c\u{3000}d\x0c \"e\\\"  f\")", "(a b\u{a0}c\u{3000}d\x0c \"e\\\"  f\")\n"),
            (
                "(net (code 1) (name first) #PWR01 x) #a",
                "(net\n  (code 1)\n  (name first) #PWR01\n  x) #a\n",
            ),
            (
                "(refs R1 R2 R3 R4 R5 R6 R7 R8 #P9 R10)",
                "(refs R1 R2 R3 R4 R5 R6 R7\n  R8 #P9 R10)\n",
            ),
        ],
    );
    refuses("kicad", &[("(a \"b\nc\")", 4, "never closed")]);
}

#[test]
fn kicad_keeps_leading_values_on_the_first_line() {
    formats(
        "kicad -w 20",
        &[
            (
                "(pad 1 smd roundrect (at 0 0) locked)",
                "(pad 1 smd roundrect\n  (at 0 0)\n  locked)\n",
            ),
            (
                "(symbol \"a long name of it\" (unit 1))",
                "(symbol \"a long name of it\"\n  (unit 1))\n",
            ),
            ("(descr\n \"more than the width\")", "(descr \"more than the width\")\n"),
            ("((a) (b))()(c)", "((a) (b))\n()\n(c)\n"),
        ],
    );
}

#[test]
fn a_file_is_known_by_its_name() {
    let kicad = ("# a  b\n( c )", "# a  b\n(c)\n");
    let jsonc = ("[1, // a\n]", "[\n  1 // a\n]\n");
    for (names, (text, wanted)) in [
        ("a.kicad_sch a.kicad_wks A.KICAD_DRU fp-lib-table sym-lib-table", kicad),
        (
            "a.jsonc tsconfig.json b/tsconfig.base.json jsconfig.json \
             .vscode/tasks.json .eslintrc.json",
            jsonc,
        ),
        ("a.jsonl a.ndjson", ("1\n[ ]", "1\n[]\n")),
    ] {
        for name in names.split(' ') {
            assert_eq!(
                Folder::empty().with(name, text).run(&format!("fmt {name}")).out,
                wanted,
                "{name}"
            );
        }
    }
    Folder::empty().with("vscode/tasks.json", jsonc.0).run("fmt vscode").refused(&["jsonc"]);
    // A folder gives the dialects of a language too.
    let folder = Folder::empty().with("a.kicad_mod", kicad.0).with("tsconfig.json", jsonc.0);
    assert_eq!(
        ["sexp", "json"].map(|it| folder.run(&format!("fmt . --lang {it}")).out),
        [kicad.1, jsonc.1]
    );
    folder.run("fmt tsconfig.json --lang json").refused(&["jsonc"]);
}

#[test]
fn sexp_keeps_whole_what_a_dialect_reads_as_one() {
    let tokens = [
        r"#\;",
        r"#\ ",
        r"#\(",
        r"#\)",
        r##"#\""##,
        r"#\|",
        r"'#\;",
        r"[#\(]",
        r"?\(",
        r"?\;",
        r"a\ b",
        "#{a  b}#",
        "'#{(  ;}#",
        "|a  b|",
        "| a  b |",
        "|a (b)  c|",
        "|(|",
        "'|a  b|",
        "a|b  c|d",
        "#;a",
        "#;(a b)",
        "#;#;a b",
        "[#(1 2) a]",
        "#u8(1)",
        "#| a  #| ( |#  ; |#",
        "#! a  ( !#",
        "#!default",
        "a\u{a0}b",
        r#""\|a""#,
    ];
    for token in tokens {
        formats("sexp", &[(&format!("(x   {token}   y)"), &format!("(x {token} y)\n"))]);
    }
    formats(
        "sexp",
        &[
            ("#; (a\n b)", "#;(a b)\n"),
            ("#lang  racket/base\n( a )", "#lang  racket/base\n(a)\n"),
            ("#!/bin/run  -s\n( a )", "#!/bin/run  -s\n(a)\n"),
            (
                "(echo \"\\| a  \"b ) \n      \"\\>\n)",
                "(echo\n  \"\\| a  \"b ) \n      \"\\>\n  )\n",
            ),
            ("(a \"\\|\n b)", "(a \"\\|\n  b)\n"),
        ],
    );
    refuses(
        "sexp",
        &[
            (r"(a\(b\))", 3, "backslash"),
            (r"(a \; b)", 4, "backslash"),
            ("(a #! b)", 4, "never closed"),
            ("(a (b", 6, "error: 2 `)` are missing here"),
            ("(a #;)", 4, "no expression after it"),
            ("(a #| b #| c |#)", 4, "never closed"),
            ("'#| a |# b", 2, "starts a comment"),
            ("#<<END\na  b\nEND\n", 1, "here string"),
        ],
    );
}

#[test]
fn lua_refuses_what_is_malformed() {
    let numbers = [
        "1y=2", "1..2", "0x", "1e", "1e+", "0x1p", "1.2.3", "1_0", "0b2", "1.5LL", "1lul",
        ".5and 1",
    ];
    for number in numbers {
        refuses("lua", &[(&format!("x={number}"), 3, "malformed")]);
    }
    let escapes = r"\q \. \256 \x1 \xg0 \u1 \u{} \u{g} \u{80000000} \é".split(' ');
    for escape in escapes {
        refuses("lua", &[(&format!(r"x='\\\z {escape}'"), 9, "escape")]);
    }
    refuses(
        "lua",
        &[
            ("if 1then end", 4, "malformed"),
            ("local a<const>=1", 14, "`>=`"),
            ("x=a...5", 4, "`...`"),
            ("local n: number = 1", 8, "Luau"),
            ("function f(n: T) end", 13, "Luau"),
            ("function f(): T end", 13, "Luau"),
            ("function f<T>() end", 11, "Luau"),
            ("export type T = {}", 1, "Luau"),
            ("x = y :: T", 7, "Luau"),
            ("x += 1", 3, "Luau"),
            ("x ..= 1", 3, "Luau"),
        ],
    );
    let sound =
        r"x = { 1LL, 0xFFull, 2llu, 1.5i, 0b10, 3., 0x.1p-2, '\255\2556\\256\u{7FFFFFFF}\z' }";
    formats("lua -w 100", &[(&sound.replace(' ', ""), &format!("{sound}\n"))]);
}

#[test]
fn json_names_what_belongs_to_its_dialects() {
    refuses(
        "json",
        &[
            ("[1 /* a */]", 4, "--lang jsonc"),
            ("1 // a", 3, "no comments"),
            ("{\"‸\": 1, }", 8, "comma after the last item"),
            ("[NaN]", 2, "`NaN`"),
            ("[-Infinity]", 2, "`Infinity`"),
            ("{} {}", 4, "--lang jsonl"),
            ("1 2", 3, "second value"),
            ("{a: 1}", 2, "double quotes"),
            ("[1 2]", 4, "expected `,` or `]`"),
            ("[\x0c]", 2, "expected"),
        ],
    );
    refuses(
        "jsonc",
        &[("[,]", 2, "expected"), ("[1,,]", 4, "expected"), ("1 /* a", 3, "never closed")],
    );
    refuses("jsonl", &[("1 2", 3, "second value"), ("[1,\n2]", 4, "--lang json`")]);
}

#[test]
fn json_with_comments_and_json_lines() {
    formats(
        "jsonc",
        &[
            ("{\"a\":[1,2,],/* b */\"//\":{},}", "{\"a\": [1, 2], /* b */ \"//\": {}}\n"),
            (
                "{\"a\":{\n// none\n},\n\n\"b\":1, // one\n}",
                "{\n  \"a\": {\n    // none\n  },\n\n  \"b\": 1 // one\n}\n",
            ),
            ("/** a **/", "/** a **/\n"),
        ],
    );
    formats(
        "jsonl -w 5",
        &[("{\"a\":[1,{}],\"b\":2}\r\n  3 \r\n", "{\"a\": [1, {}], \"b\": 2}\r\n3\r\n"), ("", "")],
    );
}

#[test]
fn smt_lib_keeps_a_keyword_with_its_value() {
    formats(
        "smt2 -w 24",
        &[
            (
                "(! (p x) :lone :named n :pattern ((f x)))",
                "(!\n  (p x)\n  :lone\n  :named n\n  :pattern ((f x)))\n",
            ),
            ("(using tactic :depth 1000 :b 2)", "(using tactic\n  :depth 1000 :b 2)\n"),
            ("(set-info :source\n|a\nb|)", "(set-info :source |a\nb|)\n"),
        ],
    );
}

#[test]
fn a_chain_of_lets_stays_in_its_column() {
    let chain = |count| (0..count).map(|it| format!("(let ((v{it} {it}))")).collect::<Vec<_>>();
    for count in [2, 20_000] {
        let (body, closers) = ("(positive-sum-of-both)", ")".repeat(count + 1));
        let text = format!("(assert {} {body}{closers}", chain(count).join(" "));
        let wanted = format!("(assert\n  {}\n    {body}{closers}", chain(count).join("\n  "));
        assert!(
            Folder::empty().with("a.smt2", text).run("fmt a.smt2 -w 30").text() == wanted,
            "{count}"
        );
    }
}
