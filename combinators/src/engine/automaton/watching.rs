//! Runs the automaton for a [profile](crate::engine::profile), and finds out why it gives up.

use super::lexer::why_scanned_alone;
use super::moves::{LEAVE, Moves, StateId};
use super::run::{Outcome, Tables, Task};
use super::stacks::Stacks;
use crate::engine::profile::{Fallback, FallbackCause, Recorder};
use crate::graph::{Graph, Kind, NameId, Node, Program, Terminal};

/// What is told of the steps of a run. An ordinary run has `()`, for which that compiles to
/// nothing.
pub(super) trait Watcher {
    /// The run has come to `state` at `offset`, mostly by reading a token.
    #[inline(always)]
    fn arrive(&mut self, _graph: &Graph, _moves: &Moves, _state: StateId, _offset: usize) {}

    /// The run goes back to a choice point, which has `state` and is at `offset`.
    #[inline(always)]
    fn go_back(&mut self, _graph: &Graph, _moves: &Moves, _state: StateId, _offset: usize) {}

    /// `terminal` was tried by its own matcher. If it has matched, the run goes on in `next`.
    #[inline(always)]
    fn scan(&mut self, _graph: &Graph, _moves: &Moves, _next: StateId, _terminal: &Terminal) {}
}

impl Watcher for () {}

impl Watcher for Recorder {
    fn arrive(&mut self, graph: &Graph, moves: &Moves, state: StateId, offset: usize) {
        self.arrive(rule_of(graph, moves, state).unwrap_or(self.place.0), offset);
    }

    fn go_back(&mut self, graph: &Graph, moves: &Moves, state: StateId, offset: usize) {
        self.go_back(choosing_rule(graph, moves, state).unwrap_or(self.place.0), offset);
    }

    fn scan(&mut self, graph: &Graph, moves: &Moves, next: StateId, terminal: &Terminal) {
        let cost = self.charge(rule_of(graph, moves, next).unwrap_or(self.place.0));
        cost.lone_terminal = cost.lone_terminal.or(why_scanned_alone(terminal));
    }
}

/// Returns the rule that the first thread of `state` is in.
fn rule_of(graph: &Graph, moves: &Moves, state: StateId) -> Option<NameId> {
    let thread = moves.get(state).threads.iter().find(|thread| thread.node != LEAVE)?;
    Some(graph.routine(graph.owner(thread.node)).rule)
}

/// Returns the rule that a choice point with `state` is for. If its first thread has only just made
/// a call, or has only to return from one, that is the caller.
fn choosing_rule(graph: &Graph, moves: &Moves, state: StateId) -> Option<NameId> {
    let mut thread = *moves.get(state).threads.iter().find(|thread| thread.node != LEAVE)?;
    loop {
        let routine = graph.routine(graph.owner(thread.node));
        let is_at_edge =
            thread.node == routine.entry || matches!(graph.node(thread.node), Node::Return);
        match moves.innermost(thread.chain) {
            Some(link) if is_at_edge && link.back.node != LEAVE => thread = link.back,
            _ => return Some(routine.rule),
        }
    }
}

/// Runs the automaton on a text, with tables of its own that stay from one run to the next.
pub(crate) struct WatchedRuns<'a> {
    task: Task<'a>,
    tables: Tables,
    stacks: Stacks,
}

impl<'a> WatchedRuns<'a> {
    /// Prepares to parse `text`. It fails if the automaton cannot run `program` at all.
    pub(crate) fn new(
        program: &'a Program,
        text: &'a str,
        max_depth: u32,
    ) -> Result<Self, Fallback> {
        let graph = &program.graph;
        let (cause, routines): (_, Vec<_>) = if program.loops.skip_marks {
            let stages = graph.routines.iter().zip(&program.loops.stages);
            let recursive = stages.filter(|(_, stages)| !stages.is_empty());
            (FallbackCause::MarkBeforeRecursion, recursive.map(|(routine, _)| routine).collect())
        } else if !super::can_run(program) {
            let checked = graph.routines.iter().filter(|it| matches!(it.kind, Kind::Check(_)));
            (FallbackCause::Action, checked.collect())
        } else {
            let task = Task { program, text, max_depth, goal: None };
            return Ok(Self { task, tables: Tables::new(program), stacks: Stacks::default() });
        };
        let mut rules = Vec::from_iter(routines.iter().map(|it| graph.name(it.rule).to_owned()));
        rules.sort();
        rules.dedup();
        Err(Fallback { cause, rules, offset: None })
    }

    /// Parses the text once. It fails if the automaton gives up.
    pub(crate) fn run(&mut self) -> Result<Recorder, Fallback> {
        let Task { program, text, .. } = self.task;
        let mut recorder = Recorder::new(&program.graph);
        let start = program.start(text);
        let outcome =
            self.stacks.run(&mut self.tables, &self.task, start, &mut |_| {}, &mut recorder);
        if !matches!(outcome, Outcome::Unsure) {
            return Ok(recorder);
        }
        let (rule, offset) = recorder.place;
        let mut rule = Some(program.graph.name(rule).to_owned());
        let cause = if self.tables.are_full() {
            FallbackCause::Tables
        } else if self.stacks.has_wasted_too_much() {
            rule = recorder.most_wasteful();
            FallbackCause::Backtracking
        } else if self.stacks.scans_too_far(0, text) {
            FallbackCause::Scanning
        } else {
            FallbackCause::Depth
        };
        Err(Fallback { cause, rules: Vec::from_iter(rule), offset: Some(offset) })
    }
}
