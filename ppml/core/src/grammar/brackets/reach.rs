//! Follows the links of a category, to find what can stand in its place and what can continue that.
//!
//! ```text
//! product = product "*" atom -> mul | atom;
//! atom = word -> var | "(" sum ")";
//! ```
//!
//! From `product`, a *route* leads to `mul` and to `var` with no brackets, and to all the nodes of
//! `sum` with `(` and `)`. Its one *tail* is `"*" atom`: a parser that has read a `product` goes on
//! if a `*` comes next. All this is worked out when it is first asked for.

use std::collections::VecDeque;
use std::sync::Arc;

use once_cell::sync::OnceCell;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Pair;
use super::cues::Cue;
use super::model::{Around, CategoryId, Model, Production, Tokens};
use super::rivals::{Rival, Rivals};
use super::slots::{Exits, Slot, Step};
use crate::tree::{Symbol, Term};

/// The operator of a node, or `None` for a value.
pub(super) type Head = Option<Symbol>;

/// All that one category leads to.
#[derive(Default)]
pub(super) struct Reach {
    /// The routes with no tokens come first, then those with the fewest brackets.
    routes: FxHashMap<Head, Vec<Route>>,
    /// The indices of the productions at the ends of its bare routes, in the order of the grammar.
    pub(super) productions: Vec<usize>,
    /// The first sons of those that start with one. A tail is what comes after such a son.
    tails: Vec<Rival>,
    /// The tokens that its tails start with.
    pub(super) signs: Tokens,
}

/// A chain of links from a category to one that makes a node or a value.
pub(super) struct Route {
    pub(super) way: Way,
    /// The index of the node's production, or the category of the value.
    pub(super) target: usize,
    /// The category inside the innermost tokens, if the route passes any.
    pub(super) last_start: Option<CategoryId>,
    pub(super) rivals: OnceCell<Rivals>,
    /// What is written before and after the tree at its end.
    pub(super) frame: OnceCell<[Vec<Cue>; 2]>,
}

/// What the links of a route have around them.
#[derive(Clone)]
pub(super) enum Way {
    Bare,
    Brackets(Arc<Pair>),
    /// Tokens that are no brackets, as in `statement = e ";" | block`.
    Other,
}

/// How a piece of text can start.
#[derive(Default)]
pub(super) struct Continuation {
    /// The tokens of the node around, as the `+` in `a + b`.
    signs: Tokens,
    /// The first tokens of a son that follows at once, as the `x` in `f x`.
    operands: Tokens,
}

impl Continuation {
    /// Whether a parser that could go on with this would read what does `follow`.
    pub(super) fn takes(&self, follow: &Self) -> bool {
        !(self.signs.is_disjoint(&follow.signs)
            && self.operands.is_disjoint(&follow.signs)
            && self.operands.is_disjoint(&follow.operands))
    }
}

impl Route {
    pub(super) fn is_bare(&self) -> bool {
        matches!(self.way, Way::Bare)
    }

    pub(super) fn has_brackets(&self) -> bool {
        self.pair().is_some()
    }

    pub(super) fn pair(&self) -> Option<&Arc<Pair>> {
        if let Way::Brackets(pair) = &self.way { Some(pair) } else { None }
    }
}

impl Model {
    pub(super) fn reach(&self, category: CategoryId) -> &Reach {
        self.categories[category].reach.get_or_init(|| self.find_reach(category))
    }

    /// Returns the routes from `category` to the trees that have this `head`.
    pub(super) fn routes(&self, category: CategoryId, head: Head) -> &[Route] {
        self.reach(category).routes.get(&head).map_or(&[], Vec::as_slice)
    }

    /// Whether the parser of `slot` would go on into what does `follow`, after a tree for which
    /// `can_start` holds. That is asked of the category that a tail comes after.
    pub(super) fn continues(
        &self,
        slot: &Slot,
        follow: &Continuation,
        can_start: impl Fn(CategoryId) -> bool,
    ) -> bool {
        self.reach(slot.category).tails.iter().any(|&tail| {
            let production = &self.productions[tail.production];
            // Between the operators of one rule, it is the levels that decide.
            let is_of_same_rule = slot.operand.is_some()
                && production.level.is_some_and(|(_, rule)| rule == slot.category);
            !is_of_same_rule
                && self.rest_of(tail).takes(follow)
                && can_start(production.slots[tail.slot].category)
        })
    }

