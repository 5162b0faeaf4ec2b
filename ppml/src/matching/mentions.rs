//! What a pattern asks of each node in it, for holding a spec against a grammar.

use std::ops::RangeInclusive;

use super::{Alternative, Names, Part, Reading, Row, Step, VALUE};
use crate::input::Place;
use crate::syntax::ast::{Expr, Pattern};
use crate::tree::Symbol;

/// One node of a pattern.
pub(crate) struct Mention {
    /// Those that it may have. `None` for any.
    pub(crate) operators: Option<Vec<String>>,
    pub(crate) arities: RangeInclusive<i64>,
    /// The sons that must have an operator, or be a value (`None`).
    pub(crate) sons: Vec<(Step, Option<String>)>,
    /// That of the whole pattern.
    pub(crate) place: Place,
}

impl Alternative<'_> {
    /// Its nodes that have a known operator. Its root is one too if it takes any, and `is_default`
    /// says that every node may come to it.
    pub(crate) fn mentions(&self, names: &Names, place: &Place, is_default: bool) -> Vec<Mention> {
        let row = self.row(0);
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
            Mention {
                operators,
                arities: arities(&row, path),
                sons: sons.collect(),
                place: place.clone(),
            }
        };
        let named = heads(&row).filter(|(_, head)| *head != VALUE);
        let mut all: Vec<_> =
            named.map(|(path, head)| mention(path, Some(Vec::from_iter(name(head))))).collect();
        let mut is_open = row.is_generic();
        for binding in self.bindings.iter().filter(|it| it.spot.part == Part::Operator) {
            match self.set_of(&binding.name) {
                Some(operators) => all.push(mention(&binding.spot.path, Some(operators))),
                // Some other condition may pick the operators.
                None => is_open |= binding.spot.path.is_empty() && row.guarded,
            }
        }
        all.extend((is_open && is_default).then(|| mention(&[], None)));
        all
    }

    /// The names in `where *variable in {…}`.
    fn set_of(&self, variable: &str) -> Option<Vec<String>> {
        let patterns = self.guards.iter().find_map(|guard| match &guard.it {
            Expr::In(subject, patterns) if matches!(&subject.it, Expr::Variable(name) if name == variable) => Some(patterns),
            _ => None,
        })?;
        let text = |pattern: &Pattern| {
            if let Pattern::Value(text) = pattern { Some(text.clone()) } else { None }
        };
        Some(patterns.iter().filter_map(|pattern| text(&pattern.it)).collect())
    }
}

fn heads(row: &Row) -> impl Iterator<Item = (&[Step], i64)> {
    row.tests.iter().filter_map(|test| {
        if let Reading::Head(path) = &test.reading { Some((&**path, test.low)) } else { None }
    })
}

fn arities(row: &Row, path: &[Step]) -> RangeInclusive<i64> {
    let tests = row
        .tests
        .iter()
        .filter(|test| matches!(&test.reading, Reading::Arity(own) if **own == *path));
    tests.fold(0..=i64::MAX, |all, test| test.low.max(*all.start())..=test.high.min(*all.end()))
}
