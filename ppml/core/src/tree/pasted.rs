//! Warns of typographic quotes and non-breaking spaces in a tree file.
//!
//! A word processor turns `"a b"` into `“a b”`. That is no error, since it reads as two symbols,
//! but it is seldom what was meant.

use super::scan;
use crate::input::{Diagnostic, Place, Source};

const QUOTES: &str = "“„";
const SPACES: &str = "\u{a0}\u{2007}\u{202f}";

/// Returns a warning for the first typographic quote that starts a symbol, or non-breaking space
/// between tokens.
pub fn pasted_character(source: &Source) -> Option<Diagnostic> {
    let text = source.text();
    // Most files have none of these characters anywhere, and need not be read again. Each starts
    // with one of two bytes.
    let mut starts = memchr::memchr2_iter(0xC2, 0xE2, text.as_bytes());
    starts.find(|&at| text[at..].starts_with(is_suspect))?;
    let at = first_suspect(text)?;
    let found = text[at..].chars().next()?;
    let (message, hint) = if QUOTES.contains(found) {
        ("this typographic quote starts a symbol, and not a string", "type a straight one, \"")
    } else {
        (
            "this non-breaking space is read as a plain one",
            "type a plain one, or put the text in quotes",
        )
    };
    Some(
        Diagnostic::warning(message)
            .at(Place::new(source, at..at + found.len_utf8()), "")
            .with_hint(hint),
    )
}

fn is_suspect(character: char) -> bool {
    QUOTES.contains(character) || SPACES.contains(character)
}

/// Reads tokens until one starts with a suspect character. Those inside a token do no harm.
fn first_suspect(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at = match text[at..].chars().next()? {
            found if is_suspect(found) => return Some(at),
            '"' => scan::end_of_string(text, at)?.end,
            ';' => at + text[at..].find(['\r', '\n'])?,
            found if scan::ends_word(found) => at + found.len_utf8(),
            _ => scan::end_of_word(text, at),
        };
    }
}
