//! The continuation machine: a backtracking search over the graph, without values.
//!
//! Frames and choice points live on the heap, and the result is the list of decisions taken at
//! conflicts. A search starts plain. If it wastes more work than a few passes over what it has
//! seen, it starts to remember (see [`memo`]), which bounds it by a polynomial.

mod calls;
mod diagnose;
mod forest;
mod log;
mod memo;
mod stacks;
mod steps;
mod trace;

use crate::error::{Failure, GiveUp, Misfit};
use crate::graph::{Alternative, Environment, Margins, NodeId, ProgramId, RoutineId};
use crate::scan::{Column, Cursor};

pub(crate) use diagnose::diagnose;
pub(crate) use forest::Forest;
use log::{Log, LogId};
use memo::Memo;
use stacks::{ChoicePoint, Context, FrameId, Frames, Position};
pub(crate) use trace::trace;

/// The calls that wait for the typed code to return, innermost first. They live on the native
/// stack.
pub struct Continuation<'a> {
    pub(crate) parent: Option<&'a Continuation<'a>>,
    /// The node that made the call.
    pub(crate) call: NodeId,
    /// Where the call was made. The call of a dependent sequence keeps here the number of the
    /// caller's program.
    pub(crate) start: usize,
}

impl Continuation<'_> {
    /// Nothing waits: a return ends the parse.
    pub(crate) const DONE: Continuation<'static> =
        Continuation { parent: None, call: NodeId(0), start: 0 };

    /// This continuation, under the call that `node` makes at `cursor`.
    #[inline(always)]
    pub(crate) fn call(&self, node: NodeId, cursor: Cursor) -> Continuation<'_> {
        Continuation { parent: Some(self), call: node, start: cursor.at }
    }

    /// Gives `inside` this continuation, with the `margins` that a return to it restores.
    ///
    /// They take two links that stand for no call, so that all other links can stay small.
    #[inline(always)]
    pub(crate) fn keeping<T>(
        &self,
        margins: Margins,
        inside: impl FnOnce(&Continuation<'_>) -> T,
    ) -> T {
        let offside = Continuation { parent: Some(self), call: NO_CALL, start: margins.offside.0 };
        inside(&Continuation { parent: Some(&offside), call: NO_CALL, start: margins.block.0 })
    }

    /// The margins that [`keeping`](Self::keeping) has put in front, and the rest.
    fn kept(&self) -> Option<(Margins, &Self)> {
        let offside = self.parent.filter(|_| self.call == NO_CALL)?;
        Some((
            Margins { block: Column(self.start), offside: Column(offside.start) },
            offside.parent?,
        ))
    }
}

const NO_CALL: NodeId = NodeId(u32::MAX);

/// Why a search or a typed run has no result.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    NoParse,
    /// The typed code refuses what the graph accepts.
    Refused(GiveUp),
    /// As in [`Failure`].
    TooDeep {
        at: usize,
        left: u32,
    },
    TooAmbiguous {
        at: usize,
    },
}

impl Stop {
    /// `None` if the text has to be searched again to say what is wrong with it.
    pub(crate) fn failure(self) -> Option<Failure> {
        match self {
            Self::NoParse => None,
            Self::Refused(give_up) => Some(Failure::GaveUp(give_up)),
            Self::TooDeep { at, left } => Some(Failure::TooDeep { at, left }),
            Self::TooAmbiguous { at } => Some(Failure::TooAmbiguous { at }),
        }
    }
}

/// The error of an action that has given up.
pub(crate) struct GaveUp {
    /// The offset that the parse had reached. Of several errors, the one that got furthest counts.
    pub(crate) reach: usize,
    pub(crate) error: GiveUp,
}

/// Calls whose parse is known and of no interest: for a routine and an offset, where it ends.
pub(crate) type Passed = rustc_hash::FxHashMap<(RoutineId, usize), Cursor>;

/// The memory that searches reuse.
#[derive(Default)]
pub(crate) struct Scratch {
    frames: Frames,
    points: Vec<ChoicePoint>,
    log: Log,
    passed: Passed,
    /// About the bytes that they have read in vain, for a caller that has a budget.
    pub(crate) wasted: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    /// Stop as soon as there is no choice point to come back to.
    Decide,
    /// Run until the outermost frame returns.
    Recognise,
    /// Find the furthest failure. Probes are off, as they would hide how far an alternative gets.
    Locate,
    /// Collect what is tried at this offset.
    Expect(usize),
    /// Find a parse of the checked routine that this node calls, which ends at that cursor and
    /// passes.
    Check(NodeId, Cursor),
    /// Find every parse.
    All,
    /// As `Locate`, and tell each step.
    Trace,
}

