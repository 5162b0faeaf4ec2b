//! The state of the *typed code*: the parsers' `run` methods, which make the user's values.
//!
//! Each action must run once, along the parse that is chosen, so the typed code never goes back. At
//! each choice it has to know the right alternative in advance, and it asks, in order of cost:
//!
//! 1. the choice's table, by the next byte. That settles `"(" sum ")" | number`.
//! 2. the second byte, and then a *probe* of up to three terminals. That settles
//!    `name "=" value | name "(" arguments ")"`.
//! 3. the [`search`], which backtracks without values. That settles `"a"* "!" | "a"* "?"`. It is
//!    given the typed code's continuation, since what follows a choice may decide it, and it
//!    returns its decisions for this conflict and for the next ones.
//!
//! A `run` method that fails returns `None`, which ends the whole parse. [`Run::stop`] says why.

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
/// The size of each new piece of stack that is taken from the heap.
const STACK_SEGMENT: usize = 2 << 20;

/// Panics if the actions of `program` use a state of another type than `state`. That is a mistake
/// of the caller, whatever the text.
#[track_caller]
pub(crate) fn check_state(program: &Program, state: &Lent<'_, '_>) {
    if let Some(wanted) = program.typed.state {
        let name = wanted.name;
        assert!(wanted.shape == state.shape(), "this grammar needs `parse_with` and a `{name}`");
    }
}

/// One parse in progress. `'i` is the lifetime of the input, and `'g` that of the grammar.
pub struct Run<'i, 'g> {
    /// The text that is read: the input, or a repair of it.
    pub(crate) text: &'g str,
    /// The user's text, which the spans and slices of actions refer to.
    pub(crate) input: &'i str,
    /// The input if that is what is read, and else the empty string. Taking a slice of it then
    /// fails, so the check of bounds that a sound text needs anyway also detects a repair.
    direct: &'i str,
    /// Maps the offsets of `text` to those of `input`.
    origins: Origins<'g>,
    cursor: Cursor,
    /// The byte at the cursor.
    byte: u8,
    /// The blank in force, which is skipped after each terminal.
    pub(crate) blank: &'g Skipper,
    pub(crate) env: Environment<'g>,
    // These three are copied from the current program, to save a load at each use.
    tables: &'g [Table],
    pub(crate) bodies: &'g [Option<Body>],
    pub(crate) has_loops: bool,
    /// The user's state.
    pub(crate) state: Lent<'i, 'g>,
    /// What the search has decided for the next conflicts, the first one last.
    pub(crate) decisions: Vec<Alternative>,
    scratch: Scratch,
    /// The search is running this code, to get the value of a part that it has just parsed. It has
    /// tested the lookaheads there, and testing them again would double the work at each level.
    pub(crate) replaying: bool,
    /// A guarded call below this address checks how much stack is left. With `usize::MAX`, the next
    /// one does.
    stack_floor: usize,
    /// How many more bytes of new stack may be taken.
    pub(crate) stack_left: usize,
    /// The decisions that lead through a left-recursive rule to the way that its loop has chosen.
    pub(crate) script: &'g [Alternative],
    /// On the way to a left-recursive call, whose value is already made: where that value ends.
    pub(crate) seed_end: Option<Cursor>,
    /// For each left-recursive rule, a place for its *seed*: the value so far, which is the left
    /// operand of the next step. The places are made once and used many times.
    pub(crate) seeds: Vec<Held<'i>>,
    /// Why the parse has failed, once a `run` method has returned `None`.
    pub(crate) stop: Stop,
    /// The error of the last action that gave up.
    pub(crate) gave_up: Option<GiveUp>,
    /// The errors that did not end the parse, with their places in `text`.
    pub(crate) errors: Vec<GiveUp>,
    /// The parse goes on after a chain of non-associative operators, such as `a < b < c`.
    pub(crate) is_recovering: bool,
    /// There was such a chain, and no item that can be left out has dropped its value yet.
    pub(crate) has_chain: bool,
    /// The marks so far, or `None` if nothing needs them.
    pub(crate) marks: Option<Marks>,
}

impl<'i, 'g> Run<'i, 'g> {
    /// Starts a parse of the text of `env` at `cursor`.
    ///
    /// That text is `input`, or else a repair of it, for which the caller goes on to call
    /// [`map_to_input`](Self::map_to_input).
    pub(crate) fn new(
        env: Environment<'g>,
        input: &'i str,
        cursor: Cursor,
        blank: BlankId,
        state: Lent<'i, 'g>,
    ) -> Self {
        let mut run = Self {
            text: env.text,
            input,
            direct: input,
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

    /// Says that the text is a repair, and has actions see the places and the slices of the input.
    pub(crate) fn map_to_input(&mut self, origins: Origins<'g>) {
        self.direct = "";
        self.origins = origins;
    }

    /// Makes `id` the current program. A dependent sequence runs the rule that it picks in a
    /// program of its own.
    pub(crate) fn switch_to(&mut self, id: ProgramId) {
        self.env.switch_to(id);
        self.tables = &self.env.prediction.typed_tables;
        self.bodies = &self.env.program.typed.bodies;
        self.has_loops = !self.env.program.loops.stages.is_empty();
    }

    /// Moves past a terminal that ends at `end`, and the blanks after it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn advance(&mut self, end: usize) {
        let (at, byte) = self.blank.skip_and_peek(self.text, end, Some(&self.env.margins.offside));
        self.cursor = Cursor { at, token_end: end };
        self.byte = byte;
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
        self.cursor = cursor;
        self.byte = byte_at(self.text, cursor.at);
    }

    /// Goes back to the end of the last terminal and skips `blank` from there, if anything was read
    /// since `start`. A part with a blank of its own needs this when it ends, as its last terminal
    /// has skipped the inner blank.
    #[inline]
    pub(crate) fn skip_again(&mut self, blank: &Skipper, start: usize) {
        if self.cursor.token_end > start {
            let offside = &self.env.margins.offside;
            self.move_to(Cursor::after(self.cursor.token_end, self.text, blank, offside));
        }
    }

    /// Returns the bytes of the text from `start` to the end of the last terminal.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn span_from(&self, start: usize) -> Range<usize> {
        start..self.cursor.token_end.max(start)
    }

