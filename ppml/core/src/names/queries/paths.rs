//! Finds the files and folders that could be typed in the path of an import.
//!
//! The attribute file computes a path from the text, so the made-up name of `visible.rs` is looked
//! for in the result. If `use zq;` imports `lib/zq.shapes`, each file of `lib` that ends in
//! `.shapes` is offered, without that ending.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Candidate, Names};
use crate::input::Span;
use crate::names::file_set::simplified;

/// The characters after which a path is taken to be written out, so that a `/` can be typed in it.
const PATH_OPENERS: [char; 4] = ['"', '\'', '<', '/'];

/// The path of an import, cut around the made-up name. `lib/old-zq.shapes` has the folder `lib/`,
/// `old-` before the name and `.shapes` after it.
struct OpenPath {
    folder: String,
    before: String,
    after: String,
}

impl Names<'_> {
    /// Whether the path of an import is computed from the name at `made_up`.
    pub(super) fn has_import_through(&self, made_up: &Span) -> bool {
        !self.open_paths(made_up).is_empty()
    }

    fn open_paths(&self, made_up: &Span) -> Vec<OpenPath> {
        let name = self.text()[made_up.clone()].to_ascii_lowercase();
        let mut found = Vec::new();
        for import in self.index.imports.iter().filter(|it| it.span.contains(&made_up.start)) {
            for path in &import.paths {
                let Some(at) = path.to_ascii_lowercase().rfind(&name) else { continue };
                let last_part = path[..at].rfind('/').map_or(0, |slash| slash + 1);
                found.push(OpenPath {
                    folder: path[..last_part].into(),
                    before: path[last_part..at].into(),
                    after: path[at + name.len()..].into(),
                });
            }
        }
        found
    }

    /// Gives `visit` what could stand at `made_up` in the path of an import, unless it is `seen`.
    /// Returns the offset from which that replaces the text, which is `start` if that is given.
    pub(super) fn visit_paths(
        &self,
        made_up: &Span,
        mut start: Option<usize>,
        seen: &mut BTreeSet<String>,
        visit: &mut dyn FnMut(Candidate<'_>),
    ) -> usize {
        let typed = &self.text()[..made_up.start];
        for path in self.open_paths(made_up) {
            // In `"money.zq"`, the whole name of the file is offered, and not only its ending.
            let start_of_name = typed.strip_suffix(&path.before).map_or(typed.len(), str::len);
            let start = *start.get_or_insert(start_of_name);
            let replaced = &typed[start..];
            let takes_slash = typed[..start].ends_with(PATH_OPENERS);
            for (name, is_file) in self.entries(&path) {
                let Some(rest) = self.filling(&path, &name, is_file, takes_slash) else { continue };
                let text = format!("{replaced}{rest}");
                if seen.insert(text.clone()) {
                    visit(if is_file { Candidate::File(text) } else { Candidate::Folder(text) });
                }
            }
        }
        start.unwrap_or(made_up.start)
    }

    /// Returns what must stand for the made-up name, for `path` to lead to the file or the folder
    /// of that `name`.
    fn filling(
        &self,
        path: &OpenPath,
        name: &str,
        is_file: bool,
        takes_slash: bool,
    ) -> Option<String> {
        let rest = name.strip_prefix(&path.before)?;
        if let Some((ending, _)) = path.after.split_once('/') {
            // The path goes on, as `zq/main.shapes` does, so the name is that of a folder.
            return rest.strip_suffix(ending).filter(|_| !is_file).map(String::from);
        }
        if !is_file {
            return takes_slash.then(|| format!("{rest}/"));
        }
        let own = &self.workspace.files.file(self.file).path;
        let is_of_language = Path::new(name).extension() == own.extension();
        if path.after.is_empty() && !is_of_language {
            return None;
        }
        rest.strip_suffix(&path.after).filter(|it| !it.is_empty()).map(String::from)
    }

    /// Returns the name of all that an import could lead to in the folder of `path`, and whether it
    /// is a file. The asking file, what is hidden and what is outside the roots are left out.
    fn entries(&self, path: &OpenPath) -> Vec<(String, bool)> {
        let files = &self.workspace.files;
        let mut found = Vec::new();
        for start in files.folders_for(&path.folder, self.forest.source.path()) {
            let folder = simplified(&start.join(&path.folder));
            let canonical = files.opener.files().canonical(&folder);
            if !files.may_import(&canonical) {
                continue;
            }
            for name in files.entries(&canonical).unwrap_or_default() {
                let Some(name) = name.to_str().filter(|it| !it.starts_with('.')) else { continue };
                let target = files.opener.files().canonical(&canonical.join(name));
                if !files.may_import(&target) {
                    continue;
                }
                let file = files.existing(&folder.join(name), target);
                if file != Some(self.file) {
                    found.push((name.to_owned(), file.is_some()));
                }
            }
        }
        found
    }
}
