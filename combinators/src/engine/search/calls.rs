//! The machine's frames: calling a routine and returning from it.

use super::log::LogId;
use super::memo::Memo;
use super::stacks::{CallId, Context, Frame, FrameId, Resume};
use super::trace::Event;
use super::{Flow, GaveUp, Goal, Machine, Stop};
use crate::graph::{Alternative, Call, Environment, Judge, Kind, Node, NodeId, ProgramId, ROOT};
use crate::scan::{Cursor, byte_at};

impl Machine<'_> {
    #[inline]
    pub(super) fn frame(&self) -> &Frame {
        self.scratch.frames.get(self.here.frame)
    }

    /// How many of the machine's frames the current continuation and the choice points need.
    pub(super) fn frames_in_use(&self) -> u32 {
        let current = (self.here.frame.0 + 1).max(0) as u32;
        current.max(self.scratch.points.last().map_or(0, |point| point.frames))
    }

    /// Makes a frame for the next call of the typed code. Most searches end long before the
    /// outermost.
    pub(super) fn import_frame(&mut self, depth_left: u32, mut context: Context) {
        if let Some((margins, outer)) = self.outer.kept() {
            (context.margins, self.outer) = (margins, outer);
        }
        let imported = &mut self.scratch.frames.imported;
        let around = FrameId(!(imported.len() as i32 + 1));
        imported.push(Frame {
            caller: self.outer.parent.map(|_| (self.outer.call, around)),
            start: Cursor { at: self.outer.start, token_end: self.outer.start },
            points: 0,
            caller_log: None,
            remembered: None,
            depth_left,
            context,
        });
        self.outer = self.outer.parent.unwrap_or(self.outer);
    }

    fn remembering(&mut self, context: Context) -> Option<&mut Memo> {
        self.memo.as_deref_mut().filter(|_| !(self.exact && context.checked))
    }

    fn call_at(&self, node: NodeId) -> Call {
        match self.env.program.graph.node(node) {
            Node::Call(call) => call,
            _ => unreachable!("frames and remembered ends are made by calls"),
        }
    }

    #[inline]
    pub(super) fn call(&mut self, node: NodeId, call: Call) -> Flow {
        if let Some(&end) =
            self.scratch.passed.get(&(call.routine, self.here.cursor.at)).filter(|_| !call.resumes)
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
            // found.
            let whole = self.goal == Goal::All && !context.committed;
            if let Some(memo) = self.remembering(context)
                && let Some(earlier) = memo.earlier_call(call.entry, cursor, context)
                && (memo.ends(earlier).complete || !whole)
            {
                self.tell(|| Event::Reuse(call.routine));
                return self.reuse(node, earlier, 0);
            }
        }
        self.enter(node, call)
    }

    /// Goes on from a remembered end, or searches the routine again if more may be found.
    pub(super) fn reuse(&mut self, node: NodeId, earlier: CallId, index: u32) -> Flow {
        let call = self.call_at(node);
        let Some(ends) = self.memo.as_mut().map(|memo| memo.ends(earlier)) else {
            return Flow::Fail;
        };
        let Some(&(cursor, log)) = ends.found.get(index as usize) else {
            return if ends.complete { Flow::Fail } else { self.enter(node, call) };
        };
        if !ends.complete || index as usize + 1 < ends.found.len() {
            self.push_point(Resume::End { node, call: earlier, index: index + 1 });
        }
        self.here.cursor = cursor;
        self.here.log = self.scratch.log.then_log(self.here.log, log);
        Flow::Go(call.next)
    }

    #[inline]
    fn enter(&mut self, node: NodeId, call: Call) -> Flow {
        let graph = &self.env.program.graph;
        let (cursor, Frame { mut context, depth_left, start, .. }) =
            (self.here.cursor, *self.frame());
        let Some(depth_left) = depth_left.checked_sub(call.guarded.into()) else {
            return Flow::Finish(Err(Stop::TooDeep { at: cursor.at, left: 0 }));
        };
        let kind = &graph.routine(call.routine).kind;
        // What a layout that is resumed does depends on where it started, and a dependent sequence
        // on its value.
        let memorable = match kind {
            Kind::Lookahead { .. } => false,
            Kind::Check(_) => !matches!(graph.node(call.next), Node::Dependent { .. }),
            _ => !call.resumes,
        };
        let remembered = self
            .remembering(context)
            .filter(|_| memorable)
            .map(|memo| memo.new_call(call.entry, cursor, context));
        if let Some(call) = remembered {
            self.push_point(Resume::Exhausted(call));
        }
        let points = self.scratch.points.len() as u32;
        let own_log =
            remembered.is_some() || matches!(kind, Kind::Check(_) | Kind::Lookahead { .. });
        if let Some(margin) = graph.routine(call.routine).margin {
            context.margins = context.margins.inside(margin, self.env.text, cursor);
        }
        match *kind {
            Kind::Check(_) => context.checked = true,
            Kind::Delim => context.committed = true,
            Kind::Lookahead { negative } => {
                context = Context {
                    looking: true,
                    committed: true,
                    quiet: context.quiet || negative,
                    checked: false,
                    ..context
                };
                if negative {
                    self.push_point(Resume::At(call.next));
                }
            }
            Kind::Rule | Kind::Part | Kind::Marked(_) | Kind::Loop | Kind::Layout { .. } => {}
        }
        self.tell(|| Event::Enter(call.routine));
        let caller_log = own_log.then(|| std::mem::replace(&mut self.here.log, LogId::EMPTY));
        let (caller, start) =
            (Some((node, self.here.frame)), if call.resumes { start } else { cursor });
        self.push_frame(Frame {
            caller,
            start,
            points,
            caller_log,
            remembered,
            depth_left,
            context,
        });
        Flow::Go(call.entry)
    }

    #[inline]
    fn push_frame(&mut self, frame: Frame) {
        if self.memo.is_none() {
            let in_use = self.frames_in_use();
            self.scratch.frames.own.truncate(in_use as usize);
        }
        self.here.frame = FrameId(self.scratch.frames.own.len() as i32);
        self.scratch.frames.own.push(frame);
    }

    /// Calls the root of the program that was just asked for.
    pub(super) fn enter_dependent(&mut self, node: NodeId) -> Flow {
        let (start, outer) = (self.here.cursor, *self.frame());
        let Some(program) = self.dependent else { return Flow::Fail };
        let Some(depth_left) = outer.depth_left.checked_sub(1) else {
            return Flow::Finish(Err(Stop::TooDeep { at: start.at, left: 0 }));
        };
        let (caller, points, context) = (
            Some((node, self.here.frame)),
            self.scratch.points.len() as u32,
            Context { program, ..outer.context },
        );
        self.push_frame(Frame {
            caller,
            start,
            points,
            caller_log: None,
            remembered: None,
            depth_left,
            context,
        });
        self.env.switch_to(program);
        Flow::Go(self.env.program.graph.routine(ROOT).entry)
    }

    /// Sees to it that the caller has a frame. `context` is its context, in case it has none yet.
    #[inline]
    fn reach_caller(&mut self, caller: FrameId, depth_left: u32, context: Context) {
        if !caller.0 == self.scratch.frames.imported.len() as i32 {
            self.import_frame(depth_left, context);
        }
    }

    fn leave_dependent(&mut self, frame: &Frame, (node, caller): (NodeId, FrameId)) -> Flow {
        self.reach_caller(
            caller,
            frame.depth_left + 1,
            Context { program: ProgramId(frame.start.at as u32), ..frame.context },
        );
        self.here.frame = caller;
        self.env.switch_to(self.frame().context.program);
        match self.env.program.graph.node(node) {
            Node::Dependent { next } => Flow::Go(next),
            _ => unreachable!("only a dependent sequence calls a root"),
        }
    }

    #[inline]
    pub(super) fn leave(&mut self, node: NodeId) -> Flow {
        let (graph, frame) = (&self.env.program.graph, *self.frame());
        let (call, caller) = match frame.caller {
            None if self.goal == Goal::All => {
                self.accepted.push(self.here.log);
                return Flow::Fail;
            }
            None if !self.is_wanted_end() => return Flow::Fail,
            None => return Flow::Finish(Ok(())),
            Some(caller) if graph.owner(node) == ROOT => {
                return self.leave_dependent(&frame, caller);
            }
            Some((call, caller)) => (self.call_at(call), caller),
        };
        if self.memo.is_some() && self.returns_in_vain(call) {
            return Flow::Fail;
        }
        self.reach_caller(caller, frame.depth_left + u32::from(call.guarded), frame.context);
        match &graph.routine(call.routine).kind {
            Kind::Rule | Kind::Part | Kind::Marked(_) | Kind::Loop | Kind::Delim => {}
            Kind::Layout { after, .. } => {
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
                (self.here.cursor, self.here.log) = (frame.start, LogId::EMPTY);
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
            // After a check has passed, the values no longer matter to it: only to checks around
            // it.
            if !self.is_first_visit(node, self.scratch.frames.get(caller).context) {
                return Flow::Fail;
            }
            let end = (self.here.cursor, self.here.log);
            self.memo.iter_mut().for_each(|memo| memo.ends(remembered).found.push(end));
        }
        if let Some(before) = frame.caller_log {
            self.here.log = self.scratch.log.then_log(before, self.here.log);
        }
        self.here.frame = caller;
        self.tell(|| Event::Leave(call.routine));
        Flow::Go(call.next)
    }

    /// Whether `call` is the last part of its caller, and nothing after it starts with the next
    /// byte.
    ///
    /// Before a mistake in `list = item list | item`, each item would else return through all the
    /// lists around it.
    fn returns_in_vain(&self, call: Call) -> bool {
        let (program, byte) = (self.env.program, byte_at(self.env.text, self.here.cursor.at));
        matches!(program.graph.node(call.next), Node::Return)
            && !program.sets.follow(call.routine).local.contains(byte)
            && !self.is_collecting()
    }

    fn is_wanted_end(&mut self) -> bool {
        let Goal::Check(node, end) = self.goal else { return true };
        let (call, graph) = (self.call_at(node), &self.env.program.graph);
        let Kind::Check(judge) = &graph.routine(call.routine).kind else { return false };
        self.here.cursor.at == end.at && self.passes(call, judge, self.origin)
    }

    /// Runs the actions of a checked routine along the parse just found.
    fn passes(&mut self, call: Call, judge: &Judge, start: Cursor) -> bool {
        let (routine, is_dependent) = (
            call.routine,
            matches!(self.env.program.graph.node(call.next), Node::Dependent { .. }),
        );
        let (program, text, at) = (self.env.program, self.env.text, self.here.cursor.at);
        if !self.env.prediction.predictable[routine.index()] {
            // The typed code asks for a decision on entering such a routine. Any will do.
            let marker = self.scratch.log.then_decision(LogId::EMPTY, 0);
            self.here.log = self.scratch.log.then_log(marker, self.here.log);
        }
        // The typed code could not follow a path that the next byte rules out; nor would it matter.
        if self.goal == Goal::Expect(at) && !is_dependent
            || !program.sets.follow(routine).local.contains(byte_at(text, at))
        {
            return true;
        }
        let mut decisions = Vec::new();
        self.scratch.log.unwind(self.here.log, &mut decisions);
        decisions.pop();
        let give_up = match judge(
            Environment { margins: self.frame().context.margins, ..self.env },
            start,
            decisions,
        ) {
            Ok(program) => {
                self.dependent = program.or(self.dependent);
                return program.is_some() == is_dependent;
            }
            Err(give_up) => give_up,
        };
        self.tell(|| Event::GiveUp(&give_up.message));
        let reach = if self.frame().context.quiet { 0 } else { at };
        if self.gave_up.as_ref().is_none_or(|earlier| reach > earlier.reach) {
            self.gave_up = Some(GaveUp { reach, error: give_up });
        }
        false
    }

    /// Pushes all decisions so far, those of the frames still open too, the first one last.
    pub(super) fn write_decisions(&self, decisions: &mut Vec<Alternative>) {
        self.scratch.log.unwind(self.here.log, decisions);
        let mut id = self.here.frame;
        while let (0.., Frame { caller: Some((_, caller)), caller_log, .. }) =
            (id.0, self.scratch.frames.get(id))
        {
            self.scratch.log.unwind(caller_log.unwrap_or(LogId::EMPTY), decisions);
            id = *caller;
        }
    }
}
