//! The command of a language: its name, its own subcommands, and its `main`.

use std::ffi::OsString;
use std::process::{ExitCode, Termination};
use std::sync::Arc;

use ppml_cli::OwnCommand;
use ppml_tools::Tool;

use super::Language;
use crate::{Diagnostic, Result};

/// The longest name that a tool may have.
const MAX_NAME: usize = 64;

/// What only the command needs to know of a language.
#[derive(Clone, Default)]
pub(super) struct CommandLine {
    version: Option<String>,
    about: Option<String>,
    settings: Option<String>,
    commands: Vec<Command>,
}

#[derive(Clone)]
struct Command {
    name: String,
    about: String,
    run: Arc<Run>,
}

type Run = dyn Fn(&Language, &[OsString]) -> Result<ExitCode> + Send + Sync;

impl Language {
    /// Gives what `--version` prints, such as `env!("CARGO_PKG_VERSION")`. By default it is
    /// `0.0.0`.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.command_line.version = Some(version.into());
        self
    }

    /// Gives the first line of the tool's help.
    pub fn about(mut self, about: impl Into<String>) -> Self {
        self.command_line.about = Some(about.into());
        self
    }

    /// Names the file in which a project of the language has its settings. By default it is
    /// `NAME.toml`. It has the keys of a `ppml.toml`, but for `grammar`.
    pub fn settings_file(mut self, name: impl Into<String>) -> Self {
        self.command_line.settings = Some(name.into());
        self
    }

    /// Adds a subcommand, such as a compiler's `build`, or replaces the built-in one of that name.
    ///
    /// `run` gets all the arguments after the subcommand's name, `--help` too. It can give `()` or
    /// an [`ExitCode`]. Its error is reported as the built-in subcommands' are, with status 1.
    pub fn command<T: Termination>(
        mut self,
        name: impl Into<String>,
        about: impl Into<String>,
        run: impl Fn(&Self, &[OsString]) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        let (name, about) = (name.into(), about.into());
        let run: Arc<Run> =
            Arc::new(move |language, arguments| Ok(run(language, arguments)?.report()));
        self.command_line.commands.retain(|earlier| earlier.name != name);
        self.command_line.commands.push(Command { name, about, run });
        self
    }

    /// Runs the language's tool with the process's arguments. A process can run one tool only.
    ///
    /// The language's name must be a letter and up to 63 more ASCII letters, digits, `-` and `_`,
    /// since editors' set-ups are written with it.
    #[must_use = "it is the status of the process"]
    pub fn main(self) -> ExitCode {
        let tool = match self.tool() {
            Ok(tool) => tool,
            Err(error) => {
                eprintln!("{error}");
                return ExitCode::FAILURE;
            }
        };
        let mut commands = Vec::new();
        for Command { name, about, run } in &self.command_line.commands {
            let run = Box::new(|arguments: &[OsString]| run(&self, arguments));
            commands.push(OwnCommand { name: name.clone(), about: about.clone(), run });
        }
        ppml_cli::main(tool, commands)
    }

    fn tool(&self) -> Result<Tool> {
        let name = &self.name;
        let is_plain = name.starts_with(|it: char| it.is_ascii_alphabetic())
            && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '-' || it == '_');
        if !is_plain || name.len() > MAX_NAME {
            let error = Diagnostic::error(format!("a tool cannot be called {name:?}"));
            let hint = "give `Language::new` a letter, and then up to 63 ASCII letters, digits, \
                        `-` and `_`";
            return Err(error.with_hint(hint).into());
        }
        let CommandLine { version, about, settings, .. } = self.command_line.clone();
        Ok(Tool {
            name: name.clone(),
            version: version.unwrap_or_else(|| "0.0.0".into()),
            about: about.unwrap_or_else(|| format!("Formats and checks {name} files")),
            settings: settings.unwrap_or_else(|| format!("{name}.toml")),
            languages: vec![self.definition()?],
            is_general: false,
        })
    }
}
