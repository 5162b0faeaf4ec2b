//! Skips a region, where no few tokens mend a fault.
//!
//! The *route* of a state is the least text that would end the parse there. A region is left out,
//! and some beginning of the route is put in its place, which finishes the constructs that the
//! region has left open. At the end of the text the whole route always does.

use std::rc::Rc;

use super::chart::{Mode, Step};
use super::sites::Site;
use super::state::State;
use super::tokens::Token;
use super::trial::{Insertion, Mend, STRAIN, Trials};
use super::wants::Offer;
use super::{Fault, Mender};
use crate::graph::{FAR, Role};
use crate::scan::is_line_end;

/// What a region costs, and each of its tokens and line ends.
const REGION: u32 = 18;
const LINE: u32 = 12;
const TOKEN: u32 = 6;
/// After this many tokens, a region ends only at the edge of a line, of a bracket or of an item.
const SHORT_REGION: u32 = 6;
/// How many terminals of a route are tried in the middle of a text, with steps to spare and
/// without.
const ROUTE: [usize; 2] = [16, 5];

pub(super) struct Route<'p> {
    pub(super) insertion: Insertion<'p>,
    pub(super) last: Rc<State>,
}

impl<'p> Route<'p> {
    /// The text of its first `count` terminals, and the state after them.
    pub(super) fn beginning(&self, count: usize) -> (&str, &Rc<State>) {
        let Insertion { text, parts } = &self.insertion;
        let end = parts[..count].last().map_or(0, |part| part.end);
        (&text[..end], parts.get(count).map_or(&self.last, |part| &part.state))
    }

    /// The route of just those.
    pub(super) fn cut(&self, count: usize) -> Self {
        let (text, state) = self.beginning(count);
        let insertion =
            Insertion { text: text.into(), parts: self.insertion.parts[..count].to_vec() };
        Self { insertion, last: Rc::clone(state) }
    }
}

impl<'p> Mender<'p> {
    /// At most that many terminals of the route from `state`, each of which is `allowed`.
    ///
    /// The last edit of the draft is at `site`, and its `text` leads to `state`.
    pub(super) fn route(
        &mut self,
        site: &Site,
        (text, state): (&str, &Rc<State>),
        most: usize,
        allowed: impl Fn(&Offer<'_>) -> bool,
    ) -> Route<'p> {
        let mut route = Route {
            insertion: Insertion { text: text.into(), parts: Vec::new() },
            last: Rc::clone(state),
        };
        while route.insertion.parts.len() < most {
            let debt = route.last.debt(self.chart.programs);
            if debt == 0
                && self.draft.edits[site.index].span.end == self.draft.input.len()
                && self.accepts(&route.last)
            {
                break;
            }
            let mut offers = self.offers(&route.last);
            // A lookahead or a test may refuse the lightest way. Some steps of a heavier one are
            // then taken.
            let is_fresh = route.insertion.parts.len() < ROUTE[0];
            offers.retain(|it| {
                it.role != Role::LineBreak
                    && it.debt < FAR
                    && (it.debt < debt || (is_fresh && debt > 0))
            });
            offers.sort_by_key(|offer| (offer.debt, self.price(offer, site, 0)));
            let lightest = offers.first().map(|offer| offer.debt);
            offers.retain(|offer| {
                allowed(offer) && (Some(offer.debt) == lightest || most == usize::MAX)
            });
            if !offers.into_iter().any(|offer| self.extend_route(site, &mut route, offer)) {
                break;
            }
            if !is_fresh && route.last.debt(self.chart.programs) >= debt {
                break;
            }
        }
        route
    }

    pub(super) fn extend_route(
        &mut self,
        site: &Site,
        route: &mut Route<'p>,
        offer: Offer<'p>,
    ) -> bool {
        if self.extend_route_as_offered(site, route, offer.clone()) {
            return true;
        }
        // The route may have entered a part that has no blanks, such as a string.
        let may_touch = site.has_spaces && offer.lead.is_none();
        may_touch
            && self.extend_route_as_offered(
                site,
                route,
                Offer { lead: Some(String::new()), ..offer },
            )
    }

    fn extend_route_as_offered(
        &mut self,
        site: &Site,
        route: &mut Route<'p>,
        offer: Offer<'p>,
    ) -> bool {
        let kept = route.insertion.text.len();
        route.insertion.push(offer, &route.last, site);
        let space = if site.has_spaces { " " } else { "" };
        self.draft.respell_last(kept, &[&route.insertion.text[kept..], space].concat());
        let state = self.read_to(
            Rc::clone(&route.last),
            self.draft.start_of(site.index) + route.insertion.text.len(),
        );
        if state.is_none() {
            route.insertion.parts.pop();
            route.insertion.text.truncate(kept);
        }
        state.map(|state| route.last = state).is_some()
    }

