//! Open files follow other files, and the definitions of their languages.

use serde_json::json;

use super::{Editor, Folder, edited, items, shop};

const GRAMMAR: &str =
    "grammar t is\n  word = /[a-z]+/;\n  file = (\"say\" word -> say)* -> file;\nend\n";
const SETTINGS: &str = "[[language]]\nfiles = ['*.t']\ngrammar = 't.grammar'\nspec = 't.ppml'\nattributes = 't.attr'\n";
const SPEC: &str = "file[**all] -> [<v> (**all)];\nsay *word -> [<h 1> \"say\" *word];\n";

fn talk() -> Folder {
    Folder::empty()
        .with("t.grammar", GRAMMAR)
        .with("t.ppml", SPEC)
        .with("t.attr", "say *w -> warning \"no\" when *w = \"no\";")
        .with("ppml.toml", SETTINGS)
}

#[test]
fn a_file_follows_what_it_imports_in_the_editor_and_on_disk() {
    let mut editor = Editor::new(shop());
    editor
        .open("a.proto", "import \"b.proto\";\nmessage A { .B b = 1; }")
        .expect("a.proto", &["0: cannot find `b.proto`"]);
    editor.open("b.proto", "message B {}").expect("a.proto", &[]);
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri}}));
    editor.expect("a.proto", &["0: cannot find `b.proto`"]);

    std::fs::write(editor.folder.path("b.proto"), "message B {}").unwrap();
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": editor.uri_of("b.proto"), "type": 1}]}),
    );
    editor.expect("a.proto", &[]);
    // A request shows that the server is done with that, and no one tells it of the next change.
    editor.request("workspace/symbol", json!({"query": "?"}));
    std::fs::remove_file(editor.folder.path("b.proto")).unwrap();
    editor.expect("a.proto", &["0: cannot find `b.proto`"]);
}

#[test]
fn a_file_follows_its_grammar_and_keeps_the_last_good_one() {
    let mut editor = Editor::new(talk());
    editor
        .open("a.t", "tell no")
        .expect("a.t", &["0: expected `say` or the end of the input, found `tell`"]);
    editor.open("t.grammar", &GRAMMAR.replace("\"say\"", "\"tell\"")).expect("a.t", &["0: no"]);
    editor
        .open("t.grammar", &GRAMMAR.replace("word ->", "wrod ->"))
        .expect("t.grammar", &["2: there is no rule `wrod`"]);
    editor.open("a.t", "tell a\ntell no").expect("a.t", &["1: no"]);
    editor.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": editor.uri_of("t.grammar")}}),
    );
    editor.open("a.t", "say a\n\nsay no").expect("a.t", &["2: no"]);
}

#[test]
fn it_follows_its_spec_its_attributes_and_its_settings() {
    let mut editor = Editor::new(talk());
    let formatted =
        |editor: &mut Editor| edited("say a", &editor.open("a.t", "say a").ask("formatting"));
    assert_eq!(formatted(&mut editor), "say a\n");
    editor.open("t.ppml", &SPEC.replace("<h 1>", "<h 3>"));
    assert_eq!(formatted(&mut editor), "say   a\n");
    editor
        .open("t.ppml", &SPEC.replace("*word]", "*wrd]"))
        .expect("t.ppml", &["1: the pattern does not bind `wrd`"]);
    assert_eq!(formatted(&mut editor), "say   a\n");

    editor.open("t.attr", "say *w -> error *w code said;").expect("a.t", &["0: a"]);
    editor.open("ppml.toml", &format!("{SETTINGS}allow = ['said']")).expect("a.t", &[]);
    editor
        .open("ppml.toml", &format!("{SETTINGS}\nwidth = 'a'"))
        .expect("ppml.toml", &["6: invalid type: string \"a\", expected usize"]);
    assert_eq!(formatted(&mut editor), "say   a\n");
    editor.open("ppml.toml", SETTINGS).expect("ppml.toml", &[]);
    editor.expect("a.t", &["0: a"]);
}

