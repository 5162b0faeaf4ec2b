//! The machine's loop: terminals, choices and backtracking.

use std::collections::hash_map::Entry;

use super::stacks::{ChoicePoint, Context, Resume};
use super::trace::Event;
use super::{Flow, Goal, Machine, Stop};
use crate::error::{END_OF_INPUT, Misfit};
use crate::graph::{BlankId, CONFLICT, ChoiceId, NOTHING, NameId, Node, NodeId, TerminalId, Test};
use crate::scan::{Cursor, byte_at};

/// A plain search may read what it has seen this many times over, before it starts to remember.
const PLAIN_PASSES: usize = 8;
/// What going back costs by itself, in bytes read.
const BACKTRACK_COST: usize = 8;
const PLAIN_ALLOWANCE: usize = 512;

impl<'a> Machine<'a> {
    pub(super) fn run(&mut self, mut node: NodeId) -> Result<(), Stop> {
        loop {
            self.here.label_end.take_if(|end| *end == node);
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
                    expected.into_iter().for_each(|name| self.expect(graph.name(name)));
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

    /// Whether what is tried here belongs in the error message.
    pub(super) fn is_collecting(&self) -> bool {
        self.goal == Goal::Expect(self.here.cursor.at) && !self.frame().context.quiet
    }

    #[inline]
    fn expect(&mut self, name: &'a str) {
        if self.is_collecting() && self.here.label_end.is_none() && !name.is_empty() {
            // After the last line break anything would fail to be the end, which says nothing of
            // the line.
            self.misfit = self.misfit.max((name != END_OF_INPUT).then_some(Misfit::Other));
            self.expected.push(name);
        }
    }

    #[inline]
    fn terminal(&mut self, terminal: TerminalId, next: NodeId) -> Flow {
        let (graph, text, at) = (&self.env.program.graph, self.env.text, self.here.cursor.at);
        let terminal = graph.terminal(terminal);
        let end = terminal.end_of_match(graph, text, at);
        self.tell(|| Event::Terminal(&terminal.name, end));
        match end {
            None => {
                self.expect(&terminal.name);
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

    /// Whether the typed code can take over. Stopping short of the furthest failure would have the
    /// next conflict search the same text again, at each level of a nest.
    fn is_decided(&self) -> bool {
        self.goal == Goal::Decide
            && !self.scratch.points.last().is_some_and(|point| point.live)
            && self.here.cursor.at >= self.furthest
            && !self.frame().context.checked
            && !self.frame().context.looking
    }

    #[inline]
    fn choice(&mut self, node: NodeId, choice: ChoiceId) -> Flow {
        let (program, text, cursor) = (self.env.program, self.env.text, self.here.cursor);
        if self.env.prediction.choices[choice.index()].commits {
            self.cut();
        }
        let count = self.candidate_count(choice);
        if count > 1 && self.memo.is_some() && !self.is_first_visit(node, self.frame().context) {
            return Flow::Fail;
        }
        let survivors = match (self.goal, self.conflict(choice)) {
            (Goal::Decide | Goal::Recognise | Goal::Check(..) | Goal::All, Some(entry)) => program
                .probe_at(choice, entry, byte_at(text, cursor.at))
                .survivors(program, text, cursor),
            _ => u64::MAX,
        };
        match next_survivor(survivors, 0, count) {
            Some(index) => self.take(choice, index, survivors),
            None => Flow::Fail,
        }
    }

    /// The table's entry, if the next byte does not decide.
    fn conflict(&self, choice: ChoiceId) -> Option<u16> {
        let byte = byte_at(self.env.text, self.here.cursor.at);
        Some(self.env.prediction.tables[choice.index()][usize::from(byte)])
            .filter(|e| (CONFLICT..NOTHING).contains(e))
    }

    /// Pruning would hide what was expected, so it is off while that is being collected.
    fn candidate_count(&self, choice: ChoiceId) -> u16 {
        let program = self.env.program;
        if self.is_collecting() {
            return program.graph.alternatives[choice.index()].len() as u16;
        }
        self.env.prediction.choices[choice.index()]
            .viable(byte_at(self.env.text, self.here.cursor.at))
            .len() as u16
    }

    /// Takes the candidate at `index`, leaving a choice point if there are more.
    #[inline]
    fn take(&mut self, choice: ChoiceId, index: u16, survivors: u64) -> Flow {
        let program = self.env.program;
        if let Some(index) = next_survivor(survivors, index + 1, self.candidate_count(choice)) {
            self.push_point(Resume::Choice { choice, index, survivors });
        }
        let byte = byte_at(self.env.text, self.here.cursor.at);
        let alternative = if self.is_collecting() {
            index
        } else {
            self.env.prediction.choices[choice.index()].viable(byte)[usize::from(index)]
        };
        if self.conflict(choice).is_some() && program.shortcut(choice).is_none() {
            self.here.log = self.scratch.log.then_decision(self.here.log, alternative);
        }
        Flow::Go(program.graph.alternatives[choice.index()][usize::from(alternative)])
    }

    fn holds(&mut self, test: Test, blank: BlankId) -> bool {
        let (cursor, context) = (self.here.cursor, self.frame().context);
        let (text, blank) = (self.env.text, self.env.program.graph.blank(blank));
        if test.holds(text, cursor, blank, context.margins.block) {
            return true;
        }
        if let Some(fault) =
            test.fault(text, cursor, blank, context.margins.block).filter(|_| !context.quiet)
        {
            self.furthest = self.furthest.max(fault.at);
            if self.goal == Goal::Expect(fault.at) && self.here.label_end.is_none() {
                self.misfit = self.misfit.max(Some(fault.misfit));
                self.expected.push(fault.expected);
            }
        }
        false
    }

    fn label(&mut self, name: NameId, entry: NodeId, after: NodeId) -> Flow {
        if self.is_collecting() && self.here.label_end.is_none() {
            self.expect(self.env.program.graph.name(name));
            self.here.label_end = Some(after);
        }
        Flow::Go(entry)
    }

    pub(super) fn push_point(&mut self, resume: Resume) {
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

    pub(super) fn cut(&mut self) {
        let height = self.frame().points as usize;
        self.scratch.points.truncate(height);
    }

    fn backtrack(&mut self) -> Flow {
        let failed_at = self.here.cursor.at;
        if self.goal != Goal::Locate || !self.frame().context.quiet {
            self.furthest = self.furthest.max(failed_at);
        }
        let Some(point) = self.scratch.points.pop() else {
            return Flow::Finish(Err(Stop::NoParse));
        };
        self.here = point.position;
        self.env.switch_to(self.frame().context.program);
        if !matches!(point.resume, Resume::Exhausted(_)) {
            self.tell(|| Event::Back);
        }
        match &mut self.memo {
            None => self.scratch.log.truncate(point.log_len),
            Some(memo) if memo.is_exhausted(self.furthest - self.origin.at) => {
                return Flow::Finish(Err(Stop::TooAmbiguous { at: self.furthest }));
            }
            Some(memo) => memo.returns += 1,
        }
        self.waste(failed_at.saturating_sub(self.here.cursor.at));
        match point.resume {
            Resume::Choice { choice, index, survivors } => self.take(choice, index, survivors),
            Resume::At(node) => Flow::Go(node),
            Resume::End { node, call, index } => self.reuse(node, call, index),
            Resume::Exhausted(call) => {
                self.memo.iter_mut().for_each(|memo| memo.ends(call).complete = true);
                Flow::Fail
            }
        }
    }

    /// Accounts for `bytes` that will be read again.
    pub(super) fn waste(&mut self, bytes: usize) {
        self.wasted += bytes + BACKTRACK_COST;
        if self.memo.is_none()
            && self.wasted > PLAIN_ALLOWANCE + PLAIN_PASSES * (self.furthest - self.origin.at)
        {
            self.memo = Some(Box::default());
        }
    }

    /// Whether to go on from this branching point. If not, the way here is one more parse of what
    /// was read.
    pub(super) fn is_first_visit(&mut self, node: NodeId, context: Context) -> bool {
        let Some(memo) = self.memo.as_deref_mut().filter(|_| !(self.exact && context.checked))
        else {
            return true;
        };
        let (log, all) = (&mut self.scratch.log, self.goal == Goal::All && !context.committed);
        match memo.visited.entry((node, self.here.cursor, self.here.frame)) {
            Entry::Vacant(place) => {
                self.here.log = *place.insert(if all {
                    log.either(vec![self.here.log])
                } else {
                    self.here.log
                });
                true
            }
            Entry::Occupied(earlier) => {
                memo.merged_values |= context.checked;
                if all {
                    log.or(*earlier.get(), self.here.log);
                }
                false
            }
        }
    }
}

/// The first index in `from..count` whose bit is set. Indices beyond the bits count as set.
fn next_survivor(survivors: u64, from: u16, count: u16) -> Option<u16> {
    (from..count)
        .find(|&index| survivors.checked_shr(index.into()).is_none_or(|rest| rest & 1 == 1))
}
