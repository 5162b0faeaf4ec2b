//! The files of a workspace, and what all threads share of them.
//!
//! Each file is read, parsed and reported on once, by whichever thread needs it first. What depends
//! on the file alone is a [`ParsedFile`], and is dropped only when that file changes. What depends
//! on its imports too is a [`Known`], and is dropped when any of those changes.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::checking::OwnCheck;
use super::damage::Damage;
use super::groups::{GroupNames, GroupUses};
use super::index::Index;
use super::patterns::pattern_of;
use crate::attributes::{Attributes, Levels};
use crate::format::Formatter;
use crate::grammar::{Grammar, is_small_change};
use crate::input::{Builtin, Diagnostic, Opener, Result, Source, is_in_version_control, quoted};
use crate::tree::Forest;

/// The number of a file, which is its position in [`FileSet::all`].
pub(crate) type FileId = u32;

/// The language, the settings and the files of a workspace.
pub(crate) struct FileSet {
    pub(crate) grammar: Arc<Grammar>,
    pub(crate) attributes: Arc<Attributes>,
    /// The formatter that prints what a fix puts in. Without one, the grammar's derived spec does.
    pub(crate) formatter: Option<Arc<Formatter>>,
    pub(crate) own_checks: Vec<OwnCheck>,
    /// The name of the tool that hints speak of, if it is not `ppml`.
    pub(super) command: Option<String>,
    roots: Vec<Root>,
    pub(super) opener: Opener,
    /// The levels of lints that the program has set. They overrule those of the attribute file.
    pub(crate) levels: Levels,
    /// Whether a parsed file keeps its tokens. That costs memory, and saves a second parse if they
    /// are asked for.
    pub(crate) keeps_pieces: bool,
    /// Every file that was ever asked for, whether it exists or not. Threads add to it side by
    /// side.
    pub(super) all: boxcar::Vec<File>,
    /// The number of each file, by its canonical path.
    numbers: Mutex<FxHashMap<PathBuf, FileId>>,
    /// The numbers of the [groups](super::patterns) in each canonical folder.
    pub(super) groups: Mutex<FxHashMap<PathBuf, Vec<FileId>>>,
    /// For each canonical folder, the names of its files whose text was set.
    pub(super) names_with_text: FxHashMap<PathBuf, BTreeSet<OsString>>,
}

/// A folder that imports are found in.
#[derive(Clone)]
struct Root {
    as_named: PathBuf,
    canonical: PathBuf,
}

impl Root {
    /// Whether the canonical `path` is in this folder. In memory, the root `.` is the empty path,
    /// which `../a` and `/a` start with too.
    fn contains(&self, path: &Path) -> bool {
        let Ok(rest) = path.strip_prefix(&self.canonical) else { return false };
        rest.components().all(|part| matches!(part, Component::Normal(_)))
    }
}

/// One path of a workspace, with all that is kept for it.
#[derive(Clone, Default)]
pub(crate) struct File {
    /// The path as it was first named.
    pub(crate) path: PathBuf,
    /// The canonical path of the file, or of the folder of a group.
    pub(super) canonical: PathBuf,
    /// The pattern, such as `*.tf`, if this is no file but a [group](super::patterns).
    pub(super) pattern: Option<Box<str>>,
    /// The text that takes the place of the file on disk, as an editor's buffer does.
    pub(super) text: Option<Source>,
    /// The result of reading and parsing the file, once that was needed.
    pub(super) parsed: OnceLock<Arc<Result<ParsedFile>>>,
    /// The latest earlier version that had no error of syntax.
    last_sound: Option<Arc<Result<ParsedFile>>>,
    /// The version before the present one, if that had errors of syntax.
    last_broken: Option<Arc<Result<ParsedFile>>>,
    /// This is set if an import has looked for the file, and it was not there.
    pub(super) was_missed: OnceLock<()>,
    pub(super) known: Known,
}

/// What is known of a file that depends on other files too.
#[derive(Clone, Default)]
pub(super) struct Known {
    /// The file that each import means.
    pub(super) targets: OnceLock<Arc<[Target]>>,
    /// The representative of the files that this one is in a cycle of imports with.
    pub(super) component: OnceLock<FileId>,
    pub(super) reports: OnceLock<Arc<[Diagnostic]>>,
    /// Only a group has this and the next two.
    pub(super) listing: OnceLock<Listing>,
    pub(super) names_of_members: OnceLock<Arc<GroupNames>>,
    pub(super) uses_of_members: OnceLock<Arc<GroupUses>>,
}

/// What was found in the folder of a group.
#[derive(Clone)]
pub(super) struct Listing {
    pub(super) has_folder: bool,
    /// Each file that fits, or why it is no member.
    pub(super) members: Arc<[Target]>,
    /// The rank of the first member that no thread has begun to parse.
    pub(super) next: Arc<AtomicUsize>,
}

/// The file that an import means, or why it has none. An `optional` import that finds no file is
/// `Ok(None)`.
pub(crate) type Target = std::result::Result<Option<FileId>, Diagnostic>;

