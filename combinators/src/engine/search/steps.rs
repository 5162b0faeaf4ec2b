//! The machine's loop: terminals, choices and backtracking.
//!
//! A choice is narrowed down before anything is tried. Of `"if" "(" | "if" "!" | "do"` before
//! `if !`, the next byte leaves the first two as *viable*. A *probe* of the next few terminals
//! leaves only the second as a *survivor*. A choice point is needed only if several survive.

use std::collections::hash_map::Entry;

use super::stacks::{ChoicePoint, Context, Resume};
use super::trace::Event;
use super::{Flow, Machine, Stop, Task};
use crate::error::{END_OF_INPUT, Misfit};
use crate::graph::{BlankId, CONFLICT, ChoiceId, NOTHING, NameId, Node, NodeId, TerminalId, Test};
use crate::scan::{Cursor, byte_at};

/// A plain search may read what it has seen this many times over, before it starts to remember.
const PLAIN_PASSES: usize = 8;
/// What going back costs by itself, in bytes read.
const BACKTRACK_COST: usize = 8;
/// The bytes that any plain search may waste, however little it has seen.
const PLAIN_ALLOWANCE: usize = 512;
/// The survivors of a choice that was not probed.
const ALL_SURVIVE: u64 = u64::MAX;

impl<'a> Machine<'a> {
    /// Runs the graph from `node`, until the task is done or no choice point is left.
    pub(super) fn run(&mut self, mut node: NodeId) -> Result<(), Stop> {
        loop {
            if self.here.label_end == Some(node) {
                self.here.label_end = None;
            }
            let graph = &self.env.program.graph;
            let mut flow = match graph.node(node) {
                Node::Terminal { terminal, next } => self.terminal(terminal, next),
                Node::Choice(choice) => self.choice(node, choice),
                Node::Call(call) => self.call(node, call),
                Node::Return => self.leave(node),
                Node::Cut { next } => {
                    self.cut();
                    Flow::Go(next)
                }
                Node::Test { test, blank, then, otherwise } => {
                    Flow::Go(if self.holds(test, blank) { then } else { otherwise })
                }
                Node::Dependent { .. } => self.enter_dependent(node),
                Node::Label { name, entry, after } => self.label(name, entry, after),
                Node::Fail { expected } => {
                    if let Some(name) = expected {
                        self.expect(graph.name(name));
                    }
                    Flow::Fail
                }
            };
            node = loop {
                match flow {
                    Flow::Go(next) => break next,
                    Flow::Fail => flow = self.backtrack(),
                    Flow::Finish(outcome) => return outcome,
                }
            };
        }
    }

    /// Returns whether what is tried here belongs in the error message.
    pub(super) fn is_collecting(&self) -> bool {
        self.task == Task::Expect(self.here.cursor.at) && !self.frame().context.negated
    }

    /// Notes that what is called `name` could have come here, if that belongs in the message.
    #[inline]
    fn expect(&mut self, name: &'a str) {
        if self.is_collecting() && self.here.label_end.is_none() && !name.is_empty() {
            // After the last line break anything would fail to be the end, which says nothing of
            // the line.
            if name != END_OF_INPUT {
                self.misfit = self.misfit.max(Some(Misfit::Other));
            }
            self.expected.push(name);
        }
    }

    /// Reads `terminal` and the blank after it, and goes on to `next`.
    #[inline]
    fn terminal(&mut self, terminal: TerminalId, next: NodeId) -> Flow {
        let (graph, text, at) = (&self.env.program.graph, self.env.text, self.here.cursor.at);
        let terminal = graph.terminal(terminal);
        let captures = &self.env.programs.captures;
        let end = terminal.end_under(graph, text, at, &self.frame().context.margins, captures);
        self.record(|| Event::Terminal(&terminal.name, end));
        match end {
            None => {
                if self.is_collecting() {
                    self.expect(terminal.name_under(text, &self.frame().context.margins, captures));
                }
                Flow::Fail
            }
            Some(end) if end == at => Flow::Go(next),
            Some(end) => {
                let offside = &self.frame().context.margins.offside;
                self.here.cursor = Cursor::after(end, text, graph.blank(terminal.blank), offside);
                if self.is_decided() { Flow::Finish(Ok(())) } else { Flow::Go(next) }
            }
        }
    }

