//! Computes the characters that a pattern can start and end with, and those that can stand beside a
//! soft keyword.
//!
//! These are the first sets and follow sets of parsing theory, over characters, and in either
//! direction. An editor needs them because a soft keyword may also be a name. With
//! `statement = soft("type") word "=" value`, only the start of a word can follow the keyword, so
//! `type` is coloured in `type T = 1` and not in `type = 1`.

use ppml_core::internal::{Rules, Word};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use rustc_hash::FxHashMap;

use super::pattern::{Pattern, Translation, soft_name};

/// Stands for all the characters from itself on, so that a set fits in 128 bits.
const NON_ASCII: char = '\x7f';

/// One of the two ends of a match.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Start,
    End,
}

/// The characters that can stand at one end of a pattern's match. The default is the set of a
/// pattern that never matches.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct EdgeSet {
    /// One bit for each character up to [`NON_ASCII`].
    characters: u128,
    /// The match can be empty, and then has no character at its ends.
    pub(super) may_be_empty: bool,
}

/// A set for each rule, by its name.
type ByRule = FxHashMap<String, EdgeSet>;

/// The set of a pattern that matches only the empty text.
const EMPTY: EdgeSet = EdgeSet { characters: 0, may_be_empty: true };

fn bit(character: char) -> u128 {
    1 << character.min(NON_ASCII) as u32
}

impl EdgeSet {
    /// Returns the set at one `side` of `pattern`. A call in it is taken never to match.
    pub(super) fn of(pattern: &Pattern, side: Side) -> Self {
        Self::with_rules(pattern, side, &ByRule::default())
    }

    /// Returns the set at one `side` of `pattern`, given the sets of the `rules` that it calls.
    fn with_rules(pattern: &Pattern, side: Side, rules: &ByRule) -> Self {
        let of = |part| Self::with_rules(part, side, rules);
        let never_empty = |characters| Self { characters, may_be_empty: false };
        match pattern {
            Pattern::Text(text) => {
                let outer = if side == Side::Start {
                    text.chars().next()
                } else {
                    text.chars().next_back()
                };
                outer.map_or(EMPTY, |it| never_empty(bit(it)))
            }
            Pattern::Class(class) => {
                let all =
                    class.iter().flat_map(|it| it.start().min(NON_ASCII)..=it.end().min(NON_ASCII));
                never_empty(all.fold(0, |set, it| set | bit(it)))
            }
            Pattern::Sequence(parts) if side == Side::Start => {
                parts.iter().map(of).fold(EMPTY, Self::then)
            }
            Pattern::Sequence(parts) => parts.iter().rev().map(of).fold(EMPTY, Self::then),
            Pattern::Choice(parts) => parts.iter().map(of).fold(Self::default(), Self::or),
            Pattern::Repeat(inner, count) if count.min == 0 => of(inner).or(EMPTY),
            Pattern::Repeat(inner, _) | Pattern::Atomic(inner) | Pattern::Group(_, inner) => {
                of(inner)
            }
            Pattern::Call(name) => rules.get(name).copied().unwrap_or_default(),
            Pattern::BackReference(_) => Self { characters: u128::MAX, may_be_empty: true },
            Pattern::Look(_) | Pattern::Ahead(..) => EMPTY,
        }
    }

