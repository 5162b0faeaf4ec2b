//! Answers the request for what can be typed at the cursor.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, CompletionItemTextEdit, Documentation, InsertTextFormat,
    TextEdit,
};
use ppml_core::Grammar;
use ppml_core::internal::{GrammarInfo, is_name, quote};
use ppml_tools::editor::{Completion, Offer, Part};
use serde_json::Value;

use super::{FileRequest, Result, parameter};
use crate::lsp::braces::NamePlace;
use crate::lsp::client::Client;
use crate::lsp::kinds;
use crate::lsp::lines::Lines;
use crate::lsp::open::OpenFile;
use crate::lsp::places::Places;
use crate::lsp::project::{Project, source_of};

/// Returns the names, paths, keywords and constructs that fit at the cursor, the best first.
pub(super) fn items(request: &mut FileRequest<'_>) -> Result<Vec<CompletionItem>> {
    let Completion { span, mut offers, .. } = request.file.completion(request.offset()?);
    // A client asks by itself after some signs. A `/` that divides is not to open a list of names.
    let trigger: Option<String> = request.parameter("/context/triggerCharacter")?;
    if let Some(sign) = trigger.filter(|it| it != ".") {
        offers.retain(|offer| match offer {
            Offer::Keyword(word) | Offer::Construct(word, _) => word.starts_with(&sign),
            Offer::Name { .. } => false,
            _ => true,
        });
    }
    let range = request.lines.range(&span);
    let takes_snippets =
        request.client.can("/textDocument/completion/completionItem/snippetSupport");
    let is_editable = request.places.check_editable(request.file.source()).is_ok();
    let mut items = Vec::new();
    for (rank, offer) in offers.into_iter().enumerate() {
        if let Some((item, new_text)) = item_and_text(offer, takes_snippets) {
            items.push(placed(item, rank, TextEdit { range, new_text }, is_editable));
        }
    }
    Ok(items)
}

/// If the cursor is in the braces of a pattern such as `let{…}`, returns the names that the grammar
/// gives the sons of that operator, but for those that the pattern has already.
pub(super) fn names_of_sons(
    client: &Client,
    project: &Project,
    open: &OpenFile,
    params: &Value,
) -> Result<Option<Vec<CompletionItem>>> {
    if !project.has_patterns(&open.path) {
        return Ok(None);
    }
    let lines = Lines::new(&open.text, client.counting);
    let offset = lines.offset(parameter(params, "/position")?);
    let Some(mut place) = NamePlace::at(&open.text, offset) else { return Ok(None) };
    let own = project.grammar_of_patterns(client, &open.path, place.language);
    let mut grammars = Vec::from_iter(&own);
    if grammars.is_empty() {
        // Rewrite rules have no header, and a project may keep its grammar in another folder.
        let is_meant = |it: &&Grammar| place.language.is_none_or(|name| name == it.name());
        grammars.extend(project.grammars_in_use().filter(is_meant));
    }
    let sons = grammars.iter().flat_map(|it| GrammarInfo(it).names_of_sons(place.operator));
    let sons = Vec::from_iter(sons);
    if sons.is_empty() {
        return Ok(None);
    }
    let range = lines.range(&place.typed);
    let is_editable = Places { client }.check_editable(&source_of(open)).is_ok();
    let mut items = Vec::new();
    for (name, description) in sons {
        if place.taken.contains(&name) {
            continue;
        }
        place.taken.push(name);
        let item = CompletionItem {
            label: name.into(),
            kind: Some(CompletionItemKind::Field),
            detail: Some(description.into()),
            ..Default::default()
        };
        let new_text = if is_name(name) { name.into() } else { quote(name) };
        items.push(placed(item, items.len(), TextEdit { range, new_text }, is_editable));
    }
    Ok(Some(items))
}

/// Gives `item` its `rank` in the list, and its `edit`. If our text may differ from the client's,
/// the item has no range, and the client itself finds the word to replace.
fn placed(
    mut item: CompletionItem,
    rank: usize,
    edit: TextEdit,
    is_editable: bool,
) -> CompletionItem {
    // Clients sort the items by this text, so it keeps our order.
    item.sort_text = Some(format!("{rank:06}"));
    if is_editable {
        item.text_edit = Some(CompletionItemTextEdit::TextEdit(edit));
    } else {
        item.insert_text = Some(edit.new_text);
    }
    item
}

/// Returns how `offer` is listed and the text that it inserts, or `None` if the client cannot use
/// it.
fn item_and_text(offer: Offer, takes_snippets: bool) -> Option<(CompletionItem, String)> {
    let plain = |text: String, kind| {
        Some((CompletionItem { label: text.clone(), kind: Some(kind), ..Default::default() }, text))
    };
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
        Offer::Keyword(word) => plain(word, CompletionItemKind::Keyword),
        Offer::File(name) => plain(name, CompletionItemKind::File),
        Offer::Folder(name) => plain(name, CompletionItemKind::Folder),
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
