//! A workspace: the files of one language, and what is computed again when one of them changes.
//!
//! If `a` imports `b` and `b` imports `c`, a change of `b` parses `b` again, and drops the reports
//! of `a` and `b`. All that is known of `c` stays.

use std::ffi::OsString;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluation::Evaluation;
use super::file_set::{File, FileId, FileSet, Known};
use super::session::{Referent, Session};
use crate::attributes::Attributes;
use crate::format::Formatter;
use crate::grammar::Grammar;
use crate::input::{Builtin, Files, Opener, Result, Source};
use crate::syntax::names::LintLevel;
use crate::tree::Forest;

/// The files of one language, whose names and attributes may depend on each other.
///
/// A file is read when it is first needed. After a change, only that file is parsed again, and only
/// it and those that import it, also through others, are checked again. It is `Send + Sync`, so
/// threads can check files side by side. A clone is cheap, and does not follow later changes.
///
/// After any changes it answers as a new workspace would, with one exception that keeps an editor
/// quick. A broken text of over 2 kB is repaired only around what has changed and what was broken
/// before. It has errors of syntax exactly if it would in a new workspace, but they may be
/// explained and repaired otherwise, and so may what follows from them.
///
/// ```
/// use ppml::{Attributes, Grammar, Source, Workspace};
///
/// let grammar = Grammar::compile(&Source::new("notes.grammar", r#"grammar notes is
///     word = /\w+/;
///     file = ("use" word -> use | "def" word -> def | word -> see)* -> file;
/// end"#))?;
/// let attributes = Attributes::compile_for(&Source::new("notes.attr", r#"
///     use *name -> imports *name ++ ".notes";
///     def *name -> defines note *name;
///     see *name -> refers note *name;
/// "#), &grammar)?;
/// let mut workspace = Workspace::new(grammar, attributes, ["."]);
/// workspace.set("main.notes", "use fruit  apple");
/// workspace.set("fruit.notes", "def apple");
/// assert!(workspace.check("main.notes").is_empty());
///
/// assert_eq!(workspace.set("fruit.notes", "def pear").len(), 2);
/// assert_eq!(workspace.check("main.notes")[0].message(), "there is no note `apple`");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone)]
pub struct Workspace {
    pub(crate) files: Arc<FileSet>,
}

