//! Where a reading stands between two terminals. A state never changes, so a repair can go back to
//! any that it has kept.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::indentation::{Floor, Indentation, Line};
use crate::graph::{
    BlankId, FAR, Kind, Margins, Node, NodeId, ProgramId, Programs, RoutineId, SPELLED,
};
use crate::scan::Cursor;

/// What a call is, whoever has made it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Head {
    pub(super) program: ProgramId,
    pub(super) routine: RoutineId,
    pub(super) start: Cursor,
    pub(super) margins: Margins,
}

/// The node of each call, and the frame that it is in.
pub(super) type Callers = SmallVec<[(NodeId, Rc<Frame>); 2]>;

/// A call that has read something. All the threads that make it at one place share it.
pub(super) struct Frame {
    pub(super) head: Head,
    pub(super) callers: Callers,
    /// The line that it starts on.
    pub(super) line: Line,
    pub(super) floor: Floor,
    /// The least that the text still owes once this has returned.
    pub(super) debt: u32,
    /// How many calls it is in that count towards the limit.
    pub(super) depth: u32,
    /// Where the outermost part around it starts whose text is its value.
    pub(super) slice: Option<usize>,
    /// It is equal for two frames after which the same texts can come, with the same indentation.
    signature: u64,
    /// The last step that has used it, and its slot there.
    pub(super) slot: Cell<(u64, u32)>,
}

impl Frame {
    pub(super) fn new(programs: &Programs<'_>, head: Head, line: Line, callers: Callers) -> Self {
        let (mut debt, mut floor, mut signature) =
            (None, None, FxBuildHasher.hash_one(line.indent));
        for (node, caller) in &callers {
            let program = programs.get(caller.head.program);
            let next = program.graph.after(*node);
            let owed = program.outline().distance(next);
            debt = Some(owed.saturating_add(caller.debt).min(debt.unwrap_or(FAR)));
            let own = if owed > 0 {
                caller.floor.with(caller.line, caller.head.start.at)
            } else {
                caller.floor
            };
            floor = floor.filter(|other: &Floor| other.indent <= own.indent).or(Some(own));
            signature = signature.wrapping_add(self::signature(programs, next, caller));
        }
        let depth = callers.first().map_or(0, |(node, caller)| {
            let call = programs.get(caller.head.program).graph.call(*node);
            caller.depth + u32::from(call.is_none_or(|call| call.guarded))
        });
        let is_a_slice = matches!(
            programs.get(head.program).graph.routine(head.routine).kind,
            Kind::Marked(SPELLED)
        );
        let slice = callers
            .first()
            .and_then(|(_, caller)| caller.slice)
            .or(is_a_slice.then_some(head.start.at));
        let (floor, debt) = (floor.unwrap_or_default(), debt.unwrap_or(0));
        Self { head, callers, line, floor, debt, depth, slice, signature, slot: Cell::default() }
    }
}

/// Frames are as deep as the text is nested.
impl Drop for Frame {
    fn drop(&mut self) {
        let mut callers = std::mem::take(&mut self.callers);
        while let Some((_, caller)) = callers.pop() {
            if let Some(mut last) = Rc::into_inner(caller) {
                callers.append(&mut last.callers);
            }
        }
    }
}

/// That of the continuation `node` in `frame`. Routines that have nothing left to read do not
/// count.
fn signature(programs: &Programs<'_>, node: NodeId, frame: &Frame) -> u64 {
    let graph = &programs.get(frame.head.program).graph;
    match graph.node(node) {
        Node::Return => frame.signature.wrapping_sub(FxBuildHasher.hash_one(frame.line.indent)),
        Node::Cut { next } => signature(programs, next, frame),
        _ => FxBuildHasher.hash_one((frame.signature, frame.head.program, node)),
    }
}

/// One way to go on, after the terminal that it has read.
#[derive(Clone)]
pub(super) struct Thread {
    pub(super) node: NodeId,
    pub(super) frame: Rc<Frame>,
    pub(super) token_end: usize,
    pub(super) blank: BlankId,
}

pub(super) struct State {
    /// In the order in which the search would try them. Some may have read a longer terminal than
    /// others.
    pub(super) threads: Vec<Thread>,
    /// Where the shortest of those terminals ends.
    pub(super) end: usize,
    pub(super) indentation: Indentation,
}

impl State {
    /// `None` if there is no thread.
    pub(super) fn new(threads: Vec<Thread>, indentation: Indentation) -> Option<Rc<Self>> {
        let end = threads.iter().map(|thread| thread.token_end).min()?;
        Some(Rc::new(Self { threads, end, indentation }))
    }

    /// Without the threads that have read further, for a text that differs from here on.
    pub(super) fn settled(self: &Rc<Self>) -> Rc<Self> {
        if self.threads.iter().all(|thread| thread.token_end == self.end) {
            return Rc::clone(self);
        }
        let threads =
            self.threads.iter().filter(|thread| thread.token_end == self.end).cloned().collect();
        Rc::new(Self { threads, ..**self })
    }

    /// It is equal for two states that the same texts can follow.
    pub(super) fn signature(&self, programs: &Programs<'_>) -> u64 {
        let own = |it: &Thread| {
            signature(programs, it.node, &it.frame).wrapping_add((it.token_end - self.end) as u64)
        };
        self.threads.iter().map(own).fold(0, u64::wrapping_add)
    }

    /// The weight of the least text that would end the parse.
    pub(super) fn debt(&self, programs: &Programs<'_>) -> u32 {
        let own = |it: &Thread| {
            programs
                .get(it.frame.head.program)
                .outline()
                .distance(it.node)
                .saturating_add(it.frame.debt)
        };
        self.threads.iter().map(own).min().unwrap_or(FAR)
    }
}
