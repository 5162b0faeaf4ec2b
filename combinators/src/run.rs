//! The state of the typed code, which runs each action once, along the chosen parse.
//!
//! It never goes back. Where the table leaves one alternative it takes it; at a conflict it probes, and
//! if that settles nothing it hands its continuation to the machine and follows the decisions it gets.

use std::any::Any;

use crate::graph::{
    Alternative, CONFLICT, ChoiceId, GiveUp, NOTHING, NodeId, Program, RoutineId, Table, Verdict,
};
use crate::machine::{self, Continuation, Scratch, Setting, Stop};
use crate::scan::{Cursor, Skipper, byte_at};

/// The stack that must be left at a guarded call, for the calls up to the next one and their actions.
const RED_ZONE: usize = 512 << 10;
const STACK_SEGMENT: usize = 2 << 20;

/// A choice of the graph, as the typed code keeps it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fork {
    pub(crate) node: NodeId,
    pub(crate) choice: ChoiceId,
}

/// One parse in progress. `'i` is the lifetime of the input.
pub struct Run<'i, 'g> {
    pub(crate) text: &'i str,
    pub(crate) cursor: Cursor,
    pub(crate) blank: &'g Skipper,
    tables: &'g [Table],
    pub(crate) program: &'g Program,
    /// For each routine that is called through a guard, its typed body.
    pub(crate) bodies: &'g [Option<Box<dyn Any + Send + Sync>>],
    pub(crate) state: &'g mut dyn Any,
    /// What the machine decided for the next conflicts, the first one last.
    pub(crate) decisions: Vec<Alternative>,
    scratch: Scratch,
    depth_left: u32,
    /// A guarded call below this address checks how much stack is left.
    stack_floor: usize,
    pub(crate) stop: Stop,
    pub(crate) gave_up: Option<GiveUp>,
}

impl<'i, 'g> Run<'i, 'g> {
    pub(crate) fn new(
        program: &'g Program,
        text: &'i str,
        cursor: Cursor,
        blank: &'g Skipper,
        state: &'g mut dyn Any,
        depth_left: u32,
    ) -> Self {
        Self {
            text,
            cursor,
            blank,
            tables: &program.tables,
            program,
            bodies: &program.graph.bodies,
            state,
            decisions: Vec::new(),
            scratch: Scratch::default(),
            depth_left,
            stack_floor: usize::MAX,
            stop: Stop::NoParse,
            gave_up: None,
        }
    }

    /// Moves past a terminal that ends at `end`, and the blanks after it.
    #[inline(always)]
    pub(crate) fn advance(&mut self, end: usize) {
        self.cursor = Cursor::after(end, self.text, self.blank);
    }

    /// The bytes from `start` to the end of the last terminal.
    #[inline(always)]
    pub(crate) fn span_from(&self, start: usize) -> std::ops::Range<usize> {
        start..self.cursor.token_end.max(start)
    }

    #[inline(always)]
    pub(crate) fn choose(&mut self, fork: Fork, k: &Continuation<'_>) -> Option<Alternative> {
        let entry = self.tables[fork.choice.index()][usize::from(byte_at(self.text, self.cursor.at))];
        if entry < CONFLICT { Some(entry) } else { self.settle(fork, entry, k) }
    }

    /// Whether to take the first of two alternatives: one more item of a repetition, or an option's.
    #[inline(always)]
    pub(crate) fn enters(&mut self, fork: Fork, k: &Continuation<'_>) -> Option<bool> {
        Some(self.choose(fork, k)? == 0)
    }

    #[inline(never)]
    fn settle(&mut self, fork: Fork, entry: u16, k: &Continuation<'_>) -> Option<Alternative> {
        if entry == NOTHING {
            return None;
        }
        if let Some(decision) = self.decisions.pop() {
            return Some(decision);
        }
        let probe = self.program.probe(fork.choice, entry, self.text, self.cursor);
        match probe.decide(self.program, self.text, self.cursor) {
            Verdict::Take(alternative) => Some(alternative),
            Verdict::Nothing => None,
            Verdict::Open => self.next_decision(fork.node, k),
        }
    }

    /// The machine's decision at `node`, from its last search or from a new one.
    #[inline(never)]
    pub(crate) fn next_decision(&mut self, node: NodeId, k: &Continuation<'_>) -> Option<Alternative> {
        if self.decisions.is_empty() {
            let found = machine::decide(
                self.setting(),
                &mut self.scratch,
                (node, self.cursor, k),
                &mut self.decisions,
            );
            found.map_err(|stop| self.stop = stop).ok()?;
        }
        self.decisions.pop()
    }

    /// Whether `routine` matches here. `None` if that cannot be told.
    pub(crate) fn recognises(&mut self, routine: RoutineId) -> Option<bool> {
        match machine::recognise(self.setting(), &mut self.scratch, routine, self.cursor) {
            Ok(_) => Some(true),
            Err(Stop::NoParse) => Some(false),
            Err(stop) => {
                self.stop = stop;
                None
            }
        }
    }

    fn setting<'s>(&self) -> Setting<'s>
    where
        'i: 's,
        'g: 's,
    {
        Setting { program: self.program, text: self.text, depth_left: self.depth_left }
    }

    /// Runs a guarded call: one level deeper, and on a new segment if the stack is running out.
    #[inline(always)]
    pub(crate) fn guarded<T>(&mut self, call: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth_left == 0 {
            self.stop = Stop::TooDeep { at: self.cursor.at };
            return None;
        }
        self.depth_left -= 1;
        let value = if stack_address() > self.stack_floor { call(self) } else { self.with_more_stack(call) };
        self.depth_left += 1;
        value
    }

    #[cold]
    #[inline(never)]
    fn with_more_stack<T>(&mut self, call: impl FnOnce(&mut Self) -> T) -> T {
        let left = stacker::remaining_stack().unwrap_or(0);
        // A segment is given back, but what a thread's own stack has grown to is not: use little of that.
        if self.stack_floor == usize::MAX && left > RED_ZONE {
            self.stack_floor = stack_address() - (left - RED_ZONE).min(STACK_SEGMENT);
            return call(self);
        }
        self.stack_floor = usize::MAX;
        let value = stacker::grow(STACK_SEGMENT, || call(self));
        // The siblings of this call stay on this segment if they can. Otherwise a long list at just this
        // depth would map a new segment for each of its items.
        self.stack_floor =
            if left > RED_ZONE / 4 { stack_address() - left.min(RED_ZONE) / 4 } else { usize::MAX };
        value
    }
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
