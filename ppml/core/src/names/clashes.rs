//! Reports the names that are defined twice: in one file, in two that share a scope, or by imports.
//!
//! | The other definition of a name of `a` is in | Code |
//! |---|---|
//! | `a` itself, or a file that shares its scope by `./*` | `duplicate-KIND` |
//! | A file whose names `a` sees | `shadowed-import` |
//! | A file that `a` imports only through others | `clashing-import` |
//!
//! It is a `clashing-import` too if two imports of `a` lead to definitions of one name.

use std::ffi::OsStr;
use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::file_set::FileId;
use super::index::{Definition, END};
use super::reporting::Reporter;
use crate::attributes::naming::{CLASHING_IMPORT, SHADOWED_IMPORT};
use crate::input::{Diagnostic, Source, quoted};

/// A definition in a file that is imported, also through others.
#[derive(Clone, Copy)]
struct Imported {
    file: FileId,
    number: u32,
    /// The rank of the first import that leads to that file.
    import: usize,
}

/// Definitions by the path of their shared scope, and their name.
type ImportedNames = FxHashMap<(Box<str>, String), Vec<Imported>>;

/// If `report` is of a name that a later file of its folder defines too, returns that file. Both
/// files report such a name, and the later one's report is enough.
pub(super) fn later_duplicate(report: &Diagnostic) -> Option<&Source> {
    let [own, other] = report.labels() else { return None };
    let (own, other) = (own.place().source(), other.place().source());
    let is_duplicate = report.code().is_some_and(|code| code.starts_with("duplicate-"));
    (is_duplicate && file_name(own) < file_name(other)).then_some(other)
}

fn file_name(source: &Source) -> Option<&OsStr> {
    Path::new(source.name()).file_name()
}

impl Reporter<'_, '_> {
    pub(super) fn report_clashes(&mut self) {
        let mut reported = self.report_duplicates();
        if self.damage.is_empty() {
            self.report_duplicates_in_groups(&mut reported);
            self.report_shadowed_imports(&mut reported);
            self.report_clashing_imports(&reported);
        }
    }

    /// Whether it is a mistake for `a` and `b` to have one name in one scope. It is not if they are
    /// in different namespaces, if one is implied, or if both open a shared scope.
    fn clash(&self, a: &Definition, b: &Definition) -> bool {
        b.kind & self.session.system.vocabulary.namespace(a.kind) != 0
            && !(a.is_implied || b.is_implied)
            && (a.opens.is_none() || b.opens.is_none())
    }

    /// Reports each definition that clashes with an earlier one of its scope, and returns their
    /// numbers.
    fn report_duplicates(&mut self) -> FxHashSet<u32> {
        let mut duplicates = FxHashSet::default();
        let index = self.index;
        let forest = self.forest;
        let wanted = self.kinds_with_lint("duplicate");
        let definition = |number: u32| &index.definitions[number as usize];
        for group in index.groups_of_several() {
            // Definitions of one name and class clash with the same others. So only the first of
            // each is kept to compare with, and a name that is defined often stays cheap.
            let mut firsts = Vec::new();
            let mut group = group.to_vec();
            group.sort_by_key(|&it| (definition(it).word.span.start, it));
            for (number, it) in group.into_iter().map(|it| (it, definition(it))) {
                let namesakes = firsts
                    .iter()
                    .filter(|&&first| definition(first).word.text(forest) == it.word.text(forest));
                let earlier = namesakes.clone().find(|&&first| self.clash(it, definition(first)));
                if let Some(&first) = earlier.filter(|_| it.kind & wanted != 0) {
                    // A duplicate is not also reported as unused.
                    self.is_used[number as usize] = true;
                    duplicates.insert(number);
                    let kind = self.session.system.vocabulary.name(it.kind);
                    // A repair between the two may have merged their scopes.
                    if !self.damage.touches(&(definition(first).word.span.start..it.word.span.end))
                    {
                        self.report_defined_twice(
                            it,
                            (self.file, first),
                            "first",
                            format!("duplicate-{kind}"),
                        );
                    }
                }
                if !namesakes.clone().any(|&first| definition(first).class() == it.class()) {
                    firsts.push(number);
                }
            }
        }
        duplicates
    }

