//! Finds the parts of a grammar that are read under `blanks(none, …)`, which are called *tight*.
//!
//! ```text
//! string = blanks(none, "'" (/[^'{]+/ | "{" blanks(blank, sum) "}")* "'") -> string;
//! ```
//!
//! All the pieces of this string but `sum` are tight. No formatter can put a blank between them,
//! and their terminals, such as `/[^'{]+/`, are never the rivals of ordinary tokens.

use rustc_hash::FxHashSet;

use super::form::{Form, Rule, Rules, Wrapper};
use super::parser::Grammar;
use crate::tree::{Forest, Symbol};

impl Grammar {
    /// Returns, in rising order, the offsets at which two tokens touch inside a node that is all
    /// under `blanks(none, …)`. The formatter keeps those tokens together. In the string `"a{x}"`,
    /// that includes both sides of `x`, although the grammar may allow blanks there. The same
    /// holds wherever the mode of a lexer skips no space.
    pub(crate) fn touches_in_tight_nodes(&self, forest: &Forest) -> Vec<usize> {
        let operators = self.tight_operators();
        let pieces = forest.pieces();
        let mut offsets = Vec::new();
        let mut pending = if operators.is_empty() { Vec::new() } else { forest.roots.clone() };
        while let Some(node) = pending.pop() {
            let inside = &pieces.all[pieces.within(forest.extent(node))];
            // The same operator may also be made with blanks, which its first token tells.
            let is_tight = node.operator().is_some_and(|operator| operators.contains(&operator))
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
        if let Some(tokens) = self.tokens().filter(|_| !self.has("blank")) {
            let touches = |&offset: &usize| {
                let next = pieces.all.partition_point(|piece| (piece.start as usize) < offset);
                let around = pieces.all.get(next.wrapping_sub(1)..next + 1);
                matches!(around, Some([a, b]) if a.end == b.start)
            };
            offsets.extend(tokens.lexer.tight_places(pieces.text).into_iter().filter(touches));
        }
        offsets.sort_unstable();
        offsets.dedup();
        offsets
    }

    /// Returns the operators of the nodes that can be made of tight text alone: under a
    /// `blanks(none, …)`, or right around one.
    fn tight_operators(&self) -> FxHashSet<Symbol> {
        let mut operators = FxHashSet::default();
        for (name, rule) in &self.lowering.rules.rules {
            walk(rule, self.lowering.tight_rules.contains(name), &mut |form, is_tight| {
                if let Form::Wrapped(Wrapper::Node(operator), inner) = form
                    && (is_tight
                        || matches!(&**inner, Form::Blanks(parts, _) if is_none(&parts[0])))
                {
                    operators.insert(*operator);
                }
                true
            });
        }
        operators
    }
}

/// Returns the names of the rules that are only ever read with no blank.
pub(super) fn tight_rules(rules: &Rules) -> FxHashSet<String> {
    let mut called_tight = FxHashSet::default();
    for rule in rules.rules.values() {
        add_called(rules, rule, false, Calls::Tight, &mut called_tight);
    }
    if called_tight.is_empty() {
        return FxHashSet::default();
    }
    // Some of those may also be called where blanks are skipped.
    let mut called_with_blanks = FxHashSet::default();
    for (name, rule) in &rules.rules {
        let is_tight = called_tight.contains(name.as_str());
        add_called(rules, rule, is_tight, Calls::WithBlanks, &mut called_with_blanks);
    }
    called_tight.difference(&called_with_blanks).map(|name| name.to_string()).collect()
}

/// Which calls of rules a search follows.
#[derive(Clone, Copy, PartialEq)]
enum Calls {
    Tight,
    WithBlanks,
}

/// Adds to `found` the rules that `rule` leads to through such `calls`. `is_tight` says how `rule`
/// itself is read.
fn add_called<'a>(
    rules: &'a Rules,
    rule: &'a Rule,
    is_tight: bool,
    calls: Calls,
    found: &mut FxHashSet<&'a str>,
) {
    let mut pending = vec![(rule, is_tight)];
    while let Some((rule, is_tight)) = pending.pop() {
        walk(rule, is_tight, &mut |form, is_tight| {
            if let Form::Rule(name) = form
                && is_tight == (calls == Calls::Tight)
                && found.insert(name)
            {
                pending.push((&rules.rules[name], is_tight));
            }
            true
        });
    }
}

/// Gives each part of `rule` to `visit`, with whether it is tight. `visit` returns whether to look
/// inside that part. `is_tight` says how `rule` itself is read.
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
