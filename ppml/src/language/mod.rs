//! A language as a program of its own.

#[cfg(feature = "cli")]
mod command_line;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ppml_core::internal::{PrinterInfo, WorkspaceSetup};
use ppml_tools::editor::Editor;
use ppml_tools::{Definition, Extensions, give_attributes, grammar_and_printer};

use crate::{
    Attributes, Diagnostic, Evaluation, Forest, Formatter, Grammar, Memory, Result, Source, Tree,
    Value, Workspace,
};

/// A grammar, a spec, attributes and your own Rust, put together as one language.
///
/// A language's [`main`](Self::main) is a whole tool under the language's name, with the
/// subcommands `fmt`, `lint`, `lsp`, `rewrite`, `test` and `setup`. The rule files are part of the
/// program, so it needs no file beside it. What the subcommands do is also there as calls, from
/// [`formatter`](Self::formatter), [`workspace`](Self::workspace) and [`editor`](Self::editor).
///
/// ```
/// use ppml::{Diagnostic, Fix, Language, Source};
///
/// // A real program has `include_str!` here, and ends with `.main()`.
/// let grammar = r#"grammar sums is
///     sum = sum "+" number -> plus | number;
///     number = /[0-9]+/ -> number;
/// end"#;
/// let sums = Language::new("sums", grammar).check("leading-zero", |forest, _| {
///     let mut reports = Vec::new();
///     for token in forest.tokens().filter(|it| it.text().starts_with('0') && it.text() != "0") {
///         let fix = Fix::new("Remove the zero").replace(token, &token.text()[1..]);
///         reports.push(Diagnostic::warning("this looks octal").at(token, "").with_fix(fix));
///     }
///     reports
/// });
///
/// assert_eq!(sums.formatter()?.format(&Source::new("a.sums", "1+2"), 80)?, "1 + 2\n");
/// let mut workspace = sums.workspace(["."])?;
/// workspace.set("a.sums", "1+002");
/// assert_eq!(workspace.check("a.sums")[0].message(), "this looks octal");
/// assert_eq!(workspace.fix(&["a.sums"], 1).0[0].text(), "1+2");
/// # Ok::<(), ppml::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Language {
    name: String,
    extensions: Vec<String>,
    /// The grammar, the spec and the attribute file, and what those refer to.
    files: Memory,
    has_spec: bool,
    rust: Extensions,
    #[cfg(feature = "cli")]
    command_line: command_line::CommandLine,
}

impl Language {
    /// A language with the text of its grammar file. `name` is that of its tool, and by default the
    /// extension of its files.
    pub fn new(name: impl Into<String>, grammar: impl Into<String>) -> Self {
        let name = name.into();
        let files = Memory::new().with(format!("{name}.grammar"), grammar);
        Self {
            extensions: vec![name.to_lowercase()],
            files: files.with(format!("{name}.attr"), ""),
            has_spec: false,
            rust: Extensions::default(),
            #[cfg(feature = "cli")]
            command_line: command_line::CommandLine::default(),
            name,
        }
    }

    /// Gives the text of its spec. Without one, that is derived from the grammar.
    pub fn spec(self, text: impl Into<String>) -> Self {
        let path = format!("{}.ppml", self.name);
        Self { has_spec: true, ..self.file(path, text) }
    }

    /// Gives the text of its attribute file, with its names and its checks.
    pub fn attributes(self, text: impl Into<String>) -> Self {
        let path = format!("{}.attr", self.name);
        self.file(path, text)
    }

    /// Adds a file that its rule files refer to, such as the `base.grammar` that its grammar
    /// extends. Its own three are `NAME.grammar`, `NAME.ppml` and `NAME.attr`.
    pub fn file(self, path: impl AsRef<Path>, text: impl Into<String>) -> Self {
        Self { files: self.files.with(path, text), ..self }
    }

    /// Gives the extensions by which its files are found in a folder, without their dots.
    pub fn extensions(self, extensions: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let plain = |extension: &str| extension.trim_start_matches('.').to_lowercase();
        Self { extensions: extensions.into_iter().map(|it| plain(it.as_ref())).collect(), ..self }
    }

