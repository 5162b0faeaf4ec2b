//! Searches for the cheapest few tokens to put in and to leave out.
//!
//! | Text | Edit |
//! |---|---|
//! | `f(a b)` | Put in `,` |
//! | `f(a,, b)` | Leave out `,` |
//! | `x == 1` | Put `=` in place of `==` |
//! | `whlie a do` | Correct the spelling of `while` |
//! | A line in the wrong column | Indent it anew |
//!
//! As in Diekmann and Tratt's CPCT+, edits are tried in the order of their cost, those that lead to
//! the same state are merged, and the one after which the parse goes on best is taken. An edit
//! grows from a [`Prefix`], which is a site with the terminals that are put in there so far.
//!
//! The costs say how unlikely each mistake is. A token costs about 10.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::draft::Edit;
use super::sites::{MAX_DELETED, Site};
use super::state::State;
use super::tokens::Token;
use super::trial::{Candidate, Insertion, MISMATCH_COST, RIVAL_MARGIN, Trials};
use super::wants::Offer;
use super::{Fault, Repairer};
use crate::graph::Role;

/// No edit of a few tokens costs more than this. A larger mistake is skipped as a region.
const MAX_COST: u32 = 44;
/// No terminal costs less than this to put in.
const MIN_INSERTION_COST: u32 = 5;
/// The cost of putting a keyword in place of a word that looks like it.
const SPELLING_COST: u32 = 6;
/// The cost of moving a line to another column.
const REINDENTING_COST: u32 = 10;
/// The cost of removing the white space before a token, which may join two lines.
const JOINING_COST: u32 = 14;

/// The terminals that are put in at a site so far. More may follow, and tokens may be left out
/// after them.
#[derive(Clone)]
struct Prefix<'p> {
    site: Rc<Site>,
    insertion: Insertion<'p>,
    /// The state after the terminals. Until [`Job::Read`] has run, it is the one before the last.
    state: Rc<State>,
    cost: u32,
}

/// Something to do with a prefix.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Job {
    /// Read its last terminal, and try the prefix with nothing left out.
    Read,
    /// Try it in place of that many tokens.
    Replace(usize),
    /// Try its one keyword as the right spelling of the next word.
    CorrectSpelling,
    /// Make the prefixes that have one terminal more.
    Extend,
}

/// A job that waits. The order of the fields is the order in which jobs are taken.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Planned {
    cost: u32,
    /// An index into [`Queue::prefixes`].
    prefix: usize,
    job: Job,
}

/// A single terminal that mends the fault when it is put in.
#[derive(PartialEq, Eq)]
struct SingleInsertion {
    at: usize,
    reading_score: u64,
}

/// The state of one search.
#[derive(Default)]
struct Queue<'p> {
    prefixes: Vec<Prefix<'p>>,
    jobs: BinaryHeap<Reverse<Planned>>,
    /// The offset of the site and the signature of the state, for each prefix that was read.
    seen: FxHashSet<(usize, u64)>,
    /// These show whether the best edit has a rival.
    single_insertions: Vec<SingleInsertion>,
}

impl<'p> Queue<'p> {
    /// Stores `prefix`, and returns its index.
    fn add(&mut self, prefix: Prefix<'p>) -> usize {
        self.prefixes.push(prefix);
        self.prefixes.len() - 1
    }

    fn plan(&mut self, cost: u32, prefix: usize, job: Job) {
        if cost <= MAX_COST {
            self.jobs.push(Reverse(Planned { cost, prefix, job }));
        }
    }

