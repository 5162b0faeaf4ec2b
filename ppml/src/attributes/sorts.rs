//! Which operators a sort has, and what the sons of each operator can be.

use std::collections::{BTreeMap, BTreeSet};

use crate::input::{Diagnostic, Place, Source, hint_if_misspelt, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::Term;
use crate::tree::Symbols;

/// Operators by their numbers, and [`VALUE`].
pub(crate) type Heads = BTreeSet<u32>;
pub(crate) const VALUE: u32 = u32::MAX;

/// A regular expression over trees.
pub(super) enum Sons {
    Value,
    Sort(String),
    Node(String, Place, Box<Sons>),
    Sequence(Vec<Sons>),
    Choice(Vec<Sons>),
    /// One or more.
    Many(Box<Sons>),
}

/// The sorts of a language. The first is that of its roots.
#[derive(Default)]
pub(super) struct Signature(pub(super) Vec<(String, Sons)>);

impl Sons {
    pub(super) fn repeated(self, sign: char) -> Self {
        match sign {
            '?' => Self::Choice(vec![self, Self::Sequence(Vec::new())]),
            '*' => self.repeated('+').repeated('?'),
            _ => Self::Many(self.into()),
        }
    }

    fn each_node<'a>(&'a self, visit: &mut impl FnMut(&'a str, &'a Place, &'a Self)) {
        match self {
            Self::Value | Self::Sort(_) => {}
            Self::Node(operator, place, sons) => {
                visit(operator, place, sons);
                sons.each_node(visit);
            }
            Self::Sequence(parts) | Self::Choice(parts) => {
                parts.iter().for_each(|part| part.each_node(visit))
            }
            Self::Many(inner) => inner.each_node(visit),
        }
    }
}

impl Signature {
    /// Adds the sorts that a file declares.
    pub(super) fn declare(
        &mut self,
        sorts: &[(Name, At<Term>)],
        source: &Source,
        errors: &mut Vec<Diagnostic>,
    ) {
        let mut known: BTreeSet<String> = self.0.iter().map(|sort| sort.0.clone()).collect();
        let (sorts, repeated): (Vec<_>, Vec<_>) =
            sorts.iter().partition(|(name, _)| known.insert(name.it.clone()));
        for (name, _) in repeated {
            let error = Diagnostic::error(format!("there already is a sort {}", quoted(&name.it)));
            errors.push(
                error
                    .at(Place::new(source, name.span.clone()), "")
                    .with_hint("join the two with `|`"),
            );
        }
        self.0.extend(
            sorts
                .iter()
                .map(|(name, term)| (name.it.clone(), declared(term, &known, source, errors))),
        );
    }
}

fn declared(
    term: &At<Term>,
    known: &BTreeSet<String>,
    source: &Source,
    errors: &mut Vec<Diagnostic>,
) -> Sons {
    let mut inner = |term| declared(term, known, source, errors);
    match &term.it {
        Term::Node(sons, name) => {
            Sons::Node(name.it.clone(), Place::new(source, name.span.clone()), inner(sons).into())
        }
        Term::Sequence(parts) => Sons::Sequence(parts.iter().map(inner).collect()),
        Term::Choice(parts) => Sons::Choice(parts.iter().map(inner).collect()),
        Term::Repeat(item, sign) => inner(item).repeated(*sign),
        Term::Rule(name) if known.contains(name) => Sons::Sort(name.clone()),
        Term::Rule(name) if name != "value" => {
            let hint = hint_if_misspelt(name, known.iter().map(String::as_str));
            let error = Diagnostic::error(format!("there is no sort {}", quoted(name)))
                .at(Place::new(source, term.span.clone()), "");
            errors.push(error.with_hint(
                hint.unwrap_or(format!("declare it, or write `{name}()` for a node or `value`")),
            ));
            Sons::Value
        }
        _ => Sons::Value,
    }
}

/// Rows of trees, by their length: what can be at each rank.
///
/// Rows longer than twice the *reach* are all kept as the one that is one longer. Its middle stands
/// for one or more.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Rows(pub(super) BTreeMap<usize, Vec<Heads>>);

impl Rows {
    fn of(row: Vec<Heads>) -> Self {
        Self([(row.len(), row)].into())
    }

    fn add(&mut self, row: Vec<Heads>) {
        let known = self.0.entry(row.len()).or_insert_with(|| vec![Heads::new(); row.len()]);
        known.iter_mut().zip(row).for_each(|(known, heads)| known.extend(heads));
    }

    fn or(mut self, other: Self) -> Self {
        other.0.into_values().for_each(|row| self.add(row));
        self
    }

    fn then(&self, other: &Self, reach: usize) -> Self {
        let mut all = Self::default();
        for (a, b) in self.0.values().flat_map(|a| other.0.values().map(move |b| (a, b))) {
            let mut row = [&a[..], b].concat();
            if row.len() > 2 * reach + 1 {
                let middle: Heads = row.drain(reach..row.len() - reach).flatten().collect();
                row.insert(reach, middle);
            }
            all.add(row);
        }
        all
    }

    fn operators(&self) -> Heads {
        self.0.values().flatten().flatten().copied().filter(|&head| head != VALUE).collect()
    }
}

/// What follows from a signature.
pub(super) struct Sorts {
    /// With their operators. One that is in no other sort is a sort of its own, after those.
    pub(super) named: Vec<(String, Heads)>,
    /// By its number: where each operator is first made, and its sons.
    pub(super) operators: Vec<(Place, Rows)>,
    /// How far from either end of a node a pattern looks.
    pub(super) reach: usize,
}

impl Signature {
    /// Its operators, in the order of their numbers.
    pub(super) fn operators(&self) -> Symbols {
        let mut symbols = Symbols::default();
        self.0.iter().for_each(|(_, sons)| {
            sons.each_node(&mut |operator, _, _| _ = symbols.intern(operator))
        });
        symbols
    }

    pub(super) fn sorts(&self, reach: usize) -> Sorts {
        let mut solver = Solver { symbols: self.operators(), reach, sorts: BTreeMap::new() };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (name, sons) in self.0.iter().rev() {
                let rows = solver.rows(sons);
                changed |= solver.sorts.insert(name, rows.clone()) != Some(rows);
            }
        }
        let mut operators: Vec<(Place, Rows)> = Vec::new();
        for (_, sons) in &self.0 {
            sons.each_node(&mut |operator, place, sons| match operators
                .get_mut(solver.number(operator) as usize)
            {
                Some((_, rows)) => *rows = solver.rows(sons).or(std::mem::take(rows)),
                None => operators.push((place.clone(), solver.rows(sons))),
            });
        }
        let mut named: Vec<_> = self
            .0
            .iter()
            .map(|(name, _)| (name.clone(), solver.sorts[&**name].operators()))
            .collect();
        let sorted: Heads = named.iter().flat_map(|sort| &sort.1).copied().collect();
        let loose = solver.symbols.names().zip(0..).filter(|(_, number)| !sorted.contains(number));
        named.extend(loose.map(|(name, number)| (name.into(), [number].into())));
        Sorts { named, operators, reach }
    }
}

struct Solver<'a> {
    symbols: Symbols,
    reach: usize,
    sorts: BTreeMap<&'a str, Rows>,
}

impl Solver<'_> {
    fn number(&self, operator: &str) -> u32 {
        self.symbols.find(operator).map_or(VALUE, |symbol| symbol.0)
    }

    fn rows(&self, sons: &Sons) -> Rows {
        let empty = Rows::of(Vec::new());
        match sons {
            Sons::Value => Rows::of(vec![[VALUE].into()]),
            Sons::Node(operator, ..) => Rows::of(vec![[self.number(operator)].into()]),
            Sons::Sort(name) => self.sorts.get(name.as_str()).cloned().unwrap_or_default(),
            Sons::Sequence(parts) => {
                parts.iter().fold(empty, |all, part| all.then(&self.rows(part), self.reach))
            }
            Sons::Choice(parts) => {
                parts.iter().fold(Rows::default(), |all, part| all.or(self.rows(part)))
            }
            Sons::Many(inner) => {
                let mut all = self.rows(inner);
                loop {
                    match all.then(&all, self.reach).or(all.clone()) {
                        more if more == all => return all,
                        more => all = more,
                    }
                }
            }
        }
    }
}
