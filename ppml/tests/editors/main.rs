//! `ppml setup`, and real editors and their parts with what it writes.

#![cfg(all(feature = "cli", unix))]

mod clients;
#[path = "../cli/picture.rs"]
mod picture;
mod screen;
mod setup;
mod textmate;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A folder that is also the home of what runs in it. Its name needs escaping in a URI and in a
/// regex.
struct Project(tempfile::TempDir);

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn example(name: &str) -> String {
    fs::read_to_string(repository().join("examples/protobuf").join(name)).unwrap()
}

/// The path of a file of these tests.
fn script(name: &str) -> String {
    repository().join("ppml/tests/editors").join(name).display().to_string()
}

/// The `PATH`, with the command under test first.
fn search_path() -> std::ffi::OsString {
    let (own, others) = (
        Path::new(env!("CARGO_BIN_EXE_ppml")).parent().unwrap(),
        std::env::var_os("PATH").unwrap(),
    );
    std::env::join_paths([own.into()].into_iter().chain(std::env::split_paths(&others))).unwrap()
}

impl Project {
    fn new() -> Self {
        Self(tempfile::Builder::new().prefix("é (a+b) ").tempdir().unwrap())
    }

    /// With one language, whose files are `*.x`.
    fn of(grammar: &str) -> Self {
        Self::new()
            .with("x.grammar", grammar)
            .with("ppml.toml", "[[language]]\nfiles = ['*.x']\ngrammar = 'x.grammar'\n")
    }

    /// A copy of examples/protobuf, with Lua as a second language.
    fn protobuf() -> Self {
        let names = [
            "protobuf.grammar",
            "protobuf.ppml",
            "protobuf.attr",
            "shop/money.proto",
            "shop/order.proto",
        ];
        let settings = example("ppml.toml") + "[[language]]\nfiles = ['*.lua']\n";
        names
            .iter()
            .fold(Self::new(), |project, name| project.with(name, &example(name)))
            .with("ppml.toml", &settings)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn with(self, name: &str, text: &str) -> Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn run(&self, line: &[&str]) -> Output {
        let mut command = Command::new(line[0]);
        command.args(&line[1..]).current_dir(&self.0).env_clear().env("LANG", "C.UTF-8");
        command.env("PATH", search_path()).env("HOME", self.0.path());
        command.env("NODE_PATH", repository().join("target/npm/node_modules"));
        command.output().unwrap_or_else(|error| panic!("cannot run {}: {error}", line[0]))
    }

    /// What a program prints, which must succeed.
    #[track_caller]
    fn output(&self, line: &[&str]) -> String {
        let Output { status, stdout, stderr } = self.run(line);
        let [out, err] = [stdout, stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        assert!(status.success(), "{}: {status}\n{out}\n{err}", line[0]);
        out
    }

    #[track_caller]
    fn set_up(self, editor: &str) -> Self {
        self.output(&["ppml", "setup", editor]);
        self
    }
}
