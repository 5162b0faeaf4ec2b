//! Each request, from its parameters to its result.

use std::path::{Path, PathBuf};

use gen_lsp_types::{Position, Range};
use lsp_server::ErrorCode;
use ppml_core::{Diagnostic, Place};
use ppml_tools::editor::{Completion, File, Hover, Offer, Part, Symbol};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::client::{Client, snippet};
use super::kinds;
use super::lines::{Lines, Unit};
use super::open::Open;
use super::places::Places;
use super::project::{Listing, Look, Project, Served};

/// The most symbols that a search of the workspace gives.
const MAX_SYMBOLS: usize = 1000;

pub(super) struct Failure(pub(super) ErrorCode, pub(super) String);

type Result<T = Value> = std::result::Result<T, Failure>;
type Handler = fn(&mut Asked<'_>) -> Result;

/// The requests about one file, without the `textDocument/` of their names.
const HANDLERS: [(&str, Handler); 16] = [
    ("codeAction", code_actions),
    ("completion", completion),
    ("definition", definition),
    ("documentHighlight", highlights),
    ("documentSymbol", symbols),
    ("foldingRange", folds),
    ("formatting", formatting),
    ("hover", hover),
    ("inlayHint", inlays),
    ("prepareRename", prepare_rename),
    ("rangeFormatting", formatting),
    ("references", references),
    ("rename", rename),
    ("selectionRange", selections),
    ("semanticTokens/full", tokens),
    ("semanticTokens/range", tokens),
];

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        let place = error
            .labels()
            .first()
            .map(|it| (it.place().source().name(), it.place().line_and_column()));
        let place = place
            .map(|(name, (line, column))| format!(", at {name}:{line}:{column}"))
            .unwrap_or_default();
        Self(ErrorCode::RequestFailed, format!("{}{place}", error.message()))
    }
}

impl From<ppml_core::Error> for Failure {
    fn from(error: ppml_core::Error) -> Self {
        error.diagnostics()[0].clone().into()
    }
}

/// The result of `initialize`.
pub(super) fn capabilities(client: &Client) -> Value {
    let rename = if client.can("/textDocument/rename/prepareSupport") {
        json!({"prepareProvider": true})
    } else {
        json!(true)
    };
    json!({
        "serverInfo": {"name": crate::tool().name, "version": crate::tool().version},
        "capabilities": {
            "positionEncoding": if client.counting.unit == Unit::Bytes { "utf-8" } else { "utf-16" },
            // Each change brings the whole text. With ranges, one position that the two sides read
            // differently would leave us with a wrong text for good.
            "textDocumentSync": {"openClose": true, "change": 1},
            "codeActionProvider": client.can("/textDocument/codeAction/codeActionLiteralSupport"),
            "completionProvider": {"triggerCharacters": ["."]},
            "definitionProvider": true,
            "documentFormattingProvider": true,
            "documentHighlightProvider": true,
            "documentRangeFormattingProvider": true,
            "documentSymbolProvider": true,
            "foldingRangeProvider": true,
            "hoverProvider": true,
            "inlayHintProvider": true,
            "referencesProvider": true,
            "renameProvider": rename,
            "selectionRangeProvider": true,
            "semanticTokensProvider": {
                "legend": {"tokenTypes": kinds::TOKEN_TYPES, "tokenModifiers": kinds::TOKEN_MODIFIERS},
                "full": true,
                "range": true,
            },
            "workspaceSymbolProvider": true,
            "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
        },
    })
}

/// Whether a client sends it by itself after each change, and so has no use for the answer about an
/// older text.
pub(super) fn is_for_display(method: &str) -> bool {
    [
        "semanticTokens/full",
        "semanticTokens/range",
        "inlayHint",
        "foldingRange",
        "documentHighlight",
    ]
    .iter()
    .any(|it| method.ends_with(it))
}

/// Whether its answer has edits that are made for the text as it is now.
pub(super) fn gives_edits(method: &str) -> bool {
    let name = method.strip_prefix("textDocument/");
    matches!(name, Some("codeAction" | "formatting" | "rangeFormatting" | "rename"))
}

/// How closely the disk is looked at before a request, if the look of once a second is not enough.
pub(super) fn look_before(method: &str) -> Option<Look> {
    match method {
        "textDocument/rename" => Some(Look::Contents),
        "textDocument/references" | "workspace/symbol" => Some(Look::All),
        "textDocument/formatting" | "textDocument/rangeFormatting" => Some(Look::ForFormatting),
        "textDocument/codeAction" => Some(Look::Needed),
        _ => None,
    }
}

