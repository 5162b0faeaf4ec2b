//! Finds an *indented text*: lines that are right of a block, and are taken as they stand.
//!
//! ```text
//! run: |
//!       first
//!     second
//! next: 1
//! ```
//!
//! The text's *indentation* is here four spaces. It is read in two steps. [`start`] goes from the
//! line end after `|` to the end of that indentation on the first line. [`end`] goes on from there,
//! and needs to know nothing else, since the indentation is what stands before it on its line.

use super::lines::is_wider;
use super::{Column, Regex, byte_at, is_line_end};

/// Yields the start and the text of each line after the line end at `at`, without its own end.
fn lines_after(text: &str, mut at: usize) -> impl Iterator<Item = (usize, &str)> {
    std::iter::from_fn(move || {
        if !is_line_end(byte_at(text, at)) {
            return None;
        }
        let start = at + 1;
        at = end_of_line(text, start);
        Some((start, &text[start..at]))
    })
}

fn end_of_line(text: &str, at: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &text.as_bytes()[at..]).map_or(text.len(), |length| at + length)
}

/// Returns the spaces and tabs that `line` starts with.
fn indentation_of(line: &str) -> &str {
    &line[..line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count()]
}

fn is_empty(line: &str) -> bool {
    indentation_of(line).len() == line.len()
}

/// If a line ends at `at` and an indented text follows, returns where its first line starts after
/// the indentation. A regex says what that is `beyond` the column of the `block`. With none, it is
/// what all the lines have in common.
pub(crate) fn start(text: &str, at: usize, block: Column, beyond: Option<&Regex>) -> Option<usize> {
    if !is_line_end(byte_at(text, at)) {
        return None;
    }
    let own = block.blanks(text);
    let Some(beyond) = beyond else { return after_common_indentation(text, at, &own) };
    for (start, line) in lines_after(text, at) {
        let column = start + own.len();
        if line.starts_with(&own)
            && let Some(end) = beyond.end_of_match(text, column)
            && column < end
            && end <= start + indentation_of(line).len()
            && end < start + line.len()
        {
            return Some(end);
        }
        if !is_empty(line) {
            break;
        }
    }
    None
}

/// Does the work of [`start`] with no regex. `own` is the indentation of the block.
fn after_common_indentation(text: &str, at: usize, own: &str) -> Option<usize> {
    let mut lines = lines_after(text, at).filter(|(_, line)| !is_empty(line));
    let (first, line) = lines.next()?;
    let mut common = indentation_of(line);
    if !is_wider(common, own) {
        return None;
    }
    for (_, line) in lines {
        let shared = common.bytes().zip(line.bytes()).take_while(|(a, b)| a == b).count();
        if shared < common.len() {
            if !is_wider(&common[..shared], own) {
                break;
            }
            common = &common[..shared];
        }
    }
    Some(first + common.len())
}

/// Returns what stands before `at` on its line, if that is all spaces and tabs and not nothing.
fn indentation_before(text: &str, at: usize) -> Option<&str> {
    let before = text[..at].trim_end_matches([' ', '\t']);
    (before.len() < at && before.ends_with(['\n', '\r'])).then(|| &text[before.len()..at])
}

/// Returns the end of the last line of the text that [starts](start) at `at`.
pub(crate) fn end(text: &str, at: usize) -> Option<usize> {
    let indentation = indentation_before(text, at)?;
    let mut end = end_of_line(text, at);
    for (start, line) in lines_after(text, end) {
        if line.len() > indentation.len() && line.starts_with(indentation) {
            end = start + line.len();
        } else if !is_empty(line) {
            break;
        }
    }
    (end > at).then_some(end)
}

/// Returns the text from `start` to `end`, without the indentation of its later lines.
pub(crate) fn without_indentation(text: &str, start: usize, end: usize) -> String {
    let indentation = indentation_before(text, start).unwrap_or_default();
    let text = &text[..end];
    let first_end = end_of_line(text, start);
    let mut lines = text[start..first_end].to_owned();
    for (start, line) in lines_after(text, first_end) {
        lines += &text[start - 1..start];
        lines += line.strip_prefix(indentation).unwrap_or_default();
    }
    lines
}
