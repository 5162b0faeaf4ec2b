//! Leaves out a whole item that has `recover_until`, or supplies the closers that let its value be
//! kept.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::chart::{Mode, Step};
use super::draft::Edit;
use super::sites::Site;
use super::state::{Frame, Head, State, Thread};
use super::trial::Mend;
use super::wants::Offer;
use super::{Fault, Goal, Mender};
use crate::graph::{HOLE, Recovery, Role};
use crate::scan::{Cursor, byte_at, is_line_end};

/// How many of the items around a fault are tried, and how many closers are supplied in the middle
/// of a text.
const MAX_ITEMS: usize = 8;
const MAX_CLOSERS: usize = 16;
/// How many tokens after a fault are searched for the closer of a bracket in the item, with steps
/// to spare and without.
const REACH: [usize; 2] = [2000, 32];

type Item = (Rc<Frame>, Recovery);

/// Where the skipping of an item stops. The offsets are of the input.
#[derive(Clone, Copy)]
struct Stop {
    /// The end of what is skipped. White space that is no blank, such as a line end, counts too.
    end: usize,
    /// The same without that white space at its end.
    end_of_text: usize,
    /// The start of what has stopped it.
    next: usize,
}

fn closes_or_ends(offer: &Offer<'_>) -> bool {
    matches!(offer.role, Role::Closer | Role::Separator)
        || (offer.role.is_fixed() && !offer.is_leading)
}

