//! Rewrites left recursion into loops, by the left-corner transformation.
//!
//! `e = e "+" n | n` would call itself forever. It becomes a loop that parses `n`, and then `"+" n`
//! any number of times, each time with the `e` parsed so far as the left operand.
//!
//! Rules that call each other before reading anything form a *group*, and are its *members*. A
//! *prefix* is a path from a member's entry on which nothing is read. It is a *corner* if it ends
//! where no member can be called any more, as before `n`. It is a *growth* if it ends with the call
//! of a member, as before `"+"`. A call of the group parses one corner, and climbs from the member
//! just parsed through any growth that starts with it, until it holds the member that was called.
//! The parses are the same, and no rule calls itself on the left.
//!
//! The machine jumps to the end of a prefix. The typed code walks along it, with the prefix's
//! *script* for its choices, and at the end of a growth it finds the value that it has just made.

use rustc_hash::{FxHashMap, FxHashSet};

use super::checks::silent_successors;
use super::{
    Alternative, Call, ChoiceId, Fork, Graph, Kind, NameId, Node, NodeId, Routine, RoutineId, Sets,
};
use crate::error::GrammarError;

const MAX_PREFIXES: usize = 10_000;

/// One alternative of a loop: it parses `member` from the end of one of its prefixes.
pub(crate) struct Step {
    pub(crate) member: RoutineId,
    /// The alternative that the prefix takes at each of its choices.
    pub(crate) script: Box<[Alternative]>,
    /// The node of the loop that calls the member.
    pub(crate) call: NodeId,
    /// The index of the stage that comes after this step.
    pub(crate) then: usize,
}

/// A choice of the next step. An alternative beyond the steps leaves the loop.
pub(crate) struct Stage {
    pub(crate) fork: Fork,
    pub(crate) steps: Vec<Step>,
}

/// What the typed code needs to know of the loops.
#[derive(Default)]
pub(crate) struct Loops {
    /// For each routine that is left-recursive: the stage of corners, then one after each member.
    pub(crate) stages: Vec<Vec<Stage>>,
    /// The choices that lie on some prefix.
    pub(crate) scripted: FxHashSet<ChoiceId>,
    /// Some prefix passes through all of a marked part. Only the typed code then sees that mark, so
    /// the automaton cannot be used.
    pub(crate) skip_marks: bool,
}

impl Loops {
    /// Returns whether `routine` is left-recursive.
    pub(super) fn holds(&self, routine: RoutineId) -> bool {
        self.stages.get(routine.index()).is_some_and(|stages| !stages.is_empty())
    }
}

/// A path from the entry of a member, on which nothing is read.
#[derive(Clone)]
struct Prefix {
    /// Where the prefix ends.
    node: NodeId,
    /// The alternative that it takes at each choice.
    script: Vec<Alternative>,
    /// The calls that were entered and not left.
    calls: Vec<Call>,
    /// The label around the whole rule, and where it ends.
    label: Option<(NameId, NodeId)>,
    /// For a growth, the member that it starts with. A corner has none.
    left_operand: Option<RoutineId>,
}

/// Replaces each call of a left-recursive rule by a call of its loop.
pub(super) fn rewrite(graph: &mut Graph, sets: &Sets) -> Result<Loops, GrammarError> {
    let groups = groups(graph, sets);
    let recursive: FxHashSet<_> = groups.iter().flatten().copied().collect();
    let mut loops = Loops::default();
    let mut prefixes = Vec::new();
    for group in &groups {
        let mut finder = PrefixFinder {
            graph,
            sets,
            group,
            recursive: &recursive,
            leads: FxHashMap::default(),
            loops: &mut loops,
        };
        prefixes.push(
            group.iter().map(|&member| finder.prefixes(member)).collect::<Result<Vec<_>, _>>()?,
        );
    }
    let old_nodes: Vec<_> = graph.ids().collect();
    // For each member, the routine of its loop.
    let mut drivers = FxHashMap::default();
    loops.stages.resize_with(if groups.is_empty() { 0 } else { graph.routines.len() }, Vec::new);
    for (group, prefixes) in groups.iter().zip(&prefixes) {
        let entries: Vec<Vec<_>> = prefixes
            .iter()
            .map(|prefixes| prefixes.iter().map(|prefix| entry_of(graph, prefix)).collect())
            .collect();
        for &goal in group {
            let (driver, stages) = add_loop(graph, goal, group, prefixes, &entries);
            loops.stages[goal.index()] = stages;
            drivers.insert(goal, driver);
        }
    }
    for id in old_nodes {
        if let Node::Call(call) = graph.node(id)
            && let Some(&routine) = drivers.get(&call.routine)
        {
            graph.nodes[id.index()] =
                Node::Call(Call { routine, entry: graph.routine(routine).entry, ..call });
        }
    }
    Ok(loops)
}

