//! First sets, nullability and DeCaP's `next` sets, as fixpoints over the graph.
//!
//! The `next` set of a node holds the bytes on which the parse can go on from it. In `"a"? "b"`,
//! that of the start is `a` and `b`. A choice need not try an alternative whose set lacks the next
//! byte.
//!
//! There are two `next` sets, because `delim` keeps the first success of its body whatever follows.
//! The *real* one holds the bytes on which the whole parse can go on. The *local* one also holds
//! those on which a cut is reached, and the search has to go there even if it fails right after. In
//! `delim("" | "a") "b"`, the empty alternative cannot really go on before `a`. But it reaches the
//! cut, so `"a"` is never tried and `ab` has no parse.

use super::{Graph, Kind, Node, NodeId, ROOT, RoutineId};
use crate::scan::ByteSet;

/// What can happen from a node to the end of its routine.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// The bytes that can be read first.
    first: ByteSet,
    /// The routine can return with no byte looked at.
    returns: bool,
    /// The routine's own cut can be reached with no byte looked at.
    cuts: bool,
    /// The routine can return with nothing read.
    empty: bool,
}

impl Reach {
    /// Adds what `other` can do, and returns whether that added anything.
    fn absorb(&mut self, other: Self) -> bool {
        let before = (self.returns, self.cuts, self.empty);
        self.returns |= other.returns;
        self.cuts |= other.cuts;
        self.empty |= other.empty;
        self.first.absorb(other.first) | (before != (self.returns, self.cuts, self.empty))
    }

    /// Returns what can happen in this terminal or call followed by `next`. A cut inside a call
    /// belongs to another routine, so it does not count.
    fn then(self, next: Self) -> Self {
        Self {
            first: if self.returns { self.first.union(next.first) } else { self.first },
            returns: self.returns && next.returns,
            cuts: self.returns && next.cuts,
            empty: self.empty && next.empty,
        }
    }
}

/// The bytes on which a continuation can go on.
#[derive(Clone, Copy, Default)]
pub(crate) struct Next {
    /// The bytes on which the whole parse can go on.
    pub(crate) real: ByteSet,
    /// The real bytes, and those on which a cut is reached.
    pub(crate) local: ByteSet,
}

impl Next {
    /// Returns the first byte of each run of bytes that none of these sets tells apart.
    pub(super) fn edges(all: &[Self]) -> ByteSet {
        all.iter().fold(ByteSet::of(0), |edges, next| {
            edges.union(next.local.edges()).union(next.real.edges())
        })
    }
}

pub(crate) struct Sets {
    /// What can happen from each node.
    reach: Vec<Reach>,
    /// The bytes that can stand after each routine.
    follow: Vec<Next>,
}

impl Sets {
    pub(super) fn new(graph: &Graph) -> Self {
        let mut sets = Self {
            reach: vec![Reach::default(); graph.nodes.len()],
            follow: vec![Next::default(); graph.routines.len()],
        };
        // A node is made after its continuation, so each of these takes few rounds.
        let mut has_grown = true;
        while has_grown {
            has_grown = false;
            for id in graph.ids() {
                has_grown |= sets.update_reach(graph, id);
            }
        }
        sets.follow[ROOT.index()] = Next { real: ByteSet::all(), local: ByteSet::all() };
        has_grown = true;
        while has_grown {
            has_grown = false;
            for call in graph.calls().rev() {
                has_grown |= sets.update_follow(graph, call.routine, call.next);
            }
        }
        sets
    }

    /// Returns the bytes on which the parse can go on from `node`, in any context.
    pub(crate) fn next(&self, graph: &Graph, node: NodeId) -> Next {
        let reach = self.reach[node.index()];
        let after = if reach.returns { self.follow(graph.owner(node)) } else { Next::default() };
        let local = if reach.cuts { ByteSet::all() } else { reach.first.union(after.local) };
        Next { real: reach.first.union(after.real), local }
    }

    /// Returns the bytes that can stand after a routine.
    pub(crate) fn follow(&self, routine: RoutineId) -> Next {
        self.follow[routine.index()]
    }

