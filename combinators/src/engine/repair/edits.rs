//! Looks for a cheapest few tokens to put in and to leave out.
//!
//! As in Diekmann and Tratt's CPCT+, edits are tried in the order of their cost, those that lead to
//! the same state are merged, and the one after which the parse goes on best is taken.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::draft::Edit;
use super::sites::Site;
use super::state::State;
use super::tokens::Token;
use super::trial::{Insertion, Mend, RIVALRY, STRAIN, Trials};
use super::wants::Offer;
use super::{Fault, Mender};
use crate::graph::Role;

/// No edit of a few tokens costs more.
const MAX_COST: u32 = 44;
const RESPELLING: u32 = 6;
const REINDENTING: u32 = 10;
const JOINING: u32 = 14;

/// Terminals that are put in at a site, and may be followed by more.
struct Prefix<'p> {
    site: Rc<Site>,
    insertion: Insertion<'p>,
    /// The state after them, or before the last until that has been read.
    state: Rc<State>,
    cost: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Job {
    /// Reads the last terminal of a prefix, and tries that.
    Enter,
    /// Tries it in place of that many tokens.
    Replace(usize),
    Respell,
    /// Makes the prefixes that have one terminal more.
    Extend,
}

#[derive(Default)]
struct Queue<'p> {
    prefixes: Vec<Prefix<'p>>,
    /// By cost, and then in the order of the prefixes.
    jobs: BinaryHeap<Reverse<(u32, usize, Job)>>,
    /// The site and the signature of each prefix that was read.
    seen: FxHashSet<(usize, u64)>,
    /// The site and the badness of each lone terminal that mends the fault.
    lone: Vec<(usize, u64)>,
}

impl<'p> Queue<'p> {
    fn add(&mut self, prefix: Prefix<'p>) -> usize {
        self.prefixes.push(prefix);
        self.prefixes.len() - 1
    }

    fn plan(&mut self, cost: u32, prefix: usize, job: Job) {
        self.jobs.extend((cost <= MAX_COST).then_some(Reverse((cost, prefix, job))));
    }

    /// Plans what can be done with a prefix that has been read.
    fn plan_all(&mut self, index: usize) {
        let Prefix { site, insertion, cost, .. } = &self.prefixes[index];
        let (site, count, cost) = (Rc::clone(site), insertion.parts.len(), *cost);
        let most = match (site.is_at_fault, count) {
            (true, 0) => 3,
            (true, 1 | 2) => 3 - count,
            (false, 0 | 1) => 1,
            _ => 0,
        };
        // One token for another is one mistake. The word that starts a line is seldom one.
        let is_a_head = site.starts_line
            && site.tokens.first().is_some_and(|token| token.role == Role::Keyword);
        let mut total = if count > 0 { cost - 4 } else { cost + 2 * u32::from(is_a_head) };
        for (deleted, token) in site.tokens.iter().take(most).enumerate() {
            total += price_of_leaving_out(token) + 3 * deleted as u32;
            self.plan(total, index, Job::Replace(deleted + 1));
        }
        // Far above a fault, each closer has a place of its own to find.
        let is_done = site.strain.is_some()
            && self.prefixes[index].insertion.parts.iter().any(|it| it.offer.role == Role::Closer);
        if (count == 0 || site.is_at_fault || site.ends_line) && !is_done {
            self.plan(cost + 5, index, Job::Extend);
        }
    }
}

fn price_of_leaving_out(token: &Token) -> u32 {
    match token.role {
        _ if token.flaw.is_some() => 5,
        Role::Separator => 9,
        Role::Keyword | Role::Value => 13,
        _ => 11,
    }
}

fn is_misspelling(token: &str, keyword: &str) -> bool {
    let is_near = || {
        strsim::osa_distance(&token.to_lowercase(), &keyword.to_lowercase()) <= keyword.len() / 3
    };
    token != keyword && token.len() <= 2 * keyword.len() && is_near()
}

