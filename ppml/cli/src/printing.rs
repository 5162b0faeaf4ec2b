//! The arguments of the commands that print a tree by a spec.

use std::path::{Path, PathBuf};

use clap::Args;
use ppml_core::internal::Roots;
use ppml_core::{
    Diagnostic, Document, Forest, Grammar, Options, Printer, Result, Settings, Source,
};
use ppml_tools::project::NamedFile;

use super::console::Console;
use super::reading::{self, Equations, Reading};
use super::refuse_shared_input;

/// The two files.
#[derive(Args)]
pub(super) struct Files {
    /// The file of printing rules, or - for standard input. For source text, `derived` is the spec
    /// that is derived from its grammar
    pub(super) spec: PathBuf,
    /// The file of S-expressions, of JSON or of source text, or - for standard input
    pub(super) tree: PathBuf,
}

#[derive(Args)]
pub(super) struct Printing {
    #[command(flatten)]
    pub(super) reading: Reading,
    /// The file of equations for the attributes that the spec reads
    #[arg(long, value_name = "FILE")]
    attributes: Option<PathBuf>,
    /// The width in terminal cells [default: the terminal's, or 80 when piped]
    #[arg(short, long, value_name = "CELLS")]
    pub(super) width: Option<usize>,
    /// The printer to use, if the spec has several [default: the last]
    #[arg(long, value_name = "NAME")]
    pub(super) printer: Option<String>,
    /// The holophrasting level of the root, which `!n` patterns test [default: unlimited]
    #[arg(long, value_name = "LEVEL")]
    pub(super) depth: Option<u32>,
    /// The context to print the root in
    #[arg(long, value_name = "NAME")]
    context: Option<String>,
    /// Fail at a node that no rule matches
    #[arg(long)]
    strict: bool,
    /// A file of `class = style` lines that changes the default colours
    #[arg(long, value_name = "FILE")]
    pub(super) theme: Option<PathBuf>,
    /// The deepest indentation [default: 1000]
    #[arg(long, value_name = "CELLS")]
    max_indent: Option<usize>,
}

/// All that the arguments name, read and compiled.
pub(super) struct PrintJob {
    pub(super) printer: Printer,
    pub(super) attributes: Option<Equations>,
    pub(super) grammar: Option<Grammar>,
    pub(super) source: Source,
    pub(super) forest: Forest,
    pub(super) settings: Settings,
    pub(super) options: Options,
}

impl PrintJob {
    /// Lays the trees out as a document, which can be searched for nodes and edited.
    pub(super) fn document(&self) -> Result<Document<'_>> {
        Document::new(&self.printer, &self.forest, &self.settings, &self.options)
    }

    /// Returns what the attribute file's checks report of `roots`, which are the forest's trees or
    /// what edits have made of them. A command shows these without changing its status.
    pub(super) fn check(&self, roots: &Roots) -> Vec<Diagnostic> {
        match &self.attributes {
            Some(equations) => equations.check(&self.forest, roots),
            None => Vec::new(),
        }
    }
}

impl Printing {
    /// Reads and compiles the `spec`, the `tree`, and the files that the flags name.
    pub(super) fn load(&self, spec: &Path, tree: &Path, console: &Console) -> Result<PrintJob> {
        let optional = [&self.theme, &self.attributes, &self.reading.grammar].map(Option::as_deref);
        refuse_shared_input([spec, tree].into_iter().chain(optional.into_iter().flatten()));
        let options = self.with_limits(console.options(self.width, self.theme.as_deref())?);
        let grammar = self.reading.load(tree, console)?;
        let mut printer = reading::load_printer(
            &NamedFile::by_user(spec),
            self.printer.as_deref(),
            grammar.as_ref().map(|it| it as _),
            console,
        )?;
        let mut settings = Settings::new().context(self.context.as_deref().unwrap_or_default());
        if let Some(depth) = self.depth {
            settings = settings.depth(depth);
        }
        if self.strict {
            settings = settings.strict();
        }
        let load =
            |path| Equations::load(path, self.reading.of_text(grammar.as_ref()), tree, console);
        let attributes = self.attributes.as_deref().map(load).transpose()?;
        if let Some(equations) = &attributes {
            equations.give_to(&mut printer)?;
        }
        let (source, forest) = self.reading.trees(tree, grammar.as_ref(), console)?;
        Ok(PrintJob { printer, attributes, grammar, source, forest, settings, options })
    }

    /// Whether each root is printed whole, and in the empty context.
    pub(super) fn is_plain(&self) -> bool {
        self.depth.is_none() && self.context.as_ref().is_none_or(String::is_empty)
    }

    /// Applies `--max-indent` to `options`.
    pub(super) fn with_limits(&self, options: Options) -> Options {
        match self.max_indent {
            Some(cells) => options.max_indent(cells),
            None => options,
        }
    }
}
