//! What the fuzz targets share. Each of them fails on a panic or a hang, and on what it asserts.

pub mod recover;

use ppml::Source;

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
