//! The languages of the open files, kept in step with those files and with the disk.
//!
//! The user may edit a grammar while files of its language are open, or another program may change
//! an imported file. [`Project::touch`] only notes such a change. [`Project::update`] then compiles
//! again what depends on it, and says which open files need new diagnostics. While a grammar has
//! errors, its last good version stays in use.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppml_core::internal::{
    AttributesInfo, AwaitedGrammar, Opener, PrinterInfo, WorkspaceSetup, knows_path,
    paths_needed_by, paths_on_disk, printer_awaiting, tidy,
};
use ppml_core::{Attributes, Diagnostic, Grammar, Printer, Result, Source, Style};
use ppml_tools::Tool;
use ppml_tools::editor::Editor;
use ppml_tools::project::{self, Choice, Extras, Languages, Loader, NamedFile, Setup};

use super::client::Client;
use super::disk::Disk;
use super::files::EditorFiles;
use super::open::OpenFile;
use super::uri::canonical;
use crate::check::check_all;

/// The extensions of the files that define languages, which are also their languages' names.
pub(super) const DEFINING: [&str; 4] = ["grammar", "ppml", "attr", "g4"];

/// The names of the files that a project has its settings in.
pub(super) fn settings_files() -> [&'static str; 2] {
    [&crate::tool().settings, ".editorconfig"]
}

/// All that the server has computed from the settings, the languages and the files.
pub(super) struct Project {
    /// Reads files, and notes the stamp of each in `disk` first.
    opener: Opener,
    disk: Disk,
    /// The last version of each language that compiled without errors.
    languages: HashMap<Setup, Editor>,
    /// The settings of each open file that is of a known language, by its canonical path.
    served: BTreeMap<PathBuf, FileSettings>,
    /// What was wrong with the settings, grammars, specs and attribute files when they were last
    /// read.
    pub(super) errors: Vec<Diagnostic>,
    /// The files that settings and languages were read from, or would be if they existed.
    defining: BTreeSet<PathBuf>,
    /// The files whose text or language is not yet known to the workspaces.
    changed: BTreeSet<PathBuf>,
    /// The settings and the languages must be read again.
    is_stale: bool,
}

/// What the settings say of an open file.
pub(super) struct FileSettings {
    setup: Setup,
    pub(super) style: Style,
    /// An `exclude` keeps it from being formatted.
    pub(super) is_excluded: bool,
}

/// How closely the disk is checked for changes that the client has not told of.
#[derive(Clone, Copy)]
pub(super) enum DiskCheck {
    /// Compare the stamps of the files that the open ones depend on.
    Needed,
    /// As `Needed`, and also rebuild a formatter that reads imports, since it keeps its own copies
    /// of them.
    ForFormatting,
    /// Compare the stamps of all the files that were read.
    All,
    /// Read the files of the workspaces again. Two texts can have one stamp, if the second is
    /// written within a tick of the file system's clock.
    Contents,
}

/// What an update has changed.
#[derive(Default)]
pub(super) struct Update {
    /// The URIs of the open files whose reports may be out of date.
    pub(super) outdated: Vec<String>,
    /// The errors of the files that define languages may differ.
    pub(super) has_loaded: bool,
    /// An open file that did not change itself may now have other colours and hints.
    pub(super) affects_others: bool,
}

/// The files of one language.
pub(super) struct LanguageFiles {
    pub(super) editor: Editor,
    pub(super) files: Vec<PathBuf>,
}

/// Loads settings and languages, preferring the editor's unsaved texts to the disk. It records the
/// paths that it reads, so that a change of one of them causes a reload.
struct EditorLoader {
    opener: Opener,
    files: Arc<EditorFiles>,
}

impl EditorLoader {
    fn new(project: &Project, client: &Client) -> Self {
        let texts = client.open.values().map(|open| (open.path.clone(), open.text.clone()));
        let files = Arc::new(EditorFiles::new(project.disk.clone(), texts.collect()));
        Self { opener: Opener { files: Some(files.clone()), ..project.opener.clone() }, files }
    }

    /// Returns the paths that were read, among them those of the bases of grammars and specs.
    fn take_paths(&self) -> Vec<PathBuf> {
        self.files.take_paths()
    }
}

