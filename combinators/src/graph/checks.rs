//! Finds cycles on which nothing is read, which would make a parse endless.
//!
//! `("a"?)*` has one, since the repetition can go round without reading. So has `e = e "+" n`,
//! where `e` calls itself at once. The first is an error, and the second is the sign that left
//! recursion has to be rewritten.

use super::{Graph, Kind, Node, NodeId, Sets};
use crate::error::GrammarError;

/// Returns an error if the graph has a cycle on which nothing is read. It searches depth first.
pub(super) fn refuse_endless_loops(graph: &Graph, sets: &Sets) -> Result<(), GrammarError> {
    #[derive(Clone, Copy, PartialEq)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let mut marks = vec![Mark::New; graph.nodes.len()];
    // The nodes that the search is in, each with the successors that are left to visit.
    let mut path: Vec<(NodeId, Vec<NodeId>)> = Vec::new();
    let mut roots = graph.ids();
    loop {
        let successor = match path.last_mut() {
            Some((_, successors)) => successors.pop(),
            None => roots.next(),
        };
        let Some(node) = successor else {
            let Some((finished, _)) = path.pop() else { return Ok(()) };
            marks[finished.index()] = Mark::Done;
            continue;
        };
        match marks[node.index()] {
            Mark::New => {
                marks[node.index()] = Mark::OnPath;
                path.push((node, silent_successors(graph, sets, node)));
            }
            Mark::OnPath => {
                let cycle =
                    path.iter().map(|(node, _)| *node).skip_while(|&earlier| earlier != node);
                return Err(describe(graph, &cycle.collect::<Vec<_>>()));
            }
            Mark::Done => {}
        }
    }
}

/// Returns the nodes that can come right after `node` with nothing read. For a call, the first of
/// them is the entry of the routine that is called.
pub(super) fn silent_successors(graph: &Graph, sets: &Sets, node: NodeId) -> Vec<NodeId> {
    match graph.node(node) {
        Node::Terminal { terminal, next } if graph.terminal(terminal).may_read_nothing() => {
            vec![next]
        }
        Node::Choice(choice) => graph.alternatives[choice.index()].clone(),
        Node::Call(call) => {
            let routine = graph.routine(call.routine);
            if matches!(routine.kind, Kind::Lookahead { .. }) || sets.may_read_nothing(call.entry) {
                vec![call.entry, call.next]
            } else {
                vec![call.entry]
            }
        }
        Node::Test { then, otherwise, .. } => vec![then, otherwise],
        Node::Cut { next } | Node::Dependent { next } | Node::Label { entry: next, .. } => {
            vec![next]
        }
        Node::Terminal { .. } | Node::Return | Node::Fail { .. } => Vec::new(),
    }
}

/// Makes the error for a `cycle` that reads nothing, with advice that fits its cause.
fn describe(graph: &Graph, cycle: &[NodeId]) -> GrammarError {
    let calls_itself = cycle.iter().zip(cycle.iter().cycle().skip(1)).any(|(&node, &next)| {
        match graph.node(node) {
            Node::Call(call) => next != call.next,
            _ => false,
        }
    });
    let problem = match (calls_itself, &graph.routine(graph.owner(cycle[0])).kind) {
        (true, _) => {
            "it is left-recursive behind a left-recursive rule that can be empty; \
             make that one optional instead"
        }
        (_, Kind::Loop) => {
            "it can be itself with nothing added, and so has endless parses; \
             remove that alternative"
        }
        _ => {
            "it repeats something that can be empty; \
             make the repeated part read at least one character"
        }
    };
    GrammarError::new(graph.rule_of(cycle[0]), problem)
}
