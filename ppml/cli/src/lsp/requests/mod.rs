//! Hands each request to the function that answers it, together with the file that it is about.
//!
//! Answers are built from the protocol's types. Parameters are read one at a time from the JSON
//! instead, so that a request still works if it lacks a member that the answer does not need.

mod completion;
mod display;
mod editing;
mod navigation;
mod symbols;

use std::path::{Path, PathBuf};

use gen_lsp_types::{Position, Range};
use lsp_server::ErrorCode;
use ppml_core::{Diagnostic, Error};
use ppml_tools::editor::File;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::client::Client;
use super::lines::{Lines, Span};
use super::open::OpenFile;
use super::places::Places;
use super::project::{DiskCheck, FileSettings, Project};

type Result<T> = std::result::Result<T, Failure>;
type Handler = fn(&mut FileRequest<'_>) -> Result<Value>;

/// The error with which a request is answered.
pub(super) struct Failure {
    pub(super) code: ErrorCode,
    pub(super) message: String,
}

impl Failure {
    pub(super) fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        let mut message = error.message().to_owned();
        if let Some(label) = error.labels().first() {
            let (line, column) = label.place().line_and_column();
            message += &format!(", at {}:{line}:{column}", label.place().source().name());
        }
        Self::new(ErrorCode::RequestFailed, message)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        error.diagnostics()[0].clone().into()
    }
}

/// Whether a client sends the request `method` by itself after each change, and so has no use for
/// the answer about an older text.
pub(super) fn is_for_display(method: &str) -> bool {
    const NAMES: [&str; 5] = [
        "semanticTokens/full",
        "semanticTokens/range",
        "inlayHint",
        "foldingRange",
        "documentHighlight",
    ];
    NAMES.iter().any(|name| method.ends_with(name))
}

/// Whether the answer to `method` has edits, which fit only the text as it is now.
pub(super) fn gives_edits(method: &str) -> bool {
    let name = method.strip_prefix("textDocument/");
    matches!(name, Some("codeAction" | "formatting" | "rangeFormatting" | "rename"))
}

/// Returns how closely the disk must be checked for changes before `method` is answered, or `None`
/// if the server's check of once a second is enough.
pub(super) fn disk_check_before(method: &str) -> Option<DiskCheck> {
    match method {
        "textDocument/rename" => Some(DiskCheck::Contents),
        "textDocument/references" | "workspace/symbol" => Some(DiskCheck::All),
        "textDocument/formatting" | "textDocument/rangeFormatting" => {
            Some(DiskCheck::ForFormatting)
        }
        "textDocument/codeAction" => Some(DiskCheck::Needed),
        _ => None,
    }
}

/// Answers a request. The answer about a file that is not open, or of no known language, is `null`.
pub(super) fn answer(
    client: &Client,
    project: &mut Project,
    method: &str,
    params: &Value,
) -> Result<Value> {
    if method == "workspace/symbol" {
        let query: String = parameter(params, "/query")?;
        return to_json(symbols::in_workspace(client, project, &query));
    }
    let Some(handler) = handler_of(method) else {
        let message = format!("there is no request `{method}`");
        return Err(Failure::new(ErrorCode::MethodNotFound, message));
    };
    let Some(open) = client.open.get(&parameter::<String>(params, "/textDocument/uri")?) else {
        return Ok(Value::Null);
    };
    if method == "textDocument/completion"
        && let Some(items) = completion::names_of_sons(client, project, open, params)?
    {
        return to_json(items);
    }
    let is_rename = method == "textDocument/rename";
    if (is_rename || method == "textDocument/prepareRename")
        && let Some(request) = FileRequest::new(client, project, open, params)?
    {
        // If our text may differ from the client's, the cursor may be on another name than we
        // think.
        request.places.check_editable(request.file.source())?;
    }
    let mut other_files = Vec::new();
    if (is_rename || method == "textDocument/references")
        && is_on_shared_name(client, project, open, params)?
    {
        let (files, errors) = project.files_like(client, &open.path);
        // A rename that missed a file would break it. A list of references may be incomplete.
        if is_rename && let Some(error) = errors.into_iter().next() {
            let Failure { code, message: cause } = error.into();
            let message = format!("not all files that may use the name were found: {cause}");
            return Err(Failure::new(code, message));
        }
        other_files = files;
    }
    match FileRequest::new(client, project, open, params)? {
        Some(request) => handler(&mut FileRequest { other_files, ..request }),
        None => Ok(Value::Null),
    }
}

