//! Files as people save them, and trees as they write them.

use ppml::{Forest, Source};

use crate::{Folder, ppml, run};

const SPEC: &str = "-- names\nvar *x -> [<h> \"é\" *x];\n";
const TREE: &str = "; a name\n(var \"ñ\")\n";

#[test]
fn marks_encodings_and_line_ends_make_no_difference() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    type Form<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let forms: [Form; 7] = [
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| text.trim_end().replace(' ', "\t").into(),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        &|text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        &|text| utf16(text, u16::to_le_bytes),
    ];
    for form in forms {
        assert_eq!(Folder::new(form(SPEC), form(TREE)).render("").text(), "éñ");
    }
}

#[test]
fn a_mark_that_is_not_at_the_start_of_a_file_is_a_character() {
    let folder = Folder::new("", "\u{feff}\u{feff}a  b").with("a.json", "1");
    assert_eq!(folder.run("fmt t.sexp").text(), "\u{feff}\u{feff}a\nb");
    folder.run("query '<:value<\u{feff} é>>' a.json --grammar json").refused(&["<pattern>:1:9"]);
    folder.run("locate s.ppml t.sexp --node \u{feff}1.é").refused(&["<path>:1:1"]);
}

#[test]
fn a_legacy_code_page_is_read_with_a_warning() {
    let outcome = Folder::new(SPEC, b"\n(var \"\x80\xf1\")").render("");
    assert_eq!((outcome.status, outcome.out.as_str()), (0, "é€ñ\n"));
    assert!(
        outcome.err.contains("Windows-1252") && outcome.err.contains("t.sexp:2:7"),
        "{}",
        outcome.err
    );
}

#[test]
fn an_encoding_can_be_named() {
    // The tree is in KOI8-R, and the spec in UTF-8 or in the same.
    let tree = b"(var \"\xcd\xc9\xd2\")";
    assert_eq!(Folder::new(SPEC, tree).render("--encoding koi8-r").text(), "éмир");
    assert_eq!(
        Folder::new(b"var *x -> [<h> \"\xd1\" *x]", tree).render("--encoding KOI8_R").text(),
        "ямир"
    );
    assert_eq!(Folder::new(SPEC, TREE).render("--encoding latin-1").text(), "éÃ±");
    assert_eq!(
        Folder::new(SPEC, format!("\u{feff}{TREE}")).render("--encoding latin1").text(),
        "éñ"
    );
    Folder::new(SPEC, tree).render("--encoding utf-8").refused(&["not valid UTF-8", "t.sexp:1:7"]);
    let unknown = Folder::new(SPEC, TREE).render("--encoding klingon");
    assert!(unknown.status == 2 && unknown.err.contains("shift_jis"), "{}", unknown.err);
    let path = Folder::new("", tree);
    assert_eq!(
        Source::read_as(path.0.path().join("t.sexp"), "koi8-r").unwrap().text(),
        "(var \"мир\")"
    );
}

#[test]
fn a_file_is_written_back_in_its_encoding_or_not_at_all() {
    let formatted = |bytes: &[u8], flags: &str| {
        let folder = Folder::new("", "").with("a.json", bytes);
        (folder.run(&format!("fmt --write a.json {flags}")), folder.bytes("a.json"))
    };
    // The second byte of the first character is a backslash.
    assert_eq!(formatted(b"[ \"\x95\x5c\",1]", "--encoding shift_jis").1, b"[\"\x95\x5c\", 1]\n");
    for (bytes, flags, cause) in [
        (&b"[ \"\x87\x90\"]"[..], "--encoding shift_jis", "would spell a character otherwise"),
        (b"\xff\xfe[\0 \0\"\0\0\xd8\"\0]\0", "", "not valid UTF-16LE"),
        (b"\xef\xbb\xbf[ \"\xe9\x81\"]", "", "not valid UTF-8"),
        (b"\xef\xbb\xbf[ \"\xe9\x81\"]", "--encoding latin1", "byte-order mark"),
        (b"\xff\xfe\0\x001\0\0\0", "", "UTF-32"),
        (b"\0\0\x001", "", "UTF-32"),
        (b"\xff\xfe[\0 \0]\0\n", "", "not valid UTF-16LE"),
    ] {
        let (outcome, after) = formatted(bytes, flags);
        outcome.refused(&[cause]);
        assert_eq!(after, bytes);
    }
}

#[test]
fn the_files_that_others_extend_are_read_alike() {
    let folder = Folder::new("pretty printer p of l extends base is end", TREE)
        .with("base.ppml", b"var *x -> \"\xd1\"");
    let guessed = folder.render("");
    assert!(
        guessed.out == "Ñ\n" && guessed.err.contains("`base.ppml` is not UTF-8"),
        "{}",
        guessed.err
    );
    assert_eq!(folder.render("--encoding koi8-r").text(), "я");
}