    /// Returns whether the typed code can take over, because no failure could change the decisions
    /// so far.
    ///
    /// The search also has to be past its furthest failure. To stop short of that would have the
    /// next conflict search the same text again, at each level of a nest.
    fn is_decided(&self) -> bool {
        self.task == Task::Decide
            && !self.scratch.points.last().is_some_and(|point| point.live)
            && self.here.cursor.at >= self.furthest
            && !self.frame().context.checked
            && !self.frame().context.in_lookahead
    }

    /// Takes the first alternative of the `choice` at `node` that is not ruled out.
    #[inline]
    fn choice(&mut self, node: NodeId, choice: ChoiceId) -> Flow {
        let (program, text, cursor) = (self.env.program, self.env.text, self.here.cursor);
        // The `delim` around this choice can no longer fail, so its cut need not wait.
        if self.env.prediction.choices[choice.index()].commits {
            self.cut();
        }
        let first = self.next_survivor(choice, ALL_SURVIVE, 0);
        let branches =
            || first.is_some_and(|it| self.next_survivor(choice, ALL_SURVIVE, it + 1).is_some());
        if self.memo.is_some() && branches() && !self.is_first_visit(node, self.frame().context) {
            return Flow::Fail;
        }
        let survivors = match (self.task, self.conflict(choice)) {
            _ if program.kinds.is_some() => ALL_SURVIVE,
            (
                Task::Decide | Task::Recognise | Task::Check(..) | Task::All | Task::Profile,
                Some(entry),
            ) => program
                .probe_at(choice, entry, byte_at(text, cursor.at))
                .survivors(program, text, cursor),
            _ => ALL_SURVIVE,
        };
        match first.and_then(|first| self.next_survivor(choice, survivors, first)) {
            Some(index) => self.take(choice, index, survivors),
            None => Flow::Fail,
        }
    }

    /// Returns the entry of the table of `choice` for the next byte, if that byte does not decide.
    fn conflict(&self, choice: ChoiceId) -> Option<u16> {
        let byte = byte_at(self.env.text, self.here.cursor.at);
        let entry = self.env.prediction.tables[choice.index()][usize::from(byte)];
        (CONFLICT..NOTHING).contains(&entry).then_some(entry)
    }

    /// Returns the index of the first *candidate* of `choice` from the index `from` on that is not
    /// ruled out. The candidates are its viable alternatives, or all of them while what is expected
    /// is being collected, since pruning would hide that.
    ///
    /// A candidate needs its bit in `survivors`, unless its index is 64 or more. Where tokens
    /// compete, it must be able to go on with the next one.
    #[inline]
    fn next_survivor(&self, choice: ChoiceId, survivors: u64, from: u16) -> Option<u16> {
        let (program, text, at) = (self.env.program, self.env.text, self.here.cursor.at);
        let entries = &program.graph.alternatives[choice.index()];
        if self.is_collecting() {
            return (usize::from(from) < entries.len()).then_some(from);
        }
        let viable = self.env.prediction.choices[choice.index()].viable(byte_at(text, at));
        let mut indices = from..viable.len() as u16;
        match &program.kinds {
            Some(kinds) if !indices.is_empty() => {
                let class = kinds.class(program, kinds.index_at(text, at).0);
                indices.find(|&it| {
                    class.allows(program, entries[usize::from(viable[usize::from(it)])])
                })
            }
            _ => indices
                .find(|&it| survivors.checked_shr(it.into()).is_none_or(|rest| rest & 1 == 1)),
        }
    }

    /// Takes the candidate at `index`, leaving a choice point if there are more.
    #[inline]
    fn take(&mut self, choice: ChoiceId, index: u16, survivors: u64) -> Flow {
        let program = self.env.program;
        if let Some(index) = self.next_survivor(choice, survivors, index + 1) {
            self.push_choice_point(Resume::Choice { choice, index, survivors });
        }
        let byte = byte_at(self.env.text, self.here.cursor.at);
        let alternative = if self.is_collecting() {
            index
        } else {
            self.env.prediction.choices[choice.index()].viable(byte)[usize::from(index)]
        };
        // Only the decisions that the typed code will ask for are logged.
        if self.conflict(choice).is_some() && program.shortcut(choice).is_none() {
            self.here.log = self.scratch.log.push_decision(self.here.log, alternative);
        }
        Flow::Go(program.graph.alternatives[choice.index()][usize::from(alternative)])
    }

