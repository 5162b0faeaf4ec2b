//! Reports where the parse of a text spends its time, and what keeps it off the fast path.
//!
//! The *fast path* is the automaton that reads each token once for all alternatives. If it gives
//! up, a general search parses the whole text again.

use std::fmt::Write;
use std::time::Duration;

use ppml_combinators::{Fallback, FallbackCause, Profile, RuleCost};

use super::Grammar;
use super::form::{Rule, Rules};
use crate::input::{Diagnostic, Place, Result, Source, quoted};

/// How many rules are listed for their time, and how many more for what was read again.
const MAX_BY_TIME: usize = 12;
const MAX_BY_REREADING: usize = 4;

impl Grammar {
    /// Parses `source` a few times. Returns the time that takes and a table of the rules that cost
    /// most, and why the parse has left the fast path, if it has.
    ///
    /// # Errors
    ///
    /// If the text does not parse.
    #[doc(hidden)]
    pub fn profile(&self, source: &Source) -> Result<(String, Option<Diagnostic>)> {
        let (parsed, _) = self.read(source, false)?;
        let (source, rules) = (parsed.source(), &self.lowering.rules);
        let profile = self.parser_for(false).profile(source.text());
        let warning = profile.fallback.as_ref().map(|fallback| warning(fallback, source, rules));
        Ok((table(profile, source, rules), warning))
    }
}

impl Rules {
    /// Returns the name and the place of the rule that the author has written the rule `name` in.
    /// That is itself, unless it is anonymous. Any other name gives the grammar's first rule.
    pub fn written_rule(&self, name: &str) -> (&str, &Place) {
        let own = &self.rules.get(name).unwrap_or(&self.rules[&self.start]).place;
        let earlier = self.rules.iter().filter(|(_, Rule { place, is_anonymous, .. })| {
            let is_before = place.span().start <= own.span().start;
            !is_anonymous && is_before && place.source().is(own.source())
        });
        let nearest = earlier.max_by_key(|(other, rule)| (rule.place.span().start, *other == name));
        nearest.map_or((&self.start, own), |(name, rule)| (name, &rule.place))
    }
}

/// Words the time of the parse of `source`, and lists the rules that cost most.
fn table(profile: Profile, source: &Source, rules: &Rules) -> String {
    let costs = by_written_rule(profile.rules, rules);
    let total = costs.iter().map(|cost| cost.time).sum::<Duration>().max(Duration::from_nanos(1));
    let (bytes, seconds) = (source.text().len(), profile.time.as_secs_f64().max(1e-9));
    let mut text = format!(
        "{}: {bytes} bytes in {:.2} ms, {:.1} MB/s, {} the fast path\n",
        source.name(),
        seconds * 1e3,
        bytes as f64 / seconds / 1e6,
        if profile.fallback.is_some() { "off" } else { "on" }
    );
    let listed = costliest(costs);
    let width = listed.iter().map(|cost| cost.name.chars().count()).fold("rule".len(), usize::max);
    let _ = writeln!(text, "{:width$}  time    tokens  went back  bytes again  most at", "rule");
    for RuleCost { name, time, tokens, returns, reread, longest, .. } in &listed {
        let share = 100.0 * time.as_secs_f64() / total.as_secs_f64();
        let _ = write!(text, "{name:width$}  {share:3.0}%  {tokens:8}  {returns:9}  {reread:11}");
        if !longest.is_empty() {
            let (line, column) = source.line_and_column(longest.start);
            let _ = write!(text, "  {line}:{column}");
        }
        text.push('\n');
    }
    for cost in &listed {
        if let Some(reason) = cost.lone_terminal {
            let name = quoted(&cost.name);
            let _ = writeln!(text, "{name} has a terminal that is scanned alone, since {reason}");
        }
    }
    text
}

/// Adds the costs of each anonymous rule to those of the rule that it is written in.
fn by_written_rule(costs: Vec<RuleCost>, rules: &Rules) -> Vec<RuleCost> {
    let mut sums: Vec<RuleCost> = Vec::new();
    for mut cost in costs {
        cost.name = rules.written_rule(&cost.name).0.into();
        let Some(sum) = sums.iter_mut().find(|sum| sum.name == cost.name) else {
            sums.push(cost);
            continue;
        };
        sum.time += cost.time;
        sum.tokens += cost.tokens;
        sum.returns += cost.returns;
        sum.reread += cost.reread;
        sum.lone_terminal = sum.lone_terminal.or(cost.lone_terminal);
        if cost.longest.len() > sum.longest.len() {
            sum.longest = cost.longest;
        }
    }
    sums
}

/// Returns the rules that take most time, and then those of the rest that read most again.
fn costliest(mut costs: Vec<RuleCost>) -> Vec<RuleCost> {
    costs.sort_by_key(|cost| std::cmp::Reverse(cost.time));
    let mut rest = costs.split_off(costs.len().min(MAX_BY_TIME));
    rest.retain(|cost| cost.reread > 0);
    rest.sort_by_key(|cost| std::cmp::Reverse(cost.reread));
    costs.extend(rest.into_iter().take(MAX_BY_REREADING));
    costs
}

/// Words why the parse of `source` has left the fast path, and what to try.
fn warning(fallback: &Fallback, source: &Source, rules: &Rules) -> Diagnostic {
    let (cause, label, hint) = match fallback.cause {
        FallbackCause::Backtracking => (
            "it has read the same text again too often",
            "most was read again to try another way in this rule",
            "write what the alternatives begin with only once, or put `delim(…)` around an item \
             that is finished",
        ),
        FallbackCause::Scanning => (
            "a regex that is not wanted keeps scanning far ahead",
            "it was in this rule",
            "look for a regex that starts as these tokens do, and make it fail sooner",
        ),
        FallbackCause::MarkBeforeRecursion => (
            "a node or a value may come before a left-recursive call",
            "this rule is left-recursive",
            "let the call be the first thing in its alternative",
        ),
        FallbackCause::Tables => (
            "its tables are full",
            "it was in this rule",
            "use fewer regexes that match the same texts",
        ),
        FallbackCause::Depth => (
            "too many calls or choices are open",
            "it was in this rule",
            "put `delim(…)` around each item of a long list",
        ),
        FallbackCause::Action => (
            "a rule has to compute what it reads",
            "this rule does",
            "say it with lookaheads, if that can be done",
        ),
    };
    let mut warning = Diagnostic::warning(format!("the parse is off the fast path, since {cause}"));
    for rule in &fallback.rules {
        warning = warning.at(rules.written_rule(rule).1.clone(), label);
    }
    let place = fallback.offset.map(|offset| Place::new(source, offset..offset));
    warning.at(place, "the fast path was given up here").with_hint(hint)
}
