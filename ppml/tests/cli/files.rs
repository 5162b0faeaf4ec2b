//! Files as people save them, and trees as they write them.

use ppml::{Forest, Source};

use crate::{Folder, ppml, run};

const SPEC: &str = "-- names\nvar *x -> [<h> \"é\" *x];\n";
const TREE: &str = "; a name\n(var \"ñ\")\n";

#[test]
fn marks_encodings_and_line_ends_make_no_difference() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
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
fn a_legacy_code_page_is_read_with_a_warning() {
    let outcome = Folder::new(SPEC, b"\n(var \"\x80\xf1\")").render("");
    assert_eq!((outcome.status, outcome.out.as_str()), (0, "é€ñ\n"));
    assert!(outcome.err.contains("Windows-1252") && outcome.err.contains("t.sexp:2:7"), "{}", outcome.err);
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
fn escapes_in_strings() {
    let forest =
        Forest::parse(&Source::new("t", r#""\"\\\n\t\x41\u00e9\u{1F600}\ud83d\ude00 \q\ud83d\u{}\x+1\xé""#))
            .unwrap();
    assert_eq!(forest.trees().next().unwrap().text().unwrap(), "\"\\\n\tAé😀😀 \\q\\ud83d\\u{}\\x+1\\xé");
}
