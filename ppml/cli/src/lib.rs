//! The command line of [ppml](https://docs.rs/ppml), and of each language that is a tool of its
//! own. There is one file or folder for each subcommand.
//!
//! Programs use it through `ppml::Language`. Its own interface may change in any release.

mod ambiguities;
mod changing;
mod check;
mod compile;
mod console;
mod derive;
mod diff;
mod eval;
mod export;
mod fmt;
mod generate;
mod import;
mod init;
mod kind;
mod lint;
mod locate;
mod lsp;
mod manual;
mod own_tool;
mod parse;
mod printing;
mod query;
mod reading;
mod reading_back;
mod render;
mod rewrite;
mod setup;
mod sources;
mod test;
mod update;
mod values;
mod view;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::{Mutex, OnceLock, PoisonError};

use clap::builder::PossibleValuesParser;
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand};
use encoding_rs::Encoding;
use ppml_core::internal::encoding_named;
use ppml_core::{Diagnostic, Error, MultiplePath, Result};
use ppml_tools::Tool;
use ppml_tools::project::is_standard_input;

use console::{Color, Console};
pub use own_tool::OwnCommand;

/// The tool that this process is.
static TOOL: OnceLock<Tool> = OnceLock::new();
/// The command line of one language's tool, for the usage in an error and for its manual page.
static COMMAND_LINE: Mutex<Option<clap::Command>> = Mutex::new(None);

/// Returns the tool that this process is: `ppml`, or that of one language.
fn tool() -> &'static Tool {
    TOOL.get_or_init(Tool::general)
}

/// Returns the description of the running tool's subcommands and flags.
fn command_line() -> clap::Command {
    let own = COMMAND_LINE.lock().unwrap_or_else(PoisonError::into_inner).clone();
    own.unwrap_or_else(Cli::command)
}

/// Returns a parser that takes the name of one of the tool's languages, for `--lang`.
fn language_names() -> PossibleValuesParser {
    PossibleValuesParser::new(tool().languages.iter().map(|it| it.name.as_str()))
}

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
    #[command(flatten)]
    flags: GlobalFlags,
}

#[derive(Args)]
struct GlobalFlags {
    /// When to use colours. `auto` uses them on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: Color,
    /// The encoding of trees and source texts, and of other files that are not UTF-8 [default:
    /// UTF-8 or UTF-16, or else Windows-1252]
    #[arg(long, global = true, value_name = "NAME", value_parser = encoding, display_order = 100)]
    encoding: Option<&'static Encoding>,
}

/// Parses the value of `--encoding`.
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
    Export(export::Export),
    Generate(generate::Generate),
    View(view::View),
    Locate(locate::Locate),
    Update(update::Update),
    Compile(compile::Compile),
    Check(check::Check),
    Query(query::Query),
    Derive(derive::Derive),
    Import(import::Import),
    Test(test::Test),
    Init(init::Init),
    Setup(setup::Setup),
    Lsp(lsp::Lsp),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Parses arguments that each name one or several nodes of a tree, such as `2.1.s`.
fn multiple_path(arguments: &[String]) -> Result<MultiplePath> {
    let mut paths = Vec::new();
    for text in arguments {
        let several: MultiplePath = text.parse()?;
        if several.paths().is_empty() {
            // A blank argument is parsed as a single path, so that it is not silently ignored.
            paths.push(text.parse()?);
        } else {
            paths.extend_from_slice(several.paths());
        }
    }
    Ok(paths.into_iter().collect())
}

/// Reports wrong arguments in the way that clap does, and ends the process with status 2.
fn usage_error(message: &str) -> ! {
    command_line().error(ErrorKind::ArgumentConflict, message).exit()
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

/// Gives the first diagnostic of `error`, and the `cause` that is likely behind all of them.
fn with_cause(error: &Error, cause: Diagnostic) -> Error {
    Error::from(error.diagnostics()[0].clone()).and(cause)
}

/// Runs `tool` with the process's arguments. `own_commands` are for the tool of one language.
pub fn main(tool: Tool, own_commands: Vec<OwnCommand<'_>>) -> ExitCode {
    let tool = TOOL.get_or_init(|| tool);
    let mut command = Cli::command();
    if let Some(language) = tool.own_language() {
        command = own_tool::command_line(&command, tool, language, &own_commands);
        *COMMAND_LINE.lock().unwrap_or_else(PoisonError::into_inner) = Some(command.clone());
    }
    let matches = command.get_matches();
    let flags = GlobalFlags::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let console = Console::new(flags.color, flags.encoding);
    let own = own_commands.iter().find(|own| matches.subcommand_name() == Some(&own.name));
    let status = match own.zip(matches.subcommand()) {
        Some((own, (_, arguments))) => {
            let arguments = arguments.get_many::<OsString>(own_tool::ARGUMENTS).unwrap_or_default();
            (own.run)(&Vec::from_iter(arguments.cloned()))
        }
        None => {
            let command = Command::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
            command.run(&console).map(|outcome| match outcome {
                Outcome::Success if !console.has_recovered() => ExitCode::SUCCESS,
                _ => ExitCode::FAILURE,
            })
        }
    };
    status.unwrap_or_else(|error| {
        console.report(error.diagnostics());
        ExitCode::FAILURE
    })
}

impl Command {
    fn run(&self, console: &Console) -> Result<Outcome> {
        match self {
            // These report some errors themselves, and go on with the next file.
            Self::Check(check) => return Ok(check.run(console)),
            Self::Eval(eval) => return eval.run(console),
            Self::Export(export) => return export.run(console),
            Self::Fmt(fmt) => return fmt.run(console),
            Self::Generate(generate) => return generate.run(console),
            Self::Lint(lint) => return lint.run(console),
            Self::Lsp(lsp) => return Ok(lsp.run(console)),
            Self::Parse(parse) => return parse.run(console),
            Self::Query(query) => return query.run(console),
            Self::Rewrite(rewrite) => return rewrite.run(console),
            Self::Test(test) => return test.run(console),

            Self::Compile(compile) => compile.run(console)?,
            Self::Completions(completions) => completions.run(command_line(), console)?,
            Self::Derive(derive) => derive.run(console)?,
            Self::Import(import) => import.run(console)?,
            Self::Init(init) => init.run(console)?,
            Self::Locate(locate) => locate.run(console)?,
            Self::Man(man) => man.run(command_line(), console)?,
            Self::Render(render) => render.run(console)?,
            Self::Setup(setup) => setup.run(console)?,
            Self::Update(update) => update.run(console)?,
            Self::View(view) => view.run(console)?,
        }
        Ok(Outcome::Success)
    }
}
