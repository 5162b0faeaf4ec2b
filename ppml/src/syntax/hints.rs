//! Hints for the mistakes that specs and attribute files have in common.

use ppml_combinators::ParseError;

use crate::input::Source;

/// The text before the place where the parser was stuck, and the word or the one character there.
pub(super) fn around<'s>(source: &'s Source, error: &ParseError) -> (&'s str, &'s str) {
    let (before, rest) = source.text().split_at(error.stuck_at());
    let word = rest.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(rest.len());
    (before, &rest[..rest.ceil_char_boundary(word.max(1))])
}

/// The likely cause of `error`, if that is a habit from another language or something left open.
pub(super) fn common(source: &Source, error: &ParseError) -> Option<&'static str> {
    let (before, rest) = source.text().split_at(error.stuck_at());
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    let is_else_if = |word: &str| ["elseif", "elif"].contains(&word);
    Some(match () {
        () if ["#", "//", "/*"].iter().any(|start| rest.starts_with(start)) => {
            "a comment starts with `--`"
        }
        () if rest.starts_with("<:") => "a quotation is written `<:rule< text >>`",
        () if rest.starts_with("&&") || rest.starts_with("||") => "write `and` and `or`",
        () if line.split_whitespace().chain([around(source, error).1]).any(is_else_if) => {
            "the word is `elsif`"
        }
        () => return None,
    })
}
