//! Writes down each step of a search, for people who debug a grammar. Each line has an offset, and
//! is indented by the depth of the calls. The same steps make the profile of a search.

use super::{Machine, Scratch, Start, Task};
use crate::engine::profile::Recorder;
use crate::error::{excerpt, quoted};
use crate::graph::{Environment, Kind, ROOT, RoutineId};
use crate::scan::Cursor;

/// Deeper steps are indented no further.
const MAX_INDENT: usize = 40;

/// A step of the search that the trace shows.
pub(super) enum Event<'a> {
    Enter(RoutineId),
    Leave(RoutineId),
    /// The routine is not searched, since its ends are remembered.
    Reuse(RoutineId),
    /// A terminal was tried. It has this name, and its match has this end.
    Terminal(&'a str, Option<usize>),
    /// An action has given up with this message.
    GiveUp(&'a str),
    /// The search has gone back to a choice point.
    Back,
}

/// Returns the steps of the search for the first parse, a line each.
pub(crate) fn trace(env: Environment<'_>, cursor: Cursor) -> String {
    let start = Start::of_routine(&env, ROOT, cursor);
    let mut scratch = Scratch::default();
    let (outcome, machine) = Machine::search(env, Task::Trace, &mut scratch, start);
    machine.trace + if outcome.is_ok() { "accepted\n" } else { "refused\n" }
}

/// Searches for the first parse, and returns what each rule has cost.
pub(crate) fn profile(env: Environment<'_>, cursor: Cursor) -> Recorder {
    let start = Start::of_routine(&env, ROOT, cursor);
    let recorder = || Recorder::new(&env.program.graph);
    let mut scratch = Scratch { recorder: Some(recorder().into()), ..Scratch::default() };
    let _ = Machine::search(env, Task::Profile, &mut scratch, start);
    scratch.recorder.map_or_else(recorder, |recorder| *recorder)
}

impl Machine<'_> {
    /// Adds `event` to the trace or the profile, if one is being made. Otherwise the event is not
    /// even built.
    #[inline(always)]
    pub(super) fn record<'e>(&mut self, event: impl FnOnce() -> Event<'e>) {
        if matches!(self.task, Task::Trace | Task::Profile) {
            self.write(event());
        }
    }

    #[cold]
    fn write(&mut self, event: Event<'_>) {
        let (graph, text, at) = (&self.env.program.graph, self.env.text, self.here.cursor.at);
        if self.task == Task::Profile {
            let call = self.frame().caller.and_then(|caller| graph.call(caller.node));
            let rule = graph.routine(call.map_or(ROOT, |call| call.routine)).rule;
            match (event, &mut self.scratch.recorder) {
                (Event::Terminal(_, end), Some(recorder)) => {
                    recorder.arrive(rule, end.unwrap_or(at))
                }
                (Event::Back, Some(recorder)) => recorder.go_back(rule, at),
                _ => {}
            }
            return;
        }
        // The routines that are only a part of a rule are not shown.
        let named = |routine| {
            let routine = graph.routine(routine);
            matches!(routine.kind, Kind::Rule).then(|| graph.name(routine.rule))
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
        let Some(line) = line else { return };
        let callers = std::iter::successors(self.frame().caller, |caller| {
            self.scratch.frames.get(caller.frame).caller
        });
        let indent = 2 * callers.take(MAX_INDENT).count();
        self.trace += &format!("{at:>5} {:indent$}{line}\n", "");
    }
}
