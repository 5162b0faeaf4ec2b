//! A language that a tool has built in: its rule files, the names of its files, and its Rust.

use std::hash::{Hash, Hasher};
use std::path::Path;
use std::sync::Arc;

use ppml_core::internal::{
    AttributesInfo, AwaitedGrammar, Builtin, GrammarInfo, derived_printer, printer_awaiting,
};
use ppml_core::{
    Attributes, Diagnostic, Evaluation, Forest, Grammar, Printer, Result, Source, Value, Workspace,
};

use crate::editor::{Editor, HoverFunction};

/// The body of a function that a spec or an attribute file declares `external`.
pub type External =
    dyn for<'a> Fn(&[Value<'a>]) -> std::result::Result<Value<'a>, String> + Send + Sync;

/// A check of one file's trees.
pub type Check = dyn for<'a> Fn(&'a Forest, &mut Evaluation<'a>) -> Vec<Diagnostic> + Send + Sync;

/// A language that needs no file on the disk. Two are equal if they have the same name.
#[derive(Clone)]
pub struct Definition {
    /// The language's name, as in `--lang`.
    pub name: String,
    /// The extensions of its files, in lower case.
    pub extensions: Vec<String>,
    /// The files that are in it whatever their extension. A name may have one `*`, and a folder
    /// before it.
    pub file_names: Vec<String>,
    /// A language with the same trees, which its files could be taken for.
    pub dialect_of: Option<String>,
    /// The language's files are S-expressions, so a command that takes a tree reads them as they
    /// are.
    pub is_tree: bool,
    /// The grammar file.
    pub grammar: Source,
    /// The spec. Without one, that is derived from the grammar.
    pub spec: Option<Source>,
    /// The attribute file, which may be empty.
    pub attributes: Source,
    /// What its author has written in Rust.
    pub rust: Extensions,
}

/// The parts of a language that are written in Rust.
#[derive(Clone, Default)]
pub struct Extensions {
    /// The bodies of `external` functions, by their names.
    pub externals: Vec<(String, Arc<External>)>,
    /// The checks, with their codes.
    pub checks: Vec<(String, Arc<Check>)>,
    /// What adds to the editor's hovers.
    pub hovers: Vec<Arc<HoverFunction>>,
}

impl Definition {
    pub(crate) fn of_builtin(builtin: &Builtin) -> Self {
        let owned = |texts: &[&str]| texts.iter().map(|&text| text.to_owned()).collect();
        Self {
            name: builtin.name.into(),
            extensions: owned(builtin.extensions),
            file_names: owned(builtin.files),
            dialect_of: builtin.dialect_of.map(String::from),
            is_tree: builtin.is_tree,
            grammar: builtin.grammar(),
            spec: Some(builtin.spec()),
            attributes: builtin.attributes(),
            rust: Extensions::default(),
        }
    }

    /// Compiles the printer called `name` of its spec, or else the last.
    ///
    /// # Errors
    ///
    /// If the spec has errors, or no such printer.
    pub fn printer(&self, grammar: &dyn AwaitedGrammar, name: Option<&str>) -> Result<Printer> {
        match &self.spec {
            Some(spec) if name != Some("derived") => printer_awaiting(spec, name, grammar),
            _ => derived_printer(name, grammar),
        }
    }

    /// Whether a file at `path` is in this language by its whole name. Letter case does not count.
    pub fn has_file_name(&self, path: &Path) -> bool {
        let Some(name) = path.file_name() else { return false };
        let name = name.to_string_lossy().to_lowercase();
        self.file_names.iter().any(|pattern| {
            let (folder, pattern) = pattern.split_once('/').unwrap_or(("", pattern));
            let has_name = match pattern.split_once('*') {
                Some((start, end)) => name.strip_prefix(start).is_some_and(|it| it.ends_with(end)),
                None => name == pattern,
            };
            has_name && path.parent().is_some_and(|parent| parent.ends_with(folder))
        })
    }

    /// Whether `path` has one of its extensions. Letter case does not count.
    pub fn has_extension(&self, path: &Path) -> bool {
        let extension = path.extension().map(|it| it.to_string_lossy().to_lowercase());
        extension.is_some_and(|extension| self.extensions.contains(&extension))
    }
}

/// Lets the rules of `printer` read `attributes`. If those follow imports, they need a workspace,
/// which `make_workspace` is asked for.
///
/// # Errors
///
/// If the rules read an attribute that is not among them.
pub fn give_attributes(
    printer: &mut Printer,
    grammar: &Grammar,
    attributes: Attributes,
    make_workspace: impl FnOnce(Grammar, Attributes) -> Workspace,
) -> Result<()> {
    if !AttributesInfo(&attributes).has_imports() {
        return printer.set_attributes(attributes);
    }
    // The workspace parses the imported files, with a grammar of its own.
    let copy = grammar.starting_at(GrammarInfo(grammar).start())?;
    printer.set_workspace(&make_workspace(copy, attributes))
}

impl PartialEq for Definition {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Definition {}

impl Hash for Definition {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

// A language has one list of functions for its spec and its attribute file. So `register` fails for
// those that only the other file declares, and that is no fault.
impl Extensions {
    /// Gives `printer` the functions that it declares.
    pub fn add_to_printer(&self, printer: &mut Printer) {
        for (name, function) in self.externals.iter().cloned() {
            printer.register(&name, move |arguments| function(arguments)).ok();
        }
    }

    /// Gives `attributes` the functions that they declare.
    pub fn add_to_attributes(&self, attributes: &mut Attributes) {
        for (name, function) in self.externals.iter().cloned() {
            attributes.register(&name, move |arguments| function(arguments)).ok();
        }
    }

    /// Gives `workspace` the checks.
    pub fn add_to_workspace(&self, workspace: &mut Workspace) {
        for (code, check) in self.checks.iter().cloned() {
            workspace.add_check(code, move |forest, attributes| check(forest, attributes));
        }
    }

    /// Gives `editor` the hovers.
    pub fn add_to_editor(&self, editor: &mut Editor) {
        for hover in self.hovers.iter().cloned() {
            editor.add_hover(move |node, attributes| hover(node, attributes));
        }
    }
}
