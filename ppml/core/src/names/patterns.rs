//! Finds the files that a pattern such as `./*.tf` stands for.
//!
//! If each of 2,000 files imported the 1,999 others, there would be four million imports. So a
//! pattern in a folder is a *group*: an entry of the file set that has no text, and imports each
//! file that fits. Those are its *members*.
//!
//! ```text
//! a.tf ──▶ ┌──────┐ ──▶ a.tf
//! b.tf ──▶ │ *.tf │ ──▶ b.tf
//! c.tf ──▶ └──────┘ ──▶ c.tf
//! ```
//!
//! All that follows imports, as to find what a change affects, then needs to know nothing of
//! patterns. `groups.rs` has the names of the members.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, PoisonError};

use super::file_set::{File, FileId, FileSet, Listing, Target};
use crate::input::{Diagnostic, quoted};

/// How many files may fit one pattern.
const MAX_MEMBERS: usize = 100_000;

/// Returns the last part of the path `written`, if that has a `*`.
pub(super) fn pattern_of(written: &str) -> Option<&str> {
    written.rsplit('/').next().filter(|name| name.contains('*'))
}

/// Whether a file of that `name` fits `pattern`. A `*` stands for any characters, but as in a
/// shell not for the dot of a hidden file.
fn fits(pattern: &str, name: &str) -> bool {
    if name.starts_with('.') && !pattern.starts_with('.') {
        return false;
    }
    let mut parts = pattern.split('*');
    let first = parts.next().unwrap_or_default();
    let last = parts.next_back().unwrap_or_default();
    let Some(mut rest) = name.strip_prefix(first).and_then(|it| it.strip_suffix(last)) else {
        return false;
    };
    for part in parts {
        let Some((_, after)) = rest.split_once(part) else { return false };
        rest = after;
    }
    true
}

impl FileSet {
    /// Returns the group of `pattern` in a folder, which has that `canonical` path.
    pub(super) fn group(&self, folder: &Path, canonical: PathBuf, pattern: &str) -> FileId {
        let mut groups = self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        let of_folder = groups.entry(canonical.clone()).or_default();
        let has_pattern = |group: &&FileId| self.file(**group).pattern.as_deref() == Some(pattern);
        if let Some(&known) = of_folder.iter().find(has_pattern) {
            return known;
        }
        let group = self.all.push(File::group(folder, canonical, pattern)) as FileId;
        of_folder.push(group);
        group
    }

    /// Returns the groups whose members may change with what is at the canonical `path`: those that
    /// it fits, or all those in it if it is a folder.
    pub(super) fn groups_affected_by(&self, path: &Path) -> Vec<FileId> {
        let groups = self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        let mut affected = groups.get(path).cloned().unwrap_or_default();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        for &group in path.parent().and_then(|folder| groups.get(folder)).into_iter().flatten() {
            if self.file(group).pattern.as_deref().is_some_and(|pattern| fits(pattern, &name)) {
                affected.push(group);
            }
        }
        affected
    }

    /// Returns the members of `group` in the order of their names. Its folder is read on first use.
    pub(super) fn listing(&self, group: FileId) -> &Listing {
        let file = self.file(group);
        let listing = file.known.listing.get_or_init(|| {
            let (has_folder, members) = match self.entries(&file.canonical) {
                Ok(names) => (true, self.members_among(file, names)),
                Err(error) if is_absent(&error) => (false, Vec::new()),
                Err(error) => {
                    let name = quoted(&file.path.display().to_string());
                    let error = Diagnostic::error(format!("cannot look for {name}: {error}"));
                    (true, vec![Err(error.with_hint("check that the folder may be read"))])
                }
            };
            Listing { has_folder, members: members.into(), next: Arc::new(AtomicUsize::new(0)) }
        });
        file.known.targets.get_or_init(|| listing.members.clone());
        listing
    }

    /// Returns the names of the files and folders in the canonical `folder`, with those that only
    /// have a text which was set.
    pub(super) fn entries(&self, folder: &Path) -> io::Result<BTreeSet<OsString>> {
        let mut names = self.names_with_text.get(folder).cloned().unwrap_or_default();
        match self.opener.files().list(folder) {
            Ok(listed) => names.extend(listed),
            Err(error) if is_absent(&error) && !names.is_empty() => {}
            Err(error) => return Err(error),
        }
        Ok(names)
    }

    /// Returns a target for each of the `names` in the folder of `group` that is a file and fits.
    fn members_among(&self, group: &File, mut names: BTreeSet<OsString>) -> Vec<Target> {
        let pattern = group.pattern.as_deref().unwrap_or_default();
        names.retain(|name| fits(pattern, &name.to_string_lossy()));
        if names.len() > MAX_MEMBERS {
            let error =
                Diagnostic::error(format!("over {MAX_MEMBERS} files fit {}", quoted(pattern)));
            return vec![Err(error.with_hint("move some of them to other folders"))];
        }
        let mut members = Vec::new();
        // Links can give one file several names.
        let mut met = BTreeSet::new();
        for name in names {
            let path = group.path.with_file_name(&name);
            let canonical = self.opener.files().canonical(&group.canonical.join(&name));
            if !self.may_import(&canonical) {
                let message = format!(
                    "{} leads outside the folders that imports are found in",
                    quoted(&path.display().to_string())
                );
                let hint = "put a real file in its place, or add its folder to `roots`";
                members.push(Err(Diagnostic::error(message).with_hint(hint)));
            } else if let Some(file) = self.existing(&path, canonical)
                && met.insert(file)
            {
                members.push(Ok(Some(file)));
            }
        }
        members
    }
}

/// Whether `error` says that there is no folder at a path.
fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

#[test]
fn a_star_stands_for_any_characters_but_a_first_dot() {
    let names = ["a.tf", "a.b.tf", ".a.tf", "a.tfvars", "aba", "abba", "a"];
    let fitting = |pattern| Vec::from_iter(names.into_iter().filter(|name| fits(pattern, name)));
    assert_eq!(fitting("*.tf"), ["a.tf", "a.b.tf"]);
    assert_eq!(fitting(".*"), [".a.tf"]);
    assert_eq!(fitting("a*a"), ["aba", "abba"]);
    assert_eq!(fitting("ab*ba"), ["abba"]);
    assert_eq!(fitting("*.*.*"), ["a.b.tf"]);
    assert_eq!(fitting("**").len(), names.len() - 1);
}
