//! All the places where a name is written with one meaning.

use std::collections::BTreeSet;
use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Names;
use crate::attributes::naming::Kinds;
use crate::input::{Place, Span};
use crate::names::file_set::FileId;
use crate::names::index::Word;
use crate::names::session::Referent;

/// What a word means, among the words that have its name.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Binding {
    Definition(FileId, u32),
    /// A shared scope, by its path. It is the same one in all the files that open it.
    Shared(Box<str>),
    /// A name of this kind that needs no declaration, as a global of Lua. No one file owns it.
    Implied(Kinds),
}

/// A place where a name is written.
#[derive(Clone)]
pub struct Mention {
    pub(super) file: FileId,
    /// The bytes of the name.
    pub place: Place,
    /// It is defined there, and not referred to.
    pub is_definition: bool,
    meaning: Binding,
}

impl Mention {
    fn is_same_word(&self, other: &Self) -> bool {
        self.file == other.file && self.place.span == other.place.span
    }
}

/// Which way imports are followed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    ToImporters,
    BothWays,
}

impl Names<'_> {
    /// Whether other files could use the name at `offset`.
    pub fn may_be_used_elsewhere(&mut self, offset: usize) -> bool {
        let Some((_, Referent::Definition(home, number))) = self.referent_at(offset) else {
            return false;
        };
        self.vocabulary().has_imports
            || self.session.index(home).definitions[number as usize].is_implied
    }

    /// Finds where the name at `offset` is written: in this file, in the file of its definition,
    /// and in `others` and what they import.
    pub fn mentions(&mut self, offset: usize, others: &[PathBuf]) -> Vec<Mention> {
        let others = self.with_imports(others);
        self.occurrences(offset, &others)
    }

    /// Finds where the name at `offset` is written in this file, its definition's and `others`.
    pub(super) fn occurrences(&mut self, offset: usize, others: &[FileId]) -> Vec<Mention> {
        let Some((word, Referent::Definition(home, number))) = self.referent_at(offset) else {
            return Vec::new();
        };
        let name = word.text(self.forest);
        let meaning = self.meaning(home, number);
        let mut files = BTreeSet::from([self.file, home]);
        files.extend(others);
        let mut implied_kind = 0;
        if let Binding::Implied(kind) = meaning {
            implied_kind = kind;
            // In a language with imports, files that no import joins have nothing in common.
            if self.vocabulary().has_imports {
                files = self.joined_by_imports([home], &files, Direction::BothWays);
            }
        }
        let mut words = Vec::new();
        for file in files {
            if self.may_have_name(file, &word) {
                words.extend(self.words(file, &name, implied_kind));
            }
        }
        with_meaning(words, meaning)
    }

    /// Whether `file` may have the name of a `word` of this file. One that need not be indexed for
    /// its imports is ruled out by its text, unless the name can be spelled in other ways.
    pub(super) fn may_have_name(&mut self, file: FileId, word: &Word) -> bool {
        self.vocabulary().has_imports
            || word.computed_from.is_some()
            || self.session.forest(file).source.text().contains(word.spelling(self.forest))
    }

    /// Gives the files at `paths`, and all that they import, also through others.
    pub(super) fn with_imports(&mut self, paths: &[PathBuf]) -> Vec<FileId> {
        let mut files = self.workspace.numbers(paths);
        let mut all = BTreeSet::new();
        while let Some(file) = files.pop() {
            if all.insert(file) && self.vocabulary().has_imports {
                files.extend(self.session.imported(file));
            }
        }
        Vec::from_iter(all)
    }

    /// Returns `starts`, and those of `files` that a chain of imports joins to one of them.
    pub(super) fn joined_by_imports(
        &mut self,
        starts: impl IntoIterator<Item = FileId>,
        files: &BTreeSet<FileId>,
        direction: Direction,
    ) -> BTreeSet<FileId> {
        let mut neighbours = FxHashMap::<FileId, Vec<FileId>>::default();
        for &importer in files {
            for imported in self.session.imported(importer) {
                neighbours.entry(imported).or_default().push(importer);
                if direction == Direction::BothWays && files.contains(&imported) {
                    neighbours.entry(importer).or_default().push(imported);
                }
            }
        }
        let mut pending = Vec::from_iter(starts);
        let mut joined = BTreeSet::new();
        while let Some(file) = pending.pop() {
            joined.insert(file);
            pending.extend(neighbours.remove(&file).unwrap_or_default());
        }
        joined
    }

    /// Returns what a word means if it resolves to the definition `number` of `file`.
    fn meaning(&mut self, file: FileId, number: u32) -> Binding {
        let index = self.session.index(file);
        let definition = &index.definitions[number as usize];
        if definition.is_implied {
            return Binding::Implied(definition.kind);
        }
        match definition.opens.and_then(|scope| index.scopes[scope as usize].path.clone()) {
            Some(path) => Binding::Shared(path),
            None => Binding::Definition(file, number),
        }
    }

    /// Returns the definitions and references of `file` that have `name`, in its order. A
    /// word with several meanings comes once for each.
    ///
    /// A reference that finds no definition means the implied name, if it asks for `implied_kind`.
    pub(super) fn words(&mut self, file: FileId, name: &str, implied_kind: Kinds) -> Vec<Mention> {
        let forest = self.session.forest(file);
        let source = &forest.source;
        let has_name = |word: &Word| !word.span.is_empty() && word.text(forest) == name;
        let index = self.session.index(file);
        let mut found = Vec::new();
        let mut add = |span: &Span, meaning, is_definition| {
            found.push(Mention {
                file,
                place: Place::new(source, span.clone()),
                is_definition,
                meaning,
            });
        };
        for (definition, number) in index.definitions.iter().zip(0..) {
            let span = &definition.word.span;
            if !has_name(&definition.word) {
                continue;
            }
            add(span, self.meaning(file, number), true);
            // A rule of a grammar takes the place of its base's rule only while both have one name.
            for (base_file, base_number) in self.session.overridden(file, number) {
                add(span, self.meaning(base_file, base_number), true);
            }
        }
        for (reference, number) in index.references.iter().zip(0..) {
            let span = &reference.word.span;
            if !has_name(&reference.word) {
                continue;
            }
            match self.session.resolve(file, number) {
                Ok(Referent::Definition(home, number)) => {
                    add(span, self.meaning(home, number), false)
                }
                Ok(Referent::Undefined) if reference.kinds & implied_kind != 0 => {
                    add(span, Binding::Implied(implied_kind), false);
                }
                _ => {}
            }
        }
        found.sort_by_key(|it| it.place.span.start);
        found
    }

    /// Finds a place where `file` has `name` as an implied name of that `kind`.
    pub(super) fn implied_word(&mut self, file: FileId, name: &str, kind: Kinds) -> Option<Place> {
        let words = self.words(file, name, kind);
        words.into_iter().find(|it| it.meaning == Binding::Implied(kind)).map(|it| it.place)
    }
}

/// Returns those of `words` that have `meaning`, each once.
///
/// A word with two meanings joins them. So an import of one name, which both refers and defines,
/// brings in the uses of that name on both sides.
fn with_meaning(mut words: Vec<Mention>, meaning: Binding) -> Vec<Mention> {
    let mut meanings = FxHashSet::from_iter([meaning]);
    loop {
        let known = meanings.len();
        for word in words.chunk_by(Mention::is_same_word) {
            if word.iter().any(|it| meanings.contains(&it.meaning)) {
                meanings.extend(word.iter().map(|it| it.meaning.clone()));
            }
        }
        if meanings.len() == known {
            break;
        }
    }
    words.retain(|it| meanings.contains(&it.meaning));
    words.dedup_by(|a, b| a.is_same_word(b));
    words
}