    /// Returns the definitions in the file's shared scopes that are not yet `reported`, in their
    /// order, each with the path of its scope.
    fn shared_definitions(&self, reported: &FxHashSet<u32>) -> Vec<(u32, Box<str>)> {
        let mut all = Vec::new();
        for (definition, number) in self.index.definitions.iter().zip(0..) {
            if let Some(path) = &self.index.scopes[definition.scope as usize].path
                && !reported.contains(&number)
            {
                all.push((number, path.clone()));
            }
        }
        all
    }

    /// Finds a definition that clashes with `ours` in the scope with that `path` of `other`, which
    /// is a file or a group. Only the sound files that are `wanted` are looked at.
    fn clash_in(
        &mut self,
        other: FileId,
        (path, ours): (&str, &Definition),
        wanted: impl Fn(FileId) -> bool,
    ) -> Option<(FileId, u32)> {
        let name = ours.word.text(self.forest);
        let files = match self.session.group(other) {
            Some(group) => group.named(path, &name).iter().map(|it| it.file).collect(),
            None => vec![other],
        };
        for file in files {
            if file == self.file || !wanted(file) || !self.session.is_sound(file) {
                continue;
            }
            let index = self.session.index(file);
            let forest = self.session.forest(file);
            let clashes = |it: &Definition| !it.is_private && self.clash(ours, it);
            if let Some(&scope) = index.shared.get(path)
                && let Some(number) =
                    index.find((&name, ours.word.hash), (scope, END), forest, clashes)
            {
                return Some((file, number));
            }
        }
        None
    }

    /// Reports each definition that clashes with one in a file that shares its scope.
    fn report_duplicates_in_groups(&mut self, reported: &mut FxHashSet<u32>) {
        let wanted = self.kinds_with_lint("duplicate");
        for group in self.session.groups_shared_by(self.file) {
            let Some(names) = self.session.group(group) else { continue };
            for (number, path) in self.shared_definitions(reported) {
                let ours = &self.index.definitions[number as usize];
                let is_sharer = |file| names.sharers.contains(&file);
                if ours.is_private {
                    continue;
                }
                let Some(theirs) = self.clash_in(group, (&path, ours), is_sharer) else { continue };
                reported.insert(number);
                if ours.kind & wanted != 0 {
                    self.is_used[number as usize] = true;
                    let kind = self.session.system.vocabulary.name(ours.kind);
                    self.report_defined_twice(ours, theirs, "other", format!("duplicate-{kind}"));
                }
            }
        }
    }

    /// Reports each definition in a shared scope that clashes with one that an import brings into
    /// that scope.
    fn report_shadowed_imports(&mut self, reported: &mut FxHashSet<u32>) {
        if !self.is_wanted(SHADOWED_IMPORT) {
            return;
        }
        let visible = self.session.visible_files(self.file, false);
        for (number, path) in self.shared_definitions(reported) {
            let ours = &self.index.definitions[number as usize];
            let mut imported = visible.files.iter();
            if let Some(theirs) =
                imported.find_map(|&it| self.clash_in(it, (&path, ours), |_| true))
            {
                reported.insert(number);
                self.report_defined_twice(ours, theirs, "first", SHADOWED_IMPORT.into());
            }
        }
    }

