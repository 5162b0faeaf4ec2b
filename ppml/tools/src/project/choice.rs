//! A language, as flags or settings name it, and compiling its formatter and its workspace.

use std::path::PathBuf;
use std::sync::Arc;

use ppml_core::internal::{
    AwaitedGrammar, Boundary, NamedBy, Opener, PrinterInfo, WorkspaceSetup, derived_printer,
    printer_names,
};
use ppml_core::{
    Attributes, Diagnostic, Formatter, Grammar, LintLevel, Printer, Result, Source, Workspace,
};

use super::named::NamedFile;
use crate::{Definition, Tool, give_attributes, grammar_and_printer};

/// Reads the files that flags and settings name, and reports their warnings.
pub trait Loader: Sync {
    /// Returns the command that is running.
    fn tool(&self) -> &'static Tool;
    /// Reads a file of settings or rules.
    fn text(&self, file: &NamedFile) -> Result<Source>;
    /// Reads and compiles a grammar file.
    fn grammar(&self, file: &NamedFile) -> Result<Grammar>;
    /// Reads a spec, and compiles its printer of that `name`, or else its last.
    fn printer(
        &self,
        file: &NamedFile,
        name: Option<&str>,
        grammar: &dyn AwaitedGrammar,
    ) -> Result<Printer>;
    /// Reads and compiles an attribute file.
    fn attributes(&self, file: &NamedFile, grammar: &Grammar) -> Result<Attributes>;
}

/// Where a formatter's grammar and spec come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Choice {
    /// A language of the tool, perhaps with a spec of the user's.
    Builtin(&'static Definition, Option<NamedFile>),
    /// A grammar, a spec unless that is to be derived, and the rule that a file is unless that is
    /// the grammar's start.
    Files(NamedFile, Option<NamedFile>, Option<String>),
}

/// What it takes beside a [`Choice`] to make a formatter or a workspace.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Extras {
    /// The name of the printer, if it is not the spec's last.
    pub printer: Option<String>,
    /// The attribute file, if it is not the language's own.
    pub attributes: Option<NamedFile>,
    /// The folders that imports are found in.
    pub roots: Vec<PathBuf>,
    /// The project whose settings name those folders, which may be outside it.
    pub roots_named_by: Option<Boundary>,
    /// What is done with the reports of each code. A later one overrules an earlier one.
    pub levels: Vec<(String, LintLevel)>,
}

impl Extras {
    /// Makes a workspace with these roots and levels, which reads its files with `opener`.
    pub fn workspace(
        &self,
        grammar: impl Into<Arc<Grammar>>,
        attributes: Attributes,
        opener: Opener,
        tool: &'static Tool,
    ) -> Workspace {
        let mut workspace = Workspace::new(grammar, attributes, &self.roots);
        for (code, level) in &self.levels {
            workspace.set_level(code, *level);
        }
        let named_by = self.roots_named_by.clone().map_or(tool.user(), NamedBy::Project);
        let mut setup = WorkspaceSetup(&mut workspace);
        setup.set_opener(Opener { named_by, ..opener });
        setup.set_command(&tool.name);
        workspace
    }
}

impl Choice {
    /// Returns the language that a `lang` or a `grammar` names, with `spec`. `None` means that the
    /// name of each file decides.
    ///
    /// # Errors
    ///
    /// If `tool` has no such language, or takes no grammar but its own.
    pub fn new(
        tool: &'static Tool,
        lang: Option<&str>,
        grammar: Option<NamedFile>,
        spec: Option<NamedFile>,
    ) -> std::result::Result<Option<Self>, Diagnostic> {
        if let Some(name) = lang {
            return Ok(Some(Self::Builtin(tool.language(name)?, spec)));
        }
        match (tool.own_language(), grammar) {
            (Some(_), Some(_)) => {
                let error = Diagnostic::error(format!("`{}` takes no other grammar", tool.name));
                Err(error.with_hint("its own is built in, so leave this one out"))
            }
            (Some(own), None) => Ok(spec.map(|spec| Self::Builtin(own, Some(spec)))),
            (None, grammar) => Ok(grammar.map(|grammar| Self::Files(grammar, spec, None))),
        }
    }

    /// Makes each file the rule `start`, if the language is that of a grammar file.
    #[must_use]
    pub fn starting_at(self, start: Option<&str>) -> Self {
        match self {
            Self::Files(grammar, spec, _) => Self::Files(grammar, spec, start.map(String::from)),
            builtin => builtin,
        }
    }

