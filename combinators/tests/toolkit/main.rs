//! The toolkit beyond the core, mostly through the macro.

#![cfg(feature = "macros")]

mod ambiguity;
mod assembling;
mod growth;
mod layout;
mod notation;
mod recovery;
mod recursion;
mod repair;
mod stand_ins;
mod state;
mod streams;

use ppml_combinators::{Blank, GrammarOf, RuleOf, Shape};

fn build<S: Shape>(start: RuleOf<S>) -> GrammarOf<S> {
    GrammarOf::new(start, Blank::whitespace()).unwrap()
}

fn refusal<S: Shape>(start: RuleOf<S>) -> String {
    GrammarOf::new(start, Blank::whitespace()).unwrap_err().to_string()
}
