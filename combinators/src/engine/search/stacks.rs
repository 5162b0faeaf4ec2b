//! What a search keeps on its stacks: frames and choice points.

use super::log::LogId;
use crate::graph::{ChoiceId, Environment, Margins, NodeId, ProgramId};
use crate::scan::Cursor;

/// A call whose ends are remembered.
#[derive(Clone, Copy)]
pub(super) struct CallId(pub(super) u32);

/// A frame that the machine made, or one that stands for a call of the typed code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FrameId(pub(super) i32);

impl FrameId {
    /// The frame that the search starts in. Those around it count further down.
    pub(super) const FIRST: Self = Self(-1);
}

/// What a frame is inside of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context {
    pub(super) program: ProgramId,
    pub(super) margins: Margins,
    /// An action that may give up.
    pub(super) checked: bool,
    /// A `delim` or a lookahead, of which only the first success counts.
    pub(super) committed: bool,
    /// A lookahead.
    pub(super) looking: bool,
    /// A negative lookahead, whose failures are no errors.
    pub(super) quiet: bool,
}

impl Context {
    pub(super) fn of(env: &Environment<'_>) -> Self {
        Self {
            program: env.id,
            margins: env.margins,
            checked: false,
            committed: false,
            looking: false,
            quiet: false,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// Where to return to. The outermost frame has no caller.
    pub(super) caller: Option<(NodeId, FrameId)>,
    pub(super) start: Cursor,
    /// How many choice points a cut leaves.
    pub(super) points: u32,
    /// The caller's decisions, if this frame keeps a log of its own.
    pub(super) caller_log: Option<LogId>,
    pub(super) remembered: Option<CallId>,
    pub(super) depth_left: u32,
    pub(super) context: Context,
}

#[derive(Default)]
pub(super) struct Frames {
    pub(super) own: Vec<Frame>,
    pub(super) imported: Vec<Frame>,
}

impl Frames {
    pub(super) fn clear(&mut self) {
        self.own.clear();
        self.imported.clear();
    }

    #[inline]
    pub(super) fn get(&self, id: FrameId) -> &Frame {
        if id.0 >= 0 { &self.own[id.0 as usize] } else { &self.imported[!id.0 as usize] }
    }
}

/// The registers: where the machine is, and what it decided on the way.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) cursor: Cursor,
    pub(super) frame: FrameId,
    pub(super) log: LogId,
    /// Where the label ends that speaks for all that is tried until then.
    pub(super) label_end: Option<NodeId>,
}

pub(super) struct ChoicePoint {
    pub(super) resume: Resume,
    pub(super) position: Position,
    /// The frames below this index are needed to resume.
    pub(super) frames: u32,
    pub(super) log_len: u32,
    /// There is something left to try, here or below.
    pub(super) live: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Resume {
    /// Take the viable alternative at `index`. `survivors` are those that the probe left.
    Choice {
        choice: ChoiceId,
        index: u16,
        survivors: u64,
    },
    At(NodeId),
    /// Hand a remembered end to the call at `node`.
    End {
        node: NodeId,
        call: CallId,
        index: u32,
    },
    /// Nothing to try: the remembered call has found all its ends.
    Exhausted(CallId),
}
