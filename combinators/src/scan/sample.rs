//! Short texts that a regex matches, which a repair puts in for a missing token.

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use super::Regex;

/// The characters that are preferred when one has to be taken from a class. Each entry gives
/// another sample, in case the first is a reserved word.
pub(super) const LIKED: [&str; 3] = ["x0X_", "z1Z", "qQ2"];

impl Regex {
    /// Returns a few short texts that the regex matches if its assertions are ignored. None is
    /// empty.
    pub(crate) fn samples(&self) -> impl Iterator<Item = String> {
        LIKED
            .iter()
            .filter_map(|liked| shortest(self.hir(), liked))
            .filter(|sample| !sample.is_empty())
    }
}

/// Returns a shortest text that `pattern` matches if its assertions are ignored, or `None` if it
/// is no regex or matches nothing.
pub fn sample_of_regex(pattern: &str) -> Option<String> {
    shortest(Regex::new(pattern).ok()?.hir(), LIKED[0])
}

/// Returns a shortest text that `hir` matches, made of `liked` characters where there is a choice.
fn shortest(hir: &Hir, liked: &str) -> Option<String> {
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(String::new()),
        HirKind::Literal(literal) => String::from_utf8(literal.0.to_vec()).ok(),
        // A class with no member, such as `[^\s\S]`, is always given as one of bytes.
        HirKind::Class(Class::Bytes(class)) => member(&class.to_unicode_class()?, liked),
        HirKind::Class(Class::Unicode(class)) => member(class, liked),
        HirKind::Repetition(repetition) if repetition.min == 0 => Some(String::new()),
        HirKind::Repetition(repetition) => {
            Some(shortest(&repetition.sub, liked)?.repeat(repetition.min as usize))
        }
        HirKind::Capture(capture) => shortest(&capture.sub, liked),
        HirKind::Concat(parts) => parts.iter().map(|part| shortest(part, liked)).collect(),
        HirKind::Alternation(parts) => {
            parts.iter().filter_map(|part| shortest(part, liked)).min_by_key(String::len)
        }
    }
}

/// Returns one character of `class`, as readable as it can be, or `None` if the class is empty.
pub(super) fn member(class: &ClassUnicode, liked: &str) -> Option<String> {
    for character in liked.chars().chain('a'..='z').chain('!'..='~') {
        if class.iter().any(|range| (range.start()..=range.end()).contains(&character)) {
            return Some(character.to_string());
        }
    }
    class.iter().next().map(|range| range.start().to_string())
}
