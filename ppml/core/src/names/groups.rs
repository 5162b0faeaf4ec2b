//! What the members of a [group](super::patterns) define and use, gathered once for all of them.
//!
//! ```text
//! a.tf: variable "size" {}        b.tf: output "size" { value = var.size }
//! ```
//!
//! To resolve `var.size`, `b.tf` looks at no other member but asks the [`GroupNames`] of `*.tf`,
//! which name `a.tf`. To know that `size` is not unused, `a.tf` asks its [`GroupUses`]. So a folder
//! takes time in proportion to its size.
//!
//! A *sharer* is a member that itself imports the group. The sharers have one scope between them.

use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_set::{FileId, FileSet, Target};
use super::index::Definition;
use super::session::{Referent, Session};
use crate::attributes::naming::Kinds;
use crate::input::Diagnostic;

/// A misspelt name is compared with all those of a scope that has no more than this many.
const MAX_COMPARED: usize = 1000;
/// In a larger scope, it is compared with so many on each side of it, in each of two orders.
const NEIGHBOURS: usize = 50;

/// The definitions that the members of a group make in their shared scopes.
pub(super) struct GroupNames {
    /// Sorted by scope and name, and then in the order of the members. Of those that no search
    /// tells apart only the first two files are kept, since one of them may be the file that asks.
    entries: Vec<Entry>,
    /// The positions in `entries`, sorted by scope and by the name read from its end.
    backwards: OnceLock<Vec<usize>>,
    pub(super) sharers: FxHashSet<FileId>,
    /// The members that cannot be read or have errors of syntax.
    broken: Vec<FileId>,
    /// Why a file that fits is no member, for the first such file.
    pub(super) refusal: Option<Diagnostic>,
    /// The `public` imports of the members, each once.
    pub(super) passed_on: Vec<Target>,
}

/// One definition of a member.
pub(super) struct Entry {
    /// The path of its shared scope.
    scope: Box<str>,
    name: Box<str>,
    pub(super) file: FileId,
    pub(super) number: u32,
}

/// What the members of a group refer to.
#[derive(Default)]
pub(super) struct GroupUses {
    definitions: FxHashSet<(FileId, u32)>,
    /// The hashes of the names whose meaning is not known, each with the kinds that it may mean.
    open_names: FxHashMap<u64, Kinds>,
    /// A member is missing or broken, and may have used anything.
    is_unsure: bool,
}

impl GroupNames {
    fn of(files: &FileSet, group: FileId) -> Self {
        let mut session = Session::of(files);
        let members = &files.listing(group).members;
        let mut names = Self {
            entries: Vec::new(),
            backwards: OnceLock::new(),
            sharers: FxHashSet::default(),
            broken: Vec::new(),
            refusal: members.iter().find_map(|member| member.clone().err()),
            passed_on: Vec::new(),
        };
        let mut passed_on = FxHashSet::default();
        for &file in members.iter().flatten().flatten() {
            if !session.is_sound(file) {
                names.broken.push(file);
            }
            let index = session.index(file);
            for (import, target) in index.imports.iter().zip(&*session.targets(file)) {
                let imported = target.as_ref().ok().copied();
                if import.flags.qualified {
                    continue;
                }
                if imported == Some(Some(group)) {
                    names.sharers.insert(file);
                }
                if import.flags.public && passed_on.insert(imported) {
                    names.passed_on.push(target.clone());
                }
            }
            for (path, &scope) in &index.shared {
                for &number in index.of_scope(scope) {
                    let name = index.definitions[number as usize].word.text(session.forest(file));
                    let entry = Entry { scope: path.clone(), name: name.into(), file, number };
                    names.entries.push(entry);
                }
            }
        }
        names.entries.sort_by(|a, b| a.key().cmp(&b.key()));
        names.thin_out(&mut session);
        names
    }

    /// Keeps two files for each sort of definition of a name. A name that each member defines then
    /// costs no more to look for than any other.
    fn thin_out(&mut self, session: &mut Session<'_>) {
        let mut kept = Vec::<Entry>::new();
        // The sort and the file of each entry that is kept of the present name.
        let mut sorts = Vec::new();
        for entry in std::mem::take(&mut self.entries) {
            if kept.last().is_none_or(|last| last.key() != entry.key()) {
                sorts.clear();
            }
            let class = session.index(entry.file).definitions[entry.number as usize].class();
            let sort = (class, self.sharers.contains(&entry.file), session.is_sound(entry.file));
            let files = Vec::from_iter(sorts.iter().filter(|(it, _)| *it == sort).map(|it| it.1));
            if files.len() < 2 && !files.contains(&entry.file) {
                sorts.push((sort, entry.file));
                kept.push(entry);
            }
        }
        self.entries = kept;
    }

    /// Returns the definitions in the shared scope with the path `scope`.
    pub(super) fn in_scope(&self, scope: &str) -> &[Entry] {
        let start = self.entries.partition_point(|it| *it.scope < *scope);
        &self.entries[start..self.entries.partition_point(|it| *it.scope <= *scope)]
    }

