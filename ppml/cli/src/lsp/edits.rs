//! Gives the client edits, but only of a text that is surely the one that it has.
//!
//! An edit is a line, a column and a new text. If the client's text differs from ours, or it counts
//! lines otherwise, the edit lands in the wrong place and damages the user's file. So every edit
//! passes through here, and is refused when there is any doubt.

use std::collections::BTreeMap;
use std::path::Path;

use gen_lsp_types::{
    DocumentChange, Edit, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit,
    TextDocumentIdentifier, TextEdit, Uri, WorkspaceEdit,
};
use ppml_core::internal::quoted;
use ppml_core::{Diagnostic, Replacement, Source};

use super::lines::has_lone_return;
use super::places::Places;
use super::project::folder_of_settings;
use super::uri::canonical;

type Result<T> = std::result::Result<T, Diagnostic>;

/// Makes the error for edits that are withheld. `why` ends a sentence about the file.
fn refusal(source: &Source, why: &str) -> Diagnostic {
    Diagnostic::error(format!("nothing is edited, since {} {why}", quoted(source.name())))
}

impl Places<'_> {
    /// Fails unless the client has the text that `source` was made of, and counts its lines as we
    /// do.
    pub(super) fn check_editable(&self, source: &Source) -> Result<()> {
        let Some(path) = source.path().map(canonical) else {
            return Err(refusal(source, "is built in"));
        };
        let original = source.as_read();
        let mut is_open = false;
        for (_, open) in self.client.opened_at(&path) {
            is_open = true;
            if let Some(doubt) = open.doubt() {
                return Err(refusal(source, doubt));
            }
            if open.text.strip_prefix('\u{feff}').unwrap_or(&open.text) != original.text() {
                return Err(refusal(
                    source,
                    "is open by two paths, with two texts; close one of them",
                ));
            }
        }
        if !is_open && !is_read_alike_by_editors(original) {
            return Err(refusal(
                source,
                "is not UTF-8, so the editor may read it otherwise; open it first",
            ));
        }
        if self.client.counting.is_unsure_of(original.text()) {
            let why = "has a CR with no LF after it, where the editor may or may not end a \
                       line; replace that CR";
            return Err(refusal(source, why));
        }
        Ok(())
    }

    /// Translates `edits`, which are all of `source`, or fails if that cannot be edited safely.
    pub(super) fn text_edits(
        &self,
        source: &Source,
        edits: &[Replacement],
    ) -> Result<Vec<TextEdit>> {
        self.check_editable(source)?;
        let (_, lines) = self.located(source).ok_or_else(|| refusal(source, "is built in"))?;
        // Neovim makes a line end of each CR that an edit brings, which could break a string.
        if self.client.counting.keeps_lone_returns
            && edits.iter().any(|edit| has_lone_return(edit.text()))
        {
            return Err(refusal(
                source,
                "has a CR with no LF after it, which would be moved; replace that CR",
            ));
        }
        let edit = |edit: &Replacement| TextEdit {
            range: lines.range(&edit.place().original_span()),
            new_text: edit.text().into(),
        };
        Ok(edits.iter().map(edit).collect())
    }

    /// Translates `edits` of several files, or fails if any of those cannot be edited safely. The
    /// edits of one file must be next to each other. `asker` is the file that the request is about.
    pub(super) fn workspace_edit(
        &self,
        asker: &Path,
        edits: &[Replacement],
    ) -> Result<WorkspaceEdit> {
        let mut by_uri = BTreeMap::new();
        for own in
            edits.chunk_by(|a, b| a.place().source().as_read().is(b.place().source().as_read()))
        {
            let source = own[0].place().source();
            let text_edits = self.text_edits(source, own)?;
            let path = source.path().map(canonical).unwrap_or_default();
            // A file that is open by several paths is edited under each of them.
            let mut uris = Vec::from_iter(self.client.opened_at(&path).map(|(uri, _)| uri.clone()));
            if uris.is_empty() {
                if !self.is_in_project(&path, asker) {
                    return Err(refusal(
                        source,
                        "is outside the project; open it first, if it is to change",
                    ));
                }
                uris.push(self.client.file(&path).0);
            }
            for uri in uris {
                by_uri.insert(uri, text_edits.clone());
            }
        }
        if !self.client.can("/workspace/workspaceEdit/documentChanges") {
            let changes = by_uri.into_iter().map(|(uri, edits)| (Uri(uri), edits)).collect();
            return Ok(WorkspaceEdit { changes: Some(changes), ..Default::default() });
        }
        let mut changes = Vec::new();
        for (uri, edits) in by_uri {
            let version = self.client.open.get(&uri).map(|it| it.version);
            let text_document = OptionalVersionedTextDocumentIdentifier {
                version,
                text_document_identifier: TextDocumentIdentifier { uri: Uri(uri) },
            };
            let edits = edits.into_iter().map(Edit::TextEdit).collect();
            changes
                .push(DocumentChange::TextDocumentEdit(TextDocumentEdit { text_document, edits }));
        }
        Ok(WorkspaceEdit { document_changes: Some(changes), ..Default::default() })
    }

    /// Whether `path` is in one of the client's folders, or in the project of the file at `asker`.
    /// Imports may come from elsewhere, as from `/usr/include`.
    fn is_in_project(&self, path: &Path, asker: &Path) -> bool {
        let own = folder_of_settings(asker).or(asker.parent());
        own.is_some_and(|own| path.starts_with(own))
            || self.client.folders().iter().any(|folder| path.starts_with(folder))
    }
}

/// Whether the file of `source` is UTF-8, or has a byte-order mark that names its encoding.
fn is_read_alike_by_editors(source: &Source) -> bool {
    let bytes = source.bytes();
    *bytes == *source.text().as_bytes() || encoding_rs::Encoding::for_bom(&bytes).is_some()
}
