//! Edits are given only for the text that the client has, by the files as they are now.

use std::fs;

use serde_json::{Value, json};

use super::{Editor, Folder, assert_refused, edited, items, shop};

/// An editor that gives its name.
fn named(name: &str, folder: Folder) -> Editor {
    let editor = Editor::started(folder);
    let params = json!({"rootUri": editor.uri_of(""), "capabilities": super::able(), "clientInfo": {"name": name}});
    editor.initialized_with(params)
}

/// `text` after `edits`, in an editor that does not end a line at a lone CR.
fn edited_keeping_returns(text: &str, edits: &Value) -> String {
    let hidden = text.replace("\r\n", "\u{2}").replace('\r', "\u{1}").replace('\u{2}', "\r\n");
    edited(&hidden, edits).replace('\u{1}', "\r")
}

fn range(start: [u32; 2], end: [u32; 2]) -> Value {
    json!({"start": {"line": start[0], "character": start[1]}, "end": {"line": end[0], "character": end[1]}})
}

#[test]
fn a_rename_goes_by_the_files_as_they_are_now() {
    let before = "import \"base.proto\";\nmessage B { Base b = 1; }\n// 123\n";
    let after = "// 123\nimport \"base.proto\";\nmessage B { Base b = 1; }\n";
    let mut editor = Editor::new(shop().with("b.proto", before));
    let answer = editor.open("base.proto", "message Ba$0se {}").rename("Root");
    assert_eq!(editor.renamed(&answer, "b.proto"), before.replace("Base", "Root"));

    // Neither the length nor the time of modification shows this change, and no one tells of it.
    let path = editor.folder.path("b.proto");
    let modified = path.metadata().unwrap().modified().unwrap();
    fs::write(&path, after).unwrap();
    fs::File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
    fs::write(editor.folder.path("c.proto"), before.replace("B {", "C {")).unwrap();
    let answer = editor.rename("Root");
    assert_eq!(editor.renamed(&answer, "b.proto"), after.replace("Base", "Root"));
    assert!(editor.renamed(&answer, "c.proto").contains("C { Root b"));

    fs::remove_file(&path).unwrap();
    assert_eq!(editor.rename("Root")["changes"].get(editor.uri_of("b.proto")), None);
}

#[test]
fn formatting_and_fixes_go_by_the_files_as_they_are_now() {
    let mut editor = Editor::new(shop().with("ppml.toml", "editorconfig = true"));
    editor.open("a.lua", "do f() g() end");
    let formatted = |editor: &mut Editor| edited("do f() g() end", &editor.ask("formatting"));
    assert_eq!(formatted(&mut editor), "do\n    f()\n    g()\nend\n");
    fs::write(editor.folder.path(".editorconfig"), "[*]\nindent_size = 3\n").unwrap();
    assert_eq!(formatted(&mut editor), "do\n   f()\n   g()\nend\n");
    fs::write(editor.folder.path("ppml.toml"), "indent = 1").unwrap();
    assert_eq!(formatted(&mut editor), "do\n f()\n g()\nend\n");

    let mut editor = Editor::new(shop().with("b.proto", "message Total {}"));
    editor.open("a.proto", "import \"b.proto\";\nmessage A { Tot$0el t = 1; }");
    assert_eq!(editor.ask("codeAction")[0]["title"], "Change to `Total`");
    fs::write(editor.folder.path("b.proto"), "message Totels {}").unwrap();
    assert_eq!(editor.ask("codeAction")[0]["title"], "Change to `Totels`");
}

#[test]
fn a_spec_that_reads_imports_reads_them_as_they_are_now() {
    let grammar = r#"grammar t is
        word = /\w+/;
        file = ("use" word -> use | "gap" word -> gap | "say" word -> say)* -> file;
    end"#;
    let attributes =
        "use *n -> imports *n ++ \".t\"; gap *n -> defines gap *n; say *n -> refers gap *n;";
    let spec = r#"file[**all] -> [<v> (**all)];
        *s where *s in {say *n} and *s.definition.line = 1 -> [<h 3> "say" *n];
        say *n -> [<h 1> "say" *n];
        use *n -> [<h 1> "use" *n];
        gap *n -> [<h 1> "gap" *n];"#;
    let settings = "[[language]]\nfiles = ['*.t']\ngrammar = 't.grammar'\nspec = 't.ppml'\nattributes = 't.attr'";
    let folder =
        Folder::empty().with("t.grammar", grammar).with("t.attr", attributes).with("t.ppml", spec);
    let mut editor = Editor::new(folder.with("ppml.toml", settings).with("b.t", "gap x"));
    editor.open("a.t", "use b say x");
    assert_eq!(edited("use b say x", &editor.ask("formatting")), "use b\nsay   x\n");
    fs::write(editor.folder.path("b.t"), "\ngap x").unwrap();
    assert_eq!(edited("use b say x", &editor.ask("formatting")), "use b\nsay x\n");
}

