//! Lowers typed parsers to the graph. A parser is given its continuation and returns its entry.

use std::any::{Any, TypeId};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::blank::Blank;
use crate::error::GrammarError;
use crate::graph::{
    self, BlankId, CONFLICT, Call, ChoiceId, Graph, Kind, Matcher, NameId, Node, NodeId, Program, Routine,
    RoutineId, Terminal, TerminalId,
};
use crate::parser::RuleKey;
use crate::run::Fork;
use crate::scan::{ByteSet, Regex, Skipper};

/// The longest chain of calls with no check of the stack.
const MAX_UNGUARDED: u32 = 32;
const MAX_ROUTINES: usize = 1 << 20;

/// The type of the state that a grammar's actions use.
#[derive(Clone, Copy)]
pub(crate) struct StateType {
    pub(crate) id: TypeId,
    pub(crate) name: &'static str,
}

/// A grammar being built.
#[derive(Default)]
pub struct Lowering {
    pub(crate) graph: Graph,
    /// The routine being lowered.
    current: RoutineId,
    /// The blank in force.
    pub(crate) blank: BlankId,
    blanks: FxHashMap<Blank, BlankId>,
    regexes: FxHashMap<String, Arc<Regex>>,
    /// Equal terminals are one, so that a probe matches each once.
    terminals: FxHashMap<(String, String, BlankId), TerminalId>,
    /// A rule is lowered once for each blank that it is used under.
    pub(crate) rules: FxHashMap<(RuleKey, BlankId), RoutineId>,
    /// For each routine, the longest chain of unguarded calls that it starts.
    heights: Vec<u32>,
    stateful: Vec<RoutineId>,
    state: Option<StateType>,
    error: Option<GrammarError>,
}

