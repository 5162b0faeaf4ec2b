//! The changes that are offered for what is reported.

use super::document::Document;
use crate::input::{Diagnostic, Place, Span, quoted};
use crate::query::apply_fixes;
use crate::source::smallest_edits;

/// Each is checked by a parse of the whole text.
const MOST: usize = 16;

pub(crate) struct Action {
    pub(crate) title: String,
    pub(crate) diagnostic: Diagnostic,
    pub(crate) edits: Vec<(Place, String)>,
}

impl Document<'_> {
    /// For the reports that touch `span`: the fixes of checks, and the names that were probably
    /// meant.
    pub(crate) fn actions(&mut self, span: Span) -> Vec<Action> {
        let (lints, source) = (self.session.lint(self.file), self.source());
        let touching = lints.iter().filter_map(|lint| {
            let (_, own) = lint.diagnostic.place().filter(|(it, own)| {
                it.is(source) && own.start <= span.end && span.start <= own.end
            })?;
            Some((lint, own))
        });
        let actions = touching.take(MOST).filter_map(|(lint, own)| {
            let diagnostic = lint.diagnostic.clone();
            let Some(fix) = &lint.fix else {
                let hint = diagnostic
                    .suggestion()
                    .filter(|_| diagnostic.code().is_some_and(|it| it.starts_with("undefined-")))?;
                let meant = hint.strip_prefix("did you mean `")?.strip_suffix("`?")?.to_owned();
                return Some(Action {
                    title: format!("Change to {}", quoted(&meant)),
                    diagnostic,
                    edits: vec![(self.place(own), meant)],
                });
            };
            let (grammar, printer) = (
                &self.language.workspace.files.grammar,
                self.language.formatter.as_ref()?.parts().1,
            );
            let text = apply_fixes(grammar, printer, self.original(), &[fix]).ok()?;
            let edits = smallest_edits(self.original().text(), &text).into_iter();
            let edits = edits
                .map(|edit| (Place::new(self.original(), edit.span()), edit.text().into()))
                .collect();
            Some(Action { title: format!("Fix: {}", diagnostic.message()), diagnostic, edits })
        });
        actions.collect()
    }
}
