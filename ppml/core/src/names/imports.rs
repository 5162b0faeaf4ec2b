//! Follows imports: finds the file that each one means, the files whose names a file sees, and
//! cycles.
//!
//! ```text
//! a: import "b";          b: import public "c"; import "d";
//! ```
//!
//! Here `a` sees the names of `b` and `c`. It does not see those of `d`, since `b` passes on only
//! its public imports.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_set::{FileId, FileSet, Target};
use super::index::Import;
use super::patterns::pattern_of;
use super::session::{Session, VisibleFiles};
use crate::input::{Diagnostic, quoted};

/// How many files are gone through to show a cycle.
const MAX_SEARCHED: usize = 200;

/// A file on the path of the depth-first search for components.
struct PathStep {
    /// The file's rank among the open ones. The first step is no file, and only leads to the start.
    rank: Option<usize>,
    /// The files that it imports, and that the search has still to go to.
    unvisited: Vec<FileId>,
}

/// Finds the file that `import` means, in the file at the path `from`.
fn target_of(import: &Import, from: Option<&Path>, files: Option<&FileSet>) -> Target {
    let Some(files) = files else {
        return Err(Diagnostic::error("imports are followed only in a workspace")
            .with_hint("read the text with its grammar, and use `Workspace`"));
    };
    let with_hint = |error: Diagnostic| {
        let roots = files.shown_roots();
        error.with_hint(format!(
            "imports are found in {roots}; `roots` in `ppml.toml` names those folders"
        ))
    };
    for path in &import.paths {
        match files.locate(path, from) {
            Ok(Some(found)) => return Ok(Some(found)),
            Err(outside) if !import.flags.optional => return Err(with_hint(outside)),
            Ok(None) | Err(_) => {}
        }
    }
    let first = import.paths.first().map_or("", String::as_str);
    // Standard input is in no folder, so no other file is beside it.
    let is_alone = from.is_none() && first.starts_with("./") && pattern_of(first).is_some();
    if import.flags.optional || is_alone {
        return Ok(None);
    }
    Err(with_hint(Diagnostic::error(format!("cannot find {}", quoted(first)))))
}

