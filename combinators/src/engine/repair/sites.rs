//! The places where an edit may mend a fault: just before it, and where the indentation was first
//! strained.

use std::collections::VecDeque;
use std::rc::Rc;

use super::state::State;
use super::tokens::Token;
use super::{Fault, Mender};
use crate::scan::is_line_end;

/// How many terminals before a fault are kept, and before a strain.
const TRAIL: usize = 40;
const TRAIL_OF_A_STRAIN: usize = 20;
/// How many strains are kept, and how many in a row may come of one mistake.
const MAX_STRAINS: usize = 256;
const CHAIN: usize = 6;
/// The most tokens that an edit at a site leaves out.
pub(super) const MAX_DELETED: usize = 3;

/// The states that a repair may go back to.
#[derive(Default)]
pub(super) struct Trail {
    /// The last is the current one.
    pub(super) states: VecDeque<Rc<State>>,
    /// Those that led to each strain, and the one after it.
    strains: Vec<Vec<Rc<State>>>,
}

impl Trail {
    pub(super) fn push(&mut self, state: &Rc<State>) {
        let is_strained = self
            .states
            .back()
            .is_some_and(|last| last.indentation.strains < state.indentation.strains);
        self.states.push_back(Rc::clone(state));
        if self.states.len() > TRAIL {
            self.states.pop_front();
        }
        if is_strained {
            if self.strains.len() == MAX_STRAINS {
                self.strains.remove(MAX_STRAINS / 2);
            }
            self.strains.push(
                self.states
                    .range(self.states.len().saturating_sub(TRAIL_OF_A_STRAIN)..)
                    .cloned()
                    .collect(),
            );
        }
    }

    /// Forgets all that has read the text from the offset `end` on.
    pub(super) fn cut(&mut self, end: usize) {
        while self.states.pop_back_if(|state| state.end >= end).is_some() {}
        while self
            .strains
            .pop_if(|states| states.last().is_some_and(|last| last.end >= end))
            .is_some()
        {}
    }

    /// The strains that may come of the same mistake as a fault at `state`: the last ones, and
    /// those that lead up to the first which is blamed on a construct that is still open.
    fn suspects(&self, state: &State) -> Vec<Vec<Rc<State>>> {
        let frames = std::iter::successors(Some(&state.threads[0].frame), |frame| {
            Some(&frame.callers.first()?.1)
        });
        let open: Vec<_> = frames.take(256).map(|frame| frame.head.start.at).collect();
        let is_open = |states: &Vec<Rc<State>>| {
            states.last().is_some_and(|it| open.contains(&it.indentation.blamed[0]))
        };
        let ends = [
            self.strains.iter().position(is_open).map_or(0, |first| first + 1),
            self.strains.len(),
        ];
        let is_suspect = |index: &usize| {
            ends.iter().any(|end| (end.saturating_sub(CHAIN)..*end).contains(index))
        };
        (0..self.strains.len())
            .filter(is_suspect)
            .map(|index| self.strains[index].clone())
            .collect()
    }
}

/// A place between two terminals. Its offsets are of the input.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) state: Rc<State>,
    /// One from a little earlier, which an edit here cannot change.
    pub(super) before: Rc<State>,
    /// The index that an edit here gets, and where the next edit starts.
    pub(super) index: usize,
    pub(super) limit: usize,
    pub(super) at: usize,
    /// Where what is put in counts as being: next to the token before, if that is on the same line.
    pub(super) anchor: usize,
    /// The character of the text before it.
    pub(super) left: Option<char>,
    /// The next few on its line.
    pub(super) tokens: Vec<Token>,
    pub(super) starts_line: bool,
    pub(super) ends_line: bool,
    /// The blank here skips a space.
    pub(super) has_spaces: bool,
    pub(super) is_at_fault: bool,
    /// What an edit costs more here.
    pub(super) cost: u32,
    /// Where a strain ends that an edit here has to ease, and how many there were with it.
    pub(super) strain: Option<(usize, u32)>,
}

