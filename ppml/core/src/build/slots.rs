//! Divides the sons of an operator into *slots*, each of which becomes a field.
//!
//! ```text
//! statement = "if" test:expression "then" block elseif* ("else" block -> else)? "end" -> if;
//! ```
//!
//! An `if` has four slots: the son `test`, a `block`, any number of `elseif`, and maybe an `else`.
//! A slot with a name finds its sons by that. The others take theirs from left to right, by their
//! kinds and their number. Where that could go wrong, as in `e? e?`, they are joined into one list.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::kinds::{KindFinder, Kinds};
use crate::grammar::layouts::Layout;
use crate::grammar::sons::{Sons, WrittenSort};
use crate::tree::deeper;

/// A longer row has its unnamed slots joined. Each rule could otherwise double a row.
const MAX_SLOTS: usize = 32;

/// Some operators, where `None` stands for a value.
pub(super) type KindSet<'a> = BTreeSet<Option<&'a str>>;

pub(super) fn set_of<'a>(kinds: &Kinds<'a>) -> KindSet<'a> {
    let operators = kinds.operators.iter().copied().map(Some);
    operators.chain(kinds.has_value.then_some(None)).collect()
}

#[derive(Clone)]
pub(super) struct Slot<'a> {
    /// The name that the grammar gives to its sons.
    pub(super) name: Option<&'a str>,
    /// For unnamed sons, the rule or the operator that gives them all.
    pub(super) made_by: Option<&'a str>,
    pub(super) kinds: KindSet<'a>,
    pub(super) may_be_none: bool,
    pub(super) may_repeat: bool,
}

impl<'a> Slot<'a> {
    /// Makes the slot of exactly one unnamed son.
    fn one(made_by: Option<&'a str>, kinds: KindSet<'a>) -> Self {
        Self { name: None, made_by, kinds, may_be_none: false, may_repeat: false }
    }

    /// Whether the number of its sons can differ from node to node.
    fn varies(&self) -> bool {
        self.may_be_none || self.may_repeat
    }

    /// Lets the slot hold the sons of `other` in the place of its own.
    fn or(&mut self, other: &Self) {
        self.kinds.extend(&other.kinds);
        self.made_by = self.made_by.filter(|_| self.made_by == other.made_by);
        self.may_be_none |= other.may_be_none;
        self.may_repeat |= other.may_repeat;
    }

    /// Lets the slot hold the sons of `other` after its own.
    fn then(&mut self, other: &Self) {
        let may_be_none = self.may_be_none && other.may_be_none;
        self.or(other);
        (self.may_be_none, self.may_repeat) = (may_be_none, true);
    }
}

/// Slots that can hold, in their order, each sequence of trees that some form gives.
type Row<'a> = Vec<Slot<'a>>;

pub(super) struct SlotFinder<'a> {
    kinds: &'a KindFinder<'a>,
    sorts: FxHashMap<&'a str, &'a WrittenSort>,
    /// The sorts that always give exactly one tree, which has no name.
    single: FxHashSet<&'a str>,
    /// The rows of the sorts that were met so far.
    rows: FxHashMap<&'a str, Row<'a>>,
}