struct Asked<'a> {
    client: &'a Client,
    places: Places<'a>,
    params: Value,
    /// The name of the file's grammar.
    language: &'a str,
    /// That of the file, without links.
    path: &'a Path,
    document: File<'a>,
    served: &'a Served,
    /// Those of the document's source.
    lines: Lines<'a>,
    /// The other files of its language, if the request needs them.
    others: Vec<PathBuf>,
}

fn parameter<T: DeserializeOwned>(params: &Value, pointer: &str) -> Result<T> {
    let value = params.pointer(pointer).cloned().unwrap_or_default();
    serde_json::from_value(value)
        .map_err(|error| Failure(ErrorCode::InvalidParams, format!("`{}`: {error}", &pointer[1..])))
}

/// A file that is not open, or of no known language, has `null` for every answer.
pub(super) fn answer(
    client: &Client,
    project: &mut Project,
    method: &str,
    params: Value,
) -> Result {
    if method == "workspace/symbol" {
        return Ok(workspace_symbols(client, project, &parameter::<String>(&params, "/query")?));
    }
    let found = HANDLERS.iter().find(|it| Some(it.0) == method.strip_prefix("textDocument/"));
    let &(name, handler) = found.ok_or_else(|| {
        Failure(ErrorCode::MethodNotFound, format!("there is no request `{method}`"))
    })?;
    let Some(open) = client.open.get(&parameter::<String>(&params, "/textDocument/uri")?) else {
        return Ok(Value::Null);
    };
    if name == "rename" || name == "prepareRename" {
        // In a text that is in doubt, the cursor may be on another name than we think.
        with_document(client, project, open, params.clone(), Vec::new(), check_editable)?;
    }
    let mut others = Vec::new();
    if (name == "references" || name == "rename")
        && with_document(client, project, open, params.clone(), Vec::new(), may_be_used_elsewhere)?
            == true
    {
        let (files, errors) = project.files_like(client, &open.path);
        if name == "rename"
            && let Some(error) = errors.into_iter().next()
        {
            let Failure(code, cause) = error.into();
            return Err(Failure(
                code,
                format!("not all files that may use the name were found: {cause}"),
            ));
        }
        others = files;
    }
    with_document(client, project, open, params, others, handler)
}

fn with_document(
    client: &Client,
    project: &Project,
    open: &Open,
    params: Value,
    others: Vec<PathBuf>,
    handler: Handler,
) -> Result {
    let Some((editor, served)) = project.language(&open.path) else { return Ok(Value::Null) };
    let document = editor.file(&open.path)?;
    let lines = Lines::new(&open.text, client.counting);
    let places = Places { client };
    handler(&mut Asked {
        client,
        places,
        params,
        language: editor.workspace().grammar().name(),
        path: &open.path,
        document,
        served,
        lines,
        others,
    })
}

fn check_editable(it: &mut Asked<'_>) -> Result {
    it.places.check_editable(it.document.source())?;
    Ok(Value::Null)
}

fn may_be_used_elsewhere(it: &mut Asked<'_>) -> Result {
    Ok(it.document.may_be_used_elsewhere(it.offset()?).into())
}

impl Asked<'_> {
    fn offset(&self) -> Result<usize> {
        Ok(self.lines.offset(parameter(&self.params, "/position")?))
    }

    /// All the text, if it names no range.
    fn span_in(&self, lines: &Lines<'_>) -> Result<super::lines::Span> {
        let all = Range::new(Position::new(0, 0), Position::new(u32::MAX, 0));
        Ok(lines.span(parameter::<Option<Range>>(&self.params, "/range")?.unwrap_or(all)))
    }
}

fn code_actions(it: &mut Asked<'_>) -> Result {
    let only: Option<Vec<String>> = parameter(&it.params, "/context/only")?;
    let mut offered = Vec::new();
    if only.is_none_or(|only| only.iter().any(|kind| kind == "quickfix")) {
        for action in it.document.actions(it.span_in(&it.lines)?) {
            // A client asks for these by itself, so a text that is in doubt is no error here.
            let Ok(edit) = it.places.workspace_edit(it.path, &action.replacements) else {
                continue;
            };
            let diagnostics = it.places.diagnostics(it.path, &[action.diagnostic]);
            offered.push(
                json!({"title": action.title, "kind": "quickfix", "diagnostics": diagnostics, "edit": edit}),
            );
        }
    }
    Ok(offered.into())
}