/// Returns the groups of rules that are left-recursive through each other: the strongly connected
/// components of "calls before reading" that have a cycle.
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

/// Returns the strongly connected components of the graph in which `edges[n]` are the successors of
/// `n`.
fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut calls = petgraph::graph::DiGraph::<(), (), usize>::default();
    for _ in edges {
        calls.add_node(());
    }
    calls.extend_with_edges(
        edges
            .iter()
            .enumerate()
            .flat_map(|(from, callees)| callees.iter().map(move |&to| (from, to))),
    );
    let components = petgraph::algo::kosaraju_scc(&calls).into_iter();
    components.map(|component| component.into_iter().map(|node| node.index()).collect()).collect()
}

/// Returns the indices of the routines that can be called directly from `entry` with nothing read.
fn left_callees(graph: &Graph, sets: &Sets, entry: NodeId) -> Vec<usize> {
    let (mut work, mut seen, mut callees) = (vec![entry], FxHashSet::default(), Vec::new());
    while let Some(node) = work.pop() {
        if seen.insert(node) {
            let mut successors = silent_successors(graph, sets, node);
            if let Node::Call(call) = graph.node(node) {
                callees.push(call.routine.index());
                // The first successor is inside the routine that is called.
                successors.remove(0);
            }
            work.extend(successors);
        }
    }
    callees
}

/// Finds the corners and growths of the members of one group.
struct PrefixFinder<'a> {
    graph: &'a Graph,
    sets: &'a Sets,
    group: &'a [RoutineId],
    /// The members of all groups.
    recursive: &'a FxHashSet<RoutineId>,
    /// The answers of [`leads_to_member`](Self::leads_to_member) so far.
    leads: FxHashMap<NodeId, bool>,
    loops: &'a mut Loops,
}

impl PrefixFinder<'_> {
    /// Returns whether a member can be called from `start` with nothing read, before its routine
    /// returns.
    fn leads_to_member(&mut self, start: NodeId) -> bool {
        *self.leads.entry(start).or_insert_with(|| {
            let (mut work, mut seen) = (vec![start], FxHashSet::default());
            while let Some(node) = work.pop() {
                if self.graph.call(node).is_some_and(|call| self.group.contains(&call.routine)) {
                    return true;
                }
                if seen.insert(node) {
                    work.extend(silent_successors(self.graph, self.sets, node));
                }
            }
            false
        })
    }

    /// Returns whether something must be read after `prefix` before any member can be called. The
    /// rest of each routine that the prefix has entered counts too.
    fn is_corner(&mut self, prefix: &Prefix) -> bool {
        for node in
            std::iter::once(prefix.node).chain(prefix.calls.iter().rev().map(|call| call.next))
        {
            if self.leads_to_member(node) {
                return false;
            }
            if !self.sets.may_read_nothing(node) {
                break;
            }
        }
        true
    }

    /// Returns the corners and growths of `member`, in the order of its alternatives. Fails if a
    /// left call is behind something that cannot be jumped over, such as a lookahead.
    fn prefixes(&mut self, member: RoutineId) -> Result<Vec<Prefix>, GrammarError> {
        let graph = self.graph;
        let node = graph.routine(member).entry;
        let refuse = |problem: &str| {
            Err(GrammarError::new(graph.rule_of(node), format!("it is left-recursive {problem}")))
        };
        let empty =
            Prefix { node, script: Vec::new(), calls: Vec::new(), label: None, left_operand: None };
        let mut work = vec![empty];
        let mut found = Vec::new();
        while let Some(mut prefix) = work.pop() {
            if found.len() + prefix.script.len() > MAX_PREFIXES {
                return refuse(
                    "behind too many optional items, \
                     or behind a repetition of something that can be empty",
                );
            }
            if self.is_corner(&prefix) {
                found.push(prefix);
                continue;
            }
            prefix.node = match graph.node(prefix.node) {
                Node::Call(call) if self.group.contains(&call.routine) => {
                    found.push(Prefix {
                        node: call.next,
                        left_operand: Some(call.routine),
                        label: None,
                        ..prefix
                    });
                    continue;
                }
                Node::Choice(choice) => {
                    self.loops.scripted.insert(choice);
                    let branch = |(rank, &node): (usize, _)| Prefix {
                        node,
                        script: [&prefix.script[..], &[rank as u16]].concat(),
                        ..prefix.clone()
                    };
                    work.extend(
                        graph.alternatives[choice.index()].iter().enumerate().rev().map(branch),
                    );
                    continue;
                }
                Node::Call(call) if self.recursive.contains(&call.routine) => {
                    return refuse(
                        "behind another left-recursive rule that can be empty; \
                         make that one optional instead",
                    );
                }
                Node::Call(call) if graph.routine(call.routine).can_be_resumed() => {
                    prefix.calls.push(call);
                    call.entry
                }
                Node::Label { name, entry, after } => {
                    if prefix.label.is_none() && prefix.script.is_empty() {
                        prefix.label = Some((name, after));
                    }
                    entry
                }
                Node::Return if let Some(call) = prefix.calls.pop() => {
                    self.loops.skip_marks |=
                        matches!(graph.routine(graph.owner(prefix.node)).kind, Kind::Marked(_));
                    call.next
                }
                Node::Call(call)
                    if matches!(
                        graph.routine(call.routine).kind,
                        Kind::Part | Kind::Layout { .. }
                    ) =>
                {
                    return refuse(
                        "under or behind `aligned`, `offside`, `capture`, a count or items in \
                         any order; move that off the left call",
                    );
                }
                Node::Call(_) => {
                    return refuse(
                        "under or behind a lookahead or an action that may give up; \
                         move that off the left call",
                    );
                }
                _ => {
                    return refuse(
                        "behind a test, a `delim` or a terminal that can be empty; \
                         write that with `optional`",
                    );
                }
            };
            work.push(prefix);
        }
        Ok(found)
    }
}

