//! Explains a failed parse by running it again, so that a successful one pays nothing for errors.
//!
//! For `[1, 2 3]`, a first run finds that no way gets further than the `3`. A second run collects
//! all that is tried at just that offset, which gives "expected `,` or `]`".

use super::{Machine, Passed, Scratch, Start, Stop, Task};
use crate::error::{Failure, Misfit};
use crate::graph::{Environment, RoutineId};
use crate::scan::Cursor;

/// Returns the furthest failure of `routine` from `cursor`, with what was tried there. The calls in
/// `passed` are not searched.
pub(crate) fn diagnose(
    env: Environment<'_>,
    routine: RoutineId,
    cursor: Cursor,
    passed: Passed,
) -> Failure {
    let start = Start::of_routine(&env, routine, cursor);
    let mut scratch = Scratch { passed, ..Scratch::default() };
    let (outcome, machine) = Machine::search(env, Task::Locate, &mut scratch, start);
    if let Some(failure) = outcome.err().and_then(Stop::failure) {
        return failure;
    }
    let at = machine.furthest;
    // An action's own error says more than a list of terminals, unless another way got further.
    if let Some(gave_up) = machine.gave_up
        && gave_up.reach >= at
    {
        return Failure::GaveUp(gave_up.error);
    }

    let (_, machine) = Machine::search(env, Task::Expect(at), &mut scratch, start);
    let mut seen = rustc_hash::FxHashSet::default();
    let expected =
        machine.expected.into_iter().filter(|name| seen.insert(*name)).map(String::from).collect();
    Failure::Unexpected { at, expected, misfit: machine.misfit.unwrap_or(Misfit::Other) }
}
