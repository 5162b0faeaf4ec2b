//! What the fuzz targets share. Each of them fails on a panic or a hang, and on what it asserts.

pub mod recover;

use std::hash::{DefaultHasher, Hash, Hasher};

use libfuzzer_sys::Corpus;
use ppml::{Grammar, Source};

/// A text from the fuzzer.
pub fn source(text: &str) -> Source {
    Source::new("input", text)
}

/// The two files of an input, which a line `%%` divides.
pub fn parts(text: &str) -> [Source; 2] {
    <[_; 2]>::from(text.split_once("\n%%\n").unwrap_or((text, "(a (b 1) x)"))).map(source)
}

/// Puts an error in words, which must hold nothing that commands a terminal.
///
/// # Panics
///
/// If it does.
pub fn reported<T>(outcome: ppml::Result<T>) -> Option<T> {
    outcome.map_err(|error| assert!(!error.to_string().contains(['\x1b', '\x07', '\u{9b}']))).ok()
}

/// Runs `check` if `source` has a parse, and on one in 256 of the other texts, none of which joins
/// the corpus.
///
/// Most mutations break the syntax, and a repair takes a hundred times as long as all that follows
/// a sound parse. The target `recover` is the one for repairs.
pub fn mostly_sound(grammar: &Grammar, source: &Source, check: impl FnOnce()) -> Corpus {
    let is_sound = grammar.accepts(source);
    let mut hasher = DefaultHasher::new();
    source.text().hash(&mut hasher);
    if is_sound || hasher.finish().is_multiple_of(256) {
        check();
    }
    if is_sound { Corpus::Keep } else { Corpus::Reject }
}