impl Loader for EditorLoader {
    fn tool(&self) -> &'static Tool {
        crate::tool()
    }

    fn text(&self, file: &NamedFile) -> Result<Source> {
        // The name of a built-in language stands for its spec, if there is no such file.
        let language = file.path.to_str().and_then(|name| crate::tool().language(name).ok());
        match language.and_then(|it| it.spec.as_ref()).filter(|_| !file.path.is_file()) {
            Some(spec) => Ok(spec.clone()),
            None => file.open(&self.opener),
        }
    }

    fn grammar(&self, path: &NamedFile) -> Result<Grammar> {
        Grammar::compile(&self.text(path)?)
    }

    fn printer(
        &self,
        path: &NamedFile,
        name: Option<&str>,
        grammar: &dyn AwaitedGrammar,
    ) -> Result<Printer> {
        printer_awaiting(&self.text(path)?, name, grammar)
    }

    fn attributes(&self, path: &NamedFile, grammar: &Grammar) -> Result<Attributes> {
        Attributes::compile_for(&self.text(path)?, grammar)
    }
}

/// Returns the nearest folder above `file` that has the tool's file of settings.
pub(super) fn folder_of_settings(file: &Path) -> Option<&Path> {
    file.ancestors().skip(1).find(|folder| folder.join(&crate::tool().settings).is_file())
}

pub(super) fn source_of(open: &OpenFile) -> Source {
    Source::with_path(&open.path, open.text.as_str())
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|it| own == *it))
}

impl Project {
    pub(super) fn new(opener: Opener) -> Self {
        let disk = Disk::default();
        let files = Arc::new(EditorFiles::new(disk.clone(), HashMap::new()));
        Self {
            opener: Opener { files: Some(files), ..opener },
            disk,
            languages: HashMap::new(),
            served: BTreeMap::new(),
            errors: Vec::new(),
            defining: BTreeSet::new(),
            changed: BTreeSet::new(),
            is_stale: true,
        }
    }

    /// Notes that the file at `path` was opened, closed or changed, in the editor or on disk.
    pub(super) fn touch(&mut self, path: &Path) {
        // A grammar or a spec may extend any file in its folder, even one that did not exist
        // before.
        let is_beside = || {
            has_extension(path, &DEFINING)
                && self
                    .defining
                    .iter()
                    .any(|it| it.parent() == path.parent() && has_extension(it, &DEFINING))
        };
        self.is_stale |= self.defining.contains(path)
            || settings_files().iter().any(|it| path.ends_with(it))
            || is_beside();
        self.changed.insert(path.into());
        self.disk.note_again(path);
    }

    /// Returns the files on disk that the diagnostics of the open files depend on, or would if they
    /// existed.
    pub(super) fn needed(&self) -> Vec<PathBuf> {
        let mut paths = Vec::from_iter(self.defining.iter().cloned());
        for language in self.languages.values() {
            paths.extend(paths_needed_by(language.workspace(), self.served.keys()));
        }
        paths
    }

    /// Looks for changes on disk that no one has told of.
    pub(super) fn check_disk(&mut self, check: DiskCheck) {
        let mut paths = self.needed();
        for language in self.languages.values() {
            match check {
                DiskCheck::Needed => {}
                DiskCheck::ForFormatting => {
                    self.is_stale |= language
                        .workspace()
                        .formatter()
                        .is_some_and(|it| PrinterInfo(it.printer()).reads_imports());
                }
                DiskCheck::All => paths.extend(paths_on_disk(language.workspace())),
                DiskCheck::Contents => self.changed.extend(paths_on_disk(language.workspace())),
            }
        }
        for path in paths {
            if self.disk.has_changed(&path) {
                self.touch(&path);
            }
        }
    }

