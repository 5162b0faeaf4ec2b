//! The machine's frames: calling a routine and returning from it.

use super::log::LogId;
use super::memo::{CallId, Memo};
use super::search::{Flow, Resume};
use super::{Goal, Machine, Stop};
use crate::graph::{Alternative, Call, Judge, Kind, Node, NodeId, RoutineId};
use crate::scan::{Cursor, byte_at};

/// A frame that the machine made, or one that stands for a call of the typed code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct FrameId(i32);

impl FrameId {
    /// The frame that the search starts in. Those around it count further down.
    pub(super) const FIRST: Self = Self(-1);
}

/// What a frame is inside of.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// An action that may give up.
    pub(super) checked: bool,
    /// A lookahead.
    pub(super) looking: bool,
    /// A negative lookahead, whose failures are no errors.
    pub(super) quiet: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// Where to return to. The outermost frame has no caller.
    caller: Option<(NodeId, FrameId)>,
    start: Cursor,
    /// How many choice points a cut leaves.
    pub(super) points: u32,
    /// The caller's decisions, if this frame keeps a log of its own.
    caller_log: Option<LogId>,
    remembered: Option<CallId>,
    depth_left: u32,
    pub(super) context: Context,
}

#[derive(Default)]
pub(super) struct Frames {
    own: Vec<Frame>,
    imported: Vec<Frame>,
}

impl Frames {
    pub(super) fn clear(&mut self) {
        self.own.clear();
        self.imported.clear();
    }

