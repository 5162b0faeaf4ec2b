//! A grammar of ANTLR 4 as it is, beside the Java that ANTLR generates from it.
//!
//! `warm` parses the files to trees in a process that has done so before. `cold` is a whole process
//! that loads the grammar and parses each file once, on one thread.

mod collection;
mod trees;

pub use trees::compare as compare_trees;

use std::error::Error;
use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use ppml::{Grammar, Source};
use ppml_core::internal::GrammarInfo;

use crate::format::{build_command, output};
use crate::race::{Race, Runner};

const DRIVER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/peers/AntlrPeer.java");
const USAGE: &str = "usage: bench/compare antlr PARSER.g4 [START] FILE…";
const MISSING: &str =
    "this group needs `antlr4` and `java` on the PATH: micromamba create -c conda-forge antlr";
/// How long Java's compiler gets to warm up.
const WARMING: Duration = Duration::from_secs(4);
const COLD_ROUNDS: usize = 3;

/// Prints the rows `warm antlr` and `cold antlr`, for a grammar, perhaps a rule, and some files.
///
/// # Errors
///
/// If ANTLR is missing, or either side refuses a file.
pub fn race(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let [path, files @ ..] = arguments else { return Err(USAGE.into()) };
    let mut grammar = Grammar::compile(&Source::read(path)?)?;
    let (start, files) = match files {
        [start, others @ ..] if !Path::new(start).exists() => (start.clone(), others),
        _ => (GrammarInfo(&grammar).start().to_owned(), files),
    };
    grammar = grammar.starting_at(&start)?;
    let sources = files.iter().map(Source::read).collect::<Result<Vec<_>, _>>()?;
    let bytes = sources.iter().map(|source| source.text().len()).sum();
    let parse_all = || sources.iter().map(|it| grammar.parse(it)).collect::<Result<Vec<_>, _>>();
    parse_all()?;

    let ppml = build_command()?;
    let peer = JavaPeer::generate(Path::new(path), &ppml.with_file_name("peers").join("antlr"))?;
    let java = |mode| peer.command(&start, mode, files);
    output(&mut java("cold"))?;

    let mut warm = java("warm").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut asking, answers) = warm.stdin.take().zip(warm.stdout.take()).ok_or("no pipe")?;
    let mut answers = BufReader::new(answers).lines();
    let mut round = move || {
        writeln!(asking).unwrap();
        Duration::from_nanos(answers.next().unwrap().unwrap().parse().unwrap())
    };
    let began = Instant::now();
    while began.elapsed() < WARMING {
        round();
    }
    let runners = vec![Runner::new("ppml", parse_all), Runner::timing_itself("antlr", round)];
    Race { workload: "warm".into(), bytes, runners }.run();
    warm.wait()?;

    let lint = ["lint", "--jobs", "1", "--grammar", path, "--start", &start];
    let runners = vec![
        Runner::new("ppml", || output(Command::new(&ppml).args(lint).args(files)).unwrap()),
        Runner::new("antlr", || output(&mut java("cold")).unwrap()),
    ];
    Race { workload: "cold".into(), bytes, runners }.run_rounds(COLD_ROUNDS);
    Ok(())
}

/// A compiled parser.
struct JavaPeer {
    class_path: String,
    lexer: String,
    parser: String,
}

impl JavaPeer {
    /// Generates and compiles the parser for `grammar` in `folder`. The classes that its code needs
    /// are taken from the folder `Java` beside it, as antlr/grammars-v4 has them.
    fn generate(grammar: &Path, folder: &Path) -> Result<Self, Box<dyn Error>> {
        let beside = grammar.parent().ok_or(USAGE)?;
        let stem = grammar.file_stem().and_then(OsStr::to_str).ok_or(USAGE)?;
        let name = stem.trim_end_matches("Parser");
        let jar = antlr_jar()?;
        if folder.exists() {
            std::fs::remove_dir_all(folder)?;
        }
        for file in [beside.join(format!("{name}Lexer.g4")), grammar.into()] {
            if file.exists() {
                let flags = ["-no-listener", "-Xexact-output-dir", "-o"];
                output(Command::new("antlr4").args(flags).arg(folder).arg(file))?;
            }
        }
        let class_path = format!("{}:{}", jar.display(), folder.display());
        let sources = [java_files(folder), java_files(&beside.join("Java"))].concat();
        let flags = ["-nowarn", "-cp", &class_path, "-d"];
        output(Command::new("javac").args(flags).arg(folder).arg(DRIVER).args(sources))?;
        Ok(Self { class_path, lexer: format!("{name}Lexer"), parser: format!("{name}Parser") })
    }

    fn command(&self, start: &str, mode: &str, files: &[String]) -> Command {
        let mut command = Command::new("java");
        command.args(["-Xss64m", "-cp", &self.class_path, "AntlrPeer", &self.lexer, &self.parser]);
        command.args([start, mode]).args(files);
        command
    }
}

/// Finds ANTLR's library, which conda puts beside the folder of its programs.
fn antlr_jar() -> Result<PathBuf, &'static str> {
    let on_path = std::env::var_os("PATH").unwrap_or_default();
    let mut jars = std::env::split_paths(&on_path).map(|bin| bin.join("../lib/antlr4.jar"));
    jars.find(|jar| jar.exists()).ok_or(MISSING)
}

fn java_files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter(|path| path.extension() == Some(OsStr::new("java"))).collect()
}
