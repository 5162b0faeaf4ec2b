//! The languages of the open files, kept in step with those files and with the disk.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::client::{Client, Open, whole};
use crate::cli::check::check_all;
use crate::editor::Language;
use crate::input::{NamedFile, Opener};
use crate::names::FileId;
use crate::project::{self, Choice, Extras, Languages, Loader, Setup};
use crate::{Attributes, Diagnostic, Grammar, Printer, Result, Source, Style};

/// The languages of the files that define languages.
const DEFINING: [&str; 3] = ["grammar", "ppml", "attr"];
const SETTINGS: [&str; 2] = ["ppml.toml", ".editorconfig"];

/// What shows that a file has changed. `None` if there is no such file.
type Stamp = Option<(SystemTime, u64)>;

pub(super) struct Project {
    opener: Opener,
    /// Each is the last one that had no errors.
    languages: HashMap<Setup, Language>,
    /// By the path of each open file that is of a known language.
    setups: BTreeMap<PathBuf, (Setup, Style)>,
    /// What was wrong with the settings, grammars, specs and attribute files when they were last read.
    pub(super) errors: Vec<Diagnostic>,
    /// The files that those were read from, or would be.
    defining: BTreeSet<PathBuf>,
    stamps: HashMap<PathBuf, Stamp>,
    /// The files whose text or language is not yet known to the workspaces.
    changed: BTreeSet<PathBuf>,
    is_stale: bool,
}

/// Reads the open files from the editor, and notes all that it is asked for.
struct Reader {
    opener: Opener,
    read: RefCell<Vec<PathBuf>>,
}

impl Reader {
    fn new(opener: &Opener, client: &Client) -> Self {
        let texts: HashMap<_, _> =
            client.open.values().map(|open| (open.path.clone(), open.text.clone())).collect();
        let unsaved = Arc::new(move |path: &Path| texts.get(&whole(path)).cloned());
        Self { opener: Opener { unsaved: Some(unsaved), ..opener.clone() }, read: RefCell::default() }
    }
}

impl Loader for Reader {
    fn text(&self, file: &NamedFile) -> Result<Source> {
        let path = &file.path;
        self.read.borrow_mut().push(whole(path));
        let builtin = || crate::input::Builtin::named(path.to_str()?).ok().filter(|_| !path.is_file());
        builtin().map_or_else(|| self.opener.open_named(file), |builtin| Ok(builtin.spec()))
    }

    fn grammar(&self, path: &NamedFile) -> Result<Grammar> {
        Grammar::compile(&self.text(path)?)
    }

    fn printer(&self, path: &NamedFile, name: Option<&str>, grammar: &Grammar) -> Result<Printer> {
        Printer::compile_for(&self.text(path)?, name, Some(grammar))
    }

    fn attributes(&self, path: &NamedFile, grammar: &Grammar) -> Result<Attributes> {
        Attributes::compile_for(&self.text(path)?, grammar)
    }
}

fn stamp(path: &Path) -> Stamp {
    path.metadata().and_then(|it| Ok((it.modified()?, it.len()))).ok()
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|it| own == *it))
}

impl Project {
    pub(super) fn new(opener: Opener) -> Self {
        let (languages, setups, stamps) = (HashMap::new(), BTreeMap::new(), HashMap::new());
        Self {
            opener,
            languages,
            setups,
            errors: Vec::new(),
            defining: BTreeSet::new(),
            stamps,
            changed: BTreeSet::new(),
            is_stale: true,
        }
    }

    /// Notes that the file at `path` was opened, closed or changed, in the editor or on disk.
    pub(super) fn touch(&mut self, path: &Path) {
        // A base may be any file beside the one that names it.
        let is_beside = || {
            has_extension(path, &DEFINING)
                && self.defining.iter().any(|it| it.parent() == path.parent() && has_extension(it, &DEFINING))
        };
        self.is_stale |=
            self.defining.contains(path) || SETTINGS.iter().any(|it| path.ends_with(it)) || is_beside();
        self.changed.insert(path.into());
        self.stamps.get_mut(path).into_iter().for_each(|known| *known = stamp(path));
    }

    fn watched(&self) -> Vec<PathBuf> {
        let read = self.languages.values().flat_map(|language| language.workspace.files.paths_on_disk());
        read.chain(self.defining.iter().cloned()).collect()
    }

