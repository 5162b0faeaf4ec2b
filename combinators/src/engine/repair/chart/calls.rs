//! How the chart calls a routine, and returns from it to all the calls that wait.
//!
//! In `statement = name "=" value | name "(" ")"`, two items call `name` at the same place. The
//! first makes a [`Slot`] and goes into the routine, and the second only joins the slot's callers.
//! If a terminal inside matches, the slot becomes a [`Frame`] of the next state. When that returns,
//! in a later step, both callers go on.

use std::rc::Rc;

use smallvec::SmallVec;

use super::lists::{NO_LINK, SlotAt};
use super::{Chart, EmptyReturn, Entry, Item, Label, Mode, Slot, WaitingCall};
use crate::engine::repair::state::{Callers, Frame, Head, State};
use crate::engine::search::{self, GaveUp};
use crate::graph::{BlankId, Call, Environment, Kind, Margin, Node, NodeId, ProgramId, ROOT};
use crate::scan::{Cursor, byte_at};

/// What it costs, in steps, to start the search for a lookahead or an action.
const SEARCH_COST: u64 = 8;
/// One step can resume a loop at each level of a deep nest. The slots of one routine are spread
/// over this many lists by their starts, so that no list gets long.
const LISTS_PER_ROUTINE: usize = 1024;

/// What the actions of a checked routine say of its parse.
enum Checked {
    Refused,
    Passed,
    /// The routine starts a dependent sequence, which goes on with this program.
    Picked(ProgramId),
}

