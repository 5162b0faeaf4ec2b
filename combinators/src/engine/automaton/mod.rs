//! A one-pass search for parses that need no values: only their marks, or their length.
//!
//! The machine walks the graph a node at a time, so before each number of an expression it makes a
//! call and a choice for every level of precedence. But what it does there depends only on where it
//! is in the grammar and on which terminals match next. The automaton works that out once, and
//! remembers it.
//!
//! It goes a token at a time. The [`lexer`] finds all the terminals that match at a place in one
//! scan, and that set is the token's *class*. For a state and a class, all that the machine would
//! do up to the next terminal is fused into a few instructions, called a *move* (see [`moves`] and
//! [`fuse`]). Both tables are filled as texts need them.
//!
//! Alternatives that begin alike read that beginning together (see [`sharing`]). Beyond that it
//! backtracks plainly, and then with a memory of its [`visits`]. Once even that proves wasteful it
//! answers [`Outcome::Unsure`], and the general engine takes over.

mod classes;
mod fuse;
mod lexer;
mod moves;
mod run;
mod sharing;
mod stacks;
mod visits;
mod watching;

use regex_automata::util::pool::Pool;

use super::marks::Mark;
use super::search::{self, Passed, Scratch};
use crate::graph::{Kind, Node, Program, Programs, ROOT};
use crate::scan::Cursor;

pub(crate) use run::Outcome;
use run::{FinishedCall, Tables, Task};
use stacks::Stacks;
pub(crate) use watching::WatchedRuns;

/// An error lists what was expected by all parses that differ from the first only within this many
/// bytes before it.
const SEARCHED_BEFORE_AN_ERROR: usize = 1024;

/// What one thread keeps from one text to the next. It is made at the thread's first parse.
type Cache = Option<Box<(Tables, Stacks)>>;

/// The tables of one program, for each thread. It holds `None` if the automaton cannot run that
/// program, mostly because the program needs values to find its way.
pub(crate) struct Automaton(Option<Pool<Cache>>);

fn can_run(program: &Program) -> bool {
    let graph = &program.graph;
    !(graph.routines.iter().any(|it| matches!(it.kind, Kind::Check(_)))
        || graph.nodes.iter().any(|node| matches!(node, Node::Dependent { .. }))
        || program.loops.skip_marks)
}

impl Automaton {
    pub(crate) fn new(program: &Program) -> Self {
        Self(can_run(program).then(|| Pool::new(Cache::default as fn() -> Cache)))
    }

    /// Looks for the first parse. `visit` gets marks as soon as no other parse can take their
    /// place.
    pub(crate) fn run(
        &self,
        program: &Program,
        text: &str,
        start: Cursor,
        max_depth: u32,
        visit: &mut dyn FnMut(&[Mark]),
    ) -> Outcome {
        self.work_on(&Task { program, text, max_depth, goal: None }, start, visit)
    }

    /// Returns the outermost calls that finish on the first way to the offset `furthest`, except
    /// those that end shortly before it.
    ///
    /// The search explains errors, and is far slower on a grammar whose alternatives begin alike.
    /// With these calls it leaps over the sound text before an error.
    pub(crate) fn calls_before(
        &self,
        program: &Program,
        text: &str,
        furthest: usize,
        max_depth: u32,
    ) -> Passed {
        let mut calls: Vec<FinishedCall> = Vec::new();
        let Some(limit) = furthest.checked_sub(SEARCHED_BEFORE_AN_ERROR) else {
            return Passed::default();
        };
        let task = Task { program, text, max_depth, goal: Some(furthest) };
        self.work_on(&task, program.start(text), &mut |marks| {
            for call in marks.iter().map(FinishedCall::of) {
                if call.start < call.end.token_end && call.end.at < limit {
                    // The calls inside this one have returned before it, and are of no more use.
                    while calls.pop_if(|inner| inner.start >= call.start).is_some() {}
                    calls.push(call);
                }
            }
        });
        calls.into_iter().map(|call| ((call.routine, call.start), call.end)).collect()
    }

    /// Runs `task` with this thread's tables and stacks, and drops those if they have grown too
    /// large.
    fn work_on(&self, task: &Task<'_>, start: Cursor, visit: &mut dyn FnMut(&[Mark])) -> Outcome {
        let Some(mut cache) = self.0.as_ref().map(Pool::get) else { return Outcome::Unsure };
        let (tables, stacks) = &mut **cache
            .get_or_insert_with(|| Box::new((Tables::new(task.program), Stacks::default())));
        let outcome = stacks.run(tables, task, start, visit, &mut ());
        stacks.visits = None;
        if tables.are_full() || stacks.are_large() {
            *cache = None;
        }
        outcome
    }

    /// Returns where the first parse from `start` ends. It asks the general engine if need be.
    pub(crate) fn recognise(
        &self,
        program: &Program,
        text: &str,
        start: Cursor,
        depth: u32,
    ) -> Option<Cursor> {
        match self.run(program, text, start, depth, &mut |_| {}) {
            Outcome::Parsed(end) => Some(end),
            Outcome::NoParse(_) => None,
            Outcome::Unsure => search::recognise(
                Programs::new(program).env(text, depth),
                &mut Scratch::default(),
                ROOT,
                start,
            )
            .ok(),
        }
    }
}
