//! Answers the requests that lead from the cursor to other places: a name's definition and uses,
//! and the nodes around a position.

use gen_lsp_types::{
    DocumentHighlight, DocumentHighlightKind, Location, Position, Range, SelectionRange,
};

use super::{FileRequest, Result};

/// Returns the definition of the name at the cursor, as a list of at most one location.
pub(super) fn definition(request: &mut FileRequest<'_>) -> Result<Vec<Location>> {
    let place = request.file.definition(request.offset()?);
    Ok(request.places.locations(place.as_slice()))
}

/// Returns the occurrences, in this file, of the name at the cursor. A definition counts as a
/// write.
pub(super) fn highlights(request: &mut FileRequest<'_>) -> Result<Vec<DocumentHighlight>> {
    let mut highlights = Vec::new();
    for found in request.file.references(request.offset()?, &[]) {
        if !found.place.source().as_read().is(request.file.source()) {
            continue;
        }
        let kind = if found.is_definition {
            DocumentHighlightKind::Write
        } else {
            DocumentHighlightKind::Read
        };
        let range = request.lines.range(&found.place.original_span());
        highlights.push(DocumentHighlight { range, kind: Some(kind) });
    }
    Ok(highlights)
}

/// Returns the occurrences, in all files, of the name at the cursor.
pub(super) fn references(request: &mut FileRequest<'_>) -> Result<Vec<Location>> {
    let with_definition: Option<bool> = request.parameter("/context/includeDeclaration")?;
    let mut found = request.file.references(request.offset()?, &request.other_files);
    if with_definition == Some(false) {
        found.retain(|it| !it.is_definition);
    }
    Ok(request.places.locations(&Vec::from_iter(found.into_iter().map(|it| it.place))))
}

/// Returns for each of the request's positions the ranges that "expand selection" goes through:
/// the innermost one, which links to the next larger as its parent.
pub(super) fn selections(request: &mut FileRequest<'_>) -> Result<Vec<SelectionRange>> {
    let mut selections = Vec::new();
    for position in request.parameter::<Vec<Position>>("/positions")? {
        let mut innermost = None;
        for span in request.file.selections(request.lines.offset(position)).into_iter().rev() {
            let parent = innermost.map(Box::new);
            innermost = Some(SelectionRange { range: request.lines.range(&span), parent });
        }
        // The protocol wants an answer for every position.
        let empty = SelectionRange { range: Range::new(position, position), parent: None };
        selections.push(innermost.unwrap_or(empty));
    }
    Ok(selections)
}