    /// Brings the languages and their workspaces up to date.
    pub(super) fn update(&mut self, client: &Client) -> Update {
        let changed = std::mem::take(&mut self.changed);
        let was_stale = std::mem::take(&mut self.is_stale);
        if changed.is_empty() && !was_stale {
            return Update::default();
        }
        self.served.retain(|path, _| client.opened_at(path).next().is_some());
        let mut update =
            Update { affects_others: was_stale && !self.served.is_empty(), ..Update::default() };
        let is_new = |open: &&OpenFile| {
            changed.contains(&open.path) && !self.served.contains_key(&open.path)
        };
        let unknown = Vec::from_iter(client.open.values().filter(|open| was_stale || is_new(open)));
        if was_stale || !unknown.is_empty() {
            self.load(client, &unknown, was_stale);
            update.has_loaded = true;
        }
        let dependents = self.tell_workspaces(client, &changed);
        // A grammar, a spec and an attribute file are checked together.
        let is_all = was_stale || changed.iter().any(|path| has_extension(path, &DEFINING));
        for (uri, open) in &client.open {
            let is_changed = changed.contains(&open.path);
            let is_dependent = !is_changed && dependents.contains(&open.path);
            update.affects_others |= is_dependent;
            if is_all || is_changed || is_dependent {
                update.outdated.push(uri.clone());
            }
        }
        update
    }

    /// Gives the workspaces the `changed` files. Returns the files whose reports may then differ.
    ///
    /// Each workspace gets each open text, whatever its language is, since any file can be
    /// imported.
    fn tell_workspaces(
        &mut self,
        client: &Client,
        changed: &BTreeSet<PathBuf>,
    ) -> BTreeSet<PathBuf> {
        let mut dependents = BTreeSet::new();
        let text_at = |path: &Path| client.opened_at(path).next().map(|(_, open)| source_of(open));
        let texts = Vec::from_iter(changed.iter().map(|path| (path, text_at(path))));
        for language in self.languages.values_mut() {
            let mut changes = Vec::new();
            for (path, text) in &texts {
                if text.is_some() || knows_path(language.workspace(), path) {
                    changes.push((path.to_path_buf(), text.clone()));
                }
            }
            let outdated = WorkspaceSetup(language.workspace_mut()).change_all(changes);
            dependents.extend(outdated.iter().map(|path| canonical(path)));
        }
        dependents
    }

    /// Finds the languages of `files`, and compiles those that are new. With `reloads_all`, `files`
    /// are all the open ones: every language that is read from files is compiled again, and those
    /// that are no longer used are dropped.
    fn load(&mut self, client: &Client, files: &[&OpenFile], reloads_all: bool) {
        let loader = EditorLoader::new(self, client);
        let Ok(mut found) = Languages::without_formatters(None, Extras::default(), &loader) else {
            return;
        };
        let mut wanted = Vec::new();
        for open in files {
            self.find_language(client, open, &mut found);
            if let Some(served) = self.served.get(&open.path)
                && !wanted.contains(&served.setup)
            {
                wanted.push(served.setup.clone());
            }
        }
        let before = Vec::from_iter(
            self.languages
                .iter()
                .filter(|_| reloads_all)
                .map(|(setup, it)| (setup.clone(), it.clone())),
        );
        if reloads_all {
            self.errors.clear();
            self.languages.retain(|setup, _| wanted.contains(setup));
        }
        let is_all_built_in = |setup: &Setup| {
            matches!(setup.choice, Choice::Builtin(_, None)) && setup.extras.attributes.is_none()
        };
        wanted.retain(|setup| {
            !self.languages.contains_key(setup) || (reloads_all && !is_all_built_in(setup))
        });
        for setup in &wanted {
            // An earlier version stands in for what now has errors: that of the same setup if there
            // was one, or else any with the same grammar and spec.
            let alike = before
                .iter()
                .filter(|(old, _)| old.choice == setup.choice)
                .max_by_key(|(old, _)| old == setup);
            self.compile(client, setup, alike.map(|it| it.1.clone()), &mut found);
        }
        self.errors.append(&mut found.errors);
        tidy(&mut self.errors);
        self.defining.extend(loader.take_paths());
    }