impl Workspace {
    /// Makes a workspace for a language. Imports are found in the folders `roots`, in that order,
    /// and never outside them.
    pub fn new(
        grammar: impl Into<Arc<Grammar>>,
        attributes: impl Into<Arc<Attributes>>,
        roots: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Self {
        Self {
            files: FileSet::new(
                grammar.into(),
                attributes.into(),
                roots.into_iter().map(Into::into).collect(),
            )
            .into(),
        }
    }

    /// Makes a workspace for a built-in language, such as `lua`.
    ///
    /// # Errors
    ///
    /// If there is none of that name.
    pub fn builtin(
        name: &str,
        roots: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Result<Self> {
        let grammar = Grammar::builtin(name)?;
        let attributes = Attributes::compile_for(&Builtin::named(name)?.attributes(), &grammar)?;
        Ok(Self::new(grammar, attributes, roots))
    }

    /// Reads its files from `files`, and no longer from the disk.
    pub fn set_files(&mut self, files: Arc<dyn Files>) {
        self.set_opener(Opener { files: Some(files), ..Opener::default() });
    }

    pub(crate) fn set_opener(&mut self, opener: Opener) {
        Arc::make_mut(&mut self.files).set_opener(opener);
    }

    /// Sets the formatter whose printer writes the new trees of a check's `fix`. Without one, the
    /// grammar's derived spec does.
    pub fn set_formatter(&mut self, formatter: impl Into<Arc<Formatter>>) {
        self.settings().formatter = Some(formatter.into());
    }

    /// Says what is done with the reports of `code`, or of the codes that start with those words.
    /// It overrules the attribute file, and earlier calls.
    pub fn set_level(&mut self, code: impl Into<String>, level: LintLevel) {
        self.settings().levels.add([(code.into(), level)]);
    }

    /// Returns the file set for a change of its settings. That may alter what is reported of any
    /// file, so all the reports are dropped.
    pub(super) fn settings(&mut self) -> &mut FileSet {
        let files = Arc::make_mut(&mut self.files);
        for number in 0..files.all.count() {
            if let Some(file) = files.all.get_mut(number) {
                file.known.reports.take();
            }
        }
        files
    }

    /// Lets `text` stand for the file at `path`, which need not exist. Gives the files whose
    /// reports may change.
    pub fn set(&mut self, path: impl AsRef<Path>, text: impl Into<String>) -> Vec<PathBuf> {
        self.change(path.as_ref(), Some(Source::with_path(&path, text)))
    }

    /// Goes by the disk again for the file at `path`, which may have been changed, made or removed.
    /// For a folder, it looks again which files fit imports such as `./*.tf` there. Gives the same
    /// as [`set`](Self::set).
    pub fn reload(&mut self, path: impl AsRef<Path>) -> Vec<PathBuf> {
        self.change(path.as_ref(), None)
    }

    pub(crate) fn change(&mut self, path: &Path, text: Option<Source>) -> Vec<PathBuf> {
        self.change_all([(self.files.number(path), text)])
    }

    /// Gives each file its new text, or with `None` has it read from the disk again. Drops all that
    /// depends on those files, and returns the paths of the files whose reports may change.
    pub(crate) fn change_all(
        &mut self,
        changes: impl IntoIterator<Item = (FileId, Option<Source>)>,
    ) -> Vec<PathBuf> {
        let files = Arc::make_mut(&mut self.files);
        let mut stale = Vec::new();
        // The names of the files that may have come into being, or ceased to exist.
        let mut names = FxHashSet::default();
        for (number, text) in changes {
            let Some(file) = files.all.get(number as usize) else { continue };
            let exists_throughout = text.is_some() && file.text.is_some();
            if !exists_throughout {
                names.extend(file.path.file_name().map(OsString::from));
                for group in files.groups_affected_by(&file.canonical) {
                    // An import that has passed over this group may now mean it.
                    if files.file(group).was_missed.get().is_some() {
                        names.extend(files.file(group).path.file_name().map(OsString::from));
                    }
                    stale.push(group);
                }
            }
            files.set_text(number, text);
            stale.push(number);
        }
        let mut importers = FxHashMap::<FileId, Vec<FileId>>::default();
        for (number, file) in files.all.iter() {
            if let Some(targets) = file.known.targets.get() {
                for &target in targets.iter().flatten().flatten() {
                    importers.entry(target).or_default().push(number as FileId);
                }
            }
            if !names.is_empty() && file.may_import(&names) {
                stale.push(number as FileId);
            }
        }
        // Whatever imports a stale file is stale too.
        let mut met = FxHashSet::default();
        let mut paths = Vec::new();
        while let Some(number) = stale.pop() {
            let Some(file) = files.all.get_mut(number as usize) else { continue };
            if met.insert(number) {
                file.known = Known::default();
                if file.pattern.is_none() {
                    paths.push(file.path.clone());
                }
                stale.extend(importers.get(&number).into_iter().flatten());
            }
        }
        paths.sort();
        paths
    }

    /// Returns the text of a file, as it was read or set.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn source(&self, path: impl AsRef<Path>) -> Result<&Source> {
        Ok(&self.files.parsed(self.files.number(path.as_ref())).map_err(Clone::clone)?.source)
    }

    /// Returns the formatter that the workspace was [given](Self::set_formatter).
    pub fn formatter(&self) -> Option<&Arc<Formatter>> {
        self.files.formatter.as_ref()
    }

    /// Returns the compiled attribute file of the language.
    pub fn attributes(&self) -> &Attributes {
        &self.files.attributes
    }

    /// Returns the grammar that the files are parsed with.
    pub fn grammar(&self) -> &Grammar {
        &self.files.grammar
    }

    pub(super) fn numbers(&self, paths: &[impl AsRef<Path>]) -> Vec<FileId> {
        paths.iter().map(|path| self.files.number(path.as_ref())).collect()
    }

    /// Returns the trees of a file, repaired if it is broken, and their attributes.
    ///
    /// # Errors
    ///
    /// If it cannot be read.
    pub fn evaluate(&self, path: impl AsRef<Path>) -> Result<(&Forest, Evaluation<'_>)> {
        let file = self.files.number(path.as_ref());
        let forest = &self.files.parsed(file).map_err(Clone::clone)?.forest;
        Ok((forest, Evaluation::of_file(&self.files, file)))
    }

    /// Each reference of a file, with the text and the bytes of the name that defines it, if there
    /// is one. The bytes are those of the trees' [source](Forest::source).
    #[expect(clippy::type_complexity, reason = "a type of its own would say no more")]
    pub fn references(
        &self,
        path: impl AsRef<Path>,
    ) -> Vec<(Range<usize>, Option<(Source, Range<usize>)>)> {
        let file = self.files.number(path.as_ref());
        let mut session = Session::of(&self.files);
        let index = session.index(file);
        let references = index.references.iter().zip(0..).map(|(reference, number)| {
            let Ok(Referent::Definition(home, found)) = session.resolve(file, number) else {
                return (reference.word.span.clone(), None);
            };
            let definition = &session.index(home).definitions[found as usize];
            let place = definition
                .word
                .place(session.state(home).forest)
                .filter(|_| !definition.is_implied);
            (reference.word.span.clone(), place.map(|place| (place.source, place.span)))
        });
        references.collect()
    }
}

impl File {
    /// Whether the path of one of this file's imports ends in one of `names`. That import may come
    /// to mean a file of that name, or cease to.
    fn may_import(&self, names: &FxHashSet<OsString>) -> bool {
        let index = self.parsed.get().and_then(|parsed| parsed.as_ref().as_ref().ok()?.index.get());
        let mut written =
            index.into_iter().flat_map(|index| &index.imports).flat_map(|import| &import.paths);
        written
            .any(|written| Path::new(written).file_name().is_some_and(|name| names.contains(name)))
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.files.all.iter().map(|(_, file)| &file.path)).finish()
    }
}
