//! Finds the *rivals* of a production: the longer alternatives that start with all of its text.
//!
//! ```text
//! power = atom "^" power -> power | atom;                   a rival of each node of `atom`
//! atom = "if" e "then" e "else" e -> if-else                a rival of `if`
//!      | "if" e "then" e -> if;
//! ```
//!
//! A parser tries alternatives in order, and goes back into a son before it gives one up. So a
//! rival that is written first takes its sign out of the node's open end, if it finds it there:
//! `if a then b ^ c` is read as a power. And any rival can take a sign that follows the node.

use super::model::{CategoryId, Model, Production};
use super::reach::{Continuation, Route};
use super::slots::Exits;

/// A production, and its slot after which it goes on where the shorter text ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Rival {
    pub(super) production: usize,
    pub(super) slot: usize,
}

/// The rivals of the production at the end of one route.
#[derive(Default)]
pub(super) struct Rivals {
    /// The rivals that are tried before the production.
    pub(super) earlier: Vec<Rival>,
    /// The rivals that have the production's tokens and sons as their own.
    pub(super) extending: Vec<Rival>,
}

impl Model {
    /// Returns the rivals of the node that `route` leads to, from `category`.
    pub(super) fn rivals<'a>(&self, category: CategoryId, route: &'a Route) -> &'a Rivals {
        route.rivals.get_or_init(|| {
            let own = &self.productions[route.target];
            let mut rivals = Rivals::default();
            let mut is_earlier = true;
            for &production in &self.reach(route.last_start.unwrap_or(category)).productions {
                is_earlier &= production != route.target;
                let other = &self.productions[production];
                if production == route.target || other.level.is_some() {
                    continue;
                }
                if let Some(slot) = last_shared_slot(own, other) {
                    rivals.extending.push(Rival { production, slot });
                    if is_earlier {
                        rivals.earlier.push(Rival { production, slot });
                    }
                }
                for slot in other.start.adjacent_slots().filter(|_| is_earlier) {
                    // Left recursion is a loop, which goes on only once its first son has ended.
                    let first = &self.reach(other.slots[slot].category).productions;
                    if first.contains(&route.target) && !first.contains(&production) {
                        rivals.earlier.push(Rival { production, slot });
                    }
                }
            }
            rivals
        })
    }

    /// Returns what `rival` goes on with.
    pub(super) fn rest_of(&self, rival: Rival) -> &Continuation {
        let production = &self.productions[rival.production];
        self.rest_after(production, &production.slots[rival.slot])
    }

    /// Returns the first rule that has the production at `index` with no brackets, and its route
    /// there. A tree that is in no slot is taken to be read by that rule.
    pub(super) fn home(&self, index: usize) -> Option<(CategoryId, &Route)> {
        let production = &self.productions[index];
        let route_from = |category| {
            let routes = self.routes(category, Some(production.operator));
            routes.iter().find(|route| route.is_bare() && route.target == index)
        };
        let find = || self.rules.iter().copied().find(|&rule| route_from(rule).is_some());
        let category = (*production.home.get_or_init(find))?;
        Some((category, route_from(category)?))
    }
}

/// If `short` ends with a son, and `long` starts as all of `short` does, returns that son's slot.
fn last_shared_slot(short: &Production, long: &Production) -> Option<usize> {
    let last = short.slots.len().checked_sub(1).filter(|&last| last < long.slots.len())?;
    let is_shared = |slot: usize| {
        let [ours, theirs] = [short, long].map(|production| {
            let step = exits_before(production, slot).step_to(Some(slot))?;
            Some((step.is_adjacent, &step.tokens, production.slots[slot].category))
        });
        ours.is_some() && ours == theirs
    };
    let ends_with_son = short.slots[last].exits.step_to(None)?.is_adjacent;
    (ends_with_son && (0..=last).all(is_shared)).then_some(last)
}

fn exits_before(production: &Production, slot: usize) -> &Exits {
    slot.checked_sub(1).map_or(&production.start, |before| &production.slots[before].exits)
}
