//! Answers the requests for what an editor shows with the text: hovers, inlay hints, folds and
//! colours.

use gen_lsp_types::{
    Contents, FoldingRange, FoldingRangeKind, Hover, InlayHint, Label, Position, Range,
    SemanticToken, SemanticTokens,
};

use super::{FileRequest, Result};
use crate::lsp::{kinds, markup};

/// Describes the token at the cursor, in Markdown if the client can show that.
pub(super) fn hover(request: &mut FileRequest<'_>) -> Result<Option<Hover>> {
    let Some(hover) = request.file.hover(request.offset()?) else { return Ok(None) };
    let content = if request.client.lists("/textDocument/hover/contentFormat", "markdown") {
        markup::markdown(request.language, &hover.code, &hover.paragraphs)
    } else {
        markup::plain_text(&hover.code, &hover.paragraphs)
    };
    let range = request.lines.range(&hover.span);
    Ok(Some(Hover { contents: Contents::MarkupContent(content), range: Some(range) }))
}

/// Returns the hints to show between the tokens of the request's range.
pub(super) fn inlay_hints(request: &mut FileRequest<'_>) -> Result<Vec<InlayHint>> {
    let inlays = request.file.inlays(request.span()?);
    let hints = inlays.into_iter().map(|inlay| InlayHint {
        position: request.lines.position(inlay.offset),
        label: Label::String(inlay.text),
        kind: None,
        text_edits: None,
        tooltip: None,
        padding_left: None,
        padding_right: None,
        data: None,
    });
    Ok(hints.collect())
}

/// Returns the ranges of whole lines that can be folded.
pub(super) fn folds(request: &mut FileRequest<'_>) -> Vec<FoldingRange> {
    let mut folds = Vec::new();
    for fold in request.file.folds() {
        let Range { start, end } = request.lines.range(&fold.span);
        folds.push(FoldingRange {
            start_line: start.line,
            end_line: end.line,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..Default::default()
        });
    }
    folds
}

/// Returns the tokens to colour in the request's range, or in the whole file.
pub(super) fn semantic_tokens(request: &mut FileRequest<'_>) -> Result<SemanticTokens> {
    let span = request.span()?;
    let mut data = Vec::new();
    let mut previous = Position::new(0, 0);
    for colour in request.file.colours() {
        if colour.span.end <= span.start || span.end <= colour.span.start {
            continue;
        }
        let Some(token_type) = kinds::token_type(colour.class, colour.kind) else { continue };
        // Not every client takes a token of several lines, so each line gets its own.
        for Range { start, end } in request.lines.by_line(&colour.span) {
            // A token's start is counted from that of the previous one, if that is on its line.
            let origin = if start.line == previous.line { previous.character } else { 0 };
            data.push(SemanticToken {
                delta_line: start.line - previous.line,
                delta_start: start.character - origin,
                length: end.character - start.character,
                token_type,
                token_modifiers_bitset: kinds::token_modifiers(&colour),
            });
            previous = start;
        }
    }
    Ok(SemanticTokens { result_id: None, data })
}
