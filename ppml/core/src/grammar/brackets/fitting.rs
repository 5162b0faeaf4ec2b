//! Finds the slot of each son of a node, in one production.
//!
//! A tree that a parser has made has its sons in the order of the text. One from another program
//! may differ in two ways, which are undone first:
//!
//! ```text
//! {"type": "call", "arguments": [a, b], "start": 7, "callee": f}       is read as (call f a b)
//! ```
//!
//! A list stands for its items. And named sons are put in the order that the grammar has for their
//! names, without those of other names.

use rustc_hash::FxHashSet;

use super::model::{Model, Production};
use super::reach::Head;
use super::slots::{Exits, Slot, Step};
use crate::tree::{Forest, Symbol, View};

/// Fits the nodes of one forest to the productions of one grammar.
pub(super) struct Fitter<'a> {
    pub(super) model: &'a Model,
    pub(super) forest: &'a Forest,
    /// The grammar's number for each operator of the forest, if it has one.
    operators: Vec<Option<Symbol>>,
}

/// How closely sons must fit their slots.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Care {
    /// The grammar can make each son in its slot, unless it does not know the son's operator.
    Kinds,
    /// There are as many sons as the production can have.
    Count,
}

#[derive(Clone, Copy)]
pub(super) struct NamedSon<'v> {
    pub(super) tree: View<'v>,
    name: Option<&'v str>,
    /// The son's index among the sons of the node. `None` for an item of a list.
    pub(super) index: Option<usize>,
}

/// A node as it is read by one production.
pub(super) struct Fit<'a, 'v> {
    pub(super) production: &'a Production,
    /// The index of that production.
    pub(super) index: usize,
    /// The node's sons in the order of the text, each with the index of its slot.
    pub(super) sons: Vec<(NamedSon<'v>, usize)>,
}

impl<'a> Fit<'a, '_> {
    /// Returns the step that is taken after the first `count` sons.
    pub(super) fn step_after(&self, count: usize) -> &'a Step {
        let next = self.sons.get(count).map(|&(_, slot)| slot);
        self.exits_after(count).step_to(next).expect("the sons were fitted along the steps")
    }

    /// Whether the text up to the end of the son at `rank`, from 0, is a whole tree too. That is
    /// so if the son starts the node, or if the node could end with it.
    pub(super) fn may_be_cut_after(&self, rank: usize) -> bool {
        (rank == 0 && self.step_after(0).is_adjacent)
            || self.exits_after(rank + 1).step_to(None).is_some_and(|end| end.is_adjacent)
    }

    /// Returns the ways on after the first `count` sons.
    pub(super) fn exits_after(&self, count: usize) -> &'a Exits {
        let last = self.sons[..count].last();
        last.map_or(&self.production.start, |&(_, slot)| &self.production.slots[slot].exits)
    }
}

impl<'a> Fitter<'a> {
    pub(super) fn new(model: &'a Model, forest: &'a Forest) -> Self {
        let operators = forest.symbols.names().map(|name| model.operators.find(name)).collect();
        Self { model, forest, operators }
    }

    /// Returns the head of `tree`, or `None` if the grammar does not have its operator.
    pub(super) fn head(&self, tree: View<'_>) -> Option<Head> {
        match tree {
            _ if tree.is_value() => Some(None),
            View::Son(son) => self.operators[son.operator()?.0 as usize].map(Some),
            View::Computed(_) => self.model.operators.find(tree.operator(self.forest)?).map(Some),
        }
    }

    /// Returns the sons of `node`, with each list replaced by its items.
    pub(super) fn sons<'v>(&self, node: View<'v>) -> Vec<NamedSon<'v>>
    where
        'a: 'v,
    {
        let forest = self.forest;
        let has_names = forest.own_fields(node).is_some();
        let fields = if has_names { forest.fields_by_rank(node) } else { Vec::new() };
        let mut sons = Vec::new();
        for (rank, tree) in node.sons(forest).enumerate() {
            let name = fields.get(rank).copied().flatten().map(|field| &*field.name);
            if self.head(tree).is_none() && tree.operator(forest) == Some("") {
                sons.extend(tree.sons(forest).map(|tree| NamedSon { tree, name, index: None }));
            } else {
                sons.push(NamedSon { tree, name, index: Some(rank) });
            }
        }
        sons
    }

    /// Fits the `sons` of a node to the production at `index`, if that can be done.
    pub(super) fn fit<'v>(
        &self,
        index: usize,
        sons: &[NamedSon<'v>],
        care: Care,
    ) -> Option<Fit<'a, 'v>> {
        let production = &self.model.productions[index];
        let first_slot = |son: &NamedSon<'_>| first_slot_named(production, son.name?);
        if !sons.iter().any(|son| first_slot(son).is_some()) {
            return self.fit_in_order(index, sons, care);
        }
        let mut known = sons.to_vec();
        // A son of another name can only be in a slot that has none.
        if production.slots.iter().all(|slot| slot.name.is_some()) {
            known.retain(|son| son.name.is_none() || first_slot(son).is_some());
        }
        self.fit_in_order(index, &known, care).or_else(|| {
            let unnamed = production.slots.iter().position(|slot| slot.name.is_none());
            known.sort_by_key(|son| first_slot(son).or(unnamed));
            self.fit_in_order(index, &known, care)
        })
    }

    /// Searches for slots that take `sons` in their order, depth first.
    fn fit_in_order<'v>(
        &self,
        index: usize,
        sons: &[NamedSon<'v>],
        care: Care,
    ) -> Option<Fit<'a, 'v>> {
        let production = &self.model.productions[index];
        let mut fit = Fit { production, index, sons: Vec::with_capacity(sons.len()) };
        // The ranks and slots from which the later sons could not be fitted.
        let mut dead_ends = FxHashSet::default();
        loop {
            let rank = fit.sons.len();
            let exits = fit.exits_after(rank);
            let next = match sons.get(rank) {
                None if exits.step_to(None).is_some() => return Some(fit),
                None => None,
                Some(&son) => exits.steps.iter().filter_map(|step| step.to).find(|&slot| {
                    !dead_ends.contains(&(rank, slot))
                        && self.takes(production, &production.slots[slot], son, care)
                }),
            };
            match next {
                Some(slot) => fit.sons.push((sons[rank], slot)),
                None => {
                    let (_, slot) = fit.sons.pop()?;
                    dead_ends.insert((rank - 1, slot));
                }
            }
        }
    }

    /// Whether `slot` of `production` can hold `son`.
    fn takes(&self, production: &Production, slot: &Slot, son: NamedSon<'_>, care: Care) -> bool {
        if let Some(name) = son.name
            && slot.name.as_deref() != Some(name)
            && first_slot_named(production, name).is_some()
        {
            return false;
        }
        let Some(head) = self.head(son.tree).filter(|_| care == Care::Kinds) else { return true };
        let routes = self.model.routes(slot.category, head);
        // With `%left /[+-]/ -> binary %left /[*%]/ -> binary`, only a value tells the level.
        if head.is_none() && self.model.by_operator[production.operator.0 as usize].len() > 1 {
            let text = son.tree.text(self.forest).unwrap_or_default();
            let values = routes.iter().flat_map(|it| &self.model.categories[it.target].value);
            return values.into_iter().any(|value| value.reads(&text));
        }
        !routes.is_empty()
    }
}

fn first_slot_named(production: &Production, name: &str) -> Option<usize> {
    production.slots.iter().position(|slot| slot.name.as_deref() == Some(name))
}
