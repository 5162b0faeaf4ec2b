//! A compiled spec, as programs use it.

use std::fmt;

use super::AttributeSource;
use crate::compile::{AwaitedGrammar, Rust, Tables, Which};
use crate::input::{Diagnostic, Result, Source, did_you_mean, quoted};
use crate::tree::Value;

/// A compiled printer. It is `Send + Sync`, and serves any number of trees.
pub struct Printer {
    pub(crate) tables: Tables,
    /// Computes the attributes that the rules read. `None` if they read none.
    pub(crate) attributes: Option<Box<dyn AttributeSource>>,
}

/// How printing starts. By default: in the empty context, with no limit on depth, and with rule 0.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub(super) context: String,
    pub(crate) depth: Option<u32>,
    pub(crate) strict: bool,
}

impl Settings {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Prints each root in this context.
    #[must_use]
    pub fn context(self, name: impl Into<String>) -> Self {
        Self { context: name.into(), ..self }
    }

    /// Gives each root this holophrasting level. Each call has one less, which patterns test with
    /// `!n`.
    #[must_use]
    pub fn depth(self, level: u32) -> Self {
        Self { depth: Some(level), ..self }
    }

    /// Makes a node that no rule matches an error.
    #[must_use]
    pub fn strict(self) -> Self {
        Self { strict: true, ..self }
    }
}

impl Printer {
    /// Compiles the last printer of a spec.
    ///
    /// A printer that it extends is looked for in the same text and then, if that was
    /// [read from a file](Source::read), in `LANGUAGE-NAME.ppml` or `NAME.ppml` beside it.
    /// A built-in language's printers need no file, and `derived` only `LANGUAGE.grammar`.
    ///
    /// # Errors
    ///
    /// All the errors of that printer and of those that it extends.
    pub fn compile(spec: &Source) -> Result<Self> {
        Tables::compile(spec, Which::Last, None).map(Self::of)
    }

    /// Compiles the printer called `name` of a spec.
    ///
    /// # Errors
    ///
    /// As [`compile`](Self::compile), and if there is no such printer.
    pub fn compile_named(spec: &Source, name: &str) -> Result<Self> {
        Tables::compile(spec, Which::Named(name), None).map(Self::of)
    }

    /// Compiles the printer called `name` of a spec, or else its last, for the trees of `grammar`.
    /// The printer `derived` is derived from that grammar, with no file to find, and
    /// `bracketed(*x)` takes its brackets from it.
    ///
    /// # Errors
    ///
    /// As [`compile_named`](Self::compile_named).
    pub fn compile_for(
        spec: &Source,
        name: Option<&str>,
        grammar: &crate::Grammar,
    ) -> Result<Self> {
        printer_awaiting(spec, name, grammar)
    }

    /// Compiles the printer at `index` among those of a spec.
    pub(super) fn compile_at(spec: &Source, index: usize) -> Result<Self> {
        Tables::compile(spec, Which::At(index), None).map(Self::of)
    }

    pub(crate) fn of(tables: Tables) -> Self {
        Self { tables, attributes: None }
    }

    /// The name in the printer's header. Empty if it has no header.
    pub fn name(&self) -> &str {
        self.tables.layers.last().map_or("", |layer| &layer.name)
    }

    /// The language in the printer's header. Empty if it has no header.
    pub fn language(&self) -> &str {
        &self.tables.language
    }

    /// Gives the function that the spec declares with `external name(…);`. It must be pure: it may
    /// be called any number of times. Its error becomes a diagnostic at the call.
    ///
    /// ```
    /// use ppml::{Forest, Printer, Source};
    ///
    /// let spec = Source::new("spec", "external hex(*n); num *n -> hex(*n);");
    /// let mut printer = Printer::compile(&spec)?;
    /// printer.register("hex", |arguments| {
    ///     let number = arguments[0].integer().ok_or("this is no integer")?;
    ///     Ok(format!("{number:#x}").into())
    /// })?;
    /// let forest = Forest::parse(&Source::new("tree", "(num 255)"))?;
    /// assert_eq!(printer.render(&forest, 80)?, "0xff\n");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the spec declares no such function.
    pub fn register(
        &mut self,
        name: &str,
        function: impl for<'a> Fn(&[Value<'a>]) -> std::result::Result<Value<'a>, String>
        + Send
        + Sync
        + 'static,
    ) -> Result<()> {
        Ok(self.tables.program.register(name, Box::new(function))?)
    }

    /// Whether its rules read attributes that may come from imported files.
    pub(crate) fn reads_imports(&self) -> bool {
        self.attributes.as_ref().is_some_and(|it| it.follows_imports())
    }

    /// The printers that it extends, also through others, in the order that they are tried. With
    /// each, whether it is switched on.
    pub fn extensions(&self) -> impl Iterator<Item = (&str, bool)> {
        self.tables.extensions().map(|(layer, on)| (self.tables.layers[layer].name.as_str(), on))
    }

    /// Switches the rules of one of the [`extensions`](Self::extensions) on or off, and with them
    /// those that it alone leads to. Its constants and functions stay. See
    /// [`Printers`](crate::Printers) for an example.
    ///
    /// # Errors
    ///
    /// If it extends no such printer.
    pub fn set_extension(&mut self, name: &str, on: bool) -> Result<()> {
        let Some((layer, _)) =
            self.tables.extensions().find(|&(layer, _)| self.tables.layers[layer].name == name)
        else {
            let hint = did_you_mean(name, self.extensions().map(|(name, _)| name));
            let error = Diagnostic::error(format!("the printer does not extend {}", quoted(name)));
            return Err(error.with_hint(hint.unwrap_or_else(|| "it extends none".into())).into());
        };
        self.tables.switch(layer, on);
        Ok(())
    }

    /// The matcher, the box builder and the path table, for people to read.
    pub fn tables(&self) -> impl fmt::Display {
        &self.tables
    }

    /// Rust source with the matcher, the box builder and the path table. It defines
    /// `pub fn printer() -> ppml::Printer`, which gives this printer as it was compiled.
    /// [`build`](crate::build) writes it to a file.
    pub fn rust(&self) -> impl fmt::Display {
        Rust(&self.tables)
    }
}

impl fmt::Debug for Printer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Printer")
            .field("language", &self.language())
            .field("name", &self.name())
            .finish_non_exhaustive()
    }
}

/// Does what [`Printer::compile_for`] does, and asks for the grammar only if the spec needs it.
///
/// # Errors
///
/// If the spec has errors, or needs the grammar and that has some.
pub fn printer_awaiting(
    spec: &Source,
    name: Option<&str>,
    grammar: &dyn AwaitedGrammar,
) -> Result<Printer> {
    Tables::compile(spec, name.map_or(Which::Last, Which::Named), Some(grammar)).map(Printer::of)
}

/// Compiles the spec that is derived from `grammar`.
///
/// # Errors
///
/// If the grammar has errors, or `name` is not that of the derived printer.
pub fn derived_printer(name: Option<&str>, grammar: &dyn AwaitedGrammar) -> Result<Printer> {
    printer_awaiting(&grammar.wait()?.derived_spec(), name, grammar)
}
