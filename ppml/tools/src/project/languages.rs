//! Picks each file's language, and compiles each language once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use ppml_core::internal::{Boundary, Opener, PrinterInfo, absolute, without_outside_text};
use ppml_core::{Diagnostic, Error, Formatter, Grammar, Result, Source, Style, Workspace};

use super::choice::{Choice, Extras, Loader};
use super::config::{Config, Language, lacks_printer};
use super::editorconfig::EditorConfig;
use super::preferences::Preferences;
use super::shortened;
use crate::Tool;
use crate::project::NamedFile;

/// Says that a file of settings has errors, which are among those of the run.
#[derive(Clone, Copy)]
pub struct BadSettings;

/// A file of settings, if there is one.
type Read<T> = std::result::Result<Option<Rc<T>>, BadSettings>;

/// What is known so far of the settings and the languages of one run.
pub struct Languages<'a> {
    loader: &'a dyn Loader,
    /// What the flags ask for, with the name of its grammar.
    asked: Option<(Choice, String)>,
    extras: Extras,
    preferences: Preferences,
    obeys_exclude: bool,
    /// By folder.
    configs: HashMap<PathBuf, Read<Config>>,
    editorconfigs: HashMap<PathBuf, Read<EditorConfig>>,
    /// The names of each language's printers, where that was asked.
    printers: HashMap<Choice, Vec<String>>,
    formatters: HashMap<Setup, Option<Arc<Formatter>>>,
    /// Those of workspaces.
    grammars: HashMap<Choice, Option<Arc<Grammar>>>,
    pub errors: Vec<Diagnostic>,
}

/// All that the flags and the settings say of a file's language.
pub type Setup = (Choice, Extras);

/// What is to be done with a file.
#[expect(clippy::large_enum_variant, reason = "it is taken apart at once, and never stored")]
pub(super) enum Found {
    Known(Setup, Style),
    Unknown,
    /// It is excluded, or its settings have errors.
    Skip,
}

