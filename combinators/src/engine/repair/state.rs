//! Where the chart stands between two terminals.
//!
//! A [`State`] is a list of [`Thread`]s, one for each way in which the text so far can be read.
//! Each thread has a stack of the calls that it is in, made of [`Frame`]s. Threads share frames,
//! and a frame can have several callers, so the stacks form a graph, as in a GLL parser. After
//! `x = f(a`, a thread is in the frames of an argument list, an expression and an assignment.
//!
//! States and frames never change, so a repair can go back to any state that it has kept.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::indentation::{Indentation, Line, MinIndent};
use crate::graph::{
    BlankId, FAR, Kind, Margins, Node, NodeId, ProgramId, Programs, RoutineId, SPELLED,
};
use crate::scan::Cursor;

/// What identifies a call, whoever has made it: the routine, its start and the layout in force.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Head {
    pub(super) program: ProgramId,
    pub(super) routine: RoutineId,
    pub(super) start: Cursor,
    pub(super) margins: Margins,
}

/// The calls that wait for a frame to return: the node of each, and the frame that it was made in.
pub(super) type Callers = SmallVec<[(NodeId, Rc<Frame>); 2]>;

/// A call that has read something. All the threads that make it at one place share it.
pub(super) struct Frame {
    pub(super) head: Head,
    /// Only the root has no callers.
    pub(super) callers: Callers,
    /// The line that the call starts on.
    pub(super) line: Line,
    /// The indentation that the unfinished constructs around the call ask of its lines.
    pub(super) min_indent: MinIndent,
    /// What [`State::distance_to_end`] will be, at least, once the call has returned.
    pub(super) distance_after_return: u32,
    /// How many calls it is in that count towards the depth limit.
    pub(super) depth: u32,
    /// Where the outermost `slice` around it starts, which is a part whose text is its value.
    pub(super) slice: Option<usize>,
    /// A hash that is equal for two frames after which the same texts can come, with the same
    /// indentation.
    signature: u64,
    /// Lets the chart find its slot for this frame with no lookup.
    pub(super) last_use: Cell<LastUse>,
}

/// The number of the last step of the chart that has used a frame, and its slot in that step.
#[derive(Clone, Copy, Default)]
pub(super) struct LastUse {
    pub(super) step: u64,
    pub(super) slot: u32,
}

impl Frame {
    /// Makes a frame, and sums up its callers so that no later question has to walk the stack.
    /// Where the callers differ, the one that asks the least of the text counts.
    pub(super) fn new(programs: &Programs<'_>, head: Head, line: Line, callers: Callers) -> Self {
        let mut distance_after_return = if callers.is_empty() { 0 } else { FAR };
        let mut min_indent: Option<MinIndent> = None;
        let mut signature = FxBuildHasher.hash_one(line.indent);
        for (call, caller) in &callers {
            let program = programs.get(caller.head.program);
            let next = program.graph.after(*call);
            let distance = program.outline().distance(next);
            distance_after_return =
                distance_after_return.min(distance.saturating_add(caller.distance_after_return));
            let asked = if distance > 0 {
                caller.min_indent.inside(caller.line, caller.head.start.at)
            } else {
                caller.min_indent
            };
            if min_indent.is_none_or(|least| asked.indent < least.indent) {
                min_indent = Some(asked);
            }
            signature = signature.wrapping_add(continuation_signature(programs, next, caller));
        }

        let (mut depth, mut slice) = (0, None);
        if let Some((call, caller)) = callers.first() {
            let call = programs.get(caller.head.program).graph.call(*call);
            depth = caller.depth + u32::from(call.is_none_or(|call| call.guarded));
            slice = caller.slice;
        }
        let routine = programs.get(head.program).graph.routine(head.routine);
        if slice.is_none() && matches!(routine.kind, Kind::Marked(SPELLED)) {
            slice = Some(head.start.at);
        }
        Self {
            head,
            callers,
            line,
            min_indent: min_indent.unwrap_or_default(),
            distance_after_return,
            depth,
            slice,
            signature,
            last_use: Cell::default(),
        }
    }

