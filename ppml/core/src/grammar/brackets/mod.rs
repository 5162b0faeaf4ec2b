//! Works out which nodes of a tree need brackets, so that its text parses back to that tree.
//!
//! ```text
//! e = word -> var | "\\" word "." e -> lambda | "(" e ")"
//!   %left "+" -> add
//!   %left "*" -> mul;
//!
//! (mul (add a b) c)                  (a + b) * c          `+` is looser than `*`
//! (add (add a (lambda x b)) c)       a + (\x. b) + c      the body would take in the second `+`
//! ```
//!
//! `model` reads the rules as *categories*, which say what can stand in a place, and *productions*,
//! which say what a node is made of. `slots` finds the places of a production's sons, `reach`
//! what each category leads to, `rivals` the alternatives that start alike, and `fitting` which son
//! of a node is in which place. `placing` then goes down a tree, and tells each node what stands
//! around it.
//!
//! The same walk can write a whole text for a tree (`writing`). `cues` and `spelling` find the
//! tokens for that, and `pen` the spaces and the line breaks.

mod cues;
mod fitting;
mod model;
mod pen;
mod placing;
mod reach;
mod results;
mod rivals;
mod slots;
mod spelling;
mod writing;

use std::sync::Arc;

use once_cell::sync::OnceCell;

use super::{Grammar, Lowering, beside};
use crate::input::{Result, Source};
use crate::tree::{Forest, Term};
use model::Model;
pub(super) use model::operators_in_brackets;
pub(crate) use placing::PlacedBrackets;

/// The text before and after a node in brackets, as `(` and `)`, or `begin ` and ` end`.
pub(crate) struct Pair {
    pub(crate) opening: Term,
    pub(crate) closing: Term,
}

/// What a printer knows of its grammar, if its rules ask for brackets.
pub(crate) struct Brackets {
    lowering: Arc<Lowering>,
    /// It is made when it is first needed, which for a formatter with a derived spec is never.
    model: OnceCell<Model>,
}

impl Brackets {
    pub(crate) fn of(grammar: &Grammar) -> Self {
        Self { lowering: grammar.lowering.clone(), model: OnceCell::new() }
    }

    /// Reads the grammar of `language` that is beside `spec` or built in, if there is one.
    pub(crate) fn beside(spec: &Source, language: &str) -> Result<Option<Self>> {
        let Some(text) = beside(spec, language)? else { return Ok(None) };
        Ok(Some(Self { lowering: Grammar::lowered(&text)?, model: OnceCell::new() }))
    }

    /// Finds the brackets of `roots`, which are trees of `forest` or were made of its parts.
    pub(crate) fn place<'a>(&'a self, forest: &'a Forest, roots: &[Term]) -> PlacedBrackets<'a> {
        let make = || Model::of(&self.lowering, &self.lowering.rules.start);
        PlacedBrackets::new(self.model.get_or_init(make), forest, roots)
    }
}