    /// Returns the definitions of `name` in `scope`, in the order of the members.
    pub(super) fn named(&self, scope: &str, name: &str) -> &[Entry] {
        let start = self.entries.partition_point(|it| it.key() < (scope, name));
        &self.entries[start..self.entries.partition_point(|it| it.key() <= (scope, name))]
    }

    /// Returns the definitions of `scope`, or of very many those that start or end most as `name`
    /// does. A name with one slip has half its letters as they were meant, at one of its ends.
    pub(super) fn resembling(&self, scope: &str, name: &str) -> Vec<&Entry> {
        let all = self.in_scope(scope);
        if all.len() <= MAX_COMPARED {
            return Vec::from_iter(all);
        }
        let backwards = self.backwards.get_or_init(|| {
            let mut all = Vec::from_iter(0..self.entries.len());
            all.sort_by_cached_key(|&it| key_from_end(self.entries[it].key()));
            all
        });
        let around = |middle: usize| {
            middle.saturating_sub(NEIGHBOURS)..self.entries.len().min(middle + NEIGHBOURS)
        };
        let by_start = self.entries.partition_point(|it| it.key() < (scope, name));
        let wanted = key_from_end((scope, name));
        let by_end = backwards.partition_point(|&it| key_from_end(self.entries[it].key()) < wanted);
        let mut found = Vec::from_iter(&self.entries[around(by_start)]);
        found.extend(backwards[around(by_end)].iter().map(|&it| &self.entries[it]));
        found.retain(|it| *it.scope == *scope);
        found
    }

    /// Returns a member other than `asker` that cannot be read or has errors of syntax.
    pub(super) fn broken_besides(&self, asker: FileId) -> Option<FileId> {
        self.broken.iter().copied().find(|&member| member != asker)
    }
}

impl Entry {
    fn key(&self) -> (&str, &str) {
        (&self.scope, &self.name)
    }
}

fn key_from_end<'s>((scope, name): (&'s str, &str)) -> (&'s str, String) {
    (scope, name.chars().rev().collect())
}

impl GroupUses {
    fn of(files: &FileSet, group: FileId) -> Self {
        let names = files.names_of_group(group);
        let is_unsure = !names.broken.is_empty() || names.refusal.is_some();
        let mut uses = Self { is_unsure, ..Self::default() };
        let mut session = Session::of(files);
        for &file in files.listing(group).members.iter().flatten().flatten() {
            let index = session.index(file);
            uses.is_unsure |= index.fault.is_some();
            // A link may have led here to a file whose own imports start in another folder.
            let is_sharer = names.sharers.contains(&file);
            for (reference, number) in index.references.iter().zip(0..) {
                let referent = session.resolve(file, number);
                if let Ok(Referent::Definition(home, found)) = referent {
                    uses.definitions.insert((home, found));
                }
                if referent.is_err() || !is_sharer {
                    *uses.open_names.entry(reference.word.hash).or_default() |= reference.kinds;
                }
            }
        }
        uses
    }

    /// Whether a member may use `definition`, which has that `number` in `file`.
    pub(super) fn may_have(&self, file: FileId, number: u32, definition: &Definition) -> bool {
        self.is_unsure
            || self.definitions.contains(&(file, number))
            || self
                .open_names
                .get(&definition.word.hash)
                .is_some_and(|it| it & definition.kind != 0)
    }
}

impl FileSet {
    /// Returns what the members of `group` define. It is gathered on first use, for all threads.
    pub(super) fn names_of_group(&self, group: FileId) -> &GroupNames {
        let names = &self.file(group).known.names_of_members;
        if names.get().is_none() {
            // The threads that would wait for the answer share the parsing.
            let listing = self.listing(group);
            let mut session = Session::of(self);
            let next = || listing.members.get(listing.next.fetch_add(1, Ordering::Relaxed));
            while let Some(member) = next() {
                if let Ok(Some(file)) = *member {
                    session.index(file);
                }
            }
        }
        names.get_or_init(|| Arc::new(GroupNames::of(self, group)))
    }

    /// Returns what the members of `group` use. It is gathered on first use, for all threads.
    pub(super) fn uses_of_group(&self, group: FileId) -> &GroupUses {
        let uses = &self.file(group).known.uses_of_members;
        uses.get_or_init(|| Arc::new(GroupUses::of(self, group)))
    }
}

impl<'a> Session<'a> {
    /// Returns what the members of `file` define, if it is a group.
    pub(super) fn group(&self, file: FileId) -> Option<&'a GroupNames> {
        let files = self.files.filter(|_| self.is_group(file))?;
        Some(files.names_of_group(file))
    }

    pub(super) fn is_group(&self, file: FileId) -> bool {
        let known = self.files.and_then(|files| files.all.get(file as usize));
        known.is_some_and(|it| it.pattern.is_some())
    }

    /// Returns the groups that `file` is a sharer of. Trees that a caller has handed in are of
    /// none, since the groups know that file as the workspace has it.
    pub(super) fn groups_shared_by(&mut self, file: FileId) -> Vec<FileId> {
        if self.state(file).parsed.is_none() {
            return Vec::new();
        }
        let mut groups = self.imported(file);
        groups.retain(|&it| self.group(it).is_some_and(|names| names.sharers.contains(&file)));
        groups
    }
}