#[test]
fn a_lone_cr_ends_no_line_in_neovim_and_helix() {
    let closed = "// a\rb\r\r\nimport \"a.proto\";\n/* \r */ message B { A a = 1; }\r\n";
    for name in ["Neovim", "helix"] {
        let mut editor = named(name, shop().with("b.proto", closed));
        let text = "--[[ a\rb ]]\nlocal x=1\rprint(x)\n";
        editor.open("a.lua", text).marks[0] = json!({"line": 1, "character": 6});
        let edits = editor.rename("y")["changes"][&editor.uri].clone();
        assert_eq!(edited_keeping_returns(text, &edits), text.replace('x', "y"));
        let edits = editor.open("a.lua", text).ask("formatting");
        assert_eq!(edited_keeping_returns(text, &edits), "--[[ a\rb ]]\nlocal x = 1\nprint(x)\n");

        let edits = editor.open("a.proto", "message A$0 {}").rename("C")["changes"]
            [editor.uri_of("b.proto")]
        .clone();
        assert_eq!(edited_keeping_returns(closed, &edits), closed.replace("A a", "C a"));
        let answer = editor.ask("references");
        assert_eq!(editor.locations(&answer), ["a.proto:0", "b.proto:2"]);

        // Sorting would move the CR, and Neovim would then make a line end of it.
        editor.open("c.proto", "option b = 'c\rd';\noption a = 'e'\n  'f\r';\n");
        assert_refused(&editor.ask("formatting"), "which would be moved");
        assert_refused(
            &editor.open("a.lua", "x=1\ry=2\r").ask("formatting"),
            "may or may not end a line",
        );
    }
}

#[test]
fn an_unknown_client_gets_no_edit_of_a_text_with_a_lone_cr_among_lfs() {
    let why = "has a CR with no LF after it";
    let mut editor =
        Editor::new(shop().with("b.proto", "/*\r*/\nimport \"a.proto\";\nmessage B { A a = 1; }"));
    assert_refused(&editor.open("a.proto", "message A$0 {}").rename("C"), why);

    editor.open("a.lua", "--[[\r]]\nlocal count=1\nprint( cuo$0nt)\n");
    assert_refused(&editor.ask("formatting"), why);
    assert_refused(&editor.ask("prepareRename"), why);
    assert_eq!(editor.ask("codeAction"), json!([]));
    let offers = editor.ask("completion");
    assert_eq!(offers[0]["insertText"], "count");
    assert!(items(&offers).iter().all(|it| it.get("textEdit").is_none()));

    editor.marks = Default::default();
    // This deletes the CR, or else the LF and the next line.
    editor.change(json!({"range": range([0, 4], [1, 0]), "text": ""}));
    assert_refused(&editor.ask("formatting"), "could not be followed");
    editor.change(json!({"text": "x=1\n"}));
    assert_eq!(edited("x=1\n", &editor.ask("formatting")), "x = 1\n");
}

/// Sends a change of the last file, with `bytes` for the `@` in it.
fn change_with(editor: &mut Editor, change: Value, bytes: &[u8]) {
    let document = json!({"uri": editor.uri, "version": 99});
    let params = json!({"textDocument": document, "contentChanges": [change]});
    let message = json!({"method": "textDocument/didChange", "params": params}).to_string();
    let (before, after) = message.rsplit_once('@').unwrap();
    editor.send_raw(&[before.as_bytes(), bytes, after.as_bytes()].concat());
}

