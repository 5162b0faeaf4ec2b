//! Finds the files to work on.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppml_core::internal::quoted;
use ppml_core::{Diagnostic, Formatter, Source, Style};

use super::is_standard_input;
use super::languages::{Found, Languages, Setup};
use super::walk::walk;

/// Says how to tell `ppml` the language of a file. The tool of one language always knows it.
const HINT: &str = "give `--lang`, or `--grammar`, or map its files in a `ppml.toml`";

/// A file, and how to format it.
pub struct Job {
    pub path: PathBuf,
    pub formatter: Arc<Formatter>,
    pub style: Style,
}

/// A file, and its language.
pub struct Listed {
    pub path: PathBuf,
    pub language: Setup,
    style: Style,
}

/// The files that [`list`] gives, but for those whose formatter has errors.
pub fn find(arguments: &[PathBuf], languages: &mut Languages<'_>) -> (Vec<Job>, Vec<Diagnostic>) {
    with_formatters(list(arguments, languages), languages)
}

fn with_formatters(
    (files, mut errors): (Vec<Listed>, Vec<Diagnostic>),
    languages: &mut Languages<'_>,
) -> (Vec<Job>, Vec<Diagnostic>) {
    let job = |Listed { path, language, style }| {
        Some(Job { path, formatter: languages.formatter(&language)?, style })
    };
    let jobs = files.into_iter().filter_map(job).collect();
    errors.append(&mut languages.errors);
    (jobs, errors)
}

/// The files among `arguments`, and those of a known language in the folders among them. Each comes
/// once.
pub fn list(
    arguments: &[PathBuf],
    languages: &mut Languages<'_>,
) -> (Vec<Listed>, Vec<Diagnostic>) {
    let (mut jobs, mut errors, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for argument in arguments {
        let walked =
            argument.is_dir().then(|| argument.canonicalize().unwrap_or_else(|_| argument.clone()));
        let paths = walked
            .as_ref()
            .map_or_else(|| vec![argument.clone()], |it| walk(argument, it, &mut errors));
        let mut any = false;
        for path in paths {
            let found = languages.of(&path, walked.as_deref());
            any |= !matches!(found, Found::Unknown);
            if let Found::Known(language, style) = found
                && seen.insert(path.canonicalize().unwrap_or(path.clone()))
            {
                jobs.push(Listed { path, language, style });
            }
        }
        match walked {
            _ if any => {}
            Some(_) => errors.push(without_files(argument, languages)),
            None if !is_standard_input(argument)
                && let Err(error) = Source::read(argument) =>
            {
                errors.extend_from_slice(error.diagnostics())
            }
            None => errors.push(of_no_language(argument)),
        }
    }
    errors.append(&mut languages.errors);
    (jobs, errors)
}

/// The same for a text that is to be taken for the file `path`, which need not exist.
pub fn find_as(path: &Path, languages: &mut Languages<'_>) -> (Vec<Job>, Vec<Diagnostic>) {
    match languages.of(path, None) {
        Found::Known(language, style) => with_formatters(
            (vec![Listed { path: path.into(), language, style }], Vec::new()),
            languages,
        ),
        Found::Unknown => (Vec::new(), vec![of_no_language(path)]),
        Found::Skip => (Vec::new(), std::mem::take(&mut languages.errors)),
    }
}

fn of_no_language(file: &Path) -> Diagnostic {
    Diagnostic::error(format!(
        "the language of {} is not known",
        quoted(&file.display().to_string())
    ))
    .with_hint(HINT)
}

fn without_files(folder: &Path, languages: &Languages<'_>) -> Diagnostic {
    let name = quoted(&folder.display().to_string());
    let tool = languages.tool();
    let own =
        tool.own_language().map(|it| Vec::from_iter(it.extensions.iter().map(String::as_str)));
    let Some(extensions) = own.or_else(|| languages.asked_extensions()) else {
        return Diagnostic::warning(format!("{name} has no file of a known language"))
            .with_hint(HINT);
    };
    let listed = Vec::from_iter(extensions.iter().map(|it| quoted(&format!(".{it}")))).join(" or ");
    Diagnostic::error(format!("{name} has no file that ends in {listed}"))
        .with_hint(format!("name the files themselves, or map them in a `{}`", tool.settings))
}
