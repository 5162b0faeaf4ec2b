//! The command line. It is public only for the `ppml` binary, and is no part of the library's interface.

mod check;
mod compile;
mod console;
mod query;
mod render;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::{Printer, Result};
use console::{Color, Console};

/// Prints trees by the rules of a PPML spec.
#[derive(Parser)]
#[command(name = "ppml", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// When to use colours. `auto` uses them on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: Color,
}

#[derive(Subcommand)]
enum Command {
    Render(render::Render),
    Compile(compile::Compile),
    Check(check::Check),
    Query(query::Query),
}

/// The arguments that name a printer.
#[derive(Args)]
struct Spec {
    /// The file of printing rules, or - for standard input
    spec: PathBuf,
    /// The printer to use, if the spec has several [default: the last]
    #[arg(long, value_name = "NAME")]
    printer: Option<String>,
}

impl Spec {
    fn compile(&self, console: &Console) -> Result<Printer> {
        let source = console.read_spec(&self.spec)?;
        match &self.printer {
            Some(name) => Printer::compile_named(&source, name),
            None => Printer::compile(&source),
        }
    }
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

fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    let console = Console::new(cli.color);
    let outcome = match &cli.command {
        Command::Render(render) => render.run(&console).map(|()| Outcome::Success),
        Command::Compile(compile) => compile.run(&console).map(|()| Outcome::Success),
        Command::Check(check) => check.run(&console),
        Command::Query(query) => query.run(&console),
    };
    match outcome.map_err(|error| console.report(error.diagnostics())) {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Failure) | Err(()) => ExitCode::FAILURE,
    }
}