    /// Returns the set of a choice between two patterns.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            characters: self.characters | other.characters,
            may_be_empty: self.may_be_empty || other.may_be_empty,
        }
    }

    /// Returns the set of two patterns in a row, where `self` is at the edge. The characters of the
    /// `further` one show only if the first can be empty.
    fn then(self, further: Self) -> Self {
        if self.may_be_empty {
            Self { characters: self.characters | further.characters, ..further }
        } else {
            self
        }
    }

    pub(super) fn has(self, character: char) -> bool {
        self.characters & bit(character) != 0
    }

    /// Returns whether the two sets have a character in common.
    pub(super) fn overlaps(self, other: Self) -> bool {
        self.characters & other.characters != 0
    }

    /// Returns whether the match is never empty, and the set has some ASCII characters, all of
    /// which are in `these`.
    pub(super) fn is_among(self, these: &str) -> bool {
        let ascii = self.characters & !bit(NON_ASCII);
        !self.may_be_empty && ascii != 0 && these.chars().fold(ascii, |set, it| set & !bit(it)) == 0
    }

    /// Returns the pattern that reads one character of the set.
    pub(super) fn class(self) -> Pattern {
        let range = |it| ClassUnicodeRange::new(it, if it == NON_ASCII { char::MAX } else { it });
        Pattern::Class(ClassUnicode::new(('\0'..=NON_ASCII).filter(|&it| self.has(it)).map(range)))
    }
}

/// Returns a set for each of the `soft` keywords. With [`Side::Start`] it says how the token after
/// the keyword can start, and with [`Side::End`] how the token before it can end.
pub(super) fn neighbours(rules: &Rules, soft: &[Word], side: Side) -> Vec<EdgeSet> {
    let own = rules
        .rules
        .iter()
        .map(|(name, rule)| (name.clone(), Translation::of_syntax(rules).rule(rule)));
    let words =
        soft.iter().map(|it| (soft_name(&it.text), Pattern::literal(&it.text, it.any_case)));
    let all = Vec::from_iter(own.chain(words));
    // First find how each rule itself starts or ends, and from that what is beside each rule.
    let edges = fixed_point(|edges| {
        for (name, pattern) in &all {
            let found = EdgeSet::with_rules(pattern, side, edges);
            add(edges, name, found);
        }
    });
    let beside = fixed_point(|beside| {
        for (name, pattern) in &all {
            pass_to_calls(
                pattern,
                beside.get(name).copied().unwrap_or_default(),
                side,
                &edges,
                beside,
            );
        }
    });
    soft.iter().map(|it| beside.get(&soft_name(&it.text)).copied().unwrap_or_default()).collect()
}

/// Adds `more` to the set of the rule `name`.
fn add(known: &mut ByRule, name: &str, more: EdgeSet) {
    let edge = known.entry(name.into()).or_default();
    *edge = edge.or(more);
}

/// Starts with no sets, and repeats `step` until it changes nothing.
fn fixed_point(step: impl Fn(&mut ByRule)) -> ByRule {
    let mut known = ByRule::default();
    loop {
        let before = known.clone();
        step(&mut known);
        if known == before {
            return known;
        }
    }
}

/// Adds to `beside`, for each rule that `pattern` calls, the characters that can stand next to that
/// call. `outside` has those next to the whole pattern, and `edges` has each rule's own set.
fn pass_to_calls(
    pattern: &Pattern,
    mut outside: EdgeSet,
    side: Side,
    edges: &ByRule,
    beside: &mut ByRule,
) {
    match pattern {
        Pattern::Call(name) => add(beside, name, outside),
        Pattern::Choice(parts) => {
            for part in parts {
                pass_to_calls(part, outside, side, edges, beside);
            }
        }
        Pattern::Sequence(parts) => {
            // Start with the part that touches `outside`, which is the last one when looking for
            // what follows.
            for index in 0..parts.len() {
                let part =
                    &parts[if side == Side::Start { parts.len() - 1 - index } else { index }];
                pass_to_calls(part, outside, side, edges, beside);
                outside = EdgeSet::with_rules(part, side, edges).then(outside);
            }
        }
        // An item that repeats can also stand next to itself.
        Pattern::Repeat(inner, count) if count.max != Some(1) => pass_to_calls(
            inner,
            outside.or(EdgeSet::with_rules(inner, side, edges)),
            side,
            edges,
            beside,
        ),
        Pattern::Repeat(inner, _) | Pattern::Atomic(inner) => {
            pass_to_calls(inner, outside, side, edges, beside)
        }
        _ => {}
    }
}
