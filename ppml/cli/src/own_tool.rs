//! Makes the command line of one language's tool from that of `ppml`.
//!
//! The subcommands are the same code. What differs is which of them there are, the flags that name
//! another language, and the names in the help.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Arg, ArgAction, Command};
use ppml_core::Result;
use ppml_tools::{Definition, Tool};

/// A subcommand that a language's author has written.
pub struct OwnCommand<'a> {
    /// What the user types.
    pub name: String,
    /// The subcommand's line in the help.
    pub about: String,
    /// Runs it with the arguments after its name.
    pub run: Box<Run<'a>>,
}

type Run<'a> = dyn Fn(&[OsString]) -> Result<ExitCode> + 'a;

/// The name of the one argument of an [`OwnCommand`], which takes all that follows.
pub(crate) const ARGUMENTS: &str = "arguments";

/// The flags that name a language, which the tool of one language has no use for.
const FLAGS_FOR_ANY_LANGUAGE: [&str; 4] = ["lang", "grammar", "start_of_grammar", "attributes"];

/// The subcommands that a language's tool has, with the arguments of their examples. `FILE` stands
/// for a file of the language.
const SUBCOMMANDS: [(&str, &[&str]); 8] = [
    ("fmt", &["FILE", "--check .", "--write src", "--stdin-filepath src/FILE -"]),
    ("lint", &[".", "--fix src", "--json FILE"]),
    ("rewrite", &["--check --rules upgrade.rules .", "--write --rules upgrade.rules src"]),
    ("test", &["tests", "--update tests/FILE"]),
    ("setup", &["neovim", "vscode"]),
    ("lsp", &[]),
    ("completions", &["bash"]),
    ("man", &["| man -l -"]),
];

/// Gives the command line of `tool`, whose only language is `language`. `general` is that of
/// `ppml`.
pub(crate) fn command_line(
    general: &Command,
    tool: &Tool,
    language: &Definition,
    own_commands: &[OwnCommand<'_>],
) -> Command {
    let name = &tool.name;
    let mut command = Command::new(name.clone())
        .version(tool.version.clone())
        .about(tool.about.clone())
        .args(general.get_arguments().cloned())
        .subcommand_required(true)
        .arg_required_else_help(true)
        .after_help(format!("`{name} help COMMAND` has the flags and examples of each command."));
    for own in own_commands {
        command = command.subcommand(taking_anything(own));
    }
    let file = format!("main.{}", language.extensions.first().unwrap_or(name));
    for (subcommand, examples) in SUBCOMMANDS {
        let is_replaced = own_commands.iter().any(|own| own.name == subcommand);
        let Some(built_in) = general.find_subcommand(subcommand).filter(|_| !is_replaced) else {
            continue;
        };
        let mut help = String::new();
        if !examples.is_empty() {
            help += "Examples:";
        }
        for example in examples {
            help += &format!("\n  {name} {subcommand} {}", example.replace("FILE", &file));
        }
        command = command.subcommand(renamed(built_in.clone(), tool).after_help(help));
    }
    command
}

/// Makes a subcommand that leaves all its arguments to `own`, so that its author can parse them
/// with any library.
fn taking_anything(own: &OwnCommand<'_>) -> Command {
    let arguments = Arg::new(ARGUMENTS)
        .value_name("ARGUMENT")
        .action(ArgAction::Append)
        .value_parser(clap::value_parser!(OsString))
        .allow_hyphen_values(true)
        .trailing_var_arg(true);
    Command::new(own.name.clone()).about(own.about.clone()).disable_help_flag(true).arg(arguments)
}

/// Hides the flags of `subcommand` that `tool` has no use for, and has the others speak of `tool`.
fn renamed(subcommand: Command, tool: &Tool) -> Command {
    let reworded = |text: String| {
        text.replace("ppml.toml", &tool.settings).replace("`ppml ", &format!("`{} ", tool.name))
    };
    let mut subcommand = subcommand.mut_args(|argument| {
        let id = argument.get_id().as_str();
        let is_hidden = FLAGS_FOR_ANY_LANGUAGE.contains(&id);
        let help = match id {
            "spec" => Some("A file of printing rules, in the place of the built-in one".into()),
            _ => argument.get_help().map(|help| reworded(help.to_string())),
        };
        argument.hide(is_hidden).help(help.unwrap_or_default())
    });
    if subcommand.get_name() == "rewrite" {
        subcommand = subcommand.override_usage(super::rewrite::usage(&tool.name));
    }
    subcommand
}