#[test]
fn a_spec_that_was_never_good_formats_nothing_and_has_its_errors_shown() {
    let mut editor = Editor::new(talk().with("t.ppml", "say *w -> *x;"));
    editor.open("a.t", "say   no").expect("a.t", &["0: no"]);
    editor.expect("t.ppml", &["0: the pattern does not bind `x`"]);
    assert_eq!(editor.ask("formatting"), json!([]));
}

#[test]
fn the_files_of_a_language_have_the_findings_of_check_and_their_own_names() {
    let mut editor = Editor::new(talk());
    editor
        .open("t.grammar", &GRAMMAR.replace("end", "  spare = wo$0rd;\nend"))
        .expect("t.grammar", &["3: the rule `spare` is never used"]);
    let answer = editor.ask("definition");
    assert_eq!(editor.locations(&answer), ["t.grammar:1"]);
}

#[test]
fn each_folder_has_its_own_settings() {
    let (mut editor, other) = (Editor::new(talk()), shop());
    let uri = format!("file://{}", other.path("").canonicalize().unwrap().display());
    let folders = |editor: &mut Editor, added, removed| {
        editor.notify(
            "workspace/didChangeWorkspaceFolders",
            json!({"event": {"added": added, "removed": removed}}),
        );
        editor.request("workspace/symbol", json!({"query": "Checkout"}))[0]["name"].clone()
    };
    assert_eq!(folders(&mut editor, json!([{"uri": uri, "name": ""}]), json!([])), "Checkout");
    editor.open_as(format!("{uri}/a.proto"), "", "message A {} message A {}");
    editor.expect(&format!("{uri}/a.proto"), &["0: `A` is defined twice"]);
    editor.open("a.t", "say no").expect("a.t", &["0: no"]);
    assert_eq!(folders(&mut editor, json!([]), json!([{"uri": uri, "name": ""}])), json!(null));
}

#[test]
fn a_file_that_was_never_saved_has_the_language_that_the_editor_names() {
    let mut editor = Editor::new(talk());
    editor
        .open_as("untitled:Untitled-1".into(), "t", "say no")
        .expect("untitled:Untitled-1", &["0: no"]);
    let answer = editor
        .open_as("untitled:Untitled-2".into(), "lua", "local a\nreturn a$0")
        .ask("definition");
    assert_eq!(editor.locations(&answer), ["untitled:Untitled-2:0"]);
    assert_eq!(editor.open_as("untitled:3".into(), "plaintext", "a$0").ask("hover"), json!(null));
}

#[test]
#[cfg(unix)]
fn a_workspace_behind_a_link_keeps_the_paths_of_the_client() {
    // The client names the link as its folder, or only by the file that it opens.
    for names_its_folder in [true, false] {
        let (editor, home) = (Editor::started(shop()), Folder::empty());
        std::os::unix::fs::symlink(editor.folder.path(""), home.path("link")).unwrap();
        let link = format!("file://{}", home.path("link").display());
        let mut editor =
            editor.initialized_with(json!({"rootUri": names_its_folder.then_some(&link)}));
        let text = "import \"shop/money.proto\";\nmessage A { shop.Mon$0ey a = 1; }";
        editor.open_as(format!("{link}/sub/a.proto"), "", text);
        assert_eq!(editor.ask("definition")[0]["uri"], format!("{link}/shop/money.proto"));
        let answer = editor.rename("Cash");
        let uris = Vec::from_iter(
            answer["changes"].as_object().unwrap().keys().map(|it| it.replace(&link, "")),
        );
        assert_eq!(uris, ["/shop/money.proto", "/shop/order.proto", "/sub/a.proto"]);
        std::fs::write(editor.folder.path("protobuf.ppml"), "a() -> *x;").unwrap();
        editor.expect(&format!("{link}/protobuf.ppml"), &["0: the pattern does not bind `x`"]);
    }
}

