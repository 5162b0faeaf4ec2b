//! The server's main loop. It handles messages in their order, and publishes diagnostics
//! ("reports") whenever no message is waiting.
//!
//! A user who types fast sends changes faster than files can be checked. So a change only marks
//! files as unreported, and they are checked one at a time in the pauses. A request that a waiting
//! message has cancelled or outdated is refused without any work.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use gen_lsp_types::{
    Diagnostic, DidChangeTextDocumentParams, DidChangeWatchedFilesParams,
    DidChangeWorkspaceFoldersParams, DidOpenTextDocumentParams, LogMessageParams, MessageType,
    PublishDiagnosticsParams, Uri,
};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use ppml_core::internal::Opener;
use serde_json::{Value, from_value, json};

use super::capabilities::initialize_result;
use super::client::Client;
use super::open::OpenFile;
use super::places::Places;
use super::project::{DiskCheck, Project};
use super::requests::{self, Failure};
use super::transport::{DecodingLoss, Inbox, Incoming, send, send_failure};
use super::uri::{self, canonical};
use super::watching::Watched;
use crate::console::Console;

const DID_CHANGE: &str = "textDocument/didChange";
/// How often the disk is checked, for a client that does not say what has changed there.
const POLL: Duration = Duration::from_secs(1);
/// The most diagnostics that are published for one file.
const MAX_REPORTS: usize = 1000;

/// Where the server is in the protocol's life cycle, which `initialize` and `shutdown` advance.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    phase: Phase,
    /// Reads files. It is kept to make a new project after a panic.
    opener: Opener,
    client: Client,
    project: Project,
    /// The URIs of the open files whose reports are out of date.
    unreported: BTreeSet<String>,
    /// The open files that were reported on. Their reports are cleared if they lose their language.
    with_reports: BTreeSet<String>,
    /// The diagnostics last sent for other files, such as settings and grammars with errors.
    reported: BTreeMap<String, Vec<Diagnostic>>,
    /// Whether the errors in settings and languages, or the files to watch, may have changed since
    /// they were last sent.
    must_report_languages: bool,
    /// The colours and hints that the client shows may be out of date, though their texts are not.
    needs_refresh: bool,
    watched: Watched,
    /// When the disk was last checked for changes.
    polled: Instant,
    /// How many requests were sent to the client.
    asked: u64,
}

/// Serves the client until it sends `exit` or closes standard input. Returns whether it had asked
/// for `shutdown` before, as the protocol requires.
pub(super) fn serve(console: &Console, mut inbox: Inbox) -> bool {
    let opener = console.input_opener();
    let mut server = Server {
        phase: Phase::Starting,
        client: Client::default(),
        project: Project::new(opener.clone()),
        opener,
        unreported: BTreeSet::new(),
        with_reports: BTreeSet::new(),
        reported: BTreeMap::new(),
        must_report_languages: false,
        needs_refresh: false,
        watched: Watched::default(),
        polled: Instant::now(),
        asked: 0,
    };
    loop {
        let Some(Incoming { message, loss, has_dropped_change }) = inbox.take() else {
            let has_more =
                server.phase == Phase::Serving && server.guarded(Server::report_next) == Some(true);
            if !has_more && !inbox.wait(POLL) {
                return server.phase == Phase::ShutDown;
            }
            continue;
        };
        if has_dropped_change {
            server.mark_out_of_step(None);
        }
        match message {
            Ok(Message::Notification(it)) if it.method == "exit" => {
                return server.phase == Phase::ShutDown;
            }
            Ok(Message::Notification(it)) => {
                if server.guarded(|server| server.handle_notification(it, loss)).is_none() {
                    server.mark_out_of_step(None);
                }
            }
            Ok(Message::Request(request)) => server.answer(request, loss, &mut inbox),
            Ok(Message::Response(_)) => {}
            Err(failure) => send_failure(failure),
        }
    }
}

