//! Mends a text that was sound until a line of it was changed, by finishing that line.
//!
//! Someone who types has mostly made no mistake, but is not done yet. Trying that first takes a
//! small part of the time of a search, and puts the error where they are.

use std::rc::Rc;

use super::sites::Site;
use super::skip::Route;
use super::state::State;
use super::trial::{Mend, Trials};
use super::{Fault, Mender};
use crate::graph::Role;

/// The most terminals that finish a line.
const MAX_MISSING: usize = 8;

pub(super) struct Typing {
    line_end: usize,
    /// The last few that have read no further.
    states: Vec<Rc<State>>,
}

impl Typing {
    /// `end` is where the change of `text` ends.
    pub(super) fn new(text: &str, end: usize) -> Self {
        let end = text[..text.floor_char_boundary(end)].trim_ascii_end().len();
        let line_end = text[end..].find(['\n', '\r']).map_or(text.len(), |length| end + length);
        Self { line_end, states: Vec::new() }
    }
}

impl<'p> Mender<'p> {
    /// Keeps the current state, if the line could be finished there.
    pub(super) fn note_typing(&mut self, state: &State) {
        if let Some(typing) =
            self.typing.as_mut().filter(|it| self.draft.origin(state.end) <= it.line_end)
        {
            typing.states.clear();
            typing.states.extend(self.trail.states.iter().rev().take(3).rev().cloned());
        }
    }

    /// The fewest terminals at the end of the line after which the rest is sound. They may replace
    /// its last token.
    pub(super) fn by_finishing(&mut self, fault: &Fault) -> Option<Mend<'p>> {
        let Typing { line_end, states } = self.typing.take()?;
        self.draft.make(fault.at);
        let site = self.sites_of(&states, states.len().checked_sub(1)?, 0).into_iter().next()?;
        let site = Rc::new(Site { is_at_fault: site.state.end == fault.state.end, ..site });
        let end = match &site.tokens[..] {
            _ if site.index < self.draft.edits.len() || site.at > line_end => return None,
            [] => site.at,
            [unfinished] => unfinished.span.end,
            _ => return None,
        };
        let route = self.route_in_place_of(&site, end, MAX_MISSING);
        (0..=route.insertion.parts.len()).find_map(|count| {
            let plain = (count > 0 || end > site.at).then(|| route.cut(count));
            plain.and_then(|ending| self.finished_by(&ending, fault, &site, end)).or_else(|| {
                let longer = self.with_separators(&site, end, &route, count);
                longer.iter().find_map(|ending| self.finished_by(ending, fault, &site, end))
            })
        })
    }

    /// The mend that puts `ending` in the place of the text from `site` to `end`, if the rest is
    /// then sound.
    fn finished_by(
        &mut self,
        ending: &Route<'p>,
        fault: &Fault,
        site: &Rc<Site>,
        end: usize,
    ) -> Option<Mend<'p>> {
        let mut trials = Trials::default();
        self.try_beginning(
            fault,
            &mut trials,
            site,
            (ending, ending.insertion.parts.len()),
            (end, 0),
        );
        trials
            .best
            .filter(|mend| mend.relapse == 0)
            .map(|mend| Mend { finishes_line: true, ..mend })
    }

    /// The first `count` terminals of `route`, with each separator that can follow. The route
    /// itself would end the list.
    fn with_separators(
        &mut self,
        site: &Site,
        end: usize,
        route: &Route<'p>,
        count: usize,
    ) -> Vec<Route<'p>> {
        let (text, state) = route.beginning(count);
        self.draft.insert(site.index, self.edit(site, text, end));
        let separators =
            self.offers(state).into_iter().filter(|offer| offer.role == Role::Separator);
        let extended = |offer| {
            let mut longer = route.cut(count);
            self.extend_route(site, &mut longer, offer).then_some(longer)
        };
        let all = separators.filter_map(extended).collect();
        self.draft.remove(site.index);
        all
    }
}
