//! What the protocol's specification asks of any server.

use serde_json::{Value, json};

use super::{Editor, Folder, edited, items, position, shop};

fn change(editor: &Editor, version: usize, changes: Value) -> Value {
    json!({"method": "textDocument/didChange", "params": {"textDocument": {"uri": editor.uri, "version": version}, "contentChanges": changes}})
}

#[test]
fn it_starts_and_ends_in_order() {
    let mut editor = Editor::started(Folder::empty());
    assert_eq!(editor.request("workspace/symbol", json!({"query": ""}))["code"], -32002);
    let mut editor = editor.initialized(json!({}));
    assert_eq!(editor.request("initialize", json!({}))["code"], -32600);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.request("workspace/symbol", json!({"query": ""}))["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));

    for says_exit in [true, false] {
        let mut editor = Editor::lua("");
        says_exit.then(|| editor.notify("exit", Value::Null));
        assert_eq!(editor.server.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn bad_messages_do_not_end_it() {
    let mut editor = Editor::lua("local a$0");
    for (bytes, code) in [
        (&b"Content-Length: 2\r\n\r\n{]"[..], -32700),
        (b"Content-Length: 2\r\n\r\n\xff\xfe", -32700),
        (b"junk\r\n\r\nContent-Type: a\r\ncontent-length:2\r\n\r\n[]", -32600),
        (b"Content-Length: 1\r\n\r\n{}", -32700),
        (b"Content-Length: 99999999999\r\n\r\n", -32600),
        (format!("Content-Length: 100000\r\n\r\n{}", "[".repeat(100_000)).as_bytes(), -32700),
    ] {
        editor.write(bytes);
        assert_eq!(editor.response(Value::Null)["code"], code);
    }
    editor.send(&[json!({"id": 1.5, "method": "shutdown"})]);
    assert_eq!(editor.response(1.5)["code"], -32600);
    assert_eq!(editor.request("textDocument/nothing", json!({}))["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!([]))["code"], -32602);
    assert_eq!(
        editor.request(
            "textDocument/hover",
            json!({"textDocument": {"uri": editor.uri}, "position": {"line": -1}})
        )["code"],
        -32602
    );
    assert_eq!(
        editor
            .request("textDocument/hover", json!({"textDocument": {"uri": "file:///closed.lua"}})),
        Value::Null
    );
    editor.notify("textDocument/didChange", json!(7));
    editor.notify("$/unknown", json!({}));
    assert_eq!(items(&editor.ask("definition")).len(), 1);
}

#[test]
fn positions_count_the_agreed_units_after_any_line_end() {
    for (offered, agreed, column) in [
        (json!(["utf-32", "utf-8"]), "utf-8", 18),
        (json!(["utf-32"]), "utf-16", 15),
        (Value::Null, "utf-16", 15),
    ] {
        let mut editor = Editor::started(Folder::empty())
            .initialized(json!({"general": {"positionEncodings": offered}}));
        assert_eq!(editor.capabilities["positionEncoding"], agreed);
        for ends in [["\n", "\n"], ["\r\n", "\r\n"], ["\r", "\r"], ["\r\n", "\n"], ["\r", "\n"]] {
            editor.open("a.lua", &format!("{}f('😀é') local a{}return a$0", ends[0], ends[1]));
            assert_eq!(
                editor.ask("definition")[0]["range"]["start"],
                json!({"line": 1, "character": column}),
                "{ends:?}"
            );
        }
    }
}

#[test]
fn changes_in_place_give_the_text_that_the_client_has() {
    let (mut editor, mut random) = (Editor::lua("return [[]]"), fastrand::Rng::with_seed(2));
    let mut inside = String::new();
    for version in 0..200 {
        let mut changes = Vec::new();
        for _ in 0..random.usize(1..4) {
            let is_between = |at: &usize| {
                inside.is_char_boundary(*at)
                    && !(inside[..*at].ends_with('\r') && inside[*at..].starts_with('\n'))
            };
            let places = Vec::from_iter((0..=inside.len()).filter(is_between));
            let first = random.usize(..places.len());
            let span = places[first]..places[(first + random.usize(..3)).min(places.len() - 1)];
            let [start, end] =
                [span.start, span.end].map(|at| position(&format!("return [[{}", &inside[..at])));
            let text = random.choice(["a", "é", "😀", "\n", "\r\n", "\r", ""]).unwrap();
            changes.push(json!({"range": {"start": start, "end": end}, "text": text}));
            inside.replace_range(span, text);
        }
        editor.send(&[change(&editor, version, changes.into())]);
        let answer =
            editor.ask_with("selectionRange", json!({"positions": [{"line": 0, "character": 7}]}));
        assert_eq!(
            answer[0]["range"]["end"],
            position(&format!("return [[{inside}]]")),
            "{inside:?}"
        );
    }
    let beyond =
        json!({"start": {"line": 0, "character": 99}, "end": {"line": 99, "character": 0}});
    editor.send(&[change(
        &editor,
        200,
        json!([{"text": "x=1\r\ny"}, {"range": beyond, "text": "0"}]),
    )]);
    assert_eq!(edited("x=10", &editor.ask("formatting")), "x = 10\n");
}

#[test]
fn cancelled_and_stale_requests_are_dropped() {
    let mut editor = Editor::lua(&"local a = f(1)\n".repeat(20_000));
    let request = |id: &str, method: &str| json!({"id": id, "method": method, "params": {"textDocument": {"uri": editor.uri}}});
    // The first keeps the server busy while the others arrive.
    let messages = [
        request("busy", "textDocument/formatting"),
        request("cancelled", "textDocument/documentSymbol"),
        request("stale", "textDocument/semanticTokens/full"),
        json!({"method": "$/cancelRequest", "params": {"id": "cancelled"}}),
        change(&editor, 50, json!([{"text": "return b"}])),
        change(&editor, 51, json!([{"text": "return c"}])),
    ];
    editor.send(&messages);
    assert_eq!(editor.response("cancelled")["code"], -32800);
    assert_eq!(editor.response("stale")["code"], -32801);
    assert_eq!(editor.receive()["params"]["version"], 51);
}

#[test]
fn uris_are_escaped_and_keep_the_spelling_of_the_client() {
    let mut editor = Editor::new(shop().with("é #%.proto", "message B {}"));
    let answer = editor
        .open("a%20%c3%a9.proto", "import \"é #%.proto\";\nmessage A { B$0 b = 1; }")
        .ask("references");
    assert_eq!(editor.locations(&answer), ["a%20%c3%a9.proto:1", "%C3%A9%20%23%25.proto:0"]);
}

#[test]
fn a_client_gets_only_what_it_can_take() {
    let mut editor = Editor::started(shop()).initialized(json!({}));
    assert_eq!(
        [&editor.capabilities["renameProvider"], &editor.capabilities["codeActionProvider"]],
        [true, false]
    );
    editor
        .open("a.proto", "// *A*\nmessage A$0 { int32 a = 1; int32 a = 2; }")
        .expect("a.proto", &["1: `a` is defined twice"]);
    let report = &editor.published[&editor.uri]["diagnostics"][0];
    assert!(
        report.get("relatedInformation").is_none()
            && report["message"].as_str().unwrap().contains("a.proto:2:19: the first"),
        "{report}"
    );
    assert_eq!(
        editor.ask("hover")["contents"],
        json!({"kind": "plaintext", "value": "message A { int32 a = 1; int32 a = 2; }\n\n*A*"})
    );
    assert_eq!(editor.ask("documentSymbol")[1]["containerName"], "A");
    let offers = editor.open("a.proto", "$0").ask("completion");
    assert!(
        !items(&offers).is_empty()
            && items(&offers).iter().all(|it| it.get("insertTextFormat").is_none())
    );

    let able = json!({"workspace": {"workspaceEdit": {"documentChanges": true}, "didChangeWatchedFiles": {"dynamicRegistration": true}}});
    let mut editor = Editor::started(Folder::empty()).initialized(able);
    assert_eq!(editor.receive()["method"], "client/registerCapability");
    let answer = editor.open("a.lua", "local a$0").ask_with("rename", json!({"newName": "b"}));
    assert_eq!(
        answer["documentChanges"][0]["textDocument"],
        json!({"uri": editor.uri, "version": editor.count - 1})
    );
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "it takes a minute"]
fn memory_stays_level_over_100_000_edits() {
    let mut editor = Editor::lua("local a$0 = 0");
    let mut kilobytes_after = |versions: std::ops::Range<usize>| {
        for version in versions {
            let text = format!(
                "local a = {version}\nlocal name{version} = f(a{}",
                if version % 100 == 0 { "" } else { ")" }
            );
            editor.send(&[change(&editor, version, json!([{"text": text}]))]);
            assert_eq!(
                items(&editor.ask(if version % 500 == 0 {
                    "references"
                } else {
                    "documentHighlight"
                }))
                .len(),
                2
            );
        }
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", editor.server.id())).unwrap();
        status
            .split("VmRSS:")
            .nth(1)
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse::<usize>()
            .unwrap()
    };
    let (early, late) = (kilobytes_after(0..5000), kilobytes_after(5000..100_000));
    assert!(late < early + 2048, "from {early} kB to {late} kB");
}
