//! The table of *moves*: for a state and a class of token, all that the search does up to the next
//! terminal.
//!
//! Take `sum = product ("+" product)*` and `product = number ("*" number)*`. For the state before a
//! call of `sum` and the class of `12`, the move is "push a frame, and read the token". The call of
//! `product` needs no instruction, because calls that are made at one place in the text share one
//! frame. Which calls those are is part of the state, as its *chain*. So going down through ten
//! levels of precedence costs one push, and coming back up one pop.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;

use super::classes::ClassId;
use crate::graph::{BlankId, Margin, NodeId, Program, ROOT, RoutineId, TerminalId, Test};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct StateId(u32);

impl StateId {
    pub(super) const START: Self = Self(0);
    /// The state with no thread.
    pub(super) const FAIL: Self = Self(1);
}

/// A stack of calls that the state knows, so that the frames need not. It is stored as its
/// innermost [`Link`], which names the rest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ChainId(u32);

/// The empty chain: only the frame's first routine is running.
pub(super) const NO_CHAIN: ChainId = ChainId(u32::MAX);

/// The innermost call of a chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Link {
    /// Where the call returns to.
    pub(super) back: Thread,
    /// A frame was pushed for this call by threads that share a beginning, and has to be popped at
    /// its return. That frame cannot say where each of them returns to, so the link does.
    pub(super) has_frame: bool,
}

/// One way for the parse to go on: a node of the graph, inside the calls of a chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub(super) node: NodeId,
    pub(super) chain: ChainId,
}

/// Stands for the node of a thread that only has to leave a frame which was pushed for other
/// threads.
pub(super) const LEAVE: NodeId = NodeId(u32::MAX);

/// What has just happened to a state's threads.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Phase {
    /// Nothing special.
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
    /// The threads, in the order in which the search tries them.
    pub(super) threads: Box<[Thread]>,
    pub(super) phase: Phase,
}

/// An instruction of a move.
#[derive(Clone, Copy)]
pub(super) enum Op {
    /// Pushes a frame that returns to the state `back`, and counts for `guarded` calls towards the
    /// depth limit. If it `resumes` a routine midway, it starts where the current frame does.
    Enter {
        back: StateId,
        guarded: u32,
        resumes: bool,
    },
    /// Pops a frame whose caller the state knows.
    Leave,
    /// Pushes a choice point, which goes on in this state if what follows fails.
    Point(StateId),
    /// Pushes a choice point for the later threads that share the call made next. It sleeps until
    /// they turn out to need it.
    Reserve(StateId),
    /// Comes after a shared call. If that had no other parse, all its threads go on. If it may
    /// have, only the `first` thread does, and the `others` wait in their choice point.
    Rejoin {
        first: StateId,
        others: StateId,
    },
    /// Drops the choice points that were pushed since the current frame was.
    Cut,
    /// Marks all that was read in the frame with this tag.
    Mark(u32),
    /// Sets a column or a capture, until the next `Close`.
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
    // Each instruction from here on ends its move.
    /// Reads the whole token as the lexer has scanned it, and the blank after it.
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
    /// Leaves the frame of that routine, for the state that the frame names. With a tag, it first
    /// marks what was read.
    Return(RoutineId, Option<u32>),
    /// After the body of a lookahead: goes back to the choice point before it, but to this state.
    Rewind(StateId),
    Fail,
    Accept,
}

/// A range of [`Moves::tags`]: the tags of the marks that hold just one token, the innermost first.
#[derive(Clone, Copy)]
pub(super) struct Tags {
    pub(super) start: u32,
    pub(super) count: u8,
}

/// The moves that have been made so far, with the states and chains that they name.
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
    /// About how much memory all this takes.
    pub(super) bytes: usize,
}

/// About what a state or a chain takes, with its entry in a map.
const ENTRY_BYTES: usize = 64;

impl Moves {
    pub(super) fn new(program: &Program) -> Self {
        // No move starts at index 0, which stands for "not made yet". The two states that are added
        // here are `StateId::START` and `StateId::FAIL`.
        let mut moves = Self { ops: vec![Op::Fail], ..Self::default() };
        moves.state(
            &[Thread { node: program.graph.routine(ROOT).entry, chain: NO_CHAIN }],
            Phase::Plain,
        );
        moves.state(&[], Phase::Plain);
        moves
    }

    /// Returns where the move for `state` and `class` starts in `ops`, if it has been made.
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

    /// Returns the state with these threads and this phase, which is added if it is new.
    pub(super) fn state(&mut self, threads: &[Thread], phase: Phase) -> StateId {
        *self.state_ids.entry(State { threads: threads.into(), phase }).or_insert_with_key(
            |state| {
                self.states.push(state.clone());
                self.bytes += ENTRY_BYTES + 2 * size_of_val(threads);
                StateId(self.states.len() as u32 - 1)
            },
        )
    }

    /// Returns the chain whose innermost call is `link`, which is added if it is new.
    pub(super) fn chain(&mut self, link: Link) -> ChainId {
        *self.chain_ids.entry(link).or_insert_with(|| {
            self.links.push(link);
            self.bytes += ENTRY_BYTES;
            ChainId(self.links.len() as u32 - 1)
        })
    }

    /// Returns the innermost call of `chain`, or `None` for [`NO_CHAIN`].
    pub(super) fn innermost(&self, chain: ChainId) -> Option<Link> {
        self.links.get(chain.0 as usize).copied()
    }
}
