//! Which files an import leads to.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_set::{FileId, Target};
use super::index::Import;
use super::session::{Seen, Session};
use crate::input::{Diagnostic, quoted};

/// How many files are gone through to show a cycle.
const MAX_SEARCHED: usize = 200;

impl Session<'_> {
    /// One for each import of `file`.
    pub(crate) fn targets(&mut self, file: FileId) -> Arc<[Target]> {
        if let Some(known) = &self.state(file).targets {
            return known.clone();
        }
        let (index, files, state) = (self.index(file), self.files, self.state(file));
        let locate = |Import { paths, flags, .. }: &Import| {
            let files = files.ok_or_else(|| {
                Diagnostic::error("imports are followed only in a workspace")
                    .with_hint("read the text with its grammar, and use `Workspace`")
            })?;
            let mut outcomes =
                paths.iter().map(|path| files.locate(path, state.forest.source.path()));
            let error = match outcomes
                .find(|it| !matches!(it, Ok(None)) && (it.is_ok() || !flags.optional))
            {
                Some(Ok(found)) => return Ok(found),
                _ if flags.optional => return Ok(None),
                Some(Err(outside)) => outside,
                None => Diagnostic::error(format!(
                    "cannot find {}",
                    quoted(paths.first().map_or("", String::as_str))
                )),
            };
            Err(error.with_hint(format!(
                "imports are found in {}; `roots` in `ppml.toml` names those folders",
                files.shown_roots()
            )))
        };
        let all = || index.imports.iter().map(locate).collect();
        let targets = match files.filter(|_| state.unit.is_some()) {
            Some(files) => files.file(file).known.targets.get_or_init(all).clone(),
            None => all(),
        };
        state.targets.insert(targets).clone()
    }

    /// The other files whose names `file` sees, or with `for_others` those that it passes on to its
    /// importers.
    pub(super) fn seen(&mut self, file: FileId, for_others: bool) -> Arc<Seen> {
        if let Some(known) = &self.state(file).seen[usize::from(for_others)] {
            return known.clone();
        }
        let (mut seen, mut met) =
            (Seen { files: Vec::new(), is_complete: true }, FxHashSet::from_iter([file]));
        let (mut next, mut done) = (Some((file, None)), 0);
        while let Some((importer, through)) = next {
            let (index, targets) = (self.index(importer), self.targets(importer));
            for ((Import { flags, .. }, target), rank) in
                index.imports.iter().zip(&*targets).zip(0..)
            {
                if flags.qualified || !(flags.public || (through.is_none() && !for_others)) {
                    continue;
                }
                let found = target.as_ref().ok().copied();
                seen.is_complete &= found.is_some_and(|it| it.is_none_or(|it| self.is_sound(it)));
                seen.files.extend(
                    found
                        .flatten()
                        .filter(|&it| met.insert(it))
                        .map(|it| (it, through.unwrap_or(rank))),
                );
            }
            next = seen.files.get(done).map(|&(file, through)| (file, Some(through)));
            done += 1;
        }
        self.state(file).seen[usize::from(for_others)].insert(seen.into()).clone()
    }

    /// Whether it could be read, and has no error of syntax.
    pub(super) fn is_sound(&mut self, file: FileId) -> bool {
        let state = self.state(file);
        state.unit.map_or(state.forest.source().is_some(), |unit| unit.errors.is_empty())
    }

    /// The files that the imports of `file` have found.
    pub(crate) fn imported(&mut self, file: FileId) -> Vec<FileId> {
        self.targets(file).iter().flatten().flatten().copied().collect()
    }

    /// One of the files that `file` is in a cycle of imports with, the same for all of them. Else
    /// `file` itself.
    ///
    /// This is Gabow's search for strong components. The answers are kept, so all files together
    /// take linear time.
    pub(super) fn component(&mut self, file: FileId) -> FileId {
        let Some(files) = self.files.filter(|_| self.state(file).unit.is_some()) else {
            return file;
        };
        let answer = |file| &files.file(file).known.component;
        // The files with no answer yet, the rank of each among them, and the ranks at which a
        // component may start.
        let (mut open, mut ranks, mut starts) = (Vec::new(), FxHashMap::default(), Vec::new());
        let mut way = vec![(None, vec![file])];
        while let Some((rank, rest)) = way.last_mut() {
            let Some(next) = rest.pop() else {
                if let Some(start) = starts.pop_if(|start| Some(*start) == *rank) {
                    // A thread that has seen half of an answer must not give the other half.
                    let _whole = files.lock();
                    let first = open[start];
                    open.drain(start..).for_each(|member| _ = answer(member).set(first));
                }
                way.pop();
                continue;
            };
            match ranks.get(&next) {
                _ if answer(next).get().is_some() => {}
                Some(rank) => starts.truncate(starts.partition_point(|start| start <= rank)),
                None => {
                    ranks.insert(next, open.len());
                    starts.push(open.len());
                    way.push((Some(open.len()), self.imported(next)));
                    open.push(next);
                }
            }
        }
        answer(file).get().copied().unwrap_or(file)
    }

    /// The shortest chain of imports from `start` to `end`, with both, if one is found soon.
    pub(super) fn chain_of_imports(&mut self, start: FileId, end: FileId) -> Option<Vec<FileId>> {
        let (mut importers, mut queue) =
            (FxHashMap::from_iter([(start, None)]), std::collections::VecDeque::from([start]));
        while let Some(file) = queue
            .pop_front()
            .filter(|_| !importers.contains_key(&end) && importers.len() < MAX_SEARCHED)
        {
            for next in self.imported(file) {
                if let Entry::Vacant(entry) = importers.entry(next) {
                    entry.insert(Some(file));
                    queue.push_back(next);
                }
            }
        }
        importers.get(&end)?;
        let mut chain = Vec::from_iter(std::iter::successors(Some(end), |file| importers[file]));
        chain.reverse();
        Some(chain)
    }
}
