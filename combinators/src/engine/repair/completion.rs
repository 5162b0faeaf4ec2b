//! Finds the *shortest completion* of a state: the fewest terminals that would end the parse.
//!
//! After `if f(a` that is `) then end`. Each beginning of it finishes more of the open constructs,
//! so it is what a repair puts in place of a region that it skips, or at the end of a line that is
//! being typed.
//!
//! The completion is built greedily. Each [`Offer`] knows how far the end of the parse would be
//! after it, and the nearest is taken.

use std::rc::Rc;

use super::Repairer;
use super::sites::Site;
use super::state::State;
use super::trial::Insertion;
use super::wants::Offer;
use crate::graph::{FAR, Role};

/// A lookahead or a test of layout may refuse the shortest way. So this many terminals at the
/// start of a completion need not bring the end nearer. The later ones must, so that it ends.
const MAX_DETOUR: usize = 16;

/// How much of a completion is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    /// Up to this many terminals. It stops early where none of the best offers can be taken.
    AtMost(usize),
    /// All of it. Where the best offers are refused, the next best are tried.
    Whole,
}

/// The shortest completion of some state, or a beginning of that.
pub(super) struct Completion<'p> {
    pub(super) insertion: Insertion<'p>,
    /// The state after the last terminal.
    last: Rc<State>,
}

impl Completion<'_> {
    /// Returns how many terminals the completion has.
    pub(super) fn len(&self) -> usize {
        self.insertion.parts.len()
    }

    /// Returns the text of the first `count` terminals, and the state after them.
    pub(super) fn beginning(&self, count: usize) -> (&str, &Rc<State>) {
        let Insertion { text, parts } = &self.insertion;
        let end = parts[..count].last().map_or(0, |part| part.end);
        (&text[..end], parts.get(count).map_or(&self.last, |part| &part.state))
    }

    /// Returns a copy that has only the first `count` terminals.
    pub(super) fn truncated(&self, count: usize) -> Self {
        let (text, state) = self.beginning(count);
        let insertion =
            Insertion { text: text.into(), parts: self.insertion.parts[..count].to_vec() };
        Self { insertion, last: Rc::clone(state) }
    }
}

impl<'p> Repairer<'p> {
    /// Returns the shortest completion at `site`, with the input from there to `end` left out. The
    /// site must come after all the edits of the draft, which is left as it was.
    pub(super) fn completion_in_place_of(
        &mut self,
        site: &Site,
        end: usize,
        extent: Extent,
    ) -> Completion<'p> {
        self.draft.insert(site.index, self.edit(site, "", end));
        let completion = self.shortest_completion(site, "", &site.state, extent, |_| true);
        self.draft.remove(site.index);
        completion
    }

    /// Returns the shortest completion of `state`, as far as its terminals are `allowed`.
    ///
    /// The last edit of the draft must be at `site`, and `state` must be the one after its `text`.
    /// The terminals are appended to that edit as they are found.
    pub(super) fn shortest_completion(
        &mut self,
        site: &Site,
        text: &str,
        state: &Rc<State>,
        extent: Extent,
        allowed: impl Fn(&Offer<'_>) -> bool,
    ) -> Completion<'p> {
        let insertion = Insertion { text: text.into(), parts: Vec::new() };
        let mut completion = Completion { insertion, last: Rc::clone(state) };
        while extent != Extent::AtMost(completion.len()) {
            let distance = completion.last.distance_to_end(self.chart.programs);
            let is_at_the_end = self.draft.edits[site.index].span.end == self.draft.input.len();
            if distance == 0 && is_at_the_end && self.accepts(&completion.last) {
                break;
            }

            let may_detour = completion.len() < MAX_DETOUR;
            let mut offers = self.offers(&completion.last);
            // A line break is never taken by itself. It comes as the blank before a terminal.
            offers.retain(|offer| {
                let is_useful = offer.distance_to_end < distance || (may_detour && distance > 0);
                offer.role != Role::LineBreak && offer.distance_to_end < FAR && is_useful
            });
            offers.sort_by_key(|it| (it.distance_to_end, self.insertion_cost(it, site, 0)));
            let least = offers.first().map(|offer| offer.distance_to_end);
            offers.retain(|offer| {
                allowed(offer) && (Some(offer.distance_to_end) == least || extent == Extent::Whole)
            });

            let has_grown = offers
                .into_iter()
                .any(|offer| self.extend_completion(site, &mut completion, offer));
            if !has_grown {
                break;
            }
            if !may_detour && completion.last.distance_to_end(self.chart.programs) >= distance {
                break;
            }
        }
        completion
    }

    /// Appends `offer` to `completion`, and to the draft's last edit, which is at `site`. Returns
    /// whether the chart reads it there. If not, `completion` stays as it was.
    pub(super) fn extend_completion(
        &mut self,
        site: &Site,
        completion: &mut Completion<'p>,
        offer: Offer<'p>,
    ) -> bool {
        if self.append_and_read(site, completion, offer.clone()) {
            return true;
        }
        // The completion may have entered a part that has no blanks, such as a string. So the
        // terminal is tried again with no space before it.
        let may_have_had_a_space = site.allows_spaces && offer.blank_before.is_none();
        let touching = Offer { blank_before: Some(String::new()), ..offer };
        may_have_had_a_space && self.append_and_read(site, completion, touching)
    }

    /// Makes one attempt for [`extend_completion`](Self::extend_completion), with the blank that
    /// `offer` asks for.
    fn append_and_read(
        &mut self,
        site: &Site,
        completion: &mut Completion<'p>,
        offer: Offer<'p>,
    ) -> bool {
        let Completion { insertion, last } = completion;
        let kept = insertion.text.len();
        insertion.push(offer, last, site);
        // The space keeps the new terminal from running into the input that follows.
        let space = if site.allows_spaces { " " } else { "" };
        self.draft.respell_last(kept, &[&insertion.text[kept..], space].concat());
        let end = self.draft.start_of(site.index) + insertion.text.len();
        let Some(state) = self.read_to(Rc::clone(last), end) else {
            // The draft keeps the refused terminal. The next attempt overwrites it, and whoever
            // asked for the completion respells or removes the edit in the end.
            insertion.parts.pop();
            insertion.text.truncate(kept);
            return false;
        };
        *last = state;
        true
    }
}
