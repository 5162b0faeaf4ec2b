//! Runs `ml` as its users would, in a folder that has none of its rule files.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const MISTYPED: &str = "let side = 3\nprint \"side: \" + side\n";

const TWICE: &str = "let twice (f : (int -> int)) (x : int) = f (f x)\n";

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
        let mut command = Command::new(env!("CARGO_BIN_EXE_ml"));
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
    let folder = Folder::with(&[("a.ml", include_str!("../sample.ml")), ("b.ml", MISTYPED)]);
    assert_eq!(folder.run(&["run", "a.ml"]).out, "3!! is 720\n");
    let refused = folder.run(&["run", "b.ml"]);
    assert_eq!((refused.status, &*refused.out), (1, ""));
    assert!(refused.err.starts_with("error[types]: `string` and `int` cannot be added"));
    assert!(folder.run(&["run", "--help", "-x"]).err.contains("give one file"));
}

/// Returns the first line that `ml run` prints for `text`, be that its output or an error.
fn first_line_of(text: &str) -> String {
    let Outcome { out, err, .. } = Folder::with(&[("a.ml", text)]).run(&["run", "a.ml"]);
    (out + &err).lines().next().unwrap_or_default().into()
}

#[test]
fn functions_see_the_variables_of_their_definition() {
    let text = "let n = 1\nlet add (a : int) (b : int) = a + b + n\nlet n = n + 10\n\
                let both = (add 100, n)\nprint show ((fst both) (snd both))\n";
    assert_eq!(first_line_of(text), "112");
}

#[test]
fn messages_have_types_with_the_fewest_brackets() {
    for (line, message) in [
        ("print twice", "expected `string`, found `(int -> int) -> int -> int`"),
        ("twice ((1, 2), (3, twice))", "found `int * int * (int * ((int -> int) -> int -> int))`"),
        ("fst 1", "expected a pair, found `int`"),
        ("1 2", "expected a function, found `int`"),
        ("if 1 then 2 else 3", "expected `bool`, found `int`"),
        ("if 1 < 2 then 3 else \"\"", "expected `int`, found `string`"),
        ("let f (x : int) : bool = x", "expected `bool`, found `int`"),
    ] {
        let found = first_line_of(&format!("{TWICE}{line}\n"));
        assert!(found.starts_with("error[types]: ") && found.ends_with(message), "{found}");
    }
}

#[test]
fn a_program_that_outgrows_a_limit_gets_an_error() {
    for (text, message) in [
        ("let f (n : int) : int = 1 + f n\nf 1".into(), "calls are nested over 10000 deep"),
        ("let f (n : int) : int =\n  let x = f n\n  x\nf 1".into(), "nested over 10000 deep"),
        ("let f (s : string) : int = f (s + s)\nf \"a\"".into(), "the memory is full"),
        ("4000000000 * 4000000000".into(), "this is too large"),
        (format!("let a = 1\n{}", "let a = (a, a)\n".repeat(99)), "a type of over 200 parts"),
        (format!("1{}", " + 1".repeat(100_000)), "nested over 500 levels deep"),
    ] {
        let found = first_line_of(&text);
        assert!(found.ends_with(message), "{found}");
    }
}

#[test]
fn the_formatter_keeps_blocks_and_the_brackets_that_are_needed() {
    let (sample, messy) = (include_str!("../sample.ml"), TWICE.replace("(f x)", "((f (x)))"));
    let folder = Folder::with(&[("a.ml", sample), ("b.ml", &messy), ("empty.ml", "")]);
    assert_eq!(folder.run(&["fmt", "a.ml"]).out, sample);
    assert_eq!(
        folder.run(&["fmt", "b.ml"]).out,
        "let twice (f : int -> int) (x : int) = f (f x)\n"
    );
    assert_eq!(folder.run(&["run", "empty.ml"]).status, 0);
}

#[test]
fn it_formats_its_own_files_by_its_own_settings() {
    let long = "let x=1111+2222+3333+4444";
    let folder = Folder::with(&[("src/a.ml", long), ("b.json", "[1,2]"), ("script", "let x=1+2")]);
    assert_eq!(folder.run(&["fmt", "."]).out, "let x = 1111 + 2222 + 3333 + 4444\n");
    assert_eq!(folder.run(&["fmt", "script"]).out, "let x = 1 + 2\n");

    std::fs::write(folder.0.path().join("ppml.toml"), "not even TOML").unwrap();
    std::fs::write(folder.0.path().join("ml.toml"), "width = 20").unwrap();
    let narrow = folder.run(&["fmt", "."]).out;
    assert!(narrow.lines().count() > 1 && narrow.lines().all(|line| line.len() <= 20), "{narrow}");

    let other = "[[language]]\nfiles = [\"*.x\"]\ngrammar = \"x.grammar\"";
    std::fs::write(folder.0.path().join("ml.toml"), other).unwrap();
    assert!(folder.run(&["fmt", "."]).err.contains("`ml` takes no other grammar"));
}

#[test]
fn lint_has_the_checks_of_rust_and_of_attributes_and_applies_fixes() {
    let text =
        format!("\u{feff}let myName = \"x\"\nprint myName\n{MISTYPED}").replace('\n', "\r\n");
    let folder = Folder::with(&[("a.ml", &text)]);
    let reports: Value = serde_json::from_str(&folder.run(&["lint", "--json", "."]).out).unwrap();
    assert_eq!(reports[0]["message"], "this would be `my_name` in snake case");
    assert_eq!([&reports[1]["code"], &reports[1]["line"]], [&json!("types"), &json!(4)]);

    assert_eq!(folder.run(&["lint", "--fix", "."]).status, 0);
    assert_eq!(folder.read("a.ml"), text.replace("+ side", "+ show (side)"));
}

