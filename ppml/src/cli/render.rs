//! `ppml render`

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Args, CommandFactory, ValueEnum};

use super::console::Console;
use super::{Cli, Spec, is_standard_input};
use crate::{Forest, Result, Settings};

/// Print a tree by the rules of a spec
#[derive(Args)]
#[command(after_help = "Examples:
  ppml render spec.ppml tree.sexp --width 60
  echo '(plus (var x) (num 1))' | ppml render spec.ppml -")]
pub(super) struct Render {
    #[command(flatten)]
    spec: Spec,
    /// The file of S-expressions, or - for standard input
    tree: PathBuf,
    /// The width in terminal cells [default: the terminal's, or 80 when piped]
    #[arg(short, long, value_name = "CELLS")]
    width: Option<usize>,
    /// The holophrasting level of the root, which `!n` patterns test [default: unlimited]
    #[arg(long, value_name = "LEVEL")]
    depth: Option<u32>,
    /// The context to print the root in
    #[arg(long, value_name = "NAME")]
    context: Option<String>,
    /// Fail at a node that no rule matches
    #[arg(long)]
    strict: bool,
    /// What to print
    #[arg(long, value_name = "WHAT", default_value = "text")]
    emit: Emit,
    /// A file of `class = style` lines that changes the default colours
    #[arg(long, value_name = "FILE")]
    theme: Option<PathBuf>,
    /// The deepest indentation [default: 1000]
    #[arg(long, value_name = "CELLS")]
    max_indent: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    Text,
    Boxes,
    Trace,
}

impl Render {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let inputs = [&self.spec.spec, &self.tree].into_iter().chain(&self.theme);
        if inputs.filter(|path| is_standard_input(path)).count() > 1 {
            Cli::command()
                .error(ErrorKind::ArgumentConflict, "only one file can be `-`, standard input")
                .exit();
        }
        let options = console.options(self.width, self.theme.as_deref())?;
        let options = self.max_indent.into_iter().fold(options, |options, cells| options.max_indent(cells));
        let printer = self.spec.compile(console)?;
        let forest = Forest::parse(&console.read(&self.tree)?)?;
        let trace = printer.trace(&forest, &self.settings())?;
        match self.emit {
            Emit::Text => console.write(|out| trace.write(&options, out)),
            Emit::Boxes => console.print(format_args!("{}\n", trace.boxes()?)),
            Emit::Trace => console.print(format_args!("{trace}\n")),
        }
    }

    fn settings(&self) -> Settings {
        let settings = Settings::new().context(self.context.as_deref().unwrap_or_default());
        let settings = self.depth.into_iter().fold(settings, Settings::depth);
        if self.strict { settings.strict() } else { settings }
    }
}