/// What a node leads to.
enum Flow {
    Go(NodeId),
    Fail,
    Finish(Result<(), Stop>),
}

struct Machine<'a> {
    env: Environment<'a>,
    goal: Goal,
    scratch: &'a mut Scratch,
    /// The part of the typed code's continuation that has no frames here yet.
    outer: &'a Continuation<'a>,
    here: Position,
    origin: Cursor,
    /// The furthest offset at which something failed.
    furthest: usize,
    wasted: usize,
    memo: Option<Box<Memo>>,
    /// Keep parses of the same span apart under actions that give up.
    exact: bool,
    /// The action that has got furthest before it gave up.
    gave_up: Option<GaveUp>,
    expected: Vec<&'a str>,
    /// What the tests of layout have found where `expected` is collected.
    misfit: Option<Misfit>,
    /// The program that the last dependent sequence asked for.
    dependent: Option<ProgramId>,
    /// The decisions of each way to the end, when all are wanted.
    accepted: Vec<LogId>,
    trace: String,
}

impl<'a> Machine<'a> {
    /// Searches from `node`. The machine comes back too, for what it found out.
    fn search(
        env: Environment<'a>,
        goal: Goal,
        scratch: &'a mut Scratch,
        (node, cursor, outer): (NodeId, Cursor, &'a Continuation<'a>),
    ) -> (Result<(), Stop>, Self) {
        let here = Position { cursor, frame: FrameId::FIRST, log: LogId::EMPTY, label_end: None };
        let mut machine = Self {
            env,
            goal,
            scratch,
            outer,
            here,
            origin: cursor,
            furthest: cursor.at,
            wasted: 0,
            memo: (goal == Goal::All).then(Box::default),
            exact: false,
            gave_up: None,
            expected: Vec::new(),
            misfit: None,
            dependent: None,
            accepted: Vec::new(),
            trace: String::new(),
        };
        loop {
            machine.scratch.points.clear();
            machine.scratch.log.clear();
            machine.scratch.frames.clear();
            let checked = matches!(goal, Goal::Check(..));
            machine.import_frame(env.depth_left, Context { checked, ..Context::of(&env) });
            let outcome = machine.run(node);
            // Remembering takes two parses of one span for the same, which an action may have told
            // apart.
            let values_matter =
                goal == Goal::All || machine.gave_up.is_some() || machine.dependent.is_some();
            let unsure =
                values_matter && machine.memo.as_ref().is_some_and(|memo| memo.merged_values);
            if machine.exact || !unsure {
                machine.scratch.wasted += machine.wasted as u64;
                return (outcome, machine);
            }
            machine = Self {
                env,
                exact: true,
                memo: Some(Box::default()),
                here,
                outer,
                accepted: Vec::new(),
                ..machine
            };
        }
    }
}

/// Settles the conflict at `node`, and those after it up to a point of no return.
///
/// The decisions are pushed on `decisions`, the first one last.
pub(crate) fn decide(
    env: Environment<'_>,
    scratch: &mut Scratch,
    start: (NodeId, Cursor, &Continuation<'_>),
    decisions: &mut Vec<Alternative>,
) -> Result<(), Stop> {
    let (outcome, machine) = Machine::search(env, Goal::Decide, scratch, start);
    outcome.map(|()| machine.write_decisions(decisions))
}

/// Where the first success of `routine` ends.
pub(crate) fn recognise(
    env: Environment<'_>,
    scratch: &mut Scratch,
    routine: RoutineId,
    cursor: Cursor,
) -> Result<Cursor, Stop> {
    let start = (env.program.graph.routine(routine).entry, cursor, &Continuation::DONE);
    let (outcome, machine) = Machine::search(env, Goal::Recognise, scratch, start);
    outcome.map(|()| machine.here.cursor)
}

/// Whether the checked routine that `call` calls passes between two cursors, and the program that
/// it then picks, if any.
pub(crate) fn check(
    env: Environment<'_>,
    scratch: &mut Scratch,
    call: NodeId,
    start: Cursor,
    end: Cursor,
) -> Result<Option<ProgramId>, Option<GiveUp>> {
    let entry = env.program.graph.call(call).ok_or(None)?.entry;
    match Machine::search(env, Goal::Check(call, end), scratch, (entry, start, &Continuation::DONE))
    {
        (Ok(()), machine) => Ok(machine.dependent),
        (Err(_), machine) => Err(machine.gave_up.map(|gave_up| gave_up.error)),
    }
}
