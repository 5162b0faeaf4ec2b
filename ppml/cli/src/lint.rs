//! `ppml lint`: checks the files of each language together, and can apply the fixes.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use ppml_core::internal::{WorkspaceSetup, check_code, counted, did_you_mean, quoted};
use ppml_core::{Diagnostic, Result, Workspace};
use ppml_tools::project::{self, Choice, Extras, Languages, NamedFile};

use super::console::Console;
use super::{Outcome, changing, is_standard_input, usage_error};

/// Report the syntax errors, the mistakes with names and the checks of files and folders
#[derive(Args)]
#[command(after_help = "Examples:
  ppml lint .
  ppml lint --fix src
  ppml lint --grammar calc.grammar --attributes calc.attr --json main.calc

Languages are found as for `ppml fmt`. The status is 1 if there is an error.")]
pub(super) struct Lint {
    /// Files and folders, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// A built-in language
    #[arg(long, value_name = "NAME", conflicts_with = "grammar")]
    #[arg(value_parser = crate::language_names())]
    lang: Option<String>,
    /// The grammar file
    #[arg(long, value_name = "FILE")]
    grammar: Option<PathBuf>,
    /// The attribute file, with the names and the checks
    #[arg(long, value_name = "FILE")]
    attributes: Option<PathBuf>,
    /// A folder that imports are found in. It can be given several times [default: those of
    /// ppml.toml]
    #[arg(long = "root", value_name = "FOLDER")]
    roots: Vec<PathBuf>,
    /// Print the reports as a JSON array
    #[arg(long)]
    json: bool,
    /// Apply the fixes that checks offer, and report what is left
    #[arg(long)]
    fix: bool,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
    /// How many files to work on at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Lint {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        if self.fix && self.paths.iter().any(|path| is_standard_input(path)) {
            usage_error("`--fix` needs files, and `-` is standard input");
        }
        let (reports, count) =
            self.reports(console).unwrap_or_else(|error| (error.diagnostics().into(), 0));
        let errors = reports.iter().filter(|it| it.is_error()).count();
        if self.json {
            console.print_diagnostics(&reports)?;
        } else if !reports.is_empty() {
            console.report_all(&reports);
            let counts = [(errors, "error"), (reports.len() - errors, "warning"), (count, "file")];
            let [errors, warnings, files] = counts.map(|(count, thing)| counted(count, thing));
            console.note(&format!("{errors} and {warnings} in {files}"));
        }
        Ok(Outcome::unless(errors > 0 || (self.strict && !reports.is_empty())))
    }

    /// Checks the files, after fixing them if asked. Returns the diagnostics and the number of
    /// files.
    fn reports(&self, console: &Console) -> Result<(Vec<Diagnostic>, usize)> {
        let [grammar, attributes] =
            [&self.grammar, &self.attributes].map(|path| path.as_ref().map(NamedFile::by_user));
        let choice = Choice::new(crate::tool(), self.lang.as_deref(), grammar, None)?;
        let extras = Extras { attributes, roots: self.roots.clone(), ..Extras::default() };
        let mut languages = Languages::without_formatters(choice, extras, console)?;
        let (mut files, mut reports) = project::list(&self.paths, &mut languages);
        let count = files.len();
        let mut found = Vec::new();
        let mut codes = UnknownCodes::among(files.iter().map(|file| &file.language.extras));
        let threads = changing::thread_count(self.jobs);
        while let Some(language) = files.first().map(|file| file.language.clone()) {
            let paths = Vec::from_iter(
                files.extract_if(.., |file| file.language == language).map(|file| file.path),
            );
            let Some(mut workspace) = languages.workspace(&language, console.input_opener()) else {
                continue;
            };
            codes.remove_those_of(&workspace);
            for path in paths.iter().filter(|path| is_standard_input(path)) {
                let text = console.read_input(path)?;
                WorkspaceSetup(&mut workspace).change_all(vec![(path.clone(), Some(text))]);
            }
            if self.fix
                && let Some(formatter) = languages.formatter(&language)
            {
                workspace.set_formatter(formatter);
                reports.extend(fix(&mut workspace, &paths, threads, console));
            }
            let own_reports = workspace.check_all(&paths, threads);
            found.extend(paths.into_iter().zip(own_reports));
        }
        // A language that has errors could not say which codes it has.
        if languages.errors.is_empty() {
            reports.extend(codes.warnings());
        }
        reports.append(&mut languages.errors);
        found.sort_by(|a, b| a.0.cmp(&b.0));
        reports.extend(found.into_iter().flat_map(|(_, own)| own));
        Ok((reports, count))
    }
}

/// Applies the fixes of the files at `paths`, in `workspace` and on disk. Gives what went wrong.
fn fix(
    workspace: &mut Workspace,
    paths: &[PathBuf],
    threads: usize,
    console: &Console,
) -> Vec<Diagnostic> {
    // The files are read and checked side by side first. `before` then has the texts that the fixes
    // are made for, and a file is replaced only if it still has that text.
    workspace.check_all(paths, threads);
    let before = workspace.clone();
    let (changed, mut errors) = workspace.fix(paths, threads);
    let mut count = 0;
    for fixed in changed {
        let Some(path) = fixed.path() else { continue };
        let saved = before.source(path).and_then(|original| {
            project::replace(path, Some(&original.bytes()), &original.encode(fixed.text())?)
        });
        match saved {
            Ok(()) => count += 1,
            Err(error) => {
                errors.extend_from_slice(error.diagnostics());
                workspace.reload(path);
            }
        }
    }
    if count > 0 {
        console.note(&format!("fixed {}", counted(count, "file")));
    }
    errors
}

/// Finds misspelt diagnostic codes in the settings. It holds each code that the settings name and
/// no language so far can report, with the codes that those languages do have, for a hint.
struct UnknownCodes(BTreeMap<String, Vec<String>>);

impl UnknownCodes {
    /// Starts with every code that `settings` give a level to.
    fn among<'e>(settings: impl Iterator<Item = &'e Extras>) -> Self {
        let written = settings.flat_map(|extras| &extras.levels);
        Self(written.map(|(code, _)| (code.clone(), Vec::new())).collect())
    }

    /// Drops the codes that the language of `workspace` can report.
    fn remove_those_of(&mut self, workspace: &Workspace) {
        self.0.retain(|written, known| match check_code(workspace, written) {
            Ok(()) => false,
            Err(codes) => {
                known.extend(codes);
                true
            }
        });
    }

    fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.0.iter().map(|(written, known)| {
            let (settings, code) = (&crate::tool().settings, quoted(written));
            let hint = did_you_mean(written, known.iter().map(String::as_str));
            let message =
                format!("`{settings}` names the code {code}, which its language does not have");
            Diagnostic::warning(message).with_hint(hint.unwrap_or_else(|| "remove it".into()))
        })
    }
}