/// What is known of a file without looking at any other.
pub(crate) struct ParsedFile {
    /// The text as it was read. The forest's own source has `\n` for each line end.
    pub(crate) source: Source,
    pub(crate) forest: Forest,
    /// The errors of syntax.
    pub(crate) errors: Vec<Diagnostic>,
    pub(crate) damage: Damage,
    pub(super) index: OnceLock<Index>,
}

impl File {
    /// Makes the group of `pattern` in a `folder`, which has that `canonical` path.
    pub(super) fn group(folder: &Path, canonical: PathBuf, pattern: &str) -> Self {
        let path = folder.join(pattern);
        Self { path, canonical, pattern: Some(pattern.into()), ..Self::default() }
    }

    /// Returns the earlier version that a repair of `source` starts from. The trees of a sound
    /// version are no guess, so that one serves until the user goes on to edit another part of the
    /// file.
    fn earlier_than(&self, source: &Source) -> Option<&ParsedFile> {
        let sound = self.last_sound.as_deref().and_then(|it| it.as_ref().ok());
        let broken = self.last_broken.as_deref().and_then(|it| it.as_ref().ok());
        match sound {
            Some(sound)
                if broken.is_none() || is_small_change(sound.source.text(), source.text()) =>
            {
                Some(sound)
            }
            _ => broken,
        }
    }

    /// Lets `text` take the place of the file on disk, or with none goes by the disk again.
    fn set_text(&mut self, text: Option<Source>) {
        if let Some(parsed) = self.parsed.take() {
            if matches!(&*parsed, Ok(parsed) if parsed.errors.is_empty()) {
                self.last_sound = Some(parsed);
                self.last_broken = None;
            } else {
                self.last_broken = Some(parsed);
            }
        }
        if text.is_none() {
            self.last_sound = None;
            self.last_broken = None;
        }
        self.text = text;
    }
}

impl FileSet {
    pub(super) fn new(
        grammar: Arc<Grammar>,
        attributes: Arc<Attributes>,
        roots: Vec<PathBuf>,
    ) -> Self {
        let opener = Opener::default();
        let root =
            |as_named: PathBuf| Root { canonical: opener.files().canonical(&as_named), as_named };
        Self {
            grammar,
            attributes,
            formatter: None,
            own_checks: Vec::new(),
            command: None,
            roots: roots.into_iter().map(root).collect(),
            opener,
            levels: Levels::default(),
            keeps_pieces: false,
            all: boxcar::Vec::new(),
            numbers: Mutex::default(),
            groups: Mutex::default(),
            names_with_text: FxHashMap::default(),
        }
    }

    /// Reads files with `opener` from now on. Those that were read before are read again, and those
    /// whose text was set keep it.
    pub(super) fn set_opener(&mut self, opener: Opener) {
        for root in &mut self.roots {
            root.canonical = opener.files().canonical(&root.as_named);
        }
        self.opener = opener;
        self.lock().clear();
        self.groups = Mutex::default();
        self.names_with_text.clear();
        for file in std::mem::take(&mut self.all) {
            if file.text.is_some() {
                self.set_text(self.number(&file.path), file.text);
            }
        }
    }

    /// Lets `text` take the place of a file on disk, or with none goes by the disk again.
    pub(super) fn set_text(&mut self, file: FileId, text: Option<Source>) {
        let Some(file) = self.all.get_mut(file as usize) else { return };
        if let (Some(folder), Some(name)) = (file.canonical.parent(), file.canonical.file_name()) {
            // A built-in file, or standard input, has no path and is in no folder.
            if text.as_ref().is_some_and(|text| text.path().is_some()) {
                self.names_with_text.entry(folder.into()).or_default().insert(name.into());
            } else if let Some(names) = self.names_with_text.get_mut(folder) {
                names.remove(name);
            }
        }
        file.set_text(text);
    }

    /// Locks and returns the table from canonical paths to numbers.
    pub(super) fn lock(&self) -> MutexGuard<'_, FxHashMap<PathBuf, FileId>> {
        self.numbers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn file(&self, file: FileId) -> &File {
        &self.all[file as usize]
    }

    /// Returns the number of the file at `path`, which need not exist.
    pub(crate) fn number(&self, path: &Path) -> FileId {
        self.add(path, self.opener.files().canonical(path), None)
    }

    /// Returns the number of the file at the `canonical` path. If it is new, it is added with
    /// `path` as its name, and with `text`.
    fn add(&self, path: &Path, canonical: PathBuf, text: Option<Source>) -> FileId {
        let mut numbers = self.lock();
        *numbers.entry(canonical).or_insert_with_key(|canonical| {
            let canonical = canonical.clone();
            self.all.push(File { path: path.into(), canonical, text, ..File::default() }) as FileId
        })
    }

