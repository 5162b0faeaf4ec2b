//! Reads and writes messages. The library's own reader ends at a bad one, and believes any length.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

const MAX_HEADER: u64 = 4096;
const MAX_MESSAGE: u64 = 1 << 30;
/// So many messages are read ahead, to see whether they make earlier ones pointless.
const AHEAD: usize = 1024;

/// What a message held that a Rust string cannot. U+FFFD stands in its place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Loss {
    /// Half of a UTF-16 pair, as in `"\ud83d"`. U+FFFD is as long, so positions still agree.
    LoneSurrogate,
    NotUtf8,
}

pub(super) struct Incoming {
    /// A message, or the response to something that is none.
    pub(super) message: Result<Message, Value>,
    pub(super) loss: Option<Loss>,
    /// Bytes that were passed over, in it or before it, seem to have been the change of a text.
    pub(super) has_dropped_change: bool,
}

/// The messages that have come and are not yet dealt with.
pub(super) struct Inbox {
    channel: Receiver<Incoming>,
    waiting: VecDeque<Incoming>,
}

impl Inbox {
    /// Starts the thread that reads standard input.
    pub(super) fn listen() -> Self {
        let (sender, channel) = sync_channel(AHEAD);
        std::thread::spawn(move || {
            let mut input = io::stdin().lock();
            while let Ok(Some(message)) = read(&mut input) {
                if sender.send(message).is_err() {
                    break;
                }
            }
        });
        Self { channel, waiting: VecDeque::new() }
    }

    /// The next message, if it has come already.
    pub(super) fn take(&mut self) -> Option<Incoming> {
        self.waiting.pop_front().or_else(|| self.channel.try_recv().ok())
    }

    /// Waits for a message, but not beyond `patience`. Says `false` once standard input has ended.
    pub(super) fn wait(&mut self, patience: Duration) -> bool {
        match self.channel.recv_timeout(patience) {
            Ok(message) => self.waiting.push_back(message),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return false,
        }
        true
    }

    /// Whether a notification of that `method` has come, whose parameters are `wanted`.
    pub(super) fn has(&mut self, method: &str, wanted: impl Fn(&Value) -> bool) -> bool {
        let room = AHEAD.saturating_sub(self.waiting.len());
        self.waiting.extend(self.channel.try_iter().take(room));
        self.waiting.iter().any(|incoming| match &incoming.message {
            Ok(Message::Notification(it)) => it.method == method && wanted(&it.params),
            _ => false,
        })
    }
}

/// What comes before a header with a length is passed over, so that a wrong length costs only a
/// message or two.
fn read(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    let (mut length, mut line) = (None, Vec::new());
    let mut has_dropped_change = false;
    while length.is_none() || !line.trim_ascii().is_empty() {
        line.clear();
        if input.by_ref().take(MAX_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        has_dropped_change |= is_like_a_change(&line);
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        length = header
            .rsplit_once("content-length:")
            .and_then(|(_, number)| number.trim().parse::<u64>().ok())
            .or(length);
    }
    let Some(length) = length.filter(|&length| length < MAX_MESSAGE) else {
        let message =
            Err(failure(None, ErrorCode::InvalidRequest, "a message must be under 1 GiB"));
        return Ok(Some(Incoming { message, loss: None, has_dropped_change }));
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    let (text, loss) = decoded(&body);
    let message = parsed(&text);
    has_dropped_change |= message.is_err() && is_like_a_change(&body);
    Ok(Some(Incoming { message, loss, has_dropped_change }))
}

fn is_like_a_change(bytes: &[u8]) -> bool {
    ["didChange\"", "contentChanges"]
        .iter()
        .any(|it| memchr::memmem::find(bytes, it.as_bytes()).is_some())
}

/// `body` as a text that the JSON reader takes, and what that has cost.
fn decoded(body: &[u8]) -> (Cow<'_, str>, Option<Loss>) {
    let (mut text, mut loss) = match str::from_utf8(body) {
        Ok(text) => (Cow::Borrowed(text), None),
        Err(_) => (String::from_utf8_lossy(body), Some(Loss::NotUtf8)),
    };
    for start in lone_surrogates(&text) {
        text.to_mut().replace_range(start..start + ESCAPE_LENGTH, r"\ufffd");
        loss.get_or_insert(Loss::LoneSurrogate);
    }
    (text, loss)
}

/// That of an escape such as `\ud83d`.
const ESCAPE_LENGTH: usize = 6;

/// Where the escapes of `json` start that are half of a UTF-16 pair, without the other half.
fn lone_surrogates(json: &str) -> Vec<usize> {
    let unit_at = |start: usize| {
        let digits = json.get(start..start + ESCAPE_LENGTH)?.strip_prefix(r"\u")?;
        u16::from_str_radix(digits, 16).ok()
    };
    let mut lone = Vec::new();
    let mut end_of_escape = 0;
    for start in memchr::memchr_iter(b'\\', json.as_bytes()) {
        if start < end_of_escape {
            continue;
        }
        end_of_escape = start + 2;
        match (unit_at(start), unit_at(start + ESCAPE_LENGTH)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => {
                end_of_escape = start + 2 * ESCAPE_LENGTH
            }
            (Some(0xd800..=0xdfff), _) => lone.push(start),
            _ => {}
        }
    }
    lone
}

fn parsed(text: &str) -> Result<Message, Value> {
    let value: Value = serde_json::from_str(text).map_err(|error| {
        failure(None, ErrorCode::ParseError, &format!("this is no JSON: {error}"))
    })?;
    let id = value.get("id").filter(|_| value.get("method").is_some()).cloned();
    match serde_json::from_value(value) {
        Ok(Message::Request(request)) => Ok(request.into()),
        Ok(other) if id.is_none() => Ok(other),
        _ => Err(failure(
            id,
            ErrorCode::InvalidRequest,
            "this is no request, response or notification",
        )),
    }
}

fn failure(id: Option<Value>, code: ErrorCode, message: &str) -> Value {
    json!({"id": id, "error": {"code": code as i32, "message": message}})
}

/// A client that has gone away also closes standard input, which ends the server.
pub(super) fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

/// For a response that may have no id.
pub(super) fn send_failure(mut response: Value) {
    response["jsonrpc"] = "2.0".into();
    let (text, mut out) = (response.to_string(), io::stdout().lock());
    _ = write!(out, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| out.flush());
}
