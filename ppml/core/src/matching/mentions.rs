//! Lists what a pattern asks of each node in it, so that a spec can be checked against a grammar.
//!
//! The pattern `add(num *n, *y)` *mentions* two nodes: an `add` with two sons of which the first is
//! a `num`, and a `num` whose one son is a value. The check warns if the grammar builds no such
//! node.

use std::ops::RangeInclusive;

use super::{Alternative, Names, Part, Reading, Row, Step, VALUE};
use crate::input::Place;
use crate::syntax::ast::{Expr, Pattern};
use crate::tree::Symbol;

/// What a pattern asks of one node.
pub(crate) struct Mention {
    /// The operators that the node may have, or `None` for any.
    pub(crate) operators: Option<Vec<String>>,
    pub(crate) arities: RangeInclusive<i64>,
    /// The sons that must have an operator, or be a value (`None`).
    pub(crate) sons: Vec<(Step, Option<String>)>,
    /// The names of the sons that it must have, each with where it is written.
    pub(crate) names: Vec<(String, Place)>,
    /// The place of the whole pattern.
    pub(crate) place: Place,
}

impl Alternative<'_> {
    /// Returns a mention for each node of the pattern whose operator is known.
    ///
    /// If the root can have any operator, it is mentioned only where `is_default` says that every
    /// node may come to this pattern.
    pub(crate) fn mentions(&self, names: &Names, place: &Place, is_default: bool) -> Vec<Mention> {
        let row = self.row(0);
        // This gives `None` for `VALUE`, which is negative.
        let name = |number: i64| {
            u32::try_from(number).ok().map(|it| names.operators.name(Symbol(it)).to_owned())
        };
        let mention = |path: &[Step], operators| {
            let sons = heads(&row).filter_map(|(son, head)| match son.split_last()? {
                (&step @ (Step::Son(_) | Step::FromEnd(_)), above) if above == path => {
                    Some((step, name(head)))
                }
                _ => None,
            });
            let own_names = self.names.iter().filter(|it| *it.father == *path);
            Mention {
                names: own_names.map(|it| (it.name.clone(), it.place.clone())).collect(),
                operators,
                arities: arities(&row, path),
                sons: sons.collect(),
                place: place.clone(),
            }
        };
        let named = heads(&row).filter(|(_, head)| *head != VALUE);
        let mut all: Vec<_> =
            named.map(|(path, head)| mention(path, Some(Vec::from_iter(name(head))))).collect();
        let mut takes_any_operator = row.is_generic();
        for binding in self.bindings.iter().filter(|it| it.spot.part == Part::Operator) {
            match self.texts_allowed_for(&binding.name) {
                Some(operators) => all.push(mention(&binding.spot.path, Some(operators))),
                // Some other condition may pick the operators.
                None => takes_any_operator |= binding.spot.path.is_empty() && row.guarded,
            }
        }
        if takes_any_operator && is_default {
            all.push(mention(&[], None));
        }
        all
    }

    /// Returns the texts in the condition `where *variable in {…}`, if the pattern has one.
    fn texts_allowed_for(&self, variable: &str) -> Option<Vec<String>> {
        let patterns = self.guards.iter().find_map(|guard| match &guard.it {
            Expr::In(subject, patterns)
                if let Expr::Variable(name) = &subject.it
                    && name == variable =>
            {
                Some(patterns)
            }
            _ => None,
        })?;
        let text = |pattern: &Pattern| {
            if let Pattern::Value(text) = pattern { Some(text.clone()) } else { None }
        };
        Some(patterns.iter().filter_map(|pattern| text(&pattern.it)).collect())
    }
}

/// Returns each path at which `row` asks for an operator, with that operator's number or [`VALUE`].
fn heads(row: &Row) -> impl Iterator<Item = (&[Step], i64)> {
    row.tests.iter().filter_map(|test| {
        if let Reading::Head(path) = &test.reading { Some((&**path, test.low)) } else { None }
    })
}

/// Returns the numbers of sons that `row` allows the node at `path`.
fn arities(row: &Row, path: &[Step]) -> RangeInclusive<i64> {
    let tests = row
        .tests
        .iter()
        .filter(|test| matches!(&test.reading, Reading::Arity(own) if **own == *path));
    tests.fold(0..=i64::MAX, |all, test| test.low.max(*all.start())..=test.high.min(*all.end()))
}