impl Server {
    /// Runs `work`, and returns `None` if it panics. All that was computed may then be
    /// inconsistent, and is forgotten. The texts of the open files are kept.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(self))).ok();
        if outcome.is_none() {
            self.project = Project::new(self.opener.clone());
            self.unreported.clear();
            _ = catch_unwind(AssertUnwindSafe(|| self.project.update(&self.client)));
        }
        outcome
    }

    /// Notes that a change of the text at `uri` was dropped, so that no edits are made for that
    /// text. With `None`, the change could have been of any open text.
    fn mark_out_of_step(&mut self, uri: Option<&str>) {
        for (own, open) in &mut self.client.open {
            open.is_out_of_step |= uri.is_none_or(|uri| uri == own);
        }
    }

    /// Sends the response to a request. `inbox` is searched for later messages that cancel the
    /// request or change its text.
    fn answer(
        &mut self,
        Request { id, method, params }: Request,
        loss: Option<DecodingLoss>,
        inbox: &mut Inbox,
    ) {
        let uri = params["textDocument"]["uri"].clone();
        let is_of_this_text = |change: &Value| change["textDocument"]["uri"] == uri;
        let is_rename = method == "textDocument/rename";
        let failure = |code, message: &str| Err(Failure::new(code, message));
        let outcome = match (self.phase, method.as_str()) {
            (Phase::Starting, "initialize") => {
                self.client = Client::new(&params);
                self.phase = Phase::Serving;
                requests::to_json(initialize_result(&self.client))
            }
            (Phase::Starting, _) => {
                failure(ErrorCode::ServerNotInitialized, "send `initialize` first")
            }
            (Phase::ShutDown, _) => {
                failure(ErrorCode::InvalidRequest, "the server has been shut down")
            }
            (_, "initialize") => {
                failure(ErrorCode::InvalidRequest, "the server is initialized already")
            }
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            _ if inbox.has("$/cancelRequest", |it| it["id"] == json!(id)) => {
                failure(ErrorCode::RequestCanceled, "it was cancelled")
            }
            _ if requests::is_for_display(&method) && inbox.has(DID_CHANGE, is_of_this_text) => {
                failure(ErrorCode::ContentModified, "the text has changed since")
            }
            _ if is_rename && loss.is_some() => failure(
                ErrorCode::InvalidParams,
                "the new name holds something that is no character",
            ),
            _ => {
                let answer = |server: &mut Self| {
                    if let Some(check) = requests::disk_check_before(&method) {
                        server.project.check_disk(check);
                    }
                    server.update();
                    requests::answer(&server.client, &mut server.project, &method, &params)
                };
                match self.guarded(answer) {
                    // Some clients would make the edits in the newer text. A rename depends on all
                    // texts.
                    Some(Ok(_))
                        if requests::gives_edits(&method)
                            && inbox.has(DID_CHANGE, |it| is_rename || is_of_this_text(it)) =>
                    {
                        failure(ErrorCode::ContentModified, "the text has changed since")
                    }
                    Some(outcome) => outcome,
                    None => failure(
                        ErrorCode::InternalError,
                        "the server has a fault here; its log has the place",
                    ),
                }
            }
        };
        send(match outcome {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err(Failure { code, message }) => Response::new_err(id, code as i32, message),
        });
    }

    /// Acts on a notification. A malformed one is logged, since it cannot be answered.
    fn handle_notification(
        &mut self,
        Notification { method, params }: Notification,
        loss: Option<DecodingLoss>,
    ) {
        let uri = params["textDocument"]["uri"].as_str().map(String::from);
        let outcome = match method.as_str() {
            _ if self.phase != Phase::Serving => Ok(()),
            "initialized" => {
                self.ask_for_changes_on_disk();
                Ok(())
            }
            "textDocument/didOpen" => from_value(params).map(|it| self.open(it, loss)),
            DID_CHANGE => from_value(params)
                .map(|it| self.change(it, loss))
                .inspect_err(|_| self.mark_out_of_step(uri.as_deref())),
            "textDocument/didClose" => {
                from_value(params["textDocument"]["uri"].clone()).map(|uri| self.close(uri))
            }
            "workspace/didChangeWatchedFiles" => {
                from_value(params).map(|it| self.note_changes_on_disk(it))
            }
            "workspace/didChangeWorkspaceFolders" => {
                from_value(params).map(|it| self.change_folders(it))
            }
            _ => Ok(()),
        };
        if let Err(error) = outcome {
            let message = format!("a bad `{method}` was passed over: {error}");
            let params = LogMessageParams { kind: MessageType::Error, message };
            send(Notification::new("window/logMessage".into(), params));
        }
    }

    fn note_changes_on_disk(&mut self, params: DidChangeWatchedFilesParams) {
        for change in &params.changes {
            if let Some(path) = uri::path_of(&change.uri.0) {
                self.project.touch(&canonical(&path));
            }
        }
    }

    fn change_folders(&mut self, params: DidChangeWorkspaceFoldersParams) {
        for folder in &params.event.removed {
            self.client.remove_folder(&folder.uri.0);
        }
        for folder in &params.event.added {
            self.client.add_folder(&folder.uri.0);
        }
    }

    /// Sends a request whose answer is of no interest.
    fn ask(&mut self, method: &str, params: Value) {
        self.asked += 1;
        let id = format!("{}-{}", crate::tool().name, self.asked);
        send(Request { id: id.into(), method: method.into(), params });
    }

    /// Asks the client to watch the kinds of file that have become relevant, if it can.
    fn ask_for_changes_on_disk(&mut self) {
        if self.client.can("/workspace/didChangeWatchedFiles/dynamicRegistration")
            && let Some(params) = self.watched.extend(&self.project.needed())
        {
            self.ask("client/registerCapability", json!(params));
        }
    }

    /// Tells the client to ask for colours and hints again. By itself it does so only when their
    /// own text changes, and not when an imported file does.
    fn ask_for_refresh(&mut self) {
        for feature in ["semanticTokens", "inlayHint"] {
            if self.client.can(&format!("/workspace/{feature}/refreshSupport")) {
                self.ask(&format!("workspace/{feature}/refresh"), Value::Null);
            }
        }
    }

    fn open(
        &mut self,
        DidOpenTextDocumentParams { text_document }: DidOpenTextDocumentParams,
        loss: Option<DecodingLoss>,
    ) {
        let uri = text_document.uri.0.clone();
        let folder = self.client.folders().into_iter().next().unwrap_or_default();
        let open = OpenFile::new(text_document, loss, &folder);
        self.project.touch(&open.path);
        self.client.open.insert(uri, open);
    }

    fn change(&mut self, params: DidChangeTextDocumentParams, loss: Option<DecodingLoss>) {
        let uri = &params.text_document.text_document_identifier.uri.0;
        let Some(open) = self.client.open.get_mut(uri) else { return };
        open.change(params.content_changes, loss, self.client.counting);
        open.version = params.text_document.version;
        self.project.touch(&open.path);
    }

    fn close(&mut self, uri: String) {
        let Some(open) = self.client.open.remove(&uri) else { return };
        self.project.touch(&open.path);
        self.with_reports.remove(&uri);
        self.reported.remove(&uri);
        self.must_report_languages = true;
        publish(&uri, None, Vec::new());
    }

    /// Brings the project up to date, and notes what must be sent to the client as a result.
    fn update(&mut self) {
        if self.polled.elapsed() >= POLL {
            self.project.check_disk(DiskCheck::Needed);
            self.polled = Instant::now();
        }
        let update = self.project.update(&self.client);
        self.unreported.extend(update.outdated);
        self.must_report_languages |= update.has_loaded;
        self.needs_refresh |= update.affects_others;
    }

    /// Reports on one file, so that a message never waits for more than one check. When no file is
    /// left, it sends what concerns the whole project. Returns whether there may be more to do.
    fn report_next(&mut self) -> bool {
        self.update();
        if let Some(uri) = self.unreported.pop_first() {
            self.report(uri);
            self.must_report_languages = true;
            return true;
        }
        if std::mem::take(&mut self.must_report_languages) {
            self.report_languages();
            self.ask_for_changes_on_disk();
        }
        if std::mem::take(&mut self.needs_refresh) {
            self.ask_for_refresh();
        }
        false
    }

    /// Publishes the diagnostics of the open file at `uri`.
    fn report(&mut self, uri: String) {
        let Some(open) = self.client.open.get(&uri) else { return };
        if self.project.language(&open.path).is_none() {
            if self.with_reports.remove(&uri) {
                publish(&uri, Some(open.version), Vec::new());
            }
            return;
        }
        let mut found = self.project.diagnostics(&self.client, &open.path);
        found.truncate(MAX_REPORTS);
        let places = Places { client: &self.client };
        publish(&uri, Some(open.version), places.diagnostics(&open.path, &found));
        self.with_reports.insert(uri);
    }

    /// Publishes the errors in the settings and in the files that define languages, and clears
    /// those that are gone. An open file of a known language is left to [`Self::report`].
    fn report_languages(&mut self) {
        let mut now = BTreeMap::<_, Vec<_>>::new();
        let places = Places { client: &self.client };
        for error in &self.project.errors {
            // An error that is in no file is shown in the settings of the first folder.
            let path = match error.place().and_then(|(source, _)| source.path()) {
                Some(path) => canonical(path),
                None => match self.client.folders().first() {
                    Some(folder) => folder.join(&crate::tool().settings),
                    None => continue,
                },
            };
            let (uri, open) = self.client.file(&path);
            if open.is_none_or(|open| self.project.language(&open.path).is_none()) {
                now.entry(uri)
                    .or_default()
                    .extend(places.diagnostics(&path, std::slice::from_ref(error)));
            }
        }
        let is_served = |uri: &str| {
            self.client.open.get(uri).is_some_and(|it| self.project.language(&it.path).is_some())
        };
        for uri in self.reported.keys() {
            if !now.contains_key(uri) && !is_served(uri) {
                publish(uri, None, Vec::new());
            }
        }
        for (uri, diagnostics) in &now {
            if self.reported.get(uri) != Some(diagnostics) {
                publish(uri, None, diagnostics.clone());
            }
        }
        self.reported = now;
    }
}

/// Sends all the diagnostics of a file, which replace those that the client shows for it.
fn publish(uri: &str, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
    let params = PublishDiagnosticsParams { uri: Uri(uri.into()), version, diagnostics };
    send(Notification::new("textDocument/publishDiagnostics".into(), params));
}
