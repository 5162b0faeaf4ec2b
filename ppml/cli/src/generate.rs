//! `ppml generate`: runs a spec over a project, and writes the files that it names.
//!
//! All the texts are made, and all their places are looked at, before the first is written. So a
//! fault in any leaves the folder as it was.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use ppml_core::internal::{counted, quoted};
use ppml_core::{Diagnostic, Error, Result};
use ppml_tools::project::{self, NamedFile};

use super::console::Console;
use super::reading::load_printer;
use super::sources::{Group, Sources};
use super::{Outcome, diff, refuse_shared_input};

/// Write the files that a spec makes of a project
#[derive(Args)]
#[command(after_help = "Examples:
  ppml generate python.ppml src --out generated
  ppml generate python.ppml src --out generated --check

A node gets a file if a rule in the context `file` matches it, which prints the path.
Languages are found as for `ppml fmt`. Nothing is written if `ppml lint` finds an error.")]
pub(super) struct Generate {
    /// The printing rules
    spec: PathBuf,
    #[command(flatten)]
    sources: Sources,
    /// The folder to write in. It is made if need be
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    /// Write nothing: show a diff, and fail if there is one
    #[arg(long)]
    check: bool,
    /// The width in terminal cells
    #[arg(short, long, value_name = "CELLS", default_value = "80")]
    width: usize,
    /// The printer to use, if the spec has several [default: the last]
    #[arg(long, value_name = "NAME")]
    printer: Option<String>,
}

/// A file to write.
struct Output<'a> {
    /// The file's path inside the folder.
    path: PathBuf,
    text: String,
    /// The file that it was made of.
    source: &'a Path,
}

impl Generate {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        refuse_shared_input(self.sources.paths.iter().chain([&self.spec]).map(PathBuf::as_path));
        let Some(groups) = self.sources.sound(console)? else { return Ok(Outcome::Failure) };
        let outputs = self.outputs(&groups, console)?;
        if outputs.is_empty() {
            let warning = Diagnostic::warning("no node has a file");
            console.report(&[
                warning.with_hint("check the patterns of the rules in the context `file`")
            ]);
        }
        let inputs = groups.iter().flat_map(|group| &group.paths).chain([&self.spec]);
        let inputs = Vec::from_iter(inputs.filter_map(|path| path.canonicalize().ok()));
        let mut changed = Vec::new();
        for output in &outputs {
            let old = self.present_text(&output.path, &inputs)?;
            if old.as_deref() != Some(output.text.as_bytes()) {
                changed.push((self.out.join(&output.path), old, &output.text));
            }
        }
        for (path, old, text) in &changed {
            if self.check {
                let diff = diff::unified(path, old.as_deref().unwrap_or_default(), text.as_bytes());
                console.print(format_args!(
                    "{}",
                    console.harmless_diff(&String::from_utf8_lossy(&diff))
                ))?;
                continue;
            }
            match old {
                Some(old) => project::replace(path, Some(old), text.as_bytes())?,
                None => project::create(path, text.as_bytes())?,
            }
            console.print(format_args!(
                "{}\n",
                console.harmless(format!("wrote {}", path.display()))
            ))?;
        }
        if self.check && !changed.is_empty() {
            console.note(&format!("{} would be written", counted(changed.len(), "file")));
        }
        Ok(Outcome::unless(self.check && !changed.is_empty()))
    }

    /// Prints all the files, in the order of their paths.
    fn outputs<'a>(&self, groups: &'a [Group], console: &Console) -> Result<Vec<Output<'a>>> {
        // Some file systems take `A.py` and `a.py` for one file, so the key is in lower case.
        let mut outputs = BTreeMap::<PathBuf, Output<'a>>::new();
        for Group { workspace, paths, .. } in groups {
            let (spec, name) = (NamedFile::by_user(&self.spec), self.printer.as_deref());
            let mut printer = load_printer(&spec, name, Some(workspace.grammar()), console)?;
            printer.set_workspace(workspace)?;
            for source in paths {
                for (path, text) in printer.generate(workspace.evaluate(source)?.0, self.width)? {
                    let key = PathBuf::from(path.to_string_lossy().to_lowercase());
                    let output = Output { path, text, source };
                    match outputs.get(&key) {
                        // Each file of a package may well ask for the same `__init__.py`.
                        Some(first)
                            if (&first.path, &first.text) == (&output.path, &output.text) => {}
                        Some(first) => return Err(clash(first, &output)),
                        None => drop(outputs.insert(key, output)),
                    }
                }
            }
        }
        for (key, output) in &outputs {
            if let Some(folder) = key.ancestors().skip(1).find_map(|folder| outputs.get(folder)) {
                return Err(clash(folder, output));
            }
        }
        Ok(outputs.into_values().collect())
    }

    /// Returns what the file at `path` inside the folder holds now, if it is there. Fails if it
    /// must not be written: if a link could lead out of the folder, or if it is one of the
    /// `inputs`.
    fn present_text(&self, path: &Path, inputs: &[PathBuf]) -> Result<Option<Vec<u8>>> {
        let whole = self.out.join(path);
        let refuse = |cause: &str, hint: &str| -> Error {
            let name = quoted(&whole.display().to_string());
            let error = Diagnostic::error(format!("cannot write {name}: {cause}"));
            error.with_hint(format!("nothing was written; {hint}")).into()
        };
        let unreadable =
            |error: io::Error| refuse(&error.to_string(), "check the folder of `--out`");
        let mut reached = self.out.clone();
        for name in path {
            reached.push(name);
            match reached.symlink_metadata() {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Err(error) => return Err(unreadable(error)),
                Ok(found) if found.is_symlink() => {
                    let cause = format!("{} is a link", quoted(&reached.display().to_string()));
                    return Err(refuse(&cause, "remove it, since it may lead out of the folder"));
                }
                Ok(found) if reached == whole && !found.is_file() => {
                    return Err(refuse("it is no regular file", "remove it, or name another"));
                }
                Ok(_) => {}
            }
        }
        if whole.canonicalize().is_ok_and(|path| inputs.contains(&path)) {
            return Err(refuse("it is one of the files that are read", "choose another `--out`"));
        }
        std::fs::read(&whole).map(Some).map_err(unreadable)
    }
}

/// Returns the error for two files that cannot both be written.
fn clash(first: &Output<'_>, second: &Output<'_>) -> Error {
    let [a, b] = [first, second].map(|Output { path, source, .. }| {
        let [path, source] = [path.as_path(), source].map(|it| quoted(&it.display().to_string()));
        format!("{path}, made of {source}")
    });
    Diagnostic::error(format!("{a}, clashes with {b}"))
        .with_hint("give each file a path of its own, which differs in more than letter case")
        .into()
}
