//! Loads the files that arguments name. An input is read as S-expressions, as JSON, or as text by a
//! grammar.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum};
use ppml_core::internal::{
    AttributesInfo, AwaitedGrammar, GrammarInfo, Roots, check_roots, derived_printer,
    evaluate_among, pasted_character, printer_awaiting, without_outside_text,
};
use ppml_core::{
    Attributes, Diagnostic, Evaluation, Forest, Grammar, Printer, Result, Source, Workspace,
};
use ppml_tools::Tool;
use ppml_tools::project::{Choice, Extras, Languages, Loader, NamedFile};

use super::console::Console;
use super::kind::Kind;
use super::{is_standard_input, usage_error};

#[derive(Args)]
pub(super) struct Reading {
    /// Read source text with this grammar file, or with a built-in grammar such as `lua` [default:
    /// that of ppml.toml]
    #[arg(long, value_name = "FILE")]
    pub(super) grammar: Option<PathBuf>,
    /// The rule of the grammar that the text is [default: its first]
    #[arg(long, value_name = "RULE")]
    start: Option<String>,
    /// Go on with the repaired tree of a broken text, after its errors
    #[arg(long)]
    recover: bool,
    /// Read the file as trees in this form. `--grammar` then only says whose trees they are
    /// [default: JSON if it is named *.json, *.jsonl or *.ndjson]
    #[arg(long, value_name = "FORM", conflicts_with_all = ["start", "recover"])]
    input: Option<TreeForm>,
    /// Read JSON, with the string under this key as an object's operator [default: the first of
    /// `type`, `_type` and `kind` that the root has]
    #[arg(long, value_name = "KEY", conflicts_with_all = ["start", "recover"])]
    tag: Option<String>,
}

/// How a file of trees is written.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum TreeForm {
    /// S-expressions
    Sexp,
    /// JSON, or JSON Lines
    Json,
}

impl Reading {
    /// Returns the grammar of the file at `path`, or `None` if it has trees of no known grammar.
    pub(super) fn load(&self, path: &Path, console: &Console) -> Result<Option<Grammar>> {
        let mut languages = Languages::without_formatters(None, Extras::default(), console)?;
        let language = self.language_of(path, &mut languages)?;
        self.grammar_of(language.as_ref(), console)
    }

    /// Returns the language of `--grammar`, or else the one that the settings give the file at
    /// `path`.
    pub(super) fn language_of(
        &self,
        path: &Path,
        languages: &mut Languages<'_>,
    ) -> Result<Option<Choice>> {
        match &self.grammar {
            Some(grammar) => Ok(Some(Choice::Files(NamedFile::by_user(grammar), None, None))),
            None if is_standard_input(path) || self.asks_for_trees() => Ok(None),
            None => languages.source_language_of(path),
        }
    }

    /// Compiles the grammar of `language`, starting at the rule that `--start` names.
    pub(super) fn grammar_of(
        &self,
        language: Option<&Choice>,
        console: &Console,
    ) -> Result<Option<Grammar>> {
        let Some(language) = language else {
            if self.start.is_some() || self.recover {
                usage_error(
                    "`--start` and `--recover` need `--grammar`, or a file whose language is known",
                );
            }
            return Ok(None);
        };
        let grammar = language.grammar(console)?;
        match &self.start {
            Some(rule) => grammar.starting_at(rule).map(Some),
            None => Ok(Some(grammar)),
        }
    }

