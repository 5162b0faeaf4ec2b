//! Explains a failed parse by running it again, so that a successful one pays nothing for errors.

use super::{Continuation, Goal, Machine, Passed, Scratch, Stop};
use crate::error::{Failure, Misfit};
use crate::graph::{Environment, RoutineId};
use crate::scan::Cursor;

/// Finds the furthest failure of `routine` from `cursor`, then what was tried there. It leaps over
/// the calls `passed`.
pub(crate) fn diagnose(
    env: Environment<'_>,
    routine: RoutineId,
    cursor: Cursor,
    passed: Passed,
) -> Failure {
    let start = (env.program.graph.routine(routine).entry, cursor, &Continuation::DONE);
    let mut scratch = Scratch { passed, ..Scratch::default() };
    let (outcome, machine) = Machine::search(env, Goal::Locate, &mut scratch, start);
    let at = match (outcome.err().and_then(Stop::failure), machine.gave_up) {
        (Some(failure), _) => return failure,
        (_, Some(gave_up)) if gave_up.reach >= machine.furthest => {
            return Failure::GaveUp(gave_up.error);
        }
        _ => machine.furthest,
    };
    let (_, machine) = Machine::search(env, Goal::Expect(at), &mut scratch, start);
    let mut seen = rustc_hash::FxHashSet::default();
    let expected =
        machine.expected.into_iter().filter(|name| seen.insert(*name)).map(String::from).collect();
    Failure::Unexpected { at, expected, misfit: machine.misfit.unwrap_or(Misfit::Other) }
}
