//! The *search*: a backtracking machine that runs the graph without values, and so defines what a
//! grammar's parses are.
//!
//! With `start = "a"* "a" "b"` and the text `aab`, the next byte cannot tell whether an `a` belongs
//! to the repetition. The machine takes the first alternative, which is to repeat, and leaves a
//! *choice point*. When `"a"` then fails at the `b`, it goes back to the last choice point and
//! takes the next alternative. Its result is the list of *decisions* taken at such conflicts, here
//! "repeat, stop", which the typed code then follows to make the value.
//!
//! Frames and choice points live on the heap. A search starts plain. If it wastes more work than a
//! few passes over what it has seen, it starts to remember (see [`memo`]), which bounds it by a
//! polynomial.

mod calls;
mod diagnose;
mod forest;
mod log;
mod memo;
mod stacks;
mod steps;
mod trace;
mod variations;

use crate::engine::profile::Recorder;
use crate::error::{Failure, GiveUp, Misfit};
use crate::graph::{
    Alternative, Call, CapturesId, Environment, Margins, NodeId, ProgramId, RoutineId,
};
use crate::scan::{Column, Cursor};

pub(crate) use diagnose::diagnose;
pub(crate) use forest::Forest;
use log::{Log, LogId};
use memo::Memo;
use stacks::{ChoicePoint, Context, FrameId, Frames, Position};
pub(crate) use trace::{profile, trace};
pub(crate) use variations::Variations;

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

    /// Returns this continuation with one more call in front, which `node` makes at `cursor`.
    #[inline(always)]
    pub(crate) fn call(&self, node: NodeId, cursor: Cursor) -> Continuation<'_> {
        Continuation { parent: Some(self), call: node, start: cursor.at }
    }

    /// Runs `inside` with this continuation, and with the `margins` that a return to it restores.
    ///
    /// The margins are stored in three links that stand for no call, so that all other links can
    /// stay small.
    #[inline(always)]
    pub(crate) fn keeping<T>(
        &self,
        margins: Margins,
        inside: impl FnOnce(&Continuation<'_>) -> T,
    ) -> T {
        let captures =
            Continuation { parent: Some(self), call: NO_CALL, start: margins.captures.0 as usize };
        let offside =
            Continuation { parent: Some(&captures), call: NO_CALL, start: margins.offside.0 };
        inside(&Continuation { parent: Some(&offside), call: NO_CALL, start: margins.block.0 })
    }

    /// Returns the margins that [`keeping`](Self::keeping) has put in front, if it has, and the
    /// continuation behind them.
    fn kept(&self) -> Option<(Margins, &Self)> {
        let offside = self.parent.filter(|_| self.call == NO_CALL)?;
        let captures = offside.parent?;
        let margins = Margins {
            block: Column(self.start),
            offside: Column(offside.start),
            captures: CapturesId(captures.start as u32),
        };
        Some((margins, captures.parent?))
    }
}

/// Marks a link of a [`Continuation`] whose `start` holds a margin.
const NO_CALL: NodeId = NodeId(u32::MAX);

/// Why a search or a typed run has no result.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    NoParse,
    /// The typed code refuses what the graph accepts.
    Refused(GiveUp),
    /// See [`Failure::TooDeep`].
    TooDeep {
        at: usize,
        left: u32,
    },
    TooAmbiguous {
        at: usize,
    },
}

impl Stop {
    /// Returns the error to report, or `None` if the text has to be searched again to say what is
    /// wrong with it.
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

/// Calls that are known to succeed, and that a search for an error can leap over. It maps a routine
/// and the offset where it starts to the place where it ends.
pub(crate) type Passed = rustc_hash::FxHashMap<(RoutineId, usize), Cursor>;

/// The memory that searches reuse.
#[derive(Default)]
pub(crate) struct Scratch {
    frames: Frames,
    points: Vec<ChoicePoint>,
    log: Log,
    passed: Passed,
    /// Roughly how many bytes the searches have read in vain, for a caller that has a budget.
    pub(crate) wasted: u64,
    /// For [`Task::Profile`], the costs so far.
    recorder: Option<Box<Recorder>>,
}

/// What a search is run for, which decides when it stops and what it notes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Task {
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
    /// Search with no probes, as `Locate` does, and write down each step.
    Trace,
    /// Search as `Recognise` does, and note what each rule costs.
    Profile,
}

/// What the machine does after a node.
enum Flow {
    Go(NodeId),
    Fail,
    Finish(Result<(), Stop>),
}

/// Where a search starts.
#[derive(Clone, Copy)]
struct Start<'a> {
    node: NodeId,
    cursor: Cursor,
    /// The calls of the typed code that wait for the routine of `node` to return.
    outer: &'a Continuation<'a>,
}

impl Start<'_> {
    /// Returns the start at the entry of `routine`, with no call waiting for it.
    fn of_routine(env: &Environment<'_>, routine: RoutineId, cursor: Cursor) -> Self {
        Self { node: env.program.graph.routine(routine).entry, cursor, outer: &Continuation::DONE }
    }
}