impl<'p> Chart<'p> {
    /// Returns what the search needs to run the call `head` on `text`.
    fn environment<'a>(&self, head: Head, text: &'a str) -> Environment<'a>
    where
        'p: 'a,
    {
        let mut env = self.programs.env(text, self.max_depth);
        env.switch_to(head.program);
        Environment { margins: head.margins, ..env }
    }

    /// Makes the `call` that `item` has come to. Returns whether `item` goes on at once, which it
    /// does after a lookahead that holds. After any other call it waits to be resumed.
    pub(super) fn call(&mut self, item: Item, call: Call, text: &str) -> bool {
        let caller = self.slots[item.slot as usize].head;
        let graph = &self.program_of(item.slot).graph;
        let routine = graph.routine(call.routine);
        let start = if call.resumes { caller.start } else { item.cursor };
        let mut head = Head { routine: call.routine, start, ..caller };
        if let Kind::Lookahead { negative } = routine.kind {
            let holds = matches!(self.mode, Mode::Offer | Mode::Assume)
                || negative != self.looks_ahead(head, text);
            // A message lists what a positive lookahead has wanted to see.
            if !holds && !negative && self.mode == Mode::Expect {
                self.enter(item, head, call.entry);
            }
            return holds;
        }
        // An offer has no place in the text that could set a column, but it can end a capture.
        if let Some(margin) = routine.margin
            && (self.mode != Mode::Offer || matches!(margin, Margin::Capture(_)))
        {
            // The start of a call that an offer has made is no place either.
            let has_read = start.token_end < item.cursor.token_end;
            let from = if has_read { start.at } else { item.cursor.token_end };
            let all = &self.programs.captures;
            head.margins = head.margins.inside(margin, text, from, item.cursor, all);
        }
        // The routine of an item with `recover_until` also accepts a hole. The chart goes straight
        // to the item itself, so that a hole is never read or offered.
        let mut entry = call.entry;
        if !graph.recoveries.is_empty()
            && let Some(recovery) = graph.recoveries.get(&call.routine)
        {
            entry = recovery.entry;
        }
        self.enter(item, head, entry);
        false
    }

    /// Returns whether the routine of `head` matches `text` at the start of `head`.
    pub(in crate::engine::repair) fn looks_ahead(&mut self, head: Head, text: &str) -> bool {
        let env = self.environment(head, text);
        let entry = env.program.graph.routine(head.routine).entry;
        if !env.program.sets.returns(entry)
            && !env.program.sets.first(entry).contains(byte_at(text, head.start.at))
        {
            return false;
        }
        let end = search::recognise(env, &mut self.scratch, head.routine, head.start).ok();
        self.charge_search(end.map_or(0, |end| end.at.saturating_sub(head.start.at)));
        end.is_some()
    }

    /// Counts the steps of a search over `bytes` bytes, and of what searches have read in vain.
    fn charge_search(&mut self, bytes: usize) {
        self.steps += SEARCH_COST + bytes as u64 + std::mem::take(&mut self.scratch.wasted) / 2;
    }

    /// Has `call` wait for the slot of `head`. If this step has no such slot yet, it is made, and
    /// an item starts in it at `node`.
    fn enter(&mut self, call: Item, head: Head, node: NodeId) {
        let entry = Some(Entry { node, label: call.label.map(|label| label.name) });
        let list = head.routine.index() + head.start.at % LISTS_PER_ROUTINE;
        let known = self.entered.get(list).find(|other| {
            let slot = &self.slots[other.slot as usize];
            other.at == call.cursor.at && slot.entry == entry && slot.head == head
        });
        let link = self.calls.len() as u32;
        self.calls.push(WaitingCall { item: call, next: NO_LINK });

        let Some(SlotAt { slot, .. }) = known else {
            let slot = self.slots.len() as u32;
            self.slots.push(Slot {
                head,
                entry,
                frame: None,
                first_caller: link,
                last_caller: link,
                request: 0,
            });
            self.entered.add(list, SlotAt { slot, at: call.cursor.at });
            let label = call.label.map(|label| Label { end: None, ..label });
            return self.work.push(Item { node, slot, cursor: call.cursor, label });
        };
        let last = std::mem::replace(&mut self.slots[slot as usize].last_caller, link);
        self.calls[last as usize].next = link;
        // The routine may have returned already, with nothing read.
        self.steps += self.empty_returns.len() as u64 / 4;
        for index in 0..self.empty_returns.len() {
            let earlier = self.empty_returns[index];
            if earlier.slot == slot {
                self.resume(Item { cursor: earlier.cursor, ..call }, earlier.picked);
            }
        }
    }

    /// Returns from the routine that `item` has come to the end of, and resumes each of its
    /// callers. If there is none, the routine is the root, and the text is accepted.
    pub(super) fn leave(&mut self, item: Item, text: &str) {
        let head = self.slots[item.slot as usize].head;
        let graph = &self.program_of(item.slot).graph;
        let mut callers: SmallVec<[Item; 4]> = self.callers(item.slot).collect();
        if let Slot { entry: None, frame: Some(frame), .. } = &self.slots[item.slot as usize] {
            let frame = Rc::clone(frame);
            for (node, caller) in &frame.callers {
                callers.push(Item { node: *node, slot: self.slot_of(caller), label: None, ..item });
            }
        }
        let Some(first) = callers.first() else {
            self.is_accepted = true;
            return;
        };

        let kind = &graph.routine(head.routine).kind;
        let picked = match kind {
            // A lookahead is entered only to note its wants, once it is known to fail.
            Kind::Lookahead { .. } => return,
            Kind::Check(_) => match self.check(head, first.node, item.cursor, text) {
                Checked::Refused => return,
                Checked::Passed => None,
                Checked::Picked(program) => Some(program),
            },
            _ => None,
        };
        if self.slots[item.slot as usize].entry.is_some() {
            self.empty_returns.push(EmptyReturn { slot: item.slot, cursor: item.cursor, picked });
        }
        // `work` is a stack, so the first caller is resumed last.
        for call in callers.into_iter().rev() {
            let mut cursor = item.cursor;
            // After a part with a blank of its own, the caller's blank is skipped in its place.
            if let Kind::Layout { after, .. } = *kind
                && self.mode != Mode::Offer
                && cursor.token_end > head.start.at
            {
                let offside = self.slots[call.slot as usize].head.margins.offside;
                cursor = Cursor::after(cursor.token_end, text, graph.blank(after), &offside);
            }
            self.resume(Item { cursor, ..call }, picked);
        }
    }

    /// Goes on after `call`. If that starts a dependent sequence, the program that it has `picked`
    /// is called first.
    fn resume(&mut self, call: Item, picked: Option<ProgramId>) {
        let item = Item { node: self.program_of(call.slot).graph.after(call.node), ..call };
        let Some(program) = picked else { return self.work.push(item) };
        let caller = self.slots[item.slot as usize].head;
        let head = Head { program, routine: ROOT, start: item.cursor, ..caller };
        self.enter(item, head, self.programs.get(program).graph.routine(ROOT).entry);
    }

    /// Runs the actions of the checked routine `head`, which the node `call` has called and which
    /// ends at `end`. The chart keeps no parse, so the search reads that text again.
    fn check(&mut self, head: Head, call: NodeId, mut end: Cursor, text: &str) -> Checked {
        let env = self.environment(head, text);
        let graph = &env.program.graph;
        let picks = matches!(graph.node(graph.after(call)), Node::Dependent { .. });
        if self.mode == Mode::Read {
            // The actions cannot be run along a path that the next byte rules out.
            if !env.program.sets.follow(head.routine).local.contains(byte_at(text, end.at)) {
                return Checked::Refused;
            }
        } else if !picks {
            // The other modes run an action only if they need it to know what comes next.
            return Checked::Passed;
        } else if self.mode == Mode::Offer {
            if head.start.token_end >= end.token_end {
                return Checked::Refused;
            }
            // The cursor of an offer is no place in the text, and the search needs one.
            end.at = graph.blank(BlankId::default()).skip(text, end.token_end);
        }

        self.charge_search(end.at.saturating_sub(head.start.at));
        match search::check(env, &mut self.scratch, call, head.start, end) {
            Ok(Some(program)) if picks => Checked::Picked(program),
            Ok(_) => Checked::Passed,
            Err(error) => {
                if self.gave_up.as_ref().is_none_or(|earlier| earlier.reach < end.at) {
                    self.gave_up = error.map(|error| GaveUp { reach: end.at, error });
                }
                Checked::Refused
            }
        }
    }

    /// Returns the frame of `slot`. If it has none yet, that is made, and so are the frames of its
    /// callers. `state` is the one that the step has started from.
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

    /// Does the work of [`frame`](Self::frame). Returns `None` for a slot whose frame is already
    /// being made, so that such a caller is left out.
    ///
    /// An offer passes a line break with nothing read. So in `lines = line_break lines | …`, the
    /// rule is its own caller, and its frame would have to hold itself.
    fn frame_without_cycles(&mut self, slot: u32, state: &State, text: &str) -> Option<Rc<Frame>> {
        let own = &mut self.slots[slot as usize];
        if let Some(frame) = &own.frame {
            return Some(Rc::clone(frame));
        }
        if own.request == self.requests {
            return None;
        }
        own.request = self.requests;
        let head = own.head;

        let mut callers = Callers::new();
        let mut link = own.first_caller;
        while let Some(&WaitingCall { item: call, next }) = self.calls.get(link as usize) {
            let caller = stacker::maybe_grow(64 << 10, 1 << 20, || {
                self.frame_without_cycles(call.slot, state, text)
            });
            if let Some(caller) = caller {
                callers.push((call.node, caller));
            }
            link = next;
        }
        self.steps += 2 * callers.len() as u64;

        let (_, caller) = callers.first()?;
        let line = if caller.head.start == head.start && caller.head.routine != ROOT {
            caller.line
        } else if self.mode == Mode::Offer {
            state.indentation.line
        } else {
            state.indentation.line_at(text, head.start)
        };
        let frame = Rc::new(Frame::new(self.programs, head, line, callers));
        self.slots[slot as usize].frame = Some(Rc::clone(&frame));
        Some(frame)
    }
}