    /// Returns the `grammar` of a file if the file is a text of it, and not its trees.
    pub(super) fn of_text<'g>(&self, grammar: Option<&'g Grammar>) -> Option<&'g Grammar> {
        grammar.filter(|_| !self.asks_for_trees())
    }

    /// Reads the file at `path`, as a text of `grammar` or as trees.
    pub(super) fn trees(
        &self,
        path: &Path,
        grammar: Option<&Grammar>,
        console: &Console,
    ) -> Result<(Source, Forest)> {
        let source = read_input(path, console)?;
        let forest = match self.of_text(grammar) {
            Some(grammar) if self.recover => {
                let (forest, errors) = grammar.parse_recovering(&source);
                console.report_recovered(&errors);
                forest
            }
            Some(grammar) => grammar.parse(&source)?,
            None if self.form_of(path) == TreeForm::Json => {
                Forest::parse_json(&source, self.tag.as_deref()).map_err(without_outside_text)?
            }
            None => {
                let forest = Forest::parse(&source)
                    .map_err(|error| Kind::Tree.blame(&source, without_outside_text(error)))?;
                console.report(pasted_character(&source).as_slice());
                console.report(Kind::if_no_tree(&source).as_slice());
                forest
            }
        };
        Ok((source, forest))
    }

    /// Whether a flag says that the files are trees, whatever their names.
    pub(super) fn asks_for_trees(&self) -> bool {
        self.input.is_some() || self.tag.is_some()
    }

    /// Whether the file at `path` is JSON, and only its name has given it a `language`.
    pub(super) fn may_be_json_trees(&self, path: &Path, language: Option<&Choice>) -> bool {
        matches!(language, Some(Choice::Builtin(..)))
            && (self.start.is_none() && !self.recover)
            && self.form_of(path) == TreeForm::Json
    }

    /// Returns how the trees in the file at `path` are written.
    fn form_of(&self, path: &Path) -> TreeForm {
        if self.input == Some(TreeForm::Sexp) && self.tag.is_some() {
            usage_error("`--tag` is for JSON, so it cannot go with `--input sexp`");
        }
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let is_json =
            self.tag.is_some() || ["json", "jsonl", "ndjson"].iter().any(|it| extension == *it);
        self.input.unwrap_or(if is_json { TreeForm::Json } else { TreeForm::Sexp })
    }
}

/// A compiled attribute file, ready to be evaluated on one input.
#[derive(Clone)]
pub(super) enum Equations {
    /// The attributes depend on the input alone.
    Alone(Arc<Attributes>),
    /// The attributes resolve names, so the settings and the files around the input count too.
    Among(Workspace),
}

impl Equations {
    pub(super) fn load(
        path: &Path,
        grammar: Option<&Grammar>,
        input: &Path,
        console: &Console,
    ) -> Result<Self> {
        let attributes = load_attributes(&NamedFile::by_user(path), grammar, console)?;
        let Some(grammar) = grammar.filter(|_| AttributesInfo(&attributes).has_names()) else {
            return Ok(Self::Alone(attributes.into()));
        };
        let extras =
            Languages::without_formatters(None, Extras::default(), console)?.extras_of(input)?;
        let own_grammar = grammar.starting_at(GrammarInfo(grammar).start())?;
        Ok(Self::Among(extras.workspace(
            own_grammar,
            attributes,
            console.input_opener(),
            crate::tool(),
        )))
    }

    /// Lets the rules of `printer` read the attributes.
    pub(super) fn give_to(&self, printer: &mut Printer) -> Result<()> {
        match self {
            Self::Alone(attributes) => printer.set_attributes(attributes.clone()),
            Self::Among(workspace) => printer.set_workspace(workspace),
        }
    }

    pub(super) fn evaluate<'a>(&'a self, forest: &'a Forest) -> Result<Evaluation<'a>> {
        match self {
            Self::Alone(attributes) => attributes.evaluate(forest),
            Self::Among(workspace) => evaluate_among(workspace, forest),
        }
    }

    /// Returns what the attribute file's checks report of `roots`, which are the trees of `forest`
    /// or what edits have made of them.
    pub(super) fn check(&self, forest: &Forest, roots: &Roots) -> Vec<Diagnostic> {
        match self.evaluate(forest) {
            Ok(evaluation) => check_roots(&evaluation, roots),
            Err(error) => error.diagnostics().into(),
        }
    }