    /// Notes what the settings say of `open`. While they have errors, the file keeps its language.
    fn find_language(&mut self, client: &Client, open: &OpenFile, found: &mut Languages<'_>) {
        for folder in open.named_path.ancestors().skip(1) {
            for name in settings_files() {
                let path = canonical(&folder.join(name));
                self.disk.note(&path);
                self.defining.insert(path);
            }
        }
        // Under a file of settings, a file has the language that `fmt` would find, or none.
        // Elsewhere the editor's name for its language counts too.
        let is_in_project = open.is_file && folder_of_settings(&open.named_path).is_some();
        let id = if is_in_project { "" } else { &open.language_id };
        let folders = client.folders();
        match found.for_editor(&open.named_path, id, &folders) {
            Ok(Some((setup, style))) => {
                let around = folders.iter().find(|folder| open.named_path.starts_with(folder));
                let top = around.map(PathBuf::as_path).or(open.named_path.parent());
                let is_excluded = is_in_project
                    && top.is_some_and(|top| found.is_excluded(&open.named_path, top));
                self.served.insert(open.path.clone(), FileSettings { setup, style, is_excluded });
            }
            Ok(None) => {
                self.served.remove(&open.path);
            }
            Err(project::BadSettings) => {}
        }
    }

    /// Compiles the language of `setup`, and gives it the open texts. A part that has errors is
    /// taken from the `old` version. With no old version, attributes that have errors are left out.
    fn compile(
        &mut self,
        client: &Client,
        setup: &Setup,
        old: Option<Editor>,
        found: &mut Languages<'_>,
    ) {
        let mut without_attributes = setup.clone();
        without_attributes.extras.attributes = None;
        let old = old.map(|it| it.workspace().clone());
        let formatter = found.formatter(setup).or_else(|| old.as_ref()?.formatter().cloned());
        let workspace = found.workspace(setup, self.opener.clone()).or(old);
        let Some(mut workspace) =
            workspace.or_else(|| found.workspace(&without_attributes, self.opener.clone()))
        else {
            return;
        };
        if let Some(formatter) = formatter {
            workspace.set_formatter(formatter);
        }
        let texts = client.open.values().map(|open| (open.path.clone(), Some(source_of(open))));
        WorkspaceSetup(&mut workspace).change_all(texts.collect());
        let mut editor = Editor::new(workspace);
        if let Some(definition) = setup.choice.definition() {
            definition.rust.add_to_editor(&mut editor);
        }
        self.languages.insert(setup.clone(), editor);
    }

    /// Returns the language of the open file at `path`, and what else the settings say of the file.
    pub(super) fn language(&self, path: &Path) -> Option<(&Editor, &FileSettings)> {
        let served = self.served.get(path)?;
        Some((self.languages.get(&served.setup)?, served))
    }

    /// Returns the diagnostics of the open file at `path`. A grammar, a spec or an attribute file
    /// is checked as by `ppml check`, together with the others of its name: `calc.ppml` with
    /// `calc.grammar` and `calc.attr`.
    pub(super) fn diagnostics(&self, client: &Client, path: &Path) -> Vec<Diagnostic> {
        let choice = self.served.get(path).map(|it| &it.setup.choice);
        let language = choice.and_then(Choice::definition).filter(|_| crate::tool().is_general);
        if !language.is_some_and(|it| DEFINING.contains(&it.name.as_str())) {
            return self.language(path).map_or(Vec::new(), |(it, _)| it.workspace().check(path));
        }
        let opener = EditorLoader::new(self, client).opener;
        let mut paths = BTreeSet::from([path.to_owned()]);
        for extension in DEFINING {
            let sibling = path.with_extension(extension);
            if sibling.is_file() {
                paths.insert(sibling);
            }
        }
        let sources = Vec::from_iter(paths.iter().filter_map(|path| opener.open(path).ok()));
        let mut found = Vec::new();
        check_all(&sources, &mut |more| found.extend_from_slice(more), |_| Ok(()));
        found.retain(|it| {
            it.place()
                .is_none_or(|(source, _)| source.path().is_some_and(|own| canonical(own) == path))
        });
        tidy(&mut found);
        found
    }

    /// Whether the open file at `path` is a spec, an attribute file or a file of rewrite rules.
    pub(super) fn has_patterns(&self, path: &Path) -> bool {
        let has_them = match self.served.get(path) {
            Some(served) => {
                let language = served.setup.choice.definition();
                language.is_some_and(|it| it.name == "ppml" || it.name == "attr")
            }
            None => has_extension(path, &["rules"]),
        };
        has_them && crate::tool().is_general
    }