    /// Returns the bytes that can be read first from `node`, before its routine returns.
    pub(crate) fn first(&self, node: NodeId) -> ByteSet {
        self.reach[node.index()].first
    }

    /// Returns whether the routine of `node` can return from there with nothing read.
    pub(crate) fn may_read_nothing(&self, node: NodeId) -> bool {
        self.reach[node.index()].empty
    }

    /// Returns whether the routine of `node` can return from there, whatever the next byte is.
    pub(crate) fn returns(&self, node: NodeId) -> bool {
        self.reach[node.index()].returns
    }

    /// Whether the cut of the routine of `node` can be reached from there, whatever the next byte
    /// is.
    ///
    /// The automaton leaves out alternatives by whole tokens, so the sets of bytes are of no use to
    /// it. It asks this to keep those that reach a cut, even if they cannot read the token.
    pub(crate) fn cuts(&self, node: NodeId) -> bool {
        self.reach[node.index()].cuts
    }

    /// Adds to the node `id` what its successors can now do, and returns whether it gained
    /// anything.
    fn update_reach(&mut self, graph: &Graph, id: NodeId) -> bool {
        let of = |node: NodeId| self.reach[node.index()];
        let found = match graph.node(id) {
            Node::Terminal { terminal, next } => {
                let terminal = graph.terminal(terminal);
                let (returns, empty) = (terminal.nullable, terminal.may_read_nothing());
                Reach { first: terminal.first, returns, cuts: false, empty }.then(of(next))
            }
            Node::Choice(choice) => {
                let mut all = Reach::default();
                for &entry in &graph.alternatives[choice.index()] {
                    all.absorb(of(entry));
                }
                all
            }
            Node::Call(call) => match graph.routine(call.routine) {
                routine if matches!(routine.kind, Kind::Lookahead { .. }) => of(call.next),
                // A change of blank that is entered midway may go back over the blanks before it
                // and skip them differently, so any byte can come next.
                routine
                    if call.resumes
                        && matches!(routine.kind, Kind::Layout { .. })
                        && of(call.entry).returns =>
                {
                    Reach { first: ByteSet::all(), ..of(call.entry).then(of(call.next)) }
                }
                _ => of(call.entry).then(of(call.next)),
            },
            Node::Return => Reach { returns: true, empty: true, ..Reach::default() },
            Node::Cut { next } => Reach { cuts: true, ..of(next) },
            Node::Test { then, otherwise, .. } => {
                let mut either = of(then);
                either.absorb(of(otherwise));
                either
            }
            Node::Dependent { next } => {
                Reach { first: ByteSet::all(), returns: true, cuts: false, empty: true }
                    .then(of(next))
            }
            Node::Label { entry, .. } => of(entry),
            Node::Fail { .. } => Reach::default(),
        };
        self.reach[id.index()].absorb(found)
    }

    /// Adds to what can follow `routine` the bytes of a call that continues at `next`, and returns
    /// whether it gained anything.
    fn update_follow(&mut self, graph: &Graph, routine: RoutineId, next: NodeId) -> bool {
        let Next { real, local } = self.next(graph, next);
        let (real, local) = match graph.routine(routine).kind {
            Kind::Rule | Kind::Part | Kind::Marked(_) | Kind::Loop | Kind::Delim => (real, local),
            Kind::Lookahead { .. } => (ByteSet::all(), ByteSet::all()),
            // The search runs the actions on paths that only reach a cut, and they follow the real
            // sets.
            Kind::Check(_) => (local, local),
            Kind::Layout { inside, after } => {
                // The body looks at the byte after its own blank. That tells about the continuation
                // only if the blank cannot have skipped anything that the continuation could read.
                let through = |set: ByteSet| match set.union(graph.blank(after).first) {
                    set if set.meets(graph.blank(inside).first) => ByteSet::all(),
                    set => set,
                };
                (through(real), through(local))
            }
        };
        let follow = &mut self.follow[routine.index()];
        follow.real.absorb(real) | follow.local.absorb(local)
    }
}
