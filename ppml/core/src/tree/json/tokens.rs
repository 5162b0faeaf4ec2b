//! Checks the strings and the numbers of a JSON text, and decodes the escapes of its strings.

use std::borrow::Cow;

use crate::tree::scan::{StringEnd, end_of_plain_json};

/// What is wrong with a string, at which offset.
pub(super) struct BadString {
    pub(super) at: usize,
    pub(super) message: &'static str,
    pub(super) hint: &'static str,
}

/// Finds the end of the string whose opening quote is at `start`.
#[inline]
pub(super) fn end_of_string(text: &str, start: usize) -> Result<StringEnd, BadString> {
    let (bytes, mut at, mut has_escape) = (text.as_bytes(), start + 1, false);
    loop {
        at = end_of_plain_json(text, at);
        let (place, message, hint) = match bytes[at..] {
            [b'"', ..] => return Ok(StringEnd { end: at + 1, has_escape }),
            [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => {
                (at, has_escape) = (at + 2, true);
                continue;
            }
            [b'\\', b'u', ..] if code_unit(&text[at..]).is_some() => {
                (at, has_escape) = (at + 6, true);
                continue;
            }
            [] | [b'\n' | b'\r', ..] => {
                (start, "this string is never closed", "end it with `\"` on the same line")
            }
            [b'\\', ..] => (at, "JSON has no such escape", "write a backslash as `\\\\`"),
            _ => (at, "a string has a control character", "write it as an escape, such as `\\t`"),
        };
        return Err(BadString { at: place, message, hint });
    }
}

/// Returns the number of the `\uNNNN` at the start of `text`, if there is one.
fn code_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix("\\u")?.get(..4)?;
    u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
}

/// Returns the text of a sound string, given what stands between its quotes. Half a surrogate pair
/// becomes U+FFFD.
pub(in crate::tree) fn unescape(mut rest: &str) -> Cow<'_, str> {
    let mut text = String::new();
    while let Some(at) = rest.find('\\') {
        text.push_str(&rest[..at]);
        rest = &rest[at..];
        let mut units = Vec::new();
        while let Some(unit) = code_unit(rest) {
            units.push(unit);
            rest = &rest[6..];
        }
        if !units.is_empty() {
            text.push_str(&String::from_utf16_lossy(&units));
            continue;
        }
        text.push(match rest.as_bytes()[1] {
            b'b' => '\u{8}',
            b'f' => '\u{c}',
            b'n' => '\n',
            b'r' => '\r',
            b't' => '\t',
            same => same.into(),
        });
        rest = &rest[2..];
    }
    if text.is_empty() { rest.into() } else { (text + rest).into() }
}

/// Returns the end of the number, `true`, `false` or `null` at `start`, if one is there and no
/// other letter or digit follows.
#[inline]
pub(super) fn end_of_word(bytes: &[u8], start: usize) -> Option<usize> {
    let end = match bytes[start..] {
        [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => start + 4,
        [b'f', b'a', b'l', b's', b'e', ..] => start + 5,
        _ => end_of_number(bytes, start)?,
    };
    (!bytes.get(end).is_some_and(|&next| next.is_ascii_alphanumeric() || next == b'.'))
        .then_some(end)
}

#[inline]
fn end_of_number(bytes: &[u8], start: usize) -> Option<usize> {
    let digits = |from: usize| {
        let count = bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then_some(from + count)
    };
    let first = start + usize::from(bytes.get(start) == Some(&b'-'));
    let mut at = if bytes.get(first) == Some(&b'0') { first + 1 } else { digits(first)? };
    if bytes.get(at) == Some(&b'.') {
        at = digits(at + 1)?;
    }
    if matches!(bytes.get(at), Some(b'e' | b'E')) {
        at = digits(at + 1 + usize::from(matches!(bytes.get(at + 1), Some(b'+' | b'-'))))?;
    }
    Some(at)
}
