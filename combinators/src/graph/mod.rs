//! A grammar as data: a graph in which each node names the node that continues it.
//!
//! The rule `list = "[" item* "]"` becomes a *routine* with these nodes:
//!
//! ```text
//! 4: Terminal "["  next 3
//! 3: Choice        2, or else 1
//! 2: Call item     next 3
//! 1: Terminal "]"  next 0
//! 0: Return
//! ```
//!
//! A continuation is a node plus a stack of the calls that are waiting for a return. The typed
//! parsers lower themselves to a [`Graph`], and [`Program::new`] checks it and adds the prediction
//! tables. Three engines then read it. The *typed code* is the parsers themselves, which make
//! values and never go back. The *machine* searches with backtracking, where the typed code cannot
//! predict. The *automaton* does whole parses that need no values.

mod blank;
mod captures;
mod checks;
mod classes;
mod conflicts;
mod environment;
mod extensions;
mod layout;
mod left;
mod lookahead;
mod lower;
mod outline;
mod probe;
mod program;
mod rule_key;
mod sets;
mod table;
mod terminal;
mod verdict;

use std::sync::Arc;

use crate::error::GiveUp;
use crate::scan::{Cursor, Skipper};

pub use blank::Blank;
pub(crate) use captures::{Captures, CapturesId};
pub(crate) use classes::{Class, Kinds, Member, Members};
pub(crate) use environment::{Environment, ProgramId, Programs};
pub(crate) use extensions::{Additions, Extensions};
pub(crate) use layout::{Margin, Margins, Test};
pub(crate) use left::{Loops, Stage};
pub(crate) use lower::{Lowering, Purpose};
pub(crate) use outline::{FAR, Outline, Role};
pub(crate) use program::{Body, Prediction, Program, StateType, Strictness};
pub(crate) use rule_key::RuleKey;
pub(crate) use sets::Sets;
pub(crate) use table::{CONFLICT, NOTHING, SCRIPTED, Shortcut, Table};
pub(crate) use terminal::{Matcher, Terminal, keyword_end};
pub(crate) use verdict::{Alternative, Verdict};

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

/// One step of a parse.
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
    /// Goes to `then` if a test of the layout holds, and to `otherwise` if not. It reads nothing,
    /// and is never reconsidered.
    Test {
        test: Test,
        blank: BlankId,
        then: NodeId,
        otherwise: NodeId,
    },
    /// Calls the program that the checked routine just before has asked for.
    Dependent {
        next: NodeId,
    },
    /// Names the part from `entry` to `after` for error messages.
    Label {
        name: NameId,
        entry: NodeId,
        after: NodeId,
    },
    /// Never succeeds. An error message says that `expected` was wanted here.
    Fail {
        expected: Option<NameId>,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Call {
    pub(crate) routine: RoutineId,
    /// The routine's entry, unless the call resumes it.
    pub(crate) entry: NodeId,
    pub(crate) next: NodeId,
    /// The call counts towards the depth limit. Every cycle of calls has such a call.
    pub(crate) guarded: bool,
    /// The routine counts as having started where its caller did. Such a call enters its routine
    /// midway, after the left operand of a left-recursive rule, or else captures what the caller
    /// has read.
    pub(crate) resumes: bool,
}

/// A choice, as the typed code keeps it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fork {
    pub(crate) node: NodeId,
    pub(crate) choice: ChoiceId,
}

/// A part of the graph that is called and returns: a rule, or the inside of a combinator that needs
/// a frame.
pub(crate) struct Routine {
    pub(crate) kind: Kind,
    /// The rule that this is, or is written in.
    pub(crate) rule: NameId,
    pub(crate) entry: NodeId,
    /// The column or the capture that the routine sets for what is parsed inside it.
    pub(crate) margin: Option<Margin>,
}

/// What a routine is for, which decides what happens when it is called and when it returns.
pub(crate) enum Kind {
    Rule,
    /// A plain part of a rule that needs a frame of its own, or the root.
    Part,
    /// The routine's matches are marked with this tag.
    Marked(u32),
    /// The loop that a left-recursive rule was rewritten to.
    Loop,
    /// Only its first success is kept: its body ends in a cut.
    Delim,
    /// The routine's body skips the blank `inside`. If it read anything, the blanks after its last
    /// terminal are skipped again with the caller's blank, `after`.
    Layout {
        inside: BlankId,
        after: BlankId,
    },
    /// It reads nothing, and succeeds if its body does, or if its body does not.
    Lookahead {
        negative: bool,
    },
    /// The routine's action may give up or pick what comes next, so the search needs its value.
    Check(Judge),
}

impl Routine {
    pub(super) fn new(kind: Kind, rule: NameId) -> Self {
        Self { kind, rule, entry: NodeId::default(), margin: None }
    }

    /// Returns whether the routine can be entered midway, when its first part has already been
    /// parsed. It cannot if it has to do something at its start, such as setting a column.
    fn can_be_resumed(&self) -> bool {
        self.margin.is_none()
            && matches!(self.kind, Kind::Rule | Kind::Marked(_) | Kind::Delim | Kind::Layout { .. })
    }
}