    /// Returns the grammar that the patterns in the file at `path` are for. It is named like the
    /// `language` of the header, or else like the file, and is beside the file or built in.
    pub(super) fn grammar_of_patterns(
        &self,
        client: &Client,
        path: &Path,
        language: Option<&str>,
    ) -> Option<Grammar> {
        let opener = EditorLoader::new(self, client).opener;
        let mut names = language.into_iter().chain(path.file_stem().and_then(|it| it.to_str()));
        names.find_map(|name| match opener.open(&path.with_file_name(format!("{name}.grammar"))) {
            Ok(beside) => Grammar::compile(&beside).ok(),
            Err(_) => Grammar::compile(&crate::tool().language(name).ok()?.grammar).ok(),
        })
    }

    /// Returns the grammar of each open file, but for the files that define languages.
    pub(super) fn grammars_in_use(&self) -> impl Iterator<Item = &Grammar> {
        let paths = self.served.keys().filter(|path| !has_extension(path, &DEFINING));
        paths.filter_map(|path| Some(self.language(path)?.0.workspace().grammar()))
    }

    /// Returns all the files that could use a name of the open file at `path`, and the errors in
    /// looking for them. They are the files of its grammar that are open, in the client's folders,
    /// or in the folders where its imports are searched.
    pub(super) fn files_like(
        &mut self,
        client: &Client,
        path: &Path,
    ) -> (Vec<PathBuf>, Vec<Diagnostic>) {
        let loader = EditorLoader::new(self, client);
        let found = Languages::without_formatters(None, Extras::default(), &loader);
        let (Ok(found), Some((_, FileSettings { setup, .. }))) = (found, self.language(path))
        else {
            return (Vec::new(), Vec::new());
        };
        let mut folders = BTreeSet::from_iter(client.folders());
        folders.extend(setup.extras.roots.iter().map(|root| canonical(&root.join("."))));
        folders.retain(|folder| folder.is_dir());
        // An `exclude` only keeps a file from being formatted.
        let (listed, mut errors) =
            project::list(&Vec::from_iter(folders), &mut found.with_excluded());
        errors.retain(Diagnostic::is_error);
        let listed = listed.iter().map(|it| (&it.path, &it.language));
        let open = self.served.iter().map(|(path, it)| (path, &it.setup));
        let mut files = Vec::new();
        for (path, other) in listed.chain(open) {
            if has_same_grammar(&setup.choice, &other.choice) {
                files.push(path.clone());
            }
        }
        (files, errors)
    }

    /// Returns each language that defines names, with its open files and its files in the client's
    /// folders, for a search of the workspace.
    pub(super) fn all_files(&mut self, client: &Client) -> Vec<LanguageFiles> {
        let loader = EditorLoader::new(self, client);
        let Ok(mut found) = Languages::without_formatters(None, Extras::default(), &loader) else {
            return Vec::new();
        };
        let mut paths = HashMap::<Setup, Vec<PathBuf>>::new();
        for file in project::list(&client.folders(), &mut found).0 {
            paths.entry(file.language).or_default().push(file.path);
        }
        for (path, served) in &self.served {
            paths.entry(served.setup.clone()).or_default().push(path.clone());
        }
        for setup in paths.keys() {
            let may_have_names =
                setup.extras.attributes.is_some() || matches!(setup.choice, Choice::Builtin(..));
            if may_have_names && !self.languages.contains_key(setup) {
                self.compile(client, setup, None, &mut found);
            }
        }
        self.defining.extend(loader.take_paths());
        let mut listings = Vec::new();
        for (setup, paths) in paths {
            let Some(language) = self.languages.get(&setup) else { continue };
            if AttributesInfo(language.workspace().attributes()).has_names() {
                // An open file is also listed from its folder, perhaps by another path.
                let mut seen = BTreeSet::new();
                let files = paths.into_iter().filter(|path| seen.insert(canonical(path))).collect();
                listings.push(LanguageFiles { editor: language.clone(), files });
            }
        }
        listings
    }
}

/// Whether two languages read their files with one grammar. Such files can import each other, even
/// under other settings or with another spec.
fn has_same_grammar(a: &Choice, b: &Choice) -> bool {
    match (a, b) {
        (Choice::Builtin(a, _), Choice::Builtin(b, _)) => a == b,
        (Choice::Files(a, _, start), Choice::Files(b, _, other_start)) => {
            start == other_start && (a == b || canonical(&a.path) == canonical(&b.path))
        }
        _ => false,
    }
}
