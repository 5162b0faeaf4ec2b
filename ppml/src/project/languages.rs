//! Picks each file's language, and compiles each language once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::choice::Choice;
use super::config::Config;
use super::shortened;
use crate::input::Builtin;
use crate::{Diagnostic, Formatter, Grammar, Printer, Result, Source};

const WIDTH: usize = 80;

/// Reads the files that a project's settings name, and reports their warnings.
pub(crate) trait Loader {
    fn settings(&self, path: &Path) -> Result<Source>;
    fn grammar(&self, path: &Path) -> Result<Grammar>;
    fn printer(&self, path: &Path) -> Result<Printer>;
}

/// What is known so far of the settings and the languages of one run.
pub(crate) struct Languages<'a> {
    loader: &'a dyn Loader,
    /// What the flags ask for, with the name of its grammar.
    asked: Option<(Choice, String)>,
    width: Option<usize>,
    /// By folder. `Err` if it has errors, which are among `errors`.
    configs: HashMap<PathBuf, std::result::Result<Option<Rc<Config>>, ()>>,
    formatters: HashMap<Choice, Option<Arc<Formatter>>>,
    pub(super) errors: Vec<Diagnostic>,
}

/// What is to be done with a file.
pub(super) enum Found {
    Format(Arc<Formatter>, usize),
    Unknown,
    /// It is excluded, or its language has errors.
    Skip,
}

impl<'a> Languages<'a> {
    /// `asked` and `width` overrule the settings.
    pub(crate) fn new(asked: Option<Choice>, width: Option<usize>, loader: &'a dyn Loader) -> Result<Self> {
        let (configs, formatters, errors) = Default::default();
        let mut languages = Self { loader, asked: None, width, configs, formatters, errors };
        if let Some(choice) = asked {
            let (grammar, printer) = languages.compile(&choice)?;
            languages.asked = Some((choice.clone(), grammar.name().into()));
            languages.formatters.insert(choice, Some(Formatter::new(grammar, printer).into()));
        }
        Ok(languages)
    }

    fn compile(&self, choice: &Choice) -> Result<(Grammar, Printer)> {
        Ok(match choice {
            Choice::Builtin(name, None) => {
                (Grammar::builtin(name)?, Printer::compile(&Builtin::named(name)?.spec())?)
            }
            Choice::Builtin(name, Some(spec)) => (Grammar::builtin(name)?, self.loader.printer(spec)?),
            Choice::Files(grammar, spec) => (self.loader.grammar(grammar)?, self.loader.printer(spec)?),
        })
    }

    /// Those of the files that a folder gives, if the flags name a language.
    pub(super) fn asked_extensions(&self) -> Option<impl Iterator<Item = &str>> {
        let name = self.asked.as_ref()?.1.as_str();
        let known = Builtin::named(name).map_or(&[][..], |builtin| builtin.extensions);
        Some(known.iter().copied().chain(Some(name).filter(|name| !known.contains(name))))
    }

    /// What the flags make of a file in a folder. One in a dialect of their language is read as that dialect.
    fn asked_for(&self, file: &Path) -> Option<Choice> {
        let (choice, name) = self.asked.as_ref()?;
        let own = Builtin::of(file).filter(|it| it.name == name || it.dialect_of == Some(name));
        match (own, choice) {
            (Some(own), Choice::Builtin(_, spec)) => Some(Choice::Builtin(own.name, spec.clone())),
            (Some(_), _) => Some(choice.clone()),
            (None, _) => file.extension()?.eq_ignore_ascii_case(name).then(|| choice.clone()),
        }
    }

    /// `walked` is the folder that the file was met in, unless it was named.
    pub(super) fn of(&mut self, file: &Path, walked: Option<&Path>) -> Found {
        let whole = absolute(file);
        if walked.is_some_and(|walked| self.is_excluded(&whole, walked)) {
            return if self.asked.is_some() { Found::Unknown } else { Found::Skip };
        }
        let Ok(config) = self.config(whole.parent().unwrap_or(&whole)) else { return Found::Skip };
        let language =
            config.as_ref().and_then(|config| config.languages.iter().find(|it| it.files.has(&whole)));
        let builtin = || Builtin::of(&whole).map(|it| Choice::Builtin(it.name, None));
        let choice = match &self.asked {
            Some(_) if walked.is_some() => self.asked_for(&whole),
            Some((choice, _)) => Some(choice.clone()),
            None => language.and_then(|it| it.choice.clone()).or_else(builtin),
        };
        let Some(choice) = choice else { return Found::Unknown };
        let width =
            self.width.or(language.and_then(|it| it.width)).or(config.as_ref().and_then(|it| it.width));
        if !self.formatters.contains_key(&choice) {
            let compiled =
                self.compile(&choice).map_err(|error| self.errors.extend_from_slice(error.diagnostics()));
            self.formatters.insert(
                choice.clone(),
                compiled.ok().map(|(grammar, printer)| Formatter::new(grammar, printer).into()),
            );
        }
        self.formatters[&choice]
            .clone()
            .map_or(Found::Skip, |formatter| Found::Format(formatter, width.unwrap_or(WIDTH)))
    }

    /// Whether the settings of any folder from `walked` down exclude `file`. Those below such a one are not read.
    fn is_excluded(&mut self, file: &Path, walked: &Path) -> bool {
        let folders = Vec::from_iter(file.ancestors().skip(1).take_while(|it| it.starts_with(walked)));
        folders
            .into_iter()
            .rev()
            .any(|folder| matches!(self.config(folder), Ok(Some(it)) if it.exclude.has(file)))
    }

    /// That of `folder`, or of the nearest above it.
    fn config(&mut self, folder: &Path) -> std::result::Result<Option<Rc<Config>>, ()> {
        if let Some(known) = self.configs.get(folder) {
            return known.clone();
        }
        let found = match Some(folder.join("ppml.toml")).filter(|path| path.is_file()) {
            None => folder.parent().map_or(Ok(None), |above| self.config(above)),
            Some(path) => {
                let config =
                    self.loader.settings(&shortened(path)).and_then(|source| Config::parse(&source, folder));
                config
                    .map(|config| Some(config.into()))
                    .map_err(|error| self.errors.extend_from_slice(error.diagnostics()))
            }
        };
        self.configs.entry(folder.into()).or_insert(found).clone()
    }
}

/// With no `..` or link in its folders, which need not exist.
fn absolute(file: &Path) -> PathBuf {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.into());
    let mut folders = file.ancestors().skip(1);
    let known =
        folders.find_map(|folder| Some((folder.canonicalize().ok()?, file.strip_prefix(folder).ok()?)));
    let Some((mut whole, rest)) = known else { return file };
    for part in rest {
        if part == ".." { _ = whole.pop() } else { whole.push(part) }
    }
    whole
}
