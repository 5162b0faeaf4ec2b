//! Starts a printer on a forest.

use ppml_printer::Options;

use super::applying::{Applier, CallSetting, UNLIMITED};
use super::{Printer, Settings, Trace, tracer};
use crate::input::{Diagnostic, Result, did_you_mean, quoted};
use crate::matching::Hidden;
use crate::tree::{Forest, Term};

impl Printer {
    /// Prints `forest` as plain text, `width` cells wide. For more control, start with
    /// [`trace`](Self::trace).
    ///
    /// # Errors
    ///
    /// If an expression fails to compute, or the rules loop or print out of all proportion to the
    /// tree.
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
