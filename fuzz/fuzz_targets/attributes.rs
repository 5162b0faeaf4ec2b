//! An attribute file and a tree.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use ppml::{Attributes, Forest, Grammar, Source};
use ppml_fuzz::{mostly_sound, parts, reported};

static SYNTAX: LazyLock<Grammar> = LazyLock::new(|| Grammar::builtin("attr").unwrap());

libfuzzer_sys::fuzz_target!(|text: &str| -> Corpus {
    let [equations, tree] = parts(text);
    mostly_sound(&SYNTAX, &equations, || check(&equations, &tree))
});

fn check(equations: &Source, tree: &Source) {
    let Some(attributes) = reported(Attributes::compile(equations)) else { return };
    drop(attributes.selector().to_string());
    let Some(forest) = reported(Forest::parse(tree)) else { return };
    let Some(mut evaluation) = reported(attributes.evaluate(&forest)) else { return };
    reported(evaluation.check_sorts());
    evaluation.check().iter().for_each(|found| drop(found.to_string()));
    forest.trees().for_each(|tree| drop(reported(evaluation.synthesized(tree))));
}
