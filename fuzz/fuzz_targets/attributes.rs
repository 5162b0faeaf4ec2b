//! An attribute file and a tree.

#![no_main]

use ppml::{Attributes, Forest};
use ppml_fuzz::{parts, reported};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let [equations, tree] = parts(text);
    let Some(attributes) = reported(Attributes::compile(&equations)) else { return };
    drop(attributes.selector().to_string());
    let Some(forest) = reported(Forest::parse(&tree)) else { return };
    let Some(mut evaluation) = reported(attributes.evaluate(&forest)) else { return };
    reported(evaluation.check_sorts());
    evaluation.check().iter().for_each(|found| drop(found.to_string()));
    forest.trees().for_each(|tree| drop(reported(evaluation.synthesized(tree))));
});
