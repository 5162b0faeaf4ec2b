//! The changes that are offered for what is reported.

use super::document::Document;
use crate::input::{Diagnostic, Place, Span};

/// The fixes of so many reports are offered at once. Each may take a parse of the whole text.
const MAX_REPORTS: usize = 16;

pub(crate) struct Action {
    pub(crate) title: String,
    pub(crate) diagnostic: Diagnostic,
    pub(crate) edits: Vec<(Place, String)>,
}

impl Document<'_> {
    /// The fixes of the reports that touch `span`.
    pub(crate) fn actions(&mut self, span: Span) -> Vec<Action> {
        let (reports, source) = (self.session.lint(self.file), self.source());
        let touches = |report: &&Diagnostic| {
            report.place().is_some_and(|(it, own)| {
                it.is(source) && own.start <= span.end && span.start <= own.end
            })
        };
        let mut actions = Vec::new();
        for report in reports.iter().filter(touches).take(MAX_REPORTS) {
            for fix in report.fixes() {
                if let Ok(edits) = fix.replacements() {
                    let edits = edits.into_iter().map(|it| (it.place, it.text)).collect();
                    actions.push(Action {
                        title: fix.title().into(),
                        diagnostic: report.clone(),
                        edits,
                    });
                }
            }
        }
        actions
    }
}
