//! How the machine calls a routine and returns from it.
//!
//! A search often starts deep inside a parse, when the typed code meets a conflict. In
//! `list = "[" item* "]"`, whether an alternative of `item` is right may show only after `item` has
//! returned. So the machine can return into the calls that the typed code has made. It *imports* a
//! frame for each of those when it gets there.

use super::log::LogId;
use super::memo::{End, Memo};
use super::stacks::{CallId, Caller, Context, FrameId, Resume, SearchFrame};
use super::trace::Event;
use super::{Flow, GaveUp, Machine, Stop, Task};
use crate::graph::{Alternative, Call, Environment, Judge, Kind, Node, NodeId, ProgramId, ROOT};
use crate::scan::{Cursor, byte_at};

impl Machine<'_> {
    /// Returns the frame of the current call.
    #[inline]
    pub(super) fn frame(&self) -> &SearchFrame {
        self.scratch.frames.get(self.here.frame)
    }

    /// Returns how many of the machine's own frames the current call and the choice points need.
    pub(super) fn frames_in_use(&self) -> u32 {
        let current = self.here.frame.own_frames_needed();
        current.max(self.scratch.points.last().map_or(0, |point| point.frames))
    }

    /// Makes a frame for the innermost call of the typed code that has none yet. This is done one
    /// call at a time, since most searches end long before they return to the outermost.
    pub(super) fn import_frame(&mut self, depth_left: u32, mut context: Context) {
        if let Some((margins, outer)) = self.outer.kept() {
            context.margins = margins;
            self.outer = outer;
        }
        let imported = &mut self.scratch.frames.imported;
        let caller = Caller { node: self.outer.call, frame: FrameId::imported(imported.len() + 1) };
        imported.push(SearchFrame {
            caller: self.outer.parent.is_some().then_some(caller),
            start: Cursor { at: self.outer.start, token_end: self.outer.start },
            points: 0,
            caller_log: None,
            remembered: None,
            depth_left,
            context,
        });
        self.outer = self.outer.parent.unwrap_or(self.outer);
    }

    /// Returns the memo, if the calls in `context` are being remembered.
    fn remembering(&mut self, context: Context) -> Option<&mut Memo> {
        self.memo.as_deref_mut().filter(|_| !(self.keeps_values_apart && context.checked))
    }

    /// Returns the call at `node`, which must be one.
    fn call_at(&self, node: NodeId) -> Call {
        match self.env.program.graph.node(node) {
            Node::Call(call) => call,
            _ => unreachable!("frames and remembered ends are made by calls"),
        }
    }

    /// Makes the `call` at `node`. Its routine is searched only if its ends are not known.
    #[inline]
    pub(super) fn call(&mut self, node: NodeId, call: Call) -> Flow {
        if let Some(&end) = self.scratch.passed.get(&(call.routine, self.here.cursor.at))
            && !call.resumes
        {
            self.here.cursor = end;
            return Flow::Go(call.next);
        }
        if self.memo.is_some() {
            let (cursor, context) = (self.here.cursor, self.frame().context);
            if !self.is_first_visit(node, context) {
                return Flow::Fail;
            }
            // While a routine is still being searched, more parses may join the ends that it has
            // found. So a search for all parses can only reuse a call that is complete.
            let wants_all_ways = self.task == Task::All && !context.committed;
            if let Some(memo) = self.remembering(context)
                && let Some(earlier) = memo.earlier_call(call.entry, cursor, context)
                && (memo.ends(earlier).complete || !wants_all_ways)
            {
                self.record(|| Event::Reuse(call.routine));
                return self.reuse(node, earlier, 0);
            }
        }
        self.enter(node, call)
    }

    /// Goes on after the call at `node` from the end at `index` of an `earlier` one. If there is no
    /// such end but more may be found, the routine is searched again.
    pub(super) fn reuse(&mut self, node: NodeId, earlier: CallId, index: u32) -> Flow {
        let call = self.call_at(node);
        let Some(ends) = self.memo.as_mut().map(|memo| memo.ends(earlier)) else {
            return Flow::Fail;
        };
        let Some(&End { cursor, log }) = ends.found.get(index as usize) else {
            return if ends.complete { Flow::Fail } else { self.enter(node, call) };
        };
        if !ends.complete || index as usize + 1 < ends.found.len() {
            self.push_choice_point(Resume::End { node, call: earlier, index: index + 1 });
        }
        self.here.cursor = cursor;
        self.here.log = self.scratch.log.concat(self.here.log, log);
        Flow::Go(call.next)
    }

    /// Pushes a frame for the `call` at `node`, and goes into its routine.
    #[inline]
    fn enter(&mut self, node: NodeId, call: Call) -> Flow {
        let graph = &self.env.program.graph;
        let cursor = self.here.cursor;
        let SearchFrame { mut context, depth_left, start: caller_start, .. } = *self.frame();
        let Some(depth_left) = depth_left.checked_sub(call.guarded.into()) else {
            return Flow::Finish(Err(Stop::TooDeep { at: cursor.at, left: 0 }));
        };
        let start = if call.resumes { caller_start } else { cursor };
        let kind = &graph.routine(call.routine).kind;
        // A call can be remembered only if its ends say all that it does. But a lookahead ends
        // where it starts, a dependent sequence also picks a program, and what a resumed layout
        // does depends on where its caller started.
        let can_be_remembered = match kind {
            Kind::Lookahead { .. } => false,
            Kind::Check(_) => !matches!(graph.node(call.next), Node::Dependent { .. }),
            _ => !call.resumes,
        };
        let mut remembered = None;
        if can_be_remembered && let Some(memo) = self.remembering(context) {
            let id = memo.new_call(call.entry, cursor, context);
            self.push_choice_point(Resume::Exhausted(id));
            remembered = Some(id);
        }
        let points = self.scratch.points.len() as u32;
        let has_own_log =
            remembered.is_some() || matches!(kind, Kind::Check(_) | Kind::Lookahead { .. });
        if let Some(margin) = graph.routine(call.routine).margin {
            let all = &self.env.programs.captures;
            context.margins = context.margins.inside(margin, self.env.text, start.at, cursor, all);
        }
        match *kind {
            Kind::Check(_) => context.checked = true,
            Kind::Delim => context.committed = true,
            Kind::Lookahead { negative } => {
                context = Context {
                    in_lookahead: true,
                    committed: true,
                    negated: context.negated || negative,
                    checked: false,
                    ..context
                };
                // This point is reached if the body fails. A success of the body cuts it.
                if negative {
                    self.push_choice_point(Resume::At(call.next));
                }
            }
            Kind::Rule | Kind::Part | Kind::Marked(_) | Kind::Loop | Kind::Layout { .. } => {}
        }
        self.record(|| Event::Enter(call.routine));
        let caller_log = has_own_log.then(|| std::mem::replace(&mut self.here.log, LogId::EMPTY));
        self.push_frame(SearchFrame {
            caller: Some(Caller { node, frame: self.here.frame }),
            start,
            points,
            caller_log,
            remembered,
            depth_left,
            context,
        });
        Flow::Go(call.entry)
    }

    /// Makes `frame` the current one.
    #[inline]
    fn push_frame(&mut self, frame: SearchFrame) {
        // The memo knows frames by their indices, so only a plain search can use an index again.
        if self.memo.is_none() {
            let in_use = self.frames_in_use();
            self.scratch.frames.own.truncate(in_use as usize);
        }
        self.here.frame = FrameId::own(self.scratch.frames.own.len());
        self.scratch.frames.own.push(frame);
    }

    /// Calls the root of the program that the first part of the dependent sequence at `node` has
    /// just picked.
    pub(super) fn enter_dependent(&mut self, node: NodeId) -> Flow {
        let (start, outer) = (self.here.cursor, *self.frame());
        let Some(program) = self.picked else { return Flow::Fail };
        let Some(depth_left) = outer.depth_left.checked_sub(1) else {
            return Flow::Finish(Err(Stop::TooDeep { at: start.at, left: 0 }));
        };
        self.push_frame(SearchFrame {
            caller: Some(Caller { node, frame: self.here.frame }),
            start,
            points: self.scratch.points.len() as u32,
            caller_log: None,
            remembered: None,
            depth_left,
            context: Context { program, ..outer.context },
        });
        self.env.switch_to(program);
        Flow::Go(self.env.program.graph.routine(ROOT).entry)
    }

    /// Imports the frame `caller` with that depth and context, if it is one of the typed code that
    /// the search has not returned to before.
    #[inline]
    fn import_if_new(&mut self, caller: FrameId, depth_left: u32, context: Context) {
        if caller == FrameId::imported(self.scratch.frames.imported.len()) {
            self.import_frame(depth_left, context);
        }
    }

    /// Returns from `frame`, which is the root of a picked program, to the dependent sequence that
    /// has called it.
    fn leave_dependent(&mut self, frame: &SearchFrame, caller: Caller) -> Flow {
        // If the typed code has made this call, it has kept its own program in place of the start.
        let context = Context { program: ProgramId(frame.start.at as u32), ..frame.context };
        self.import_if_new(caller.frame, frame.depth_left + 1, context);
        self.here.frame = caller.frame;
        self.env.switch_to(self.frame().context.program);
        match self.env.program.graph.node(caller.node) {
            Node::Dependent { next } => Flow::Go(next),
            _ => unreachable!("only a dependent sequence calls a root"),
        }
    }

    /// Returns from the current routine, whose return is `node`, and does what its kind asks for at
    /// its end.
    #[inline]
    pub(super) fn leave(&mut self, node: NodeId) -> Flow {
        let (graph, frame) = (&self.env.program.graph, *self.frame());
        let Some(caller) = frame.caller else { return self.leave_outermost() };
        if graph.owner(node) == ROOT {
            return self.leave_dependent(&frame, caller);
        }
        let (call, caller) = (self.call_at(caller.node), caller.frame);
        if self.memo.is_some() && self.returns_in_vain(call) {
            return Flow::Fail;
        }
        self.import_if_new(caller, frame.depth_left + u32::from(call.guarded), frame.context);
        match &graph.routine(call.routine).kind {
            Kind::Rule | Kind::Part | Kind::Marked(_) | Kind::Loop | Kind::Delim => {}
            Kind::Layout { after, .. } => {
                // After a part with a blank of its own, the caller's blank is skipped in its place.
                let token_end = self.here.cursor.token_end;
                if token_end > frame.start.at {
                    let offside = &self.scratch.frames.get(caller).context.margins.offside;
                    self.here.cursor =
                        Cursor::after(token_end, self.env.text, graph.blank(*after), offside);
                }
            }
            Kind::Lookahead { negative } => {
                self.cut();
                self.waste(self.here.cursor.at.saturating_sub(frame.start.at));
                self.here.cursor = frame.start;
                self.here.log = LogId::EMPTY;
                if *negative {
                    self.here.frame = caller;
                    return Flow::Fail;
                }
            }
            Kind::Check(judge) => {
                if !self.passes(call, judge, frame.start) {
                    return Flow::Fail;
                }
            }
        }
        if let Some(remembered) = frame.remembered {
            // Each end is listed once. It is the caller's context that says whether two parses may
            // be merged, since the routine's own action has already had its say.
            if !self.is_first_visit(node, self.scratch.frames.get(caller).context) {
                return Flow::Fail;
            }
            if let Some(memo) = &mut self.memo {
                let end = End { cursor: self.here.cursor, log: self.here.log };
                memo.ends(remembered).found.push(end);
            }
        }
        if let Some(before) = frame.caller_log {
            self.here.log = self.scratch.log.concat(before, self.here.log);
        }
        self.here.frame = caller;
        self.record(|| Event::Leave(call.routine));
        Flow::Go(call.next)
    }

    /// Handles the return of the outermost frame, which is a whole parse.
    fn leave_outermost(&mut self) -> Flow {
        if self.task == Task::All {
            self.accepted.push(self.here.log);
            Flow::Fail
        } else if self.is_wanted_end() {
            Flow::Finish(Ok(()))
        } else {
            Flow::Fail
        }
    }

    /// Returns whether `call` is the last part of its caller, and nothing after it starts with the
    /// next byte. Before a mistake in `list = item list | item`, each item would else return
    /// through all the lists around it.
    ///
    /// The chart of the repair has a like test, `can_follow`, which prunes more. The search cannot
    /// use that one, for two reasons:
    ///
    /// - A cut has to be reached even if the parse fails right after it. So the test is on the
    ///   `local` set, where the chart, which ignores cuts, takes the `real` one.
    /// - The search has to find the furthest failure. A test of layout after the call can fail as
    ///   far on as the next line, so a return is skipped only if it leads straight to another.
    fn returns_in_vain(&self, call: Call) -> bool {
        let (program, byte) = (self.env.program, byte_at(self.env.text, self.here.cursor.at));
        matches!(program.graph.node(call.next), Node::Return)
            && !program.sets.follow(call.routine).local.contains(byte)
            && !self.is_collecting()
    }

    /// Returns whether the parse just found will do. Any does, except for [`Task::Check`].
    fn is_wanted_end(&mut self) -> bool {
        let Task::Check(node, end) = self.task else { return true };
        let (call, graph) = (self.call_at(node), &self.env.program.graph);
        let Kind::Check(judge) = &graph.routine(call.routine).kind else { return false };
        self.here.cursor.at == end.at && self.passes(call, judge, self.origin)
    }

    /// Runs the actions of the checked routine of `call` along the parse just found, which began at
    /// `start`. Returns whether they accept it.
    fn passes(&mut self, call: Call, judge: &Judge, start: Cursor) -> bool {
        let (program, text, at) = (self.env.program, self.env.text, self.here.cursor.at);
        let routine = call.routine;
        let is_dependent = matches!(program.graph.node(call.next), Node::Dependent { .. });
        if !self.env.prediction.predictable[routine.index()] {
            // The typed code asks for a decision on entering such a routine. Any will do.
            let marker = self.scratch.log.push_decision(LogId::EMPTY, 0);
            self.here.log = self.scratch.log.concat(marker, self.here.log);
        }
        // Where the error is, the message lists what could follow whether or not the actions pass.
        let is_at_the_error = self.task == Task::Expect(at) && !is_dependent;
        // The typed code could not follow a path that the next byte rules out; nor would it matter.
        if is_at_the_error || !program.sets.follow(routine).local.contains(byte_at(text, at)) {
            return true;
        }
        let mut decisions = Vec::new();
        self.scratch.log.write_reversed(self.here.log, &mut decisions);
        // The judge starts inside the routine, so it does not ask for the decision on entering. A
        // predictable routine has no decisions at all.
        decisions.pop();
        let env = Environment { margins: self.frame().context.margins, ..self.env };
        let error = match judge(env, start, decisions) {
            Ok(program) => {
                self.picked = program.or(self.picked);
                return program.is_some() == is_dependent;
            }
            Err(error) => error,
        };
        self.record(|| Event::GiveUp(&error.message));
        // In a negative lookahead, to give up is no error, so any real failure comes before it.
        let reach = if self.frame().context.negated { 0 } else { at };
        if self.gave_up.as_ref().is_none_or(|earlier| reach > earlier.reach) {
            self.gave_up = Some(GaveUp { reach, error });
        }
        false
    }

    /// Pushes all the decisions so far on `decisions`, the first one last. A call that is still
    /// open may have put the earlier ones aside in its frame.
    pub(super) fn write_decisions(&self, decisions: &mut Vec<Alternative>) {
        self.scratch.log.write_reversed(self.here.log, decisions);
        let mut id = self.here.frame;
        while id.is_own() {
            let frame = self.scratch.frames.get(id);
            let Some(caller) = frame.caller else { break };
            if let Some(log) = frame.caller_log {
                self.scratch.log.write_reversed(log, decisions);
            }
            id = caller.frame;
        }
    }
}
