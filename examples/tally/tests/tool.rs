//! Runs `tally` as its users would, in a folder that has none of its rule files.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const MISTYPED: &str = "let side = 3;\nprint \"side: \" + side;\n";

struct Folder(TempDir);

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        Self(folder)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tally"));
        command.args(arguments).current_dir(self.0.path());
        command
    }

    fn run(&self, arguments: &[&str]) -> Outcome {
        let output = self.command(arguments).stdin(Stdio::null()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().unwrap();
        Outcome { status, out: text(output.stdout), err: text(output.stderr) }
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn its_own_subcommand_runs_a_checked_program() {
    let folder =
        Folder::with(&[("a.tally", include_str!("../sample.tally")), ("b.tally", MISTYPED)]);
    assert_eq!(folder.run(&["run", "a.tally"]).out, "the area is 49\n");
    let refused = folder.run(&["run", "b.tally"]);
    assert_eq!((refused.status, &*refused.out), (1, ""));
    assert!(refused.err.starts_with("error[types]: a number and a text cannot be added"));
    assert!(folder.run(&["run", "--help", "-x"]).err.contains("give one file"));
}

#[test]
fn it_formats_its_own_files_by_its_own_settings() {
    let long = "print 1111+2222+3333;";
    let folder =
        Folder::with(&[("src/a.tally", long), ("b.json", "[1,2]"), ("script", "print 1+2;")]);
    assert_eq!(folder.run(&["fmt", "."]).out, "print 1111 + 2222 + 3333;\n");
    assert_eq!(folder.run(&["fmt", "script"]).out, "print 1 + 2;\n");

    std::fs::write(folder.0.path().join("ppml.toml"), "not even TOML").unwrap();
    std::fs::write(folder.0.path().join("tally.toml"), "width = 20").unwrap();
    let narrow = folder.run(&["fmt", "."]).out;
    assert!(narrow.lines().count() > 1 && narrow.lines().all(|line| line.len() <= 20), "{narrow}");

    let other = "[[language]]\nfiles = [\"*.x\"]\ngrammar = \"x.grammar\"";
    std::fs::write(folder.0.path().join("tally.toml"), other).unwrap();
    assert!(folder.run(&["fmt", "."]).err.contains("`tally` takes no other grammar"));
}

#[test]
fn lint_has_the_checks_of_rust_and_of_attributes_and_applies_fixes() {
    let text =
        format!("\u{feff}let myName = \"x\";\nprint myName;\n{MISTYPED}").replace('\n', "\r\n");
    let folder = Folder::with(&[("a.tally", &text)]);
    let reports: Value = serde_json::from_str(&folder.run(&["lint", "--json", "."]).out).unwrap();
    assert_eq!(reports[0]["message"], "this would be `my_name` in snake case");
    assert_eq!([&reports[1]["code"], &reports[1]["line"]], [&json!("types"), &json!(4)]);

    assert_eq!(folder.run(&["lint", "--fix", "."]).status, 0);
    assert_eq!(folder.read("a.tally"), text.replace("+ side", "+ text(side)"));
}

#[test]
fn a_check_in_rust_is_turned_off_as_any_other() {
    let settings = "[[language]]\nfiles = [\"*.tally\"]\nwarn = [\"types\"]\nallow = [\"typos\"]";
    let folder = Folder::with(&[("a.tally", MISTYPED), ("tally.toml", settings)]);
    let outcome = folder.run(&["lint", "."]);
    assert_eq!(outcome.status, 0);
    assert!(outcome.err.contains("warning[types]"), "{}", outcome.err);
    assert!(outcome.err.contains("`tally.toml` names the code `typos`"), "{}", outcome.err);

    let allowed = MISTYPED.replace("print", "# lint: allow types\nprint");
    assert_eq!(Folder::with(&[("a.tally", &allowed)]).run(&["lint", "."]).err, "");
}

#[test]
fn it_rewrites_and_tests() {
    let folder = Folder::with(&[("tests/a.tally", "print (1 + 2) * 2;\n")]);
    let rule = ["<:expression< $x$ * 2 >>", "<:expression< $x$ + $x$ >>"];
    let rewritten = folder.run(&["rewrite", rule[0], rule[1], "tests"]);
    assert_eq!(rewritten.out, "print (1 + 2) + (1 + 2);\n", "{}", rewritten.err);
    assert_eq!(folder.run(&["test", "--update", "."]).status, 0);
    assert_eq!(folder.read("tests/a.tally.formatted"), "print (1 + 2) * 2;\n");
    assert!(folder.run(&["test", "."]).err.contains("1 example, 0 differ, 0 failed"));
}

#[test]
fn its_help_and_its_editors_speak_of_itself_alone() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.run(&["--version"]).out, format!("tally {}\n", env!("CARGO_PKG_VERSION")));
    assert_eq!(folder.run(&["render", "a", "b"]).status, 2);
    for command in
        ["help", "man", "fmt -h", "lint -h", "rewrite -h", "test -h", "setup -h", "lsp -h"]
    {
        let help = folder.run(&Vec::from_iter(command.split(' '))).out;
        assert!(help.contains("tally") && !help.to_lowercase().contains("ppml"), "{help}");
    }
    for editor in ["neovim", "helix", "emacs", "vscode"] {
        let outcome = folder.run(&["setup", editor]);
        assert_eq!(outcome.status, 0, "{}", outcome.err);
        let written =
            Vec::from_iter(outcome.out.lines().filter_map(|it| it.strip_prefix("wrote ")));
        let texts = String::from_iter(written.iter().map(|name| folder.read(name)));
        assert!(
            texts.contains("\"tally\"") && !(texts + &outcome.out).contains("ppml"),
            "{editor}"
        );
    }
}

