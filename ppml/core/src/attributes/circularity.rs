//! The test of strong non-circularity, which finds the minimal argument selector.
//!
//! A cycle among attributes can run through several rules:
//!
//! ```text
//! top(*x) -> *x.depth = *x.size;
//! leaf()  -> .size = .depth;
//! ```
//!
//! Neither rule has one by itself. To see it, the test works out the *argument selector*: for each
//! operator, the inherited attributes that each synthesized one can need on the same node. Here the
//! `size` of a `leaf` needs its `depth`. Adding that to the graph of `top`, for its son, closes the
//! cycle. The selector is a least fixpoint over all the graphs.
//!
//! The selector merges what different subtrees need, so it can show a cycle that no tree has. Such
//! a file is refused too, and Knuth's exact test is run only to say which case it is.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependencies::{Graph, Vertex};
use super::productions::Production;
use super::sorts::{Heads, Sort, Sorts};
use super::system::Attributes;
use crate::input::{Diagnostic, Place, quoted};
use crate::tree::Symbol;

/// The exact test is exponential, and gives up after so many combinations of subtrees.
const MAX_TRIALS: usize = 20_000;
/// How many equations of a chain are shown.
const SHOWN: usize = 12;

/// The fact that a synthesized attribute of a node needs an inherited one of the same node.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    synthesized: u32,
    inherited: u32,
}

type Needs = BTreeSet<Need>;

/// One step of a path of dependencies.
#[derive(Clone, Copy)]
struct Hop {
    from: Vertex,
    to: Vertex,
    /// The index of the graph's edge, or `None` if the step goes through the subtree of a son.
    edge: Option<usize>,
}

/// The graph of a production, augmented with what the attributes of each son need of each other.
struct AugmentedGraph<'a> {
    graph: &'a Graph<'a>,
    /// The hops from each vertex.
    hops: BTreeMap<Vertex, Vec<Hop>>,
}

impl<'a> AugmentedGraph<'a> {
    fn new(graph: &'a Graph<'a>, sons: &[Needs]) -> Self {
        let mut hops: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let mut add = |from, to, edge| hops.entry(from).or_default().push(Hop { from, to, edge });
        for (index, edge) in graph.edges.iter().enumerate() {
            add(edge.from, edge.to, Some(index));
        }
        for (needs, son) in sons.iter().zip(0..) {
            for need in needs {
                add(Vertex::Son(son, need.synthesized), Vertex::Son(son, need.inherited), None);
            }
        }
        Self { graph, hops }
    }

    /// Returns each vertex that `start` needs, with the last hop of a shortest path to it.
    fn reach(&self, start: Vertex) -> BTreeMap<Vertex, Hop> {
        // A path that goes left among the repeated sons ends at another son than it started from.
        // To be a cycle it must leave those sons, and it is then found from a vertex out there.
        let starts_at_repeated =
            matches!(start, Vertex::Son(son, _) if Some(son) == self.graph.production.repeated);
        let mut reached = BTreeMap::new();
        let mut pending = VecDeque::from([start]);
        while let Some(vertex) = pending.pop_front() {
            for &hop in self.hops.get(&vertex).into_iter().flatten() {
                let is_barred = starts_at_repeated
                    && hop.edge.is_some_and(|edge| self.graph.edges[edge].goes_left);
                if !is_barred && !reached.contains_key(&hop.to) {
                    reached.insert(hop.to, hop);
                    pending.push_back(hop.to);
                }
            }
        }
        reached
    }

    /// Returns what the node's synthesized attributes need of its inherited ones, each with the
    /// path that shows it.
    fn needs(&self, system: &Attributes) -> Vec<(Need, Vec<Hop>)> {
        let is_inherited = |it: u32| {
            system.attributes.get(it as usize).is_some_and(|it| !it.kind.is_synthesized())
        };
        let mut needs = Vec::new();
        for &start in self.hops.keys() {
            // The node's own vertices sort first, and only its synthesized ones have edges.
            let Vertex::Own(synthesized) = start else { break };
            let reached = self.reach(start);
            for &end in reached.keys() {
                if let Vertex::Own(inherited) = end
                    && is_inherited(inherited)
                {
                    needs.push((Need { synthesized, inherited }, path(&reached, start, end)));
                }
            }
        }
        needs
    }

    /// Returns the path of some cycle, if there is one.
    fn cycle(&self) -> Option<Vec<Hop>> {
        self.hops.keys().find_map(|&start| {
            let reached = self.reach(start);
            reached.contains_key(&start).then(|| path(&reached, start, start))
        })
    }
}

/// Returns the hops from `start` to `end`, given what [`AugmentedGraph::reach`] found from `start`.
fn path(reached: &BTreeMap<Vertex, Hop>, start: Vertex, end: Vertex) -> Vec<Hop> {
    let mut hop = reached[&end];
    let mut hops = vec![hop];
    while hop.from != start {
        hop = reached[&hop.from];
        hops.push(hop);
    }
    hops.reverse();
    hops
}