    /// Plans how the prefix at `index`, which has been read, can go on: by leaving out tokens, or
    /// with more terminals.
    fn plan_continuations(&mut self, index: usize) {
        let prefix = &self.prefixes[index];
        let (site, cost) = (Rc::clone(&prefix.site), prefix.cost);
        let inserted = prefix.insertion.parts.len();
        let has_closer = prefix.insertion.parts.iter().any(|it| it.offer.role == Role::Closer);

        // Away from the fault there are many sites, so only small edits are tried at each.
        let max_deleted = if site.is_at_fault {
            MAX_DELETED.saturating_sub(inserted)
        } else {
            usize::from(inserted <= 1)
        };
        let is_first_word_of_line = site.starts_line
            && site.tokens.first().is_some_and(|token| token.role == Role::Keyword);
        let mut total = if inserted > 0 {
            // One token in place of another is one mistake, and not two.
            cost - 4
        } else if is_first_word_of_line {
            // The word that starts a line is seldom there by mistake.
            cost + 2
        } else {
            cost
        };
        for (deleted, token) in site.tokens.iter().take(max_deleted).enumerate() {
            total += deletion_cost(token) + 3 * deleted as u32;
            self.plan(total, index, Job::Replace(deleted + 1));
        }

        // Far above a fault, each missing closer has a place of its own to find.
        let is_complete = site.suspect.is_some() && has_closer;
        if (inserted == 0 || site.is_at_fault || site.ends_line) && !is_complete {
            self.plan(cost + MIN_INSERTION_COST, index, Job::Extend);
        }
    }
}

/// Returns the cost of leaving out `token`. A stray `,` is likelier than a stray word.
fn deletion_cost(token: &Token) -> u32 {
    if token.flaw.is_some() {
        return 5;
    }
    match token.role {
        Role::Separator => 9,
        Role::Keyword | Role::Value => 13,
        _ => 11,
    }
}

/// Returns whether `word` differs from `keyword` only in case, and by at most one typing error for
/// each three letters.
fn is_misspelling(word: &str, keyword: &str) -> bool {
    word != keyword
        && word.len() <= 2 * keyword.len()
        && strsim::osa_distance(&word.to_lowercase(), &keyword.to_lowercase()) <= keyword.len() / 3
}

/// Returns the highest cost at which an edit could still beat or rival `best`.
///
/// An edit that costs more has to make up for it by a better reading. It may avoid the penalty,
/// but it seldom removes more than two mismatches, and none of the `fixed_mismatches` that lie
/// before all the sites.
fn max_useful_cost(best: &Candidate<'_>, fixed_mismatches: u32) -> u32 {
    let removable = best.mismatches.saturating_sub(fixed_mismatches).min(2);
    best.cost + best.penalty + MISMATCH_COST * removable + RIVAL_MARGIN
}

/// A change to the white space before a token: `text` takes the place of all from `start` on.
struct Respacing {
    start: usize,
    text: String,
    cost: u32,
}

impl<'p> Repairer<'p> {
    /// Returns the cost of putting in `offer` at `site`, after `inserted` other terminals.
    pub(super) fn insertion_cost(&self, offer: &Offer<'_>, site: &Site, inserted: usize) -> u32 {
        let mut cost = match offer.role {
            // These two would lose the value of an item, or of the whole text.
            _ if offer.is_in_a_slice => 24,
            Role::Name | Role::Value if self.avoids_values => 24,
            // The signs that authors forget most often are the cheapest.
            Role::Closer => 9,
            Role::Separator if offer.sample == "," => 9,
            Role::Sign if matches!(offer.sample, "=" | ":") => 10,
            // To start a new construct, as `if` does, is a bolder guess than to go on with one
            // that is there, as `then` does.
            Role::Keyword | Role::Sign if offer.is_leading => 13,
            Role::Separator | Role::Keyword | Role::LineBreak => 10,
            Role::Sign | Role::Opener => 11,
            Role::Name | Role::Value => 12,
        };
        let needs_a_new_line = offer.blank_before.as_ref().is_some_and(|it| it.starts_with('\n'));
        if needs_a_new_line && offer.role != Role::LineBreak {
            cost += 1;
        }
        // What goes on with the line above belongs at the end of that line.
        let continues_line = matches!(offer.role, Role::Closer | Role::Separator | Role::Sign);
        if inserted == 0 && site.starts_line && continues_line {
            cost += MISMATCH_COST;
        }
        // Several terminals are more often missing at the end of a line than in the middle.
        if inserted > 0 && site.ends_line {
            cost -= 4;
        }
        cost
    }

