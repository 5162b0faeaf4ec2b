//! Tells each step of a search, for people who debug a grammar.

use std::fmt::Write;

use super::{Continuation, Goal, Machine, Scratch};
use crate::error::{excerpt, quoted};
use crate::graph::{Environment, Kind, ROOT, RoutineId};
use crate::scan::Cursor;

/// Deeper steps are indented no further.
const MAX_INDENT: usize = 40;

pub(super) enum Event<'a> {
    Enter(RoutineId),
    Leave(RoutineId),
    Reuse(RoutineId),
    /// With the end of its match.
    Terminal(&'a str, Option<usize>),
    GiveUp(&'a str),
    Back,
}

/// The steps of the search for the first parse, a line each.
pub(crate) fn trace(env: Environment<'_>, cursor: Cursor) -> String {
    let start = (env.program.graph.routine(ROOT).entry, cursor, &Continuation::DONE);
    let mut scratch = Scratch::default();
    let (outcome, machine) = Machine::search(env, Goal::Trace, &mut scratch, start);
    machine.trace + if outcome.is_ok() { "accepted\n" } else { "refused\n" }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn tell<'e>(&mut self, event: impl FnOnce() -> Event<'e>) {
        if self.goal == Goal::Trace {
            self.write(event());
        }
    }

    #[cold]
    fn write(&mut self, event: Event<'_>) {
        let (graph, text, at) = (&self.env.program.graph, self.env.text, self.here.cursor.at);
        let named = |routine| {
            Some(graph.routine(routine))
                .filter(|it| matches!(it.kind, Kind::Rule))
                .map(|it| graph.name(it.rule))
        };
        let line = match event {
            Event::Enter(routine) => named(routine).map(|name| format!("{name}?")),
            Event::Leave(routine) => named(routine).map(|name| format!("{name} matched")),
            Event::Reuse(routine) => {
                named(routine).map(|name| format!("{name} was tried here before"))
            }
            Event::Terminal(name, Some(end)) => {
                Some(format!("{name} reads {}", quoted(excerpt(&text[at..end]))))
            }
            Event::Terminal(name, None) => Some(format!("{name} fails")),
            Event::GiveUp(message) => Some(format!("gives up: {}", quoted(message))),
            Event::Back => Some("back".into()),
        };
        let callers = std::iter::successors(self.frame().caller, |(_, frame)| {
            self.scratch.frames.get(*frame).caller
        });
        let indent = 2 * callers.take(MAX_INDENT).count();
        line.into_iter().for_each(|line| _ = writeln!(self.trace, "{at:>5} {:indent$}{line}", ""));
    }
}
