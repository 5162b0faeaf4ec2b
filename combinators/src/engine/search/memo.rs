//! What a search remembers once plain backtracking proves wasteful.
//!
//! With `e = "(" e ")" "a" | "(" e ")" "b" | "x"`, plain backtracking reads the inner `e` twice at
//! each level of `(((x)b)b)b`, which takes exponential time.
//!
//! Two things keep the search polynomial. A branching point that is reached again with the same
//! cursor and frame has failed already, so it fails at once. And a routine called again at the same
//! cursor is not searched again: its ends are listed, in the order they were found, and each is
//! handed to the new continuation.

use rustc_hash::FxHashMap;

use super::log::LogId;
use super::stacks::{CallId, Context, FrameId};
use crate::graph::NodeId;
use crate::scan::Cursor;

/// The most work that a search may do, and how much more for each byte that it has reached. To
/// backtrack once counts for 1.
const MAX_WORK: usize = 8_000_000;
const MAX_WORK_PER_BYTE: usize = 200;
/// What an entry of the memo counts for, so that the limit bounds memory too.
const ENTRY_COST: usize = 4;

/// One success of a remembered call.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub(super) cursor: Cursor,
    /// The decisions from the start of the call to this end.
    pub(super) log: LogId,
}

/// The ends of one routine from one cursor.
#[derive(Default)]
pub(super) struct Ends {
    pub(super) found: Vec<End>,
    /// There are no more. Otherwise the search of the routine was cut, or is still going on.
    pub(super) complete: bool,
}

#[derive(Default)]
pub(super) struct Memo {
    /// The branching points that were reached. When all parses are wanted, each has a log that
    /// stands for all the ways there.
    pub(super) visited: FxHashMap<(NodeId, Cursor, FrameId), LogId>,
    /// The latest call for each entry node, start and context.
    calls: FxHashMap<(NodeId, Cursor, Context), CallId>,
    ends: Vec<Ends>,
    /// Two parses were taken for the same under an action that may give up.
    pub(super) merged_values: bool,
    /// How often the search has gone back since it began to remember.
    pub(super) backtracks: usize,
}

impl Memo {
    /// Returns whether the search has done too much work for having reached `bytes` bytes.
    pub(super) fn is_over_limit(&self, bytes: usize) -> bool {
        self.backtracks + ENTRY_COST * (self.visited.len() + 2 * self.ends.len())
            > MAX_WORK_PER_BYTE.saturating_mul(bytes).saturating_add(MAX_WORK)
    }

    /// Returns the call that has entered a routine at `entry` in the same place before, if any.
    pub(super) fn earlier_call(
        &self,
        entry: NodeId,
        cursor: Cursor,
        context: Context,
    ) -> Option<CallId> {
        self.calls.get(&(entry, cursor, context)).copied()
    }

    /// Starts the list of ends for a new call. Later callers get it in place of any incomplete one.
    pub(super) fn new_call(&mut self, entry: NodeId, cursor: Cursor, context: Context) -> CallId {
        let id = CallId(self.ends.len() as u32);
        self.ends.push(Ends::default());
        self.calls.insert((entry, cursor, context), id);
        id
    }

    pub(super) fn ends(&mut self, call: CallId) -> &mut Ends {
        &mut self.ends[call.0 as usize]
    }
}
