//! Rewrites left recursion into loops, by the left-corner transformation.
//!
//! Rules that call each other before reading anything form a group. Each way from a member's entry
//! to its first terminal is a *corner*, and each way to a call of a member is a *growth*. A call of
//! the group then parses one corner, and climbs from the member just parsed through any growth that
//! starts with it, until it holds the member that was called. The parses are the same, and no rule
//! calls itself on the left.
//!
//! The machine jumps to the end of such a way. The typed code walks it, with the way's *script* for
//! its choices, and at the end of a growth it finds the value that it has just made.

use rustc_hash::{FxHashMap, FxHashSet};

use super::checks::silent_successors;
use super::{
    Alternative, Call, ChoiceId, Fork, Graph, Kind, NameId, Node, NodeId, Routine, RoutineId, Sets,
};
use crate::error::GrammarError;

const MAX_WAYS: usize = 10_000;

/// One alternative of a loop: a way through the front of `member`.
pub(crate) struct Step {
    pub(crate) member: RoutineId,
    /// The decision at each choice on the way.
    pub(crate) script: Box<[Alternative]>,
    pub(crate) call: NodeId,
    /// The stage that comes after it.
    pub(crate) then: usize,
}

/// A choice of the next step. An alternative beyond the steps leaves the loop.
pub(crate) struct Stage {
    pub(crate) fork: Fork,
    pub(crate) steps: Vec<Step>,
}

#[derive(Default)]
pub(crate) struct Loops {
    /// For each routine that is left-recursive: the stage of corners, then one after each member.
    pub(crate) stages: Vec<Vec<Stage>>,
    pub(crate) scripted: FxHashSet<ChoiceId>,
    /// Some way passes all of a marked part, which only the typed code then sees.
    pub(crate) skip_marks: bool,
}

impl Loops {
    /// Whether `routine` is left-recursive.
    pub(super) fn holds(&self, routine: RoutineId) -> bool {
        self.stages.get(routine.index()).is_some_and(|stages| !stages.is_empty())
    }
}

#[derive(Clone)]
struct Way {
    node: NodeId,
    script: Vec<Alternative>,
    /// The calls that were entered and not left.
    calls: Vec<Call>,
    /// The label around the whole rule, and where it ends.
    label: Option<(NameId, NodeId)>,
    /// For a growth, the member that it starts with.
    seed: Option<RoutineId>,
}

/// Replaces each call of a left-recursive rule by a call of its loop.
pub(super) fn rewrite(graph: &mut Graph, sets: &Sets) -> Result<Loops, GrammarError> {
    let groups = groups(graph, sets);
    let recursive: FxHashSet<_> = groups.iter().flatten().copied().collect();
    let mut loops = Loops::default();
    let mut ways = Vec::new();
    for group in &groups {
        let mut walker = Walker {
            graph,
            sets,
            group,
            recursive: &recursive,
            leads: FxHashMap::default(),
            loops: &mut loops,
        };
        ways.push(group.iter().map(|&member| walker.ways(member)).collect::<Result<Vec<_>, _>>()?);
    }
    let (calls, mut drivers) = (graph.ids().collect::<Vec<_>>(), FxHashMap::default());
    loops.stages.resize_with(if groups.is_empty() { 0 } else { graph.routines.len() }, Vec::new);
    for (group, ways) in groups.iter().zip(&ways) {
        let entries: Vec<Vec<_>> =
            ways.iter().map(|ways| ways.iter().map(|way| entry_of(graph, way)).collect()).collect();
        for &goal in group {
            let (driver, stages) = add_loop(graph, goal, group, ways, &entries);
            loops.stages[goal.index()] = stages;
            drivers.insert(goal, driver);
        }
    }
    for id in calls {
        if let Node::Call(call) = graph.node(id)
            && let Some(&routine) = drivers.get(&call.routine)
        {
            graph.nodes[id.index()] =
                Node::Call(Call { routine, entry: graph.routine(routine).entry, ..call });
        }
    }
    Ok(loops)
}

