//! What the fuzz targets share. Each of them fails on a panic or a hang, and on what it asserts.

pub mod recover;

use std::hash::{DefaultHasher, Hash, Hasher};

use libfuzzer_sys::Corpus;
use ppml::{Grammar, Source};

/// Makes a source of a text from the fuzzer.
pub fn source(text: &str) -> Source {
    Source::new("input", text)
}

/// Splits an input into its two files, which a line `%%` divides. Without one, the second is a
/// small tree.
pub fn parts(text: &str) -> [Source; 2] {
    <[_; 2]>::from(text.split_once("\n%%\n").unwrap_or((text, "(a (b 1) x)"))).map(source)
}

/// Returns the value of `outcome`. An error is put in words, and then dropped.
///
/// # Panics
///
/// If those words have a character that commands a terminal.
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
    if is_sound || is_sampled(source) {
        check();
    }
    if is_sound { Corpus::Keep } else { Corpus::Reject }
}

/// Whether `source` is among the one in 256 texts that are checked even if they are broken.
pub fn is_sampled(source: &Source) -> bool {
    let mut hasher = DefaultHasher::new();
    source.text().hash(&mut hasher);
    hasher.finish().is_multiple_of(256)
}
