//! `ppml completions` and `ppml man`, which are both generated from the command line's description.

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::roff::{Roff, bold, roman};
use ppml_core::Result;

use super::console::Console;

/// Print the script that makes a shell complete this command
#[derive(Args)]
#[command(after_help = "Examples:
  ppml completions bash > ~/.local/share/bash-completion/completions/ppml
  ppml completions fish > ~/.config/fish/completions/ppml.fish")]
pub(super) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(super) fn run(&self, mut command: Command, console: &Console) -> Result<()> {
        // The generator would panic at a closed pipe.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, &crate::tool().name, &mut script);
        console.print(format_args!("{}", String::from_utf8_lossy(&script)))
    }
}

/// Print the manual page, in roff
#[derive(Args)]
#[command(after_help = "Examples:
  ppml man > ~/.local/share/man/man1/ppml.1
  ppml man | man -l -")]
pub(super) struct Man {}

impl Man {
    pub(super) fn run(&self, command: Command, console: &Console) -> Result<()> {
        console.write_io(|out| write_page(command, out))
    }
}

/// Writes one manual page for the whole `command`, with a section for each subcommand.
fn write_page(command: Command, out: &mut dyn Write) -> io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    let mut roff = Roff::new();
    for subcommand in command.get_subcommands_mut() {
        roff.control(
            "SH",
            [format!("{} {}", crate::tool().name, subcommand.get_name()).to_uppercase().as_str()],
        );
        roff.text([roman(subcommand.get_about().map(ToString::to_string).unwrap_or_default())]);
        roff.control("PP", []).text([roman(subcommand.render_usage().to_string())]);
        for argument in subcommand
            .get_arguments()
            .filter(|it| !it.is_global_set() && !it.is_hide_set() && it.get_id() != "help")
        {
            let values: Vec<_> =
                argument.get_possible_values().iter().map(|it| it.get_name().to_owned()).collect();
            let takes_values = argument.get_action().takes_values() && !values.is_empty();
            let short =
                argument.get_short().map(|letter| format!("-{letter}, ")).unwrap_or_default();
            let help = argument.get_help().map(ToString::to_string).unwrap_or_default();
            roff.control("TP", []).text([bold(format!("{short}{argument}"))]);
            roff.text([roman(if takes_values {
                format!("{help}: {}", values.join(", "))
            } else {
                help
            })]);
        }
        roff.control("PP", []).control("nf", []);
        for line in subcommand.get_after_help().map(ToString::to_string).unwrap_or_default().lines()
        {
            roff.text([roman(line)]);
        }
        roff.control("fi", []);
    }
    roff.control("SH", ["EXIT STATUS"]);
    roff.text([roman(
        "0 on success, 1 when an input is at fault or --check finds a difference, 2 \
         for wrong usage.",
    )]);
    roff.to_writer(out)
}