    /// Tries the edits at `sites`, the cheapest first, until no other can beat the best or the
    /// steps have run out. The best is kept in `trials`.
    pub(super) fn try_edits(&mut self, fault: &Fault, trials: &mut Trials<'p>, sites: &[Rc<Site>]) {
        let mut queue = Queue::default();
        for site in sites {
            let index = queue.add(Prefix {
                site: Rc::clone(site),
                insertion: Insertion::default(),
                state: Rc::clone(&site.state),
                cost: site.cost,
            });
            queue.plan_continuations(index);
        }
        let fixed_mismatches =
            sites.iter().map(|site| site.state.indentation.mismatches).min().unwrap_or(0);
        while let Some(Reverse(Planned { cost, prefix: index, job })) = queue.jobs.pop() {
            let best = trials.best.as_ref();
            let is_hopeless = best.is_some_and(|it| cost > max_useful_cost(it, fixed_mismatches));
            if is_hopeless || self.steps() > fault.last_step {
                break;
            }
            match job {
                Job::Extend => self.extend_prefix(&mut queue, index),
                Job::Read => self.read_prefix(fault, trials, &mut queue, index),
                Job::Replace(deleted) => {
                    let prefix = &queue.prefixes[index];
                    let candidate = self.candidate_of(prefix, deleted, cost);
                    self.try_prefix(fault, trials, prefix, candidate);
                }
                Job::CorrectSpelling => {
                    let prefix = &queue.prefixes[index];
                    let mut candidate = self.candidate_of(prefix, 1, cost);
                    candidate.corrects_spelling = true;
                    self.try_prefix(fault, trials, prefix, candidate);
                }
            }
        }
        // If another single terminal at the same place reads as well, the message cannot name this
        // one as the one that is missing. The count includes the best itself.
        if let Some(best) = &mut trials.best {
            let own = SingleInsertion { at: best.site.at, reading_score: best.reading_score() };
            best.has_rival |= queue.single_insertions.iter().filter(|it| **it == own).count() > 1;
        }
    }

    /// Queues a longer prefix for each terminal that could follow the one at `index`.
    fn extend_prefix(&mut self, queue: &mut Queue<'p>, index: usize) {
        let prefix = queue.prefixes[index].clone();
        let (site, inserted) = (&prefix.site, prefix.insertion.parts.len());
        self.draft.insert(site.index, self.edit(site, &prefix.insertion.text, site.at));
        let offers = self.offers(&prefix.state);
        self.draft.remove(site.index);

        let next_word = site.tokens.first().map(|token| &self.draft.input[token.span.clone()]);
        for offer in offers {
            // The offer's own role would not do, since a word such as `end` is a closer.
            let is_keyword = offer.role.is_fixed() && Role::of(offer.sample) == Role::Keyword;
            let may_be_meant = inserted == 0
                && is_keyword
                && next_word.is_some_and(|word| is_misspelling(word, offer.sample));
            let cost = prefix.cost + self.insertion_cost(&offer, site, inserted);
            let mut longer = Prefix { cost, ..prefix.clone() };
            longer.insertion.push(offer, &prefix.state, site);
            let index = queue.add(longer);
            queue.plan(cost, index, Job::Read);
            if may_be_meant {
                queue.plan(site.cost + SPELLING_COST, index, Job::CorrectSpelling);
            }
            self.chart.steps += 8;
        }
    }

    /// Reads the last terminal of the prefix at `index`, plans how it can go on, and tries it. The
    /// prefix is dropped if it cannot be read, or if a cheaper one has led to the same state.
    fn read_prefix(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        queue: &mut Queue<'p>,
        index: usize,
    ) {
        let prefix = &mut queue.prefixes[index];
        let site = Rc::clone(&prefix.site);
        // A line break can only be read with the line that follows it. It so ends its prefix, and
        // is left to the trial.
        if !prefix.insertion.ends_with_a_line_break() {
            let text = &prefix.insertion.text;
            self.draft.insert(site.index, self.edit(&site, text, site.at));
            let end = self.draft.start_of(site.index) + text.len();
            let state = self.read_to(Rc::clone(&prefix.state), end);
            self.draft.remove(site.index);
            let Some(state) = state else { return };
            if !queue.seen.insert((site.at, state.signature(self.chart.programs))) {
                return;
            }
            prefix.state = state;
            queue.plan_continuations(index);
        }
        let prefix = &queue.prefixes[index];
        let candidate = self.candidate_of(prefix, 0, prefix.cost);
        if let Some(reading_score) = self.try_prefix(fault, trials, prefix, candidate)
            && prefix.insertion.parts.len() == 1
        {
            queue.single_insertions.push(SingleInsertion { at: site.at, reading_score });
        }
    }

