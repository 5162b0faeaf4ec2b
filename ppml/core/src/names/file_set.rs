//! The files of a workspace. Each is read, parsed and reported on once, by whichever thread needs
//! it first.

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::checking::OwnCheck;
use super::damage::Damage;
use super::index::Index;
use crate::attributes::{Attributes, Levels};
use crate::format::Formatter;
use crate::grammar::{Grammar, is_small_change};
use crate::input::{Builtin, Diagnostic, Opener, Result, Source, is_in_version_control, quoted};
use crate::tree::Forest;

pub(crate) type FileId = u32;

pub(crate) struct FileSet {
    pub(crate) grammar: Arc<Grammar>,
    pub(crate) attributes: Arc<Attributes>,
    /// It writes what a fix puts in. Without one, the grammar's derived spec does.
    pub(crate) formatter: Option<Arc<Formatter>>,
    pub(crate) own_checks: Vec<OwnCheck>,
    /// The name of the tool that hints speak of, if it is not `ppml`.
    pub(super) command: Option<String>,
    roots: Vec<Root>,
    opener: Opener,
    /// They overrule those of the attribute file.
    pub(crate) levels: Levels,
    /// It costs memory, and saves a second parse of a file whose tokens are asked for.
    pub(crate) keeps_pieces: bool,
    pub(super) all: boxcar::Vec<File>,
    numbers: Mutex<FxHashMap<PathBuf, FileId>>,
}

/// A folder that imports are found in.
#[derive(Clone)]
struct Root {
    as_named: PathBuf,
    canonical: PathBuf,
}

#[derive(Clone, Default)]
pub(crate) struct File {
    /// As it was first named.
    pub(crate) path: PathBuf,
    /// What takes the place of the file on disk.
    pub(super) text: Option<Source>,
    pub(super) unit: OnceLock<Arc<Result<Unit>>>,
    /// An earlier one that had no error of syntax.
    last_sound: Option<Arc<Result<Unit>>>,
    /// The one before this, if that had some.
    last_broken: Option<Arc<Result<Unit>>>,
    /// An import has looked for it, and it was not there.
    pub(super) was_missed: OnceLock<()>,
    pub(super) known: Known,
}

/// What is known of a file that depends on other files too.
#[derive(Clone, Default)]
pub(super) struct Known {
    pub(super) targets: OnceLock<Arc<[Target]>>,
    pub(super) component: OnceLock<FileId>,
    pub(super) reports: OnceLock<Arc<[Diagnostic]>>,
}

/// The file of an import. One that is `optional` may have none.
pub(crate) type Target = std::result::Result<Option<FileId>, Diagnostic>;

/// What is known of a file alone.
pub(crate) struct Unit {
    /// It is as it was read. That of the forest has `\n` for each line end.
    pub(crate) source: Source,
    pub(crate) forest: Forest,
    pub(crate) errors: Vec<Diagnostic>,
    pub(crate) damage: Damage,
    pub(super) index: OnceLock<Index>,
}

impl File {
    /// The text that a repair of `source` starts from. The trees of a sound one are no guess, so it
    /// serves until the user goes on to edit another part of the file.
    fn earlier_than(&self, source: &Source) -> Option<&Unit> {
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
    pub(super) fn set_text(&mut self, text: Option<Source>) {
        if let Some(unit) = self.unit.take() {
            if matches!(&*unit, Ok(unit) if unit.errors.is_empty()) {
                self.last_sound = Some(unit);
                self.last_broken = None;
            } else {
                self.last_broken = Some(unit);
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
        for file in std::mem::take(&mut self.all) {
            if file.text.is_some() {
                self.add(&file.path, self.opener.files().canonical(&file.path), file.text);
            }
        }
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, FxHashMap<PathBuf, FileId>> {
        self.numbers.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn file(&self, file: FileId) -> &File {
        &self.all[file as usize]
    }

    /// That of the file at `path`, which need not exist.
    pub(crate) fn number(&self, path: &Path) -> FileId {
        self.add(path, self.opener.files().canonical(path), None)
    }

    fn add(&self, path: &Path, whole: PathBuf, text: Option<Source>) -> FileId {
        let mut numbers = self.lock();
        let file = || File { path: path.into(), text, ..File::default() };
        *numbers.entry(whole).or_insert_with(|| self.all.push(file()) as FileId)
    }

    pub(crate) fn unit(&self, file: FileId) -> std::result::Result<&Unit, &crate::Error> {
        let file = self.file(file);
        let read = || {
            let source = file.text.clone().map_or_else(|| self.opener.open(&file.path), Ok)?;
            let earlier = file.earlier_than(&source).map(|unit| &unit.forest);
            let (mut forest, errors) =
                self.grammar.parse_after(earlier, &source, self.keeps_pieces);
            if !self.keeps_pieces {
                forest.pieces.take();
            }
            Ok(Unit {
                source,
                damage: Damage::of(&forest, &errors),
                forest,
                errors,
                index: OnceLock::new(),
            })
        };
        file.unit.get_or_init(|| Arc::new(read())).as_ref().as_ref()
    }

    /// The file that `written` names in an import of the file at `from`. `Err` if that would be
    /// outside the roots.
    pub(super) fn locate(
        &self,
        written: &str,
        from: Option<&Path>,
    ) -> std::result::Result<Option<FileId>, Diagnostic> {
        if let Some(source) = Builtin::file(written) {
            return Ok(Some(self.add(Path::new(written), written.into(), Some(source))));
        }
        let is_relative = written.starts_with("./") || written.starts_with("../");
        let beside = from.and_then(Path::parent).filter(|_| is_relative);
        let folders = beside
            .into_iter()
            .chain(self.roots.iter().map(|it| it.as_named.as_path()).filter(|_| !is_relative));
        let mut is_outside = false;
        for path in folders.map(|folder| plain(&folder.join(written))) {
            let whole = self.opener.files().canonical(&path);
            if !self.roots.iter().any(|root| whole.starts_with(&root.canonical))
                || is_in_version_control(&whole)
            {
                is_outside = true;
                continue;
            }
            let (exists, file) =
                (self.opener.files().is_file(&whole), self.add(&path, whole, None));
            if exists || self.file(file).text.is_some() {
                return Ok(Some(file));
            }
            // An editor watches for it.
            _ = self.file(file).was_missed.set(());
        }
        let error = || {
            Diagnostic::error(format!(
                "{} is outside the folders that imports are found in",
                quoted(written)
            ))
        };
        if is_outside { Err(error()) } else { Ok(None) }
    }

    /// For the hint of an import that is not found.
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
        }
    }
}

/// With no `.`, and no `..` after a folder that is no link. So the paths along a chain of imports
/// do not grow.
fn plain(path: &Path) -> PathBuf {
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
