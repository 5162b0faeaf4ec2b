//! Picks each file's language, and compiles each language once.
//!
//! The flags decide first, then the nearest `ppml.toml` above the file, and then the file's name.
//! So `a.json` is JSON, unless a `[[language]]` table matches it or the user gives `--lang`. Width
//! and indentation come from the flags, that table, the top of the `ppml.toml` and `.editorconfig`,
//! in that order.
//!
//! A run may meet thousands of files, so settings are cached by folder and formatters by language.
//! An error in either is recorded in [`Languages::errors`] when it is first met.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use ppml_core::internal::{Boundary, Opener, PrinterInfo, absolute, without_outside_text};
use ppml_core::{Diagnostic, Error, Formatter, Grammar, Result, Source, Style, Workspace};

use super::choice::{Choice, Extras, Loader};
use super::config::{Config, LanguageTable, lacks_printer};
use super::editorconfig::EditorConfig;
use super::named::NamedFile;
use super::preferences::Preferences;
use super::shortened;
use crate::Tool;

/// Says that a file of settings has errors. They have been added to [`Languages::errors`].
#[derive(Clone, Copy)]
pub struct BadSettings;

/// The result of looking for a file of settings. It is `Ok(None)` if there is no such file.
type Loaded<T> = std::result::Result<Option<Rc<T>>, BadSettings>;

/// What is known so far of the settings and the languages of one run.
pub struct Languages<'a> {
    loader: &'a dyn Loader,
    /// The language that the flags name, if they name one.
    asked: Option<Asked>,
    /// The printer, attribute file and roots that the flags give.
    extras: Extras,
    /// The width and indentation that the flags give.
    preferences: Preferences,
    /// Whether the files in the settings' `exclude` are left out of folders.
    obeys_exclude: bool,
    /// The `ppml.toml` that holds in each folder, which may stand in a folder above.
    configs: HashMap<PathBuf, Loaded<Config>>,
    /// Each folder's own `.editorconfig`.
    editorconfigs: HashMap<PathBuf, Loaded<EditorConfig>>,
    /// The names of the printers of each language in which a printer was looked for.
    printers: HashMap<Choice, Vec<String>>,
    /// The formatters compiled so far, with `None` for one that has errors.
    formatters: HashMap<Setup, Option<Arc<Formatter>>>,
    /// The grammars compiled for workspaces, with `None` for one that has errors.
    grammars: HashMap<Choice, Option<Arc<Grammar>>>,
    /// The errors in settings and languages that the caller has yet to take and report.
    pub errors: Vec<Diagnostic>,
}

/// A language that the flags name.
struct Asked {
    choice: Choice,
    /// The name by which the language's files are found in a folder: `calc` finds `*.calc`.
    name: String,
}

impl Asked {
    /// Takes the name from the definition of a built-in language, and otherwise from `grammar`.
    fn new(choice: Choice, grammar: &Grammar) -> Self {
        let name = choice.definition().map_or(grammar.name(), |it| &it.name).into();
        Self { choice, name }
    }
}

/// All that the flags and the settings say of a file's language.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Setup {
    /// Where its grammar and its spec come from.
    pub choice: Choice,
    /// The language's printer, attributes, roots and levels.
    pub extras: Extras,
}

/// What is to be done with a file.
#[expect(clippy::large_enum_variant, reason = "it is taken apart at once, and never stored")]
pub(super) enum Found {
    /// The file is in this language, and is printed in this style.
    Known(Setup, Style),
    /// The file is in no language, or not in the one that the flags name.
    Unknown,
    /// The file is passed over silently: it is excluded, or its settings have errors that are
    /// already recorded.
    Skip,
}

impl<'a> Languages<'a> {
    /// Starts a run that formats. `asked`, `extras` and `preferences` come from the flags, and
    /// overrule the settings.
    ///
    /// # Errors
    ///
    /// If the language that is `asked` for does not compile.
    pub fn new(
        asked: Option<Choice>,
        extras: Extras,
        preferences: Preferences,
        loader: &'a dyn Loader,
    ) -> Result<Self> {
        let mut languages = Self { preferences, ..Self::without_formatters(None, extras, loader)? };
        if let Some(choice) = asked {
            let extras = Extras { roots: Vec::new(), ..languages.extras.clone() };
            let formatter = choice.formatter(&extras, loader)?;
            languages.asked = Some(Asked::new(choice.clone(), formatter.grammar()));
            languages.formatters.insert(Setup { choice, extras }, Some(formatter.into()));
        }
        Ok(languages)
    }