    /// Reports each name that two imports lead to, or this file and one whose names it does not
    /// see. A clash that one import has in itself is that file's to report.
    fn report_clashing_imports(&mut self, reported: &FxHashSet<u32>) {
        if !self.is_wanted(CLASHING_IMPORT) {
            return;
        }
        self.session.take_census(self.file);
        if !self.session.census.has_contested() {
            return;
        }
        let mut known = ImportedNames::default();
        for (file, import) in self.all_imported() {
            self.add_imported(file, import, &mut known);
        }
        let visible =
            FxHashSet::from_iter(self.session.visible_files(self.file, false).files.clone());
        for (number, path) in self.shared_definitions(reported) {
            let ours = &self.index.definitions[number as usize];
            let key = (path, ours.word.text(self.forest).into_owned());
            let mut unseen = known.get(&key).into_iter().flatten();
            let clashes =
                |it: &&Imported| !visible.contains(&it.file) && self.clashes_with(ours, it);
            if let Some(theirs) = unseen.find(clashes) {
                let theirs = (theirs.file, theirs.number);
                self.report_defined_twice(ours, theirs, "first", CLASHING_IMPORT.into());
            }
        }
    }

    fn clashes_with(&mut self, definition: &Definition, other: &Imported) -> bool {
        let index = self.session.index(other.file);
        self.clash(definition, &index.definitions[other.number as usize])
    }

    /// Returns the sound files that this one imports, also through others, each with the rank of
    /// the first import that leads to it. Those that share its scope have reports of their own.
    fn all_imported(&mut self) -> Vec<(FileId, usize)> {
        let mut met = FxHashSet::from_iter(self.session.groups_shared_by(self.file));
        met.insert(self.file);
        let mut all = Vec::new();
        for (rank, target) in self.session.targets(self.file).iter().enumerate() {
            if self.index.imports[rank].flags.qualified {
                continue;
            }
            let mut pending = vec![target.clone()];
            while let Some(target) = pending.pop() {
                let Some(file) = target.ok().flatten().filter(|&it| met.insert(it)) else {
                    continue;
                };
                if self.session.is_group(file) {
                    pending.extend_from_slice(&self.session.targets(file));
                } else if self.session.is_sound(file) {
                    all.push((file, rank));
                    pending.extend(self.session.unqualified_imports(file, true));
                }
            }
        }
        all
    }

    /// Adds the names of `file`, which the `import` of that rank leads to, to those that are
    /// `known`. It reports each that clashes with what an earlier import has brought.
    fn add_imported(&mut self, file: FileId, import: usize, known: &mut ImportedNames) {
        let index = self.session.index(file);
        let forest = self.session.forest(file);
        for (definition, number) in index.definitions.iter().zip(0..) {
            let Some(path) = &index.scopes[definition.scope as usize].path else { continue };
            if definition.is_private || !self.session.census.is_contested(path, definition) {
                continue;
            }
            let key = (path.clone(), definition.word.text(forest).into_owned());
            let namesakes = known.entry(key).or_default();
            let clashes = |it: &&Imported| it.import != import && self.clashes_with(definition, it);
            if let Some(&first) = namesakes.iter().find(clashes) {
                let name = quoted(&definition.word.shown(forest));
                let (described, place) = self.described(first.file, first.number);
                let error = Diagnostic::error(format!("{name} is defined by two imports"))
                    .at(self.place(&self.index.imports[import].span), "")
                    .at(place, format!("the first is this {described}"))
                    .at(definition.word.place(forest), "and this is the second")
                    .with_hint("rename one of them, or remove an import");
                self.reports.push(error.with_code(CLASHING_IMPORT.to_owned()));
            }
            // Each file of a package defines its name, and one of them stands for all.
            let class_of =
                |it: &Imported| self.session.index(it.file).definitions[it.number as usize].class();
            if !namesakes.iter().map(class_of).any(|class| class == definition.class()) {
                namesakes.push(Imported { file, number, import });
            }
        }
    }

    /// Reports that `ours` has the name of the definition `number` of `file`, which the note calls
    /// by the word `which`.
    fn report_defined_twice(
        &mut self,
        ours: &Definition,
        (file, number): (FileId, u32),
        which: &str,
        code: String,
    ) {
        let (other, place) = self.described(file, number);
        let name = quoted(&ours.word.shown(self.forest));
        let error = Diagnostic::error(format!("{name} is defined twice"))
            .at(self.place(&ours.word.span), "")
            .at(place, format!("the {which} is this {other}"));
        self.reports.push(error.with_hint("rename or remove one of them").with_code(code));
    }
}
