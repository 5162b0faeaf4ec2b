//! What a parse costs, rule by rule.
//!
//! The automaton and the search each tell a [`Recorder`] when they have read a token and when they
//! go back. The time since the last of those events is charged to the rule that has the token, or
//! the choice. An ordinary parse has no recorder, and the automaton's loop is compiled apart for
//! it.

use std::time::{Duration, Instant};

use crate::graph::{Graph, NameId};

/// What one parse has cost. See [`GrammarOf::profile`](crate::GrammarOf::profile).
pub struct Profile {
    /// The time of the parse when nothing watches it.
    pub time: Duration,
    /// The rules that have cost anything, in no order.
    pub rules: Vec<RuleCost>,
    /// Why the automaton has left the text to the search, if it has.
    pub fallback: Option<Fallback>,
}

/// What a parse has spent in one rule, without the rules that it calls.
#[derive(Clone, Default)]
pub struct RuleCost {
    /// The rule's name.
    pub name: String,
    /// The time up to each of its tokens, and back to each of its choices.
    pub time: Duration,
    /// How many tokens were read, those that were read again too.
    pub tokens: usize,
    /// How often the parse has come back to a choice or a lookahead of the rule.
    pub returns: usize,
    /// How many bytes it had read in vain by then, in all.
    pub reread: usize,
    /// The longest stretch of those.
    pub longest: std::ops::Range<usize>,
    /// Why a terminal that the rule has tried is not scanned together with the others.
    pub lone_terminal: Option<&'static str>,
}

/// The automaton's giving up.
pub struct Fallback {
    /// Why it has given up.
    pub cause: FallbackCause,
    /// The rules that are to blame, as far as is known.
    pub rules: Vec<String>,
    /// How far it had got in the text, unless it could not even start.
    pub offset: Option<usize>,
}

/// Why the automaton gives up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FallbackCause {
    /// An action may give up, or picks what comes next.
    Action,
    /// A marked part comes before a rule's left-recursive call.
    MarkBeforeRecursion,
    /// It has read the text again too many times.
    Backtracking,
    /// A terminal that was not wanted has kept scanning far ahead.
    Scanning,
    /// The automaton's tables are full.
    Tables,
    /// Too many calls or choices are open.
    Depth,
}

/// Adds up the costs of one run.
pub(crate) struct Recorder {
    /// The costs of each rule, by the number of its name.
    costs: Vec<RuleCost>,
    /// When the last event was.
    last: Instant,
    /// What it takes to read the clock, which is left out of each time.
    overhead: Duration,
    /// The rule and the offset of the last token.
    pub(crate) place: (NameId, usize),
}

impl Recorder {
    pub(crate) fn new(graph: &Graph) -> Self {
        let overhead = (0..64).map(|_| Instant::now().elapsed()).min().unwrap_or_default();
        let costs =
            graph.names.iter().map(|it| RuleCost { name: it.clone(), ..RuleCost::default() });
        Self { costs: costs.collect(), last: Instant::now(), overhead, place: Default::default() }
    }

    /// Charges the time since the last event to `rule`, and returns its costs.
    pub(crate) fn charge(&mut self, rule: NameId) -> &mut RuleCost {
        let now = Instant::now();
        let cost = &mut self.costs[rule.index()];
        cost.time += (now - self.last).saturating_sub(self.overhead);
        self.last = now;
        cost
    }

    /// Notes that `rule` has got to `offset`, which is a token further unless it was there already.
    pub(crate) fn arrive(&mut self, rule: NameId, offset: usize) {
        let is_further = offset > self.place.1;
        self.charge(rule).tokens += usize::from(is_further);
        self.place = (rule, offset);
    }

    /// Notes that the parse goes back to a choice of `rule` at `offset`.
    pub(crate) fn go_back(&mut self, rule: NameId, offset: usize) {
        let stretch = offset..self.place.1.max(offset);
        let cost = self.charge(rule);
        cost.returns += 1;
        cost.reread += stretch.len();
        if stretch.len() > cost.longest.len() {
            cost.longest = stretch;
        }
        self.place = (rule, offset);
    }

    /// Takes for each rule the lesser time of this run and of `other`, which had the same text.
    /// That leaves out the times when the processor had other work.
    pub(crate) fn keep_least_times(&mut self, other: &Self) {
        for (own, other) in self.costs.iter_mut().zip(&other.costs) {
            own.time = own.time.min(other.time);
        }
    }

    /// Returns the name of the rule for which most was read again.
    pub(crate) fn most_wasteful(&self) -> Option<String> {
        self.costs.iter().max_by_key(|it| (it.reread, it.returns)).map(|it| it.name.clone())
    }

    /// Returns the costs of the rules that have any.
    pub(crate) fn into_costs(mut self) -> Vec<RuleCost> {
        self.costs.retain(|cost| cost.tokens + cost.returns > 0 || !cost.time.is_zero());
        self.costs
    }
}