impl Session<'_> {
    /// Returns the file that each import of `file` means, in the order of the imports. For a group,
    /// it returns the members.
    pub(crate) fn targets(&mut self, file: FileId) -> Arc<[Target]> {
        if let Some(known) = &self.state(file).targets {
            return known.clone();
        }
        if let Some(files) = self.files.filter(|_| self.is_group(file)) {
            return files.listing(file).members.clone();
        }
        let index = self.index(file);
        let files = self.files;
        let state = self.state(file);
        let from = state.forest.source.path();
        let all = || index.imports.iter().map(|import| target_of(import, from, files)).collect();
        // The answer for a file of the workspace is kept for all threads.
        let targets = match files.filter(|_| state.parsed.is_some()) {
            Some(files) => files.file(file).known.targets.get_or_init(all).clone(),
            None => all(),
        };
        state.targets.insert(targets).clone()
    }

    /// Returns the other files whose names `file` sees: those that it imports, and what those pass
    /// on with `public`. With `for_importers`, it returns only the files that `file` itself passes
    /// on. A group is there in the place of its members.
    pub(super) fn visible_files(&mut self, file: FileId, for_importers: bool) -> Arc<VisibleFiles> {
        if let Some(known) = self.visible_files_memo(file, for_importers) {
            return known.clone();
        }
        let mut visible = VisibleFiles { files: Vec::new(), is_complete: true };
        let mut met = FxHashSet::from_iter([file]);
        // The search is breadth first, and `visible.files` is its queue.
        let mut next = Some(file);
        let mut done = 0;
        while let Some(importer) = next {
            let takes_private_imports = importer == file && !for_importers;
            for target in self.unqualified_imports(importer, takes_private_imports) {
                match target {
                    Ok(Some(imported)) => {
                        visible.is_complete &= self.is_group(imported) || self.is_sound(imported);
                        if met.insert(imported) {
                            visible.files.push(imported);
                        }
                    }
                    Ok(None) => {}
                    Err(_) => visible.is_complete = false,
                }
            }
            next = visible.files.get(done).copied();
            done += 1;
        }
        self.visible_files_memo(file, for_importers).insert(visible.into()).clone()
    }

    /// Returns the targets of the `public` imports that add names to the top of `file`, and with
    /// `takes_private` those of the others too.
    pub(super) fn unqualified_imports(&mut self, file: FileId, takes_private: bool) -> Vec<Target> {
        if let Some(group) = self.group(file) {
            return group.passed_on.clone();
        }
        let mut found = Vec::new();
        for (import, target) in self.index(file).imports.iter().zip(&*self.targets(file)) {
            if !import.flags.qualified && (import.flags.public || takes_private) {
                found.push(target.clone());
            }
        }
        found
    }

    fn visible_files_memo(
        &mut self,
        file: FileId,
        for_importers: bool,
    ) -> &mut Option<Arc<VisibleFiles>> {
        let state = self.state(file);
        if for_importers { &mut state.visible_to_importers } else { &mut state.visible_inside }
    }

    /// Whether `file` could be read, and has no error of syntax.
    pub(super) fn is_sound(&mut self, file: FileId) -> bool {
        let state = self.state(file);
        state.parsed.map_or(state.forest.source().is_some(), |parsed| parsed.errors.is_empty())
    }

    /// Returns the files that the imports of `file` have found.
    pub(crate) fn imported(&mut self, file: FileId) -> Vec<FileId> {
        self.targets(file).iter().flatten().flatten().copied().collect()
    }

    /// Returns a representative of the strongly connected component of `file` in the graph of
    /// imports. Two files are in a cycle of imports exactly if they have the same one.
    ///
    /// This is Gabow's path-based algorithm. The answers are kept, so all files together take
    /// linear time.
    pub(super) fn component(&mut self, file: FileId) -> FileId {
        let Some(files) = self.files.filter(|_| self.state(file).parsed.is_some()) else {
            return file;
        };
        let answer = |file| &files.file(file).known.component;
        // The files that were entered and have no answer yet, and the rank of each among them.
        let mut open = Vec::new();
        let mut ranks = FxHashMap::default();
        // The ranks in `open` at which a component may start.
        let mut starts = Vec::new();
        let mut path = vec![PathStep { rank: None, unvisited: vec![file] }];
        while let Some(step) = path.last_mut() {
            let Some(next) = step.unvisited.pop() else {
                // If no import led back above this file, it and the later open ones are a
                // component.
                if let Some(start) = starts.pop_if(|start| Some(*start) == step.rank) {
                    // A thread that has seen half of an answer must not give the other half.
                    let _whole = files.lock();
                    let first = open[start];
                    for member in open.drain(start..) {
                        answer(member).get_or_init(|| first);
                    }
                }
                path.pop();
                continue;
            };
            if answer(next).get().is_some() {
                continue;
            }
            if let Some(rank) = ranks.get(&next) {
                // This import closes a cycle, so no component starts after the file that it means.
                starts.truncate(starts.partition_point(|start| start <= rank));
            } else {
                ranks.insert(next, open.len());
                starts.push(open.len());
                path.push(PathStep { rank: Some(open.len()), unvisited: self.imported(next) });
                open.push(next);
            }
        }
        answer(file).get().copied().unwrap_or(file)
    }

    /// Returns the shortest chain of imports from `start` to `end`, both included, for the report
    /// of a cycle. It gives up after [`MAX_SEARCHED`] files.
    pub(super) fn chain_of_imports(&mut self, start: FileId, end: FileId) -> Option<Vec<FileId>> {
        // For each file that was reached, the one whose import led to it.
        let mut importers = FxHashMap::from_iter([(start, None)]);
        let mut queue = VecDeque::from([start]);
        while !importers.contains_key(&end)
            && importers.len() < MAX_SEARCHED
            && let Some(file) = queue.pop_front()
        {
            for next in self.imported(file) {
                if let Entry::Vacant(entry) = importers.entry(next) {
                    entry.insert(Some(file));
                    queue.push_back(next);
                }
            }
        }
        if !importers.contains_key(&end) {
            return None;
        }
        let mut chain = Vec::from_iter(std::iter::successors(Some(end), |file| importers[file]));
        chain.reverse();
        Some(chain)
    }
}