    /// Returns the definition of the language, if it is built into the tool.
    pub fn definition(&self) -> Option<&'static Definition> {
        match self {
            Self::Builtin(definition, _) => Some(definition),
            Self::Files(..) => None,
        }
    }

    /// Compiles the language's grammar.
    ///
    /// # Errors
    ///
    /// If the grammar cannot be read, or has errors.
    pub fn grammar(&self, loader: &dyn Loader) -> Result<Grammar> {
        match self {
            Self::Builtin(definition, _) => Grammar::compile(&definition.grammar),
            Self::Files(grammar, _, None) => loader.grammar(grammar),
            Self::Files(grammar, _, Some(start)) => loader.grammar(grammar)?.starting_at(start),
        }
    }

    /// Makes a workspace for the language's files, which reads them with `opener`.
    pub(super) fn workspace(
        &self,
        grammar: Arc<Grammar>,
        extras: &Extras,
        opener: Opener,
        loader: &dyn Loader,
    ) -> Result<Workspace> {
        let attributes = self.attributes(&grammar, extras, loader)?;
        let mut workspace = extras.workspace(grammar, attributes, opener, loader.tool());
        if let Some(definition) = self.definition() {
            definition.rust.add_to_workspace(&mut workspace);
        }
        Ok(workspace)
    }

    /// Compiles the attribute file that `extras` names, or else the language's own, which may be
    /// empty.
    fn attributes(
        &self,
        grammar: &Grammar,
        extras: &Extras,
        loader: &dyn Loader,
    ) -> Result<Attributes> {
        let mut attributes = match (&extras.attributes, self.definition()) {
            (Some(file), _) => loader.attributes(file, grammar)?,
            (None, Some(definition)) => Attributes::compile_for(&definition.attributes, grammar)?,
            (None, None) => Attributes::compile_for(&Source::new("", ""), grammar)?,
        };
        if let Some(definition) = self.definition() {
            definition.rust.add_to_attributes(&mut attributes);
        }
        Ok(attributes)
    }

    /// Compiles the language's grammar and printer, and its attributes if they are needed.
    pub(super) fn formatter(&self, extras: &Extras, loader: &dyn Loader) -> Result<Formatter> {
        let (grammar, mut printer) = grammar_and_printer(
            || self.grammar(loader),
            |grammar| self.printer(grammar, extras.printer.as_deref(), loader),
        )?;
        if let Some(definition) = self.definition() {
            definition.rust.add_to_printer(&mut printer);
        }
        // Most specs read no attribute, and then the language's own file is not even compiled.
        let needs_own = self.definition().is_some() && PrinterInfo(&printer).reads_attributes();
        if extras.attributes.is_some() || needs_own {
            let attributes = self.attributes(&grammar, extras, loader)?;
            give_attributes(&mut printer, &grammar, attributes, |grammar, attributes| {
                extras.workspace(grammar, attributes, Opener::default(), loader.tool())
            })?;
        }
        Ok(Formatter::new(grammar, printer))
    }

    /// Compiles the printer called `name`, or else the default one. It comes from the user's spec
    /// if there is one, and otherwise from the built-in or the derived spec.
    fn printer(
        &self,
        grammar: &dyn AwaitedGrammar,
        name: Option<&str>,
        loader: &dyn Loader,
    ) -> Result<Printer> {
        match self {
            Self::Builtin(_, Some(spec)) | Self::Files(_, Some(spec), _) => {
                loader.printer(spec, name, grammar)
            }
            Self::Files(_, None, _) => derived_printer(name, grammar),
            Self::Builtin(definition, None) => {
                // A dialect can use the printers of its language, as JSONC does those of JSON.
                let has_it = |other: &&Definition| {
                    let names = || other.spec.iter().flat_map(named_printers);
                    name.is_some_and(|name| names().any(|own| own == name))
                };
                let owner = with_bases(definition, loader.tool()).find(has_it);
                owner.unwrap_or(definition).printer(grammar, name)
            }
        }
    }

    /// Lists the names of the language's printers. A spec that cannot be read has none; compiling
    /// it says why.
    pub(super) fn printers(&self, loader: &dyn Loader) -> Vec<String> {
        let mut names = Vec::new();
        match self {
            Self::Builtin(_, Some(spec)) | Self::Files(_, Some(spec), _) => {
                return loader.text(spec).map_or(names, |spec| named_printers(&spec));
            }
            Self::Files(_, None, _) => {}
            Self::Builtin(definition, None) => {
                for language in with_bases(definition, loader.tool()) {
                    names.extend(language.spec.iter().flat_map(named_printers));
                }
            }
        }
        names.push("derived".into());
        names
    }
}

/// Yields `language`, then the language that it is a dialect of, and so on.
fn with_bases(
    language: &'static Definition,
    tool: &'static Tool,
) -> impl Iterator<Item = &'static Definition> {
    std::iter::successors(Some(language), |own| tool.language(own.dialect_of.as_ref()?).ok())
}

/// Gives the names of the printers in `spec` that have a header.
fn named_printers(spec: &Source) -> Vec<String> {
    printer_names(spec).unwrap_or_default().into_iter().flatten().collect()
}
