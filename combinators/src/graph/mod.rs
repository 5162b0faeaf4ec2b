//! A grammar as data: a graph in which each node names the node that continues it.
//!
//! A continuation is a node plus a stack of the calls that are waiting for a return. The typed parsers
//! lower themselves to a [`Graph`]; [`Program::new`] checks it and adds the prediction tables.

mod checks;
mod probe;
mod sets;
mod table;
mod terminal;

use std::any::Any;
use std::sync::Arc;

use crate::error::GrammarError;
use crate::scan::{Cursor, Skipper};

pub(crate) use sets::Sets;
pub(crate) use table::{Alternative, CONFLICT, Choice, NOTHING, Table, Verdict};
pub(crate) use terminal::{Matcher, Terminal};

macro_rules! indices {
    ($($name:ident for $item:ty;)*) => {$(
        #[doc = concat!("The index of a `", stringify!($item), "`.")]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub(crate) u32);

        impl $name {
            #[inline(always)]
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

indices! {
    NodeId for Node;
    TerminalId for Terminal;
    ChoiceId for Choice;
    RoutineId for Routine;
    BlankId for Skipper;
    NameId for String;
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    Terminal {
        terminal: TerminalId,
        next: NodeId,
    },
    Choice(ChoiceId),
    Call(Call),
    /// Leaves the routine. Each routine has one.
    Return,
    /// Drops the choice points made since the routine was called.
    Cut {
        next: NodeId,
    },
    /// Names the part from `entry` to `after` for error messages.
    Label {
        name: NameId,
        entry: NodeId,
        after: NodeId,
    },
    Fail {
        expected: Option<NameId>,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub(crate) routine: RoutineId,
    pub(crate) next: NodeId,
    /// The call counts towards the depth limit. Every cycle of calls has one that does.
    pub(crate) guarded: bool,
}

/// A part of the graph that is called and returns: a rule, or the inside of a combinator that needs a frame.
pub(crate) struct Routine {
    pub(crate) kind: Kind,
    /// The rule that this is, or is written in.
    pub(crate) rule: NameId,
    pub(crate) entry: NodeId,
}

pub(crate) enum Kind {
    Rule,
    /// Its body ends in a cut.
    Delim,
    /// If it read anything, the blanks after that are skipped again with `after`.
    Layout {
        inside: BlankId,
        after: BlankId,
    },
    /// It reads nothing, and succeeds if its body does, or if its body does not.
    Lookahead {
        negative: bool,
    },
    /// Its action may give up, so the search needs its value.
    Check(Judge),
}

/// Runs the actions of a checked routine from a cursor, along the given decisions.
pub(crate) type Judge =
    Arc<dyn Fn(&Program, &str, Cursor, Vec<Alternative>) -> Result<(), GiveUp> + Send + Sync>;

/// An action's refusal of what was parsed.
#[derive(Clone, Debug)]
pub(crate) struct GiveUp {
    pub(crate) message: String,
    pub(crate) span: std::ops::Range<usize>,
}

/// The root routine, which calls the start rule.
pub(crate) const ROOT: RoutineId = RoutineId(0);

#[derive(Default)]
pub(crate) struct Graph {
    pub(crate) nodes: Vec<Node>,
    /// The routine that each node belongs to.
    pub(crate) owners: Vec<RoutineId>,
    pub(crate) routines: Vec<Routine>,
    pub(crate) terminals: Vec<Terminal>,
    /// The entries of each choice's alternatives, in order of preference.
    pub(crate) alternatives: Vec<Vec<NodeId>>,
    /// The first is the one that the parse starts with.
    pub(crate) blanks: Vec<Skipper>,
    pub(crate) names: Vec<String>,
    /// For each rule, its typed body, for the calls that cannot own it because they are inside it.
    pub(crate) bodies: Vec<Option<Box<dyn Any + Send + Sync>>>,
}

impl Graph {
    #[inline(always)]
    pub(crate) fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    #[inline(always)]
    pub(crate) fn routine(&self, id: RoutineId) -> &Routine {
        &self.routines[id.index()]
    }

    #[inline(always)]
    pub(crate) fn terminal(&self, id: TerminalId) -> &Terminal {
        &self.terminals[id.index()]
    }

    #[inline(always)]
    pub(crate) fn blank(&self, id: BlankId) -> &Skipper {
        &self.blanks[id.index()]
    }

    pub(crate) fn name(&self, id: NameId) -> &str {
        &self.names[id.index()]
    }

    pub(crate) fn owner(&self, id: NodeId) -> RoutineId {
        self.owners[id.index()]
    }

    /// The name of the rule that a node is written in.
    pub(crate) fn rule_of(&self, id: NodeId) -> &str {
        self.name(self.routine(self.owner(id)).rule)
    }

    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub(crate) fn calls(&self) -> impl DoubleEndedIterator<Item = Call> {
        self.nodes.iter().filter_map(|node| if let Node::Call(call) = node { Some(*call) } else { None })
    }
}

/// A checked graph with its prediction tables. It never changes, and serves any number of parses at once.
pub(crate) struct Program {
    pub(crate) graph: Graph,
    pub(crate) sets: Sets,
    pub(crate) choices: Vec<Choice>,
    /// For each choice, what the next byte decides.
    pub(crate) tables: Vec<Table>,
    /// For each routine, the nodes that its calls continue with.
    pub(crate) returns: Vec<Vec<NodeId>>,
    /// For each routine, whether the next byte settles every choice in it and in what it calls.
    pub(crate) predictable: Vec<bool>,
}

impl Program {
    pub(crate) fn new(graph: Graph) -> Result<Self, GrammarError> {
        let sets = Sets::new(&graph);
        checks::refuse_endless_loops(&graph, &sets)?;
        let (choices, tables): (Vec<_>, Vec<_>) =
            graph.alternatives.iter().map(|entries| Choice::new(&graph, &sets, entries)).unzip();
        let mut returns = vec![Vec::new(); graph.routines.len()];
        graph.calls().for_each(|call| returns[call.routine.index()].push(call.next));
        let conflicted = graph.ids().filter(|&id| match graph.node(id) {
            Node::Choice(choice) => choices[choice.index()].has_conflicts(),
            _ => false,
        });
        let predictable =
            with_callers(&graph, conflicted.map(|id| graph.owner(id))).into_iter().map(|is| !is).collect();
        Ok(Self { graph, sets, choices, tables, returns, predictable })
    }
}

/// Marks `routines` and all that call them, however indirectly.
pub(crate) fn with_callers(graph: &Graph, routines: impl Iterator<Item = RoutineId>) -> Vec<bool> {
    let mut callers = vec![Vec::new(); graph.routines.len()];
    graph.calls().for_each(|call| callers[call.routine.index()].push(graph.owner(call.next)));
    let mut marked = vec![false; graph.routines.len()];
    let mut work: Vec<_> = routines.collect();
    while let Some(routine) = work.pop() {
        if !std::mem::replace(&mut marked[routine.index()], true) {
            work.extend(&callers[routine.index()]);
        }
    }
    marked
}