/// An editor that has started `tally lsp`.
struct Client {
    server: Child,
    answers: BufReader<ChildStdout>,
}

impl Client {
    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let (text, input) = (message.to_string(), self.server.stdin.as_mut().unwrap());
        write!(input, "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
    }

    /// Reads messages until one has something under `key`, and gives that.
    fn receive(&mut self, key: &str) -> Value {
        loop {
            let mut header = String::new();
            self.answers.read_line(&mut header).unwrap();
            let length = header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap();
            self.answers.read_line(&mut header).unwrap();
            let mut body = vec![0; length];
            self.answers.read_exact(&mut body).unwrap();
            if let Some(found) = serde_json::from_slice::<Value>(&body).unwrap().get(key) {
                return found.clone();
            }
        }
    }

    fn ask(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"id": 1, "method": method, "params": params}));
        self.receive("result")
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.kill().unwrap();
        self.server.wait().unwrap();
    }
}

fn uri_of(path: &Path) -> String {
    format!("file:///{}", path.display().to_string().replace('\\', "/").trim_start_matches('/'))
}

#[test]
fn the_type_checker_reaches_the_editor() {
    let folder = Folder::with(&[]);
    let mut command = folder.command(&["lsp"]);
    let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut client = Client { answers: BufReader::new(server.stdout.take().unwrap()), server };
    let started = client.ask("initialize", json!({"capabilities": {}}));
    assert_eq!(started["serverInfo"]["name"], "tally");

    // The last line is broken, and the lines above it are checked all the same.
    let (uri, text) = (uri_of(&folder.0.path().join("a.tally")), format!("{MISTYPED}print 1 +"));
    let item =
        json!({"uri": uri, "languageId": "", "version": 1, "text": text.replace('\n', "\r\n")});
    client.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": item}}));
    let reports = client.receive("params")["diagnostics"].clone();
    assert_eq!(reports.as_array().unwrap().len(), 2, "{reports}");
    assert_eq!([&reports[0]["source"], &reports[0]["code"]], ["tally", "types"]);

    let file = json!({"uri": uri});
    let position = json!({"line": 1, "character": 18});
    let hover =
        client.ask("textDocument/hover", json!({"textDocument": file, "position": position}));
    assert_eq!(hover["contents"]["value"], "let side = 3;\n\na number");

    let asked =
        json!({"textDocument": file, "range": reports[0]["range"], "context": {"diagnostics": []}});
    let actions = client.ask("textDocument/codeAction", asked);
    let range = json!({"start": {"line": 1, "character": 17}, "end": {"line": 1, "character": 21}});
    assert_eq!(actions[0]["title"], "Convert the number");
    assert_eq!(
        actions[0]["edit"]["changes"][&uri],
        json!([{"range": range, "newText": "text(side)"}])
    );
}