impl<'p> Mender<'p> {
    /// What it costs to put in `offer` at `site`, after `count` others. A line is more often
    /// unfinished than gapped.
    pub(super) fn price(&self, offer: &Offer<'_>, site: &Site, count: usize) -> u32 {
        let own = match offer.role {
            _ if offer.is_spelled => 24,
            Role::Closer => 9,
            Role::Separator if offer.sample == "," => 9,
            Role::Keyword if offer.is_leading => 13,
            Role::Sign if offer.is_leading && !matches!(offer.sample, "=" | ":") => 13,
            Role::Separator | Role::Keyword | Role::LineBreak => 10,
            Role::Sign if matches!(offer.sample, "=" | ":") => 10,
            Role::Sign | Role::Opener => 11,
            Role::Name | Role::Value if self.shuns_values => 24,
            Role::Name | Role::Value => 12,
        };
        let new_line = offer.role != Role::LineBreak
            && offer.lead.as_ref().is_some_and(|it| it.starts_with('\n'));
        // What goes on with the line above belongs at its end.
        let is_misplaced = count == 0
            && site.starts_line
            && matches!(offer.role, Role::Closer | Role::Separator | Role::Sign);
        own + u32::from(new_line) + STRAIN * u32::from(is_misplaced)
            - if count > 0 && site.ends_line { 4 } else { 0 }
    }