/// One search while it runs. Its loop is in [`steps`], and its calls and returns are in [`calls`].
struct Machine<'a> {
    env: Environment<'a>,
    task: Task,
    scratch: &'a mut Scratch,
    /// The part of the typed code's continuation that has no frames here yet.
    outer: &'a Continuation<'a>,
    here: Position,
    /// Where the search has started.
    origin: Cursor,
    /// The furthest offset at which something failed.
    furthest: usize,
    /// Roughly how many bytes were read and then given back.
    wasted: usize,
    /// It is `None` while the search is plain.
    memo: Option<Box<Memo>>,
    /// Nothing is remembered under an action that may give up, since that could accept one parse of
    /// a span and refuse another.
    keeps_values_apart: bool,
    /// The action that has got furthest before it gave up.
    gave_up: Option<GaveUp>,
    /// For [`Task::Expect`], the names of all that was tried, with repeats.
    expected: Vec<&'a str>,
    /// What the tests of layout have found where `expected` is collected.
    misfit: Option<Misfit>,
    /// The program that the last dependent sequence has picked to go on with.
    picked: Option<ProgramId>,
    /// For [`Task::All`], the decisions of each way to the end.
    accepted: Vec<LogId>,
    /// For [`Task::Trace`], the lines so far.
    trace: String,
}

impl<'a> Machine<'a> {
    /// Runs a search. The machine is returned with the outcome, for what it has found out.
    fn search(
        env: Environment<'a>,
        task: Task,
        scratch: &'a mut Scratch,
        Start { node, cursor, outer }: Start<'a>,
    ) -> (Result<(), Stop>, Self) {
        let here = Position { cursor, frame: FrameId::FIRST, log: LogId::EMPTY, label_end: None };
        let mut machine = Self {
            env,
            task,
            scratch,
            outer,
            here,
            origin: cursor,
            furthest: cursor.at,
            wasted: 0,
            memo: (task == Task::All).then(Box::default),
            keeps_values_apart: false,
            gave_up: None,
            expected: Vec::new(),
            misfit: None,
            picked: None,
            accepted: Vec::new(),
            trace: String::new(),
        };
        // This runs at most twice. Remembering takes two parses of one span for the same, which an
        // action may have told apart. If that can have changed the outcome, the second run avoids
        // it.
        loop {
            machine.scratch.points.clear();
            machine.scratch.log.clear();
            machine.scratch.frames.clear();
            let checked = matches!(task, Task::Check(..));
            machine.import_frame(env.depth_left, Context { checked, ..Context::of(&env) });
            let outcome = machine.run(node);
            let values_matter =
                task == Task::All || machine.gave_up.is_some() || machine.picked.is_some();
            let is_unsure =
                values_matter && machine.memo.as_ref().is_some_and(|memo| memo.merged_values);
            if machine.keeps_values_apart || !is_unsure {
                machine.scratch.wasted += machine.wasted as u64;
                return (outcome, machine);
            }
            machine = Self {
                env,
                keeps_values_apart: true,
                memo: Some(Box::default()),
                here,
                outer,
                accepted: Vec::new(),
                ..machine
            };
        }
    }
}

/// Settles the conflict that the typed code has met at `node`, and those after it, until no choice
/// point is left to come back to.
///
/// The decisions are pushed on `decisions` with the first one last, so that they can be popped.
pub(crate) fn decide(
    env: Environment<'_>,
    scratch: &mut Scratch,
    (node, cursor, outer): (NodeId, Cursor, &Continuation<'_>),
    decisions: &mut Vec<Alternative>,
) -> Result<(), Stop> {
    let start = Start { node, cursor, outer };
    let (outcome, machine) = Machine::search(env, Task::Decide, scratch, start);
    outcome.map(|()| machine.write_decisions(decisions))
}

/// Returns where the first success of `routine` from `cursor` ends.
pub(crate) fn recognise(
    env: Environment<'_>,
    scratch: &mut Scratch,
    routine: RoutineId,
    cursor: Cursor,
) -> Result<Cursor, Stop> {
    let start = Start::of_routine(&env, routine, cursor);
    let (outcome, machine) = Machine::search(env, Task::Recognise, scratch, start);
    outcome.map(|()| machine.here.cursor)
}

/// Looks for a parse from `start` to `end` of the checked routine that `call` calls, on which its
/// actions do not give up. The repair needs this, since it keeps no parses of its own.
///
/// Returns the program that the routine picks, if it starts a dependent sequence. The error is that
/// of an action, if one has given up.
pub(crate) fn check(
    env: Environment<'_>,
    scratch: &mut Scratch,
    call: NodeId,
    start: Cursor,
    end: Cursor,
) -> Result<Option<ProgramId>, Option<GiveUp>> {
    let Some(Call { entry, .. }) = env.program.graph.call(call) else { return Err(None) };
    let start = Start { node: entry, cursor: start, outer: &Continuation::DONE };
    match Machine::search(env, Task::Check(call, end), scratch, start) {
        (Ok(()), machine) => Ok(machine.picked),
        (Err(_), machine) => Err(machine.gave_up.map(|gave_up| gave_up.error)),
    }
}
