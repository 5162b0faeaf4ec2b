//! Warns of typographic quotes and non-breaking spaces in a tree file.
//!
//! A word processor turns `"a b"` into `“a b”`. That is no error, since it reads as two symbols,
//! but it is seldom what was meant.

use memchr::memmem;
use ppml_combinators::{Blank, Grammar, Parser, choice, not, regex, rule};

use super::read::{COMMENT, value};
use crate::input::{Diagnostic, Place, Source};

const QUOTES: &str = "“„";
const SPACES: &str = "\u{a0}\u{2007}\u{202f}";

/// Returns a warning for the first typographic quote that starts a symbol, or non-breaking space
/// between tokens.
pub fn pasted_character(source: &Source) -> Option<Diagnostic> {
    let text = source.text();
    // Most files have none of these characters anywhere, and need not be read again.
    let is_in_text = |suspect: char| {
        memmem::find(text.as_bytes(), suspect.encode_utf8(&mut [0; 4]).as_bytes()).is_some()
    };
    if !QUOTES.chars().chain(SPACES.chars()).any(is_in_text) {
        return None;
    }
    // Read tokens until one starts with such a character. Those inside a token do no harm.
    let tokens = rule("tokens", || {
        let other = regex(format!(r"[\s()]|{COMMENT}")).to(false);
        (not(regex(format!("[{QUOTES}{SPACES}]"))), choice((value(), other))).to(()).many().to(())
    });
    let at = Grammar::new(tokens, Blank::none()).ok()?.prefix_length(text)?;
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
