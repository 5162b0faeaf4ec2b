//! Starts a printer on a forest.

use std::fmt;
use std::io::{self, Write};

use ppml_printer::Options;
use serde::Serialize;

use super::applying::{Applier, CallSetting, UNLIMITED};
use super::boxes::not_written;
use super::tracer::Tracer;
use super::{LimitedWriter, Pass, Printer, Settings, Trace, tracer};
use crate::input::{Diagnostic, Error, Limit, Result, did_you_mean, quoted};
use crate::matching::Hidden;
use crate::tree::{Forest, Term};

/// [`Printer::write`] holds this many bytes of text back, and so many more for each byte of the
/// tree file.
const MAX_HELD: Limit = Limit { base: 16 << 20, per_unit: 3 };

/// A writer that is asked to write before the pass has seen the whole tree. It first traces the
/// tree, to find any fault that is still to come.
struct Checking<'a> {
    out: &'a mut dyn Write,
    /// The check, until it has been made.
    check: Option<&'a dyn Fn() -> Result<()>>,
    fault: Option<Error>,
}

impl Write for Checking<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(check) = self.check.take() {
            self.fault = check().err();
        }
        if self.fault.is_some() { Err(io::ErrorKind::Other.into()) } else { self.out.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

impl Printer {
    /// Prints `forest` as plain text, `width` cells wide. [`write`](Self::write) gives more
    /// control.
    ///
    /// # Errors
    ///
    /// If an expression fails to compute, or the rules loop or print out of all proportion to the
    /// tree.
    pub fn render(&self, forest: &Forest, width: usize) -> Result<String> {
        let (tracer, setting) = self.start(forest, &Settings::new())?;
        let options = Options::new(width);
        let mut pass = Pass::new(tracer, &options);
        pass.roots(setting)?;
        Ok(pass.finish()?.0.pop().unwrap_or_default())
    }

    /// Shows any value that serde can serialize, as the tree that [`Forest::serialized`] makes of
    /// it.
    ///
    /// The text has no last newline. It is 80 cells wide, or as wide as the format says: `{:60}`.
    /// If printing fails, the error's message stands in its place, between `<` and `>`.
    ///
    /// ```
    /// #[derive(serde::Serialize)]
    /// enum Type {
    ///     Int,
    ///     List { of: Box<Type> },
    /// }
    ///
    /// let spec = r#"Int() -> "int"; List{of: *t} -> [<h> "[" *t "]"];"#;
    /// let types = ppml::Printer::compile(&ppml::Source::new("types.ppml", spec))?;
    /// let found = Type::List { of: Type::Int.into() };
    /// assert_eq!(format!("found {}", types.display(&found)), "found [int]");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    pub fn display<T: Serialize + ?Sized>(&self, value: &T) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let width = f.width().unwrap_or(80);
            match Forest::serialized(value).and_then(|forest| self.render(&forest, width)) {
                Ok(text) => f.write_str(text.strip_suffix('\n').unwrap_or(&text)),
                Err(error) => write!(f, "<{}>", error.diagnostics()[0].message()),
            }
        })
    }

    /// Writes the text of `forest` to `out`, in large pieces. Nothing is written if a rule fails.
    /// Unlike [`render`](Self::render), it prints long lists on all the cores.
    ///
    /// ```
    /// use ppml::{Forest, Options, Printer, Settings, Source};
    ///
    /// let printer = Printer::compile(&Source::new("spec", "list[**x] -> [<hov> (**x)];"))?;
    /// let forest = Forest::parse(&Source::new("tree", "(list one two)"))?;
    /// let mut text = Vec::new();
    /// printer.write(&forest, &Settings::new().strict(), &Options::new(5), &mut text)?;
    /// assert_eq!(text, b"one\ntwo\n");
    /// # Ok::<(), ppml::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`trace`](Self::trace), and the first error of `out`.
    pub fn write(
        &self,
        forest: &Forest,
        settings: &Settings,
        options: &Options,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut out = LimitedWriter::new(out, forest);
        let check = || self.trace(forest, settings).map(drop);
        let mut checking = Checking { out: &mut out, check: Some(&check), fault: None };
        let held = MAX_HELD.for_size(forest.size());
        let (tracer, setting) = self.start(forest, settings)?;
        let mut pass = Pass::writing(tracer, options, &mut checking, held);
        let rest = pass.roots(setting).and_then(|()| Ok(pass.finish()?.0));
        if let Some(fault) = checking.fault {
            return Err(fault);
        }
        for text in rest? {
            out.write_all(text.as_bytes()).map_err(|error| not_written(error, None))?;
        }
        Ok(())
    }

    /// Returns what a pass over `forest` starts with.
    fn start<'a>(
        &'a self,
        forest: &'a Forest,
        settings: &Settings,
    ) -> Result<(Tracer<'a>, CallSetting)> {
        let mut applier = Applier::new(self, forest, settings.strict);
        applier.start_job(forest.root_terms())?;
        Ok((Tracer::new(applier), self.setting(settings)?))
    }

    /// Finds the rule for each node that gets printed.
    ///
    /// # Errors
    ///
    /// As [`render`](Self::render), and if the spec lacks the context or, when strict, a rule.
    pub fn trace<'a>(&'a self, forest: &'a Forest, settings: &Settings) -> Result<Trace<'a>> {
        self.trace_roots(forest, forest.root_terms(), settings)
    }

    /// Traces `roots`, which are the trees of `forest` or what edits have made of them.
    pub(crate) fn trace_roots<'a>(
        &'a self,
        forest: &'a Forest,
        roots: impl Iterator<Item = Term> + Clone,
        settings: &Settings,
    ) -> Result<Trace<'a>> {
        let mut applier = Applier::new(self, forest, settings.strict);
        applier.start_job(roots.clone())?;
        Ok(tracer::trace(applier, self.setting(settings)?, roots)?)
    }

    /// Returns the setting that each root is printed with. Fails if the spec lacks the context.
    pub(crate) fn setting(&self, settings: &Settings) -> Result<CallSetting> {
        let contexts = &self.tables.contexts;
        let context = contexts.find(&settings.context).ok_or_else(|| {
            let hint = did_you_mean(&settings.context, contexts.names().skip(1));
            Diagnostic::error(format!("the spec has no context {}", quoted(&settings.context)))
                .with_hint(hint.unwrap_or_else(|| {
                    "a rule is put in a context by a prefix: `name:pattern -> …`".into()
                }))
        })?;
        Ok(CallSetting {
            hidden: Hidden::NONE,
            context,
            level: settings.depth.map_or(UNLIMITED, i64::from),
            class: 0,
        })
    }
}
