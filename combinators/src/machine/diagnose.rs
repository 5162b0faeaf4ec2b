//! Explains a failed parse by running it again, so that a successful one pays nothing for errors.

use super::{Continuation, Goal, Machine, Scratch, Stop};
use crate::graph::{GiveUp, RoutineId, Setting};
use crate::scan::Cursor;

pub(crate) enum Failure {
    Unexpected {
        at: usize,
        expected: Vec<String>,
    },
    GaveUp(GiveUp),
    /// An item of a stream is over this many bytes.
    TooLong {
        at: usize,
        limit: usize,
    },
    TooDeep {
        at: usize,
    },
}

impl Failure {
    pub(crate) fn offset(&self) -> usize {
        match self {
            Self::Unexpected { at, .. } | Self::TooLong { at, .. } | Self::TooDeep { at } => *at,
            Self::GaveUp(give_up) => give_up.span.start,
        }
    }
}

/// Finds the furthest failure of `routine` from `cursor`, then what was tried there.
pub(crate) fn diagnose(setting: Setting<'_>, routine: RoutineId, cursor: Cursor) -> Failure {
    let start = (setting.program.graph.routine(routine).entry, cursor, &Continuation::DONE);
    let mut scratch = Scratch::default();
    let (outcome, machine) = Machine::search(setting, Goal::Locate, &mut scratch, start);
    let at = match (outcome, machine.gave_up) {
        (Err(Stop::TooDeep { at }), _) => return Failure::TooDeep { at },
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
