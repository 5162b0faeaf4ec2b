//! `ppml lsp`. Only this folder knows the protocol; the answers are those of
//! [`ppml_tools::editor`].

mod braces;
mod capabilities;
mod client;
mod disk;
mod edits;
mod files;
mod kinds;
mod lines;
mod markup;
mod open;
mod places;
mod project;
mod requests;
mod server;
mod transport;
mod uri;
mod watching;

use clap::Args;

use super::Outcome;
use super::console::Console;
use transport::Inbox;

/// Serve an editor on standard input and output, by the Language Server Protocol
#[derive(Args)]
#[command(after_help = "Example:
  ppml setup helix    (the editor then starts `ppml lsp` itself)

Languages are found as for `ppml fmt`.")]
pub(super) struct Lsp {
    /// It has no effect, and is accepted since some editors pass it
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    pub(super) fn run(&self, console: &Console) -> Outcome {
        Outcome::unless(!server::serve(console, Inbox::listen()))
    }
}
