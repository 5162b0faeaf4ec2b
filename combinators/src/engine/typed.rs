//! The state of the typed code, which runs each action once, along the chosen parse.
//!
//! It never goes back. Where the table leaves one alternative it takes it; at a conflict it probes,
//! and if that settles nothing it hands its continuation to the machine and follows the decisions
//! it gets.

use std::ops::Range;

use super::marks::Marks;
use super::repair::Origins;
use super::search::{self, Continuation, Scratch, Stop};
use crate::erased::{Held, Lent};
use crate::error::{GiveUp, Objection as _, quoted};
use crate::graph::{
    Alternative, BlankId, Body, CONFLICT, Environment, Fork, NOTHING, NodeId, Program, ProgramId,
    RoutineId, SCRIPTED, Table, Verdict,
};
use crate::scan::{Cursor, Skipper, byte_at};

/// The stack that must be left at a guarded call, for the calls up to the next one and their
/// actions.
const RED_ZONE: usize = 512 << 10;
const STACK_SEGMENT: usize = 2 << 20;

/// A state of another type than `program` uses is a mistake of the caller, whatever the text.
#[track_caller]
pub(crate) fn check_state(program: &Program, state: &Lent<'_, '_>) {
    if let Some(wanted) = program.typed.state {
        let name = wanted.name;
        assert!(wanted.shape == state.shape(), "this grammar needs `parse_with` and a `{name}`");
    }
}

/// One parse in progress. `'i` is the lifetime of the input.
pub struct Run<'i, 'g> {
    /// What is read: the input, or a repair of it.
    pub(crate) text: &'g str,
    pub(crate) input: &'i str,
    /// The input if that is what is read, and else nothing. Taking a slice of it then fails, at no
    /// cost to a sound text.
    direct: &'i str,
    origins: Origins<'g>,
    cursor: Cursor,
    /// The byte at the cursor.
    byte: u8,
    pub(crate) blank: &'g Skipper,
    pub(crate) env: Environment<'g>,
    // These three are of the current program.
    tables: &'g [Table],
    pub(crate) bodies: &'g [Option<Body>],
    pub(crate) has_loops: bool,
    pub(crate) state: Lent<'i, 'g>,
    /// What the machine decided for the next conflicts, the first one last.
    pub(crate) decisions: Vec<Alternative>,
    scratch: Scratch,
    /// The machine has just been along this path. Looking ahead again would double the work at each
    /// level.
    pub(crate) replaying: bool,
    /// A guarded call below this address checks how much stack is left.
    stack_floor: usize,
    /// How many more bytes of new stack may be taken.
    pub(crate) stack_left: usize,
    /// The decisions on the way into a left-recursive rule.
    pub(crate) script: &'g [Alternative],
    /// Set on the way to a left call, whose value is already made: where that value ends.
    pub(crate) seed_end: Option<Cursor>,
    /// For each left-recursive rule, a place for its value. They are made once and used many times.
    pub(crate) seeds: Vec<Held<'i>>,
    pub(crate) stop: Stop,
    pub(crate) gave_up: Option<GiveUp>,
    /// The errors that did not end the parse, with their places in `text`.
    pub(crate) errors: Vec<GiveUp>,
    /// The parse goes on after a chain of non-associative operators.
    pub(crate) is_recovering: bool,
    /// There was such a chain, and no `recover_until` has dropped its value yet.
    pub(crate) has_chain: bool,
    /// `None` if nothing needs them.
    pub(crate) marks: Option<Marks>,
}

impl<'i, 'g> Run<'i, 'g> {
    /// `text` is that of `env` with its own lifetime, or what [`mending`](Self::mending) is to map
    /// that to.
    pub(crate) fn new(
        env: Environment<'g>,
        text: &'i str,
        cursor: Cursor,
        blank: BlankId,
        state: Lent<'i, 'g>,
    ) -> Self {
        let mut run = Self {
            text: env.text,
            input: text,
            direct: text,
            origins: Origins::default(),
            cursor,
            byte: byte_at(env.text, cursor.at),
            blank: env.program.graph.blank(blank),
            env,
            tables: &[],
            bodies: &[],
            has_loops: false,
            state,
            decisions: Vec::new(),
            scratch: Scratch::default(),
            replaying: false,
            stack_floor: usize::MAX,
            stack_left: usize::MAX,
            script: &[],
            seed_end: None,
            seeds: Vec::new(),
            stop: Stop::NoParse,
            gave_up: None,
            errors: Vec::new(),
            is_recovering: false,
            has_chain: false,
            marks: None,
        };
        run.switch_to(env.id);
        run
    }

