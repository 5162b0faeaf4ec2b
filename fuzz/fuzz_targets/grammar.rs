//! A grammar file and a text: the automaton finds the parse that the general engine lists first.

#![no_main]

use ppml::Grammar;
use ppml_fuzz::{parts, reported};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let [rules, text] = parts(text);
    let Some(grammar) = reported(Grammar::compile(&rules)) else { return };
    grammar.warnings(&[]).iter().for_each(|found| drop(found.to_string()));
    let first = reported(grammar.parse(&text)).map(|forest| forest.to_string());
    if text.text().len() < 100 && grammar.count(&text).is_ok_and(|count| count < 20) {
        let mut all = Vec::new();
        let list = |forest: ppml::Forest| {
            all.push(forest.to_string());
            Ok(())
        };
        drop(grammar.parse_all(&text, list));
        assert_eq!(all.first(), first.as_ref());
    }
});
