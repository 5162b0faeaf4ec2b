//! Translates places and diagnostics into the protocol's, with the client's own URIs and its way of
//! counting lines and columns.

use std::path::Path;

use gen_lsp_types::{
    self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Location, Range,
    Uri,
};
use ppml_core::{Diagnostic, Place, Source};

use super::client::Client;
use super::lines::Lines;
use super::uri::canonical;

/// Makes the locations, diagnostics and edits for one client.
#[derive(Clone, Copy)]
pub(super) struct Places<'p> {
    pub(super) client: &'p Client,
}

impl<'p> Places<'p> {
    /// Returns the URI and the lines of `source`, or `None` if it is built in and so has no file.
    pub(super) fn located<'a>(&self, source: &'a Source) -> Option<(String, Lines<'a>)>
    where
        'p: 'a,
    {
        let (uri, open) = self.client.file(source.path()?);
        let lines = match open {
            Some(open) => Lines::new(&open.text, self.client.counting),
            None => Lines::of_closed_file(source, self.client.counting),
        };
        Some((uri, lines))
    }

    /// Translates `places`, leaving out those in built-in sources. Places of one file should be
    /// next to each other, so that its lines are indexed once.
    pub(super) fn locations(&self, places: &[Place]) -> Vec<Location> {
        let mut locations = Vec::new();
        for own in places.chunk_by(|a, b| a.source().is(b.source())) {
            if let Some((uri, lines)) = self.located(own[0].source()) {
                for place in own {
                    let range = lines.range(&place.original_span());
                    locations.push(Location { uri: Uri(uri.clone()), range });
                }
            }
        }
        locations
    }

    /// Translates `diagnostics`, which are to be shown in the file at `path`. Each is put at its
    /// first label in that file, such as the import that led to an error elsewhere, or else at the
    /// start of the file.
    pub(super) fn diagnostics(
        &self,
        path: &Path,
        diagnostics: &[Diagnostic],
    ) -> Vec<lsp::Diagnostic> {
        // Each source that was met, with its lines if it is the file at `path`.
        let mut known: Vec<(&Source, Option<Lines<'_>>)> = Vec::new();
        let mut all = Vec::new();
        for diagnostic in diagnostics {
            let mut own_label = None;
            let mut range = Range::default();
            for (rank, label) in diagnostic.labels().iter().enumerate() {
                let source = label.place().source();
                if !known.iter().any(|(other, _)| other.is(source)) {
                    let is_of_file = source.path().is_some_and(|it| canonical(it) == path);
                    let located = if is_of_file { self.located(source) } else { None };
                    known.push((source, located.map(|(_, lines)| lines)));
                }
                if let Some((_, Some(lines))) = known.iter().find(|(other, _)| other.is(source)) {
                    own_label = Some(rank);
                    range = lines.range(&label.place().original_span());
                    break;
                }
            }
            all.push(self.diagnostic(diagnostic, own_label, range));
        }
        all
    }

    /// Translates one diagnostic, to be shown at `range`. `own_label` is the index of the label
    /// that is there. The other labels become related information, or else lines of the message.
    fn diagnostic(
        &self,
        diagnostic: &Diagnostic,
        own_label: Option<usize>,
        range: Range,
    ) -> lsp::Diagnostic {
        let takes_related = self.client.can("/textDocument/publishDiagnostics/relatedInformation");
        let mut message = diagnostic.message().to_owned();
        let mut related = Vec::new();
        for (rank, label) in diagnostic.labels().iter().enumerate() {
            let place = label.place();
            let label = label.message();
            if own_label == Some(rank) {
                if !label.is_empty() {
                    message += &format!("\n{label}");
                }
            } else if takes_related
                && let Some(location) = self.locations(std::slice::from_ref(place)).pop()
            {
                let label = if label.is_empty() { "here" } else { label };
                related.push(DiagnosticRelatedInformation { location, message: label.into() });
            } else {
                let (line, column) = place.line_and_column();
                message += &format!("\n{}:{line}:{column}: {label}", place.source().name());
            }
        }
        if let Some(hint) = diagnostic.hint().filter(|it| !it.is_empty()) {
            message += &format!("\nhint: {hint}");
        }
        let severity = if diagnostic.is_error() {
            DiagnosticSeverity::Error
        } else {
            DiagnosticSeverity::Warning
        };
        // Editors show code with the tag `Unnecessary` faded.
        let is_faded = diagnostic.code().is_some_and(|code| code.starts_with("unused"))
            && self.client.can("/textDocument/publishDiagnostics/tagSupport");
        lsp::Diagnostic {
            range,
            severity: Some(severity),
            code: diagnostic.code().map(Into::into),
            source: Some(crate::tool().name.clone()),
            message: message.into(),
            tags: is_faded.then(|| vec![DiagnosticTag::Unnecessary]),
            related_information: (!related.is_empty()).then_some(related),
            ..Default::default()
        }
    }
}