/// What the synthesized attributes of each operator can need of its inherited ones.
struct ArgumentSelector<'a> {
    system: &'a Attributes,
    /// The needs of each operator, by its number.
    needs: Vec<BTreeMap<Need, Witness<'a>>>,
}

/// The production and the path that first showed a need. Errors are explained with it.
#[derive(Clone)]
struct Witness<'a> {
    /// How many needs were known before this one. Its path rests only on those, so an explanation
    /// that always follows the earliest witness comes to an end.
    order: usize,
    graph: &'a Graph<'a>,
    path: Vec<Hop>,
}

/// Reports a cycle in `graphs`, and the inherited attributes that a root needs and has no value
/// for. Returns the argument selector as text.
pub(super) fn test(
    graphs: &[Graph<'_>],
    system: &Attributes,
    sorts: &Sorts,
    errors: &mut Vec<Diagnostic>,
) -> String {
    let selector = ArgumentSelector::minimal(graphs, system, sorts);
    selector.report_cycle(graphs, sorts, errors);
    selector.report_needs_of_roots(sorts, errors);
    selector.listing(sorts)
}

impl<'a> ArgumentSelector<'a> {
    /// Starts with no needs, and adds those that the graphs show until there are no new ones.
    fn minimal(graphs: &'a [Graph<'a>], system: &'a Attributes, sorts: &Sorts) -> Self {
        let mut selector = Self { system, needs: vec![BTreeMap::new(); sorts.operators.len()] };
        let mut count = 0;
        loop {
            let count_before = count;
            for graph in graphs.iter().rev() {
                for (need, path) in selector.augment(graph).needs(system) {
                    let known = &mut selector.needs[graph.production.operator as usize];
                    if let Entry::Vacant(entry) = known.entry(need) {
                        entry.insert(Witness { order: count, graph, path });
                        count += 1;
                    }
                }
            }
            if count == count_before {
                return selector;
            }
        }
    }

    /// Returns all that a node can need, if it has one of the operators in `heads`.
    fn needs_of(&self, heads: &Heads) -> Needs {
        heads
            .iter()
            .filter_map(|&head| self.needs.get(head as usize))
            .flat_map(BTreeMap::keys)
            .copied()
            .collect()
    }

    fn augment(&self, graph: &'a Graph<'a>) -> AugmentedGraph<'a> {
        let sons: Vec<_> = graph.production.sons.iter().map(|heads| self.needs_of(heads)).collect();
        AugmentedGraph::new(graph, &sons)
    }

    /// Reports the first cycle in an augmented graph, if there is one.
    fn report_cycle(&self, graphs: &'a [Graph<'a>], sorts: &Sorts, errors: &mut Vec<Diagnostic>) {
        let found = graphs.iter().find_map(|graph| Some((graph, self.augment(graph).cycle()?)));
        let Some((graph, cycle)) = found else { return };
        let (message, hint) = if no_tree_has_a_cycle(graphs, self.system, sorts) {
            (
                "the attributes are not strongly non-circular, although no tree has a cycle",
                "this chain joins rules that never hold for the same subtree; give them \
                 different attributes",
            )
        } else {
            (
                "these equations form a cycle",
                "each needs the next; a second attribute can often stand for the later value",
            )
        };
        errors.push(self.explain(Diagnostic::error(message).with_hint(hint), graph, &cycle));
    }

    /// Reports each inherited attribute that a root can need and that has no initial value.
    fn report_needs_of_roots(&self, sorts: &Sorts, errors: &mut Vec<Diagnostic>) {
        let Some(roots) = sorts.named.first() else { return };
        let mut reported = FxHashSet::default();
        for &root in &roots.operators {
            for (need, witness) in &self.needs[root as usize] {
                let attribute = &self.system.attributes[need.inherited as usize];
                if attribute.initial.is_none() && reported.insert(need.inherited) {
                    let name = quoted(&attribute.name);
                    let message = format!("a root needs {name}, and has no father to give it");
                    let hint = "give it a value in its declaration, as in `inherited \
                        depth = 0;` or `threaded n = 0;`";
                    let error =
                        Diagnostic::error(message).at(attribute.place.clone(), "").with_hint(hint);
                    errors.push(self.explain(error, witness.graph, &witness.path));
                }
            }
        }
    }

    /// Adds to `error` a label for each equation along `path`. A hop through the subtree of a son
    /// is replaced by the path of its witness.
    fn explain(&self, mut error: Diagnostic, graph: &'a Graph<'a>, path: &[Hop]) -> Diagnostic {
        let mut pending: Vec<_> = path.iter().rev().map(|&hop| (graph, hop)).collect();
        let mut shown = 0;
        while shown < SHOWN
            && let Some((graph, Hop { from, to, edge })) = pending.pop()
        {
            if let Some(edge) = edge {
                let (place, label) = self.describe(graph, edge);
                error = error.at(place, label);
                shown += 1;
            } else if let (Vertex::Son(son, synthesized), Vertex::Son(_, inherited)) = (from, to) {
                let need = Need { synthesized, inherited };
                let heads = graph.production.sons[son as usize].iter();
                let witnesses = heads.filter_map(|&head| self.needs.get(head as usize)?.get(&need));
                if let Some(witness) = witnesses.min_by_key(|witness| witness.order) {
                    pending.extend(witness.path.iter().rev().map(|&hop| (witness.graph, hop)));
                }
            }
        }
        error
    }

    /// Returns the place and the text of the label for the edge at an index.
    fn describe(&self, graph: &Graph<'_>, edge: usize) -> (Place, String) {
        let name = |it: u32| {
            self.system.attributes.get(it as usize).map_or("a check".into(), |it| quoted(&it.name))
        };
        let shown = |vertex| match vertex {
            Vertex::Own(it) => name(it),
            Vertex::Son(son, it) => format!("{} of son {}", name(it), son + 1),
            Vertex::Start(it) => format!("{} of the sublist", name(it)),
        };
        let edge = &graph.edges[edge];
        let operator = self.system.names.operators.name(Symbol(graph.production.operator));
        let how = if edge.equation.is_some() { "" } else { ", by default" };
        let label =
            format!("in {}, {} needs {}{how}", quoted(operator), shown(edge.from), shown(edge.to));
        (edge.equation.unwrap_or(graph.place).clone(), label)
    }

    /// Returns a line such as `tree: size(depth)` for each synthesized attribute of each sort.
    fn listing(&self, sorts: &Sorts) -> String {
        let attributes = &self.system.attributes;
        let mut text = String::new();
        for Sort { name: sort, operators, is_anonymous } in &sorts.named {
            if operators.is_empty() || *is_anonymous {
                continue;
            }
            let needs = self.needs_of(operators);
            for (attribute, number) in attributes.iter().zip(0..) {
                if attribute.kind.is_synthesized() && attribute.is_on_all(operators) {
                    let names: Vec<_> = needs
                        .iter()
                        .filter(|need| need.synthesized == number)
                        .map(|need| &*attributes[need.inherited as usize].name)
                        .collect();
                    let _ = writeln!(text, "{sort}: {}({})", attribute.name, names.join(", "));
                }
            }
        }
        text
    }
}