/// Returns the function that answers `method`, if that is a request about one file.
fn handler_of(method: &str) -> Option<Handler> {
    Some(match method.strip_prefix("textDocument/")? {
        "codeAction" => |request| to_json(editing::code_actions(request)?),
        "completion" => |request| to_json(completion::items(request)?),
        "definition" => |request| to_json(navigation::definition(request)?),
        "documentHighlight" => |request| to_json(navigation::highlights(request)?),
        "documentSymbol" => symbols::in_file,
        "foldingRange" => |request| to_json(display::folds(request)),
        "formatting" | "rangeFormatting" => |request| to_json(editing::formatting(request)?),
        "hover" => |request| to_json(display::hover(request)?),
        "inlayHint" => |request| to_json(display::inlay_hints(request)?),
        "prepareRename" => |request| to_json(editing::prepare_rename(request)?),
        "references" => |request| to_json(navigation::references(request)?),
        "rename" => |request| to_json(editing::rename(request)?),
        "selectionRange" => |request| to_json(navigation::selections(request)?),
        "semanticTokens/full" | "semanticTokens/range" => {
            |request| to_json(display::semantic_tokens(request)?)
        }
        _ => return None,
    })
}

/// Whether other files may use the name at the request's position. Only then is it worth listing
/// the project's files.
fn is_on_shared_name(
    client: &Client,
    project: &Project,
    open: &OpenFile,
    params: &Value,
) -> Result<bool> {
    match FileRequest::new(client, project, open, params)? {
        Some(mut request) => Ok(request.file.may_be_used_elsewhere(request.offset()?)),
        None => Ok(false),
    }
}

/// Reads the parameter at a JSON `pointer`, such as `/context/only`. An absent one reads as `null`.
fn parameter<T: DeserializeOwned>(params: &Value, pointer: &str) -> Result<T> {
    let value = params.pointer(pointer).cloned().unwrap_or_default();
    serde_json::from_value(value).map_err(|error| {
        Failure::new(ErrorCode::InvalidParams, format!("`{}`: {error}", &pointer[1..]))
    })
}

/// Turns an answer into the result of a response.
pub(super) fn to_json(answer: impl Serialize) -> Result<Value> {
    serde_json::to_value(answer)
        .map_err(|error| Failure::new(ErrorCode::InternalError, error.to_string()))
}

/// A request about one open file, with all that is needed to answer it.
struct FileRequest<'a> {
    client: &'a Client,
    places: Places<'a>,
    params: &'a Value,
    /// The name of the file's grammar.
    language: &'a str,
    /// The file's canonical path.
    path: &'a Path,
    file: File<'a>,
    settings: &'a FileSettings,
    /// The lines of the file's text.
    lines: Lines<'a>,
    /// The files that may use the name at the cursor, for `references` and `rename`.
    other_files: Vec<PathBuf>,
}

impl<'a> FileRequest<'a> {
    /// Returns `None` if the file is of no known language.
    fn new(
        client: &'a Client,
        project: &'a Project,
        open: &'a OpenFile,
        params: &'a Value,
    ) -> Result<Option<Self>> {
        let Some((editor, settings)) = project.language(&open.path) else { return Ok(None) };
        Ok(Some(Self {
            client,
            places: Places { client },
            params,
            language: editor.workspace().grammar().name(),
            path: &open.path,
            file: editor.file(&open.path)?,
            settings,
            lines: Lines::new(&open.text, client.counting),
            other_files: Vec::new(),
        }))
    }

    fn parameter<T: DeserializeOwned>(&self, pointer: &str) -> Result<T> {
        parameter(self.params, pointer)
    }

    /// Returns the byte offset of the request's `position`.
    fn offset(&self) -> Result<usize> {
        Ok(self.lines.offset(self.parameter("/position")?))
    }

    /// Returns the bytes of the request's `range`, or all of the text if it names none.
    fn span(&self) -> Result<Span> {
        let all = Range::new(Position::new(0, 0), Position::new(u32::MAX, 0));
        let range: Option<Range> = self.parameter("/range")?;
        Ok(self.lines.span(range.unwrap_or(all)))
    }
}