impl<'a> SlotFinder<'a> {
    pub(super) fn new(sorts: &'a [WrittenSort], kinds: &'a KindFinder<'a>) -> Self {
        // All are taken to be single until that is disproved, so that `e = "(" e ")" | …` is.
        let mut single = FxHashSet::from_iter(sorts.iter().map(|sort| &*sort.name));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for sort in sorts.iter().rev() {
                if exact_count(&sort.sons, &single) != Some(1) {
                    has_changed |= single.remove(&*sort.name);
                }
            }
        }
        let sorts = sorts.iter().map(|sort| (&*sort.name, sort)).collect();
        Self { kinds, sorts, single, rows: FxHashMap::default() }
    }

    pub(super) fn gives_one_tree(&self, sort: &str) -> bool {
        self.single.contains(sort)
    }

    /// Returns the slots of `operator`, whose sons are any of the `forms`.
    pub(super) fn of(&mut self, operator: &str, forms: &[&'a Sons], layout: &'a Layout) -> Row<'a> {
        let mut row = self.row_of_any(forms.iter().copied());
        // A rule that calls itself may have left out some of its names.
        for (name, _) in layout.named() {
            row.push(Slot { name: Some(name), ..Slot::one(None, KindSet::new()) });
        }
        let mut seen = FxHashSet::default();
        row.retain(|slot| slot.name.is_none_or(|name| seen.insert(name)));

        let unnamed = set_of(&self.kinds.of_son(operator, None));
        for slot in &mut row {
            if slot.name.is_some() {
                slot.kinds = set_of(&self.kinds.of_son(operator, slot.name));
            } else {
                slot.kinds.retain(|kind| unnamed.contains(kind));
            }
        }
        row.retain(|slot| !slot.kinds.is_empty());
        while let Some((index, next)) = slots_to_join(&row) {
            let taken = row.remove(next);
            row[index].then(&taken);
        }

        // The layout counts more exactly, but only all the sons of one name together.
        for (name, count) in &layout.names {
            let mut slots = row.iter_mut().filter(|slot| slot.name == name.as_deref());
            if let (Some(only), None) = (slots.next(), slots.next()) {
                (only.may_be_none, only.may_repeat) = (count.may_be_none, count.may_repeat());
            }
        }
        row
    }

    fn row(&mut self, sons: &'a Sons) -> Row<'a> {
        match sons {
            Sons::Value => vec![Slot::one(None, [None].into())],
            Sons::Node(operator, ..) => vec![Slot::one(Some(operator), [Some(&**operator)].into())],
            Sons::Named(name, ..) => {
                vec![Slot { name: Some(name), ..Slot::one(None, KindSet::new()) }]
            }
            Sons::Sort(name) => self.row_of_sort(name),
            Sons::Sequence(parts) => {
                let mut row = Row::new();
                for part in parts {
                    row.extend(self.row(part));
                    row = within_limit(row);
                }
                row
            }
            Sons::Choice(parts) => self.row_of_any(parts),
            Sons::Many(inner) => {
                let mut row = joined(self.row(inner));
                for slot in &mut row {
                    slot.may_repeat = true;
                }
                row
            }
        }
    }

    fn row_of_sort(&mut self, name: &'a str) -> Row<'a> {
        if let Some(row) = self.rows.get(name) {
            return row.clone();
        }
        let Some(&sort) = self.sorts.get(name) else { return Row::new() };
        let made_by = Some(name).filter(|_| !sort.is_anonymous);
        let one = Slot::one(made_by, set_of(&self.kinds.of(&sort.sons)));
        let row = if self.gives_one_tree(name) {
            vec![one]
        } else {
            // Where the rule calls itself, it stands for any number of its trees.
            let any = Slot { made_by: None, may_be_none: true, may_repeat: true, ..one };
            self.rows.insert(name, vec![any]);
            deeper(|| self.row(&sort.sons))
        };
        self.rows.insert(name, row.clone());
        row
    }

    fn row_of_any(&mut self, parts: impl IntoIterator<Item = &'a Sons>) -> Row<'a> {
        let rows = parts.into_iter().map(|part| self.row(part));
        rows.reduce(|all, row| within_limit(either(all, row))).unwrap_or_default()
    }
}

/// Returns how many trees `sons` gives, if that is always the same and none has a name.
fn exact_count(sons: &Sons, single: &FxHashSet<&str>) -> Option<usize> {
    match sons {
        Sons::Value | Sons::Node(..) => Some(1),
        Sons::Sort(name) => single.contains(&**name).then_some(1),
        Sons::Named(..) | Sons::Many(_) => None,
        Sons::Sequence(parts) => parts.iter().map(|part| exact_count(part, single)).sum(),
        Sons::Choice(parts) => {
            let counts = parts.iter().map(|part| exact_count(part, single));
            counts.reduce(|all, count| all.filter(|_| all == count))?
        }
    }
}

/// Returns a row for the trees of `first` or of `second`. Of `a c` and `a b c`, that is `a b? c`.
fn either<'a>(first: Row<'a>, second: Row<'a>) -> Row<'a> {
    let unnamed = |row: &Row| row.iter().filter(|slot| slot.name.is_none()).count();
    let are_aligned = unnamed(&first) == unnamed(&second);
    let optional = |slot: Slot<'a>| Slot { may_be_none: true, ..slot };
    let mut first = first.into_iter();
    let mut row = Row::new();
    for slot in second {
        let is_like =
            |own: &Slot| own.name == slot.name && (are_aligned || own.kinds == slot.kinds);
        let Some(skipped) = first.as_slice().iter().position(is_like) else {
            row.push(optional(slot));
            continue;
        };
        row.extend(first.by_ref().take(skipped).map(optional));
        if let Some(mut both) = first.next() {
            both.or(&slot);
            row.push(both);
        }
    }
    row.extend(first.map(optional));
    row
}

/// Returns `row` with one slot for each name, and one for all the unnamed sons.
fn joined(row: Row<'_>) -> Row<'_> {
    let mut result = Row::new();
    for slot in row {
        match result.iter_mut().find(|own| own.name == slot.name) {
            Some(own) => own.then(&slot),
            None => result.push(slot),
        }
    }
    result
}

fn within_limit(row: Row<'_>) -> Row<'_> {
    if row.len() > MAX_SLOTS { joined(row) } else { row }
}

/// Returns the indices of two neighbours among the unnamed slots that must become one.
fn slots_to_join(row: &Row<'_>) -> Option<(usize, usize)> {
    let unnamed = Vec::from_iter(row.iter().enumerate().filter(|(_, slot)| slot.name.is_none()));
    for (rank, &(index, slot)) in unnamed.iter().enumerate() {
        let later = &unnamed[rank + 1..];
        let &(next_index, next) = later.first()?;
        // `separated1(a, ",")` is `a ("," a)*`, and is meant as one list.
        let is_alike = slot.kinds == next.kinds && slot.made_by == next.made_by;
        let is_one_list = is_alike && (slot.may_repeat || next.may_repeat);
        // The last slot that varies takes just the sons that the others leave. An earlier one stops
        // at a son of another kind, so it must share no kind with a slot that can come next.
        let stops_by_kind = slot.varies() && later.iter().any(|(_, slot)| slot.varies());
        let optional = later.iter().take_while(|(_, slot)| slot.may_be_none).count();
        let mut followers = later.iter().take(optional + 1);
        let overlaps = followers.any(|(_, follower)| !follower.kinds.is_disjoint(&slot.kinds));
        if is_one_list || stops_by_kind && overlaps {
            return Some((index, next_index));
        }
    }
    None
}
