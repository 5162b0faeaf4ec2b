//! What a search keeps on its two stacks: frames for the calls that are under way, and choice
//! points for the alternatives that are left.
//!
//! A frame is not popped when its call returns, since a choice point inside the call may lead back
//! into it. Each frame names its caller, and its place is used again only once neither the current
//! call nor any choice point needs it.

use super::log::LogId;
use crate::graph::{ChoiceId, Environment, Margins, NodeId, ProgramId};
use crate::scan::Cursor;

/// The index of a call whose ends are remembered in the [`Memo`](super::Memo).
#[derive(Clone, Copy)]
pub(super) struct CallId(pub(super) u32);

/// Names a frame in [`Frames`]. The machine's own count up from 0, and the imported ones count down
/// from -1.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FrameId(i32);

impl FrameId {
    /// The frame that the search starts in.
    pub(super) const FIRST: Self = Self::imported(0);

    #[inline]
    pub(super) const fn own(index: usize) -> Self {
        Self(index as i32)
    }

    #[inline]
    pub(super) const fn imported(index: usize) -> Self {
        Self(!(index as i32))
    }

    #[inline]
    pub(super) fn is_own(self) -> bool {
        self.0 >= 0
    }

    /// Returns how many of the machine's own frames have to be kept for this one to stay valid.
    #[inline]
    pub(super) fn own_frames_needed(self) -> u32 {
        (self.0 + 1).max(0) as u32
    }
}

/// What a frame inherits from the calls around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Context {
    pub(super) program: ProgramId,
    pub(super) margins: Margins,
    /// The frame is under an action that may give up.
    pub(super) checked: bool,
    /// It is in a `delim` or a lookahead, of which only the first success counts.
    pub(super) committed: bool,
    pub(super) in_lookahead: bool,
    /// It is in a negative lookahead, whose failures are no errors.
    pub(super) negated: bool,
}

impl Context {
    /// Returns the context in which a search starts.
    pub(super) fn of(env: &Environment<'_>) -> Self {
        Self {
            program: env.id,
            margins: env.margins,
            checked: false,
            committed: false,
            in_lookahead: false,
            negated: false,
        }
    }
}

/// A call that waits for a return: its node, and the frame that it was made in.
#[derive(Clone, Copy)]
pub(super) struct Caller {
    pub(super) node: NodeId,
    pub(super) frame: FrameId,
}

/// A call of a routine.
#[derive(Clone, Copy)]
pub(super) struct SearchFrame {
    /// Where to return to. The outermost frame has no caller.
    pub(super) caller: Option<Caller>,
    pub(super) start: Cursor,
    /// How many choice points there were at the call. A cut drops all later ones.
    pub(super) points: u32,
    /// The caller's decisions, if this call has started a log of its own. It does so if its own
    /// decisions have to be remembered, replayed for an action, or thrown away.
    pub(super) caller_log: Option<LogId>,
    /// Where the ends of this call are listed, if they are.
    pub(super) remembered: Option<CallId>,
    /// How many more calls may be nested inside this one.
    pub(super) depth_left: u32,
    pub(super) context: Context,
}

#[derive(Default)]
pub(super) struct Frames {
    /// The calls that the machine has made.
    pub(super) own: Vec<SearchFrame>,
    /// The calls that the typed code had made when it started the search, the innermost first.
    pub(super) imported: Vec<SearchFrame>,
}

impl Frames {
    pub(super) fn clear(&mut self) {
        self.own.clear();
        self.imported.clear();
    }

    #[inline]
    pub(super) fn get(&self, id: FrameId) -> &SearchFrame {
        if id.is_own() { &self.own[id.0 as usize] } else { &self.imported[!id.0 as usize] }
    }
}

/// The registers: where the machine is, and what it has decided on the way.
#[derive(Clone, Copy)]
pub(super) struct Position {
    pub(super) cursor: Cursor,
    pub(super) frame: FrameId,
    pub(super) log: LogId,
    /// The node after the labelled part that the machine is in, while it collects what is expected.
    /// Up to there, the label stands for all that is tried.
    pub(super) label_end: Option<NodeId>,
}

/// A place to come back to after a failure.
pub(super) struct ChoicePoint {
    pub(super) resume: Resume,
    pub(super) position: Position,
    /// How many of the machine's own frames are needed to resume this point or an earlier one.
    pub(super) frames: u32,
    /// The length that the log can be cut back to.
    pub(super) log_len: u32,
    /// This point or an earlier one has something left to try, and is not just an `Exhausted`.
    pub(super) live: bool,
}

/// What the machine does when it comes back to a choice point.
#[derive(Clone, Copy)]
pub(super) enum Resume {
    /// Takes the viable alternative at `index`. `survivors` has a bit for each viable alternative
    /// that a look at the next few terminals has not ruled out.
    Choice { choice: ChoiceId, index: u16, survivors: u64 },
    /// Goes on after a negative lookahead, whose body has failed.
    At(NodeId),
    /// Hands the end at `index` of a remembered `call` to the new call at `node`.
    End { node: NodeId, call: CallId, index: u32 },
    /// Notes that a remembered call has found all its ends, and fails on.
    Exhausted(CallId),
}