/// Adds and returns the node at which the machine joins `prefix`. It leads to the end of the
/// prefix, through a resuming call for each routine that the prefix is inside of.
fn entry_of(graph: &mut Graph, prefix: &Prefix) -> NodeId {
    let mut entry = prefix.node;
    for &call in prefix.calls.iter().rev() {
        let resuming = Call { entry, resumes: true, ..call };
        entry = graph.add(Node::Call(resuming), graph.owner(call.next));
    }
    if let Some((name, after)) = prefix.label {
        entry = graph.add(Node::Label { name, entry, after }, graph.owner(entry));
    }
    entry
}

/// Adds the loop that parses the member `goal`, and returns its routine and its stages.
///
/// `prefixes[n]` are those of `group[n]`, and `entries[n]` the nodes at which they are joined.
/// Stage 0 chooses a corner. Stage `n + 1` comes after `group[n]` has been parsed, and chooses a
/// growth that starts with that member, or else ends the loop if that member is the goal.
fn add_loop(
    graph: &mut Graph,
    goal: RoutineId,
    group: &[RoutineId],
    prefixes: &[Vec<Prefix>],
    entries: &[Vec<NodeId>],
) -> (RoutineId, Vec<Stage>) {
    let driver = graph.add_routine(Routine::new(Kind::Loop, graph.routine(goal).rule));
    let end = graph.add(Node::Return, driver);
    let forks: Vec<_> = (0..=group.len()).map(|_| graph.add_fork(driver)).collect();
    graph.routines[driver.index()].entry = forks[0].node;
    let left_operands = std::iter::once(None).chain(group.iter().copied().map(Some));
    let stages = left_operands.zip(&forks).map(|(left_operand, &fork)| {
        let mut steps = Vec::new();
        for (index, &member) in group.iter().enumerate() {
            for (prefix, &entry) in prefixes[index]
                .iter()
                .zip(&entries[index])
                .filter(|(prefix, _)| prefix.left_operand == left_operand)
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
                    script: prefix.script.as_slice().into(),
                    call: graph.add(Node::Call(call), driver),
                    then: index + 1,
                });
            }
        }
        let leave = (left_operand == Some(goal)).then_some(end);
        graph.alternatives[fork.choice.index()] =
            steps.iter().map(|step| step.call).chain(leave).collect();
        Stage { fork, steps }
    });
    (driver, stages.collect())
}
