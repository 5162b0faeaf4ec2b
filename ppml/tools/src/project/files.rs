//! Finds the files to work on, from the paths on a command line.
//!
//! A file that is named must have a known language. In a folder, files of no known language are
//! passed over, and there is a report only if no other file is left.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppml_core::internal::quoted;
use ppml_core::{Diagnostic, Formatter, Source, Style};

use super::is_standard_input;
use super::languages::{Found, Languages, Setup};
use super::walk::walk;

/// Says how to tell `ppml` the language of a file. The tool of one language always knows it.
const LANGUAGE_HINT: &str = "give `--lang`, or `--grammar`, or map its files in a `ppml.toml`";

/// A file, and how to format it.
pub struct Job {
    /// The path of the file, as the user would write it.
    pub path: PathBuf,
    /// The formatter of the file's language, which other files share.
    pub formatter: Arc<Formatter>,
    /// The width and indentation that the flags and the settings give the file.
    pub style: Style,
}

/// A file, and its language.
pub struct ListedFile {
    /// The path of the file, as the user would write it.
    pub path: PathBuf,
    /// What the flags and the settings say of the file's language.
    pub language: Setup,
    style: Style,
}

/// Finds the same files as [`list`], and compiles their formatters. A file whose formatter has
/// errors is left out, and the errors are returned.
pub fn find(arguments: &[PathBuf], languages: &mut Languages<'_>) -> (Vec<Job>, Vec<Diagnostic>) {
    let (files, errors) = list(arguments, languages);
    with_formatters(files, errors, languages)
}

/// Makes a job of each file whose formatter compiles, and adds the errors of the rest to `errors`.
fn with_formatters(
    files: Vec<ListedFile>,
    mut errors: Vec<Diagnostic>,
    languages: &mut Languages<'_>,
) -> (Vec<Job>, Vec<Diagnostic>) {
    let mut jobs = Vec::new();
    for ListedFile { path, language, style } in files {
        if let Some(formatter) = languages.formatter(&language) {
            jobs.push(Job { path, formatter, style });
        }
    }
    errors.append(&mut languages.errors);
    (jobs, errors)
}

/// Lists the files among `arguments`, and the files of a known language in the folders among them,
/// with the errors and warnings met on the way. Each file comes once.
pub fn list(
    arguments: &[PathBuf],
    languages: &mut Languages<'_>,
) -> (Vec<ListedFile>, Vec<Diagnostic>) {
    let mut files = Vec::new();
    let mut errors = Vec::new();
    let mut seen = HashSet::new();
    for argument in arguments {
        let (walked, paths) = if argument.is_dir() {
            let folder = argument.canonicalize().unwrap_or_else(|_| argument.clone());
            let paths = walk(argument, &folder, &mut errors);
            (Some(folder), paths)
        } else {
            (None, vec![argument.clone()])
        };
        let mut has_known_file = false;
        for path in paths {
            let found = languages.resolve(&path, walked.as_deref());
            has_known_file |= !matches!(found, Found::Unknown);
            if let Found::Known(language, style) = found
                && seen.insert(path.canonicalize().unwrap_or(path.clone()))
            {
                files.push(ListedFile { path, language, style });
            }
        }
        if has_known_file {
            continue;
        }
        if walked.is_some() {
            errors.push(folder_without_files(argument, languages));
        } else if !is_standard_input(argument)
            && let Err(error) = Source::read(argument)
        {
            // For a misspelt path, "no such file" helps more than "unknown language".
            errors.extend_from_slice(error.diagnostics());
        } else {
            errors.push(unknown_language(argument));
        }
    }
    errors.append(&mut languages.errors);
    (files, errors)
}

/// Makes the job for a text, such as standard input, that is to be taken for the file `path`. That
/// file need not exist.
pub fn find_as(path: &Path, languages: &mut Languages<'_>) -> (Vec<Job>, Vec<Diagnostic>) {
    match languages.resolve(path, None) {
        Found::Known(language, style) => with_formatters(
            vec![ListedFile { path: path.into(), language, style }],
            Vec::new(),
            languages,
        ),
        Found::Unknown => (Vec::new(), vec![unknown_language(path)]),
        Found::Skip => (Vec::new(), std::mem::take(&mut languages.errors)),
    }
}

fn unknown_language(file: &Path) -> Diagnostic {
    Diagnostic::error(format!(
        "the language of {} is not known",
        quoted(&file.display().to_string())
    ))
    .with_hint(LANGUAGE_HINT)
}

/// Reports that `folder` has no file to work on. That is an error if one particular language is
/// wanted, and otherwise a warning.
fn folder_without_files(folder: &Path, languages: &Languages<'_>) -> Diagnostic {
    let name = quoted(&folder.display().to_string());
    let tool = languages.tool();
    let own =
        tool.own_language().map(|it| Vec::from_iter(it.extensions.iter().map(String::as_str)));
    let Some(extensions) = own.or_else(|| languages.asked_extensions()) else {
        return Diagnostic::warning(format!("{name} has no file of a known language"))
            .with_hint(LANGUAGE_HINT);
    };
    let listed = Vec::from_iter(extensions.iter().map(|it| quoted(&format!(".{it}")))).join(" or ");
    Diagnostic::error(format!("{name} has no file that ends in {listed}"))
        .with_hint(format!("name the files themselves, or map them in a `{}`", tool.settings))
}
