//! A grammar file and a text: the automaton finds the parse that the general engine lists first.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use ppml::{Grammar, Source};
use ppml_fuzz::{mostly_sound, parts, reported};

static SYNTAX: LazyLock<Grammar> = LazyLock::new(|| Grammar::builtin("grammar").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| -> Corpus {
    let [rules, text] = parts(text);
    mostly_sound(&SYNTAX, &rules, || check(&rules, &text))
});

fn check(rules: &Source, text: &Source) {
    let Some(grammar) = reported(Grammar::compile(rules)) else { return };
    grammar.warnings(&[]).iter().for_each(|found| drop(found.to_string()));
    let first = reported(grammar.parse(text)).map(|forest| forest.to_string());
    if text.text().len() < 100 && grammar.count(text).is_ok_and(|count| count < 20) {
        let mut all = Vec::new();
        let list = |forest: ppml::Forest| {
            all.push(forest.to_string());
            Ok(())
        };
        drop(grammar.parse_all(text, list));
        assert_eq!(all.first(), first.as_ref());
    }
}
