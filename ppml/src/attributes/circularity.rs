//! The test of strong non-circularity, which finds the minimal argument selector.
//!
//! Where it fails, Knuth's exact test says whether some tree really has a cycle.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dependencies::{Graph, Vertex};
use super::sorts::{Heads, Sorts};
use super::system::Attributes;
use crate::input::{Diagnostic, Place, quoted};
use crate::tree::Symbol;

/// The exact test is exponential, and gives up after so many combinations of subtrees.
const MAX_TRIALS: usize = 20_000;
/// How many equations of a chain are shown.
const SHOWN: usize = 12;

/// Pairs of a synthesized attribute and an inherited one that it needs, on one node.
type Needs = BTreeSet<(u32, u32)>;

/// From one vertex to another, by that edge of the graph or else through a son's subtree.
type Hop = (Vertex, Vertex, Option<usize>);

/// A graph, with what its sons' attributes need of each other.
struct Closed<'a> {
    graph: &'a Graph<'a>,
    hops: BTreeMap<Vertex, Vec<Hop>>,
}

impl<'a> Closed<'a> {
    fn new(graph: &'a Graph<'a>, sons: &[Needs]) -> Self {
        let below = sons.iter().zip(0..).flat_map(|(needs, son)| {
            needs.iter().map(move |&(a, y)| (Vertex::Son(son, a), Vertex::Son(son, y), None))
        });
        let mut hops: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for hop in graph
            .edges
            .iter()
            .enumerate()
            .map(|(index, edge)| (edge.from, edge.to, Some(index)))
            .chain(below)
        {
            hops.entry(hop.0).or_default().push(hop);
        }
        Self { graph, hops }
    }

    /// The last hop of a shortest way to each vertex that `start` needs.
    fn reach(&self, start: Vertex) -> BTreeMap<Vertex, Hop> {
        // A cycle that goes left among repeated sons must leave them to get back, and is found from
        // out there.
        let stays =
            matches!(start, Vertex::Son(son, _) if Some(son) == self.graph.production.repeated);
        let (mut reached, mut pending) = (BTreeMap::new(), VecDeque::from([start]));
        while let Some(vertex) = pending.pop_front() {
            for &hop in self.hops.get(&vertex).into_iter().flatten() {
                let is_barred = stays && hop.2.is_some_and(|edge| self.graph.edges[edge].goes_left);
                if !is_barred && !reached.contains_key(&hop.1) {
                    reached.insert(hop.1, hop);
                    pending.push_back(hop.1);
                }
            }
        }
        reached
    }

    /// What the node's synthesized attributes need of its inherited ones, each with the way there.
    fn needs(&self, system: &Attributes) -> Vec<((u32, u32), Vec<Hop>)> {
        let is_inherited = |it: u32| {
            system.attributes.get(it as usize).is_some_and(|it| !it.kind.is_synthesized())
        };
        let mut needs = Vec::new();
        for &start in self.hops.keys() {
            let Vertex::Own(synthesized) = start else { break };
            let reached = self.reach(start);
            needs.extend(reached.keys().filter_map(|&end| match end {
                Vertex::Own(it) if is_inherited(it) => {
                    Some(((synthesized, it), way(&reached, start, end)))
                }
                _ => None,
            }));
        }
        needs
    }

    fn cycle(&self) -> Option<Vec<Hop>> {
        self.hops.keys().find_map(|&start| {
            Some(self.reach(start))
                .filter(|it| it.contains_key(&start))
                .map(|it| way(&it, start, start))
        })
    }
}

fn way(reached: &BTreeMap<Vertex, Hop>, start: Vertex, end: Vertex) -> Vec<Hop> {
    let mut hops: Vec<_> =
        std::iter::successors(Some(reached[&end]), |hop| (hop.0 != start).then(|| reached[&hop.0]))
            .collect();
    hops.reverse();
    hops
}

/// The argument selector.
struct Selector<'a> {
    system: &'a Attributes,
    /// For each operator: what it needs, with the production and the way that first showed it.
    needs: Vec<BTreeMap<(u32, u32), Witness<'a>>>,
}

#[derive(Clone)]
struct Witness<'a> {
    /// It rests only on those with a smaller one.
    age: usize,
    graph: &'a Graph<'a>,
    way: Vec<Hop>,
}

