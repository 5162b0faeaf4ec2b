//! Works out which operators each sort has, and what the sons of each operator can be.
//!
//! A sort is a regular expression over trees, and can name other sorts:
//!
//! ```text
//! sort call = apply(name, argument*);
//! sort name = id(value);
//! sort argument = name | num(value);
//! ```
//!
//! The check of an attribute file needs that as a table: `apply` has one son or more, of which the
//! first is an `id`, and each other an `id` or a `num`. The table is a least fixpoint. It is finite
//! because patterns look only so far from either end of a node (the *reach*), so that all the sons
//! in between can be merged.

use std::collections::{BTreeMap, BTreeSet};

use crate::grammar::layouts::Layouts;
use crate::grammar::sons::{Sons, WrittenSort};
use crate::input::{Diagnostic, Place, Source, hint_if_misspelt, quoted};
use crate::syntax::ast::{At, Name};
use crate::syntax::grammar::Term;
use crate::tree::Symbols;

/// What can stand at one place in a tree: the numbers of some operators, and perhaps [`VALUE`].
pub(crate) type Heads = BTreeSet<u32>;
/// Stands among [`Heads`] for a value, which has no operator.
pub(crate) const VALUE: u32 = u32::MAX;

/// The sorts of a language as they are written, each with its name. The first is the sort of its
/// roots.
#[derive(Default)]
pub(super) struct Signature(pub(super) Vec<WrittenSort>);

impl Signature {
    /// Adds the sorts that a file declares.
    pub(super) fn declare(
        &mut self,
        sorts: &[(Name, At<Term>)],
        source: &Source,
        errors: &mut Vec<Diagnostic>,
    ) {
        let mut known: BTreeSet<String> = self.0.iter().map(|sort| sort.name.clone()).collect();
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
        for (name, term) in sorts {
            let sons = declared(term, &known, source, errors);
            self.0.push(WrittenSort { name: name.it.clone(), sons, is_anonymous: false });
        }
    }
}

/// Converts the right side of a `sort` declaration. It reports each name that is not among the
/// `known` sorts.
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
        Term::Named(name, item) => {
            let place = Place::new(source, name.span.clone());
            Sons::Named(name.it.clone(), Some(place), inner(item).into())
        }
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

/// A summary of a set of sequences of trees: for each length, what can be at each index.
///
/// All sequences that are longer than twice the reach are kept under the length `2 * reach + 1`.
/// There the middle entry stands for one tree or more.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Sequences(pub(super) BTreeMap<usize, Vec<Heads>>);

impl Sequences {
    fn of(sequence: Vec<Heads>) -> Self {
        Self([(sequence.len(), sequence)].into())
    }

    /// Merges `sequence` into the entry of its length.
    fn add(&mut self, sequence: Vec<Heads>) {
        let known =
            self.0.entry(sequence.len()).or_insert_with(|| vec![Heads::new(); sequence.len()]);
        for (known, heads) in known.iter_mut().zip(sequence) {
            known.extend(heads);
        }
    }

    fn union(mut self, other: Self) -> Self {
        for sequence in other.0.into_values() {
            self.add(sequence);
        }
        self
    }

    /// Returns each sequence of `self` followed by each of `other`, with the middles of long ones
    /// merged.
    fn then(&self, other: &Self, reach: usize) -> Self {
        let mut all = Self::default();
        for (a, b) in self.0.values().flat_map(|a| other.0.values().map(move |b| (a, b))) {
            let mut sequence = [&a[..], b].concat();
            if sequence.len() > 2 * reach + 1 {
                let middle: Heads =
                    sequence.drain(reach..sequence.len() - reach).flatten().collect();
                sequence.insert(reach, middle);
            }
            all.add(sequence);
        }
        all
    }

    /// Returns the operators that can be anywhere in the sequences.
    fn operators(&self) -> Heads {
        self.0.values().flatten().flatten().copied().filter(|&head| head != VALUE).collect()
    }
}

/// A sort, with the operators of its trees.
pub(super) struct Sort {
    pub(super) name: String,
    pub(super) operators: Heads,
    /// See [`WrittenSort::is_anonymous`].
    pub(super) is_anonymous: bool,
}