    /// Starts a run that may need no spec, as linting does not. Unlike [`Self::new`], it compiles
    /// only the grammar of the language that is `asked` for.
    ///
    /// # Errors
    ///
    /// If that grammar does not compile.
    pub fn without_formatters(
        asked: Option<Choice>,
        extras: Extras,
        loader: &'a dyn Loader,
    ) -> Result<Self> {
        let mut languages = Self {
            loader,
            asked: None,
            extras,
            preferences: Preferences::default(),
            obeys_exclude: true,
            configs: HashMap::new(),
            editorconfigs: HashMap::new(),
            printers: HashMap::new(),
            formatters: HashMap::new(),
            grammars: HashMap::new(),
            errors: Vec::new(),
        };
        if let Some(choice) = asked {
            let grammar = choice.grammar(loader)?;
            languages.asked = Some(Asked::new(choice.clone(), &grammar));
            languages.grammars.insert(choice, Some(Arc::new(grammar)));
        }
        Ok(languages)
    }

    /// Makes the run also find the files that the settings exclude. Tests need that, since examples
    /// are often excluded so that they are not formatted.
    pub fn with_excluded(self) -> Self {
        Self { obeys_exclude: false, ..self }
    }

    /// Fails if the flags name a printer that none of the languages met so far has.
    pub fn check_printer(&self) -> Result<()> {
        if let Some(name) = &self.extras.printer
            && !self.printers.is_empty()
            && let Some(error) = lacks_printer(self.printers.keys().cloned(), name, self.loader)
        {
            return Err(error.into());
        }
        Ok(())
    }

    /// Returns the extensions of the files that are taken from a folder, if the flags name a
    /// language.
    pub(super) fn asked_extensions(&self) -> Option<Vec<&str>> {
        let name = self.asked.as_ref()?.name.as_str();
        let known = self.tool().language(name).map_or(&[][..], |it| &it.extensions);
        let mut extensions = Vec::from_iter(known.iter().map(String::as_str));
        if !extensions.contains(&name) {
            extensions.push(name);
        }
        Some(extensions)
    }

