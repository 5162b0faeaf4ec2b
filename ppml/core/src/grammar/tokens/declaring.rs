//! Gathers the tokens, the fragments and the modes that the layers of a grammar declare.
//!
//! As with alternatives, the new tokens of an extension come before those of its base. One that
//! replaces another keeps the rank of that.

use ppml_combinators::tokens::ModeChange;
use rustc_hash::FxHashSet;

use crate::grammar::load::Layer;
use crate::input::{Diagnostic, Place, did_you_mean, quoted};
use crate::syntax::ast::Name;
use crate::syntax::grammar::{Action, Definition, Kind};

/// The name of the mode that a text starts in.
const DEFAULT_MODE: &str = "default";

#[derive(Default)]
pub(in crate::grammar) struct Declarations {
    /// The tokens, in the order in which they win a tie.
    pub(super) tokens: Vec<Declaration>,
    pub(super) fragments: FxHashSet<String>,
    /// The anonymous rule of each `any-token-but(…)`, which at first holds its argument.
    pub(in crate::grammar) wildcards: Vec<String>,
}

pub(super) struct Declaration {
    pub(super) name: String,
    pub(super) mode: u32,
    pub(super) outcome: Outcome,
    pub(super) changes: Vec<ModeChange>,
}

/// What becomes of the text of a token.
#[derive(PartialEq)]
pub(super) enum Outcome {
    Own,
    /// It is a token of the kind of this name.
    As(String),
    Skip,
    More,
}

/// Resolves the names in the actions of one layer.
struct Names<'a> {
    layer: &'a Layer,
    modes: &'a [&'a str],
    tokens: &'a FxHashSet<&'a str>,
    errors: &'a mut Vec<Diagnostic>,
}

impl Declarations {
    pub(in crate::grammar) fn of(layers: &[Layer], errors: &mut Vec<Diagnostic>) -> Self {
        let mut modes = vec![DEFAULT_MODE];
        let mut tokens = FxHashSet::default();
        for Layer { grammar, .. } in layers {
            for mode in &grammar.modes {
                if !modes.contains(&mode.it.as_str()) {
                    modes.push(&mode.it);
                }
            }
            let own =
                grammar.rules.iter().flatten().filter(|it| matches!(it.kind, Kind::Token { .. }));
            tokens.extend(own.map(|it| it.name.it.as_str()));
        }
        let mut declarations = Self::default();
        for layer in layers {
            declarations.add_layer(Names { layer, modes: &modes, tokens: &tokens, errors });
        }
        declarations
    }

    /// Whether the grammar's terminals do not compete.
    pub(super) fn is_empty(&self) -> bool {
        self.tokens.is_empty() && self.wildcards.is_empty()
    }

    fn add_layer(&mut self, mut names: Names<'_>) {
        let old = FxHashSet::from_iter(self.tokens.iter().map(|it| it.name.clone()));
        let mut new = Vec::new();
        for definition in names.layer.grammar.rules.iter().flatten().filter(|it| !it.adds) {
            let name = &definition.name.it;
            if matches!(definition.kind, Kind::Fragment) {
                self.fragments.insert(name.clone());
            } else {
                self.fragments.remove(name);
            }
            let rank =
                old.contains(name).then(|| self.tokens.iter().position(|it| it.name == *name));
            match (names.declaration(definition), rank.flatten()) {
                (Some(token), Some(rank)) => self.tokens[rank] = token,
                (Some(token), None) => new.push(token),
                (None, Some(rank)) => drop(self.tokens.remove(rank)),
                (None, None) => {}
            }
        }
        self.tokens.splice(0..0, new);
    }
}

impl Names<'_> {
    /// Returns the token that `definition` declares, if it does.
    fn declaration(&mut self, definition: &Definition) -> Option<Declaration> {
        let Kind::Token { mode, actions } = &definition.kind else { return None };
        let mode =
            self.modes.iter().position(|own| Some(*own) == mode.as_deref()).unwrap_or(0) as u32;
        let (mut outcome, mut changes) = (Outcome::Own, Vec::new());
        for Action { name, argument } in actions {
            match (name.it.as_str(), argument) {
                ("skip", None) => outcome = Outcome::Skip,
                ("more", None) => outcome = Outcome::More,
                ("as", Some(other)) => outcome = self.other_kind(other),
                ("push", Some(mode)) => changes.push(ModeChange::Push(self.mode(mode))),
                ("switch", Some(mode)) => changes.push(ModeChange::Switch(self.mode(mode))),
                ("pop", None) => changes.push(ModeChange::Pop),
                _ => {
                    let hint = "the actions are `skip`, `more`, `as(TOKEN)`, `push(MODE)`, \
                            `pop` and `switch(MODE)`";
                    self.report(name, "a token has no such action".into(), hint.into());
                }
            }
        }
        Some(Declaration { name: definition.name.it.clone(), mode, outcome, changes })
    }

    fn other_kind(&mut self, name: &Name) -> Outcome {
        if !self.tokens.contains(name.it.as_str()) {
            let hint = did_you_mean(&name.it, self.tokens.iter().copied());
            let hint = hint.unwrap_or_else(|| format!("declare it: `token {} = none;`", name.it));
            self.report(name, format!("there is no token {}", quoted(&name.it)), hint);
        }
        Outcome::As(name.it.clone())
    }

    fn mode(&mut self, name: &Name) -> u32 {
        if let Some(number) = self.modes.iter().position(|own| *own == name.it) {
            return number as u32;
        }
        let hint = did_you_mean(&name.it, self.modes.iter().copied());
        let hint = hint.unwrap_or_else(|| format!("put `mode {};` before its tokens", name.it));
        self.report(name, format!("there is no mode {}", quoted(&name.it)), hint);
        0
    }

    fn report(&mut self, name: &Name, message: String, hint: String) {
        let place = Place::new(&self.layer.source, name.span.clone());
        self.errors.push(Diagnostic::error(message).at(place, "").with_hint(hint));
    }
}
