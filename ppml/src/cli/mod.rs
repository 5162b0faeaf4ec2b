//! The command line. It is public only for the `ppml` binary, and is no part of the library's
//! interface.

mod changing;
mod check;
mod compile;
mod console;
mod derive;
mod diff;
mod eval;
mod fmt;
mod init;
mod kind;
mod lint;
mod locate;
mod lsp;
mod manual;
mod parse;
mod printing;
mod query;
mod reading;
mod render;
mod rewrite;
mod setup;
mod test;
mod update;
mod view;

use std::path::Path;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use encoding_rs::Encoding;

use crate::input::encoding_named;
use crate::project::is_standard_input;
use crate::{MultiplePath, Result};
use console::{Color, Console};

/// Takes a language from text to tree and back
#[derive(Parser)]
#[command(
    name = "ppml",
    version,
    after_help = "Examples:
  ppml render spec.ppml tree.sexp
  ppml fmt --check .
  ppml init calc

`ppml help COMMAND` has the flags and examples of each command."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// When to use colours. `auto` uses them on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: Color,
    /// The encoding of trees and source texts, and of other files that are not UTF-8 [default:
    /// UTF-8 or UTF-16, or else Windows-1252]
    #[arg(long, global = true, value_name = "NAME", value_parser = encoding, display_order = 100)]
    encoding: Option<&'static Encoding>,
}

fn encoding(label: &str) -> std::result::Result<&'static Encoding, String> {
    encoding_named(label).map_err(|error| error.hint().unwrap_or_default().into())
}

#[derive(Subcommand)]
enum Command {
    Render(render::Render),
    Fmt(fmt::Fmt),
    Lint(lint::Lint),
    Rewrite(rewrite::Rewrite),
    Parse(parse::Parse),
    Eval(eval::Eval),
    View(view::View),
    Locate(locate::Locate),
    Update(update::Update),
    Compile(compile::Compile),
    Check(check::Check),
    Query(query::Query),
    Derive(derive::Derive),
    Test(test::Test),
    Init(init::Init),
    Setup(setup::Setup),
    Lsp(lsp::Lsp),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// All the paths in these arguments.
fn multiple_path(arguments: &[String]) -> Result<MultiplePath> {
    let each = arguments.iter().map(|text| match text.parse::<MultiplePath>()? {
        none if none.paths().is_empty() => text.parse().map(|path| vec![path]),
        some => Ok(some.paths().to_vec()),
    });
    Ok(each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

/// Ends the process with status 2.
fn usage_error(message: &str) -> ! {
    Cli::command().error(ErrorKind::ArgumentConflict, message).exit()
}

/// How a command ended that reports its own errors.
enum Outcome {
    Success,
    Failure,
}

impl Outcome {
    fn unless(failed: bool) -> Self {
        if failed { Self::Failure } else { Self::Success }
    }
}

/// Ends the process if more than one of `files` is standard input.
fn refuse_shared_input<'p>(files: impl IntoIterator<Item = &'p Path>) {
    if files.into_iter().filter(|path| is_standard_input(path)).count() > 1 {
        usage_error("only one file can be `-`, standard input");
    }
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.color, cli.encoding);
    let outcome = match &cli.command {
        Command::Render(render) => render.run(&console).map(|()| Outcome::Success),
        Command::Compile(compile) => compile.run(&console).map(|()| Outcome::Success),
        Command::View(view) => view.run(&console).map(|()| Outcome::Success),
        Command::Locate(locate) => locate.run(&console).map(|()| Outcome::Success),
        Command::Update(update) => update.run(&console).map(|()| Outcome::Success),
        Command::Check(check) => Ok(check.run(&console)),
        Command::Fmt(fmt) => fmt.run(&console),
        Command::Parse(parse) => parse.run(&console).map(|()| Outcome::Success),
        Command::Init(init) => init.run(&console).map(|()| Outcome::Success),
        Command::Setup(setup) => setup.run(&console).map(|()| Outcome::Success),
        Command::Completions(it) => it.run(Cli::command(), &console).map(|()| Outcome::Success),
        Command::Man(man) => man.run(Cli::command(), &console).map(|()| Outcome::Success),
        Command::Lsp(lsp) => Ok(lsp.run(&console)),
        Command::Lint(lint) => lint.run(&console),
        Command::Rewrite(rewrite) => rewrite.run(&console),
        Command::Derive(derive) => derive.run(&console).map(|()| Outcome::Success),
        Command::Test(test) => test.run(&console),
        Command::Eval(eval) => eval.run(&console),
        Command::Query(query) => query.run(&console),
    };
    match outcome.map_err(|error| console.report(error.diagnostics())) {
        Ok(Outcome::Success) if !console.has_recovered() => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}
