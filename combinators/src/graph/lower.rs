//! Lowers typed parsers to the graph.
//!
//! A parser is given the node that comes after it, adds its own nodes, and returns the one at which
//! it starts. So a sequence is lowered from right to left: for `a b` before the node `next`, `b` is
//! lowered before `next`, and then `a` before the entry of `b`.

use std::any::{Any, TypeId};
use std::sync::{Arc, Weak};

use rustc_hash::FxHashMap;

use super::program::Typed;
use super::{
    Blank, BlankId, Body, CONFLICT, Call, Extensions, Fork, Graph, Kind, Margin, Matcher, NameId,
    Node, NodeId, Program, Routine, RoutineId, RuleKey, StateType, Strictness, Terminal,
    TerminalId,
};
use crate::error::GrammarError;
use crate::scan::{ByteSet, Regex, Skipper};
use crate::shape::Shape;

/// The longest chain of calls that the typed code may make with no check of its stack. A call that
/// makes that check, and counts towards the depth limit, is *guarded*.
const MAX_UNGUARDED: u32 = 32;
const MAX_ROUTINES: usize = 1 << 20;

/// What a program is for.
#[derive(Clone, Default)]
pub(crate) struct Purpose {
    /// The start rule may stop before the end of the input.
    pub(crate) partial: bool,
    pub(crate) strictness: Strictness,
    /// How many blanks that are rules this program is inside of.
    pub(crate) blank_depth: u32,
    /// The grammar's extensions and dependent rules. A blank has none.
    pub(crate) extensions: Weak<Extensions>,
}

/// Lowers a parser before a node, and returns its entry. It is a `dyn` and not a type parameter, so
/// that the functions which take one are compiled only once.
pub(crate) type Lower<'a> = &'a mut dyn FnMut(&mut Lowering, NodeId) -> NodeId;

/// A grammar being built.
#[derive(Default)]
pub struct Lowering {
    pub(crate) graph: Graph,
    pub(crate) purpose: Purpose,
    /// For each routine, the typed code of its rule once that has been lowered.
    bodies: Vec<Option<Body>>,
    /// The routine being lowered.
    current: RoutineId,
    /// The blank in force.
    pub(crate) blank: BlankId,
    blanks: FxHashMap<Blank, BlankId>,
    regexes: FxHashMap<String, Arc<Regex>>,
    /// Equal terminals are one, so that a probe matches each once.
    terminals: FxHashMap<(String, String, BlankId), TerminalId>,
    /// The routine of each rule. A rule is lowered once for each blank that it is used under.
    pub(crate) rules: FxHashMap<(RuleKey, BlankId), RoutineId>,
    /// For each routine, the longest chain of unguarded calls that it starts.
    heights: Vec<u32>,
    /// The left-recursive rules that have lowered themselves as loops.
    loops: Vec<(RuleKey, RoutineId)>,
    /// The rules that must not do so, because an earlier attempt showed that it is not enough.
    as_written: Vec<RuleKey>,
    /// The routines that have an action which uses the state.
    stateful: Vec<RoutineId>,
    state: Option<StateType>,
    error: Option<GrammarError>,
}

impl Lowering {
    /// Makes the program whose root is lowered by `root`, which also gives the typed code of the
    /// start rule `name`.
    ///
    /// A rule that made itself a loop may turn out to be left-recursive in other ways too. All is
    /// then lowered again, with that rule as it was written. That is also done after an error, so
    /// that the message speaks of the rule as its author knows it.
    pub(crate) fn program(
        name: &str,
        blank: &Blank,
        purpose: Purpose,
        root: impl Fn(&mut Self, NodeId) -> (NodeId, Box<dyn Any + Send + Sync>),
    ) -> Result<Program, GrammarError> {
        let mut as_written = Vec::new();
        loop {
            let mut lowering = Self { purpose: purpose.clone(), as_written, ..Self::default() };
            let program = lowering.finish(name, blank, &root);
            let is_wrong =
                |routine: RoutineId| program.as_ref().map_or(true, |it| it.loops.holds(routine));
            lowering.loops.retain(|(_, routine)| is_wrong(*routine));
            if lowering.loops.is_empty() {
                return program;
            }
            as_written = lowering.as_written;
            as_written.extend(lowering.loops.into_iter().map(|(key, _)| key));
        }
    }