    /// Has actions see the places and the slices of the input, of which the text is a repair.
    pub(crate) fn mending(&mut self, origins: Origins<'g>) {
        (self.direct, self.origins) = ("", origins);
    }

    pub(crate) fn switch_to(&mut self, id: ProgramId) {
        self.env.switch_to(id);
        (self.tables, self.bodies) =
            (&self.env.prediction.typed_tables, &self.env.program.typed.bodies);
        self.has_loops = !self.env.program.loops.stages.is_empty();
    }

    /// Moves past a terminal that ends at `end`, and the blanks after it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn advance(&mut self, end: usize) {
        let (at, byte) = self.blank.skip_and_peek(self.text, end, Some(&self.env.margins.offside));
        (self.cursor, self.byte) = (Cursor { at, token_end: end }, byte);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn cursor(&self) -> Cursor {
        self.cursor
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn byte(&self) -> u8 {
        self.byte
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn move_to(&mut self, cursor: Cursor) {
        (self.cursor, self.byte) = (cursor, byte_at(self.text, cursor.at));
    }

    /// Skips `blank` in place of the last one, if anything was read since `start`.
    #[inline]
    pub(crate) fn skip_again(&mut self, blank: &Skipper, start: usize) {
        if self.cursor.token_end > start {
            self.move_to(Cursor::after(
                self.cursor.token_end,
                self.text,
                blank,
                &self.env.margins.offside,
            ));
        }
    }

    /// The bytes from `start` to the end of the last terminal.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn span_from(&self, start: usize) -> Range<usize> {
        start..self.cursor.token_end.max(start)
    }

    /// The same bytes, in the input.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn input_span_from(&self, start: usize) -> Range<usize> {
        self.origins.of(self.span_from(start))
    }