impl<'a> Languages<'a> {
    /// The first three are of the flags, and overrule the settings.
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
            languages.asked = Some((choice.clone(), asked_name(&choice, formatter.grammar())));
            languages.formatters.insert((choice, extras), Some(formatter.into()));
        }
        Ok(languages)
    }

    /// The same for one who may need no spec, so that none is compiled yet.
    pub fn without_formatters(
        asked: Option<Choice>,
        extras: Extras,
        loader: &'a dyn Loader,
    ) -> Result<Self> {
        let grammar =
            asked.as_ref().map(|choice| choice.grammar(loader).map(Arc::new)).transpose()?;
        Ok(Self {
            loader,
            asked: asked.clone().zip(grammar.as_ref()).map(|(choice, grammar)| {
                let name = asked_name(&choice, grammar);
                (choice, name)
            }),
            extras,
            preferences: Preferences::default(),
            obeys_exclude: true,
            configs: HashMap::new(),
            editorconfigs: HashMap::new(),
            printers: HashMap::new(),
            formatters: HashMap::new(),
            grammars: asked.into_iter().map(|choice| (choice, grammar.clone())).collect(),
            errors: Vec::new(),
        })
    }

    /// Also finds the files that the settings exclude, as they do examples from being formatted.
    pub fn with_excluded(self) -> Self {
        Self { obeys_exclude: false, ..self }
    }

    /// Fails if the flags name a printer that none of the languages met has.
    pub fn check_printer(&self) -> Result<()> {
        let name = self.extras.printer.as_deref().filter(|_| !self.printers.is_empty());
        let error =
            name.and_then(|name| lacks_printer(self.printers.keys().cloned(), name, self.loader));
        error.map_or(Ok(()), |error| Err(error.into()))
    }

    /// Those of the files that a folder gives, if the flags name a language.
    pub(super) fn asked_extensions(&self) -> Option<Vec<&str>> {
        let name = self.asked.as_ref()?.1.as_str();
        let known = self.tool().language(name).map_or(&[][..], |it| &it.extensions);
        let mut extensions = Vec::from_iter(known.iter().map(String::as_str));
        if !extensions.contains(&name) {
            extensions.push(name);
        }
        Some(extensions)
    }

    /// The command that is running.
    pub(super) fn tool(&self) -> &'static Tool {
        self.loader.tool()
    }

    /// What the flags make of a file in a folder. One in a dialect of their language is read as
    /// that dialect.
    fn asked_for(&self, file: &Path) -> Option<Choice> {
        let (choice, name) = self.asked.as_ref()?;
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

    /// `walked` is the folder that the file was met in, unless it was named.
    pub(super) fn of(&mut self, file: &Path, walked: Option<&Path>) -> Found {
        let whole = absolute(file);
        if walked.is_some_and(|walked| self.obeys_exclude && self.is_excluded(&whole, walked)) {
            return if self.asked.is_some() { Found::Unknown } else { Found::Skip };
        }
        let Ok(config) = self.config(whole.parent().unwrap_or(&whole)) else { return Found::Skip };
        let language = config.as_ref().and_then(|config| config.language_of(&whole));
        // The tool of one language takes any file for its own that the user or the settings name.
        let is_named = walked.is_none() || language.is_some();
        let own = self.tool().own_language().filter(|_| is_named);
        let builtin =
            || Some(Choice::Builtin(own.or_else(|| self.tool().language_of(&whole))?, None));
        let choice = match &self.asked {
            Some(_) if walked.is_some() => self.asked_for(&whole),
            Some((choice, _)) => Some(choice.clone()),
            None => language.and_then(|it| it.choice.clone()).or_else(builtin),
        };
        let Some(choice) = choice else { return Found::Unknown };
        let Ok(preferences) = self.preferences(&whole, config.as_deref(), language) else {
            return Found::Skip;
        };
        let extras = Extras {
            roots: self.roots(&whole, walked, config.as_deref()),
            roots_named_by: self.roots_named_by(config.as_deref()),
            ..self.extras(&choice, config.as_deref(), language)
        };
        Found::Known((choice, extras), preferences.style())
    }

    /// That of a file in an editor. If its name says nothing, it is the language of the editor's
    /// name `id` in the settings of one of the `folders`, or the built-in one. `Err` if its
    /// settings have errors.
    pub fn for_editor(
        &mut self,
        file: &Path,
        id: &str,
        folders: &[PathBuf],
    ) -> std::result::Result<Option<(Setup, Style)>, BadSettings> {
        match self.of(file, None) {
            Found::Known(setup, style) => return Ok(Some((setup, style))),
            Found::Skip => return Err(BadSettings),
            Found::Unknown => {}
        }
        let configs = file
            .parent()
            .into_iter()
            .chain(folders.iter().map(PathBuf::as_path))
            .filter_map(|folder| self.config(folder).ok()?);
        for config in Vec::from_iter(configs) {
            let is_named = |it: &&Language| matches!(&it.choice, Some(Choice::Files(grammar, _)) if grammar.path.file_stem().is_some_and(|it| it == id));
            if let Some((language, choice)) =
                config.languages.iter().find(is_named).and_then(|it| Some((it, it.choice.clone()?)))
            {
                let extras = Extras {
                    roots: config.roots.clone(),
                    roots_named_by: Some(config.boundary.clone()),
                    ..self.extras(&choice, Some(&config), Some(language))
                };
                return Ok(Some((
                    (choice, extras),
                    self.preferences(file, Some(&config), Some(language))?.style(),
                )));
            }
        }
        let builtin =
            self.tool().language(id).ok().map(|it| (Choice::Builtin(it, None), Extras::default()));
        Ok(builtin.map(|setup| (setup, Preferences::default().style())))
    }

    /// With no flag and no settings: the folder that was named, or else that of the file and the
    /// current one above it.
    fn roots(&self, file: &Path, walked: Option<&Path>, config: Option<&Config>) -> Vec<PathBuf> {
        match (config, walked, file.parent().map(|folder| shortened(folder.into()))) {
            _ if !self.extras.roots.is_empty() => self.extras.roots.clone(),
            (Some(config), ..) => config.roots.clone(),
            (_, Some(walked), _) => vec![shortened(walked.into())],
            (.., Some(own)) if own.is_relative() && !own.as_os_str().is_empty() => {
                vec![own, PathBuf::new()]
            }
            (.., own) => Vec::from_iter(own),
        }
    }

    /// The project whose settings have chosen the roots. `None` if the user has.
    fn roots_named_by(&self, config: Option<&Config>) -> Option<Boundary> {
        if self.extras.roots.is_empty() { config.map(|it| it.boundary.clone()) } else { None }
    }

    /// `None` if it has errors, which are among those of the run.
    pub fn formatter(&mut self, (choice, extras): &Setup) -> Option<Arc<Formatter>> {
        let with_roots = Extras { levels: Default::default(), ..extras.clone() };
        let without_roots =
            Extras { roots: Vec::new(), roots_named_by: None, ..with_roots.clone() };
        let mut compile = |extras: Extras| {
            let key = (choice.clone(), extras);
            let formatter = self.formatters.entry(key).or_insert_with_key(|(choice, extras)| {
                let compiled = choice.formatter(extras, self.loader);
                compiled
                    .map_err(|error| self.errors.extend_from_slice(error.diagnostics()))
                    .ok()
                    .map(Arc::new)
            });
            formatter.clone()
        };
        // One whose attributes follow no import serves under any roots.
        let formatter = compile(without_roots)?;
        if PrinterInfo(formatter.printer()).reads_imports() {
            compile(with_roots)
        } else {
            Some(formatter)
        }
    }

    /// A new one, which reads its files with `opener`. `None` as for a formatter.
    pub fn workspace(&mut self, (choice, extras): &Setup, opener: Opener) -> Option<Workspace> {
        let mut failed =
            |error: ppml_core::Error| self.errors.extend_from_slice(error.diagnostics());
        let grammar = self
            .grammars
            .entry(choice.clone())
            .or_insert_with(|| choice.grammar(self.loader).map(Arc::new).map_err(&mut failed).ok());
        choice.workspace(grammar.clone()?, extras, opener, self.loader).map_err(failed).ok()
    }

    /// The roots and the levels of lints that the settings give `file`, whatever its language is.
    pub fn extras_of(&mut self, file: &Path) -> Result<Extras> {
        let whole = absolute(file);
        let config = self.config(whole.parent().unwrap_or(&whole)).ok().flatten();
        ppml_core::Error::unless_empty(std::mem::take(&mut self.errors))?;
        let own = config.as_ref().and_then(|it| it.language_of(&whole)).map(|it| it.extras.clone());
        Ok(Extras {
            roots: self.roots(&whole, None, config.as_deref()),
            roots_named_by: self.roots_named_by(config.as_deref()),
            ..own.unwrap_or_default()
        })
    }

    /// The language that the settings give `file`, for a command that takes a tree. `None` if they
    /// give none, or if the file is S-expressions already.
    pub fn source_language_of(&mut self, file: &Path) -> Result<Option<Choice>> {
        let whole = absolute(file);
        if self.tool().language_of(&whole).is_some_and(|it| it.is_tree) {
            return Ok(None);
        }
        let config = self.config(whole.parent().unwrap_or(&whole)).ok().flatten();
        Error::unless_empty(std::mem::take(&mut self.errors))?;
        let mapped = config.as_ref().and_then(|it| it.language_of(&whole)?.choice.clone());
        match mapped {
            Some(Choice::Builtin(language, _)) if language.is_tree => Ok(None),
            other => Ok(other),
        }
    }

    /// What the settings say of `file`, whatever its language is.
    pub fn preferences_of(&mut self, file: &Path) -> Result<Preferences> {
        let whole = absolute(file);
        let found = self.config(whole.parent().unwrap_or(&whole)).and_then(|config| {
            self.preferences(
                &whole,
                config.as_deref(),
                config.as_ref().and_then(|it| it.language_of(&whole)),
            )
        });
        ppml_core::Error::unless_empty(std::mem::take(&mut self.errors))?;
        Ok(found.unwrap_or_default())
    }

    /// A printer that is named for no one language is for those that have it.
    fn extras(
        &mut self,
        choice: &Choice,
        config: Option<&Config>,
        language: Option<&Language>,
    ) -> Extras {
        let own = language
            .filter(|it| it.choice.as_ref().is_none_or(|own| own == choice))
            .map(|it| it.extras.clone())
            .unwrap_or_default();
        let mut if_it_has = |name: Option<&String>| {
            let name = name?;
            let known =
                self.printers.entry(choice.clone()).or_insert_with(|| choice.printers(self.loader));
            known.contains(name).then(|| name.clone())
        };
        let asked = if_it_has(self.extras.printer.as_ref());
        Extras {
            printer: asked.or(own.printer).or_else(|| if_it_has(config?.printer.as_ref())),
            attributes: self.extras.attributes.clone().or(own.attributes),
            ..own
        }
    }

    fn preferences(
        &mut self,
        file: &Path,
        config: Option<&Config>,
        language: Option<&Language>,
    ) -> std::result::Result<Preferences, BadSettings> {
        let written = [language.map(|it| it.preferences), config.map(|it| it.preferences)];
        let mut found = Vec::new();
        for folder in
            file.ancestors().skip(1).filter(|_| config.is_some_and(|it| it.reads_editorconfig))
        {
            if !self.editorconfigs.contains_key(folder) {
                let read = self.read(folder.join(".editorconfig"), |source| {
                    EditorConfig::parse(source, folder)
                });
                self.editorconfigs.insert(folder.into(), read);
            }
            found.extend(self.editorconfigs[folder].clone()?);
            if found.last().is_some_and(|it| it.is_root) {
                break;
            }
        }
        Ok(written
            .into_iter()
            .flatten()
            .fold(self.preferences, Preferences::or)
            .or(EditorConfig::preferences(&found, file)))
    }

    /// Whether the settings of any folder from `walked` down exclude `file`. Those below such a one
    /// are not read.
    pub fn is_excluded(&mut self, file: &Path, walked: &Path) -> bool {
        let folders =
            Vec::from_iter(file.ancestors().skip(1).take_while(|it| it.starts_with(walked)));
        folders
            .into_iter()
            .rev()
            .any(|folder| matches!(self.config(folder), Ok(Some(it)) if it.exclude.has(file)))
    }

    /// That of `folder`, or of the nearest above it.
    fn config(&mut self, folder: &Path) -> Read<Config> {
        if let Some(known) = self.configs.get(folder) {
            return known.clone();
        }
        let loader = self.loader;
        let found = match (
            self.read(folder.join(&loader.tool().settings), |source| {
                Config::parse(source, folder, loader)
            }),
            folder.parent(),
        ) {
            (Ok(None), Some(above)) => self.config(above),
            (own, _) => own,
        };
        self.configs.entry(folder.into()).or_insert(found).clone()
    }

    fn read<T>(&mut self, path: PathBuf, parse: impl FnOnce(&Source) -> Result<T>) -> Read<T> {
        if !path.is_file() {
            return Ok(None);
        }
        match self
            .loader
            .text(&NamedFile::by_user(shortened(path)))
            .and_then(|source| parse(&source))
        {
            Ok(parsed) => Ok(Some(Rc::new(parsed))),
            Err(error) => {
                self.errors.extend_from_slice(without_outside_text(error).diagnostics());
                Err(BadSettings)
            }
        }
    }
}

/// The name by which the files of a language that the flags ask for are found in a folder.
fn asked_name(choice: &Choice, grammar: &Grammar) -> String {
    choice.definition().map_or(grammar.name(), |it| &it.name).into()
}
