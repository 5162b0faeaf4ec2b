//! Answers the request for what can be typed at the cursor.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTextEdit, Documentation, InsertTextFormat,
    TextEdit,
};
use ppml_tools::editor::{Completion, Offer, Part};

use super::{FileRequest, Result};
use crate::lsp::kinds;

/// Returns the names, keywords and whole constructs that fit at the cursor, the best first.
pub(super) fn items(request: &mut FileRequest<'_>) -> Result<Vec<CompletionItem>> {
    let Completion { span, offers, .. } = request.file.completion(request.offset()?);
    let range = request.lines.range(&span);
    let takes_snippets =
        request.client.can("/textDocument/completion/completionItem/snippetSupport");
    let is_editable = request.places.check_editable(request.file.source()).is_ok();
    let mut items = Vec::new();
    for (rank, offer) in offers.into_iter().enumerate() {
        let Some((mut item, new_text)) = item_and_text(offer, takes_snippets) else { continue };
        // Clients sort the items by this text, so it keeps our order.
        item.sort_text = Some(format!("{rank:06}"));
        if is_editable {
            item.text_edit = Some(CompletionItemTextEdit::TextEdit(TextEdit { range, new_text }));
        } else {
            // With no range, the client itself finds the word to replace.
            item.insert_text = Some(new_text);
        }
        items.push(item);
    }
    Ok(items)
}

/// Returns how `offer` is listed and the text that it inserts, or `None` if the client cannot use
/// it.
fn item_and_text(offer: Offer, takes_snippets: bool) -> Option<(CompletionItem, String)> {
    match offer {
        Offer::Name { name, kind, definition, comment, .. } => {
            let item = CompletionItem {
                label: name.clone(),
                kind: Some(kinds::completion(&kind)),
                detail: Some(if definition.is_empty() { kind } else { definition }),
                documentation: (!comment.is_empty()).then_some(Documentation::String(comment)),
                ..Default::default()
            };
            Some((item, name))
        }
        Offer::Keyword(word) => {
            let kind = Some(CompletionItemKind::Keyword);
            Some((CompletionItem { label: word.clone(), kind, ..Default::default() }, word))
        }
        Offer::Construct(keyword, parts) if takes_snippets => {
            let item = CompletionItem {
                label: construct_label(&parts),
                kind: Some(CompletionItemKind::Snippet),
                filter_text: Some(keyword),
                insert_text_format: Some(InsertTextFormat::Snippet),
                ..Default::default()
            };
            Some((item, snippet(&parts)))
        }
        _ => None,
    }
}

/// Writes a construct on one line, with an ellipsis for each part to fill in: `while … do … end`.
fn construct_label(parts: &[Part]) -> String {
    let mut label = String::new();
    for part in parts {
        label += if let Part::Text(text) = part { text } else { "…" };
    }
    Vec::from_iter(label.split_whitespace()).join(" ")
}

/// Writes a construct in the protocol's syntax of snippets, with a numbered tab stop for each part
/// to fill in: `while ${1:expression} do ${2} end`.
fn snippet(parts: &[Part]) -> String {
    let escaped = |text: &str| text.replace('\\', r"\\").replace('$', r"\$");
    let mut snippet = String::new();
    let mut stop = 0;
    for part in parts {
        match part {
            Part::Text(text) => snippet += &escaped(text),
            Part::Hole(rule) if !rule.is_empty() => {
                stop += 1;
                snippet += &format!("${{{stop}:{}}}", escaped(rule).replace('}', r"\}"));
            }
            _ => {
                stop += 1;
                snippet += &format!("${{{stop}}}");
            }
        }
    }
    snippet
}