    /// Whether the attribute file has an `error` or a `warning`.
    pub(super) fn has_checks(&self) -> bool {
        match self {
            Self::Alone(attributes) => AttributesInfo(attributes).has_checks(),
            Self::Among(workspace) => AttributesInfo(workspace.attributes()).has_checks(),
        }
    }
}

impl Loader for Console {
    fn tool(&self) -> &'static Tool {
        crate::tool()
    }

    fn text(&self, file: &NamedFile) -> Result<Source> {
        self.read_rules(file, Kind::Spec)
    }

    fn grammar(&self, file: &NamedFile) -> Result<Grammar> {
        load_grammar(file, None, self)
    }

    fn printer(
        &self,
        file: &NamedFile,
        name: Option<&str>,
        grammar: &dyn AwaitedGrammar,
    ) -> Result<Printer> {
        load_printer(file, name, Some(grammar), self)
    }

    fn attributes(&self, file: &NamedFile, grammar: &Grammar) -> Result<Attributes> {
        load_attributes(file, Some(grammar), self)
    }
}

/// Reads and compiles a file of rules. It warns of an empty file, and points out a file that seems
/// to be of another `kind`.
fn load<T>(
    file: &NamedFile,
    kind: Kind,
    console: &Console,
    compile: impl FnOnce(&Source) -> Result<T>,
) -> Result<T> {
    let source = console.read_rules(file, kind)?;
    console.report(kind.if_empty(&source).as_slice());
    compile(&source).map_err(|error| kind.blame(&source, without_outside_text(error)))
}

/// Reads a spec, and compiles its printer called `name`, or else its last. With a grammar, the path
/// `derived` stands for the spec derived from it, unless there is such a file.
pub(super) fn load_printer(
    file: &NamedFile,
    name: Option<&str>,
    grammar: Option<&dyn AwaitedGrammar>,
    console: &Console,
) -> Result<Printer> {
    match grammar.filter(|_| means_derived(&file.path)) {
        Some(grammar) => derived_printer(name, grammar),
        None => load(file, Kind::Spec, console, |spec| compile_printer(spec, name, grammar)),
    }
}

/// Whether the `path` of a spec stands for the derived one.
fn means_derived(path: &Path) -> bool {
    path == Path::new("derived") && !path.is_file()
}

/// Compiles the printer called `name` of `spec`, or else its last.
pub(super) fn compile_printer(
    spec: &Source,
    name: Option<&str>,
    grammar: Option<&dyn AwaitedGrammar>,
) -> Result<Printer> {
    match (grammar, name) {
        (Some(grammar), _) => printer_awaiting(spec, name, grammar),
        (None, Some(name)) => Printer::compile_named(spec, name),
        (None, None) => Printer::compile(spec),
    }
}

/// Reads and compiles a grammar, which starts at the rule `start` or else at its first.
pub(super) fn load_grammar(
    file: &NamedFile,
    start: Option<&str>,
    console: &Console,
) -> Result<Grammar> {
    let grammar = load(file, Kind::Grammar, console, Grammar::compile)?;
    match start {
        Some(rule) => grammar.starting_at(rule),
        None => Ok(grammar),
    }
}

fn load_attributes(
    file: &NamedFile,
    grammar: Option<&Grammar>,
    console: &Console,
) -> Result<Attributes> {
    load(file, Kind::Attributes, console, |source| compile_attributes(source, grammar))
}

pub(super) fn compile_attributes(source: &Source, grammar: Option<&Grammar>) -> Result<Attributes> {
    match grammar {
        Some(grammar) => Attributes::compile_for(source, grammar),
        None => Attributes::compile(source),
    }
}

/// Reads a tree or a source text, and reports the warning about its encoding if there is one.
pub(super) fn read_input(path: &Path, console: &Console) -> Result<Source> {
    console.read_input(path).inspect(|source| console.report(source.warning().as_slice()))
}
