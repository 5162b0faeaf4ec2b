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

use rustc_hash::{FxHashMap, FxHashSet};

use super::cues::cost;
use super::model::{Model, Production};
use super::reach::{Head, Route};
use super::slots::{Exits, Slot, Step};
use crate::tree::{Forest, Son, Symbol, View};

/// Fits the nodes of one forest to the productions of one grammar.
pub(super) struct Fitter<'a> {
    pub(super) model: &'a Model,
    pub(super) forest: &'a Forest,
    /// The grammar's number for each operator of the forest, if it has one.
    operators: Vec<Option<Symbol>>,
    /// In an *exact* fitter: the productions that can make each node, with all that is below it.
    makers: Option<FxHashMap<Son, Vec<usize>>>,
    pub(super) guards: FxHashSet<Guard>,
}

/// A departure from the shortest text for one tree, which keeps the parser from misreading it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Guard {
    Brackets(Son),
    /// An optional token after the tree, as the `;` in `a; [b]`.
    TokenAfter(Son),
    /// No space after a value, whose terminal would take that in.
    TouchAfter(Son),
    /// A space after a value, even before a bracket.
    SpaceAfter(Son),
    /// Another slot than the one of this index, which has other tokens around it.
    OtherSlot(Son, usize),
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
        Self { model, forest, operators, makers: None, guards: FxHashSet::default() }
    }

    /// Makes a fitter that puts a son only in a slot that can make all of it, and not just its top.
    pub(super) fn exact(model: &'a Model, forest: &'a Forest) -> Self {
        let mut fitter = Self { makers: Some(FxHashMap::default()), ..Self::new(model, forest) };
        for node in sons_first(forest) {
            let sons = fitter.sons(View::Son(node));
            let operator = fitter.head(View::Son(node)).flatten();
            let mut found =
                operator.map_or(Vec::new(), |it| model.by_operator[it.0 as usize].clone());
            found.retain(|&index| fitter.fit(index, &sons, Care::Kinds).is_some());
            fitter.makers.get_or_insert_default().insert(node, found);
        }
        fitter
    }

    /// In an exact fitter: returns the first node that no production can make, although its sons
    /// can be made.
    pub(super) fn innermost_misfit(&self) -> Option<Son> {
        let makers = self.makers.as_ref()?;
        let is_misfit = |&node: &Son| makers[&node].is_empty() && !self.is_list(View::Son(node));
        sons_first(self.forest).into_iter().find(is_misfit)
    }

    /// Whether the end of `route` can make `tree`. Only an exact fitter looks at that.
    pub(super) fn leads_to(&self, route: &Route, tree: View<'_>) -> bool {
        match (&self.makers, tree) {
            (Some(_), _) if tree.is_value() => self.reads(route, tree),
            (Some(makers), View::Son(node)) => {
                makers.get(&node).is_some_and(|found| found.contains(&route.target))
            }
            _ => true,
        }
    }

    /// Whether the terminal at the end of `route` may have read `value`.
    fn reads(&self, route: &Route, value: View<'_>) -> bool {
        let terminal = self.model.categories[route.target].value.as_ref();
        terminal.is_some_and(|it| it.reads(&value.text(self.forest).unwrap_or_default()))
    }

    /// Whether `tree` has the guard that `guard` makes for it.
    pub(super) fn is_guarded(&self, tree: View<'_>, guard: impl FnOnce(Son) -> Guard) -> bool {
        matches!(tree, View::Son(son) if self.guards.contains(&guard(son)))
    }

    fn is_list(&self, tree: View<'_>) -> bool {
        self.head(tree).is_none() && tree.operator(self.forest) == Some("")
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
        let name = |rank: usize| fields.get(rank).copied().flatten().map(|field| &*field.name);
        self.named_sons(node.sons(forest).enumerate().map(|(rank, tree)| (tree, name(rank))))
    }

    /// Returns `trees` with their names, and with each list replaced by its items.
    pub(super) fn named_sons<'v>(
        &self,
        trees: impl Iterator<Item = (View<'v>, Option<&'v str>)>,
    ) -> Vec<NamedSon<'v>>
    where
        'a: 'v,
    {
        let (forest, mut sons) = (self.forest, Vec::new());
        for (rank, (tree, name)) in trees.enumerate() {
            if self.is_list(tree) {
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
        // A son with a name that the operator never has can only be in a slot without one.
        if production.slots.iter().all(|slot| slot.name.is_some()) {
            known.retain(|son| {
                son.name.is_none_or(|name| self.is_name_of(production.operator, name))
            });
        }
        self.fit_in_order(index, &known, care).or_else(|| {
            let unnamed = production.slots.iter().position(|slot| slot.name.is_none());
            known.sort_by_key(|son| first_slot(son).or(unnamed));
            self.fit_in_order(index, &known, care)
        })
    }

    /// Whether any production of `operator` has a slot of this `name`.
    fn is_name_of(&self, operator: Symbol, name: &str) -> bool {
        let mut indices = self.model.by_operator[operator.0 as usize].iter();
        indices.any(|&index| first_slot_named(&self.model.productions[index], name).is_some())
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
                Some(&son) => self.next_slot(production, exits, son.tree, |slot| {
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

    /// Returns the first slot for `son` after `exits` that `is_free`. An exact fitter takes the one
    /// with the fewest tokens before it, so two statements get a line each rather than a `;`
    /// between them.
    fn next_slot(
        &self,
        production: &Production,
        exits: &Exits,
        son: View<'_>,
        is_free: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let mut steps = exits.steps.iter().filter(|step| step.to.is_some_and(&is_free));
        if self.makers.is_none() {
            return steps.next()?.to;
        }
        let is_avoided = |slot| self.is_guarded(son, |son| Guard::OtherSlot(son, slot));
        let rank = |step: &&Step| {
            (step.to.is_some_and(is_avoided), cost(production.spelling(exits, step)))
        };
        steps.min_by_key(rank)?.to
    }

    /// Whether `slot` of `production` can hold `son`.
    fn takes(&self, production: &Production, slot: &Slot, son: NamedSon<'_>, care: Care) -> bool {
        if let Some(name) = son.name
            && slot.name.as_deref() != Some(name)
            && first_slot_named(production, name).is_some()
        {
            return false;
        }
        let Some(head) = self.head(son.tree).filter(|_| care == Care::Kinds) else {
            return self.makers.is_none();
        };
        let mut routes = self.model.routes(slot.category, head).iter();
        // With `%left /[+-]/ -> binary %left /[*%]/ -> binary`, only a value tells the level.
        let has_twins = |operator: Symbol| self.model.by_operator[operator.0 as usize].len() > 1;
        if self.makers.is_none() && head.is_none() && has_twins(production.operator) {
            return routes.any(|route| self.reads(route, son.tree));
        }
        routes.any(|route| self.leads_to(route, son.tree))
    }
}

/// Returns each node of `forest` once, and after its sons unless it is inside itself.
fn sons_first(forest: &Forest) -> Vec<Son> {
    let (mut nodes, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending = Vec::from_iter(forest.roots.iter().rev().map(|&root| (root, false)));
    while let Some((son, has_sons_done)) = pending.pop() {
        if has_sons_done {
            nodes.push(son);
        } else if !son.is_value() && (!forest.shares || seen.insert(son)) {
            pending.push((son, true));
            pending.extend(forest.sons(son).iter().rev().map(|&son| (son, false)));
        }
    }
    nodes
}

fn first_slot_named(production: &Production, name: &str) -> Option<usize> {
    production.slots.iter().position(|slot| slot.name.as_deref() == Some(name))
}