    /// Notes how the files are on disk that have been read since the last time.
    pub(super) fn note_stamps(&mut self) {
        self.watched()
            .into_iter()
            .for_each(|path| _ = self.stamps.entry(path).or_insert_with_key(|path| stamp(path)));
    }

    /// Looks for changes on disk that no one has told of.
    pub(super) fn poll(&mut self) {
        let before = std::mem::take(&mut self.stamps);
        self.note_stamps();
        let changed = self.stamps.iter().filter(|(path, now)| before.get(*path).is_some_and(|it| it != *now));
        Vec::from_iter(changed.map(|(path, _)| path.clone())).iter().for_each(|path| self.touch(path));
    }

    /// Brings all up to date. Gives the files whose reports may have changed, or `None` for all.
    pub(super) fn update(&mut self, client: &Client) -> Option<Vec<PathBuf>> {
        let (changed, was_stale) = (std::mem::take(&mut self.changed), std::mem::take(&mut self.is_stale));
        let open_at = |path: &Path| client.open.values().find(|open| open.path == path);
        self.setups.retain(|path, _| open_at(path).is_some());
        let new =
            Vec::from_iter(client.open.values().filter(|it| {
                was_stale || (changed.contains(&it.path) && !self.setups.contains_key(&it.path))
            }));
        let is_loaded = (was_stale || !new.is_empty()) && self.load(client, &new, was_stale);
        let all = client.open.values().map(|open| &open.path).filter(|_| is_loaded);
        let paths = BTreeSet::from_iter(changed.iter().chain(all));
        let texts = Vec::from_iter(paths.iter().map(|&path| {
            (path, open_at(path).map(|open| Source::new("", open.text.as_str()).at_path(path)))
        }));
        let mut stale = Vec::from_iter(changed.iter().cloned());
        for (setup, language) in &mut self.languages {
            let files = &language.workspace.files;
            let is_own = |path: &Path| {
                files.knows(path) || self.setups.get(path).is_some_and(|(own, _)| own.0 == setup.0)
            };
            let own = Vec::from_iter(
                texts
                    .iter()
                    .filter(|(path, _)| is_own(path))
                    .map(|(path, text)| (files.number(path), text.clone())),
            );
            if !own.is_empty() {
                stale.extend(language.workspace.change_all(own).iter().map(|path| whole(path)));
            }
        }
        (!was_stale && !changed.iter().any(|path| has_extension(path, &DEFINING))).then_some(stale)
    }

    /// Finds the languages of `files`, and compiles those that are new, or `again` all. Says whether it has compiled any.
    fn load(&mut self, client: &Client, files: &[&Open], again: bool) -> bool {
        let reader = Reader::new(&self.opener, client);
        let Ok(mut found) = Languages::without_formatters(None, Extras::default(), &reader) else {
            return false;
        };
        let mut wanted = Vec::new();
        for Open { path, language_id, .. } in files {
            self.defining.extend(path.ancestors().skip(1).map(|folder| folder.join(SETTINGS[0])));
            match found.for_editor(path, language_id, &client.folders) {
                Ok(Some(own)) => _ = self.setups.insert(path.clone(), own),
                Ok(None) => _ = self.setups.remove(path),
                // Its settings have errors, so it keeps the language that it had.
                Err(()) => {}
            }
            wanted.extend(self.setups.get(path).map(|it| it.0.clone()).filter(|it| !wanted.contains(it)));
        }
        let before = Vec::from_iter(
            self.languages.iter().filter(|_| again).map(|(setup, it)| (setup.clone(), it.clone())),
        );
        if again {
            self.errors.clear();
            self.languages.retain(|setup, _| wanted.contains(setup));
        }
        let is_fixed =
            |setup: &Setup| matches!(setup, (Choice::Builtin(_, None), Extras { attributes: None, .. }));
        wanted.retain(|setup| !self.languages.contains_key(setup) || (again && !is_fixed(setup)));
        for setup in &wanted {
            let alike = before.iter().filter(|(old, _)| old.0 == setup.0).max_by_key(|(old, _)| old == setup);
            self.compile(setup, alike.map(|it| it.1.clone()), &mut found);
        }
        self.errors.append(&mut found.errors);
        crate::input::tidy(&mut self.errors);
        self.defining.extend(reader.read.take());
        !wanted.is_empty()
    }

