//! Skips a region of the text, where no few tokens mend a fault.
//!
//! ```text
//! input                repair
//! f(a, ? ? ? ? ?       f(a, x)
//! x = 1                x = 1
//! ```
//!
//! To leave out the region is seldom enough, since the constructs before it are still open. So a
//! beginning of the [shortest completion](super::completion) is put in its place, here `x)`.
//! Longer and longer regions are tried, each with each such beginning. The last region reaches the
//! end of the text, where the whole completion does unless a lookahead or the layout refuses it.

use std::rc::Rc;

use super::completion::{Completion, Extent};
use super::sites::Site;
use super::tokens::Token;
use super::trial::{Candidate, MISMATCH_COST, Trials};
use super::{Fault, Repairer};
use crate::graph::Role;
use crate::scan::{Cursor, has_skipped_line_end};

/// What any region costs, and what each line end and each token in it adds.
const REGION_COST: u32 = 18;
const LINE_COST: u32 = 12;
const TOKEN_COST: u32 = 6;
/// After this many tokens, a region ends only at the edge of a line, of a bracket or of an item.
const SHORT_REGION: u32 = 6;
/// How many terminals of a completion are tried in the middle of a text, with steps to spare and
/// without. At the end of the text it can be longer, but the later terminals cost nothing.
const MAX_COMPLETION: usize = 16;
const MAX_COMPLETION_WHEN_LATE: usize = 5;

/// The input that an edit leaves out, which starts at its site.
#[derive(Clone, Copy)]
pub(super) struct Skipped {
    pub(super) end: usize,
    pub(super) cost: u32,
}

impl<'p> Repairer<'p> {
    /// Tries the regions that start at `site`, longer and longer, while they could beat the best
    /// edit.
    pub(super) fn try_regions(&mut self, fault: &Fault, trials: &mut Trials<'p>, site: &Rc<Site>) {
        // A region must not run over an edit that was made before.
        if site.index < self.draft.edits.len() {
            return;
        }
        let max_terminals = if !site.is_at_fault {
            0
        } else if self.steps() > fault.last_step {
            MAX_COMPLETION_WHEN_LATE
        } else {
            MAX_COMPLETION
        };
        let completion = self.completion_in_place_of(site, site.at, Extent::AtMost(max_terminals));
        // The mismatches before the site are in the score of any edit here.
        let fixed_score = u64::from(MISMATCH_COST) * u64::from(site.state.indentation.mismatches);
        let mut region = Region { end: site.at, tokens: 0, cost: 0, depth: 0, last: None };
        loop {
            let skipped = Skipped { end: region.end, cost: site.cost + region.cost };
            let next = self.tokens.after(region.end);
            if let Some(best) = &trials.best {
                let is_hopeless = u64::from(skipped.cost) + fixed_score >= best.score();
                if is_hopeless || self.steps() > fault.last_step {
                    return;
                }
            }
            let Some(next) = next else {
                return self.try_skipping_the_rest(fault, trials, site, skipped);
            };
            // With no steps left, text is skipped until it has earned some.
            let is_affordable = region.tokens < SHORT_REGION || self.spare(region.end) > 0;
            if is_affordable && region.may_end_before(&next, self.draft.input) {
                // An edit that leaves out nothing has to put in something.
                let fewest = usize::from(region.tokens == 0);
                for count in fewest..=completion.len() {
                    self.try_completion(fault, trials, site, &completion, count, skipped);
                }
            }
            region.push(next, self.draft.input);
        }
    }

    /// Tries the whole completion in place of `skipped`, which holds all the remaining tokens.
    fn try_skipping_the_rest(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Rc<Site>,
        skipped: Skipped,
    ) {
        // What follows the last token is left out too, if the grammar does not skip it there.
        for end in [skipped.end, self.draft.input.len()] {
            let completion = self.completion_in_place_of(site, end, Extent::Whole);
            let skipped = Skipped { end, ..skipped };
            if self.try_completion(fault, trials, site, &completion, completion.len(), skipped) {
                return;
            }
        }
    }

    /// Tries the first `count` terminals of `completion` in place of `skipped`. Returns whether
    /// that gets the reading past the fault.
    pub(super) fn try_completion(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        site: &Rc<Site>,
        completion: &Completion<'p>,
        count: usize,
        skipped: Skipped,
    ) -> bool {
        let (text, state) = completion.beginning(count);
        let parts = &completion.insertion.parts[..count];
        let mut insertion_cost = 0;
        for (rank, part) in parts.iter().take(MAX_COMPLETION).enumerate() {
            insertion_cost += self.insertion_cost(&part.offer, site, rank);
        }
        // The terminals stand for what the region has held, so they are no mistake of their own.
        if skipped.end > site.at {
            insertion_cost /= 2;
        }
        // Leaving out the start of a line changes what the line break before it has read.
        let state = if count == 0 && site.starts_line { &site.before } else { state };
        let edit = self.edit(site, text, skipped.end);
        let candidate = Candidate::new(site, edit, parts.to_vec(), skipped.cost + insertion_cost);
        self.attempt(fault, trials, state, candidate).is_some()
    }
}

/// A region while it grows, a token at a time.
struct Region {
    /// The end of its last token in the input.
    end: usize,
    /// How many tokens it has.
    tokens: u32,
    cost: u32,
    /// How many brackets it has opened and not closed.
    depth: u32,
    /// The role of its last token.
    last: Option<Role>,
}

impl Region {
    /// Returns whether a line ends between the region and the `next` token.
    fn is_at_line_end(&self, next: &Token, input: &str) -> bool {
        has_skipped_line_end(input, Cursor { token_end: self.end, at: next.span.start })
    }

    /// Returns whether it is worth a trial to go on reading at the `next` token.
    fn may_end_before(&self, next: &Token, input: &str) -> bool {
        let is_at_an_edge = self.last == Some(Role::Separator)
            || matches!(next.role, Role::Closer | Role::Separator);
        self.tokens < SHORT_REGION
            || self.is_at_line_end(next, input)
            || (self.depth == 0 && is_at_an_edge)
    }

    /// Adds `token` to the region.
    fn push(&mut self, token: Token, input: &str) {
        // In `f(a, "b)` the open string has taken the `)` with it. To replace that one token is no
        // guess, so it does not pay for being a region.
        let is_one_broken_token = self.tokens == 0 && token.flaw.is_some();
        if !is_one_broken_token {
            self.cost = self.cost.max(REGION_COST);
        }
        if self.tokens > 0 && self.is_at_line_end(&token, input) {
            self.cost += LINE_COST;
        }
        // The cap leaves room for what is added to make a score.
        self.cost = (self.cost + TOKEN_COST).min(u32::MAX / 2);
        match token.role {
            Role::Opener => self.depth += 1,
            Role::Closer => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.end = token.span.end;
        self.tokens = self.tokens.saturating_add(1);
        self.last = Some(token.role);
    }
}