    /// Returns the bytes of the input that [`span_from`](Self::span_from) stands for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn input_span_from(&self, start: usize) -> Range<usize> {
        self.origins.of(self.span_from(start))
    }

    /// Returns what the input has for the bytes `span` of the text.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn slice(&self, span: Range<usize>) -> Option<&'i str> {
        self.direct.get(span.clone()).or_else(|| self.slice_of_repair(span))
    }

    #[cold]
    #[inline(never)]
    fn slice_of_repair(&self, span: Range<usize>) -> Option<&'i str> {
        self.input.get(self.origins.of(span))
    }

    /// Returns what the input has for the bytes `span` of the text, which a regex has matched.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn token(&mut self, span: Range<usize>) -> Option<&'i str> {
        self.direct.get(span.clone()).or_else(|| self.token_of_repair(span))
    }

    /// Returns the input's text for what a regex has matched in a repaired text.
    ///
    /// A regex may read a literal that the repair has put in. An action must get only text of the
    /// input that its regex matches, so the parse is then refused. The two texts may differ in the
    /// white space at their ends. Inside an item that can be left out, the repair has normally
    /// foreseen this, and has made a hole.
    #[cold]
    #[inline(never)]
    fn token_of_repair(&mut self, span: Range<usize>) -> Option<&'i str> {
        let read = self.text.get(span.clone())?;
        let found = self.slice_of_repair(span.clone())?;
        if read.trim_ascii() != found.trim_ascii() {
            self.stop = Stop::Refused(format!("a {} is missing here", quoted(read)).about(span));
            return None;
        }
        Some(found)
    }

    /// Returns the alternative to take at the choice `fork`, after which `k` is to be parsed.
    ///
    /// An entry of a table that is below `CONFLICT` is the alternative itself. Any other says that
    /// none fits, that a script decides, or which probe to use.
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

    /// Settles a choice that its table does not. Mostly a script decides, or the second byte does,
    /// as between `*` and `**`. Those cases are apart from [`settle`](Self::settle) because they
    /// need no stack frame.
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

    /// Settles a choice by a decision of the last search, by a probe, or else by a new search.
    #[inline(never)]
    fn settle(&mut self, fork: Fork, mut entry: u16, k: &Continuation<'_>) -> Option<Alternative> {
        let program = self.env.program;
        let byte = self.byte;
        // The script has run out, so this is an ordinary choice.
        if entry == SCRIPTED {
            entry = self.env.prediction.tables[fork.choice.index()][usize::from(byte)];
        }
        if entry < CONFLICT {
            return Some(entry);
        }
        if entry == NOTHING {
            return None;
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

    /// Returns the decision at `node`, from the last search or from a new one.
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
            if let Err(stop) = found {
                self.stop = stop;
                return None;
            }
        }
        self.decisions.pop()
    }

    /// Tries the lookahead `routine` here, and fails unless whether it matches equals `wanted`.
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

    /// Runs a *guarded* call, which is one that may recurse. It counts towards the limit on depth,
    /// and runs on a new segment if the stack is running out.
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

    /// Erases the type of `call`, so that [`on_more_stack`](Self::on_more_stack) is compiled once.
    #[cold]
    #[inline(never)]
    fn with_more_stack<T>(&mut self, call: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut call = Some(call);
        let mut value = None;
        self.on_more_stack(&mut |run| {
            if let Some(call) = call.take() {
                value = call(run);
            }
        });
        value
    }

    /// Runs `call` with enough stack under it, and sets the floor at which to check again. If the
    /// stack may not grow any more, it stops the parse and does not run `call`.
    fn on_more_stack(&mut self, call: &mut dyn FnMut(&mut Self)) {
        let left = stacker::remaining_stack().unwrap_or(0);
        // This is the first check on this stack. A segment is given back, but what a thread's own
        // stack has grown to is not, so at most a segment's worth of that is used.
        if self.stack_floor == usize::MAX && left > RED_ZONE {
            self.stack_floor = stack_address() - (left - RED_ZONE).min(STACK_SEGMENT);
            return call(self);
        }
        if self.stack_left < STACK_SEGMENT {
            self.stop = Stop::TooDeep { at: self.cursor.at, left: self.env.depth_left + 1 };
            return;
        }
        self.stack_floor = usize::MAX;
        self.stack_left -= STACK_SEGMENT;
        stacker::grow(STACK_SEGMENT, || call(self));
        self.stack_left += STACK_SEGMENT;
        // The siblings of this call stay on this segment if they can. Otherwise a long list at just
        // this depth would map a new segment for each of its items.
        self.stack_floor =
            if left > RED_ZONE / 4 { stack_address() - left.min(RED_ZONE) / 4 } else { usize::MAX };
    }
}

/// Returns an address in the current stack frame. The stack grows towards lower addresses.
#[cfg_attr(not(debug_assertions), inline(always))]
fn stack_address() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    marker.as_ptr().addr()
}
