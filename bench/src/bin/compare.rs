//! `bench/compare [GROUP] [FILE…]` prints `WORKLOAD PEER RATIO`: the peer's median time over ours.
//!
//! Three groups run only when they are named: `recovery`, which measures no time, and `antlr` and
//! `antlr-trees`, which need grammars.

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

use ppml_bench::parse::{MISSING_PACKAGES, calc, json, race};
use ppml_bench::{attributes, generate, print, update};

type Outcome = Result<(), Box<dyn Error>>;
/// Runs on generated inputs if it is given no file.
type Group = fn(&[String]) -> Outcome;

const GROUPS: [(&str, Group); 13] = [
    ("parse", parse),
    ("text", ppml_bench::text::race),
    ("print", print),
    ("render", ppml_bench::render::race),
    ("update", update),
    ("format", ppml_bench::format::race),
    ("rewrite", ppml_bench::rewrite::race),
    ("attributes", attributes),
    ("ocaml", ppml_bench::ocaml::race),
    ("editor", ppml_bench::editor::race),
    ("recovery", ppml_bench::recovery::race),
    ("antlr", ppml_bench::antlr::race),
    ("antlr-trees", ppml_bench::antlr::compare_trees),
];

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.split_first() {
        None => GROUPS
            .iter()
            .filter(|(name, _)| !["recovery", "antlr", "antlr-trees"].contains(name))
            .try_for_each(|(_, group)| group(&[])),
        Some((name, files)) => match GROUPS.iter().find(|(known, _)| known == name) {
            Some((_, group)) => group(files),
            None => {
                eprintln!(
                    "usage: bench/compare [{}] [FILE…]",
                    GROUPS.map(|(name, _)| name).join("|")
                );
                return ExitCode::from(2);
            }
        },
    };
    outcome.map_or_else(
        |error| (eprintln!("error: {error}"), ExitCode::FAILURE).1,
        |()| ExitCode::SUCCESS,
    )
}

/// The name of a file without its folders, and its text.
fn read(file: &str) -> Result<(String, String), String> {
    let text =
        std::fs::read_to_string(file).map_err(|error| format!("cannot read {file}: {error}"))?;
    Ok((Path::new(file).file_name().unwrap_or_default().to_string_lossy().into(), text))
}

fn parse(files: &[String]) -> Outcome {
    if !MISSING_PACKAGES.is_empty() {
        eprintln!("# the bison rows are left out; they need: apt-get install {MISSING_PACKAGES}");
    }
    if files.is_empty() {
        let text = generate::calculation(6_000_000);
        race("calc", text.len(), calc::sides(calc::plain(), &text))?;
        for (workload, start) in [
            ("calc-delim", calc::delimited()),
            ("calc-table", calc::table()),
            ("calc-left", calc::left_recursive()),
        ] {
            race(workload, text.len(), calc::sides(start, &text))?;
        }
        let text = serde_json::to_string_pretty(&generate::json(12_000))?;
        race("json", text.len(), json::sides(&text))?;
    }
    for file in files {
        match read(file)? {
            (name, text) if name.ends_with(".json") => race(&name, text.len(), json::sides(&text))?,
            (name, text) => race(&name, text.len(), calc::sides(calc::plain(), &text))?,
        }
    }
    Ok(())
}

fn print(files: &[String]) -> Outcome {
    if files.is_empty() {
        print::json::race("json".into(), &generate::json(12_000));
        print::sexp::race("sexp".into(), generate::sexp(12_000));
        print::program::race(generate::program(4000));
    }
    for file in files {
        match read(file)? {
            (name, text) if name.ends_with(".json") => {
                print::json::race(name, &serde_json::from_str(&text)?)
            }
            (name, text) => print::sexp::race(name, text),
        }
    }
    Ok(())
}

fn update(files: &[String]) -> Outcome {
    if !files.is_empty() {
        return Err("the group `update` takes no file".into());
    }
    Ok(update::race()?)
}

fn attributes(files: &[String]) -> Outcome {
    if !files.is_empty() {
        return Err("the group `attributes` takes no file".into());
    }
    attributes::race()?;
    ppml_bench::lint::race()
}
