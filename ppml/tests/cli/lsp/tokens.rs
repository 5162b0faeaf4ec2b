//! Completion of keywords with signs, and of the paths of imports.

use serde_json::json;

use super::features::offered;
use super::{Editor, Folder, edited, items, shop};

const SNIPPET: u32 = 2;

/// The last line as each completion that is no snippet would leave it, sorted.
pub(super) fn completed(editor: &mut Editor) -> Vec<String> {
    let mut lines = Vec::new();
    for item in items(&editor.ask("completion")) {
        if item["insertTextFormat"] == SNIPPET {
            continue;
        }
        let text = edited(&editor.text, &json!([item["textEdit"]]));
        lines.push(text.lines().last().unwrap().to_owned());
    }
    lines.sort();
    lines
}

fn language(grammar: &str, attributes: &str) -> Folder {
    let settings = "[[language]]\nfiles = ['*.g']\ngrammar = 'g.grammar'\nattributes = 'g.attr'\n";
    let grammar = format!("grammar g is word = /[a-z]+/; {grammar} end");
    Folder::empty()
        .with("ppml.toml", settings)
        .with("g.grammar", grammar)
        .with("g.attr", attributes)
}

#[test]
fn a_keyword_with_signs_takes_the_place_of_what_is_typed_of_it() {
    let grammar = r##"file = ("@note" word -> note | "@no-go" -> no
      | "page" word ("." word | ".size")? -> page
      | "end-page" -> end | "#if" -> if | "set!" -> set)* -> file;"##;
    let mut editor = Editor::new(language(grammar, ""));
    for (text, wanted) in [
        ("$0", &["#if", "@no-go", "@note", "end-page", "page", "set!"][..]),
        ("@$0", &["@no-go", "@note"]),
        ("page a @no$0", &["page a @no-go", "page a @note"]),
        ("@no-$0", &["@no-go"]),
        ("end-p$0", &["end-page"]),
        ("page a.$0", &["page a.size"]),
        ("@note $0", &[]),
    ] {
        assert_eq!(completed(editor.open("a.g", text)), wanted, "{text}");
    }
}

#[test]
fn the_files_and_folders_in_the_roots_are_offered_in_a_path() {
    let folder = shop().with("top.proto", "").with("shop/notes.txt", "").with(".git/a.proto", "");
    let outside = Folder::empty().with("secret.proto", "");
    #[cfg(unix)]
    for (target, name) in [("", "out"), ("secret.proto", "link.proto")] {
        std::os::unix::fs::symlink(outside.path(target), folder.path(name)).unwrap();
    }
    let mut editor = Editor::new(folder);
    for (text, wanted) in [
        ("import \"$0\";", &["import \"shop/\";", "import \"top.proto\";"][..]),
        ("import 'shop/m$0';", &["import 'shop/money.proto';", "import 'shop/order.proto';"]),
        ("import \"shop/money.p$0\";", &["import \"shop/money.proto\";"]),
        ("import \"shop/$0", &["import \"shop/money.proto", "import \"shop/order.proto"]),
        (
            "import $0",
            &[
                "import \"shop/\"",
                "import \"top.proto\"",
                "import option",
                "import public",
                "import weak",
            ],
        ),
        ("import \"../$0\";", &[]),
        ("import \"out/$0\";", &[]),
        ("import \".git/$0\";", &[]),
        ("option a = \"$0\";", &[]),
    ] {
        assert_eq!(completed(editor.open("a.proto", text)), wanted, "{text}");
    }
}

#[test]
fn a_computed_path_is_offered_as_it_must_be_written() {
    let grammar = r#"file = ("use" separated1(word, ".") ";" -> use
      | "module" word ";" -> module)* -> file;"#;
    let attributes = r#"use[**names] -> imports join(**names, "/") ++ ".g";
        module *name -> imports "./lib/" ++ *name ++ "/*.g";"#;
    let folder = ["b.g", "c.h", "lib/d.g", "lib/e/f.g"]
        .into_iter()
        .fold(language(grammar, attributes), |folder, name| folder.with(name, ""));
    let mut editor = Editor::new(folder);
    for (text, wanted) in [("use $0;", "b"), ("use lib.$0", "d"), ("module $0;", "e")] {
        assert_eq!(offered(editor.open("a.g", text), |_| true), wanted, "{text}");
    }
}

#[test]
fn a_sign_that_starts_no_keyword_and_no_path_opens_no_list() {
    let typed = json!({"context": {"triggerKind": 2, "triggerCharacter": "/"}});
    let mut lua = Editor::lua("local a = 1\nreturn a /$0");
    assert_eq!(lua.ask_with("completion", typed.clone()), json!([]));
    let mut editor = Editor::new(shop());
    let answer = editor.open("a.proto", "import \"shop/$0\";").ask_with("completion", typed);
    assert_eq!(items(&answer).len(), 2);
}
