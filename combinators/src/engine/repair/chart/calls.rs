//! Calling a routine, and returning from it to all that wait.

use std::rc::Rc;

use smallvec::SmallVec;

use super::{Chart, Item, Mode, NONE, Slot};
use crate::engine::repair::state::{Callers, Frame, Head, State};
use crate::engine::search;
use crate::error::GiveUp;
use crate::graph::{BlankId, Call, Environment, Kind, Node, NodeId, ProgramId, ROOT};
use crate::scan::{Cursor, byte_at};

/// What a search of the main engine counts for, in steps.
const SEARCH_COST: u64 = 8;
/// One step can resume a loop at each level of a deep nest. Those calls are spread by their starts.
const LISTS_OF_A_ROUTINE: usize = 1024;

impl<'p> Chart<'p> {
    fn environment<'a>(&self, head: Head, text: &'a str) -> Environment<'a>
    where
        'p: 'a,
    {
        let mut env = self.programs.env(text, self.max_depth);
        env.switch_to(head.program);
        Environment { margins: head.margins, ..env }
    }

    /// Makes a call, and says whether that is a lookahead that holds.
    pub(super) fn call(&mut self, item: Item, call: Call, text: &str) -> bool {
        let (around, program) = (self.slots[item.slot as usize].head, self.program_of(item.slot));
        let (routine, is_offer) = (program.graph.routine(call.routine), self.mode == Mode::Offer);
        let mut head = Head {
            routine: call.routine,
            start: if call.resumes { around.start } else { item.cursor },
            ..around
        };
        if let Kind::Lookahead { negative } = routine.kind {
            let holds =
                is_offer || self.mode == Mode::Assume || negative != self.looks_ahead(head, text);
            if !holds && !negative && self.mode == Mode::Expect {
                self.enter(item, head, call.entry);
            }
            return holds;
        }
        if let Some(margin) = routine.margin.filter(|_| !is_offer) {
            head.margins = head.margins.inside(margin, text, item.cursor);
        }
        let recoveries = &program.graph.recoveries;
        let recovery = (!recoveries.is_empty()).then(|| recoveries.get(&call.routine)).flatten();
        self.enter(item, head, recovery.map_or(call.entry, |recovery| recovery.entry));
        false
    }

    /// Whether the routine of `head` matches at its start.
    pub(in crate::engine::repair) fn looks_ahead(&mut self, head: Head, text: &str) -> bool {
        let env = self.environment(head, text);
        let entry = env.program.graph.routine(head.routine).entry;
        if !env.program.sets.returns(entry)
            && !env.program.sets.first(entry).contains(byte_at(text, head.start.at))
        {
            return false;
        }
        let end = search::recognise(env, &mut self.scratch, head.routine, head.start).ok();
        self.steps += std::mem::take(&mut self.scratch.wasted) / 2;
        self.steps +=
            SEARCH_COST + end.map_or(0, |end| end.at.saturating_sub(head.start.at)) as u64;
        end.is_some()
    }

    /// Has `call` wait for the slot of `head`, which starts at `entry` if it is new.
    fn enter(&mut self, call: Item, head: Head, entry: NodeId) {
        let own = Some((entry, call.label.map(|label| label.1)));
        let is_same = |&(slot, at): &(u32, usize)| {
            at == call.cursor.at
                && self.slots[slot as usize].entry == own
                && self.slots[slot as usize].head == head
        };
        let list = head.routine.index() + head.start.at % LISTS_OF_A_ROUTINE;
        let known = self.called.of(self.number, list).find(is_same);
        let link = self.calls.len() as u32;
        self.calls.push((call, NONE));
        let Some((slot, _)) = known else {
            let slot = self.slots.len() as u32;
            self.slots.push(Slot { head, entry: own, frame: None, callers: [link; 2], request: 0 });
            self.called.add(self.number, list, (slot, call.cursor.at));
            let label = call.label.map(|(program, name, _)| (program, name, NodeId(NONE)));
            return self.work.push(Item { node: entry, slot, cursor: call.cursor, label });
        };
        let last = std::mem::replace(&mut self.slots[slot as usize].callers[1], link);
        self.calls[last as usize].1 = link;
        self.steps += self.ends.len() as u64 / 4;
        for index in 0..self.ends.len() {
            let (ended, cursor, picked) = self.ends[index];
            if ended == slot {
                self.resume(Item { cursor, ..call }, picked);
            }
        }
    }

    pub(super) fn leave(&mut self, item: Item, text: &str) {
        let (head, graph) =
            (self.slots[item.slot as usize].head, &self.program_of(item.slot).graph);
        let mut callers: SmallVec<[Item; 4]> = self.callers(item.slot).collect();
        if let Slot { entry: None, frame: Some(frame), .. } = &self.slots[item.slot as usize] {
            let frame = Rc::clone(frame);
            callers.extend(frame.callers.iter().map(|(node, it)| Item {
                node: *node,
                slot: self.slot_of(it),
                label: None,
                ..item
            }));
        }
        let Some(first) = callers.first() else { return self.is_accepted = true };
        let (kind, mut picked) = (&graph.routine(head.routine).kind, None);
        match kind {
            Kind::Lookahead { .. } => return,
            Kind::Check(_) => match self.check(head, first.node, item.cursor, text) {
                Some(program) => picked = program,
                None => return,
            },
            _ => {}
        }
        if self.slots[item.slot as usize].entry.is_some() {
            self.ends.push((item.slot, item.cursor, picked));
        }
        for call in callers.into_iter().rev() {
            let cursor = match *kind {
                Kind::Layout { after, .. }
                    if self.mode != Mode::Offer && item.cursor.token_end > head.start.at =>
                {
                    let offside = self.slots[call.slot as usize].head.margins.offside;
                    Cursor::after(item.cursor.token_end, text, graph.blank(after), &offside)
                }
                _ => item.cursor,
            };
            self.resume(Item { cursor, ..call }, picked);
        }
    }

    /// The frame of a slot, which is made if need be.
    pub(in crate::engine::repair) fn frame(
        &mut self,
        slot: u32,
        state: &State,
        text: &str,
    ) -> Rc<Frame> {
        self.requests += 1;
        self.frame_without_cycles(slot, state, text)
            .expect("a slot's first caller is older than it")
    }

    /// An offer passes a line break with nothing read, so a rule that has itself after one is its
    /// own caller. Such callers are left out.
    fn frame_without_cycles(&mut self, slot: u32, state: &State, text: &str) -> Option<Rc<Frame>> {
        let Slot { head, ref frame, callers: [mut next, _], .. } = self.slots[slot as usize];
        if let Some(frame) = frame {
            return Some(Rc::clone(frame));
        }
        if std::mem::replace(&mut self.slots[slot as usize].request, self.requests) == self.requests
        {
            return None;
        }
        let mut callers = Callers::new();
        while let Some(&(call, after)) = self.calls.get(next as usize) {
            let caller = stacker::maybe_grow(64 << 10, 1 << 20, || {
                self.frame_without_cycles(call.slot, state, text)
            });
            callers.extend(caller.map(|caller| (call.node, caller)));
            next = after;
        }
        self.steps += 2 * callers.len() as u64;
        let line = match callers.first()? {
            (_, caller) if caller.head.start == head.start && caller.head.routine != ROOT => {
                caller.line
            }
            _ if self.mode == Mode::Offer => state.indentation.line,
            _ => state.indentation.line_at(text, head.start),
        };
        let frame = Rc::new(Frame::new(self.programs, head, line, callers));
        Some(Rc::clone(self.slots[slot as usize].frame.insert(frame)))
    }

    /// Goes on after `call`, with the program that it has `picked` if that is a dependent sequence.
    fn resume(&mut self, call: Item, picked: Option<ProgramId>) {
        let item = Item { node: self.program_of(call.slot).graph.after(call.node), ..call };
        let Some(program) = picked else { return self.work.push(item) };
        let head = Head {
            program,
            routine: ROOT,
            start: item.cursor,
            ..self.slots[item.slot as usize].head
        };
        self.enter(item, head, self.programs.get(program).graph.routine(ROOT).entry);
    }

    /// Runs the actions of a checked routine that ends at `end`. `None` if they give up.
    fn check(
        &mut self,
        head: Head,
        call: NodeId,
        mut end: Cursor,
        text: &str,
    ) -> Option<Option<ProgramId>> {
        let env = self.environment(head, text);
        let graph = &env.program.graph;
        let picks = matches!(graph.node(graph.after(call)), Node::Dependent { .. });
        match self.mode {
            Mode::Read
                if !env.program.sets.follow(head.routine).local.contains(byte_at(text, end.at)) =>
            {
                return None;
            }
            Mode::Offer if picks && head.start.token_end < end.token_end => {
                end.at = graph.blank(BlankId::default()).skip(text, end.token_end)
            }
            Mode::Offer | Mode::Expect | Mode::Forgive | Mode::Assume if !picks => {
                return Some(None);
            }
            Mode::Offer => return None,
            _ => {}
        }
        self.steps += std::mem::take(&mut self.scratch.wasted) / 2;
        self.steps += SEARCH_COST + end.at.saturating_sub(head.start.at) as u64;
        let keep = |give_up: Option<GiveUp>| {
            if self.gave_up.as_ref().is_none_or(|(reach, _)| *reach < end.at) {
                self.gave_up = give_up.map(|give_up| (end.at, give_up));
            }
        };
        search::check(env, &mut self.scratch, call, [head.start, end])
            .map_err(keep)
            .ok()
            .map(|program| program.filter(|_| picks))
    }
}
