//! Any text gives a tree whose tokens, skipped parts and blanks are that text. The last byte picks
//! a language.

#![no_main]

use ppml_fuzz::recover::{GRAMMARS, check};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, bytes)) = bytes.split_last() else { return };
    check(&GRAMMARS[usize::from(choice) % GRAMMARS.len()], &String::from_utf8_lossy(bytes));
});