#[test]
fn a_check_in_rust_is_turned_off_as_any_other() {
    let settings = "[[language]]\nfiles = [\"*.ml\"]\nwarn = [\"types\"]\nallow = [\"typos\"]";
    let folder = Folder::with(&[("a.ml", MISTYPED), ("ml.toml", settings)]);
    let outcome = folder.run(&["lint", "."]);
    assert_eq!(outcome.status, 0);
    assert!(outcome.err.contains("warning[types]"), "{}", outcome.err);
    assert!(outcome.err.contains("`ml.toml` names the code `typos`"), "{}", outcome.err);

    let allowed = MISTYPED.replace("print", "# lint: allow types\nprint");
    assert_eq!(Folder::with(&[("a.ml", &allowed)]).run(&["lint", "."]).err, "");
}

#[test]
fn it_rewrites_and_tests() {
    let folder = Folder::with(&[("tests/a.ml", "let x = (1 + 2) * 2\n")]);
    let rule = ["<:expression< $x$ * 2 >>", "<:expression< $x$ + $x$ >>"];
    let rewritten = folder.run(&["rewrite", rule[0], rule[1], "tests"]);
    assert_eq!(rewritten.out, "let x = 1 + 2 + (1 + 2)\n", "{}", rewritten.err);
    assert_eq!(folder.run(&["test", "--update", "."]).status, 0);
    assert_eq!(folder.read("tests/a.ml.formatted"), "let x = (1 + 2) * 2\n");
    assert!(folder.run(&["test", "."]).err.contains("1 example, 0 differ, 0 failed"));
}

#[test]
fn its_help_and_its_editors_speak_of_itself_alone() {
    let folder = Folder::with(&[]);
    assert_eq!(folder.run(&["--version"]).out, format!("ml {}\n", env!("CARGO_PKG_VERSION")));
    assert_eq!(folder.run(&["render", "a", "b"]).status, 2);
    for command in
        ["help", "man", "fmt -h", "lint -h", "rewrite -h", "test -h", "setup -h", "lsp -h"]
    {
        let help = folder.run(&Vec::from_iter(command.split(' '))).out;
        assert!(help.contains("ml") && !help.to_lowercase().contains("ppml"), "{help}");
    }
    for editor in ["neovim", "helix", "emacs", "vscode"] {
        let outcome = folder.run(&["setup", editor]);
        assert_eq!(outcome.status, 0, "{}", outcome.err);
        let written =
            Vec::from_iter(outcome.out.lines().filter_map(|it| it.strip_prefix("wrote ")));
        let texts = String::from_iter(written.iter().map(|name| folder.read(name)));
        assert!(texts.contains("\"ml\"") && !(texts + &outcome.out).contains("ppml"), "{editor}");
    }
}

/// An editor that has started `ml lsp`.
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
    assert_eq!(started["serverInfo"]["name"], "ml");

    // The last line is broken, and the lines above it are checked all the same.
    let (uri, text) = (uri_of(&folder.0.path().join("a.ml")), format!("{MISTYPED}print \"a\" +"));
    let item =
        json!({"uri": uri, "languageId": "", "version": 1, "text": text.replace('\n', "\r\n")});
    client.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": item}}));
    let reports = client.receive("params")["diagnostics"].clone();
    assert_eq!(reports.as_array().unwrap().len(), 2, "{reports}");
    assert_eq!([&reports[0]["source"], &reports[0]["code"]], ["ml", "types"]);

    let file = json!({"uri": uri});
    let position = json!({"line": 1, "character": 18});
    let hover =
        client.ask("textDocument/hover", json!({"textDocument": file, "position": position}));
    assert_eq!(hover["contents"]["value"], "let side = 3\n\nint");

    let asked =
        json!({"textDocument": file, "range": reports[0]["range"], "context": {"diagnostics": []}});
    let actions = client.ask("textDocument/codeAction", asked);
    let range = json!({"start": {"line": 1, "character": 17}, "end": {"line": 1, "character": 21}});
    assert_eq!(actions[0]["title"], "Convert the number");
    assert_eq!(
        actions[0]["edit"]["changes"][&uri],
        json!([{"range": range, "newText": "show (side)"}])
    );
}

#[test]
#[cfg(unix)]
#[ignore = "needs conda-forge's nvim"]
fn neovim_shows_the_error_and_the_hover_of_the_checker() {
    let folder = Folder::with(&[("a.ml", &format!("{TWICE}twice \"no\"\n"))]);
    assert_eq!(folder.run(&["setup", "neovim"]).status, 0);
    let neovim = std::env::var("PPML_TOOLS").map_or("nvim".into(), |tools| format!("{tools}/nvim"));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/neovim.lua");
    let own = Path::new(env!("CARGO_BIN_EXE_ml")).parent().unwrap().display();
    let output = Command::new(neovim)
        .args(["--headless", "-n", "-i", "NONE", "-S", ".nvim.lua", "-S", script])
        .current_dir(&folder.0)
        .env_clear()
        .env("PATH", format!("{own}:{}", std::env::var("PATH").unwrap()))
        .env("HOME", folder.0.path())
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "2:7: expected `int -> int`, found `string`\n(int -> int) -> int -> int\n",
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