    /// Returns the command that is running.
    pub(super) fn tool(&self) -> &'static Tool {
        self.loader.tool()
    }

    /// Returns the language to read `file` in, when it is met in a folder and the flags name a
    /// language. It is `None` if the file's name does not belong to that language. A file in a
    /// dialect is read as that dialect: `--lang json` takes `a.jsonc` as JSONC.
    fn asked_for(&self, file: &Path) -> Option<Choice> {
        let Asked { choice, name } = self.asked.as_ref()?;
        let own = self
            .tool()
            .language_of(file)
            .filter(|it| it.name == *name || it.dialect_of.as_ref() == Some(name));
        match (own, choice) {
            (Some(own), Choice::Builtin(_, spec)) => Some(Choice::Builtin(own, spec.clone())),
            (Some(_), _) => Some(choice.clone()),
            (None, _) => file.extension()?.eq_ignore_ascii_case(name).then(|| choice.clone()),
        }
    }

    /// Decides on the language and the style of `file`. `walked` is the folder on the command line
    /// in which the file was met, or `None` if the user named the file itself.
    pub(super) fn resolve(&mut self, file: &Path, walked: Option<&Path>) -> Found {
        let file = absolute(file);
        if walked.is_some_and(|walked| self.obeys_exclude && self.is_excluded(&file, walked)) {
            return if self.asked.is_some() { Found::Unknown } else { Found::Skip };
        }
        let Ok(config) = self.config_of_file(&file) else { return Found::Skip };
        let config = config.as_deref();
        let table = config.and_then(|config| config.language_of(&file));
        let Some(choice) = self.choose(&file, walked.is_some(), table) else {
            return Found::Unknown;
        };
        let Ok(preferences) = self.preferences(&file, config, table) else { return Found::Skip };
        let extras = Extras {
            roots: self.roots(&file, walked, config),
            roots_named_by: self.roots_named_by(config),
            ..self.extras(&choice, config, table)
        };
        Found::Known(Setup { choice, extras }, preferences.style())
    }

    /// Picks the language of `file`: by the flags, or else by the `table` that matches it, or else
    /// by its name. `is_walked` says that the file was met in a folder, and not named by the user.
    fn choose(
        &self,
        file: &Path,
        is_walked: bool,
        table: Option<&LanguageTable>,
    ) -> Option<Choice> {
        if let Some(asked) = &self.asked {
            return if is_walked { self.asked_for(file) } else { Some(asked.choice.clone()) };
        }
        if let Some(choice) = table.and_then(|table| table.choice.clone()) {
            return Some(choice);
        }
        // The tool of one language takes any file for its own that the user or the settings name.
        let is_named = !is_walked || table.is_some();
        let definition = match self.tool().own_language() {
            Some(own) if is_named => own,
            _ => self.tool().language_of(file)?,
        };
        Some(Choice::Builtin(definition, None))
    }

    /// Decides on the language and the style of a file that is open in an editor.
    ///
    /// If the file's name says nothing, the editor's own name for the language, `id`, decides. It
    /// means the grammar file of that name in the settings around the file or one of the editor's
    /// `folders`, or else the built-in language of that name.
    ///
    /// # Errors
    ///
    /// If the file's settings have errors.
    pub fn for_editor(
        &mut self,
        file: &Path,
        id: &str,
        folders: &[PathBuf],
    ) -> std::result::Result<Option<(Setup, Style)>, BadSettings> {
        match self.resolve(file, None) {
            Found::Known(setup, style) => return Ok(Some((setup, style))),
            Found::Skip => return Err(BadSettings),
            Found::Unknown => {}
        }
        let mut configs = Vec::new();
        for folder in file.parent().into_iter().chain(folders.iter().map(PathBuf::as_path)) {
            if let Ok(Some(config)) = self.config(folder) {
                configs.push(config);
            }
        }
        for config in &configs {
            for table in &config.languages {
                if let Some(choice @ Choice::Files(grammar, ..)) = &table.choice
                    && grammar.path.file_stem().is_some_and(|stem| stem == id)
                {
                    let extras = Extras {
                        roots: config.roots.clone(),
                        roots_named_by: Some(config.boundary.clone()),
                        ..self.extras(choice, Some(config), Some(table))
                    };
                    let style = self.preferences(file, Some(config), Some(table))?.style();
                    return Ok(Some((Setup { choice: choice.clone(), extras }, style)));
                }
            }
        }
        let Ok(builtin) = self.tool().language(id) else { return Ok(None) };
        let setup = Setup { choice: Choice::Builtin(builtin, None), extras: Extras::default() };
        Ok(Some((setup, Preferences::default().style())))
    }

    /// Returns the folders in which the imports of `file` are looked for. The flags decide, or else
    /// the settings, or else the root is the folder on the command line that the file was met in.
    fn roots(&self, file: &Path, walked: Option<&Path>, config: Option<&Config>) -> Vec<PathBuf> {
        if !self.extras.roots.is_empty() {
            return self.extras.roots.clone();
        }
        if let Some(config) = config {
            return config.roots.clone();
        }
        if let Some(walked) = walked {
            return vec![shortened(walked.into())];
        }
        // A lone file imports from its own folder, and from the current one if that is above it.
        let Some(folder) = file.parent() else { return Vec::new() };
        let folder = shortened(folder.into());
        let is_below_current = folder.is_relative() && !folder.as_os_str().is_empty();
        if is_below_current { vec![folder, PathBuf::new()] } else { vec![folder] }
    }

    /// Returns the project whose settings have chosen the roots, or `None` if the user has.
    fn roots_named_by(&self, config: Option<&Config>) -> Option<Boundary> {
        if self.extras.roots.is_empty() { config.map(|it| it.boundary.clone()) } else { None }
    }

    /// Returns the formatter of a language, or `None` if it has errors, which go to
    /// [`Self::errors`].
    pub fn formatter(&mut self, Setup { choice, extras }: &Setup) -> Option<Arc<Formatter>> {
        // Levels of lints never matter to a formatter, and roots only if its attributes follow
        // imports. Without them in the key, more files share one formatter.
        let with_roots = Extras { levels: Vec::new(), ..extras.clone() };
        let without_roots =
            Extras { roots: Vec::new(), roots_named_by: None, ..with_roots.clone() };
        let setup = |extras| Setup { choice: choice.clone(), extras };
        let formatter = self.cached_formatter(setup(without_roots))?;
        if PrinterInfo(formatter.printer()).reads_imports() {
            self.cached_formatter(setup(with_roots))
        } else {
            Some(formatter)
        }
    }

    /// Returns the formatter for exactly this `setup`. Only the first call compiles it, and records
    /// its errors.
    fn cached_formatter(&mut self, setup: Setup) -> Option<Arc<Formatter>> {
        let formatter =
            self.formatters.entry(setup).or_insert_with_key(|Setup { choice, extras }| {
                or_record(choice.formatter(extras, self.loader), &mut self.errors).map(Arc::new)
            });
        formatter.clone()
    }

    /// Makes a new workspace for a language, which reads its files with `opener`. Returns `None` if
    /// the grammar or the attributes have errors, which go to [`Self::errors`].
    pub fn workspace(
        &mut self,
        Setup { choice, extras }: &Setup,
        opener: Opener,
    ) -> Option<Workspace> {
        let grammar = self.grammars.entry(choice.clone()).or_insert_with(|| {
            or_record(choice.grammar(self.loader), &mut self.errors).map(Arc::new)
        });
        let workspace = choice.workspace(grammar.clone()?, extras, opener, self.loader);
        or_record(workspace, &mut self.errors)
    }

    /// Returns the roots and the other extras that the settings give `file`, whatever its language
    /// is.
    ///
    /// # Errors
    ///
    /// If the settings have errors.
    pub fn extras_of(&mut self, file: &Path) -> Result<Extras> {
        let file = absolute(file);
        let config = self.config_of_file(&file).ok().flatten();
        Error::unless_empty(std::mem::take(&mut self.errors))?;
        let own = config.as_ref().and_then(|it| it.language_of(&file)).map(|it| it.extras.clone());
        Ok(Extras {
            roots: self.roots(&file, None, config.as_deref()),
            roots_named_by: self.roots_named_by(config.as_deref()),
            ..own.unwrap_or_default()
        })
    }

    /// Returns the language that the settings give `file`, for a command that takes a tree. It is
    /// `None` if they give none, or if the file is S-expressions already.
    ///
    /// # Errors
    ///
    /// If the settings have errors.
    pub fn source_language_of(&mut self, file: &Path) -> Result<Option<Choice>> {
        let file = absolute(file);
        if self.tool().language_of(&file).is_some_and(|it| it.is_tree) {
            return Ok(None);
        }
        let config = self.config_of_file(&file).ok().flatten();
        Error::unless_empty(std::mem::take(&mut self.errors))?;
        let mapped = config.as_ref().and_then(|it| it.language_of(&file)?.choice.clone());
        match mapped {
            Some(Choice::Builtin(language, _)) if language.is_tree => Ok(None),
            other => Ok(other),
        }
    }

    /// Returns the width and the indentation that the settings give `file`, whatever its language
    /// is.
    ///
    /// # Errors
    ///
    /// If the settings have errors.
    pub fn preferences_of(&mut self, file: &Path) -> Result<Preferences> {
        let file = absolute(file);
        let found = self.config_of_file(&file).and_then(|config| {
            let table = config.as_ref().and_then(|it| it.language_of(&file));
            self.preferences(&file, config.as_deref(), table)
        });
        Error::unless_empty(std::mem::take(&mut self.errors))?;
        Ok(found.unwrap_or_default())
    }

    /// Merges the extras of the flags with those of the `table` that matches a file in the language
    /// `choice`. The caller fills in the roots.
    fn extras(
        &mut self,
        choice: &Choice,
        config: Option<&Config>,
        table: Option<&LanguageTable>,
    ) -> Extras {
        // A table does not count if the flags have replaced its language by another.
        let of_table = table
            .filter(|it| it.choice.as_ref().is_none_or(|own| own == choice))
            .map(|it| it.extras.clone())
            .unwrap_or_default();
        // The flag and the top of the settings name a printer for no one language, so it is for the
        // languages that have it.
        let mut if_it_has = |name: Option<&String>| {
            let name = name?;
            let known =
                self.printers.entry(choice.clone()).or_insert_with(|| choice.printers(self.loader));
            known.contains(name).then(|| name.clone())
        };
        let mut printer = if_it_has(self.extras.printer.as_ref()).or(of_table.printer);
        if printer.is_none()
            && let Some(config) = config
        {
            printer = if_it_has(config.printer.as_ref());
        }
        let attributes = self.extras.attributes.clone().or(of_table.attributes);
        Extras { printer, attributes, ..of_table }
    }

    /// Merges the preferences for `file`, from the strongest on: the flags, its `table`, the top of
    /// its `config`, and `.editorconfig` if `config` asks for that.
    fn preferences(
        &mut self,
        file: &Path,
        config: Option<&Config>,
        table: Option<&LanguageTable>,
    ) -> std::result::Result<Preferences, BadSettings> {
        let mut preferences = self.preferences;
        if let Some(table) = table {
            preferences = preferences.or(table.preferences);
        }
        if let Some(config) = config {
            preferences = preferences.or(config.preferences);
            if config.reads_editorconfig {
                let editorconfigs = self.editorconfigs_above(file)?;
                preferences = preferences.or(EditorConfig::preferences(&editorconfigs, file));
            }
        }
        Ok(preferences)
    }

    /// Returns each `.editorconfig` that holds for `file`, the nearest first.
    fn editorconfigs_above(
        &mut self,
        file: &Path,
    ) -> std::result::Result<Vec<Rc<EditorConfig>>, BadSettings> {
        let mut found = Vec::new();
        for folder in file.ancestors().skip(1) {
            if !self.editorconfigs.contains_key(folder) {
                let parse = |source: &Source| EditorConfig::parse(source, folder);
                let loaded = self.load(folder.join(".editorconfig"), parse);
                self.editorconfigs.insert(folder.into(), loaded);
            }
            let Some(editorconfig) = self.editorconfigs[folder].clone()? else { continue };
            let is_root = editorconfig.is_root;
            found.push(editorconfig);
            if is_root {
                break;
            }
        }
        Ok(found)
    }

    /// Returns whether the settings of any folder from `walked` down exclude `file`. Settings below
    /// the first that do so are not read, so errors in them do not matter.
    pub fn is_excluded(&mut self, file: &Path, walked: &Path) -> bool {
        let folders =
            Vec::from_iter(file.ancestors().skip(1).take_while(|it| it.starts_with(walked)));
        folders
            .into_iter()
            .rev()
            .any(|folder| matches!(self.config(folder), Ok(Some(it)) if it.exclude.has(file)))
    }

    /// Returns the `ppml.toml` that holds for `file`, whose path is absolute.
    fn config_of_file(&mut self, file: &Path) -> Loaded<Config> {
        self.config(file.parent().unwrap_or(file))
    }

    /// Returns the `ppml.toml` of `folder`, or else that of the nearest folder above it that has
    /// one.
    fn config(&mut self, folder: &Path) -> Loaded<Config> {
        if let Some(known) = self.configs.get(folder) {
            return known.clone();
        }
        let loader = self.loader;
        let path = folder.join(&loader.tool().settings);
        let mut found = self.load(path, |source| Config::parse(source, folder, loader));
        if let Ok(None) = found
            && let Some(above) = folder.parent()
        {
            found = self.config(above);
        }
        self.configs.entry(folder.into()).or_insert(found).clone()
    }

    /// Reads and parses the file of settings at `path` if there is one, and records its errors.
    fn load<T>(&mut self, path: PathBuf, parse: impl FnOnce(&Source) -> Result<T>) -> Loaded<T> {
        if !path.is_file() {
            return Ok(None);
        }
        let source = self.loader.text(&NamedFile::by_user(shortened(path)));
        let parsed = source.and_then(|source| parse(&source)).map_err(without_outside_text);
        match or_record(parsed, &mut self.errors) {
            Some(parsed) => Ok(Some(Rc::new(parsed))),
            None => Err(BadSettings),
        }
    }
}

/// Returns the value of `result`, or adds its diagnostics to `errors` and returns `None`.
fn or_record<T>(result: Result<T>, errors: &mut Vec<Diagnostic>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(error) => {
            errors.extend_from_slice(error.diagnostics());
            None
        }
    }
}