    /// Gives the body of a function that its spec or its attribute file declares `external`. See
    /// [`Printer::register`](crate::Printer::register).
    pub fn external(
        mut self,
        name: impl Into<String>,
        function: impl for<'a> Fn(&[Value<'a>]) -> std::result::Result<Value<'a>, String>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.rust.externals.push((name.into(), Arc::new(function)));
        self
    }

    /// Adds a check, whose reports and fixes are shown by `lint` and in the editor. See
    /// [`Workspace::add_check`].
    pub fn check(
        mut self,
        code: impl Into<String>,
        check: impl for<'a> Fn(&'a Forest, &mut Evaluation<'a>) -> Vec<Diagnostic>
        + Send
        + Sync
        + 'static,
    ) -> Self {
        self.rust.checks.push((code.into(), Arc::new(check)));
        self
    }

    /// Adds to what the editor shows while the pointer rests on a node. See [`Editor::add_hover`].
    pub fn hover(
        mut self,
        hover: impl for<'a> Fn(Tree<'a>, &mut Evaluation<'a>) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        self.rust.hovers.push(Arc::new(hover));
        self
    }

    /// Compiles the language's grammar.
    ///
    /// # Errors
    ///
    /// If the grammar file has errors.
    pub fn grammar(&self) -> Result<Grammar> {
        Grammar::compile(&self.definition()?.grammar)
    }

    /// Compiles the language's formatter. If the spec reads attributes, imports are found in the
    /// current folder.
    ///
    /// # Errors
    ///
    /// If a rule file that the formatter needs has errors.
    pub fn formatter(&self) -> Result<Formatter> {
        self.formatter_among(&[PathBuf::from(".")])
    }

    /// Compiles a workspace with all its checks, and with its formatter. Imports are found in the
    /// folders `roots`.
    ///
    /// # Errors
    ///
    /// If a rule file has errors.
    pub fn workspace(
        &self,
        roots: impl IntoIterator<Item = impl Into<PathBuf>>,
    ) -> Result<Workspace> {
        let roots = Vec::from_iter(roots.into_iter().map(Into::into));
        let grammar = self.grammar()?;
        let attributes = self.compile_attributes(&grammar)?;
        let mut workspace = Workspace::new(grammar, attributes, &roots);
        workspace.set_formatter(self.formatter_among(&roots)?);
        WorkspaceSetup(&mut workspace).set_command(&self.name);
        self.rust.add_to_workspace(&mut workspace);
        Ok(workspace)
    }

    /// Makes an editor of a [`workspace`](Self::workspace), with its hovers.
    ///
    /// # Errors
    ///
    /// If a rule file has errors.
    pub fn editor(&self, roots: impl IntoIterator<Item = impl Into<PathBuf>>) -> Result<Editor> {
        let mut editor = Editor::new(self.workspace(roots)?);
        self.rust.add_to_editor(&mut editor);
        Ok(editor)
    }

    fn formatter_among(&self, roots: &[PathBuf]) -> Result<Formatter> {
        let definition = self.definition()?;
        let (grammar, mut printer) = grammar_and_printer(
            || Grammar::compile(&definition.grammar),
            |grammar| definition.printer(grammar, None),
        )?;
        self.rust.add_to_printer(&mut printer);
        if PrinterInfo(&printer).reads_attributes() {
            let attributes = self.compile_attributes(&grammar)?;
            give_attributes(&mut printer, &grammar, attributes, |grammar, attributes| {
                Workspace::new(grammar, attributes, roots)
            })?;
        }
        Ok(Formatter::new(grammar, printer))
    }

    fn compile_attributes(&self, grammar: &Grammar) -> Result<Attributes> {
        let mut attributes = Attributes::compile_for(&self.definition()?.attributes, grammar)?;
        self.rust.add_to_attributes(&mut attributes);
        Ok(attributes)
    }

    /// Describes the language as the command's own languages are described.
    fn definition(&self) -> Result<Definition> {
        let files = Arc::new(self.files.clone());
        let read =
            |extension| Source::read_from(files.clone(), format!("{}.{extension}", self.name));
        Ok(Definition {
            name: self.name.clone(),
            extensions: self.extensions.clone(),
            file_names: Vec::new(),
            dialect_of: None,
            is_tree: false,
            grammar: read("grammar")?,
            spec: if self.has_spec { Some(read("ppml")?) } else { None },
            attributes: read("attr")?,
            rust: self.rust.clone(),
        })
    }
}

impl fmt::Debug for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Language").field("name", &self.name).finish_non_exhaustive()
    }
}