    /// What the input has for these bytes of the text.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn slice(&self, span: Range<usize>) -> Option<&'i str> {
        self.direct.get(span.clone()).or_else(|| self.slice_of_mended(span))
    }

    #[cold]
    #[inline(never)]
    fn slice_of_mended(&self, span: Range<usize>) -> Option<&'i str> {
        self.input.get(self.origins.of(span))
    }

    /// The same for the match of a regex.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn token(&mut self, span: Range<usize>) -> Option<&'i str> {
        self.direct.get(span.clone()).or_else(|| self.token_of_mended(span))
    }

    /// Returns the input's text for what a regex has matched in a repaired text.
    ///
    /// A regex may read a literal that the repair has put in. An action must get only text of the
    /// input that its regex matches, so the parse is then refused. The two texts may differ in the
    /// white space at their ends. Inside an item that can be left out, the repair has normally
    /// foreseen this, and has made a hole.
    #[cold]
    #[inline(never)]
    fn token_of_mended(&mut self, span: Range<usize>) -> Option<&'i str> {
        let (read, found) = (self.text.get(span.clone())?, self.slice_of_mended(span.clone())?);
        if read.trim_ascii() != found.trim_ascii() {
            self.stop = Stop::Refused(format!("a {} is missing here", quoted(read)).about(span));
            return None;
        }
        Some(found)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn choose(&mut self, fork: Fork, k: &Continuation<'_>) -> Option<Alternative> {
        let entry = self.tables[fork.choice.index()][usize::from(self.byte)];
        if entry < CONFLICT { Some(entry) } else { self.settle_quickly(fork, entry, k) }
    }

    /// Whether to take the first of two alternatives: one more item of a repetition, or an
    /// option's.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn enters(&mut self, fork: Fork, k: &Continuation<'_>) -> Option<bool> {
        Some(self.choose(fork, k)? == 0)
    }

    /// Mostly a script or the second byte decides, as between `*` and `**`. That much needs no
    /// stack frame.
    #[inline(never)]
    fn settle_quickly(
        &mut self,
        fork: Fork,
        entry: u16,
        k: &Continuation<'_>,
    ) -> Option<Alternative> {
        if entry == SCRIPTED
            && let Some(&scripted) = self.script.split_off_first()
        {
            return Some(scripted);
        }
        if self.decisions.is_empty()
            && let Some(choice) = self.env.prediction.choices.get(fork.choice.index())
            && let Some(Verdict::Take(alternative)) =
                choice.probe(entry).map(|it| it.by_second_byte(self.text, self.cursor))
        {
            return Some(alternative);
        }
        self.settle(fork, entry, k)
    }

    #[inline(never)]
    fn settle(&mut self, fork: Fork, mut entry: u16, k: &Continuation<'_>) -> Option<Alternative> {
        let (program, byte) = (self.env.program, self.byte);
        if entry == SCRIPTED {
            entry = self.env.prediction.tables[fork.choice.index()][usize::from(byte)];
        }
        if entry < CONFLICT || entry == NOTHING {
            return (entry < CONFLICT).then_some(entry);
        }
        if let Some(decision) = self.decisions.pop() {
            return Some(decision);
        }
        match program.probe_at(fork.choice, entry, byte).decide(program, self.text, self.cursor) {
            Verdict::Take(alternative) => Some(alternative),
            Verdict::Nothing => None,
            Verdict::Open => self.next_decision(fork.node, k),
        }
    }

    /// The machine's decision at `node`, from its last search or from a new one.
    #[inline(never)]
    pub(crate) fn next_decision(
        &mut self,
        node: NodeId,
        k: &Continuation<'_>,
    ) -> Option<Alternative> {
        if self.decisions.is_empty() {
            let found = search::decide(
                self.env,
                &mut self.scratch,
                (node, self.cursor, k),
                &mut self.decisions,
            );
            found.map_err(|stop| self.stop = stop).ok()?;
        }
        self.decisions.pop()
    }

    /// Fails unless the lookahead `routine` matches here, or does not, as `wanted`.
    pub(crate) fn look_ahead(&mut self, routine: RoutineId, wanted: bool) -> Option<()> {
        if self.replaying {
            return Some(());
        }
        match search::recognise(self.env, &mut self.scratch, routine, self.cursor) {
            Ok(_) => wanted.then_some(()),
            Err(Stop::NoParse) => (!wanted).then_some(()),
            Err(stop) => {
                self.stop = stop;
                None
            }
        }
    }

    /// Runs a guarded call: one level deeper, and on a new segment if the stack is running out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn guarded<T>(&mut self, call: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.env.depth_left == 0 {
            self.stop = Stop::TooDeep { at: self.cursor.at, left: 0 };
            return None;
        }
        self.env.depth_left -= 1;
        let value = if stack_address() > self.stack_floor {
            call(self)
        } else {
            self.with_more_stack(call)
        };
        self.env.depth_left += 1;
        value
    }

    #[cold]
    #[inline(never)]
    fn with_more_stack<T>(&mut self, call: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (mut call, mut value) = (Some(call), None);
        self.on_more_stack(&mut |run| {
            if let Some(call) = call.take() {
                value = call(run);
            }
        });
        value
    }

    /// It does not `call` if no stack is left.
    fn on_more_stack(&mut self, call: &mut dyn FnMut(&mut Self)) {
        let left = stacker::remaining_stack().unwrap_or(0);
        // A segment is given back, but what a thread's own stack has grown to is not: use little of
        // that.
        if self.stack_floor == usize::MAX && left > RED_ZONE {
            self.stack_floor = stack_address() - (left - RED_ZONE).min(STACK_SEGMENT);
            return call(self);
        }
        if self.stack_left < STACK_SEGMENT {
            self.stop = Stop::TooDeep { at: self.cursor.at, left: self.env.depth_left + 1 };
            return;
        }
        (self.stack_floor, self.stack_left) = (usize::MAX, self.stack_left - STACK_SEGMENT);
        stacker::grow(STACK_SEGMENT, || call(self));
        self.stack_left += STACK_SEGMENT;
        // The siblings of this call stay on this segment if they can. Otherwise a long list at just
        // this depth would map a new segment for each of its items.
        self.stack_floor =
            if left > RED_ZONE / 4 { stack_address() - left.min(RED_ZONE) / 4 } else { usize::MAX };
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn stack_address() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
