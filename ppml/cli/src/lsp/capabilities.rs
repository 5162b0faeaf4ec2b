//! Tells the client what the server can do, in the answer to `initialize`.

use gen_lsp_types::{
    ChangeNotifications, CompletionOptions, InitializeResult, PositionEncodingKind, RenameOptions,
    RenameProvider, SemanticTokensOptions, SemanticTokensProvider, ServerCapabilities, ServerInfo,
    TextDocumentSync, TextDocumentSyncKind, TextDocumentSyncOptions,
    WorkspaceFoldersServerCapabilities, WorkspaceOptions,
};

use super::client::Client;
use super::kinds;
use super::lines::Unit;

/// Returns the server's name and version, and those of its capabilities that `client` can use.
pub(super) fn initialize_result(client: &Client) -> InitializeResult {
    let tool = crate::tool();
    let server_info = ServerInfo { name: tool.name.clone(), version: Some(tool.version.clone()) };
    InitializeResult { capabilities: capabilities(client), server_info: Some(server_info) }
}

fn capabilities(client: &Client) -> ServerCapabilities {
    let position_encoding = match client.counting.unit {
        Unit::Bytes => PositionEncodingKind::UTF8,
        Unit::Utf16 => PositionEncodingKind::UTF16,
    };
    // Each change brings the whole text. With ranges, one position that the two sides read
    // differently would leave us with a wrong text for good.
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Full),
        ..Default::default()
    };
    let takes_code_actions = client.can("/textDocument/codeAction/codeActionLiteralSupport");
    // These lead to a member, to the next part of a path, or start a keyword such as `@note`.
    let triggers = [".", "/", "@", "#", "\\"].map(String::from).into();
    let completion = CompletionOptions { trigger_characters: Some(triggers), ..Default::default() };
    // The protocol allows options here only if the client knows `prepareRename`.
    let rename = if client.can("/textDocument/rename/prepareSupport") {
        let options = RenameOptions { prepare_provider: Some(true), ..Default::default() };
        RenameProvider::RenameOptions(options)
    } else {
        RenameProvider::Bool(true)
    };
    let tokens = SemanticTokensOptions {
        legend: kinds::legend(),
        full: Some(true.into()),
        range: Some(true.into()),
        ..Default::default()
    };
    let folders = WorkspaceFoldersServerCapabilities {
        supported: Some(true),
        change_notifications: Some(ChangeNotifications::Bool(true)),
    };
    ServerCapabilities {
        position_encoding: Some(position_encoding),
        text_document_sync: Some(TextDocumentSync::Options(sync)),
        code_action_provider: Some(takes_code_actions.into()),
        completion_provider: Some(completion),
        definition_provider: Some(true.into()),
        document_formatting_provider: Some(true.into()),
        document_highlight_provider: Some(true.into()),
        document_range_formatting_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        folding_range_provider: Some(true.into()),
        hover_provider: Some(true.into()),
        inlay_hint_provider: Some(true.into()),
        references_provider: Some(true.into()),
        rename_provider: Some(rename),
        selection_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(SemanticTokensProvider::SemanticTokensOptions(tokens)),
        workspace_symbol_provider: Some(true.into()),
        workspace: Some(WorkspaceOptions {
            workspace_folders: Some(folders),
            ..Default::default()
        }),
        ..Default::default()
    }
}
