//! Hints for the mistakes that specs and attribute files have in common.

use ppml_combinators::ParseError;

use crate::input::Source;

/// Returns the text before the place where the parser was stuck, and the word or the one character
/// there.
pub(super) fn around<'s>(source: &'s Source, error: &ParseError) -> (&'s str, &'s str) {
    let (before, rest) = source.text().split_at(error.stuck_at());
    let word = rest.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(rest.len());
    (before, &rest[..rest.ceil_char_boundary(word.max(1))])
}

/// Returns a hint for `error`, if its likely cause is a habit from another language or a quotation
/// that is left open.
pub(super) fn common(source: &Source, error: &ParseError) -> Option<&'static str> {
    let (before, rest) = source.text().split_at(error.stuck_at());
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    let is_else_if = |word: &str| ["elseif", "elif"].contains(&word);
    if ["#", "//", "/*"].iter().any(|start| rest.starts_with(start)) {
        Some("a comment starts with `--`")
    } else if rest.starts_with("<:") {
        Some("a quotation is written `<:rule< text >>`")
    } else if rest.starts_with("&&") || rest.starts_with("||") {
        Some("write `and` and `or`")
    } else if line.split_whitespace().chain([around(source, error).1]).any(is_else_if) {
        Some("the word is `elsif`")
    } else {
        None
    }
}
