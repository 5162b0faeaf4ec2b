//! The table of *moves*: for a state and a class, all that the search does up to the next terminal.
//!
//! Calls that are made at one place share one frame. Which calls those are is part of the state, as
//! its *chain*. So going down through ten levels of precedence costs one push, and coming back up
//! one pop.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::classes::ClassId;
use crate::graph::{BlankId, Margin, NodeId, Program, ROOT, RoutineId, TerminalId, Test};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct StateId(u32);

impl StateId {
    pub(super) const START: Self = Self(0);
    /// The state with no thread.
    pub(super) const FAIL: Self = Self(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ChainId(u32);

/// Only the frame's first routine is running.
pub(super) const NO_CHAIN: ChainId = ChainId(u32::MAX);

/// The innermost call of a chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Link {
    /// Where it returns to.
    pub(super) back: Thread,
    /// Threads that share a beginning have pushed a frame for it. That frame cannot say where each
    /// returns to.
    pub(super) has_frame: bool,
}

/// One way to go on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub(super) node: NodeId,
    pub(super) chain: ChainId,
}

/// The node of a thread that only has to leave a frame which was pushed for other threads.
pub(super) const LEAVE: NodeId = NodeId(u32::MAX);

/// What has just happened to a state's threads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    Plain,
    /// At the return from a change of layout, the blank has been skipped again.
    Skipped,
    /// The call that they share has returned.
    Returned,
    /// The body of a lookahead has matched. If that is no failure, the thread goes on from where it
    /// started.
    Looked,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// In the order in which the search tries them.
    pub(super) threads: Box<[Thread]>,
    pub(super) phase: Phase,
}

#[derive(Clone, Copy)]
pub(super) enum Op {
    /// Pushes a frame for `guarded` guarded calls. If it `resumes`, it starts where the current one
    /// does.
    Enter {
        back: StateId,
        guarded: u32,
        resumes: bool,
    },
    /// Pops a frame whose caller the state knows.
    Leave,
    /// Leaves a choice point.
    Point(StateId),
    /// Leaves one for the later threads that share the call made next. It sleeps until they turn
    /// out to need it.
    Reserve(StateId),
    /// After that call: goes on if it had no other parse. If it may have, only the `first` thread
    /// does, and the `others` wait in their choice point.
    Rejoin {
        first: StateId,
        others: StateId,
    },
    Cut,
    /// Marks all that was read in the frame.
    Mark(u32),
    /// Sets a column, until the next `Close`.
    Open(Margin),
    Close,
    /// Goes to that state if the test fails.
    Test(Test, BlankId, StateId),
    /// Reads a line break and goes to `then`, if the next line compares so with the block's column.
    Line {
        wanted: Ordering,
        blank: BlankId,
        then: StateId,
    },
    // Each of these ends its move.
    /// Reads all that was scanned.
    Shift {
        blank: BlankId,
        next: StateId,
        tags: Tags,
    },
    /// Tries a terminal by its own matcher.
    Match {
        terminal: TerminalId,
        next: StateId,
        tags: Tags,
    },
    /// Skips this blank in place of the last one, if the frame has read anything.
    Reskip(BlankId, StateId),
    /// Leaves the frame of that routine. It marks it first, if it has a tag.
    Return(RoutineId, Option<u32>),
    /// After the body of a lookahead: goes back to the choice point before it, but to this state.
    Rewind(StateId),
    Fail,
    Accept,
}

/// Where the tags are of the marks around just one token, the innermost first.
#[derive(Clone, Copy)]
pub(super) struct Tags {
    pub(super) start: u32,
    pub(super) count: u8,
}

#[derive(Default)]
pub(super) struct Moves {
    /// For each class and each state, where the move starts in `ops`. 0 if it is not made yet.
    rows: Vec<Vec<u32>>,
    pub(super) ops: Vec<Op>,
    pub(super) tags: Vec<u32>,
    states: Vec<State>,
    state_ids: FxHashMap<State, StateId>,
    links: Vec<Link>,
    chain_ids: FxHashMap<Link, ChainId>,
    pub(super) bytes: usize,
}

/// About what a state or a chain takes, with its entry in a map.
const ENTRY_BYTES: usize = 64;

impl Moves {
    pub(super) fn new(program: &Program) -> Self {
        let mut moves = Self { ops: vec![Op::Fail], ..Self::default() };
        moves.state(
            &[Thread { node: program.graph.routine(ROOT).entry, chain: NO_CHAIN }],
            Phase::Plain,
        );
        moves.state(&[], Phase::Plain);
        moves
    }

    /// Where the move starts, if it has been made.
    #[inline(always)]
    pub(super) fn find(&self, state: StateId, class: ClassId) -> Option<usize> {
        Some(*self.rows.get(class.index())?.get(state.0 as usize)? as usize)
            .filter(|&start| start != 0)
    }

    /// Records that the instructions from `start` on are the move for `state` and `class`.
    pub(super) fn record(&mut self, state: StateId, class: ClassId, start: usize) {
        self.rows.resize_with(self.rows.len().max(class.index() + 1), Vec::new);
        let (row, index) = (&mut self.rows[class.index()], state.0 as usize);
        self.bytes +=
            (self.ops.len() - start) * size_of::<Op>() + 4 * index.saturating_sub(row.len());
        row.resize(row.len().max(index + 1), 0);
        row[index] = start as u32;
    }

    #[inline(always)]
    pub(super) fn tags(&self, Tags { start, count }: Tags) -> &[u32] {
        if count == 0 { &[] } else { &self.tags[start as usize..][..count.into()] }
    }

    pub(super) fn get(&self, state: StateId) -> &State {
        &self.states[state.0 as usize]
    }

    pub(super) fn state(&mut self, threads: &[Thread], phase: Phase) -> StateId {
        *self.state_ids.entry(State { threads: threads.into(), phase }).or_insert_with_key(
            |state| {
                self.states.push(state.clone());
                self.bytes += ENTRY_BYTES + 2 * size_of_val(threads);
                StateId(self.states.len() as u32 - 1)
            },
        )
    }

    /// The chain whose innermost call is `link`.
    pub(super) fn chain(&mut self, link: Link) -> ChainId {
        *self.chain_ids.entry(link).or_insert_with(|| {
            self.links.push(link);
            self.bytes += ENTRY_BYTES;
            ChainId(self.links.len() as u32 - 1)
        })
    }

    pub(super) fn innermost(&self, chain: ChainId) -> Option<Link> {
        self.links.get(chain.0 as usize).copied()
    }
}
