//! Finds where the tokens of a tree file end.
//!
//! Most of a large file is words, strings and indentation. Their ends are looked for eight bytes at
//! a time, with the bytes taken as one integer.

/// Each byte of this is 1, so `ONES * b` has the byte `b` eight times.
const ONES: u64 = u64::MAX / 255;
const HIGH_BITS: u64 = ONES * 128;

/// Returns the eight bytes from `at` on, the first as the lowest, if there are so many.
#[inline(always)]
fn eight_bytes(text: &str, at: usize) -> Option<u64> {
    Some(u64::from_le_bytes(*text.as_bytes().get(at..at.wrapping_add(8))?.first_chunk()?))
}

/// Sets the high bit of the first of `bytes` that is below `limit`, which must be ASCII. The bits
/// of later bytes mean nothing.
#[inline(always)]
fn below(bytes: u64, limit: u8) -> u64 {
    bytes.wrapping_sub(ONES * u64::from(limit)) & !bytes & HIGH_BITS
}

/// Sets the high bit of the first of `bytes` that is `byte`, as [`below`] does.
#[inline(always)]
fn equal(bytes: u64, byte: u8) -> u64 {
    below(bytes ^ (ONES * u64::from(byte)), 1)
}

/// Returns the index of the lowest byte of `bits` that is not zero, or 8.
#[inline(always)]
fn first_set(bits: u64) -> usize {
    bits.trailing_zeros() as usize / 8
}

/// Returns the end of the white space and the comments from `at` on.
pub(super) fn end_of_blanks(text: &str, mut at: usize) -> usize {
    loop {
        at = end_of_spaces(text, at);
        match text[at..].chars().next() {
            Some(';') => {
                let rest = &text.as_bytes()[at..];
                at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
            }
            Some(blank) if blank.is_whitespace() => at += blank.len_utf8(),
            _ => return at,
        }
    }
}

/// Passes the spaces from `at` on. It may stop short of their end, near that of the text.
#[inline(always)]
pub(super) fn end_of_spaces(text: &str, mut at: usize) -> usize {
    while let Some(bytes) = eight_bytes(text, at) {
        let spaces = first_set(bytes ^ (ONES * u64::from(b' ')));
        at += spaces;
        if spaces < 8 {
            break;
        }
    }
    at
}

/// Returns the end of the symbol or the number that starts at `at`.
#[inline(always)]
pub(super) fn end_of_word(text: &str, start: usize) -> usize {
    if text.as_bytes()[start] == b'|' {
        return start + barred_length(&text[start..]);
    }
    let mut at = start;
    while let Some(bytes) = eight_bytes(text, at) {
        // All that can end a word is below `*`, or is a `;`, or is not ASCII.
        let length = first_set(below(bytes, b'*') | equal(bytes, b';') | (bytes & HIGH_BITS));
        at += length;
        if length < 8 {
            if matches!(text.as_bytes()[at], b' ' | b'\n' | b')') {
                return at;
            }
            break;
        }
    }
    end_of_any_word(text, at)
}

#[inline(never)]
fn end_of_any_word(text: &str, at: usize) -> usize {
    text[at..].find(ends_word).map_or(text.len(), |length| at + length)
}

pub(super) fn ends_word(character: char) -> bool {
    character.is_whitespace() || matches!(character, '(' | ')' | '"' | ';')
}

/// Returns the length of the symbol at the start of `rest`, which starts with a bar. That is
/// `|a quoted symbol|` as in SMT-LIB, or else a plain word such as `|-`.
fn barred_length(rest: &str) -> usize {
    let inside = &rest[1..];
    // In `(a | b | c)` the bars are words of their own. So a quoted symbol has no space just inside
    // its bars and no bracket between them, and its closing bar ends a word.
    let has_no_space_inside = |&at: &usize| inside[..at].trim_matches([' ', '\t']).len() == at;
    let closing = inside.find(['|', '(', ')']).filter(has_no_space_inside);
    match closing.and_then(|at| inside[at..].strip_prefix('|')) {
        Some(after) if after.is_empty() || after.starts_with(ends_word) => rest.len() - after.len(),
        _ => rest.find(ends_word).unwrap_or(rest.len()),
    }
}

/// The end of a string.
pub(super) struct StringEnd {
    /// The offset after the closing quote.
    pub(super) end: usize,
    pub(super) has_escape: bool,
}

/// Finds the end of the string whose opening quote is at `start`, unless it is never closed.
#[inline(always)]
pub(super) fn end_of_string(text: &str, start: usize) -> Option<StringEnd> {
    let (mut at, mut has_escape) = (start + 1, false);
    loop {
        if let Some(bytes) = eight_bytes(text, at) {
            let length = first_set(equal(bytes, b'"') | equal(bytes, b'\\'));
            at += length;
            if length == 8 {
                continue;
            }
        }
        match text.as_bytes().get(at)? {
            b'"' => return Some(StringEnd { end: at + 1, has_escape }),
            b'\\' => (at, has_escape) = (at + 2, true),
            _ => at += 1,
        }
    }
}

/// Returns the offset of the first quote, backslash or control character from `at` on, or else the
/// end of the text. All before it is plain text in a string of JSON.
#[inline(always)]
pub(super) fn end_of_plain_json(text: &str, mut at: usize) -> usize {
    while let Some(bytes) = eight_bytes(text, at) {
        let length = first_set(equal(bytes, b'"') | equal(bytes, b'\\') | below(bytes, b' '));
        at += length;
        if length < 8 {
            return at;
        }
    }
    let is_plain = |byte: &&u8| !matches!(byte, b'"' | b'\\' | ..b' ');
    at + text.as_bytes()[at..].iter().take_while(is_plain).count()
}
