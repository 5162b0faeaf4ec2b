//! A compiled spec, as programs use it.

use std::fmt;

use ppml_printer::Options;

use super::Trace;
use super::tracing::{self, UNLIMITED};
use crate::compile::Tables;
use crate::input::{Diagnostic, Result, Source, did_you_mean, quoted};
use crate::tree::Forest;

/// A compiled printer. It is `Send + Sync`, and serves any number of trees.
pub struct Printer {
    tables: Tables,
}

/// How printing starts. By default: in the empty context, with no limit on depth, and with rule 0.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    context: String,
    depth: Option<u32>,
    strict: bool,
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

    /// Gives each root this holophrasting level. Each call has one less, which patterns test with `!n`.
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
    /// [read from a file](Source::read), in `LANGUAGE-NAME.ppml` beside it.
    ///
    /// # Errors
    ///
    /// The first error of syntax, or else all the others.
    pub fn compile(spec: &Source) -> Result<Self> {
        Ok(Self { tables: Tables::compile(spec, None)? })
    }

    /// Compiles the printer called `name` of a spec.
    ///
    /// # Errors
    ///
    /// As [`compile`](Self::compile), and if there is no such printer.
    pub fn compile_named(spec: &Source, name: &str) -> Result<Self> {
        Ok(Self { tables: Tables::compile(spec, Some(name))? })
    }

    /// Prints `forest` as plain text, `width` cells wide. For more control, start with [`trace`](Self::trace).
    ///
    /// # Errors
    ///
    /// If the rules loop, or print out of all proportion to the tree.
    pub fn render(&self, forest: &Forest, width: usize) -> Result<String> {
        let mut text = Vec::with_capacity(forest.size());
        self.trace(forest, &Settings::new())?.write(&Options::new(width), &mut text)?;
        Ok(String::from_utf8(text).expect("boxes hold text"))
    }

    /// Finds the rule for each node that gets printed.
    ///
    /// # Errors
    ///
    /// As [`render`](Self::render), and if the spec lacks the context or, when strict, a rule.
    pub fn trace<'a>(&'a self, forest: &'a Forest, settings: &Settings) -> Result<Trace<'a>> {
        let contexts = &self.tables.names.contexts;
        let context = contexts.find(&settings.context).ok_or_else(|| {
            let hint = did_you_mean(&settings.context, contexts.names().skip(1));
            Diagnostic::error(format!("the spec has no context {}", quoted(&settings.context))).hint(
                hint.unwrap_or_else(|| "a rule is put in a context by a prefix: `name:pattern -> …`".into()),
            )
        })?;
        Ok(tracing::trace(
            &self.tables,
            forest,
            context,
            settings.depth.map_or(UNLIMITED, i64::from),
            settings.strict,
        )?)
    }

    /// The matcher, the box builder and the path table, for people to read.
    pub fn tables(&self) -> impl fmt::Display {
        &self.tables
    }
}

impl fmt::Debug for Printer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Printer").field("rules", &(self.tables.rules.len() - 1)).finish_non_exhaustive()
    }
}
