//! How numbers and strings are spelled, in trees and in specs alike.

use std::borrow::Cow;

/// A number, as a regular expression.
pub(crate) const NUMBER: &str = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?";

/// Whether all of `word` matches [`NUMBER`].
pub(super) fn is_number(word: &str) -> bool {
    // What Rust reads as a float is the same, once the words `inf` and `nan` are left out.
    word.ends_with(|last: char| last.is_ascii_digit() || last == '.') && word.parse::<f64>().is_ok()
}

/// Whether the value that is spelled this way would be the operator of a list that it starts.
pub(super) fn is_symbol(spelling: &str) -> bool {
    !spelling.starts_with('"') && !is_number(spelling)
}

/// The text of the value that is spelled this way.
pub(super) fn text_of(spelling: &str) -> Cow<'_, str> {
    spelling
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .map_or(spelling.into(), unescape)
}

/// The text of a string, given what stands between its quotes. An unknown escape stays as it is.
pub(crate) fn unescape(mut rest: &str) -> Cow<'_, str> {
    let mut text = String::new();
    while let Some((plain, after)) = rest.split_once('\\') {
        let (character, length) = escape(after).unwrap_or(('\\', 0));
        text.push_str(plain);
        text.push(character);
        rest = &after[length..];
    }
    if text.is_empty() { rest.into() } else { (text + rest).into() }
}

/// The character that the escape at the start of `after` stands for, and its length without the
/// backslash.
fn escape(after: &str) -> Option<(char, usize)> {
    let hex =
        |digits: &str| u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
    let (code, length) = match after.as_bytes() {
        [same @ (b'"' | b'\'' | b'\\'), ..] => (u32::from(*same), 1),
        [b'n', ..] => (0x0A, 1),
        [b'r', ..] => (0x0D, 1),
        [b't', ..] => (0x09, 1),
        [b'x', ..] => (hex(after.get(1..3)?)?, 3),
        [b'u', b'{', ..] => {
            let end = after.bytes().take(9).position(|byte| byte == b'}')?;
            (hex(&after[2..end])?, end + 1)
        }
        [b'u', ..] => match hex(after.get(1..5)?)? {
            // A surrogate pair, as JSON writes a character beyond U+FFFF.
            high @ 0xD800..0xDC00 => {
                let low = hex(after.get(5..11)?.strip_prefix("\\u")?)?;
                return Some((char::decode_utf16([high as u16, low as u16]).next()?.ok()?, 11));
            }
            code => (code, 5),
        },
        _ => return None,
    };
    Some((char::from_u32(code)?, length))
}

/// Writes `text` as a string of a tree file, with its quotes and escapes.
pub fn quote(text: &str) -> String {
    let mut string = String::with_capacity(text.len() + 2);
    string.push('"');
    for character in text.chars() {
        if character.is_control() || matches!(character, '"' | '\\') {
            string.extend(character.escape_default());
        } else {
            string.push(character);
        }
    }
    string + "\""
}

/// Compares two texts as `==` does, but never calls `memcmp` on two empty ones.
///
/// An empty string may point to no memory, and on some processors `memcmp` then takes as long as a
/// hundred other calls. The operator of every list is empty, so that would be common. The table of
/// symbols keeps the empty name apart for the same reason.
#[inline]
pub(crate) fn are_same(a: Option<&str>, b: Option<&str>) -> bool {
    let Some((a, b)) = a.zip(b) else { return a.is_none() && b.is_none() };
    let (a, b) = (a.as_bytes(), b.as_bytes());
    a.len() == b.len() && a.first() == b.first() && (a.len() <= 1 || a == b)
}

/// Returns the lines at `span` of `source`. The later ones lose the indentation that stands before
/// the first, and one that has less, which is blank, becomes empty.
#[inline(never)]
pub(super) fn without_indentation(source: &str, span: std::ops::Range<usize>) -> String {
    let before = &source[..span.start];
    let indentation = &before[before.trim_end_matches([' ', '\t']).len()..];
    let mut lines = source[span].split('\n');
    let mut text = String::from(lines.next().unwrap_or_default());
    for line in lines {
        text.push('\n');
        text += line.strip_prefix(indentation).unwrap_or(line.trim_start_matches([' ', '\t']));
    }
    text
}