/// Gives the selector as text. Reports cycles, and what a root needs and does not have.
pub(super) fn test(
    graphs: &[Graph<'_>],
    system: &Attributes,
    sorts: &Sorts,
    errors: &mut Vec<Diagnostic>,
) -> String {
    let mut selector = Selector { system, needs: vec![BTreeMap::new(); sorts.operators.len()] };
    let (mut age, mut before) = (0, usize::MAX);
    while std::mem::replace(&mut before, age) != age {
        for graph in graphs.iter().rev() {
            for (need, way) in selector.close(graph).needs(system) {
                selector.needs[graph.production.operator as usize].entry(need).or_insert_with(
                    || {
                        age += 1;
                        Witness { age, graph, way }
                    },
                );
            }
        }
    }
    if let Some((graph, cycle)) =
        graphs.iter().find_map(|graph| Some((graph, selector.close(graph).cycle()?)))
    {
        let (message, hint) = match has_no_cycle(graphs, system, sorts) {
            true => (
                "the attributes are not strongly non-circular, although no tree has a cycle",
                "this chain joins rules that never hold for the same subtree; give them different attributes",
            ),
            false => (
                "these equations form a cycle",
                "each needs the next; a second attribute can often stand for the later value",
            ),
        };
        errors.push(selector.chain(Diagnostic::error(message).with_hint(hint), graph, &cycle));
    }
    let mut lacking = FxHashSet::default();
    for root in sorts.named.first().into_iter().flat_map(|sort| &sort.1) {
        for (&(_, inherited), witness) in &selector.needs[*root as usize] {
            let attribute = &system.attributes[inherited as usize];
            if attribute.initial.is_none() && lacking.insert(inherited) {
                let error = Diagnostic::error(format!(
                    "a root needs {}, and has no father to give it",
                    quoted(&attribute.name)
                ));
                let error = error.at(attribute.place.clone(), "").with_hint(
                    "give it a value in its declaration, as in `inherited depth = 0;` or `threaded n = 0;`",
                );
                errors.push(selector.chain(error, witness.graph, &witness.way));
            }
        }
    }
    selector.listing(sorts)
}

impl<'a> Selector<'a> {
    fn of(&self, heads: &Heads) -> Needs {
        heads
            .iter()
            .filter_map(|&head| self.needs.get(head as usize))
            .flat_map(BTreeMap::keys)
            .copied()
            .collect()
    }

    fn close(&self, graph: &'a Graph<'a>) -> Closed<'a> {
        Closed::new(
            graph,
            &graph.production.sons.iter().map(|heads| self.of(heads)).collect::<Vec<_>>(),
        )
    }

    /// Adds the equations along a way to `error`, with those inside the subtrees that it goes
    /// through.
    fn chain(&self, mut error: Diagnostic, graph: &'a Graph<'a>, way: &[Hop]) -> Diagnostic {
        let (mut pending, mut shown) =
            (Vec::from_iter(way.iter().rev().map(|&hop| (graph, hop))), 0);
        while let Some((graph, (from, to, edge))) = pending.pop().filter(|_| shown < SHOWN) {
            if let Some(edge) = edge {
                let (place, label) = self.describe(graph, edge);
                (error, shown) = (error.at(place, label), shown + 1);
            } else if let (Vertex::Son(son, a), Vertex::Son(_, y)) = (from, to) {
                let heads = graph.production.sons[son as usize].iter();
                let witnesses =
                    heads.filter_map(|&head| self.needs.get(head as usize)?.get(&(a, y)));
                let first = witnesses.min_by_key(|it| it.age).into_iter();
                pending
                    .extend(first.flat_map(|it| it.way.iter().rev().map(|&hop| (it.graph, hop))));
            }
        }
        error
    }

    fn describe(&self, graph: &Graph<'_>, edge: usize) -> (Place, String) {
        let name = |it: u32| {
            self.system.attributes.get(it as usize).map_or("a check".into(), |it| quoted(&it.name))
        };
        let shown = |vertex| match vertex {
            Vertex::Own(it) => name(it),
            Vertex::Son(son, it) => format!("{} of son {}", name(it), son + 1),
            Vertex::Start(it) => format!("{} of the sublist", name(it)),
        };
        let (edge, operator) = (
            &graph.edges[edge],
            self.system.names.operators.name(Symbol(graph.production.operator)),
        );
        let how = if edge.equation.is_some() { "" } else { ", by default" };
        let label =
            format!("in {}, {} needs {}{how}", quoted(operator), shown(edge.from), shown(edge.to));
        (edge.equation.unwrap_or(graph.place).clone(), label)
    }

    fn listing(&self, sorts: &Sorts) -> String {
        let (mut text, attributes) = (String::new(), &self.system.attributes);
        for (sort, operators) in sorts
            .named
            .iter()
            .filter(|(name, all)| !all.is_empty() && !name.starts_with(char::is_numeric))
        {
            let needs = self.of(operators);
            for (attribute, number) in attributes
                .iter()
                .zip(0..)
                .filter(|(it, _)| it.kind.is_synthesized() && it.is_on_all(operators))
            {
                let names: Vec<_> = needs
                    .iter()
                    .filter(|it| it.0 == number)
                    .map(|it| &*attributes[it.1 as usize].name)
                    .collect();
                let _ = writeln!(text, "{sort}: {}({})", attribute.name, names.join(", "));
            }
        }
        text
    }
}

/// Knuth's test, which keeps apart what different subtrees need. It is false too if that takes too
/// long.
fn has_no_cycle(graphs: &[Graph<'_>], system: &Attributes, sorts: &Sorts) -> bool {
    let (mut known, mut tried) =
        (vec![BTreeSet::<Needs>::new(); sorts.operators.len()], FxHashMap::default());
    let (mut trials, mut changed) = (0usize, true);
    while std::mem::take(&mut changed) {
        for (index, graph) in graphs.iter().enumerate() {
            let choices = graph.production.sons.iter().zip(0..).map(|(heads, son)| {
                let of_head = |&head: &u32| {
                    known.get(head as usize).cloned().unwrap_or([Needs::new()].into())
                };
                let all: BTreeSet<Needs> = heads.iter().flat_map(of_head).collect();
                let is_merged = graph.production.repeated == Some(son) && !all.is_empty();
                if is_merged {
                    vec![all.into_iter().flatten().collect()]
                } else {
                    Vec::from_iter(all)
                }
            });
            let choices: Vec<Vec<Needs>> = choices.collect();
            if tried.insert(index, choices.clone()).as_ref() == Some(&choices) {
                continue;
            }
            let count = choices.iter().fold(1usize, |count, it| count.saturating_mul(it.len()));
            trials = trials.saturating_add(count);
            if trials > MAX_TRIALS {
                return false;
            }
            for mut trial in 0..count {
                let pick = |all: &Vec<Needs>| {
                    let digit = trial % all.len();
                    trial /= all.len();
                    all[digit].clone()
                };
                let closed = Closed::new(graph, &choices.iter().map(pick).collect::<Vec<_>>());
                if closed.cycle().is_some() {
                    return false;
                }
                changed |= known[graph.production.operator as usize]
                    .insert(closed.needs(system).into_iter().map(|it| it.0).collect());
            }
        }
    }
    true
}
