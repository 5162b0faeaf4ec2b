//! Finds the *sites* of a fault, which are the places between two terminals where an edit may mend
//! it.
//!
//! A parse often fails some way after the mistake. `x = g(a), b)` is stuck at the `,`, but the
//! best edit leaves out the `)` before it. So there are *near* sites, on the fault's line and the
//! few lines above. A missing `end` may be noticed hundreds of lines later. For that there are
//! *far* sites, just before the places where the [indentation](super::indentation) went wrong.
//!
//! To try an edit at a site needs the state of the reading there. The [`Trail`] keeps those states.

use std::collections::VecDeque;
use std::rc::Rc;

use super::state::State;
use super::tokens::Token;
use super::{Fault, Repairer};
use crate::scan::{Cursor, has_skipped_line_end};

/// How many of the latest states are kept, and how many of those that lead up to a mismatch.
const RECENT_STATES: usize = 40;
const STATES_PER_MISMATCH: usize = 20;
/// How many mismatches are kept.
const MAX_MISMATCHES: usize = 256;
/// How many mismatches in a row one mistake is taken to cause. After a missing `end`, each later
/// `end` closes the wrong construct.
const MISMATCHES_PER_MISTAKE: usize = 6;
/// How many of the open constructs are compared with those that mismatches are blamed on.
const MAX_OPEN_CONSTRUCTS: usize = 256;
/// The most tokens that an edit at a site leaves out.
pub(super) const MAX_DELETED: usize = 3;
/// How many terminals before a site the reading starts again after an edit. The edit can change
/// how those are read, as a `b` that is put in after `a` does.
pub(super) const REREAD: usize = 2;

/// The earlier states of the reading that a repair may go back to.
#[derive(Default)]
pub(super) struct Trail {
    /// The latest states. The last is the current one.
    states: VecDeque<Rc<State>>,
    /// For each indentation mismatch, the states that led up to it. The last of them has read the
    /// first terminal of the line that does not fit.
    mismatches: Vec<Vec<Rc<State>>>,
}

impl Trail {
    /// Records `state` as the current one.
    pub(super) fn push(&mut self, state: &Rc<State>) {
        let is_new_mismatch = self
            .states
            .back()
            .is_some_and(|last| last.indentation.mismatches < state.indentation.mismatches);
        self.states.push_back(Rc::clone(state));
        if self.states.len() > RECENT_STATES {
            self.states.pop_front();
        }
        if is_new_mismatch {
            // The first and the last mismatches are the likeliest suspects.
            if self.mismatches.len() == MAX_MISMATCHES {
                self.mismatches.remove(MAX_MISMATCHES / 2);
            }
            self.mismatches.push(self.latest(STATES_PER_MISMATCH).cloned().collect());
        }
    }

    /// Returns the state before the current one.
    pub(super) fn previous(&self) -> Option<&Rc<State>> {
        self.states.iter().nth_back(1)
    }

    /// Returns the last `count` states, or all if there are fewer. The current one comes last.
    pub(super) fn latest(&self, count: usize) -> impl Iterator<Item = &Rc<State>> {
        self.states.range(self.states.len().saturating_sub(count)..)
    }

    /// Returns all the recent states. The current one comes last.
    pub(super) fn recent(&self) -> Vec<Rc<State>> {
        Vec::from(self.states.clone())
    }

    /// Forgets the states that end at the offset `end` of the draft or later.
    pub(super) fn cut(&mut self, end: usize) {
        while self.states.back().is_some_and(|state| state.end >= end) {
            self.states.pop_back();
        }
        while let Some([.., last]) = self.mismatches.last().map(Vec::as_slice)
            && last.end >= end
        {
            self.mismatches.pop();
        }
    }

    /// Returns the mismatches that may come of the same mistake as a fault at `state`. They are the
    /// last few, and the few up to the first one that is blamed on a construct which is still open.
    fn suspects(&self, state: &State) -> Vec<Vec<Rc<State>>> {
        let frames = state.threads[0].frame.stack().take(MAX_OPEN_CONSTRUCTS);
        let open: Vec<_> = frames.map(|frame| frame.head.start.at).collect();
        let first_open = self.mismatches.iter().position(|states| {
            states.last().is_some_and(|last| open.contains(&last.indentation.last_blamed()))
        });
        let few_before = |end: usize| end.saturating_sub(MISMATCHES_PER_MISTAKE)..end;
        let early = few_before(first_open.map_or(0, |index| index + 1));
        let late = few_before(self.mismatches.len());
        (0..self.mismatches.len())
            .filter(|index| early.contains(index) || late.contains(index))
            .map(|index| self.mismatches[index].clone())
            .collect()
    }
}

/// A place between two terminals where an edit can be tried. Its offsets are those of the input.
#[derive(Clone)]
pub(super) struct Site {
    /// The state after the terminal before the site.
    pub(super) state: Rc<State>,
    /// A state from [`REREAD`] terminals earlier, which an edit here is taken not to change.
    pub(super) before: Rc<State>,
    /// The index that an edit here gets among those of the draft.
    pub(super) index: usize,
    /// Where the draft's next edit starts. An edit here must not go beyond that.
    pub(super) limit: usize,
    /// Where an edit here starts.
    pub(super) at: usize,
    /// Where what is put in counts as being: next to the token before, if that is on the same line.
    pub(super) anchor: usize,
    /// The character before `at`.
    pub(super) left: Option<char>,
    /// The next few tokens on the site's line, which an edit may leave out.
    pub(super) tokens: Vec<Token>,
    pub(super) starts_line: bool,
    pub(super) ends_line: bool,
    /// The grammar's blank skips a space here, so an edit can keep tokens apart with one.
    pub(super) allows_spaces: bool,
    /// No terminal could be read after the site.
    pub(super) is_at_fault: bool,
    /// What is added to the cost of any edit here. It grows with the distance from the fault.
    pub(super) cost: u32,
    /// For a far site, the mismatch that it was chosen for. An edit that does not remove that
    /// mismatch is dropped at once, without reading all the way down to the fault.
    pub(super) suspect: Option<Suspect>,
}

