//! Lists the files in a folder, without those that Git would ignore.
//!
//! The `ignore` crate matches the patterns. Its own walker is not used: it reads ignore files past
//! the root of a repository, or else none outside one.

use std::fs;
use std::io::Result;
use std::path::{Path, PathBuf};

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ppml_core::Diagnostic;
use ppml_core::internal::{deeper, is_repository, quoted};

use super::git;

/// Each overrules the later ones, in whichever folder they are.
const IGNORE_FILES: [&str; 3] = [".ppmlignore", ".ignore", ".gitignore"];

/// The patterns that one folder adds.
struct Level {
    /// One for each of [`IGNORE_FILES`], then the repository's own list and that of
    /// `core.excludesFile`.
    lists: [Gitignore; 5],
    /// It is the root of a repository, so those above it do not count.
    is_root: bool,
}

struct Walk<'a> {
    /// Of the current folder and of those above it, the nearest last.
    levels: Vec<Level>,
    files: Vec<PathBuf>,
    errors: &'a mut Vec<Diagnostic>,
}

/// The regular files below `folder` in the order of their names, but for hidden and ignored ones.
/// `whole` is its absolute path, without links.
pub(super) fn walk(folder: &Path, whole: &Path, errors: &mut Vec<Diagnostic>) -> Vec<PathBuf> {
    let mut walk = Walk { levels: Vec::new(), files: Vec::new(), errors };
    let count = whole.ancestors().position(is_repository).unwrap_or(usize::MAX);
    walk.levels = whole.ancestors().skip(1).take(count).map(|above| walk.level(above)).collect();
    walk.levels.reverse();
    // A path has a limited length, which limits the recursion.
    walk.visit(folder, whole);
    walk.files.sort();
    walk.files
}

impl Walk<'_> {
    fn visit(&mut self, folder: &Path, whole: &Path) {
        let level = self.level(whole);
        self.levels.push(level);
        let entries = fs::read_dir(folder).and_then(|entries| {
            entries
                .map(|entry| entry.and_then(|it| Ok((it.file_name(), it.file_type()?))))
                .collect()
        });
        for (name, kind) in self.checked::<Vec<_>>(folder, entries) {
            let (path, whole) = (folder.join(&name), whole.join(&name));
            let is_hidden = name.as_encoded_bytes().starts_with(b".");
            if name == ".git" || self.ignores(&whole, kind.is_dir()).unwrap_or(is_hidden) {
                continue;
            }
            if kind.is_dir() {
                deeper(|| self.visit(&path, &whole));
            } else if kind.is_file() {
                self.files.push(path);
            }
        }
        self.levels.pop();
    }

    /// `None` if no pattern speaks of `path`.
    fn ignores(&self, path: &Path, is_folder: bool) -> Option<bool> {
        let levels =
            &self.levels[self.levels.iter().rposition(|level| level.is_root).unwrap_or(0)..];
        let mut lists =
            (0..5).flat_map(|rank| levels.iter().rev().map(move |level| &level.lists[rank]));
        lists.find_map(|list| match list.matched(path, is_folder) {
            Match::None => None,
            found => Some(found.is_ignore()),
        })
    }

    fn level(&mut self, folder: &Path) -> Level {
        let is_root = is_repository(folder);
        let [first, second, third] = IGNORE_FILES.map(|name| Some(folder.join(name)));
        let (mut own, mut configured) = (None, None);
        if is_root {
            let lists = git::ignore_lists(folder);
            (own, configured) = (Some(lists.of_repository), lists.configured);
        }
        let lists = [first, second, third, own, configured].map(|file| {
            match file.filter(|file| file.is_file()) {
                Some(file) => patterns(folder, &self.checked(&file, git::read_limited(&file))),
                None => Gitignore::empty(),
            }
        });
        Level { lists, is_root }
    }

    /// What was read at `path`, or else nothing and an error.
    fn checked<T: Default>(&mut self, path: &Path, read: Result<T>) -> T {
        read.unwrap_or_else(|error| {
            let message = format!(
                "cannot look for files in {}: {error}",
                quoted(&path.display().to_string())
            );
            self.errors.push(Diagnostic::error(message).with_hint("check that it may be read"));
            T::default()
        })
    }
}

/// Those of an ignore file in `folder`. As in Git, a brace is an ordinary character, and a bad
/// pattern matches nothing.
fn patterns(folder: &Path, bytes: &[u8]) -> Gitignore {
    let mut builder = GitignoreBuilder::new(folder);
    builder.allow_unclosed_class(false);
    for line in String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').lines() {
        let (mut pattern, mut is_escaped) = (String::new(), false);
        for character in line.chars() {
            pattern.extend((matches!(character, '{' | '}') && !is_escaped).then_some('\\'));
            pattern.push(character);
            is_escaped = character == '\\' && !is_escaped;
        }
        let _ = builder.add_line(None, &pattern);
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}
