//! Tells how many results each form of a grammar gives, and which tokens stand around them.
//!
//! `"(" e ")"` gives one, with a token on each side. `","?` gives none, and `e*` any number.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cues::{Cue, words};
use crate::grammar::form::{Form, Rule, Wrapper};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Count {
    Zero,
    One,
    /// Several results, or a number that varies.
    Other,
}

/// The numbers of results of the rules of one grammar.
pub(super) struct Results<'a> {
    pub(super) rules: &'a BTreeMap<String, Rule>,
    counts: FxHashMap<&'a str, Count>,
}

/// A sequence with one result, cut at the part that gives it.
pub(super) struct Framed<'a> {
    pub(super) before: Vec<Cue>,
    pub(super) inner: &'a Form,
    pub(super) after: Vec<Cue>,
}

impl Framed<'_> {
    /// Whether no token needs to stand around the result.
    pub(super) fn is_bare(&self) -> bool {
        words(&self.before).is_empty() && words(&self.after).is_empty()
    }

    /// Returns the tokens on both sides, if each side has some.
    pub(super) fn brackets(&self) -> Option<[Vec<&str>; 2]> {
        let sides = [words(&self.before), words(&self.after)];
        sides.iter().all(|side| !side.is_empty()).then_some(sides)
    }
}

/// Returns the form inside `form`, if the wrapper changes neither its tokens nor its results.
pub(super) fn unwrapped(form: &Form) -> Option<&Form> {
    match form {
        Form::Wrapped(
            Wrapper::Delim
            | Wrapper::Label(_)
            | Wrapper::Capture(_)
            | Wrapper::Offside
            | Wrapper::Named(_),
            inner,
        ) => Some(inner),
        Form::Blanks(parts, _) => Some(&parts[1]),
        _ => None,
    }
}

impl<'a> Results<'a> {
    pub(super) fn of(rules: &'a BTreeMap<String, Rule>) -> Self {
        let mut results = Self { rules, counts: FxHashMap::default() };
        // Rules mostly call later ones, so this order takes few rounds.
        let mut order = Vec::from_iter(rules);
        order.sort_by_key(|(_, rule)| Reverse(rule.place.span.start));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &(name, rule) in &order {
                let count = if rule.operators.is_empty() {
                    results.count_of_choice(&rule.alternatives)
                } else {
                    Some(Count::One)
                };
                if let Some(count) = count {
                    has_changed |= results.counts.insert(name, count) != Some(count);
                }
            }
        }
        results
    }

    /// Whether `form` always gives exactly one result.
    pub(super) fn is_single(&self, form: &Form) -> bool {
        self.count(form) == Some(Count::One)
    }

    pub(super) fn is_single_rule(&self, name: &str) -> bool {
        self.counts.get(name) == Some(&Count::One)
    }

    /// Returns `None` for a form that matches nothing, or needs a rule that is not counted yet.
    fn count(&self, form: &Form) -> Option<Count> {
        if let Some(inner) = unwrapped(form) {
            return self.count(inner);
        }
        match form {
            Form::Regex(_)
            | Form::Fenced(_)
            | Form::Same(_)
            | Form::IndentedText(_)
            | Form::Wrapped(Wrapper::Node(_) | Wrapper::Token, _) => Some(Count::One),
            Form::Rule(name) => self.counts.get(name.as_str()).copied(),
            Form::Choice(parts) => self.count_of_choice(parts),
            Form::Sequence(parts) => parts.iter().try_fold(Count::Zero, |sum, part| {
                Some(match (sum, self.count(part)?) {
                    (Count::Zero, count) | (count, Count::Zero) => count,
                    _ => Count::Other,
                })
            }),
            Form::Wrapped(Wrapper::Ahead(_) | Wrapper::Drop, _) => Some(Count::Zero),
            Form::Wrapped(_, repeated) => match self.count(repeated) {
                None | Some(Count::Zero) => Some(Count::Zero),
                Some(_) => Some(Count::Other),
            },
            _ => Some(Count::Zero),
        }
    }

    fn count_of_choice(&self, parts: &[Form]) -> Option<Count> {
        let counts = parts.iter().filter_map(|part| self.count(part));
        counts.reduce(|a, b| if a == b { a } else { Count::Other })
    }

    /// Cuts a sequence that has one result. `None` if no text is found for its other parts.
    pub(super) fn framed(&self, parts: &'a [Form]) -> Option<Framed<'a>> {
        let index = parts.iter().position(|part| self.is_single(part))?;
        Some(Framed {
            before: self.cues(&parts[..index])?,
            inner: &parts[index],
            after: self.cues(&parts[index + 1..])?,
        })
    }

    /// Whether `form` has one result, which can stand there with no tokens around it. That holds
    /// for `number | "(" e ")"`, and not for `"=" e`, whose sign is for the father to print.
    pub(super) fn is_place_of_son(&self, form: &'a Form) -> bool {
        let mut pending = Vec::new();
        if self.is_single(form) {
            pending.push(form);
        }
        let mut seen = FxHashSet::default();
        while let Some(form) = pending.pop() {
            match form {
                _ if let Some(inner) = unwrapped(form) => pending.push(inner),
                Form::Rule(name) if self.rules[name].operators.is_empty() => {
                    if seen.insert(name) {
                        pending.extend(&self.rules[name].alternatives);
                    }
                }
                Form::Choice(parts) => pending.extend(parts),
                Form::Sequence(parts) => {
                    if let Some(framed) = self.framed(parts).filter(Framed::is_bare) {
                        pending.push(framed.inner);
                    }
                }
                _ => return true,
            }
        }
        false
    }
}