/// What is known of the nodes of one operator.
pub(super) struct Shape {
    /// Where the operator is first written.
    pub(super) place: Place,
    pub(super) sons: Sequences,
}

/// The tables that follow from a signature.
pub(super) struct Sorts {
    /// The sorts of the signature. After them, each operator that is in none is a sort of its own.
    pub(super) named: Vec<Sort>,
    /// The shape of each operator, by its number.
    pub(super) operators: Vec<Shape>,
    /// How far from either end of a node a pattern looks.
    pub(super) reach: usize,
    /// The names of the sons of each operator, if the attribute file uses any.
    pub(super) layouts: Layouts,
}

impl Signature {
    /// Numbers the operators, in the order in which they are first written.
    pub(super) fn operators(&self) -> Symbols {
        let mut symbols = Symbols::default();
        for WrittenSort { sons, .. } in &self.0 {
            sons.each_node(&mut |operator, _, _| {
                symbols.intern(operator);
            });
        }
        symbols
    }

    /// Solves the signature, for patterns that name at most `reach` sons at either end of a node.
    pub(super) fn sorts(&self, reach: usize) -> Sorts {
        let mut solver = Solver { symbols: self.operators(), reach, sorts: BTreeMap::new() };
        let mut changed = true;
        while std::mem::take(&mut changed) {
            // A sort mostly names later ones, so going backward takes fewer rounds.
            for WrittenSort { name, sons, .. } in self.0.iter().rev() {
                let sequences = solver.sequences(sons);
                changed |= solver.sorts.insert(name, sequences.clone()) != Some(sequences);
            }
        }
        let mut operators: Vec<Shape> = Vec::new();
        for WrittenSort { sons, .. } in &self.0 {
            // The nodes come in the order that numbered the operators, so a new one is the next.
            sons.each_node(&mut |operator, place, sons| {
                let sons = solver.sequences(sons);
                match operators.get_mut(solver.number(operator) as usize) {
                    Some(shape) => shape.sons = sons.union(std::mem::take(&mut shape.sons)),
                    None => operators.push(Shape { place: place.clone(), sons }),
                }
            });
        }
        let mut named = Vec::new();
        for WrittenSort { name, is_anonymous, .. } in &self.0 {
            let operators = solver.sorts[&**name].operators();
            named.push(Sort { name: name.clone(), operators, is_anonymous: *is_anonymous });
        }
        let in_a_sort: Heads = named.iter().flat_map(|sort| &sort.operators).copied().collect();
        for (name, number) in solver.symbols.names().zip(0..) {
            if !in_a_sort.contains(&number) {
                named.push(Sort {
                    name: name.into(),
                    operators: [number].into(),
                    is_anonymous: false,
                });
            }
        }
        Sorts { named, operators, reach, layouts: Layouts::default() }
    }
}

/// The state of the fixpoint.
struct Solver<'a> {
    symbols: Symbols,
    reach: usize,
    /// The sequences that each sort is known to stand for so far.
    sorts: BTreeMap<&'a str, Sequences>,
}

impl Solver<'_> {
    fn number(&self, operator: &str) -> u32 {
        self.symbols.find(operator).map_or(VALUE, |symbol| symbol.0)
    }

    /// Returns the sequences that `sons` stands for, by what is known of the sorts so far.
    fn sequences(&self, sons: &Sons) -> Sequences {
        let empty = Sequences::of(Vec::new());
        match sons {
            Sons::Value => Sequences::of(vec![[VALUE].into()]),
            Sons::Node(operator, ..) => Sequences::of(vec![[self.number(operator)].into()]),
            Sons::Sort(name) => self.sorts.get(name.as_str()).cloned().unwrap_or_default(),
            Sons::Named(.., inner) => self.sequences(inner),
            Sons::Sequence(parts) => {
                parts.iter().fold(empty, |all, part| all.then(&self.sequences(part), self.reach))
            }
            Sons::Choice(parts) => {
                parts.iter().fold(Sequences::default(), |all, part| all.union(self.sequences(part)))
            }
            Sons::Many(inner) => {
                // Double the number of repetitions until that adds nothing.
                let mut all = self.sequences(inner);
                loop {
                    match all.then(&all, self.reach).union(all.clone()) {
                        more if more == all => return all,
                        more => all = more,
                    }
                }
            }
        }
    }
}
