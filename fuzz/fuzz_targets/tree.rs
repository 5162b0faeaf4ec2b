//! Tree files: what is read can be written, and reads the same again.

#![no_main]

use ppml::Forest;
use ppml_fuzz::{reported, source};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(forest) = reported(Forest::parse(&source(text))) {
        let written = forest.to_string();
        assert_eq!(Forest::parse(&source(&format!(" {written}"))).unwrap().to_string(), written);
    }
});