/// An indentation mismatch that may show where the cause of a fault is.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    /// The offset of the input at which the first terminal of its line ends.
    pub(super) end: usize,
    /// How many mismatches the unedited reading has there, counting this one.
    pub(super) mismatches: u32,
}

impl Repairer<'_> {
    /// Returns the sites between the terminal of `states[rank]` and the next token. The draft must
    /// be made up to there.
    ///
    /// Within a line there is one. Across a line end there are two, since a missing `)` belongs at
    /// the end of the upper line, and a missing `if` at the start of the lower one. There is none
    /// inside an earlier edit or just before one.
    pub(super) fn sites_after(
        &mut self,
        states: &[Rc<State>],
        rank: usize,
        cost: u32,
    ) -> Vec<Site> {
        let input = self.draft.input;
        let state = states[rank].without_longer_reads();
        let index = self.draft.edit_from(state.end);
        let token_end = self.draft.origin(state.end);
        let limit = self.draft.edits.get(index).map_or(input.len(), |edit| edit.span.start);
        let tokens = self.tokens.several(token_end, MAX_DELETED);
        let next = tokens.first().map_or(input.len(), |token| token.span.start);
        let is_before_an_edit = index < self.draft.edits.len() && limit <= next;
        if is_before_an_edit || self.draft.is_made_up(state.end) {
            return Vec::new();
        }

        let left = self.draft.text[..state.end].chars().next_back();
        let thread = &state.threads[0];
        let blank = self.chart.programs.get(thread.frame.head.program).graph.blank(thread.blank);
        let after_last = Site {
            state,
            before: Rc::clone(&states[rank.saturating_sub(REREAD)]),
            index,
            limit,
            at: token_end,
            anchor: token_end,
            left,
            tokens: Vec::new(),
            starts_line: false,
            ends_line: true,
            allows_spaces: blank.skip(" ", 0) > 0,
            is_at_fault: false,
            cost,
            suspect: None,
        };
        if next == input.len() {
            return vec![after_last];
        }

        // In a grammar with layout, the last terminal may itself be a line break.
        let has_read_line_break = left.is_none_or(|it| it == '\n' || it == '\r');
        let has_line_end = has_skipped_line_end(input, Cursor { token_end, at: next });
        let starts_line = has_line_end || has_read_line_break;
        let can_be_left_out = |token: &Token| {
            let from_next = Cursor { token_end: next, at: token.span.start };
            token.span.end <= limit && !has_skipped_line_end(input, from_next)
        };
        let before_next = Site {
            at: next,
            anchor: if starts_line { next } else { token_end },
            left: input[token_end..next].chars().next_back().or(left),
            tokens: tokens.into_iter().take_while(can_be_left_out).collect(),
            starts_line,
            ends_line: false,
            ..after_last.clone()
        };
        if has_line_end && !has_read_line_break {
            vec![after_last, before_next]
        } else {
            vec![before_next]
        }
    }

    /// Returns the sites after each of the last `terminals` terminals, those at the fault first.
    /// It goes back no further than the fourth start of a line.
    pub(super) fn near_sites(&mut self, fault: &Fault, terminals: usize) -> Vec<Rc<Site>> {
        self.draft.make(fault.at);
        let states = Vec::from_iter(self.trail.latest(terminals + REREAD).cloned());
        let mut sites = Vec::new();
        let mut lines_back = 0;
        for (back, rank) in (0..states.len()).rev().take(terminals).enumerate() {
            let cost = if back == 0 { 0 } else { 2 + (back as u32 / 3).min(3) + lines_back.min(2) };
            for mut site in self.sites_after(&states, rank, cost) {
                lines_back += u32::from(site.starts_line);
                site.is_at_fault = site.state.end == fault.state.end;
                // An unfinished line is a likely mistake, even a few lines above the fault.
                if site.ends_line {
                    site.cost = cost.min(1);
                }
                sites.push(Rc::new(site));
            }
            if lines_back > 3 {
                break;
            }
        }
        sites
    }

    /// Returns a few sites from all the recent states, further and further back. Regions are
    /// skipped from these when nothing else has mended the fault.
    pub(super) fn fallback_sites(&mut self, fault: &Fault) -> Vec<Rc<Site>> {
        self.draft.make(fault.at);
        let states = self.trail.recent();
        let ranks = [2, 3, 4, 6, 10, 20]
            .into_iter()
            .filter_map(|back| states.len().checked_sub(back))
            .chain([0]);
        ranks.flat_map(|rank| self.sites_after(&states, rank, 0)).map(Rc::new).collect()
    }

    /// Returns the sites on the line above each indentation mismatch that may explain `fault`.
    pub(super) fn far_sites(&mut self, fault: &Fault) -> Vec<Rc<Site>> {
        self.draft.make(fault.at);
        let mut sites = Vec::new();
        for states in self.trail.suspects(&fault.state) {
            let [.., above, mismatched] = &states[..] else { continue };
            let suspect = Some(Suspect {
                end: self.draft.origin(mismatched.end),
                mismatches: mismatched.indentation.mismatches,
            });
            for (back, rank) in (0..states.len() - 1).rev().enumerate() {
                for site in self.sites_after(&states, rank, 3 + (back as u32).min(2)) {
                    sites.push(Rc::new(Site { suspect, ..site }));
                }
                if states[rank].indentation.line != above.indentation.line {
                    break;
                }
            }
        }
        sites
    }
}
