//! `ppml lsp`, driven by a small client. `$0` in a text is the cursor, and `$1` the other end of a
//! range.

mod edits;
mod features;
mod folders;
mod projects;
mod protocol;
mod renames;
mod sons;
mod spellings;
mod tokens;

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use super::{Folder, ppml, repository};

/// A server that says nothing for so long has hung.
const PATIENCE: Duration = Duration::from_secs(120);

struct Editor {
    folder: Folder,
    server: Child,
    messages: Receiver<Value>,
    capabilities: Value,
    /// The last that were published, by their URIs.
    published: HashMap<String, Value>,
    /// It numbers the requests, and the versions of the texts.
    count: i64,
    /// The file that was opened last, its text, and its two marks.
    uri: String,
    text: String,
    marks: [Value; 2],
}

fn able() -> Value {
    json!({
        "textDocument": {
            "codeAction": {"codeActionLiteralSupport": {}},
            "completion": {"completionItem": {"snippetSupport": true}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "hover": {"contentFormat": ["markdown"]},
            "publishDiagnostics": {"relatedInformation": true},
            "rename": {"prepareSupport": true},
        },
    })
}

/// With the example of Protocol Buffers in it.
fn shop() -> Folder {
    let settings = "[[language]]\nfiles = ['*.proto']\ngrammar = 'protobuf.grammar'\nspec = 'protobuf.ppml'\nattributes = 'protobuf.attr'\n";
    let names = [
        "protobuf.grammar",
        "protobuf.ppml",
        "protobuf.attr",
        "shop/money.proto",
        "shop/order.proto",
    ];
    let copy = |folder: Folder, name| {
        folder.with(name, std::fs::read(repository().join("examples/protobuf").join(name)).unwrap())
    };
    names.into_iter().fold(Folder::empty().with("ppml.toml", settings), copy)
}

fn lines(text: &str) -> Vec<&str> {
    let ends = text
        .char_indices()
        .filter(|&(at, it)| it == '\n' || (it == '\r' && !text[at..].starts_with("\r\n")));
    let starts =
        Vec::from_iter([0].into_iter().chain(ends.map(|(at, _)| at + 1)).chain([text.len()]));
    starts.windows(2).map(|it| &text[it[0]..it[1]]).collect()
}

fn position(before: &str) -> Value {
    let lines = lines(before);
    json!({"line": lines.len() - 1, "character": lines[lines.len() - 1].encode_utf16().count()})
}

fn offset(text: &str, position: &Value) -> usize {
    let (lines, [line, units]) =
        (lines(text), ["line", "character"].map(|it| position[it].as_u64().unwrap() as usize));
    let start = String::from_utf16(&Vec::from_iter(lines[line].encode_utf16())[..units]).unwrap();
    lines[..line].concat().len() + start.len()
}

fn span(text: &str, range: &Value) -> std::ops::Range<usize> {
    offset(text, &range["start"])..offset(text, &range["end"])
}

fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no array"))
}

fn edited(text: &str, edits: &Value) -> String {
    let mut new = text.to_owned();
    items(edits).iter().rev().for_each(|edit| {
        new.replace_range(span(text, &edit["range"]), edit["newText"].as_str().unwrap())
    });
    new
}

/// Checks that a request has failed, with `why` in its message.
#[track_caller]
fn assert_refused(answer: &Value, why: &str) {
    assert!(
        answer["message"].as_str().is_some_and(|it| it.contains(why)),
        "no {why:?} in {answer}"
    );
}

impl Editor {
    fn new(folder: Folder) -> Self {
        Self::started(folder).initialized(able())
    }

    fn lua(text: &str) -> Self {
        let mut editor = Self::new(Folder::empty());
        editor.open("a.lua", text);
        editor
    }