#[test]
fn a_file_in_the_wrong_place_is_named() {
    let folder = Folder::new(SPEC, TREE)
        .with("g.grammar", "grammar g is s = /.+/; end")
        .with("a.json", "[{\"a\": \"(\"}, ]) ");
    let folder = folder.with("a.attr", "var *x -> .n = 1;").with("empty", " \n");
    let folder = folder.with("a.lua", "print(\"(\"))");
    for (arguments, cause) in [
        ("render t.sexp s.ppml", "`t.sexp` seems to be a tree, but a spec goes here"),
        ("eval t.sexp a.attr", "seems to be a tree, but an attribute file goes here"),
        ("parse a.json g.grammar", "seems to be source text, but a grammar goes here"),
        (
            "fmt --grammar s.ppml --spec g.grammar a.json",
            "seems to be a spec, but a grammar goes here",
        ),
        ("render s.ppml a.json", "JSON has no comma after a last item"),
        ("render s.ppml a.lua", "read it with `--grammar`"),
        ("query t.sexp 'var *x'", "the pattern comes first"),
        ("render s.ppml empty", "`empty` holds no tree"),
        ("parse empty a.json", "`empty` is empty"),
        ("parse json empty", "`empty` is empty"),
        ("render . t.sexp", "it is a folder"),
        ("parse json .", "it is a folder"),
        ("eval . t.sexp", "it is a folder"),
    ] {
        folder.run(arguments).refused(&[cause]);
    }
    assert!(folder.run("eval empty a.json --grammar g.grammar").err.contains("`empty` is empty"));
}

#[test]
fn typographic_quotes_and_special_spaces_are_named_in_each_kind_of_file() {
    for (from, to, cause) in [("\"", "“", "typographic quote"), (" ", "\u{a0}", "non-breaking")] {
        for (name, text, arguments) in [
            ("a.ppml", "a()-> \"a\";", "check a.ppml"),
            ("a.grammar", "grammar\tg\tis\ts= \"a\";end", "check a.grammar"),
            ("a.attr", "a()->.n= \"a\";", "check a.attr"),
            ("a.json", "[ \"a\"]", "fmt a.json"),
            ("a.lua", "x= \"a\"", "parse lua a.lua"),
        ] {
            Folder::new("", "").with(name, text.replace(from, to)).run(arguments).refused(&[cause]);
        }
    }
    Folder::new("", "x = a – b").run("parse lua t.sexp").refused(&["typographic dash"]);
    for (tree, cause, place) in [
        ("(var “a b”)", "typographic quote", "t.sexp:1:6"),
        ("(„a” b)", "typographic quote", "t.sexp:1:2"),
        ("(a \"\u{a0}\") ; \u{a0}\n(var\u{a0}x)", "non-breaking", "t.sexp:2:5"),
        ("(var 10\u{202f}km)", "non-breaking", "t.sexp:1:8"),
    ] {
        let outcome = Folder::new(SPEC, tree).render("");
        assert!(outcome.status == 0 && outcome.err.contains(cause), "{}", outcome.err);
        assert!(outcome.err.contains(place), "{}", outcome.err);
    }
    assert_eq!(Folder::new(SPEC, "(a \"“\u{a0}\" |b\u{a0}c| d“) ; “\u{a0}").render("").err, "");
}

#[test]
fn an_empty_spec_is_a_warning() {
    let outcome = Folder::new("\n", TREE).render("");
    assert_eq!((outcome.status, outcome.out.as_str()), (0, "(var ñ)\n"));
    assert!(outcome.err.contains("`s.ppml` is empty"), "{}", outcome.err);
}

#[test]
fn either_file_can_be_standard_input() {
    let folder = Folder::new(SPEC, TREE);
    assert_eq!(run(ppml(folder.0.path(), "render s.ppml -"), TREE).text(), "éñ");
    assert_eq!(run(ppml(folder.0.path(), "render - t.sexp"), SPEC).text(), "éñ");
    run(ppml(folder.0.path(), "render s.ppml -"), "(var").refused(&["<stdin>:1:1"]);
}

#[test]
fn what_is_an_operator_and_what_is_a_son() {
    for (text, operator, sons) in [
        ("(é\u{a0}b\u{3000}c\x0C)", "é", vec!["b", "c"]),
        ("(-1.5e3 b)", "", vec!["-1.5e3", "b"]),
        ("(1+ inf)", "1+", vec!["inf"]),
        ("(nan .5)", "nan", vec![".5"]),
        ("(\"a\"\"b\")", "", vec!["\"a\"", "\"b\""]),
        ("((^n 1) b)", "", vec!["b"]),
        ("(^ a b)", "^", vec!["a", "b"]),
        ("(info |a; \"b\n| c)", "info", vec!["|a; \"b\n|", "c"]),
        ("(|- a |- b | c | ||)", "|-", vec!["a", "|-", "b", "|", "c", "|", "||"]),
    ] {
        let forest = Forest::parse(&Source::new("t", text)).unwrap();
        let tree = forest.trees().next().unwrap();
        assert_eq!(
            (tree.operator(), tree.sons().filter_map(|son| son.spelling()).collect()),
            (Some(operator), sons)
        );
    }
}

#[test]
fn bars_that_stand_apart_are_written_apart() {
    let written = |text| Forest::parse(&Source::new("t", text)).unwrap().to_string();
    assert_eq!(written("a | | (b) |- c | (d) e f"), "a\n| |\n(b)\n|- c |\n(d)\ne\nf\n");
}

#[test]
fn escapes_in_strings() {
    let forest = Forest::parse(&Source::new(
        "t",
        r#""\"\\\n\t\x41\u00e9\u{1F600}\ud83d\ude00 \q\ud83d\u{}\x+1\xé""#,
    ))
    .unwrap();
    assert_eq!(
        forest.trees().next().unwrap().text().unwrap(),
        "\"\\\n\tAé😀😀 \\q\\ud83d\\u{}\\x+1\\xé"
    );
}