    /// Returns the text and the trees of `file`, which is read and parsed on first use. It fails
    /// only if the file cannot be read.
    pub(crate) fn parsed(&self, file: FileId) -> std::result::Result<&ParsedFile, &crate::Error> {
        let file = self.file(file);
        let read = || {
            if file.pattern.is_some() {
                return Err(Diagnostic::error("a group of files has no text").into());
            }
            let source = file.text.clone().map_or_else(|| self.opener.open(&file.path), Ok)?;
            let earlier = file.earlier_than(&source).map(|parsed| &parsed.forest);
            let (mut forest, errors) =
                self.grammar.parse_after(earlier, &source, self.keeps_pieces);
            if !self.keeps_pieces {
                forest.pieces.take();
            }
            Ok(ParsedFile {
                source,
                damage: Damage::of(&forest, &errors),
                forest,
                errors,
                index: OnceLock::new(),
            })
        };
        file.parsed.get_or_init(|| Arc::new(read())).as_ref().as_ref()
    }

    /// Finds the file or the group that `written` names in an import of the file at `from`. Returns
    /// `None` if there is none, and an error if it would be outside the roots.
    pub(super) fn locate(
        &self,
        written: &str,
        from: Option<&Path>,
    ) -> std::result::Result<Option<FileId>, Diagnostic> {
        if let Some(source) = Builtin::file(written) {
            return Ok(Some(self.add(Path::new(written), written.into(), Some(source))));
        }
        let mut is_outside = false;
        // A pattern that nothing fits is no mistake, if there is a folder for it.
        let mut empty_group = None;
        for folder in self.folders_for(written, from) {
            let path = simplified(&folder.join(written));
            let mut canonical = self.opener.files().canonical(&path);
            // A file that is really called `*.tf` comes before those that fit its name.
            let pattern = pattern_of(written).filter(|_| !self.opener.files().is_file(&canonical));
            let folder = path.parent().unwrap_or(&path);
            if pattern.is_some() {
                canonical = self.opener.files().canonical(folder);
            }
            if !self.may_import(&canonical) {
                is_outside = true;
                continue;
            }
            let missed = if let Some(pattern) = pattern {
                let group = self.group(folder, canonical, pattern);
                let listing = self.listing(group);
                if !listing.members.is_empty() {
                    return Ok(Some(group));
                }
                if listing.has_folder {
                    empty_group.get_or_insert(group);
                }
                group
            } else if let Some(file) = self.existing(&path, canonical.clone()) {
                return Ok(Some(file));
            } else {
                self.add(&path, canonical, None)
            };
            // An editor watches this path, in case a file is made there later.
            self.file(missed).was_missed.get_or_init(|| ());
        }
        if empty_group.is_some() {
            return Ok(empty_group);
        }
        let error = || {
            Diagnostic::error(format!(
                "{} is outside the folders that imports are found in",
                quoted(written)
            ))
        };
        if is_outside { Err(error()) } else { Ok(None) }
    }

    /// Returns the folders that the path `written` may start from, in the file at `from`.
    pub(super) fn folders_for<'p>(
        &'p self,
        written: &str,
        from: Option<&'p Path>,
    ) -> Vec<&'p Path> {
        if written.starts_with("./") || written.starts_with("../") {
            Vec::from_iter(from.and_then(Path::parent))
        } else {
            self.roots.iter().map(|it| it.as_named.as_path()).collect()
        }
    }

    /// Whether an import may lead to the `canonical` path.
    pub(super) fn may_import(&self, canonical: &Path) -> bool {
        self.roots.iter().any(|root| root.contains(canonical)) && !is_in_version_control(canonical)
    }

    /// Returns the number of the file at `path`, if there is such a file or its text was set.
    pub(super) fn existing(&self, path: &Path, canonical: PathBuf) -> Option<FileId> {
        let exists = self.opener.files().is_file(&canonical);
        let file = self.add(path, canonical, None);
        (exists || self.file(file).text.is_some()).then_some(file)
    }

    /// Lists the roots, for the hint of an import that is not found.
    pub(super) fn shown_roots(&self) -> String {
        let shown = |Root { as_named: root, .. }: &Root| {
            quoted(&if root.as_os_str().is_empty() {
                ".".into()
            } else {
                root.display().to_string()
            })
        };
        Vec::from_iter(self.roots.iter().map(shown)).join(", ")
    }
}

impl Clone for FileSet {
    fn clone(&self) -> Self {
        let numbers = self.lock();
        let groups = self.groups.lock().unwrap_or_else(PoisonError::into_inner);
        Self {
            grammar: self.grammar.clone(),
            attributes: self.attributes.clone(),
            formatter: self.formatter.clone(),
            own_checks: self.own_checks.clone(),
            command: self.command.clone(),
            roots: self.roots.clone(),
            opener: self.opener.clone(),
            levels: self.levels.clone(),
            keeps_pieces: self.keeps_pieces,
            all: self.all.clone(),
            numbers: numbers.clone().into(),
            groups: groups.clone().into(),
            names_with_text: self.names_with_text.clone(),
        }
    }
}

/// Returns `path` with no `.`, and no `..` after a folder that is no link. So the paths along a
/// chain of imports do not grow.
pub(super) fn simplified(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components().filter(|it| *it != Component::CurDir) {
        if part == Component::ParentDir && plain.file_name().is_some() && !plain.is_symlink() {
            plain.pop();
        } else {
            plain.push(part);
        }
    }
    plain
}