    fn started(folder: Folder) -> Self {
        let mut server = ppml(&repository(), "lsp --stdio")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let [Some(Ok(header)), Some(Ok(_))] =
                [(); 2].map(|()| output.by_ref().lines().next())
            {
                let body = output
                    .by_ref()
                    .take(header.strip_prefix("Content-Length: ").unwrap().parse().unwrap());
                // The last may be cut short, as the server is ended.
                _ = serde_json::from_reader(body).map(|message| sender.send(message));
            }
        });
        let (uri, text, marks) = Default::default();
        Self {
            folder,
            server,
            messages,
            capabilities: Value::Null,
            published: HashMap::new(),
            count: 0,
            uri,
            text,
            marks,
        }
    }

    fn initialized(self, capabilities: Value) -> Self {
        let params = json!({"rootUri": self.uri_of(""), "capabilities": capabilities});
        self.initialized_with(params)
    }

    fn initialized_with(mut self, params: Value) -> Self {
        let answer = self.request("initialize", params);
        self.capabilities = answer["capabilities"].clone();
        self.notify("initialized", json!({}));
        self
    }

    fn uri_of(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path("").canonicalize().unwrap().display())
    }

    fn write(&mut self, bytes: impl AsRef<[u8]>) {
        self.server.stdin.as_mut().unwrap().write_all(bytes.as_ref()).unwrap();
    }

    /// Sends bytes that need be no JSON as one message.
    fn send_raw(&mut self, body: &[u8]) {
        self.write([format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    /// Changes the last file.
    fn change(&mut self, change: Value) {
        self.count += 1;
        let document = json!({"uri": self.uri, "version": self.count});
        self.notify(
            "textDocument/didChange",
            json!({"textDocument": document, "contentChanges": [change]}),
        );
    }

    /// Renames the name at the cursor.
    #[track_caller]
    fn rename(&mut self, new: &str) -> Value {
        self.ask_with("rename", json!({"newName": new}))
    }

    /// The text of a file after the edits of a rename. It is the last one that was opened, or on
    /// disk.
    #[track_caller]
    fn renamed(&self, answer: &Value, name: &str) -> String {
        assert!(answer["changes"].is_object(), "{answer}");
        let uri = self.uri_of(name);
        let on_disk = || String::from_utf8(self.folder.bytes(name)).unwrap();
        let text = if uri == self.uri { self.text.clone() } else { on_disk() };
        edited(&text, answer["changes"].get(uri).unwrap_or(&json!([])))
    }

    /// Waits for a request or a notification of that `method`, and gives its parameters.
    #[track_caller]
    fn await_message(&mut self, method: &str) -> Value {
        loop {
            let message = self.receive();
            if message["method"] == method {
                return message["params"].clone();
            }
        }
    }

    /// All in one write.
    fn send(&mut self, messages: &[Value]) {
        let framed = |text: String| format!("Content-Length: {}\r\n\r\n{text}", text.len());
        self.write(String::from_iter(messages.iter().map(Value::to_string).map(framed)));
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(&[json!({"jsonrpc": "2.0", "method": method, "params": params})]);
    }

    #[track_caller]
    fn receive(&mut self) -> Value {
        let message = self
            .messages
            .recv_timeout(PATIENCE)
            .unwrap_or_else(|_| panic!("nothing came after {:#?}", self.published));
        if message["method"] == "textDocument/publishDiagnostics" {
            self.published.insert(
                message["params"]["uri"].as_str().unwrap().into(),
                message["params"].clone(),
            );
        }
        message
    }

    /// Its result, or else its error.
    #[track_caller]
    fn response(&mut self, id: impl Into<Value>) -> Value {
        let id = id.into();
        loop {
            let message = self.receive();
            if message.get("method").is_none() && message["id"] == id {
                return message.get("error").unwrap_or(&message["result"]).clone();
            }
        }
    }

    #[track_caller]
    fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(&[
            json!({"jsonrpc": "2.0", "id": self.count, "method": method, "params": params}),
        ]);
        self.response(self.count)
    }

    fn open(&mut self, name: &str, marked: &str) -> &mut Self {
        self.open_as(self.uri_of(name), "", marked)
    }

    fn open_as(&mut self, uri: String, language: &str, marked: &str) -> &mut Self {
        let plain = |text: &str| text.replace("$0", "").replace("$1", "");
        let marks = ["$0", "$1"].map(|mark| {
            marked.find(mark).or(marked.find("$0")).map(|at| position(&plain(&marked[..at]))).into()
        });
        (self.uri, self.text, self.marks, self.count) = (uri, plain(marked), marks, self.count + 1);
        self.published.remove(&self.uri);
        let document = json!({"uri": self.uri, "languageId": language, "version": self.count, "text": self.text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
        self
    }

    /// About the last file, at its marks.
    #[track_caller]
    fn ask(&mut self, method: &str) -> Value {
        self.ask_with(method, json!({}))
    }

    #[track_caller]
    fn ask_with(&mut self, method: &str, mut params: Value) -> Value {
        (params["textDocument"], params["position"]) =
            (json!({"uri": self.uri}), self.marks[0].clone());
        if !self.marks[0].is_null() {
            params["range"] = json!({"start": self.marks[0], "end": self.marks[1]});
        }
        self.request(&format!("textDocument/{method}"), params)
    }

    /// Waits until the reports of a file are these, each as its line and the first line of its
    /// message.
    #[track_caller]
    fn expect(&mut self, name: &str, expected: &[&str]) {
        let uri = if name.contains(':') { name.into() } else { self.uri_of(name) };
        let shown = |it: &Value| {
            format!(
                "{}: {}",
                it["range"]["start"]["line"],
                it["message"].as_str().unwrap().lines().next().unwrap()
            )
        };
        while !self.published.get(&uri).is_some_and(|it| {
            items(&it["diagnostics"]).iter().map(shown).eq(expected.iter().copied())
        }) {
            self.receive();
        }
    }

    fn slice(&self, range: &Value) -> &str {
        &self.text[span(&self.text, range)]
    }

    /// Each as `file:line`, from 0.
    fn locations(&self, locations: &Value) -> Vec<String> {
        let shown = |it: &Value| {
            format!(
                "{}:{}",
                it["uri"].as_str().unwrap().replace(&self.uri_of(""), ""),
                it["range"]["start"]["line"]
            )
        };
        items(locations).iter().map(shown).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