/// The strongly connected components of "calls before reading", with the rules of each that has a
/// cycle.
fn groups(graph: &Graph, sets: &Sets) -> Vec<Vec<RoutineId>> {
    let edges: Vec<Vec<usize>> =
        graph.routines.iter().map(|routine| left_callees(graph, sets, routine.entry)).collect();
    let components = components(&edges).into_iter();
    let cyclic = components
        .filter(|component| component.len() > 1 || edges[component[0]].contains(&component[0]));
    let rules = |component: Vec<usize>| {
        let ids = component.into_iter().map(|index| RoutineId(index as u32));
        let mut rules: Vec<_> =
            ids.filter(|&id| matches!(graph.routine(id).kind, Kind::Rule)).collect();
        rules.sort_unstable();
        rules
    };
    cyclic.map(rules).collect()
}

fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut calls = petgraph::graph::DiGraph::<(), (), usize>::default();
    edges.iter().for_each(|_| _ = calls.add_node(()));
    calls.extend_with_edges(
        edges
            .iter()
            .enumerate()
            .flat_map(|(from, callees)| callees.iter().map(move |&to| (from, to))),
    );
    let components = petgraph::algo::kosaraju_scc(&calls).into_iter();
    components.map(|component| component.into_iter().map(|node| node.index()).collect()).collect()
}

fn left_callees(graph: &Graph, sets: &Sets, entry: NodeId) -> Vec<usize> {
    let (mut work, mut seen, mut callees) = (vec![entry], FxHashSet::default(), Vec::new());
    while let Some(node) = work.pop() {
        if seen.insert(node) {
            let mut successors = silent_successors(graph, sets, node);
            if let Node::Call(call) = graph.node(node) {
                callees.push(call.routine.index());
                successors.remove(0);
            }
            work.extend(successors);
        }
    }
    callees
}

struct Walker<'a> {
    graph: &'a Graph,
    sets: &'a Sets,
    group: &'a [RoutineId],
    /// The members of all groups.
    recursive: &'a FxHashSet<RoutineId>,
    leads: FxHashMap<NodeId, bool>,
    loops: &'a mut Loops,
}