    /// Returns what a node of `production` could still read, if it ends by these `exits`.
    pub(super) fn after_end<'a>(
        &self,
        production: &Production,
        exits: &'a Exits,
    ) -> &'a Continuation {
        exits.after_end.get_or_init(|| Continuation {
            signs: exits.tokens_after_end.clone(),
            operands: self.first_tokens(production, exits.slots_after_end.iter().copied()),
        })
    }

    /// Returns what follows the son in `slot` of `production`, if the node goes on by `step`.
    pub(super) fn follow<'a>(
        &self,
        production: &Production,
        slot: &Slot,
        step: &'a Step,
    ) -> &'a Continuation {
        step.follow.get_or_init(|| {
            if !step.is_adjacent {
                return Continuation { signs: step.tokens.clone(), operands: Tokens::new() };
            }
            // The next son may start with a token that is also a sign. If that would continue this
            // son itself, as in `f -x`, it is the next son that gets brackets.
            let operands = self.first_tokens(production, step.to.into_iter());
            let signs = &operands - &self.reach(slot.category).signs;
            Continuation { signs, operands }
        })
    }

    fn find_reach(&self, from: CategoryId) -> Reach {
        let mut reach = Reach::default();
        let bare = self.bare_closure(from, &mut FxHashSet::default());
        for &category in &bare {
            self.add_routes(category, &Way::Bare, None, &mut reach);
            for &index in &self.categories[category].productions {
                self.add_tails(index, &mut reach);
            }
        }
        self.add_routes_in_brackets(&bare, &mut reach);
        let mut pending = bare;
        let mut seen = FxHashSet::from_iter(pending.iter().copied());
        while let Some(category) = pending.pop() {
            for link in &self.categories[category].links {
                if !matches!(link.around, Around::Brackets(_)) && seen.insert(link.to) {
                    self.add_routes(link.to, &Way::Other, Some(link.to), &mut reach);
                    pending.push(link.to);
                }
            }
        }
        reach
    }

    /// Returns `from` and the categories that its bare links lead to, in the order of the grammar.
    /// A category that has been `seen` is left out, and each other is added to `seen`.
    fn bare_closure(&self, from: CategoryId, seen: &mut FxHashSet<CategoryId>) -> Vec<CategoryId> {
        let (mut pending, mut closure) = (vec![from], Vec::new());
        while let Some(category) = pending.pop() {
            if seen.insert(category) {
                closure.push(category);
                let links = self.categories[category].links.iter().rev();
                let bare = links.filter(|link| matches!(link.around, Around::Nothing));
                pending.extend(bare.map(|link| link.to));
            }
        }
        closure
    }

    /// Adds the routes that go from the categories in `bare` through one pair of brackets, then
    /// those through two, and so on.
    fn add_routes_in_brackets(&self, bare: &[CategoryId], reach: &mut Reach) {
        let mut pending = VecDeque::from([(bare.to_vec(), [String::new(), String::new()])]);
        let mut seen = FxHashSet::default();
        while let Some((categories, [outer_opening, outer_closing])) = pending.pop_front() {
            for link in categories.iter().flat_map(|&it| &self.categories[it].links) {
                let Around::Brackets([opening, closing]) = &link.around else { continue };
                let texts =
                    [format!("{outer_opening}{opening}"), format!("{closing}{outer_closing}")];
                let [opening, closing] = texts.clone().map(Term::text);
                let way = Way::Brackets(Arc::new(Pair { opening, closing }));
                let inside = self.bare_closure(link.to, &mut seen);
                for &category in &inside {
                    self.add_routes(category, &way, Some(link.to), reach);
                }
                pending.push_back((inside, texts));
            }
        }
    }

    /// Adds a route by this `way` for each node and value that `category` makes itself.
    fn add_routes(
        &self,
        category: CategoryId,
        way: &Way,
        last_start: Option<CategoryId>,
        reach: &mut Reach,
    ) {
        let mut add = |head, target| {
            let (rivals, frame) = (OnceCell::new(), OnceCell::new());
            let route = Route { way: way.clone(), target, last_start, rivals, frame };
            reach.routes.entry(head).or_default().push(route);
        };
        for &index in &self.categories[category].productions {
            add(Some(self.productions[index].operator), index);
        }
        if self.categories[category].value.is_some() {
            add(None, category);
        }
    }

    /// Adds the production at `index`, which is reached bare, and its tails.
    fn add_tails(&self, index: usize, reach: &mut Reach) {
        let production = &self.productions[index];
        reach.productions.push(index);
        for slot in production.start.adjacent_slots() {
            reach.signs.extend(&self.rest_after(production, &production.slots[slot]).signs);
            reach.tails.push(Rival { production: index, slot });
        }
    }

    /// Returns all that `production` can go on with, after the son in `slot`.
    pub(super) fn rest_after<'a>(
        &self,
        production: &Production,
        slot: &'a Slot,
    ) -> &'a Continuation {
        let exits = &slot.exits;
        exits.rest.get_or_init(|| Continuation {
            signs: exits.steps.iter().flat_map(|step| &step.tokens).copied().collect(),
            operands: self.first_tokens(production, exits.adjacent_slots()),
        })
    }

    /// Returns the tokens that a son in one of these `slots` of `production` can start with.
    fn first_tokens(&self, production: &Production, slots: impl Iterator<Item = usize>) -> Tokens {
        let mut pending = Vec::from_iter(slots.map(|slot| production.slots[slot].category));
        let mut seen = FxHashSet::default();
        let mut tokens = Tokens::new();
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let category = &self.categories[id];
            tokens.extend(category.value.as_ref().map(|value| value.token));
            for link in &category.links {
                match link.first {
                    Some(token) => drop(tokens.insert(token)),
                    None => pending.push(link.to),
                }
            }
            for &index in &category.productions {
                let Production { start, slots, .. } = &self.productions[index];
                tokens.extend(start.steps.iter().flat_map(|step| &step.tokens));
                pending.extend(start.adjacent_slots().map(|slot| slots[slot].category));
            }
        }
        tokens
    }
}