    #[inline]
    fn get(&self, id: FrameId) -> &Frame {
        if id.0 >= 0 { &self.own[id.0 as usize] } else { &self.imported[!id.0 as usize] }
    }
}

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

    /// Makes a frame for the next call of the typed code. Most searches end long before the outermost.
    pub(super) fn import_frame(&mut self, depth_left: u32) {
        let imported = &mut self.scratch.frames.imported;
        let around = FrameId(!(imported.len() as i32 + 1));
        imported.push(Frame {
            caller: self.outer.parent.map(|_| (self.outer.call, around)),
            start: Cursor { at: self.outer.start, token_end: self.outer.start },
            points: 0,
            caller_log: None,
            remembered: None,
            depth_left,
            context: Context::default(),
        });
        self.outer = self.outer.parent.unwrap_or(self.outer);
    }

    pub(super) fn remembering(&mut self, context: Context) -> Option<&mut Memo> {
        self.memo.as_deref_mut().filter(|_| !(self.exact && context.checked))
    }

    fn call_at(&self, node: NodeId) -> Call {
        match self.setting.program.graph.node(node) {
            Node::Call(call) => call,
            _ => unreachable!("frames and remembered ends are made by calls"),
        }
    }

    #[inline]
    pub(super) fn call(&mut self, node: NodeId, call: Call) -> Flow {
        if self.memo.is_some() {
            if !self.is_first_visit(node) {
                return Flow::Fail;
            }
            let (cursor, context) = (self.here.cursor, self.frame().context);
            if let Some(earlier) =
                self.remembering(context).and_then(|m| m.earlier_call(call.routine, cursor, context))
            {
                return self.reuse(node, earlier, 0);
            }
        }
        self.enter(node, call)
    }

    /// Goes on from a remembered end, or searches the routine again if more may be found.
    pub(super) fn reuse(&mut self, node: NodeId, earlier: CallId, index: u32) -> Flow {
        let call = self.call_at(node);
        let Some(ends) = self.memo.as_mut().map(|memo| memo.ends(earlier)) else { return Flow::Fail };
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
        let program = self.setting.program;
        let routine = program.graph.routine(call.routine);
        let (start, Frame { mut context, depth_left, .. }) = (self.here.cursor, *self.frame());
        let Some(depth_left) = depth_left.checked_sub(call.guarded.into()) else {
            return Flow::Finish(Err(Stop::TooDeep { at: start.at }));
        };
        let looks = matches!(routine.kind, Kind::Lookahead { .. });
        let remembered = self
            .remembering(context)
            .filter(|_| !looks)
            .map(|memo| memo.new_call(call.routine, start, context));
        if let Some(call) = remembered {
            self.push_point(Resume::Exhausted(call));
        }
        let points = self.scratch.points.len() as u32;
        let own_log = looks || remembered.is_some() || matches!(routine.kind, Kind::Check(_));
        match routine.kind {
            Kind::Check(_) => context.checked = true,
            Kind::Lookahead { negative } => {
                context = Context { looking: true, quiet: context.quiet || negative, checked: false };
                if negative {
                    self.push_point(Resume::At(call.next));
                }
            }
            Kind::Rule | Kind::Delim | Kind::Layout { .. } => {}
        }
        let caller_log = own_log.then(|| std::mem::replace(&mut self.here.log, LogId::EMPTY));
        if self.memo.is_none() {
            let in_use = self.frames_in_use();
            self.scratch.frames.own.truncate(in_use as usize);
        }
        let (frames, caller) = (&mut self.scratch.frames.own, Some((node, self.here.frame)));
        self.here.frame = FrameId(frames.len() as i32);
        frames.push(Frame { caller, start, points, caller_log, remembered, depth_left, context });
        Flow::Go(routine.entry)
    }

    #[inline]
    pub(super) fn leave(&mut self, node: NodeId) -> Flow {
        let (graph, frame) = (&self.setting.program.graph, *self.frame());
        let Some((call_node, caller)) = frame.caller else { return Flow::Finish(Ok(())) };
        let call = self.call_at(call_node);
        match &graph.routine(call.routine).kind {
            Kind::Rule | Kind::Delim => {}
            Kind::Layout { after, .. } => {
                let token_end = self.here.cursor.token_end;
                if token_end > frame.start.at {
                    self.here.cursor = Cursor::after(token_end, self.setting.text, graph.blank(*after));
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
                if !self.passes(call.routine, judge, frame.start) {
                    return Flow::Fail;
                }
            }
        }
        if let Some(remembered) = frame.remembered {
            // After a check has passed, the values no longer matter to it: only to checks around it.
            let context = self.scratch.frames.get(caller).context;
            let (cursor, log, id) = (self.here.cursor, self.here.log, self.here.frame);
            if let Some(memo) = &mut self.memo {
                if !memo.visit(node, cursor, id, context) {
                    return Flow::Fail;
                }
                memo.ends(remembered).found.push((cursor, log));
            }
        }
        if let Some(before) = frame.caller_log {
            self.here.log = self.scratch.log.then_log(before, self.here.log);
        }
        if !caller.0 == self.scratch.frames.imported.len() as i32 {
            self.import_frame(frame.depth_left + u32::from(call.guarded));
        }
        self.here.frame = caller;
        Flow::Go(call.next)
    }

    /// Runs the actions of a checked routine along the parse just found.
    fn passes(&mut self, routine: RoutineId, judge: &Judge, start: Cursor) -> bool {
        let (program, text, at) = (self.setting.program, self.setting.text, self.here.cursor.at);
        if !program.predictable[routine.index()] {
            // The typed code asks for a decision on entering such a routine. Any will do.
            let marker = self.scratch.log.then_decision(LogId::EMPTY, 0);
            self.here.log = self.scratch.log.then_log(marker, self.here.log);
        }
        // The typed code could not follow a path that the next byte rules out; nor would it matter.
        if self.goal == Goal::Expect(at) || !program.sets.follow(routine).local.contains(byte_at(text, at)) {
            return true;
        }
        let mut decisions = Vec::new();
        self.scratch.log.unwind(self.here.log, &mut decisions);
        decisions.pop();
        let Err(give_up) = judge(program, text, start, decisions) else { return true };
        let reach = if self.frame().context.quiet { 0 } else { at };
        if self.gave_up.as_ref().is_none_or(|(furthest, _)| reach > *furthest) {
            self.gave_up = Some((reach, give_up));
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