impl Walker<'_> {
    /// Whether a member can be called from `node` with nothing read, before its routine returns.
    fn leads_to_member(&mut self, start: NodeId) -> bool {
        *self.leads.entry(start).or_insert_with(|| {
            let (mut work, mut seen) = (vec![start], FxHashSet::default());
            while let Some(node) = work.pop() {
                if matches!(self.graph.node(node), Node::Call(call) if self.group.contains(&call.routine)) {
                    return true;
                }
                work.extend(
                    seen.insert(node)
                        .then(|| silent_successors(self.graph, self.sets, node))
                        .into_iter()
                        .flatten(),
                );
            }
            false
        })
    }

    fn is_corner(&mut self, way: &Way) -> bool {
        for node in std::iter::once(way.node).chain(way.calls.iter().rev().map(|call| call.next)) {
            if self.leads_to_member(node) {
                return false;
            }
            if !self.sets.may_read_nothing(node) {
                break;
            }
        }
        true
    }

    /// The corners and growths of `member`, in the order of its alternatives.
    fn ways(&mut self, member: RoutineId) -> Result<Vec<Way>, GrammarError> {
        let graph = self.graph;
        let node = graph.routine(member).entry;
        let refuse = |problem: &str| {
            Err(GrammarError::new(graph.rule_of(node), format!("it is left-recursive {problem}")))
        };
        let (mut work, mut found) = (
            vec![Way { node, script: Vec::new(), calls: Vec::new(), label: None, seed: None }],
            Vec::new(),
        );
        while let Some(mut way) = work.pop() {
            if found.len() + way.script.len() > MAX_WAYS {
                return refuse(
                    "behind too many optional items, or behind a repetition of something that can be empty",
                );
            }
            if self.is_corner(&way) {
                found.push(way);
                continue;
            }
            way.node = match graph.node(way.node) {
                Node::Call(call) if self.group.contains(&call.routine) => {
                    found.push(Way {
                        node: call.next,
                        seed: Some(call.routine),
                        label: None,
                        ..way
                    });
                    continue;
                }
                Node::Choice(choice) => {
                    self.loops.scripted.insert(choice);
                    let branch = |(rank, &node): (usize, _)| Way {
                        node,
                        script: [&way.script[..], &[rank as u16]].concat(),
                        ..way.clone()
                    };
                    work.extend(
                        graph.alternatives[choice.index()].iter().enumerate().rev().map(branch),
                    );
                    continue;
                }
                Node::Call(call) if self.recursive.contains(&call.routine) => {
                    return refuse(
                        "behind another left-recursive rule that can be empty; make that one optional instead",
                    );
                }
                Node::Call(call) if graph.routine(call.routine).can_be_resumed() => {
                    way.calls.push(call);
                    call.entry
                }
                Node::Label { name, entry, after } => {
                    way.label = way.label.or(way.script.is_empty().then_some((name, after)));
                    entry
                }
                Node::Return if !way.calls.is_empty() => {
                    self.loops.skip_marks |=
                        matches!(graph.routine(graph.owner(way.node)).kind, Kind::Marked(_));
                    way.calls.pop().map_or(way.node, |call| call.next)
                }
                Node::Call(call)
                    if matches!(
                        graph.routine(call.routine).kind,
                        Kind::Part | Kind::Layout { .. }
                    ) =>
                {
                    return refuse(
                        "under or behind `aligned`, `offside`, a count or items in any order; move that off the left call",
                    );
                }
                Node::Call(_) => {
                    return refuse(
                        "under or behind a lookahead or an action that may give up; move that off the left call",
                    );
                }
                _ => {
                    return refuse(
                        "behind a test, a `delim` or a terminal that can be empty; write that with `optional`",
                    );
                }
            };
            work.push(way);
        }
        Ok(found)
    }
}

/// Where the machine joins a way: at its end, under a frame for each call that it is inside of.
fn entry_of(graph: &mut Graph, way: &Way) -> NodeId {
    let entry = way.calls.iter().rev().fold(way.node, |entry, &call| {
        graph.add(Node::Call(Call { entry, resumes: true, ..call }), graph.owner(call.next))
    });
    way.label.map_or(entry, |(name, after)| {
        graph.add(Node::Label { name, entry, after }, graph.owner(entry))
    })
}

/// Adds the routine that parses `goal`.
fn add_loop(
    graph: &mut Graph,
    goal: RoutineId,
    group: &[RoutineId],
    ways: &[Vec<Way>],
    entries: &[Vec<NodeId>],
) -> (RoutineId, Vec<Stage>) {
    let driver = graph.add_routine(Routine::new(Kind::Loop, graph.routine(goal).rule));
    let end = graph.add(Node::Return, driver);
    let forks: Vec<_> = (0..=group.len()).map(|_| graph.add_fork(driver)).collect();
    graph.routines[driver.index()].entry = forks[0].node;
    let seeds = std::iter::once(None).chain(group.iter().copied().map(Some));
    let stages = seeds.zip(&forks).map(|(seed, &fork)| {
        let mut steps = Vec::new();
        for (index, &member) in group.iter().enumerate() {
            for (way, &entry) in
                ways[index].iter().zip(&entries[index]).filter(|(way, _)| way.seed == seed)
            {
                let call = Call {
                    routine: member,
                    entry,
                    next: forks[index + 1].node,
                    guarded: false,
                    resumes: true,
                };
                steps.push(Step {
                    member,
                    script: way.script.as_slice().into(),
                    call: graph.add(Node::Call(call), driver),
                    then: index + 1,
                });
            }
        }
        let leave = (seed == Some(goal)).then_some(end);
        graph.alternatives[fork.choice.index()] =
            steps.iter().map(|step| step.call).chain(leave).collect();
        Stage { fork, steps }
    });
    (driver, stages.collect())
}