    /// Tries the edits at `sites`, until no other can beat the best or the steps have run out.
    pub(super) fn try_edits(&mut self, fault: &Fault, trials: &mut Trials<'p>, sites: &[Rc<Site>]) {
        let mut queue = Queue::default();
        for site in sites {
            let (state, insertion) = (Rc::clone(&site.state), Insertion::default());
            let index =
                queue.add(Prefix { site: Rc::clone(site), insertion, state, cost: site.cost });
            queue.plan_all(index);
        }
        let fewest = sites.iter().map(|site| site.state.indentation.strains).min().unwrap_or(0);
        while let Some(Reverse((cost, index, job))) = queue.jobs.pop() {
            // An edit that costs more has to make up for it by a better reading. It seldom eases
            // many strains.
            let worth = |best: &Mend<'_>| {
                best.cost
                    + best.relapse
                    + STRAIN * best.strains.saturating_sub(fewest).min(2)
                    + RIVALRY
            };
            if self.steps() > fault.last_step
                || trials.best.as_ref().is_some_and(|best| cost > worth(best))
            {
                break;
            }
            match job {
                Job::Extend => self.extend(&mut queue, index),
                Job::Enter => self.enter(fault, trials, &mut queue, index),
                Job::Replace(count) => {
                    _ = self.try_prefix(fault, trials, &queue.prefixes[index], (count, cost), false)
                }
                Job::Respell => {
                    _ = self.try_prefix(fault, trials, &queue.prefixes[index], (1, cost), true)
                }
            }
        }
        if let Some(best) = &mut trials.best {
            let own = (best.site.at, best.score() - u64::from(best.cost));
            best.has_rival |= queue.lone.iter().filter(|&&other| other == own).count() > 1;
        }
    }

    fn extend(&mut self, queue: &mut Queue<'p>, index: usize) {
        let Prefix { site, insertion, state, cost } = &queue.prefixes[index];
        let (site, insertion, state, cost) =
            (Rc::clone(site), insertion.clone(), Rc::clone(state), *cost);
        self.draft.insert(site.index, self.edit(&site, &insertion.text, site.at));
        let offers = self.offers(&state);
        self.draft.remove(site.index);
        let word = site
            .tokens
            .first()
            .filter(|_| insertion.parts.is_empty())
            .map(|it| &self.draft.input[it.span.clone()]);
        for offer in offers {
            let is_word = offer.role.is_fixed() && Role::of(offer.sample) == Role::Keyword;
            let respells = is_word && word.is_some_and(|word| is_misspelling(word, offer.sample));
            let (mut insertion, total) =
                (insertion.clone(), cost + self.price(&offer, &site, insertion.parts.len()));
            insertion.push(offer, &state, &site);
            let index = queue.add(Prefix {
                site: Rc::clone(&site),
                insertion,
                state: Rc::clone(&state),
                cost: total,
            });
            queue.plan(total, index, Job::Enter);
            if respells {
                queue.plan(site.cost + RESPELLING, index, Job::Respell);
            }
            self.chart.steps += 8;
        }
    }

    fn enter(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        queue: &mut Queue<'p>,
        index: usize,
    ) {
        let prefix = &mut queue.prefixes[index];
        let (site, text) = (Rc::clone(&prefix.site), &prefix.insertion.text);
        if !prefix.insertion.ends_with_a_line_break() {
            self.draft.insert(site.index, self.edit(&site, text, site.at));
            let state = self
                .read_to(Rc::clone(&prefix.state), self.draft.start_of(site.index) + text.len());
            self.draft.remove(site.index);
            match state
                .filter(|state| queue.seen.insert((site.at, state.signature(self.chart.programs))))
            {
                Some(state) => prefix.state = state,
                None => return,
            }
            queue.plan_all(index);
        }
        let prefix = &queue.prefixes[index];
        let badness = self.try_prefix(fault, trials, prefix, (0, prefix.cost), false);
        queue.lone.extend(
            badness.filter(|_| prefix.insertion.parts.len() == 1).map(|badness| (site.at, badness)),
        );
    }

    /// Tries a prefix in place of `deleted` tokens.
    fn try_prefix(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        Prefix { site, insertion, state, .. }: &Prefix<'p>,
        (deleted, cost): (usize, u32),
        respells: bool,
    ) -> Option<u64> {
        let end = site.tokens[..deleted].last().map_or(site.at, |token| token.span.end);
        let edit = self.edit(site, &insertion.text, end);
        // Leaving out the start of a line changes what the line break before it has read.
        let state =
            if insertion.parts.is_empty() && site.starts_line { &site.before } else { state };
        self.attempt(
            fault,
            trials,
            state,
            Mend { respells, ..Mend::new(site, edit, insertion.parts.clone(), cost) },
        )
    }

    /// Where the fault is in the blanks or in the indentation: tries the next line in each column
    /// that it could have, and on the same line.
    pub(super) fn try_layouts(&mut self, fault: &Fault, trials: &mut Trials<'p>, site: &Rc<Site>) {
        let (input, Some(next)) =
            (self.draft.input, fault.tokens.first().map(|token| token.span.start))
        else {
            return;
        };
        let line_start =
            input[fault.token_end..next].rfind(['\n', '\r']).map(|end| fault.token_end + end + 1);
        let line_start = line_start.or(site.starts_line.then_some(fault.token_end));
        let mut edits = Vec::new();
        if fault.at < next && !input[fault.token_end..next].contains(|it: char| !it.is_whitespace())
        {
            let space = if line_start.is_some() && site.has_spaces { " " } else { "" };
            edits.push((fault.at, space.into(), JOINING));
        }
        if let Some(start) = line_start.filter(|&start| input[start..next].trim().is_empty()) {
            let breaks =
                self.offers(&site.state).into_iter().filter(|offer| offer.role == Role::LineBreak);
            let columns = breaks
                .filter_map(|offer| Some(offer.lead?.strip_prefix('\n')?.to_owned()))
                .chain([String::new()]);
            edits.extend(
                columns
                    .filter(|it| *it != input[start..next])
                    .map(|column| (start, column, REINDENTING)),
            );
        }
        // Of two columns that both do, the nearer one is meant.
        edits.sort_by_key(|(start, text, cost)| (*cost, text.len().abs_diff(next - start)));
        for (start, text, cost) in edits {
            let edit = Edit { span: start..next, text, anchor: start..start, missing: Vec::new() };
            self.attempt(fault, trials, &site.before, Mend::new(site, edit, Vec::new(), cost));
        }
    }
}
