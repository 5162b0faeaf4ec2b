//! The command line. It is public only for the `ppml` binary, and is no part of the library's interface.

mod compile;
mod console;
mod render;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::input::quoted;
use crate::{Diagnostic, Printer, Result};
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
        let source = console.read(&self.spec)?;
        if source.text().trim().is_empty() {
            let warning =
                Diagnostic::warning(format!("{} is empty, so it has no rules", quoted(source.name())));
            console.report(&[warning.hint("a rule is written `pattern -> skeleton;`")]);
        }
        match &self.printer {
            Some(name) => Printer::compile_named(&source, name),
            None => Printer::compile(&source),
        }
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
        Command::Render(render) => render.run(&console),
        Command::Compile(compile) => compile.run(&console),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    console.report(error.diagnostics());
    ExitCode::FAILURE
}