    /// Returns whether a test of layout holds here. If not, that counts as a failure at the place
    /// that it has looked at, which may be on the next line.
    fn holds(&mut self, test: Test, blank: BlankId) -> bool {
        let (cursor, context) = (self.here.cursor, self.frame().context);
        let (text, blank) = (self.env.text, self.env.program.graph.blank(blank));
        if test.holds(text, cursor, blank, context.margins.block) {
            return true;
        }
        if !context.negated
            && let Some(fault) = test.fault(text, cursor, blank, context.margins.block)
        {
            self.furthest = self.furthest.max(fault.at);
            if self.task == Task::Expect(fault.at) && self.here.label_end.is_none() {
                self.misfit = self.misfit.max(Some(fault.misfit));
                self.expected.push(fault.expected);
            }
        }
        false
    }

    /// Enters the labelled part from `entry` to `after`. If it starts where the error is, the
    /// message has the label in place of the terminals inside.
    fn label(&mut self, name: NameId, entry: NodeId, after: NodeId) -> Flow {
        if self.is_collecting() && self.here.label_end.is_none() {
            self.expect(self.env.program.graph.name(name));
            self.here.label_end = Some(after);
        }
        Flow::Go(entry)
    }

    /// Leaves a choice point, at which a failure will come back here and do as `resume` says.
    pub(super) fn push_choice_point(&mut self, resume: Resume) {
        let live = !matches!(resume, Resume::Exhausted(_))
            || self.scratch.points.last().is_some_and(|top| top.live);
        let (frames, log_len) = (self.frames_in_use(), self.scratch.log.len());
        self.scratch.points.push(ChoicePoint {
            resume,
            position: self.here,
            frames,
            log_len,
            live,
        });
    }

    /// Drops the choice points that were made since the current routine was called.
    pub(super) fn cut(&mut self) {
        let height = self.frame().points as usize;
        self.scratch.points.truncate(height);
    }

    /// Goes back to the last choice point after a failure, and resumes it.
    fn backtrack(&mut self) -> Flow {
        let failed_at = self.here.cursor.at;
        if self.task != Task::Locate || !self.frame().context.negated {
            self.furthest = self.furthest.max(failed_at);
        }
        let Some(point) = self.scratch.points.pop() else {
            return Flow::Finish(Err(Stop::NoParse));
        };
        self.here = point.position;
        self.env.switch_to(self.frame().context.program);
        if !matches!(point.resume, Resume::Exhausted(_)) {
            self.record(|| Event::Back);
        }
        match &mut self.memo {
            // The memo refers to the decisions of failed ways too, so only a plain search drops
            // them.
            None => self.scratch.log.truncate(point.log_len),
            Some(memo) if memo.is_over_limit(self.furthest - self.origin.at) => {
                return Flow::Finish(Err(Stop::TooAmbiguous { at: self.furthest }));
            }
            Some(memo) => memo.backtracks += 1,
        }
        self.waste(failed_at.saturating_sub(self.here.cursor.at));
        match point.resume {
            Resume::Choice { choice, index, survivors } => self.take(choice, index, survivors),
            Resume::At(node) => Flow::Go(node),
            Resume::End { node, call, index } => self.reuse(node, call, index),
            Resume::Exhausted(call) => {
                if let Some(memo) = &mut self.memo {
                    memo.ends(call).complete = true;
                }
                Flow::Fail
            }
        }
    }

    /// Counts `bytes` that will be read again, and starts to remember if there are too many.
    pub(super) fn waste(&mut self, bytes: usize) {
        self.wasted += bytes + BACKTRACK_COST;
        if self.memo.is_none()
            && self.wasted > PLAIN_ALLOWANCE + PLAIN_PASSES * (self.furthest - self.origin.at)
        {
            self.memo = Some(Box::default());
        }
    }

    /// Records that the search is at the branching point `node`, and returns whether it should go
    /// on. It should not if it remembers having been there with the same cursor and frame, since
    /// all that can follow has been tried. The way here is then one more parse of what was read.
    pub(super) fn is_first_visit(&mut self, node: NodeId, context: Context) -> bool {
        let Some(memo) = self.memo.as_deref_mut() else { return true };
        if self.keeps_values_apart && context.checked {
            return true;
        }
        let log = &mut self.scratch.log;
        let wants_all_ways = self.task == Task::All && !context.committed;
        match memo.visited.entry((node, self.here.cursor, self.here.frame)) {
            Entry::Vacant(place) => {
                if wants_all_ways {
                    self.here.log = log.either(vec![self.here.log]);
                }
                place.insert(self.here.log);
                true
            }
            Entry::Occupied(earlier) => {
                memo.merged_values |= context.checked;
                if wants_all_ways {
                    log.add_way(*earlier.get(), self.here.log);
                }
                false
            }
        }
    }
}
