//! Leaves out the items that cannot be read, so that the rest of a text still has a value.
//!
//! An *item* is a part of the grammar that has `recover_until` or `recover_as`. In the program for
//! a repaired text it also accepts a *hole*: one special character, written `□` here. With the
//! grammar `(setting.recover_until(";") ";")*`:
//!
//! | Text | Repair | Made by |
//! |---|---|---|
//! | `a = % (1; 2); b = 2;` | `□; b = 2;` | [`make_a_hole`](Repairer::make_a_hole) |
//! | `a = (1; b = 2` | `a = (1); b = 2;` | [`supply_closers`](Repairer::supply_closers) |
//!
//! The `;` here is the item's `sync`: what ends the skipping. [`open_ended`] deals with the items
//! that have none, and [`made_up`] decides when an ordinary edit will not do.
//!
//! The chart does not read holes. The state after one is built here, and the trail of earlier
//! states is dropped, so that nothing before a hole is read again.

mod made_up;
mod open_ended;

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::chart::{Mode, Step};
use super::completion::Extent;
use super::draft::Edit;
use super::sites::Site;
use super::state::{Frame, Head, State, Thread};
use super::wants::Offer;
use super::{Fault, Goal, Repairer};
use crate::graph::{HOLE, Node, Recovery, Role};
use crate::scan::{Cursor, byte_at, is_line_end};

/// How many of the items around a fault are tried.
const MAX_ITEMS: usize = 8;
/// How many steps the search for those items may take once the fault has used up its own.
const STEPS_FOR_ITEMS: u64 = 256;
/// How many terminals a reading must go on for, to count as being on the right way.
const SURE_AFTER: usize = 3;
/// How many closers are supplied in the middle of a text.
const MAX_CLOSERS: usize = 16;
/// How many tokens after a `sync` are searched for the closer of a bracket that the item has open.
const REACH: usize = 2000;
/// The bound that replaces [`REACH`] when the repair has no steps to spare.
const SHORT_REACH: usize = 32;

/// An item that is being read at a fault, or that could start there.
pub(super) struct OpenItem {
    /// The call of the item.
    frame: Rc<Frame>,
    recovery: Recovery,
    /// The item's `sync` is empty, so it ends wherever the text after it fits.
    is_open_ended: bool,
}

impl OpenItem {
    /// Returns the offset in the draft at which the item starts.
    fn start(&self) -> usize {
        self.frame.head.start.at
    }

    /// Returns the thread that has read a hole in place of the item.
    fn thread_after_a_hole(&self) -> Thread {
        Thread {
            node: self.recovery.end,
            frame: Rc::clone(&self.frame),
            token_end: self.start() + HOLE.len(),
            blank: self.recovery.blank,
        }
    }
}

/// Where the skipping of an item stops. The offsets are of the input.
#[derive(Clone, Copy)]
struct Stop {
    /// The end of what is skipped. White space that is no blank, such as a line end, counts too.
    end: usize,
    /// The end of the last skipped token that is not white space.
    end_of_text: usize,
    /// The start of the token that has stopped the skipping.
    next: usize,
}

/// A `sync` inside a bracket of the item. The skipping stops there if the bracket is never closed.
#[derive(Clone, Copy)]
struct SyncInBrackets {
    stop: Stop,
    tokens_since: usize,
}

