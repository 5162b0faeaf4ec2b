//! Hints for the mistakes that specs and attribute files have in common.

use ppml_combinators::ParseError;

use crate::input::Source;

/// The likely cause of `error`, if that is a habit from another language or something left open.
pub(super) fn common(source: &Source, error: &ParseError) -> Option<&'static str> {
    let (before, rest) = source.text().split_at(error.span().start);
    let line = before.rsplit(['\n', '\r']).next().unwrap_or_default();
    let is_else_if = |word: &str| ["elseif", "elif"].contains(&word);
    Some(match () {
        () if ["#", "//", "/*"].iter().any(|start| rest.starts_with(start)) => "a comment starts with `--`",
        () if rest.starts_with("<:") => "a quotation is written `<:rule< text >>`",
        () if rest.starts_with("&&") || rest.starts_with("||") => "write `and` and `or`",
        () if line.split_whitespace().chain([&source.text()[error.span()]]).any(is_else_if) => {
            "the word is `elsif`"
        }
        () => return None,
    })
}
