//! What a search remembers once plain backtracking proves wasteful.
//!
//! Two things keep it polynomial. A branching point that is reached again with the same cursor and
//! frame has failed already, so it fails at once. And a routine called again at the same cursor is
//! not searched again: its ends are listed, in the order they were found, and each is handed to the
//! new continuation.

use rustc_hash::FxHashMap;

use super::log::LogId;
use super::stacks::{CallId, Context, FrameId};
use crate::graph::NodeId;
use crate::scan::Cursor;

/// The ends of one routine from one cursor.
#[derive(Default)]
pub(super) struct Ends {
    pub(super) found: Vec<(Cursor, LogId)>,
    /// The search of the routine ran out, rather than being cut or still going on.
    pub(super) complete: bool,
}

#[derive(Default)]
pub(super) struct Memo {
    /// With the decisions of all the ways there, when all parses are wanted.
    pub(super) visited: FxHashMap<(NodeId, Cursor, FrameId), LogId>,
    calls: FxHashMap<(NodeId, Cursor, Context), CallId>,
    ends: Vec<Ends>,
    /// Two parses were taken for the same under an action that may give up.
    pub(super) merged_values: bool,
    /// How often the search has gone back since it began to remember.
    pub(super) returns: usize,
}

/// How much work a search may do, and how much more for each byte that it has reached. Going back
/// counts for 1.
const MAX_WORK: (usize, usize) = (8_000_000, 200);
/// What an entry counts for, which bounds memory too.
const ENTRY_COST: usize = 4;

impl Memo {
    pub(super) fn is_exhausted(&self, bytes: usize) -> bool {
        self.returns + ENTRY_COST * (self.visited.len() + 2 * self.ends.len())
            > MAX_WORK.1.saturating_mul(bytes).saturating_add(MAX_WORK.0)
    }

    pub(super) fn earlier_call(
        &self,
        entry: NodeId,
        cursor: Cursor,
        context: Context,
    ) -> Option<CallId> {
        self.calls.get(&(entry, cursor, context)).copied()
    }

    /// Starts a list of ends, which replaces an incomplete one for later callers.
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