impl Lowering {
    /// Lowers the root routine, whose body calls the rule named `start`.
    pub(crate) fn root(
        start: &str,
        blank: &Blank,
        body: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> Result<(Program, Option<StateType>), GrammarError> {
        let mut lowering = Self::default();
        let root = lowering.declare(Some(start), Kind::Rule);
        lowering.blank = lowering.blank_id(blank);
        lowering.define(root, body);
        lowering.refuse_state_under_checks();
        match lowering.error {
            Some(error) => Err(error),
            None => Ok((Program::new(lowering.graph)?, lowering.state)),
        }
    }

    /// Records a fault of the rule being lowered. The first one is reported.
    pub(crate) fn refuse(&mut self, problem: impl Into<String>) {
        let rule = self.graph.name(self.graph.routine(self.current).rule);
        self.error.get_or_insert_with(|| GrammarError::new(rule, problem));
    }

    /// Whether lowering should stop unfolding rules. A family of rules may have no end.
    pub(crate) fn has_failed(&mut self) -> bool {
        if self.graph.routines.len() > MAX_ROUTINES {
            self.refuse(format!("the grammar has more than {MAX_ROUTINES} rules"));
        }
        self.error.is_some()
    }

    pub(crate) fn node(&mut self, node: Node) -> NodeId {
        self.graph.nodes.push(node);
        self.graph.owners.push(self.current);
        NodeId(self.graph.nodes.len() as u32 - 1)
    }

    pub(crate) fn name(&mut self, name: &str) -> NameId {
        self.graph.names.push(name.into());
        NameId(self.graph.names.len() as u32 - 1)
    }

    /// `key` tells the matcher from any other that has the same name. `None` if nothing can.
    pub(crate) fn terminal(
        &mut self,
        matcher: Matcher,
        key: Option<String>,
        name: String,
        next: NodeId,
    ) -> NodeId {
        let fresh = TerminalId(self.graph.terminals.len() as u32);
        let terminal =
            key.map_or(fresh, |key| *self.terminals.entry((key, name.clone(), self.blank)).or_insert(fresh));
        if terminal == fresh {
            self.graph.terminals.push(Terminal::new(matcher, name, self.blank));
        }
        self.node(Node::Terminal { terminal, next })
    }

    pub(crate) fn regex(&mut self, pattern: &str) -> Option<Arc<Regex>> {
        if !self.regexes.contains_key(pattern) {
            let regex = Regex::new(pattern)
                .map_err(|why| self.refuse(format!("bad regex /{pattern}/: {why}")))
                .ok()?;
            self.regexes.insert(pattern.into(), Arc::new(regex));
        }
        self.regexes.get(pattern).cloned()
    }

    pub(crate) fn blank_id(&mut self, blank: &Blank) -> BlankId {
        if let Some(&known) = self.blanks.get(blank) {
            return known;
        }
        let skipper = blank.skipper().unwrap_or_else(|problem| {
            self.refuse(problem);
            Skipper::new(ByteSet::EMPTY, Vec::new(), false)
        });
        let id = BlankId(self.graph.blanks.len() as u32);
        self.graph.blanks.push(skipper);
        self.blanks.insert(blank.clone(), id);
        id
    }

    /// A choice whose alternatives come later, so that they can lead back to it.
    pub(crate) fn open_fork(&mut self) -> Fork {
        let choice = ChoiceId(self.graph.alternatives.len() as u32);
        self.graph.alternatives.push(Vec::new());
        Fork { node: self.node(Node::Choice(choice)), choice }
    }

    pub(crate) fn close_fork(&mut self, fork: Fork, entries: Vec<NodeId>) {
        if entries.len() >= usize::from(CONFLICT) {
            self.refuse(format!(
                "a choice has {} alternatives; split it into choices of under {CONFLICT}",
                entries.len()
            ));
        }
        self.graph.alternatives[fork.choice.index()] = entries;
    }

    pub(crate) fn fork(&mut self, entries: Vec<NodeId>) -> Fork {
        let fork = self.open_fork();
        self.close_fork(fork, entries);
        fork
    }

    /// A routine whose body comes later. Without a name it is a part of the current rule.
    pub(crate) fn declare(&mut self, name: Option<&str>, kind: Kind) -> RoutineId {
        let rule = match name {
            Some(name) => self.name(name),
            None => self.graph.routine(self.current).rule,
        };
        self.graph.routines.push(Routine { kind, rule, entry: NodeId::default() });
        self.graph.bodies.push(None);
        self.heights.push(0);
        RoutineId(self.graph.routines.len() as u32 - 1)
    }

    pub(crate) fn define(&mut self, routine: RoutineId, body: impl FnOnce(&mut Self, NodeId) -> NodeId) {
        let outer = std::mem::replace(&mut self.current, routine);
        let end = self.node(Node::Return);
        self.graph.routines[routine.index()].entry =
            stacker::maybe_grow(256 << 10, 4 << 20, || body(self, end));
        self.current = outer;
    }

    /// Lowers a part of the current rule as a routine, and calls it.
    pub(crate) fn wrap(
        &mut self,
        kind: Kind,
        next: NodeId,
        body: impl FnOnce(&mut Self, NodeId) -> NodeId,
    ) -> (NodeId, RoutineId) {
        let routine = self.declare(None, kind);
        self.define(routine, body);
        self.raise_to(self.heights[routine.index()]);
        (self.node(Node::Call(Call { routine, next, guarded: false })), routine)
    }

    /// Calls a rule. If the call needs no guard it gets the rule's body too, to call it directly.
    pub(crate) fn call(
        &mut self,
        routine: RoutineId,
        next: NodeId,
    ) -> (NodeId, Option<&(dyn Any + Send + Sync)>) {
        let height = self.heights[routine.index()] + 1;
        let guarded = self.graph.bodies[routine.index()].is_none() || height > MAX_UNGUARDED;
        if !guarded {
            self.raise_to(height);
        }
        let node = self.node(Node::Call(Call { routine, next, guarded }));
        (node, self.graph.bodies[routine.index()].as_deref().filter(|_| !guarded))
    }

    fn raise_to(&mut self, height: u32) {
        let own = &mut self.heights[self.current.index()];
        *own = height.max(*own);
    }

    pub(crate) fn use_state<S: Any>(&mut self) {
        self.stateful.push(self.current);
        let used = StateType { id: TypeId::of::<S>(), name: std::any::type_name::<S>() };
        let known = *self.state.get_or_insert(used);
        if known.id != used.id {
            self.refuse(format!("an action uses the state `{}`, but others use `{}`", used.name, known.name));
        }
    }

    /// The search runs the actions under a `try_map` on parses that it may abandon.
    fn refuse_state_under_checks(&mut self) {
        let stateful = graph::with_callers(&self.graph, self.stateful.iter().copied());
        let at_fault =
            |(routine, stateful): (&Routine, bool)| stateful && matches!(routine.kind, Kind::Check(_));
        if let Some(index) = self.graph.routines.iter().zip(stateful).position(at_fault) {
            self.current = RoutineId(index as u32);
            self.refuse(
                "`try_map` is applied to a parser that uses `map_state`; give up first, then use the state",
            );
        }
    }
}
