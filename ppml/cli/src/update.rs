//! `ppml update`: applies edits to a tree, and prints how its boxes or its text change.

use clap::{Args, ValueEnum};
use ppml_core::internal::Roots;
use ppml_core::{Edit, Result};

use super::console::Console;
use super::printing::{Files, Printing};

/// Edit a tree, and print what that does to its boxes or its text
#[derive(Args)]
#[command(after_help = "Examples:
  ppml update spec.ppml tree.sexp '2.1.c[(var \"w\")]'
  ppml update spec.ppml tree.sexp '1.i[(var \"t\")]' 3.d --emit text")]
pub(super) struct Update {
    #[command(flatten)]
    files: Files,
    /// `PATH.c[TREE]` changes, `PATH.i[TREE]` inserts and `PATH.d` deletes. Each sees those before
    /// it
    #[arg(required = true, value_name = "EDIT")]
    edits: Vec<String>,
    /// What to print. No file is changed
    #[arg(long, value_name = "WHAT", default_value = "edits")]
    emit: Emit,
    #[command(flatten)]
    printing: Printing,
}

#[derive(Clone, Copy, ValueEnum)]
enum Emit {
    /// The edits of the boxes, one a line
    Edits,
    /// The lines that each edit changes
    Lines,
    /// The text after all edits
    Text,
    /// The boxes after all edits
    Boxes,
    /// The tree file after all edits
    Tree,
}

impl Update {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let edits =
            self.edits.iter().map(|edit| edit.parse()).collect::<Result<Vec<Edit<'_>>>>()?;
        let job = self.printing.load(&self.files.spec, &self.files.tree, console)?;
        let mut document = job.document()?;
        let updates = edits.iter().map(|edit| document.edit(edit)).collect::<Result<Vec<_>>>()?;
        let text = match self.emit {
            Emit::Edits => updates
                .iter()
                .flat_map(|it| it.box_edits())
                .map(|edit| format!("{edit}\n"))
                .collect(),
            Emit::Lines => {
                let hunks = updates.iter().flat_map(|it| it.line_changes()).map(|change| {
                    let lines: String =
                        change.lines().iter().map(|line| format!("{line}\n")).collect();
                    format!(
                        "@ {} -{} +{}\n{lines}",
                        change.first() + 1,
                        change.removed(),
                        change.lines().len()
                    )
                });
                hunks.collect()
            }
            Emit::Text => document.layout().render(),
            Emit::Boxes => format!("{}\n", document.boxes()),
            Emit::Tree => console.harmless(document.to_source()?),
        };
        console.report(&job.check(&Roots::of_document(&document)));
        console.print(format_args!("{text}"))
    }
}
