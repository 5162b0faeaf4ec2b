//! Explains a failed parse by running it again, so that a successful one pays nothing for errors.

use super::{Continuation, Goal, Machine, Scratch, Stop};
use crate::error::Failure;
use crate::graph::{RoutineId, Setting};
use crate::scan::Cursor;

/// Finds the furthest failure of `routine` from `cursor`, then what was tried there.
pub(crate) fn diagnose(setting: Setting<'_>, routine: RoutineId, cursor: Cursor) -> Failure {
    let start = (setting.program.graph.routine(routine).entry, cursor, &Continuation::DONE);
    let mut scratch = Scratch::default();
    let (outcome, machine) = Machine::search(setting, Goal::Locate, &mut scratch, start);
    let at = match (outcome.err().and_then(Stop::failure), machine.gave_up) {
        (Some(failure), _) => return failure,
        (_, Some((reach, give_up))) if reach >= machine.furthest => return Failure::GaveUp(give_up),
        _ => machine.furthest,
    };
    let (_, machine) = Machine::search(setting, Goal::Expect(at), &mut scratch, start);
    let mut seen = rustc_hash::FxHashSet::default();
    let expected = machine
        .expected
        .into_iter()
        .filter(|name| !name.is_empty() && seen.insert(*name))
        .map(String::from)
        .collect();
    Failure::Unexpected { at, expected }
}
