//! Warns of what a word processor leaves in a tree file, where it is no error.

use memchr::memmem;
use ppml_combinators::{Blank, Grammar, Parser, choice, not, regex, rule};

use super::read::{COMMENT, value};
use crate::input::{Diagnostic, Place, Source};

const QUOTES: &str = "“„";
const SPACES: &str = "\u{a0}\u{2007}\u{202f}";

/// The first typographic quote that starts a symbol, or non-breaking space between tokens.
pub(crate) fn pasted_character(source: &Source) -> Option<Diagnostic> {
    let (text, suspects) = (source.text(), [QUOTES, SPACES].concat());
    suspects
        .split_inclusive(|_| true)
        .find(|it| memmem::find(text.as_bytes(), it.as_bytes()).is_some())?;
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