impl Repairer<'_> {
    /// Returns the items that are open at the fault or could start there, the innermost first.
    pub(super) fn items_around(&mut self, fault: &Fault) -> Vec<OpenItem> {
        if self.goal == Goal::Marks {
            return Vec::new();
        }
        // Calls are made from the outside in. Of the items that start together, an open-ended one
        // loses less the further in it is.
        let (mut items, with_sync): (Vec<_>, Vec<_>) = self
            .items_starting_after(&fault.state)
            .into_iter()
            .partition(|item| item.is_open_ended);
        items.reverse();
        items.extend(with_sync);

        let mut frames: VecDeque<_> = fault.state.threads.iter().map(|it| &it.frame).collect();
        let mut seen = FxHashSet::default();
        while items.len() < MAX_ITEMS
            && self.steps() <= fault.last_step + STEPS_FOR_ITEMS
            && let Some(frame) = frames.pop_front()
        {
            if let Some(item) = self.item_of(Rc::clone(frame)) {
                items.push(item);
            }
            for (_, caller) in &frame.callers {
                if seen.insert(Rc::as_ptr(caller)) {
                    frames.push_back(caller);
                }
            }
            self.chart.steps += 1;
        }
        items.sort_by_key(|item| Reverse(item.start()));
        items
    }

    /// Returns the items that could start with the next terminal after `state`.
    fn items_starting_after(&mut self, state: &State) -> Vec<OpenItem> {
        self.chart.explore(state, &self.draft.text, Mode::Expect);
        let mut items = Vec::new();
        for index in 0..self.chart.slots.len() {
            let slot = &self.chart.slots[index];
            let is_a_new_call = slot.entry.is_some();
            if is_a_new_call && self.recovery_of(slot.head).is_some() {
                let frame = self.chart.frame(index as u32, state, &self.draft.text);
                items.extend(self.item_of(frame));
            }
        }
        items
    }

    /// Returns how the routine that `head` calls is left out, if that routine is an item.
    fn recovery_of(&self, head: Head) -> Option<Recovery> {
        self.chart.programs.get(head.program).graph.recoveries.get(&head.routine).copied()
    }

    /// Returns the item that `frame` is the call of, if it is one.
    fn item_of(&self, frame: Rc<Frame>) -> Option<OpenItem> {
        let recovery = self.recovery_of(frame.head)?;
        let graph = &self.chart.programs.get(frame.head.program).graph;
        let is_open_ended = matches!(graph.node(graph.routine(recovery.sync).entry), Node::Return);
        Some(OpenItem { frame, recovery, is_open_ended })
    }

    /// Whether the `sync` of `item` matches at the offset `at` of the input.
    fn syncs(&mut self, item: &OpenItem, token_end: usize, at: usize) -> bool {
        let head = Head {
            routine: item.recovery.sync,
            start: Cursor { at, token_end },
            margins: Default::default(),
            ..item.frame.head
        };
        self.chart.looks_ahead(head, self.draft.input)
    }

    /// Supplies closers and terminators, if the fault is at something that ends an item. Returns
    /// the state to go on from.
    pub(super) fn supply_closers(
        &mut self,
        fault: &Fault,
        site: &Site,
        items: &[OpenItem],
    ) -> Option<Rc<State>> {
        let is_an_end = fault.tokens.first().is_none_or(|next| next.role == Role::Closer)
            || items.iter().any(|item| {
                if item.is_open_ended {
                    self.is_at_an_edge(fault.token_end)
                } else {
                    self.syncs(item, fault.token_end, fault.at)
                }
            });
        if !is_an_end {
            return None;
        }
        self.keep_with_closers(site, self.edit(site, "", site.at), &site.state)
    }

    /// Makes `edit`, which leads to `state`, and keeps it only if one more terminal can be read.
    fn keep_if_it_reads_on(
        &mut self,
        site: &Site,
        edit: Edit,
        state: &Rc<State>,
    ) -> Option<Rc<State>> {
        self.draft.insert(site.index, edit);
        if self.reads_on(state) {
            return Some(Rc::clone(state));
        }
        self.draft.remove(site.index);
        None
    }

    /// Makes `edit`, which leads to `state`, and adds the fewest closers after which one more
    /// terminal can be read. Returns the state after them. If no closers help, the edit is undone.
    fn keep_with_closers(
        &mut self,
        site: &Site,
        edit: Edit,
        state: &Rc<State>,
    ) -> Option<Rc<State>> {
        let text = edit.text.trim_end().to_owned();
        let end = edit.span.end;
        let ends_the_input = self.tokens.after(end).is_none();
        self.draft.insert(site.index, edit);
        if self.reads_on(state) {
            return Some(Rc::clone(state));
        }
        let extent = Extent::AtMost(if ends_the_input { usize::MAX } else { MAX_CLOSERS });
        let closers = self.shortest_completion(site, &text, state, extent, closes_or_ends);
        let total = closers.len();
        // At the end of the input, only all of the closers will do.
        let fewest = if ends_the_input { total.max(1) } else { 1 };
        for count in fewest..=total {
            let (text, state) = closers.beginning(count);
            self.draft.respell_last(0, &self.edit(site, text, end).text);
            if self.reads_on(state) {
                return Some(Rc::clone(state));
            }
        }
        self.draft.remove(site.index);
        None
    }

    /// Whether one more terminal can be read from `state`, or the parse can end there.
    fn reads_on(&mut self, state: &State) -> bool {
        !matches!(self.advance(state, Mode::Read), Step::Stuck)
    }

    /// Whether several more terminals can be read from `state`, or the parse ends within those.
    fn reads_well(&mut self, state: &Rc<State>) -> bool {
        let mut state = Rc::clone(state);
        for _ in 0..SURE_AFTER {
            match self.advance(&state, Mode::Read) {
                Step::To(next) => state = next,
                Step::Accepted => break,
                Step::Stuck => return false,
            }
        }
        true
    }

    /// Whether the reading from `state` gets beyond the offset `end` of the draft, or ends well.
    fn reads_past(&mut self, state: &Rc<State>, end: usize) -> bool {
        let mut state = Rc::clone(state);
        while state.end <= end {
            match self.advance(&state, Mode::Read) {
                Step::To(next) => state = next,
                Step::Accepted => break,
                Step::Stuck => return false,
            }
        }
        true
    }

    /// Puts a hole in place of the first of `items` after which the reading can go on. Returns the
    /// state after the hole.
    pub(super) fn make_a_hole(
        &mut self,
        fault: &Fault,
        site: &Site,
        items: &[OpenItem],
    ) -> Option<Rc<State>> {
        for item in items {
            let start = item.start();
            let index = self.draft.edit_from(start);
            // An item that starts with a made-up token has no start in the input. But an edit that
            // starts with a smaller hole can give way to this one.
            let starts_with_a_hole = index < self.draft.edit_from(start + 1)
                && self.draft.text[start..].starts_with(HOLE);
            if self.draft.is_made_up(start) && !starts_with_a_hole {
                continue;
            }
            let at = self.draft.origin(start);

            // The hole swallows the edits that were made inside the item.
            let mut swallowed = Vec::new();
            while self.draft.edits.len() > index {
                swallowed.push(self.draft.remove(self.draft.edits.len() - 1));
            }
            let site = Site { index, at, anchor: at, ..site.clone() };
            if let Some(state) = self.skip_item(fault, &site, item) {
                self.trail.cut(0);
                return Some(state);
            }
            while let Some(edit) = swallowed.pop() {
                self.draft.insert(self.draft.edits.len(), edit);
            }
            self.draft.make(fault.at);
        }
        None
    }

    /// Replaces `item`, which starts at `site`, by a hole that reaches up to its `sync`. Returns
    /// the state to go on from.
    fn skip_item(&mut self, fault: &Fault, site: &Site, item: &OpenItem) -> Option<Rc<State>> {
        let after = State::new(vec![item.thread_after_a_hole()], fault.state.indentation)?;
        if item.is_open_ended {
            return self.skip_until_the_rest_fits(fault, site, item, &after);
        }
        let mut from = site.at;
        loop {
            let stop = self.end_of_item(fault, item, from, fault.at);
            if let Some(state) = self.keep_a_hole(site, &stop, &after) {
                return Some(state);
            }
            // The next lines may belong to the item, and a closer to nothing. So may a keyword that
            // cannot stand here, as one that has to start a line. Any other `sync` is the grammar's
            // to read.
            let next = self.tokens.at(stop.next)?;
            let belongs_to_the_item = is_line_end(byte_at(self.draft.input, stop.next))
                || next.role == Role::Keyword
                || !self.syncs(item, stop.end, stop.next);
            if !belongs_to_the_item {
                return None;
            }
            from = next.span.end;
        }
    }

    /// Puts a hole from `site` to `stop`, if the reading can go on from the state `after` it.
    fn keep_a_hole(&mut self, site: &Site, stop: &Stop, after: &Rc<State>) -> Option<Rc<State>> {
        if stop.end_of_text == stop.end {
            return self.keep_with_closers(site, hole(site, stop.end), after);
        }
        // If `sync` starts a line, the grammar may need the line break before it, as `aligned`
        // does.
        let ends = [stop.end, stop.end_of_text];
        for end in ends {
            if let Some(state) = self.keep_if_it_reads_on(site, hole(site, end), after) {
                return Some(state);
            }
        }
        ends.into_iter().find_map(|end| self.keep_with_closers(site, hole(site, end), after))
    }

    /// Passes the tokens of `item` from the offset `from` of the input on. It stops at the first
    /// `sync` or unmatched closer that is outside brackets, and starts at `earliest` or later.
    fn end_of_item(
        &mut self,
        fault: &Fault,
        item: &OpenItem,
        from: usize,
        earliest: usize,
    ) -> Stop {
        let input = self.draft.input;
        let program = self.chart.programs.get(item.frame.head.program);
        let blank = program.graph.blank(item.recovery.blank);
        let reach = if self.spare(fault.at) == 0 { SHORT_REACH } else { REACH };
        let mut awaited_closers = Vec::new();
        let mut in_brackets: Option<SyncInBrackets> = None;
        let mut here = Stop { end: from, end_of_text: from, next: from };
        loop {
            here.next = blank.skip(input, here.end);
            let Some(token) = self.tokens.at(here.next) else { break };
            if in_brackets.is_some_and(|sync| sync.tokens_since >= reach) {
                break;
            }
            let is_unmatched = token.role == Role::Closer
                && awaited_closers.last() != Some(&byte_at(input, token.span.end - 1));
            if here.next >= earliest && (is_unmatched || self.syncs(item, here.end, here.next)) {
                if awaited_closers.is_empty() || is_unmatched {
                    break;
                }
                in_brackets.get_or_insert(SyncInBrackets { stop: here, tokens_since: 0 });
            }

            let text = &input[token.span.clone()];
            if token.role == Role::Opener {
                awaited_closers.extend(text.bytes().find_map(closer_of));
            } else if token.role == Role::Closer && !is_unmatched {
                awaited_closers.pop();
            }
            if awaited_closers.is_empty() {
                in_brackets = None;
            } else if let Some(sync) = &mut in_brackets {
                sync.tokens_since += 1;
            }
            here.end = token.span.end;
            if !text.trim_ascii().is_empty() {
                here.end_of_text = here.end;
            }
        }
        in_brackets.map_or(here, |sync| sync.stop)
    }
}

/// Returns the edit that puts a hole in place of the input from `site` to `end`.
fn hole(site: &Site, end: usize) -> Edit {
    let anchor = if end > site.at { site.at..end } else { site.anchor..site.anchor };
    Edit { span: site.at..end, text: HOLE.into(), anchor, missing: Vec::new() }
}

/// Whether `offer` only finishes a construct that is open, so that supplying it invents nothing.
fn closes_or_ends(offer: &Offer<'_>) -> bool {
    matches!(offer.role, Role::Closer | Role::Separator)
        || (offer.role.is_fixed() && !offer.is_leading)
}

fn closer_of(opener: u8) -> Option<u8> {
    match opener {
        b'(' => Some(b')'),
        b'[' => Some(b']'),
        b'{' => Some(b'}'),
        _ => None,
    }
}