impl Mender<'_> {
    /// The sites after the state of that `rank`: one, or one on each side of a line end. The draft
    /// is made up to there.
    pub(super) fn sites_of(&mut self, states: &[Rc<State>], rank: usize, cost: u32) -> Vec<Site> {
        let (state, input) = (states[rank].settled(), self.draft.input);
        let (index, token_end) = (self.draft.edit_from(state.end), self.draft.origin(state.end));
        let limit = self.draft.edits.get(index).map_or(input.len(), |edit| edit.span.start);
        let tokens = self.tokens.several(token_end, MAX_DELETED);
        let next = tokens.first().map_or(input.len(), |token| token.span.start);
        let is_before_an_edit = index < self.draft.edits.len() && limit <= next;
        if is_before_an_edit || self.draft.is_made_up(state.end) {
            return Vec::new();
        }
        let left = self.draft.text[..state.end].chars().next_back();
        let (thread, is_after_a_break) =
            (&state.threads[0], left.is_none_or(|it| it == '\n' || it == '\r'));
        let has_line_end = input.as_bytes()[token_end..next].iter().copied().any(is_line_end);
        let site = Site {
            before: Rc::clone(&states[rank.saturating_sub(2)]),
            has_spaces: self
                .chart
                .programs
                .get(thread.frame.head.program)
                .graph
                .blank(thread.blank)
                .skip(" ", 0)
                > 0,
            state,
            index,
            limit,
            at: token_end,
            anchor: token_end,
            left,
            tokens: Vec::new(),
            starts_line: false,
            ends_line: true,
            is_at_fault: false,
            cost,
            strain: None,
        };
        let is_free = |it: &Token| {
            it.span.end <= limit
                && !input.as_bytes()[next..it.span.start].iter().copied().any(is_line_end)
        };
        let starts_line = has_line_end || is_after_a_break;
        let before_next = Site {
            at: next,
            anchor: if starts_line { next } else { token_end },
            left: input[token_end..next].chars().next_back().or(left),
            tokens: tokens.into_iter().take_while(is_free).collect(),
            starts_line,
            ends_line: false,
            ..site.clone()
        };
        match () {
            () if next == input.len() => vec![site],
            () if has_line_end && !is_after_a_break => vec![site, before_next],
            () => vec![before_next],
        }
    }

    /// Those at the fault, and then those on its line and on the two before.
    pub(super) fn near_sites(&mut self, fault: &Fault, most: usize) -> Vec<Rc<Site>> {
        self.draft.make(fault.at);
        let states = Vec::from_iter(
            self.trail.states.range(self.trail.states.len().saturating_sub(most + 2)..).cloned(),
        );
        let (mut sites, mut lines) = (Vec::new(), 0);
        for (back, rank) in (0..states.len()).rev().take(most).enumerate() {
            let cost =
                if back == 0 { 0 } else { 2 + (back as u32 / 3).min(3) + lines.min(2) as u32 };
            for site in self.sites_of(&states, rank, cost) {
                lines += usize::from(site.starts_line);
                let is_at_fault = site.state.end == fault.state.end;
                sites.push(Rc::new(Site {
                    is_at_fault,
                    cost: if site.ends_line { cost.min(1) } else { cost },
                    ..site
                }));
            }
            if lines > 3 {
                break;
            }
        }
        sites
    }

    /// A few of all that the trail has, further and further apart.
    pub(super) fn all_sites(&mut self, fault: &Fault) -> Vec<Rc<Site>> {
        self.draft.make(fault.at);
        let states = Vec::from(self.trail.states.clone());
        let ranks = [2, 3, 4, 6, 10, 20]
            .into_iter()
            .filter_map(|back| states.len().checked_sub(back))
            .chain([0]);
        ranks.flat_map(|rank| self.sites_of(&states, rank, 0)).map(Rc::new).collect()
    }

    /// Those on the line before each strain that is suspect.
    pub(super) fn far_sites(&mut self, fault: &Fault) -> Vec<Rc<Site>> {
        self.draft.make(fault.at);
        let mut sites = Vec::new();
        for states in self.trail.suspects(&fault.state) {
            let [.., last, after] = &states[..] else { continue };
            let strain = Some((self.draft.origin(after.end), after.indentation.strains));
            for (back, rank) in (0..states.len() - 1).rev().enumerate() {
                let own = self.sites_of(&states, rank, 3 + (back as u32).min(2));
                sites.extend(own.into_iter().map(|site| Rc::new(Site { strain, ..site })));
                if states[rank].indentation.line != last.indentation.line {
                    break;
                }
            }
        }
        sites
    }
}
