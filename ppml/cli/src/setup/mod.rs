//! `ppml setup`: writes the files that make an editor know a project's languages and start the
//! language server for them. It never overwrites a file.

mod globs;
mod helix;
mod language;
mod scripts;
mod vscode;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use ppml_core::internal::quoted;
use ppml_core::{Diagnostic, Error, Result};
use ppml_tools::project::listed;

use super::console::Console;
use language::Language;

/// Write an editor's set-up for the languages of a project
#[derive(Args)]
#[command(after_help = "Examples:\n  ppml setup neovim\n  ppml setup vscode calc")]
pub(super) struct Setup {
    /// The editor that is to run `ppml lsp`
    editor: Editor,
    /// The folder of the project's ppml.toml [default: the current one]
    folder: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Editor {
    Neovim,
    Helix,
    Emacs,
    Vscode,
}

/// What one editor needs.
struct Plan {
    /// The path of each file from the project's folder, and its text.
    files: Vec<(String, String)>,
    /// What the user is to do then, in that folder.
    steps: String,
}

impl Setup {
    pub(super) fn run(&self, console: &Console) -> Result<()> {
        let folder = self.folder.clone().unwrap_or_default();
        let (listed, warnings) = listed(&folder, console)?;
        console.report(&warnings);
        let languages =
            Vec::from_iter(listed.iter().map(|it| Language::new(&it.grammar, &it.patterns)));
        let Plan { files, steps } = match self.editor {
            Editor::Neovim => scripts::neovim(&languages),
            Editor::Helix => helix::plan(&languages),
            Editor::Emacs => scripts::emacs(&languages),
            Editor::Vscode => vscode::plan(&languages),
        };
        let (same, new): (Vec<_>, Vec<_>) = files
            .into_iter()
            .map(|(name, text)| (folder.join(name), text))
            .partition(|(path, text)| {
                path.is_file() && fs::read(path).is_ok_and(|old| old == text.as_bytes())
            });
        refuse_taken(&new)?;
        let boundary = crate::tool().boundary_around(&folder.join(&crate::tool().settings));
        for (path, _) in &new {
            boundary.refuse_outside(path)?;
        }
        write_all(&new)?;
        let mut report = String::new();
        for (verb, files) in [("kept", same), ("wrote", new)] {
            report.extend(files.iter().map(|(path, _)| format!("{verb} {}\n", path.display())));
        }
        let place =
            self.folder.as_ref().map_or(String::new(), |it| format!(", in {}", it.display()));
        console
            .print(format_args!("{}", console.harmless(format!("{report}next{place}:\n{steps}\n"))))
    }
}

/// Puts the name of the running tool into one of our own templates, which are written for `ppml`.
fn for_this_tool(template: &str) -> String {
    let tool = crate::tool();
    // In `ppmlString`, a group of Vim, the name is a prefix that cannot have a `-`.
    let parts = template.split("ppml").enumerate();
    let mut text = String::new();
    for (index, part) in parts {
        if index > 0 {
            let is_prefix = part.starts_with(|it: char| it.is_ascii_uppercase() || it == '%');
            text += &if is_prefix { tool.name.replace('-', "_") } else { tool.name.clone() };
        }
        text += part;
    }
    text
}

fn shown(path: &Path) -> String {
    quoted(&path.display().to_string())
}

/// Fails if something is already at the path of any of `files`.
fn refuse_taken(files: &[(PathBuf, String)]) -> Result<()> {
    let mut errors = Vec::new();
    for (path, _) in files {
        if path.symlink_metadata().is_ok() {
            let message = format!("{} is there already, with another text", shown(path));
            let hint = "nothing was written; move it away, run this again, and copy back what \
                        you had added to it";
            errors.push(Diagnostic::error(message).with_hint(hint));
        }
    }
    Error::unless_empty(errors)
}

/// Writes all of the new `files`, or none.
fn write_all(files: &[(PathBuf, String)]) -> Result<()> {
    let mut made = Vec::new();
    for (path, text) in files {
        if let Err(error) = write_new(path, text, &mut made) {
            for path in made.iter().rev() {
                let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
            }
            let error = Diagnostic::error(format!("cannot write {}: {error}", shown(path)));
            return Err(error
                .with_hint("nothing was written; check that its folder may be made and written")
                .into());
        }
    }
    Ok(())
}

/// Writes a file that must not exist yet, making its folders as needed. All that it makes is added
/// to `made`, so that the caller can remove it after a failure.
fn write_new<'a>(path: &'a Path, text: &str, made: &mut Vec<&'a Path>) -> io::Result<()> {
    let missing =
        path.ancestors().skip(1).take_while(|it| !it.as_os_str().is_empty() && !it.is_dir());
    for folder in Vec::from_iter(missing).into_iter().rev() {
        fs::create_dir(folder)?;
        made.push(folder);
    }
    let mut file = File::create_new(path)?;
    made.push(path);
    file.write_all(text.as_bytes())
}