#[test]
fn a_text_with_what_is_no_character_is_followed_but_not_edited() {
    let cases: [(&[u8], &str); 5] = [
        (br"\ud83d", "half of a UTF-16 pair"),
        (br"\uDE00\ud83d", "half of a UTF-16 pair"),
        (br"\ud83d\ud83d\ude00", "half of a UTF-16 pair"),
        (b"\xed\xa0\xbd", "not UTF-8"),
        (b"\xe9", "not UTF-8"),
    ];
    for (bytes, why) in cases {
        let mut editor = Editor::lua("x=1\n");
        change_with(&mut editor, json!({"text": "-- @\nlocal  a\n"}), bytes);
        editor.expect("a.lua", &["1: the local `a` is never used"]);
        assert_refused(&editor.ask("formatting"), why);
        editor.change(json!({"text": "y=2\n"}));
        assert_eq!(edited("y=2\n", &editor.ask("formatting")), "y = 2\n");
    }

    let mut editor = Editor::lua("x=''\n");
    change_with(&mut editor, json!({"range": range([0, 3], [0, 3]), "text": "@"}), br"\ud83d");
    assert_refused(&editor.ask("formatting"), "half of a UTF-16 pair");
    editor.change(json!({"range": range([0, 3], [0, 4]), "text": "a"}));
    assert_eq!(edited("x='a'\n", &editor.ask("formatting")), "x = 'a'\n");

    // A whole pair, an escaped backslash before a `u`, and U+FFFD itself are all sound.
    change_with(&mut editor, json!({"text": "x=1 -- @\n"}), br"\ud83d\ude00 \\ud83d \ufffd");
    let text = "x=1 -- 😀 \\ud83d \u{fffd}\n";
    assert_eq!(edited(text, &editor.ask("formatting")), text.replace('=', " = "));
}

#[test]
fn a_text_is_not_edited_after_a_change_that_could_not_be_followed() {
    let changes: [(Value, &[u8]); 3] = [
        (json!({"text": "@"}), b"\\q"),
        (json!({"text": ["@"]}), b""),
        (json!({"range": range([0, 3], [0, 4]), "text": "@"}), b""),
    ];
    for (change, bytes) in changes {
        let mut editor = Editor::lua("x='😀'\n");
        change_with(&mut editor, change, bytes);
        assert_refused(&editor.ask("formatting"), "could not be followed");
        editor.change(json!({"text": "y=2\n"}));
        assert_eq!(edited("y=2\n", &editor.ask("formatting")), "y = 2\n");
    }
}

#[test]
fn edits_are_dropped_if_the_text_has_changed_while_they_were_made() {
    let mut editor = Editor::lua(&"local a=f(1)\n".repeat(20_000));
    let document = json!({"uri": editor.uri, "version": 50});
    editor.send(&[
        json!({"id": "late", "method": "textDocument/formatting", "params": {"textDocument": document}}),
        json!({"method": "textDocument/didChange", "params": {"textDocument": document, "contentChanges": [{"text": ""}]}}),
    ]);
    assert_eq!(editor.response("late")["code"], -32801);
}

#[test]
fn a_closed_file_is_edited_only_if_the_editor_will_read_it_as_we_do() {
    let text = "import \"a.proto\";\n/* é */ message B { A a = 1; }";
    let latin_1 = Vec::from_iter(text.chars().map(|it| it as u8));
    let mut editor = Editor::new(shop().with("b.proto", latin_1));
    assert_refused(&editor.open("a.proto", "message A$0 {}").rename("C"), "b.proto` is not UTF-8");
    editor.open("b.proto", text);
    let answer = editor.open("a.proto", "message A$0 {}").rename("C");
    assert_eq!(
        edited(text, &answer["changes"][editor.uri_of("b.proto")]),
        text.replace("A a", "C a")
    );
}

#[test]
fn a_closed_file_outside_the_project_is_not_edited() {
    let library = Folder::empty().with("b.proto", "message B {}");
    let folder = shop();
    let settings = String::from_utf8(folder.bytes("ppml.toml")).unwrap();
    let mut editor = Editor::new(
        folder.with("ppml.toml", format!("roots = ['.', {:?}]\n{settings}", library.path(""))),
    );
    editor.open("a.proto", "import \"b.proto\";\nmessage A { B$0 b = 1; }");
    assert_refused(&editor.rename("C"), "b.proto` is outside the project");
}

#[test]
#[cfg(unix)]
fn a_file_that_is_open_by_two_paths_is_edited_only_while_they_agree() {
    let mut editor = Editor::new(Folder::empty().with("a.lua", ""));
    std::os::unix::fs::symlink("a.lua", editor.folder.path("b.lua")).unwrap();
    editor.open("a.lua", "local x=1\n").open("b.lua", "\nlocal x$0=1\n");
    assert_refused(&editor.ask("formatting"), "is open by two paths");
    let answer = editor.open("b.lua", "local x$0=1\n").rename("y");
    for name in ["a.lua", "b.lua"] {
        assert_eq!(edited("local x=1\n", &answer["changes"][editor.uri_of(name)]), "local y=1\n");
    }
}
