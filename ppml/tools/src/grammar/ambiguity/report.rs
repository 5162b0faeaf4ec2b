//! Words an ambiguity: its stretch of text, its two trees, and the rules that make them.
//!
//! A long text has one mistake of its grammar many times, so ambiguities whose parses part in the
//! same rule are one *kind*, which is shown once.

use std::ops::Range;

use ppml_core::internal::{GrammarInfo, is_name, quote, quoted};
use ppml_core::{Diagnostic, Place, Source, Tree};
use rustc_hash::FxHashMap;

use super::difference::Difference;
use super::origins::{Origin, Origins};

/// A tree is shown to the greatest depth at which it has about so many bytes.
const MAX_SHOWN: usize = 160;
const MAX_DEPTH: usize = 24;
/// How many other places of a kind are named.
const MAX_NAMED: usize = 3;

/// A stretch of a text that has two trees.
pub struct Ambiguity {
    place: Place,
    /// The rule in which the two parses part.
    pub(super) parting: Rule,
    /// The trees that a parse gives, and others that it could.
    readings: [Reading; 2],
}

/// One way to read a stretch.
struct Reading {
    /// The stretch's trees, as S-expressions.
    trees: String,
    /// The rule that makes the first of those nodes, or else that in which the parses part.
    rule: Rule,
}

/// The name of a rule, and where it is defined.
pub(super) struct Rule {
    pub(super) name: String,
    place: Place,
}

impl Rule {
    /// Returns the rule of `origin`, or with none the grammar's first.
    fn of(origin: Option<&Origin>, origins: &Origins) -> Self {
        let grammar = GrammarInfo(&origins.grammar);
        let first = (grammar.start(), &grammar.rules().rules[grammar.start()].place);
        let (name, place) = origin.map_or(first, |origin| (&origin.rule, &origin.place));
        Self { name: name.into(), place: place.clone() }
    }
}

/// The ambiguities whose parses part in the same rule.
pub struct Kind {
    /// The shortest of them.
    example: Ambiguity,
    others: Vec<Place>,
}

impl Ambiguity {
    pub(super) fn new(difference: &Difference<'_>, source: &Source, origins: &Origins) -> Self {
        let reading = |side: usize| {
            let trees = &difference.trees[side];
            let origin = trees.iter().find_map(|&tree| origins.of_node(tree));
            let rule = Rule::of(origin.or(difference.parting), origins);
            Reading { trees: shown(trees, origins), rule }
        };
        Self {
            place: Place::new(source, difference.span()),
            parting: Rule::of(difference.parting, origins),
            readings: [0, 1].map(reading),
        }
    }

    pub(super) fn span(&self) -> Range<usize> {
        self.place.span()
    }

    /// Returns this ambiguity of a text that is the part of `whole` from `offset` on, as one of
    /// that.
    pub(super) fn moved(self, whole: &Source, offset: usize) -> Self {
        let Range { start, end } = self.span();
        Self { place: Place::new(whole, offset + start..offset + end), ..self }
    }
}

/// Sorts `ambiguities` into kinds, in the order of the first of each.
pub fn kinds(ambiguities: Vec<Ambiguity>) -> Vec<Kind> {
    let mut kinds: Vec<Kind> = Vec::new();
    let mut indices = FxHashMap::default();
    for mut ambiguity in ambiguities {
        let index = *indices.entry(ambiguity.parting.name.clone()).or_insert(kinds.len());
        let Some(kind) = kinds.get_mut(index) else {
            kinds.push(Kind { example: ambiguity, others: Vec::new() });
            continue;
        };
        if ambiguity.span().len() < kind.example.span().len() {
            std::mem::swap(&mut ambiguity, &mut kind.example);
        }
        kind.others.push(ambiguity.place);
    }
    kinds
}

impl Kind {
    /// Returns the error that shows this kind.
    pub fn diagnostic(&self) -> Diagnostic {
        let Ambiguity { place, parting, readings: [taken, other] } = &self.example;
        let message = format!("the rule {} reads a text in two ways", quoted(&parting.name));
        let mut error = Diagnostic::error(message);
        if taken.rule.name == other.rule.name {
            error = error.at(place.clone(), format!("this is read as {}", taken.trees));
        } else {
            error = error.at(place.clone(), "this has two trees");
            error = error.at(taken.rule.place.clone(), format!("it is read as {}", taken.trees));
        }
        error = error.at(other.rule.place.clone(), format!("it could also be {}", other.trees));
        if parting.name != taken.rule.name && parting.name != other.rule.name {
            error = error.at(parting.place.clone(), "the two ways part here");
        }
        error.with_hint(format!(
            "{}to allow only one tree, use `%left` or `%right`, `delim(…)`, or a lookahead",
            self.other_places()
        ))
    }

    /// Words where else this kind was found, if anywhere.
    fn other_places(&self) -> String {
        let mut places = Vec::from_iter(&self.others);
        places.sort_by_key(|place| place.span().start);
        let position = |place: &&Place| {
            let (line, column) = place.line_and_column();
            format!("{line}:{column}")
        };
        let named = Vec::from_iter(places.iter().take(MAX_NAMED).map(position)).join(", ");
        match places.len() {
            0 => String::new(),
            1..=MAX_NAMED => format!("it is also at {named}; "),
            count => format!("it is also at {named} and {} more; ", count - MAX_NAMED),
        }
    }
}

/// Writes `trees` as S-expressions, with `…` for what is too deep or too far on to fit.
fn shown(trees: &[Tree<'_>], origins: &Origins) -> String {
    if trees.is_empty() {
        return "nothing".into();
    }
    let to_depth = |depth| {
        let mut text = String::new();
        write_row(trees, depth, origins, &mut text);
        text.trim_start().to_owned()
    };
    let mut deepest_first = (1..=MAX_DEPTH).rev().map(to_depth);
    deepest_first.find(|text| text.len() <= MAX_SHOWN).unwrap_or_else(|| to_depth(1))
}

/// Adds each of `trees` to `text` after a space, with `depth` levels of its nodes.
fn write_row(trees: &[Tree<'_>], depth: usize, origins: &Origins, text: &mut String) {
    for &tree in trees {
        if text.len() > MAX_SHOWN {
            return text.push_str(" …");
        }
        let Some(operator) = origins.operator(tree) else {
            let value = tree.spelling().unwrap_or_default();
            let start = &value[..value.floor_char_boundary(MAX_SHOWN / 4)];
            *text += &format!(" {}{}", quote(start), if start == value { "" } else { "…" });
            continue;
        };
        *text += " (";
        *text += &if is_name(operator) { operator.into() } else { quote(operator) };
        let sons = origins.unframed(tree.sons());
        if depth > 0 {
            write_row(&sons, depth - 1, origins, text);
        } else if !sons.is_empty() {
            *text += " …";
        }
        *text += ")";
    }
}
