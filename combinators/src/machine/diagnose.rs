//! Explains a failed parse by running it again, so that a successful one pays nothing for errors.

use super::{Continuation, Goal, Machine, Scratch, Setting, Stop};
use crate::graph::{GiveUp, ROOT};
use crate::scan::Cursor;

pub(crate) enum Failure {
    Unexpected { at: usize, expected: Vec<String> },
    GaveUp(GiveUp),
    TooDeep { at: usize },
}

/// Finds the furthest failure of the parse from `cursor`, then what was tried there.
pub(crate) fn diagnose(setting: Setting<'_>, cursor: Cursor) -> Failure {
    let start = (setting.program.graph.routine(ROOT).entry, cursor, &Continuation::DONE);
    let mut scratch = Scratch::default();
    let (outcome, machine) = Machine::search(setting, Goal::Locate, &mut scratch, start);
    let at = match (outcome, machine.gave_up) {
        (Err(Stop::TooDeep { at }), _) => return Failure::TooDeep { at },
        (_, Some((reach, give_up))) if reach >= machine.furthest => return Failure::GaveUp(give_up),
        _ => machine.furthest,
    };
    let (_, machine) = Machine::search(setting, Goal::Expect(at), &mut scratch, start);
    let mut seen = rustc_hash::FxHashSet::default();
    let expected = machine.expected.into_iter().filter(|name| seen.insert(*name)).map(String::from).collect();
    Failure::Unexpected { at, expected }
}
