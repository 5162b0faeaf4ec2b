//! What a search remembers once plain backtracking proves wasteful.
//!
//! Two things keep it polynomial. A branching point that is reached again with the same cursor and frame
//! has failed already, so it fails at once. And a routine called again at the same cursor is not searched
//! again: its ends are listed, in the order they were found, and each is handed to the new continuation.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{Context, FrameId};
use super::log::LogId;
use crate::graph::{NodeId, RoutineId};
use crate::scan::Cursor;

#[derive(Clone, Copy)]
pub(super) struct CallId(u32);

/// The ends of one routine from one cursor.
#[derive(Default)]
pub(super) struct Ends {
    pub(super) found: Vec<(Cursor, LogId)>,
    /// The search of the routine ran out, rather than being cut or still going on.
    pub(super) complete: bool,
}

#[derive(Default)]
pub(super) struct Memo {
    visited: FxHashSet<(NodeId, Cursor, FrameId)>,
    calls: FxHashMap<(RoutineId, Cursor, Context), CallId>,
    ends: Vec<Ends>,
    /// Two parses were taken for the same under an action that may give up.
    pub(super) merged_values: bool,
}

impl Memo {
    /// Whether the search is here for the first time.
    pub(super) fn visit(&mut self, node: NodeId, cursor: Cursor, frame: FrameId, context: Context) -> bool {
        let first = self.visited.insert((node, cursor, frame));
        self.merged_values |= !first && context.checked;
        first
    }

    pub(super) fn earlier_call(
        &self,
        routine: RoutineId,
        cursor: Cursor,
        context: Context,
    ) -> Option<CallId> {
        self.calls.get(&(routine, cursor, context)).copied()
    }

    /// Starts a list of ends, which replaces an incomplete one for later callers.
    pub(super) fn new_call(&mut self, routine: RoutineId, cursor: Cursor, context: Context) -> CallId {
        let id = CallId(self.ends.len() as u32);
        self.ends.push(Ends::default());
        self.calls.insert((routine, cursor, context), id);
        id
    }

    pub(super) fn ends(&mut self, call: CallId) -> &mut Ends {
        &mut self.ends[call.0 as usize]
    }
}