impl Mender<'_> {
    /// The items that are open at the fault or could start there, the innermost first.
    pub(super) fn items_around(&mut self, fault: &Fault) -> Vec<Item> {
        let programs = self.chart.programs;
        if self.goal == Goal::Marks {
            return Vec::new();
        }
        let recovery =
            |head: Head| programs.get(head.program).graph.recoveries.get(&head.routine).copied();
        self.chart.explore(&fault.state, &self.draft.text, Mode::Expect);
        let mut items = Vec::new();
        for slot in 0..self.chart.slots.len() {
            let own = recovery(self.chart.slots[slot].head)
                .filter(|_| self.chart.slots[slot].entry.is_some());
            items.extend(
                own.map(|own| (self.chart.frame(slot as u32, &fault.state, &self.draft.text), own)),
            );
        }
        let (mut work, mut seen) =
            (Vec::from_iter(fault.state.threads.iter().map(|it| &it.frame)), FxHashSet::default());
        let mut next = 0;
        while let Some(&frame) = work
            .get(next)
            .filter(|_| items.len() < MAX_ITEMS && self.steps() <= fault.last_step + 256)
        {
            items.extend(recovery(frame.head).map(|own| (Rc::clone(frame), own)));
            work.extend(
                frame
                    .callers
                    .iter()
                    .map(|it| &it.1)
                    .filter(|caller| seen.insert(Rc::as_ptr(caller))),
            );
            (next, self.chart.steps) = (next + 1, self.chart.steps + 1);
        }
        items.sort_by_key(|(frame, _)| std::cmp::Reverse(frame.head.start.at));
        items
    }

    /// Whether `mend`, whose edit the draft has, puts in a terminal that has a value, or changes a
    /// slice.
    pub(super) fn makes_up_a_value(&mut self, mend: &Mend<'_>) -> bool {
        let edit = self.draft.start_of(mend.site.index)..self.draft.end_of(mend.site.index);
        let (mut state, mut does) =
            (Rc::clone(&mend.site.before), !mend.parts.iter().all(|it| it.offer.role.is_fixed()));
        while state.end <= edit.end
            && let Step::To(next) = self.advance(&state, Mode::Read)
        {
            let starts_before =
                |start| start < edit.start || (start < edit.end && !mend.parts.is_empty());
            does |= next
                .threads
                .iter()
                .any(|it| it.token_end > edit.start && it.frame.slice.is_some_and(starts_before));
            state = next;
        }
        does
    }

    /// Whether the `sync` of an item matches at the offset `at` of the input.
    fn syncs(&mut self, (frame, recovery): &Item, token_end: usize, at: usize) -> bool {
        let (start, margins) = (Cursor { at, token_end }, Default::default());
        self.chart.looks_ahead(
            Head { routine: recovery.sync, start, margins, ..frame.head },
            self.draft.input,
        )
    }

    /// Supplies closers and terminators, if the fault is at something that ends an item. Gives the
    /// state to go on from.
    pub(super) fn supply_closers(
        &mut self,
        fault: &Fault,
        site: &Site,
        items: &[Item],
    ) -> Option<Rc<State>> {
        let is_an_end = fault.tokens.first().is_none_or(|next| next.role == Role::Closer)
            || items.iter().any(|item| self.syncs(item, fault.token_end, fault.at));
        let edit = Some(self.edit(site, "", site.at)).filter(|_| is_an_end)?;
        self.keep_with_closers(site, edit, &site.state)
    }

    /// Keeps `edit`, which leads to `state`, with the fewest closers after which one more terminal
    /// can be read.
    fn keep_with_closers(
        &mut self,
        site: &Site,
        edit: Edit,
        state: &Rc<State>,
    ) -> Option<Rc<State>> {
        let (text, end) = (edit.text.trim_end().to_owned(), edit.span.end);
        let most = if self.tokens.after(end).is_none() { usize::MAX - 1 } else { MAX_CLOSERS };
        self.draft.insert(site.index, edit);
        if self.reads_on(state) {
            return Some(Rc::clone(state));
        }
        let route = self.route(site, (&text, state), most, closes_or_ends);
        let total = route.insertion.parts.len();
        for count in if most > MAX_CLOSERS { total.max(1) } else { 1 }..=total {
            let (text, state) = route.beginning(count);
            self.draft.respell_last(0, &self.edit(site, text, end).text);
            if self.reads_on(state) {
                return Some(Rc::clone(state));
            }
        }
        self.draft.remove(site.index);
        None
    }

    fn reads_on(&mut self, state: &State) -> bool {
        !matches!(self.advance(state, Mode::Read), Step::Stuck)
    }

    /// Puts a hole in place of the first of `items` after which the reading can go on. Gives the
    /// state after it.
    pub(super) fn make_a_hole(
        &mut self,
        fault: &Fault,
        site: &Site,
        items: &[Item],
    ) -> Option<Rc<State>> {
        items.iter().find_map(|item| {
            let start = item.0.head.start.at;
            if self.draft.is_made_up(start) && !self.draft.text[start..].starts_with(HOLE) {
                return None;
            }
            let (index, at) = (self.draft.edit_from(start), self.draft.origin(start));
            let inner: Vec<_> = (index..self.draft.edits.len())
                .rev()
                .map(|index| self.draft.remove(index))
                .collect();
            let state =
                self.skip_item(fault, &Site { index, at, anchor: at, ..site.clone() }, item);
            if state.is_none() {
                inner
                    .into_iter()
                    .rev()
                    .zip(index..)
                    .for_each(|(edit, index)| self.draft.insert(index, edit));
                self.draft.make(fault.at);
            }
            // The chart cannot read a hole, so nothing before one is read again.
            state.inspect(|_| self.trail.cut(0))
        })
    }

    fn skip_item(&mut self, fault: &Fault, site: &Site, item: &Item) -> Option<Rc<State>> {
        let (frame, recovery) = item;
        let token_end = frame.head.start.at + HOLE.len();
        let thread = Thread {
            node: recovery.end,
            frame: Rc::clone(frame),
            token_end,
            blank: recovery.blank,
        };
        let (state, mut from) = (State::new(vec![thread], fault.state.indentation)?, site.at);
        loop {
            let stop = self.end_of_item(fault, item, from);
            if let Some(state) = self.keep_a_hole(site, &stop, &state) {
                return Some(state);
            }
            // The next lines may belong to the item, and a closer to nothing. So may a keyword that
            // cannot stand here, as one that has to start a line. Any other `sync` is the grammar's
            // to read.
            let next = self.tokens.at(stop.next)?;
            let is_its_own = is_line_end(byte_at(self.draft.input, stop.next))
                || next.role == Role::Keyword
                || !self.syncs(item, stop.end, stop.next);
            if !is_its_own {
                return None;
            }
            from = next.span.end;
        }
    }

    /// Puts a hole from `site` to `stop`, if the reading can go on from the `state` after it.
    fn keep_a_hole(&mut self, site: &Site, stop: &Stop, state: &Rc<State>) -> Option<Rc<State>> {
        let hole = |end| Edit {
            span: site.at..end,
            text: HOLE.into(),
            anchor: site.at..end,
            missing: Vec::new(),
        };
        if stop.end_of_text == stop.end {
            return self.keep_with_closers(site, hole(stop.end), state);
        }
        // If `sync` starts a line, the grammar may need the line break before it, as `aligned`
        // does.
        let ends = [stop.end, stop.end_of_text];
        for end in ends {
            self.draft.insert(site.index, hole(end));
            if self.reads_on(state) {
                return Some(Rc::clone(state));
            }
            self.draft.remove(site.index);
        }
        ends.into_iter().find_map(|end| self.keep_with_closers(site, hole(end), state))
    }

    /// Passes the tokens from `from` on that belong to an item.
    fn end_of_item(&mut self, fault: &Fault, item: &Item, from: usize) -> Stop {
        let (input, blank) = (
            self.draft.input,
            self.chart.programs.get(item.0.head.program).graph.blank(item.1.blank),
        );
        let reach = REACH[usize::from(self.spare(fault.at) == 0)];
        // Where to stop if a bracket of the item turns out never to be closed, and how many tokens
        // have come since.
        let (mut end, mut open, mut unbalanced) = (from, Vec::new(), None::<(Stop, usize)>);
        let mut end_of_text = from;
        loop {
            let at = blank.skip(input, end);
            let here = Stop { end, end_of_text, next: at };
            let token =
                self.tokens.at(at).filter(|_| unbalanced.is_none_or(|(_, since)| since < reach));
            let Some(token) = token else { return unbalanced.map_or(here, |(stop, _)| stop) };
            let is_stray = token.role == Role::Closer
                && open.last() != Some(&byte_at(input, token.span.end - 1));
            if at >= fault.at && (is_stray || self.syncs(item, end, at)) {
                if open.is_empty() || is_stray {
                    return unbalanced.map_or(here, |(stop, _)| stop);
                }
                unbalanced.get_or_insert((here, 0));
            }
            match token.role {
                Role::Opener => open.extend(input[token.span.clone()].bytes().find_map(closer_of)),
                Role::Closer if !is_stray => _ = open.pop(),
                _ => {}
            }
            unbalanced =
                unbalanced.filter(|_| !open.is_empty()).map(|(stop, since)| (stop, since + 1));
            end = token.span.end;
            if !input[token.span].trim_ascii().is_empty() {
                end_of_text = end;
            }
        }
    }
}

fn closer_of(opener: u8) -> Option<u8> {
    b"([{".iter().position(|&it| it == opener).map(|index| b")]}"[index])
}