#[test]
#[cfg(unix)]
fn a_file_that_is_a_link_has_the_language_of_its_own_name() {
    let mut editor = Editor::new(talk().with("words.txt", ""));
    std::os::unix::fs::symlink("words.txt", editor.folder.path("a.t")).unwrap();
    editor.open("a.t", "say no").expect("a.t", &["0: no"]);
}

#[test]
fn a_file_that_the_settings_leave_out_is_not_formatted() {
    let settings = format!(
        "exclude = ['vendor/']\n{}",
        SETTINGS.replace("'*.t'", "'/src/*.t', '!made.t', '/vendor/*.t'")
    );
    let mut editor = Editor::new(talk().with("ppml.toml", settings));
    let mut formatting =
        |name, id, text| editor.open_as(editor.uri_of(name), id, text).ask("formatting");
    assert_eq!(edited("say  a", &formatting("src/a.t", "t", "say  a")), "say a\n");
    assert_eq!(formatting("src/made.t", "t", "say  a"), json!(null));
    assert_eq!(formatting("old/src/a.t", "t", "say  a"), json!(null));
    assert_eq!(formatting("script", "lua", "x=1"), json!(null));
    assert_eq!(formatting("vendor/a.lua", "lua", "x=1"), json!([]));
    assert_eq!(formatting("vendor/a.t", "t", "say  no"), json!([]));
    editor.expect("vendor/a.t", &["0: no"]);

    let mut editor = Editor::new(Folder::empty());
    assert_eq!(
        edited("x=1", &editor.open_as(editor.uri_of("script"), "lua", "x=1").ask("formatting")),
        "x = 1\n"
    );
}

#[test]
fn a_file_that_loses_its_language_loses_its_reports() {
    let mut editor = Editor::new(talk());
    editor.open_as(editor.uri_of("a.t"), "t", "say no").expect("a.t", &["0: no"]);
    editor.open("ppml.toml", &SETTINGS.replace("*.t'", "*.u'")).expect("a.t", &[]);
    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri}}));
    editor.expect("a.t", &["0: no"]);
    std::fs::remove_file(editor.folder.path("ppml.toml")).unwrap();
    editor.expect("a.t", &[]);
}

#[test]
fn colours_and_hints_are_refreshed_when_a_grammar_or_an_import_changes() {
    let supported = json!({"refreshSupport": true});
    let able = json!({"workspace": {"semanticTokens": supported, "inlayHint": supported}});
    let mut editor = Editor::started(shop().with("b.proto", "")).initialized(able);
    editor.open("a.proto", "import public \"b.proto\";").expect("a.proto", &[]);
    for name in ["protobuf.grammar", "b.proto"] {
        std::fs::write(editor.folder.path(name), [editor.folder.bytes(name), "\n".into()].concat())
            .unwrap();
        editor.await_message("workspace/semanticTokens/refresh");
        assert_eq!(editor.receive()["method"], "workspace/inlayHint/refresh");
    }
    // A client asks again by itself for a text that it has changed.
    for _ in 0..2 {
        editor.change(json!({"text": ""}));
        assert_eq!(editor.receive()["method"], "textDocument/publishDiagnostics");
    }
}

#[test]
fn the_client_watches_only_the_kinds_of_file_that_matter() {
    let able = json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let mut editor = Editor::started(shop()).initialized(able);
    let patterns = |editor: &mut Editor| {
        let params = editor.await_message("client/registerCapability");
        let watchers = items(&params["registrations"][0]["registerOptions"]["watchers"]);
        Vec::from_iter(watchers.iter().map(|it| it["globPattern"].as_str().unwrap())).join(" ")
    };
    assert_eq!(
        patterns(&mut editor),
        "**/ppml.toml **/.editorconfig **/*.grammar **/*.ppml **/*.attr **/*.g4"
    );
    editor.open("a.lua", "").open("a.proto", "import \"b.proto\";\nimport \"c.{x,*}\";");
    assert_eq!(patterns(&mut editor), "**/*.proto");
}
