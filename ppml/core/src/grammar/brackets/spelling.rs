//! Finds the shortest text for a step between two sons, and for a route from a slot to its son.
//!
//! In `"[" separated(e, ",") ","? "]"`, the step from the last son to the end is spelled `]`, and
//! not `, ]`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::cues::{Cue, cost};
use super::model::{Around, CategoryId, Link, Model, Production};
use super::reach::{Head, Route, Way};
use super::slots::{END, Edge, Exits, Step, Transition};

/// Returns the edges of a cheapest path from `start` to `goal`. `edges` gives those that leave a
/// state, each with its cost and the state that it leads to.
fn cheapest_path<State: Copy + Ord + Hash, E: Copy>(
    start: State,
    goal: State,
    edges: impl Fn(State) -> Vec<(E, usize, State)>,
) -> Option<Vec<E>> {
    // Each entry of `found` is a state with the way into it. Its index breaks ties in the queue, so
    // that the alternative which is written first wins.
    let mut found = vec![(start, None)];
    let mut queue = BinaryHeap::from([Reverse((0, 0))]);
    let mut ways_in = FxHashMap::default();
    while let Some(Reverse((total, index))) = queue.pop() {
        let (state, way_in) = found[index];
        let Entry::Vacant(entry) = ways_in.entry(state) else { continue };
        entry.insert(way_in);
        for (edge, cost, next) in edges(state) {
            queue.push(Reverse((total + cost, found.len())));
            found.push((next, Some((edge, state))));
        }
    }
    let (mut path, mut state) = (Vec::new(), goal);
    while let Some((edge, before)) = *ways_in.get(&state)? {
        path.push(edge);
        state = before;
    }
    path.reverse();
    Some(path)
}

impl Production {
    /// Returns the cues of a shortest text for `step`, which is one of `exits`.
    pub(super) fn spelling<'a>(&self, exits: &Exits, step: &'a Step) -> &'a [Cue] {
        step.spellings[0].get_or_init(|| self.spell(exits, step, 0)).as_deref().unwrap_or_default()
    }

    /// Returns the cues of a shortest text for `step` that has a token more, if there is one. That
    /// is the `;` of `(statement ";"?)*`.
    pub(super) fn longer_spelling<'a>(&self, exits: &Exits, step: &'a Step) -> Option<&'a [Cue]> {
        let spell = || self.spell(exits, step, count_tokens(self.spelling(exits, step)) + 1);
        step.spellings[1].get_or_init(spell).as_deref()
    }

    /// Returns the cues of a shortest text for `step` with at least so many `tokens`.
    fn spell(&self, exits: &Exits, step: &Step, tokens: usize) -> Option<Vec<Cue>> {
        let goal = step.to.map_or(END, |slot| self.slots[slot].state_before);
        let edges = |(state, count): (usize, usize)| {
            let mut edges = Vec::new();
            for Transition { edge, cues, to } in &self.transitions[state] {
                if let (false, Some(cues)) = (matches!(edge, Edge::Son(_)), cues) {
                    edges.push((cues, cost(cues), (*to, tokens.min(count + count_tokens(cues)))));
                }
            }
            edges
        };
        let path = cheapest_path((exits.state, 0), (goal, tokens), edges)?;
        Some(path.into_iter().flatten().cloned().collect())
    }
}

fn count_tokens(cues: &[Cue]) -> usize {
    cues.iter().filter(|cue| matches!(cue, Cue::Token(_))).count()
}

impl Model {
    /// Returns the cues before and after the tree that `route` leads to from `category`.
    pub(super) fn frame<'a>(
        &self,
        category: CategoryId,
        head: Head,
        route: &'a Route,
    ) -> &'a [Vec<Cue>; 2] {
        route.frame.get_or_init(|| {
            // A state is a category, and whether brackets have been passed on the way to it.
            let edges = |(category, is_inside): (CategoryId, bool)| {
                let mut edges = Vec::new();
                for link in &self.categories[category].links {
                    let is_bracket = match (&link.around, &route.way) {
                        (Around::Nothing, _) | (Around::Other, Way::Other) => false,
                        (Around::Brackets(_), Way::Brackets(_)) => true,
                        _ => continue,
                    };
                    let total = cost(&link.cues[0]) + cost(&link.cues[1]);
                    edges.push((link, total, (link.to, is_inside || is_bracket)));
                }
                edges
            };
            let last =
                if head.is_some() { self.productions[route.target].owner } else { route.target };
            let links: Vec<&Link> =
                cheapest_path((category, false), (last, route.has_brackets()), edges)
                    .expect("the route was found along these links");
            [
                links.iter().flat_map(|link| &link.cues[0]).cloned().collect(),
                links.iter().rev().flat_map(|link| &link.cues[1]).cloned().collect(),
            ]
        })
    }
}
