//! Finds the names that several files define, so that the search for clashes among imports can pass
//! over all others.
//!
//! To compare all that each file imports, also through others, would take the square of the size
//! of a project. So a session notes the names of each file just once. In most projects no two files
//! have a name in common but those of packages, and there is then nothing to compare.

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_set::FileId;
use super::index::{Definition, hash};
use super::session::Session;

/// The hashes of the path of a shared scope, and of a name in it.
type Key = (u64, u64);

/// The names in the shared scopes of the files that a session has noted.
#[derive(Default)]
pub(super) struct Census {
    noted: FxHashSet<FileId>,
    /// The first file that has each name, and whether it is a package wherever it was met.
    firsts: FxHashMap<Key, (FileId, bool)>,
    /// The names that two files have, unless they are packages in all.
    contested: FxHashSet<Key>,
}

impl Census {
    pub(super) fn has_contested(&self) -> bool {
        !self.contested.is_empty()
    }

    /// Whether another file may have the name of a `definition` in the scope with that `path`.
    pub(super) fn is_contested(&self, path: &str, definition: &Definition) -> bool {
        self.contested.contains(&(hash(path), definition.word.hash))
    }
}

impl Session<'_> {
    /// Notes the names of `file` and of all that it imports, unless that was done before.
    pub(super) fn take_census(&mut self, file: FileId) {
        let mut pending = vec![file];
        while let Some(file) = pending.pop() {
            if !self.census.noted.insert(file) {
                continue;
            }
            pending.extend(self.imported(file));
            let index = self.index(file);
            for (path, &scope) in &index.shared {
                for &number in index.of_scope(scope) {
                    let definition = &index.definitions[number as usize];
                    let key = (hash(path), definition.word.hash);
                    let is_package = definition.opens.is_some();
                    let (first, is_always_package) =
                        self.census.firsts.entry(key).or_insert((file, is_package));
                    *is_always_package &= is_package;
                    if *first != file && !*is_always_package {
                        self.census.contested.insert(key);
                    }
                }
            }
        }
    }
}
