//! Picks each file's language, and compiles each language once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::config::{Config, shortened};
use crate::cli::console::Console;
use crate::cli::reading::{load_grammar, load_printer};
use crate::input::Builtin;
use crate::{Diagnostic, Formatter, Grammar, Printer, Result};

const WIDTH: usize = 80;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Choice {
    /// Perhaps with a spec of the user's.
    Builtin(&'static str, Option<PathBuf>),
    /// A grammar and a spec.
    Files(PathBuf, PathBuf),
}

impl Choice {
    pub(super) fn new(
        lang: Option<&str>,
        grammar: Option<PathBuf>,
        spec: Option<PathBuf>,
    ) -> Result<Option<Self>> {
        Ok(match lang {
            Some(name) => Some(Self::Builtin(Builtin::named(name)?.name, spec)),
            None => grammar.zip(spec).map(|(grammar, spec)| Self::Files(grammar, spec)),
        })
    }
}

pub(super) struct Languages<'a> {
    console: &'a Console,
    /// What the flags ask for, with the extensions of its files in a folder.
    asked: Option<(Choice, Vec<String>)>,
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
    pub(super) fn new(asked: Option<Choice>, width: Option<usize>, console: &'a Console) -> Result<Self> {
        let (configs, formatters, errors) = Default::default();
        let mut languages = Self { console, asked: None, width, configs, formatters, errors };
        if let Some(choice) = asked {
            let (formatter, extensions) = languages.compile(&choice)?;
            languages.formatters.insert(choice.clone(), Some(formatter.into()));
            languages.asked = Some((choice, extensions));
        }
        Ok(languages)
    }

    fn compile(&self, choice: &Choice) -> Result<(Formatter, Vec<String>)> {
        let load = |spec| load_printer(spec, None, self.console);
        let (grammar, printer) = match choice {
            Choice::Builtin(name, None) => {
                (Grammar::builtin(name)?, Printer::compile(&Builtin::named(name)?.spec())?)
            }
            Choice::Builtin(name, Some(spec)) => (Grammar::builtin(name)?, load(spec)?),
            Choice::Files(grammar, spec) => (load_grammar(grammar, None, self.console)?, load(spec)?),
        };
        let known = Builtin::named(grammar.name()).map_or(&[][..], |builtin| builtin.extensions);
        let own = Some(grammar.name()).filter(|name| !known.contains(name));
        let extensions = known.iter().copied().chain(own).map(String::from).collect();
        Ok((Formatter::new(grammar, printer), extensions))
    }

    /// Those of the files that a folder gives, if the flags name a language.
    pub(super) fn asked_extensions(&self) -> Option<&[String]> {
        Some(&self.asked.as_ref()?.1)
    }

    /// `walked` is the folder that the file was met in, unless it was named.
    pub(super) fn of(&mut self, file: &Path, walked: Option<&Path>) -> Found {
        let (whole, is_named) = (absolute(file), walked.is_none());
        if walked.is_some_and(|walked| self.is_excluded(&whole, walked)) {
            return if self.asked.is_some() { Found::Unknown } else { Found::Skip };
        }
        let Ok(config) = self.config(whole.parent().unwrap_or(&whole)) else { return Found::Skip };
        let language =
            config.as_ref().and_then(|config| config.languages.iter().find(|it| it.files.has(&whole)));
        let extension = file.extension().and_then(|it| it.to_str()).unwrap_or_default().to_lowercase();
        let builtin = || {
            Builtin::ALL
                .iter()
                .find(|it| it.extensions.contains(&&*extension))
                .map(|it| Choice::Builtin(it.name, None))
        };
        let choice = match &self.asked {
            Some((choice, extensions)) => Some(choice.clone())
                .filter(|_| is_named || extensions.iter().any(|it| it.eq_ignore_ascii_case(&extension))),
            None => language.and_then(|it| it.choice.clone()).or_else(builtin),
        };
        let Some(choice) = choice else { return Found::Unknown };
        let width =
            self.width.or(language.and_then(|it| it.width)).or(config.as_ref().and_then(|it| it.width));
        if !self.formatters.contains_key(&choice) {
            let compiled =
                self.compile(&choice).map_err(|error| self.errors.extend_from_slice(error.diagnostics()));
            self.formatters.insert(choice.clone(), compiled.ok().map(|(formatter, _)| formatter.into()));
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
                    self.console.read(&shortened(path)).and_then(|source| Config::parse(&source, folder));
                config
                    .map(|config| Some(config.into()))
                    .map_err(|error| self.errors.extend_from_slice(error.diagnostics()))
            }
        };
        self.configs.entry(folder.into()).or_insert(found).clone()
    }
}

/// With no `..` or link in its folders.
fn absolute(file: &Path) -> PathBuf {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.canonicalize().unwrap_or_else(|_| folder.into()).join(file.file_name().unwrap_or_default())
}
