//! Lists the files in a folder, without those that Git would ignore.
//!
//! The `ignore` crate matches the patterns. Its own walker is not used: it reads ignore files past
//! the root of a repository, or else none outside one.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ppml_core::Diagnostic;
use ppml_core::internal::{deeper, is_repository, quoted};

use super::git;

/// The names of ignore files. Each overrules the later ones, in whichever folder they are.
const IGNORE_FILES: [&str; 3] = [".ppmlignore", ".ignore", ".gitignore"];

/// How many lists of patterns a folder has: its ignore files, and two that Git keeps elsewhere.
const LISTS: usize = IGNORE_FILES.len() + 2;

/// The patterns that one folder adds.
struct FolderRules {
    /// One list for each of [`IGNORE_FILES`], then the repository's own list and the one that
    /// `core.excludesFile` names.
    lists: [Gitignore; LISTS],
    /// The folder is the root of a repository, so the folders above it do not count.
    is_root: bool,
}

/// The state of a search through one folder and all below it.
struct Walk<'a> {
    /// The rules of the current folder and of the folders above it, the nearest last.
    folders: Vec<FolderRules>,
    files: Vec<PathBuf>,
    errors: &'a mut Vec<Diagnostic>,
}

/// Lists the regular files below `folder` in the order of their names, but for hidden and ignored
/// ones. `absolute` is the absolute path of `folder`, without links.
pub(super) fn walk(folder: &Path, absolute: &Path, errors: &mut Vec<Diagnostic>) -> Vec<PathBuf> {
    let mut walk = Walk { folders: Vec::new(), files: Vec::new(), errors };
    // The ignore files above count up to the root of the repository, or all if there is none.
    let count = absolute.ancestors().position(is_repository).unwrap_or(usize::MAX);
    for above in absolute.ancestors().skip(1).take(count) {
        let rules = walk.rules_of(above);
        walk.folders.push(rules);
    }
    walk.folders.reverse();
    // A path has a limited length, which limits the recursion.
    walk.visit(folder, absolute);
    walk.files.sort();
    walk.files
}

impl Walk<'_> {
    /// Adds the files below `folder`. They are listed under that path, and matched under
    /// `absolute`.
    fn visit(&mut self, folder: &Path, absolute: &Path) {
        let rules = self.rules_of(absolute);
        self.folders.push(rules);
        let entries = fs::read_dir(folder).and_then(|entries| {
            entries
                .map(|entry| entry.and_then(|it| Ok((it.file_name(), it.file_type()?))))
                .collect()
        });
        for (name, kind) in self.or_report::<Vec<_>>(folder, entries) {
            let (path, absolute) = (folder.join(&name), absolute.join(&name));
            let is_hidden = name.as_encoded_bytes().starts_with(b".");
            // A pattern such as `!.config` brings a hidden file back.
            if name == ".git" || self.ignores(&absolute, kind.is_dir()).unwrap_or(is_hidden) {
                continue;
            }
            if kind.is_dir() {
                deeper(|| self.visit(&path, &absolute));
            } else if kind.is_file() {
                self.files.push(path);
            }
        }
        self.folders.pop();
    }

    /// Returns whether the strongest pattern that matches `path` ignores it, or `None` if no
    /// pattern matches.
    fn ignores(&self, path: &Path, is_folder: bool) -> Option<bool> {
        let root = self.folders.iter().rposition(|folder| folder.is_root).unwrap_or(0);
        for rank in 0..LISTS {
            for folder in self.folders[root..].iter().rev() {
                match folder.lists[rank].matched(path, is_folder) {
                    Match::None => {}
                    found => return Some(found.is_ignore()),
                }
            }
        }
        None
    }

    /// Reads the ignore files of `folder`, and Git's other lists if it is the root of a repository.
    fn rules_of(&mut self, folder: &Path) -> FolderRules {
        let is_root = is_repository(folder);
        let [first, second, third] = IGNORE_FILES.map(|name| Some(folder.join(name)));
        let (mut own, mut configured) = (None, None);
        if is_root {
            let lists = git::ignore_lists(folder);
            (own, configured) = (Some(lists.of_repository), lists.configured);
        }
        let lists = [first, second, third, own, configured].map(|file| {
            match file.filter(|file| file.is_file()) {
                Some(file) => patterns(folder, &self.or_report(&file, git::read_limited(&file))),
                None => Gitignore::empty(),
            }
        });
        FolderRules { lists, is_root }
    }

    /// Returns what was read at `path`. If reading failed, it reports that and returns an empty
    /// value.
    fn or_report<T: Default>(&mut self, path: &Path, read: io::Result<T>) -> T {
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

/// Compiles the `bytes` of an ignore file in `folder`.
fn patterns(folder: &Path, bytes: &[u8]) -> Gitignore {
    let mut builder = GitignoreBuilder::new(folder);
    builder.allow_unclosed_class(false);
    for line in String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}').lines() {
        // As in Git, a bad pattern matches nothing, and is no error.
        let _ = builder.add_line(None, &escape_braces(line));
    }
    builder.build().unwrap_or_else(|_| Gitignore::empty())
}

/// Escapes the braces in a pattern. To Git they are ordinary characters, but the `ignore` crate
/// would read `{a,b}` as a choice.
fn escape_braces(line: &str) -> String {
    let mut pattern = String::new();
    let mut is_escaped = false;
    for character in line.chars() {
        if matches!(character, '{' | '}') && !is_escaped {
            pattern.push('\\');
        }
        pattern.push(character);
        is_escaped = character == '\\' && !is_escaped;
    }
    pattern
}