    /// Makes one attempt at [`program`](Self::program).
    fn finish(
        &mut self,
        name: &str,
        blank: &Blank,
        mut root: impl FnMut(&mut Self, NodeId) -> (NodeId, Box<dyn Any + Send + Sync>),
    ) -> Result<Program, GrammarError> {
        let mut start: Box<dyn Any + Send + Sync> = Box::new(());
        let routine = self.declare(Some(name), Kind::Part);
        self.blank = self.blank_id(blank);
        self.define(routine, &mut |lowering, done| {
            let entry;
            (entry, start) = root(lowering, done);
            entry
        });
        self.refuse_state_under_checks();
        self.refuse_unused_extensions();
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let typed = Typed { start, bodies: std::mem::take(&mut self.bodies), state: self.state };
        Program::new(std::mem::take(&mut self.graph), typed, self.purpose.partial)
    }

    /// Decides whether the rule being lowered, which calls itself on the left, may lower itself as
    /// a loop. That is faster than the general rewriting, but knows nothing of extensions.
    pub(crate) fn makes_a_loop_of(&mut self, rule: &RuleKey) -> bool {
        let extensions = self.purpose.extensions.upgrade();
        let is_extended = extensions.is_some_and(|all| all.extended_rules().any(|key| key == rule));
        if is_extended || self.as_written.contains(rule) {
            return false;
        }
        self.loops.push((rule.clone(), self.current));
        true
    }

    /// Records a fault of the rule being lowered. The first one is reported.
    pub(crate) fn refuse(&mut self, problem: impl Into<String>) {
        let rule = self.graph.name(self.graph.routine(self.current).rule);
        self.error.get_or_insert_with(|| GrammarError::new(rule, problem));
    }

    /// Returns whether lowering should stop unfolding rules, because of an error or because there
    /// are too many. A family of rules with a parameter may have no end.
    pub(crate) fn has_failed(&mut self) -> bool {
        if self.graph.routines.len() > MAX_ROUTINES {
            self.refuse(format!("the grammar has more than {MAX_ROUTINES} rules"));
        }
        self.error.is_some()
    }

    /// Adds a node to the routine being lowered.
    pub(crate) fn node(&mut self, node: Node) -> NodeId {
        self.graph.add(node, self.current)
    }

    /// Stores a name for error messages.
    pub(crate) fn name(&mut self, name: &str) -> NameId {
        self.graph.names.push(name.into());
        NameId(self.graph.names.len() as u32 - 1)
    }

    /// Adds a node that reads a terminal and goes on at `next`.
    ///
    /// Terminals with the same `key`, name and blank are merged, so the key must tell the matcher
    /// from any other. A matcher that cannot be compared, such as a function, has none.
    pub(crate) fn terminal(
        &mut self,
        matcher: Matcher,
        key: Option<String>,
        name: String,
        next: NodeId,
    ) -> NodeId {
        let fresh = TerminalId(self.graph.terminals.len() as u32);
        let terminal = key.map_or(fresh, |key| {
            *self.terminals.entry((key, name.clone(), self.blank)).or_insert(fresh)
        });
        if terminal == fresh {
            self.graph.terminals.push(Terminal::new(matcher, name, self.blank));
        }
        self.node(Node::Terminal { terminal, next })
    }

    /// Returns the regex for `pattern`, which is parsed only once. A bad one is refused.
    pub(crate) fn regex(&mut self, pattern: &str) -> Option<Arc<Regex>> {
        if !self.regexes.contains_key(pattern) {
            let regex = Regex::new(pattern)
                .map_err(|why| self.refuse(format!("bad regex {}: {why}", Regex::shown(pattern))))
                .ok()?;
            self.regexes.insert(pattern.into(), Arc::new(regex));
        }
        self.regexes.get(pattern).cloned()
    }

    /// Returns the index of `blank`, which is compiled at its first use. A bad one is refused.
    pub(crate) fn blank_id(&mut self, blank: &Blank) -> BlankId {
        if let Some(&known) = self.blanks.get(blank) {
            return known;
        }
        let skipper = blank.skipper(self.purpose.blank_depth).unwrap_or_else(|problem| {
            self.refuse(problem);
            Skipper::new(ByteSet::EMPTY, Vec::new(), false)
        });
        let id = BlankId(self.graph.blanks.len() as u32);
        self.graph.blanks.push(skipper);
        self.blanks.insert(blank.clone(), id);
        id
    }

