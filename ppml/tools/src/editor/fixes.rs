//! The changes that are offered for what is reported.

use std::ops::Range;

use ppml_core::{Diagnostic, Replacement};

use super::File;

/// The fixes of so many reports are offered at once. Each may take a parse of the whole text.
const MAX_REPORTS: usize = 16;

/// A fix that is ready to be applied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Action {
    /// What it does, in a few words.
    pub title: String,
    /// What it mends.
    pub diagnostic: Diagnostic,
    /// The edits that make the fix.
    pub replacements: Vec<Replacement>,
}

impl File<'_> {
    /// The fixes of the first 16 reports that touch `span`.
    pub fn actions(&self, span: Range<usize>) -> Vec<Action> {
        let touches = |report: &Diagnostic| {
            let Some(place) = report.labels().first().map(|it| it.place()) else { return false };
            let own = place.original_span();
            place.source().as_read().is(self.source())
                && own.start <= span.end
                && span.start <= own.end
        };
        let mut actions = Vec::new();
        for report in self.diagnostics().into_iter().filter(touches).take(MAX_REPORTS) {
            for fix in report.fixes() {
                // A fix whose result would not parse is not offered.
                if let Ok(replacements) = fix.replacements() {
                    let (title, diagnostic) = (fix.title().into(), report.clone());
                    actions.push(Action { title, diagnostic, replacements });
                }
            }
        }
        actions
    }
}
