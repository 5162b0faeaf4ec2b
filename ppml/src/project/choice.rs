//! A language, as flags or settings name it, and its formatter.

use std::path::PathBuf;

use crate::attributes::Levels;
use crate::compile::printer_names;
use crate::input::{Boundary, Builtin, NamedBy, NamedFile, Opener};
use crate::{Attributes, Grammar, Printer, Result, Source, Workspace};
use std::sync::Arc;

/// Reads the files that a project's settings name, and reports their warnings.
pub(crate) trait Loader {
    /// The text of a file of settings or rules.
    fn text(&self, file: &NamedFile) -> Result<Source>;
    fn grammar(&self, file: &NamedFile) -> Result<Grammar>;
    /// The one of that name, or else the last.
    fn printer(&self, file: &NamedFile, name: Option<&str>, grammar: &Grammar) -> Result<Printer>;
    fn attributes(&self, file: &NamedFile, grammar: &Grammar) -> Result<Attributes>;
}

/// Where a formatter's grammar and spec come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Choice {
    /// Perhaps with a spec of the user's.
    Builtin(&'static str, Option<NamedFile>),
    /// A grammar, and a spec unless that is to be derived.
    Files(NamedFile, Option<NamedFile>),
}

/// What else it takes to make a formatter or a workspace.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Extras {
    pub(crate) printer: Option<String>,
    pub(crate) attributes: Option<NamedFile>,
    /// The folders that imports are found in.
    pub(crate) roots: Vec<PathBuf>,
    /// The project whose settings name those folders, which may be outside it.
    pub(crate) roots_named_by: Option<Boundary>,
    pub(crate) levels: Levels,
}

impl Extras {
    pub(crate) fn workspace(
        &self,
        grammar: impl Into<Arc<Grammar>>,
        attributes: Attributes,
    ) -> Workspace {
        let mut workspace = Workspace::new(grammar, attributes, &self.roots);
        Arc::make_mut(&mut workspace.files).levels = self.levels.clone();
        self.set_opener(&mut workspace, Opener::default());
        workspace
    }

    /// Has `workspace` read its files as `opener` does, and know which of them are outside the
    /// project.
    pub(crate) fn set_opener(&self, workspace: &mut Workspace, opener: Opener) {
        let named_by = self.roots_named_by.clone().map_or(NamedBy::User, NamedBy::Project);
        workspace.set_opener(Opener { named_by, ..opener });
    }
}

impl Choice {
    /// `None` leaves it to the name of each file.
    pub(crate) fn new(
        lang: Option<&str>,
        grammar: Option<NamedFile>,
        spec: Option<NamedFile>,
    ) -> Result<Option<Self>> {
        Ok(match lang {
            Some(name) => Some(Self::Builtin(Builtin::named(name)?.name, spec)),
            None => grammar.map(|grammar| Self::Files(grammar, spec)),
        })
    }

    pub(crate) fn grammar(&self, loader: &dyn Loader) -> Result<Grammar> {
        match self {
            Self::Builtin(name, _) => Grammar::builtin(name),
            Self::Files(grammar, _) => loader.grammar(grammar),
        }
    }

    /// With no file of attributes, it has those of a built-in language, or none.
    pub(super) fn workspace(
        &self,
        grammar: Arc<Grammar>,
        extras: &Extras,
        loader: &dyn Loader,
    ) -> Result<Workspace> {
        let attributes = match (&extras.attributes, self) {
            (Some(path), _) => loader.attributes(path, &grammar)?,
            (None, Self::Builtin(name, _)) => {
                Attributes::compile_for(&Builtin::named(name)?.attributes(), &grammar)?
            }
            (None, Self::Files(..)) => Attributes::compile_for(&Source::new("", ""), &grammar)?,
        };
        Ok(extras.workspace(grammar, attributes))
    }

    pub(super) fn compile(
        &self,
        extras: &Extras,
        loader: &dyn Loader,
    ) -> Result<(Grammar, Printer)> {
        let grammar = self.grammar(loader)?;
        let mut printer = match (self, extras.printer.as_deref()) {
            (Self::Builtin(_, Some(spec)) | Self::Files(_, Some(spec)), name) => {
                loader.printer(spec, name, &grammar)?
            }
            (Self::Files(_, None), name) | (_, name @ Some("derived")) => {
                Printer::compile_for(&grammar.derived_spec(), name, None)?
            }
            (Self::Builtin(language, None), None) => {
                Printer::compile(&Builtin::named(language)?.spec())?
            }
            (Self::Builtin(language, None), Some(name)) => {
                let specs = builtin_specs(language);
                let own = specs
                    .iter()
                    .find(|spec| names_in(spec).any(|it| it == name))
                    .unwrap_or(&specs[0]);
                Printer::compile_named(own, name)?
            }
        };
        if let Some(path) = &extras.attributes {
            match loader.attributes(path, &grammar)? {
                it if it.vocabulary.has_imports => {
                    printer.set_workspace(&extras.workspace(grammar.again()?, it))?
                }
                it => printer.set_attributes(it)?,
            }
        }
        Ok((grammar, printer))
    }

    /// The names of its printers. A spec that cannot be read has none; compiling it says why.
    pub(super) fn printers(&self, loader: &dyn Loader) -> Vec<String> {
        let specs = match self {
            Self::Builtin(_, Some(spec)) | Self::Files(_, Some(spec)) => {
                Vec::from_iter(loader.text(spec))
            }
            Self::Files(_, None) => Vec::new(),
            Self::Builtin(language, None) => builtin_specs(language),
        };
        let has_no_spec = matches!(self, Self::Builtin(_, None) | Self::Files(_, None));
        specs.iter().flat_map(names_in).chain(has_no_spec.then(|| "derived".into())).collect()
    }
}

/// That of a built-in language, and that of the one which it is a dialect of.
fn builtin_specs(language: &str) -> Vec<Source> {
    let own = Builtin::named(language).ok();
    std::iter::successors(own, |own| Builtin::named(own.dialect_of?).ok())
        .map(Builtin::spec)
        .collect()
}

fn names_in(spec: &Source) -> impl Iterator<Item = String> + use<> {
    printer_names(spec).into_iter().flatten().flatten()
}