/// Runs Knuth's exact test. It keeps apart the sets of needs that different subtrees have, and
/// tries each combination of them for the sons of each production.
///
/// Returns `false` if some tree has a cycle, and also if finding out takes too long.
fn no_tree_has_a_cycle(graphs: &[Graph<'_>], system: &Attributes, sorts: &Sorts) -> bool {
    // For each operator, the sets of needs of the subtrees found so far.
    let mut known = vec![BTreeSet::<Needs>::new(); sorts.operators.len()];
    // For each graph, the choices that it was last tried with.
    let mut tried = FxHashMap::default();
    let mut trials = 0usize;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, graph) in graphs.iter().enumerate() {
            let choices = choices_for_sons(graph.production, &known);
            if tried.insert(index, choices.clone()).as_ref() == Some(&choices) {
                continue;
            }
            let count = choices.iter().fold(1usize, |count, it| count.saturating_mul(it.len()));
            trials = trials.saturating_add(count);
            if trials > MAX_TRIALS {
                return false;
            }
            for trial in 0..count {
                let augmented = AugmentedGraph::new(graph, &combination(&choices, trial));
                if augmented.cycle().is_some() {
                    return false;
                }
                let needs = augmented.needs(system).into_iter().map(|(need, _)| need).collect();
                changed |= known[graph.production.operator as usize].insert(needs);
            }
        }
    }
    true
}

/// Returns, for each son of `production`, the sets of needs that it is `known` to be able to have.
fn choices_for_sons(production: &Production<'_>, known: &[BTreeSet<Needs>]) -> Vec<Vec<Needs>> {
    // A value is in no table, and needs nothing.
    let of_head = |&head: &u32| known.get(head as usize).cloned().unwrap_or([Needs::new()].into());
    let mut choices = Vec::new();
    for (heads, son) in production.sons.iter().zip(0..) {
        let all: BTreeSet<Needs> = heads.iter().flat_map(of_head).collect();
        if production.repeated == Some(son) && !all.is_empty() {
            // The repeated son stands for several, which can have all these needs at once.
            choices.push(vec![all.into_iter().flatten().collect()]);
        } else {
            choices.push(Vec::from_iter(all));
        }
    }
    choices
}

/// Picks one choice for each son, by reading `number` as a numeral with a digit for each.
fn combination(choices: &[Vec<Needs>], mut number: usize) -> Vec<Needs> {
    let mut picked = Vec::new();
    for of_son in choices {
        picked.push(of_son[number % of_son.len()].clone());
        number /= of_son.len();
    }
    picked
}
