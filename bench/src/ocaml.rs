//! From text to tree on OCaml's standard library, beside that compiler's own parser.

use std::error::Error;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use ppml::{Grammar, Options, Printer, Settings, Source};

use crate::race::{Race, Runner};

type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

const MISSING: &str = "this group needs: apt-get install ocaml-nox ocaml-compiler-libs";

/// Prints the row `stdlib ocamlc`, or one row for all of `files`. Neither side's time has its start
/// or its reading.
///
/// # Errors
///
/// If the peer is missing, or the two find different trees.
///
/// # Panics
///
/// If the peer stops answering.
pub fn race(files: &[String]) -> Result {
    let paths = if files.is_empty() {
        standard_library()?
    } else {
        files.iter().map(PathBuf::from).collect()
    };
    let sources = sources(&paths)?;
    let program = build_peer()?;
    let start = Instant::now();
    let grammar = grammar()?;
    let loading = start.elapsed();
    let ours = || sources.iter().try_for_each(|source| grammar.parse(source).map(drop));
    ours()?;
    eprintln!(
        "# loading the grammar: {loading:.1?}; the first pass: {:.1?}",
        start.elapsed() - loading
    );
    let explicit = explicit_copies(&grammar, &sources, &program)?;
    let digest = Command::new(&program).args(explicit).stdin(Stdio::null()).output()?.stdout;
    let mut peer =
        Command::new(program).args(&paths).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut requests, answers) =
        peer.stdin.take().zip(peer.stdout.take()).expect("both are piped");
    let mut answers = BufReader::new(answers).lines();
    if answers.next().transpose()?.as_deref() != Some(String::from_utf8(digest)?.trim()) {
        return Err("ppml and ocamlc disagree".into());
    }
    let mut theirs = move || {
        writeln!(requests).ok()?;
        Some(Duration::from_nanos(answers.next()?.ok()?.parse().ok()?))
    };
    let runners =
        vec![Runner::new("ppml", ours), Runner::timing_itself("ocamlc", move || theirs().unwrap())];
    let bytes = sources.iter().map(|source| source.text().len()).sum();
    Race { workload: if files.is_empty() { "stdlib" } else { "files" }.into(), bytes, runners }
        .run();
    peer.wait()?;
    Ok(())
}

pub(crate) fn grammar() -> ppml::Result<Grammar> {
    Grammar::compile(&Source::new(
        "ocaml.grammar",
        include_str!("../../examples/ocaml/ocaml.grammar"),
    ))
}

pub(crate) fn sources(paths: &[PathBuf]) -> ppml::Result<Vec<Source>> {
    paths.iter().map(Source::read).collect()
}

/// Writes our trees beside `program` with all their brackets, which leaves the peer one way to read
/// them.
fn explicit_copies(grammar: &Grammar, sources: &[Source], program: &Path) -> Result<Vec<PathBuf>> {
    let printer = Printer::compile(&Source::new(
        "explicit.ppml",
        include_str!("../../examples/ocaml/explicit.ppml"),
    ))?;
    let copy = |(index, source)| {
        let (forest, path) =
            (grammar.parse(source)?, program.with_file_name(format!("explicit{index}.ml")));
        printer
            .trace(&forest, &Settings::new())?
            .write(&Options::new(100), &mut std::fs::File::create(&path)?)?;
        Ok(path)
    };
    sources.iter().enumerate().map(copy).collect()
}

/// The standard library's implementations as one text.
///
/// # Errors
///
/// If OCaml is not installed.
pub fn joined() -> Result<String> {
    standard_library()?.iter().map(|path| Ok(std::fs::read_to_string(path)? + "\n;;\n")).collect()
}

pub(crate) fn standard_library() -> Result<Vec<PathBuf>> {
    let folder = String::from_utf8(
        Command::new("ocamlc").arg("-where").output().map_err(|_| MISSING)?.stdout,
    )?;
    let files = std::fs::read_dir(folder.trim())?.flatten().map(|entry| entry.path());
    let mut files =
        Vec::from_iter(files.filter(|file| file.extension().is_some_and(|it| it == "ml")));
    files.sort();
    Ok(files)
}

fn build_peer() -> Result<PathBuf> {
    let folder = std::env::current_exe()?.with_file_name("peers");
    std::fs::create_dir_all(&folder)?;
    std::fs::write(folder.join("timed_parser.ml"), include_str!("../peers/timed_parser.ml"))?;
    let flags = [
        "-I",
        "+compiler-libs",
        "unix.cmxa",
        "ocamlcommon.cmxa",
        "timed_parser.ml",
        "-o",
        "timed_parser",
    ];
    let status = Command::new("ocamlopt").current_dir(&folder).args(flags).status();
    if status.is_ok_and(|status| status.success()) {
        Ok(folder.join("timed_parser"))
    } else {
        Err(MISSING.into())
    }
}
