//! Finds the files to format.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use ignore::{WalkBuilder, WalkState};

use super::languages::{Found, Languages};
use crate::cli::is_standard_input;
use crate::input::quoted;
use crate::{Diagnostic, Formatter, Source};

pub(super) struct Job {
    pub(super) path: PathBuf,
    pub(super) formatter: Arc<Formatter>,
    pub(super) width: usize,
}

/// The files among `arguments`, and those of a known language in the folders among them. Each comes once.
pub(super) fn find(arguments: &[PathBuf], languages: &mut Languages<'_>) -> (Vec<Job>, Vec<Diagnostic>) {
    let (mut jobs, mut errors, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for argument in arguments {
        let (is_named, name) = (!argument.is_dir(), quoted(&argument.display().to_string()));
        let (paths, mut any) =
            (if is_named { vec![argument.clone()] } else { walk(argument, &mut errors) }, false);
        let walked = (!is_named).then(|| argument.canonicalize().unwrap_or_else(|_| argument.clone()));
        for path in paths {
            let found = languages.of(&path, walked.as_deref());
            any |= !matches!(found, Found::Unknown);
            if let Found::Format(formatter, width) = found
                && seen.insert(path.canonicalize().unwrap_or(path.clone()))
            {
                jobs.push(Job { path, formatter, width });
            }
        }
        let hint = "give `--lang`, or `--grammar` and `--spec`, or map its files in a `ppml.toml`";
        match (any, is_named) {
            (true, _) => {}
            (_, true)
                if !is_standard_input(argument)
                    && let Err(error) = Source::read(argument) =>
            {
                errors.extend_from_slice(error.diagnostics())
            }
            (_, true) => {
                errors.push(Diagnostic::error(format!("the language of {name} is not known")).hint(hint))
            }
            (_, false) if let Some(extensions) = languages.asked_extensions() => {
                let listed =
                    Vec::from_iter(extensions.iter().map(|it| quoted(&format!(".{it}")))).join(" or ");
                let error = Diagnostic::error(format!("{name} has no file to format that ends in {listed}"));
                errors.push(error.hint("name the files themselves, or map them in a `ppml.toml`"))
            }
            (_, false) => {
                errors.push(Diagnostic::warning(format!("{name} has no file of a known language")).hint(hint))
            }
        }
    }
    errors.append(&mut languages.errors);
    (jobs, errors)
}

/// The regular files below `folder` in the order of their names, but for hidden and ignored ones.
fn walk(folder: &Path, errors: &mut Vec<Diagnostic>) -> Vec<PathBuf> {
    let (sender, entries) = mpsc::channel();
    WalkBuilder::new(folder)
        .require_git(false)
        .add_custom_ignore_filename(".ppmlignore")
        .build_parallel()
        .run(|| {
            Box::new(|entry| if sender.send(entry).is_ok() { WalkState::Continue } else { WalkState::Quit })
        });
    drop(sender);
    let mut files = Vec::new();
    for entry in entries {
        match entry {
            Ok(entry) => {
                files.extend(entry.file_type().is_some_and(|kind| kind.is_file()).then(|| entry.into_path()))
            }
            Err(error) => errors.push(
                Diagnostic::error(format!("cannot look for files: {error}"))
                    .hint("check that it may be read"),
            ),
        }
    }
    files.sort();
    files
}
