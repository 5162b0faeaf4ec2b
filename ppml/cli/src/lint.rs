//! `ppml lint`: checks the files of each language together, and can apply the fixes.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;
use ppml_core::internal::{check_code, counted, did_you_mean, quoted};
use ppml_core::{Diagnostic, Result, Workspace};
use ppml_tools::project::{self, Extras};

use super::console::Console;
use super::sources::{Group, Listed, Sources};
use super::{Outcome, is_standard_input, usage_error};

/// Report the syntax errors, the mistakes with names and the checks of files and folders
#[derive(Args)]
#[command(after_help = "Examples:
  ppml lint .
  ppml lint --fix src
  ppml lint --grammar calc.grammar --attributes calc.attr --json main.calc

Languages are found as for `ppml fmt`. The status is 1 if there is an error.")]
pub(super) struct Lint {
    #[command(flatten)]
    sources: Sources,
    /// Print the reports as a JSON array
    #[arg(long)]
    json: bool,
    /// Apply the fixes that checks offer, and report what is left
    #[arg(long)]
    fix: bool,
    /// Fail on warnings too
    #[arg(long)]
    strict: bool,
}

impl Lint {
    pub(super) fn run(&self, console: &Console) -> Result<Outcome> {
        if self.fix && self.sources.paths.iter().any(|path| is_standard_input(path)) {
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
        let Listed { mut languages, groups, count, mut reports } = self.sources.list(console)?;
        let mut found = Vec::new();
        let mut codes = UnknownCodes::among(groups.iter().map(|group| &group.language.extras));
        let threads = self.sources.threads();
        for Group { language, mut workspace, paths } in groups {
            codes.remove_those_of(&workspace);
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
