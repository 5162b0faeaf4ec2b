//! Bytes in each built-in language: what parses can be formatted, and formatting that changes nothing.

#![no_main]

use std::sync::LazyLock;

use ppml::{Formatter, Grammar, Source};
use ppml_fuzz::reported;

static LANGUAGES: LazyLock<[(Grammar, Formatter); 6]> = LazyLock::new(|| {
    ["json", "sexp", "lua", "ppml", "grammar", "attr"]
        .map(|name| (Grammar::builtin(name).unwrap(), Formatter::builtin(name).unwrap()))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(text) = reported(Source::from_reader("input", bytes)) else { return };
    assert_eq!(text.encode(text.text()).unwrap(), bytes);
    for (grammar, formatter) in LANGUAGES.iter() {
        if reported(grammar.parse(&text)).is_some() {
            let width = [1, 30, 80][bytes.len() % 3];
            let once = formatter.format(&text, width).unwrap();
            let again = Source::new("output", format!("\u{feff}{once}"));
            assert_eq!(formatter.format(&again, width).unwrap(), once, "{grammar:?} at {width}");
        }
    }
});
