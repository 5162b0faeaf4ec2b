//! An open file follows the others of its folder, if they share a scope.

use serde_json::json;

use super::features::offered;
use super::{Editor, assert_refused};
use crate::names::folders::sharing;
use crate::names::terraform::{FILES, fleet};

const UNDEFINED: [&str; 1] = ["0: there is no var `x`"];

#[test]
fn a_file_that_is_opened_changed_or_closed_changes_the_reports_of_the_others() {
    let mut editor = Editor::new(sharing("a.g: use x"));
    editor.open("a.g", "use x").expect("a.g", &UNDEFINED);
    editor.open("b.g", "def x").expect("a.g", &[]);
    editor.change(json!({"text": "def y"}));
    editor.expect("a.g", &UNDEFINED);
    editor.expect("b.g", &["0: the var `y` is never used"]);
    editor.open("c.g", "use y def x").expect("b.g", &[]);
    editor.change(json!({"text": "def y def x"}));
    editor.expect("b.g", &["0: `y` is defined twice"]);
    editor.expect("a.g", &[]);
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri}}));
    editor.expect("a.g", &UNDEFINED);
}

#[test]
fn a_file_that_is_made_changed_or_removed_on_disk_does_so_whether_or_not_the_client_tells() {
    for tells in [true, false] {
        let mut editor = Editor::new(sharing("m/a.g: use x"));
        editor.open("m/a.g", "use x").expect("m/a.g", &UNDEFINED);
        let path = editor.folder.path("m/b.g");
        for text in [Some("def x"), Some("def other"), Some("def x"), None] {
            match text {
                Some(text) => std::fs::write(&path, text).unwrap(),
                None => std::fs::remove_file(&path).unwrap(),
            }
            if tells {
                let changes = json!({"changes": [{"uri": editor.uri_of("m/b.g"), "type": 2}]});
                editor.notify("workspace/didChangeWatchedFiles", changes);
            }
            editor.expect("m/a.g", if text == Some("def x") { &[] } else { &UNDEFINED });
        }
    }
}

#[test]
fn a_name_is_found_offered_and_renamed_across_its_folder_and_no_further() {
    let files =
        "m/a.g: def x def y own z | m/b.g: use y\nuse x | m/c.g: use x | n/d.g: def x use x";
    let mut editor = Editor::new(sharing(files));
    let definition = editor.open("m/c.g", "use $0x").ask("definition");
    assert_eq!(editor.locations(&definition), ["m/a.g:0"]);
    let mut found = editor.ask("references");
    found.as_array_mut().unwrap().sort_by_key(|it| it["uri"].to_string());
    assert_eq!(editor.locations(&found), ["m/a.g:0", "m/b.g:1", "m/c.g:0"]);
    assert_eq!(offered(&mut editor, |_| true), "x y");

    let answer = editor.rename("w");
    let renamed = ["m/a.g", "m/b.g", "m/c.g", "n/d.g"].map(|name| editor.renamed(&answer, name));
    assert_eq!(renamed, ["def w def y own z", "use y\nuse w", "use w", "def x use x"]);
    assert_refused(&editor.rename("y"), "`y` would");

    // A rename sees a file that was made a moment ago.
    std::fs::write(editor.folder.path("m/e.g"), "use x").unwrap();
    let answer = editor.rename("w");
    assert_eq!(editor.renamed(&answer, "m/e.g"), "use w");
    std::fs::write(editor.folder.path("m/e.g"), "% x").unwrap();
    assert_refused(&editor.rename("w"), "error of syntax");
    assert_eq!(editor.open("m/c.g", "use $0nothing").ask("definition"), json!([]));
}

#[test]
fn a_name_of_terraform_is_renamed_in_here_documents_and_in_the_calls_of_its_module() {
    let mut editor = Editor::new(fleet());
    let texts = FILES.map(|name| String::from_utf8(editor.folder.bytes(name)).unwrap());
    for (file, old, uses) in [
        (1, "domain", &["\"domain\"", "var.domain"][..]),
        (0, "firewall", &["\"firewall\"", "terraform_data.firewall"]),
        (3, "host", &["\"host\"", "var.host", "host  ="]),
        (3, "address", &["\"address\"", "].address"]),
    ] {
        let marked = texts[file].replace(uses[0], &format!("\"$0{old}\""));
        let answer = editor.open(FILES[file], &marked).rename("new");
        for (name, text) in FILES.iter().zip(&texts) {
            let wanted = uses
                .iter()
                .fold(text.clone(), |text, it| text.replace(it, &it.replace(old, "new")));
            assert_eq!(editor.renamed(&answer, name), wanted);
        }
    }
    let typed = editor.open("fleet/new.tf", "locals {\n  a = \"${var.$0}\"\n}\n");
    assert_eq!(offered(typed, |_| true), "domain servers");
}
