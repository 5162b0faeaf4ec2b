//! The `ppml` command, run as a user runs it.

#![cfg(feature = "cli")]

mod antlr;
mod attributes;
mod broken;
mod builtin;
mod bytes;
mod check;
mod comments;
mod comprehensions;
mod damage;
mod deriving;
mod diagrams;
mod errors;
mod examples;
mod files;
mod following;
mod formatting;
mod functions;
mod generating;
mod grammars;
mod installing;
mod joints;
mod json;
mod language;
mod layout;
mod limits;
mod lint;
mod lsp;
mod named;
mod names;
mod navigation;
mod outside;
mod picture;
mod projects;
mod protobuf;
mod pty;
mod query;
mod quotations;
mod rewriting;
mod scale;
mod styles;
mod tables;
mod terminal;
mod terraform_style;
mod testing;
mod tokens;
mod viewer;
mod writing;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A folder of files to run the command in.
struct Folder(tempfile::TempDir);

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Splits at spaces, except between single quotes.
fn words(line: &str) -> Vec<&str> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(
            |(index, part)| {
                if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() }
            },
        )
        .collect()
}

/// The command, with no setting of the environment that changes its colours.
fn ppml(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ppml"));
    command.current_dir(folder).args(words(arguments));
    command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
    command
}

fn run(mut command: Command, input: &str) -> Outcome {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The command may well end without reading it.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome {
        status: output.status.code().expect("no signal"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

impl Folder {
    /// With `s.ppml` and `t.sexp` in it.
    fn new(spec: impl AsRef<[u8]>, tree: impl AsRef<[u8]>) -> Self {
        Self(tempfile::tempdir().unwrap()).with("s.ppml", spec).with("t.sexp", tree)
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// What another program prints, which must succeed.
    #[track_caller]
    fn tool(&self, line: &str) -> String {
        let mut command = Command::new(words(line)[0]);
        command.args(&words(line)[1..]).current_dir(&self.0).env("HOME", self.0.path());
        let outcome = run(command, "");
        assert_eq!(outcome.status, 0, "{line}: {}{}", outcome.out, outcome.err);
        outcome.out
    }

    fn run(&self, arguments: &str) -> Outcome {
        run(ppml(self.0.path(), arguments), "")
    }

    /// Runs the command from a shell, after `setup`. A signal gives the status 128 and more.
    #[cfg(unix)]
    fn run_after(&self, setup: &str, arguments: &str) -> Outcome {
        let mut shell = Command::new("sh");
        shell.current_dir(&self.0).arg("-c").arg(format!("{setup}; \"$0\" {arguments}; exit $?"));
        shell.arg(env!("CARGO_BIN_EXE_ppml"));
        run(shell, "")
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn render(&self, flags: &str) -> Outcome {
        self.run(&format!("render s.ppml t.sexp {flags}"))
    }
}

impl Outcome {
    /// The output of a run that went well and said nothing else, without its last newline.
    #[track_caller]
    fn text(self) -> String {
        assert_eq!((self.status, self.err.as_str()), (0, ""));
        self.out.strip_suffix('\n').expect("a final newline").into()
    }

    /// Checks that an input was refused with a hint, no output, and each of `pieces`.
    #[track_caller]
    fn refused(self, pieces: &[&str]) {
        assert_eq!((self.status, self.out.as_str()), (1, ""), "{}", self.err);
        for piece in pieces.iter().chain(&["error: ", "hint: "]) {
            assert!(self.err.contains(piece), "no {piece:?} in:\n{}", self.err);
        }
    }
}

#[track_caller]
fn render(spec: &str, tree: &str, flags: &str) -> String {
    Folder::new(spec, tree).render(flags).text()
}

/// Checks that each text is formatted as wanted, and that what is wanted stays so.
#[track_caller]
fn formats(language: &str, cases: &[(&str, &str)]) {
    for (text, wanted) in cases {
        for text in [text, wanted] {
            let outcome = Folder::new("", text).run(&format!("fmt t.sexp --lang {language}"));
            assert_eq!((outcome.out.as_str(), outcome.err.as_str()), (*wanted, ""), "{text:?}");
        }
    }
}
