//! What a long-running tool needs to keep a workspace in step with the disk and with an editor.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::file_set::FileId;
use super::workspace::Workspace;
use crate::input::{Opener, Source};

/// How the files of a workspace are read and reported, for the command and the editor.
pub struct WorkspaceSetup<'w>(pub &'w mut Workspace);

impl WorkspaceSetup<'_> {
    /// Has files read by `opener`.
    pub fn set_opener(&mut self, opener: Opener) {
        self.0.set_opener(opener);
    }

    /// Gives the name of the command, for hints such as "`ppml lint --fix` mends this".
    pub fn set_command(&mut self, name: &str) {
        self.0.settings().command = Some(name.into());
    }

    /// Keeps the tokens of each file that is parsed. That costs memory, and saves a second parse
    /// where they are always wanted.
    pub fn keep_tokens(&mut self) {
        Arc::make_mut(&mut self.0.files).keeps_pieces = true;
    }

    /// Changes several files at once, which is faster than one by one. With no text, a file is read
    /// again. Gives the files whose reports may change.
    pub fn change_all(&mut self, changes: Vec<(PathBuf, Option<Source>)>) -> Vec<PathBuf> {
        let files = &self.0.files;
        let numbered = changes.into_iter().map(|(path, text)| (files.number(&path), text));
        let numbered = Vec::from_iter(numbered);
        self.0.change_all(numbered)
    }
}

/// Gives the canonical path of each file that was asked for, and that no text stands for, and of
/// each folder that was listed.
pub fn paths_on_disk(workspace: &Workspace) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for (path, &file) in workspace.files.lock().iter() {
        if workspace.files.file(file).text.is_none() {
            paths.push(path.clone());
        }
    }
    let groups = workspace.files.all.iter().filter(|(_, file)| file.pattern.is_some());
    paths.extend(groups.map(|(_, group)| group.canonical.clone()));
    paths
}

/// Gives those of the [`paths_on_disk`] that the reports of the files at the canonical `paths`
/// depend on: what they import, also through others, and what any import has looked for in vain.
pub fn paths_needed_by<'p>(
    workspace: &Workspace,
    paths: impl Iterator<Item = &'p PathBuf>,
) -> Vec<PathBuf> {
    let files = &workspace.files;
    let numbers = files.lock();
    let mut pending = Vec::from_iter(paths.filter_map(|path| numbers.get(path).copied()));
    let mut imported = FxHashSet::default();
    while let Some(file) = pending.pop() {
        if imported.insert(file)
            && let Some(targets) = files.file(file).known.targets.get()
        {
            pending.extend(targets.iter().flatten().flatten());
        }
    }
    let mut needed = Vec::new();
    for (number, file) in files.all.iter() {
        let is_needed = imported.contains(&(number as FileId)) || file.was_missed.get().is_some();
        if is_needed && file.text.is_none() {
            needed.push(file.canonical.clone());
            // The pattern of a group tells which kind of file to watch for.
            needed.extend(file.pattern.as_deref().map(|pattern| file.canonical.join(pattern)));
        }
    }
    needed
}

/// Whether the file or the folder at the canonical `path` was ever asked for, by its name or by a
/// pattern.
pub fn knows_path(workspace: &Workspace, path: &Path) -> bool {
    let files = &workspace.files;
    let is_numbered = files.lock().contains_key(path);
    is_numbered || !files.groups_affected_by(path).is_empty()
}