    /// Adds a choice whose alternatives are given later, so that they can lead back to it.
    pub(crate) fn open_fork(&mut self) -> Fork {
        self.graph.add_fork(self.current)
    }

    /// Gives a choice its alternatives, in order of preference.
    pub(crate) fn close_fork(&mut self, fork: Fork, entries: Vec<NodeId>) {
        if entries.len() >= usize::from(CONFLICT) {
            self.refuse(format!(
                "a choice has {} alternatives; split it into choices of under {CONFLICT}",
                entries.len()
            ));
        }
        self.graph.alternatives[fork.choice.index()] = entries;
    }

    /// Adds a choice among the alternatives that start at `entries`.
    pub(crate) fn fork(&mut self, entries: Vec<NodeId>) -> Fork {
        let fork = self.open_fork();
        self.close_fork(fork, entries);
        fork
    }

    /// Adds a routine whose body is [defined](Self::define) later, so that it can call itself.
    /// Without a name it is a part of the current rule.
    pub(crate) fn declare(&mut self, name: Option<&str>, kind: Kind) -> RoutineId {
        let rule = match name {
            Some(name) => self.name(name),
            None => self.graph.routine(self.current).rule,
        };
        self.bodies.push(None);
        self.heights.push(0);
        self.graph.add_routine(Routine::new(kind, rule))
    }

    /// Lowers the body of a routine that has been declared.
    pub(crate) fn define(&mut self, routine: RoutineId, body: Lower<'_>) {
        let outer = std::mem::replace(&mut self.current, routine);
        let end = self.node(Node::Return);
        self.graph.routines[routine.index()].entry =
            stacker::maybe_grow(256 << 10, 4 << 20, || body(self, end));
        self.current = outer;
    }

    /// Lowers a part of the current rule as a routine, and adds a call of it. Returns both.
    pub(crate) fn wrap(
        &mut self,
        kind: Kind,
        next: NodeId,
        body: Lower<'_>,
    ) -> (NodeId, RoutineId) {
        let routine = self.part(kind, body);
        (self.call_part(routine, next), routine)
    }

    /// Lowers a part of the current rule as a routine.
    pub(crate) fn part(&mut self, kind: Kind, body: Lower<'_>) -> RoutineId {
        let routine = self.declare(None, kind);
        self.define(routine, body);
        routine
    }

    /// Lowers a part whose matches are marked. A lone terminal needs no routine for that.
    pub(crate) fn mark(&mut self, tag: u32, next: NodeId, body: Lower<'_>) -> NodeId {
        let nodes = self.graph.nodes.len();
        let routine = self.part(Kind::Marked(tag), body);
        let entry = self.graph.routine(routine).entry;
        match self.graph.nodes[nodes..] {
            [Node::Return, Node::Terminal { terminal, .. }]
                if !self.graph.marked_terminals.contains_key(&entry) =>
            {
                // Take the routine back, and put its terminal in the current one.
                self.graph.nodes.truncate(nodes);
                self.graph.owners.truncate(nodes);
                self.graph.routines.pop();
                self.bodies.pop();
                self.heights.pop();
                for owner in self.stateful.iter_mut().rev().take_while(|it| **it == routine) {
                    *owner = self.current;
                }
                let node = self.node(Node::Terminal { terminal, next });
                self.graph.marked_terminals.insert(node, tag);
                node
            }
            _ => self.call_part(routine, next),
        }
    }

    /// Adds a call of a routine that is no rule. Such a routine is never inside itself, so the call
    /// needs no guard.
    pub(crate) fn call_part(&mut self, routine: RoutineId, next: NodeId) -> NodeId {
        self.raise_to(self.heights[routine.index()]);
        self.node(Node::Call(Call {
            routine,
            entry: NodeId::default(),
            next,
            guarded: false,
            resumes: false,
        }))
    }

    /// Lowers a part in which all that the current routine has read is the capture of `tag`, and
    /// adds a call of it.
    pub(crate) fn capturing(&mut self, tag: u32, next: NodeId, body: Lower<'_>) -> NodeId {
        let (node, routine) = self.wrap(Kind::Part, next, body);
        self.graph.routines[routine.index()].margin = Some(Margin::Capture(tag));
        if let Node::Call(call) = &mut self.graph.nodes[node.index()] {
            call.resumes = true;
        }
        node
    }