    /// What has errors stays as it was in the `old` one. Attributes that never had none are left out.
    fn compile(&mut self, setup: &Setup, old: Option<Language>, found: &mut Languages<'_>) {
        let bare = (setup.0.clone(), Extras { attributes: None, ..setup.1.clone() });
        let formatter = found.formatter(setup).or_else(|| old.as_ref()?.formatter.clone());
        let workspace = found.workspace(setup, self.opener.clone()).or(old.map(|it| it.workspace));
        let workspace = workspace.or_else(|| found.workspace(&bare, self.opener.clone()));
        self.languages
            .extend(workspace.map(|workspace| (setup.clone(), Language::new(workspace, formatter))));
    }

    /// Those of an open file.
    pub(super) fn language(&self, path: &Path) -> Option<(&Language, &Style)> {
        let (setup, style) = self.setups.get(path)?;
        Some((self.languages.get(setup)?, style))
    }

    /// For a grammar, a spec or an attribute file, they are the findings of `ppml check` with the others of its name.
    pub(super) fn diagnostics(&self, client: &Client, path: &Path) -> Vec<Diagnostic> {
        if !matches!(self.setups.get(path), Some(((Choice::Builtin(name, _), _), _)) if DEFINING.contains(name))
        {
            let document = self.language(path).map(|(it, _)| it.document(it.workspace.files.number(path)));
            return document.map_or(Vec::new(), |it| {
                it.map_or_else(|error| error.diagnostics().into(), |mut it| it.diagnostics())
            });
        }
        let (opener, mut paths) =
            (Reader::new(&self.opener, client).opener, BTreeSet::from([path.to_owned()]));
        paths.extend(
            DEFINING.map(|extension| path.with_extension(extension)).into_iter().filter(|it| it.is_file()),
        );
        let (sources, mut found) =
            (Vec::from_iter(paths.iter().flat_map(|path| opener.open(path))), Vec::new());
        check_all(&sources, &mut |more| found.extend_from_slice(more), |_| Ok(()));
        found.retain(|it| {
            it.place().is_none_or(|(source, _)| source.path().is_some_and(|own| whole(own) == path))
        });
        crate::input::tidy(&mut found);
        found
    }

    /// Each language with its files in `folders`, and its open ones. With `like`, only the language of that open file.
    pub(super) fn files(&mut self, client: &Client, like: Option<&Path>) -> Vec<(&Language, Vec<FileId>)> {
        let (reader, only) = (
            Reader::new(&self.opener, client),
            like.and_then(|path| self.setups.get(path)).map(|it| it.0.clone()),
        );
        let Ok(mut found) = Languages::without_formatters(None, Extras::default(), &reader) else {
            return Vec::new();
        };
        let roots = only.iter().flat_map(|setup| &setup.1.roots).map(|root| whole(&root.join(".")));
        let folders = BTreeSet::from_iter(client.folders.iter().cloned().chain(roots));
        let listed = project::list(&Vec::from_iter(folders), &mut found)
            .0
            .into_iter()
            .map(|it| (it.language, it.path));
        let mut paths = HashMap::<Setup, Vec<PathBuf>>::new();
        for (setup, path) in listed.chain(self.setups.iter().map(|(path, it)| (it.0.clone(), path.clone()))) {
            // A file of the same grammar under other settings can import this one all the same.
            if let Some(setup) =
                only.clone().map_or(Some(setup.clone()), |only| Some(only).filter(|it| it.0 == setup.0))
            {
                paths.entry(setup).or_default().push(path);
            }
        }
        for setup in
            paths.keys().filter(|&it| it.1.attributes.is_some() || matches!(it.0, Choice::Builtin(..)))
        {
            if !self.languages.contains_key(setup) {
                self.compile(setup, None, &mut found);
            }
        }
        self.defining.extend(reader.read.take());
        let with_numbers = |(setup, paths): (Setup, Vec<PathBuf>)| {
            let language = self
                .languages
                .get(&setup)
                .filter(|it| !it.workspace.files.attributes.vocabulary.is_empty())?;
            Some((
                language,
                Vec::from_iter(BTreeSet::from_iter(
                    paths.iter().map(|path| language.workspace.files.number(path)),
                )),
            ))
        };
        paths.into_iter().filter_map(with_numbers).collect()
    }
}