/// Runs the actions of a checked routine from a cursor, along the given decisions.
///
/// For a dependent sequence, it returns the program that the parse goes on with.
pub(crate) type Judge = Arc<
    dyn Fn(Environment<'_>, Cursor, Vec<Alternative>) -> Result<Option<ProgramId>, GiveUp>
        + Send
        + Sync,
>;

/// What a repair leaves in the text in place of an item that it has skipped. It is a noncharacter.
pub(crate) const HOLE: &str = "\u{FFFF}";

/// The tag that marks a part whose text is its value, in a program with holes. An action may count
/// on the form of that text.
pub(crate) const SPELLED: u32 = u32::MAX;

/// An item that has `recover_until`, in a program with holes.
#[derive(Clone, Copy)]
pub(crate) struct Recovery {
    /// Where the item itself starts, in the routine that holds it or a hole.
    pub(crate) entry: NodeId,
    /// The node after the item.
    pub(crate) end: NodeId,
    /// The routine whose match ends the skipping.
    pub(crate) sync: RoutineId,
    pub(crate) blank: BlankId,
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
    /// The blanks that the grammar uses. The parse starts with the first.
    pub(crate) blanks: Vec<Skipper>,
    pub(crate) names: Vec<String>,
    /// The choices whose typed code can use a [`Shortcut`].
    pub(crate) branches: Vec<ChoiceId>,
    /// The tags of the terminals that are marked.
    pub(crate) marked_terminals: rustc_hash::FxHashMap<NodeId, u32>,
    pub(crate) recoveries: rustc_hash::FxHashMap<RoutineId, Recovery>,
    /// Empty lines are passed at the start and at the end of the text.
    pub(crate) skips_empty_lines: bool,
    /// For each node, whether the machine cannot reach it. Empty unless left recursion was
    /// rewritten.
    dead: Vec<bool>,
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

    /// Returns the routine that a node belongs to.
    pub(crate) fn owner(&self, id: NodeId) -> RoutineId {
        self.owners[id.index()]
    }

    /// Returns the name of the rule that a node is written in.
    pub(crate) fn rule_of(&self, id: NodeId) -> &str {
        self.name(self.routine(self.owner(id)).rule)
    }

    /// Returns the nodes that the machine can reach.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> {
        let ids = (0..self.nodes.len() as u32).map(NodeId);
        ids.filter(|id| self.dead.get(id.index()) != Some(&true))
    }

    /// Returns the calls that the machine can reach.
    pub(crate) fn calls(&self) -> impl DoubleEndedIterator<Item = Call> {
        self.ids().filter_map(|id| self.call(id))
    }

    pub(crate) fn add(&mut self, node: Node, owner: RoutineId) -> NodeId {
        self.nodes.push(node);
        self.owners.push(owner);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Adds a choice whose alternatives are filled in later, so that they can lead back to it.
    pub(crate) fn add_fork(&mut self, owner: RoutineId) -> Fork {
        let choice = ChoiceId(self.alternatives.len() as u32);
        self.alternatives.push(Vec::new());
        Fork { node: self.add(Node::Choice(choice), owner), choice }
    }

    pub(crate) fn add_routine(&mut self, routine: Routine) -> RoutineId {
        self.routines.push(routine);
        RoutineId(self.routines.len() as u32 - 1)
    }

    pub(crate) fn call(&self, id: NodeId) -> Option<Call> {
        if let Node::Call(call) = self.node(id) { Some(call) } else { None }
    }

    /// Returns the node that comes after a terminal or any kind of call. Any other node is returned
    /// as it is.
    pub(crate) fn after(&self, id: NodeId) -> NodeId {
        match self.node(id) {
            Node::Terminal { next, .. }
            | Node::Call(Call { next, .. })
            | Node::Dependent { next } => next,
            _ => id,
        }
    }

    /// Returns whether the last of these alternatives is a cut. The `delim` around them can then
    /// not fail, so a search may cut at once.
    pub(crate) fn commits(&self, alternatives: &[NodeId]) -> bool {
        alternatives.last().is_some_and(|&last| matches!(self.node(last), Node::Cut { .. }))
    }

    /// Returns, for each routine, whether it is one of `routines` or calls one, however indirectly.
    fn with_callers(&self, routines: impl Iterator<Item = RoutineId>) -> Vec<bool> {
        let mut callers = vec![Vec::new(); self.routines.len()];
        for call in self.calls() {
            callers[call.routine.index()].push(self.owner(call.next));
        }
        let mut marked = vec![false; self.routines.len()];
        let mut work: Vec<_> = routines.collect();
        while let Some(routine) = work.pop() {
            if !std::mem::replace(&mut marked[routine.index()], true) {
                work.extend(&callers[routine.index()]);
            }
        }
        marked
    }

    /// Finds the nodes that cannot be reached from the root, so that [`ids`](Self::ids) leaves them
    /// out. They are the left calls that loops have replaced, which must not add to any `next` set.
    fn mark_dead(&mut self) {
        self.dead = vec![true; self.nodes.len()];
        let mut work = vec![self.routine(ROOT).entry];
        while let Some(id) = work.pop() {
            if std::mem::replace(&mut self.dead[id.index()], false) {
                match self.node(id) {
                    Node::Choice(choice) => work.extend(&self.alternatives[choice.index()]),
                    Node::Call(Call { entry: a, next: b, .. })
                    | Node::Test { then: a, otherwise: b, .. } => work.extend([a, b]),
                    Node::Terminal { next, .. }
                    | Node::Cut { next }
                    | Node::Dependent { next }
                    | Node::Label { entry: next, .. } => work.push(next),
                    Node::Return | Node::Fail { .. } => {}
                }
            }
        }
    }
}