fn completion(it: &mut Asked<'_>) -> Result {
    let Completion { span, offers, .. } = it.document.completion(it.offset()?);
    let (range, takes_snippets) = (
        it.lines.range(&span),
        it.client.can("/textDocument/completion/completionItem/snippetSupport"),
    );
    let is_editable = it.places.check_editable(it.document.source()).is_ok();
    let item = |(rank, offer): (usize, Offer)| {
        let (mut item, text) = match offer {
            Offer::Name { name, kind, definition, comment, .. } => {
                let mut item = json!({"label": name, "kind": kinds::completion(&kind), "detail": if definition.is_empty() { kind } else { definition }});
                if !comment.is_empty() {
                    item["documentation"] = comment.into();
                }
                (item, name)
            }
            Offer::Keyword(word) => (json!({"label": word, "kind": 14}), word),
            Offer::Construct(word, parts) if takes_snippets => {
                let shown = String::from_iter(
                    parts.iter().map(|part| if let Part::Text(text) = part { text } else { "…" }),
                );
                let label = Vec::from_iter(shown.split_whitespace()).join(" ");
                (
                    json!({"label": label, "kind": 15, "filterText": word, "insertTextFormat": 2}),
                    snippet(&parts),
                )
            }
            _ => return None,
        };
        item["sortText"] = format!("{rank:06}").into();
        if is_editable {
            item["textEdit"] = json!({"range": range, "newText": text});
        } else {
            // With no range, the client itself finds the word to replace.
            item["insertText"] = text.into();
        }
        Some(item)
    };
    Ok(offers.into_iter().enumerate().filter_map(item).collect())
}

fn definition(it: &mut Asked<'_>) -> Result {
    let place = it.document.definition(it.offset()?);
    Ok(it.places.locations(place.as_slice()).into())
}

fn highlights(it: &mut Asked<'_>) -> Result {
    let found = it
        .document
        .references(it.offset()?, &[])
        .into_iter()
        .filter(|found| found.place.source().as_read().is(it.document.source()));
    Ok(found.map(|found| json!({"range": it.lines.range(&found.place.original_span()), "kind": if found.is_definition { 3 } else { 2 }})).collect())
}

fn references(it: &mut Asked<'_>) -> Result {
    let with_definition =
        parameter::<Option<bool>>(&it.params, "/context/includeDeclaration")?.unwrap_or(true);
    let found = it
        .document
        .references(it.offset()?, &it.others)
        .into_iter()
        .filter(|found| with_definition || !found.is_definition);
    Ok(it.places.locations(&Vec::from_iter(found.map(|found| found.place))).into())
}

fn prepare_rename(it: &mut Asked<'_>) -> Result {
    Ok(json!(it.lines.range(&it.document.renamed_at(it.offset()?)?)))
}

fn rename(it: &mut Asked<'_>) -> Result {
    let new: String = parameter(&it.params, "/newName")?;
    let edits = it.document.rename(it.offset()?, &new, &it.others)?;
    Ok(it.places.workspace_edit(it.path, &edits)?)
}

fn hover(it: &mut Asked<'_>) -> Result {
    let Some(Hover { span, code, paragraphs, .. }) = it.document.hover(it.offset()?) else {
        return Ok(Value::Null);
    };
    let contents =
        it.client.markup("/textDocument/hover/contentFormat", it.language, &code, &paragraphs);
    Ok(json!({"contents": contents, "range": it.lines.range(&span)}))
}

fn inlays(it: &mut Asked<'_>) -> Result {
    let inlays = it.document.inlays(it.span_in(&it.lines)?);
    Ok(inlays
        .into_iter()
        .map(|inlay| json!({"position": it.lines.position(inlay.offset), "label": inlay.text}))
        .collect())
}

fn formatting(it: &mut Asked<'_>) -> Result {
    if it.served.is_excluded || it.document.is_broken() {
        return Ok(json!([]));
    }
    let edits = it.document.format(it.span_in(&it.lines)?, &it.served.style)?;
    Ok(it.places.text_edits(it.document.source(), &edits)?)
}

fn folds(it: &mut Asked<'_>) -> Result {
    Ok(Value::from_iter(it.document.folds().into_iter().map(|fold| {
        let Range { start, end } = it.lines.range(&fold.span);
        let mut range = json!({"startLine": start.line, "endLine": end.line});
        if fold.is_comment {
            range["kind"] = "comment".into();
        }
        range
    })))
}

