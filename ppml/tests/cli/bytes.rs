//! `ppml fmt` keeps every byte that is no blank, in any encoding and with any line ends.

use crate::{Folder, Outcome, formats};

/// The outcome of formatting a file in place, and what it then holds.
fn written(name: &str, bytes: &[u8], flags: &str) -> (Outcome, Vec<u8>) {
    let grammar = r##"grammar g is blank = /\s+|#.*/; s = (/[\w\x{80}-\x{9f}]+/ | token("]") | "·")* -> s; end"##;
    let folder =
        Folder::new("s[**x] -> [<h 1> (**x)]", "").with("g.grammar", grammar).with(name, bytes);
    (folder.run(&format!("fmt --write {name} {flags}")), folder.bytes(name))
}

const OWN: &str = "--grammar g.grammar --spec s.ppml";

#[test]
fn a_byte_that_looks_like_a_space_stays() {
    let cases: [(_, &[u8], &[u8]); 6] = [
        ("a.lua", b"x=1 -- \x82\xa0", b"x = 1 -- \x82\xa0\n"),
        ("a.lua", b"x=1 -- \xc3\xa0 \n-- \xff", b"x = 1 -- \xc3\xa0\n-- \xff\n"),
        ("a.lua", "x=1 -- a\u{a0}\u{3000} ".as_bytes(), "x = 1 -- a\u{a0}\u{3000}\n".as_bytes()),
        (
            "a.sexp",
            b"(\x82\xa0  \x82\xa0\x82\xa2) ; \x82\xa0",
            b"(\x82\xa0 \x82\xa0\x82\xa2) ; \x82\xa0\n",
        ),
        ("a.smt2", b"( a ) ;\xa0", b"(a) ;\xa0\n"),
        ("a.kicad_mod", b"#\xa0\n( \xa0 )", b"#\xa0\n(\xa0)\n"),
    ];
    for (name, before, after) in cases {
        assert_eq!(
            written(name, before, "").1.escape_ascii().to_string(),
            after.escape_ascii().to_string()
        );
    }
    assert_eq!(written("a", "a  # →\n".as_bytes(), OWN).1, "a # →\n".as_bytes());
}

#[test]
fn a_stray_byte_among_utf_8_is_named_and_kept() {
    // As Windows-1252, the line would be too wide.
    let (outcome, after) = written("a.json", b"[\"\xc3\xa9\xc3\xa0\",\"\xe9\"]", "-w 11");
    assert_eq!((outcome.status, &after[..]), (0, &b"[\"\xc3\xa9\xc3\xa0\", \"\xe9\"]\n"[..]));
    assert!(
        outcome.err.contains("stray byte 0xE9") && outcome.err.contains("a.json:1:8"),
        "{}",
        outcome.err
    );
    let with_stand_in = ["[ \"\u{10fee9}é".as_bytes(), b"\xe9\"]"].concat();
    assert_eq!(
        written("a.json", &with_stand_in, "").1,
        [b"[", &with_stand_in[2..], b"\n"].concat()
    );
}

#[test]
fn the_guard_refuses_what_a_guess_cannot_vouch_for() {
    // Shift-JIS whose second byte the grammar takes for a blank, a sign or a token. Then UTF-16
    // that looks like none.
    for (bytes, flags, place) in [
        (&b"a \x88\xa0 b"[..], OWN, "a:1:3"),
        (b"a \x88\xb7 b", OWN, "a:1:3"),
        (b"a \x83] b", OWN, "a:1:3"),
        (b"\x71\x67 \0(\0a\0)\0", "--lang sexp", "a:1:4"),
    ] {
        let (outcome, after) = written("a", bytes, flags);
        outcome.refused(&["would change bytes", place]);
        assert_eq!(after, bytes);
    }
    written("a.sexp", " \u{feff}a".as_bytes(), "").0.refused(&["another encoding"]);
    // What is known to be a blank or a sign may go.
    assert_eq!(written("a", "a\u{a0}b·c".as_bytes(), OWN).1, b"a b c\n");
    assert_eq!(written("a", b"a\xa0b", &format!("{OWN} --encoding latin1")).1, b"a b\n");
}

#[test]
fn a_grammar_of_lines_takes_any_mix_of_line_ends() {
    let grammar =
        r#"grammar g is blank = / +/; comment = /#.*/; s = lines(/\w+|<[^>]*>/) -> s; end"#;
    let ends = ["\n", "\r\n", "\r"];
    for [a, b, c] in
        (0..27).map(|number| [number / 9, number / 3 % 3, number % 3].map(|it| ends[it]))
    {
        let text = format!("x  # c{a}<1{b}2>{c}y\n");
        let folder = Folder::new("s[**x] -> [<v> (**x)]", &text).with("g.grammar", grammar);
        assert_eq!(
            folder.run("parse g.grammar t.sexp").text(),
            r##"(s (^comment-inside "# c") "x" "<1\n2>" "y")"##
        );
        let count = |end| [a, b, c].iter().filter(|&&it| it == end).count();
        let end = if count("\r\n") > count("\n") + 1 { "\r\n" } else { "\n" };
        let wanted = format!("x # c{end}<1{b}2>{end}y{end}");
        assert_eq!(folder.run(&format!("fmt t.sexp {OWN}")).out, wanted, "{text:?}");
    }
}

#[test]
fn a_lone_return_ends_a_comment_where_the_language_says_so() {
    formats(
        "lua",
        &[
            ("-- a\rs=[[\n  b   c --]]\n", "-- a\ns = [[\n  b   c --]]\n"),
            ("a=1 --[ b\r\rc=2 --\rd=3\n", "a = 1 --[ b\n\nc = 2 --\nd = 3\n"),
            ("#!a\rb=1\nc=2", "#!a\rb=1\nc = 2\n"),
            ("a='\\\r\n'b='\\\n\r'c='\\\r'\n\n", "a = '\\\r\n'\nb = '\\\n\r'\nc = '\\\r'\n"),
        ],
    );
    formats("smt2", &[("; a\r(echo  \"\n  b\r\")\n", "; a\n(echo\n  \"\n  b\r\")\n")]);
    formats("jsonc", &[("// a\r[ 1 ]\n", "// a\n[1]\n")]);
    formats("kicad", &[("# a\r(b  c)\n( d )", "# a\r(b  c)\n(d)\n")]);
    formats("sexp", &[("; a\r(b  c)\n( d )", "; a\r(b  c)\n(d)\n")]);
    Folder::new("", "; a\r#| b\nc   d |#\n").run("fmt t.sexp").refused(&["lone CR", "t.sexp:1:4"]);
    Folder::new("", "a = 'b\rc'\n").run("fmt t.sexp --lang lua").refused(&["t.sexp:1:5"]);
}
