//! Reads and writes the protocol's messages on the standard streams.
//!
//! The reader of `lsp_server` stops at the first bad message, and allocates any length that a
//! header claims. This one answers a bad message with an error and goes on. It also reads ahead, so
//! that the server can see that a request has been cancelled or outdated.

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
pub(super) enum DecodingLoss {
    /// Half of a UTF-16 pair, as in `"\ud83d"`. U+FFFD is as long, so positions still agree.
    LoneSurrogate,
    NotUtf8,
}

/// One message that was read, with what went wrong in reading it.
pub(super) struct Incoming {
    /// The message, or the error response to send if it is malformed.
    pub(super) message: Result<Message, Value>,
    pub(super) loss: Option<DecodingLoss>,
    /// Whether bytes that were passed over, in or before it, seem to have been a `didChange`.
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

    /// Returns the next message, if it has come already.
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

/// Reads one message, or returns `None` at the end of the input. Whatever comes before a
/// `Content-Length` header is passed over, so that a wrong length costs only a message or two.
fn read(input: &mut impl BufRead) -> io::Result<Option<Incoming>> {
    let mut length = None;
    let mut line = Vec::new();
    let mut has_dropped_change = false;
    while length.is_none() || !line.trim_ascii().is_empty() {
        line.clear();
        if input.by_ref().take(MAX_HEADER).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        has_dropped_change |= is_like_a_change(&line);
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // The header may follow the rest of a message whose length was wrong, on the same line.
        if let Some((_, number)) = header.rsplit_once("content-length:")
            && let Ok(number) = number.trim().parse::<u64>()
        {
            length = Some(number);
        }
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

/// Whether unreadable `bytes` look like part of a `didChange`. If so, our copy of a text is stale.
fn is_like_a_change(bytes: &[u8]) -> bool {
    ["didChange\"", "contentChanges"]
        .iter()
        .any(|it| memchr::memmem::find(bytes, it.as_bytes()).is_some())
}

/// Turns `body` into a text that the JSON parser accepts, and says what had to be replaced.
fn decoded(body: &[u8]) -> (Cow<'_, str>, Option<DecodingLoss>) {
    let (mut text, mut loss) = match str::from_utf8(body) {
        Ok(text) => (Cow::Borrowed(text), None),
        Err(_) => (String::from_utf8_lossy(body), Some(DecodingLoss::NotUtf8)),
    };
    for start in lone_surrogates(&text) {
        text.to_mut().replace_range(start..start + ESCAPE_LENGTH, r"\ufffd");
        loss.get_or_insert(DecodingLoss::LoneSurrogate);
    }
    (text, loss)
}

/// The length of an escape such as `\ud83d`.
const ESCAPE_LENGTH: usize = 6;

/// Returns the offsets of the escapes in `json` that are half of a UTF-16 pair without the other
/// half. The JSON parser would refuse the whole message for one.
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

/// Parses a message, or returns the error response for a text that is none.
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

/// Makes an error response. It is plain JSON, since `lsp_server`'s type cannot have a `null` id.
fn failure(id: Option<Value>, code: ErrorCode, message: &str) -> Value {
    json!({"id": id, "error": {"code": code as i32, "message": message}})
}

/// Writes a message. An error is ignored: a client that has gone away also closes standard input,
/// which ends the server.
pub(super) fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut io::stdout().lock());
}

/// Writes a response that [`failure`] has made.
pub(super) fn send_failure(mut response: Value) {
    response["jsonrpc"] = "2.0".into();
    let text = response.to_string();
    let mut out = io::stdout().lock();
    _ = write!(out, "Content-Length: {}\r\n\r\n{text}", text.len()).and_then(|()| out.flush());
}
