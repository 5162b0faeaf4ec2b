//! Answers the requests for the names that one file, or the whole workspace, defines.

use gen_lsp_types::{BaseSymbolInformation, DocumentSymbol, SymbolInformation};
use ppml_core::Place;
use ppml_tools::editor::{File, Symbol};
use serde_json::Value;

use super::{FileRequest, Result, to_json};
use crate::lsp::client::Client;
use crate::lsp::kinds;
use crate::lsp::lines::Lines;
use crate::lsp::places::Places;
use crate::lsp::project::{LanguageFiles, Project};

/// The most symbols that a search of the workspace gives.
const MAX_SYMBOLS: usize = 1000;

/// Returns the outline of a file: a tree if the client can show one, and otherwise a list.
pub(super) fn in_file(request: &mut FileRequest<'_>) -> Result<Value> {
    if request.client.can("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") {
        to_json(as_tree(&request.file.symbols(), &request.lines))
    } else {
        to_json(as_list(request.places, &mut request.file, |_| true))
    }
}

/// Returns the public symbols of all files whose names match `query`, the shortest names first.
pub(super) fn in_workspace(
    client: &Client,
    project: &mut Project,
    query: &str,
) -> Vec<SymbolInformation> {
    let is_wanted = |symbol: &Symbol| symbol.is_public && matches_query(&symbol.name, query);
    let mut found = Vec::new();
    for LanguageFiles { editor, files } in project.all_files(client) {
        for path in files {
            let Ok(mut file) = editor.file(path) else { continue };
            found.extend(as_list(Places { client }, &mut file, is_wanted));
            // This bounds the memory, without sorting after every file.
            if found.len() > 2 * MAX_SYMBOLS {
                keep_shortest(&mut found);
            }
        }
    }
    keep_shortest(&mut found);
    found
}

/// Whether `name` has the letters of `query` in their order, in any case: `gtn` matches `GetName`.
fn matches_query(name: &str, query: &str) -> bool {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    query.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|it| it == wanted))
}

/// Sorts `symbols` by the length of their names, and drops those beyond [`MAX_SYMBOLS`].
fn keep_shortest(symbols: &mut Vec<SymbolInformation>) {
    symbols.sort_by_cached_key(|symbol| {
        let name = &symbol.base_symbol_information.name;
        (name.len(), name.clone(), symbol.location.uri.0.clone())
    });
    symbols.truncate(MAX_SYMBOLS);
}

/// Nests each of `symbols` in its outer one, and returns those at the top.
#[expect(deprecated, reason = "the field `deprecated` must be given")]
fn as_tree(symbols: &[Symbol], lines: &Lines<'_>) -> Vec<DocumentSymbol> {
    let mut top = Vec::new();
    let mut children_of = vec![Vec::new(); symbols.len()];
    // A symbol comes after its outer one. Going backwards therefore finishes all children before
    // their parent, but fills each list in reverse.
    for (index, symbol) in symbols.iter().enumerate().rev() {
        let mut children = std::mem::take(&mut children_of[index]);
        children.reverse();
        let siblings = match symbol.outer {
            Some(outer) => &mut children_of[outer],
            None => &mut top,
        };
        siblings.push(DocumentSymbol {
            name: symbol.name.clone(),
            detail: Some(symbol.kind.clone()),
            kind: kinds::symbol(&symbol.kind),
            tags: None,
            deprecated: None,
            range: lines.range(&symbol.span),
            selection_range: lines.range(&symbol.word),
            children: Some(children),
        });
    }
    top.reverse();
    top
}

/// Lists the wanted symbols of `file`, each with its location and the name of its outer symbol.
fn as_list(
    places: Places<'_>,
    file: &mut File<'_>,
    is_wanted: impl Fn(&Symbol) -> bool,
) -> Vec<SymbolInformation> {
    let symbols = file.symbols();
    let wanted = Vec::from_iter(symbols.iter().filter(|it| is_wanted(it)));
    let source = file.source();
    let names = Vec::from_iter(wanted.iter().map(|symbol| {
        let start = source.offset_from_original(symbol.word.start);
        Place::new(source, start..source.offset_from_original(symbol.word.end))
    }));
    let mut list = Vec::new();
    for (symbol, location) in wanted.into_iter().zip(places.locations(&names)) {
        let information = BaseSymbolInformation {
            name: symbol.name.clone(),
            kind: kinds::symbol(&symbol.kind),
            tags: None,
            container_name: symbol.outer.map(|outer| symbols[outer].name.clone()),
        };
        list.push(SymbolInformation::new(None, location, information));
    }
    list
}
