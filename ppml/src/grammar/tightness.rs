//! Finds the parts of a grammar that are read under `blanks(none, …)`, which are called *tight*.
//!
//! The pieces of a string with holes are tight. No formatter can put a blank between them, and
//! their terminals, such as `/[^"]+/`, are never the rivals of ordinary tokens.

use rustc_hash::FxHashSet;

use super::form::{Form, Rule, Rules, Wrapper};
use super::parser::Grammar;
use crate::tree::Forest;

impl Grammar {
    /// The rising offsets at which two tokens touch inside a node that is all under
    /// `blanks(none, …)`. The holes of a string are among them, although blanks are allowed there.
    pub(crate) fn touches_in_tight_nodes(&self, forest: &Forest) -> Vec<usize> {
        let mut operators = FxHashSet::default();
        for (name, rule) in &self.lowering.rules.rules {
            walk(rule, self.lowering.tight_rules.contains(name), &mut |form, is_tight| {
                if let Form::Wrapped(Wrapper::Node(operator), inner) = form
                    && (is_tight
                        || matches!(&**inner, Form::Blanks(parts, _) if is_none(&parts[0])))
                {
                    operators.insert(operator.0);
                }
                true
            });
        }
        let (pieces, mut offsets) = (forest.pieces(), Vec::new());
        let mut pending = if operators.is_empty() { Vec::new() } else { forest.roots.clone() };
        while let Some(node) = pending.pop() {
            let inside = &pieces.all[pieces.within(forest.extent(node))];
            // The same operator may also be made with blanks.
            let is_tight = node.operator().is_some_and(|operator| operators.contains(&operator.0))
                && inside.first().is_some_and(|piece| piece.is_tight);
            if !is_tight {
                pending.extend(forest.sons(node));
                continue;
            }
            for [before, piece] in inside.array_windows() {
                if before.end == piece.start {
                    offsets.push(piece.span().start);
                }
            }
        }
        offsets.sort_unstable();
        offsets
    }
}

/// The names of the rules that are only ever read with no blank.
pub(super) fn tight_rules(rules: &Rules) -> FxHashSet<String> {
    let mut under_none = FxHashSet::default();
    for rule in rules.rules.values() {
        add_called(rules, rule, false, true, &mut under_none);
    }
    if under_none.is_empty() {
        return FxHashSet::default();
    }
    let mut under_blank = FxHashSet::default();
    for (name, rule) in &rules.rules {
        add_called(rules, rule, under_none.contains(name.as_str()), false, &mut under_blank);
    }
    under_none.difference(&under_blank).map(|name| name.to_string()).collect()
}

/// Adds to `found` the rules that `rule` leads to from those of its parts whose tightness is
/// `wanted`.
fn add_called<'a>(
    rules: &'a Rules,
    rule: &'a Rule,
    is_tight: bool,
    wanted: bool,
    found: &mut FxHashSet<&'a str>,
) {
    let mut pending = vec![(rule, is_tight)];
    while let Some((rule, is_tight)) = pending.pop() {
        walk(rule, is_tight, &mut |form, is_tight| {
            if let Form::Rule(name) = form
                && is_tight == wanted
                && found.insert(name)
            {
                pending.push((&rules.rules[name], wanted));
            }
            true
        });
    }
}

/// Gives each part of `rule` to `visit`, with whether it is tight. `visit` says whether to look
/// inside.
pub(super) fn walk<'a>(
    rule: &'a Rule,
    is_tight: bool,
    visit: &mut impl FnMut(&'a Form, bool) -> bool,
) {
    let signs = rule.operators.iter().map(|operator| &operator.sign);
    let mut pending =
        Vec::from_iter(rule.alternatives.iter().chain(signs).map(|form| (form, is_tight)));
    while let Some((form, is_tight)) = pending.pop() {
        if !visit(form, is_tight) {
            continue;
        }
        match form {
            Form::Sequence(parts) | Form::Choice(parts) => {
                pending.extend(parts.iter().map(|part| (part, is_tight)));
            }
            Form::Wrapped(_, inner) => pending.push((inner, is_tight)),
            Form::Blanks(parts, _) => pending.push((&parts[1], is_none(&parts[0]))),
            _ => {}
        }
    }
}

/// Whether the first argument of a `blanks` is `none`.
pub(super) fn is_none(blank: &Form) -> bool {
    !matches!(blank, Form::Rule(_))
}
