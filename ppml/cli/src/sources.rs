//! The arguments of the commands that take a project's files together: `lint`, `export` and
//! `generate`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use ppml_core::internal::WorkspaceSetup;
use ppml_core::{Diagnostic, Result, Workspace};
use ppml_tools::project::{self, Choice, Extras, Languages, NamedFile, Setup};

use super::changing::GrammarFlags;
use super::console::Console;
use super::{changing, is_standard_input};

#[derive(Args)]
pub(super) struct Sources {
    /// Files and folders, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    pub(super) paths: Vec<PathBuf>,
    #[command(flatten)]
    grammar: GrammarFlags,
    /// The attribute file, with the names and the checks
    #[arg(long, value_name = "FILE")]
    attributes: Option<PathBuf>,
    /// A folder that imports are found in. It can be given several times [default: those of
    /// ppml.toml]
    #[arg(long = "root", value_name = "FOLDER")]
    roots: Vec<PathBuf>,
    /// How many files to work on at once [default: the number of processors]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

/// The files of one language, with a workspace for them.
pub(super) struct Group {
    pub(super) language: Setup,
    pub(super) workspace: Workspace,
    pub(super) paths: Vec<PathBuf>,
}

/// The files that the arguments name.
pub(super) struct Listed<'a> {
    pub(super) languages: Languages<'a>,
    /// A language that has errors is left out. Those are among the errors of `languages`.
    pub(super) groups: Vec<Group>,
    /// How many files there are, in any language.
    pub(super) count: usize,
    /// What went wrong in finding them.
    pub(super) reports: Vec<Diagnostic>,
}

impl Sources {
    pub(super) fn threads(&self) -> usize {
        changing::thread_count(self.jobs)
    }

    /// Finds the files, and groups them by their language.
    pub(super) fn list<'a>(&self, console: &'a Console) -> Result<Listed<'a>> {
        let attributes = self.attributes.as_ref().map(NamedFile::by_user);
        let choice = self.grammar.choice(None)?;
        let extras = Extras { attributes, roots: self.roots.clone(), ..Extras::default() };
        let mut languages = Languages::without_formatters(choice, extras, console)?;
        let (mut files, reports) = project::list(&self.paths, &mut languages);
        let (count, mut groups) = (files.len(), Vec::new());
        while let Some(language) = files.first().map(|file| file.language.clone()) {
            let paths = Vec::from_iter(
                files.extract_if(.., |file| file.language == language).map(|file| file.path),
            );
            let Some(mut workspace) = languages.workspace(&language, console.input_opener()) else {
                continue;
            };
            for path in paths.iter().filter(|path| is_standard_input(path)) {
                let text = console.read_input(path)?;
                WorkspaceSetup(&mut workspace).change_all(vec![(path.clone(), Some(text))]);
            }
            groups.push(Group { language, workspace, paths });
        }
        Ok(Listed { languages, groups, count, reports })
    }

    /// Finds the files of the project's own languages.
    ///
    /// A project's folder has its grammar and its specs too. So if the settings give any file a
    /// grammar, the files of built-in languages are left out, unless they are named themselves.
    pub(super) fn list_own<'a>(&self, console: &'a Console) -> Result<Listed<'a>> {
        let mut listed = self.list(console)?;
        let is_builtin = |group: &Group| matches!(group.language.choice, Choice::Builtin(..));
        if !listed.groups.iter().all(is_builtin) {
            for group in listed.groups.iter_mut().filter(|group| is_builtin(group)) {
                group.paths.retain(|path| self.paths.contains(path));
            }
            listed.groups.retain(|group| !group.paths.is_empty());
        }
        Ok(listed)
    }

    /// Checks those files as `lint` does, and shows its reports. Returns `None` if any is an error.
    pub(super) fn sound(&self, console: &Console) -> Result<Option<Vec<Group>>> {
        let Listed { mut languages, groups, mut reports, .. } = self.list_own(console)?;
        reports.append(&mut languages.errors);
        for Group { workspace, paths, .. } in &groups {
            reports.extend(workspace.check_all(paths, self.threads()).into_iter().flatten());
        }
        console.report_all(&reports);
        Ok((!reports.iter().any(Diagnostic::is_error)).then_some(groups))
    }
}