    /// Returns the candidate that puts `prefix` in place of the next `deleted` tokens.
    fn candidate_of(&self, prefix: &Prefix<'p>, deleted: usize, cost: u32) -> Candidate<'p> {
        let Prefix { site, insertion, .. } = prefix;
        let end = site.tokens[..deleted].last().map_or(site.at, |token| token.span.end);
        Candidate::new(site, self.edit(site, &insertion.text, end), insertion.parts.clone(), cost)
    }

    /// Runs the trial of a `candidate` that was made of `prefix`. Returns what
    /// [`attempt`](Self::attempt) does.
    fn try_prefix(
        &mut self,
        fault: &Fault,
        trials: &mut Trials<'p>,
        prefix: &Prefix<'p>,
        candidate: Candidate<'p>,
    ) -> Option<u64> {
        // Leaving out the start of a line changes what the line break before it has read.
        let changes_line_break = prefix.insertion.parts.is_empty() && prefix.site.starts_line;
        let state = if changes_line_break { &prefix.site.before } else { &prefix.state };
        self.attempt(fault, trials, state, candidate)
    }

    /// Tries the edits that change only the white space before the next token. They matter in a
    /// grammar with layout, or with tokens that must touch.
    ///
    /// ```text
    /// if a:
    ///     b
    ///   c       <- is tried under `b`, and under `if`
    /// ```
    pub(super) fn try_layouts(&mut self, fault: &Fault, trials: &mut Trials<'p>, site: &Rc<Site>) {
        let input = self.draft.input;
        let Some(next) = fault.tokens.first().map(|token| token.span.start) else { return };
        let gap = &input[fault.token_end..next];
        // The start of the next token's line, if it is the first token there.
        let line_start = match gap.rfind(['\n', '\r']) {
            Some(line_end) => Some(fault.token_end + line_end + 1),
            None => site.starts_line.then_some(fault.token_end),
        };

        let mut respacings = Vec::new();
        // The fault is at white space that the grammar does not skip here, such as a line end.
        if fault.at < next && gap.chars().all(char::is_whitespace) {
            let text = if line_start.is_some() && site.allows_spaces { " " } else { "" };
            respacings.push(Respacing { start: fault.at, text: text.into(), cost: JOINING_COST });
        }
        if let Some(start) = line_start
            && input[start..next].trim().is_empty()
        {
            for text in self.possible_indentations(&site.state) {
                if text != input[start..next] {
                    respacings.push(Respacing { start, text, cost: REINDENTING_COST });
                }
            }
        }
        // Of two columns that do equally well, the nearer one is meant, and the first tried wins.
        respacings.sort_by_key(|it| (it.cost, it.text.len().abs_diff(next - it.start)));
        for Respacing { start, text, cost } in respacings {
            let edit = Edit { span: start..next, text, anchor: start..start, missing: Vec::new() };
            self.attempt(fault, trials, &site.before, Candidate::new(site, edit, Vec::new(), cost));
        }
    }

    /// Returns the indentations that the grammar allows for a new line after `state`, and the empty
    /// one.
    fn possible_indentations(&mut self, state: &State) -> Vec<String> {
        let mut indentations = Vec::new();
        for offer in self.offers(state) {
            if offer.role == Role::LineBreak
                && let Some(blank) = offer.blank_before
                && let Some(indentation) = blank.strip_prefix('\n')
            {
                indentations.push(indentation.to_owned());
            }
        }
        indentations.push(String::new());
        indentations
    }
}