    /// Returns this frame and those around it, the innermost first. Of several callers, the first
    /// is followed.
    pub(super) fn stack(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |frame| {
            frame.callers.first().map(|(_, caller)| &**caller)
        })
    }
}

/// Frees the callers in a loop. They are as deep as the text is nested, so recursion could overflow
/// the native stack.
impl Drop for Frame {
    fn drop(&mut self) {
        let mut callers = std::mem::take(&mut self.callers);
        while let Some((_, caller)) = callers.pop() {
            if let Some(mut unshared) = Rc::into_inner(caller) {
                callers.append(&mut unshared.callers);
            }
        }
    }
}

/// Returns a hash of all that can be read from `node` in `frame`, and after that in its callers.
///
/// A routine that has nothing left to read adds nothing to the hash. So two ways to the end of an
/// operand get the same one, whichever rules each has just finished.
fn continuation_signature(programs: &Programs<'_>, node: NodeId, frame: &Frame) -> u64 {
    let graph = &programs.get(frame.head.program).graph;
    match graph.node(node) {
        // This leaves only what the callers have added to the frame's signature.
        Node::Return => frame.signature.wrapping_sub(FxBuildHasher.hash_one(frame.line.indent)),
        Node::Cut { next } => continuation_signature(programs, next, frame),
        _ => {
            let Head { program, margins, .. } = frame.head;
            FxBuildHasher.hash_one((frame.signature, program, node, margins.captures))
        }
    }
}

/// One way to read the text so far, just after a terminal.
#[derive(Clone)]
pub(super) struct Thread {
    /// The node to go on from.
    pub(super) node: NodeId,
    pub(super) frame: Rc<Frame>,
    /// Where the terminal ends in the draft.
    pub(super) token_end: usize,
    /// The blank that is still to be skipped after the terminal.
    pub(super) blank: BlankId,
}

/// All the ways to read the text so far.
pub(super) struct State {
    /// The threads, in the order in which the search would try them. Some may have read a longer
    /// terminal than others, such as `==` beside `=`. They wait until the others have caught up.
    pub(super) threads: Vec<Thread>,
    /// The least `token_end` of the threads.
    pub(super) end: usize,
    pub(super) indentation: Indentation,
}

impl State {
    /// Makes a state of `threads`, unless there are none.
    pub(super) fn new(threads: Vec<Thread>, indentation: Indentation) -> Option<Rc<Self>> {
        let end = threads.iter().map(|thread| thread.token_end).min()?;
        Some(Rc::new(Self { threads, end, indentation }))
    }

    /// Returns this state without the threads that have read past its `end`. An edit at `end`
    /// changes the text that those have read.
    pub(super) fn without_longer_reads(self: &Rc<Self>) -> Rc<Self> {
        if self.threads.iter().all(|thread| thread.token_end == self.end) {
            return Rc::clone(self);
        }
        let threads =
            self.threads.iter().filter(|thread| thread.token_end == self.end).cloned().collect();
        Rc::new(Self { threads, ..**self })
    }

    /// Returns a hash that is equal for two states that the same texts can follow. Edits that lead
    /// to one signature need to be tried only once.
    pub(super) fn signature(&self, programs: &Programs<'_>) -> u64 {
        let of_thread = |thread: &Thread| {
            let read_ahead = (thread.token_end - self.end) as u64;
            continuation_signature(programs, thread.node, &thread.frame).wrapping_add(read_ahead)
        };
        self.threads.iter().map(of_thread).fold(0, u64::wrapping_add)
    }

    /// Returns the length of the shortest text that would end the parse, or [`FAR`] if a repair can
    /// make none. A terminal counts for 2 and a line break for 1. After `if f(a` the distance is 6,
    /// for `) then end`.
    pub(super) fn distance_to_end(&self, programs: &Programs<'_>) -> u32 {
        let of_thread = |thread: &Thread| {
            let to_return = programs.get(thread.frame.head.program).outline().distance(thread.node);
            to_return.saturating_add(thread.frame.distance_after_return)
        };
        self.threads.iter().map(of_thread).min().unwrap_or(FAR)
    }
}
