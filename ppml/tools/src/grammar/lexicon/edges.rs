//! The characters that a pattern can start and end with, and those that can stand beside a soft
//! keyword.

use ppml_core::internal::{Rules, Word};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use rustc_hash::FxHashMap;

use super::pattern::{Pattern, Translation, soft_name};

/// It stands for all the characters from itself on.
const BEYOND: char = '\x7f';

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Start,
    End,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Edge {
    /// A bit for each up to [`BEYOND`].
    characters: u128,
    pub(super) may_be_empty: bool,
}

type ByRule = FxHashMap<String, Edge>;

const EMPTY: Edge = Edge { characters: 0, may_be_empty: true };

fn bit(character: char) -> u128 {
    1 << character.min(BEYOND) as u32
}

impl Edge {
    pub(super) fn of(pattern: &Pattern, side: Side) -> Self {
        Self::among(pattern, side, &ByRule::default())
    }

    fn among(pattern: &Pattern, side: Side, rules: &ByRule) -> Self {
        let of = |part| Self::among(part, side, rules);
        let solid = |characters| Self { characters, may_be_empty: false };
        match pattern {
            Pattern::Text(text) => {
                let outer = if side == Side::Start {
                    text.chars().next()
                } else {
                    text.chars().next_back()
                };
                outer.map_or(EMPTY, |it| solid(bit(it)))
            }
            Pattern::Class(class) => {
                let all = class.iter().flat_map(|it| it.start().min(BEYOND)..=it.end().min(BEYOND));
                solid(all.fold(0, |set, it| set | bit(it)))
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
            Pattern::Again(_) => Self { characters: u128::MAX, may_be_empty: true },
            Pattern::Look(_) | Pattern::Ahead(..) => EMPTY,
        }
    }

    pub(super) fn or(self, other: Self) -> Self {
        Self {
            characters: self.characters | other.characters,
            may_be_empty: self.may_be_empty || other.may_be_empty,
        }
    }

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

    pub(super) fn meets(self, other: Self) -> bool {
        self.characters & other.characters != 0
    }

    /// Whether there is always a character, and those of ASCII are some of `these`.
    pub(super) fn is_among(self, these: &str) -> bool {
        let ascii = self.characters & !bit(BEYOND);
        !self.may_be_empty && ascii != 0 && these.chars().fold(ascii, |set, it| set & !bit(it)) == 0
    }

    pub(super) fn class(self) -> Pattern {
        let range = |it| ClassUnicodeRange::new(it, if it == BEYOND { char::MAX } else { it });
        Pattern::Class(ClassUnicode::new(('\0'..=BEYOND).filter(|&it| self.has(it)).map(range)))
    }
}

/// For each of the `soft` keywords, how the token after it can start, or how the one before it can
/// end.
pub(super) fn neighbours(rules: &Rules, soft: &[Word], side: Side) -> Vec<Edge> {
    let own = rules
        .rules
        .iter()
        .map(|(name, rule)| (name.clone(), Translation::of_syntax(rules).rule(rule)));
    let words =
        soft.iter().map(|it| (soft_name(&it.text), Pattern::literal(&it.text, it.any_case)));
    let all = Vec::from_iter(own.chain(words));
    let edges = settled(|edges| {
        for (name, pattern) in &all {
            let found = Edge::among(pattern, side, edges);
            add(edges, name, found);
        }
    });
    let beside = settled(|beside| {
        for (name, pattern) in &all {
            spread(pattern, beside.get(name).copied().unwrap_or_default(), side, &edges, beside);
        }
    });
    soft.iter().map(|it| beside.get(&soft_name(&it.text)).copied().unwrap_or_default()).collect()
}

fn add(known: &mut ByRule, name: &str, more: Edge) {
    let edge = known.entry(name.into()).or_default();
    *edge = edge.or(more);
}

/// Takes `step` until it changes nothing.
fn settled(step: impl Fn(&mut ByRule)) -> ByRule {
    let mut known = ByRule::default();
    loop {
        let before = known.clone();
        step(&mut known);
        if known == before {
            return known;
        }
    }
}

/// Tells each call in `pattern` what is beside it, when `outside` is beside the whole.
fn spread(pattern: &Pattern, mut outside: Edge, side: Side, edges: &ByRule, beside: &mut ByRule) {
    match pattern {
        Pattern::Call(name) => add(beside, name, outside),
        Pattern::Choice(parts) => {
            parts.iter().for_each(|part| spread(part, outside, side, edges, beside))
        }
        Pattern::Sequence(parts) => {
            for index in 0..parts.len() {
                let part =
                    &parts[if side == Side::Start { parts.len() - 1 - index } else { index }];
                spread(part, outside, side, edges, beside);
                outside = Edge::among(part, side, edges).then(outside);
            }
        }
        Pattern::Repeat(inner, count) if count.max != Some(1) => {
            spread(inner, outside.or(Edge::among(inner, side, edges)), side, edges, beside)
        }
        Pattern::Repeat(inner, _) | Pattern::Atomic(inner) => {
            spread(inner, outside, side, edges, beside)
        }
        _ => {}
    }
}