    /// Whether the rest of the text can be read from `state`.
    pub(super) fn accepts(&mut self, state: &Rc<State>) -> bool {
        let mut step = Step::To(Rc::clone(state));
        while let Step::To(state) = step {
            step = self.advance(&state, Mode::Read);
        }
        matches!(step, Step::Accepted)
    }

    pub(super) fn route_in_place_of(&mut self, site: &Site, end: usize, most: usize) -> Route<'p> {
        self.draft.insert(site.index, self.edit(site, "", end));
        let route = self.route(site, ("", &site.state), most, |_| true);
        self.draft.remove(site.index);
        route
    }

    /// Tries the regions that start at `site`, longer and longer, while they could beat the best
    /// edit.
    pub(super) fn try_regions(&mut self, fault: &Fault, trials: &mut Trials<'p>, site: &Rc<Site>) {
        if site.index < self.draft.edits.len() {
            return;
        }
        let most =
            if site.is_at_fault { ROUTE[usize::from(self.steps() > fault.last_step)] } else { 0 };
        let route = self.route_in_place_of(site, site.at, most);
        let floor = u64::from(STRAIN) * u64::from(site.state.indentation.strains);
        let mut region = Region { end: site.at, count: 0, cost: 0, depth: 0, last: None };
        loop {
            let cost = site.cost + region.cost;
            let (next, is_late) = (self.tokens.after(region.end), self.steps() > fault.last_step);
            if trials
                .best
                .as_ref()
                .is_some_and(|best| is_late || u64::from(cost) + floor >= best.score())
            {
                return;
            }
            let Some(next) = next else {
                return self.try_ending(fault, trials, site, (region.end, cost));
            };
            // With no steps left, text is skipped until it has earned some.
            if region.may_end_before(&next, self.draft.input)
                && (region.count < SHORT_REGION || self.spare(region.end) > 0)
            {
                for count in usize::from(region.count == 0)..=route.insertion.parts.len() {
                    self.try_beginning(fault, trials, site, (&route, count), (region.end, cost));
                }
            }
            region.take(next, self.draft.input);
        }
    }

    fn try_ending(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Rc<Site>,
        (end, cost): (usize, u32),
    ) {
        // What follows the last token is left out too, if it is no blank there.
        for end in [end, self.draft.input.len()] {
            let route = self.route_in_place_of(site, end, usize::MAX);
            if self.try_beginning(
                fault,
                trials,
                site,
                (&route, route.insertion.parts.len()),
                (end, cost),
            ) {
                return;
            }
        }
    }

    pub(super) fn try_beginning(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Rc<Site>,
        (route, count): (&Route<'p>, usize),
        (end, cost): (usize, u32),
    ) -> bool {
        let ((text, state), parts) = (route.beginning(count), &route.insertion.parts[..count]);
        let prices = parts
            .iter()
            .take(ROUTE[0])
            .enumerate()
            .map(|(rank, it)| self.price(&it.offer, site, rank));
        let cost = cost + prices.sum::<u32>() / if end > site.at { 2 } else { 1 };
        let state = if count == 0 && site.starts_line { &site.before } else { state };
        let mend = Mend::new(site, self.edit(site, text, end), parts.to_vec(), cost);
        self.attempt(fault, trials, state, mend).is_some()
    }
}

/// The tokens that are left out so far.
struct Region {
    end: usize,
    count: u32,
    cost: u32,
    /// How many brackets they have left open.
    depth: u32,
    last: Option<Role>,
}

impl Region {
    fn is_at_line_end(&self, next: &Token, input: &str) -> bool {
        input.as_bytes()[self.end..next.span.start].iter().copied().any(is_line_end)
    }

    fn may_end_before(&self, next: &Token, input: &str) -> bool {
        let is_at_an_edge = self.last == Some(Role::Separator)
            || matches!(next.role, Role::Closer | Role::Separator);
        self.count < SHORT_REGION
            || self.is_at_line_end(next, input)
            || (self.depth == 0 && is_at_an_edge)
    }

    fn take(&mut self, token: Token, input: &str) {
        // A string that is left open has taken the closers of its line with it.
        let start = if self.count == 0 && token.flaw.is_some() { 0 } else { REGION };
        let line = if self.count > 0 && self.is_at_line_end(&token, input) { LINE } else { 0 };
        self.cost = (self.cost.max(start) + TOKEN + line).min(u32::MAX / 2);
        self.depth = match token.role {
            Role::Opener => self.depth + 1,
            Role::Closer => self.depth.saturating_sub(1),
            _ => self.depth,
        };
        (self.end, self.count, self.last) =
            (token.span.end, self.count.saturating_add(1), Some(token.role));
    }
}