    /// Adds a call of a rule. If the call needs no guard, the rule's typed code is returned too, so
    /// that the caller can run it directly.
    pub(crate) fn call(&mut self, routine: RoutineId, next: NodeId) -> (NodeId, Option<&Body>) {
        let height = self.heights[routine.index()] + 1;
        // A rule that has no body yet is still being lowered, so this call is recursive.
        let guarded = self.bodies[routine.index()].is_none() || height > MAX_UNGUARDED;
        if !guarded {
            self.raise_to(height);
        }
        let node = self.node(Node::Call(Call {
            routine,
            entry: NodeId::default(),
            next,
            guarded,
            resumes: false,
        }));
        let body = if guarded { None } else { self.bodies[routine.index()].as_ref() };
        (node, body)
    }

    pub(crate) fn set_body(&mut self, routine: RoutineId, body: Body) {
        self.bodies[routine.index()] = Some(body);
    }

    /// Returns the blank in force, in the form in which the user gave it.
    pub(crate) fn blank_given(&self) -> Blank {
        self.as_given(self.blank)
    }

    fn as_given(&self, wanted: BlankId) -> Blank {
        let found = self.blanks.iter().find(|(_, id)| **id == wanted);
        found.map_or_else(Blank::none, |(blank, _)| blank.clone())
    }

    /// Returns whether the blank in force is the grammar's own, whether or not it joins lines.
    pub(crate) fn has_own_blank(&self) -> bool {
        self.blank_given().joining() == self.as_given(BlankId::default()).joining()
    }

    /// Returns the index of `blank` as a local one. Inside an `offside` it joins lines as the blank
    /// around it does, unless it skips nothing at all or skips line ends itself.
    pub(crate) fn local_blank_id(&mut self, blank: &Blank) -> BlankId {
        let id = self.blank_id(blank);
        let own = self.graph.blank(id);
        if self.graph.blank(self.blank).joins && !own.skips_nothing() && own.skip("\n", 0) == 0 {
            return self.blank_id(&blank.clone().joining());
        }
        id
    }

    /// Records that the current routine starts a chain of `height` unguarded calls.
    fn raise_to(&mut self, height: u32) {
        let own = &mut self.heights[self.current.index()];
        *own = height.max(*own);
    }

    /// Records that an action of the current routine uses a state of the shape `S`. All the actions
    /// of a grammar must agree on that.
    pub(crate) fn use_state<S: Shape>(&mut self) {
        self.stateful.push(self.current);
        let used = StateType {
            shape: TypeId::of::<S>(),
            name: std::any::type_name::<S::Value<'static>>(),
        };
        let known = *self.state.get_or_insert(used);
        if known.shape != used.shape {
            self.refuse(format!(
                "an action uses the state `{}`, but others use `{}`",
                used.name, known.name
            ));
        }
    }

    /// Refuses an extension of a rule that the grammar does not use, which would silently do
    /// nothing.
    fn refuse_unused_extensions(&mut self) {
        // The rule may be used by another program of this grammar, which is not built yet.
        let may_come_later = self.purpose.partial
            || self.graph.nodes.iter().any(|node| matches!(node, Node::Dependent { .. }));
        if may_come_later {
            return;
        }
        let Some(extensions) = self.purpose.extensions.upgrade() else { return };
        if let Some(key) =
            extensions.extended_rules().find(|&key| !self.rules.keys().any(|(used, _)| used == key))
        {
            self.error.get_or_insert_with(|| {
                GrammarError::new(key.name(), "it is extended, but the grammar does not use it")
            });
        }
    }

    /// Refuses an action that uses the state below one that may give up. The search runs such
    /// actions on parses that it may abandon, and could not undo their changes.
    fn refuse_state_under_checks(&mut self) {
        let stateful = self.graph.with_callers(self.stateful.iter().copied());
        let at_fault = |(routine, stateful): (&Routine, bool)| {
            stateful && matches!(routine.kind, Kind::Check(_))
        };
        if let Some(index) = self.graph.routines.iter().zip(stateful).position(at_fault) {
            self.current = RoutineId(index as u32);
            self.refuse(
                "an action that gives up or picks the next rule has `map_state` under it; \
                 give up first, then use the state",
            );
        }
    }
}