fn selections(it: &mut Asked<'_>) -> Result {
    let nested = |position: Position| {
        let ranges = it
            .document
            .selections(it.lines.offset(position))
            .into_iter()
            .rev()
            .map(|span| json!({"range": it.lines.range(&span)}));
        let inside = |outer, mut inner: Value| {
            inner["parent"] = outer;
            inner
        };
        ranges.reduce(inside).unwrap_or_else(|| json!({"range": Range::new(position, position)}))
    };
    Ok(parameter::<Vec<Position>>(&it.params, "/positions")?.into_iter().map(nested).collect())
}

fn tokens(it: &mut Asked<'_>) -> Result {
    let (span, mut data, mut last) = (it.span_in(&it.lines)?, Vec::new(), Position::new(0, 0));
    for colour in it
        .document
        .colours()
        .into_iter()
        .filter(|it| it.span.start < span.end && span.start < it.span.end)
    {
        let Some(token_type) = kinds::token_type(colour.class, colour.kind) else { continue };
        for Range { start, end } in it.lines.by_line(&colour.span) {
            let column = start.character - if start.line == last.line { last.character } else { 0 };
            let modifiers = u32::from(colour.is_definition) | u32::from(colour.is_builtin) << 1;
            data.extend([
                start.line - last.line,
                column,
                end.character - start.character,
                token_type,
                modifiers,
            ]);
            last = start;
        }
    }
    Ok(json!({"data": data}))
}

/// As a `SymbolInformation` for each of `wanted`.
fn flat(
    places: Places<'_>,
    document: &mut File<'_>,
    wanted: impl Fn(&Symbol) -> bool,
) -> Vec<Value> {
    let symbols = document.symbols();
    let wanted = Vec::from_iter(symbols.iter().filter(|it| wanted(it)));
    let source = document.source();
    let place = |word: &super::lines::Span| {
        Place::new(
            source,
            source.offset_from_original(word.start)..source.offset_from_original(word.end),
        )
    };
    let locations = places.locations(&Vec::from_iter(wanted.iter().map(|it| place(&it.word))));
    let information = |(symbol, location): (&Symbol, Value)| {
        let mut information =
            json!({"name": symbol.name, "kind": kinds::symbol(&symbol.kind), "location": location});
        symbol
            .outer
            .into_iter()
            .for_each(|outer| information["containerName"] = symbols[outer].name.as_str().into());
        information
    };
    wanted.into_iter().zip(locations).map(information).collect()
}

fn symbols(it: &mut Asked<'_>) -> Result {
    if !it.client.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") {
        return Ok(flat(it.places, &mut it.document, |_| true).into());
    }
    let symbols = it.document.symbols();
    // The last is for those at the top. Each is filled from its end.
    let mut inside = vec![Vec::new(); symbols.len() + 1];
    for (rank, Symbol { name, kind, word, span, outer, .. }) in symbols.iter().enumerate().rev() {
        let (range, selection) = (it.lines.range(span), it.lines.range(word));
        let mut symbol = json!({"name": name, "detail": kind, "kind": kinds::symbol(kind), "range": range, "selectionRange": selection});
        symbol["children"] = inside[rank].drain(..).rev().collect();
        inside[outer.unwrap_or(symbols.len())].push(symbol);
    }
    Ok(inside.pop().into_iter().flatten().rev().collect())
}

/// Those whose names have the letters of `query` in its order, in any case. The shortest names come
/// first.
fn workspace_symbols(client: &Client, project: &mut Project, query: &str) -> Value {
    let fits = |symbol: &Symbol| {
        let mut letters = symbol.name.chars().flat_map(char::to_lowercase);
        symbol.is_public
            && query
                .chars()
                .flat_map(char::to_lowercase)
                .all(|wanted| letters.any(|it| it == wanted))
    };
    let mut found = Vec::new();
    let listings = project.all_files(client);
    let places = Places { client };
    for Listing { language, files } in listings {
        for mut document in files.into_iter().flat_map(|file| language.file(file)) {
            found.extend(flat(places, &mut document, fits));
            if found.len() > 2 * MAX_SYMBOLS {
                keep_shortest(&mut found);
            }
        }
    }
    keep_shortest(&mut found);
    found.into()
}

fn keep_shortest(symbols: &mut Vec<Value>) {
    symbols.sort_by_cached_key(|it| {
        (
            it["name"].as_str().map(|name| (name.len(), name.to_owned())),
            it["location"]["uri"].to_string(),
        )
    });
    symbols.truncate(MAX_SYMBOLS);
}
